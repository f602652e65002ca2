//! Changes a proposed step so that the generated parties keep their side of the contract.

use cdl_core::__private::description::{Timing, common};
use cdl_core::__private::monitor::{ABSENT, Facts, StateId};
use cdl_core::__private::symbolic::{Budget, Diagram, Exhausted, Logic, Reader, TableId, Target};
use cdl_core::Blame;
use fastrand::Rng;

use super::comparisons::WantedFacts;
use super::{AttemptGenerator, ValueContext, is_avoided};
use crate::judge::copies::KeptCopy;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::search::space::missing::one_at_a_time;

/// How often a repair is repeated in one step, since fixing one comparison can break another.
const ROUNDS: usize = 8;
/// The work on decision diagrams that one repair may take.
pub(super) const REPAIR_BUDGET: Budget = Budget(1 << 20);
/// The decision diagrams are discarded once they have grown to this size.
const MAX_DIAGRAM_SIZE: usize = 1 << 20;

/// A step that is being repaired.
pub(super) struct Draft<'d, 'a> {
    pub monitor: &'d HeapMonitor<'a>,
    pub context: ValueContext<'d>,
    /// The copy whose condition is being met, if the condition belongs to one.
    pub copy: Option<&'d KeptCopy>,
    /// See [`Bias::is_careless`](super::Bias::is_careless).
    pub is_careless: bool,
    pub step: &'d mut RawStep,
    pub rng: &'d mut Rng,
}

impl Draft<'_, '_> {
    fn facts(&self) -> Facts {
        match self.copy {
            Some(copy) => self.monitor.facts_in(copy, self.step),
            None => self.monitor.facts_of(self.step),
        }
    }
}

