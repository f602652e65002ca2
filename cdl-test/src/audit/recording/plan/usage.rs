//! A data-flow analysis of what a contract does with each value, which decides how cells are
//! parsed.

use std::collections::BTreeSet;

use cdl_core::__private::description::{Automaton, Change, Operand, OperandKind, Operation};
use cdl_core::__private::monitor::{ABSENT, Fact};

use crate::judge::step::RawStep;

/// Each set holds [scalars](Fact::scalar) of attempts.
#[derive(Default)]
pub(super) struct ValueUsage {
    pub read: BTreeSet<Fact>,
    /// The scalars that reach arithmetic or an ordering, directly or through memory.
    pub counted: BTreeSet<Fact>,
    /// The scalars that are compared for equality with a term that is certainly a number.
    pub numbered: BTreeSet<Fact>,
}

/// Where the value of a term can come from.
#[derive(Clone, Default, PartialEq)]
struct Flow {
    scalars: BTreeSet<Fact>,
    /// Whether the term is always a number that the contract states or computes.
    is_number: bool,
}

impl ValueUsage {
    pub fn of(automaton: &Automaton<'_>) -> Self {
        let mut usage = Self::default();
        let mut held = vec![BTreeSet::new(); automaton.cell_count()];
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for update in automaton.updates() {
                let value = usage.flow(automaton, update.value, &held).scalars;
                let cells = match update.change {
                    Change::Set => update.cell..update.cell + 1,
                    Change::Shift => update.cell..update.cell + update.size,
                    // The first cell of a queue or a map is its length, so the second stands for its values.
                    Change::Push | Change::MapSet => update.cell + 1..update.cell + 2,
                    Change::MapAdd | Change::MapSubtract => {
                        usage.counted.extend(&value | &held[update.cell + 1]);
                        continue;
                    }
                    Change::MapKey | Change::MapClear => continue,
                    Change::Add | Change::Subtract => {
                        usage.counted.extend(&value | &held[update.cell]);
                        continue;
                    }
                    Change::Pop | Change::Remove | Change::Clear => continue,
                };
                for cell in &mut held[cells] {
                    has_grown |= !value.is_subset(cell);
                    cell.extend(&value);
                }
            }
        }
        for root in automaton.expressions() {
            usage.flow(automaton, root, &held);
        }
        usage
    }

    /// The flow into `operand`, given the scalars that each cell has `held`. Also records how the
    /// operand's parts are used.
    fn flow(
        &mut self,
        automaton: &Automaton<'_>,
        operand: Operand,
        held: &[BTreeSet<Fact>],
    ) -> Flow {
        let passing = |scalars| Flow { scalars, is_number: false };
        let (operation, operands) = match operand.kind() {
            _ if operand == Operand::NONE => return Flow::default(),
            OperandKind::Value | OperandKind::Field => {
                let Some((attempt, first, of)) = automaton.part_of(operand) else {
                    return Flow::default();
                };
                let scalars: BTreeSet<Fact> =
                    (first..first + of.count).map(|index| attempt.scalar(index)).collect();
                self.read.extend(&scalars);
                return passing(scalars);
            }
            OperandKind::Bound => {
                let source = automaton.source_of(operand);
                return source.map(|source| self.flow(automaton, source, held)).unwrap_or_default();
            }
            OperandKind::Cell => return passing(held[operand.index()].clone()),
            OperandKind::Number => {
                // `none` is stored as a number, but any value can be compared with it.
                let is_number =
                    automaton.value_of(operand, &mut &RawStep::default(), &[]) != Some(ABSENT);
                return Flow { is_number, ..Flow::default() };
            }
            OperandKind::Attempt | OperandKind::Variant => return Flow::default(),
            OperandKind::Operation => automaton.operation(operand.index()),
        };

        let [first, second, third] = operands.map(|part| self.flow(automaton, part, held));
        match operation {
            Operation::If => return passing(&second.scalars | &third.scalars),
            Operation::Front | Operation::Lookup => {
                return passing(held[operands[0].index() + 1].clone());
            }
            Operation::Element => {
                self.counted.extend(third.scalars);
                return passing(second.scalars);
            }
            Operation::Unpack => return passing(first.scalars),
            Operation::ByteLen => {}
            Operation::Equal if first.is_number || second.is_number => {
                self.numbered.extend(&first.scalars | &second.scalars)
            }
            Operation::Equal | Operation::Contains | Operation::Known | Operation::Not => {}
            Operation::And | Operation::Or | Operation::EagerAnd | Operation::EagerOr => {}
            arithmetic!() => {
                self.counted.extend([first, second, third].into_iter().flat_map(|it| it.scalars))
            }
        }
        Flow { is_number: true, ..Flow::default() }
    }
}
