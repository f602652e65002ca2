//! Makes all the runs of a simulation, and reports on them.

use cdl_core::__private::description::union;

use super::extension::{ExtensionPolicy, MAX_DEADLINE_STEPS};
use super::result::{RunEnd, RunResult};
use super::runner::{Record, Runner};
use super::scheduler::{RandomScheduler, Scheduler, ScriptedScheduler};
use super::settings::{REPLAY_VARIABLE, SEED_VARIABLE, Settings, Start};
use super::{replay, shrink};
use crate::agent::{AgentError, AgentFailure};
use crate::doubts::{CoverageTracker, Finding, about_pass};
use crate::judge::patience::MAX_PATIENCE;
use crate::judge::question::QuestionKind;
use crate::judge::step::RawStep;
use crate::judge::{Outcome, SharedAutomaton};
use crate::report::{RawReport, one_at_a_time};
use crate::trace::{RawRun, Recorder};
use crate::util::text::{counted, indented, test_name};

/// A longer replay string might not fit on a command line, so the seed is printed instead.
const MAX_PRINTED_REPLAY: usize = 4000;

/// A simulation in progress, with the totals of its runs so far.
pub(super) struct Driver<'a, 'm> {
    runner: Runner<'a, 'm>,
    contract: &'a SharedAutomaton,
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
        let start = match settings.resolve(self.runner.automaton, self.runner.generated) {
            Ok(start) => start,
            Err(problem) => return self.incomplete(&problem),
        };
        for script in &start.replays {
            let scheduler = &mut ScriptedScheduler::new(script);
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
            self.runner.step_buffer = result.steps;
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
        self.coverage.handlers = union(self.coverage.handlers, self.runner.handlers);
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
        let may_be_lost = !self.runner.handlers.is_empty()
            && !kind.blame.is_empty()
            && !self.runner.fails(&result);
        if (is_longest || is_shortest || may_be_lost) && !result.has_all_steps() {
            result.steps = self.runner.run(scheduler, Record::Steps).steps;
        }
        if may_be_lost
            && result
                .steps
                .last()
                .is_some_and(|last| CoverageTracker::may_be_lost(self.runner.automaton, last))
        {
            self.coverage.note_lost_run(self.contract, &result.steps);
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
    fn report(&self, outcome: Outcome, text: String) -> RawReport {
        let coverage = self.coverage.clone().coverage(self.contract);
        RawReport { outcome, paragraphs: vec![text], ..RawReport::new(coverage, self.steps) }
    }

    fn incomplete(&self, problem: &str) -> RawReport {
        self.report(Outcome::Incomplete, format!("incomplete: {problem}"))
    }

    fn pass_report(&self, start: &Start) -> RawReport {
        let (automaton, given) = (self.runner.automaton, self.runner.question.given);
        let settings = self.settings;
        let judged = |steps: &Vec<RawStep>| {
            let mut run = RawRun::judge(self.contract, steps);
            run.set_handlers(self.coverage.handlers, settings.setup.period);
            run
        };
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
        let claim = if self.runner.generated.is_empty() {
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

/// The reports of failures.
impl Driver<'_, '_> {
    /// Reports the failing run `found`, which `scheduler` made. Only a random run is shrunk.
    fn failure_report(
        mut self,
        scheduler: &mut impl Scheduler,
        found: &RunResult,
        origin: RunOrigin,
    ) -> RawReport {
        let (script, result) = self.runner.run_to_script(scheduler);
        if !result.repeats(found) {
            return self.unrepeatable_report(found, &result);
        }
        if result.end.outcome() == Outcome::Incomplete {
            return self.report_of_run(&result, RawRun::judge(self.contract, &result.steps));
        }
        let (script, result) = match origin {
            RunOrigin::Random { .. } => shrink::shrink(&mut self.runner, script, result),
            RunOrigin::Replay => (script, result),
        };
        let mut recorder = Recorder::with_agents(self.contract);
        let record = Record::States { recorder: &mut recorder, len: result.len() };
        let again = self.runner.run(&mut ScriptedScheduler::new(&script), record);
        if !again.repeats(&result) {
            return self.unrepeatable_report(&result, &again);
        }
        let mut report = self.report_of_run(&result, RawRun::new(&result.steps, recorder.finish()));
        let replay = replay::write(&script, self.runner.automaton);
        let shrunk_from = Some(found.len()).filter(|&len| len > result.len());
        report.paragraphs.push(origin.instructions(&replay, shrunk_from));
        report.replay = Some(replay);
        report
    }

    /// Says which agent made two executions of the same run differ, and in which step.
    fn divergence(&self, first: &RunResult, second: &RunResult) -> String {
        let step = first.steps.iter().zip(&second.steps).take_while(|(a, b)| a == b).count();
        let one_has_ended = first.steps.len().min(second.steps.len()) == step;
        let party = match (&first.end, &second.end) {
            (RunEnd::AgentFailed(failure), _) | (_, RunEnd::AgentFailed(failure))
                if one_has_ended =>
            {
                failure.party
            }
            _ => {
                let output = |result: &RunResult, party| Some(result.steps.get(step)?.by(party));
                let mut given = self.runner.question.given.iter();
                let differing =
                    given.clone().find(|&party| output(first, party) != output(second, party));
                differing.or(given.next()).expect("a simulation has an agent")
            }
        };
        AgentFailure::new(party, AgentError::Unrepeatable).cause(self.runner.automaton, step)
    }

    /// Reports a failure that did not happen `again`. It still counts, but cannot be shrunk or replayed.
    fn unrepeatable_report(&self, result: &RunResult, again: &RunResult) -> RawReport {
        let mut report = if result.has_all_steps() {
            self.report_of_run(result, RawRun::judge(self.contract, &result.steps))
        } else {
            let steps = counted(result.len(), "step");
            self.report(Outcome::Failed, format!("a run failed after {steps}"))
        };
        report.paragraphs.push(format!("note: {}", self.divergence(result, again)));
        report
    }

    /// The report whose counterexample is `run`, the judged form of `result`.
    fn report_of_run(&self, result: &RunResult, mut run: RawRun) -> RawReport {
        run.set_handlers(self.runner.handlers, self.settings.setup.period);
        let text = match &result.end {
            RunEnd::Complied | RunEnd::Violated { .. } => run.to_string(),
            RunEnd::Starved(duty) => {
                run.trace_mut().give_up_on(duty.clone(), self.runner.patience.limit);
                run.to_string()
            }
            RunEnd::EndlessImmediateSteps => run.endless_text(),
            RunEnd::AgentFailed(failure) => {
                run.trace().text_under(&failure.message(self.runner.automaton, result.steps.len()))
            }
        };
        let mut report = self.report(result.end.outcome(), text);
        let (question, blame) = (self.runner.question, run.trace().blame());
        for party in blame.iter() {
            if !question.given.contains(party) || question.responsible(blame).contains(party) {
                report.blaming[party.index()] = Some(run.clone());
            }
        }
        let asked = question.given.iter().map(|party| (party, self.runner.asked[party.index()]));
        report.note_late_answers(question.mealy_parties, asked);
        report.counterexample = (report.outcome == Outcome::Failed).then_some(run);
        report
    }
}

/// Where a failing run came from.
#[derive(Clone, Copy)]
enum RunOrigin {
    Replay,
    Random { seed: u64, run: usize },
}

impl RunOrigin {
    /// The paragraph that says where a failure was found, and gives a command to reproduce it.
    fn instructions(self, replay: &str, shrunk_from: Option<usize>) -> String {
        let found = match self {
            Self::Replay => "found by the replay".into(),
            Self::Random { seed, run } => format!("found in run {run} of seed {seed}"),
        };
        let setting = match self {
            Self::Random { seed, .. } if replay.len() > MAX_PRINTED_REPLAY => {
                format!("{SEED_VARIABLE}={seed}")
            }
            Self::Random { .. } | Self::Replay => format!("{REPLAY_VARIABLE}={replay}"),
        };
        let shrunk =
            shrunk_from.map(|len| format!(", and shrunk from {len} steps")).unwrap_or_default();
        let test = test_name().map(|name| format!(" -- --exact {name}")).unwrap_or_default();
        format!("{found}{shrunk}. To replay it:\n  {setting} cargo test{test}")
    }
}
