//! Guided runs, covers and forbidden calls in the simulator.

use std::cell::{Cell, RefCell};

use cdl_test::prelude::*;
use cdl_test::{Mealy, handler, mealy};

use crate::support::length;

#[derive(Action, Clone, Copy)]
enum Call {
    Key(u8),
    Push,
    Pop,
    Open,
    Tick,
    Item,
}

const SHUT: Contract<Call> = cdl! { parties thief(key), safe(open); always(must_safe(!open)) };
const CODE: [u8; 8] = [3, 1, 4, 1, 5, 9, 2, 6];

fn keypad() -> Simulator<'static, Call> {
    Simulator::new(SHUT).values(Call::Key, 0..10).runs(200)
}

/// How much of the code has been entered, after one more step.
fn advance(stage: usize, key: Option<u8>) -> usize {
    key.map_or(stage, |key| if CODE.get(stage) == Some(&key) { stage + 1 } else { 0 })
}

/// Opens once it is given the code, and calls `steer` with its stage.
fn safe(steer: fn(&mut Input<Call>, usize)) -> impl Mealy<Action = Call> {
    let mut stage = 0;
    mealy(move |input| {
        stage = advance(stage, input.value(Call::Key));
        steer(input, stage);
        (stage == CODE.len()).then_some(Call::Open)
    })
}

#[test]
fn a_hint_leads_through_stages_that_the_contract_cannot_see() {
    let hinting = || safe(|input, stage| input.hint(stage));
    assert_eq!(keypad().with_mealy("safe", hinting).run().outcome(), Outcome::Passed);

    let report = keypad().guided().with_mealy("safe", hinting).run();
    assert_eq!(length(&report), 8);
    assert_eq!(report.to_string(), keypad().guided().with_mealy("safe", hinting).run().to_string());
    let replay = keypad().runs(0).replay(report.replay().unwrap());
    assert_eq!(length(replay.with_mealy("safe", hinting).run()), 8);
}

#[test]
fn a_fingerprint_and_a_handlers_hint_steer_too() {
    let fingerprinting = || safe(|input, stage| input.fingerprint(stage));
    assert_eq!(length(keypad().guided().with_mealy("safe", fingerprinting).run()), 8);

    let chatty: Contract<Call> =
        cdl! { parties thief(key), safe(open, item); always(must_safe(!open)) };
    let safe = || {
        let mut stage = 0;
        handler(move |input| {
            stage = advance(stage, input.value(Call::Key));
            input.hint(stage);
            input
                .value(Call::Key)
                .map(|_| if stage == CODE.len() { Call::Open } else { Call::Item })
        })
    };
    assert_eq!(
        length(Simulator::new(chatty).values(Call::Key, 0..10).guided().with("safe", safe).run()),
        16
    );
}

#[test]
fn free_choices_are_replayed_and_then_drawn_afresh() {
    let safe = || {
        let mut stage = 0;
        mealy(move |input: &mut Input<Call>| {
            stage = advance(stage, Some(input.choose(10) as u8));
            input.hint(stage);
            (stage == CODE.len()).then_some(Call::Open)
        })
    };
    assert_eq!(length(keypad().guided().with_mealy("safe", safe).run()), 8);
}

#[test]
fn the_contracts_memory_and_covers_steer_without_a_hint() {
    let counting: Contract<Call> = cdl! {
        parties thief(key), safe(open);
        var stage = 0;
        on key { stage = if key == stage + 1 { stage + 1 } else { 0 } }
        always(must_safe(open -> stage < 8))
    };
    let covering: Contract<Call> = cdl! {
        parties thief(key), safe(open);
        cover two { key == 2 & prev(key) == 1 }
        cover four { key == 4 & prev(key) == 3 & prev(key, 2) == 2 & prev(key, 3) == 1 }
        always(must_safe(!open))
    };
    let counter = |goal| {
        move || {
            let mut stage = 0;
            mealy(move |input| {
                let opens = stage == goal;
                stage = input
                    .value(Call::Key)
                    .map_or(stage, |key| if key == stage + 1 { key } else { 0 });
                opens.then_some(Call::Open)
            })
        }
    };
    for (contract, goal) in [(counting, 8), (covering, 6)] {
        let simulator = Simulator::new(contract).values(Call::Key, 0..10).runs(300);
        assert_eq!(simulator.with_mealy("safe", counter(goal)).run().outcome(), Outcome::Passed);
        assert_eq!(
            length(simulator.guided().with_mealy("safe", counter(goal)).run()),
            usize::from(goal) + 1
        );
    }
}

/// The keys of each run that a simulator makes.
fn runs_of(simulator: Simulator<'_, Call>) -> Vec<Vec<Option<u8>>> {
    let runs = RefCell::new(Vec::<Vec<_>>::new());
    let spy = || {
        runs.borrow_mut().push(Vec::new());
        mealy(|input| {
            runs.borrow_mut().last_mut().unwrap().push(input.value(Call::Key));
            None
        })
    };
    assert_eq!(simulator.with_mealy("safe", spy).run().outcome(), Outcome::Passed);
    runs.into_inner()
}

