//! Runs an agent's code for each combination of answers, and holds the states that it arrives in.

use std::fmt::Debug;
use std::hash::{BuildHasher, Hash};
use std::ops::Range;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{Facts, lost_of};
use cdl_core::{Action, ActionSet, Party};

use crate::agent::{AgentError, AgentFailure, Answers, Input, MAX_BRANCHES, Moore, Turn};
use crate::judge::step::RawStep;
use crate::search::agents::cloned::catalogue::{Catalogue, Stored};
use crate::search::agents::cloned::outputs::Outputs;
use crate::search::agents::{Batch, Branches, Found, Job, Move, Origin, Way};
use crate::search::ids::{AgentId, OutputId};
use crate::search::limits::{Deadline, Stop};
use crate::util::guard::guarded;
use crate::util::interner::{Key, Probe, Trails, bytes_of};

/// To catch hidden state, this many of the first steps are run twice, and then one in so many.
const ALWAYS_REPEATED: u64 = 256;
const REPEAT_INTERVAL: u64 = 61;

/// Whether the step with this number is one of the sample that is checked for hidden state.
#[inline(always)]
fn is_due_a_check(step: u64) -> bool {
    step < ALWAYS_REPEATED || step.is_multiple_of(REPEAT_INTERVAL)
}

/// Has the agent take its step, or make its first choices.
#[inline(always)]
pub(crate) fn advance<M: Moore>(agent: &mut M, is_start: bool, input: &mut Input<M::Action>) {
    if is_start { agent.choose_start(input) } else { agent.step(input) }
}

/// The output that is stored with a state that has forgotten its answer. It is the first that a Mealy
/// agent shows, since that attempts nothing before its first step.
const NO_ANSWER: OutputId = OutputId(0);

/// A state that has no number yet.
struct Arrival<M> {
    stored: Stored<M>,
    probe: Probe,
    /// An index into [`Branches::ways`].
    way: u32,
}

/// The state that a step leaves.
struct Source<'s, M> {
    state: &'s M,
    is_start: bool,
    /// Whether to check that its clones leave it as it is.
    is_watched: bool,
}

impl<M: Moore + Hash> Source<'_, M> {
    /// What shows whether the state has changed.
    fn fingerprint(&self) -> Option<(u64, Option<ActionSet<M::Action>>)> {
        let hash = || rustc_hash::FxBuildHasher.hash_one(self.state);
        guarded(|| (hash(), (!self.is_start).then(|| self.state.output()))).ok()
    }
}

pub(crate) struct Runner<M: Moore> {
    pub party: Party,
    turn: Turn,
    deadline: Deadline,
    /// Its share of the batch's jobs.
    jobs: Range<usize>,
    /// The number of the batch's first step, among all that the agent has taken.
    first_step: u64,
    /// Where the ways of the job in hand start, and where those of its first run end, if it has ended.
    job_ways: (usize, Option<usize>),
    /// The number of ways at which the arrivals are full.
    full_at: usize,
    pub input: Input<M::Action>,
    pub branches: Branches,
    arrivals: Vec<Arrival<M>>,
    /// Those that were sifted, and still need a number.
    sifted: Vec<Arrival<M>>,
    /// How many were sifted out since the last were settled.
    merged: u64,
    /// Whether most of the last arrivals were known already.
    pub meets_mostly_known: bool,
    /// Arrivals that were known already. One is dropped before each clone, since allocators are
    /// quickest at handing out what was just freed.
    spent: Vec<M>,
    outputs: Outputs<M::Action>,
    trails: Trails,
    /// The ways whose output lost a value, with a bit for each such action.
    lost: Vec<(u32, u64)>,
    /// The ways of steps that were run twice.
    repeats: Vec<[Range<usize>; 2]>,
}

impl<M: Moore + Clone + Eq + Hash + Debug> Runner<M> {
    pub fn new(automaton: Automaton<'_>, attemptable: Facts, party: Party, turn: Turn) -> Self {
        Self {
            party,
            turn,
            deadline: Deadline::default(),
            jobs: 0..0,
            first_step: 0,
            job_ways: (0, None),
            full_at: 0,
            input: Input::new(automaton, attemptable, party, Answers::Exhaustive),
            branches: Branches::default(),
            arrivals: Vec::new(),
            sifted: Vec::new(),
            merged: 0,
            meets_mostly_known: false,
            spent: Vec::new(),
            trails: Trails::default(),
            lost: Vec::new(),
            repeats: Vec::new(),
            outputs: Outputs::new(attemptable[party]),
        }
    }

    pub fn bytes(&self) -> usize {
        self.branches.bytes()
            + bytes_of(&self.arrivals)
            + bytes_of(&self.sifted)
            + bytes_of(&self.spent)
            + bytes_of(&self.outputs.unnumbered)
    }

    fn fault(&self, trouble: AgentError) -> Stop {
        Stop::Agent(AgentFailure::new(self.party, trouble))
    }

