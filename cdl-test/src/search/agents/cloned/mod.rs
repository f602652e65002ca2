//! An agent that is `Clone + Eq + Hash`. The search stores its states, and steps clones of them.

mod catalogue;
mod outputs;
mod runner;
mod twins;

use catalogue::Catalogue;
use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::Facts;
use cdl_core::Party;
use runner::{Runner, advance};

use super::side::{AnyAgent, Side};
use super::{Agent, Batch, Branches, Found, Origin};
use crate::agent::{AgentError, MAX_BRANCHES, Moore, Role, Searchable};
use crate::judge::step::RawStep;
use crate::search::ids::AgentId;
use crate::search::limits::Stop;
use crate::search::tuning::Tuning;
use crate::util::guard::guarded;

/// Has each runner do its part of a batch, and gives the first one's error.
type Executor<M> = fn(&mut [Runner<M>], Batch<'_>, &Catalogue<M>) -> Result<(), Stop>;

/// A side whose agent runs on the thread of the search.
pub(crate) fn local<'m, A, K, R: Role<A, K, Held: Searchable + 'm>>(
    automaton: Automaton<'_>,
    party: Party,
    agent: R::Held,
    tuning: Tuning,
) -> Side<'m> {
    let runners = vec![Runner::new(automaton, automaton.attemptable(), party, R::TURN)];
    let known = Catalogue::new(agent, tuning);
    let agent = ClonedAgent::new(known, runners, run_first, R::forget_answer);
    Side::new(party, R::TURN, AnyAgent::Local(Box::new(agent)))
}

/// A side whose agent runs on the threads of the current pool.
#[cfg(feature = "threads")]
pub(crate) fn shared<'m, A, K, R: Role<A, K, Held: Searchable + Send + Sync + 'm>>(
    automaton: Automaton<'_>,
    party: Party,
    agent: R::Held,
    tuning: Tuning,
) -> Side<'m> {
    // The parts of a batch do not depend on the cores, so that no report does.
    const PARTS: usize = 32;
    let attemptable = automaton.attemptable();
    let runners = (0..PARTS).map(|_| Runner::new(automaton, attemptable, party, R::TURN)).collect();
    let known = Catalogue::new(agent, tuning);
    let agent = ClonedAgent::new(known, runners, run_in_pool, R::forget_answer);
    Side::new(party, R::TURN, AnyAgent::SharedAutomaton(Box::new(agent)))
}

fn run_first<M: Moore + Searchable>(
    runners: &mut [Runner<M>],
    batch: Batch<'_>,
    known: &Catalogue<M>,
) -> Result<(), Stop> {
    runners[0].work(batch, known, false)
}

#[cfg(feature = "threads")]
fn run_in_pool<M: Moore + Searchable + Send + Sync>(
    runners: &mut [Runner<M>],
    batch: Batch<'_>,
    known: &Catalogue<M>,
) -> Result<(), Stop> {
    use rayon::prelude::*;
    // A new state is looked up again when it is numbered, so sifting pays only if few are new.
    let sifts = runners.len() > 1 && known.is_large() && runners[0].meets_mostly_known;
    let parts = runners.par_iter_mut().with_max_len(1);
    parts.map(|runner| runner.work(batch, known, sifts)).reduce(|| Ok(()), Result::and)
}

struct ClonedAgent<M: Moore> {
    known: Catalogue<M>,
    /// The agent at the end of the run that is being retraced.
    retraced: M,
    runners: Vec<Runner<M>>,
    executor: Executor<M>,
    forget_answer: fn(&mut M),
    /// How many steps it was asked for.
    steps: u64,
    /// The count of the latest steps, and of their ways.
    recent: (usize, usize),
}

impl<M: Moore + Searchable> ClonedAgent<M> {
    fn new(
        known: Catalogue<M>,
        runners: Vec<Runner<M>>,
        executor: Executor<M>,
        forget_answer: fn(&mut M),
    ) -> Self {
        Self {
            retraced: known.initial.clone(),
            known,
            runners,
            executor,
            forget_answer,
            steps: 0,
            recent: (1, 1),
        }
    }

    /// The ways that a part of a batch aims at. It leaves room for steps that branch more widely.
    fn ways_in_a_part(&self) -> usize {
        self.known.tuning.max_arrivals / 4
    }

    /// It grows with the stored states, so that the clones in a batch take little more room than those.
    fn most_parts(&self) -> usize {
        self.runners.len().min(2 + 2 * self.known.states.len() / self.ways_in_a_part())
    }

    /// It is 0 if one step that is run twice would not fit.
    fn jobs_in_a_part(&self) -> usize {
        let (steps, ways) = self.recent;
        if 2 * ways > self.known.tuning.max_arrivals * steps {
            0
        } else {
            (self.ways_in_a_part() * steps / ways.max(1)).max(1)
        }
    }

