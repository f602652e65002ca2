//! What the given agents attempt together, numbered so that a step is one word.

use cdl_core::__private::monitor::Facts;
use cdl_core::__private::symbolic::TripleMap;

use crate::judge::step::RawStep;
use crate::search::agents::side::Side;
use crate::search::ids::{JointOutputId, OutputId};
use crate::search::node::{Node, Tuples};
use crate::util::interner::Interner;

pub(crate) struct JointOutputs {
    pub steps: Interner<RawStep>,
    /// For each two sides, from the joint output of the earlier ones and their own outputs to a joint output.
    joins: Vec<TripleMap>,
    /// From a joint output, a party and its answer to a joint output.
    answers: TripleMap,
}

impl JointOutputs {
    pub fn new(sides: usize) -> Self {
        let mut steps = Interner::new();
        steps.intern(RawStep::default());
        Self {
            steps,
            joins: vec![TripleMap::default(); sides.div_ceil(2)],
            answers: TripleMap::default(),
        }
    }

    #[inline(always)]
    pub fn get(&self, id: JointOutputId) -> &RawStep {
        self.steps.get(id.0)
    }

    pub fn bytes(&self) -> usize {
        self.steps.bytes()
            + self.answers.bytes()
            + self.joins.iter().map(TripleMap::bytes).sum::<usize>()
    }

    /// What the sides attempt at `node`.
    #[inline(always)]
    pub fn of(&mut self, sides: &[Side<'_>], tuples: &Tuples, node: Node) -> JointOutputId {
        let mut joint = 0;
        let mut at = 0;
        while at < sides.len() {
            let first = sides[at].table.output(tuples.agent(node, at));
            let second = if at + 1 < sides.len() {
                sides[at + 1].table.output(tuples.agent(node, at + 1))
            } else {
                OutputId(0)
            };
            joint = match self.joins.as_slice()[at / 2].get(joint, first.0, second.0) {
                Some(known) => known,
                None => {
                    let joined = self.join(joint, &sides[at..], [first, second]);
                    self.joins[at / 2].insert(joint, first.0, second.0, joined);
                    joined
                }
            };
            at += 2;
        }
        JointOutputId(joint)
    }

    /// A joint output with the `answer` of a Mealy side, or with none, in place of its last one.
    pub fn with_answer(
        &mut self,
        joint: JointOutputId,
        side: &Side<'_>,
        answer: Option<OutputId>,
    ) -> JointOutputId {
        let party = side.party.index() as u32;
        let answer_key = answer.map_or(0, |answer| answer.0 + 1);
        if let Some(known) = self.answers.get(joint.0, party, answer_key) {
            return JointOutputId(known);
        }
        let others = !Facts::by(side.party.into());
        let mut step = self.get(joint).part(others, others);
        if let Some(answer) = answer {
            step.add(&side.found.outputs[answer.0 as usize]);
        }
        let id = self.steps.intern(step);
        self.answers.insert(joint.0, party, answer_key, id);
        JointOutputId(id)
    }

    #[cold]
    fn join(&mut self, joint: u32, sides: &[Side<'_>], outputs: [OutputId; 2]) -> u32 {
        let mut step = self.steps.get(joint).clone();
        for (side, output) in sides.iter().zip(outputs) {
            step.add(&side.found.outputs[output.0 as usize]);
        }
        self.steps.intern(step)
    }
}
