//! Makes a new agent, and takes it along known edges while checking that it behaves as it did before.

use cdl_core::Party;

use super::graph::StepGraph;
use crate::agent::{
    AgentError, AgentMaker, BoxedAgent, JournalMode, Phase, RawInput, Turn, drop_agent, guarded,
};
use crate::judge::step::RawStep;
use crate::search::{AgentStateId, EdgeId};
use crate::util::text::{indented, printable};

/// The number of a run's last steps that a message shows.
const SHOWN_STEPS: usize = 12;

/// How a replayed step differed from the first time that it was taken.
enum Divergence {
    AsksSomethingElse,
    AsksLess,
    Fails(AgentError),
    OtherOutput,
    OtherFingerprint(String),
}

/// Holds the one live agent. Only one is alive at a time, so a function that makes agents may reset
/// whatever they share.
pub(super) struct Replayer<'m> {
    party: Party,
    pub maker: AgentMaker<'m>,
    live: Option<BoxedAgent<'m>>,
    /// What the live agent attempted after its last step.
    pub output: RawStep,
    /// The live agent has taken the first `taken` of these edges. The list outlives its agent, because
    /// all branches of a step start from the same state.
    edges: Vec<EdgeId>,
    pub taken: usize,
    /// How many of the `edges` are the path by which some state was first reached.
    reusable: usize,
    /// Whether one of those edges is a merge. If so, a fingerprint is to blame for any divergence.
    has_merged: bool,
    /// The input of replayed steps, which must not disturb the tape of the step that is being explored.
    input: RawInput,
}

impl<'m> Replayer<'m> {
    pub fn new(party: Party, maker: AgentMaker<'m>, input: RawInput) -> Self {
        let (live, output, edges, taken, reusable, has_merged) = Default::default();
        Self { party, maker, live, output, edges, taken, reusable, has_merged, input }
    }

    /// The edges that the live agent has taken.
    pub fn path(&self) -> &[EdgeId] {
        &self.edges[..self.taken]
    }

    pub fn end_run(&mut self) -> Result<(), AgentError> {
        self.taken = 0;
        self.has_merged = false;
        self.live.take().map_or(Ok(()), drop_agent)
    }

    /// Drops the live agent, and ignores any error in its `Drop`, because an earlier result stands.
    pub fn abandon(&mut self) {
        let _ = self.end_run();
    }

    pub fn restart(&mut self) -> Result<(), AgentError> {
        self.end_run()?;
        self.live = Some(guarded(&mut self.maker.make)?);
        Ok(())
    }

    /// The state of the live agent, or `None` if it has not made its first choices.
    pub fn state(&self, graph: &StepGraph) -> Option<AgentStateId> {
        self.state_after(self.taken, graph)
    }

    /// The state that the first `count` edges lead to.
    #[inline(always)]
    fn state_after(&self, count: usize, graph: &StepGraph) -> Option<AgentStateId> {
        if count == 0 { None } else { Some(graph.edge(self.edges.as_slice()[count - 1]).to) }
    }

    /// Whether the first `count` edges lead to `state`, which is not the start.
    #[inline(always)]
    fn leads_to(&self, count: usize, state: Option<AgentStateId>, graph: &StepGraph) -> bool {
        matches!((self.state_after(count, graph), state), (Some(own), Some(other)) if own.0 == other.0)
    }

    /// Brings an agent to `state`, along the path by which that state was first reached. Returns the
    /// number of turns that were replayed.
    pub fn go_to(
        &mut self,
        state: Option<AgentStateId>,
        graph: &StepGraph,
    ) -> Result<usize, AgentError> {
        if !self.has_merged && self.leads_to(self.taken, state, graph) {
            return Ok(0);
        }
        self.restart()?;
        if !self.leads_to(self.reusable, state, graph) {
            graph.path_to(state, &mut self.edges);
            self.reusable = self.edges.len();
            self.copy_new_events(graph);
        }
        while self.taken < self.reusable {
            self.replay(self.edges.as_slice()[self.taken], graph, JournalMode::Replaying)?;
            self.taken += 1;
        }
        Ok(self.taken)
    }

    /// Gives the journal the events that the graph has gained, so that no replayed step needs a copy.
    fn copy_new_events(&mut self, graph: &StepGraph) {
        let known = &mut self.input.environment().journal.events;
        if known.len() < graph.all_events().len() {
            known.extend_from_slice(&graph.all_events()[known.len()..]);
        }
    }

    /// Runs the live agent's next turn on `input`, or on the replayer's own input if that is `None`.
    #[inline(always)]
    fn take_turn(&mut self, input: Option<&mut RawInput>) -> Result<u64, AgentError> {
        let phase = if self.taken == 0 { Phase::Start } else { Phase::Step };
        let Some(agent) = &mut self.live else { unreachable!("a run starts by making its agent") };
        self.output.clear();
        let input = if let Some(input) = input { input } else { &mut self.input };
        agent.take_turn(phase, input, &mut self.output)
    }

