//! The contract when nobody is missing. There is then one step from a node, which a monitor takes.

use cdl_core::__private::description::Automaton;
use cdl_core::Verdict;

use crate::ids::{ContextId, ContractId};
use crate::question::Violation;
use crate::report::Exercised;
use crate::search::joint_outputs::Contexts;
use crate::space::states::ContractStates;
use crate::step::Watch;

/// Slots in the cache. A step that is pushed out is judged again.
const CACHED_STEPS: usize = 1 << 12;

/// Where the step leads.
#[derive(Clone, Copy)]
pub(crate) enum Decision {
    Pending(ContractId),
    Satisfied,
    Violated(Violation),
}

pub(crate) struct Decisions(Box<[(ContractId, ContextId, Decision)]>);

#[inline(always)]
fn slot(contract: ContractId, context: ContextId) -> usize {
    (context.0.wrapping_mul(0x9e37_79b9) >> 20 ^ contract.0) as usize % CACHED_STEPS
}

impl Decisions {
    pub fn new() -> Self {
        let unused = (ContractId(u32::MAX), ContextId(0), Decision::Satisfied);
        Self(vec![unused; CACHED_STEPS].into())
    }

    #[inline(always)]
    pub fn get(&self, contract: ContractId, context: ContextId) -> Option<Decision> {
        let known = &self.0[slot(contract, context)];
        if known.0.0 == contract.0 && known.1.0 == context.0 { Some(known.2) } else { None }
    }

    pub fn add(
        &mut self,
        (contract, context): (ContractId, ContextId),
        contexts: &Contexts,
        automaton: Automaton<'_>,
        contracts: &mut ContractStates,
        exercised: &mut Exercised,
    ) -> Decision {
        contracts.load(contract);
        let (states, cells) = contracts.loaded();
        let mut watch = Watch::resume(automaton, states, cells);
        let verdict = watch.step(contexts.get(context));
        exercised.observe(&automaton, states, &watch.facts);
        let decision = match verdict {
            Verdict::Pending => Decision::Pending(contracts.intern(watch.states(), &watch.cells)),
            Verdict::Satisfied => Decision::Satisfied,
            Verdict::Violated(blame) => Decision::Violated(Violation { blame, is_let_go: false }),
        };
        self.0[slot(contract, context)] = (contract, context, decision);
        decision
    }
}
