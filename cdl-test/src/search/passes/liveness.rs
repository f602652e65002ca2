//! Finds the infinite runs that violate an `eventually`.
//!
//! A duty **starves** in a cycle in which it always waits, although each of its assumptions is true
//! somewhere in the cycle. A **deadlock** is a set of nodes from which it waits whatever anyone
//! does.
//!
//! The [`WaitGraph`] is built once. Each duty then takes one search for strongly connected
//! components among the edges on which it can wait. If a limit was reached, only the cycles that
//! lie wholly in the explored part are found.

use cdl_core::__private::description::Automaton;
use cdl_core::__private::symbolic::Diagram;
use cdl_core::Party;

use super::graph::{Components, LabelledEdge};
use super::waits::{CAN_BE_FREE, CAN_WAIT, UNSEEN, WaitFlags, WaitGraph};
use crate::judge::copies::Duty;
use crate::judge::question::{QuestionKind, RunGoal};
use crate::judge::step::RawStep;
use crate::judge::waiting::all_assumed;
use crate::search::{
    Cycle, Findings, Node, Product, RunEnding, SearchTree, StepQuery, Stop, WitnessError,
    WitnessPath,
};

/// A strongly connected component in which a duty can wait for ever.
#[derive(Clone, Copy)]
struct Trap {
    /// An index into [`WaitGraph::duties`].
    duty: usize,
    /// The node of the component that is nearest to the start.
    entry: u32,
    /// The party that lets the duty starve, or `None` if the trap is reported only as a deadlock.
    blamed: Option<Party>,
    is_deadlock: bool,
}

/// Adds to `findings` a lasso for each party that starves a duty, or else one for a deadlock.
pub(crate) fn find(
    product: &mut Product<'_, '_>,
    tree: &SearchTree,
    findings: &mut Findings,
) -> Result<(), WitnessError> {
    let question = product.question;
    if product.automaton().eventualities().next().is_none() {
        return Ok(());
    }
    let waits = WaitGraph::new(product, tree);
    if let Some(stop) = waits.stop.clone().filter(|stop| *stop != Stop::Bound) {
        findings.interruption.get_or_insert(stop.into());
    }
    let mut traps = Vec::new();
    for duty in 0..waits.duties.len() {
        if waits.stop.is_none() {
            product.budget.check_time()?;
        }
        traps.extend(waits.traps(product.automaton(), duty));
    }
    traps.retain(|trap| match trap.blamed {
        Some(party) => question.given.contains(party),
        None => question.kind != QuestionKind::Blameless,
    });
    traps.sort_by_key(|trap| (trap.blamed.is_none(), trap.entry));
    for trap in traps {
        let mut aims = vec![RunGoal::Failure];
        aims.extend(trap.blamed.map(RunGoal::Blames));
        aims.retain(|&aim| findings.path(aim).is_none());
        if !aims.is_empty() {
            let path = waits.lasso(product, tree, trap)?;
            aims.into_iter().for_each(|aim| findings.offer(aim, path.clone()));
        }
    }
    Ok(())
}

impl WaitGraph {
    fn components(&self, duty: usize) -> Components {
        self.graph.components(|label| self.wait_flags(label, duty) & CAN_WAIT != 0)
    }

    /// The nearest trap in which the duty starves, and the nearest that is a deadlock.
    fn traps(&self, automaton: Automaton<'_>, duty: usize) -> impl Iterator<Item = Trap> + use<> {
        let Components { of: components, order } = self.components(duty);
        // For each component: its inner edges' flags, and whether the duty can be free later.
        let mut summaries: Vec<WaitFlags> = vec![0; components.len()];
        for node in order {
            let own = components[node as usize] as usize;
            for &LabelledEdge { target, label } in self.graph.from(node) {
                let wait_flags = self.wait_flags(label, duty);
                summaries[own] |= match components.get(target as usize) {
                    Some(&other) if other as usize == own => wait_flags,
                    Some(&other) if wait_flags & CAN_WAIT != 0 => {
                        (wait_flags | summaries[other as usize]) & CAN_BE_FREE
                    }
                    None if target == UNSEEN && wait_flags & CAN_WAIT != 0 => CAN_BE_FREE,
                    _ => wait_flags & CAN_BE_FREE,
                };
            }
        }
        let nearest = |wanted: WaitFlags, unwanted: WaitFlags, blamed| {
            let flags = |node: usize| summaries[components[node] as usize];
            let entry =
                (0..components.len()).find(|&at| flags(at) & (wanted | unwanted) == wanted)?;
            let is_deadlock = flags(entry) & CAN_BE_FREE == 0;
            Some(Trap { duty, entry: entry as u32, blamed, is_deadlock })
        };
        let norm = self.duties[duty].norm;
        let subject = automaton.norm(norm).subject;
        let starvation = nearest(CAN_WAIT | all_assumed(&automaton, norm), 0, Some(subject));
        starvation.into_iter().chain(nearest(CAN_WAIT, CAN_BE_FREE, None))
    }

