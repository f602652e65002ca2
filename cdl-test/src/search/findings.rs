//! The results of a search. Every run is replayed on the agents themselves before it is reported.

use cdl_core::__private::description::{Automaton, NormId, Parties};
use cdl_core::Party;

use crate::agent::{AgentError, AgentFailure};
use crate::doubts::CoverageTracker;
use crate::judge::SharedAutomaton;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::question::RunGoal;
use crate::judge::step::RawStep;
use crate::search::agents::SourceState;
use crate::search::{
    AgentStateId, AgentStates, GivenAgent, JointOutput, Node, Product, SearchTree, Stop,
};
use crate::trace::{RawRun, Recorder};

/// A run, with the node before each step.
#[derive(Clone, Default)]
pub(crate) struct WitnessPath {
    pub nodes: Vec<Node>,
    pub steps: Vec<RawStep>,
    pub cycle: Option<Cycle>,
    /// The Mealy agents' states after the last step, if that step leads to no node.
    pub last_answers: Option<AgentStates>,
}

/// The steps from `start` on repeat for ever.
#[derive(Clone, Copy)]
pub(crate) struct Cycle {
    pub start: usize,
    pub is_deadlock: bool,
}

impl WitnessPath {
    /// A path that holds only the node that the search stored last, to show in a message.
    pub fn last_node(tree: &SearchTree) -> Self {
        let nodes = Vec::from_iter(tree.nodes.last().map(|last| last.node));
        Self { nodes, ..Self::default() }
    }

    /// The length by which runs are ranked.
    pub fn ordinary_steps(&self) -> usize {
        self.steps.iter().filter(|step| !step.is_immediate).count()
    }

    /// Step `index` as the agent of `party` sees it.
    pub fn seen_by(&self, party: Party, mealy_parties: Parties, index: usize) -> JointOutput {
        let last = index.checked_sub(1).map(|last| &self.steps[last]);
        let step =
            self.steps[index].seen_by(party, mealy_parties, last.unwrap_or(&RawStep::default()));
        JointOutput { step, is_first: index == 0, allowed: None }
    }

    /// Checks that an agent can reach the state `to`, which it has before step `index` of the run.
    fn retrace(
        &self,
        agent: &mut GivenAgent<'_>,
        mealy: Parties,
        index: usize,
        to: AgentStateId,
    ) -> Result<(), AgentError> {
        let last = index.checked_sub(1);
        let output = match last {
            Some(last) if agent.is_mealy() => self.steps[last].by(agent.party),
            _ => agent.attempts(agent.table.output(to)).clone(),
        };
        let shown = last.map(|last| self.seen_by(agent.party, mealy, last));
        agent.explorer.get_mut().retrace(shown.as_ref(), to, &output)
    }

    /// Replays the run on the agents, including the step that closes its loop, and records it. The
    /// error is the message about an agent that behaves differently this time.
    pub fn replay(
        &self,
        product: &mut Product<'_, '_>,
        contract: &SharedAutomaton,
    ) -> Result<RawRun, String> {
        let mut recorder = Recorder::with_agents(contract);
        let len = self.steps.len();
        let mut states: Vec<AgentStates> =
            self.nodes.iter().take(len).map(|&node| product.tuples.agents(node)).collect();
        states.extend(self.cycle.map(|cycle| states[cycle.start]).or(self.last_answers));
        for (index, agents) in states.into_iter().enumerate() {
            for (agent, id) in product.agents.iter_mut().zip(agents) {
                let has_answered = agent.is_mealy() && agent.table.panic(id).is_none();
                let has_moved = index < len || self.cycle.is_some() || has_answered;
                if has_moved
                    && let Err(error) =
                        self.retrace(agent, product.question.mealy_parties, index, id)
                {
                    let has_runs = error.has_runs();
                    let text =
                        AgentFailure::new(agent.party, error).message(contract.borrow(), index);
                    return Err(if has_runs { text } else { recorder.finish().text_under(&text) });
                }
            }
            let Some(step) = self.steps.get(index) else { break };
            recorder.record(step, |cells| {
                let shown = product.agents.iter().filter(|_| Recorder::keeps(index, len));
                for (agent, id) in shown.zip(agents) {
                    cells[agent.party.index()] = agent.explorer().describe(SourceState::Stored(id));
                }
            });
        }
        let mut trace = recorder.finish();

        if let Some(Cycle { start, is_deadlock }) = self.cycle {
            trace.repeat_from(&self.steps, start, is_deadlock);
        }
        let mut run = RawRun::new(&self.steps, trace);
        run.set_handlers(product.handlers(), product.period);
        Ok(run)
    }
}

