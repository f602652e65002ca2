//! Turns a path of nodes into a witness: concrete steps that take the whole contract along it.

use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::__private::symbolic::{Diagram, Exhausted, TableId, Target};

use crate::limits::Stop;
use crate::question::Aim;
use crate::search::findings::Path;
use crate::search::node::Node;
use crate::search::product::Product;
use crate::space::Space;
use crate::space::missing::Missing;
use crate::step::{HeapMonitor, RawStep};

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
    /// With one of these steps, and no violation.
    Complying(Diagram),
}

impl Product<'_, '_> {
    /// Finds what the missing parties can do to follow `nodes`, and then to `ending`.
    pub fn run_along(&mut self, nodes: Vec<Node>, ending: Ending) -> Result<Path, Setback> {
        let mut monitor = HeapMonitor::new(self.automaton());
        let mut steps = Vec::new();
        for (index, &node) in nodes.iter().enumerate() {
            if self.is_closed() {
                steps.push(self.attempts(node).clone());
                continue;
            }
            let goal = match nodes.get(index + 1) {
                Some(&next) => Ending::Complying(self.steps_between(node, Some(next))?),
                None => ending,
            };
            steps.push(self.step_to(goal, node, monitor.states())?);
            monitor.step(&steps[index]);
        }
        Ok(Path { nodes, steps, cycle: None })
    }

    /// A step from `node` that reaches `goal`, when all tables are in the states `whole`.
    fn step_to(&mut self, goal: Ending, node: Node, whole: &[StateId]) -> Result<RawStep, Setback> {
        let question = self.question;
        let focused = self.space.states(node.contract).to_vec();
        let mut expansion = self.expansion(node)?;
        let possible = expansion.possible()?;
        // The tables in focus say which steps are wanted, and all tables which are allowed.
        let (wanted, allowed) = match goal {
            Ending::Judging(steps) => (steps, possible),
            Ending::Complying(steps) => {
                let logic = &mut self.space.missing.logic;
                let violating = self.space.reader.violating(logic, whole)?;
                (steps, logic.without(possible, violating)?)
            }
            Ending::Violating(aim) => {
                let accept = |kind| question.accepts(aim, kind);
                (expansion.violating(&focused, accept)?, expansion.violating(whole, accept)?)
            }
        };
        let Space { reader, missing: Missing { logic, parties, .. }, .. } = &mut self.space;
        let mut steps = logic.and(wanted, allowed)?;
        if !steps.is_possible() {
            let wanted = logic.and(wanted, possible)?;
            let example = logic.witness(wanted);
            return Err(Setback::Needs(self.interfering(whole, &example, goal)?));
        }
        // A report is clearest where the missing parties do nothing wrong.
        for party in parties.iter() {
            let blamed = reader.blaming(logic, whole, party)?;
            let clean = logic.not(blamed)?;
            steps = logic.narrowed(steps, clean)?;
        }
        Ok(self.witness(node, steps))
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
