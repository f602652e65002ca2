//! Finds the part of an action that an operand reads, and the type of a term, in the user's enum.

use super::facts::{Fact, SCALAR_SHIFT};
use super::{Automaton, Change, Memory, MemoryKind, Operand, OperandKind, Operation};
use crate::values::types::ValueType;
use crate::values::whole::LEAF;

/// A value or a field within an attempt.
#[derive(Clone, Copy)]
pub(crate) struct ValuePlace {
    pub attempt: Fact,
    /// The type of the action's whole value.
    pub action: &'static ValueType,
    /// The arguments for [`ValueType::part`].
    pub first: usize,
    pub selector: usize,
}

impl ValuePlace {
    /// The attempt, the index of the first scalar that the place covers, and its type.
    pub fn part(self) -> (Fact, usize, &'static ValueType) {
        (self.attempt, self.first, self.action.part(self.first, self.selector))
    }
}

/// The types of what a piece of memory holds, as far as that comes from actions.
#[derive(Clone, Copy)]
pub struct MemoryTypes {
    /// The type of a map's keys.
    pub keys: Option<&'static ValueType>,
    /// The type of a `var`, of a queue's items, or of a map's values.
    pub values: Option<&'static ValueType>,
}

impl Automaton<'_> {
    /// The attempt that an operand reads, if the operand is an attempt, its value or one of its fields.
    #[inline]
    pub fn attempt_of(&self, operand: Operand) -> Option<Fact> {
        let is_attempt = matches!(
            operand.kind(),
            OperandKind::Attempt | OperandKind::Value | OperandKind::Field
        );
        is_attempt.then(|| self.bind_fact(operand.fact().split().0))
    }

    /// The [scalar](Fact::scalar) that a value or a field stands for, if it is just that one scalar. This
    /// is the usual case, and saves the several hundred instructions of going through [`Self::place_of`].
    #[inline(always)]
    pub(crate) fn lone_scalar(&self, operand: Operand) -> Option<Fact> {
        if !self.binding.has_fields && matches!(operand.kind(), OperandKind::Value) {
            return Some(self.bind_attempt(operand.fact()));
        }
        let attempt = self.bind_attempt(operand.fact().split().0);
        let (first, is_lone) = if matches!(operand.kind(), OperandKind::Field) {
            let (first, selector) = self.binding.field(operand.index() >> SCALAR_SHIFT);
            (first, selector == LEAF as usize)
        } else {
            let (slots, position) = (self.binding.slots, attempt.position() as usize);
            (0, position < slots.len() && slots[position].of.fields.is_empty())
        };
        if is_lone && !operand.heeds_none() { Some(attempt.scalar(first)) } else { None }
    }

    /// The place of an operand that is a value or a field.
    #[inline]
    pub(crate) fn place_of(&self, operand: Operand) -> Option<ValuePlace> {
        let attempt =
            self.attempt_of(operand).filter(|_| operand.kind() != OperandKind::Attempt)?;
        let action = &self.binding.slots.get(usize::from(attempt.position()))?.of;
        let is_field = operand.kind() == OperandKind::Field;
        let (first, selector) =
            if is_field { self.binding.field(operand.index() >> SCALAR_SHIFT) } else { (0, 0) };
        Some(ValuePlace { attempt, action, first, selector })
    }

    /// For an operand that is a value or a field: the attempt, the index of the first scalar that the
    /// operand covers, and the operand's type.
    #[inline]
    pub fn part_of(&self, operand: Operand) -> Option<(Fact, usize, &'static ValueType)> {
        self.place_of(operand).map(ValuePlace::part)
    }

    /// The array that the first index of an `Element` selects from.
    pub(crate) fn outermost_array(&self, element: Operand) -> Operand {
        let (_, [inner, array, _]) = self.operation(element.index());
        if inner.kind() == OperandKind::Operation { self.outermost_array(inner) } else { array }
    }

    /// The types of what `memory` holds.
    pub fn memory_types(&self, memory: &Memory<'_>) -> MemoryTypes {
        let type_of = |like: Option<Operand>| self.type_of(like?);
        MemoryTypes { keys: type_of(memory.keys_like), values: type_of(memory.values_like) }
    }

    /// The type of a term that passes on a value of an action unchanged, directly or through memory.
    pub fn type_of(&self, operand: Operand) -> Option<&'static ValueType> {
        match operand.kind() {
            OperandKind::Value | OperandKind::Field => self.part_of(operand).map(|part| part.2),
            OperandKind::Bound => self.type_of(self.source_of(operand)?),
            OperandKind::Attempt | OperandKind::Number | OperandKind::Variant => None,
            OperandKind::Cell => self.type_of_cell(operand.index()),
            OperandKind::Operation => match self.operation(operand.index()) {
                (Operation::If, [_, then, other]) => self.type_of(then).or(self.type_of(other)),
                (Operation::Element, [inner, ..]) | (Operation::Unpack, [_, inner, _]) => {
                    self.type_of(inner)
                }
                (Operation::Front | Operation::Lookup, [memory, ..]) => {
                    self.memory_types(&self.memory_at(memory.index())?).values
                }
                // Every other operation computes a new number.
                _ => None,
            },
        }
    }

    fn type_of_cell(&self, cell: usize) -> Option<&'static ValueType> {
        if let Some(memory) = self.memory_at(cell) {
            return self.memory_types(&memory).values.filter(|_| memory.kind == MemoryKind::Var);
        }
        let mut histories = self.updates().filter(|update| update.change == Change::Shift);
        self.type_of(histories.find(|it| (it.cell..it.cell + it.size).contains(&cell))?.value)
    }
}
