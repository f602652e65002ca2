//! A user's agent behind the interface that a search asks for. Only this and what it holds are
//! generic.

pub(crate) mod catalogue;
pub(crate) mod executor;
pub(crate) mod outputs;
pub(crate) mod runner;
pub(crate) mod twins;

use std::fmt::Debug;
use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::Range;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::Facts;
use cdl_core::Party;

use crate::agent::{Environment, MAX_BRANCHES, Moore, Trouble, guarded};
use crate::ids::{AgentId, OutputId};
use crate::interner::bytes_of;
use crate::limits::{Deadline, Stop};
use crate::search::agents::cloned::catalogue::Catalogue;
use crate::search::agents::cloned::runner::{
    Departure, MAX_ARRIVALS, Runner, advance, is_due_a_check,
};
use crate::search::agents::cloned::twins::Twins;
use crate::search::agents::{Agent, Batch, Branches, Origin};
use crate::step::RawStep;

/// The ways that a part of a batch aims at. It leaves room for steps that branch more than those before.
const BATCHED_WAYS: usize = MAX_ARRIVALS / 4;
/// A batch is cut into no smaller parts than this, unless its steps branch widely.
const FEWEST_JOBS: usize = 8;

/// How a machine's batch is shared out among its runners.
pub(crate) trait Executor<M: Moore>: Sized {
    /// The most parts of a batch. It does not depend on the cores, so that no report does.
    const PARTS: usize;

    /// Has each runner do its part of the batch, and gives the first one's error. The first job is
    /// the step with the number `first`.
    fn run(
        runners: &mut [Runner<M>],
        batch: Batch<'_>,
        first: u64,
        known: &Catalogue<M>,
    ) -> Result<(), Stop>;

    fn shared(machine: &mut ClonedAgent<M, Self>) -> Option<&mut (dyn Agent + Send)>;
}

pub(crate) struct ClonedAgent<M: Moore, C> {
    initial: M,
    retraced: M,
    known: Catalogue<M>,
    news: Vec<OutputId>,
    twins: Twins<M>,
    /// The first also takes the steps outside batches.
    runners: Vec<Runner<M>>,
    /// How many had work in the last batch.
    parts: usize,
    executor: PhantomData<C>,
    steps: u64,
    /// Of the latest steps, how many there were and how many ways they had.
    recent: (usize, usize),
}

impl<M: Moore + Clone + Eq + Hash + Debug, C: Executor<M>> ClonedAgent<M, C> {
    pub fn boxed<'m>(automaton: Automaton<'_>, party: Party, initial: M) -> Box<dyn Agent + 'm>
    where
        M: 'm,
        C: 'm,
    {
        let attemptable = automaton.attemptable();
        Box::new(Self {
            retraced: initial.clone(),
            initial,
            known: Catalogue::new(),
            news: Vec::new(),
            twins: Twins::new(),
            runners: (0..C::PARTS).map(|_| Runner::new(automaton, attemptable, party)).collect(),
            parts: 0,
            executor: PhantomData,
            steps: 0,
            recent: (1, 1),
        })
    }

    /// Adds all ways from a state, and settles them. If they repeat some `first` ways, it compares them.
    fn find_all(
        &mut self,
        origin: Origin,
        is_watched: bool,
        first: Option<Range<usize>>,
    ) -> Result<(), Stop> {
        let runner = &mut self.runners[0];
        loop {
            let state = state_at(origin, &self.initial, &self.known, &self.twins);
            let from = Departure { state, is_start: origin == Origin::Start, is_watched };
            let is_all = match first.clone() {
                Some(first) => runner.repeat(&from, first, &self.known)?,
                None => runner.enumerate(&from, 0, &self.known)?,
            };
            let is_twin = matches!(origin, Origin::Twin(_));
            runner.settle(&mut self.known, &mut self.news, &mut self.twins, is_twin)?;
            if is_all {
                return Ok(());
            }
        }
    }

    /// It grows with the stored states, so that the clones in a batch take little more room than those.
    fn most_parts(&self) -> usize {
        C::PARTS.min(2 + 2 * self.known.states.len() / BATCHED_WAYS)
    }

    /// It is 0 if one step that is run twice would not fit.
    fn jobs_in_a_part(&self) -> usize {
        let (steps, ways) = self.recent;
        if 2 * ways > MAX_ARRIVALS * steps { 0 } else { (BATCHED_WAYS * steps / ways).max(1) }
    }

    fn note_branching(&mut self, steps: usize, ways: usize) {
        let (steps, ways) = (self.recent.0 + steps, self.recent.1 + ways);
        self.recent = if steps > 64 { (steps / 2, ways / 2) } else { (steps, ways) };
    }
}

