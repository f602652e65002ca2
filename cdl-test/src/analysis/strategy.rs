//! Which moves a stand-in may make at each node. A set of moves is a condition on its own attempts.

use cdl_core::__private::symbolic::{Diagram, Logic, Reader};
use cdl_core::Party;

use super::cost::Costs;
use super::error::Budgeted;
use super::game::{Game, avoiding, forced_on};
use super::partner_of;

/// A condition for each node of an arena.
type Moves = Budgeted<Vec<Diagram>>;

fn either(logic: &mut Logic, first: &[Diagram], second: &[Diagram]) -> Moves {
    first.iter().zip(second).map(|(&a, &b)| logic.or(a, b)).collect()
}

/// The moves that keep the game's party blameless, and that avoid conflicts as far as the party can.
pub(super) fn safe_moves(logic: &mut Logic, reader: &mut Reader<'_>, game: &Game) -> Moves {
    let (arena, party, blamed) = (&*game.arena, game.party, &game.blaming);
    let violated = arena.violating(logic, |blame| blame.contains(party) || blame.is_empty())?;
    let clashing = arena.clashing(logic, reader)?;
    let clashing = either(logic, blamed, &clashing)?;
    let mut moves = vec![Diagram::TRUE; blamed.len()];
    // Each set of steps includes the previous one. A node gets the moves for the largest set that the party
    // can be sure to avoid.
    for unwanted in [blamed, &violated, &clashing] {
        let forced = forced_on(logic, arena, party, unwanted.clone())?;
        for node in arena.nodes().filter(|&node| forced.ranks[node].is_none()) {
            moves[node] = avoiding(logic, party, forced.steps[node])?;
        }
    }
    // Where the partner can force a conflict, the party still does not make it inevitable.
    for unwanted in [&violated, &clashing] {
        let forbidden = moves.iter().map(|&moves| logic.not(moves)).collect::<Moves>()?;
        let inevitable = either(logic, unwanted, &forbidden)?;
        let inevitable = arena.inevitable(logic, inevitable)?;
        for node in arena.nodes() {
            moves[node] = prefer_avoidable(logic, party, moves[node], inevitable.steps[node])?;
        }
    }
    Ok(moves)
}

/// The `moves` after which the partner can still avoid `steps`, or all `moves` if there are none.
fn prefer_avoidable(
    logic: &mut Logic,
    party: Party,
    moves: Diagram,
    steps: Diagram,
) -> Budgeted<Diagram> {
    let others = logic.not(steps)?;
    let avoidable = logic.for_some(partner_of(party), others)?;
    logic.narrowed(moves, avoidable)
}

/// The `safe` moves that make the fewest mistakes. The criteria are, in order: the total against the worst
/// partner, this step against the worst partner, and this step against the best partner that can comply.
pub(super) fn best_moves(
    logic: &mut Logic,
    reader: &mut Reader<'_>,
    game: &Game,
    safe: &[Diagram],
) -> Moves {
    let (arena, party) = (&*game.arena, game.party);
    let costs = Costs::uniform(reader.automaton);
    let levels = arena
        .nodes()
        .map(|node| costs.of_steps(logic, reader, arena.tree.key(node), Diagram::TRUE, party));
    let levels = levels.collect::<Result<Vec<_>, _>>()?;
    let mut best = lowest_total(logic, game, safe, &levels)?;
    let doomed = arena.doomed(logic)?;
    for (node, moves) in best.iter_mut().enumerate() {
        let mut costlier = Vec::new();
        let mut above = Diagram::FALSE;
        for &(_, steps) in levels[node].iter().rev() {
            above = logic.or(above, steps)?;
            costlier.push(above);
        }
        for &steps in &costlier {
            let cheaper = avoiding(logic, party, steps)?;
            *moves = logic.narrowed(*moves, cheaper)?;
        }
        for steps in [Diagram::FALSE].into_iter().chain(costlier) {
            let unwanted = logic.or(steps, doomed.steps[node])?;
            *moves = prefer_avoidable(logic, party, *moves, unwanted)?;
        }
    }
    Ok(best)
}

/// The `safe` moves that minimise the total of mistakes against the worst partner. Finds the nodes from
/// which the total can be kept to 0, then to 1, and so on. A node with no bound keeps all its safe moves.
fn lowest_total(
    logic: &mut Logic,
    game: &Game,
    safe: &[Diagram],
    levels: &[Vec<(u64, Diagram)>],
) -> Moves {
    let (arena, party) = (&*game.arena, game.party);
    let highest_cost = levels.iter().flatten().map(|level| level.0).max().unwrap_or(0);
    let mut best = safe.to_vec();
    let mut bounds = vec![u64::MAX; safe.len()];
    let mut bound = 0;
    let mut last_success = 0;
    while bound <= last_success + highest_cost && bounds.contains(&u64::MAX) {
        let mut too_costly = Vec::new();
        for node in arena.nodes() {
            let mut steps = vec![logic.not(safe[node])?];
            for &(cost, level) in levels[node].iter().filter(|level| level.0 > 0) {
                let over = match bound.checked_sub(cost) {
                    Some(left) => arena.steps_to(logic, node, |next| bounds[next] > left)?,
                    None => Diagram::TRUE,
                };
                steps.push(logic.and(level, over)?);
            }
            too_costly.push(logic.any(steps)?);
        }
        let forced = forced_on(logic, arena, party, too_costly)?;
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
