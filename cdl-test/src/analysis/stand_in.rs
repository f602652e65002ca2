//! An agent made from a contract.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::Arc;

use cdl_core::__private::description::automaton_of;
use cdl_core::__private::monitor::{Facts, bits_of, set_of};
use cdl_core::__private::symbolic::{Diagram, Exhausted, Logic};
use cdl_core::{Action, ActionSet, Contract, Party};

use super::arena::Arena;
use super::error::Limit;
use super::game::{self, Game};
use super::{AnalysisError, Study, cornered, strategy};
use crate::agent::{Input, Moore};
use crate::judge::share;
use crate::trace::Run;

/// A deterministic agent that plays `party` and is never blamed, to stand in for a side that is
/// not written yet.
///
/// It makes as few mistakes as it can be sure of, and attempts no more than it has reason to. Where
/// a partner can force mistakes without end, it makes the fewest in each step. It enters no
/// conflict that it can avoid.
///
/// ```
/// # use cdl_test::prelude::*;
/// #[derive(Action, Clone, Copy)]
/// enum Wire { Req, Ack }
///
/// const ANSWER: Contract<Wire> = cdl! { always(<req_0 ; !ack_1> must_1(ack_1)) };
///
/// let client = nondeterministic_stand_in(ANSWER, Party::P0)?;
/// assert_complies!(ANSWER, client, stand_in(ANSWER, Party::P1)?);
/// # Ok::<(), AnalysisError>(())
/// ```
///
/// # Errors
///
/// If the party cannot stay blameless, with a play that shows it, or as for [`analyze`](crate::analyze).
pub fn stand_in<A: Action>(
    contract: Contract<'_, A>,
    party: Party,
) -> Result<StandIn<A>, AnalysisError> {
    synthesize(contract, party, false)
}

/// Like [`stand_in`], but it may make any move that keeps it blameless, so a check tries them all.
/// Actions that the contract leaves free are attempted or not by free choice.
///
/// # Errors
///
/// As for [`stand_in`].
pub fn nondeterministic_stand_in<A: Action>(
    contract: Contract<'_, A>,
    party: Party,
) -> Result<StandIn<A>, AnalysisError> {
    synthesize(contract, party, true)
}

/// An agent made by [`stand_in`] or [`nondeterministic_stand_in`].
pub struct StandIn<A> {
    strategy: Arc<Strategy>,
    /// Where it is in each part.
    nodes: Box<[u32]>,
    attempts: ActionSet<A>,
}

struct Strategy {
    party: Party,
    nondeterministic: bool,
    /// A bit for each variant that it may attempt.
    owned: u64,
    logic: Logic,
    /// For each group of tables, its nodes.
    parts: Vec<Vec<Node>>,
}

#[derive(Clone, Copy)]
struct Node {
    moves: Diagram,
    /// One of the moves, with the fewest attempts.
    plainest: u64,
    /// From a step to the index of the next node.
    next: Diagram,
}

fn synthesize<A: Action>(
    contract: Contract<'_, A>,
    party: Party,
    nondeterministic: bool,
) -> Result<StandIn<A>, AnalysisError> {
    let automaton = automaton_of(contract);
    super::require_plain(automaton, "a stand-in", Some(party))?;
    let valued = automaton.owned_by(party) & automaton.valued();
    if nondeterministic && valued != 0 {
        let name = automaton.action_name(valued.trailing_zeros() as u8);
        return Err(AnalysisError::new(format!(
            "a nondeterministic stand-in does not cover values, and `{name}` carries one\nLeave the party out of `assert_keeps!`, which tries all that it can do."
        )));
    }
    let found = Study::new(automaton).and_then(|study| study.strategy(party, nondeterministic));
    let strategy = found.map_err(Limit::error)?.map_err(|play| {
        AnalysisError::new(cornered(automaton, party, &Run::<A>::judge(&share(automaton), &play)))
    })?;
    let attempts = set_of(strategy.parts.iter().fold(0, |bits, nodes| bits | nodes[0].plainest));
    Ok(StandIn {
        nodes: vec![0; strategy.parts.len()].into(),
        strategy: Arc::new(strategy),
        attempts,
    })
}

