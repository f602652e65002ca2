//! Shrinks the values of the generated parties' attempts: numbers, options, text and bytes.

use cdl_core::__private::description::{ScalarKind, ValueType};
use cdl_core::__private::monitor::{ABSENT, Fact, bytes_scalar, contents, intern, is_bytes};

use super::Shrinker;
use crate::judge::step::RawStep;

/// The weight of each byte or character, besides its code. It exceeds every code, so shorter is simpler.
const UNIT_WEIGHT: u128 = 1 << 21;
/// The most listed values that are tried in place of a text.
const MAX_LISTED: usize = 32;

/// Which occurrences of a value change together. A failure often depends on their being equal.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    /// Every field of every action, as when one action stores a key and another looks it up.
    AllFields,
    /// The same field of the same action, in every step.
    SameField,
    OneStep,
}

/// One scalar of a script, and the occurrences that change with it.
#[derive(Clone, Copy)]
struct Target {
    step: usize,
    scalar: Fact,
    scope: Scope,
}

/// How far a value is from the simplest of its type, where `None`, 0 and the empty text are simplest.
pub(super) fn weight(of: &ValueType, step: &RawStep, attempt: Fact) -> u128 {
    let weight = |index| match step.get(attempt.scalar(index)) {
        ABSENT => 0,
        scalar => {
            let own = match units(of.scalar_type(index).kind, scalar) {
                Some(units) => units.into_iter().map(|unit| UNIT_WEIGHT + u128::from(unit)).sum(),
                None => scalar.unsigned_abs(),
            };
            own + u128::from(of.starts_option(index))
        }
    };
    (0..of.count).map(weight).sum()
}

/// The characters of a `Text`, or the bytes of a `Blob`. None for any other scalar.
fn units(kind: ScalarKind, scalar: i128) -> Option<Vec<u32>> {
    let bytes = contents(scalar)?;
    Some(match kind {
        ScalarKind::Text => str::from_utf8(&bytes).ok()?.chars().map(u32::from).collect(),
        ScalarKind::Blob | ScalarKind::Number => bytes.iter().map(|&byte| byte.into()).collect(),
    })
}

/// The inverse of [`units`]. None if a unit is no character.
fn encoded(kind: ScalarKind, units: &[u32]) -> Option<Vec<u8>> {
    let units = units.iter().copied();
    match kind {
        ScalarKind::Text => {
            units.map(char::from_u32).collect::<Option<String>>().map(String::into_bytes)
        }
        ScalarKind::Blob | ScalarKind::Number => {
            units.map(|unit| u8::try_from(unit).ok()).collect()
        }
    }
}

