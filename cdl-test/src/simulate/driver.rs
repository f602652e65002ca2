//! Makes all the runs of a simulation, and reports on them.

use std::ops::ControlFlow::{self, Break, Continue};

use cdl_core::__private::description::union;

use super::Extras;
use super::extension::{ExtensionPolicy, MAX_DEADLINE_STEPS};
use super::failure::RunOrigin;
use super::features::FeatureTracker;
use super::guide::Guide;
use super::result::{RunEnd, RunResult};
use super::runner::{Record, Runner};
use super::scheduler::{
    GuidedScheduler, RandomScheduler, Recipe, Scheduler, ScriptedScheduler, Segment,
};
use super::settings::{Settings, Start};
use crate::agent::{AgentError, AgentFailure};
use crate::doubts::{CoverageTracker, Finding, about_pass};
use crate::judge::patience::MAX_PATIENCE;
use crate::judge::question::QuestionKind;
use crate::judge::step::RawStep;
use crate::judge::{Outcome, SharedAutomaton};
use crate::report::{RawReport, one_at_a_time};
use crate::trace::RawRun;
use crate::util::text::{counted, indented};

/// A simulation in progress, with the totals of its runs so far.
pub(super) struct Driver<'a, 'm, 'e> {
    pub runner: Runner<'a, 'm>,
    pub contract: &'a SharedAutomaton,
    pub settings: &'a Settings,
    /// What a search covered before the simulation, if there was one.
    searched: Option<String>,
    on_pass: Option<super::RunObserver<'e>>,
    coverage: CoverageTracker,
    runs: usize,
    steps: usize,
    /// The number of steps in the longest run.
    longest_run: usize,
    /// How many runs ended early because a generated party was blamed.
    generated_blamed: usize,
    /// The shortest run that ended in a violation with nobody to blame.
    shortest_unblamed: Option<Vec<RawStep>>,
    /// The longest run, as long as every run has ended in a violation. None once one has not.
    longest_violated: Option<Vec<RawStep>>,
}

