//! What `assert_keeps!` does when it is given a contract or a `Checker`, and functions that make agents: a
//! bounded search, and then a guided simulation, under one budget of agent steps.

use std::env;

use cdl_core::{Action, Party};

use super::blames::FullCheck;
use super::check::Checker;
use crate::agent::AgentMaker;
use crate::judge::Outcome;
use crate::judge::heap_monitor::SpecialisedStep;
use crate::judge::question::QuestionKind;
use crate::report::{RawReport, Report};
use crate::search::{FirstStage, Request, SearchSettings};
use crate::simulate::{self, EarlierStage, Extras, Settings};
use crate::util::text::counted;

const DEFAULT_BUDGET: u64 = 300_000;
const BUDGET_VARIABLE: &str = "CDL_BUDGET";
/// The search may use one part in this many of the budget.
const SEARCH_SHARE: u64 = 3;

impl<A: Action> Checker<'_, A> {
    /// Sets the total number of steps that the agents may take when [`assert_keeps!`](crate::assert_keeps)
    /// is given functions that make them. A larger budget finds deeper bugs, and takes longer. The default
    /// is 300,000. The environment variable `CDL_BUDGET` overrides both the default and this setting.
    ///
    /// Steps that the search replays count toward the budget. Shrinking a failure and testing fingerprints
    /// do not. The budget does not apply to a [`bounded`](Self::bounded) search, or to agents that are
    /// given as values.
    pub fn budget(mut self, steps: usize) -> Self {
        self.search.setup.budget = Some(steps as u64);
        self
    }

    /// Sets how long an `eventually` may wait in the random runs that
    /// [`assert_keeps!`](crate::assert_keeps) makes when it is given functions that make the agents. See
    /// [`Simulator::patience`](crate::Simulator::patience).
    pub fn patience(mut self, rounds: usize) -> Self {
        self.search.setup.patience = Some(rounds);
        self
    }
}

/// A checker with functions that make its agents.
pub struct TwoStages<'a, A> {
    pub(super) checker: Checker<'a, A>,
    pub(super) agents: Vec<(String, AgentMaker<'a>)>,
}

impl<A: Action> TwoStages<'_, A> {
    /// What `assert_keeps!` calls.
    pub fn for_assert_keeps(self) -> Report<A> {
        self.ask(Request::Assertion(QuestionKind::Keeps))
    }

    fn ask(self, request: Request) -> Report<A> {
        let specialised = SpecialisedStep::of(self.checker.contract);
        Report::from_raw(check(&self.checker.search, specialised, request, self.agents))
    }
}

impl<A: Action> FullCheck<A> for TwoStages<'_, A> {
    fn full_report(self) -> Report<A> {
        self.ask(Request::FullReport(QuestionKind::Keeps))
    }
}

fn check<'m>(
    search: &SearchSettings<'_>,
    specialised: Option<SpecialisedStep<'m>>,
    request: Request,
    mut agents: Vec<(String, AgentMaker<'m>)>,
) -> RawReport {
    let budget = match budget(search.setup.budget) {
        Ok(budget) => budget,
        Err(problem) => return RawReport::refused(search.automaton, &problem),
    };
    let first = search.first_stage(request, &mut agents, budget / SEARCH_SHARE);
    let coverage = match first.coverage {
        Some(coverage) if first.report.outcome == Outcome::Passed && !first.is_proof => coverage,
        _ => return with_replay(search, first),
    };
    let extent = if first.report.exhaustive {
        "every run with a few chosen values".into()
    } else {
        format!("every run of up to {}", counted(first.complete_depth, "step"))
    };
    let settings = Settings {
        is_guided: true,
        budget: Some(usize::try_from(budget - first.steps_used).unwrap_or(usize::MAX)),
        runs: usize::MAX,
        patience: search.setup.patience,
        setup: search.setup.clone(),
        ..Settings::default()
    };
    let extras = Extras { earlier: Some(EarlierStage { coverage, extent }), ..Extras::default() };
    simulate::simulate(
        search.automaton,
        specialised,
        QuestionKind::Keeps,
        &settings,
        agents,
        extras,
    )
}

/// The budget that applies: the environment's, the checker's, or the default.
fn budget(of_checker: Option<u64>) -> Result<u64, String> {
    let variable = env::var_os(BUDGET_VARIABLE).filter(|text| !text.is_empty());
    let budget = match variable {
        None => of_checker.unwrap_or(DEFAULT_BUDGET),
        Some(text) => text.to_string_lossy().replace('_', "").parse().map_err(|_| {
            format!(
                "{BUDGET_VARIABLE} must be a whole number of steps, such as 3000000, but is \
                 {text:?}"
            )
        })?,
    };
    if budget == 0 {
        return Err(
            "a budget of 0 allows no steps, so nothing can be checked: set it to at least 1".into(),
        );
    }
    Ok(budget)
}

/// The search's report, with a replay string if it has a finite counterexample.
fn with_replay(search: &SearchSettings<'_>, first: FirstStage) -> RawReport {
    let FirstStage { mut report, failure: Some(run), .. } = first else { return first.report };
    let choices_of = |party: Party| run.choices.iter().find(|(given, _)| *given == party);
    let generated =
        search.automaton.parties().filter(|&party| choices_of(party).is_none()).collect();
    let answers = |turn: usize, party: Party| {
        choices_of(party).and_then(|(_, turns)| turns.get(turn)).cloned().unwrap_or_default()
    };
    let replay = simulate::replay_string(search.automaton, generated, &run.steps, &answers);
    report
        .paragraphs
        .push(format!("found by the bounded search. {}", simulate::replay_command(&replay)));
    report.replay = Some(replay);
    report
}
