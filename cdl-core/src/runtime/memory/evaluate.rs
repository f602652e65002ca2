//! The tree evaluator, which computes an expression from a step and the memory.

use super::{Attempts, map};
use crate::tables::{Automaton, BoundId, Operand, OperandKind, Operation, PRESENT_NONE, truth};
use crate::values::opaque::is_unknown;
use crate::values::payload::ABSENT;

/// The methods that end in `_inside` are never inlined, and so end the inlining of this recursion.
pub(super) struct Evaluator<'e, 'a, S> {
    pub automaton: &'e Automaton<'a>,
    cells: &'e [i128],
    pub step: &'e mut S,
    pub overflowed: bool,
}

impl<'e, 'a, S: Attempts> Evaluator<'e, 'a, S> {
    #[inline(always)]
    pub fn new(automaton: &'e Automaton<'a>, step: &'e mut S, cells: &'e [i128]) -> Self {
        Self { automaton, cells, step, overflowed: false }
    }

    /// Like [`Self::get`], but inlines the outermost operation, which is often the only one.
    #[inline(always)]
    pub fn root(&mut self, operand: Operand) -> i128 {
        if matches!(operand.kind(), OperandKind::Operation) {
            self.operate(operand.index())
        } else {
            self.get(operand)
        }
    }

    /// Whether a formula is true. The outermost operation is inlined, and so are its operands if the
    /// tables are a constant. That takes a fifth off the `simulation` benchmark.
    #[inline(always)]
    pub fn root_holds<const IS_CONSTANT: bool>(&mut self, operand: Operand) -> bool {
        if !matches!(operand.kind(), OperandKind::Operation) {
            return self.holds(operand);
        } else if IS_CONSTANT {
            let automaton = self.automaton;
            let (operation, [first, second, _]) = automaton.operation(operand.index());
            if matches!(operation, Operation::And) {
                return self.root_holds::<false>(first)
                    && self.reading(automaton).root_holds::<false>(second);
            } else if operation.compares() {
                let (left, right) = (self.root(first), self.reading(automaton).root(second));
                return !matches!(operation.apply(left, right), Some(ABSENT));
            }
        }
        self.decide(operand.index())
    }

    /// Sets the tables to what they already are. After a call that is not inlined, the optimiser would
    /// otherwise no longer know that they are a constant, and would keep the code for every operation.
    #[inline(always)]
    pub fn reading(&mut self, automaton: &'e Automaton<'a>) -> &mut Self {
        self.automaton = automaton;
        self
    }

    #[inline(always)]
    fn holds(&mut self, operand: Operand) -> bool {
        match operand.kind() {
            OperandKind::Attempt => self.attempted(operand),
            OperandKind::Operation => self.decide_inside(operand.index()),
            OperandKind::Cell => self.cell(operand) != ABSENT,
            OperandKind::Number => self.automaton.number(operand.index()) != ABSENT,
            _ => self.get_inside(operand) != ABSENT,
        }
    }

    #[inline(never)]
    fn decide_inside(&mut self, index: usize) -> bool {
        self.decide(index)
    }

    /// Whether an operation is true. Most of a large contract is formulas, and a `bool` is cheaper than a number.
    #[inline(always)]
    fn decide(&mut self, index: usize) -> bool {
        let (operation, [first, second, _]) = self.automaton.operation(index);
        match operation {
            Operation::And | Operation::Or => {
                let is_or = matches!(operation, Operation::Or);
                let left = self.holds(first);
                // A branch that cannot be predicted costs more than reading one more attempt.
                if S::IS_SETTLED && matches!(second.kind(), OperandKind::Attempt) {
                    let right = self.holds(second);
                    left & right | is_or & (left | right)
                } else if left == is_or {
                    left
                } else {
                    self.holds(second)
                }
            }
            Operation::Not => !self.holds(first),
            _ if operation.compares() => {
                let left = self.get(first);
                !matches!(operation.apply(left, self.get(second)), Some(ABSENT))
            }
            _ => self.operate_inside(index) != ABSENT,
        }
    }

    #[inline(never)]
    fn get_inside(&mut self, operand: Operand) -> i128 {
        self.get(operand)
    }

    #[inline(always)]
    fn attempted(&mut self, operand: Operand) -> bool {
        if operand.heeds_none() && self.automaton.binding.has_fields {
            return self.has_value(operand);
        }
        self.step.attempted(self.automaton.bind_attempt(operand.fact()))
    }

    #[inline(always)]
    fn cell(&self, operand: Operand) -> i128 {
        let value = self.cells[operand.index()];
        if operand.heeds_none() && value == PRESENT_NONE { ABSENT } else { value }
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
        match operand.kind() {
            OperandKind::Operation => self.operate_inside(index),
            OperandKind::Cell => self.cell(operand),
            OperandKind::Attempt => truth(self.attempted(operand)),
            OperandKind::Value | OperandKind::Field => match self.automaton.lone_scalar(operand) {
                Some(scalar) => self.step.value(scalar),
                None => self.part(operand),
            },
            OperandKind::Number => self.automaton.number(index),
            OperandKind::Bound => self.step.bound(BoundId(index as u32)),
            OperandKind::Variant => {
                let binding = &self.automaton.binding;
                binding.words.get(index).copied().unwrap_or(binding.variants[index].into())
            }
        }
    }

    #[inline(always)]
    fn operate(&mut self, index: usize) -> i128 {
        let (operation, [first, second, third]) = self.automaton.operation(index);
        match operation {
            Operation::Known => return self.known(first),
            Operation::Element => return self.element(index),
            Operation::Unpack => return self.unpack(first, second),
            Operation::Lookup => {
                return map::lookup(&self.cells[first.index()..], self.get(second));
            }
            Operation::And | Operation::Or | Operation::Not => {
                return truth(self.decide_inside(index));
            }
            Operation::If => {
                let branch = if self.holds(first) { second } else { third };
                return self.get(branch);
            }
            _ => {}
        }
        let left = self.get(first);
        let (right, last) = match operation {
            Operation::Ones | Operation::Abs | Operation::ByteLen => (0, 0),
            Operation::Front => (self.cells[first.index() + 1], 0),
            Operation::Bits => (self.get(second), self.get(third)),
            _ => (self.get(second), 0),
        };
        if matches!(operation, Operation::Contains) {
            return truth(self.cells[first.index() + 1..][..left as usize].contains(&right));
        }
        operation.apply_to_all(left, || right, || last).unwrap_or_else(|| {
            self.overflowed = !self.step.is_uncertain();
            ABSENT
        })
    }
}
