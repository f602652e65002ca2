//! The assertion that searches and then simulates, and its opposite.

use std::cell::Cell;
use std::panic::catch_unwind;

use cdl_test::prelude::*;
use cdl_test::{Blob, Mealy, assert_blames, handler, mealy, script};

use crate::support::{assert_says, in_child, is_child, length, panic_message};

#[derive(Action, Clone, Copy)]
enum Call {
    Ask(u32),
    Reply(u32),
    Key(u8),
    Open,
    Allow,
}

const ECHO: Contract<Call> =
    cdl! { parties client(ask), server(reply); always(must_server(reply == ask)) };

/// Stays silent where `fails` says so, given how many requests came before and the value.
fn server(fails: fn(usize, u32) -> bool) -> impl Mealy<Action = Call> {
    let mut served = 0;
    mealy(move |input| {
        let value = input.value(Call::Ask)?;
        served += 1;
        (!fails(served - 1, value)).then_some(Call::Reply(value))
    })
}

#[test]
fn one_assertion_finds_shallow_deep_and_wide_bugs_with_no_settings() {
    let report = assert_keeps!(ECHO, server = || server(|_, _| false));
    assert!(!report.is_exhaustive(), "{report}");
    assert_eq!(
        length(assert_blames!("server", ECHO, server = || server(|served, _| served == 2))),
        3
    );
    assert_eq!(
        length(assert_blames!("server", ECHO, server = || server(|_, value| value == 1 << 31))),
        1
    );
    assert_eq!(
        length(assert_blames!("server", ECHO, server = || server(|served, _| served == 300))),
        301
    );
}

#[test]
fn a_failure_of_either_stage_replays() {
    for fails in [(|served, _| served == 1) as fn(usize, u32) -> bool, |served, _| served == 40] {
        let report = assert_blames!("server", ECHO, server = || server(fails));
        let replay = Simulator::new(ECHO).runs(0).replay(report.replay().unwrap());
        assert_eq!(
            length(assert_blames!("server", replay, server = || server(fails))),
            length(report)
        );
    }
}

#[test]
fn the_budget_bounds_the_work_and_doubts_span_both_stages() {
    let late: Contract<Call> = cdl! {
        parties client(ask), server(reply);
        var asked = 0;
        on ask { asked += 1 }
        always(must_server(ask & asked >= 30 -> reply == ask))
    };
    let steps = &Cell::new(0);
    let counted = || {
        let mut inner = server(|_, _| false);
        mealy(move |input| {
            steps.set(steps.get() + 1);
            inner.step(input)
        })
    };
    assert_keeps!(Checker::new(late).budget(30_000), server = counted);
    assert!((20_000..40_000).contains(&steps.get()), "{} steps", steps.get());
}

#[test]
fn assert_blames_needs_that_party_to_be_blamed() {
    assert!(
        catch_unwind(|| drop(assert_blames!(
            "server",
            Checker::new(ECHO).budget(3000),
            server = || server(|_, _| false)
        )))
        .is_err()
    );
    assert!(
        catch_unwind(|| drop(assert_blames!("client", ECHO, server = || server(|_, _| true))))
            .is_err()
    );
}

#[test]
fn a_forbidden_call_is_never_made() {
    let careful: Contract<Call> = cdl! {
        parties user(key, open), channel(allow);
        var waiting = 0;
        on key { waiting += 1 }
        on open { waiting -= 1 }
        always(must_user(open -> waiting > 0) & must_channel(open -> allow))
    };
    let forbidden = &Cell::new(0);
    let channel = || {
        let mut waiting = 0;
        mealy(move |input| {
            let receives = input.attempted(Call::Open);
            forbidden.set(forbidden.get() + u32::from(receives && waiting == 0));
            waiting += i32::from(input.value(Call::Key).is_some()) - i32::from(receives);
            receives.then_some(Call::Allow)
        })
    };
    assert_keeps!(Checker::new(careful).values(Call::Key, [1]).bounded(5), channel = channel);
    assert_keeps!(Checker::new(careful).budget(20_000), channel = channel);
    assert_eq!(forbidden.get(), 0);
}

