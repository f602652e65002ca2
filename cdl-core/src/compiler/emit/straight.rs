//! Writes the straight-line code that `tables::straight` reads.

use std::collections::BTreeMap;

use super::program::Program;
use crate::tables::{
    Change, Encoder, ExtraInput, Instruction, Opcode, Operand, OperandKind, Operation,
    OperationRecord, UpdateRegisters,
};

/// A contract that needs more registers gets no such code, since most steps need few of its expressions.
const MAX_REGISTERS: usize = 4096;
/// A contract that searches a longer queue gets none either, so that it searches only when it must.
const MAX_SEARCHED: usize = 256;

/// The ways to fill a register, in the order of the registers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Method {
    Constant,
    Attempt,
    Cell,
    Instruction(Opcode),
}

/// How an operand gets into its register.
struct Computation {
    method: Method,
    inputs: Vec<Operand>,
    /// One more than the greatest level of the inputs, or 0 if there are none.
    level: usize,
}

struct Builder<'p> {
    program: &'p Program,
    /// A sorted map, so that the order of the code is the same on every machine.
    computations: BTreeMap<Operand, Computation>,
}

/// Writes the code, if it would pay, and returns the number of registers that it needs.
pub(super) fn write(program: &Program, out: &mut Encoder) -> usize {
    let mut builder = Builder { program, computations: BTreeMap::new() };
    let in_updates = program.updates.iter().flat_map(|update| [update.condition, update.value]);
    for root in program.unknowns.iter().flatten().copied().chain(in_updates) {
        builder.add(root);
    }
    if builder.computations.len() > MAX_REGISTERS || program.longest_searched > MAX_SEARCHED {
        return 0;
    }
    // Equal opcodes are kept together, since a run of them needs only one jump.
    let mut sorted = Vec::from_iter(builder.computations);
    sorted.sort_by_key(|(_, it)| (it.level, it.method));
    let registers: BTreeMap<Operand, u16> = sorted.iter().map(|entry| entry.0).zip(0..).collect();
    for unknown in &program.unknowns {
        out.add_unknown_registers(&[unknown.map_or(u16::MAX, |formula| registers[&formula])]);
    }
    for update in &program.updates {
        let (condition, value) = (registers[&update.condition], registers[&update.value]);
        let change = match update.change {
            Change::Set | Change::Add | Change::Subtract => Some(update.change),
            Change::Shift if update.size == 1 => Some(Change::Set),
            _ => None,
        };
        out.add_update_registers(&[UpdateRegisters {
            condition,
            value,
            group_len: update.group_len as u16,
            cell_change: change.map(|change| (update.cell, change)),
        }]);
    }
    for (at, (operand, Computation { method, inputs, .. })) in sorted.iter().enumerate() {
        let is_repeated = sorted.get(at + 1).is_some_and(|(_, next)| next.method == *method);
        let input = |index: usize| inputs.get(index).map_or(0, |input| registers[input]);
        let instruction = |opcode| {
            let operation =
                (!inputs.is_empty()).then(|| program.operations[operand.index()].operation);
            let first = if inputs.is_empty() { operand.0 } else { input(0).into() };
            Instruction { opcode, is_repeated, operation, first, second: input(1), third: input(2) }
        };
        match *method {
            Method::Constant => out.add_constants(&[*operand]),
            Method::Attempt => out.add_loaded_attempts(&[operand.fact()]),
            Method::Cell => out.add_loaded_cells(&[operand.index()]),
            Method::Instruction(opcode) => out.add_instructions(&[instruction(opcode)]),
        };
    }
    sorted.len()
}

impl Builder<'_> {
    /// Adds an operand and everything that it needs, and returns its level.
    fn add(&mut self, operand: Operand) -> usize {
        if let Some(known) = self.computations.get(&operand) {
            return known.level;
        }
        let (method, inputs) = self.method_and_inputs(operand);
        let level = inputs.iter().map(|&input| 1 + self.add(input)).max().unwrap_or(0);
        self.computations.insert(operand, Computation { method, inputs, level });
        level
    }

    fn method_and_inputs(&self, operand: Operand) -> (Method, Vec<Operand>) {
        use OperandKind::*;
        let leaf = |opcode| (Method::Instruction(opcode), Vec::new());
        let OperationRecord { operation, first, second, third } = match operand.kind() {
            Number | Variant => return (Method::Constant, Vec::new()),
            Cell | Attempt if operand.heeds_none() => return leaf(Opcode::Evaluate),
            Cell => return (Method::Cell, Vec::new()),
            Attempt => return (Method::Attempt, Vec::new()),
            Value | Field => return leaf(Opcode::Value),
            Bound => return leaf(Opcode::Evaluate),
            Operation => self.program.operations[operand.index()],
        };
        let inputs = match operation.extra_input() {
            ExtraInput::None => {
                [first, second, third].into_iter().filter(|&it| it != Operand::NONE).collect()
            }
            ExtraInput::QueueFront => vec![first, Operand::new(Cell, first.index() as u32 + 1)],
            ExtraInput::Contents | ExtraInput::Step => return leaf(Opcode::Evaluate),
        };
        let has_truths = inputs.iter().all(|&input| self.is_truth(input));
        (Method::Instruction(opcode_for(operation, has_truths)), inputs)
    }

    /// Whether an operand is sure to be 0 or absent. Any other number also counts as true.
    fn is_truth(&self, operand: Operand) -> bool {
        use Operation::{And, EagerAnd, EagerOr, Not, Or};
        if operand.kind() != OperandKind::Operation {
            return operand.kind() == OperandKind::Attempt;
        }
        let operation = self.program.operations[operand.index()].operation;
        operation.compares() || matches!(operation, And | EagerAnd | Or | EagerOr | Not)
    }
}

fn opcode_for(operation: Operation, has_truths: bool) -> Opcode {
    match operation {
        Operation::Equal => Opcode::Equal,
        Operation::Less => Opcode::Less,
        Operation::Greater => Opcode::Greater,
        Operation::Subtract => Opcode::Subtract,
        Operation::And | Operation::EagerAnd if has_truths => Opcode::And,
        Operation::Or | Operation::EagerOr if has_truths => Opcode::Or,
        Operation::Not if has_truths => Opcode::Not,
        Operation::If => Opcode::If,
        Operation::Front => Opcode::Front,
        _ => Opcode::Operate,
    }
}
