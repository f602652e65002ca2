//! Which norms were ever in force.

use std::fmt;

use cdl_core::__private::description::{Automaton, NormId, NormKind};
use cdl_core::__private::monitor::{Facts, StateId};

use super::{Shared, cite, listed};

/// The norms that were judged in some step.
#[derive(Clone)]
pub(crate) struct Exercised {
    norms: Vec<bool>,
    /// Norms not yet judged. A `bottom` is no norm.
    missing: usize,
}

fn is_norm(automaton: Automaton<'_>, id: NormId) -> bool {
    automaton.norm(id).kind != NormKind::Bottom
}

impl Exercised {
    pub fn new(automaton: Automaton<'_>) -> Self {
        let norms: Vec<bool> = automaton.norms().map(|id| !is_norm(automaton, id)).collect();
        Self { missing: norms.iter().filter(|&&known| !known).count(), norms }
    }

    pub fn contains(&self, norm: NormId) -> bool {
        self.norms[norm.index()]
    }

    pub fn insert(&mut self, norm: NormId) {
        self.missing -= usize::from(!std::mem::replace(&mut self.norms[norm.index()], true));
    }

    /// Adds the norms that this step judges.
    pub fn observe(&mut self, automaton: &Automaton<'_>, states: &[StateId], facts: &Facts) {
        if self.missing == 0 {
            return;
        }
        for (table, state) in automaton.pending(states) {
            for live in automaton.live(table, state) {
                if !self.contains(live.norm) && automaton.holds(live.judged, facts) {
                    self.insert(live.norm);
                }
            }
        }
    }

    pub fn coverage(self, contract: &Shared) -> Coverage {
        Coverage { contract: contract.clone(), exercised: self }
    }
}

/// Which of a contract's norms were in force in some step, and which never.
///
/// A contract whose trigger never fires passes without meaning anything.
/// [`assert_covered!`](crate::assert_covered) fails such a test.
#[derive(Clone)]
pub struct Coverage {
    contract: Shared,
    exercised: Exercised,
}

impl Coverage {
    pub(crate) fn automaton(&self) -> Automaton<'_> {
        self.contract.borrow()
    }

    pub(crate) fn norms(&self, exercised: bool) -> Vec<NormId> {
        let automaton = self.automaton();
        let wanted =
            |&id: &NormId| is_norm(automaton, id) && self.exercised.contains(id) == exercised;
        automaton.norms().filter(wanted).collect()
    }

    fn texts(&self, exercised: bool) -> Vec<String> {
        self.norms(exercised).into_iter().map(|id| self.automaton().norm_in_clause(id)).collect()
    }

    /// Whether every norm was in force.
    #[must_use]
    pub fn is_complete(&self) -> bool {
        self.exercised.missing == 0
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
        let (seen, never) = (self.norms(true).len(), self.norms(false));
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
