//! Writes the records that `tables::program` reads: unknowns, updates and the cells they use.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Writer;
use super::rings::NO_RING;
use crate::compiler::diagnostic::too_much_memory;
use crate::compiler::expand::{Expanded, Expression};
use crate::compiler::{Diagnostic, limits};
use crate::tables::facts::{Fact, SCALAR_SHIFT};
use crate::tables::{BoundId, Change, MAX_UPDATES, Operand, OperandKind, Operation, Update};
use crate::values::payload::ABSENT;

pub(super) const OPERATION_WORDS: usize = 4;
pub(super) const UNKNOWN_WORDS: usize = 10;
pub(super) const UPDATE_WORDS: usize = 12;

#[derive(Default)]
pub(super) struct Program {
    pub cells: usize,
    pub numbers: Vec<u32>,
    pub operations: Vec<u32>,
    pub unknowns: Vec<u32>,
    pub updates: Vec<u32>,
    pub memory: Vec<u32>,
    /// The match of each trigger that starts copies.
    pub matches: Vec<Operand>,
    /// The source of each bound value that some copy keeps.
    pub sources: FxHashMap<BoundId, Operand>,
    /// The span of each norm that has one, by the norm's index.
    pub spans: FxHashMap<usize, Operand>,
    /// The capacity of the longest queue under a `contains`.
    pub longest_searched: u32,
}

impl Program {
    pub fn updates(&self) -> impl Iterator<Item = Update> {
        self.updates.chunks(UPDATE_WORDS).map(|words| {
            let mut record = [0; 4 * UPDATE_WORDS];
            for (bytes, word) in record.chunks_mut(4).zip(words) {
                bytes.copy_from_slice(&word.to_le_bytes());
            }
            Update::read(&record)
        })
    }
}

struct Builder<'b> {
    expanded: &'b Expanded<'b>,
    program: Program,
    numbers: FxHashMap<i128, Operand>,
    /// The first cell of each `var` and `queue`.
    starts: Vec<u32>,
    /// Each expression whose past is kept, with its first cell and how many steps back.
    past: Vec<(&'b Expression, u32, usize)>,
    past_indices: FxHashMap<&'b Expression, usize>,
    /// Equal operations are written once.
    operations: FxHashMap<[u32; 4], Operand>,
    /// The cells of pasts that are read, and the first cell of each queue that is searched.
    read_cells: BTreeSet<u32>,
}

pub(super) fn words(number: i128) -> [u32; 4] {
    [0, 32, 64, 96].map(|shift| (number >> shift) as u32)
}

pub(super) fn write(
    expanded: &Expanded<'_>,
    writer: &mut Writer<'_>,
) -> Result<Program, Diagnostic> {
    let mut builder = Builder {
        expanded,
        program: Program::default(),
        numbers: FxHashMap::default(),
        starts: Vec::new(),
        past: Vec::new(),
        past_indices: FxHashMap::default(),
        operations: FxHashMap::default(),
        read_cells: BTreeSet::new(),
    };
    builder.lay_out(writer)?;
    expanded
        .unknowns
        .iter()
        .enumerate()
        .for_each(|(index, unknown)| builder.unknown(index, unknown, writer));
    builder.copies();
    builder.updates(writer);
    builder.program.add_rings(&builder.read_cells);
    Ok(builder.program)
}

impl<'b> Builder<'b> {
    fn lay_out(&mut self, writer: &mut Writer<'_>) -> Result<(), Diagnostic> {
        let (expanded, mut pushes) = (self.expanded, vec![0; self.expanded.memory.len()]);
        expanded.unknowns.iter().for_each(|unknown| self.note_past(unknown));
        let mut updates = 0;
        for rule in expanded.rules.iter().filter(|rule| !rule.updates.is_empty()) {
            self.note_past(&rule.condition);
            for (id, change, value) in &rule.updates {
                self.note_past(value);
                pushes[id.index()] += usize::from(*change == Change::Push);
                updates += 1;
            }
        }
        for (memory, pushes) in expanded.memory.iter().zip(pushes) {
            self.starts.push(self.program.cells as u32);
            if memory.is_read {
                self.program.memory.extend(words(memory.number));
                self.program.memory.extend([
                    self.program.cells as u32,
                    u32::from(memory.is_queue) + 2 * u32::from(memory.is_flag),
                ]);
                self.program.memory.extend(writer.text(&memory.name));
                // A queue has its length first, and room for a push that a later pop makes good.
                self.program.cells +=
                    if memory.is_queue { 1 + memory.number as usize + pushes } else { 1 };
                if self.program.cells > limits::CELLS {
                    return Err(too_much_memory(memory.span));
                }
            }
        }
        for past in &mut self.past {
            past.1 = self.program.cells as u32;
            self.program.cells = self.program.cells.saturating_add(past.2);
        }
        if self.program.cells > limits::CELLS || updates + self.past.len() > MAX_UPDATES {
            return Err(too_much_memory(expanded.terms.store.origin(expanded.root)));
        }
        Ok(())
    }

