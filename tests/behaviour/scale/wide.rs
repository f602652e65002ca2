//! Contracts of many clauses, whose product no tool may build.

use cdl_test::prelude::*;

use crate::support::{
    Agent, WIDE, Wide, agent, assert_ends, assert_says, idle, joined, only_if, quiet,
};

fn stream(n: usize) -> String {
    format!("<x{n}_0 & !x{n}_1> must_0(x{n}_0)")
}

fn streams_and(more: &str) -> OwnedContract<Wide> {
    compile(&format!("always({}) & {more}", joined(50, " & ", stream))).unwrap()
}

/// Offers on one channel after another. At `FORGETS`, it moves on without waiting.
fn round_robin<const FORGETS: u64>() -> Agent<Wide> {
    agent(
        |at| [WIDE[at as usize]].into(),
        |at, input| {
            if input.attempted(WIDE[at as usize]) || at == FORGETS { (at + 1) % 50 } else { at }
        },
    )
}

#[test]
fn fifty_clauses_give_the_same_tables_however_they_are_written() {
    let inside =
        compile::<Wide>(&format!("always({})", joined(50, " & ", stream))).unwrap().to_string();
    let apart = compile::<Wide>(&joined(50, " & ", |n| format!("always({})", stream(n))))
        .unwrap()
        .to_string();
    assert_eq!(inside, apart);
    assert_says(inside, &["table 49\n", "violated by party 0 if !x49_0"]);
}

#[test]
fn fifty_clauses_may_follow_a_start_up_sequence() {
    let streams = joined(50, " & ", stream);
    let text = format!("(F_0(x0) |> F_0(x0)) ; P_0(x60) ; always({streams})");
    let contract = compile::<Wide>(&text).unwrap();
    let contract = contract.as_contract();
    let (none, first, last) = (ActionSet::new(), [Wide::X0].into(), [Wide::X49].into());
    let mut monitor = contract.monitor();
    // No stream is judged until the sequence ends, and its mistake counts once.
    for step in [[first, first], [last, none], [none, none], [last, none]] {
        assert_eq!(monitor.step(step[0], step[1]), Verdict::Pending);
    }
    assert_eq!(monitor.score(Party::P0), 1);
    assert_eq!(monitor.step(none, none), Verdict::Violated(Party::P0.into()));
    assert_covered!(assert_blameless!(contract, Party::P0, round_robin::<64>()));
    let report = check_alone(contract, Party::P0, round_robin::<30>());
    assert_eq!(report.counterexample().unwrap().steps().len(), 32);
}

#[test]
fn a_sequence_is_split_only_when_its_table_would_be_large() {
    let is_split = |text: String| compile::<Wide>(&text).unwrap().to_string().contains("table 1");
    let after_start = |count| format!("P_0(x60) ; always({})", joined(count, " & ", stream));
    assert!(!is_split(after_start(5)) && is_split(after_start(6)));
    // Conjuncts that advance together have a small product.
    assert!(!is_split(format!(
        "P_0(x60) ; {}",
        joined(50, " & ", |n| format!("<true{{9}}> O_0(x{n})"))
    )));
}

#[test]
fn more_clauses_than_tables_share_them() {
    let stable = |n: usize| {
        format!(
            "{} & <x{n}_1 & !x{n}_0> must_1(x{n}_1) & <x{n}_1 & x{}_0> F_0(x{n})",
            stream(n),
            (n + 1) % 64
        )
    };
    let last = |n: usize| format!("<x{n}_0 ; x{}_0> P_1(x{n})", (n + 2) % 64);
    let contract = compile::<Wide>(&format!(
        "always({} & {})",
        joined(64, " & ", stable),
        joined(64, " & ", last)
    ))
    .unwrap();
    let mut monitor = contract.as_contract().monitor();
    monitor.step([Wide::X63].into(), ActionSet::new());
    assert_eq!(
        monitor.step(ActionSet::new(), ActionSet::new()),
        Verdict::Violated(Party::P0.into())
    );
}

#[test]
fn a_conflict_across_tables_blames_nobody_and_names_its_norms() {
    let contract =
        streams_and("<x60_1 & x61_1 ; true{60}> must_0(!x7_0) & <x61_1 ; true{60}> must_0(x7_0)");
    let (trigger, all) =
        (agent(|step| only_if(Wide::X60, step == 0).with(Wide::X61, step == 0), |_, _| 1), idle());
    let report = check(contract.as_contract(), all, trigger);
    let run = report.counterexample().unwrap();
    assert_eq!((run.verdict(), run.score(Party::P0)), (Verdict::Violated(Blame::default()), 0));
    assert_says(run, &["in conflict: must_0(!x7_0)", "must_0(x7_0)"]);
}

