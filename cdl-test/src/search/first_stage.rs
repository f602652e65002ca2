//! The first stage of an assertion that is given functions: a bounded search as deep as a budget allows.

use std::cell::Cell;
use std::rc::Rc;

use cdl_core::Party;

use super::agents::replayed;
use super::driver;
use super::sample_values::list_samples;
use super::summary::ReportBuilder;
use crate::agent::AgentMaker;
use crate::doubts::CoverageTracker;
use crate::judge::Outcome;
use crate::judge::step::RawStep;
use crate::report::RawReport;
use crate::search::{Findings, Interruption, Product, Request, SearchSettings, Stop};

/// Counts the steps of all agents of a search, including the replayed ones.
pub(crate) struct StepMeter {
    pub budget: u64,
    used: Cell<u64>,
    /// Set once the breadth-first search has ended. The passes and the report are not charged.
    is_stopped: Cell<bool>,
}

impl StepMeter {
    /// Charges for some steps. If the budget cannot cover them, the search has reached its bound.
    pub fn charge(&self, steps: usize) -> Result<(), Stop> {
        let used = self.used.get() + steps as u64;
        if self.is_stopped.get() {
            return Ok(());
        } else if used > self.budget {
            return Err(Stop::Bound);
        }
        self.used.set(used);
        Ok(())
    }

    pub fn stop(&self) {
        self.is_stopped.set(true);
    }
}

/// All that a simulation needs to repeat a run.
pub(crate) struct FailingRun {
    pub steps: Vec<RawStep>,
    /// For each agent, the answers to its free choices in each turn: the start, and then each step.
    pub choices: Vec<(Party, Vec<Vec<usize>>)>,
}

pub(crate) struct FirstStage {
    pub report: RawReport,
    /// `None` if the settings were refused.
    pub coverage: Option<CoverageTracker>,
    /// The number of ordinary steps up to which every run was judged.
    pub complete_depth: usize,
    pub steps_used: u64,
    /// Whether the search passed, covered runs of every length, and left no value out.
    pub is_proof: bool,
    /// The counterexample, unless it is an endless run.
    pub failure: Option<FailingRun>,
}

impl SearchSettings<'_> {
    /// Searches ever longer runs, until the agents have taken `budget` steps.
    pub fn first_stage(
        &self,
        request: Request,
        makers: &mut [(String, AgentMaker<'_>)],
        budget: u64,
    ) -> FirstStage {
        self.try_first_stage(request, makers, budget).unwrap_or_else(|problem| FirstStage {
            report: RawReport::refused(self.automaton, &problem),
            coverage: None,
            complete_depth: 0,
            steps_used: 0,
            is_proof: false,
            failure: None,
        })
    }

    fn try_first_stage(
        &self,
        request: Request,
        makers: &mut [(String, AgentMaker<'_>)],
        budget: u64,
    ) -> Result<FirstStage, String> {
        let mut settings = self.clone();
        settings.limits.bound = Some(usize::MAX);
        let sampled = list_samples(self.automaton, &mut settings.setup);
        let meter = Rc::new(StepMeter { budget, used: Cell::new(0), is_stopped: Cell::new(false) });
        let mut factories = Vec::new();
        for (name, AgentMaker { turn, make, show_attempts }) in makers {
            let maker = AgentMaker {
                turn: *turn,
                make: Box::new(|| make()),
                show_attempts: *show_attempts,
            };
            factories.push((name.clone(), replayed::factory(maker, Some(meter.clone()))));
        }
        let (agents, contract) = settings.prepare(request, &factories)?;
        let product = &mut Product::new(contract.borrow(), agents, request, &settings);
        product.meter = Some(meter.clone());
        let mut findings = driver::check(product);
        findings.coverage.is_strict = true;
        let findings = &findings;
        let complete_depth = findings.complete_depth;
        product.budget.limits.bound = Some(complete_depth + usize::from(!findings.is_bounded));
        let (contract, setup) = (&contract, &settings.setup);
        let report = ReportBuilder { findings, product, contract, setup }.build();
        let tried = product.space.generated.tried;
        let has_sampled = tried.iter().any(|attempt| sampled.contains(&attempt.position()));
        Ok(FirstStage {
            coverage: Some(findings.coverage.clone()),
            complete_depth,
            steps_used: meter.used.get(),
            is_proof: report.outcome == Outcome::Passed && report.exhaustive && !has_sampled,
            failure: failing_run(product, findings).filter(|_| report.outcome == Outcome::Failed),
            report,
        })
    }
}

fn failing_run(product: &mut Product<'_, '_>, findings: &Findings) -> Option<FailingRun> {
    let (path, failed) = match (findings.counterexample(), &findings.interruption) {
        (Some(path), _) if path.cycle.is_none() => (path, None),
        (None, Some(Interruption { stop: Stop::Agent(failure), path })) => {
            (path, Some(failure.party))
        }
        _ => return None,
    };
    path.replay(product, &crate::judge::share(product.automaton())).ok()?;
    let mealy_parties = product.question.mealy_parties;
    let mut choices = Vec::new();
    for agent in &product.agents {
        let mut turns = agent.explorer().retraced_choices();
        if failed == Some(agent.party) {
            let last = path.steps.len().checked_sub(1);
            let last = last.map(|last| path.seen_by(agent.party, mealy_parties, last));
            turns.push(agent.explorer().failed_choices(last.as_ref()));
        }
        choices.push((agent.party, turns));
    }
    Some(FailingRun { steps: path.steps.clone(), choices })
}
