//! Which norms were ever in force.

use std::fmt;

use cdl_core::__private::description::{Automaton, NormId, NormKind};

use super::{CoverageGoal, CoverageTracker, NormGoal};
use crate::judge::SharedAutomaton;
use crate::trace::cite;
use crate::util::text::listed;

impl CoverageTracker {
    pub fn coverage(self, contract: &SharedAutomaton) -> Coverage {
        Coverage { contract: contract.clone(), exercised: self }
    }
}

/// Which of a contract's norms were in force in some step, and which never.
///
/// A contract whose trigger never fires passes without meaning anything.
/// [`assert_covered!`](crate::assert_covered) fails such a test.
#[derive(Clone)]
pub struct Coverage {
    contract: SharedAutomaton,
    exercised: CoverageTracker,
}

impl Coverage {
    pub(crate) fn automaton(&self) -> Automaton<'_> {
        self.contract.borrow()
    }

    pub(crate) fn norms(&self, exercised: bool) -> Vec<NormId> {
        let automaton = self.automaton();
        let wanted = |&id: &NormId| {
            !matches!(automaton.norm(id).kind, NormKind::Bottom | NormKind::Trigger)
                && self.exercised.lacks(CoverageGoal::NormGoal(id, NormGoal::InForce)) != exercised
        };
        automaton.norms().filter(wanted).collect()
    }

    fn texts(&self, exercised: bool) -> Vec<String> {
        self.norms(exercised).into_iter().map(|id| self.automaton().norm_in_clause(id)).collect()
    }

    /// Whether every norm was in force.
    #[must_use]
    pub fn is_complete(&self) -> bool {
        self.norms(false).is_empty()
    }

    /// The norms that were in force, each with its clause, in the order of the contract.
    #[must_use]
    pub fn in_force(&self) -> Vec<String> {
        self.texts(true)
    }

    /// The norms that never were, in the same form.
    #[must_use]
    pub fn never_in_force(&self) -> Vec<String> {
        self.texts(false)
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seen = self.norms(true).len();
        let never = self.norms(false);
        write!(f, "norms exercised: {seen} of {}", seen + never.len())?;
        if !never.is_empty() {
            let cited: Vec<String> = never.iter().map(|&id| cite(self.automaton(), id)).collect();
            let once = |alike: &[String]| match alike {
                [only] => only.clone(),
                _ => format!("{} times {}", alike.len(), alike[0]),
            };
            let cited = cited.chunk_by(String::eq).map(once).collect::<Vec<_>>().into_iter();
            write!(f, "\n{}", listed("never in force", cited))?;
        }
        Ok(())
    }
}

debug_as_display!(Coverage);