    /// A shortest path into the trap, followed by a cycle within it. If a party is blamed, the cycle
    /// has a leg for each assumption, which makes that assumption true.
    fn lasso(
        &self,
        product: &mut Product<'_, '_>,
        tree: &SearchTree,
        trap: Trap,
    ) -> Result<WitnessPath, WitnessError> {
        let duty = &self.duties[trap.duty];
        let mut path =
            product.run_along(tree.path(self.ids[trap.entry as usize]), RunEnding::Before)?;
        path.nodes.pop();
        let start = path.steps.len();
        let components = self.components(trap.duty).of;
        let mut unmet = trap.blamed.map_or(0, |_| all_assumed(&product.automaton(), duty.norm));
        let mut at = trap.entry;
        while unmet != 0 || at != trap.entry || path.steps.len() == start {
            let leg = self.leg(trap, &components, at, unmet);
            assert!(leg.len() > 1, "a component joins each of its nodes to each of its edges");
            let unmet_before = unmet;
            for pair in leg.windows(2) {
                let (from, to) = (*self.nodes.get(pair[0]), *self.nodes.get(pair[1]));
                path.steps.push(self.loop_step(product, from, to, duty, &mut unmet)?);
                path.nodes.push(from);
                at = pair[1];
            }
            assert!(unmet == 0 || unmet != unmet_before, "each leg makes one more assumption true");
        }
        Ok(WitnessPath { cycle: Some(Cycle { start, is_deadlock: trap.is_deadlock }), ..path })
    }

    /// A shortest path inside the trap, from `start` across an edge that makes one of the `unmet`
    /// assumptions true. With none left, the path returns to the trap's entry.
    fn leg(&self, trap: Trap, components: &[u32], start: u32, unmet: u32) -> Vec<u32> {
        let flags = |edge: LabelledEdge<u32>| self.wait_flags(edge.label, trap.duty);
        let is_inner = |edge: LabelledEdge<u32>| {
            flags(edge) & CAN_WAIT != 0
                && components.get(edge.target as usize) == components.get(trap.entry as usize)
        };
        let ends_leg = |edge: LabelledEdge<u32>| {
            if unmet == 0 { edge.target == trap.entry } else { flags(edge) & unmet != 0 }
        };
        let last_node = |node: u32| {
            let edges = self.graph.from(node).iter().filter(|&&it| is_inner(it) && ends_leg(it));
            edges.map(|edge| edge.target).min_by_key(|&target| target != trap.entry)
        };
        let mut leg =
            self.graph.shortest(vec![start], |_, it| is_inner(it), |at| last_node(at).is_some());
        leg.extend(leg.last().copied().and_then(last_node));
        leg
    }

    /// A step between two nodes in which the duty waits, and as many of the `unmet` assumptions as
    /// possible are true. Those assumptions are removed from `unmet`.
    fn loop_step(
        &self,
        product: &mut Product<'_, '_>,
        from: Node,
        to: Node,
        duty: &Duty,
        unmet: &mut u32,
    ) -> Result<RawStep, Stop> {
        // A Mealy agent may reach one state with several answers, which meet different assumptions.
        let mut candidates = Vec::new();
        for answers in product.answers_towards(from, to)? {
            let between = product.steps_towards(&answers, to)?;
            if between.is_possible() {
                let mut left = *unmet;
                let steps = self.waiting_steps(product, answers.from, between, duty, &mut left)?;
                candidates.extend(steps.is_possible().then_some((left, answers.from.joint, steps)));
            }
        }
        let best = candidates.into_iter().min_by_key(|candidate| candidate.0.count_ones());
        let (left, joint, steps) = best.expect("the duty can wait on each edge of its loop");
        *unmet = left;
        Ok(product.witness(joint, steps))
    }

    /// Narrows the steps `between` two nodes to those in which the duty waits. Then narrows them to
    /// each of the `unmet` assumptions in turn, where that leaves some step.
    fn waiting_steps(
        &self,
        product: &mut Product<'_, '_>,
        from: StepQuery,
        between: Diagram,
        duty: &Duty,
        unmet: &mut u32,
    ) -> Result<Diagram, Stop> {
        let automaton = product.automaton();
        let given = product.joint_outputs.get(from.joint);
        let space = &mut product.space;
        let waits = space.waiting(from.contract, given, duty)?;
        let mut steps = space.generated.logic.and(between, waits)?;
        for (index, (formula, _)) in automaton.assumptions(duty.norm).enumerate() {
            let assumed = space.steps_meeting(from.contract, given, duty, formula)?;
            if *unmet >> index & 1 != 0 && space.generated.logic.overlap(steps, assumed)? {
                steps = space.generated.logic.and(steps, assumed)?;
                *unmet ^= 1 << index;
            }
        }
        // A report is clearest if the generated parties keep their own duties.
        for other in &self.duties {
            if space.generated.parties.contains(automaton.norm(other.norm).subject) {
                let stalls = space.waiting(from.contract, given, other)?;
                let serves = space.generated.logic.not(stalls)?;
                steps = space.generated.logic.narrowed(steps, serves)?;
            }
        }
        Ok(steps)
    }
}
