//! False and missed doubts, and reports that could mislead.

use cdl_test::prelude::*;
use cdl_test::{Watch, mealy};

#[derive(Action, Clone, Copy)]
enum Wire {
    Ask,
    Token,
    Answer,
    Big,
    Refuse,
    Pick(u8),
    Leader { node: u8, term: u8 },
}

#[test]
fn a_duty_that_is_met_at_every_chance_was_tested() {
    let polled = cdl! {
        parties host(ask, token), device(answer);
        always(<ask> eventually must_device(answer) assuming token)
    };
    let device = || {
        mealy(|input| {
            input.fingerprint(());
            input.attempted(Wire::Token).then_some(Wire::Answer)
        })
    };
    assert_keeps!(Checker::new(polled).bounded(6), device = device);
}

#[test]
fn a_rule_that_forbids_the_agents_own_attempt_was_tested() {
    let elections = cdl! {
        parties world(ask), cluster(leader);
        always(<leader as l> always(must_cluster(leader.term == l.term -> leader.node == l.node)))
    };
    let cluster = || {
        let mut term = 0;
        mealy(move |input| {
            input.attempted(Wire::Ask).then(|| {
                term += 1;
                Wire::Leader { node: term % 3, term }
            })
        })
    };
    assert_keeps!(Checker::new(elections).bounded(4), cluster = cluster);
    assert_keeps!(Simulator::new(elections).runs(5).steps(20), cluster = cluster);

    let idle = Checker::new(elections)
        .bounded(4)
        .with_mealy("cluster", || mealy(|_| None::<Wire>))
        .check();
    assert!(!idle.doubts().is_empty(), "{idle}");
}

#[test]
fn a_step_that_blames_the_partner_tests_nothing() {
    let polite = cdl! { parties user(ask, big), server(refuse); always(must_user(!big) & must_server(refuse -> ask)) };
    let server = || mealy(|input| input.attempted(Wire::Big).then_some(Wire::Refuse));
    let report = Checker::new(polite).bounded(4).with_mealy("server", server).check();
    assert!(report.to_string().contains("warning"), "{report}");
}

#[test]
fn allow_silences_the_doubt_about_one_value() {
    let picks = cdl! { parties user(pick), server(answer); always(must_user(pick -> pick < 3) & must_server(pick -> answer)) };
    let server = || mealy(|input| input.value(Wire::Pick).map(|_| Wire::Answer));
    assert_keeps!(
        Checker::new(picks).values(Wire::Pick, [1]).allow("pick").bounded(3),
        server = server
    );
}

#[test]
fn an_assumption_that_never_holds_is_still_a_doubt() {
    let polled = cdl! {
        parties host(ask, token), device(answer);
        always(<ask> eventually must_device(answer) assuming token)
    };
    let mut watch = Watch::new(polled);
    watch.step([Wire::Ask, Wire::Token]).unwrap();
    watch.step([]).unwrap();
    let audit = watch.finish();
    assert!(audit.to_string().contains("excused every wait"), "{audit}");
}

#[test]
fn a_proof_says_whether_it_left_values_out() {
    let picks =
        cdl! { parties user(pick), server(answer); always(must_server(pick > 0 -> answer)) };
    let server = || {
        mealy(|input| {
            input.fingerprint(());
            input.value(Wire::Pick).map(|_| Wire::Answer)
        })
    };
    let text = |checker: Checker<'_, Wire>| {
        checker.bounded(5).with_mealy("server", server).check().to_string()
    };
    assert!(
        text(Checker::new(picks).values(Wire::Pick, [0, 1])).contains("a proof for these values.")
    );
    assert!(text(Checker::new(picks)).contains("this is a proof."));
}

#[test]
fn a_cover_counts_only_steps_that_keep_the_contract() {
    let covered = cdl! {
        parties user(ask, big), server(answer);
        cover asked { ask }
        cover huge { big }
        always(must_user(!big) & must_server(ask -> answer))
    };
    let server = || mealy(|input| input.attempted(Wire::Ask).then_some(Wire::Answer));
    let searched = Checker::new(covered).bounded(3).with_mealy("server", server).check();
    let simulated = Simulator::new(covered).runs(7).with_mealy("server", server).run();
    for (report, line) in [(searched, "reached after 1 step"), (simulated, "reached in 7 runs")] {
        assert!(report.to_string().contains(&format!("cover asked: {line}")), "{report}");
        let [doubt] = report.doubts() else { panic!("{report}") };
        assert!(doubt.to_string().contains("cover huge { big }"), "{doubt}");
    }
    assert_keeps!(Checker::new(covered).allow("huge").bounded(3), server = server);
}

/// Answers only after `Big`, and so ignores the token.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Picky(bool);

impl Moore for Picky {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        ActionSet::new().with(Wire::Answer, self.0)
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        self.0 = input.attempted(Wire::Big);
    }
}

#[test]
fn a_starved_duty_is_not_told_to_assume_what_it_already_assumes() {
    let polled = cdl! {
        parties host(ask, token, big), device(answer);
        always(<ask> eventually must_device(answer) assuming token)
    };
    let text = Checker::new(polled).with("device", Picky(false)).check().to_string();
    assert!(text.contains("excuses nothing") && !text.contains("say so with"), "{text}");
}
