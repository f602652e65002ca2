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

#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
