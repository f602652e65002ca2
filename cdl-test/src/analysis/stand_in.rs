//! Stand-ins: agents that are synthesised from a contract, and are never blamed.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

use cdl_core::__private::description::{Automaton, automaton_of};
use cdl_core::__private::monitor::{Facts, set_of};
use cdl_core::__private::symbolic::{Diagram, Logic};
use cdl_core::{Action, ActionSet, Contract, Party};

use super::arena::Arena;
use super::error::{Budgeted, Limit};
use super::game::{self, Game};
use super::{AnalysisError, Analyzer, cornered, strategy};
use crate::agent::{Input, Moore};
use crate::judge::share;

/// Builds an agent that plays `party` and is never blamed. Use it in place of a party that you have not
/// written yet.
///
/// The agent is deterministic, and does as few actions as it can. It makes as few mistakes as possible
/// against the worst behaviour of the other party. If that party can force any number of mistakes, the
/// agent makes the fewest in each step. It avoids conflicts between rules wherever it can.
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
/// Returns an error if the party cannot stay blameless, and the error then shows a run that blames it. It
/// also fails for the same reasons as [`analyze`](crate::analyze).
pub fn stand_in<A: Action>(
    contract: Contract<'_, A>,
    party: Party,
) -> Result<StandIn<A>, AnalysisError> {
    RawStandIn::new(automaton_of(contract), party, Choice::Best).map(StandIn::from_raw)
}

/// Like [`stand_in`], but the agent may do anything that keeps it blameless, and a search tries every such
/// behaviour. That includes doing, or not doing, each action on which the contract is silent.
///
/// # Errors
///
/// As for [`stand_in`]. It also returns an error if an action of the party carries a value.
pub fn nondeterministic_stand_in<A: Action>(
    contract: Contract<'_, A>,
    party: Party,
) -> Result<StandIn<A>, AnalysisError> {
    RawStandIn::new(automaton_of(contract), party, Choice::AnySafe).map(StandIn::from_raw)
}

/// An agent made by [`stand_in`] or [`nondeterministic_stand_in`].
pub struct StandIn<A> {
    raw: RawStandIn,
    actions: PhantomData<fn() -> A>,
}

impl<A> StandIn<A> {
    fn from_raw(raw: RawStandIn) -> Self {
        Self { raw, actions: PhantomData }
    }
}

impl<A: Action> Moore for StandIn<A> {
    type Action = A;

    fn output(&self) -> ActionSet<A> {
        set_of(self.raw.attempts)
    }

    fn step(&mut self, input: &mut Input<A>) {
        self.raw.advance(&|position| input.attempted_at(position));
        self.choose_start(input);
    }

    fn choose_start(&mut self, input: &mut Input<A>) {
        self.raw.choose_attempts(&mut || input.flip());
        input.fingerprint(&*self);
    }
}

impl<A> Clone for StandIn<A> {
    fn clone(&self) -> Self {
        Self::from_raw(self.raw.clone())
    }
}

impl<A> PartialEq for StandIn<A> {
    fn eq(&self, other: &Self) -> bool {
        let (own, other) = (&self.raw, &other.raw);
        Arc::ptr_eq(&own.strategy, &other.strategy)
            && (&own.nodes, own.attempts) == (&other.nodes, other.attempts)
    }
}

impl<A> Eq for StandIn<A> {}

impl<A> Hash for StandIn<A> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.raw.nodes, self.raw.attempts).hash(state);
    }
}

impl<A> fmt::Debug for StandIn<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "StandIn{:?}", self.raw.nodes)
    }
}

/// A [`StandIn`] without its action type.
#[derive(Clone)]
struct RawStandIn {
    strategy: Arc<Strategy>,
    /// The current node in each of the strategy's parts.
    nodes: Box<[u32]>,
    /// One bit for each variant that the agent attempts in the next step.
    attempts: u64,
}

/// Which of its safe moves a stand-in makes.
#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Best,
    AnySafe,
}

struct Strategy {
    party: Party,
    choice: Choice,
    /// One bit for each variant that the party may attempt.
    owned: u64,
    logic: Logic,
    /// The nodes for each independent group of tables.
    parts: Vec<Vec<StrategyNode>>,
}

#[derive(Clone, Copy)]
struct StrategyNode {
    moves: Diagram,
    /// One of the `moves` that has the fewest attempts, with one bit for each variant.
    smallest_move: u64,
    /// The function from a step to the index of the next node.
    next: Diagram,
}

