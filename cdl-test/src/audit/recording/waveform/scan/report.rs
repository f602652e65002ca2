//! What a scan found, as text, JSON and JUnit XML.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use cdl_core::__private::description::Sanitized;

use crate::audit::Audit;
use crate::audit::recording::Guess;
use crate::audit::recording::review::{TestCase, suite};
use crate::util::text::{counted, indented};

/// The text lists this many unaudited groups for each reason. A crossbar may have a hundred.
const MAX_LISTED_ALIKE: usize = 3;

/// The result of [`Recording::scan`](crate::Recording::scan): an audit of each bus in a waveform.
///
/// `Display` gives the report that `cdl scan` prints, so a test usually ends with
/// `assert!(scan.is_pass(), "{scan}")`.
#[must_use = "a scan does not fail a test by itself: check `is_pass`"]
#[derive(Clone)]
pub struct Scan {
    pub(super) file: PathBuf,
    pub(super) buses: Vec<ScannedBus>,
    pub(super) unsettled: Vec<Unsettled>,
    /// Whether a note, or the lack of any transfer, keeps the scan from passing.
    pub(super) is_strict: bool,
}

/// A bus that a [`Scan`] found and audited.
#[derive(Clone, Debug)]
pub struct ScannedBus {
    pub(super) protocol: &'static str,
    pub(super) prefix: String,
    pub(super) audit: Audit,
    pub(super) command: String,
    pub(super) has_reset: bool,
    /// Which signals the scan chose, made up and left out.
    pub(super) guesses: Vec<Guess>,
    /// The signals with the bus's prefix that no bus uses.
    #[cfg_attr(not(feature = "logs"), expect(dead_code, reason = "only JSON has all of them"))]
    pub(super) unused: Vec<String>,
    pub(super) rule_too_wide: Option<&'static str>,
}

/// Signals that look like a bus, and have no audit.
#[derive(Clone)]
pub(super) struct Unsettled {
    pub kind: &'static str,
    pub prefix: String,
    pub reason: String,
    /// Whether an audit began and ended in an error.
    pub is_error: bool,
}

impl ScannedBus {
    /// The name of the protocol that the bus was checked against, such as `axi4_strict`.
    #[must_use]
    pub fn protocol(&self) -> &str {
        self.protocol
    }

    /// The name of the bus, which is the common prefix of its signals, such as `top.m_axi_`.
    ///
    /// If the bus appears in several scopes, this is its prefix in the outermost. If several buses have the
    /// same prefix, it is followed by a `*` and this bus's suffix, as in `top.*_M0`.
    #[must_use]
    pub fn prefix(&self) -> &str {
        &self.prefix
    }

    /// The audit of this bus, with its verdict, its broken rules and its notes.
    pub fn audit(&self) -> &Audit {
        &self.audit
    }

    /// The number of transfers that the bus completed: words of a stream, data beats of AXI, accesses of APB,
    /// or acknowledged requests of Wishbone.
    #[must_use]
    pub fn transfers(&self) -> u64 {
        self.audit.review().map_or(0, |review| review.extent.transfers)
    }

    /// The `cdl audit` command that audits only this bus in the same way. It is quoted for a POSIX shell.
    #[must_use]
    pub fn command(&self) -> &str {
        &self.command
    }

    fn is_tested(&self) -> bool {
        self.audit.review().is_some_and(|review| review.is_any_tested)
    }

    /// A bus that stays in reset is untested, which fails only under `--covered`.
    pub(super) fn is_failed(&self) -> bool {
        self.audit.is_violated()
            || self.audit.review().is_some_and(|review| review.fails_coverage())
    }