impl Study<'_> {
    /// The strategy, or a play that shows that there is none.
    fn strategy(
        mut self,
        party: Party,
        nondeterministic: bool,
    ) -> Result<Result<Strategy, Vec<Facts>>, Limit> {
        let mut games = game::games(&mut self.logic, &mut self.reader, &self.arenas, party)?;
        if let Some(play) = game::cornering(&mut self.logic, &games, party)? {
            return Ok(Err(play));
        }
        // A move that ends the contract through one table is safe whatever it risks in the others.
        if games.len() > 1 && games.iter().any(Game::has_exit) {
            let tables = self.reader.automaton.tables().collect();
            let whole = Rc::new(Arena::new(&mut self.logic, &mut self.reader, tables)?);
            games = game::games(&mut self.logic, &mut self.reader, &[whole], party)?;
        }
        let parts = games
            .iter()
            .map(|game| self.part(game, party, nondeterministic))
            .collect::<Result<_, _>>()?;
        Ok(Ok(Strategy {
            party,
            nondeterministic,
            owned: self.reader.automaton.owned_by(party),
            logic: self.logic,
            parts,
        }))
    }

    fn part(
        &mut self,
        game: &Game,
        party: Party,
        nondeterministic: bool,
    ) -> Result<Vec<Node>, Exhausted> {
        let Self { logic, reader, .. } = self;
        let arena = &*game.arena;
        let mut moves = strategy::safe_moves(logic, reader, arena, party)?;
        if !nondeterministic {
            moves = strategy::best_moves(logic, reader, arena, party, &moves)?;
        }
        let node = |logic: &Logic, moves, next| Node {
            moves,
            plainest: logic.witness(moves)[party],
            next,
        };
        // If the same moves do everywhere, it need not follow the contract or ask anything.
        let needed: Vec<Diagram> =
            arena.nodes().filter(|&at| game.lost.ranks[at].is_none()).map(|at| moves[at]).collect();
        let common = logic.all(needed.clone())?;
        if common.is_possible()
            && (!nondeterministic || needed.iter().all(|&moves| moves == common))
        {
            return Ok(vec![node(logic, common, Diagram::constant(0))]);
        }
        let mut nodes = Vec::new();
        for at in arena.nodes() {
            // A violation ends the contract, so after it any node will do.
            let mut next =
                Diagram::constant(arena.edges[at].first().map_or(at, |edge| edge.0) as u32);
            for &(to, steps) in &arena.edges[at] {
                next = logic.choose(steps, Diagram::constant(to as u32), next)?;
            }
            nodes.push(node(logic, moves[at], next));
        }
        Ok(nodes)
    }
}

impl<A: Action> Moore for StandIn<A> {
    type Action = A;

    fn output(&self) -> ActionSet<A> {
        self.attempts
    }

    fn step(&mut self, input: &mut Input<A>) {
        let Strategy { party, logic, parts, .. } = &*self.strategy;
        for (node, nodes) in self.nodes.iter_mut().zip(parts) {
            *node = logic.evaluate(nodes[*node as usize].next, |variable| {
                let fact = logic.fact(variable);
                if fact.party() == Some(*party) {
                    bits_of(&self.attempts) >> fact.position() & 1 != 0
                } else {
                    input.attempted_at(fact.position())
                }
            });
        }
        self.choose_start(input);
    }

    fn choose_start(&mut self, input: &mut Input<A>) {
        let Strategy { party, nondeterministic, owned, logic, parts } = &*self.strategy;
        let nodes = self.nodes.iter().zip(parts).map(|(&node, nodes)| nodes[node as usize]);
        if !nondeterministic {
            self.attempts = set_of(nodes.fold(0, |bits, node| bits | node.plainest));
            return input.fingerprint(&*self);
        }
        let mut attempts = Facts::NONE;
        let decided = nodes.fold(0, |bits, node| {
            bits | logic.steer(node.moves, &mut attempts, |_| input.flip())[*party]
        });
        let free =
            (0..A::__NAMES.len()).map(|at| 1_u64 << at).filter(|mask| owned & !decided & mask != 0);
        self.attempts =
            set_of(free.filter(|_| input.flip()).fold(attempts[*party], |bits, mask| bits | mask));
        input.fingerprint(&*self);
    }
}

impl<A> Clone for StandIn<A> {
    fn clone(&self) -> Self {
        Self { strategy: self.strategy.clone(), nodes: self.nodes.clone(), attempts: self.attempts }
    }
}

impl<A> PartialEq for StandIn<A> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.strategy, &other.strategy)
            && self.nodes == other.nodes
            && self.attempts == other.attempts
    }
}

impl<A> Eq for StandIn<A> {}

impl<A> Hash for StandIn<A> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.nodes, self.attempts).hash(state);
    }
}

impl<A> fmt::Debug for StandIn<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "StandIn{:?}", self.nodes)
    }
}