impl<'a, 'm, 'e> Driver<'a, 'm, 'e> {
    pub fn new(
        runner: Runner<'a, 'm>,
        contract: &'a SharedAutomaton,
        settings: &'a Settings,
        extras: Extras<'e>,
    ) -> Self {
        let (coverage, searched) = match extras.earlier {
            Some(earlier) => (earlier.coverage, Some(earlier.extent)),
            None => (CoverageTracker::new(runner.automaton, runner.question.given), None),
        };
        Self {
            coverage,
            searched,
            on_pass: extras.on_pass,
            longest_run: 0,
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

    /// Makes the runs, and reports on the first failure or on all of them.
    pub fn run(mut self) -> RawReport {
        let start = match self.settings.resolve(self.runner.automaton, self.runner.generated) {
            Ok(start) => start,
            Err(problem) => return self.incomplete(&problem),
        };
        match self.make_runs(&start) {
            Break(report) => report,
            Continue(()) if self.steps == 0 => self.incomplete(
                "the simulation took no steps: set `runs` and `steps` above zero, and use no \
                 more shards than runs",
            ),
            Continue(()) => self.pass_report(&start),
        }
    }

    /// Makes the replayed runs, and then the plain ones, each followed by any guided runs that are due.
    fn make_runs(&mut self, start: &Start) -> ControlFlow<RawReport> {
        for script in &start.replays {
            self.checked_run(&mut ScriptedScheduler::new(script), None, RunOrigin::Replay)?;
        }
        let (seed, &Settings { runs, steps, shard, .. }) = (start.seed, self.settings);
        // A large odd multiplier keeps nearby seeds from sharing runs.
        let run_seed =
            |run: usize| seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(run as u64);
        let mut guide = Guide::new(!run_seed(shard.index), steps);
        for run in (shard.index..runs).step_by(shard.count) {
            let scheduler = &mut RandomScheduler::new(
                run_seed(run),
                self.affordable(steps),
                self.extension_policy(),
            );
            let recipe =
                self.settings.is_guided.then(|| [Segment { start: 0, seed: run_seed(run) }].into());
            let mut result =
                self.checked_run(scheduler, recipe, RunOrigin::Random { seed, run })?;
            guide.plain_steps += result.len();
            self.make_extra_runs(&mut guide, RunOrigin::Extra { seed, run })?;
            // The first run and the last are repeated, to detect agents that have hidden state.
            let is_last = run.saturating_add(shard.count) >= runs || self.affordable(1) == 0;
            if run == shard.index || is_last {
                // The coverage has this run already, so a copy is used and the covers' counts stay right.
                let mut again =
                    self.runner.run(scheduler, Record::Coverage(&mut self.coverage.clone()));
                if !again.repeats(&result) {
                    [&mut result, &mut again].into_iter().for_each(RunResult::unpack_steps);
                    return Break(self.incomplete(&self.divergence(&result, &again)));
                }
            }
            self.runner.spare_log = result.log;
            if is_last {
                break;
            }
        }
        Continue(())
    }

    /// In a guided simulation, makes long and guided runs until they have had their share of the steps.
    fn make_extra_runs(&mut self, guide: &mut Guide, origin: RunOrigin) -> ControlFlow<RawReport> {
        while self.affordable(1) > 0
            && let Some(run) =
                self.runner.features.as_mut().and_then(|features| guide.next_run(features))
        {
            let (recipe, replayed) = match &run.prefix {
                Some(prefix) => (prefix.continued(run.seed), prefix.steps),
                None => ([Segment { start: 0, seed: run.seed }].into(), 0),
            };
            let steps = self.affordable(run.steps).max(replayed);
            let scheduler =
                &mut GuidedScheduler::new(recipe.clone(), steps, self.extension_policy());
            self.runner.checkpoint = run.prefix.as_ref().map(|prefix| prefix.checkpoint);
            let result = self.checked_run(scheduler, Some(recipe), origin)?;
            match run.prefix {
                Some(prefix) if !result.has_met_checkpoint => {
                    return Break(self.strayed(prefix.checkpoint.len));
                }
                Some(_) => guide.guided_steps += result.len(),
                None => guide.long_steps += result.len(),
            }
            self.runner.spare_log = result.log;
        }
        Continue(())
    }

    /// The report for agents that did not repeat the first `steps` of an earlier run.
    fn strayed(&self, steps: usize) -> RawReport {
        let mut parties = self.runner.question.given.iter();
        let failure = AgentFailure::new(
            parties.next().expect("a simulation has an agent"),
            AgentError::Unrepeatable,
        );
        // Only a hash of the earlier run was kept, which does not tell whose attempts differ.
        let others = if parties.next().is_some() {
            "\nThe cause may also be in one of the other agents."
        } else {
            ""
        };
        self.incomplete(&format!("{}{others}", failure.cause(self.runner.automaton, steps)))
    }

    /// As many of these `steps` as the budget has left.
    fn affordable(&self, steps: usize) -> usize {
        let agents = self.runner.question.given.iter().count();
        // A run with no step costs one too, so that the budget always runs out.
        let left =
            |budget: usize| budget.div_ceil(agents).saturating_sub(self.steps.max(self.runs));
        self.settings.budget.map_or(steps, |budget| steps.min(left(budget)))
    }

    fn extension_policy(&self) -> ExtensionPolicy {
        match self.runner.unreached_deadline {
            _ if self.settings.steps == 0 => ExtensionPolicy::Never,
            None => ExtensionPolicy::All,
            Some(_) => ExtensionPolicy::AllButSpans,
        }
    }

    /// Makes a counted run, and breaks with the report if it fails. Given a `recipe`, it collects features.
    fn checked_run(
        &mut self,
        scheduler: &mut impl Scheduler,
        recipe: Option<Recipe>,
        origin: RunOrigin,
    ) -> ControlFlow<RawReport, RunResult> {
        if let (Some(features), Some(recipe)) = (&mut self.runner.features, recipe) {
            features.begin_run(recipe);
        }
        let result = self.counted_run(scheduler);
        if self.runner.fails(&result) {
            Break(self.failure_report(scheduler, &result, origin))
        } else {
            Continue(result)
        }
    }

    /// Makes a run that counts toward the totals and the coverage.
    fn counted_run(&mut self, scheduler: &mut impl Scheduler) -> RunResult {
        let mut result = self.runner.run(scheduler, Record::Coverage(&mut self.coverage));
        self.runner.features.iter_mut().for_each(FeatureTracker::end_run);
        self.runs += 1;
        self.longest_run = self.longest_run.max(result.len());
        self.steps += result.len();
        self.coverage.handlers = union(self.coverage.handlers, self.runner.handlers);
        let RunEnd::Violated { kind, .. } = result.end else {
            self.longest_violated = None;
            if let (Some(on_pass), RunEnd::Complied) = (&mut self.on_pass, &result.end) {
                self.runner.find_all_steps(scheduler, &mut result);
                on_pass(&result.steps);
            }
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
        if is_longest || is_shortest || may_be_lost {
            self.runner.find_all_steps(scheduler, &mut result);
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
    pub fn report(&self, outcome: Outcome, text: String) -> RawReport {
        let coverage = self.coverage.clone().coverage(self.contract);
        RawReport { outcome, paragraphs: vec![text], ..RawReport::new(coverage, self.steps) }
    }

    pub fn incomplete(&self, problem: &str) -> RawReport {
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
            "no run violates the contract".into()
        } else {
            format!("no run blames {}", automaton.blame_label(given))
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
            details
                .push(format!("{runs} ended early, because a generated party broke the contract"));
        }
        let (runs, steps) = (counted(self.runs, "random run"), counted(self.steps, "step"));
        let longest = counted(self.longest_run, "step");
        let extent = match &self.searched {
            Some(searched) => {
                format!("{searched}, and {runs} of up to {longest}")
            }
            None if self.settings.is_guided => format!("{runs} of up to {longest}, {steps} in all"),
            None => format!("{runs}, {steps} in all"),
        };
        let (seed, details) = (start.seed, indented(&details.join("\n")));
        format!(
            "passed: {claim}. cdl tried {extent}, from seed {seed}. This is not a proof.\n\
             {details}"
        )
    }
}
