//! What the given agents attempt together, numbered so that a step is one word.

use cdl_core::__private::symbolic::TripleMap;

use super::ids::{AgentId, ContextId};
use super::side::Side;
use crate::interner::Interner;
use crate::step::RawStep;

pub(super) struct Contexts {
    pub steps: Interner<RawStep>,
    /// For each two sides, from the context of the earlier ones and their own outputs to a context.
    joins: Vec<TripleMap>,
}

impl Contexts {
    pub fn new(sides: usize) -> Self {
        let mut steps = Interner::new();
        steps.intern(RawStep::default());
        Self { steps, joins: vec![TripleMap::default(); sides.div_ceil(2)] }
    }

    #[inline(always)]
    pub fn get(&self, id: ContextId) -> &RawStep {
        self.steps.get(id.0)
    }

    pub fn bytes(&self) -> usize {
        self.steps.bytes() + self.joins.iter().map(TripleMap::bytes).sum::<usize>()
    }

    /// What the sides attempt in these states.
    #[inline(always)]
    pub fn of(&mut self, sides: &[Side<'_>], agents: &[AgentId]) -> ContextId {
        let (mut context, mut at) = (0, 0);
        while at < sides.len() {
            let first = sides[at].table.output(agents[at]).0;
            let second =
                if at + 1 < sides.len() { sides[at + 1].table.output(agents[at + 1]).0 } else { 0 };
            context = match self.joins.as_slice()[at / 2].get(context, first, second) {
                Some(known) => known,
                None => {
                    let joined = self.join(context, &sides[at..], &agents[at..]);
                    self.joins[at / 2].insert(context, first, second, joined);
                    joined
                }
            };
            at += 2;
        }
        ContextId(context)
    }

    #[cold]
    fn join(&mut self, context: u32, sides: &[Side<'_>], agents: &[AgentId]) -> u32 {
        let mut step = self.steps.get(context).clone();
        for (side, &id) in sides.iter().zip(agents).take(2) {
            side.agent.add_attempts(side.table.output(id), &mut step);
        }
        self.steps.intern(step)
    }
}
