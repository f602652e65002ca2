//! Keeps the generated parties' duties in copies, such as answering an open id before its deadline.

use cdl_core::__private::description::{
    Ageing, Automaton, NormId, Operation, Parties, Timing, common,
};
use cdl_core::__private::monitor::Facts;
use cdl_core::__private::symbolic::{Diagram, Exhausted, LiveNorm, Logic, Reader, Target};

use super::repair::{REPAIR_BUDGET, Repair};
use crate::judge::copies::KeptCopy;

/// With more open duties than this, the generator meets some in every step.
const BACKLOG: usize = 8;
/// The most duties that are met, and the most copies that are repaired, in one round.
const MAX_PER_ROUND: usize = 8;
/// How often each way to repair a copy is tried, before the next and less desirable one.
const TRIES: usize = 4;

/// Whether a step that takes a copy to `target` blames one of the `generated` parties, or nobody.
fn breaks_copy(target: Target, generated: Parties) -> bool {
    matches!(target, Target::Violated(blame) if blame.is_empty() || !common(blame, generated).is_empty())
}

/// Whether [`breaks_copy`] holds for some step of some copy. If not, no copy ever needs a repair.
pub(super) fn can_break_copies(automaton: Automaton<'_>, generated: Parties) -> bool {
    let (mut logic, mut reader) = (Logic::new(&[automaton], REPAIR_BUDGET), Reader::new(automaton));
    automaton.templates().map(|id| automaton.template(id).table).any(|table| {
        automaton.states(table).any(|state| match reader.edges(&mut logic, table, state) {
            Ok(edges) => edges.iter().any(|edge| breaks_copy(edge.0, generated)),
            Err(Exhausted) => true,
        })
    })
}

/// Whether a norm is a `within` or an `eventually` of one of the `generated` parties.
pub(super) fn is_owed_by(generated: Parties, automaton: &Automaton<'_>, norm: NormId) -> bool {
    let norm = automaton.norm(norm);
    matches!(norm.timing, Timing::Within | Timing::Eventually) && generated.contains(norm.subject)
}

/// A norm that is in force in one copy.
#[derive(Clone, Copy)]
pub(super) struct CopyDuty<'d> {
    copy: &'d KeptCopy,
    norm: NormId,
}

impl CopyDuty<'_> {
    /// A lower bound on the steps after the next one in which the duty can still be met.
    fn steps_left(self, repair: &Repair<'_, '_>) -> i128 {
        let monitor = repair.monitor;
        let (automaton, now, born) = (monitor.automaton(), monitor.next_position(), self.copy.born);
        if automaton.timing(self.norm) == Timing::Eventually {
            i128::MAX
        } else if automaton.template(self.copy.template).ageing == Ageing::Never {
            let steps_left =
                automaton.norm(self.norm).steps as i128 - i128::from(now.step - born.step);
            if repair.is_in_a_hurry() { 0 } else { steps_left }
        } else {
            let time_left = automaton.span_of(self.copy.open()).0 - (now.time.0 - born.time.0);
            time_left.checked_div(automaton.period().unwrap_or_default().0).unwrap_or(i128::MAX)
        }
    }
}

