//! Changes a proposed step so that the generated parties keep their side of the contract.

use cdl_core::__private::description::{Automaton, NormId, Parties, Timing, common};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts, StateId};
use cdl_core::__private::symbolic::{Budget, Diagram, Exhausted, Logic, Reader, TableId, Target};
use cdl_core::Blame;
use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::comparisons::{ValueGroups, WantedFacts};
use super::copies::{CopyDuty, can_break_copies, is_owed_by};
use super::{AttemptGenerator, ValueContext, is_avoided};
use crate::judge::copies::KeptCopy;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::search::one_at_a_time;

/// How often a repair is repeated in one step, since fixing one comparison can break another.
const ROUNDS: usize = 8;
/// The work on decision diagrams that one repair may take.
pub(super) const REPAIR_BUDGET: Budget = Budget(1 << 20);
/// The decision diagrams are discarded once they have grown to this size.
const MAX_DIAGRAM_SIZE: usize = 1 << 20;

/// What all the repairs of a simulation share, besides the decision diagrams.
#[derive(Default)]
pub(super) struct RepairCache {
    /// Whether some step can violate a copy in a way that the generated parties avoid.
    can_break_copies: bool,
    /// Whether some `within` or `eventually` is a duty of a generated party.
    pub owes_deadlines: bool,
    /// The steps that the `one_at_a_time` setting allows.
    one_at_a_time: Option<Diagram>,
    /// The facts that each condition reads.
    reads: FxHashMap<Diagram, Facts>,
    /// The groups of each attempt's listed values, by the scalars that are read.
    pub value_groups: FxHashMap<(Fact, u64), ValueGroups>,
}

impl RepairCache {
    pub fn new(automaton: Automaton<'_>, generated: Parties) -> Self {
        let owes_deadlines = automaton.norms().any(|norm| is_owed_by(generated, &automaton, norm));
        Self {
            can_break_copies: can_break_copies(automaton, generated),
            owes_deadlines,
            ..Self::default()
        }
    }
}

/// The repair of one proposed step.
pub(super) struct Repair<'r, 'a> {
    pub generator: &'r AttemptGenerator<'a>,
    pub logic: &'r mut Logic,
    pub reader: &'r mut Reader<'a>,
    pub cache: &'r mut RepairCache,
    pub monitor: &'r HeapMonitor<'r>,
    pub context: ValueContext<'r>,
    pub rng: &'r mut Rng,
    /// See [`Bias::is_careless`](super::Bias::is_careless).
    pub is_careless: bool,
    pub step: &'r mut RawStep,
    /// The copy whose condition is being met, if the condition belongs to one.
    pub copy: Option<&'r KeptCopy>,
    /// The duties in copies that the step was changed to meet, which later changes should keep.
    pub met: Vec<CopyDuty<'r>>,
}

impl Repair<'_, '_> {
    /// Repairs the step. A stage that exhausts its budget leaves the step as it then is. `proposal` is a buffer.
    pub fn run(mut self, proposal: &mut RawStep) {
        let automaton = self.reader.automaton;
        if self.logic.size() > MAX_DIAGRAM_SIZE {
            *self.logic = Logic::new(&[automaton], Budget(0));
            *self.reader = Reader::new(automaton);
            self.cache.one_at_a_time = None;
            self.cache.reads.clear();
        }
        if self.generator.has_eventualities && !self.is_careless {
            let _ = self.advance_eventualities();
        }
        if self.is_in_a_hurry() {
            let _ = self.meet_deadlines();
        }
        if automaton.has_copies() {
            self.meet_copy_duties();
            if self.generator.has_eventualities {
                self.meet_copy_assumption();
            }
        }
        proposal.clone_from(self.step);
        for _ in 0..ROUNDS {
            for tables in &self.generator.components {
                let _ = self.repair_tables(tables);
            }
            if !self.cache.can_break_copies || self.repair_copies() {
                break;
            }
        }
        // An agent's bug counts even in a step that blames a generated party too, so repair must not hide it.
        let may_hide_bug = !self.generator.moore.is_empty() && proposal != self.step;
        if may_hide_bug && self.blames_agent(proposal) && !self.blames_agent(self.step) {
            self.step.clone_from(proposal);
        }
    }

    fn facts(&self) -> Facts {
        match self.copy {
            Some(copy) => self.monitor.facts_in(copy, self.step),
            None => self.monitor.facts_of(self.step),
        }
    }

    /// Whether `step` would blame a Moore agent.
    fn blames_agent(&self, step: &RawStep) -> bool {
        let monitor = self.monitor;
        let (automaton, facts) = (monitor.automaton(), monitor.facts_of(step));
        let has_agent = |blame: Blame| !common(blame, self.generator.moore).is_empty();
        let pending = automaton.pending(monitor.states());
        let mut targets =
            pending.map(|(table, state)| automaton.edge(table, state, &facts).target());
        targets.any(|target| matches!(target, Target::Violated(blame) if has_agent(blame)))
            || monitor.violated_copies(step).iter().any(|&(_, blame)| has_agent(blame))
    }