    /// Prepares to do some `jobs` of the batch, whose first step has the number `first_step`.
    pub fn begin(&mut self, batch: Batch<'_>, jobs: Range<usize>, first_step: u64) {
        self.jobs = jobs;
        self.first_step = first_step;
        self.job_ways = (0, None);
        self.deadline = batch.deadline;
        self.arrivals.clear();
        self.sifted.clear();
        self.repeats.clear();
        self.lost.clear();
        self.outputs.unnumbered.clear();
        self.branches.clear();
        let environment = self.input.environment();
        environment.show(&RawStep::default(), &batch.open);
        environment.choices.get_or_insert_with(|| batch.choices.clone());
    }

    /// Runs the agent's code once, with the answers on the tape, and gives its output.
    #[inline(always)]
    fn branch(
        &mut self,
        from: &Source<'_, M>,
        first_way: usize,
        known: &Catalogue<M>,
    ) -> Result<OutputId, AgentError> {
        let count = self.arrivals.len();
        let way = self.branches.ways.len() as u32;
        let run = self.input.run(|input| {
            drop(self.spent.pop());
            // It steps in place, since a state that was just written is slow to move.
            let stored = Stored { state: from.state.clone(), output: OutputId(0) };
            self.arrivals.push(Arrival {
                stored,
                probe: Probe::new(Key::default(), way as usize - first_way),
                way,
            });
            let Arrival { stored, probe, .. } = &mut self.arrivals.as_mut_slice()[count];
            advance(&mut stored.state, from.is_start, input);
            let output = stored.state.output();
            if let Some(forget_answer) = known.forget_answer {
                forget_answer(&mut stored.state);
            }
            probe.key = Key::of(&stored.state);
            if M::Action::__HAS_VALUES && lost_of(&output) != 0 {
                self.lost.push((way, lost_of(&output)));
            }
            let output = self.outputs.number(&output, &known.outputs).map_err(Box::new)?;
            stored.output = if known.forget_answer.is_some() { NO_ANSWER } else { output };
            Ok::<OutputId, Box<AgentError>>(output)
        });
        let trouble = match run {
            Ok(Ok(output)) => return Ok(output),
            Ok(Err(trouble)) => *trouble,
            Err(trouble) => trouble,
        };
        // The first fault is the cause, even if the state's `Drop` has another.
        let _ = guarded(|| self.arrivals.truncate(count));
        Err(trouble)
    }

    /// Adds the ways from a state, and returns whether that was all of them. If not, the arrivals
    /// are full, and it can go on once they are settled.
    #[inline(never)]
    fn enumerate(
        &mut self,
        from: &Source<'_, M>,
        first_way: usize,
        known: &Catalogue<M>,
    ) -> Result<bool, Stop> {
        let before = from.is_watched.then(|| from.fingerprint());
        loop {
            self.deadline.check()?;
            let result = self.branch(from, first_way, known);
            if from.is_watched && before != Some(from.fingerprint()) {
                return Err(self.fault(AgentError::SharedState));
            }
            let to = match result {
                Ok(output) => Move { next: AgentId(0), output },
                Err(trouble) => self.add_panic(trouble)?,
            };
            let environment = self.input.environment();
            let Branches { ways, drawn, .. } = &mut self.branches;
            for &one in &environment.drawn {
                drawn.push(one);
            }
            ways.push(Way { to, drawn_end: drawn.len() as u32 });
            if !environment.tape.next_combination() {
                return Ok(true);
            } else if ways.len() - first_way == MAX_BRANCHES {
                return Err(self.fault(AgentError::TooManyBranches));
            } else if ways.len() >= self.full_at {
                return Ok(false);
            }
        }
    }

    /// [`Self::enumerate`] once more, for [`Self::settle`] to compare with the `first` ways, which are
    /// the last before these.
    fn repeat(
        &mut self,
        from: &Source<'_, M>,
        first: Range<usize>,
        known: &Catalogue<M>,
    ) -> Result<bool, Stop> {
        match self.enumerate(&Source { is_watched: false, ..*from }, first.end, known) {
            Ok(true) => {
                self.repeats.push([first.clone(), first.end..self.branches.ways.len()]);
                Ok(true)
            }
            Err(Stop::Agent(_)) => Err(self.fault(AgentError::Unrepeatable)),
            unfinished => unfinished,
        }
    }

    #[cold]
    fn add_panic(&mut self, trouble: AgentError) -> Result<Move, Stop> {
        let open = self.input.environment().open;
        self.branches.add_panic(trouble, self.turn, &open).map_err(|trouble| self.fault(trouble))
    }

