//! The ways in which a step can go for the contract's expressions. A missing party's attempts and
//! values are tried only where one of them asks.

use std::ops::Range;

use cdl_core::__private::description::{Automaton, Operand};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts, StateId};
use cdl_core::__private::symbolic::{Diagram, Exhausted};

use super::ids::TablesId;
use super::limits::Stop;
use super::missing::Missing;
use super::states::pack;
use crate::agent::{Answers, Drawn, MAX_BRANCHES, Scene, Trouble};
use crate::interner::{SliceInterner, bytes_of};
use crate::step::RawStep;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Overflows {
    Never,
    /// In the steps that leave the contract pending.
    InUpdate,
    Always,
}

/// Some steps that the expressions do not tell apart.
#[derive(Clone)]
pub(super) struct Situation {
    /// The attempts that they asked about, and the truth of the unknowns.
    pub facts: Diagram,
    /// The values that they asked about.
    pub values: Diagram,
    pub overflows: Overflows,
    /// The next memory, as a range of [`Situations::memories`].
    pub memory: Range<usize>,
}

impl Situation {
    /// The only one, for a contract with no expressions.
    pub const PLAIN: Self = Self {
        facts: Diagram::TRUE,
        values: Diagram::TRUE,
        overflows: Overflows::Never,
        memory: 0..0,
    };
}

type Unknowns = Box<[(Fact, Operand)]>;

pub(super) struct Situations {
    pub found: Vec<Situation>,
    pub memories: Vec<u8>,
    /// The memory before the step.
    pub cells: Vec<i128>,
    after: Vec<i128>,
    scene: Scene,
    /// For each state of the tables, the unknowns that can matter there.
    relevant: Vec<Option<Unknowns>>,
    /// All that a run of the expressions found, and at the same index its two conditions.
    outcomes: SliceInterner<Drawn>,
    conditions: Vec<[Diagram; 2]>,
}

impl Situations {
    pub fn new(missing: &Missing) -> Self {
        let mut scene = Scene::new(Answers::Exhaustive);
        scene.choices = Some(missing.choices.clone());
        let (memories, cells, after, relevant, conditions) = Default::default();
        Self {
            found: vec![Situation::PLAIN],
            memories,
            cells,
            after,
            scene,
            relevant,
            outcomes: SliceInterner::new(),
            conditions,
        }
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.found)
            + bytes_of(&self.memories)
            + self.outcomes.bytes()
            + bytes_of(&self.conditions)
    }

    /// Finds those from `self.cells`, when the given parties attempt `given`.
    pub fn find(
        &mut self,
        automaton: &Automaton<'_>,
        (tables, states): (TablesId, &[StateId]),
        given: &RawStep,
        missing: &mut Missing,
    ) -> Result<(), Stop> {
        let index = tables.0 as usize;
        self.relevant.resize(self.relevant.len().max(index + 1), None);
        let unknowns = self.relevant[index].take().unwrap_or_else(|| {
            let read: Facts = automaton.facts_in(states);
            let matters =
                |&fact: &Fact| read.contains(fact) || automaton.unknown(fact).may_overflow;
            automaton
                .unknowns()
                .filter(matters)
                .map(|fact| (fact, automaton.unknown(fact).operand))
                .collect()
        });
        self.found.clear();
        self.memories.clear();
        self.scene.show(given, &missing.open);
        loop {
            let (start, overflows) = (self.memories.len(), self.run(automaton, &unknowns));
            if let Err(Trouble::TooWide(fact)) = self.scene.tape.finish() {
                return Err(Stop::Values(fact));
            }
            let [facts, values] = self.conditions(missing)?;
            self.found.push(Situation {
                facts,
                values,
                overflows,
                memory: start..self.memories.len(),
            });
            if !self.scene.tape.next_combination() {
                self.relevant[index] = Some(unknowns);
                return Ok(());
            } else if self.found.len() == MAX_BRANCHES {
                return Err(Stop::Work);
            }
        }
    }

    /// The unknowns' truths are put among what was drawn.
    #[inline]
    fn run(&mut self, automaton: &Automaton<'_>, unknowns: &[(Fact, Operand)]) -> Overflows {
        self.scene.rewind();
        for &(fact, operand) in unknowns {
            let Some(truth) = automaton.value_of(operand, &mut self.scene, &self.cells) else {
                return Overflows::Always;
            };
            self.scene.drawn.push(Drawn::Attempted(fact, truth != ABSENT));
        }
        self.after.clone_from(&self.cells);
        if automaton.update::<false>(&mut self.scene, &mut self.after).is_err() {
            return Overflows::InUpdate;
        }
        pack(&self.after, &mut self.memories);
        Overflows::Never
    }

    #[inline]
    fn conditions(&mut self, missing: &mut Missing) -> Result<[Diagram; 2], Exhausted> {
        let id = self.outcomes.intern(&self.scene.drawn) as usize;
        if id == self.conditions.len() {
            let (facts, values): (Vec<Drawn>, Vec<Drawn>) =
                self.scene.drawn.iter().partition(|drawn| matches!(drawn, Drawn::Attempted(..)));
            self.conditions.push([missing.steps_with(&facts), missing.steps_with(&values)]);
            missing.logic.budget.spend(1)?;
        }
        Ok(self.conditions[id])
    }
}
