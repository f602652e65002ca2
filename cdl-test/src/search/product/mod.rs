//! The product of the given agents, the generated parties and the contract.
//!
//! Start with [`Product::expand`], which finds the successors of a node in three stages.
//!
//! 1. The agents' outputs are joined. If there are Mealy agents, they answer, and the next two
//!    stages are repeated for each combination of answers.
//! 2. The contract is expanded under that joint output. That gives its violations and its cases. A
//!    case is a next state of the contract, with a condition on the generated parties' attempts.
//! 3. Each move of a Moore agent has such a condition too, called its guard. A successor is a case
//!    together with one move of each agent, such that all their conditions can hold at once.
//!
//! The product does not know how an agent's states are stored, or in what order nodes are expanded.

mod joint_outputs;
mod mealy;
mod node;
mod successors;
mod witness;

pub(crate) use joint_outputs::JointOutput;
pub(crate) use mealy::MealyAnswers;
pub(crate) use node::{AgentStates, Node};
pub(crate) use successors::Transition;
pub(crate) use witness::{RunEnding, WitnessError};

use cdl_core::__private::description::{Automaton, Parties};
use cdl_core::__private::monitor::Time;
use cdl_core::__private::symbolic::{Diagram, Logic};
use cdl_core::Party;
use joint_outputs::JointOutputs;
use mealy::FatalSteps;
use node::StateTuples;
use std::rc::Rc;

use super::StepMeter;
use super::agents::{BoxedExplorer, SourceState};
use super::space::InitialState;
use crate::agent::{AgentError, MAX_BRANCHES};

use crate::judge::question::{Question, QuestionKind};
use crate::judge::step::RawStep;
use crate::search::{
    ContractCase, ContractId, ContractSpace, Decision, GeneratedParties, GivenAgent, JointOutputId,
    Request, SearchBudget, SearchSettings, Stop, TimeLimit, Tuning,
};

pub(crate) struct Product<'a, 'm> {
    /// In the order of their parties.
    pub agents: Vec<GivenAgent<'m>>,
    pub space: ContractSpace<'a>,
    pub joint_outputs: JointOutputs,
    pub tuples: StateTuples,
    pub question: Question,
    pub budget: SearchBudget,
    pub tuning: Tuning,
    /// The budget of agent steps, if that is what bounds the search.
    pub meter: Option<Rc<StepMeter>>,
    /// Whether some norm can blame a generated party.
    pub has_assumptions: bool,
    /// Whether a monitor judges the only step from each node. It knows neither the search's copies nor
    /// the node at which a cover is reached.
    pub uses_monitor: bool,
    /// The steps in which an agent failed, once one has.
    pub fatal_steps: Option<FatalSteps>,
    /// A buffer for the cases of the node that is being expanded.
    cases: Vec<ContractCase>,
    /// A buffer for the Mealy agents' answers at that node.
    answers: Vec<MealyAnswers>,
    max_agent_states: usize,
    /// The period that the user gave. Without one, no agent can ask for the elapsed time.
    pub period: Option<Time>,
    /// Whether the initial nodes differ from all later nodes. See [`Self::enter_first_level`].
    pub separates_first_step: bool,
    /// The contract's state in the nodes whose step is shown to the agents as step 0.
    first_contract: Option<ContractId>,
}

impl<'a, 'm> Product<'a, 'm> {
    /// `automaton` is the contract of `settings`, with its period set.
    pub fn new(
        automaton: Automaton<'a>,
        mut agents: Vec<GivenAgent<'m>>,
        request: Request,
        settings: &SearchSettings<'_>,
    ) -> Self {
        let SearchSettings { ref setup, limits, tuning, .. } = *settings;
        let (kind, for_each_party) = match request {
            Request::Assertion(kind) => (kind, kind == QuestionKind::Blameless),
            Request::FullReport(kind) => (kind, true),
        };
        let given = agents.iter().map(|agent| agent.party).collect();
        let mealy_parties = agents.iter().filter(|it| it.is_mealy()).map(|it| it.party).collect();
        let question = Question { kind, given, mealy_parties, for_each_party };
        agents.sort_by_key(|agent| agent.party);
        // A Mealy agent's last answer is shown only to earlier Mealy agents, so the first need not
        // keep its own.
        if let Some(first) = agents.iter_mut().find(|agent| agent.is_mealy()) {
            first.explorer.get_mut().forget_answers();
        }
        let mut generated = GeneratedParties::new(automaton, question.given, setup, limits);
        generated.set_budget(limits.work());
        let has_assumptions = generated.parties.iter().any(|party| automaton.can_blame(party));
        let has_covers = automaton.covers().len() > 0;
        let uses_monitor = generated.parties.is_empty() && !automaton.has_copies() && !has_covers;
        Self {
            joint_outputs: JointOutputs::new(agents.len()),
            tuples: StateTuples::new(agents.len()),
            agents,
            space: ContractSpace::new(automaton, generated, question, tuning.caches),
            question,
            budget: SearchBudget::start(limits),
            tuning,
            has_assumptions,
            uses_monitor,
            meter: None,
            fatal_steps: None,
            cases: Vec::new(),
            answers: Vec::new(),
            period: setup.period,
            separates_first_step: false,
            first_contract: None,
            // An agent also stores states that follow a violation, which never become nodes.
            max_agent_states: limits.states.saturating_add(1 << 22).min(1 << 30),
        }
    }

