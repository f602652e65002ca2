//! The syntax of `cover`, and that a cover changes no verdict.

use cdl_test::prelude::*;

use crate::support::{Act, Port, assert_says, contract, joined};

const RULES: &str = "always(<ask_0 as n> must_1(reply_1 == n) within 2 & must_0(level_0 != 3))";

#[test]
fn a_cover_leaves_the_tables_as_they_were() {
    let covered = format!("cover late {{ ready_1 & prev(level_0) < 0 }} {RULES}");
    let [plain, covered] = [RULES, &covered].map(|text| contract::<Port>(text).to_string());
    let tables = |text: &str| -> Vec<String> {
        let lines = text.lines().filter(|line| line.contains("state") || line.contains(" if "));
        lines.map(str::to_owned).collect()
    };
    assert!(tables(&plain).len() > 4, "{plain}");
    assert_eq!(tables(&plain), tables(&covered));
}

#[test]
fn an_overflow_in_a_cover_violates_nothing() {
    let ruled: Contract<Port> = cdl! { always(must_0(ask_0 * ask_0 * ask_0 != 1)) };
    let covered: Contract<Port> = cdl! { cover cube { ask_0 * ask_0 * ask_0 != 1 } always(top) };
    let verdict = |contract: Contract<'_, Port>| {
        contract.monitor().step([Port::Ask(u64::MAX)].into(), ActionSet::new())
    };
    assert_eq!(verdict(ruled), Verdict::Violated(Blame::default()));
    assert_eq!(verdict(covered), Verdict::Pending);
}

#[test]
fn cover_is_a_keyword_only_before_a_name_and_a_brace() {
    let named: Contract<Act> = cdl! {
        var seen = false;
        let both_asked = a_0 & a_1;
        on b_0 { seen = true }
        clause cover { must_0(a_0) }
        cover both_asked { both_asked & seen }
        cover unless b_1
    };
    let verdict = named.monitor().step(ActionSet::new(), ActionSet::new());
    assert_eq!(verdict, Verdict::Violated(Party::P0.into()));
}

#[test]
fn covers_have_a_limit() {
    let covers = |count| joined(count, " ", |index| format!("cover c{index} {{ a_0 }}")) + " top";
    assert!(compile::<Act>(&covers(256)).is_ok());
    assert_says(compile::<Act>(&covers(257)).unwrap_err(), &["limit of 256 covers"]);
}
