//! Works out an expression from a step and the memory.

use super::Attempts;
use crate::tables::{Automaton, BoundId, Operand, Operation, Source, bits_between, truth};
use crate::values::opaque::is_unknown;
use crate::values::payload::ABSENT;

pub(super) struct Evaluator<'e, 'a, S> {
    automaton: &'e Automaton<'a>,
    cells: &'e [i128],
    step: &'e mut S,
    pub overflowed: bool,
}

impl<'e, 'a, S: Attempts> Evaluator<'e, 'a, S> {
    #[inline(always)]
    pub fn new(automaton: &'e Automaton<'a>, step: &'e mut S, cells: &'e [i128]) -> Self {
        Self { automaton, cells, step, overflowed: false }
    }

    /// [`Self::get`] with no call for the outermost operation, which is often the only one.
    #[inline(always)]
    pub fn root(&mut self, operand: Operand) -> i128 {
        if operand.source() == Source::Operation {
            self.operate(operand.index())
        } else {
            self.get(operand)
        }
    }

    /// A value that may have fields, or a field, as one number.
    #[inline(never)]
    fn part(&mut self, operand: Operand) -> i128 {
        // An optional action that the enum lacks has no type, and is never attempted.
        let Some((fact, first, of)) = self.automaton.part_of(operand) else { return ABSENT };
        of.whole(|index| self.step.value(fact.scalar(first + index)))
    }

    #[inline(never)]
    fn known(&mut self, operand: Operand) -> i128 {
        truth(match self.automaton.attempt_of(operand) {
            Some(attempt) => self.step.is_known(attempt),
            None => !is_unknown(self.get(operand)),
        })
    }

    #[inline(never)]
    fn operate_inside(&mut self, index: usize) -> i128 {
        self.operate(index)
    }

    #[inline(always)]
    pub fn get(&mut self, operand: Operand) -> i128 {
        let index = operand.index();
        match operand.source() {
            Source::Operation => self.operate_inside(index),
            Source::Cell => self.cells[index],
            Source::Attempt => truth(self.step.attempted(self.automaton.bound(index as u32))),
            Source::Value if !self.automaton.binding.has_fields => {
                self.step.value(self.automaton.bound(index as u32))
            }
            Source::Value | Source::Field => self.part(operand),
            Source::Number => self.automaton.number(index),
            Source::Bound => self.step.bound(BoundId(index as u32)),
            Source::Variant => {
                let binding = &self.automaton.binding;
                binding.words.get(index).copied().unwrap_or(binding.variants[index].into())
            }
        }
    }

    #[inline(always)]
    fn operate(&mut self, index: usize) -> i128 {
        let (operation, [first, second, third]) = self.automaton.operation(index);
        if operation == Operation::Known {
            return self.known(first);
        }
        let left = self.get(first);
        let next = match operation {
            Operation::And if !S::IS_SETTLED && left == ABSENT => return ABSENT,
            Operation::Or if !S::IS_SETTLED && left != ABSENT => return 0,
            Operation::Not => return truth(left == ABSENT),
            Operation::Ones => return if left < 0 { ABSENT } else { left.count_ones().into() },
            Operation::Abs => return Operation::Abs.apply(left, 0).unwrap_or(ABSENT),
            Operation::Front => {
                return if left == 0 { ABSENT } else { self.cells[first.index() + 1] };
            }
            Operation::If if left == ABSENT => third,
            _ => second,
        };
        let right = self.get(next);
        match operation {
            Operation::And => truth((left != ABSENT) & (right != ABSENT)),
            Operation::Or => truth((left != ABSENT) | (right != ABSENT)),
            Operation::If => right,
            Operation::Bits => bits_between(left, right, self.get(third)),
            Operation::Contains => {
                truth(self.cells[first.index() + 1..][..left as usize].contains(&right))
            }
            _ => operation.apply(left, right).unwrap_or_else(|| {
                self.overflowed = !self.step.is_uncertain();
                ABSENT
            }),
        }
    }
}