    /// For each open `eventually`, in one step of three: meets it if a generated party owes it, and
    /// otherwise makes one of its `assuming` formulas true.
    fn advance_eventualities(&mut self) -> Result<(), Exhausted> {
        let automaton = self.monitor.automaton();
        let open = self.monitor.monitor.open_norms();
        self.logic.budget = REPAIR_BUDGET;
        for norm in open.filter(|&norm| automaton.timing(norm) == Timing::Eventually) {
            let goal = if self.generator.parties.contains(automaton.norm(norm).subject) {
                self.steps_keeping(norm)?
            } else if let Some((assumed, _)) = self.rng.choice(automaton.assumptions(norm)) {
                self.reader.condition(self.logic, assumed)?
            } else {
                continue;
            };
            if self.rng.u8(..3) == 0 {
                self.satisfy(goal)?;
            }
        }
        Ok(())
    }

    /// Whether deadlines that are counted in steps should be met now, since immediate steps may follow.
    pub(super) fn is_in_a_hurry(&self) -> bool {
        self.generator.is_beside_handler && !self.is_careless
    }

    /// Meets each open deadline of a generated party, apart from those in copies.
    fn meet_deadlines(&mut self) -> Result<(), Exhausted> {
        let automaton = self.monitor.automaton();
        self.logic.budget = REPAIR_BUDGET;
        for id in self.monitor.monitor.open_norms() {
            let norm = automaton.norm(id);
            if norm.timing == Timing::Within && self.generator.parties.contains(norm.subject) {
                let goal = self.steps_keeping(id)?;
                self.satisfy(goal)?;
            }
        }
        Ok(())
    }

    pub(super) fn steps_keeping(&mut self, norm: NormId) -> Result<Diagram, Exhausted> {
        let broken = self.reader.broken(self.logic, norm)?;
        self.logic.not(broken)
    }

    /// Changes the step so that the tables of one component can go on. If that fails, it settles for a
    /// step that does not blame a generated party.
    fn repair_tables(&mut self, tables: &[TableId]) -> Result<(), Exhausted> {
        let (automaton, states) = (self.monitor.automaton(), self.monitor.states());
        for looks_ahead in [!self.is_careless, false] {
            let (AttemptGenerator { parties, hazards, .. }, facts) = (self.generator, self.facts());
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
            self.logic.budget = REPAIR_BUDGET;
            let mut own_states = vec![StateId::DONE; states.len()];
            tables.iter().for_each(|table| own_states[table.index()] = states[table.index()]);
            let bad = self.reader.steps_where(self.logic, &own_states, is_bad)?;
            let good = self.logic.not(bad)?;
            if self.satisfy(good)? {
                break;
            }
        }
        Ok(())
    }

    /// Changes the step to meet `condition` and the `one_at_a_time` setting. Returns whether it could.
    pub(super) fn satisfy(&mut self, condition: Diagram) -> Result<bool, Exhausted> {
        if self.generator.single.is_empty() {
            return self.solve(condition);
        }
        let before = self.step.clone();
        let AttemptGenerator { open, single, .. } = *self.generator;
        let known = &mut self.cache.one_at_a_time;
        let allowed = *known.get_or_insert_with(|| one_at_a_time(self.logic, open, single));
        let condition = self.logic.and(condition, allowed)?;
        // Setting a comparison may add a second attempt, so the second try starts with none.
        for is_second_try in [false, true] {
            if is_second_try {
                let others = !Facts::by(single);
                *self.step = before.part(others, others);
            }
            if self.solve(condition).unwrap_or(false) && self.generator.is_one_at_a_time(self.step)
            {
                return Ok(true);
            }
        }
        *self.step = before;
        Ok(false)
    }

    /// A local search for a step that meets `condition`. Each round picks truth values that meet it and are
    /// close to the step's, and then looks for attempts and values that give them.
    fn solve(&mut self, condition: Diagram) -> Result<bool, Exhausted> {
        let changeable = self.generator.open
            | self.generator.controllable.iter().map(|unknown| unknown.fact).collect();
        // The changeable facts, less the unknowns that an earlier round failed to set.
        let mut free = changeable;
        for round in 0..ROUNDS {
            let mut truth = self.facts();
            if self.logic.holds(condition, &truth) {
                return Ok(true);
            }
            let read =
                self.cache.reads.entry(condition).or_insert_with(|| self.logic.reads(condition));
            let fixed = *read & !free;
            let reachable = if fixed.is_empty() {
                condition
            } else {
                self.logic.given(condition, &fixed, &truth)?
            };
            if !reachable.is_possible() {
                if std::mem::replace(&mut free, changeable) == changeable {
                    return Ok(false);
                }
                continue;
            }
            // Later rounds flip some facts at random, to escape a choice that no values can give.
            let prefer = |current| current ^ (round > 2 && self.rng.u8(..8) == 0);
            let decided = self.logic.steer(reachable, &mut truth, prefer);
            for fact in (decided & self.generator.open).iter() {
                match (self.step.attempts.contains(fact), truth.contains(fact)) {
                    (false, true) => {
                        self.generator.values.attempt(fact, self.step, self.context, self.rng)
                    }
                    (true, false) => self.step.set(fact, ABSENT),
                    _ => {}
                }
            }
            let wanted = WantedFacts { decided, truth };
            for unknown in
                self.generator.controllable.iter().filter(|unknown| decided.contains(unknown.fact))
            {
                if !self.set_unknown(unknown, &wanted) {
                    free.set(unknown.fact, false);
                }
            }
        }
        Ok(self.logic.holds(condition, &self.facts()))
    }
}
