//! The fast path for a system with no generated party. There is only one step from each node, so an
//! ordinary monitor can take it.

use cdl_core::Verdict;

use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::question::ViolationKind;
use crate::judge::step::RawStep;
use crate::search::{ContractId, ContractSpace, JointOutputId};

/// The monitor's verdict on a step, with the next state if the contract is still pending.
#[derive(Clone, Copy)]
pub(crate) enum Decision {
    Pending(ContractId),
    Satisfied,
    Violated(ViolationKind),
}

#[derive(Clone, Copy)]
struct CachedDecision {
    contract: ContractId,
    joint: JointOutputId,
    decision: Decision,
}

/// A direct-mapped cache of decisions. A step that is evicted is simply judged again.
pub(super) struct Decisions(Box<[CachedDecision]>);

impl Decisions {
    pub fn new(slots: usize) -> Self {
        debug_assert!(slots.is_power_of_two());
        let (contract, joint) = (ContractId(u32::MAX), JointOutputId(0));
        Self(vec![CachedDecision { contract, joint, decision: Decision::Satisfied }; slots].into())
    }

    #[inline(always)]
    fn slot(&self, contract: ContractId, joint: JointOutputId) -> usize {
        (joint.0.wrapping_mul(0x9e37_79b9) >> 20 ^ contract.0) as usize & (self.0.len() - 1)
    }

    #[inline(always)]
    pub fn get(&self, contract: ContractId, joint: JointOutputId) -> Option<Decision> {
        let cached = &self.0[self.slot(contract, joint)];
        let is_hit = cached.contract.0 == contract.0 && cached.joint.0 == joint.0;
        if is_hit { Some(cached.decision) } else { None }
    }
}

impl ContractSpace<'_> {
    /// Judges `step`, which is the joint output `joint`, with a monitor, and caches the decision.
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
        self.coverage.observe(&monitor, step);
        let decision = match monitor.step(step) {
            Verdict::Pending => {
                Decision::Pending(self.contracts.intern(monitor.states(), &monitor.cells))
            }
            Verdict::Satisfied => Decision::Satisfied,
            Verdict::Violated(blame) => Decision::Violated(ViolationKind::blaming(blame)),
        };
        let slot = self.decisions.slot(contract, joint);
        self.decisions.0[slot] = CachedDecision { contract, joint, decision };
        decision
    }
}
