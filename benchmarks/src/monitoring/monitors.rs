//! The monitoring workloads. Each gives the time for its steps, which are made beforehand.

use std::hint::black_box;

use cdl_test::prelude::*;

use super::transfers::{STEPS, transfers};
use crate::measure::{Answer, Sample, timed};

macro_rules! channels {
    ($($name:ident)*) => {
        #[derive(Action, Clone, Copy)]
        enum Channel { $($name),* }

        const CHANNELS: &[Channel] = &[$(Channel::$name),*];

        const FIFTY: Contract<Channel> = cdl! {
            clause held(x) { <x_0 & !x_1> must_0(x_0) }
            always(top $(& held($name))*)
        };
    };
}

channels! {
    X0 X1 X2 X3 X4 X5 X6 X7 X8 X9 X10 X11 X12 X13 X14 X15 X16 X17 X18 X19 X20 X21 X22 X23 X24
    X25 X26 X27 X28 X29 X30 X31 X32 X33 X34 X35 X36 X37 X38 X39 X40 X41 X42 X43 X44 X45 X46 X47 X48 X49
}

const ONE: Contract<Channel> = cdl! { always(<x0_0 & !x0_1> must_0(x0_0)) };

/// Random complying steps: what is valid and what is ready, with a bit for each channel. If
/// `faulty`, an offer is withdrawn half way.
fn steps(faulty: bool) -> impl Iterator<Item = [u64; 2]> {
    let (mut rng, mut stalled) = (fastrand::Rng::with_seed(1), 0);
    (0..STEPS).map(move |step| {
        let [mut valid, mut ready] = [rng.u64(..) | stalled, rng.u64(..)];
        if faulty && step == STEPS / 2 - 1 {
            (valid, ready) = (valid | 1, ready & !1);
        } else if faulty && step == STEPS / 2 {
            valid &= !1;
        }
        stalled = valid & !ready;
        [valid, ready]
    })
}

/// The first channel: valid in bit 0, and ready in bit 1.
fn bytes(faulty: bool) -> Vec<u8> {
    steps(faulty).map(|[valid, ready]| (valid & 1 | (ready & 1) << 1) as u8).collect()
}

fn answer(violation: Option<usize>) -> Answer {
    Answer { passed: violation.is_none(), count: violation.unwrap_or(STEPS) }
}

pub fn one_clause(faulty: bool) -> Sample {
    let (steps, mut monitor) = (bytes(faulty), black_box(ONE).monitor());
    let set = |bit: u8| ActionSet::new().with(Channel::X0, bit != 0);
    timed(|| {
        answer(
            steps
                .iter()
                .position(|step| monitor.step(set(step & 1), set(step & 2)) != Verdict::Pending),
        )
    })
}

#[derive(Action, Clone, Copy)]
enum Wire {
    Valid,
    Ready,
}

/// The same clause for a caller whose signals are `bool`s, with an action for each signal.
pub fn one_clause_from_bools(faulty: bool) -> Sample {
    const HELD: Contract<Wire> =
        cdl! { parties source(valid), sink(ready); always(<valid & !ready> must_source(valid)) };
    let steps: Vec<[bool; 2]> =
        bytes(faulty).iter().map(|step| [step & 1 != 0, step & 2 != 0]).collect();
    let mut monitor = black_box(HELD).monitor();
    timed(|| {
        answer(steps.iter().position(|&[valid, ready]| {
            let source = ActionSet::new().with(Wire::Valid, valid);
            monitor.step(source, ActionSet::new().with(Wire::Ready, ready)) != Verdict::Pending
        }))
    })
}

pub fn fifty_clauses(faulty: bool) -> Sample {
    let set = |bits: u64| {
        CHANNELS
            .iter()
            .zip(0..)
            .fold(ActionSet::new(), |set, (&channel, at)| set.with(channel, bits >> at & 1 != 0))
    };
    let steps: Vec<[ActionSet<Channel>; 2]> = steps(faulty).map(|step| step.map(set)).collect();
    let mut monitor = black_box(FIFTY).monitor();
    timed(|| {
        answer(steps.iter().position(|step| monitor.step(step[0], step[1]) != Verdict::Pending))
    })
}

