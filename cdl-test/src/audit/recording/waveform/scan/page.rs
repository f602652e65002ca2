//! A scan as one HTML page.

use super::Scan;
use crate::trace::picture::html::{document, escaped};
use crate::trace::picture::timing::timing_diagram;

impl Scan {
    /// The result as a self-contained HTML page, with a table of the buses and a timing diagram for each
    /// violation.
    #[must_use]
    pub fn to_html(&self) -> String {
        let mut body = String::from(
            "<div class=\"rules\" style=\"max-height: none\"><table>\n<tr><th>protocol<th>bus<th>result<th>guesses\n",
        );
        let audited = self
            .buses
            .iter()
            .map(|bus| [bus.protocol, &bus.prefix, &bus.summary(), &bus.guess_text()].map(escaped));
        let unsettled = self
            .unsettled
            .iter()
            .map(|it| [it.kind, &it.prefix, "not audited", &it.reason].map(escaped));
        for cells in audited.chain(unsettled) {
            body += &format!("<tr><td>{}\n", cells.join("<td>").replace('\n', "<br>"));
        }
        body += "</table></div>\n";
        for line in self.note_lines() {
            body += &format!("<p>{}</p>\n", escaped(&line));
        }
        for bus in self.buses.iter().filter(|bus| bus.is_failed()) {
            body +=
                &format!("<h2>{}</h2>\n", escaped(&format!("{}: {}", bus.prefix, bus.summary())));
            let violations = bus.audit.review().into_iter().flat_map(|review| &review.violations);
            for violation in violations.filter(|it| !it.trace.rows.is_empty()) {
                body += &timing_diagram(&violation.trace);
            }
            body += &format!("<pre>{}</pre>\n", escaped(&bus.details()));
        }
        let verdict = match self.shortfall() {
            Some(reason) => reason,
            None if self.is_failure() => "a bus failed",
            None => "no bus failed",
        };
        let title = format!("{}: {verdict}", self.file.display());
        document(&title, &format!("<h1>{}</h1>\n{body}", escaped(&title)))
    }
}
