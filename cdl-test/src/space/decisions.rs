//! The contract when nobody is missing. There is then one step from a node, which a monitor takes.

use cdl_core::__private::description::Automaton;
use cdl_core::Verdict;

use crate::ids::{ContractId, JointOutputId};
use crate::question::ViolationKind;
use crate::report::Exercised;
use crate::search::joint_outputs::JointOutputs;
use crate::space::states::ContractStates;
use crate::step::HeapMonitor;

/// Slots in the cache. A step that is pushed out is judged again.
const CACHED_STEPS: usize = 1 << 12;

/// Where the step leads.
#[derive(Clone, Copy)]
pub(crate) enum Decision {
    Pending(ContractId),
    Satisfied,
    Violated(ViolationKind),
}

pub(crate) struct Decisions(Box<[(ContractId, JointOutputId, Decision)]>);

#[inline(always)]
fn slot(contract: ContractId, joint: JointOutputId) -> usize {
    (joint.0.wrapping_mul(0x9e37_79b9) >> 20 ^ contract.0) as usize % CACHED_STEPS
}

impl Decisions {
    pub fn new() -> Self {
        let unused = (ContractId(u32::MAX), JointOutputId(0), Decision::Satisfied);
        Self(vec![unused; CACHED_STEPS].into())
    }

    #[inline(always)]
    pub fn get(&self, contract: ContractId, joint: JointOutputId) -> Option<Decision> {
        let known = &self.0[slot(contract, joint)];
        if known.0.0 == contract.0 && known.1.0 == joint.0 { Some(known.2) } else { None }
    }

    pub fn add(
        &mut self,
        (contract, joint): (ContractId, JointOutputId),
        joint_outputs: &JointOutputs,
        automaton: Automaton<'_>,
        contracts: &mut ContractStates,
        exercised: &mut Exercised,
    ) -> Decision {
        contracts.load(contract);
        let (states, cells) = contracts.loaded();
        let mut watch = HeapMonitor::resume(automaton, states, cells);
        let verdict = watch.step(joint_outputs.get(joint));
        exercised.observe(&automaton, states, &watch.facts);
        let decision = match verdict {
            Verdict::Pending => Decision::Pending(contracts.intern(watch.states(), &watch.cells)),
            Verdict::Satisfied => Decision::Satisfied,
            Verdict::Violated(blame) => {
                Decision::Violated(ViolationKind { blame, is_let_go: false })
            }
        };
        self.0[slot(contract, joint)] = (contract, joint, decision);
        decision
    }
}
