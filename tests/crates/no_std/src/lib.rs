//! A monitor with no `std` and no allocator.

#![no_std]
#![forbid(unsafe_code)]
#![warn(clippy::pedantic)]

use cdl_macros::{Action, cdl};
use monitoring::{ActionSet, Contract, Verdict};

#[derive(Action, Clone, Copy)]
enum Wire {
    Xfer,
}

static HELD: Contract<Wire> = cdl! { use "rules.cdl"; always(held) };

/// The first sample of valid and ready that withdraws an offer.
#[must_use]
pub fn first_violation(samples: &[(bool, bool)]) -> Option<usize> {
    let (mut monitor, set) = (HELD.monitor(), |level| ActionSet::new().with(Wire::Xfer, level));
    samples
        .iter()
        .position(|&(valid, ready)| monitor.step(set(valid), set(ready)) != Verdict::Pending)
}

#[derive(Action, Clone, Copy)]
enum Port {
    Ask(u32),
    Reply(u32),
}

static ECHO: Contract<Port> = cdl! {
    parties client(ask), server(reply);
    var total = 0;
    queue open[4];
    on ask { total += 1; open.push(ask) }
    on reply { open.pop() }
    always(must_client(ask -> total < 1_000 & open.len() < 4) & must_server(reply -> reply == open.front()))
};

/// The first sample with a request too many, or a reply out of order.
#[must_use]
pub fn first_wrong_echo(samples: &[(Option<u32>, Option<u32>)]) -> Option<usize> {
    let mut monitor = ECHO.monitor_with::<8>();
    samples.iter().position(|&(ask, reply)| {
        let [client, server] =
            [ask.map(Port::Ask), reply.map(Port::Reply)].map(|action| action.into_iter().collect());
        monitor.step(client, server) != Verdict::Pending
    })
}

#[derive(Action, Clone, Copy)]
enum Store {
    Put([u8; 2]),
    Get(u8),
    Found(Option<u8>),
}

static LATEST: Contract<Store> = cdl! {
    parties user(put, get), store(found);
    map model[4];
    var last = none;
    on put { model[put[0]] = put[1]; last = put }
    always(must_user(put -> put[0] in [0..4] & put != last)
        & must_store((get <-> found) & (get -> found == model[get])))
};

/// Whether a store that was given `entry` may answer `found` for `key`.
#[must_use]
pub fn is_right_answer(entry: [u8; 2], key: u8, found: Option<u8>) -> bool {
    let mut monitor = LATEST.monitor_with::<16>();
    monitor.step([Store::Put(entry)].into(), ActionSet::new());
    monitor.step([Store::Get(key)].into(), [Store::Found(found)].into()) == Verdict::Pending
}

#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
