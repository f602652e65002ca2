//! Conditions on steps, over the actions of one or more contracts.

use std::ops::{Deref, DerefMut};

use rustc_hash::FxHashMap;

use crate::diagram::{Budget, Budgeted, Decision, Diagram, Diagrams};
use crate::party::Party;
use crate::tables::Automaton;
use crate::tables::facts::{Fact, Facts};
use crate::util::bits::Member;

/// A store of diagrams that knows which fact each variable stands for.
///
/// Variables are in the order that the first contract uses. Its diagrams therefore keep their size, and
/// no result depends on the order of the enum. Variables from [`Logic::FIRST_FREE`] on stand for no fact.
#[derive(Clone)]
pub struct Logic {
    diagrams: Diagrams,
    /// The fact of each variable.
    facts: Vec<Fact>,
    /// The inverse of `facts`.
    variables: Vec<u32>,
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
    /// The first variable that is free for other uses.
    pub const FIRST_FREE: u32 = Facts::CAPACITY as u32;

    /// An empty store for conditions of these automata.
    pub fn new(automata: &[Automaton<'_>], budget: Budget) -> Self {
        let (mut facts, mut variables) = (Vec::new(), vec![u32::MAX; Facts::CAPACITY]);
        let named = automata.iter().flat_map(Automaton::facts);
        for fact in named.chain((0..Facts::CAPACITY).map(Fact::numbered)) {
            if variables[fact.number()] == u32::MAX {
                variables[fact.number()] = facts.len() as u32;
                facts.push(fact);
            }
        }
        Self { diagrams: Diagrams::new(budget), facts, variables }
    }

    /// The condition that `fact` is true.
    pub fn is_true(&mut self, fact: Fact) -> Diagram {
        self.diagrams.variable(self.variables[fact.number()])
    }

    /// The fact that a variable stands for.
    pub fn fact(&self, variable: u32) -> Fact {
        self.facts[variable as usize]
    }

    /// The facts on which a diagram depends.
    pub fn reads(&self, diagram: Diagram) -> Facts {
        self.support(diagram).iter().map(|variable| self.fact(variable)).collect()
    }

    /// Whether a step meets a condition.
    pub fn holds(&self, condition: Diagram, facts: &Facts) -> bool {
        self.evaluate(condition, |variable| facts.contains(self.fact(variable))) != 0
    }

    /// The variable that stands for a fact.
    #[inline(always)]
    pub fn variable_of(&self, fact: Fact) -> u32 {
        self.variables[fact.number()]
    }

    /// The conjunction of the `literals`, each of which is a variable and its required value.
    pub fn cube(&mut self, literals: &mut [(u32, bool)]) -> Diagram {
        literals.sort_unstable();
        literals.iter().rev().fold(Diagram::TRUE, |cube, &(variable, value)| {
            let (without, with) =
                if value { (Diagram::FALSE, cube) } else { (cube, Diagram::FALSE) };
            self.diagrams.node(variable, without, with)
        })
    }

    /// The condition that, of the `known` facts, exactly those in `facts` are true.
    pub fn exactly(&mut self, known: &Facts, facts: &Facts) -> Diagram {
        let literal = |fact| (self.variable_of(fact), facts.contains(fact));
        self.cube(&mut known.iter().map(literal).collect::<Vec<_>>())
    }

    /// Restricts a diagram to the steps in which the `known` facts have their values in `facts`.
    pub fn given(&mut self, diagram: Diagram, known: &Facts, facts: &Facts) -> Budgeted<Diagram> {
        self.diagrams.restrict(diagram, |variable| {
            let fact = self.facts[variable as usize];
            known.contains(fact).then_some(facts.contains(fact))
        })
    }

    /// Restricts a diagram to the steps in which `party` makes the attempts that it makes in `facts`.
    pub fn given_party(
        &mut self,
        diagram: Diagram,
        party: Party,
        facts: &Facts,
    ) -> Budgeted<Diagram> {
        self.given(diagram, &Facts::of(party, u64::MAX), facts)
    }

    /// Changes `facts` so that they meet `condition`, and returns the facts that the condition tested.
    /// Where either value of a fact would do, `prefer` chooses one, given the fact's current value.
    pub fn steer(
        &self,
        mut condition: Diagram,
        facts: &mut Facts,
        mut prefer: impl FnMut(bool) -> bool,
    ) -> Facts {
        let mut decided = Facts::NONE;
        while condition.leaf().is_none() {
            let Decision { variable, without, with } = self.root(condition);
            let fact = self.fact(variable);
            let value =
                !without.is_possible() || (with.is_possible() && prefer(facts.contains(fact)));
            facts.set(fact, value);
            decided.set(fact, true);
            condition = if value { with } else { without };
        }
        decided
    }

    /// The condition that some values of the `hidden` facts meet `condition`.
    pub fn hiding(&mut self, hidden: &Facts, condition: Diagram) -> Budgeted<Diagram> {
        self.diagrams.exists(condition, |variable| {
            self.facts.get(variable as usize).is_some_and(|&fact| hidden.contains(fact))
        })
    }

    /// The other party's attempts for which some attempts of `party` meet `condition`.
    pub fn for_some(&mut self, party: Party, condition: Diagram) -> Budgeted<Diagram> {
        self.hiding(&Facts::of(party, u64::MAX), condition)
    }

    /// The `steps` that are also `preferred`. If there are no such steps, all of `steps`.
    pub fn narrowed(&mut self, steps: Diagram, preferred: Diagram) -> Budgeted<Diagram> {
        Ok(Some(self.and(steps, preferred)?).filter(|both| both.is_possible()).unwrap_or(steps))
    }

    /// A step with the fewest true facts that meets `condition`, which must be possible.
    pub fn witness(&self, condition: Diagram) -> Facts {
        let fact = |variable: u32| self.facts.get(variable as usize).copied();
        self.fewest_variables(condition).into_iter().filter_map(fact).collect()
    }

    /// The fewest variables that must be set to meet `condition`, which must be possible.
    pub fn fewest_variables(&self, mut condition: Diagram) -> Vec<u32> {
        let (mut costs, mut variables) = (FxHashMap::default(), Vec::new());
        while condition.leaf().is_none() {
            let Decision { variable, without, with } = self.root(condition);
            condition = without;
            if self.cost(with, &mut costs) + 1 < self.cost(without, &mut costs) {
                variables.push(variable);
                condition = with;
            }
        }
        variables
    }

    /// The least number of variables that must be set to meet `condition`. `costs` caches the answers.
    fn cost(&self, condition: Diagram, costs: &mut FxHashMap<Diagram, u32>) -> u32 {
        const IMPOSSIBLE: u32 = 1 << 16;
        if let Some(value) = condition.leaf() {
            return if value == 0 { IMPOSSIBLE } else { 0 };
        } else if let Some(&known) = costs.get(&condition) {
            return known;
        }
        let Decision { without, with, .. } = self.root(condition);
        let cost = self.cost(without, costs).min(self.cost(with, costs) + 1);
        costs.insert(condition, cost);
        cost
    }
}
