//! Handlers, links beside them, and elapsed time.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use cdl_test::prelude::*;
use cdl_test::{Link, handler, mealy, script};

const SECOND: Duration = Duration::from_secs(1);

#[derive(Action, Clone, Copy)]
enum Net {
    Go,
    Send(u8),
    Arrive(u8),
    Clock(u8),
}

/// Sends `count` numbered messages after the first `Go`.
fn burst(count: u8) -> impl Moore<Action = Net> {
    let mut left = count;
    handler(move |input| {
        let count = if input.attempted(Net::Go) { std::mem::take(&mut left) } else { 0 };
        (0..count).map(Net::Send)
    })
}

/// The outcomes of a bounded search and of a simulation, which must agree.
fn over_a_link(rule: &str, count: u8, link: Link<Net>) -> Outcome {
    let text = format!("parties app(go), sender(send), wire(arrive); {rule}");
    let contract = compile::<Net>(&text).unwrap();
    let checker = Checker::new(contract.as_contract()).period(SECOND).bounded(6);
    let searched = checker.with("sender", || burst(count)).with("wire", || link.clone()).check();
    let simulator = Simulator::new(contract.as_contract()).period(SECOND).runs(60).steps(12);
    let simulated = simulator.with("sender", || burst(count)).with("wire", || link.clone()).run();
    assert_eq!(searched.outcome(), simulated.outcome(), "{searched}\n\n{simulated}");
    searched.outcome()
}

#[test]
fn a_links_delay_counts_ordinary_steps_from_an_immediate_one() {
    let link = |delay| Link::new(Net::Send, Net::Arrive).delay(delay);
    let within = |span| format!("always(<send as n> must_wire(arrive == n) within {span})");
    assert_eq!(over_a_link(&within("1s"), 1, link(1..=1)), Outcome::Passed);
    assert_eq!(over_a_link(&within("0s"), 1, link(1..=1)), Outcome::Failed);
    assert_eq!(over_a_link(&within("2s"), 1, link(2..=2)), Outcome::Passed);
    assert_eq!(over_a_link(&within("1s"), 1, link(1..=2)), Outcome::Failed);
    // A burst keeps the greatest delay if it can, and otherwise arrives one message in each step.
    assert_eq!(over_a_link(&within("3s"), 3, link(1..=3)), Outcome::Passed);
    assert_eq!(over_a_link(&within("3s"), 3, link(1..=1)), Outcome::Passed);
    assert_eq!(over_a_link(&within("2s"), 3, link(1..=1)), Outcome::Failed);
}

#[test]
fn a_link_keeps_a_burst_in_order_and_delivers_nothing_during_it() {
    let rule = "queue q[3]; on send { q.push(send) } on arrive { q.pop() }
        always(must_wire(arrive -> arrive == q.front() & !send))";
    let link = Link::new(Net::Send, Net::Arrive).delay(1..=3);
    assert_eq!(over_a_link(rule, 3, link.clone()), Outcome::Passed);
    assert_eq!(over_a_link(rule, 2, link.clone().reordering()), Outcome::Failed);
    // Both messages of a burst are still in time if the second comes first.
    assert_eq!(over_a_link(rule, 2, link.clone().delay(1..=2).reordering()), Outcome::Failed);
    assert_eq!(over_a_link(rule, 2, link.clone().delay(1..=1).capacity(2)), Outcome::Passed);
    assert_eq!(over_a_link(rule, 2, link.delay(1..=1).capacity(1)), Outcome::Failed);
}

