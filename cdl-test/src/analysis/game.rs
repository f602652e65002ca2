//! The safety game: one party moves, and the partner answers knowing that move.

use std::rc::Rc;

use cdl_core::__private::monitor::Facts;
use cdl_core::__private::symbolic::{Diagram, Logic, Reader};
use cdl_core::Party;

use super::arena::{Arena, Attractor};
use super::error::{Budgeted, Limit};
use super::partner_of;

/// The nodes from which the partner of `party` can force a run to take one of `steps`.
pub(super) fn forced_on(
    logic: &mut Logic,
    arena: &Arena,
    party: Party,
    steps: Vec<Diagram>,
) -> Budgeted<Attractor> {
    arena.attract(logic, steps, |logic, steps| {
        Ok(logic.for_some(partner_of(party), steps)? == Diagram::TRUE)
    })
}

/// The moves of `party` that rule out all of `steps`, whatever the partner answers.
pub(super) fn avoiding(logic: &mut Logic, party: Party, steps: Diagram) -> Budgeted<Diagram> {
    let exposed = logic.for_some(partner_of(party), steps)?;
    logic.not(exposed)
}

/// One party's game to avoid blame, on a group of tables that shares no action with the other tables.
pub(super) struct Game {
    pub arena: Rc<Arena>,
    pub party: Party,
    /// For each node, the steps that blame the party.
    pub blaming: Vec<Diagram>,
    /// Where the partner can force one of the `blaming` steps.
    pub lost: Attractor,
    /// Where the party can force a violation that does not blame it.
    escape: Attractor,
}

impl Game {
    fn new(logic: &mut Logic, arena: Rc<Arena>, party: Party) -> Budgeted<Self> {
        let blaming = arena.violating(logic, |blame| blame.contains(party))?;
        let lost = forced_on(logic, &arena, party, blaming.clone())?;
        let exits = arena.violating(logic, |blame| !blame.contains(party))?;
        let escape = arena.attract(logic, exits, |logic, steps| {
            let others = logic.not(steps)?;
            Ok(avoiding(logic, party, others)?.is_possible())
        })?;
        Ok(Self { arena, party, blaming, lost, escape })
    }

    fn is_lost(&self) -> bool {
        self.lost.ranks[0].is_some()
    }

    /// Whether the party can ever force the contract to end, by a conflict or by blame on the partner.
    pub fn has_exit(&self) -> bool {
        self.escape.ranks.iter().any(Option::is_some)
    }

    /// The steps from `node` that blame the party within `rank` further steps.
    fn losing_within(&self, logic: &mut Logic, node: usize, rank: usize) -> Budgeted<Diagram> {
        let loses_sooner = |next: usize| self.lost.ranks[next].is_some_and(|own| own < rank);
        let onward = self.arena.steps_to(logic, node, loses_sooner)?;
        logic.or(onward, self.blaming[node])
    }

    /// The step in which the party delays its blame the longest, and the partner gives its best answer.
    fn best_step(&self, logic: &mut Logic, node: usize) -> Budgeted<Facts> {
        let (losing, answers) = match self.lost.ranks[node] {
            None => (self.lost.steps[node], logic.not(self.escape.steps[node])?),
            Some(rank) => (
                self.losing_within(logic, node, rank.saturating_sub(1))?,
                self.losing_within(logic, node, rank)?,
            ),
        };
        let delaying = avoiding(logic, self.party, losing)?;
        let complying = self.arena.steps_to(logic, node, |_| true)?;
        let reasonable = logic.for_some(partner_of(self.party), complying)?;
        let moves = logic.narrowed(Diagram::TRUE, delaying)?;
        let moves = logic.narrowed(moves, reasonable)?;
        let own = logic.witness(moves);
        let answers = logic.given_party(answers, self.party, &own)?;
        Ok(own | logic.witness(answers))
    }
}

/// Games such that the party can stay blameless exactly if it wins them all.
///
/// A party that loses in one arena may still end the contract in time through another. Such arenas are
/// therefore merged into one game.
pub(super) fn games(
    logic: &mut Logic,
    reader: &mut Reader<'_>,
    arenas: &[Rc<Arena>],
    party: Party,
) -> Result<Vec<Game>, Limit> {
    let games = arenas.iter().map(|arena| Game::new(logic, arena.clone(), party));
    let mut games = games.collect::<Result<Vec<_>, _>>()?;
    let is_exit = |game: &Game| game.escape.ranks[0].is_some();
    if games.iter().any(Game::is_lost) && games.iter().any(is_exit) {
        let joined = games.extract_if(.., |game| game.is_lost() || is_exit(game));
        let tables = joined.flat_map(|game| game.arena.tables.clone()).collect();
        let arena = Rc::new(Arena::new(logic, reader, tables)?);
        games.push(Game::new(logic, arena, party)?);
    }
    Ok(games)
}

/// If a game is lost, a play in which the party does its best and is blamed.
pub(super) fn cornering(logic: &mut Logic, games: &[Game]) -> Budgeted<Option<Vec<Facts>>> {
    if !games.iter().any(Game::is_lost) {
        return Ok(None);
    }
    let mut nodes = vec![Some(0); games.len()];
    let mut play = Vec::new();
    while nodes.iter().all(Option::is_some) {
        let mut attempts = Facts::NONE;
        for (game, node) in games.iter().zip(&mut nodes) {
            let here = node.unwrap_or(0);
            let step = game.best_step(logic, here)?;
            let taken = game.arena.edges[here].iter().find(|edge| logic.holds(edge.steps, &step));
            *node = taken.map(|edge| edge.node);
            attempts |= step;
        }
        play.push(attempts);
    }
    Ok(Some(play))
}
