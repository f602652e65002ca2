//! A random partner that keeps its side of the contract where it can.

use cdl_core::__private::description::{Automaton, partner_of};
use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::__private::symbolic::{Budget, Exhausted, Logic, Reader, TableId, Target};
use cdl_core::Party;
use fastrand::Rng;

/// The work allowed to mend one step, and the size at which the diagrams are dropped.
const WORK: u64 = 1 << 20;

/// How the partner behaves for one run. Each run differs, so that rare streaks come up.
pub(super) struct Mood {
    /// The actions that it attempts in one step of 8, and in one of 256. Others in one of 2.
    rare: [u64; 2],
    /// The actions for which those are the odds of not attempting.
    inverted: u64,
    /// It draws an attempt again in one step of 2 to this power, and else repeats it.
    persistence: u32,
    /// It looks only one step ahead.
    careless: bool,
    last: Option<u64>,
}

/// Each bit is set with a probability of one in 2 to the `power`.
fn sparse(rng: &mut Rng, power: u32) -> u64 {
    (0..power).fold(u64::MAX, |bits, _| bits & rng.u64(..))
}

impl Mood {
    pub fn new(rng: &mut Rng) -> Self {
        Self {
            rare: [sparse(rng, 1), sparse(rng, 2)],
            inverted: sparse(rng, 1),
            persistence: [0, 0, 0, 2, 4, 7][usize::from(rng.u8(..6))],
            careless: rng.u8(..8) == 0,
            last: None,
        }
    }

    fn propose(&mut self, rng: &mut Rng) -> u64 {
        let fresh =
            sparse(rng, 1) & (!self.rare[0] | sparse(rng, 2)) & (!self.rare[1] | sparse(rng, 7));
        let redrawn = if self.last.is_some() { sparse(rng, self.persistence) } else { u64::MAX };
        *self.last.insert((fresh ^ self.inverted) & redrawn | self.last.unwrap_or(0) & !redrawn)
    }
}

pub(super) struct Partner<'a> {
    pub party: Party,
    logic: Logic,
    reader: Reader<'a>,
    components: Vec<Vec<TableId>>,
    /// For each state of each table, whether every way on ends in a violation.
    dead_ends: Vec<Vec<bool>>,
}

impl<'a> Partner<'a> {
    pub fn new(automaton: Automaton<'a>, party: Party) -> Self {
        let (mut logic, mut reader) =
            (Logic::new(&[automaton], Budget(u64::MAX)), Reader::new(automaton));
        let mut dead_ends = Vec::new();
        for table in automaton.tables() {
            let edges: Vec<_> = automaton
                .states(table)
                .flat_map(|state| reader.edges(&mut logic, table, state))
                .collect();
            let (mut dead, mut changed) = (vec![false; edges.len()], true);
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
            dead_ends.push(dead);
        }
        Self { party, components: reader.components(), logic, reader, dead_ends }
    }

    /// Fills in the partner's half of `attempts`.
    pub fn draw(
        &mut self,
        mood: &mut Mood,
        rng: &mut Rng,
        states: &[StateId],
        attempts: &mut Facts,
    ) {
        let automaton = self.reader.automaton;
        if self.logic.size() > WORK as usize {
            (self.logic, self.reader) =
                (Logic::new(&[automaton], Budget(0)), Reader::new(automaton));
        }
        attempts[self.party] = mood.propose(rng) & u64::MAX >> (64 - automaton.binding.names.len());
        let proposal = *attempts;
        for component in 0..self.components.len() {
            // If it is too hard to find a better step, the proposal stands.
            let _ = self.mend(component, mood.careless, states, attempts);
        }
        let blames_agent = |attempts: Facts| {
            let mut edges = automaton
                .pending(states)
                .map(|(table, state)| automaton.edge(table, state, &attempts));
            edges.any(|edge| edge.target().blames(partner_of(self.party)))
        };
        // A fault of the agent counts even in a step in which the partner errs too.
        if proposal != *attempts && blames_agent(proposal) && !blames_agent(*attempts) {
            *attempts = proposal;
        }
    }

    /// Changes as little as it can so that the run goes on, or at least so that it is not blamed.
    fn mend(
        &mut self,
        component: usize,
        careless: bool,
        states: &[StateId],
        attempts: &mut Facts,
    ) -> Result<(), Exhausted> {
        let Self { party, logic, reader, components, dead_ends } = self;
        let (automaton, tables) = (reader.automaton, &components[component]);
        for looks_ahead in [!careless, false] {
            let is_bad = |table: TableId, target: Target| match target {
                Target::State(next) => looks_ahead && dead_ends[table.index()][next.index()],
                Target::Violated(blame) => {
                    blame.contains(*party) || (looks_ahead && blame.is_empty())
                }
                Target::Satisfied => false,
            };
            let mut pending = tables.iter().map(|&table| (table, states[table.index()]));
            if !pending.any(|(table, state)| {
                state != StateId::DONE
                    && is_bad(table, automaton.edge(table, state, attempts).target())
            }) {
                break;
            }
            logic.budget = Budget(WORK);
            let mut own = vec![StateId::DONE; states.len()];
            tables.iter().for_each(|table| own[table.index()] = states[table.index()]);
            let bad = reader.steps_where(logic, &own, is_bad)?;
            let bad = logic.given_party(bad, partner_of(*party), attempts)?;
            let good = logic.not(bad)?;
            if good.is_possible() {
                logic.steer(good, attempts, |proposed| proposed);
                break;
            }
        }
        Ok(())
    }
}
