//! The steps of a run, packed into words. Nearly all runs pass, and then nobody reads their steps.

use cdl_core::__private::monitor::{Fact, Member};
use cdl_core::Party;

use crate::judge::step::RawStep;

/// Each step is a header, a word for each party's attempts, and three words for each scalar that is not
/// zero. The header holds the numbers of parties and of scalars, and whether the step is immediate.
#[derive(Clone, Default)]
pub(super) struct StepLog {
    /// A boxed slice, which an unoptimised build indexes far more quickly than a `Vec`.
    words: Box<[u64]>,
    used: usize,
    /// A hash of every step, stored or not, so that two executions can be compared.
    pub digest: u64,
}

impl StepLog {
    /// An empty log that reuses the memory of this one.
    pub fn emptied(self) -> Self {
        Self { used: 0, digest: 0, ..self }
    }

    /// Adds a step to the digest, and stores it if `is_stored`.
    #[inline(always)]
    pub fn push(&mut self, step: &RawStep, party_count: usize, is_stored: bool) {
        let (start, mut party, mut values) = (self.used, 0, step.values());
        if start + 1 + party_count + 3 * values.len() > self.words.len() {
            self.grow(1 + party_count + 3 * values.len());
        }
        self.add((values.len() << 16 | party_count << 1 | step.is_immediate as usize) as u64);
        while party < party_count {
            self.add(step.attempts[Party::nth(party)]);
            party += 1;
        }
        while let &[(scalar, value), ref later @ ..] = values {
            self.add(scalar.number() as u64);
            self.add(value as u64);
            self.add((value >> 64) as u64);
            values = later;
        }
        if !is_stored {
            self.used = start;
        }
    }

    /// Unoptimised, a `Hasher` would be several times slower for the digest.
    #[inline(always)]
    fn add(&mut self, word: u64) {
        let product = (self.digest ^ word ^ 0x2d35_8dcc_aa6c_78a5) as u128 * 0x9e37_79b9_7f4a_7c15;
        self.digest = product as u64 ^ (product >> 64) as u64;
        self.words[self.used] = word;
        self.used += 1;
    }

    #[cold]
    fn grow(&mut self, more: usize) {
        let mut words = Vec::from(std::mem::take(&mut self.words));
        words.resize(2 * (self.used + more).max(64), 0);
        self.words = words.into();
    }

    /// The steps that were stored.
    pub fn steps(&self) -> Vec<RawStep> {
        let (mut steps, mut words) = (Vec::new(), &self.words[..self.used]);
        while let &[header, ref rest @ ..] = words {
            let mut step = RawStep::default();
            step.is_immediate = header & 1 != 0;
            let (attempts, rest) = rest.split_at(header as u16 as usize >> 1);
            let (values, rest) = rest.split_at(3 * (header >> 16) as usize);
            for (party, &bits) in attempts.iter().enumerate() {
                step.attempts[Party::nth(party)] = bits;
            }
            for &[scalar, low, high] in values.as_chunks().0 {
                let value = i128::from(high) << 64 | i128::from(low);
                step.set_scalar(Fact::numbered(scalar as usize), value);
            }
            steps.push(step);
            words = rest;
        }
        steps
    }
}

#[cfg(test)]
mod tests {
    use cdl_core::__private::monitor::ABSENT;

    use super::*;

    #[test]
    fn steps_come_back_as_they_were_from_a_reused_log() {
        let mut steps = vec![RawStep::default(); 100];
        for (index, step) in steps.iter_mut().enumerate() {
            let value = [-1, 0, i128::MAX, ABSENT, 7].into_iter().take(index % 6);
            step.set_value(Fact::attempt(Party::nth(index % 3), 63), value);
            step.is_immediate = index % 4 == 0;
        }
        let mut log = StepLog::default();
        for steps in [&steps[..], &steps[5..8]] {
            log = log.emptied();
            steps.iter().for_each(|step| log.push(step, 3, true));
            log.push(&steps[0], 3, false);
            assert_eq!(log.steps(), steps);
        }
    }
}