    fn note_past(&mut self, expression: &'b Expression) {
        expression.children().iter().for_each(|child| self.note_past(child));
        let (inner, steps) = match expression {
            Expression::Prev(inner, steps) => (&**inner, *steps),
            Expression::Stable(inner) => (&**inner, 1),
            _ => return,
        };
        let index = *self.past_indices.entry(inner).or_insert(self.past.len());
        if index == self.past.len() {
            self.past.push((inner, 0, 0));
        }
        self.past[index].2 = self.past[index].2.max(steps);
    }

    fn copies(&mut self) {
        let expanded = self.expanded;
        for trigger in &expanded.triggers {
            let operand = self.operand(&trigger.formula);
            self.program.matches.push(operand);
        }
        let mut read = Vec::new();
        expanded.unknowns.iter().for_each(|unknown| unknown.bound_values(&mut read));
        for id in read {
            let operand = self.operand(&expanded.bound_value(id).source);
            self.program.sources.insert(id, operand);
        }
        for (index, norm) in expanded.norms.iter().enumerate() {
            if let Some((span, _)) = &norm.time {
                let operand = self.operand(span);
                self.program.spans.insert(index, operand);
            }
        }
    }

    fn unknown(&mut self, index: usize, unknown: &'b Expression, writer: &mut Writer<'_>) {
        let text = |expression| self.expanded.text(expression);
        let sides = match unknown {
            Expression::Binary(_, sides) => {
                [&sides[0], &sides[1]].map(|side| (self.operand(side), text(side)))
            }
            Expression::Stable(inner) => [
                (self.operand(inner), text(inner)),
                (self.earlier(inner, 1), format!("prev({})", text(inner))),
            ],
            Expression::Contains(_, inner) => {
                [(self.operand(inner), text(inner)), (self.number(0), String::new())]
            }
            _ => [(self.number(0), String::new()), (self.number(0), String::new())],
        };
        let form = match unknown {
            Expression::Binary(operation, _) => *operation as u8,
            _ => u8::MAX,
        };
        let is_about_formula = matches!(unknown, Expression::Stable(inner) if is_formula(inner));
        let may_overflow = unknown.bits(&self.expanded.bound).is_none();
        // An overflow counts in every step, unless it needs the values of a copy.
        let is_for_copies = !self.expanded.unknown_uses.contains(&index)
            && (!may_overflow || unknown.has_part(&|part| matches!(part, Expression::Bound(_))));
        let record = [
            self.operand(unknown).0,
            u32::from_le_bytes([
                may_overflow.into(),
                form,
                is_about_formula.into(),
                is_for_copies.into(),
            ]),
        ];
        self.program.unknowns.extend(record.into_iter().chain(writer.text(&text(unknown))));
        for (operand, text) in sides {
            self.program.unknowns.extend([operand.0].into_iter().chain(writer.text(&text)));
        }
    }

    fn updates(&mut self, writer: &mut Writer<'_>) {
        let expanded = self.expanded;
        for rule in expanded.rules.iter().filter(|rule| !rule.updates.is_empty()) {
            let (condition, condition_text) =
                (self.operand(&rule.condition), writer.text(&expanded.text(&rule.condition)));
            for (index, (id, change, value)) in rule.updates.iter().enumerate() {
                let (memory, operand) = (&expanded.memory[id.index()], self.operand(value));
                let (name, value) = (&memory.name, expanded.text(value));
                let text = match change {
                    Change::Add => format!("{name} += {value}"),
                    Change::Subtract => format!("{name} -= {value}"),
                    Change::Push => format!("{name}.push({value})"),
                    Change::Remove => format!("{name}.remove({value})"),
                    Change::Pop => format!("{name}.pop()"),
                    Change::Clear => format!("{name}.clear()"),
                    _ => format!("{name} = {value}"),
                };
                let group_len = if index == 0 { rule.updates.len() as u32 } else { 0 };
                let form = *change as u32 | group_len << 16;
                self.program.updates.extend([
                    form,
                    self.starts[id.index()],
                    memory.number as u32,
                    condition.0,
                    operand.0,
                ]);
                self.program
                    .updates
                    .extend(writer.text(&text).into_iter().chain(condition_text).chain(NO_RING));
            }
        }
        for (expression, cell, steps) in self.past.clone() {
            let record = [
                Change::Shift as u32 | 1 << 16,
                cell,
                steps as u32,
                self.number(0).0,
                self.operand(expression).0,
            ];
            self.program.updates.extend(
                record
                    .into_iter()
                    .chain(writer.text(&expanded.text(expression)))
                    .chain([0, 0])
                    .chain(NO_RING),
            );
        }
    }

    fn number(&mut self, number: i128) -> Operand {
        *self.numbers.entry(number).or_insert_with(|| {
            self.program.numbers.extend(words(number));
            Operand::new(OperandKind::Number, self.program.numbers.len() as u32 / 4 - 1)
        })
    }