/// Whether some run is never violated.
pub(crate) enum Survival {
    SomeRun,
    NoRun {
        longest: WitnessPath,
    },
    /// The search for such a run reached a limit.
    Unknown(Stop),
}

/// Why and where a search ended early.
pub(crate) struct Interruption {
    pub stop: Stop,
    /// The run to an agent's error, or the last node before a limit. It may be empty.
    pub path: WitnessPath,
}

impl From<Stop> for Interruption {
    fn from(stop: Stop) -> Self {
        Self { stop, path: WitnessPath::default() }
    }
}

pub(crate) struct Findings {
    /// The shortest run of each kind.
    pub paths: Vec<(RunGoal, WitnessPath)>,
    pub interruption: Option<Interruption>,
    pub coverage: CoverageTracker,
    pub states: usize,
    pub depth: usize,
    /// The length up to which every run was judged.
    pub complete_depth: usize,
    /// Whether some run reached the bound of a bounded search.
    pub is_bounded: bool,
    /// The deadlines that no run within the bound can miss, each with the steps that would take.
    pub out_of_reach: Vec<(NormId, usize)>,
    /// Whether the tables were searched one at a time.
    pub by_table: bool,
    /// Whether some step violates the contract, even if that does not fail the check.
    pub has_ends: bool,
    pub survival: Survival,
}

impl Findings {
    pub fn new(coverage: CoverageTracker) -> Self {
        Self {
            paths: Vec::new(),
            interruption: None,
            coverage,
            states: 0,
            depth: 0,
            complete_depth: 0,
            is_bounded: false,
            out_of_reach: Vec::new(),
            by_table: false,
            has_ends: false,
            survival: Survival::SomeRun,
        }
    }

    pub fn path(&self, aim: RunGoal) -> Option<&WitnessPath> {
        self.paths.iter().find(|known| known.0 == aim).map(|known| &known.1)
    }

    /// A shortest failure. One that blames only given parties is preferred.
    pub fn counterexample(&self) -> Option<&WitnessPath> {
        let shortest = self.path(RunGoal::Failure)?;
        let only_given = self.path(RunGoal::OnlyGiven);
        only_given
            .filter(|path| path.ordinary_steps() == shortest.ordinary_steps())
            .or(Some(shortest))
    }

    pub fn stop(&self) -> Option<&Stop> {
        self.interruption.as_ref().map(|interruption| &interruption.stop)
    }

    /// Whether nothing found so far prevents a pass.
    pub fn may_pass(&self) -> bool {
        self.path(RunGoal::Failure).is_none() && self.interruption.is_none()
    }

    /// Keeps `path` if it is the shortest so far.
    pub fn offer(&mut self, aim: RunGoal, path: WitnessPath) {
        if self.path(aim).is_none_or(|known| path.ordinary_steps() < known.ordinary_steps()) {
            self.paths.retain(|known| known.0 != aim);
            self.paths.push((aim, path));
        }
    }

    /// Adds the size of one search to the totals.
    pub fn count(&mut self, tree: &SearchTree) {
        self.states += tree.nodes.len();
        self.complete_depth = tree.complete_depth();
        self.depth = self.depth.max(tree.depth);
    }

    /// Adds the coverage of a run.
    pub fn observe(&mut self, automaton: Automaton<'_>, steps: &[RawStep]) {
        let mut monitor = HeapMonitor::new(automaton);
        for step in steps {
            self.coverage.observe(&monitor, step);
            monitor.step(step);
        }
    }
}