    /// Shares the jobs out among some runners, and returns how many those are.
    fn share_out(&mut self, batch: Batch<'_>) -> usize {
        let jobs = batch.jobs.len();
        let fewest = self.jobs_in_a_part().clamp(1, self.known.tuning.fewest_jobs);
        let parts = jobs.div_ceil(fewest).clamp(1, self.most_parts());
        for (part, runner) in self.runners[..parts].iter_mut().enumerate() {
            runner.begin(batch, part * jobs / parts..(part + 1) * jobs / parts, self.steps);
        }
        self.steps += jobs as u64;
        parts
    }

    /// Moves what the runners of some `parts` have found into `found`.
    fn hand_over(&mut self, parts: usize, found: &mut Found) {
        found.parts.resize_with(found.parts.len().max(parts), Branches::default);
        found.clear_parts();
        for (runner, part) in self.runners[..parts].iter_mut().zip(&mut found.parts) {
            std::mem::swap(&mut runner.branches, part);
            let asked = &runner.input.environment().asked;
            found.asked.attempts |= asked.attempts;
            found.asked.values |= asked.values;
            found.asked.unlisted |= asked.unlisted;
            let steps = self.recent.0 + part.done.len();
            let ways = self.recent.1 + part.ways.len();
            self.recent = if steps > 64 { (steps / 2, ways / 2) } else { (steps, ways) };
        }
        for id in found.outputs.len()..self.known.outputs.len() {
            let mut step = RawStep::default();
            step.add_set(self.runners[0].party, self.known.outputs.get(id as u32));
            found.outputs.push(step);
        }
        found.batch_size = self.most_parts() * self.jobs_in_a_part();
    }

    /// Runs some `parts` and numbers their states, until at least the first job is done.
    fn run(&mut self, batch: Batch<'_>, mut parts: usize, found: &mut Found) -> Result<(), Stop> {
        let is_from_twin = matches!(batch.jobs[0].from, Origin::Twin(_));
        while self.runners[0].branches.done.is_empty() {
            (self.executor)(&mut self.runners[..parts], batch, &self.known)?;
            for runner in &mut self.runners[..parts] {
                runner.settle(&mut self.known, found, is_from_twin)?;
            }
            parts = 1;
        }
        Ok(())
    }
}

impl<M: Moore + Searchable> Agent for ClonedAgent<M> {
    fn step(&mut self, batch: Batch<'_>, found: &mut Found) -> Result<(), Stop> {
        let parts = self.share_out(batch);
        let result = self.run(batch, parts, found);
        // States that were numbered before a fault keep their numbers, so they need their outputs.
        self.hand_over(parts, found);
        result
    }

    fn forget_answers(&mut self) {
        self.known.forget_answer = Some(self.forget_answer);
    }

    fn next_twin(&mut self) -> Option<(Origin, AgentId)> {
        let Catalogue { twins, states, .. } = &mut self.known;
        let (index, id) = twins.next(|id| &states.get(id.0).state)?;
        Some((Origin::Twin(index as u32), id))
    }

    fn retrace(
        &mut self,
        last: Option<&RawStep>,
        to: AgentId,
        output: &RawStep,
    ) -> Result<(), AgentError> {
        let origin = if last.is_none() { &self.known.initial } else { &self.retraced };
        let stored = self.known.states.get(to.0);
        let Runner { input, party, .. } = &mut self.runners[0];
        input.environment().show(last.unwrap_or(&RawStep::default()), &Facts::NONE);
        for _ in 0..MAX_BRANCHES {
            let arrived = input.run(|input| {
                let mut agent = origin.clone();
                advance(&mut agent, last.is_none(), input);
                let mut attempts = RawStep::default();
                attempts.add_set(*party, &agent.output());
                if let Some(forget_answer) = self.known.forget_answer {
                    forget_answer(&mut agent);
                }
                (agent == stored.state && attempts == *output).then_some(agent)
            });
            if let Ok(Some(agent)) = arrived {
                self.retraced = agent;
                return Ok(());
            } else if !input.environment().tape.next_combination() {
                break;
            }
        }
        Err(AgentError::Unrepeatable)
    }

    fn describe(&self, state: Origin) -> String {
        let agent = self.known.state(state);
        let text = guarded(|| agent.describe().unwrap_or_else(|| format!("{agent:?}")));
        text.unwrap_or_else(|_| "(panicked while being shown)".into())
    }

    fn bytes(&self) -> usize {
        self.known.bytes() + self.runners.iter().map(Runner::bytes).sum::<usize>()
    }
}
