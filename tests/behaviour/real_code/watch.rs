//! A contract in an ordinary test.

use cdl_test::Watch;
use cdl_test::prelude::*;

use crate::support::{Port, assert_says, contract};

fn watch() -> Watch<'static, Port> {
    Watch::new(contract(
        "parties client(ask, ready), server(reply, ready); always(<ask> must_server(reply) within 2)",
    ))
}

#[test]
fn a_step_that_cannot_be_judged_is_an_error_that_stays() {
    let none = ActionSet::new();
    for (step, part) in [
        (Ok(vec![Port::Ask(1), Port::Ask(2)]), "two values in step 1"),
        (Ok(vec![Port::Ready]), "several owners: use `step_all`"),
        (Ok(vec![Port::Level(1)]), "no party's list"),
        (Err(vec![none]), "1 set of attempts"),
        (Err(vec![[Port::Reply(1)].into(), none]), "does not own"),
    ] {
        let mut watch = watch();
        watch.step([]).unwrap();
        let error = match step {
            Ok(actions) => watch.step(actions),
            Err(sets) => watch.step_all(&sets),
        };
        assert_says(error.clone().unwrap_err(), &[part]);
        assert_eq!(watch.step([]), error);
        let audit = watch.finish();
        assert_eq!(
            (audit.verdict(), audit.decided_at()),
            (Verdict::Violated(Blame::default()), Some(1))
        );
        assert_says(audit, &[part]);
    }
}

#[test]
fn the_audit_notes_a_rule_that_was_never_in_force() {
    let mut idle = watch();
    idle.step([]).unwrap();
    assert_says(&idle.finish().notes()[0], &["never in force", "must_server(reply) within 2"]);
    let mut busy = watch();
    busy.step([Port::Ask(1)]).unwrap();
    busy.step([Port::Reply(1)]).unwrap();
    assert_eq!(busy.finish().notes(), [""; 0]);
}

#[test]
fn a_violation_after_many_steps_shows_only_the_last() {
    let mut watch = watch();
    (0..50_000).for_each(|n| watch.step([Port::Ask(n), Port::Reply(n)]).unwrap());
    watch.step([]).unwrap();
    let report = watch.step([]).unwrap_err().to_string();
    assert_says(&report, &["step 50001: server is to blame", "ask(49999)"]);
    assert!(report.lines().count() < 100);
}

#[test]
fn the_audit_names_the_rules_that_were_broken_or_never_tested() {
    let rules = "parties client(ask, ready), server(reply);
        clause answered { <ask> must_server(reply) within 1 }
        clause rests { <ready> must_client(!ready) }
        always(answered & rests)";
    let mut watch = Watch::new(contract::<Port>(rules));
    watch.step([Port::Ask(1)]).unwrap();
    let open = watch.finish();
    assert_eq!((open.is_pass(), open.untested_rules()), (true, vec!["rests"]));
    assert_eq!((open.notes().len(), open.broken_rules().len()), (1, 0));

    let mut watch = Watch::new(contract::<Port>(rules));
    watch.step([Port::Ask(1)]).unwrap();
    watch.step([]).unwrap_err();
    let late = watch.finish();
    assert_eq!((late.is_pass(), late.broken_rules()), (false, vec!["answered"]));
}
