//! Judges a run again from the step at which it is edited.

use std::borrow::Cow;

use cdl_core::{Party, Verdict};

use super::edit::Edit;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::patience::Patience;
use crate::judge::step::RawStep;
use crate::simulate::{Extension, ExtensionPolicy};

/// The number of ordinary steps that are judged from an edit on, before open duties are waited for.
pub(super) const WINDOW: usize = 20;
/// The number of steps after an edit in which the edited run is compared with the original.
const COMPARED_STEPS: usize = 6;

/// What the contract makes of an edit.
#[derive(Clone, Copy)]
pub(super) enum Judgement {
    Caught,
    /// The first `len` steps of the edited run comply, and settle the duties that were waited for.
    Passed {
        len: usize,
    },
    /// Another party was blamed, or the run ended too soon.
    Undecided,
}

/// All that decides how the further steps of a run are judged.
#[derive(Clone)]
pub(super) struct JudgeState<'a> {
    pub monitor: HeapMonitor<'a>,
    pub patience: Patience,
}

impl JudgeState<'_> {
    /// Judges step `number`. Returns the judgement of an edit by `party`, if this step decides that.
    pub fn step(&mut self, number: usize, step: &RawStep, party: Party) -> Option<Judgement> {
        let starved = self.patience.step(&self.monitor, step);
        let blame = match (self.monitor.step(step), starved) {
            (Verdict::Satisfied, _) => return Some(Judgement::Passed { len: number + 1 }),
            (Verdict::Violated(blame), _) => blame,
            (Verdict::Pending, Some(duty)) => {
                self.monitor.automaton().norm(duty.norm).subject.into()
            }
            (Verdict::Pending, None) => return None,
        };
        let blames_other = blame.iter().any(|blamed| blamed != party);
        Some(if blames_other { Judgement::Undecided } else { Judgement::Caught })
    }

    /// Whether both states judge all further steps alike. It may say no for states that do.
    fn is_like(&self, other: &Self) -> bool {
        fn copies<'s>(monitor: &'s HeapMonitor<'_>) -> impl Iterator<Item = impl PartialEq + 's> {
            let copies = monitor.copies.with_norm(monitor.automaton(), |_| true);
            copies.map(|(_, copy, _)| (copy.template, copy.state, copy.born.step, &copy.values))
        }
        let (own, others) = (&self.monitor, &other.monitor);
        own.states() == others.states()
            && own.cells == others.cells
            && self.patience.waits().chain(other.patience.waits()).next().is_none()
            && copies(own).eq(copies(others))
    }
}

/// Judges the edits that one party can make at one step of a run.
pub(super) struct EditJudge<'r, 'a> {
    steps: &'r [RawStep],
    party: Party,
    /// The number of the step that is edited, and the state before it.
    start: (usize, &'r JudgeState<'a>),
    /// The states of the unedited run after its next few steps. Most edits that pass soon lead back to one
    /// of them, and then need not be judged further.
    originals: Vec<JudgeState<'a>>,
    /// The judgement of an edit that leads back to the unedited run.
    rejoined: Judgement,
}

impl<'r, 'a> EditJudge<'r, 'a> {
    pub fn new(steps: &'r [RawStep], party: Party, at: usize, state: &'r JudgeState<'a>) -> Self {
        let (originals, rejoined) = (Vec::new(), Judgement::Undecided);
        let mut judge = Self { steps, party, start: (at, state), originals, rejoined };
        judge.rejoined = judge.judge(None);
        let mut state = state.clone();
        for (number, step) in steps.iter().enumerate().skip(at).take(COMPARED_STEPS) {
            state.step(number, step, party);
            judge.originals.push(state.clone());
        }
        judge
    }

    /// Judges the run with `edit`, or with no edit.
    pub fn judge(&self, edit: Option<&Edit>) -> Judgement {
        let (at, mut state) = (self.start.0, self.start.1.clone());
        let mut steps = self.steps.iter().enumerate().skip(at).map(|(number, step)| {
            (number, edit.map_or(Cow::Borrowed(step), |edit| edit.apply(number, step)))
        });
        let mut ordinary_steps = 0;
        while ordinary_steps < WINDOW {
            let Some((number, step)) = steps.next() else { return Judgement::Undecided };
            if let Some(judgement) = state.step(number, &step, self.party) {
                return judgement;
            }
            let is_over = edit.and_then(|edit| edit.last).is_some_and(|last| number >= last);
            if is_over && self.originals.get(number - at).is_some_and(|it| it.is_like(&state)) {
                return self.rejoined;
            }
            ordinary_steps += usize::from(!step.is_immediate);
        }
        self.settle(state, steps)
    }

    /// Goes on through `steps` until the party's duties that are open in `state` are settled.
    fn settle(
        &self,
        mut state: JudgeState<'a>,
        mut steps: impl Iterator<Item = (usize, Cow<'r, RawStep>)>,
    ) -> Judgement {
        let (automaton, no_patience) = (*state.monitor.automaton(), &mut Patience::default());
        let mut deadlines =
            Extension::begin(&state.monitor, self.party.into(), ExtensionPolicy::All, no_patience);
        let (mut eventualities, mut waiting) = (state.monitor.eventualities(), Vec::new());
        eventualities.retain(|duty| automaton.norm(duty.norm).subject == self.party);
        while !deadlines.is_over(no_patience) || !eventualities.is_empty() {
            let Some((number, step)) = steps.next() else { return Judgement::Undecided };
            state.monitor.find_waiting(&step, &mut waiting);
            eventualities.retain(|duty| waiting.iter().any(|(unmet, _)| unmet == duty));
            if let Some(judgement) = state.step(number, &step, self.party) {
                return judgement;
            } else if deadlines.step(&state.monitor).is_some() {
                return Judgement::Undecided;
            }
        }
        Judgement::Passed { len: state.monitor.next_position().step as usize }
    }
}
