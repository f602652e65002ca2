//! An audit as JUnit XML, which CI systems show as a list of tests.

use cdl_core::__private::description::Inert;
use cdl_core::Verdict;

use super::rules::Testing;
use crate::Audit;

/// What became of a test case. The texts are a message and details.
pub(in crate::audit::recording) enum Case {
    Passed,
    Skipped(String),
    Failed(String, String),
    Error(String),
}

/// XML 1.0 has no way to write a control character, or the last two of a plane.
fn escaped(text: &str) -> String {
    let mut xml = String::new();
    for c in Inert(text).to_string().chars() {
        match c {
            '&' | '<' | '>' | '"' | '\'' | '\n' => xml += &format!("&#{};", u32::from(c)),
            '\u{fffe}' | '\u{ffff}' => xml.push('\u{fffd}'),
            c if c.is_control() => xml.push(' '),
            c => xml.push(c),
        }
    }
    xml
}

/// A file with one suite of these named cases.
pub(in crate::audit::recording) fn suite(name: &str, cases: &[(String, Case)]) -> String {
    let name = escaped(name);
    let count = |test: fn(&Case) -> bool| cases.iter().filter(|case| test(&case.1)).count();
    let counts = format!(
        "tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\"",
        cases.len(),
        count(|case| matches!(case, Case::Failed(..))),
        count(|case| matches!(case, Case::Error(_))),
        count(|case| matches!(case, Case::Skipped(_)))
    );
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite name=\"{name}\" {counts} time=\"0\">\n"
    );
    for (label, case) in cases {
        let result = match case {
            Case::Passed => String::new(),
            Case::Skipped(message) => format!("<skipped message=\"{}\"/>", escaped(message)),
            Case::Error(message) => format!("<error message=\"{}\"/>", escaped(message)),
            Case::Failed(message, details) => {
                format!("<failure message=\"{}\">{}</failure>", escaped(message), escaped(details))
            }
        };
        xml += &format!(
            "    <testcase classname=\"{name}\" name=\"{}\" time=\"0\">{result}</testcase>\n",
            escaped(label)
        );
    }
    xml + "  </testsuite>\n</testsuites>\n"
}

impl Audit {
    /// JUnit XML with a test case for each rule. One that was never tested is skipped, and so is one that
    /// was not judged to the end, since another was violated.
    #[must_use]
    pub fn to_junit(&self) -> String {
        let name = self.file.as_ref().map_or("cdl".into(), |file| file.display().to_string());
        let Some(review) = &self.review else {
            let is_violated = matches!(self.verdict(), Verdict::Violated(_));
            let case = if is_violated {
                Case::Failed(self.trace.headline(), self.to_string())
            } else {
                Case::Passed
            };
            return suite(&name, &[("the contract".into(), case)]);
        };
        let failure = |rule: Option<usize>| {
            let breach = review.breaches.iter().find(|breach| breach.event.rule == rule)?;
            Some(Case::Failed(review.lead(breach)[0].clone(), review.breach_text(breach)))
        };
        let mut cases = Vec::from_iter(failure(None).map(|case| ("the contract".into(), case)));
        for (index, (rule, testing)) in review.rules.iter().enumerate() {
            let case = match (failure(Some(index)), &review.void, testing) {
                (Some(failure), ..) => failure,
                (_, Some(void), _) => Case::Error(void.clone()),
                _ if !review.is_whole => {
                    Case::Skipped("not judged after another rule was violated: use --all".into())
                }
                (.., Testing::Tested) => Case::Passed,
                (.., Testing::Untested) if review.must_be_covered => {
                    Case::Failed("never tested".into(), String::new())
                }
                (.., Testing::Untested) => Case::Skipped("never tested".into()),
                (.., Testing::Inapplicable) => {
                    Case::Skipped("the recording lacks its optional signals".into())
                }
            };
            cases.push((rule.label.clone(), case));
        }
        suite(&name, &cases)
    }
}