    /// Has the live agent take a new step, and returns a bit for each action that lost a value. After a
    /// success, the caller must pass the step's edge to [`Self::add_taken`].
    pub fn try_step(&mut self, input: &mut RawInput) -> Result<u64, AgentError> {
        self.take_turn(Some(input)).inspect_err(|_| self.abandon())
    }

    pub fn add_taken(&mut self, edge: EdgeId, graph: &StepGraph) {
        if self.taken < self.reusable {
            self.reusable = self.taken;
        }
        self.edges.truncate(self.taken);
        self.edges.push(edge);
        self.taken += 1;
        self.has_merged |= graph.is_merge(edge);
    }

    /// Has the live agent take a known edge, and checks that its step and its fingerprint are as they
    /// were the first time.
    pub fn follow(&mut self, edge: EdgeId, graph: &StepGraph) -> Result<(), AgentError> {
        self.copy_new_events(graph);
        self.replay(edge, graph, JournalMode::Comparing)?;
        self.add_taken(edge, graph);
        Ok(())
    }

    /// Runs the live agent's next turn with the answers of a known edge, and compares the two.
    #[inline(always)]
    fn replay(
        &mut self,
        id: EdgeId,
        graph: &StepGraph,
        mode: JournalMode,
    ) -> Result<(), AgentError> {
        let edge = graph.edge(id);
        self.input.environment().journal.begin(mode, graph.range_of_events(edge));
        let result = self.take_turn(None);
        let journal = &self.input.environment().journal;
        let divergence = match result {
            _ if journal.has_strayed() => Divergence::AsksSomethingElse,
            Err(error) => Divergence::Fails(error),
            Ok(_) if self.output != *graph.output(edge) => Divergence::OtherOutput,
            Ok(_) if !journal.was_followed() => Divergence::AsksLess,
            Ok(_) if matches!(mode, JournalMode::Comparing) && !graph.fits(edge.to, journal) => {
                Divergence::OtherFingerprint(journal.fingerprint.text.clone())
            }
            Ok(_) => return Ok(()),
        };
        let error = self.explain(id, graph, &divergence);
        self.abandon();
        Err(error)
    }

    /// The outputs along a path as text, each followed by a space.
    fn show_path(&self, path: &[EdgeId], graph: &StepGraph) -> String {
        // A Mealy agent attempts nothing before its first step.
        let path = path.get(usize::from(self.maker.turn == Turn::Mealy)..).unwrap_or_default();
        let skipped = path.len().saturating_sub(SHOWN_STEPS);
        let mut text = if skipped > 0 { format!("({skipped} earlier) ") } else { String::new() };
        for &edge in &path[skipped..] {
            text += &(self.maker.show_attempts)(graph.output(graph.edge(edge)), self.party);
            text.push(' ');
        }
        text
    }

    /// The error that shows the run that first took `edge`, and below it the live run.
    #[cold]
    fn explain(&self, edge: EdgeId, graph: &StepGraph, divergence: &Divergence) -> AgentError {
        let mut first = Vec::new();
        graph.path_to(graph.edge(edge).from, &mut first);
        first.push(edge);
        let mut first = self.show_path(&first, graph).trim_end().to_string();
        let output = || (self.maker.show_attempts)(&self.output, self.party);
        let ending = match divergence {
            Divergence::AsksSomethingElse => {
                "and then it asks its `Input` a different question".into()
            }
            Divergence::AsksLess => "and then it asks its `Input` fewer questions".into(),
            Divergence::Fails(AgentError::Panic { message, .. }) => {
                format!("and then it panics: {message}")
            }
            Divergence::Fails(_) => "and then it fails with an error".into(),
            Divergence::OtherOutput => output(),
            Divergence::OtherFingerprint(text) => {
                if let Some(key) = graph.key(graph.edge(edge).to) {
                    first += &format!(" with the key `{}`", printable(&key.text, 200, ' '));
                }
                format!("{} with the key `{text}`", output())
            }
        };
        let live = self.show_path(self.path(), graph) + &printable(&ending, 300, ' ');
        let runs = indented(&format!("one run: {first}\nanother: {live}")).into();
        match self.state(graph).and_then(|state| graph.key(state)).filter(|_| self.has_merged) {
            Some(key) => {
                let text = printable(&key.text, 200, ' ').into();
                AgentError::WrongKey { key: text, place: key.place, runs }
            }
            None => AgentError::Diverged(runs),
        }
    }

    pub fn describe(&self) -> Option<String> {
        guarded(|| self.live.as_ref()?.describe_state()).ok()?
    }
}

impl Drop for Replayer<'_> {
    fn drop(&mut self) {
        self.abandon();
    }
}
