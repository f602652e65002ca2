//! Analyses of a contract alone. The property tests cover the common cases, so most of these are
//! cases that random contracts seldom reach.

use cdl_test::prelude::*;

use crate::support::{Act, assert_says, idle, quiet};

#[test]
fn a_conflict_comes_with_the_steps_that_reach_it() {
    const CONTRACT: Contract<Act> = cdl! { (O_0(a) ; F_1(c)) & (O_0(b) |> O_0(c)) };
    let analysis = analyze(CONTRACT).unwrap();
    assert_eq!(analysis.conflict().unwrap().len(), 1);
    assert!(analysis.is_satisfiable());
}

#[test]
fn a_contract_without_conflict_can_still_be_unfair() {
    const CONTRACT: Contract<Act> = cdl! { P_1(a) & F_0(a) };
    let analysis = analyze(CONTRACT).unwrap();
    assert!(analysis.conflict().is_none());
    assert!(!analysis.can_stay_blameless(Party::P0));
    assert!(analysis.can_stay_blameless(Party::P1));
}

#[test]
fn only_the_norms_that_clash_are_named() {
    let analysis =
        analyze::<Act>(cdl! { P_0(c) & must_0(a_0 -> b_0) & O_0(a) & O_1(c) & must_0(!b_0) })
            .unwrap();
    assert_eq!(analysis.clashing_norms(), ["must_0(a_0 -> b_0)", "O_0(a)", "must_0(!b_0)"]);
    let repaired = analyze::<Act>(
        cdl! { (O_0(a) & F_0(a) |> top |> top) & ((O_0(b) & P_0(c) & F_1(b)) |> top) },
    )
    .unwrap();
    assert_eq!(repaired.clashing_norms(), ["O_0(b)", "F_1(b)"]);
}

#[test]
fn a_norm_after_an_endless_loop_is_dead() {
    let analysis =
        analyze::<Act>(cdl! { clause after { O_0(b) } (rec X. O_0(a) ; X) ; after }).unwrap();
    assert_eq!(analysis.dead_norms(), ["O_0(b), in clause after"]);
    assert!(!analysis.is_sound());
}

#[test]
fn a_party_may_stay_blameless_by_ending_the_contract_elsewhere() {
    // Party 0 would be cornered in step 41, but can bring on a `bottom` first.
    let contract: Contract<Act> = cdl! { <true{41}> (P_1(a) & F_0(a)) & <b_0 ; true{30}> bottom };
    assert_says(contract, &["table 1"]);
    assert!(analyze(contract).unwrap().can_stay_blameless(Party::P0));
    assert_blameless!(contract, Party::P0, stand_in(contract, Party::P0).unwrap());
}

#[test]
fn a_free_stand_in_makes_moves_that_are_safe_only_because_they_end_the_contract() {
    // Denying `a` is safe for party 1 if it also corners party 0 on `b`.
    let contract: Contract<Act> =
        cdl! { (P_0(a) |> bottom & top |> must_1(a_0)) & <true{40}> top & P_1(b) & F_0(b) };
    let agent = nondeterministic_stand_in(contract, Party::P1).unwrap();
    assert_blameless!(contract, Party::P1, agent.clone());
    assert_eq!(check_alone(cdl! { must_1(a_1) }, Party::P1, agent).outcome(), Outcome::Failed);
}

#[test]
fn a_stand_in_takes_a_mistake_now_to_save_two_later() {
    let contract: Contract<Act> = cdl! {
        (must_0(a_0) |> top) & <a_0> ((must_0(b_1) |> top) & (must_0(c_1) |> top))
    };
    let agent = stand_in(contract, Party::P0).unwrap();
    assert_eq!(agent.output(), ActionSet::new());
    assert_score_at_most!(contract, Party::P0, 1, agent);
}

#[test]
fn a_stand_in_does_not_steer_into_a_conflict_and_lets_its_partner_comply() {
    let contract: Contract<Act> = cdl! { <!a_0> (O_0(b) & F_0(b)) & must_1(c_0) };
    assert_eq!(stand_in(contract, Party::P0).unwrap().output(), [Act::A, Act::C].into());
}

#[test]
fn no_stand_in_comes_with_the_play_that_shows_why() {
    let error = stand_in::<Act>(cdl! { P_1(a) & F_0(a) }, Party::P0).unwrap_err();
    assert_says(error, &["party 0 cannot stay blameless", "violation: "]);
}

#[test]
fn the_innermost_clause_with_a_cost_decides() {
    let checker = Checker::<Act>::new(cdl! {
        clause fine { O_0(a) |> top }
        clause round { fine ; (O_0(b) |> top) }
        round ; (O_0(c) |> top)
    });
    let worst = |checker: Checker<Act>| {
        checker.worst_score(Party::P0, idle(), idle()).map(|worst| worst.greatest())
    };
    assert_eq!(worst(checker.clone().cost("round", 10).cost("fine", 100)), Ok(Some(111)));
    assert_eq!(worst(checker.clone().cost("round", 0)), Ok(Some(1)));
    assert_says(worst(checker.cost("fien", 2)).unwrap_err(), &["did you mean `fine`?"]);
}

#[test]
fn a_worst_score_is_never_guessed() {
    let checker = Checker::<Act>::new(cdl! { always(F_0(a)) }).max_states(50);
    assert_says(
        checker.worst_score(Party::P0, quiet(|n, _| n + 1), idle()).unwrap_err(),
        &["not known", "limit of 50 states"],
    );
    assert_says(
        checker.worst_score_alone(Party::P0, quiet(|_, _| panic!("broken"))).unwrap_err(),
        &["panicked", "broken"],
    );
}
