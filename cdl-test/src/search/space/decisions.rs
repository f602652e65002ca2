//! The contract when nobody is missing. There is then one step from a node, which a monitor takes.

use cdl_core::Verdict;

use super::Space;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::question::ViolationKind;
use crate::judge::step::RawStep;
use crate::search::ids::{ContractId, JointOutputId};

/// Where the step leads.
#[derive(Clone, Copy)]
pub(crate) enum Decision {
    Pending(ContractId),
    Satisfied,
    Violated(ViolationKind),
}

/// A cache of steps. One that is pushed out is judged again.
pub(super) struct Decisions(Box<[(ContractId, JointOutputId, Decision)]>);

impl Decisions {
    pub fn new(slots: usize) -> Self {
        let unused = (ContractId(u32::MAX), JointOutputId(0), Decision::Satisfied);
        Self(vec![unused; slots].into())
    }

    #[inline(always)]
    fn slot(&self, contract: ContractId, joint: JointOutputId) -> usize {
        (joint.0.wrapping_mul(0x9e37_79b9) >> 20 ^ contract.0) as usize & (self.0.len() - 1)
    }

    #[inline(always)]
    pub fn get(&self, contract: ContractId, joint: JointOutputId) -> Option<Decision> {
        let known = &self.0[self.slot(contract, joint)];
        if known.0.0 == contract.0 && known.1.0 == joint.0 { Some(known.2) } else { None }
    }
}

impl Space<'_> {
    pub(super) fn add_decision(
        &mut self,
        contract: ContractId,
        joint: JointOutputId,
        step: &RawStep,
    ) -> Decision {
        let automaton = self.reader.automaton;
        self.contracts.load(contract);
        let (states, cells) = self.contracts.loaded();
        let mut monitor = HeapMonitor::resume(automaton, states, cells);
        self.exercised.observe(&monitor, step);
        let verdict = monitor.step(step);
        let decision = match verdict {
            Verdict::Pending => {
                Decision::Pending(self.contracts.intern(monitor.states(), &monitor.cells))
            }
            Verdict::Satisfied => Decision::Satisfied,
            Verdict::Violated(blame) => Decision::Violated(ViolationKind::blaming(blame)),
        };
        let slot = self.decisions.slot(contract, joint);
        self.decisions.0[slot] = (contract, joint, decision);
        decision
    }
}
