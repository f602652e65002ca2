//! Tests the code that only a release build runs: above all the step that `cdl!` specialises for a small
//! contract. The same text from `compile` is interpreted, and serves as the reference.

#![cfg(test)]

use cdl_test::prelude::*;
use cdl_test::{Text, mealy};
use fastrand::Rng;

const _: () = assert!(!cfg!(debug_assertions), "with debug assertions, nothing is specialised");

#[derive(Action, Clone, Copy)]
enum Meter {
    Add(i8),
    Read,
    Total(i16),
}

#[derive(Payload, Clone, Copy)]
enum Mode {
    Slow,
    Fast,
}

#[derive(Action, Clone, Copy)]
enum Store {
    Put { key: u8, mode: Mode, name: Text },
    Read,
    Found(Option<u8>),
}

fn meter_step(rng: &mut Rng) -> [ActionSet<Meter>; 2] {
    let user = ActionSet::new().with(Meter::Add(rng.i8(-2..=2)), rng.bool());
    let meter = ActionSet::new().with(Meter::Total(rng.i16(-2..=2)), rng.bool());
    [user.with(Meter::Read, rng.bool()), meter]
}

fn store_step(rng: &mut Rng) -> [ActionSet<Store>; 2] {
    let mode = if rng.bool() { Mode::Slow } else { Mode::Fast };
    let put = Store::Put { key: rng.u8(..3), mode, name: Text::from(["a", "b"][rng.usize(..2)]) };
    let user = ActionSet::new().with(Store::Read, rng.bool()).with(put, rng.bool());
    let found = Store::Found(rng.bool().then(|| rng.u8(..3)));
    [user, ActionSet::new().with(found, rng.bool())]
}

/// Gives the same random runs to a monitor for each contract. Some of the runs must be violated, and some not.
fn assert_same_verdicts<A: Action>(
    contracts: [Contract<'_, A>; 2],
    draw: fn(&mut Rng) -> [ActionSet<A>; 2],
) {
    let (rng, mut violated) = (&mut Rng::with_seed(0), 0);
    for _ in 0..500 {
        let mut monitors = contracts.map(|contract| contract.monitor());
        for _ in 0..5 {
            let step = draw(rng);
            let [specialised, interpreted] = monitors.each_mut().map(|monitor| {
                (monitor.step_all(&step), monitor.score(Party::P0), monitor.score(Party::P1))
            });
            assert_eq!(specialised, interpreted, "in {step:?} of\n{}", contracts[0]);
        }
        violated += usize::from(monitors[0].verdict() != Verdict::Pending);
    }
    assert!((5..495).contains(&violated), "{violated} runs violate\n{}", contracts[0]);
}

/// A contract from `cdl!`, and the same one from `compile`.
macro_rules! both {
    ($($contract:tt)*) => {
        [cdl! { $($contract)* }, Box::leak(Box::new(compile(stringify!($($contract)*)).unwrap())).as_contract()]
    };
}

fn summing() -> [Contract<'static, Meter>; 2] {
    both! {
        parties user(add, read), meter(total);
        var sum = 0;
        on add { sum += add }
        always(must_meter(read -> total == sum))
    }
}

#[test]
fn monitors_agree_on_values() {
    let queue = both! {
        parties user(add, read), meter(total);
        queue held[3];
        on add & held.len() < 4 { held.push(add) }
        on read & total { held.pop() }
        always((must_meter(total -> total == held.front()) |> top) & must_user(read -> add != prev(add, 2) + 1))
    };
    assert_same_verdicts(queue, meter_step);
    assert_same_verdicts(summing(), meter_step);
}

#[test]
fn monitors_agree_on_fields() {
    let map = both! {
        parties user(put, read), store(found);
        map modes[3];
        on put & put.name == "a" { modes[put.key] = put.mode }
        always(must_store(read & found -> modes[found] != Mode::Fast) & (must_user(put.key != 1) |> top))
    };
    let stable = both! {
        parties user(put, read), store(found);
        always(<put & read & found> must_user(put -> stable(put.name)) & (must_store(stable(found)) |> top))
    };
    assert_same_verdicts(map, store_step);
    assert_same_verdicts(stable, store_step);
}

#[test]
fn simulations_agree() {
    for (limit, outcome) in [(i16::MAX, Outcome::Passed), (300, Outcome::Failed)] {
        let meter = move || {
            let mut sum = 0_i16;
            mealy(move |input| {
                let total = input.attempted(Meter::Read).then_some(Meter::Total(sum.min(limit)));
                sum += i16::from(input.value(Meter::Add).unwrap_or(0));
                total
            })
        };
        let [specialised, interpreted] = summing().map(|contract| {
            let report =
                Simulator::new(contract).runs(30).steps(50).with_mealy("meter", meter).run();
            (report.outcome(), report.to_string().lines().next().map(String::from))
        });
        assert_eq!(specialised, interpreted);
        assert_eq!(specialised.0, outcome);
    }
}