#[test]
fn the_environment_overrides_the_budget() {
    if is_child() {
        let steps = &Cell::new(0);
        let counted = || {
            mealy(move |input| {
                steps.set(steps.get() + 1);
                input.value(Call::Ask).map(Call::Reply)
            })
        };
        assert_keeps!(Checker::new(ECHO).budget(50_000), server = counted);
        assert!((1000..4000).contains(&steps.get()), "{} steps", steps.get());
        return;
    }
    assert_says(in_child("CDL_BUDGET", "2_000").1, &["1 passed"]);
    assert_says(in_child("CDL_BUDGET", "0").1, &["a budget of 0", "1 failed"]);
    assert_says(in_child("CDL_BUDGET", "lots").1, &["CDL_BUDGET must be a whole number"]);
}

#[test]
fn the_report_says_what_each_stage_covered() {
    let report = assert_keeps!(Checker::new(ECHO).budget(6000), server = || server(|_, _| false));
    let text = report.to_string();
    assert!(text.contains("every run of up to") && text.contains("random runs of up to"), "{text}");
}

#[test]
fn a_proof_skips_the_simulation_only_if_no_value_was_left_out() {
    let stateless = |fails: fn(u32) -> bool| {
        mealy(move |input| {
            let reply = input.value(Call::Ask).filter(|&value| !fails(value)).map(Call::Reply);
            input.fingerprint(());
            reply
        })
    };
    let listed = Checker::new(ECHO).values(Call::Ask, [1, 2]);
    assert!(assert_keeps!(listed, server = || stateless(|_| false)).is_exhaustive());
    assert!(
        !assert_keeps!(Checker::new(ECHO).budget(3000), server = || stateless(|_| false))
            .is_exhaustive()
    );
    assert_blames!(
        "server",
        ECHO,
        server = || stateless(|value| value > 1_000_000 && value % 7 == 3)
    );
}

#[test]
fn free_choices_and_panics_of_several_agents_replay() {
    let client = || {
        script(async |port| {
            loop {
                port.step([Call::Ask(port.choose(3) as u32)]).await
            }
        })
    };
    let fragile = || {
        mealy(|input| {
            let value = input.value(Call::Ask)?;
            assert!(value != 2 || !input.flip(), "cannot take a 2");
            Some(Call::Reply(value))
        })
    };
    let report = assert_blames!("server", ECHO, client = client, server = fragile);
    let replay = Simulator::new(ECHO).runs(0).replay(report.replay().unwrap());
    let again = assert_blames!("server", replay, client = client, server = fragile);
    assert!(again.to_string().contains("cannot take a 2"), "{again}");
    let text =
        panic_message(|| drop(assert_blames!("client", ECHO, client = client, server = fragile)));
    assert!(
        text.starts_with("expected client to be blamed, but the check failed in another way"),
        "{text}"
    );
    let text = panic_message(|| drop(assert_blames!("sever", ECHO, server = fragile)));
    assert!(text.contains("did you mean `server`"), "{text}");
}

#[test]
fn a_handler_of_bytes_needs_no_settings() {
    #[derive(Action, Clone, Copy)]
    enum Io {
        Send(Blob),
        Byte(u8),
    }
    let splits: Contract<Io> = cdl! {
        parties peer(send), codec(byte);
        var left = 0;
        on send { left = send.len() }
        on byte { left -= 1 }
        always(must_codec(byte <-> left > 0))
    };
    let codec = |dropped: Option<u8>| {
        handler(move |input| {
            let bytes = input.value(Io::Send).map_or(Vec::new(), |bytes| bytes.to_vec());
            bytes.into_iter().filter(move |&byte| Some(byte) != dropped).map(Io::Byte)
        })
    };
    assert_keeps!(Checker::new(splits).budget(20_000), codec = || codec(None));
    let report = assert_blames!("codec", splits, codec = || codec(Some(0xff)));
    let replay = Simulator::new(splits).runs(0).replay(report.replay().unwrap());
    assert_blames!("codec", replay, codec = || codec(Some(0xff)));
}

