//! Random missing parties that keep their side of the contract where they can.

mod copies;

use cdl_core::__private::description::{Automaton, NormId, Timing, common};
use cdl_core::__private::monitor::{ABSENT, Facts, StateId};
use cdl_core::__private::symbolic::{Budget, Diagram, Exhausted, Logic, Reader, TableId, Target};
use cdl_core::Blame;
use fastrand::Rng;

use super::bias::Bias;
use super::values::{Past, Values};
use crate::judge::copies::KeptCopy;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::question::Question;
use crate::judge::setup::Setup;
use crate::judge::step::RawStep;
use crate::search::space::missing::one_at_a_time;

/// How often values are changed in one step, since mending one comparison can break another.
const ROUNDS: usize = 8;
/// The work allowed to mend one step, and the size at which the diagrams are dropped.
const WORK: u64 = 1 << 20;

pub(crate) struct Partner<'a> {
    pub parties: Blame,
    given: Blame,
    /// The given parties whose attempts are known when the missing ones move.
    moore: Blame,
    /// What they may attempt.
    open: Facts,
    /// Those that attempt at most one action in a step.
    single: Blame,
    pub values: Values<'a>,

    has_eventualities: bool,
    logic: Logic,
    reader: Reader<'a>,
    components: Vec<Vec<TableId>>,
    /// For each state of each table, whether every way on ends in a violation.
    dead_ends: Vec<Vec<bool>>,
    /// For each, whether some step from it is one that these parties avoid.
    has_pitfall: Vec<Vec<bool>>,
    /// A buffer for the step as it was first drawn.
    proposal: RawStep,
}

impl<'a> Partner<'a> {
    pub fn new(automaton: Automaton<'a>, question: Question, setup: &Setup) -> Self {
        let given = question.given;
        let mut logic = Logic::new(&[automaton], Budget(u64::MAX));
        let mut reader = Reader::new(automaton);
        let parties: Blame = automaton.parties().filter(|&party| !given.contains(party)).collect();
        let mut dead_ends = Vec::new();
        let mut has_pitfall = Vec::new();
        for table in automaton.tables() {
            let edges: Vec<_> = automaton
                .states(table)
                .flat_map(|state| reader.edges(&mut logic, table, state))
                .collect();
            let mut dead = vec![false; edges.len()];
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for (state, edges) in edges.iter().enumerate().rev() {
                    let ends = edges.iter().all(|edge| match edge.0 {
                        Target::State(next) => dead[next.index()],
                        Target::Satisfied => false,
                        Target::Violated(_) => true,
                    });
                    changed |= std::mem::replace(&mut dead[state], ends) != ends;
                }
            }
            let is_pitfall = |edge: &(Target, Diagram)| is_bad(edge.0, parties, Some(&dead));
            has_pitfall.push(edges.iter().map(|edges| edges.iter().any(is_pitfall)).collect());
            dead_ends.push(dead);
        }
        let open = setup.open(automaton, given);

