//! Lays out the memory, and writes the unknowns and the updates.

use rustc_hash::FxHashMap;

use super::operands::{History, Operands, payload_operand};
use super::rings::rings_for;
use crate::compiler::diagnostic::too_much_memory;
use crate::compiler::expand::{Expanded, Expression, MemoryId};
use crate::compiler::{Diagnostic, limits};
use crate::tables::{
    BoundId, Change, Encoder, List, MAP_HEADER, MAX_UPDATES, Memory, MemoryKind, Operand,
    OperationRecord, Unknown, Update, UpdateRecord, UpdateTexts,
};

/// What later stages need to know about the expressions that were written.
#[derive(Default)]
pub(super) struct Program {
    pub cell_count: usize,
    pub memory: List,
    pub update_texts: List,
    pub operations: Vec<OperationRecord>,
    /// The formula of each unknown, or None if only copies or covers need it.
    pub unknowns: Vec<Option<Operand>>,
    pub updates: Vec<Update>,
    /// The formula of each trigger that starts copies.
    pub matches: Vec<Operand>,
    /// The source of each bound value that some copy keeps.
    pub sources: FxHashMap<BoundId, Operand>,
    /// The span of each norm that has one, by the norm's index.
    pub spans: FxHashMap<usize, Operand>,
    /// The capacity of the longest queue under a `contains`.
    pub longest_searched: usize,
}

struct Builder<'b> {
    expanded: &'b Expanded<'b>,
    out: &'b mut Encoder,
    operands: Operands<'b>,
    program: Program,
}

/// A simulation draws the contract's numbers by their index, so the order of these stages, and of the
/// operands within each, decides which runs a seed gives.
pub(super) fn write(expanded: &Expanded<'_>, out: &mut Encoder) -> Result<Program, Diagnostic> {
    let operands = Operands::new(expanded);
    let mut builder = Builder { expanded, out, operands, program: Program::default() };
    builder.lay_out_memory()?;
    for (index, unknown) in expanded.unknowns.iter().enumerate() {
        builder.unknown(index, unknown);
    }
    builder.copies();
    builder.updates();
    let Builder { out, operands, program, .. } = builder;
    out.add_numbers(&operands.numbers);
    out.add_operations(&operands.operations);
    Ok(Program {
        operations: operands.operations,
        longest_searched: operands.longest_searched,
        ..program
    })
}

impl<'b> Builder<'b> {
    /// Gives cells to each `var`, `queue` and `map`, and then to each history.
    fn lay_out_memory(&mut self) -> Result<(), Diagnostic> {
        let expanded = self.expanded;
        let (mut growths, mut update_count) = (vec![0; expanded.memory.len()], 0);
        expanded.unknowns.iter().for_each(|unknown| self.operands.find_histories(unknown));
        for rule in expanded.rules.iter().filter(|rule| !rule.updates.is_empty()) {
            self.operands.find_histories(&rule.condition);
            for update in &rule.updates {
                update
                    .key
                    .iter()
                    .chain([&update.value])
                    .for_each(|it| self.operands.find_histories(it));
                let kind = expanded.memory[update.memory.index()].kind;
                let changes = changes(kind, update.change, update.key.as_ref(), &update.value);
                growths[update.memory.index()] +=
                    usize::from(update.change == Change::Push || update.key.is_some());
                update_count += changes.len();
            }
        }
        let (mut cell, mut records) = (0, Vec::new());
        for (index, (memory, growths)) in expanded.memory.iter().zip(growths).enumerate() {
            self.operands.first_cells.push(cell);
            if memory.is_read {
                let record = memory_record(expanded, MemoryId(index as u32), cell, growths);
                cell += record.cell_count;
                records.push(record);
                if cell > limits::CELLS {
                    return Err(too_much_memory(memory.span));
                }
            }
        }
        for history in &mut self.operands.histories {
            history.cell = cell;
            cell = cell.saturating_add(history.depth);
        }
        if cell > limits::CELLS || update_count + self.operands.histories.len() > MAX_UPDATES {
            return Err(too_much_memory(expanded.terms.store.origin(expanded.root)));
        }
        (self.program.cell_count, self.program.memory) = (cell, self.out.add_list(records));
        Ok(())
    }

    /// Compiles the expressions that only the templates refer to.
    fn copies(&mut self) {
        let Self { expanded, operands, program, .. } = self;
        program.matches.extend(expanded.triggers.iter().map(|it| operands.compile(&it.formula)));
        let mut read = Vec::new();
        expanded.unknowns.iter().for_each(|unknown| unknown.bound_values(&mut read));
        for id in read {
            program.sources.insert(id, operands.compile(&expanded.bound_value(id).source));
        }
        for (index, norm) in expanded.norms.iter().enumerate() {
            if let Some((span, _)) = &norm.time {
                program.spans.insert(index, operands.compile(span));
            }
        }
    }

    fn unknown(&mut self, index: usize, unknown: &'b Expression) {
        let Self { expanded, operands, .. } = self;
        let mut side = |side| (operands.compile(side), expanded.text(side));
        let (comparison, sides) = match unknown {
            Expression::Binary(operation, sides) => {
                (Some(*operation), [side(&sides[0]), side(&sides[1])])
            }
            Expression::Stable(inner) => {
                let now = side(inner);
                let before = (operands.earlier(inner, 1), format!("prev({})", now.1));
                (None, [now, before])
            }
            Expression::Contains(_, item) => {
                (None, [side(item), (operands.number(0), String::new())])
            }
            _ => (None, [(); 2].map(|()| (operands.number(0), String::new()))),
        };
        let may_overflow = unknown.bits(&expanded.bound).is_none();
        // An overflow counts in every step, unless finding it needs the values of a copy, or only a
        // cover would see it.
        let is_for_copies = index >= expanded.rule_unknowns
            || (!expanded.unknown_uses.contains(&index)
                && (!may_overflow
                    || unknown.has_part(&|part| matches!(part, Expression::Bound(_)))));
        let operand = operands.compile(unknown);
        self.program.unknowns.push((!is_for_copies).then_some(operand));
        self.out.add_unknowns(&[Unknown {
            operand,
            may_overflow,
            is_for_copies,
            comparison,
            is_about_formulas: matches!(unknown, Expression::Stable(inner) if is_formula(inner)),
            text: &expanded.text(unknown),
            sides: sides.each_ref().map(|(operand, text)| (*operand, text.as_str())),
        }]);
    }