    /// The bus's line in the table: its verdict, its transfers and any caveats.
    pub(super) fn summary(&self) -> String {
        let verdict = match self.audit.review() {
            _ if self.audit.is_violated() => {
                format!("violated: {}", self.audit.broken_rules().join(", "))
            }
            _ if self.is_failed() => "not covered".into(),
            Some(review) if review.vacuity.is_some() => {
                "not tested, because it stays in reset".into()
            }
            _ if !self.is_tested() => "not tested".into(),
            _ => "not violated".into(),
        };
        let mut parts = vec![verdict, counted(self.transfers(), "transfer")];
        if let Some(review) = self.audit.review()
            && let Some(duty) = review.open.first()
        {
            let step = duty.event.step;
            parts.push(format!("{} open since step {step}", review.label(&duty.event)));
        }
        parts.extend(self.rule_too_wide.map(|rule| format!("too wide for {rule}")));
        parts.extend((!self.has_reset).then(|| "no reset found".into()));
        parts.extend(
            (!self.audit.notes.is_empty()).then(|| counted(self.audit.notes.len(), "note")),
        );
        parts.join("; ")
    }

    pub(super) fn guess_text(&self) -> String {
        self.guesses.iter().map(Guess::to_string).collect::<Vec<_>>().join("; ")
    }

    pub(super) fn details(&self) -> String {
        format!("{}\n  to repeat: {}", self.audit, self.command)
    }
}

impl Scan {
    /// The buses that were audited, starting with those in the outermost scopes.
    #[must_use]
    pub fn buses(&self) -> &[ScannedBus] {
        &self.buses
    }

    /// The groups of signals that look like a bus but could not be audited. Each item is the group's prefix
    /// and the reason.
    #[must_use]
    pub fn unsettled(&self) -> Vec<(&str, &str)> {
        self.unsettled.iter().map(|it| (it.prefix.as_str(), it.reason.as_str())).collect()
    }

    /// Whether some bus broke a rule. With [`covered`](crate::Recording::covered), a rule that was never tested
    /// is a failure too.
    #[must_use]
    pub fn is_failure(&self) -> bool {
        self.buses.iter().any(ScannedBus::is_failed)
    }

    /// Whether the scan passed: no bus failed, at least one bus was tested, and no audit ended in an error.
    ///
    /// With [`strict`](crate::Recording::strict), some bus must also have a transfer, and a note on a bus keeps
    /// the scan from passing.
    #[must_use]
    pub fn is_pass(&self) -> bool {
        !self.is_failure() && self.shortfall().is_none()
    }

