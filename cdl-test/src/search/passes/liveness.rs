//! Endless runs: loops in which a duty starves, and states from which it waits whatever is chosen.
//!
//! The part of the product in which some `eventually` is in force is written out once. Each duty
//! then takes one pass over the edges on which it can wait. After a limit, it finds what lies wholly
//! in the part that was seen.

use cdl_core::__private::symbolic::Diagram;

use super::waits::{CAN_BE_FREE, CAN_WAIT, Conduct, UNSEEN, Waits};
use crate::judge::copies::Duty;
use crate::judge::question::{Aim, QuestionKind};
use crate::judge::step::RawStep;
use crate::judge::waiting::all_assumed;
use crate::search::findings::{Cycle, Findings, Path};
use crate::search::frontier::Frontier;
use crate::search::limits::Stop;
use crate::search::node::Node;
use crate::search::product::Product;
use crate::search::space::Departure;
use crate::search::witness::{Ending, Setback};

/// A set of nodes among which a duty can wait for ever.
#[derive(Clone, Copy)]
struct Trap {
    /// The nearest of them.
    entry: u32,
    is_deadlock: bool,
}

pub(crate) fn find(
    product: &mut Product<'_, '_>,
    frontier: &Frontier,

    findings: &mut Findings,
) -> Result<(), Setback> {
    let automaton = product.automaton();
    let question = product.question;
    if automaton.eventualities().next().is_none() {
        return Ok(());
    }
    let waits = Waits::new(product, frontier);
    if let Some(stop) = waits.stop.as_ref().filter(|&stop| *stop != Stop::Bound) {
        findings.stop.get_or_insert((stop.clone(), Path::default()));
    }
    let mut found = Vec::new();
    for (duty, &Duty { norm, .. }) in waits.duties.iter().enumerate() {
        if waits.stop.is_none() {
            product.budget.check_time()?;
        }
        let subject = automaton.norm(norm).subject;
        let [starving, deadlock] = waits.traps(duty, all_assumed(&automaton, norm));
        found.extend(
            starving
                .filter(|_| question.given.contains(subject))
                .map(|trap| (Some(subject), duty, trap)),
        );
        found.extend(
            deadlock
                .filter(|_| question.kind != QuestionKind::Blameless)
                .map(|trap| (None, duty, trap)),
        );
    }
    found.sort_by_key(|&(blamed, _, trap)| (blamed.is_none(), trap.entry));
    for (blamed, duty, trap) in found {
        let aims: Vec<Aim> = [Aim::Failure]
            .into_iter()
            .chain(blamed.map(Aim::Blames))
            .filter(|&aim| findings.path(aim).is_none())
            .collect();
        if !aims.is_empty() {
            let path = waits.lasso(product, frontier, duty, trap, blamed.is_some())?;
            aims.into_iter().for_each(|aim| findings.offer(aim, path.clone()));
        }
    }
    Ok(())
}

impl Waits {
    fn components(&self, duty: usize) -> (Vec<u32>, Vec<u32>) {
        self.graph.components(|label| self.conduct(label, duty) & CAN_WAIT != 0)
    }

    /// The nearest trap in which the duty starves, and the nearest that is a deadlock.
    fn traps(&self, duty: usize, assumptions: u32) -> [Option<Trap>; 2] {
        let (components, order) = self.components(duty);
        // For each component, its inner edges' conducts, and whether a free step can be reached.
        let mut summaries: Vec<Conduct> = vec![0; components.len()];
        for node in order {
            let own = components[node as usize] as usize;
            for &(target, label) in self.graph.from(node) {
                let conduct = self.conduct(label, duty);
                summaries[own] |= match components.get(target as usize) {
                    Some(&other) if other as usize == own => conduct,
                    Some(&other) if conduct & CAN_WAIT != 0 => {
                        (conduct | summaries[other as usize]) & CAN_BE_FREE
                    }
                    None if target == UNSEEN && conduct & CAN_WAIT != 0 => CAN_BE_FREE,
                    _ => conduct & CAN_BE_FREE,
                };
            }
        }
        let nearest = |wanted: Conduct, unwanted: Conduct| {
            let (summary, entry) = components
                .iter()
                .map(|&id| summaries[id as usize])
                .zip(0..)
                .find(|found| found.0 & (wanted | unwanted) == wanted)?;
            Some(Trap { entry, is_deadlock: summary & CAN_BE_FREE == 0 })
        };
        [nearest(CAN_WAIT | assumptions, 0), nearest(CAN_WAIT, CAN_BE_FREE)]
    }

