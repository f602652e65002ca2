//! Detects a sum that an absent value has emptied. `n += x` makes `n` absent if `x` is absent, and `n`
//! then stays absent, which is rarely what the author meant. `m[k] += x` likewise loses the key `k`.

use cdl_core::__private::description::{
    Automaton, Change, Memory, MemoryKind, Operand, OperandKind,
};
use cdl_core::__private::monitor::{ABSENT, Attempts, Facts, StateId};
use cdl_core::__private::symbolic::{Diagram, Exhausted, Logic, Reader};

/// The most unknowns whose truths are varied independently to see whether a step depends on a sum.
const MAX_READERS: usize = 6;

/// A `var` or a `map` to which something that may be absent is added.
pub(super) struct Sum {
    pub name: String,
    pub cell: usize,
    pub is_map: bool,
    /// The unknowns that read the sum.
    pub readers: Facts,
    /// Whether an `on`, a `prev` or a copy reads the sum. Then every step counts as reading it.
    is_passed_on: bool,
}

impl Sum {
    pub fn all(automaton: &Automaton<'_>) -> Vec<Self> {
        let may_be_emptied = |var: &Memory<'_>| {
            automaton.updates().any(|update| {
                let adds = matches!(
                    update.change,
                    Change::Add | Change::Subtract | Change::MapAdd | Change::MapSubtract
                );
                let is_constant = update.value.kind() == OperandKind::Number;
                update.cell == var.cell && adds && !is_constant
            })
        };
        automaton.memory().filter(may_be_emptied).map(|var| Self::new(automaton, var)).collect()
    }

    fn new(automaton: &Automaton<'_>, Memory { name, cell, kind, .. }: Memory<'_>) -> Self {
        let reads = |root: Operand| {
            let (own, mut found) = (Operand::new(OperandKind::Cell, cell as u32), false);
            automaton.leaves_under(root, &mut |leaf| found |= leaf == own);
            found
        };
        let readers: Facts =
            automaton.unknowns().filter(|&fact| reads(automaton.unknown(fact).operand)).collect();
        let mut others = automaton.updates().filter(|update| update.cell != cell);
        let is_passed_on = others.any(|update| reads(update.condition) || reads(update.value))
            || readers.iter().any(|fact| automaton.is_for_copies(fact));
        Self {
            name: name.split('#').next().unwrap_or_default().into(),
            cell,
            is_map: kind == MemoryKind::Map,
            readers,
            is_passed_on,
        }
    }

    /// The index of the update that makes the sum absent in this step, if one does.
    pub fn emptied_by(
        &self,
        automaton: &Automaton<'_>,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> Option<usize> {
        if self.is_map {
            return self.key_lost_by(automaton, step, cells);
        }
        let mut is_absent = cells[self.cell] == ABSENT;
        let mut culprit = None;
        for (index, update) in automaton.updates().enumerate() {
            if update.cell != self.cell
                || automaton.value_of(update.condition, step, cells)? == ABSENT
            {
                continue;
            }
            let has_no_value = automaton.value_of(update.value, step, cells)? == ABSENT;
            if update.change == Change::Set {
                is_absent = has_no_value;
                culprit = None;
            } else if has_no_value && !is_absent {
                is_absent = true;
                culprit = Some(index);
            }
        }
        culprit
    }

    /// The index of an update that adds an absent value under some key of the map in this step.
    fn key_lost_by(
        &self,
        automaton: &Automaton<'_>,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> Option<usize> {
        let mut key = Operand::NONE;
        for (index, update) in automaton.updates().enumerate().filter(|it| it.1.cell == self.cell) {
            let mut is_present =
                |operand| Some(automaton.value_of(operand, step, cells)? != ABSENT);
            if update.change == Change::MapKey {
                key = update.value;
            } else if matches!(update.change, Change::MapAdd | Change::MapSubtract)
                && is_present(update.condition)?
                && !is_present(update.value)?
                && is_present(key)?
            {
                return Some(index);
            }
        }
        None
    }

    /// Whether a step with these facts depends on the sum.
    pub fn is_read(&self, automaton: &Automaton<'_>, states: &[StateId], facts: &Facts) -> bool {
        let count = self.readers.len().min(MAX_READERS);
        let changes_an_edge = |truths: u32| {
            let mut other = *facts;
            for (index, fact) in self.readers.iter().enumerate() {
                other.set(fact, truths >> (index % count) & 1 != 0);
            }
            automaton.pending(states).any(|(table, state)| {
                automaton.edge(table, state, facts).target()
                    != automaton.edge(table, state, &other).target()
            })
        };
        self.is_passed_on || (0..1 << count).any(changes_an_edge)
    }

    /// The set of all steps for which [`Self::is_read`] is true.
    pub fn reading_steps(
        &self,
        reader: &mut Reader<'_>,
        logic: &mut Logic,
        states: &[StateId],
    ) -> Result<Diagram, Exhausted> {
        let mut steps = vec![Diagram::truth(self.is_passed_on)];
        for (table, state) in reader.automaton.pending(states) {
            for &(_, taken) in reader.edges(logic, table, state)?.iter() {
                let could_be_taken = logic.hiding(&self.readers, taken)?;
                steps.push(logic.without(could_be_taken, taken)?);
            }
        }
        logic.any(steps)
    }
}
