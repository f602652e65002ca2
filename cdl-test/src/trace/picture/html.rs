//! One self-contained page: a timing diagram, the contract and the report. It has no script.

use cdl_core::__private::description::{Automaton, is_obeyed};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts};
use cdl_core::Party;

use crate::trace::{Row, Trace, marks, memory_text};

fn escaped(text: &str) -> String {
    let mut html = String::new();
    for c in text.chars() {
        match c {
            '&' | '<' | '>' | '"' | '\'' => html += &format!("&#{};", u32::from(c)),
            c if is_obeyed(c) && c != '\n' => html.push(' '),
            c => html.push(c),
        }
    }
    html
}

pub(crate) fn page(automaton: Automaton<'_>, report: &str, trace: Option<&Trace>) -> String {
    let title = escaped(report.lines().next().unwrap_or(""));
    let style = include_str!("page.css");
    // An audit's next lines give the rule and the cause.
    let lead: Vec<&str> =
        report.lines().skip(1).take_while(|line| !line.is_empty()).map(str::trim).collect();
    let lead: String =
        lead.iter().map(|line| format!("<p class=\"lead\">{}</p>\n", escaped(line))).collect();
    let lead = if trace.is_some_and(|trace| trace.view.is_short) { lead } else { String::new() };
    let diagram =
        trace.filter(|trace| !trace.rows.is_empty()).map(timing_diagram).unwrap_or_default();
    let contract = highlighted(automaton, trace);
    let report = escaped(report);
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<title>{title}</title>\n\
         <style>\n{style}</style>\n<h1>{title}</h1>\n{lead}{diagram}\
         <h2>Contract</h2>\n<pre class=\"contract\">{contract}</pre>\n<h2>Report</h2>\n<pre>{report}</pre>\n</html>\n"
    )
}

impl Trace {
    pub fn page(&self, report: &str) -> String {
        page(self.contract.borrow(), report, Some(self))
    }
}

fn highlighted(automaton: Automaton<'_>, trace: Option<&Trace>) -> String {
    let culprits = trace.map(Trace::culprits).unwrap_or_default();
    let mut ranges: Vec<_> =
        culprits.iter().map(|mark| automaton.norm(mark.norm).place.bytes).collect();
    ranges.sort_unstable();
    ranges.dedup();
    let source = automaton.source();
    let mut html = String::new();
    let mut done = 0;
    for (start, end) in ranges {
        html += &format!(
            "{}<mark>{}</mark>",
            escaped(&source[done..start]),
            escaped(&source[start..end])
        );
        done = end;
    }
    html + &escaped(&source[done..])
}

