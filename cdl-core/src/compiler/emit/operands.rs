//! Compiles expressions to operands. Equal numbers, operations and histories are stored once.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::compiler::expand::{Expanded, Expression, MemoryId};
use crate::party::Party;
use crate::tables::facts::Fact;
use crate::tables::{MemoryKind, Operand, OperandKind, Operation, OperationRecord};
use crate::values::bytes::bytes_scalar;
use crate::values::payload::ABSENT;

/// The past values of an expression under `prev` or `stable`.
#[derive(Clone, Copy)]
pub(super) struct History<'e> {
    pub expression: &'e Expression,
    /// The cell of the newest value.
    pub cell: usize,
    /// How many values are kept.
    pub depth: usize,
    /// Whether the values are kept as [`Operands::compile_exact`] gives them, because `stable` reads them.
    pub is_exact: bool,
}

pub(super) struct Operands<'e> {
    expanded: &'e Expanded<'e>,
    pub numbers: Vec<i128>,
    pub operations: Vec<OperationRecord>,
    pub histories: Vec<History<'e>>,
    number_indices: FxHashMap<i128, usize>,
    operation_indices: FxHashMap<OperationRecord, usize>,
    history_indices: FxHashMap<&'e Expression, usize>,
    /// The first cell of each `var`, `queue` and `map`.
    pub first_cells: Vec<usize>,
    /// The cells of histories that are read, and the first cell of each queue under a `contains`.
    pub read_cells: BTreeSet<usize>,
    /// The capacity of the longest queue under a `contains`.
    pub longest_searched: usize,
}

impl<'e> Operands<'e> {
    pub fn new(expanded: &'e Expanded<'e>) -> Self {
        let (numbers, operations, histories, first_cells, read_cells) = Default::default();
        let (number_indices, operation_indices, history_indices) = Default::default();
        Self {
            expanded,
            numbers,
            operations,
            histories,
            number_indices,
            operation_indices,
            history_indices,
            first_cells,
            read_cells,
            longest_searched: 0,
        }
    }

    /// Adds the histories that `expression` reads. They need cells before it can be compiled.
    pub fn find_histories(&mut self, expression: &'e Expression) {
        expression.children().iter().for_each(|child| self.find_histories(child));
        match expression {
            Expression::Prev(inner, steps) => self.add_history(inner, *steps),
            Expression::Stable(inner) => {
                self.add_history(inner, 1);
                self.keep_exact(inner);
            }
            _ => {}
        }
    }

    fn add_history(&mut self, expression: &'e Expression, depth: usize) {
        let index = *self.history_indices.entry(expression).or_insert_with(|| {
            self.histories.push(History { expression, cell: 0, depth, is_exact: false });
            self.histories.len() - 1
        });
        self.histories[index].depth = self.histories[index].depth.max(depth);
    }

    /// Makes the history of an attempt, or of `prev` of one, tell `None` from no attempt.
    fn keep_exact(&mut self, expression: &Expression) {
        let is_exact = match expression {
            Expression::Prev(inner, _) => {
                self.keep_exact(inner);
                self.history(inner).is_exact
            }
            other => matches!(other, Expression::Value(..)),
        };
        self.histories[self.history_indices[expression]].is_exact = is_exact;
    }

