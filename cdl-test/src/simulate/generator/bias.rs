//! The odds with which a generated party proposes its attempts.

use fastrand::Rng;

/// How one generated party behaves in one run. Each run has its own, so that rare streaks come up.
///
/// Each mask has a bit for each action. An action that is in no mask is proposed in half of the steps.
pub(in crate::simulate) struct Bias {
    /// The actions whose odds are divided by 4.
    rare: u64,
    /// The actions whose odds are divided by 128.
    very_rare: u64,
    /// The actions for which those odds are the odds of *not* attempting.
    inverted: u64,
    /// An action is drawn afresh in one step of 2 to this power. Otherwise the last proposal is repeated.
    persistence: u32,
    /// Whether the party avoids only immediate blame, and does not look ahead or meet duties early.
    pub is_careless: bool,
    last_proposal: Option<u64>,
}

/// A word in which each bit is set with a probability of one in 2 to the `power`.
#[inline]
fn sparse(rng: &mut Rng, mut power: u32) -> u64 {
    let mut bits = u64::MAX;
    while power > 0 {
        // This is `rng.u64(..)` without the checks of a range, which are slow in an unoptimised build.
        bits &= rng.fork().get_seed();
        power -= 1;
    }
    bits
}

impl Bias {
    /// Draws a bias for a party that owns these `actions`.
    pub fn new(actions: u64, rng: &mut Rng) -> Self {
        Self {
            rare: sparse(rng, 1) & actions,
            very_rare: sparse(rng, 2) & actions,
            inverted: sparse(rng, 1),
            persistence: [0, 0, 0, 2, 4, 7][usize::from(rng.u8(..6))],
            is_careless: rng.u8(..8) == 0,
            last_proposal: None,
        }
    }

    /// The actions to attempt in the next step. The caller masks out those that the party does not own.
    #[inline]
    pub fn propose(&mut self, rng: &mut Rng) -> u64 {
        let mut fresh = sparse(rng, 1);
        if self.rare != 0 {
            fresh &= !self.rare | sparse(rng, 2);
        }
        if self.very_rare != 0 {
            fresh &= !self.very_rare | sparse(rng, 7);
        }
        let mut proposal = fresh ^ self.inverted;
        if let Some(last) = self.last_proposal {
            let redrawn = sparse(rng, self.persistence);
            proposal = proposal & redrawn | last & !redrawn;
        }
        self.last_proposal = Some(proposal);
        proposal
    }
}

/// A word with one of the set `bits`, chosen uniformly, or 0 if none is set.
pub(super) fn one_of(mut bits: u64, rng: &mut Rng) -> u64 {
    if bits != 0 {
        let mut skipped = rng.usize(..bits.count_ones() as usize);
        while skipped > 0 {
            (bits, skipped) = (bits & (bits - 1), skipped - 1);
        }
    }
    bits & bits.wrapping_neg()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn one_of_reaches_each_set_bit_and_no_other() {
        let rng = &mut Rng::with_seed(0);
        let chosen: BTreeSet<u64> = (0..100).map(|_| one_of(1 << 63 | 0b1010, rng)).collect();
        assert_eq!(chosen, [2, 8, 1 << 63].into());
        assert_eq!(one_of(0, rng), 0);
    }

    #[test]
    fn a_sparse_word_draws_the_numbers_that_a_range_would() {
        let (rng, same) = (&mut Rng::with_seed(7), &mut Rng::with_seed(7));
        assert_eq!([sparse(rng, 2), sparse(rng, 1)], [same.u64(..) & same.u64(..), same.u64(..)]);
    }

    #[test]
    fn the_masks_set_the_odds() {
        let rng = &mut Rng::with_seed(0);
        let mut bias = Bias {
            rare: 0b1010,
            very_rare: 0b0100,
            inverted: 0b1000,
            persistence: 0,
            ..Bias::new(0, rng)
        };
        let proposals: Vec<u64> = (0..25_600).map(|_| bias.propose(rng)).collect();
        for (action, expected) in [12_800, 3_200, 100, 22_400].into_iter().enumerate() {
            let count = proposals.iter().filter(|&&bits| bits >> action & 1 == 1).count();
            assert!(count.abs_diff(expected) < 4 * expected.isqrt(), "action {action}: {count}");
        }
    }
}
