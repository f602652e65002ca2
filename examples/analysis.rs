//! Tests a contract before any agent exists. It finds two rules that conflict, checks that the fix
//! forbids nothing new, lets cdl play both parties, and works out the most that an agent can be fined.
//!
//! Run with `cargo run --example analysis`.

use cdl_test::prelude::*;

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Act {
    Request,
    Grant,
    Alarm,
    Retry,
    Fine,
}

/// The two rules conflict if a request and an alarm come in the same step.
const DRAFT: Contract<Act> = cdl! {
    parties client, arbiter;
    /// A request is granted in the next step.
    clause served { <request_client> must_arbiter(grant_arbiter) }
    /// Nothing is granted right after an alarm.
    clause safe { <alarm_client> must_arbiter(!grant_arbiter) }
    always(served & safe)
};

const FIXED: Contract<Act> = cdl! {
    parties client, arbiter;
    /// A request is granted in the next step, unless it comes with an alarm.
    clause served { <request_client & !alarm_client> must_arbiter(grant_arbiter) }
    /// Nothing is granted right after an alarm.
    clause safe { <alarm_client> must_arbiter(!grant_arbiter) }
    always(served & safe)
};

/// Covers one request. An arbiter that fails to grant it must retry, and one that fails to retry
/// must pay a fine. `|>` gives the rule that applies after the one on its left is broken.
const TARIFF: Contract<Act> = cdl! {
    parties client, arbiter;
    clause first_try { must_arbiter(grant_arbiter) }
    clause second_try { must_arbiter(retry_arbiter) }
    once(<request_client> (first_try |> second_try |> must_arbiter(fine_arbiter)))
};

/// An arbiter that never grants or retries, and always pays the fine.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Payer;

impl Moore for Payer {
    type Action = Act;

    fn output(&self) -> ActionSet<Act> {
        [Act::Fine].into()
    }

    fn step(&mut self, _: &mut Input<Act>) {}
}

/// Counts a missed retry as 10 mistakes.
fn priced() -> Checker<'static, Act> {
    Checker::new(TARIFF).cost("second_try", 10)
}

fn main() -> Result<(), AnalysisError> {
    println!("== The draft ==\n\n{}\n", analyze(DRAFT)?);
    println!("== The fixed contract ==\n\n{}\n", analyze(FIXED)?);
    println!("== What the edit changed ==\n\n{}\n", compare(DRAFT, FIXED)?);
    let (client, arbiter) =
        (nondeterministic_stand_in(FIXED, Party::P0)?, stand_in(FIXED, Party::P1)?);
    println!("== Two stand-ins ==\n\n{}\n", check(FIXED, client, arbiter));
    println!(
        "== What a lazy arbiter can cost ==\n\n{}",
        priced().worst_score_alone(Party::P1, Payer)?
    );
    Ok(())
}

#[test]
fn the_edit_removes_the_conflict_and_forbids_nothing_new() {
    assert_eq!(analyze(DRAFT).unwrap().clashing_norms().len(), 2);
    assert_sound!(FIXED);
    let comparison = compare(DRAFT, FIXED).unwrap();
    assert!(comparison.first_implies_second() && !comparison.is_equivalent());
}

#[test]
fn stand_ins_exercise_the_whole_contract() {
    let client = nondeterministic_stand_in(FIXED, Party::P0).unwrap();
    assert_covered!(assert_complies!(FIXED, client, stand_in(FIXED, Party::P1).unwrap()));
}

#[test]
fn a_missed_retry_weighs_more_than_a_missed_grant() {
    assert_sound!(TARIFF);
    assert_eq!(assert_score_at_most!(priced(), Party::P1, 11, Payer).greatest(), Some(11));
    assert_score_at_most!(priced(), Party::P1, 0, stand_in(TARIFF, Party::P1).unwrap());
}
