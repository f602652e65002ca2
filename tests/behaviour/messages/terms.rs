//! Terms on bits, a `var` for a formula, and waivers.

use cdl_test::Watch;
use cdl_test::prelude::*;

use super::{ASKS, Rpc, prompt, rpc};
use crate::support::assert_says;

#[test]
fn each_term_has_the_value_that_the_manual_gives() {
    for formula in [
        "ask.word << 4 == 160 & -ask.word >> 2 == -3 & 1 << ask.id + 1 == 4",
        "!(ask.word << 128 >= 0) & !(ask.word >> -ask.id >= 0)",
        "bits(ask.word, 1..4) == 5 & bit(ask.word, 3) & !bit(ask.word, 2) & !(bits(ask.word, 2..ask.id) >= 0)",
        "bit_and(ask.word, -4) == 8 & bit_or(ask.word, 1) == 11 & bit_xor(ask.word, -1) == -11",
        "min(ask.word, 3) == 3 & max(ask.word, 3) == 10 & abs(-ask.word) == 10",
        "ask.word / (ask.id + 2) == 3 & ask.word % (ask.id + 2) == 1 & !(ask.word / (ask.id - 1) >= 0)",
        "(if ask.id == 0 { 5 } else if ask.id == 1 { 6 } else { 7 }) == 6",
    ] {
        let mut watch = Watch::new(rpc(&format!("must_client({formula})")));
        assert_eq!(watch.step([ASKS[0]]), Ok(()), "{formula}");
        assert!(
            Watch::new(rpc(&format!("must_client({formula})"))).step([ASKS[1]]).is_err()
                || formula.starts_with('!')
        );
    }
}

#[test]
fn a_var_may_hold_a_formula() {
    let rules =
        "var asked = false; on ask | reset { asked = ask } always(must_server(reply -> asked))";
    let answer = Rpc::Reply { id: 1, word: 0 };
    let mut watch = Watch::new(rpc(rules));
    for action in [ASKS[0], answer, Rpc::Reset] {
        watch.step([action]).unwrap();
    }
    assert_says(watch.step([answer]).unwrap_err(), &["asked=false"]);
}

#[test]
fn a_waived_clause_goes_with_its_memory_and_every_report_names_it() {
    let rules =
        "clause few { queue asked[1]; on ask { asked.push(ask.id) } must_client(asked.len() == 0) }
        clause prompt { <ask> must_server(reply) }
        waive few;
        always(few & prompt)";
    let waived = ["waived, and so not judged: few"];
    assert_says(
        assert_keeps!(Checker::new(rpc(rules)).trying(ASKS).bounded(9), server = prompt),
        &waived,
    );
    assert_says(assert_keeps!(Simulator::new(rpc(rules)).runs(3), server = prompt), &waived);
    assert_says(Watch::new(rpc(rules)).finish(), &waived);
}