    /// Goes on with its jobs, until they are done or the arrivals are full. If it `sifts`, it numbers
    /// the known states as it goes.
    pub fn work(
        &mut self,
        batch: Batch<'_>,
        known: &Catalogue<M>,
        sifts: bool,
    ) -> Result<(), Stop> {
        self.full_at = self.branches.ways.len() + known.tuning.max_arrivals;
        let mut shown = None;
        while self.jobs.start < self.jobs.end && self.branches.ways.len() < self.full_at {
            let job = batch.jobs[self.jobs.start];
            if shown.replace(job.joint) != Some(job.joint) {
                self.input.environment().step.clone_from(batch.steps.get(job.joint.0));
            }
            if !self.do_job(job, known)? {
                break;
            }
            if sifts && self.arrivals.len() >= known.tuning.sifted_arrivals {
                self.sift(known)?;
            }
        }
        if sifts {
            self.sift(known)?;
            std::mem::swap(&mut self.arrivals, &mut self.sifted);
        }
        Ok(())
    }

    /// Goes on with the job in hand, and returns whether it is done.
    #[inline(always)]
    fn do_job(&mut self, job: Job, known: &Catalogue<M>) -> Result<bool, Stop> {
        let step = self.first_step + self.jobs.start as u64;
        let is_watched = is_due_a_check(step) && !known.twins.is_comparing();
        let from = Source {
            state: known.state(job.from),
            is_start: job.from == Origin::Start,
            is_watched,
        };
        let (start, first_end) = self.job_ways;
        if first_end.is_none() && !self.enumerate(&from, start, known)? {
            return Ok(false);
        }
        let end = first_end.unwrap_or(self.branches.ways.len());
        if is_watched {
            self.job_ways.1 = Some(end);
            if self.branches.ways.len() >= self.full_at || !self.repeat(&from, start..end, known)? {
                return Ok(false);
            }
        }
        self.branches.done.push((job, start as u32..end as u32));
        self.job_ways = (self.branches.ways.len(), None);
        self.jobs.start += 1;
        Ok(true)
    }

    #[inline]
    fn prepare(&mut self, known: &Catalogue<M>) {
        if known.is_large() {
            known.states.prepare(
                &mut self.arrivals,
                |arrival| &mut arrival.probe,
                &mut self.trails,
                |stored| stored.output.0,
            );
        }
    }

    /// Numbers the arrivals that are known already, which only reads the catalogue. The first is
    /// left to be settled, so that there is something for the twins to sample.
    fn sift(&mut self, known: &Catalogue<M>) -> Result<(), Stop> {
        self.prepare(known);
        let mut has_sample = !self.sifted.is_empty();
        let sifted = guarded(|| {
            for arrival in self.arrivals.drain(..) {
                match known.states.probe(arrival.probe, &arrival.stored) {
                    Ok(id)
                        if known.states.get(id).output == arrival.stored.output
                            && std::mem::replace(&mut has_sample, true) =>
                    {
                        self.branches.ways[arrival.way as usize].to.next = AgentId(id);
                        self.merged += 1;
                        if std::mem::needs_drop::<M>() {
                            self.spent.push(arrival.stored.state);
                        }
                    }
                    _ => self.sifted.push(arrival),
                }
            }
        });
        sifted.map_err(|trouble| self.fault(trouble))
    }

    /// Numbers the arrivals, and tells `found` about those that are new.
    pub fn settle(
        &mut self,
        known: &mut Catalogue<M>,
        found: &mut Found,
        is_from_twin: bool,
    ) -> Result<(), Stop> {
        self.prepare(known);
        known.twins.count_unseen(std::mem::take(&mut self.merged));
        let before = found.new_states.len();
        if !self.outputs.unnumbered.is_empty() {
            for Way { to, .. } in &mut self.branches.ways {
                to.output = self.outputs.settle(to.output, &mut known.outputs);
            }
        }
        let settled = guarded(|| {
            for Arrival { mut stored, probe, way } in self.arrivals.drain(..) {
                stored.output = self.outputs.settle(stored.output, &mut known.outputs);
                let id = match known.states.probe(probe, &stored) {
                    Ok(id) if known.states.get(id).output == stored.output => {
                        match known.twins.offer(stored.state, AgentId(id), is_from_twin) {
                            None => found.merged.push(AgentId(id)),
                            Some(spent) if std::mem::needs_drop::<M>() => self.spent.push(spent),
                            Some(_) => {}
                        }
                        id
                    }
                    Ok(_) => return Err(AgentError::Unrepeatable),
                    Err(vacancy) => {
                        found.new_states.push(stored.output);
                        known.states.fill(vacancy, stored)
                    }
                };
                self.branches.ways[way as usize].to.next = AgentId(id);
            }
            for (way, actions) in self.lost.drain(..) {
                *found.lost.entry(self.branches.ways[way as usize].to.next).or_default() |= actions;
            }
            let is_repeatable = self.repeats.drain(..).all(|runs| self.branches.repeats(runs));
            if is_repeatable { Ok(()) } else { Err(AgentError::Unrepeatable) }
        });
        self.outputs.unnumbered.clear();
        self.meets_mostly_known = 2 * (found.new_states.len() - before) < self.branches.ways.len();
        settled.flatten().map_err(|trouble| self.fault(trouble))
    }
}