    fn updates(&mut self) {
        let Self { expanded, operands, program, out } = self;
        let (updates, mut texts) = (&mut program.updates, Vec::new());
        let conditions =
            Vec::from_iter(expanded.rules.iter().map(|it| expanded.text(&it.condition)));
        for (rule, condition_text) in expanded.rules.iter().zip(&conditions) {
            if rule.updates.is_empty() {
                continue;
            }
            let (condition, first) = (operands.compile(&rule.condition), updates.len());
            for update in &rule.updates {
                let memory = &expanded.memory[update.memory.index()];
                let cell = operands.first_cells[update.memory.index()];
                let size = capacity(memory.kind, memory.number);
                for (change, value) in
                    changes(memory.kind, update.change, update.key.as_ref(), &update.value)
                {
                    let value = operands.compile(value);
                    updates.push(Update { change, group_len: 0, cell, size, condition, value });
                    texts.push(UpdateTexts {
                        normalised: [&update.text, condition_text],
                        written: [&update.written, &rule.written],
                    });
                }
            }
            updates[first].group_len = updates.len() - first;
        }
        let histories = operands.histories.clone();
        let history_texts = Vec::from_iter(histories.iter().map(|it| expanded.text(it.expression)));
        for (History { expression, cell, depth: size, is_exact }, text) in
            histories.into_iter().zip(&history_texts)
        {
            let condition = operands.number(0);
            let value = if is_exact {
                operands.compile_exact(expression)
            } else {
                operands.compile(expression)
            };
            updates.push(Update {
                change: Change::Shift,
                group_len: 1,
                cell,
                size,
                condition,
                value,
            });
            texts.push(UpdateTexts { normalised: [text, ""], written: [text, ""] });
        }
        let rings = rings_for(updates, &operands.read_cells, program.cell_count);
        for (&update, ring) in updates.iter().zip(rings) {
            out.add_updates(&[UpdateRecord { update, ring }]);
        }
        program.update_texts = out.add_list(texts);
    }
}

/// The capacity of a queue or a map that was declared with `number`, and 0 for a `var`.
fn capacity(kind: MemoryKind, number: i128) -> usize {
    match kind {
        MemoryKind::Var | MemoryKind::Flag => 0,
        MemoryKind::Queue | MemoryKind::Map => number as usize,
    }
}

/// The record of memory that starts at `cell`, and that has `growths` updates which may add to it.
fn memory_record<'e>(
    expanded: &'e Expanded<'_>,
    id: MemoryId,
    cell: usize,
    growths: usize,
) -> Memory<'e> {
    let memory = &expanded.memory[id.index()];
    // A queue or a map may go over its capacity within a step, so it has room for each such update.
    let room = capacity(memory.kind, memory.number) + growths;
    Memory {
        name: &memory.name,
        label: &memory.label,
        kind: memory.kind,
        cell,
        cell_count: match memory.kind {
            MemoryKind::Var | MemoryKind::Flag => 1,
            MemoryKind::Queue => 1 + room,
            MemoryKind::Map => MAP_HEADER + 2 * room,
        },
        number: memory.number,
        initial_text: &memory.initial_text,
        is_hex: memory.is_hex,
        values_like: expanded.typed_like(&Expression::Var(id)).and_then(payload_operand),
        keys_like: expanded.keys_typed_like(id).and_then(payload_operand),
    }
}

/// The stored changes, each with its argument, that carry out one update as it was written.
fn changes<'e>(
    kind: MemoryKind,
    change: Change,
    key: Option<&'e Expression>,
    value: &'e Expression,
) -> Vec<(Change, &'e Expression)> {
    match (kind, change, key) {
        (_, Change::Add, Some(key)) => vec![(Change::MapKey, key), (Change::MapAdd, value)],
        (_, Change::Subtract, Some(key)) => {
            vec![(Change::MapKey, key), (Change::MapSubtract, value)]
        }
        (_, _, Some(key)) => vec![(Change::MapKey, key), (Change::MapSet, value)],
        (MemoryKind::Map, Change::Remove, None) => {
            vec![(Change::MapKey, value), (Change::MapSet, &Expression::Absent)]
        }
        (MemoryKind::Map, Change::Clear, None) => vec![(Change::MapClear, value)],
        (_, _, None) => vec![(change, value)],
    }
}

fn is_formula(expression: &Expression) -> bool {
    use Expression::*;
    match expression {
        Prev(inner, _) => is_formula(inner),
        Binary(operation, _) => operation.compares(),
        Truth(_) | Flag(_) | Both(_) | Contains(..) | Not(_) | And(_) | Or(_) | Implies(_)
        | Known(_) | Stable(_) => true,
        Invalid | Number(_) | Variant(_) | Attempt(..) | Value(..) | Field(..) | Var(_)
        | Len(_) | Front(_) | Call(..) | Negate(_) | Ones(_) | If(_) | Bound(_) | Named(..)
        | Span(..) | Absent | Bytes(_) | Lookup(..) | ByteLen(_) | Element(_) | Unpack(_) => false,
    }
}
