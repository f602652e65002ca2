//! Turns a failing run into a report: repeats the run, shrinks it, and says how to replay it.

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

/// Where a failing run came from.
#[derive(Clone, Copy)]
pub(super) enum RunOrigin {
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

impl Driver<'_, '_> {
    /// Reports the failing run `found`, which `scheduler` made. Only a random run is shrunk.
    pub fn failure_report(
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
        let again = self.runner.run(&mut ScriptedScheduler(&script), record);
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
        let text = match &result.end {
            RunEnd::Complied | RunEnd::Violated { .. } => run.to_string(),
            RunEnd::Starved(duty) => {
                run.trace_mut().give_up_on(duty.clone(), self.runner.patience.limit);
                run.to_string()
            }
            RunEnd::AgentFailed(failure) => {
                run.trace().told_as(&failure.message(self.runner.automaton, result.steps.len()))
            }
        };
        let mut report = self.report(result.end.outcome(), text);
        let (question, blame) = (self.runner.question, run.trace().blame());
        for party in blame.iter() {
            if !question.given.contains(party) || question.accountable(blame).contains(party) {
                report.blaming[party.index()] = Some(run.clone());
            }
        }
        let asked = question.given.iter().map(|party| (party, self.runner.asked[party.index()]));
        report.note_late_answers(question.answering, asked);
        report.counterexample = (report.outcome == Outcome::Failed).then_some(run);
        report
    }
}
