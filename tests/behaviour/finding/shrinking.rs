//! Shrinking long runs.

use cdl_test::mealy;
use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Link {
    Send,
    Ack,
    Poll,
    Sent,
}

/// The calls in the shrunk run of a sender that stays silent at its `limit`th `send`.
fn shrunk(contract: Contract<'static, Link>, limit: usize) -> Vec<ActionSet<Link>> {
    let sender = || {
        let mut sends = 0;
        mealy(move |input| {
            sends += usize::from(input.attempted(Link::Send));
            (input.attempted(Link::Send) && sends < limit).then_some(Link::Sent)
        })
    };
    let simulator = Simulator::new(contract).one_at_a_time("user").steps(3000);
    let report = simulator.with_mealy("sender", sender).run();
    let run = report.blaming(Party::P1).unwrap_or_else(|| panic!("{report}"));
    run.steps().iter().map(|step| step.attempts(Party::P0)).collect()
}

#[test]
fn idle_steps_and_needless_calls_leave_a_long_run() {
    let contract =
        cdl! { parties user(send, poll), sender(sent); always(must_sender(send -> sent)) };
    assert_eq!(shrunk(contract, 400), vec![[Link::Send].into(); 400]);
}

#[test]
fn only_the_idle_steps_that_a_deadline_needs_stay() {
    let contract = cdl! {
        parties user(send, poll), sender(sent);
        var last_was_lost = false;
        on send { last_was_lost = !sent }
        always(<send & !sent> must_sender(!last_was_lost) within 5)
    };
    let calls = shrunk(contract, 300);
    assert_eq!(calls.len(), 305);
    assert_eq!(calls.iter().filter(|calls| calls.is_empty()).count(), 5);
}

#[test]
fn calls_that_the_contract_requires_stay() {
    let contract = cdl! {
        parties user(send, ack, poll), sender(sent);
        var in_flight = 0;
        on send { in_flight += 1 }
        on ack { in_flight = 0 }
        always(must_user(send -> in_flight < 2) & must_sender(send -> sent))
    };
    let calls = shrunk(contract, 100);
    let count = |call| calls.iter().filter(|&&calls| calls == [call].into()).count();
    assert_eq!(count(Link::Send), 100);
    assert_eq!(count(Link::Send) + count(Link::Ack), calls.len(), "only sends and acks are left");
    assert!(count(Link::Ack) < 100, "{} acks", count(Link::Ack));
}
