//! Tries every edit on the runs of a simulation, and words the edits that pass.

use std::collections::BTreeMap;

use cdl_core::__private::description::{Automaton, Parties};
use cdl_core::__private::monitor::Fact;
use cdl_core::Party;

use super::edit::{Edit, EditKind, edits_at, fits_action_sets};
use super::judge::{EditJudge, JudgeState, Judgement, WINDOW};
use super::values::{SeenValues, value_in};
use crate::judge::SharedAutomaton;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::patience::Patience;
use crate::judge::step::RawStep;
use crate::simulate::Settings;
use crate::trace::{RawRun, Recorder, Spelling, attempt_text};

/// The number of steps after its start that the report shows of an edit that has no end.
const SHOWN_AFTER: usize = 5;

/// The runs of a simulation that ended with no violation.
pub(super) struct PassingRuns {
    /// The contract as it was simulated, with its period.
    pub contract: SharedAutomaton,
    pub given: Parties,
    pub handlers: Parties,
    pub steps: Vec<Vec<RawStep>>,
}

/// A kind of edit that passed at least once.
pub(super) struct RawLoophole {
    pub name: String,
    /// The paragraphs about it in the report.
    pub text: String,
    pub run: RawRun,
}

/// The results of all edits of one kind.
#[derive(Default)]
struct Tally<'r> {
    passed: usize,
    caught: usize,
    earliest: Option<Survivor<'r>>,
}

/// An edit that passed, and the steps of the original run on which it was judged.
struct Survivor<'r> {
    edit: Edit,
    original: &'r [RawStep],
}

/// Returns the loopholes in the order of the report, and the number of edits that passed or were caught.
pub(super) fn find(runs: &PassingRuns, settings: &Settings) -> (Vec<RawLoophole>, usize) {
    let tallies = try_edits(runs, settings);
    let judged = tallies.values().map(|tally| tally.passed + tally.caught).sum();
    let mut found: Vec<_> = tallies
        .values()
        .filter_map(|tally| Some((tally.caught > 0, tally.loophole(runs, settings)?)))
        .collect();
    found.sort_by(|one, other| (one.0, &one.1.name).cmp(&(other.0, &other.1.name)));
    (found.into_iter().map(|(_, loophole)| loophole).collect(), judged)
}

fn try_edits<'r>(runs: &'r PassingRuns, settings: &Settings) -> BTreeMap<EditKind, Tally<'r>> {
    let automaton = runs.contract.borrow();
    let patience = settings.patience.map(|rounds| Patience::new(automaton, runs.given, rounds));
    let start =
        JudgeState { monitor: HeapMonitor::new(automaton), patience: patience.unwrap_or_default() };
    let (mut seen, mut tallies) = (SeenValues::new(automaton, &runs.steps), BTreeMap::new());
    for party in runs.given.iter() {
        let attempts: Vec<Fact> = seen.attempts().filter(|it| it.party() == Some(party)).collect();
        for steps in &runs.steps {
            let mut state = start.clone();
            for at in 0..editable_len(steps, settings.steps) {
                let judge = EditJudge::new(steps, party, at, &state);
                for edit in edits_at(steps, at, &attempts, &mut seen) {
                    let tally: &mut Tally<'_> = tallies.entry(edit.kind).or_default();
                    tally.count(automaton, judge.judge(Some(&edit)), edit, steps);
                }
                state.step(at, &steps[at], party);
            }
        }
    }
    tallies
}

/// The number of steps of a run that are edited. It leaves out the last `WINDOW` ordinary steps, and the
/// steps by which the run was extended past its `planned` length, of which there may be a million.
fn editable_len(steps: &[RawStep], planned: usize) -> usize {
    let ordinary: Vec<usize> = (0..steps.len()).filter(|&at| !steps[at].is_immediate).collect();
    let first_left_out = ordinary.len().saturating_sub(WINDOW).min(planned);
    ordinary.get(first_left_out).copied().unwrap_or(0)
}

impl<'r> Tally<'r> {
    fn count(
        &mut self,
        automaton: Automaton<'_>,
        judgement: Judgement,
        edit: Edit,
        steps: &'r [RawStep],
    ) {
        match judgement {
            Judgement::Undecided => {}
            Judgement::Caught => self.caught += 1,
            Judgement::Passed { len } => {
                let survivor = Survivor { edit, original: &steps[..len] };
                // Of two edits at one step, one that goes on is more plainly wrong than a single slip.
                let rank = |edit: &Edit| (edit.first, edit.last.is_some());
                let is_earliest = self
                    .earliest
                    .as_ref()
                    .is_none_or(|known| rank(&survivor.edit) < rank(&known.edit));
                // No agent could make an attempt that does not fit in a set, so such a run shows nothing.
                if !is_earliest {
                    self.passed += 1;
                } else if survivor.edited().iter().all(|step| fits_action_sets(automaton, step)) {
                    (self.passed, self.earliest) = (self.passed + 1, Some(survivor));
                }
            }
        }
    }

    fn loophole(&self, runs: &PassingRuns, settings: &Settings) -> Option<RawLoophole> {
        let (automaton, survivor) = (runs.contract.borrow(), self.earliest.as_ref()?);
        let Edit { kind, first, last, .. } = survivor.edit;
        let party = kind.attempt().party()?;
        let (label, (name, freedom)) = (automaton.party_label(party), kind.wording(automaton));
        let edited = survivor.edited();
        let shown = &edited[..edited.len().min(last.unwrap_or(first + SHOWN_AFTER) + 1)];
        let mut recorder = Recorder::new(&runs.contract, vec![String::new()]);
        for (step, original) in shown.iter().zip(survivor.original) {
            recorder.record(step, |cells| cells[0] = difference(automaton, party, original, step));
        }
        let mut excerpt = RawRun::new(shown, recorder.finish());
        let mut run = RawRun::judge(&runs.contract, &edited);
        for run in [&mut excerpt, &mut run] {
            run.set_handlers(runs.handlers, settings.setup.period);
        }
        let (name, judged) = (format!("{label}: {name}"), self.passed + self.caught);
        let text = format!(
            "{name}   (the contract accepted {} of {judged} such edits)\n  The contract lets \
             {label} {freedom}.\n\n\
             {}",
            self.passed,
            excerpt.trace().table()
        );
        Some(RawLoophole { name, text, run })
    }
}

impl Survivor<'_> {
    fn edited(&self) -> Vec<RawStep> {
        let steps = self.original.iter().enumerate();
        steps.map(|(number, step)| self.edit.apply(number, step).into_owned()).collect()
    }
}

/// The remark beside an edited step, which says how the attempts of `party` were changed.
fn difference(
    automaton: Automaton<'_>,
    party: Party,
    original: &RawStep,
    edited: &RawStep,
) -> String {
    let only_in = |step: &RawStep, other: &RawStep| {
        step.attempts.iter().filter(|attempt| attempt.party() == Some(party)).find(|&attempt| {
            !other.attempts.contains(attempt)
                || value_in(automaton, step, attempt) != value_in(automaton, other, attempt)
        })
    };
    let text = |step: &RawStep, other: &RawStep| {
        Some(attempt_text(automaton, &Spelling::default(), step, only_in(step, other)?))
    };
    match (text(original, edited), text(edited, original)) {
        (Some(old), Some(new)) => format!("edit: {old} became {new}"),
        (Some(old), None) => format!("edit: {old} was removed"),
        (None, Some(new)) => format!("edit: {new} was added"),
        (None, None) => String::new(),
    }
}
