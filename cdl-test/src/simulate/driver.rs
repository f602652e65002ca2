//! Makes all the runs of a simulation, and reports a pass. `failure.rs` reports a failure.

use super::extension::{ExtensionPolicy, MAX_DEADLINE_STEPS};
use super::failure::RunOrigin;
use super::result::{RunEnd, RunResult};
use super::runner::{Record, Runner};
use super::scheduler::{RandomScheduler, Scheduler, ScriptedScheduler};
use super::settings::{Settings, Start};
use crate::doubts::{CoverageTracker, Finding, about_pass};
use crate::judge::patience::MAX_PATIENCE;
use crate::judge::question::QuestionKind;
use crate::judge::step::RawStep;
use crate::judge::{Outcome, SharedAutomaton};
use crate::report::{RawReport, one_at_a_time};
use crate::trace::RawRun;
use crate::util::text::{counted, indented};

/// A simulation in progress, with the totals of its runs so far.
pub(super) struct Driver<'a, 'm> {
    pub runner: Runner<'a, 'm>,
    pub contract: &'a SharedAutomaton,
    settings: &'a Settings,
    coverage: CoverageTracker,
    runs: usize,
    steps: usize,
    /// How many runs ended early because a generated party was blamed.
    generated_blamed: usize,
    /// The shortest run that ended in a violation with nobody to blame.
    shortest_unblamed: Option<Vec<RawStep>>,
    /// The longest run, as long as every run has ended in a violation. None once one has not.
    longest_violated: Option<Vec<RawStep>>,
}

impl<'a, 'm> Driver<'a, 'm> {
    pub fn new(
        runner: Runner<'a, 'm>,
        contract: &'a SharedAutomaton,
        settings: &'a Settings,
    ) -> Self {
        Self {
            coverage: CoverageTracker::new(runner.automaton, runner.question.given),
            runner,
            contract,
            settings,
            runs: 0,
            steps: 0,
            generated_blamed: 0,
            shortest_unblamed: None,
            longest_violated: Some(Vec::new()),
        }
    }

    /// Makes the replayed runs and then the random ones, and stops at the first failure.
    pub fn run(mut self) -> RawReport {
        let settings = self.settings;
        let start = match settings.resolve(self.runner.automaton, self.runner.generated_parties()) {
            Ok(start) => start,
            Err(problem) => return self.incomplete(&problem),
        };
        for script in &start.replays {
            let scheduler = &mut ScriptedScheduler(script);
            let result = self.counted_run(scheduler);
            if self.runner.fails(&result) {
                return self.failure_report(scheduler, &result, RunOrigin::Replay);
            }
        }
        let (seed, shard) = (start.seed, settings.shard);
        for run in (shard.index..settings.runs).step_by(shard.count) {
            let scheduler = &mut self.random_scheduler(seed, run);
            let result = self.counted_run(scheduler);
            if self.runner.fails(&result) {
                return self.failure_report(scheduler, &result, RunOrigin::Random { seed, run });
            }
            // The first run and the last are repeated, to detect agents that have hidden state.
            if run == shard.index || run + shard.count >= settings.runs {
                let again = self.runner.run(scheduler, Record::Coverage(&mut self.coverage));
                if !again.repeats(&result) {
                    return self.incomplete(&self.divergence(&result, &again));
                }
            }
            self.runner.recycle(result);
        }
        if self.steps == 0 {
            return self.incomplete(
                "the simulation took no step: give it `runs` and `steps` above zero, and no more shards than runs",
            );
        }
        self.pass_report(&start)
    }

    /// The scheduler of the random run with this number.
    fn random_scheduler(&self, seed: u64, run: usize) -> RandomScheduler {
        // A large odd multiplier keeps nearby seeds from sharing runs.
        let run_seed = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(run as u64);
        let extension = match self.runner.unreached_deadline {
            _ if self.settings.steps == 0 => ExtensionPolicy::Never,
            None => ExtensionPolicy::All,
            Some(_) => ExtensionPolicy::AllButSpans,
        };
        RandomScheduler::new(run_seed, self.settings.steps, extension)
    }