impl RawStandIn {
    fn new(automaton: Automaton<'_>, party: Party, choice: Choice) -> Result<Self, AnalysisError> {
        super::require_plain(automaton, "a stand-in", Some(party))?;
        let owned = automaton.owned_by(party);
        let valued = owned & automaton.valued();
        if choice == Choice::AnySafe && valued != 0 {
            let name = automaton.action_name(valued.trailing_zeros() as u8);
            return Err(AnalysisError::new(format!(
                "a nondeterministic stand-in does not support values, and `{name}` carries one\n\
                 Use `assert_keeps!` and give no agent for this party. cdl then generates the \
                 party, and tries everything that it can do."
            )));
        }
        let mut analyzer = Analyzer::new(automaton).map_err(Limit::error)?;
        let parts = match analyzer.solve(party, choice).map_err(Limit::error)? {
            Solution::Won(parts) => parts,
            Solution::Lost(play) => {
                let play = super::judge(&share(automaton), &play);
                return Err(AnalysisError::new(cornered(automaton, party, &play)));
            }
        };
        let attempts = parts.iter().fold(0, |bits, nodes| bits | nodes[0].smallest_move);
        let nodes = vec![0; parts.len()].into();
        let strategy = Arc::new(Strategy { party, choice, owned, logic: analyzer.logic, parts });
        Ok(Self { strategy, nodes, attempts })
    }

    /// Moves to the next nodes. `partner_attempted` says whether the partner attempted a variant.
    fn advance(&mut self, partner_attempted: &dyn Fn(u8) -> bool) {
        let Strategy { party, logic, parts, .. } = &*self.strategy;
        for (node, nodes) in self.nodes.iter_mut().zip(parts) {
            *node = logic.evaluate(nodes[*node as usize].next, |variable| {
                let fact = logic.fact(variable);
                if fact.party() == Some(*party) {
                    self.attempts >> fact.position() & 1 != 0
                } else {
                    partner_attempted(fact.position())
                }
            });
        }
    }

    /// Picks the attempts for the next step, and calls `flip` for each free choice.
    fn choose_attempts(&mut self, flip: &mut dyn FnMut() -> bool) {
        let Strategy { party, choice, owned, logic, parts } = &*self.strategy;
        let nodes = self.nodes.iter().zip(parts).map(|(&node, nodes)| nodes[node as usize]);
        self.attempts = match choice {
            Choice::Best => nodes.fold(0, |bits, node| bits | node.smallest_move),
            Choice::AnySafe => {
                let (mut attempts, mut free) = (Facts::NONE, *owned);
                for node in nodes {
                    free &= !logic.steer(node.moves, &mut attempts, |_| flip())[*party];
                }
                let masks = (0..u64::BITS - free.leading_zeros()).map(|position| 1_u64 << position);
                attempts[*party] | masks.filter(|mask| free & mask != 0 && flip()).sum::<u64>()
            }
        };
    }
}

enum Solution {
    /// The parts of a strategy that keeps the party blameless.
    Won(Vec<Vec<StrategyNode>>),
    /// The steps of a play which shows that there is no such strategy.
    Lost(Vec<Facts>),
}

impl Analyzer<'_> {
    fn solve(&mut self, party: Party, choice: Choice) -> Result<Solution, Limit> {
        let Self { logic, reader, arenas } = self;
        let mut games = game::games(logic, reader, arenas, party)?;
        if let Some(play) = game::cornering(logic, &games)? {
            return Ok(Solution::Lost(play));
        }
        // A move that ends the contract through one table is safe whatever it risks in the others.
        if games.len() > 1 && games.iter().any(Game::has_exit) {
            let tables = reader.automaton.tables().collect();
            let whole = Rc::new(Arena::new(logic, reader, tables)?);
            games = game::games(logic, reader, &[whole], party)?;
        }
        let parts = games.iter().map(|game| self.part(game, choice));
        Ok(Solution::Won(parts.collect::<Result<_, _>>()?))
    }

    /// The nodes of the strategy for one game.
    fn part(&mut self, game: &Game, choice: Choice) -> Budgeted<Vec<StrategyNode>> {
        let (Self { logic, reader, .. }, arena) = (self, &*game.arena);
        let mut moves = strategy::safe_moves(logic, reader, game)?;
        if choice == Choice::Best {
            moves = strategy::best_moves(logic, reader, game, &moves)?;
        }
        let node = |logic: &Logic, moves, next| {
            let smallest_move = logic.witness(moves)[game.party];
            StrategyNode { moves, smallest_move, next }
        };
        // If the same moves are right at every node, the agent needs one state and reads no input.
        let needed: Vec<Diagram> =
            arena.nodes().filter(|&at| game.lost.ranks[at].is_none()).map(|at| moves[at]).collect();
        let common = logic.all(needed.clone())?;
        let loses_no_move = needed.iter().all(|&moves| moves == common);
        if common.is_possible() && (choice == Choice::Best || loses_no_move) {
            return Ok(vec![node(logic, common, Diagram::constant(0))]);
        }
        let mut nodes = Vec::new();
        for (at, edges) in arena.edges.iter().enumerate() {
            // A violation ends the contract, so it does not matter which node follows it.
            let mut next = Diagram::constant(edges.first().map_or(at, |edge| edge.node) as u32);
            for edge in edges {
                next = logic.choose(edge.steps, Diagram::constant(edge.node as u32), next)?;
            }
            nodes.push(node(logic, moves[at], next));
        }
        Ok(nodes)
    }
}
