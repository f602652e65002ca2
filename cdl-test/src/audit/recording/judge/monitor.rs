//! What only a recording needs of a monitor and of a step.

use cdl_core::__private::description::{Automaton, NormId, Operand, OperandKind, Operation, union};
use cdl_core::__private::monitor::{Fact, Overflow, StateId, UNKNOWN_LEVEL};
use cdl_core::{Blame, Verdict};

use crate::judge::copies::IndexedCopies;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;

/// Calls `visit` with each operation in the expression `root`, and with its operands.
pub(super) fn operations_under(
    automaton: &Automaton<'_>,
    root: Operand,
    visit: &mut dyn FnMut(Operation, [Operand; 3]),
) {
    if root.kind() == OperandKind::Operation {
        let (operation, operands) = automaton.operation(root.index());
        visit(operation, operands);
        operands.into_iter().for_each(|operand| operations_under(automaton, operand, visit));
    }
}

/// Whether a norm's formula uses `known`.
pub(crate) fn is_known_rule(automaton: &Automaton<'_>, norm: NormId) -> bool {
    let mut found = false;
    for fact in automaton.facts_of(norm).iter().filter(|fact| fact.party().is_none()) {
        operations_under(automaton, automaton.truth_of(fact), &mut |operation, _| {
            found |= operation == Operation::Known;
        });
    }
    found
}

impl<'a> HeapMonitor<'a> {
    /// Everything in the monitor that a step can change.
    pub(super) fn snapshot(&self) -> impl PartialEq + use<'a> {
        let mut cells = self.cells.clone();
        self.automaton().straighten(&mut cells);
        (self.states().to_vec(), cells, self.scores(), self.copies.changes)
    }

    /// Who would be to blame, if this step would violate the contract.
    pub fn would_blame(&self, step: &RawStep) -> Option<Blame> {
        let own =
            (!self.monitor.is_done()).then(|| self.monitor.clone().step(&self.facts_of(step)));
        let own = if let Some(Verdict::Violated(blame)) = own { Some(blame) } else { None };
        let copies = self.violated_copies(step).into_iter().map(|violated| violated.1);
        own.into_iter().chain(copies).reduce(union)
    }

    /// Takes the memory through a step that is not judged.
    pub fn remember(&mut self, mut step: &RawStep) -> Result<(), Overflow> {
        self.monitor.automaton().update::<false>(&mut step, &mut self.cells)
    }

    /// Starts the contract anew, with the memory as it is.
    pub fn restart(&mut self) {
        self.set_states(StateId::START);
        let fresh = IndexedCopies::new(self.automaton());
        let before = std::mem::replace(&mut self.copies, fresh);
        self.copies.next = before.next;
        self.copies.keeps_time_texts = before.keeps_time_texts;
        self.copies.uses_countdowns = before.uses_countdowns;
    }
}

impl RawStep {
    /// Marks an attempt that an `x` or a `z` leaves neither made nor unmade.
    pub fn set_unknown_level(&mut self, attempt: Fact) {
        self.set_scalar(attempt, UNKNOWN_LEVEL);
    }

    pub fn has_unknown_level(&self) -> bool {
        self.is_uncertain && self.unknown_attempts().any(|attempt| !self.attempts.contains(attempt))
    }

    pub fn into_uncertain(mut self) -> Self {
        self.is_uncertain = true;
        self
    }
}