    pub fn automaton(&self) -> Automaton<'a> {
        self.space.reader.automaton
    }

    /// The store of all symbolic conditions.
    pub fn logic(&mut self) -> &mut Logic {
        &mut self.space.generated.logic
    }

    pub fn is_threaded(&self) -> bool {
        self.agents.iter().all(|agent| !matches!(agent.explorer, BoxedExplorer::Local(_)))
    }

    /// Whether every party has an agent.
    #[inline(always)]
    pub fn is_closed(&self) -> bool {
        self.space.generated.parties.is_empty()
    }

    /// What the given agents attempt at `node`, before any Mealy agent has answered.
    #[inline(always)]
    pub fn joint(&mut self, node: Node) -> JointOutputId {
        let joint = self.joint_outputs.of(&self.agents, &self.tuples, node);
        match self.first_contract {
            Some(first) if first.0 == node.contract.0 => self.joint_outputs.as_first(joint),
            _ => joint,
        }
    }

    /// The parties whose agents have turned out to be handlers.
    pub fn handlers(&self) -> Parties {
        self.agents.iter().filter(|agent| agent.found.is_handler).map(|agent| agent.party).collect()
    }

    /// Whether the step from `node` is immediate.
    pub fn is_immediate(&mut self, node: Node) -> bool {
        let joint = self.joint(node);
        self.joint_outputs.get(joint).is_immediate
    }

    /// Starts to show the agents step 0.
    ///
    /// No time elapses before step 0. So to an agent that asks for the elapsed time, an initial node is
    /// unlike a later node with the same states. Few agents ask, so a search first assumes that the two
    /// are the same node, and starts again if [`Self::leave_first_level`] finds otherwise.
    pub fn enter_first_level(&mut self) {
        if self.period.is_some() && !self.separates_first_step {
            self.first_contract = Some(self.space.start(InitialState::Shared));
        }
    }

    /// Stops showing the agents step 0. Returns whether the search must start again.
    pub fn leave_first_level(&mut self) -> bool {
        if self.separates_first_step || self.first_contract.take().is_none() {
            return false;
        }
        self.fatal_steps = self.fatal_steps.filter(|_| !self.has_asked_if_first());
        self.separates_first_step = self.has_asked_if_first();
        self.separates_first_step
    }

    fn has_asked_if_first(&self) -> bool {
        self.agents.iter().any(|agent| agent.found.asked.is_first)
    }

    /// One concrete step of `steps`, in which the given parties attempt `joint`.
    pub fn witness(&self, joint: JointOutputId, steps: Diagram) -> RawStep {
        self.space.generated.witness(self.joint_outputs.get(joint), steps)
    }

    /// Each given party with its state at `node`, as text.
    pub fn describe(&self, node: Node) -> impl Iterator<Item = (Party, String)> {
        let states = self.agents.iter().zip(self.tuples.agents(node));
        states.map(|(agent, id)| (agent.party, agent.explorer().describe(SourceState::Stored(id))))
    }

    /// The initial nodes: every combination of the agents' initial states.
    pub fn starts(&mut self) -> Result<Vec<Node>, Stop> {
        let mut starts = vec![AgentStates::default()];
        for (index, agent) in self.agents.iter_mut().enumerate() {
            let nothing = JointOutput { step: RawStep::default(), is_first: true, allowed: None };
            let own = agent.successors(SourceState::Start, nothing, &self.space.generated)?;
            if starts.len().saturating_mul(own.len()) > MAX_BRANCHES {
                return Err(agent.failure(AgentError::TooManyBranches));
            }
            let with = |mut agents: AgentStates| {
                own.iter().map(move |start| {
                    agents[index] = start.next;
                    agents
                })
            };
            starts = starts.into_iter().flat_map(with).collect();
        }
        let contract = if self.separates_first_step {
            *self.first_contract.insert(self.space.start(InitialState::Separate))
        } else {
            self.space.start(InitialState::Shared)
        };
        Ok(starts.iter().map(|agents| self.tuples.node(agents, contract)).collect())
    }

    /// Judges the only step from a node of a system for which [`Self::uses_monitor`] holds.
    #[inline(always)]
    pub fn decide(&mut self, node: Node, joint: JointOutputId) -> Decision {
        self.space.decide(node.contract, joint, &self.joint_outputs.steps)
    }

    /// Runs `work` with the time limit applied even inside a single step. Outside such a call there is no
    /// limit, so a run that was found in time can still be written out.
    pub fn in_time<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.space.generated.time_limit = self.budget.time_limit();
        let result = work(self);
        self.space.generated.time_limit = TimeLimit::default();
        result
    }

    fn bytes(&self) -> usize {
        let agents: usize = self.agents.iter().map(GivenAgent::bytes).sum();
        agents + self.space.bytes() + self.joint_outputs.bytes() + self.tuples.bytes()
    }

    /// Checks the limits on time and memory, and clears the caches if that avoids the latter. `taken`
    /// is the number of bytes that the caller holds.
    pub fn check_limits(&mut self, taken: usize) -> Result<(), Stop> {
        self.budget.check_time()?;
        let limits = self.budget.limits;
        if limits.has_room_for(taken + self.bytes()) {
            return Ok(());
        }
        self.agents.iter_mut().for_each(|agent| agent.table.clear_caches());
        self.space.generated.clear_caches();
        self.space.clear_caches();
        // Without a margin, the caches would be cleared again at once.
        if limits.has_room_for((taken + self.bytes()) / 4 * 5) { Ok(()) } else { Err(Stop::Memory) }
    }
}