impl<'r> Repair<'r, '_> {
    /// Meets the duties that cannot wait, and otherwise sometimes one at random.
    pub(super) fn meet_copy_duties(&mut self) {
        let (monitor, automaton, parties) =
            (self.monitor, self.monitor.automaton(), self.generator.parties);
        let is_owed = move |live: LiveNorm| is_owed_by(parties, automaton, live.norm);
        let mut owed = Vec::new();
        if self.cache.owes_deadlines {
            let duties = monitor.copies.with_norm(automaton, is_owed);
            let duties = duties.map(|(_, copy, live)| CopyDuty { copy, norm: live.norm });
            owed.extend(duties.map(|duty| (duty.steps_left(self), duty)));
        }
        owed.sort_by_key(|&(steps_left, duty)| (steps_left, duty.copy.born.step, duty.norm));
        // Assume that a step can meet only one duty, so each must leave a step for every earlier one.
        let is_urgent =
            owed.iter().zip(0..).any(|(&(steps_left, _), earlier)| steps_left <= earlier);
        if !is_urgent && owed.len() <= BACKLOG {
            self.rng.shuffle(&mut owed);
            owed.truncate(usize::from(!self.is_careless && self.rng.u8(..3) == 0));
        }

        for (_, duty) in owed.into_iter().take(MAX_PER_ROUND) {
            self.logic.budget = REPAIR_BUDGET;
            let kept = self.steps_keeping(duty.norm);
            if kept.is_ok_and(|kept| self.satisfy_in(duty.copy, kept)) {
                self.met.push(duty);
            }
        }
    }

    /// In one step of three, makes true an `assuming` formula of an agent's `eventually` in some copy.
    pub(super) fn meet_copy_assumption(&mut self) {
        let (monitor, automaton, parties) =
            (self.monitor, self.monitor.automaton(), self.generator.parties);
        let assumes = move |live: LiveNorm| {
            automaton.assumptions(live.norm).len() > 0
                && !parties.contains(automaton.norm(live.norm).subject)
        };
        let waiting: Vec<_> = monitor.copies.with_norm(automaton, assumes).take(BACKLOG).collect();
        if let Some((_, copy, live)) = self.rng.choice(waiting)
            && let Some((assumed, _)) = self.rng.choice(automaton.assumptions(live.norm))
            && self.rng.u8(..3) == 0
        {
            self.logic.budget = REPAIR_BUDGET;
            if let Ok(goal) = self.reader.condition(self.logic, assumed) {
                self.satisfy_in(copy, goal);
            }
        }
    }

    /// Repairs the copies in which the step blames a generated party or nobody. Returns true if there were none.
    pub(super) fn repair_copies(&mut self) -> bool {
        let mut violated = self.monitor.violated_copies(self.step);
        violated.retain(|&(_, blame)| breaks_copy(Target::Violated(blame), self.generator.parties));
        for &(copy, _) in violated.iter().take(MAX_PER_ROUND) {
            let _ = self.repair_copy(copy);
        }
        violated.is_empty()
    }

    /// Tries to change the step so that it no longer violates `copy`.
    fn repair_copy(&mut self, copy: &'r KeptCopy) -> Result<(), Exhausted> {
        self.logic.budget = REPAIR_BUDGET;
        let automaton = self.monitor.automaton();
        let template = automaton.template(copy.template);
        let edges = self.reader.edges(self.logic, template.table, copy.state)?;
        let good = edges.iter().filter(|edge| !breaks_copy(edge.0, self.generator.parties));
        let good = good.map(|edge| edge.1).collect();
        let good = self.logic.any(good)?;
        // It is better to correct an answer than to send it to another id, so true equalities are kept at first.
        let facts = self.monitor.facts_in(copy, self.step);
        let is_equality = |&fact: &_| automaton.unknown(fact).comparison == Some(Operation::Equal);
        let equalities =
            facts & automaton.template_unknowns(&template).filter(is_equality).collect::<Facts>();
        let same_ids = self.logic.exactly(&equalities, &equalities);
        let corrected = self.logic.and(good, same_ids)?;
        if ![corrected, good]
            .into_iter()
            .any(|goal| (0..TRIES).any(|_| self.satisfy_in(copy, goal)))
        {
            // As a last resort, the duties that were met are given up.
            let met = std::mem::take(&mut self.met);
            self.satisfy_in(copy, good);
            self.met = met;
        }
        Ok(())
    }

    /// Changes the step to meet a condition of `copy`, while the duties in [`Self::met`] stay met. Returns whether
    /// it could. If not, the step is unchanged.
    fn satisfy_in(&mut self, copy: &'r KeptCopy, condition: Diagram) -> bool {
        let (monitor, automaton, before) =
            (self.monitor, self.monitor.automaton(), self.step.clone());
        (self.copy, self.context.bindings) = (Some(copy), copy.bindings(automaton, monitor.time()));
        self.logic.budget = REPAIR_BUDGET;
        let is_met = self.satisfy(condition).unwrap_or(false)
            && self.met.iter().all(|duty| {
                !automaton.is_broken(duty.norm, &monitor.facts_in(duty.copy, self.step))
            });
        (self.copy, self.context.bindings) = Default::default();
        if !is_met {
            *self.step = before;
        }
        is_met
    }
}
