//! A report without its action type, which the search and the simulator fill in.

use std::fmt;

use cdl_core::__private::description::{Automaton, MAX_PARTIES, Parties, Sanitized};
use cdl_core::__private::monitor::Facts;
use cdl_core::Party;

use super::Statement;
use crate::doubts::{Coverage, CoverageTracker, Doubt, Finding, word_findings};
use crate::judge::{Outcome, share};
use crate::trace::{RawRun, waivers};

/// The contents of a [`Report`](super::Report), whose methods describe the fields of the same names.
pub(crate) struct RawReport {
    pub outcome: Outcome,
    pub counterexample: Option<RawRun>,
    /// For each party, a run that blames it.
    pub blaming: [Option<RawRun>; MAX_PARTIES],
    /// The party whose agent panicked or misbehaved, if that is what failed the check.
    pub failed_agent: Option<Party>,
    pub exhaustive: bool,
    pub states: usize,
    pub coverage: Coverage,
    pub replay: Option<String>,
    /// The text of the report, without its doubts, warnings and waivers.
    pub paragraphs: Vec<String>,
    pub doubts: Vec<Doubt>,
    pub warnings: Vec<Doubt>,
}

impl RawReport {
    /// A report with no text, whose outcome is `Incomplete` until the caller sets another.
    pub fn new(coverage: Coverage, states: usize) -> Self {
        Self {
            outcome: Outcome::Incomplete,
            counterexample: None,
            blaming: Default::default(),
            failed_agent: None,
            exhaustive: false,
            states,
            coverage,
            replay: None,
            paragraphs: Vec::new(),
            doubts: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The report of a check that did not start, because its setup has this `problem`.
    pub fn refused(automaton: Automaton<'_>, problem: &str) -> Self {
        let tracker = CoverageTracker::new(automaton, Parties::default());
        let coverage = tracker.coverage(&share(automaton));
        Self { paragraphs: vec![format!("incomplete: {problem}")], ..Self::new(coverage, 0) }
    }

    /// Appends a statement as a paragraph.
    pub fn add_statement(&mut self, statement: &Statement<'_>) {
        self.paragraphs.push(statement.word(self.coverage.automaton()));
    }

    /// Adds a note for each Mealy agent that asked about an attempt of a later Mealy agent, and so
    /// saw the attempt one step late. `asked` gives the attempts that each agent asked about.
    pub fn note_late_answers(
        &mut self,
        mealy_parties: Parties,
        asked: impl Iterator<Item = (Party, Facts)>,
    ) {
        for (party, asked) in asked.filter(|&(party, _)| mealy_parties.contains(party)) {
            let later = Facts::by(mealy_parties.iter().filter(|&other| other > party).collect());
            if let Some(fact) = (asked & later).iter().next() {
                self.add_statement(&Statement::AskedTooEarly(party, fact));
            }
        }
    }

    /// Sets the doubts and warnings of a pass.
    pub fn set_doubts(&mut self, findings: &[Finding<'_>]) {
        (self.doubts, self.warnings) = word_findings(self.coverage.automaton(), findings);
    }
}

impl fmt::Display for RawReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Sanitized(self.paragraphs.join("\n\n")).fmt(f)?;
        self.doubts.iter().chain(&self.warnings).try_for_each(|doubt| write!(f, "\n\n{doubt}"))?;
        f.write_str(&waivers(self.coverage.automaton()))
    }
}
