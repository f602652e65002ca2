//! Turns a failing run into a report: repeats the run, shrinks it, and says how to replay it.

use std::backtrace::Backtrace;

use super::driver::Driver;
use super::result::{RunEnd, RunResult};
use super::runner::Record;
use super::scheduler::{Scheduler, ScriptedScheduler};
use super::settings::{REPLAY_VARIABLE, SEED_VARIABLE};
use super::{replay, shrink};
use crate::agent::{AgentError, AgentFailure};
use crate::judge::Outcome;
use crate::report::RawReport;
use crate::trace::{RawRun, Recorder};
use crate::util::text::{counted, test_name};

/// A longer replay string might not fit on a command line, so the seed is printed instead.
const MAX_PRINTED_REPLAY: usize = 4000;

impl Driver<'_, '_, '_> {
    /// Reports the failing run `found`, which `scheduler` made. Only a random run is shrunk.
    pub fn failure_report(
        &mut self,
        scheduler: &mut impl Scheduler,
        found: &RunResult,
        origin: RunOrigin,
    ) -> RawReport {
        let (script, result) = self.runner.run_to_script(scheduler);
        if self.runner.fails(&result) && result.len() < found.len() {
            // Something that outlives a run has been used up, so the first failure may be its effect too.
            return self.incomplete(&self.divergence(found, &result));
        } else if !result.repeats(found) {
            return self.unrepeatable_report(found, &result);
        }
        if result.end.outcome() == Outcome::Incomplete {
            return self.report_of_run(&result, RawRun::judge(self.contract, &result.steps));
        }
        let (script, result) = match origin {
            RunOrigin::Random { .. } | RunOrigin::Extra { .. } => {
                shrink::shrink(&mut self.runner, script, result)
            }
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
    pub fn divergence(&self, first: &RunResult, second: &RunResult) -> String {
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
                let headline = failure.message(self.runner.automaton, result.steps.len());
                if failure.is_in_step {
                    run.trace().text_before_verdict(&headline)
                } else {
                    run.trace().text_under(&headline)
                }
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
        if let (RunEnd::AgentFailed(failure), Outcome::Failed) = (&result.end, report.outcome) {
            report.failed_agent = Some(failure.party);
        }
        report.counterexample = (report.outcome == Outcome::Failed).then_some(run);
        report
    }
}

/// Where a failing run came from.
#[derive(Clone, Copy)]
pub(super) enum RunOrigin {
    Replay,
    Random {
        seed: u64,
        run: usize,
    },
    /// A long or guided run, which came after the plain run with the number `run`.
    Extra {
        seed: u64,
        run: usize,
    },
}

impl RunOrigin {
    /// The paragraph that says where a failure was found, and gives a command to reproduce it.
    fn instructions(self, replay: &str, shrunk_from: Option<usize>) -> String {
        let found = match self {
            Self::Replay => "found by the replay".into(),
            Self::Random { seed, run } => format!("found in run {run} of seed {seed}"),
            Self::Extra { seed, run } => {
                format!("found in a guided run after run {run} of seed {seed}")
            }
        };
        let command = match self {
            Self::Random { seed, .. } | Self::Extra { seed, .. }
                if replay.len() > MAX_PRINTED_REPLAY =>
            {
                command_with(&format!("{SEED_VARIABLE}={seed}"))
            }
            Self::Random { .. } | Self::Extra { .. } | Self::Replay => replay_command(replay),
        };
        let shrunk =
            shrunk_from.map(|len| format!(", and shrunk from {len} steps")).unwrap_or_default();
        format!("{found}{shrunk}. {command}")
    }
}

/// The sentence and the command by which a user repeats the run of a `replay` string.
pub(crate) fn replay_command(replay: &str) -> String {
    command_with(&format!("{REPLAY_VARIABLE}={replay}"))
}

fn command_with(setting: &str) -> String {
    format!("To replay it:\n  {setting} cargo test{}", test_arguments())
}

/// The arguments after `cargo test` that run the current test again.
fn test_arguments() -> String {
    // A thread has its test's name only if the test harness started it. Any other name would match no test.
    let is_test_thread = || Backtrace::force_capture().to_string().contains(" test::");
    let filter = test_name().filter(|_| is_test_thread()).map(|name| format!(" --exact {name}"));
    let ignored = ["--ignored", "--include-ignored"]
        .into_iter()
        .find(|flag| std::env::args_os().any(|argument| argument == *flag));
    let arguments: String =
        filter.into_iter().chain(ignored.map(|flag| format!(" {flag}"))).collect();
    if arguments.is_empty() { arguments } else { format!(" --{arguments}") }
}
