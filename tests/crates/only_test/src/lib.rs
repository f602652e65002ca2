//! Generated code in awkward places, in a crate whose only dependency is `cdl-test`,
//! under another name.

#![cfg(test)]
#![forbid(unsafe_code)]
#![warn(clippy::pedantic, clippy::nursery, unused_qualifications, unused_results)]

use contracts::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    Lift = 7,
    Loop = 200,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Eager;

impl Moore for Eager {
    type Action = Act;

    fn output(&self) -> ActionSet<Act> {
        [Act::Lift, Act::Loop].into()
    }

    fn step(&mut self, _: &mut Input<Act>) {}
}

fn first_verdict<A: Action>(contract: Contract<'_, A>) -> Verdict {
    contract.monitor().step(ActionSet::new(), ActionSet::new())
}

#[test]
fn every_assertion_works() {
    const LIFT: Contract<Act> = cdl! { O_0(lift) ; O_1(loop) };
    assert_covered!(assert_complies!(LIFT, Eager, Eager));
    let _ = assert_blameless!(Simulator::new(LIFT), Party::P0, || Eager);
    let _ = assert_score_at_most!(LIFT, Party::P0, 0, Eager, Eager);
    let _ = assert_score_at_most!(LIFT, Party::P0, 0, Eager);
    let _ = assert_sound!(LIFT);
}

#[test]
fn inside_macro_rules() {
    macro_rules! twice {
        ($(#[$doc:meta])* $action:ident, $count:literal, $wait:expr) => {
            cdl! {
                $(#[$doc])*
                clause chance(x) { O_0(x) |> must_0(true -> x_0) }
                chance($action) & <true{$count} ; true{$wait}> top
            }
        };
    }
    let contract: Contract<Act> = twice!(
        /// Described outside.
        lift, 2, 3
    );
    let report = check(contract, Eager, Eager);
    assert!(report.to_string().contains("Described outside."));
}

#[test]
fn in_a_generic_function() {
    const fn lift<A: Action>() -> Contract<'static, A> {
        cdl! { O_0(lift) }
    }
    assert_eq!(first_verdict(lift::<Act>()), Verdict::Violated(Party::P0.into()));
}

#[test]
#[expect(dead_code, non_camel_case_types, reason = "these names are only here to get in the way")]
fn beside_items_with_common_names() {
    mod core {}
    mod cdl_core {}
    struct Option;
    struct Contract;
    struct Result;
    struct u64;
    struct str;
    const ACTIONS: u8 = 0;

    #[derive(Action, Clone, Copy)]
    enum Action {
        Some,
        None,
    }
    assert_eq!(first_verdict::<Action>(cdl! { F_0(some) & F_0(none) }), Verdict::Satisfied);
}
