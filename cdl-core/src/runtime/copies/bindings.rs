//! A step as one copy sees it: with its own values and its age.

use super::OpenCopy;
use crate::runtime::memory::Attempts;
use crate::tables::facts::Fact;
use crate::tables::{BoundId, Template};
use crate::time::Time;
use crate::values::payload::ABSENT;

/// The values of one copy's bound names, and its age. By default every name is absent.
#[derive(Clone, Copy, Default)]
pub struct Bindings<'v> {
    first: u32,
    mask: u64,
    age: Time,
    values: &'v [i128],
}

impl<'v> Bindings<'v> {
    /// The bindings of `copy` in a step at the time `now`.
    #[inline]
    pub fn of(template: &Template, copy: OpenCopy<'v>, now: Time) -> Self {
        Self {
            age: Time(now.0.saturating_sub(copy.born.0)),
            ..Self::with_values(template, copy.values)
        }
    }

    /// The bindings of a new copy with these values.
    #[inline]
    pub fn with_values(template: &Template, values: &'v [i128]) -> Self {
        Self { first: template.first_bound, mask: template.bound_mask, age: Time(0), values }
    }

    /// The step as an expression inside the copy sees it.
    #[inline]
    pub fn over<'s, S>(self, step: &'s mut S) -> InCopy<'s, S>
    where
        'v: 's,
    {
        InCopy { step, bindings: self }
    }
}

/// A step, with the values of one copy.
pub struct InCopy<'s, S> {
    step: &'s mut S,
    bindings: Bindings<'s>,
}

impl<S: Attempts> Attempts for InCopy<'_, S> {
    const IS_SETTLED: bool = S::IS_SETTLED;

    #[inline(always)]
    fn attempted(&mut self, fact: Fact) -> bool {
        self.step.attempted(fact)
    }

    #[inline(always)]
    fn value(&mut self, fact: Fact) -> i128 {
        self.step.value(fact)
    }

    fn is_known(&self, fact: Fact) -> bool {
        self.step.is_known(fact)
    }

    fn is_uncertain(&self) -> bool {
        self.step.is_uncertain()
    }

    #[inline]
    fn bound(&self, id: BoundId) -> i128 {
        let Bindings { first, mask, age, values } = self.bindings;
        if id == BoundId::AGE {
            return age.0;
        }
        // A copy keeps only the values that its template reads.
        match 1_u64.checked_shl(id.0.wrapping_sub(first)).filter(|bit| mask & bit != 0) {
            Some(bit) => values[(mask & (bit - 1)).count_ones() as usize],
            None => ABSENT,
        }
    }
}
