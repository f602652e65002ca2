//! Conditions on steps, over the actions of one or more contracts.

use std::ops::{Deref, DerefMut};

use rustc_hash::FxHashMap;

use crate::diagram::{Budget, Diagram, Diagrams, Exhausted};
use crate::party::{PARTIES, Party};
use crate::tables::{Attempts, Automaton};

/// A store of diagrams that knows which attempt each variable stands for.
///
/// Variables are in the order of the first contract, so its diagrams keep their size, and nothing
/// depends on the order of the enum.
#[derive(Clone)]
pub struct Logic {
    diagrams: Diagrams,
    /// The variant for each pair of variables.
    positions: Vec<u8>,
    /// The inverse of `positions`.
    ranks: [u8; 64],
}

impl Deref for Logic {
    type Target = Diagrams;

    fn deref(&self) -> &Diagrams {
        &self.diagrams
    }
}

impl DerefMut for Logic {
    fn deref_mut(&mut self) -> &mut Diagrams {
        &mut self.diagrams
    }
}

impl Logic {
    /// An empty store for conditions of these automata.
    pub fn new(automata: &[Automaton<'_>], budget: Budget) -> Self {
        let (mut positions, mut ranks) = (Vec::new(), [0; 64]);
        let named = automata.iter().flat_map(|a| &a.binding.positions[..a.binding.count as usize]);
        for position in named.copied().chain(0..64) {
            if !positions.contains(&position) {
                ranks[position as usize] = positions.len() as u8;
                positions.push(position);
            }
        }
        Self { diagrams: Diagrams::new(budget), positions, ranks }
    }

    /// The condition that `party` attempts the variant at `position`.
    pub fn attempted(&mut self, party: Party, position: u8) -> Diagram {
        self.diagrams.variable(2 * u32::from(self.ranks[position as usize]) + party.index() as u32)
    }

    /// The party and the variant that a variable stands for.
    pub fn attempt(&self, variable: u32) -> (Party, u8) {
        (PARTIES[variable as usize % 2], self.positions[variable as usize / 2])
    }

    /// The attempts on which a diagram depends.
    pub fn reads(&self, diagram: Diagram) -> Attempts {
        let (support, mut reads) = (self.support(diagram), [0; 2]);
        for variable in (0..128).filter(|variable| support >> variable & 1 != 0) {
            let (party, position) = self.attempt(variable);
            reads[party.index()] |= 1 << position;
        }
        reads
    }

    /// The value of a diagram for one step.
    pub fn value(&self, diagram: Diagram, attempts: Attempts) -> u32 {
        self.evaluate(diagram, |variable| {
            let (party, position) = self.attempt(variable);
            attempts[party.index()] >> position & 1 != 0
        })
    }

    /// Whether a step meets a condition.
    pub fn holds(&self, condition: Diagram, attempts: Attempts) -> bool {
        self.value(condition, attempts) != 0
    }

    /// The condition that, of the actions in `mask`, `party` attempts exactly those in `bits`.
    pub fn exactly(&mut self, party: Party, mask: u64, bits: u64) -> Diagram {
        let mut cube = Diagram::TRUE;
        for (rank, &position) in self.positions.iter().enumerate().rev() {
            if mask >> position & 1 != 0 {
                let branches = [(cube, Diagram::FALSE), (Diagram::FALSE, cube)];
                let (without, with) = branches[(bits >> position & 1) as usize];
                cube = self.diagrams.node((2 * rank + party.index()) as u32, without, with);
            }
        }
        cube
    }

    /// What is left of a diagram when the attempts in `known` are as in `attempts`.
    pub fn given(
        &mut self,
        diagram: Diagram,
        known: Attempts,
        attempts: Attempts,
    ) -> Result<Diagram, Exhausted> {
        let positions = &self.positions;
        self.diagrams.restrict(diagram, |variable| {
            let bit = |set: Attempts| {
                set[variable as usize % 2] >> positions[variable as usize / 2] & 1 != 0
            };
            bit(known).then_some(bit(attempts))
        })
    }

    /// What is left of a diagram when `party` attempts what it does in `attempts`.
    pub fn given_party(
        &mut self,
        diagram: Diagram,
        party: Party,
        attempts: Attempts,
    ) -> Result<Diagram, Exhausted> {
        self.given(
            diagram,
            PARTIES.map(|other| if other == party { u64::MAX } else { 0 }),
            attempts,
        )
    }

    /// Goes down `condition` to a step that meets it, and sets the attempts on the way. Where both
    /// values would do, `prefer` is asked. Returns the attempts that were set or cleared.
    pub fn steer(
        &self,
        mut condition: Diagram,
        attempts: &mut Attempts,
        mut prefer: impl FnMut(bool) -> bool,
    ) -> Attempts {
        let mut decided = [0; 2];
        while condition.leaf().is_none() {
            let (variable, without, with) = self.split(condition);
            let (party, position) = self.attempt(variable);
            let (bits, mask) = (&mut attempts[party.index()], 1 << position);
            let value = !without.is_possible() || (with.is_possible() && prefer(*bits & mask != 0));
            (*bits, condition) =
                if value { (*bits | mask, with) } else { (*bits & !mask, without) };
            decided[party.index()] |= mask;
        }
        decided
    }

    /// The other party's attempts for which some attempts of `party` meet `condition`.
    pub fn for_some(&mut self, party: Party, condition: Diagram) -> Result<Diagram, Exhausted> {
        self.exists(condition, (u128::MAX / 3) << party.index())
    }

    /// The other party's attempts for which all attempts of `party` meet `condition`.
    pub fn for_all(&mut self, party: Party, condition: Diagram) -> Result<Diagram, Exhausted> {
        let fails = self.not(condition)?;
        let can_fail = self.for_some(party, fails)?;
        self.not(can_fail)
    }

    /// A step with the fewest attempts that meets `condition`, which must be possible.
    pub fn witness(&self, mut condition: Diagram) -> Attempts {
        let (mut costs, mut attempts) = (FxHashMap::default(), [0; 2]);
        while condition.leaf().is_none() {
            let (variable, without, with) = self.split(condition);
            condition = without;
            if self.fewest(with, &mut costs) + 1 < self.fewest(without, &mut costs) {
                let (party, position) = self.attempt(variable);
                attempts[party.index()] |= 1 << position;
                condition = with;
            }
        }
        attempts
    }

    fn fewest(&self, condition: Diagram, costs: &mut FxHashMap<Diagram, u32>) -> u32 {
        const IMPOSSIBLE: u32 = 1 << 16;
        if let Some(value) = condition.leaf() {
            return if value == 0 { IMPOSSIBLE } else { 0 };
        } else if let Some(&known) = costs.get(&condition) {
            return known;
        }
        let (_, without, with) = self.split(condition);
        let cost = self.fewest(without, costs).min(self.fewest(with, costs) + 1);
        costs.insert(condition, cost);
        cost
    }
}
