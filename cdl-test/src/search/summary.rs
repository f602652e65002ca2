//! Turns the findings of a search into a report. The wording is in the `report` folder.

use std::hash::BuildHasher;

use cdl_core::__private::description::MemoryKind;
use cdl_core::__private::monitor::{Fact, Facts};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::agent::AgentFailure;
use crate::doubts::{Finding, about_bound, about_pass};
use crate::judge::question::{QuestionKind, RunGoal};
use crate::judge::setup::{Setup, Value};
use crate::judge::{Outcome, SharedAutomaton};
use crate::report::{RawReport, Spread, SpreadKind, Statement};
use crate::search::agents::SourceState;
use crate::search::{Findings, Interruption, Product, Stop, Survival, WitnessPath};
use crate::trace::{RawRun, memory_text};

/// The number of latest states in which the values of each `var` are counted.
const SAMPLED_STATES: usize = 100_000;
/// The number of steps of a loop in which free choices are looked for.
const SAMPLED_STEPS: usize = 1000;

pub(crate) struct ReportBuilder<'s, 'a, 'm> {
    pub findings: &'s Findings,
    pub product: &'s mut Product<'a, 'm>,
    pub contract: &'s SharedAutomaton,
    pub setup: &'s Setup,
}

impl ReportBuilder<'_, '_, '_> {
    pub fn build(mut self) -> RawReport {
        let Self { findings, contract, .. } = self;
        let blank =
            || RawReport::new(findings.coverage.clone().coverage(contract), findings.states);
        let mut report = blank();
        if let Err(misleading) = self.fill(&mut report) {
            report = RawReport { paragraphs: vec![misleading], ..blank() };
        }
        match self.drop_states() {
            Err(failure) if report.outcome != Outcome::Failed => RawReport {
                outcome: Outcome::Failed,
                failed_agent: Some(failure.party),
                counterexample: WitnessPath::default().replay(self.product, contract).ok(),
                paragraphs: vec![failure.message(contract.borrow(), 0)],
                ..blank()
            },
            _ => report,
        }
    }

    fn drop_states(&mut self) -> Result<(), AgentFailure> {
        let results = self.product.agents.iter_mut().map(|agent| {
            let result = agent.explorer.get_mut().drop_states();
            result.map_err(|error| AgentFailure::new(agent.party, error))
        });
        results.fold(Ok(()), Result::and)
    }

    fn replay(&mut self, path: Option<&WitnessPath>) -> Result<Option<RawRun>, String> {
        path.map(|path| path.replay(self.product, self.contract)).transpose()
    }

    fn explain(&self, stop: &Stop) -> String {
        self.product.budget.limits.explain(self.contract.borrow(), stop)
    }

    /// Fills in the report. The error is the message about an agent that is not deterministic or is
    /// merged wrongly, in which case none of the findings can be trusted.
    fn fill(&mut self, report: &mut RawReport) -> Result<(), String> {
        let findings = self.findings;
        let automaton = self.contract.borrow();
        let question = self.product.question;
        if let Some(Interruption { stop: Stop::Agent(failure), path }) = &findings.interruption
            && failure.error.invalidates_search()
        {
            let message = failure.message(automaton, path.steps.len());
            if failure.error.has_runs() {
                return Err(message);
            }
            let run = path.replay(self.product, self.contract);
            return Err(run.map_or(message.clone(), |run| run.trace().text_under(&message)));
        }
        for party in question.given.iter() {
            report.blaming[party.index()] = self.replay(findings.path(RunGoal::Blames(party)))?;
        }
        let counterexample = findings.counterexample();
        report.exhaustive = findings.stop().is_none()
            && !findings.is_bounded
            && (counterexample.is_none() || question.for_each_party);
        if let Some(path) = counterexample {
            self.fail(report, path)?;
        }
        match &findings.interruption {
            Some(Interruption { stop: Stop::Agent(failure), path }) => {
                let run = path.replay(self.product, self.contract)?;
                let message = failure.message(automaton, path.steps.len());
                report.paragraphs.push(if failure.is_in_step {
                    run.trace().text_before_verdict(&message)
                } else {
                    run.trace().text_under(&message)
                });
                if counterexample.is_none() && failure.error.outcome() == Outcome::Failed {
                    report.failed_agent = Some(failure.party);
                    let blaming = &mut report.blaming[failure.party.index()];
                    *blaming = Some(run.clone()).filter(|run| run.trace().blames(failure.party));
                    report.outcome = Outcome::Failed;
                    report.counterexample = Some(run);
                }
            }
            Some(Interruption { stop, .. }) if counterexample.is_some() => {
                report.add_statement(&Statement::StoppedLater(self.explain(stop)))
            }
            Some(Interruption { stop: Stop::EndlessMessages, path }) => {
                report.paragraphs.push(path.replay(self.product, self.contract)?.endless_text());
            }
            Some(Interruption { stop, path }) => report.add_statement(&self.cut_short(stop, path)),
            None if counterexample.is_some() => {}
            None => self.pass(report)?,
        }
        if report.outcome == Outcome::Failed {
            let asked =
                self.product.agents.iter().map(|agent| (agent.party, agent.found.asked.attempts));
            report.note_late_answers(question.mealy_parties, asked);
        }
        Ok(())
    }

    /// Adds the counterexample, and says whether other runs blame the remaining given parties.
    fn fail(&mut self, report: &mut RawReport, path: &WitnessPath) -> Result<(), String> {
        let automaton = self.contract.borrow();
        let question = self.product.question;
        let run = path.replay(self.product, self.contract)?;
        let mut statements = self.about_loop(&run, path);
        let mut unblamed = Vec::new();
        let is_blamed = |party| {
            question.responsible(run.trace().blame()).contains(party) && run.trace().blames(party)
        };
        let parties = question.given.iter().filter(|_| question.for_each_party);
        for party in parties.filter(|&party| !is_blamed(party)) {
            match &report.blaming[party.index()] {
                Some(other) => statements.push(Statement::AlsoBlamed(party, other.trace())),
                None if !report.exhaustive => statements.push(Statement::MayBeBlamed(party)),
                None if !automaton.can_blame(party) => {
                    statements.push(Statement::CannotBeBlamed(party))
                }
                None => unblamed.push(party),
            }
        }
        if !unblamed.is_empty() {
            statements.push(Statement::NotCleared(unblamed.into_iter().collect()));
        }
        report.paragraphs.push(run.to_string());
        report.paragraphs.extend(statements.iter().map(|statement| statement.word(automaton)));
        report.outcome = Outcome::Failed;
        report.counterexample = Some(run);
        Ok(())
    }

    /// The statements about what a loop depends on, besides the party that it blames.
    fn about_loop(&mut self, run: &RawRun, path: &WitnessPath) -> Vec<Statement<'static>> {
        let Some(cycle) = path.cycle else { return Vec::new() };
        let mut statements = Vec::new();
        let stalling = run.trace().stalling_parties();
        if cycle.is_deadlock && stalling.iter().all(|party| !run.trace().blames(party)) {
            statements.push(Statement::AllExcused);
        } else if !cycle.is_deadlock && run.trace().assumptions_hold() {
            return vec![Statement::AssumptionsHold];
        } else if stalling.iter().count() > 1 {
            statements.push(Statement::AllStall(stalling));
        }
        if cycle.is_deadlock {
            return statements;
        }
        let mut choosing = Vec::new();
        for index in (cycle.start..path.steps.len()).take(SAMPLED_STEPS) {
            let agents = self.product.tuples.agents(path.nodes[index]);
            for (agent, id) in self.product.agents.iter_mut().zip(agents) {
                let step = path.seen_by(agent.party, self.product.question.mealy_parties, index);
                if !choosing.contains(&agent.party)
                    && let Ok(next) = agent.successors(
                        SourceState::Stored(id),
                        step,
                        &self.product.space.generated,
                    )
                    && next.iter().any(|&other| other != next[0])
                {
                    choosing.push(agent.party);
                }
            }
        }
        if !choosing.is_empty() {
            statements.push(Statement::RestsOnChoices(choosing.into_iter().collect()));
        } else if statements.is_empty() && !self.product.is_closed() {
            statements.push(Statement::RestsOnPartner(self.product.space.generated.parties));
        }
        statements
    }

    fn pass(&mut self, report: &mut RawReport) -> Result<(), String> {
        let findings = self.findings;
        let automaton = self.contract.borrow();
        let question = self.product.question;
        let passed = Statement::Passed {
            bound: self.product.budget.limits.bound.map(|steps| (steps, findings.is_bounded)),
            given: (!self.product.is_closed()).then_some(question.given),
            states: findings.states,
            coverage: &report.coverage,
            tried: self.tried(),
            single: self.setup.single(automaton, question.given),
        };
        report.paragraphs.push(passed.word(automaton));
        report.outcome = Outcome::Passed;
        if let Some(run) = self.replay(findings.path(RunGoal::Unblamed))? {
            report.paragraphs.push(run.unblamed_note());
        } else if question.kind == QuestionKind::Blameless
            && findings.by_table
            && automaton.has_conflicts_across_tables()
        {
            report.add_statement(&Statement::SearchedApart);
        }
        let longest;
        let mut found = about_pass(automaton, question.given, self.setup, &findings.coverage);
        match &findings.survival {
            Survival::SomeRun => {}
            Survival::NoRun { longest: path } => {
                longest = path.replay(self.product, self.contract)?;
                found.push(Finding::NoRunGoesOn(longest.trace()));
            }
            Survival::Unknown(stop) => found.push(Finding::MayNotGoOn(self.explain(stop))),
        }
        if findings.is_bounded {
            let deadlines = &findings.out_of_reach;
            found.extend(about_bound(automaton, question.given, self.setup, deadlines));
        }
        report.set_doubts(&found);
        Ok(())
    }

    /// The position of each action whose value was read, with the values that were tried.
    fn tried(&self) -> Vec<(u8, &[Value])> {
        let generated = &self.product.space.generated;
        let topics: Facts = generated.tried.iter().map(Fact::topic).collect();
        let with_values = |fact: Fact| Some((fact.position(), generated.choices.of(fact)?));
        topics.iter().filter_map(with_values).collect()
    }

    /// The `var`, `queue` or action that took the most values, as a hint at why the search is
    /// large. A queue has many contents because of what is pushed, so an action with many values is
    /// listed too.
    fn widest(&self) -> Vec<Spread<'_>> {
        let automaton = self.contract.borrow();
        let contracts = &self.product.space.contracts;
        let mut seen: Vec<_> =
            automaton.memory().map(|memory| (memory, FxHashSet::default())).collect();
        let mut cells = Vec::new();
        let sample = SAMPLED_STATES.min(50_000_000 / automaton.cell_count().max(1));
        for contract in contracts.newest(sample) {
            contracts.unpack(contract, &mut cells);
            for (memory, values) in &mut seen {
                values.insert(FxBuildHasher.hash_one(&cells[memory.cell..][..memory.cell_count]));
            }
        }
        let remembered = seen.iter().map(|(memory, values)| Spread {
            values: values.len(),
            name: memory.label,
            kind: match memory.kind {
                MemoryKind::Var | MemoryKind::Flag => SpreadKind::Var,
                MemoryKind::Queue => SpreadKind::Queue,
                MemoryKind::Map => SpreadKind::Map,
            },
        });
        let drawn = self.tried().into_iter().map(|(position, values)| Spread {
            values: values.len(),
            name: automaton.action_name(position),
            kind: SpreadKind::Action,
        });
        let drawn = drawn.max();
        let widest = remembered.max().max(drawn).filter(|spread| spread.values > 2);
        let also = drawn.filter(|drawn| drawn.values > 3 && Some(*drawn) != widest);
        widest.into_iter().chain(also).collect()
    }

    /// The statement about a search that reached a limit without finding a failure.
    fn cut_short(&self, stop: &Stop, last: &WitnessPath) -> Statement<'_> {
        let automaton = self.contract.borrow();
        let mut last_state = Vec::new();
        if let (Stop::States | Stop::Memory, Some(&node), None) =
            (stop, last.nodes.last(), self.product.budget.limits.bound)
        {
            for (party, state) in self.product.describe(node) {
                last_state.push(format!("{} {state}", automaton.party_label(party)));
            }
            let mut cells = Vec::new();
            self.product.space.contracts.unpack(node.contract, &mut cells);
            let memory = memory_text(automaton, &Default::default(), &cells);
            last_state.extend((!memory.is_empty()).then_some(memory));
        }
        let is_about_size = !matches!(stop, Stop::Values(_) | Stop::Depth);
        Statement::CutShort {
            limit: self.explain(stop),
            states: self.findings.states,
            depth: self.findings.depth,
            complete: self.product.budget.limits.bound.map(|_| self.findings.complete_depth),
            widest: if is_about_size { self.widest() } else { Vec::new() },
            last_state,
        }
    }
}
