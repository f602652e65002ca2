//! An audit as JUnit XML, which CI systems show as a list of tests.

use cdl_core::__private::description::Sanitized;

use super::Review;
use super::rules::RuleCoverage;
use crate::audit::Audit;
use crate::doubts::Covers;

/// The result of a JUnit test case. A failure has a message and details.
pub(crate) enum TestCase {
    Passed,
    Skipped(String),
    Failed(String, String),
    Error(String),
}

/// Escapes text for XML 1.0, which cannot represent control characters, U+FFFE or U+FFFF.
fn escaped(text: &str) -> String {
    let mut xml = String::new();
    for c in Sanitized(text).to_string().chars() {
        match c {
            '&' | '<' | '>' | '"' | '\'' | '\n' => xml += &format!("&#{};", u32::from(c)),
            '\u{fffe}' | '\u{ffff}' => xml.push('\u{fffd}'),
            c if c.is_control() => xml.push(' '),
            c => xml.push(c),
        }
    }
    xml
}

pub(crate) fn suite(name: &str, cases: &[(String, TestCase)]) -> String {
    let name = escaped(name);
    let count = |test: fn(&TestCase) -> bool| cases.iter().filter(|case| test(&case.1)).count();
    let counts = format!(
        "tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\"",
        cases.len(),
        count(|case| matches!(case, TestCase::Failed(..))),
        count(|case| matches!(case, TestCase::Error(_))),
        count(|case| matches!(case, TestCase::Skipped(_)))
    );
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite name=\"{name}\" {counts} time=\"0\">\n"
    );
    for (label, case) in cases {
        let result = match case {
            TestCase::Passed => String::new(),
            TestCase::Skipped(message) => format!("<skipped message=\"{}\"/>", escaped(message)),
            TestCase::Error(message) => format!("<error message=\"{}\"/>", escaped(message)),
            TestCase::Failed(message, details) => {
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

/// A file whose only test case is an error.
#[cfg(all(feature = "logs", feature = "waveform"))]
pub(crate) fn error_junit(name: &str, error: &str) -> String {
    suite(name, &[("the audit".into(), TestCase::Error(error.into()))])
}

impl Audit {
    /// A test case for each cover. Counting stops at a violation, so a cover cannot fail after one.
    fn cover_cases(&self, must_be_covered: bool) -> impl Iterator<Item = (String, TestCase)> {
        self.covers.iter().flat_map(Covers::counts).map(move |(name, steps)| {
            let case = match steps {
                1.. => TestCase::Passed,
                0 if self.is_violated() => {
                    TestCase::Skipped("not reached before the violation".into())
                }
                0 if must_be_covered => TestCase::Failed("never reached".into(), String::new()),
                0 => TestCase::Skipped("never reached".into()),
            };
            (format!("cover {name}"), case)
        })
    }

    /// The result as JUnit XML, with a test case for each rule and each cover. A rule is marked as skipped
    /// if it was never tested, or if its checking stopped early, for example because another rule was
    /// violated.
    #[must_use]
    pub fn to_junit(&self) -> String {
        let Some(review) = self.review() else {
            let failure = self
                .is_violated()
                .then(|| TestCase::Failed(self.trace.headline(), self.to_string()));
            let case = failure.unwrap_or(TestCase::Passed);
            let cases = [("the contract".into(), case)].into_iter().chain(self.cover_cases(false));
            return suite("cdl", &Vec::from_iter(cases));
        };
        let mut name = review.file.as_ref().map_or("cdl".into(), |file| file.display().to_string());
        // CI systems tell tests apart by name, and one file may be audited once for each bus.
        name.extend((!review.prefix.is_empty()).then(|| format!(" {}", review.prefix)));
        suite(&name, &review.test_cases(self))
    }
}

impl Review {
    /// The result of each rule and each cover.
    pub(super) fn test_cases(&self, audit: &Audit) -> Vec<(String, TestCase)> {
        let failure = |rule: Option<usize>| {
            let violation =
                self.violations.iter().find(|violation| violation.event.rule == rule)?;
            Some(TestCase::Failed(violation.headline(), self.violation_text(violation)))
        };
        let mut cases = Vec::from_iter(failure(None).map(|case| ("the contract".into(), case)));
        for (index, (rule, coverage)) in self.rules.iter().enumerate() {
            let stopped = self.stopped.iter().find(|(rule, _)| *rule == index);
            let case = match (failure(Some(index)), &self.vacuity, stopped, coverage) {
                (Some(failure), ..) => failure,
                (_, Some(vacuity), ..) => TestCase::Error(vacuity.clone()),
                _ if !self.is_whole => TestCase::Skipped(
                    "not judged after another rule was violated: use --all".into(),
                ),
                (.., Some((_, cause)), _) => TestCase::Skipped(format!("not judged after {cause}")),
                (.., RuleCoverage::Tested) => TestCase::Passed,
                (.., RuleCoverage::Untested) if self.must_be_covered => {
                    TestCase::Failed("never tested".into(), String::new())
                }
                (.., RuleCoverage::Untested) => TestCase::Skipped("never tested".into()),
                (.., RuleCoverage::Inapplicable) => {
                    TestCase::Skipped("the recording lacks its optional signals".into())
                }
            };
            cases.push((rule.label.clone(), case));
        }
        cases.extend(audit.cover_cases(self.must_be_covered));
        cases.extend(
            audit.strict_objection().map(|text| ("--strict".into(), TestCase::Error(text))),
        );
        cases
    }
}