    /// Why a scan without a failure still does not pass.
    pub(super) fn shortfall(&self) -> Option<&'static str> {
        if self.is_failure() {
            None
        } else if self.unsettled.iter().any(|it| it.is_error) {
            Some("the audit of a bus ended in an error")
        } else if self.buses.is_empty() {
            Some(
                "no bus was audited. A scan looks for standard names such as `tvalid`, `awvalid`, `psel` and `cyc`. If your signals have other names, use `cdl audit` with `--map`.",
            )
        } else if !self.buses.iter().any(ScannedBus::is_tested) {
            Some("no bus was tested")
        } else if self.is_strict && self.buses.iter().all(|bus| bus.transfers() == 0) {
            Some("no bus had a transfer, which `--strict` does not accept")
        } else {
            let has_note =
                self.is_strict && self.buses.iter().any(|bus| bus.audit.counted_notes() > 0);
            has_note.then_some("a bus has a note, which `--strict` does not accept")
        }
    }

    /// The unaudited groups that the text lists, and for each reason how many more are left out.
    fn listed_unsettled(&self) -> (Vec<&Unsettled>, Vec<(&str, usize)>) {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        let mut listed = Vec::new();
        for unsettled in &self.unsettled {
            let count = counts.entry(&unsettled.reason).or_default();
            *count += 1;
            listed.extend((*count <= MAX_LISTED_ALIKE).then_some(unsettled));
        }
        let crowded = counts.into_iter().filter(|&(_, count)| count > MAX_LISTED_ALIKE);
        (listed, crowded.map(|(reason, count)| (reason, count - MAX_LISTED_ALIKE)).collect())
    }

    /// Each note of a bus that did not fail, once. A failed bus has its notes in its report.
    pub(super) fn note_lines(&self) -> Vec<String> {
        let mut notes: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for bus in self.buses.iter().filter(|bus| !bus.is_failed()) {
            for note in &bus.audit.notes {
                notes.entry(note).or_default().push(&bus.prefix);
            }
        }
        let line = |(note, prefixes): (&&str, &Vec<&str>)| match prefixes[..] {
            [prefix] => format!("note for {prefix}: {note}"),
            _ => format!("note for {} buses: {note}", prefixes.len()),
        };
        notes.iter().map(line).collect()
    }

    /// The result as JUnit XML, with a test case for each bus. A bus that was not tested is marked as skipped.
    #[must_use]
    pub fn to_junit(&self) -> String {
        let mut cases = Vec::new();
        for bus in &self.buses {
            let case = match (bus.is_failed(), bus.is_tested()) {
                (true, _) => TestCase::Failed(bus.summary(), bus.details()),
                (_, true) => TestCase::Passed,
                _ => TestCase::Skipped(bus.summary()),
            };
            cases.push((format!("{} {}", bus.protocol, bus.prefix), case));
        }
        for Unsettled { kind, prefix, reason, is_error } in &self.unsettled {
            let case = if *is_error { TestCase::Error } else { TestCase::Skipped };
            cases.push((format!("{kind} {prefix}"), case(reason.clone())));
        }
        cases
            .extend(self.shortfall().map(|text| ("the scan".into(), TestCase::Error(text.into()))));
        suite(&self.file.display().to_string(), &cases)
    }

    /// The result as the JSON object that `cdl scan --json` prints. This method also needs the feature `logs`.
    #[cfg(feature = "logs")]
    #[must_use]
    pub fn to_json(&self) -> String {
        let mut text = String::new();
        self.write_json(&mut |piece| text.push_str(piece));
        text
    }

    /// Passes the JSON to `write` in pieces, so that only one bus is held as JSON at a time.
    #[cfg(feature = "logs")]
    pub(crate) fn write_json(&self, write: &mut dyn FnMut(&str)) {
        use serde_json::{Value, json};
        write("{\"buses\":[");
        for (index, bus) in self.buses.iter().enumerate() {
            write(if index == 0 { "" } else { "," });
            let own = json!({
                "protocol": bus.protocol,
                "prefix": bus.prefix,
                "transfers": bus.transfers(),
                "command": bus.command,
                "guesses": Value::from_iter(bus.guesses.iter().map(Guess::json)),
                "unused": bus.unused,
            });
            bus.audit.write_json_with(own, write);
        }
        let unsettled = |(prefix, reason)| json!({ "prefix": prefix, "reason": reason });
        let unsettled = Value::from_iter(self.unsettled().into_iter().map(unsettled));
        write(&format!("],\"unsettled\":{unsettled}}}"));
    }
}

impl fmt::Display for Scan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let audited = self.buses.iter().map(|bus| {
            (
                bus.protocol,
                &bus.prefix,
                format!("{}\n{}", bus.summary(), indented(&bus.guess_text())),
            )
        });
        let (listed, left_out) = self.listed_unsettled();
        let unsettled = listed.into_iter().map(|it| {
            let (reason, more) = it.reason.split_once('\n').unwrap_or((&it.reason, ""));
            (it.kind, &it.prefix, format!("not audited: {reason}\n{}", indented(more)))
        });
        let rows: Vec<_> = audited.chain(unsettled).collect();
        let kinds = rows.iter().map(|row| row.0.len()).max().unwrap_or(0);
        let prefixes = rows.iter().map(|row| row.1.chars().count()).max().unwrap_or(0).min(60);
        let mut lines = Vec::new();
        for (kind, prefix, text) in &rows {
            lines.push(format!("{kind:kinds$}  {prefix:prefixes$}  {}", text.trim_end()));
        }
        for (reason, count) in left_out {
            lines.push(format!("{count} more not audited, which `--json` lists: {reason}"));
        }
        lines.extend(self.note_lines());
        for bus in self.buses.iter().filter(|bus| bus.is_failed()) {
            lines.push(format!("\n{} {}: {}", bus.protocol, bus.prefix, bus.details()));
        }
        lines.extend(self.shortfall().map(|text| format!("error: {text}")));
        Sanitized(lines.join("\n")).fmt(f)
    }
}

debug_as_display!(Scan);
