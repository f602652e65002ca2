//! Reads a value, a field or an array element from a step, as one number.

use super::Attempts;
use super::evaluate::Evaluator;
use crate::tables::{Operand, OperandKind, PRESENT_NONE, ValuePlace};
use crate::values::payload::ABSENT;

impl<S: Attempts> Evaluator<'_, '_, S> {
    /// The number for a `Value` or a `Field`, in an enum with fields, options or text.
    #[inline(never)]
    pub(super) fn part(&mut self, operand: Operand) -> i128 {
        // An optional action that the enum lacks has no type, and is never attempted.
        let Some(place) = self.automaton.place_of(operand) else { return ABSENT };
        let value = self.read(place);
        let is_none = value == ABSENT && operand.heeds_none() && place.action.can_be_none();
        if is_none && self.step.attempted(place.attempt) { PRESENT_NONE } else { value }
    }

    /// Whether the attempt of `operand` is made, with a value other than `None`.
    #[inline(never)]
    pub(super) fn has_value(&mut self, operand: Operand) -> bool {
        let attempt = self.automaton.bind_fact(operand.fact());
        let slot = self.automaton.binding.slots.get(usize::from(attempt.position()));
        let can_be_none = slot.is_some_and(|slot| slot.of.can_be_none());
        self.step.attempted(attempt) && !(can_be_none && self.step.value(attempt) == ABSENT)
    }

    #[inline]
    fn read(&mut self, ValuePlace { attempt, action, first, selector }: ValuePlace) -> i128 {
        let is_attempted = self.step.attempted(attempt);
        action.read_part(first, selector, is_attempted, |index| {
            self.step.value(attempt.scalar(index))
        })
    }

    /// The number for the `Element` operation with this index.
    #[inline(never)]
    pub(super) fn element(&mut self, index: usize) -> i128 {
        let place = self.locate(Operand::new(OperandKind::Operation, index as u32));
        place.map_or(ABSENT, |place| self.read(place))
    }

    /// Evaluates the indices of an `Element`. Returns None if one of them is out of range.
    fn locate(&mut self, operand: Operand) -> Option<ValuePlace> {
        if operand.kind() != OperandKind::Operation {
            return self.automaton.place_of(operand);
        }
        let (_, [inner, array, index]) = self.automaton.operation(operand.index());
        // Every index is evaluated, so that an overflow in one counts whatever the others are.
        let (place, index) = (self.locate(inner), self.get(index));
        let offset = self.automaton.part_of(array)?.2.element_offset(index)?;
        place.map(|place| ValuePlace { first: place.first + offset, ..place })
    }

    /// Reads `element` from a remembered array, whose packed value is `whole`.
    #[inline(never)]
    pub(super) fn unpack(&mut self, whole: Operand, element: Operand) -> i128 {
        let (whole, place) = (self.get(whole), self.locate(element));
        let array = self.automaton.outermost_array(element);
        let (Some(place), Some((_, start, array))) = (place, self.automaton.part_of(array)) else {
            return ABSENT;
        };
        // A scalar before the array's is read only to see that an `Option` around the array is `Some`.
        let scalar = |index: usize| match index.checked_sub(start) {
            Some(index) => array.unpacked(whole, index).unwrap_or(ABSENT),
            None => 0,
        };
        place.action.read_part(place.first, place.selector, whole != ABSENT, scalar)
    }
}
