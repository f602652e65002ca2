//! Writes the straight-line code that `tables::straight` reads.

use std::collections::BTreeMap;

use super::program::{OPERATION_WORDS, Program, UNKNOWN_WORDS};
use crate::tables::{Code, Operand, OperandKind, Operation, Update};

/// With more instructions, a step mostly needs few of them.
const MAX_REGISTERS: usize = 4096;
/// A longer queue is searched only in the steps that need it.
const MAX_SEARCHED: u32 = 256;

/// How an operand gets into its register.
struct Instruction {
    /// None for a leaf, which the evaluator works out.
    code: Option<Code>,
    operands: Vec<Operand>,
    /// It is above those of its operands.
    level: usize,
}

struct Builder<'p> {
    program: &'p Program,
    /// By the bits of their operands, so that their order is the same on every machine.
    instructions: BTreeMap<u32, Instruction>,
}

/// The section's words. There are none if such code would not pay.
pub(super) fn write(program: &Program) -> Vec<u32> {
    let is_for_copies = |record: &[u32]| record[1].to_le_bytes()[3] != 0;
    let unknowns: Vec<Option<Operand>> = program
        .unknowns
        .chunks(UNKNOWN_WORDS)
        .map(|record| (!is_for_copies(record)).then_some(Operand(record[0])))
        .collect();
    let updates: Vec<Update> = program.updates().collect();
    let operands = |update: &Update| [update.condition, update.value];
    let mut builder = Builder { program, instructions: BTreeMap::new() };
    for root in unknowns.iter().flatten().copied().chain(updates.iter().flat_map(operands)) {
        builder.add(root);
    }
    if builder.instructions.is_empty()
        || builder.instructions.len() > MAX_REGISTERS
        || program.longest_searched > MAX_SEARCHED
    {
        return Vec::new();
    }
    let mut sorted: Vec<(u32, Instruction)> = builder.instructions.into_iter().collect();
    let run_of =
        |instruction: &Instruction| (instruction.level, instruction.code.map(Code::encode));
    sorted.sort_by_key(|(operand, instruction)| {
        (run_of(instruction), Operand(*operand).kind() as u8)
    });
    let registers: BTreeMap<u32, u32> = sorted.iter().map(|entry| entry.0).zip(0..).collect();
    let halves = |operands: &[Operand]| {
        let register =
            |field: usize| operands.get(field).map_or(0, |operand| registers[&operand.0]);
        [register(0) | register(1) << 16, register(2)]
    };

    let leaf_count = sorted.iter().take_while(|entry| entry.1.code.is_none()).count();
    let mut words = vec![sorted.len() as u32, leaf_count as u32];
    for unknown in unknowns {
        words.extend(unknown.map_or([u16::MAX.into(), 0], |truth| halves(&[truth])));
    }
    for update in &updates {
        words.extend([halves(&operands(update))[0], update.group_len as u32]);
    }
    for run in sorted.chunk_by(|first, second| run_of(&first.1) == run_of(&second.1)) {
        let code = run[0].1.code;
        words.extend(code.iter().flat_map(|code| [code.encode(), run.len() as u32]));
        for (operand, instruction) in run {
            words.extend(match code {
                None => [*operand, 0],
                Some(Code::Cell | Code::Number) => [Operand(*operand).index() as u32, 0],
                Some(Code::Operate(_)) => halves(&instruction.operands),
            });
        }
    }
    words
}

impl Builder<'_> {
    /// Adds an operand and all that it needs, and gives its level.
    fn add(&mut self, operand: Operand) -> usize {
        if let Some(known) = self.instructions.get(&operand.0) {
            return known.level;
        }
        let (code, operands) = self.parts_of(operand);
        let level = operands.iter().map(|&part| 1 + self.add(part)).max().unwrap_or(0);
        self.instructions.insert(operand.0, Instruction { code, operands, level });
        level
    }

    fn parts_of(&self, operand: Operand) -> (Option<Code>, Vec<Operand>) {
        let record = match operand.kind() {
            OperandKind::Cell => return (Some(Code::Cell), Vec::new()),
            OperandKind::Number => return (Some(Code::Number), Vec::new()),
            OperandKind::Operation => &self.program.operations[OPERATION_WORDS * operand.index()..],
            _ => return (None, Vec::new()),
        };
        let operation = Operation::decode(record[0] as u8);
        let parts = record[1..OPERATION_WORDS].iter().map(|&word| Operand(word));
        let mut parts: Vec<Operand> = parts.filter(|&part| part != Operand::NONE).collect();
        match operation {
            Operation::Known | Operation::Contains => return (None, Vec::new()),
            Operation::Front => {
                parts.push(Operand::new(OperandKind::Cell, parts[0].index() as u32 + 1))
            }
            _ => {}
        }
        (Some(Code::Operate(operation)), parts)
    }
}