#[test]
fn check_alone_does_not_multiply_the_clauses() {
    let contract = streams_and("top");
    let contract = contract.as_contract();
    assert_covered!(assert_blameless!(contract, Party::P0, round_robin::<64>()));
    let report = check_alone(contract, Party::P0, round_robin::<30>());
    assert_eq!(report.counterexample().unwrap().steps().len(), 32);
    // Here the partner alone could put the contract in any of 2^50 states.
    let everything = agent(|_| WIDE.into(), |_, _| 0);
    assert_score_at_most!(contract, Party::P0, 0, everything);
    assert_covered!(assert_blameless!(contract, Party::P1, idle()));
}

#[test]
fn a_table_by_table_search_keeps_the_partners_duties() {
    // The agent echoes x0 as x60, which is safe only because the partner must hold x0.
    let contract = streams_and("always(<x0_0 & !x0_1 ; true> must_1(x60_1))");
    let echo =
        agent(|seen| only_if(Wide::X60, seen == 1), |_, input| input.attempted(Wide::X0).into());
    assert_blameless!(contract.as_contract(), Party::P1, echo);
    let report = check_alone(contract.as_contract(), Party::P1, idle());
    let run = report.counterexample().unwrap();
    assert_eq!((run.verdict(), run.steps().len()), (Verdict::Violated(Party::P1.into()), 3));
}

#[test]
fn an_endless_agent_hides_no_early_bug_in_a_late_table() {
    let streams = joined(3, " & ", |n| format!("always(<x{n}_0 & !x{n}_1> must_0(x{n}_0))"));
    let contract = format!("{streams} & always(<x60_0 ; true{{3}}> must_1(x60_1))");
    let contract = compile::<Wide>(&contract).unwrap();
    assert_says(&contract, &["table 3\n"]);
    let checker = Checker::new(contract.as_contract()).__table_by_table();
    let report = checker.check_alone(Party::P1, quiet(|count, _| count + 1));
    assert_ends(&report, Outcome::Failed, &["violated in step 4"]);
    let cut_short = checker.max_depth(4).check_alone(Party::P1, idle());
    assert_ends(&cut_short, Outcome::Incomplete, &["max_depth"]);
}

#[test]
fn an_agent_that_reads_three_of_forty_actions_at_a_time_checks_at_once() {
    let contract =
        compile::<Wide>(&format!("always({})", joined(40, " & ", |n| format!("F_0(x{n})"))))
            .unwrap();
    let reader = quiet(|_, input| {
        let first = input.choose(38);
        WIDE[first..first + 3]
            .iter()
            .fold(0, |bits, &action| 2 * bits + u64::from(input.attempted(action)))
    });
    assert_eq!(assert_blameless!(contract.as_contract(), Party::P0, reader).states(), 8);
    let greedy = quiet(|_, input: &mut Input<Wide>| input.attempts().len() as u64);
    assert_ends(
        &check_alone(contract.as_contract(), Party::P0, greedy),
        Outcome::Incomplete,
        &["call `attempted`"],
    );
}

#[test]
fn the_simulated_partner_keeps_fifty_duties_at_once() {
    let contract = streams_and("top");
    let simulator = Simulator::new(contract.as_contract()).runs(5).steps(100);
    let report = assert_blameless!(simulator, Party::P1, idle);
    assert_eq!(report.states(), 500);
    assert_covered!(report);
}

#[test]
fn fifty_clauses_are_analysed_and_compared_apart() {
    let (plain, edited) =
        (streams_and("top"), streams_and("always(<x50_0 ; x50_0> must_1(x50_1))"));
    assert_sound!(plain.as_contract());
    let comparison = compare(plain.as_contract(), edited.as_contract()).unwrap();
    assert!(comparison.second_implies_first() && !comparison.first_implies_second());
    assert_eq!(comparison.difference().unwrap().len(), 3);
    for party in [Party::P0, Party::P1] {
        assert_blameless!(
            edited.as_contract(),
            party,
            stand_in(edited.as_contract(), party).unwrap()
        );
    }
    let unfair = streams_and("(top ; P_1(x60) & F_0(x60))");
    assert_eq!(
        analyze(unfair.as_contract()).unwrap().cornering(Party::P0).unwrap().steps().len(),
        2
    );
}

#[test]
fn clauses_that_are_tied_together_pass_the_analysis_limit() {
    let tied = joined(30, " & ", |n| format!("<x{n}_0 & !x{n}_1 & !x63_1> must_0(x{n}_0)"));
    let contract = compile::<Wide>(&format!("always({tied})")).unwrap();
    assert_says(analyze(contract.as_contract()).unwrap_err(), &["passes its limit of"]);
}