    /// Makes a run that counts toward the totals and the coverage.
    fn counted_run(&mut self, scheduler: &mut impl Scheduler) -> RunResult {
        let mut result = self.runner.run(scheduler, Record::Coverage(&mut self.coverage));
        self.runs += 1;
        self.steps += result.len();
        let RunEnd::Violated { kind, .. } = result.end else {
            self.longest_violated = None;
            return result;
        };
        let is_unblamed =
            kind.blame.is_empty() && self.runner.question.kind == QuestionKind::Blameless;
        self.generated_blamed += usize::from(!is_unblamed);
        let is_longest = self.longest_violated.as_ref().is_some_and(|run| run.len() < result.len());
        let is_shortest = is_unblamed
            && self.shortest_unblamed.as_ref().is_none_or(|run| run.len() > result.len());
        if (is_longest || is_shortest) && !result.has_all_steps() {
            result.steps = self.runner.run(scheduler, Record::Steps).steps;
        }
        if is_longest {
            self.longest_violated = Some(result.steps.clone());
        }
        if is_shortest {
            self.shortest_unblamed = Some(result.steps.clone());
        }
        result
    }

    /// A report with the coverage so far, and `text` as its first paragraph.
    pub fn report(&self, outcome: Outcome, text: String) -> RawReport {
        let coverage = self.coverage.clone().coverage(self.contract);
        RawReport { outcome, paragraphs: vec![text], ..RawReport::new(coverage, self.steps) }
    }

    fn incomplete(&self, problem: &str) -> RawReport {
        self.report(Outcome::Incomplete, format!("incomplete: {problem}"))
    }

    fn pass_report(&self, start: &Start) -> RawReport {
        let (automaton, given) = (self.runner.automaton, self.runner.question.given);
        let settings = self.settings;
        let judged = |steps: &Vec<RawStep>| RawRun::judge(self.contract, steps);
        let longest = self.longest_violated.as_ref().map(judged);
        let mut findings = about_pass(automaton, given, &settings.setup, &self.coverage);
        findings.extend(longest.as_ref().map(|run| Finding::NoRunGoesOn(run.trace())));
        if settings.patience.is_none_or(|rounds| rounds > MAX_PATIENCE.max(settings.steps)) {
            let is_owed = |&norm: &_| given.contains(automaton.norm(norm).subject);
            findings.extend(automaton.eventualities().find(is_owed).map(Finding::Unchecked));
        }
        let unreached = self.runner.unreached_deadline;
        findings.extend(unreached.map(|norm| Finding::Outlasts(norm, MAX_DEADLINE_STEPS)));

        let mut report = self.report(Outcome::Passed, self.pass_text(start));
        report.set_doubts(&findings);
        let unblamed = self.shortest_unblamed.as_ref().map(judged);
        report.paragraphs.extend(unblamed.map(|run| run.unblamed_note()));
        report
    }

    fn pass_text(&self, start: &Start) -> String {
        let (automaton, given) = (self.runner.automaton, self.runner.question.given);
        let claim = if self.runner.generated_parties().is_empty() {
            "no violation".into()
        } else {
            let verb = if given.iter().count() > 1 { "were" } else { "was" };
            format!("{} {verb} not blamed", automaton.blame_label(given))
        };
        let mut details = vec![self.coverage.clone().coverage(self.contract).to_string()];
        match start.replays.len() {
            0 => {}
            1 => details.push("the replayed run does not fail".into()),
            _ => details.push("the replayed runs do not fail".into()),
        }
        details.extend(one_at_a_time(automaton, self.settings.setup.single(automaton, given)));
        if self.generated_blamed > 0 {
            let runs = counted(self.generated_blamed, "run");
            details.push(format!("{runs} ended early, with the partner blamed"));
        }
        let (runs, steps) = (counted(self.runs, "run"), counted(self.steps, "step"));
        let (seed, details) = (start.seed, indented(&details.join("\n")));
        format!(
            "passed: {claim} in {runs} of {steps} in all, from seed {seed}. This is no proof.\n{details}"
        )
    }
}