/// A clock that shows the number of steps so far is right exactly if step 0 took no time.
const COUNTS: Contract<Net> = cdl! {
    parties app(go), timer(clock);
    var steps = 0;
    on steps < 3 { steps += 1 }
    always(must_timer(clock == steps))
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Timer(u8);

impl cdl_test::Mealy for Timer {
    type Action = Net;

    fn step(&mut self, input: &mut Input<Net>) -> ActionSet<Net> {
        self.0 = (self.0 + input.elapsed().as_secs() as u8).min(3);
        [Net::Clock(self.0)].into()
    }
}

#[test]
fn elapsed_is_zero_in_step_zero_and_then_the_period_in_every_engine() {
    assert_keeps!(Checker::new(COUNTS).period(SECOND), timer = Timer(0));
    assert_keeps!(Checker::new(COUNTS).period(SECOND).threaded(), timer = Timer(0));
    assert_keeps!(Checker::new(COUNTS).period(SECOND).bounded(5), timer = || Timer(0));
    assert_keeps!(Simulator::new(COUNTS).period(SECOND).runs(3), timer = || Timer(0));
    let fast = Checker::new(COUNTS).period(2 * SECOND).with_mealy("timer", Timer(0)).check();
    assert_eq!(fast.counterexample().unwrap().steps().len(), 2);
}

#[test]
fn a_port_sees_no_time_pass_in_immediate_steps() {
    let seen = Rc::new(RefCell::new(Vec::new()));
    let app = || {
        let seen = seen.clone();
        seen.borrow_mut().clear();
        script(async move |port| {
            for _ in 0..5 {
                port.step([Net::Go]).await;
                seen.borrow_mut().push(port.elapsed().as_millis());
            }
        })
    };
    let contract = cdl! { parties app(go), sender(send); always(must_sender(send -> send < 2)) };
    let simulator = Simulator::new(contract).period(Duration::from_millis(1500)).runs(1).steps(6);
    assert_keeps!(simulator, app = app, sender = || burst(2));
    assert_eq!(*seen.borrow(), [0, 0, 0, 1500, 1500]);
}

#[test]
fn elapsed_with_no_period_is_no_pass() {
    let reports = [
        Checker::new(COUNTS).with_mealy("timer", Timer(0)).check(),
        Checker::new(COUNTS).bounded(2).with_mealy("timer", || Timer(0)).check(),
        Simulator::new(COUNTS).with_mealy("timer", || Timer(0)).run(),
    ];
    for report in reports {
        assert_eq!(report.outcome(), Outcome::Incomplete, "{report}");
        assert!(
            report.to_string().contains("`elapsed`") && report.to_string().contains(".period(")
        );
    }
}

#[test]
fn only_a_handler_lets_a_span_of_zero_go_without_a_period() {
    let at_once = cdl! { parties app(go), sender(send); always(<go> must_sender(send) within 0s) };
    let sender = || handler(|input| input.attempted(Net::Go).then_some(Net::Send(0)));
    assert_keeps!(Checker::new(at_once).bounded(3), sender = sender);
    assert_keeps!(Simulator::new(at_once).runs(3), sender = sender);
    let other = || mealy(|input| input.attempted(Net::Go).then_some(Net::Send(0)));
    let report = Checker::new(at_once).bounded(3).with_mealy("sender", other).check();
    assert_eq!(report.outcome(), Outcome::Incomplete, "{report}");
}

#[test]
fn an_endless_iterator_is_incomplete() {
    let contract = cdl! { parties app(go), sender(send); always(must_sender(send -> send < 2)) };
    let endless = || handler(|_| std::iter::repeat(Net::Send(0)));
    let report = Simulator::new(contract).with("sender", endless).run();
    assert_eq!(report.outcome(), Outcome::Incomplete, "{report}");
}

#[test]
fn the_queue_is_part_of_a_fingerprint() {
    let contract = cdl! { parties app(go), sender(send); always(must_sender(send -> send < 2)) };
    // Both queues start with the same message, and the key does not tell them apart.
    let sender = || {
        handler(|input| {
            let last = if input.attempted(Net::Go) { 2 } else { 1 };
            input.fingerprint(());
            [Net::Send(0), Net::Send(last)]
        })
    };
    let report = Checker::new(contract).bounded(2).with("sender", sender).check();
    assert_eq!(report.outcome(), Outcome::Failed, "{report}");
}

#[test]
fn two_values_in_one_step_point_to_handlers() {
    let contract = cdl! { parties app(go), sender(send); always(must_sender(send -> send < 2)) };
    let both = || mealy(|_| [Net::Send(0), Net::Send(1)]);
    let report = Simulator::new(contract).with_mealy("sender", both).run();
    assert!(report.to_string().contains("`handler`"), "{report}");
}
