//! How a missing party leans in one run.

use fastrand::Rng;

/// How a missing party behaves for one run. Each run differs, so that rare streaks come up.
pub(crate) struct Bias {
    /// The actions that it attempts in one step of 8, and in one of 256. Others in one of 2.
    rare: [u64; 2],
    /// The actions for which those are the odds of not attempting.
    inverted: u64,
    /// It draws an attempt again in one step of 2 to this power, and else repeats it.
    persistence: u32,
    /// It looks only one step ahead.
    pub careless: bool,
    last: Option<u64>,
}

/// Each bit is set with a probability of one in 2 to the `power`.
#[inline]
fn sparse(rng: &mut Rng, power: u32) -> u64 {
    (0..power).fold(u64::MAX, |bits, _| bits & rng.u64(..))
}

impl Bias {
    /// For a party that may make these attempts.
    pub fn new(open: u64, rng: &mut Rng) -> Self {
        Self {
            rare: [sparse(rng, 1) & open, sparse(rng, 2) & open],
            inverted: sparse(rng, 1),
            persistence: [0, 0, 0, 2, 4, 7][usize::from(rng.u8(..6))],
            careless: rng.u8(..8) == 0,
            last: None,
        }
    }

    #[inline]
    pub fn propose(&mut self, rng: &mut Rng) -> u64 {
        let mut fresh = sparse(rng, 1);
        if self.rare[0] != 0 {
            fresh &= !self.rare[0] | sparse(rng, 2);
        }
        if self.rare[1] != 0 {
            fresh &= !self.rare[1] | sparse(rng, 7);
        }
        let redrawn = if self.last.is_some() { sparse(rng, self.persistence) } else { u64::MAX };
        *self.last.insert((fresh ^ self.inverted) & redrawn | self.last.unwrap_or(0) & !redrawn)
    }
}