impl Shrinker<'_, '_, '_> {
    /// Simplifies each value, first together with its equals and then alone.
    pub(super) fn lower_values(&mut self) {
        let links_fields =
            self.runner.generator.as_ref().is_some_and(|it| it.values.links_fields());
        let mut step = 0;
        while step < self.len() && !self.is_out_of_budget() {
            let generated = self.script.steps[step].generated.clone();
            for attempt in generated.attempts.iter() {
                let of = self.runner.automaton.value_type(attempt.position());
                for index in (0..of.count).filter(|&index| of.starts_option(index)) {
                    self.try_replacing(
                        Target { step, scalar: attempt.scalar(index), scope: Scope::OneStep },
                        ABSENT,
                    );
                }
            }
            for &(scalar, value) in generated.values() {
                let all_fields = (links_fields || is_bytes(value)).then_some(Scope::AllFields);
                for scope in all_fields.into_iter().chain([Scope::SameField, Scope::OneStep]) {
                    let target = Target { step, scalar, scope };
                    if is_bytes(value) {
                        self.shrink_bytes(target)
                    } else {
                        self.lower_number(target)
                    };
                }
            }
            step += 1;
        }
    }

    /// The target's value. None if it is absent, as when a shorter run has lost that step.
    fn value(&self, target: Target) -> Option<i128> {
        Some(self.script.steps.get(target.step)?.generated.get(target.scalar))
            .filter(|&value| value != ABSENT)
    }

    /// Tries the script with the target and its equals set to `new`, if the generated parties could draw that.
    fn try_replacing(&mut self, target: Target, new: i128) -> bool {
        let (Some(old), Some(generator)) = (self.value(target), &self.runner.generator) else {
            return false;
        };
        let mut candidate = self.script.clone();
        let steps = if target.scope == Scope::OneStep {
            target.step..target.step + 1
        } else {
            0..self.len()
        };
        for index in steps {
            let original = &self.script.steps[index].generated;
            let others = original.values().iter().map(|&(scalar, _)| scalar);
            let others = others
                .filter(|&scalar| target.scope == Scope::AllFields && scalar != target.scalar);
            for scalar in
                others.chain([target.scalar]).filter(|&scalar| original.get(scalar) == old)
            {
                let step = &mut candidate.step_mut(index).generated;
                let Some(value) = generator.values.with_scalar(step, scalar, new) else {
                    return false;
                };
                step.set_value(scalar.split().0, value);
            }
        }
        self.try_script(&candidate)
    }

    /// Moves a number toward zero: tries 0 to 3, and then bisects.
    fn lower_number(&mut self, target: Target) -> Option<()> {
        for small in 0..4 {
            if self.value(target)?.abs() <= small || self.try_replacing(target, small) {
                return Some(());
            }
        }
        let mut decrement = self.value(target)? / 2;
        while decrement != 0 {
            if !self.try_replacing(target, self.value(target)? - decrement) {
                decrement /= 2;
            }
        }
        Some(())
    }

    /// Removes ranges of a text's characters or a blob's bytes, and then lowers those that are left.
    fn shrink_bytes(&mut self, target: Target) -> Option<()> {
        let (attempt, index) = target.scalar.split();
        if let Some(listed) = self.runner.generator.as_ref()?.values.listed(attempt) {
            for value in listed.iter().take(MAX_LISTED) {
                self.try_replacing(target, value[index]);
            }
            return Some(());
        }
        let kind = self.runner.automaton.value_type(attempt.position()).scalar_type(index).kind;
        let mut units = units(kind, self.value(target)?)?;
        // Adopts the edited units if the run still fails. None stops the shrinking of this value.
        let mut try_edit = |units: &mut Vec<u32>, edit: &dyn Fn(&mut Vec<u32>)| {
            let mut edited = units.clone();
            edit(&mut edited);
            let Some(bytes) = encoded(kind, &edited).filter(|_| edited != *units) else {
                return Some(false);
            };
            self.bytes_left =
                self.bytes_left.checked_sub(bytes.len()).filter(|_| !self.is_out_of_budget())?;
            let is_adopted = self.try_replacing(target, intern(&bytes));
            if is_adopted {
                *units = edited;
                self.value(target).filter(|&value| value == bytes_scalar(&bytes))?;
            }
            Some(is_adopted)
        };
        let halves = |len: usize| {
            std::iter::successors(Some(len), |&width| Some(width / 2))
                .take_while(|&width| width > 0)
        };
        // If only the length matters, this leaves one way to remove each number of units, and not many.
        try_edit(&mut units, &|units| units.fill(0))?;
        for width in halves(units.len()) {
            let mut start = 0;
            while start + width <= units.len() {
                let repeats_last_try =
                    start >= width && units[start - width..start] == units[start..start + width];
                if repeats_last_try
                    || !try_edit(&mut units, &|units| drop(units.drain(start..start + width)))?
                {
                    start += width;
                }
            }
        }
        for at in 0..units.len() {
            let mut decrement = units[at];
            while decrement > 0 {
                if !try_edit(&mut units, &|units| units[at] = units[at].saturating_sub(decrement))?
                {
                    decrement /= 2;
                }
            }
        }
        Some(())
    }
}
