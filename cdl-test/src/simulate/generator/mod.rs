//! The generated parties: random attempts that keep those parties' side of the contract where possible.
//!
//! Start at [`AttemptGenerator::draw`]. It proposes a step at random (`bias.rs`, `values.rs`), and then
//! repairs the step as little as it can (`repair.rs`, `copies.rs`, `comparisons.rs`). Repair is best
//! effort: the generator never decides a verdict, and never sees an agent.

mod bias;
mod bytes;
mod comparisons;
mod copies;
mod history;
mod memory;
mod repair;
mod values;

use std::cell::RefCell;

pub(super) use bias::Bias;
use cdl_core::__private::description::{Automaton, Parties, common};
use cdl_core::__private::monitor::Facts;
use cdl_core::__private::symbolic::{Budget, Logic, Reader, TableId, Target};
use cdl_core::Party;
use comparisons::Controllable;
use fastrand::Rng;
pub(super) use history::ValueHistory;
use repair::{Repair, RepairCache};
pub(super) use values::ValueContext;
use values::ValueGenerator;

use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::question::Question;
use crate::judge::setup::Setup;
use crate::judge::step::RawStep;

/// Draws the attempts of all the parties that have no agent.
pub(super) struct AttemptGenerator<'a> {
    /// The generated parties.
    parties: Parties,
    party_list: Box<[Party]>,
    /// The parties with a Moore agent, whose attempts are known before the generated parties move.
    moore: Parties,
    /// The generated parties that attempt at most one action in a step.
    single: Parties,
    /// Every attempt that the contract lets some party make.
    attemptable: Facts,
    /// The attempts that the generated parties may make with the values that they were given.
    open: Facts,
    pub values: ValueGenerator<'a>,
    controllable: Vec<Controllable>,
    has_eventualities: bool,
    /// False if a proposal is fine in every state of the contract.
    may_need_repair: bool,
    /// Whether some agent is a handler. Immediate steps can then use up a deadline that is counted in
    /// steps, so the generated parties meet such deadlines at their first chance.
    pub is_beside_handler: bool,
    /// Groups of tables that can be repaired independently of each other.
    components: Vec<Vec<TableId>>,
    /// One for each table.
    hazards: Vec<TableHazards>,
    workspace: RefCell<Workspace<'a>>,
}

/// The caches and buffers that repairs share.
struct Workspace<'a> {
    logic: Logic,
    reader: Reader<'a>,
    cache: RepairCache,
    proposal: RawStep,
}

impl<'a> AttemptGenerator<'a> {
    pub fn new(
        automaton: Automaton<'a>,
        parties: Parties,
        question: Question,
        setup: &'a Setup,
    ) -> Self {
        let Question { given, mealy_parties, .. } = question;
        let (mut logic, mut reader) =
            (Logic::new(&[automaton], Budget(u64::MAX)), Reader::new(automaton));
        let hazards = automaton.tables().map(|table| {
            let edges =
                automaton.states(table).flat_map(|state| reader.edges(&mut logic, table, state));
            let targets: Vec<_> =
                edges.map(|edges| edges.iter().map(|edge| edge.0).collect()).collect();
            TableHazards::new(&targets, parties)
        });
        let hazards: Vec<_> = hazards.collect();
        let has_eventualities = automaton.eventualities().next().is_some();
        let has_hazards = hazards.iter().any(|table| table.needs_care.contains(&true));
        // Tables that share no fact may still compare the same value.
        let components = if automaton.has_unknowns() {
            vec![automaton.tables().collect()]
        } else {
            reader.components()
        };
        let cache = RepairCache::new(automaton, parties);
        let open = setup.open(automaton, given);
        Self {
            parties,
            party_list: parties.iter().collect(),
            moore: given.iter().filter(|&party| !mealy_parties.contains(party)).collect(),
            single: setup.single(automaton, given),
            attemptable: automaton.attemptable(),
            open,
            values: ValueGenerator::new(automaton, setup, open),
            controllable: Controllable::all(automaton, open),
            has_eventualities,
            may_need_repair: has_hazards || has_eventualities || automaton.has_copies(),
            is_beside_handler: false,
            components,
            hazards,
            workspace: RefCell::new(Workspace {
                logic,
                reader,
                cache,
                proposal: RawStep::default(),
            }),
        }
    }