    fn earlier(&mut self, expression: &Expression, steps: usize) -> Operand {
        let cell = self.past[self.past_indices[expression]].1 + steps as u32 - 1;
        self.read_cells.insert(cell);
        Operand::new(OperandKind::Cell, cell)
    }

    fn operation(&mut self, operation: Operation, operands: &[Operand]) -> Operand {
        let operand =
            |index: usize| operands.get(index).map_or(Operand::NONE.0, |operand| operand.0);
        let record = [operation as u32, operand(0), operand(1), operand(2)];
        *self.operations.entry(record).or_insert_with(|| {
            self.program.operations.extend(record);
            Operand::new(OperandKind::Operation, self.program.operations.len() as u32 / 4 - 1)
        })
    }

    /// A balanced tree, so that a long chain needs no deep stack.
    fn joined(&mut self, operation: Operation, parts: &[Operand]) -> Operand {
        let (left, right) = match parts {
            [only] => return *only,
            _ => parts.split_at(parts.len() / 2),
        };
        let halves = [self.joined(operation, left), self.joined(operation, right)];
        self.operation(operation, &halves)
    }

    fn operand(&mut self, expression: &'b Expression) -> Operand {
        use Expression::*;
        let fact =
            |source, action, party| Operand::new(source, Fact::attempt(party, action).0.into());
        let cell = |id: &crate::compiler::expand::MemoryId| {
            Operand::new(OperandKind::Cell, self.starts[id.index()])
        };
        let (operation, first) = match expression {
            Invalid | Truth(false) => return self.number(ABSENT),
            Truth(true) => return self.number(0),
            Number(number) => return self.number(*number),
            Variant(index) => return Operand::new(OperandKind::Variant, (*index).into()),
            Attempt(action, party) => return fact(OperandKind::Attempt, *action, *party),
            Value(action, party) => return fact(OperandKind::Value, *action, *party),
            Field(action, party, index) => {
                let attempt = u32::from(Fact::attempt(*party, *action).0);
                return Operand::new(
                    OperandKind::Field,
                    attempt | u32::from(*index) << SCALAR_SHIFT,
                );
            }
            Bound(id) => return Operand::new(OperandKind::Bound, id.0),
            Named(value, _) => {
                return match **value {
                    Value(action, party) => fact(OperandKind::Attempt, action, party),
                    _ => self.operand(value),
                };
            }
            Span(factor, time, _) if **factor == Number(1) => return self.number(time.0),
            Span(factor, time, _) => {
                let sides = [self.operand(factor), self.number(time.0)];
                return self.operation(Operation::Span, &sides);
            }
            Var(id) | Flag(id) | Len(id) => return cell(id),
            Prev(inner, steps) => return self.earlier(inner, *steps),
            Both(action) => {
                let owners = self.expanded.interface.actions[usize::from(*action)].owners.iter();
                return self.operation(
                    Operation::And,
                    &owners
                        .map(|party| fact(OperandKind::Attempt, *action, party))
                        .collect::<Vec<_>>(),
                );
            }
            Front(id) => (Operation::Front, Some(cell(id))),
            Contains(id, _) => {
                self.read_cells.insert(self.starts[id.index()]);
                let capacity = self.expanded.memory[id.index()].number as u32;
                self.program.longest_searched = self.program.longest_searched.max(capacity);
                (Operation::Contains, Some(cell(id)))
            }
            Stable(inner) => (Operation::Equal, Some(self.earlier(inner, 1))),
            Negate(_) => (Operation::Subtract, Some(self.number(0))),
            Not(_) => (Operation::Not, None),
            Ones(_) => (Operation::Ones, None),
            Known(_) => (Operation::Known, None),
            If(_) => (Operation::If, None),
            Binary(operation, _) | Call(operation, _) => (*operation, None),
            // An overflow counts wherever it is, so no part that may have one is skipped.
            And(_) => (
                if expression.bits(&self.expanded.bound).is_some() {
                    Operation::And
                } else {
                    Operation::EagerAnd
                },
                None,
            ),
            Or(_) | Implies(_) => (
                if expression.bits(&self.expanded.bound).is_some() {
                    Operation::Or
                } else {
                    Operation::EagerOr
                },
                None,
            ),
        };
        let mut parts = Vec::from_iter(first);
        for (index, child) in expression.children().iter().enumerate() {
            let part = self.operand(child);
            let is_premise = matches!(expression, Implies(parts) if index + 1 < parts.len());
            parts.push(if is_premise { self.operation(Operation::Not, &[part]) } else { part });
        }
        if matches!(expression, And(_) | Or(_) | Implies(_)) {
            self.joined(operation, &parts)
        } else {
            self.operation(operation, &parts)
        }
    }
}

fn is_formula(expression: &Expression) -> bool {
    use Expression::*;
    match expression {
        Prev(inner, _) => is_formula(inner),
        Binary(operation, _) => operation.compares(),
        other => matches!(
            other,
            Truth(_)
                | Flag(_)
                | Both(_)
                | Contains(..)
                | Not(_)
                | And(_)
                | Or(_)
                | Implies(_)
                | Known(_)
                | Stable(_)
        ),
    }
}
