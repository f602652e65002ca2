//! Interns the joint outputs: what the given agents attempt together in a step.

use cdl_core::__private::monitor::Facts;
use cdl_core::__private::symbolic::{Diagram, TripleMap};
use rustc_hash::FxHashMap;
use std::sync::Arc;

use super::node::StateTuples;
use crate::judge::step::RawStep;
use crate::search::space::AllowedSteps;
use crate::search::{GeneratedParties, GivenAgent, JointOutputId, Node, OutputId};
use crate::util::interner::Interner;

/// What the given agents attempt in a step, and all else that an agent can ask about that step.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct JointOutput {
    pub step: RawStep,
    /// Whether it is step 0, before which no time has elapsed.
    pub is_first: bool,
    /// What the generated parties may add to the step, if the contract forbids something.
    pub allowed: Option<Arc<AllowedSteps>>,
}

pub(crate) struct JointOutputs {
    pub steps: Interner<JointOutput>,
    /// A cache for each pair of agents. It maps the joint output of all earlier agents, and the
    /// outputs of the pair, to their joint output.
    joins: Vec<TripleMap>,
    answers: TripleMap,
    restricted: TripleMap,
    allowed_steps: FxHashMap<Diagram, Arc<AllowedSteps>>,
}

impl JointOutputs {
    pub fn new(agents: usize) -> Self {
        let mut steps = Interner::new();
        steps.intern(JointOutput::default());
        let joins = vec![TripleMap::default(); agents.div_ceil(2)];
        let (answers, restricted, allowed_steps) = Default::default();
        Self { steps, joins, answers, restricted, allowed_steps }
    }

    #[inline(always)]
    pub fn get(&self, id: JointOutputId) -> &RawStep {
        &self.steps.get(id.0).step
    }

    pub fn bytes(&self) -> usize {
        self.steps.bytes()
            + self.answers.bytes()
            + self.restricted.bytes()
            + self.joins.iter().map(TripleMap::bytes).sum::<usize>()
    }

    /// The joint output of the agents at `node`.
    #[inline(always)]
    pub fn of(
        &mut self,
        agents: &[GivenAgent<'_>],
        tuples: &StateTuples,
        node: Node,
    ) -> JointOutputId {
        let mut joint = 0;
        let mut at = 0;
        while at < agents.len() {
            let first = agents[at].table.output(tuples.agent(node, at));
            let second = if at + 1 < agents.len() {
                agents[at + 1].table.output(tuples.agent(node, at + 1))
            } else {
                OutputId(0)
            };
            joint = match self.joins.as_slice()[at / 2].get(joint, first.0, second.0) {
                Some(known) => known,
                None => {
                    let joined = self.join(joint, agents, at, [first, second]);
                    self.joins[at / 2].insert(joint, first.0, second.0, joined);
                    joined
                }
            };
            at += 2;
        }
        JointOutputId(joint)
    }

    /// `joint` with a Mealy agent's attempts replaced by `answer`, or else removed.
    pub fn with_answer(
        &mut self,
        joint: JointOutputId,
        agent: &GivenAgent<'_>,
        answer: Option<OutputId>,
    ) -> JointOutputId {
        let party = agent.party.index() as u32;
        let answer_key = answer.map_or(0, |answer| answer.0 + 1);
        if let Some(known) = self.answers.get(joint.0, party, answer_key) {
            return JointOutputId(known);
        }
        let others = !Facts::by(agent.party.into());
        let mut step = self.get(joint).part(others, others);
        if let Some(answer) = answer {
            step.add(agent.attempts(answer));
        }
        let id = self.steps.intern(JointOutput { step, ..self.steps.get(joint.0).clone() });
        self.answers.insert(joint.0, party, answer_key, id);
        JointOutputId(id)
    }

    /// `joint` as an agent is shown it, if only the `allowed` steps may be shown. The result has an id of
    /// its own, so the agent's moves are remembered separately for each condition.
    #[inline]
    pub fn restricted(
        &mut self,
        joint: JointOutputId,
        allowed: Option<Diagram>,
        generated: &GeneratedParties,
    ) -> JointOutputId {
        let Some(allowed) = allowed else { return joint };
        if let Some(known) = self.restricted.get(joint.0, allowed.number(), 0) {
            return JointOutputId(known);
        }
        let new = || Arc::new(AllowedSteps::new(allowed, generated));
        let steps = Some(self.allowed_steps.entry(allowed).or_insert_with(new).clone());
        let id =
            self.steps.intern(JointOutput { allowed: steps, ..self.steps.get(joint.0).clone() });
        self.restricted.insert(joint.0, allowed.number(), 0, id);
        JointOutputId(id)
    }

    /// `joint` as the joint output of step 0.
    #[cold]
    pub fn as_first(&mut self, joint: JointOutputId) -> JointOutputId {
        let step = self.get(joint).clone();
        JointOutputId(self.steps.intern(JointOutput { step, is_first: true, allowed: None }))
    }

    /// Adds to `joint` the outputs of the pair of agents that starts at the index `at`.
    #[cold]
    fn join(
        &mut self,
        joint: u32,
        agents: &[GivenAgent<'_>],
        at: usize,
        outputs: [OutputId; 2],
    ) -> u32 {
        let mut step = self.get(JointOutputId(joint)).clone();
        for (agent, output) in agents[at..].iter().zip(outputs) {
            step.add(agent.attempts(output));
        }
        let has_message = |it: &GivenAgent<'_>| it.found.is_handler && step.attempts[it.party] != 0;
        if at + 2 >= agents.len() && agents.iter().any(has_message) {
            let mut deliveries = Facts::NONE;
            agents.iter().for_each(|agent| deliveries[agent.party] = agent.found.deliveries);
            step.make_immediate(deliveries);
        }
        self.steps.intern(JointOutput { step, ..JointOutput::default() })
    }
}
