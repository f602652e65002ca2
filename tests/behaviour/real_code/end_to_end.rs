//! Each kind of agent for real code, used as a first-time user would use it.

use cdl_test::prelude::*;
use cdl_test::{BlockingPort, Mealy, Port, Violation, Watch, blocking, mealy, script};
use std::cell::Cell;
use std::rc::Rc;
use std::task::Poll;

#[derive(Action, Clone, Copy)]
enum Wire {
    Req(u8),
    Ack(u8),
}

const ECHO: Contract<Wire> =
    cdl! { parties client(req), server(ack); always(must_server(ack == req)) };

fn echo() -> Checker<'static, Wire> {
    Checker::new(ECHO).values(Wire::Req, [1, 2])
}
fn server() -> impl Mealy<Action = Wire> {
    mealy(|input| input.value(Wire::Req).map(Wire::Ack))
}

/// The length of the shortest run that blames `party`, in a report that failed.
#[track_caller]
fn blamed<A>(report: Report<A>, party: Party) -> usize {
    assert_eq!(report.outcome(), Outcome::Failed, "{report}");
    report.blaming(party).expect("another party is blamed").steps().len()
}

#[test]
fn a_mealy_answers_in_the_same_step_and_a_bounded_pass_is_no_proof() {
    let report = assert_keeps!(echo().bounded(4), server = server);
    assert_eq!((report.outcome(), report.is_exhaustive()), (Outcome::Passed, false));
    assert_keeps!(Simulator::new(ECHO).seed(1).runs(20).steps(20), server = server);
}

#[test]
fn a_wrong_answer_is_blamed_in_step_0() {
    let wrong = || mealy(|input| input.value(Wire::Req).map(|_| Wire::Ack(1)));
    assert_eq!(blamed(echo().bounded(4).with_mealy("server", wrong).check(), Party::P1), 1);
    assert_eq!(Simulator::new(ECHO).with_mealy("server", wrong).run().outcome(), Outcome::Failed);
}

#[test]
fn a_searchable_mealy_needs_no_bound() {
    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    struct Server;
    impl Mealy for Server {
        type Action = Wire;
        fn step(&mut self, input: &mut Input<Wire>) -> ActionSet<Wire> {
            input.value(Wire::Req).map(Wire::Ack).into_iter().collect()
        }
    }
    assert!(assert_keeps!(echo(), server = Server).is_exhaustive());
}

#[test]
fn mealy_agents_move_in_the_order_of_parties() {
    #[derive(Action, Clone, Copy)]
    enum Chain {
        Go,
        Pass,
        Last,
        Back,
    }
    const CHAIN: Contract<Chain> = cdl! {
        parties world(go), first(pass, back), second(last);
        always(must_first((go -> pass) & (pass -> go)) & must_second((go -> last) & (last -> go))
            & must_first((prev(last) -> back) & (back -> prev(last))))
    };
    let first = || {
        mealy(|input| {
            let heard = [(Chain::Go, Chain::Pass), (Chain::Last, Chain::Back)];
            heard
                .into_iter()
                .filter(|pair| input.attempted(pair.0))
                .map(|pair| pair.1)
                .collect::<Vec<_>>()
        })
    };
    let second = || mealy(|input| input.attempted(Chain::Pass).then_some(Chain::Last));
    assert_keeps!(Checker::new(CHAIN).bounded(4), second = second, first = first);
}

#[test]
fn a_panic_is_excused_only_on_forbidden_input() {
    const SMALL: Contract<Wire> = cdl! {
        parties client(req), server(ack);
        always(must_client(req != 3) & must_server(ack == req))
    };
    let fragile = |bad| {
        move || {
            mealy(move |input| {
                input.value(Wire::Req).inspect(|&n| assert!(n != bad)).map(Wire::Ack)
            })
        }
    };
    let checker = Checker::new(SMALL).values(Wire::Req, [1, 2, 3]).bounded(3);
    assert_keeps!(checker, server = fragile(3));
    assert_eq!(checker.with_mealy("server", fragile(2)).check().outcome(), Outcome::Failed);
}

