//! Answers questions about a contract alone, with no agents: `analyze`, `compare` and stand-ins.
//!
//! Read `Arena::attract` first, since most answers are attractors in a game on the contract's tables.
//! Steps are handled as conditions, and are never enumerated. This folder must not know about the search
//! or the simulator. Only the public types and functions are generic over the action type.

mod arena;
mod compare;
pub(crate) mod cost;
mod error;
mod game;
pub(crate) mod review;
mod stand_in;
mod strategy;

use std::rc::Rc;

use arena::Arena;
use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{Facts, bytes_scalar};
use cdl_core::__private::symbolic::{Budget, Logic, Reader};
use cdl_core::Party;
pub use compare::{Comparison, compare};
pub use error::AnalysisError;
pub(crate) use error::require_plain;
use error::{Limit, MAX_WORK};
pub use review::{Analysis, analyze};
pub use stand_in::{StandIn, nondeterministic_stand_in, stand_in};

use crate::judge::SharedAutomaton;
use crate::judge::step::RawStep;
use crate::trace::RawRun;

/// The analyses support only contracts with two parties.
const PARTIES: [Party; 2] = [Party::P0, Party::P1];

const fn partner_of(party: Party) -> Party {
    PARTIES[1 - party.index()]
}

/// A contract, with an arena for each group of tables that shares no action with the others.
struct Analyzer<'a> {
    logic: Logic,
    reader: Reader<'a>,
    arenas: Vec<Rc<Arena>>,
}

impl<'a> Analyzer<'a> {
    fn new(automaton: Automaton<'a>) -> Result<Self, Limit> {
        let mut logic = Logic::new(&[automaton], Budget(MAX_WORK));
        let mut reader = Reader::new(automaton);
        let mut arenas = Vec::new();
        for tables in reader.components() {
            arenas.push(Rc::new(Arena::new(&mut logic, &mut reader, tables)?));
        }
        Ok(Self { logic, reader, arenas })
    }
}

/// Judges the steps that an analysis found. The contract reads no value, so every number is left at 0,
/// and every text is empty.
fn judge(contract: &SharedAutomaton, steps: &[Facts]) -> RawRun {
    let with_values = |&attempts: &Facts| {
        let mut step = RawStep::from(attempts);
        for attempt in attempts.iter() {
            let of = contract.borrow().value_type(attempt.position());
            for index in (0..of.count).filter(|&index| of.scalar_type(index).is_bytes()) {
                step.set_scalar(attempt.scalar(index), bytes_scalar(b""));
            }
        }
        step
    };
    RawRun::judge(contract, &steps.iter().map(with_values).collect::<Vec<_>>())
}

/// The text for a `play` which shows that `party` cannot avoid blame.
fn cornered(automaton: Automaton<'_>, party: Party, play: &RawRun) -> String {
    let name = automaton.party_label(party);
    play.trace().text_under(&format!(
        "{name} cannot stay blameless: whatever it does, the other party can get it blamed, as \
         in this run:"
    ))
}