impl AttemptGenerator<'_> {
    /// Repairs a proposed step. A stage that exhausts its budget leaves the step as it then is.
    pub(super) fn repair(&mut self, mut draft: Draft<'_, '_>) {
        let automaton = self.reader.automaton;
        if self.logic.size() > MAX_DIAGRAM_SIZE {
            (self.logic, self.reader) =
                (Logic::new(&[automaton], Budget(0)), Reader::new(automaton));
        }
        if self.has_eventualities && !draft.is_careless {
            let _ = self.advance_eventualities(&mut draft);
        }
        let mut met = Vec::new();
        if automaton.has_copies() {
            met = self.meet_copy_duties(&mut draft);
            self.meet_copy_assumption(&met, &mut draft);
        }
        self.proposal.clone_from(draft.step);
        for _ in 0..ROUNDS {
            for component in 0..self.components.len() {
                let _ = self.repair_tables(component, &mut draft);
            }
            if !automaton.has_copies() || self.repair_copies(&met, &mut draft) {
                break;
            }
        }
        // An agent's bug counts even in a step that blames a generated party too, so repair must not hide it.
        let blames_agent = |step: &RawStep| self.blames_moore_agent(draft.monitor, step);
        if self.proposal != *draft.step && blames_agent(&self.proposal) && !blames_agent(draft.step)
        {
            draft.step.clone_from(&self.proposal);
        }
    }

    fn blames_moore_agent(&self, monitor: &HeapMonitor<'_>, step: &RawStep) -> bool {
        let (automaton, facts) = (monitor.automaton(), monitor.facts_of(step));
        let has_agent = |blame: Blame| !common(blame, self.moore).is_empty();
        let pending = automaton.pending(monitor.states());
        let mut targets =
            pending.map(|(table, state)| automaton.edge(table, state, &facts).target());
        targets.any(|target| matches!(target, Target::Violated(blame) if has_agent(blame)))
            || monitor.violated_copies(step).iter().any(|&(_, blame)| has_agent(blame))
    }

    /// For each open `eventually`, in one step of three: meets it if a generated party owes it, and
    /// otherwise makes one of its `assuming` formulas true.
    fn advance_eventualities(&mut self, draft: &mut Draft<'_, '_>) -> Result<(), Exhausted> {
        let automaton = self.reader.automaton;
        let open = draft.monitor.monitor.open_norms();
        self.logic.budget = REPAIR_BUDGET;
        for norm in open.filter(|&norm| automaton.timing(norm) == Timing::Eventually) {
            let goal = if self.parties.contains(automaton.norm(norm).subject) {
                let broken = self.reader.broken(&mut self.logic, norm)?;
                self.logic.not(broken)?
            } else if let Some((assumed, _)) = draft.rng.choice(automaton.assumptions(norm)) {
                self.reader.condition(&mut self.logic, assumed)?
            } else {
                continue;
            };
            if draft.rng.u8(..3) == 0 {
                self.satisfy(goal, draft)?;
            }
        }
        Ok(())
    }

    /// Changes the draft so that the tables of one component can go on. If that fails, it settles for a
    /// step that does not blame a generated party.
    fn repair_tables(
        &mut self,
        component: usize,
        draft: &mut Draft<'_, '_>,
    ) -> Result<(), Exhausted> {
        let (automaton, states) = (draft.monitor.automaton(), draft.monitor.states());
        for looks_ahead in [!draft.is_careless, false] {
            let Self { parties, logic, reader, components, hazards, .. } = self;
            let (tables, facts) = (&components[component], draft.facts());
            let is_bad = |table: TableId, target: Target| {
                is_avoided(
                    target,
                    *parties,
                    looks_ahead.then_some(&hazards[table.index()].is_dead_end),
                )
            };
            let goes_wrong = |&table: &TableId| {
                let state = states[table.index()];
                state != StateId::DONE
                    && is_bad(table, automaton.edge(table, state, &facts).target())
            };
            if !tables.iter().any(goes_wrong) {
                break;
            }
            logic.budget = REPAIR_BUDGET;
            let mut own_states = vec![StateId::DONE; states.len()];
            tables.iter().for_each(|table| own_states[table.index()] = states[table.index()]);
            let bad = reader.steps_where(logic, &own_states, is_bad)?;
            let good = logic.not(bad)?;
            if self.satisfy(good, draft)? {
                break;
            }
        }
        Ok(())
    }

    /// Changes the draft to meet `condition` and the `one_at_a_time` setting. Returns whether it could.
    pub(super) fn satisfy(
        &mut self,
        condition: Diagram,
        draft: &mut Draft<'_, '_>,
    ) -> Result<bool, Exhausted> {
        if self.single.is_empty() {
            return self.solve(condition, draft);
        }
        let before = draft.step.clone();
        let allowed = one_at_a_time(&mut self.logic, self.open, self.single);
        let condition = self.logic.and(condition, allowed)?;
        // Setting a comparison may add a second attempt, so the second try starts with none.
        let others = !Facts::by(self.single);
        for start in [before.clone(), before.part(others, others)] {
            *draft.step = start;
            if self.solve(condition, draft).unwrap_or(false) && self.is_one_at_a_time(draft.step) {
                return Ok(true);
            }
        }
        *draft.step = before;
        Ok(false)
    }

    /// A local search for a step that meets `condition`. Each round picks truth values that meet it and are
    /// close to the draft's, and then looks for attempts and values that give them.
    fn solve(&mut self, condition: Diagram, draft: &mut Draft<'_, '_>) -> Result<bool, Exhausted> {
        let changeable = self.open | self.controllable.iter().map(|unknown| unknown.fact).collect();
        // The changeable facts, less the unknowns that an earlier round failed to set.
        let mut free = changeable;
        for round in 0..ROUNDS {
            let mut truth = draft.facts();
            if self.logic.holds(condition, &truth) {
                return Ok(true);
            }
            let reachable = self.logic.given(condition, &!free, &truth)?;
            if !reachable.is_possible() {
                if std::mem::replace(&mut free, changeable) == changeable {
                    return Ok(false);
                }
                continue;
            }
            // Later rounds flip some facts at random, to escape a choice that no values can give.
            let prefer = |current| current ^ (round > 2 && draft.rng.u8(..8) == 0);
            let decided = self.logic.steer(reachable, &mut truth, prefer);
            for fact in (decided & self.open).iter() {
                match (draft.step.attempts.contains(fact), truth.contains(fact)) {
                    (false, true) => {
                        self.values.attempt(fact, draft.step, draft.context, draft.rng)
                    }
                    (true, false) => draft.step.set(fact, ABSENT),
                    _ => {}
                }
            }
            let wanted = WantedFacts { decided, truth };
            for unknown in self.controllable.iter().filter(|unknown| decided.contains(unknown.fact))
            {
                if !self.set_unknown(unknown, &wanted, draft) {
                    free.set(unknown.fact, false);
                }
            }
        }
        Ok(self.logic.holds(condition, &draft.facts()))
    }
}