#[test]
fn patience_reaches_the_second_stage_and_no_budget_is_no_pass() {
    let answers: Contract<Call> =
        cdl! { parties client(open), server(allow); always(<open> eventually must_server(allow)) };
    let answering = |limit: usize| {
        let mut steps = 0;
        mealy(move |_| {
            steps += 1;
            (steps <= limit).then_some(Call::Allow)
        })
    };
    let checker = || Checker::new(answers).budget(5000);
    assert!(
        panic_message(|| drop(assert_keeps!(checker(), server = || answering(100))))
            .contains("patience")
    );
    assert_keeps!(checker().patience(5), server = || answering(usize::MAX));
    assert_blames!("server", checker().patience(5), server = || answering(100));
    let text = panic_message(|| drop(assert_keeps!(checker().budget(0), server = || answering(0))));
    assert!(text.starts_with("incomplete"), "{text}");
}

#[test]
fn a_huge_panic_message_loses_its_middle() {
    let loud = || mealy(|_| -> Option<Call> { panic!("start {} end", "é".repeat(6_000_000)) });
    let text =
        assert_blames!("server", Checker::new(ECHO).values(Call::Ask, [1, 2]), server = loud)
            .to_string();
    assert!(
        text.len() < 6000 && text.contains("start é") && text.contains("é end"),
        "{}",
        text.len()
    );
}

#[test]
fn two_values_are_shown_and_no_violation_is_made_up() {
    let driver = || {
        mealy(|input| {
            if input.value(Call::Ask).is_some() {
                vec![Call::Reply(17), Call::Reply(42)]
            } else {
                vec![]
            }
        })
    };
    let checker = Checker::new(ECHO).values(Call::Ask, [1, 2]).bounded(2);
    for report in [
        checker.with_mealy("server", driver).check(),
        Simulator::new(ECHO).with_mealy("server", driver).run(),
    ] {
        let text = report.to_string();
        assert_eq!(report.outcome(), Outcome::Failed);
        assert!(text.contains("17 and 42") && !text.contains("did not ensure"), "{text}");
    }
}

#[test]
fn a_watch_counts_its_covers() {
    let mut watch = cdl_test::Watch::new(cdl! {
        parties client(ask), server(reply);
        cover small { ask < 5 }
        cover large { ask > 100 }
        always(must_server(reply == ask))
    });
    for value in [1, 2, 9] {
        watch.step([Call::Ask(value), Call::Reply(value)]).unwrap();
    }
    let audit = watch.finish();
    assert!(matches!(audit.notes(), [note] if note.contains("large")), "{audit}");
    assert!(
        audit.to_string().lines().any(|line| line.contains("small") && line.contains("2 steps")),
        "{audit}"
    );
}

#[test]
fn a_situation_that_is_never_reached_is_a_doubt() {
    let covered: Contract<Call> = cdl! {
        parties client(ask), server(reply);
        cover repeated { ask & ask == prev(ask) }
        cover large { ask > 100 }
        always(must_server(reply == ask))
    };
    let checker = |values| Checker::new(covered).values::<u32>(Call::Ask, values);
    let correct = || server(|_, _| false);
    assert_keeps!(checker([1, 200]).bounded(2), server = correct);
    let report = checker([1, 2]).bounded(2).with_mealy("server", correct).check();
    assert!(matches!(report.doubts(), [doubt] if doubt.to_string().contains("large")), "{report}");
    assert_keeps!(checker([1, 2]).allow("large").bounded(2), server = correct);
}
