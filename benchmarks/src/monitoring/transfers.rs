//! The steps of the workload with values. The program for RTLola is built from this file too.

pub const STEPS: usize = 20_000_000;

#[derive(Clone, Copy)]
pub struct Transfer {
    pub offer: Option<u32>,
    pub ready: bool,
    pub done: bool,
}

/// Random complying steps. If `faulty`, the first stalled offer past half way changes.
pub fn transfers(faulty: bool) -> Vec<Transfer> {
    let (mut rng, mut stalled, mut open) = (fastrand::Rng::with_seed(1), None, 0_u64);
    let transfer = |step: usize| {
        let held = stalled.map(|word: u32| word ^ u32::from(faulty && step >= STEPS / 2));
        let transfer = Transfer {
            offer: held.or_else(|| rng.bool().then(|| rng.u32(..))),
            ready: rng.bool(),
            done: open > 0 && rng.bool(),
        };
        stalled = transfer.offer.filter(|_| !transfer.ready);
        open =
            open + u64::from(transfer.offer.is_some() && transfer.ready) - u64::from(transfer.done);
        transfer
    };
    (0..STEPS).map(transfer).collect()
}