#[test]
fn an_agent_that_is_not_clone_fails_at_the_shortest_depth() {
    struct Tired(Box<dyn FnMut(u8) -> u8>);
    impl Mealy for Tired {
        type Action = Wire;
        fn step(&mut self, input: &mut Input<Wire>) -> ActionSet<Wire> {
            input.value(Wire::Req).map(&mut self.0).map(Wire::Ack).into_iter().collect()
        }
    }
    let tired = || {
        let mut sum = 0;
        Tired(Box::new(move |n| {
            sum += n;
            if sum < 7 { n } else { 0 }
        }))
    };
    assert_eq!(blamed(echo().bounded(6).with_mealy("server", tired).check(), Party::P1), 4);
    assert_keeps!(echo().bounded(3), server = tired);
}

#[test]
fn a_fingerprint_closes_the_search() {
    let counting = |bad_count: u8| {
        move || {
            let mut count = 0;
            mealy(move |input| {
                let req = input.value(Wire::Req);
                count = (count + u8::from(req.is_some())) % 30;
                input.fingerprint(count);
                req.filter(|_| count != bad_count).map(Wire::Ack)
            })
        }
    };
    // With no merging, either would take more than 3^25 runs.
    assert!(assert_keeps!(echo().bounded(100), server = counting(99)).is_exhaustive());
    assert_eq!(
        blamed(echo().bounded(100).with_mealy("server", counting(25)).check(), Party::P1),
        25
    );
    assert!(!assert_keeps!(echo().bounded(20), server = counting(25)).is_exhaustive());
}

#[test]
fn an_agent_that_differs_on_replay_is_incomplete() {
    const ANY: Contract<Wire> = cdl! { parties client(req), server(ack); always(must_server(ack)) };
    let calls = Rc::new(Cell::new(0u8));
    let drifting = || {
        let calls = calls.clone();
        mealy(move |_| [Wire::Ack(calls.replace(calls.get().wrapping_add(1)))])
    };
    let report = Checker::new(ANY)
        .values(Wire::Req, [1, 2])
        .bounded(4)
        .with_mealy("server", drifting)
        .check();
    assert_eq!(report.outcome(), Outcome::Incomplete);
}

/// The client asks for 1, and then for whatever it was answered, or for the same again.
const CHASE: Contract<Wire> = cdl! {
    parties client(req), server(ack);
    var next = 1;
    on ack { next = ack }
    always(must_client(req == next))
};
fn chase() -> Checker<'static, Wire> {
    Checker::new(CHASE).values(Wire::Ack, [1, 2])
}

#[test]
fn a_script_sees_the_step_just_judged() {
    let client = |listens: bool| {
        move || {
            script(async move |port| {
                let mut next = 1;
                loop {
                    port.fingerprint(next);
                    port.step([Wire::Req(next)]).await;
                    if let Some(word) = port.value(Wire::Ack).filter(|_| listens) {
                        next = word
                    }
                }
            })
        }
    };
    assert!(assert_keeps!(chase().bounded(6), client = client(true)).is_exhaustive());
    assert_eq!(blamed(chase().bounded(6).with("client", client(false)).check(), Party::P0), 2);
}

#[test]
fn a_script_that_has_ended_attempts_nothing() {
    let once = || script(async |port| port.step([Wire::Req(1)]).await);
    let report = chase().bounded(4).with("client", once).check();
    assert!(report.counterexample().unwrap().steps()[1].attempts(Party::P0).is_empty());
}

#[test]
fn a_blocking_driver_runs_on_a_trait_of_the_port() {
    trait Bus {
        fn exchange(&mut self, word: u8) -> Option<u8>;
    }
    impl Bus for BlockingPort<Wire> {
        fn exchange(&mut self, word: u8) -> Option<u8> {
            self.step([Wire::Req(word)]);
            self.value(Wire::Ack)
        }
    }
    fn driver(mut bus: impl Bus, forgets: bool) {
        let mut next = 1;
        loop {
            next = bus.exchange(next).unwrap_or(if forgets { 1 } else { next })
        }
    }
    let client = |forgets| move || blocking(move |port| driver(port, forgets));
    assert_keeps!(chase().bounded(5), client = client(false));
    assert_keeps!(Simulator::new(CHASE).runs(10).steps(20), client = client(false));
    assert_eq!(blamed(chase().bounded(5).with("client", client(true)).check(), Party::P0), 3);
    assert_keeps!(
        chase().bounded(5),
        client = client(false),
        server = || mealy(|input| input.flip().then_some(Wire::Ack(2)))
    );
}