impl<M: Moore + Clone + Eq + Hash + Debug, C: Executor<M>> Agent for ClonedAgent<M, C> {
    fn party(&self) -> Party {
        self.runners[0].party
    }

    fn news(&mut self) -> &mut Vec<OutputId> {
        &mut self.news
    }

    fn add_attempts(&self, output: OutputId, step: &mut RawStep) {
        step.add_set(self.party(), self.known.outputs.get(output.0));
    }

    fn bytes(&self) -> usize {
        self.known.bytes()
            + bytes_of(&self.news)
            + self.runners.iter().map(Runner::bytes).sum::<usize>()
    }

    fn set_deadline(&mut self, deadline: Deadline) {
        self.runners.iter_mut().for_each(|runner| runner.deadline = deadline);
    }

    fn twins(&self) -> Vec<AgentId> {
        self.twins.originals()
    }

    fn next_twin(&mut self) -> Option<(Origin, AgentId)> {
        self.twins.next(|id| self.known.state(id)).map(|(index, id)| (Origin::Twin(index), id))
    }

    fn environment(&mut self) -> &mut Environment {
        self.runners[0].input.environment()
    }

    fn branches(&mut self, from: Origin) -> Result<&Branches, Stop> {
        let is_checked = is_due_a_check(self.steps) && !self.twins.is_comparing();
        self.steps += 1;
        self.runners[0].clear();
        self.find_all(from, is_checked, None)?;
        let count = self.runners[0].branches.ways.len();
        self.note_branching(1, count);
        if is_checked {
            self.find_all(from, false, Some(0..count))?;
            self.runners[0].branches.ways.truncate(count);
        }
        Ok(&self.runners[0].branches)
    }

    fn reach(&self) -> usize {
        self.most_parts() * self.jobs_in_a_part()
    }

    fn work(&mut self, batch: Batch<'_>) -> Result<(), Stop> {
        let first = self.steps;
        self.steps += batch.jobs.len() as u64;
        self.parts = batch
            .jobs
            .len()
            .div_ceil(self.jobs_in_a_part().clamp(1, FEWEST_JOBS))
            .clamp(1, self.most_parts());
        let runners = &mut self.runners[..self.parts];
        for index in 1..runners.len() {
            runners[index].input.environment().choices =
                runners[0].input.environment().choices.clone();
        }
        C::run(runners, batch, first, &self.known)
    }

    fn settle(&mut self) -> Result<(), Stop> {
        for part in 0..self.parts {
            let runner = &mut self.runners[part];
            runner.settle(&mut self.known, &mut self.news, &mut self.twins, false)?;
            let (steps, ways) = (runner.branches.done.len(), runner.branches.ways.len());
            self.note_branching(steps, ways);
            if let [first, .., last] = &mut self.runners[..=part] {
                first.input.environment().learn_from(last.input.environment());
            }
        }
        Ok(())
    }

    fn found(&self, part: usize) -> Option<&Branches> {
        self.runners[..self.parts].get(part).map(|runner| &runner.branches)
    }

    fn shared(&mut self) -> Option<&mut (dyn Agent + Send)> {
        C::shared(self)
    }

    fn retrace(&mut self, last: Option<&RawStep>, to: AgentId) -> Result<(), Trouble> {
        let origin = if last.is_none() { &self.initial } else { &self.retraced };
        let (stored, input) = (self.known.states.get(to.0), &mut self.runners[0].input);
        let output = *self.known.outputs.get(stored.output.0);
        input.environment().show(last.unwrap_or(&RawStep::default()), &Facts::NONE);
        for _ in 0..MAX_BRANCHES {
            let arrived = input.run(|input| {
                let mut agent = origin.clone();
                advance(&mut agent, last.is_none(), input);
                (agent == stored.state && agent.output() == output).then_some(agent)
            });
            if let Ok(Some(agent)) = arrived {
                self.retraced = agent;
                return Ok(());
            } else if !input.environment().tape.next_combination() {
                break;
            }
        }
        Err(Trouble::Unrepeatable)
    }

    fn describe(&self, state: Origin) -> String {
        let agent = state_at(state, &self.initial, &self.known, &self.twins);
        let text = guarded(|| agent.describe().unwrap_or_else(|| format!("{agent:?}")));
        text.unwrap_or_else(|_| "(panicked while being shown)".into())
    }
}

/// Takes a machine's fields apart, so that its runners can be borrowed meanwhile.
fn state_at<'s, M: Moore + Eq + Hash + Debug>(
    origin: Origin,
    initial: &'s M,
    known: &'s Catalogue<M>,
    twins: &'s Twins<M>,
) -> &'s M {
    match origin {
        Origin::Start => initial,
        Origin::Stored(id) => known.state(id),
        Origin::Twin(index) => twins.get(index),
    }
}