    fn history(&self, expression: &Expression) -> &History<'e> {
        &self.histories[self.history_indices[expression]]
    }

    pub fn number(&mut self, number: i128) -> Operand {
        let index = *self.number_indices.entry(number).or_insert_with(|| {
            self.numbers.push(number);
            self.numbers.len() - 1
        });
        Operand::new(OperandKind::Number, index as u32)
    }

    /// The value that `expression` had `steps` steps ago.
    pub fn earlier(&mut self, expression: &Expression, steps: usize) -> Operand {
        let cell = self.history_cell(expression, steps);
        if self.history(expression).is_exact { cell.heeding_none() } else { cell }
    }

    fn history_cell(&mut self, expression: &Expression, steps: usize) -> Operand {
        let cell = self.history(expression).cell + steps - 1;
        self.read_cells.insert(cell);
        Operand::new(OperandKind::Cell, cell as u32)
    }

    /// Like [`Self::compile`], but an attempt of `None` has a different value from no attempt.
    pub fn compile_exact(&mut self, expression: &'e Expression) -> Operand {
        match expression {
            Expression::Value(..) => self.compile(expression).heeding_none(),
            Expression::Prev(inner, steps) => self.history_cell(inner, *steps),
            other => self.compile(other),
        }
    }

    fn first_cell(&self, id: MemoryId) -> Operand {
        Operand::new(OperandKind::Cell, self.first_cells[id.index()] as u32)
    }

    fn operation(&mut self, operation: Operation, operands: &[Operand]) -> Operand {
        let [first, second, third] =
            [0, 1, 2].map(|at| *operands.get(at).unwrap_or(&Operand::NONE));
        let record = OperationRecord { operation, first, second, third };
        let index = *self.operation_indices.entry(record).or_insert_with(|| {
            self.operations.push(record);
            self.operations.len() - 1
        });
        Operand::new(OperandKind::Operation, index as u32)
    }

    /// Joins `parts` in a balanced tree, so that evaluating a long chain needs no deep stack.
    fn joined(&mut self, operation: Operation, parts: &[Operand]) -> Operand {
        if let [only] = parts {
            return *only;
        }
        let (left, right) = parts.split_at(parts.len() / 2);
        let halves = [self.joined(operation, left), self.joined(operation, right)];
        self.operation(operation, &halves)
    }

    pub fn compile(&mut self, expression: &'e Expression) -> Operand {
        use Expression::*;
        // The operation, and its first operand if that is not one of the expression's children.
        let (operation, first) = match expression {
            Invalid | Absent | Truth(false) => return self.number(ABSENT),
            Truth(true) => return self.number(0),
            Number(number) => return self.number(*number),
            Bytes(bytes) => return self.number(bytes_scalar(bytes)),
            Variant(index) => return Operand::new(OperandKind::Variant, (*index).into()),
            Attempt(action, party) => return attempt(OperandKind::Attempt, *action, *party),
            Value(action, party) => return attempt(OperandKind::Value, *action, *party),
            Field(action, party, index) => return field(*action, *party, *index),
            Bound(id) => return Operand::new(OperandKind::Bound, id.0),
            Named(value, _) => {
                let Value(action, party) = **value else { return self.compile(value) };
                return attempt(OperandKind::Attempt, action, party).heeding_none();
            }
            Span(factor, time, _) if **factor == Number(1) => return self.number(time.0),
            Span(factor, time, _) => {
                let sides = [self.compile(factor), self.number(time.0)];
                return self.operation(Operation::Span, &sides);
            }
            Var(id) | Flag(id) | Len(id) => return self.first_cell(*id),
            Prev(inner, steps) => return self.earlier(inner, *steps),
            Both(action) => {
                let owners = self.expanded.interface.actions[usize::from(*action)].owners.iter();
                let attempts = owners.map(|party| attempt(OperandKind::Attempt, *action, party));
                return self.operation(Operation::And, &Vec::from_iter(attempts));
            }
            And(_) | Or(_) | Implies(_) => return self.connective(expression),
            Front(id) => (Operation::Front, Some(self.first_cell(*id))),
            Lookup(id, _) => (Operation::Lookup, Some(self.first_cell(*id))),
            Contains(id, key) if self.expanded.memory[id.index()].kind == MemoryKind::Map => {
                // No value in a map is absent. Negating twice turns the value into a truth value.
                let parts = [self.first_cell(*id), self.compile(key)];
                let value = self.operation(Operation::Lookup, &parts);
                let is_missing = self.operation(Operation::Not, &[value]);
                return self.operation(Operation::Not, &[is_missing]);
            }
            Contains(id, _) => {
                self.read_cells.insert(self.first_cells[id.index()]);
                let capacity = self.expanded.memory[id.index()].number as usize;
                self.longest_searched = self.longest_searched.max(capacity);
                (Operation::Contains, Some(self.first_cell(*id)))
            }
            Stable(inner) => {
                let sides = [self.history_cell(inner, 1), self.compile_exact(inner)];
                return self.operation(Operation::Equal, &sides);
            }
            ByteLen(_) => (Operation::ByteLen, None),
            Element(_) => (Operation::Element, None),
            Unpack(_) => (Operation::Unpack, None),
            Negate(_) => (Operation::Subtract, Some(self.number(0))),
            Not(_) => (Operation::Not, None),
            Ones(_) => (Operation::Ones, None),
            Known(_) => (Operation::Known, None),
            If(_) => (Operation::If, None),
            Binary(operation, _) | Call(operation, _) => (*operation, None),
        };
        let children = expression.children().iter().map(|child| self.compile(child));
        let parts = Vec::from_iter(first.into_iter().chain(children));
        self.operation(operation, &parts)
    }

    /// Compiles a chain of `&`, `|` or `->`.
    fn connective(&mut self, chain: &'e Expression) -> Operand {
        // An overflow counts wherever it is, so a chain that may have one must evaluate every part.
        let may_overflow = chain.bits(&self.expanded.bound).is_none();
        let operation = match (matches!(chain, Expression::And(_)), may_overflow) {
            (true, false) => Operation::And,
            (true, true) => Operation::EagerAnd,
            (false, false) => Operation::Or,
            (false, true) => Operation::EagerOr,
        };
        let mut parts = Vec::new();
        for (index, child) in chain.children().iter().enumerate() {
            let part = self.compile(child);
            let is_premise = matches!(chain, Expression::Implies(all) if index + 1 < all.len());
            parts.push(if is_premise { self.operation(Operation::Not, &[part]) } else { part });
        }
        self.joined(operation, &parts)
    }
}

fn attempt(kind: OperandKind, action: u8, party: Party) -> Operand {
    Operand::new(kind, Fact::attempt(party, action).0.into())
}

fn field(action: u8, party: Party, index: u8) -> Operand {
    Operand::new(OperandKind::Field, Fact::attempt(party, action).scalar(index.into()).0.into())
}

/// The operand for an expression that is the value of an attempt, or one of its fields.
pub(super) fn payload_operand(expression: &Expression) -> Option<Operand> {
    match *expression {
        Expression::Value(action, party) => Some(attempt(OperandKind::Value, action, party)),
        Expression::Field(action, party, index) => Some(field(action, party, index)),
        _ => None,
    }
}
