//! What is kept of one run. A run that passes takes the same memory however long it is.

use std::hash::BuildHasher;

use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::__private::monitor::{Facts, StateId};
use rustc_hash::FxBuildHasher;

use crate::agent::Fault;
use crate::question::ViolationKind;
use crate::step::RawStep;

/// The steps that are kept of a run that is not known to be wanted.
pub(super) const KEPT_STEPS: usize = 1 << 14;

#[derive(Clone, Default)]
pub(super) struct Played {
    /// The first steps, or all of them.
    pub steps: Vec<RawStep>,
    pub len: usize,
    /// A hash of all steps, by which two plays are compared.
    digest: u64,
    pub end: End,
}

#[derive(Clone, Default, PartialEq)]
pub(super) enum End {
    /// Pending, or satisfied.
    #[default]
    Complied,
    /// With where each norm that it broke is written.
    Violated(ViolationKind, Vec<usize>),
    Starved(NormId),
    Fault(Fault),
}

impl Played {
    /// Adds a step, and keeps it unless so many are `kept` already.
    #[inline]
    pub fn push(&mut self, step: &RawStep, kept: usize) {
        self.digest = FxBuildHasher.hash_one((self.digest, step));
        self.len += 1;
        if self.len <= kept {
            self.steps.push(step.clone());
        }
    }

    pub fn is_whole(&self) -> bool {
        self.steps.len() == self.len
    }

    /// Whether both plays made the same run.
    pub fn repeats(&self, other: &Self) -> bool {
        (self.len, self.digest, &self.end) == (other.len, other.digest, &other.end)
    }
}

/// Where the norms are written that a violating step with these facts has broken.
pub(super) fn culprits(automaton: &Automaton<'_>, states: &[StateId], facts: &Facts) -> Vec<usize> {
    let live = automaton.pending(states).flat_map(|(table, state)| automaton.live(table, state));
    let fatal = live.filter(|live| automaton.holds(live.fatal, facts));
    let culprits = fatal.filter(|live| {
        automaton.is_broken(live.norm, facts) || automaton.holds(live.clashes, facts)
    });
    culprits.map(|live| automaton.norm(live.norm).place.bytes.0).collect()
}
