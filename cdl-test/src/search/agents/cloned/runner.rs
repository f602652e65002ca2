//! Works through one part of a batch of jobs, and checks a sample of the jobs for hidden state.

use std::ops::Range;

use cdl_core::Party;

use crate::agent::{AgentError, AgentFailure, Asked, Environment, Turn};
use crate::search::agents::{Batch, BatchResults, Discoveries, Job, SourceState};
use crate::search::{BranchCursor, Stop, TimeLimit, Tuning};

/// To catch hidden state, this many of an agent's first jobs are run twice.
const ALWAYS_CHECKED: u64 = 256;
/// After those, one job in this many is run twice.
const CHECK_INTERVAL: u64 = 61;

/// Whether a run of a job checks that stepping a clone leaves the original state unchanged.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SharingCheck {
    On,
    Off,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum JobStatus {
    Complete,
    /// Too many successors are pending. The run can go on once they are interned.
    Paused,
}

/// The code that steps clones of the user's agent for one runner. It is called once per job, so that
/// the loop over a job's branches has no dynamic calls.
pub(super) trait Stepper {
    fn environment(&mut self) -> &mut Environment;

    /// Drops what is left of the previous batch.
    fn clear(&mut self);

    /// Runs the agent from a state for each [`Runner::next_branch`], and holds the successors as pending.
    fn run_branches(
        &mut self,
        runner: &mut Runner,
        from: SourceState,
        check: SharingCheck,
    ) -> Result<JobStatus, Stop>;

    /// If at least `batch` successors have not been looked up, resolves those that are stored already.
    fn resolve_known(&mut self, runner: &mut Runner, batch: usize) -> Result<(), AgentError>;
}

/// A worker's share of a batch, and its results.
#[derive(Clone)]
pub(super) struct Runner {
    party: Party,
    pub turn: Turn,
    tuning: Tuning,
    time_limit: TimeLimit,
    /// The jobs of the batch that it has yet to complete.
    jobs: Range<usize>,
    /// The number of the batch's first job among all of the agent's jobs, or `None` to check no job.
    first_job: Option<u64>,
    is_new_batch: bool,
    cursor: BranchCursor,
    /// Where the branches of the current job start, and where those of its current run start. The two
    /// differ while the job is run for a second time.
    job_start: usize,
    run_start: usize,
    pause_at: usize,
    /// The branches of the first and the second run of each job that was run twice.
    repeats: Vec<(Range<usize>, Range<usize>)>,
    pub results: BatchResults,
    /// What the agent has asked about in any job so far.
    pub asked: Asked,
    /// The branches whose output was given two values of an action, with a bit for each such action.
    pub lost: Vec<(usize, u64)>,
    /// Whether it resolves the successors that are stored already, while other runners do the same.
    pub looks_up: bool,
    /// Whether most of its last successors were stored already.
    pub finds_few_new: bool,
}

impl Runner {
    pub fn new(party: Party, turn: Turn, tuning: Tuning) -> Self {
        Self {
            party,
            turn,
            tuning,
            time_limit: TimeLimit::default(),
            jobs: 0..0,
            first_job: None,
            is_new_batch: true,
            cursor: BranchCursor::default(),
            job_start: 0,
            run_start: 0,
            pause_at: 0,
            repeats: Vec::new(),
            results: BatchResults::default(),
            asked: Asked::default(),
            lost: Vec::new(),
            looks_up: false,
            finds_few_new: false,
        }
    }

    pub fn failure(&self, error: AgentError) -> Stop {
        Stop::Agent(AgentFailure::new(self.party, error))
    }

    /// Whether this many states no longer fit in the processor's cache.
    #[inline]
    pub fn is_large(&self, states: usize) -> bool {
        states > self.tuning.caches.states
    }

    pub fn begin(&mut self, batch: Batch<'_>, jobs: Range<usize>, first_job: Option<u64>) {
        (self.jobs, self.first_job, self.time_limit) = (jobs, first_job, batch.time_limit);
        self.is_new_batch = true;
        self.repeats.clear();
        self.lost.clear();
        self.results.clear();
        self.job_start = 0;
        self.start_run();
    }

    #[inline(always)]
    fn start_run(&mut self) {
        self.cursor = BranchCursor::default();
        self.run_start = self.results.branches.len();
    }

