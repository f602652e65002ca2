//! Seeded property tests against a reference semantics and against brute force.
//!
//! `syntax` defines contracts as plain trees, `generate` makes random ones, and `reference` and `terms`
//! give their meaning without using any of cdl's code. `explicit` and `state_graph` write state spaces
//! out in full for brute force. The other modules hold the properties. Start with `semantics`.
//!
//! `CDL_PROPERTY_SCALE=50` runs fifty times as many cases. `CDL_PROPERTY_SEED` chooses different cases.

mod analyses;
mod bad_text;
mod checking;
mod copies;
mod explicit;
mod generate;
mod handlers;
mod memory;
#[path = "../support/modes.rs"]
mod modes;
mod reference;
mod registers;
mod semantics;
mod state_graph;
mod syntax;
mod systems;
mod terms;

use std::cell::RefCell;
use std::collections::BTreeMap;

use cdl_core::__private::compiler::{Layout, compile_with_layout};
use cdl_test::prelude::*;
use quickcheck::{Gen, QuickCheck, Testable};

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Letter {
    A,
    B,
    C,
}

const LETTERS: [Letter; 3] = [Letter::A, Letter::B, Letter::C];
const PARTIES: [Party; 2] = [Party::P0, Party::P1];

/// The set that has the action `LETTERS[n]` if bit `n` is set.
fn set(bits: u8) -> ActionSet<Letter> {
    (0..3).filter(|action| bits >> action & 1 == 1).map(|action| LETTERS[action]).collect()
}

fn trace_of(steps: &[Step<Letter>]) -> Vec<syntax::Step> {
    let bits = |set: ActionSet<Letter>| set.iter().map(|letter| 1 << letter as u8).sum();
    steps.iter().map(|step| PARTIES.map(|party| bits(step.attempts(party))).into()).collect()
}

/// The contract as one table and as a table for each conjunct. `None` if it exceeds a limit.
fn layouts(tree: &syntax::Tree) -> Option<[OwnedContract<Letter>; 2]> {
    let compiled = |layout| match compile_with_layout(&tree.to_string(), layout) {
        Err(error) if error.message().contains("limit") => None,
        result => Some(result.unwrap()),
    };
    Some([compiled(Layout::Single)?, compiled(Layout::Split)?])
}

thread_local! {
    static TALLY: RefCell<BTreeMap<&'static str, u64>> = RefCell::default();
}

/// Records whether the current case reached the situation `what`, for `check_property` to count.
fn tally(what: &'static str, reached: bool) {
    TALLY.with_borrow_mut(|tally| *tally.entry(what).or_default() += u64::from(reached));
}

/// Checks a property on `cases` random cases.
///
/// `reach` gives the least number of hits per 100 cases for each situation that is passed to `tally`.
/// This stops a change to a generator from making the property hold vacuously.
fn check_property(cases: u64, property: impl Testable, reach: &[(&str, u64)]) {
    let setting = |name| std::env::var(name).map_or(1, |text| text.parse().unwrap());
    let cases = cases * setting("CDL_PROPERTY_SCALE");
    let source = Gen::from_size_and_seed(10, setting("CDL_PROPERTY_SEED"));
    QuickCheck::new().rng(source).tests(cases).max_tests(cases).quickcheck(property);
    let tally = TALLY.take();
    println!("of {cases} cases: {tally:?}");
    for &(what, percent) in reach {
        assert!(
            100 * tally[what] >= percent * cases,
            "only {} of {cases} cases reach {what}",
            tally[what]
        );
    }
}
