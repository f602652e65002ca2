//! A whole run: every step from step 0 on, and the trace that explains its verdict.

use std::fmt;
use std::sync::{Arc, OnceLock};

use cdl_core::__private::description::{MAX_PARTIES, Parties};
use cdl_core::__private::monitor::Time;
use cdl_core::{Action, ActionSet, Party, Verdict};

use super::{Recorder, Trace};
use crate::judge::SharedAutomaton;
use crate::judge::step::RawStep;

/// The actions of all the parties in one step of a [`Run`].
pub struct Step<A> {
    sets: [ActionSet<A>; MAX_PARTIES],
    parties: usize,
}

impl<A> Step<A> {
    /// Returns the actions that `party` did in this step.
    #[must_use]
    pub fn attempts(&self, party: Party) -> ActionSet<A> {
        self.sets[party.index()]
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
        self.sets == other.sets
    }
}

impl<A> Eq for Step<A> {}

impl<A: Action> fmt::Debug for Step<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries((0..self.parties).map(Party::nth).zip(self.sets)).finish()
    }
}

/// A [`Run`] without its action type, which is all that the engines need. It is cheap to clone.
#[derive(Clone)]
pub(crate) struct RawRun {
    pub steps: Arc<[RawStep]>,
    trace: Arc<Trace>,
}

impl RawRun {
    /// Pairs all the steps of a run with the trace that was recorded from them.
    pub fn new(steps: &[RawStep], trace: Trace) -> Self {
        Self { steps: steps.into(), trace: Arc::new(trace) }
    }

    /// Judges steps that no agent produced, so the trace shows no agent states.
    pub fn judge(contract: &SharedAutomaton, steps: &[impl Clone + Into<RawStep>]) -> Self {
        let steps: Vec<RawStep> = steps.iter().cloned().map(Into::into).collect();
        let mut recorder = Recorder::new(contract, Vec::new());
        for step in &steps {
            recorder.record(step, |_| {});
        }
        Self::new(&steps, recorder.finish())
    }

    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    pub fn trace_mut(&mut self) -> &mut Trace {
        Arc::make_mut(&mut self.trace)
    }

    /// Records which parties are handlers, and the period if the user gave one. It does nothing if
    /// there is no handler.
    pub fn set_handlers(&mut self, handlers: Parties, period: Option<Time>) {
        if handlers.is_empty() {
            return;
        }
        let trace = Arc::make_mut(&mut self.trace);
        (trace.handlers, trace.period) = (handlers, period);
        // The monitor keeps no time for a contract with no span, so the times are worked out here.
        let Some(period) = period else { return };
        let (mut counted, mut ordinary) = (0, 0_i128);
        for row in &mut trace.rows {
            let steps = &self.steps[counted..=row.number as usize];
            ordinary += steps.iter().filter(|step| !step.is_immediate).count() as i128;
            counted += steps.len();
            row.time = Time(period.0.saturating_mul((ordinary - 1).max(0)));
        }
    }

    /// The note that a passed check adds if this run violated the contract with nobody to blame.
    pub fn unblamed_note(&self) -> String {
        format!(
            "note: some runs ended early, because rules contradicted each other or the contract \
             reached `bottom`. That blames nobody, and can hide a bug in later steps. Here is \
             one such run:\n\n\
             {self}"
        )
    }
}

impl fmt::Display for RawRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.trace.fmt(f)
    }
}

/// A sequence of steps, with the contract's verdict on it. Print it with `{}` to see a table of the steps
/// and the rules that they broke.
pub struct Run<A> {
    pub(crate) raw_run: RawRun,
    /// The time of each step, if the steps were read from a log. Otherwise this is empty, and the
    /// contract's period gives the times.
    pub(crate) times: Arc<[Time]>,
    /// The typed steps are built on first use, since each has room for eight parties' values.
    steps: Arc<OnceLock<Vec<Step<A>>>>,
}

impl<A> Run<A> {
    /// Gives a run its action type, which must be the one that the run's contract is bound to.
    pub(crate) fn from_raw(raw_run: RawRun) -> Self {
        Self { raw_run, times: Arc::default(), steps: Arc::default() }
    }

    pub(crate) fn trace(&self) -> &Trace {
        self.raw_run.trace()
    }

    /// Returns the steps, starting with step 0.
    #[must_use]
    pub fn steps(&self) -> &[Step<A>] {
        let automaton = self.trace().automaton();
        let slots = automaton.binding.slots;
        let parties = automaton.parties().len();
        let step = |raw: &RawStep| Step {
            sets: std::array::from_fn(|n| raw.set_of(Party::nth(n), slots)),
            parties,
        };
        self.steps.get_or_init(|| self.raw_run.steps.iter().map(step).collect())
    }

    /// If the run stands for an endless one, returns the first of the steps that repeat for ever. The
    /// verdict of such a run is a violation.
    #[must_use]
    pub fn loop_start(&self) -> Option<usize> {
        self.trace().loop_start()
    }

    /// Returns the contract's verdict after the last step.
    #[must_use]
    pub fn verdict(&self) -> Verdict {
        self.trace().verdict
    }

    /// Returns the number of mistakes that `party` made. Each broken rule counts, even if the contract
    /// allowed a repair with `|>`.
    #[must_use]
    pub fn score(&self, party: Party) -> u64 {
        self.trace().scores[party.index()]
    }

    /// Returns a self-contained HTML page about this run, like [`Report::to_html`](crate::Report::to_html).
    #[must_use]
    pub fn to_html(&self) -> String {
        self.trace().page(&self.to_string())
    }
}

impl<A> Clone for Run<A> {
    fn clone(&self) -> Self {
        Self { raw_run: self.raw_run.clone(), times: self.times.clone(), steps: self.steps.clone() }
    }
}

impl<A> fmt::Display for Run<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.raw_run.fmt(f)
    }
}

debug_as_display!(Run<A>);
