//! Lays out the memory, and writes the unknowns and the updates.

use rustc_hash::FxHashMap;

use super::operands::{History, Operands};
use super::rings::rings_for;
use crate::compiler::diagnostic::too_much_memory;
use crate::compiler::expand::{Expanded, Expression};
use crate::compiler::{Diagnostic, limits};
use crate::tables::{
    BoundId, Change, Encoder, List, MAX_UPDATES, Memory, Operand, OperationRecord, Unknown, Update,
    UpdateRecord,
};

/// What later stages need to know about the expressions that were written.
#[derive(Default)]
pub(super) struct Program {
    pub cell_count: usize,
    pub memory: List,
    pub operations: Vec<OperationRecord>,
    /// The formula of each unknown, or None if only copies need it.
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
    /// Gives cells to each `var` and `queue`, and then to each history.
    fn lay_out_memory(&mut self) -> Result<(), Diagnostic> {
        let expanded = self.expanded;
        let (mut pushes, mut update_count) = (vec![0; expanded.memory.len()], 0);
        expanded.unknowns.iter().for_each(|unknown| self.operands.find_histories(unknown));
        for rule in expanded.rules.iter().filter(|rule| !rule.updates.is_empty()) {
            self.operands.find_histories(&rule.condition);
            for (id, change, value) in &rule.updates {
                self.operands.find_histories(value);
                pushes[id.index()] += usize::from(*change == Change::Push);
                update_count += 1;
            }
        }
        let (mut cell, mut records) = (0, Vec::new());
        for (memory, pushes) in expanded.memory.iter().zip(pushes) {
            self.operands.first_cells.push(cell);
            if memory.is_read {
                let (is_queue, is_flag, number) = (memory.is_queue, memory.is_flag, memory.number);
                records.push(Memory { name: &memory.name, cell, is_queue, is_flag, number });
                // A queue may go over its capacity within a step, so it has a spare cell for each push.
                cell += if is_queue { 1 + number as usize + pushes } else { 1 };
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
        // An overflow counts in every step, unless finding it needs the values of a copy.
        let is_for_copies = !expanded.unknown_uses.contains(&index)
            && (!may_overflow || unknown.has_part(&|part| matches!(part, Expression::Bound(_))));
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
        let Self { expanded, operands, program: Program { updates, cell_count, .. }, out } = self;
        let mut texts = Vec::new();
        for rule in expanded.rules.iter().filter(|rule| !rule.updates.is_empty()) {
            let condition = operands.compile(&rule.condition);
            let condition_text = expanded.text(&rule.condition);
            for (index, &(id, change, ref value)) in rule.updates.iter().enumerate() {
                let memory = &expanded.memory[id.index()];
                updates.push(Update {
                    change,
                    group_len: if index == 0 { rule.updates.len() } else { 0 },
                    cell: operands.first_cells[id.index()],
                    size: if memory.is_queue { memory.number as usize } else { 0 },
                    condition,
                    value: operands.compile(value),
                });
                texts.push((
                    update_text(&memory.name, change, &expanded.text(value)),
                    condition_text.clone(),
                ));
            }
        }
        for History { expression, cell, depth: size } in operands.histories.clone() {
            let (condition, value) = (operands.number(0), operands.compile(expression));
            updates.push(Update {
                change: Change::Shift,
                group_len: 1,
                cell,
                size,
                condition,
                value,
            });
            texts.push((update_text("", Change::Shift, &expanded.text(expression)), String::new()));
        }
        let rings = rings_for(updates, &operands.read_cells, *cell_count);
        for ((&update, ring), (text, condition_text)) in updates.iter().zip(rings).zip(&texts) {
            out.add_updates(&[UpdateRecord { update, ring, text, condition_text }]);
        }
    }
}

/// An update as a contract writes it. That of a history is just its expression.
fn update_text(name: &str, change: Change, value: &str) -> String {
    let sign = change.sign();
    match change {
        Change::Set | Change::Add | Change::Subtract => format!("{name} {sign} {value}"),
        Change::Push | Change::Remove => format!("{name}.{sign}({value})"),
        Change::Pop | Change::Clear => format!("{name}.{sign}()"),
        Change::Shift => value.to_owned(),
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
        | Span(..) => false,
    }
}
