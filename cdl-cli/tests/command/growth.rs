//! The shortcuts that keep an audit fast with many open ids or a long gap give the exact results.

use crate::audit;

/// Asks for the ids below 100, and then answers each except `forgotten`, with a tick after every answer.
fn all_answered_but(forgotten: usize) -> String {
    let asks = (0..100).map(|id| format!("ask,{id}\n"));
    let replies = (0..100).filter(|&id| id != forgotten).map(|id| format!("reply,{id}\ntick,\n"));
    format!("type,id\n{}{}", String::from_iter(asks.chain(replies)), "tick,\n".repeat(400))
}

/// The step of the violation, and the id that it is about.
fn violation(duty: &str, log: &str, options: &str) -> (u64, u64) {
    let contract = format!("parties c(ask, tick), s(reply); always(<ask as a> {duty})");
    let json = audit(&contract, log, &format!("--event type {options}")).json();
    let violation = &json["violations"][0];
    (violation["step"].as_u64().unwrap(), violation["values"]["a.id"].as_u64().unwrap())
}

#[test]
fn each_of_many_deadlines_in_steps_ends_in_its_own_step() {
    let (log, answered) = (all_answered_but(70), "must_s(reply.id == a.id)");
    assert_eq!(violation(&format!("{answered} within 300"), &log, ""), (370, 70));
    // Id 50 is asked in step 50, and answered in step 200.
    assert_eq!(violation(&format!("{answered} within 149"), &log, ""), (199, 50));
    let repaired = format!("({answered} within 120 |> {answered} within 200)");
    assert_eq!(violation(&repaired, &log, ""), (390, 70));
}

#[test]
fn of_many_copies_that_one_step_breaks_the_oldest_is_reported() {
    let duty = "must_s(!reply | reply.id > a.id) during 500";
    assert_eq!(violation(duty, &all_answered_but(70), ""), (100, 0));
}

#[test]
fn each_of_many_waits_counts_its_own_rounds() {
    let (log, duty) = (all_answered_but(70), "eventually must_s(reply.id == a.id)");
    assert_eq!(violation(duty, &log, "--patience 300"), (370, 70));
    assert_eq!(violation(duty, &log, "--patience 149"), (199, 50));
    // The ticks come in the odd steps from 101 to 297, and then in every step.
    let ticking = format!("{duty} assuming tick");
    assert_eq!(violation(&ticking, &log, "--patience 150"), (348, 70));
    assert_eq!(violation(&ticking, &log, "--patience 30"), (159, 30));
}

#[test]
fn a_gap_too_long_to_judge_still_shows_a_violation_near_its_start() {
    // The search of a long queue counts as so much work that the forecast starts within 100,000 steps.
    let gap = |rule: &str, options: &str| {
        let contract = format!(
            "parties a(x), b(y); var n = 0; var phase = 0; queue seen[60000];
            on true {{ n += 1; phase = (phase + 1) % 7 }} on y {{ seen.push(n) }}
            always(must_a(!seen.contains(n) & phase < 7 & (n > 0 -> n == prev(n) + 1)) & {rule})"
        );
        audit(&contract, "time [s],x,y\n0,1,0\n1000,0,0\n", &format!("--period 1us {options}"))
    };
    assert_eq!(gap("must_a(n != 150_000)", "").json()["step"], 150_000);
    assert_eq!(gap("<n == 0> must_b(y) within 150ms", "").json()["step"], 150_001);
    assert_eq!(gap("eventually must_b(y)", "--patience 150000").json()["step"], 149_999);
    gap("must_a(n != 25_000_000)", "").says(2, "20000000");
    gap("<x> must_b(y) within 30s", "").says(2, "20000000");
}