        let has_eventualities = automaton.eventualities().next().is_some();
        // Tables that share no fact may still compare the same value.
        let components = if automaton.has_unknowns() {
            vec![automaton.tables().collect()]
        } else {
            reader.components()
        };
        Self {
            parties,
            given,
            moore: given.iter().filter(|&party| !question.answering.contains(party)).collect(),
            open,
            single: setup.single(automaton, given),
            values: Values::new(automaton, setup, open),
            has_eventualities,
            components,
            logic,
            reader,
            dead_ends,
            has_pitfall,
            proposal: RawStep::default(),
        }
    }

    /// Whether the parties that attempt one action at a time do so in this step.
    pub fn may_take(&self, step: &RawStep) -> bool {
        self.single.iter().all(|party| step.attempts[party].count_ones() <= 1)
    }

    /// Adds the missing parties' attempts to `step`. There is a bias for each.
    #[inline]
    pub fn draw(
        &mut self,
        biases: &mut [Bias],
        rng: &mut Rng,
        watch: &HeapMonitor<'_>,
        past: Past<'_>,
        step: &mut RawStep,
    ) {
        let automaton = watch.monitor.automaton();
        for (party, bias) in self.parties.iter().zip(&mut *biases) {
            step.attempts[party] = bias.propose(rng) & self.open[party];
            if self.single.contains(party) {
                step.attempts[party] = one_of(step.attempts[party], rng);
            }
        }
        self.values.fill(step, &past, rng);
        let mut pending = automaton.pending(watch.states());
        let may_fall = automaton.has_copies()
            || pending.any(|(table, state)| self.has_pitfall[table.index()][state.index()]);
        if may_fall || self.has_eventualities {
            self.improve(biases[0].careless, Draft { watch, past, copy: None, step, rng });
        }
    }

    /// Changes a step that was drawn at random, so that the missing parties keep their side.
    fn improve(&mut self, is_careless: bool, mut draft: Draft<'_, '_>) {
        let watch = draft.watch;
        let automaton = watch.monitor.automaton();
        if self.logic.size() > WORK as usize {
            self.logic = Logic::new(&[*automaton], Budget(0));
            self.reader = Reader::new(self.reader.automaton);
        }
        // If it is too hard to find a better step, the proposal stands.
        if self.has_eventualities && !is_careless {
            let _ = self.oblige(&mut draft);
        }
        let mut served = Vec::new();
        if automaton.has_copies() {
            served = self.serve(is_careless, &mut draft);
            self.assume(&served, &mut draft);
        }
        self.proposal.clone_from(draft.step);
        for _ in 0..ROUNDS {
            for component in 0..self.components.len() {
                let _ = self.mend(component, is_careless, &mut draft);
            }
            if !automaton.has_copies() || self.mend_copies(&served, &mut draft) {
                break;
            }
        }
        let is_agents = |blame: Blame| !common(blame, self.moore).is_empty();
        let blames_agent = |step: &RawStep| {
            let facts = watch.facts_of(step);
            let pending = automaton.pending(watch.states());
            let mut targets =
                pending.map(|(table, state)| automaton.edge(table, state, &facts).target());
            targets.any(|target| matches!(target, Target::Violated(blame) if is_agents(blame)))
                || watch.violated_copies(step).iter().any(|copy| is_agents(copy.1))
        };
        let step = draft.step;
        // A fault of an agent counts even in a step in which the partner errs too.
        if self.proposal != *step && blames_agent(&self.proposal) && !blames_agent(step) {
            step.clone_from(&self.proposal);
        }
    }

    /// Now and then meets an own `eventually`, or makes an assumption of an agent's true.
    fn oblige(&mut self, draft: &mut Draft<'_, '_>) -> Result<(), Exhausted> {
        let automaton = self.reader.automaton;
        let open: Vec<NormId> = draft
            .watch
            .monitor
            .open_norms()
            .filter(|&norm| automaton.timing(norm) == Timing::Eventually)
            .collect();
        self.logic.budget = Budget(WORK);
        for norm in open {
            let wish = if self.given.contains(automaton.norm(norm).subject) {
                let Some((assumed, _)) = draft.rng.choice(automaton.assumptions(norm)) else {
                    continue;
                };
                self.reader.condition(&mut self.logic, assumed)?
            } else {
                let broken = self.reader.broken(&mut self.logic, norm)?;
                self.logic.not(broken)?
            };
            if draft.rng.u8(..3) == 0 {
                self.pursue(wish, draft)?;
            }
        }
        Ok(())
    }

    /// Changes as little as it can so that the run goes on, or at least so that it is not blamed.
    fn mend(
        &mut self,
        component: usize,
        careless: bool,
        draft: &mut Draft<'_, '_>,
    ) -> Result<(), Exhausted> {
        let states = draft.watch.states();
        for looks_ahead in [!careless, false] {
            let Self { parties, logic, reader, components, dead_ends, .. } = self;
            let automaton = &reader.automaton;
            let tables = &components[component];
            let facts = draft.watch.facts_of(draft.step);
            let is_bad = |table: TableId, target: Target| {
                is_bad(target, *parties, looks_ahead.then_some(&dead_ends[table.index()]))
            };
            let mut pending = tables.iter().map(|&table| (table, states[table.index()]));
            if !pending.any(|(table, state)| {
                state != StateId::DONE
                    && is_bad(table, automaton.edge(table, state, &facts).target())
            }) {
                break;
            }
            logic.budget = Budget(WORK);
            let mut own = vec![StateId::DONE; states.len()];
            tables.iter().for_each(|table| own[table.index()] = states[table.index()]);
            let bad = reader.steps_where(logic, &own, is_bad)?;
            let good = logic.not(bad)?;
            if self.pursue(good, draft)? {
                break;
            }
        }
        Ok(())
    }

    /// Changes the draft to meet `condition`, and returns whether it could.
    fn pursue(&mut self, condition: Diagram, draft: &mut Draft<'_, '_>) -> Result<bool, Exhausted> {
        if self.single.is_empty() {
            return self.pursue_freely(condition, draft);
        }
        // A comparison is swayed with no regard to the other attempts, so those are cleared if need be.
        let before = draft.step.clone();
        let allowed = one_at_a_time(&mut self.logic, self.open, self.single);
        let condition = self.logic.and(condition, allowed)?;
        let others = !Facts::by(self.single);
        for start in [before.clone(), before.part(others, others)] {
            *draft.step = start;
            if self.pursue_freely(condition, draft).unwrap_or(false) && self.may_take(draft.step) {
                return Ok(true);
            }
        }
        *draft.step = before;
        Ok(false)
    }

    fn pursue_freely(
        &mut self,
        condition: Diagram,
        draft: &mut Draft<'_, '_>,
    ) -> Result<bool, Exhausted> {
        let swayable: Facts = self.values.swayed.iter().map(|unknown| unknown.0).collect();
        let mut free = self.open | swayable;
        for round in 0..ROUNDS {
            let mut wanted = draft.facts();
            if self.logic.holds(condition, &wanted) {
                return Ok(true);
            }
            let within_reach = self.logic.given(condition, &!free, &wanted)?;
            if !within_reach.is_possible() {
                if free == self.open | swayable {
                    return Ok(false);
                }
                free = self.open | swayable;
                continue;
            }
            let decided = self.logic.steer(within_reach, &mut wanted, |proposed| {
                proposed ^ (round > 2 && draft.rng.u8(..8) == 0)
            });
            for fact in (decided & self.open)
                .iter()
                .filter(|&fact| wanted.contains(fact) != draft.step.attempts.contains(fact))
                .collect::<Vec<_>>()
            {
                if wanted.contains(fact) {
                    self.values.attempt(fact, draft.step, draft.past, draft.rng)
                } else {
                    draft.step.set(fact, ABSENT)
                }
            }
            for &unknown in self.values.swayed.iter().filter(|unknown| decided.contains(unknown.0))
            {
                if !self.values.sway(
                    unknown,
                    [&decided, &wanted],
                    draft.step,
                    draft.past,
                    draft.rng,
                ) {
                    free.set(unknown.0, false);
                }
            }
        }
        Ok(self.logic.holds(condition, &draft.facts()))
    }
}