    /// A shortest way into the trap, and a loop in it, with a leg for each assumption if it `starves`.
    fn lasso(
        &self,
        product: &mut Product<'_, '_>,
        frontier: &Frontier,
        duty: usize,
        trap: Trap,
        starves: bool,
    ) -> Result<Path, Setback> {
        let mut path =
            product.run_along(frontier.path(self.ids[trap.entry as usize]), Ending::Before)?;
        path.nodes.pop();

        let start = path.steps.len();
        let components = self.components(duty).0;
        let is_inner = |(target, label): (u32, u32)| {
            self.conduct(label, duty) & CAN_WAIT != 0
                && components.get(target as usize) == components.get(trap.entry as usize)
        };
        let mut unmet =
            if starves { all_assumed(&product.automaton(), self.duties[duty].norm) } else { 0 };
        let mut at = trap.entry;
        while unmet != 0 || at != trap.entry || path.steps.len() == start {
            let ends_leg = |&&edge: &&(u32, u32)| {
                is_inner(edge)
                    && if unmet == 0 {
                        edge.0 == trap.entry
                    } else {
                        self.conduct(edge.1, duty) & unmet != 0
                    }
            };
            let last_edge = |node: u32| {
                self.graph
                    .from(node)
                    .iter()
                    .filter(ends_leg)
                    .min_by_key(|edge| edge.0 != trap.entry)
            };
            let mut leg = self.graph.shortest(
                vec![at],
                |_, edge| is_inner(edge),
                |node| last_edge(node).is_some(),
            );
            leg.extend(leg.last().and_then(|&node| last_edge(node)).map(|edge| edge.0));
            assert!(leg.len() > 1, "a component joins each of its nodes to each of its edges");
            let unmet_before = unmet;
            for pair in leg.windows(2) {
                let from = *self.nodes.get(pair[0]);
                let to = *self.nodes.get(pair[1]);
                path.steps.push(self.loop_step(
                    product,
                    [from, to],
                    &self.duties[duty],
                    &mut unmet,
                )?);
                path.nodes.push(from);
                at = pair[1];
            }
            assert!(unmet == 0 || unmet != unmet_before, "each leg makes one more assumption true");
        }
        Ok(Path { cycle: Some(Cycle { start, is_deadlock: trap.is_deadlock }), ..path })
    }

    /// A step in which the duty waits, with as many of the `unmet` assumptions true as can be.
    fn loop_step(
        &self,
        product: &mut Product<'_, '_>,
        [from, to]: [Node; 2],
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

    /// Narrows the steps `between` two nodes to those in which the duty waits, and then to those that
    /// meet each of the `unmet` assumptions in turn, if some do.
    fn waiting_steps(
        &self,
        product: &mut Product<'_, '_>,
        from: Departure,
        between: Diagram,
        duty: &Duty,
        unmet: &mut u32,
    ) -> Result<Diagram, Stop> {
        let automaton = product.automaton();
        let given = product.joint_outputs.get(from.joint);
        let waits = product.space.waiting(from.contract, given, duty)?;
        let mut steps = product.space.missing.logic.and(between, waits)?;
        for (index, (formula, _)) in automaton.assumptions(duty.norm).enumerate() {
            let assumed = product.space.steps_meeting(from.contract, given, duty, formula)?;
            if *unmet >> index & 1 != 0 && product.space.missing.logic.overlap(steps, assumed)? {
                (steps, *unmet) =
                    (product.space.missing.logic.and(steps, assumed)?, *unmet ^ 1 << index);
            }
        }
        // A report is clearest where the missing parties keep their own duties.
        for other in &self.duties {
            if product.space.missing.parties.contains(automaton.norm(other.norm).subject) {
                let stalls = product.space.waiting(from.contract, given, other)?;
                let serves = product.space.missing.logic.not(stalls)?;
                steps = product.space.missing.logic.narrowed(steps, serves)?;
            }
        }
        Ok(steps)
    }
}