#[test]
fn plain_runs_stay_the_same_and_take_half_of_the_steps() {
    let (plain, guided) = (runs_of(keypad().steps(50)), runs_of(keypad().steps(50).guided()));
    let mut rest = guided.iter();
    assert!(plain.iter().all(|run| rest.any(|other| other == run)));

    let steps = |is_counted: fn(usize) -> bool| {
        guided.iter().map(Vec::len).filter(|&len| is_counted(len)).sum::<usize>()
    };
    assert!((19_000..20_500).contains(&steps(|_| true)), "{}", steps(|_| true));
    assert!((1_700..=2_500).contains(&steps(|len| [100, 200, 400, 800].contains(&len))));
}

#[test]
fn a_replay_that_goes_differently_is_no_pass() {
    let contract: Contract<Call> =
        cdl! { parties thief(key), safe(open, item); always(must_safe(!open)) };
    let made = Cell::new(0);
    // The first and the last plain run repeat, so only a guided run can notice the change.
    let drifting = || {
        made.set(made.get() + 1);
        let is_odd = made.get() == 2;
        mealy(move |_| is_odd.then_some(Call::Item))
    };
    let report = Simulator::new(contract).runs(5).guided().with_mealy("safe", drifting).run();
    assert_eq!(report.outcome(), Outcome::Incomplete);
    assert!(report.to_string().contains("behaves differently on replay"), "{report}");
}

#[test]
fn a_cover_is_counted_once_in_each_run() {
    let covered: Contract<Call> = cdl! {
        parties thief(key), safe(open);
        cover quiet { !open }
        cover impossible { key > 9 }
        always(must_safe(key -> !open))
    };
    let report = Simulator::new(covered)
        .values(Call::Key, 0..10)
        .runs(7)
        .with_mealy("safe", || mealy(|_| None))
        .run();
    assert!(report.coverage().to_string().contains(" 7 runs"), "{report}");
    assert!(
        report.doubts().iter().any(|doubt| doubt.to_string().contains("impossible")),
        "{report}"
    );
}

/// How often a stack is popped while it is empty, in a replayed run and in the shrinking of a failure.
fn empty_pops(rules: &str) -> usize {
    let text = format!(
        "parties user(push, pop), clock(tick), stack(item, open); var size = 0; on push {{ size += 1 }} on pop {{ size -= 1 }}
         always(must_stack(pop -> item) & {rules})"
    );
    let (contract, empty_pops) = (compile::<Call>(&text).unwrap(), &Cell::new(0));
    let stack = || {
        let mut size = 0;
        mealy(move |input| {
            let pops = input.attempted(Call::Pop);
            empty_pops.set(empty_pops.get() + usize::from(pops && size == 0));
            size += i32::from(input.attempted(Call::Push)) - i32::from(pops);
            (pops && size < 2).then_some(Call::Item)
        })
    };
    let simulator = Simulator::new(contract.as_contract()).replay("v2/::/:::/0.pop:::");
    let report = simulator.with("clock", || handler(|_| None)).with_mealy("stack", stack).run();
    assert!(report.blaming(Party::nth(2)).is_some(), "{report}");
    empty_pops.get()
}

#[test]
fn a_forbidden_call_is_not_made() {
    assert_eq!(empty_pops("must_user(pop -> size > 0)"), 0);
    assert_eq!(empty_pops("must_user(pop -> size > 0) & must_clock(tick -> push)"), 0);
}

#[test]
fn a_call_is_made_if_the_blame_can_depend_on_the_answer() {
    assert!(empty_pops("must_user(pop -> size > 0 | open)") > 0);
    assert!(empty_pops("must_user(pop -> size > 0) & must_clock(tick -> item)") > 0);
    assert!(empty_pops("(must_user(pop -> size > 0) unless open)") > 0);
    assert!(empty_pops("(must_user(pop -> size > 0) |> must_user(push))") > 0);
}

#[test]
fn a_failure_that_then_comes_earlier_is_put_down_to_hidden_state() {
    let fuel = Cell::new(30);
    let draining = || {
        mealy(|_| {
            fuel.set(fuel.get() - 1);
            (fuel.get() < 0).then_some(Call::Open)
        })
    };
    let report = keypad().with_mealy("safe", draining).run();
    assert_eq!(report.outcome(), Outcome::Incomplete, "{report}");
}

#[test]
fn the_replay_command_names_no_thread_that_is_not_a_test() {
    let fail = || keypad().with_mealy("safe", || mealy(|_| Some(Call::Open))).run().to_string();
    let worker = std::thread::Builder::new().name("worker".into()).spawn(fail).unwrap();
    assert!(!worker.join().unwrap().contains("--exact"));
    if let Some(name) = std::thread::current().name().filter(|&name| name != "main") {
        assert!(fail().contains(&format!("cargo test -- --exact {name}")), "{}", fail());
    }
}

#[test]
fn an_answer_that_never_came_is_not_shown_as_a_violation() {
    let contract: Contract<Call> =
        cdl! { parties user(pop), stack(item); always(must_stack(pop -> item)) };
    let stack = || {
        mealy(|input| {
            assert!(!input.attempted(Call::Pop), "the stack is empty");
            None
        })
    };
    let text = Simulator::new(contract).with_mealy("stack", stack).run().to_string();
    assert!(text.contains("the stack is empty") && !text.contains("did not ensure"), "{text}");
}
