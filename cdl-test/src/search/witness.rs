//! From a path of nodes to steps that take the whole contract along it.

use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::__private::symbolic::{Diagram, Exhausted, TableId, Target};

use crate::limits::Stop;
use crate::question::Aim;
use crate::search::findings::Path;
use crate::search::node::Node;
use crate::search::product::Product;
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

pub(crate) struct WitnessBuilder<'p, 'a, 'm> {
    pub product: &'p mut Product<'a, 'm>,
    /// Those that were searched.
    pub tables: &'p [TableId],
}

impl WitnessBuilder<'_, '_, '_> {
    pub fn is_whole(&self) -> bool {
        self.tables.len() == self.product.automaton().table_count()
    }

    /// Finds what the missing parties can do to follow `nodes`, and then to `ending`.
    pub fn build(&mut self, nodes: Vec<Node>, ending: Ending) -> Result<Path, Setback> {
        let (mut watch, mut steps) = (HeapMonitor::new(self.product.automaton()), Vec::new());
        for (index, &node) in nodes.iter().enumerate() {
            if self.product.is_closed() {
                steps.push(self.product.attempts(node).clone());
                continue;
            }
            let goal = match nodes.get(index + 1) {
                Some(&next) => Ending::Complying(self.product.steps_between(node, Some(next))?),
                None => ending,
            };
            steps.push(self.take_step(watch.states(), node, goal)?);
            watch.step(&steps[index]);
        }
        Ok(Path { nodes, steps, cycle: None })
    }

    /// The weighed steps that end a run from `states` as `aim` wants.
    fn violating(&mut self, states: &[StateId], aim: Aim) -> Result<Diagram, Exhausted> {
        let Product { space, missing, question, .. } = &mut *self.product;
        space.ending(states, missing, |violation| question.accepts(aim, violation))
    }

    fn take_step(
        &mut self,
        whole: &[StateId],
        node: Node,
        goal: Ending,
    ) -> Result<RawStep, Setback> {
        self.product.weigh(node)?;
        let possible = self.product.space.possible(&mut self.product.missing.logic)?;
        let (wanted, allowed) = match goal {
            Ending::Judging(steps) => (steps, possible),
            Ending::Complying(steps) => {
                let Product { space, missing, .. } = &mut *self.product;
                let violating = space.reader.violating(&mut missing.logic, whole)?;
                (steps, missing.logic.without(possible, violating)?)
            }
            Ending::Violating(aim) => {
                let focused = self.product.space.states(node.contract).to_vec();
                (self.violating(&focused, aim)?, self.violating(whole, aim)?)
            }
        };
        let Product { space, missing, .. } = &mut *self.product;
        let logic = &mut missing.logic;
        let mut steps = logic.and(wanted, allowed)?;
        if !steps.is_possible() {
            let wanted = logic.and(wanted, possible)?;
            let example = logic.witness(wanted);
            return Err(Setback::Needs(self.interfering(whole, &example, goal)?));
        }
        // A report is clearest where the missing parties do nothing wrong.
        for party in missing.parties.iter() {
            let blamed = space.reader.blaming(logic, whole, party)?;
            let clean = logic.not(blamed)?;
            steps = logic.narrowed(steps, clean)?;
        }
        Ok(self.product.witness(node, steps))
    }

    /// The other tables that keep a step like `example` from reaching `goal`.
    fn interfering(
        &mut self,
        whole: &[StateId],
        example: &Facts,
        goal: Ending,
    ) -> Result<Vec<TableId>, Exhausted> {
        let (automaton, Product { space, missing, .. }) =
            (self.product.automaton(), &mut *self.product);
        let clash = match goal {
            Ending::Violating(_) => space.reader.clash(&mut missing.logic, whole)?,
            _ => None,
        };
        let is_other = |table: &TableId| !self.tables.contains(table);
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