/// Whether these parties avoid a step to `target`. Those that look ahead know its table's `dead_ends`.
fn is_bad(target: Target, parties: Blame, dead_ends: Option<&[bool]>) -> bool {
    match target {
        Target::State(next) => dead_ends.is_some_and(|dead| dead[next.index()]),
        Target::Violated(blame) => {
            !common(blame, parties).is_empty() || (dead_ends.is_some() && blame.is_empty())
        }
        Target::Satisfied => false,
    }
}

/// One of these bits, or none if there is none.
fn one_of(mut bits: u64, rng: &mut Rng) -> u64 {
    if bits != 0 {
        for _ in 0..rng.usize(..bits.count_ones() as usize) {
            bits &= bits - 1;
        }
    }
    bits & bits.wrapping_neg()
}

/// A step while it is being drawn.
struct Draft<'d, 'a> {
    watch: &'d HeapMonitor<'a>,
    past: Past<'d>,
    /// The copy for whose sake it is changed.
    copy: Option<&'d KeptCopy>,
    step: &'d mut RawStep,
    rng: &'d mut Rng,
}

impl Draft<'_, '_> {
    fn facts(&self) -> Facts {
        match self.copy {
            Some(copy) => self.watch.facts_in(copy, self.step),
            None => self.watch.facts_of(self.step),
        }
    }
}
