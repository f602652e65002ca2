//! The public summary of which norms were ever in force.

use std::fmt;

use cdl_core::__private::description::{Automaton, NormId, NormKind};

use super::{CoverageTracker, NormGoal};
use crate::judge::SharedAutomaton;
use crate::trace::cite;
use crate::util::text::listed;

impl CoverageTracker {
    /// Ends the tracking, and summarises it for a report.
    pub fn coverage(self, contract: &SharedAutomaton) -> Coverage {
        Coverage { contract: contract.clone(), tracker: self }
    }
}

/// Which rules of a contract were in force in some step of a check, and which never were.
/// [`Report::coverage`](crate::Report::coverage) returns it.
///
/// A rule whose trigger never matches is never in force, so a pass says nothing about it.
/// [`assert_covered!`](crate::assert_covered) fails a test that has such a rule.
#[derive(Clone)]
pub struct Coverage {
    contract: SharedAutomaton,
    tracker: CoverageTracker,
}

impl Coverage {
    pub(crate) fn automaton(&self) -> Automaton<'_> {
        self.contract.borrow()
    }

    /// The norms that were in force in some step, or those that never were.
    fn norms(&self, were_in_force: bool) -> Vec<NormId> {
        let automaton = self.automaton();
        let is_wanted = |&id: &NormId| {
            !matches!(automaton.norm(id).kind, NormKind::Bottom | NormKind::Trigger)
                && self.tracker.open(id).contains(&NormGoal::InForce) != were_in_force
        };
        automaton.norms().filter(is_wanted).collect()
    }

    pub(crate) fn unreached_norms(&self) -> Vec<NormId> {
        self.norms(false)
    }

    fn texts(&self, norms: Vec<NormId>) -> Vec<String> {
        norms.into_iter().map(|id| self.automaton().norm_in_clause(id)).collect()
    }

    /// Returns true if every rule was in force in some step.
    #[must_use]
    pub fn is_complete(&self) -> bool {
        self.unreached_norms().is_empty()
    }

    /// Returns the text of each rule that was in force, with its clause, in the order of the contract.
    #[must_use]
    pub fn in_force(&self) -> Vec<String> {
        self.texts(self.norms(true))
    }

    /// Returns the rules that were never in force, in the same form as [`in_force`](Self::in_force).
    #[must_use]
    pub fn never_in_force(&self) -> Vec<String> {
        self.texts(self.unreached_norms())
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seen = self.norms(true).len();
        let never = self.unreached_norms();
        write!(f, "rules that came into force: {seen} of {}", seen + never.len())?;
        if !never.is_empty() {
            let cited: Vec<String> = never.iter().map(|&id| cite(self.automaton(), id)).collect();
            let once = |alike: &[String]| match alike {
                [only] => only.clone(),
                _ => format!("{} times {}", alike.len(), alike[0]),
            };
            let cited = cited.chunk_by(String::eq).map(once).collect::<Vec<_>>().into_iter();
            write!(f, "\n{}", listed("never in force", cited))?;
        }
        self.tracker.covers.check_lines().try_for_each(|line| write!(f, "\n{line}"))
    }
}

debug_as_display!(Coverage);
