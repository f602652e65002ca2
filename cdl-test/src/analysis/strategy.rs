//! Which moves a stand-in may make at each node. A set of moves is a condition on its own attempts.

use cdl_core::__private::symbolic::{Diagram, Exhausted, Logic, Reader};
use cdl_core::Party;

use super::arena::Arena;
use super::game::{avoiding, forced_on};
use super::partner_of;
use crate::analysis::cost::Costs;

type Moves = Result<Vec<Diagram>, Exhausted>;

fn either(logic: &mut Logic, first: &[Diagram], second: &[Diagram]) -> Moves {
    first.iter().zip(second).map(|(&a, &b)| logic.or(a, b)).collect()
}

/// The moves that keep `party` blameless, and clear of conflicts as far as it is up to the party.
pub(super) fn safe_moves(
    logic: &mut Logic,
    reader: &mut Reader<'_>,
    arena: &Arena,
    party: Party,
) -> Moves {
    let blamed = arena.violating(logic, |blame| blame.contains(party))?;
    let violated = arena.violating(logic, |blame| blame.contains(party) || blame.is_empty())?;
    let clashing = arena.clashing(logic, reader)?;
    let clashing = either(logic, &blamed, &clashing)?;
    let mut moves = vec![Diagram::TRUE; blamed.len()];
    // Each set of steps holds the one before, so the last that can be avoided for certain decides.
    for shunned in [&blamed, &violated, &clashing] {
        let forced = forced_on(logic, arena, party, shunned.clone())?;
        for node in arena.nodes().filter(|&node| forced.ranks[node].is_none()) {
            moves[node] = avoiding(logic, party, forced.steps[node])?;
        }
    }
    // Where the partner can force a conflict, the party still does not make it inevitable.
    for shunned in [&violated, &clashing] {
        let barred = moves.iter().map(|&moves| logic.not(moves)).collect::<Moves>()?;
        let hopeless = either(logic, shunned, &barred)?;
        let hopeless = arena.inevitable(logic, hopeless)?;
        for node in arena.nodes() {
            moves[node] = leaving_hope(logic, party, moves[node], hopeless.steps[node])?;
        }
    }
    Ok(moves)
}

/// Prefers the moves to which some answer is not one of `steps`.
fn leaving_hope(
    logic: &mut Logic,
    party: Party,
    moves: Diagram,
    steps: Diagram,
) -> Result<Diagram, Exhausted> {
    let others = logic.not(steps)?;
    let hopeful = logic.for_some(partner_of(party), others)?;
    logic.narrowed(moves, hopeful)
}

/// Of the `safe` moves, those with the fewest mistakes: in all against the worst partner, then in
/// this step against the worst, then against the best that can comply.
pub(super) fn best_moves(
    logic: &mut Logic,
    reader: &mut Reader<'_>,
    arena: &Arena,
    party: Party,
    safe: &[Diagram],
) -> Moves {
    let costs = Costs::uniform(reader.automaton);
    let levels = arena
        .nodes()
        .map(|node| costs.of_steps(logic, reader, arena.tree.key(node), Diagram::TRUE, party));
    let levels = levels.collect::<Result<Vec<_>, _>>()?;
    let mut best = fewest_in_all(logic, arena, party, safe, &levels)?;
    let doomed = arena.doomed(logic)?;
    for (node, moves) in best.iter_mut().enumerate() {
        let mut dearer = Vec::new();
        let mut above = Diagram::FALSE;
        for &(_, steps) in levels[node].iter().rev() {
            above = logic.or(above, steps)?;
            dearer.push(above);
        }
        for &steps in &dearer {
            let cheaper = avoiding(logic, party, steps)?;
            *moves = logic.narrowed(*moves, cheaper)?;
        }
        for steps in [Diagram::FALSE].into_iter().chain(dearer) {
            let unwanted = logic.or(steps, doomed.steps[node])?;
            *moves = leaving_hope(logic, party, *moves, unwanted)?;
        }
    }
    Ok(best)
}

/// Finds where the party can keep to 0 mistakes for ever, then to 1, and so on. Where there is no
/// bound, every safe move is left.
fn fewest_in_all(
    logic: &mut Logic,
    arena: &Arena,
    party: Party,
    safe: &[Diagram],
    levels: &[Vec<(u64, Diagram)>],
) -> Moves {
    let dearest = levels.iter().flatten().map(|level| level.0).max().unwrap_or(0);
    let mut best = safe.to_vec();
    let mut bounds = vec![u64::MAX; safe.len()];
    let mut bound = 0;
    let mut last_success = 0;
    while bound <= last_success + dearest && bounds.contains(&u64::MAX) {
        let mut too_dear = Vec::new();
        for node in arena.nodes() {
            let mut steps = vec![logic.not(safe[node])?];
            for &(cost, level) in levels[node].iter().filter(|level| level.0 > 0) {
                let over = match bound.checked_sub(cost) {
                    Some(left) => arena.steps_to(logic, node, |next| bounds[next] > left)?,
                    None => Diagram::TRUE,
                };
                steps.push(logic.and(level, over)?);
            }
            too_dear.push(logic.any(steps)?);
        }
        let forced = forced_on(logic, arena, party, too_dear)?;
        for node in arena.nodes() {
            if forced.ranks[node].is_none() && bounds[node] == u64::MAX {
                (bounds[node], last_success) = (bound, bound);
                best[node] = avoiding(logic, party, forced.steps[node])?;
            }
        }
        bound += 1;
    }
    Ok(best)
}
