//! One self-contained page with no script: a timing diagram, the contract and the report.

use cdl_core::__private::description::{Automaton, is_display_control};

use super::timing::timing_diagram;
use crate::trace::Trace;

/// Makes text safe as the content of an element or of a quoted attribute.
pub(super) fn escaped(text: &str) -> String {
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

/// The page for a `report`, whose first line becomes the title.
pub(crate) fn page(automaton: Automaton<'_>, report: &str, trace: Option<&Trace>) -> String {
    let title = escaped(report.lines().next().unwrap_or(""));
    let style = include_str!("page.css");
    let mut lead = String::new();
    if trace.is_some_and(|trace| trace.view.is_short) {
        // The rest of an audit's first paragraph gives the rule and the cause.
        for line in report.lines().skip(1).take_while(|line| !line.is_empty()) {
            lead += &format!("<p class=\"lead\">{}</p>\n", escaped(line.trim()));
        }
    }
    let diagram =
        trace.filter(|trace| !trace.rows.is_empty()).map(timing_diagram).unwrap_or_default();
    let culprits = trace.map(Trace::culprits).unwrap_or_default();
    let ranges = culprits.iter().map(|culprit| automaton.norm(culprit.norm).place.bytes);
    let contract = highlighted(automaton.source(), ranges.collect());
    let report = escaped(report);
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<title>{title}</title>\n\
         <style>\n{style}</style>\n<h1>{title}</h1>\n{lead}{diagram}\
         <h2>Contract</h2>\n<pre class=\"contract\">{contract}</pre>\n<h2>Report</h2>\n<pre>{report}</pre>\n</html>\n"
    )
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
