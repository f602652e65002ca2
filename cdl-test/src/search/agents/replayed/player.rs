//! Makes an agent anew, and takes it along the edges that are known.

use cdl_core::__private::description::Automaton;
use cdl_core::{Action, ActionSet, Party};

use super::graph::Graph;
use crate::agent::{AgentError, Answers, Boxed, Input, Maker, Mode, Turn};
use crate::search::ids::{AgentId, EdgeId};
use crate::util::guard::{drop_agent, guarded};
use crate::util::text::{indented, printable};

/// Only one agent is alive at a time, so a function that makes one may reset what they share.
pub(super) struct Player<'m, A> {
    maker: Maker<'m, A>,
    live: Option<Boxed<'m, A>>,
    /// The edges that the live agent has taken.
    pub path: Vec<EdgeId>,
    /// Whether one of them is a merge. If so, a surprise is the fault of a key.
    has_merged: bool,
    /// For replayed steps, which must not disturb the tape of the step that is being tried.
    input: Input<A>,
    /// The last path that was asked for.
    wanted: Vec<EdgeId>,
}

impl<'m, A: Action> Player<'m, A> {
    pub fn new(automaton: Automaton<'_>, party: Party, maker: Maker<'m, A>) -> Self {
        let input = Input::new(automaton, automaton.attemptable(), party, Answers::Scripted);
        Self { maker, live: None, path: Vec::new(), has_merged: false, input, wanted: Vec::new() }
    }

    /// Drops the live agent.
    pub fn end_run(&mut self) -> Result<(), AgentError> {
        self.path.clear();
        self.has_merged = false;
        self.live.take().map_or(Ok(()), drop_agent)
    }

    pub fn restart(&mut self) -> Result<(), AgentError> {
        self.end_run()?;
        self.live = Some(guarded(&mut self.maker.make)?);
        Ok(())
    }

    /// The state of the live agent. None if it has not made its first choices.
    pub fn state(&self, graph: &Graph<A>) -> Option<AgentId> {
        self.path.last().map(|&edge| graph.edge(edge).to)
    }

    /// Brings an agent to a state, by the way on which that was first reached.
    pub fn go_to(&mut self, state: Option<AgentId>, graph: &Graph<A>) -> Result<(), AgentError> {
        if state.is_some() && self.state(graph) == state && !self.has_merged {
            return Ok(());
        }
        self.restart()?;
        let mut wanted = std::mem::take(&mut self.wanted);
        // Each way of a step starts from the same state.
        if wanted.last().map(|&edge| graph.edge(edge).to) != state {
            graph.path_to(state, &mut wanted);
        }
        let result = wanted.iter().try_for_each(|&edge| self.follow(edge, graph, Mode::Replaying));
        self.wanted = wanted;
        result
    }

    /// Has the live agent take a new step. The caller must then say that it has [`Self::taken`] an edge,
    /// or that the agent is [`Self::lost`].
    pub fn try_step(&mut self, input: &mut Input<A>) -> Result<ActionSet<A>, AgentError> {
        advance(&mut self.live, self.path.is_empty(), input)
    }

    pub fn taken(&mut self, edge: EdgeId, graph: &Graph<A>) {
        self.path.push(edge);
        self.has_merged |= graph.is_merge(edge);
    }

    /// The live agent has panicked, so it is in no state. That panic is the cause, even if its `Drop`
    /// has another.
    pub fn lost(&mut self) {
        let _ = self.end_run();
    }

    /// Has the live agent take a known edge, and checks that it does as it did then.
    pub fn follow(&mut self, edge: EdgeId, graph: &Graph<A>, mode: Mode) -> Result<(), AgentError> {
        let to = graph.edge(edge).to;
        self.input.environment().journal.begin(mode, graph.events(edge));
        let output = advance(&mut self.live, self.path.is_empty(), &mut self.input);
        let journal = &self.input.environment().journal;
        let surprise = match output {
            _ if journal.has_strayed() => "and then it asks something else".into(),
            Err(AgentError::Panic { message, .. }) => format!("and then it panics: {message}"),
            Err(_) => "and then it misbehaves".into(),
            Ok(output) if output != *graph.output(to) => format!("{output:?}"),
            Ok(_) if !journal.was_followed() => "and then it asks less".into(),
            Ok(output) if mode == Mode::Comparing && !graph.fits(to, journal) => {
                format!("{output:?} with the key `{}`", journal.fingerprint.text)
            }
            Ok(_) => {
                self.taken(edge, graph);
                return Ok(());
            }
        };
        let trouble = self.explain(edge, graph, &surprise);
        self.lost();
        Err(trouble)
    }

    /// Shows the run that first took `edge`, and below it the live one, which ends in a `surprise`.
    #[cold]
    fn explain(&self, edge: EdgeId, graph: &Graph<A>, surprise: &str) -> AgentError {
        let mut first = Vec::new();
        graph.path_to(graph.edge(edge).from, &mut first);
        first.push(edge);
        // A Mealy agent attempts nothing before its first step.
        let start = usize::from(self.maker.turn == Turn::Mealy);
        let show = |path: &[EdgeId]| graph.show(path.get(start..).unwrap_or_default());
        let key = graph.key(graph.edge(edge).to).filter(|_| surprise.contains("with the key"));
        let runs = indented(&format!(
            "one run: {}{}\nanother: {}{}",
            show(&first).trim_end(),
            key.map(|key| format!(" with the key `{}`", printable(&key.text, 200, ' ')))
                .unwrap_or_default(),
            show(&self.path),
            printable(surprise, 300, ' ')
        ));
        match self.state(graph).and_then(|state| graph.key(state)).filter(|_| self.has_merged) {
            Some(key) => AgentError::WrongKey {
                key: printable(&key.text, 200, ' ').into(),
                place: key.place,
                runs: runs.into(),
            },
            None => AgentError::Diverged(runs.into()),
        }
    }

    /// What the live agent says of its state.
    pub fn describe(&self) -> Option<String> {
        guarded(|| self.live.as_ref()?.describe()).ok()?
    }
}

fn advance<A: Action>(
    agent: &mut Option<Boxed<'_, A>>,
    is_start: bool,
    input: &mut Input<A>,
) -> Result<ActionSet<A>, AgentError> {
    let agent = agent.as_mut().expect("a run starts by making its agent");
    input.run(|input| {
        if is_start {
            agent.choose_start(input)
        } else {
            agent.step(input)
        }
        agent.output()
    })
}

impl<A> Drop for Player<'_, A> {
    fn drop(&mut self) {
        // The check has its result already, which a `Drop` that misbehaves must not replace.
        let _ = drop_agent(self.live.take());
    }
}
