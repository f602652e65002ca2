//! The timing diagram of a trace: an HTML table with a column for each step and a lane for each attempt.

use cdl_core::__private::monitor::{ABSENT, Fact, Facts};

use super::html::escaped;
use crate::trace::table::steps_left_out;
use crate::trace::values::attempts_read_by;
use crate::trace::{Row, Trace, memory_text};

/// The number of last steps that a short view shows. So many fit on a screen.
const SHORT_ROWS: usize = 16;

struct TimingDiagram<'t> {
    trace: &'t Trace,
    rows: Vec<&'t Row>,
    /// For each row, the CSS class that colours its column, after a space, or nothing.
    classes: Vec<&'static str>,
}

pub(crate) fn timing_diagram(trace: &Trace) -> String {
    let is_short = trace.view.is_short;
    let mut rows: Vec<&Row> =
        if is_short { trace.short_rows(SHORT_ROWS) } else { trace.rows.iter().collect() };
    let mut classes: Vec<&str> = rows.iter().map(|row| column_class(trace, row)).collect();
    rows.extend(&trace.later_rows);
    classes.resize(rows.len(), " later");
    let diagram = TimingDiagram { trace, rows, classes };
    let (header, times) = (diagram.header(), diagram.position_lanes());
    let lanes: String = diagram.attempts().into_iter().map(|it| diagram.lane(it)).collect();
    let loop_key =
        trace.loop_start().map_or("", |_| "<span class=\"loop\">repeats for ever</span> ");
    let later_key =
        trace.later_rows.first().map_or("", |_| "<span class=\"later\">not judged</span> ");
    format!(
        "<div class=\"scroll\"><table>\n{header}{times}{lanes}</table></div>\n\
         <p class=\"key\">{loop_key}<span class=\"mistake\">mistake</span> \
         <span class=\"violation\">violation</span> {later_key}Point at a step's number for its details.</p>\n"
    )
}

fn column_class(trace: &Trace, row: &Row) -> &'static str {
    let is_last = trace.rows.last().is_some_and(|last| std::ptr::eq(last, row));
    match row.broken_norms(trace.automaton()).first() {
        // The last step may end a run without breaking a norm, as when patience runs out.
        _ if is_last && trace.loop_start().is_none() && !trace.culprits().is_empty() => {
            " violation"
        }
        Some(broken) if broken.fatal => " violation",
        Some(_) => " mistake",
        None if trace.loop_start().is_some_and(|start| row.number >= start as u64) => " loop",
        None => "",
    }
}

impl TimingDiagram<'_> {
    /// The step numbers, each with a tooltip that has the row's cells, its memory and its remark.
    fn header(&self) -> String {
        let (trace, used_cells) = (self.trace, self.trace.used_cells());
        let mut html = String::from("<thead><tr><th>step</th>");
        for (index, row) in self.rows.iter().enumerate() {
            if let left_out @ 1.. = steps_left_out(&self.rows, index) {
                html += &format!("<th class=\"gap\">{left_out} steps left out</th>");
            }
            let cell = |&at: &usize| format!("{}: {}", trace.headings[at], row.cells[at]);
            let mut notes: Vec<String> = used_cells.iter().map(cell).collect();
            let memory = memory_text(trace.automaton(), &trace.view.spelling, &row.memory);
            notes.extend([memory, trace.remark(row)].into_iter().filter(|note| !note.is_empty()));
            let (class, notes) = (self.classes[index].trim(), escaped(notes.join("\n").trim()));
            html += &format!("<th class=\"{class}\" title=\"{notes}\">{}</th>", row.number);
        }
        html + "</tr></thead>\n"
    }

    /// The cells of one lane. `cell` gives the CSS class and the text for a row.
    fn cells(&self, mut cell: impl FnMut(&Row) -> (&'static str, String)) -> String {
        let mut html = String::new();
        for (index, row) in self.rows.iter().enumerate() {
            let (class, text) = cell(row);
            html += if steps_left_out(&self.rows, index) > 0 { "<td></td>" } else { "" };
            html +=
                &format!("<td class=\"{class}{}\">{}</td>", self.classes[index], escaped(&text));
        }
        html
    }

    /// Lanes that say where each step is: the line and the time in a recording, or else the time of a
    /// check and which steps are immediate. A lane with no text is left out.
    fn position_lanes(&self) -> String {
        let lane = |heading: &str, text: &dyn Fn(&Row) -> String| {
            if self.rows.iter().all(|row| text(row).is_empty()) {
                return String::new();
            }
            format!(
                "<tr><th>{}</th>{}</tr>\n",
                escaped(heading),
                self.cells(|row| ("time", text(row)))
            )
        };
        if self.trace.time_cell.is_none() {
            return lane("time", &|row| self.trace.time_text(row));
        }
        let headings = self.trace.headings.iter().enumerate();
        headings.map(|(at, heading)| lane(heading, &|row| row.cells[at].clone())).collect()
    }

    /// The attempts that get a lane: those that the contract reads or the run makes. The actions
    /// that the violated norms read come first, so that they are in sight.
    fn attempts(&self) -> Vec<Fact> {
        let (automaton, view) = (self.trace.automaton(), &self.trace.view);
        let made = self.rows.iter().fold(Facts::NONE, |made, row| made | row.step.attempts);
        let culprits = self.trace.culprits().into_iter();
        let read = culprits.flat_map(|culprit| attempts_read_by(automaton, culprit.norm).iter());
        let read: Facts = read.map(Fact::topic).collect();
        // A vector that never has a value is one that the design lacks, and explains nothing.
        let is_lacked = |attempt: Fact| {
            let is_vector = view.by_signal && !automaton.value_type(attempt.position()).is_plain();
            is_vector && !made.contains(attempt)
        };
        let shown = view.attempts.unwrap_or(automaton.reads() | made).iter();
        let mut attempts: Vec<_> =
            shown.filter(|&it| it.party().is_some() && !is_lacked(it)).collect();
        attempts.sort_by_key(|it| (!read.contains(it.topic()), it.position(), it.party()));
        attempts
    }

    /// The lane of one attempt: a high or low level, or a bus if the action carries a value.
    fn lane(&self, attempt: Fact) -> String {
        let (automaton, spelling) = (self.trace.automaton(), &self.trace.view.spelling);
        let of = automaton.value_type(attempt.position());
        let mut last = ABSENT;
        let cells = self.cells(|row| {
            let value = of.whole(|index| row.step.get(attempt.scalar(index)));
            let bus = if std::mem::replace(&mut last, value) == value { "bus" } else { "bus new" };
            match value {
                _ if row.step.is_unknown_level(attempt) => ("bus new", "x".into()),
                ABSENT => ("low", String::new()),
                _ if of.is_plain() => ("high", String::new()),
                _ => (bus, spelling.show_attempt(&automaton, &row.step, attempt)),
            }
        });
        let party = attempt.party().map_or(0, |party| party.index());
        let name = escaped(&automaton.fact_text(attempt));
        format!("<tr class=\"p{party}\"><th>{name}</th>{cells}</tr>\n")
    }
}