    /// Runs its jobs until they are complete, or until too many successors are pending.
    pub fn work(&mut self, stepper: &mut dyn Stepper, batch: Batch<'_>) -> Result<(), Stop> {
        if std::mem::take(&mut self.is_new_batch) {
            stepper.clear();
            batch.begin(stepper.environment());
        }
        let result = self.run_jobs(stepper, batch);
        self.asked = stepper.environment().asked;
        result
    }

    /// [`Self::work`] for each runner, on the threads of the pool. Returns the first runner's
    /// error. On two cores, this makes the `costly` benchmark 1.8 times as fast.
    #[cfg(feature = "threads")]
    pub fn work_in_pool(
        runners: &mut [Self],
        steppers: Vec<Box<dyn Stepper + Send + '_>>,
        batch: Batch<'_>,
    ) -> Result<(), Stop> {
        use rayon::prelude::*;
        let parts = runners.par_iter_mut().zip(steppers).with_max_len(1);
        let results = parts.map(|(runner, mut stepper)| runner.work(&mut *stepper, batch));
        results.reduce(|| Ok(()), Result::and)
    }

    fn run_jobs(&mut self, stepper: &mut dyn Stepper, batch: Batch<'_>) -> Result<(), Stop> {
        self.pause_at = self.results.branches.len() + self.tuning.max_pending;
        let mut shown = None;
        while self.jobs.start < self.jobs.end && self.results.branches.len() < self.pause_at {
            let job = batch.jobs[self.jobs.start];
            if shown.replace(job.joint) != Some(job.joint) {
                batch.show(job.joint, stepper.environment());
            }
            if self.run_job(stepper, job)? == JobStatus::Paused {
                break;
            } else if self.looks_up {
                stepper
                    .resolve_known(self, self.tuning.lookup_batch)
                    .map_err(|it| self.failure(it))?;
            }
        }
        if self.looks_up {
            stepper.resolve_known(self, 0).map_err(|error| self.failure(error))?;
        }
        Ok(())
    }

    /// Goes on with the current job. If the job is in the sample, it is run a second time.
    #[inline(always)]
    fn run_job(&mut self, stepper: &mut dyn Stepper, job: Job) -> Result<JobStatus, Stop> {
        let is_checked = self.first_job.is_some_and(|first| {
            let number = first + self.jobs.start as u64;
            number < ALWAYS_CHECKED || number.is_multiple_of(CHECK_INTERVAL)
        });
        if self.run_start == self.job_start {
            let check = if is_checked { SharingCheck::On } else { SharingCheck::Off };
            if stepper.run_branches(self, job.from, check)? == JobStatus::Paused {
                return Ok(JobStatus::Paused);
            }
            self.start_run();
        }
        let first_run = self.job_start..self.run_start;
        if is_checked {
            match stepper.run_branches(self, job.from, SharingCheck::Off) {
                Ok(JobStatus::Complete) => {}
                Err(Stop::Agent(_)) => return Err(self.failure(AgentError::Unrepeatable)),
                unfinished => return unfinished,
            }
            self.repeats.push((first_run.clone(), first_run.end..self.results.branches.len()));
            self.start_run();
        }
        self.results.done.push((job, first_run.start as u32..first_run.end as u32));
        self.job_start = self.run_start;
        self.jobs.start += 1;
        Ok(JobStatus::Complete)
    }

    /// Prepares the next branch of the current run. Returns a status instead if the run must end here.
    #[inline(always)]
    pub fn next_branch(
        &mut self,
        environment: &mut Environment,
    ) -> Result<Option<JobStatus>, Stop> {
        match self.cursor.next(environment) {
            Ok(true) if self.results.branches.len() < self.pause_at => self.time_limit.check()?,
            Ok(true) => {
                self.cursor.postpone();
                return Ok(Some(JobStatus::Paused));
            }
            Ok(false) => return Ok(Some(JobStatus::Complete)),
            Err(error) => return Err(self.failure(error)),
        }
        Ok(None)
    }

    #[inline(always)]
    pub fn position_in_run(&self) -> usize {
        self.results.branches.len() - self.run_start
    }

    /// Once the successors are interned, reports the lost values and compares the repeated runs.
    pub fn finish_round(&mut self, found: &mut Discoveries) -> Result<(), AgentError> {
        for (branch, actions) in self.lost.drain(..) {
            *found.lost.entry(self.results.branches[branch].to.next).or_default() |= actions;
        }
        let mut repeats = self.repeats.drain(..);
        let is_repeatable = repeats.all(|(first, second)| self.results.repeats(first, second));
        if is_repeatable { Ok(()) } else { Err(AgentError::Unrepeatable) }
    }
}
