//! One interaction, from step 0 on.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use cdl_core::__private::description::PARTIES;
use cdl_core::__private::monitor::{Facts, set_of};
use cdl_core::{Action, ActionSet, Party, Verdict};

use super::{Recorder, Shared, Trace};

/// What both parties attempt in one step.
pub struct Step<A> {
    pub(crate) attempts: Facts,
    actions: PhantomData<fn() -> A>,
}

impl<A> Step<A> {
    /// What `party` attempts.
    #[must_use]
    pub fn attempts(&self, party: Party) -> ActionSet<A> {
        set_of(self.attempts[party])
    }
}

impl<A> Clone for Step<A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A> Copy for Step<A> {}

impl<A> PartialEq for Step<A> {
    fn eq(&self, other: &Self) -> bool {
        self.attempts == other.attempts
    }
}

impl<A> Eq for Step<A> {}

impl<A: Action> fmt::Debug for Step<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(PARTIES.map(|party| (party, self.attempts(party)))).finish()
    }
}

/// An interaction and the contract's judgement of it. `Display` explains it step by step.
pub struct Run<A> {
    steps: Arc<[Step<A>]>,
    pub(crate) trace: Arc<Trace>,
}

impl<A> Run<A> {
    pub(crate) fn new(steps: &[Facts], trace: Trace) -> Self {
        let steps = steps.iter().map(|&attempts| Step { attempts, actions: PhantomData }).collect();
        Self { steps, trace: Arc::new(trace) }
    }

    /// Judges steps that have no agents behind them.
    pub(crate) fn judge(contract: &Shared, steps: &[Facts]) -> Self {
        let mut recorder = Recorder::new(contract);
        for &attempts in steps {
            recorder.record(attempts, |_| {});
        }
        Self::new(steps, recorder.finish(Default::default()))
    }

    /// For a passed check of one agent, in which this run was violated with nobody to blame.
    pub(crate) fn unblamed_note(&self) -> String {
        format!(
            "note: some runs ended in a conflict or a `bottom`, which blames nobody and can hide a \
             fault. One of them:\n\n{self}"
        )
    }

    /// The steps, in order.
    #[must_use]
    pub fn steps(&self) -> &[Step<A>] {
        &self.steps
    }

    /// The verdict after the last step.
    #[must_use]
    pub fn verdict(&self) -> Verdict {
        self.trace.verdict
    }

    /// How many norms `party` broke, repaired or not.
    #[must_use]
    pub fn score(&self, party: Party) -> u64 {
        self.trace.scores[party.index()]
    }

    /// One self-contained HTML page, as for [`Report::to_html`](crate::Report::to_html).
    #[must_use]
    pub fn to_html(&self) -> String {
        self.trace.page(&self.to_string())
    }
}

impl<A> Clone for Run<A> {
    fn clone(&self) -> Self {
        Self { steps: self.steps.clone(), trace: self.trace.clone() }
    }
}

impl<A> fmt::Display for Run<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.trace.fmt(f)
    }
}

debug_as_display!(Run<A>);
