//! Turns a path of nodes into a witness: concrete steps that take the whole contract along it.

use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::__private::symbolic::{Diagram, Exhausted, TableId, Target};

use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::question::Aim;
use crate::judge::step::RawStep;
use crate::search::answers::{Answers, FatalSteps};
use crate::search::findings::Path;
use crate::search::limits::Stop;
use crate::search::node::Node;
use crate::search::product::Product;
use crate::search::space::Space;
use crate::search::space::missing::Missing;

/// Why a search of some tables does not stand.
pub(crate) enum Setback {
    /// These other tables would have ended one of its runs.
    Needs(Vec<TableId>),
    Stopped(Stop),
}

impl<S: Into<Stop>> From<S> for Setback {
    fn from(stop: S) -> Self {
        Self::Stopped(stop.into())
    }
}

/// How a run is to end.
#[derive(Clone, Copy)]
pub(crate) enum Ending {
    Violating(Aim),
    /// With one of these steps, whatever the verdict.
    Judging(Diagram),
    /// With a step that leads to this node.
    Reaching(Node),
    /// With a step in which an agent misbehaves.
    Fatal(FatalSteps),
    /// With no step from the last node.
    Before,
}

impl Product<'_, '_> {
    /// Finds what the missing parties can do to follow `nodes`, and then to `ending`.
    pub fn run_along(&mut self, nodes: Vec<Node>, ending: Ending) -> Result<Path, Setback> {
        let mut monitor = HeapMonitor::new(self.automaton());
        let mut path = Path::default();
        for (index, &node) in nodes.iter().enumerate() {
            let step = match (nodes.get(index + 1), ending) {
                (Some(_), _) if self.is_closed() && self.question.answering.is_empty() => {
                    let joint = self.joint(node);
                    self.joint_outputs.get(joint).clone()
                }
                (Some(&next), _) => self.step_to(Ending::Reaching(next), node, monitor.states())?.0,
                (None, Ending::Before) => break,
                (None, _) => {
                    let (step, answers) = self.step_to(ending, node, monitor.states())?;
                    path.last_answers = Some(answers.agents);
                    step
                }
            };
            monitor.step(&step);
            path.steps.push(step);
        }
        Ok(Path { nodes, ..path })
    }

    /// The steps with these answers that lead to `next`.
    pub fn steps_towards(&mut self, answers: &Answers, next: Node) -> Result<Diagram, Stop> {
        let mut found = Vec::new();
        self.transitions_with(answers, |transition| {
            found.extend(Some(transition).filter(|transition| transition.next == Some(next)))
        })?;
        let logic = &mut self.space.missing.logic;
        let mut steps = Diagram::FALSE;
        for transition in found {
            let more = logic.and(transition.known, transition.steps)?;
            steps = logic.or(steps, more)?;
        }
        Ok(steps)
    }

    /// A step from `node` that reaches `goal`, when all tables are in the states `whole`.
    fn step_to(
        &mut self,
        goal: Ending,
        node: Node,
        whole: &[StateId],
    ) -> Result<(RawStep, Answers), Setback> {
        let mut candidates = match goal {
            Ending::Fatal(fatal) => vec![fatal.answers],
            Ending::Reaching(next) => self.answers_towards(node, next)?,
            _ => self.answers(node)?,
        };
        candidates.sort_by_key(|answers| self.panic_in(answers).is_some());
        let mut hindered = Diagram::FALSE;
        for answers in candidates {
            let (wanted, allowed) = self.steps_to(goal, &answers, whole)?;
            let Space { reader, missing: Missing { logic, parties, .. }, .. } = &mut self.space;
            let mut steps = logic.and(wanted, allowed)?;
            if !steps.is_possible() {
                hindered = logic.or(hindered, wanted)?;
                continue;
            }
            // A report is clearest where the missing parties do nothing wrong.
            for party in parties.iter() {
                let blamed = reader.blaming(logic, whole, party)?;
                let clean = logic.not(blamed)?;
                steps = logic.narrowed(steps, clean)?;
            }
            return Ok((self.witness(answers.from.joint, steps), answers));
        }
        let example = self.space.missing.logic.witness(hindered);
        Err(Setback::Needs(self.interfering(whole, &example, goal)?))
    }

    /// Of the steps with these answers, those that reach `goal` in the tables in focus, and those that
    /// all tables allow.
    fn steps_to(
        &mut self,
        goal: Ending,
        answers: &Answers,
        whole: &[StateId],
    ) -> Result<(Diagram, Diagram), Stop> {
        let question = self.question;
        let focused = self.space.states(answers.from.contract).to_vec();
        let has_panicked = self.panic_in(answers).is_some();
        let onward = match goal {
            Ending::Reaching(next) => self.steps_towards(answers, next)?,
            Ending::Fatal(fatal) => fatal.steps,
            _ => Diagram::FALSE,
        };
        let mut expansion = self.expansion(answers)?;
        let possible = expansion.possible()?;
        let (wanted, allowed) = match goal {
            Ending::Violating(aim) => {
                let accept = |kind| question.accepts(aim, kind);
                (expansion.violating(&focused, accept)?, expansion.violating(whole, accept)?)
            }
            Ending::Fatal(_) if has_panicked => {
                let excused =
                    expansion.violating(whole, |kind| question.blames_missing(kind.blame))?;
                (onward, self.space.missing.logic.without(possible, excused)?)
            }
            Ending::Reaching(_) | Ending::Fatal(_) => {
                let logic = &mut self.space.missing.logic;
                let violating = self.space.reader.violating(logic, whole)?;
                (onward, logic.without(possible, violating)?)
            }
            Ending::Judging(steps) => (steps, possible),
            Ending::Before => (possible, possible),
        };
        Ok((self.space.missing.logic.and(wanted, possible)?, allowed))
    }

    /// The other tables that keep a step like `example` from reaching `goal`.
    fn interfering(
        &mut self,
        whole: &[StateId],
        example: &Facts,
        goal: Ending,
    ) -> Result<Vec<TableId>, Exhausted> {
        let automaton = self.automaton();
        let clash = match goal {
            Ending::Violating(_) => {
                self.space.reader.clash(&mut self.space.missing.logic, whole)?
            }
            _ => None,
        };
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