pub fn bare_table(faulty: bool) -> Sample {
    const VIOLATED: u8 = 2;
    let table: &[[u8; 4]] = black_box(&[[0, 1, 0, 0], [VIOLATED, 1, VIOLATED, 0]]);
    let (steps, mut state) = (bytes(faulty), 0);
    timed(|| {
        answer(steps.iter().position(|step| {
            state = table[usize::from(state)][usize::from(step & 3)];
            state == VIOLATED
        }))
    })
}

pub fn r2u2(faulty: bool, specification: &[u8]) -> Sample {
    let (steps, mut monitor) = (bytes(faulty), r2u2_core::get_monitor(specification));
    timed(|| {
        answer(steps.iter().position(|step| {
            r2u2_core::load_bool_signal(&mut monitor, 0, step & 1 != 0);
            r2u2_core::load_bool_signal(&mut monitor, 1, step & 2 != 0);
            assert!(r2u2_core::monitor_step(&mut monitor), "R2U2 overflowed");
            r2u2_core::get_output_buffer(&monitor).iter().any(|output| !output.verdict.truth)
        }))
    })
}

#[derive(Action, Clone, Copy)]
enum Port {
    Offer(u32),
    Ready,
    Done,
}

pub fn values(faulty: bool, is_compiled_late: bool) -> Sample {
    const COUNTED: Contract<Port> = cdl! {
        parties source(offer), sink(ready, done);
        var open = 0;
        on offer & ready { open += 1 }
        on done { open -= 1 }
        always(<offer & !ready> must_source(stable(offer)) & must_sink(done -> open > 0))
    };
    const COUNTED_TEXT: &str = "parties source(offer), sink(ready, done);
        var open = 0;
        on offer & ready { open += 1 }
        on done { open -= 1 }
        always(<offer & !ready> must_source(stable(offer)) & must_sink(done -> open > 0))";
    let late = compile(COUNTED_TEXT).unwrap();
    assert_eq!(late.as_contract().to_string(), COUNTED.to_string());
    let mut monitor =
        black_box(if is_compiled_late { late.as_contract() } else { COUNTED }).monitor();
    let steps = transfers(faulty);
    timed(|| {
        answer(steps.iter().position(|step| {
            let source =
                ActionSet::new().with(Port::Offer(step.offer.unwrap_or(0)), step.offer.is_some());
            monitor.step(
                source,
                ActionSet::new().with(Port::Ready, step.ready).with(Port::Done, step.done),
            ) != Verdict::Pending
        }))
    })
}

#[derive(Action, Clone, Copy)]
enum Tagged {
    Offer { tag: u8, word: u32 },
    Ready,
    Done,
}

/// The rules of `values`, on one field of a message.
pub fn fields(faulty: bool) -> Sample {
    const COUNTED: Contract<Tagged> = cdl! {
        parties source(offer), sink(ready, done);
        var open = 0;
        on offer & ready { open += 1 }
        on done { open -= 1 }
        always(<offer & !ready> must_source(stable(offer.word)) & must_sink(done -> open > 0))
    };
    let (mut monitor, steps) = (black_box(COUNTED).monitor(), transfers(faulty));
    timed(|| {
        answer(steps.iter().position(|step| {
            let offer = Tagged::Offer { tag: 0, word: step.offer.unwrap_or(0) };
            let sink =
                ActionSet::new().with(Tagged::Ready, step.ready).with(Tagged::Done, step.done);
            monitor.step(ActionSet::new().with(offer, step.offer.is_some()), sink)
                != Verdict::Pending
        }))
    })
}

pub fn by_hand(faulty: bool) -> Sample {
    let (steps, mut stalled, mut open) = (transfers(faulty), None, 0_i64);
    timed(|| {
        answer(steps.iter().position(|step| {
            let is_broken =
                (stalled.is_some() & (step.offer != stalled)) | (step.done & (open <= 0));
            stalled = step.offer.filter(|_| !step.ready);
            open += i64::from(step.offer.is_some() & step.ready) - i64::from(step.done);
            is_broken
        }))
    })
}