/// A lane for each attempt that the contract reads or the run makes.
fn timing_diagram(trace: &Trace) -> String {
    /// The last steps of a short view, which fit on a screen.
    const SHORT_ROWS: usize = 16;
    let rows: Vec<&Row> = if trace.view.is_short {
        trace.shown_rows(SHORT_ROWS)
    } else {
        trace.rows.iter().collect()
    };
    let automaton = trace.contract.borrow();
    let columns = trace.columns();
    let is_given = |row: &Row| {
        !trace.culprits().is_empty()
            && trace.loop_start().is_none()
            && trace.rows.last().is_some_and(|last| std::ptr::eq(last, row))
    };
    let class_of = |row: &&Row| match marks(automaton, row).first() {
        _ if is_given(row) => " violation",
        Some(mark) if mark.fatal => " violation",
        Some(_) => " mistake",
        None if trace.loop_start().is_some_and(|start| row.number >= start as u64) => " loop",
        None => "",
    };
    let classes: Vec<&str> = rows.iter().map(class_of).collect();
    let left_out = |index: usize| {
        index
            .checked_sub(1)
            .map_or(0, |last| rows[index].number.saturating_sub(rows[last].number + 1))
    };
    let mut html = String::from("<div class=\"scroll\"><table>\n<thead><tr><th>step</th>");
    for (index, row) in rows.iter().enumerate() {
        if left_out(index) > 0 {
            html += &format!("<th class=\"gap\">{} steps left out</th>", left_out(index));
        }
        let mut notes: Vec<String> = columns
            .iter()
            .map(|&at| format!("{}: {}", trace.headings[at], row.cells[at]))
            .collect();
        notes.extend(
            Some(memory_text(automaton, &trace.view.spelling, &row.memory))
                .filter(|text| !text.is_empty()),
        );
        notes.push(trace.remark(row));
        let class = classes[index].trim();
        let notes = escaped(notes.join("\n").trim());
        html += &format!("<th class=\"{class}\" title=\"{notes}\">{}</th>", row.number);
    }
    html += "</tr></thead>\n";
    if let Some(at) = trace
        .headings
        .iter()
        .position(|heading| heading == "time")
        .filter(|at| trace.view.by_signal && columns.contains(at))
    {
        html += "<tr><th>time</th>";
        for (index, row) in rows.iter().enumerate() {
            html += if left_out(index) > 0 { "<td></td>" } else { "" };
            html +=
                &format!("<td class=\"time{}\">{}</td>", classes[index], escaped(&row.cells[at]));
        }
        html += "</tr>\n";
    }
    let lanes = rows.iter().fold(automaton.reads(), |lanes, row| lanes | row.step.attempts);
    let lanes = trace.view.attempts.unwrap_or(lanes);
    // In a wide alphabet, the lanes that explain the violation must not be out of sight.
    let broken = trace.culprits().into_iter().flat_map(|mark| automaton.facts_of(mark.norm).iter());
    let under = |fact: Fact| {
        if fact.party().is_some() {
            Facts::from_iter([fact])
        } else {
            automaton.attempts_under(automaton.unknown(fact).operand).all
        }
    };
    let broken: Facts = broken.flat_map(|fact| under(fact).iter()).map(Fact::topic).collect();
    let mut positions: Vec<u8> = (0..64).collect();
    positions.sort_by_key(|position| broken[Party::P0] >> position & 1 == 0);
    for (position, party) in positions
        .into_iter()
        .flat_map(|position| automaton.parties().map(move |party| (position, party)))
    {
        // A signal that the design lacks explains nothing.
        let is_lacked = trace.view.by_signal
            && !automaton.value_type(position).is_plain()
            && rows.iter().all(|row| row.step.attempts[party] >> position & 1 == 0);
        if lanes[party] >> position & 1 == 0 || is_lacked {
            continue;
        }
        html += &format!(
            "<tr class=\"p{}\"><th>{}</th>",
            party.index(),
            escaped(&automaton.attempt_text(party, position))
        );
        let of = automaton.value_type(position);
        let attempt = Fact::attempt(party, position);
        let mut last = ABSENT;
        for (index, row) in rows.iter().enumerate() {
            let value = of.whole(|index| row.step.get(attempt.scalar(index)));
            let (level, text) = match value {
                _ if row.step.is_unknown_level(attempt) => ("bus new", "x".into()),
                ABSENT => ("low", String::new()),
                _ if of.is_plain() => ("high", String::new()),
                _ => (
                    if value == last { "bus" } else { "bus new" },
                    escaped(&trace.view.spelling.show_attempt(&automaton, &row.step, attempt)),
                ),
            };
            html += if left_out(index) > 0 { "<td></td>" } else { "" };
            html += &format!("<td class=\"{level}{}\">{text}</td>", classes[index]);
            last = value;
        }
        html += "</tr>\n";
    }
    html += "</table></div>\n<p class=\"key\">";
    if trace.loop_start().is_some() {
        html += "<span class=\"loop\">repeats for ever</span> ";
    }
    html + "<span class=\"mistake\">mistake</span> \
            <span class=\"violation\">violation</span> Point at a step's number for its details.</p>\n"
}
