//! The `Option`s in an action's value. A log has a cell for each scalar, and those of one `Option`
//! must agree on whether it is `None`.

use std::ops::Range;

use cdl_core::__private::description::ValueType;
use cdl_core::__private::monitor::ABSENT;

use super::{Plan, Probe};
use crate::audit::recording::{Reading, Result, refuse};
use crate::judge::step::RawStep;

/// The scalars of each `Option` in a type that has more than one scalar. Inner ones come first.
pub(super) fn wide_options(of: &ValueType) -> Vec<Range<usize>> {
    let extent = |first: usize| {
        let mut scalars = vec![0; of.count];
        scalars[first] = ABSENT;
        of.normalize(&mut scalars);
        first..first + scalars[first..].iter().take_while(|&&scalar| scalar == ABSENT).count()
    };
    let firsts = (0..of.count).rev().filter(|&index| of.starts_option(index));
    firsts.map(extent).filter(|scalars| scalars.len() > 1).collect()
}

impl Plan<'_> {
    /// Fills in each marker that the row lacks: its `Option` is `Some` if any field has a value.
    /// Refuses an `Option` that its first scalar makes `None`, although a later one has a value.
    pub fn settle_options(
        &self,
        probe: &Probe,
        readings: &[Reading],
        step: &mut RawStep,
    ) -> Result<()> {
        for option in &probe.options {
            let mut read = probe.scalars.iter().filter(|(index, _)| option.contains(index));
            let Some((_, first)) = read.next().filter(|(index, _)| *index == option.start) else {
                continue;
            };
            let is_present = |index: usize| step.get(probe.attempt.scalar(index)) != ABSENT;
            if is_present(option.start) {
                continue;
            }
            let Some((_, later)) = read.find(|(index, _)| is_present(*index)) else { continue };
            if self.lookup(first).is_marker && !matches!(readings[first.whole.0], Reading::Value(_))
            {
                step.set_scalar(probe.attempt.scalar(option.start), 0);
            } else {
                let (first, later) = (&self.lookup(first).label, &self.lookup(later).label);
                return refuse(format!(
                    "`{first}` has no value, which makes its `Option` `None`, but `{later}` has one: fill in both, or leave both empty"
                ));
            }
        }
        Ok(())
    }
}
