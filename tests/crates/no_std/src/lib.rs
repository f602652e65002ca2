//! A monitor with no `std` and no allocator.

#![no_std]
#![forbid(unsafe_code)]
#![warn(clippy::pedantic)]

use cdl_core::{ActionSet, Contract, Verdict};
use cdl_macros::{Action, cdl};

#[derive(Action, Clone, Copy)]
enum Wire {
    Xfer,
}

static HELD: Contract<Wire> = cdl! { always(<xfer_0 & !xfer_1> must_0(xfer_0)) };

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

#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