    /// Whether `step` respects the `one_at_a_time` setting.
    pub fn is_one_at_a_time(&self, step: &RawStep) -> bool {
        self.single.iter().all(|party| step.attempts[party].count_ones() <= 1)
    }

    /// Draws a bias for each generated party.
    pub fn draw_biases(&self, rng: &mut Rng) -> Vec<Bias> {
        self.parties.iter().map(|party| Bias::new(self.attemptable[party], rng)).collect()
    }

    /// Adds the generated parties' attempts to `step`, which `monitor` will judge next.
    #[inline]
    pub fn draw(
        &self,
        biases: &mut [Bias],
        rng: &mut Rng,
        monitor: &HeapMonitor<'_>,
        context: ValueContext<'_>,
        step: &mut RawStep,
    ) {
        // An iterator would cost an unoptimised build 500 instructions in each step.
        let mut index = 0;
        while index < biases.len() {
            let party = self.party_list[index];
            let proposed = biases[index].propose(rng) & self.open[party];
            step.attempts[party] =
                if self.single.contains(party) { bias::one_of(proposed, rng) } else { proposed };
            index += 1;
        }
        self.values.fill(step, &context, rng);
        if self.values.may_be_too_wide {
            self.values.trim(step, rng);
        }
        if self.may_need_repair || self.is_beside_handler {
            self.repair_if_needed(biases[0].is_careless, rng, monitor, context, step);
        }
    }

    /// Kept out of line, so that the many contracts that ask nothing of the generated parties skip its setup.
    #[inline(never)]
    fn repair_if_needed(
        &self,
        is_careless: bool,
        rng: &mut Rng,
        monitor: &HeapMonitor<'_>,
        context: ValueContext<'_>,
        step: &mut RawStep,
    ) {
        let automaton = monitor.automaton();
        let mut pending = automaton.pending(monitor.states());
        if automaton.has_copies()
            || self.has_eventualities
            || self.is_beside_handler
            || pending.any(|(table, state)| self.hazards[table.index()].needs_care[state.index()])
        {
            let Workspace { logic, reader, cache, proposal } = &mut *self.workspace.borrow_mut();
            let (generator, copy, met) = (self, None, Vec::new());
            Repair {
                generator,
                logic,
                reader,
                cache,
                monitor,
                context,
                rng,
                is_careless,
                step,
                copy,
                met,
            }
            .run(proposal);
            if self.values.may_be_too_wide {
                self.values.trim(step, rng);
            }
        }
    }
}

/// Where the generated parties can go wrong in one table. Each list has an entry for each state.
struct TableHazards {
    /// Whether every path from the state ends in a violation.
    is_dead_end: Vec<bool>,
    /// Whether some step from the state is to be avoided. If none is, a proposal needs no repair.
    needs_care: Vec<bool>,
}

impl TableHazards {
    /// `targets` lists where the edges of each state lead.
    fn new(targets: &[Vec<Target>], generated: Parties) -> Self {
        let mut is_dead_end = vec![false; targets.len()];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (state, targets) in targets.iter().enumerate().rev() {
                let is_dead = targets.iter().all(|&target| match target {
                    Target::State(next) => is_dead_end[next.index()],
                    Target::Satisfied => false,
                    Target::Violated(_) => true,
                });
                has_changed |= std::mem::replace(&mut is_dead_end[state], is_dead) != is_dead;
            }
        }
        let is_bad = |&target: &Target| is_avoided(target, generated, Some(&is_dead_end));
        let needs_care = targets.iter().map(|targets| targets.iter().any(is_bad)).collect();
        Self { is_dead_end, needs_care }
    }
}

/// Whether the `generated` parties avoid a step to `target`. They always avoid their own blame. Given the
/// table's `dead_ends`, they look ahead, and also avoid those states and conflicts.
fn is_avoided(target: Target, generated: Parties, dead_ends: Option<&[bool]>) -> bool {
    match target {
        Target::State(next) => dead_ends.is_some_and(|dead| dead[next.index()]),
        Target::Violated(blame) => {
            !common(blame, generated).is_empty() || (dead_ends.is_some() && blame.is_empty())
        }
        Target::Satisfied => false,
    }
}
