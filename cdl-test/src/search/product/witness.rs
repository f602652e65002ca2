//! Turns a path of nodes into a witness: concrete steps that take the whole contract along that
//! path.

use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::__private::symbolic::{Diagram, Exhausted, TableId, Target};

use super::mealy::FatalSteps;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::question::RunGoal;
use crate::judge::step::RawStep;
use crate::search::{
    ContractSpace, GeneratedParties, MealyAnswers, Node, Product, Stop, WitnessPath,
};

/// Why a path that a search found gives no witness.
pub(crate) enum WitnessError {
    /// The search ignored these tables, and they would have ended the run earlier.
    Needs(Vec<TableId>),
    Stopped(Stop),
}

impl<S: Into<Stop>> From<S> for WitnessError {
    fn from(stop: S) -> Self {
        Self::Stopped(stop.into())
    }
}

/// How a run is to end.
#[derive(Clone, Copy)]
pub(crate) enum RunEnding {
    /// With a violation of this kind.
    Violating(RunGoal),
    /// With one of these steps, whatever the verdict.
    Judging(Diagram),
    /// With a step that leads to this node.
    Reaching(Node),
    /// With a step in which an agent fails.
    Fatal(FatalSteps),
    /// With no step from the last node.
    Before,
}

impl Product<'_, '_> {
    /// Chooses the generated parties' attempts to follow `nodes`, and then to reach `ending`.
    pub fn run_along(
        &mut self,
        nodes: Vec<Node>,
        ending: RunEnding,
    ) -> Result<WitnessPath, WitnessError> {
        let mut monitor = HeapMonitor::new(self.automaton());
        let mut path = WitnessPath::default();
        for (index, &node) in nodes.iter().enumerate() {
            let step = match (nodes.get(index + 1), ending) {
                (Some(_), _) if self.is_closed() && self.question.mealy_parties.is_empty() => {
                    let joint = self.joint(node);
                    self.joint_outputs.get(joint).clone()
                }
                (Some(&next), _) => {
                    self.step_to(RunEnding::Reaching(next), node, monitor.states())?.0
                }
                (None, RunEnding::Before) => break,
                (None, _) => {
                    let (step, answers) = self.step_to(ending, node, monitor.states())?;
                    path.last_answers = (!answers.from.is_forbidden).then_some(answers.agents);
                    step
                }
            };
            monitor.step(&step);
            path.steps.push(step);
        }
        Ok(WitnessPath { nodes, ..path })
    }

    /// The steps with these answers that lead to `next`.
    pub fn steps_towards(&mut self, answers: &MealyAnswers, next: Node) -> Result<Diagram, Stop> {
        let mut found = Vec::new();
        self.transitions_with(answers, |transition| {
            found.extend(Some(transition).filter(|transition| transition.next == Some(next)))
        })?;
        let logic = self.logic();
        let mut steps = Diagram::FALSE;
        for transition in found {
            let more = logic.and(transition.known, transition.steps)?;
            steps = logic.or(steps, more)?;
        }
        Ok(steps)
    }

    /// A step from `node` that reaches `goal`. `whole` is the state of every table.
    fn step_to(
        &mut self,
        goal: RunEnding,
        node: Node,
        whole: &[StateId],
    ) -> Result<(RawStep, MealyAnswers), WitnessError> {
        let mut candidates = match goal {
            RunEnding::Fatal(fatal) => vec![fatal.answers],
            RunEnding::Reaching(next) => self.answers_towards(node, next)?,
            RunEnding::Violating(_) | RunEnding::Judging(_) | RunEnding::Before => {
                self.answers(node)?
            }
        };
        candidates.sort_by_key(|it| it.from.is_forbidden || self.panic_in(it).is_some());
        let mut hindered = Diagram::FALSE;
        for answers in candidates {
            let (wanted, allowed) = self.steps_to(goal, &answers, whole)?;
            let ContractSpace {
                reader, generated: GeneratedParties { logic, parties, .. }, ..
            } = &mut self.space;
            let mut steps = logic.and(wanted, allowed)?;
            if !steps.is_possible() {
                hindered = logic.or(hindered, wanted)?;
                continue;
            }
            // A report is clearest if the generated parties do nothing wrong.
            for party in parties.iter() {
                let blamed = reader.blaming(logic, whole, party)?;
                let clean = logic.not(blamed)?;
                steps = logic.narrowed(steps, clean)?;
            }
            return Ok((self.witness(answers.from.joint, steps), answers));
        }
        let example = self.logic().witness(hindered);
        Err(WitnessError::Needs(self.interfering(whole, &example, goal)?))
    }

    /// Among the steps with these answers, returns first those that reach `goal` in the tables in
    /// focus, and second those that the whole contract allows.
    fn steps_to(
        &mut self,
        goal: RunEnding,
        answers: &MealyAnswers,
        whole: &[StateId],
    ) -> Result<(Diagram, Diagram), Stop> {
        let question = self.question;
        let focused = self.space.states(answers.from.contract).to_vec();
        let has_panicked = self.panic_in(answers).is_some();
        let onward = match goal {
            RunEnding::Reaching(next) => self.steps_towards(answers, next)?,
            RunEnding::Fatal(fatal) => fatal.steps,
            RunEnding::Violating(_) | RunEnding::Judging(_) | RunEnding::Before => Diagram::FALSE,
        };
        let mut expansion = self.expansion(answers)?;
        let possible = expansion.possible()?;
        let (wanted, allowed) = match goal {
            RunEnding::Violating(aim) => {
                let accept = |kind| question.accepts(aim, kind);
                (expansion.violating(&focused, accept)?, expansion.violating(whole, accept)?)
            }
            RunEnding::Fatal(_) if has_panicked => {
                let excused =
                    expansion.violating(whole, |kind| question.blames_generated(kind.blame))?;
                (onward, self.logic().without(possible, excused)?)
            }
            RunEnding::Reaching(_) | RunEnding::Fatal(_) => {
                let logic = &mut self.space.generated.logic;
                let violating = self.space.reader.violating(logic, whole)?;
                (onward, logic.without(possible, violating)?)
            }
            RunEnding::Judging(steps) => (steps, possible),
            RunEnding::Before => (possible, possible),
        };
        Ok((self.logic().and(wanted, possible)?, allowed))
    }

    /// The tables out of focus that keep a step with the facts `example` from reaching `goal`.
    fn interfering(
        &mut self,
        whole: &[StateId],
        example: &Facts,
        goal: RunEnding,
    ) -> Result<Vec<TableId>, Exhausted> {
        let automaton = self.automaton();
        let ContractSpace { reader, generated, .. } = &mut self.space;
        let is_violating = matches!(goal, RunEnding::Violating(_));
        let clash = if is_violating { reader.clash(&mut generated.logic, whole)? } else { None };
        let is_other = |table: &TableId| !self.space.focus.contains(table);
        let interferes = |&(table, state): &(TableId, StateId)| match &clash {
            Some(norms) => automaton.live(table, state).any(|live| norms.contains(&live.norm)),
            None => matches!(automaton.edge(table, state, example).target(), Target::Violated(_)),
        };
        let culprits = automaton.pending(whole).filter(interferes).map(|(table, _)| table);
        let mut needed: Vec<TableId> = culprits.filter(is_other).collect();
        if needed.is_empty() {
            needed.extend(automaton.tables().filter(is_other));
        }
        assert!(!needed.is_empty(), "the whole contract allows each step that its search took");
        Ok(needed)
    }
}
