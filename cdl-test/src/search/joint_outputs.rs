//! What the given agents attempt together, numbered so that a step is one word.

use cdl_core::__private::symbolic::TripleMap;

use crate::ids::{ContextId, OutputId};
use crate::interner::Interner;
use crate::search::agents::side::Side;
use crate::search::node::{Node, Tuples};
use crate::step::RawStep;

pub(crate) struct Contexts {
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

    /// What the sides attempt at `node`.
    #[inline(always)]
    pub fn of(&mut self, sides: &[Side<'_>], tuples: &Tuples, node: Node) -> ContextId {
        let (mut context, mut at) = (0, 0);
        while at < sides.len() {
            let first = sides[at].table.output(tuples.agent(node, at));
            let second = if at + 1 < sides.len() {
                sides[at + 1].table.output(tuples.agent(node, at + 1))
            } else {
                OutputId(0)
            };
            context = match self.joins.as_slice()[at / 2].get(context, first.0, second.0) {
                Some(known) => known,
                None => {
                    let joined = self.join(context, &sides[at..], [first, second]);
                    self.joins[at / 2].insert(context, first.0, second.0, joined);
                    joined
                }
            };
            at += 2;
        }
        ContextId(context)
    }

    #[cold]
    fn join(&mut self, context: u32, sides: &[Side<'_>], outputs: [OutputId; 2]) -> u32 {
        let mut step = self.steps.get(context).clone();
        for (side, output) in sides.iter().zip(outputs) {
            side.agent.add_attempts(output, &mut step);
        }
        self.steps.intern(step)
    }
}