#[test]
fn two_values_in_one_step_fail() {
    let twice = || {
        script(async |port| {
            loop {
                port.attempt(Wire::Req(2));
                port.step([Wire::Req(1)]).await;
            }
        })
    };
    let report = chase().bounded(1).with("client", twice).check();
    assert_eq!(report.outcome(), Outcome::Failed);
    assert!(report.to_string().contains("each step"), "{report}");
}

#[derive(Action, Clone, Copy)]
enum Pin {
    Take,
    Work,
    Give,
    Abort,
}

const HELD: Contract<Pin> = cdl! {
    parties user(take, work, give), boss(abort);
    always(<take> must_user(work) & <work> must_user(give))
};

struct Guard(Port<Pin>, Rc<Cell<i32>>);
impl Drop for Guard {
    fn drop(&mut self) {
        self.0.attempt(Pin::Give);
        self.1.set(self.1.get() - 1)
    }
}

#[test]
fn a_drop_attempts_and_values_are_dropped_when_the_run_ends() {
    let alive = Rc::new(Cell::new(0));
    let user = |leaks: bool| {
        let alive = alive.clone();
        move || {
            let alive = alive.clone();
            script(async move |port| {
                loop {
                    alive.set(alive.get() + 1);
                    let guard = Guard(port.clone(), alive.clone());
                    port.step([Pin::Take]).await;
                    port.step([Pin::Work]).await;
                    if leaks && port.attempted(Pin::Abort) {
                        std::mem::forget(guard)
                    }
                }
            })
        }
    };
    assert_keeps!(Checker::new(HELD).bounded(6), user = user(false));
    assert_eq!(alive.get(), 0);
    assert_eq!(
        blamed(Checker::new(HELD).bounded(6).with("user", user(true)).check(), Party::P0),
        3
    );
}

#[test]
fn futures_share_a_step_and_another_wait_is_an_empty_one() {
    const TOGETHER: Contract<Pin> = cdl! {
        parties user(take, work, give), boss(abort);
        once(must_user(!take & !work) ; must_user(take & work) ; must_user(give & !take & !work))
    };
    let user = || {
        script(async |port| {
            let mut polls = 0;
            std::future::poll_fn(|_| {
                polls += 1;
                if polls > 1 { Poll::Ready(()) } else { Poll::Pending }
            })
            .await;
            let mut both = [Pin::Take, Pin::Work].map(|pin| Box::pin(port.step([pin])));
            std::future::poll_fn(|cx| match both.each_mut().map(|step| step.as_mut().poll(cx)) {
                [Poll::Ready(()), Poll::Ready(())] => Poll::Ready(()),
                _ => Poll::Pending,
            })
            .await;
            port.step([Pin::Give]).await;
        })
    };
    assert_keeps!(Checker::new(TOGETHER).bounded(4), user = user);
}

#[test]
fn a_watch_judges_a_test_s_own_steps() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    const SOON: Contract<Wire> =
        cdl! { parties client(req), server(ack); always(<req> must_server(ack) within 2) };
    let mut watch = Watch::new(SOON);
    watch.step([Wire::Req(7), Wire::Ack(7)])?;
    watch.step_all(&[[Wire::Req(8)].into(), [Wire::Ack(7)].into()])?;
    let audit = watch.finish();
    assert_eq!((audit.verdict(), audit.owing()), (Verdict::Pending, Party::P1.into()));

    let mut watch = Watch::new(SOON);
    watch.step([Wire::Req(77)])?;
    watch.step([])?;
    let violation: Violation = watch.step([]).unwrap_err();
    let text = violation.to_string();
    assert!(
        text.contains("step 2") && text.contains("server is to blame") && text.contains("77"),
        "{text}"
    );
    assert_eq!(format!("{violation:?}"), text);
    Ok(())
}
