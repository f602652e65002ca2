//! What a search found. Each run is replayed on the agents themselves before it is reported.

use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::{Blame, Party};

use crate::agent::AgentFailure;
use crate::doubts::CoverageTracker;
use crate::judge::SharedAutomaton;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::question::Aim;
use crate::judge::step::RawStep;
use crate::search::agents::Origin;
use crate::search::frontier::Frontier;
use crate::search::limits::Stop;
use crate::search::node::{Agents, Node};
use crate::search::product::Product;
use crate::trace::{Recorder, Run};

/// A run, with the node before each step.
#[derive(Clone, Default)]
pub(crate) struct Path {
    pub nodes: Vec<Node>,
    pub steps: Vec<RawStep>,
    pub cycle: Option<Cycle>,
    /// The Mealy agents' states after the last step, if that leads to no node.
    pub last_answers: Option<Agents>,
}

/// The steps from `start` on repeat for ever.
#[derive(Clone, Copy)]
pub(crate) struct Cycle {
    pub start: usize,
    pub is_deadlock: bool,
}

impl Path {
    /// Only the node that the search stored last.
    pub fn last_node(frontier: &Frontier) -> Self {
        Self {
            nodes: frontier.nodes.last().map(|last| last.0).into_iter().collect(),
            ..Self::default()
        }
    }

    /// The step with this index as a party's agent is shown it, when these parties are `answering`.
    pub fn seen_by(&self, party: Party, answering: Blame, index: usize) -> RawStep {
        let last = index.checked_sub(1).map(|last| &self.steps[last]);
        self.steps[index].seen_by(party, answering, last.unwrap_or(&RawStep::default()))
    }

    /// Replays the run, and the way back to the start of its loop. If an agent goes another way, says so.
    pub fn replay<A>(
        &self,
        product: &mut Product<'_, '_>,
        contract: &SharedAutomaton,
    ) -> Result<Run<A>, String> {
        let mut recorder = Recorder::with_agents(contract);
        let len = self.steps.len();
        let mut states: Vec<Agents> =
            self.nodes.iter().take(len).map(|&node| product.tuples.agents(node)).collect();
        states.extend(self.cycle.map(|cycle| states[cycle.start]).or(self.last_answers));
        for (index, agents) in states.into_iter().enumerate() {
            for (side, id) in product.sides.iter_mut().zip(agents) {
                let has_answered = side.is_mealy() && side.table.panic(id).is_none();
                if index == len && self.cycle.is_none() && !has_answered {
                    continue;
                }
                let last = index
                    .checked_sub(1)
                    .map(|last| self.seen_by(side.party, product.question.answering, last));
                let output = match index.checked_sub(1) {
                    Some(last) if side.is_mealy() => self.steps[last].by(side.party),
                    _ => side.found.outputs[side.table.output(id).0 as usize].clone(),
                };
                if let Err(trouble) = side.agent.get_mut().retrace(last.as_ref(), id, &output) {
                    let has_runs = trouble.has_runs();
                    let message =
                        AgentFailure::new(side.party, trouble).message(contract.borrow(), index);
                    return Err(if has_runs {
                        message
                    } else {
                        recorder.finish().told_as(&message)
                    });
                }
            }
            let Some(step) = self.steps.get(index) else { break };
            recorder.record(step, |cells| {
                for (side, id) in
                    product.sides.iter().zip(agents).filter(|_| Recorder::keeps(index, len))
                {
                    cells[side.party.index()] = side.agent().describe(Origin::Stored(id));
                }
            });
        }
        let mut trace = recorder.finish();
        if let Some(Cycle { start, is_deadlock }) = self.cycle {
            trace.repeat_from(&self.steps, start, is_deadlock);
        }
        Ok(Run::new(&self.steps, trace))
    }
}

/// Whether some run is never violated.
pub(crate) enum GoingOn {
    Some,
    /// With the longest run.
    None(Path),
    /// The search for one stopped.
    Unknown(Stop),
}

pub(crate) struct Findings {
    /// The shortest run of each kind.
    pub paths: Vec<(Aim, Path)>,
    pub stop: Option<(Stop, Path)>,
    pub exercised: CoverageTracker,
    pub states: usize,
    pub depth: usize,
    /// Every run of up to so many steps was judged.
    pub complete_depth: usize,
    /// Some runs reached the bound of a bounded search.
    pub is_bounded: bool,
    /// The deadlines that no run within the bound could miss, each with the steps that one would take.
    pub out_of_reach: Vec<(NormId, usize)>,
    /// The tables were searched apart.
    pub by_table: bool,
    /// Some step violates, whether or not that fails the check.
    pub has_ends: bool,
    pub going_on: GoingOn,
}

impl Findings {
    pub fn new(exercised: CoverageTracker) -> Self {
        Self {
            paths: Vec::new(),
            stop: None,
            exercised,
            states: 0,
            depth: 0,
            complete_depth: 0,
            is_bounded: false,
            out_of_reach: Vec::new(),
            by_table: false,
            has_ends: false,
            going_on: GoingOn::Some,
        }
    }

    pub fn path(&self, aim: Aim) -> Option<&Path> {
        self.paths.iter().find(|known| known.0 == aim).map(|known| &known.1)
    }

    /// The shortest failure, and among those one that blames only given parties.
    pub fn counterexample(&self) -> Option<&Path> {
        let shortest = self.path(Aim::Failure)?;
        Some(
            self.path(Aim::OnlyGiven)
                .filter(|path| path.steps.len() == shortest.steps.len())
                .unwrap_or(shortest),
        )
    }

    pub fn may_pass(&self) -> bool {
        self.path(Aim::Failure).is_none() && self.stop.is_none()
    }

    /// Keeps `path` if it is the shortest so far.
    pub fn offer(&mut self, aim: Aim, path: Path) {
        if self.path(aim).is_none_or(|known| path.steps.len() < known.steps.len()) {
            self.paths.retain(|known| known.0 != aim);
            self.paths.push((aim, path));
        }
    }

    pub fn count(&mut self, frontier: &Frontier) {
        self.states += frontier.nodes.len();
        self.complete_depth = frontier.complete_depth();
        self.depth = self.depth.max(frontier.depth);
    }

    /// Adds what a run shows.
    pub fn observe(&mut self, automaton: Automaton<'_>, steps: &[RawStep]) {
        let mut watch = HeapMonitor::new(automaton);
        for step in steps {
            self.exercised.observe(&watch, step);
            watch.step(step);
        }
    }
}
