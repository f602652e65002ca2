//! One self-contained page with no script: the verdict, a timing diagram, the report and the contract.

use cdl_core::__private::description::{Automaton, is_display_control};

use super::timing::timing_diagram;
use crate::trace::Trace;

/// Makes text safe as the content of an element or of a quoted attribute.
pub(crate) fn escaped(text: &str) -> String {
    let mut html = String::new();
    for c in text.chars() {
        match c {
            '&' | '<' | '>' | '"' | '\'' => html += &format!("&#{};", u32::from(c)),
            c if is_display_control(c) && c != '\n' => html.push(' '),
            c => html.push(c),
        }
    }
    html
}

/// One line of a page's table of rules.
pub(crate) struct RuleResult {
    pub label: String,
    /// A few words, such as "passed" or "never tested".
    pub result: String,
    pub is_failure: bool,
}

/// The contents of a page. Only the audit of a recording has `sources` and `rules`.
pub(crate) struct Page<'p> {
    pub automaton: Automaton<'p>,
    /// The text of the report, whose first line is the verdict.
    pub report: &'p str,
    pub trace: Option<&'p Trace>,
    /// Lines that say what was judged, such as the file and the bus.
    pub sources: Vec<String>,
    pub rules: Vec<RuleResult>,
}

/// The page for a `report` with no sources and no table of rules.
pub(crate) fn page(automaton: Automaton<'_>, report: &str, trace: Option<&Trace>) -> String {
    Page { automaton, report, trace, sources: Vec::new(), rules: Vec::new() }.to_html()
}

/// A whole document with the style sheet. The `title` is plain text, and the `body` is HTML.
pub(crate) fn document(title: &str, body: &str) -> String {
    let (title, style) = (escaped(title), include_str!("page.css"));
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<title>{title}</title>\n\
         <style>\n{style}</style>\n{body}</html>\n"
    )
}

fn paragraphs<'t>(class: &str, lines: impl Iterator<Item = &'t str>) -> String {
    lines.map(|line| format!("<p class=\"{class}\">{}</p>\n", escaped(line.trim()))).collect()
}

impl Page<'_> {
    pub fn to_html(&self) -> String {
        let Self { automaton, report, trace, .. } = *self;
        let verdict = report.lines().next().unwrap_or("");
        let sources = paragraphs("source", self.sources.iter().map(String::as_str));
        // The rest of the first paragraph of a failed audit gives the rule and the cause.
        let has_lead = trace.is_some_and(|trace| trace.view.is_short);
        let lead = report.lines().skip(1).take_while(|line| has_lead && !line.is_empty());
        let (lead, rules) = (paragraphs("lead", lead), self.rule_table());
        let diagram =
            trace.filter(|trace| !trace.rows.is_empty()).map(timing_diagram).unwrap_or_default();
        let culprits = trace.map(Trace::culprits).unwrap_or_default();
        let ranges = culprits.iter().map(|culprit| automaton.norm(culprit.norm).place.bytes);
        let (report, contract) =
            (escaped(report), highlighted(automaton.source(), ranges.collect()));
        let body = format!(
            "{sources}<h1>{}</h1>\n{lead}{rules}{diagram}<h2>Report</h2>\n<pre>{report}</pre>\n\
             <h2>Contract</h2>\n<pre class=\"contract\">{contract}</pre>\n",
            escaped(verdict)
        );
        document(verdict, &body)
    }

    /// The result of each rule, with the failures first. A long table scrolls, to keep the diagram in sight.
    fn rule_table(&self) -> String {
        let mut rules: Vec<&RuleResult> = self.rules.iter().collect();
        rules.sort_by_key(|rule| !rule.is_failure);
        let mut html = String::new();
        for RuleResult { label, result, is_failure } in rules {
            let class = if *is_failure { " class=\"violation\"" } else { "" };
            html += &format!(
                "<tr{class}><td>{}</td><td>{}</td></tr>\n",
                escaped(label),
                escaped(result)
            );
        }
        if html.is_empty() {
            return html;
        }
        format!(
            "<div class=\"rules\"><table>\n<tr><th>rule</th><th>result</th></tr>\n{html}</table></div>\n"
        )
    }
}

impl Trace {
    /// The [`page`] for a report about this trace.
    pub fn page(&self, report: &str) -> String {
        page(self.automaton(), report, Some(self))
    }
}

/// Escapes `source`, and highlights these ranges of bytes, any two of which are equal or disjoint.
fn highlighted(source: &str, mut ranges: Vec<(usize, usize)>) -> String {
    ranges.sort_unstable();
    ranges.dedup();
    let (mut html, mut done) = (String::new(), 0);
    for (start, end) in ranges {
        html += &escaped(&source[done..start]);
        html += &format!("<mark>{}</mark>", escaped(&source[start..end]));
        done = end;
    }
    html + &escaped(&source[done..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_and_control_characters_become_plain_text() {
        assert_eq!(escaped("<a b=\"c\">'&"), "&#60;a b=&#34;c&#34;&#62;&#39;&#38;");
        assert_eq!(escaped("é\n\x1b[2J\0"), "é\n [2J ");
    }

    #[test]
    fn each_range_is_highlighted_once_in_any_order() {
        let html = highlighted("<a> b & c", vec![(8, 9), (0, 3), (8, 9)]);
        assert_eq!(html, "<mark>&#60;a&#62;</mark> b &#38; <mark>c</mark>");
    }
}
