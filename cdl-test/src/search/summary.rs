//! From what a search found to its report. The words are in `report`.

use std::hash::BuildHasher;

use cdl_core::__private::monitor::{Fact, Facts};
use cdl_core::Blame;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::doubts::{Finding, about_bound, about_pass};
use crate::judge::question::{Aim, QuestionKind};
use crate::judge::setup::{Setup, Value};
use crate::judge::{Outcome, SharedAutomaton};
use crate::report::{Report, Spread, SpreadKind, Statement};
use crate::search::agents::Origin;
use crate::search::findings::{Findings, GoingOn, Path};
use crate::search::limits::Stop;
use crate::search::product::Product;
use crate::trace::{Run, memory_text};

/// The newest states in which the values of each `var` are counted.
const SAMPLED_STATES: usize = 100_000;
/// The steps of a loop in which free choices are looked for.
const SAMPLED_STEPS: usize = 1000;

pub(crate) struct Summary<'s, 'a, 'm> {
    pub findings: &'s Findings,
    pub product: &'s mut Product<'a, 'm>,
    pub contract: &'s SharedAutomaton,
    pub setup: &'s Setup,
}

impl Summary<'_, '_, '_> {
    pub fn report<A>(mut self) -> Report<A> {
        let Self { findings, contract, .. } = self;
        let blank = || Report::new(findings.exercised.clone().coverage(contract), findings.states);
        let mut report = blank();
        match self.fill(&mut report) {
            Ok(()) => report,
            Err(misleading) => Report { paragraphs: vec![misleading], ..blank() },
        }
    }

    fn replay<A>(&mut self, path: Option<&Path>) -> Result<Option<Run<A>>, String> {
        path.map(|path| path.replay(self.product, self.contract)).transpose()
    }

    fn explain(&self, stop: &Stop) -> String {
        self.product.budget.limits.explain(self.contract.borrow(), stop)
    }

    /// The error is about an agent that is not what the search took it for, so that nothing stands.
    fn fill<A>(&mut self, report: &mut Report<A>) -> Result<(), String> {
        let findings = self.findings;
        let automaton = self.contract.borrow();
        let question = self.product.question;
        if let Some((Stop::Agent(fault), path)) = &findings.stop
            && fault.trouble.misleads()
        {
            let message = fault.message(automaton, path.steps.len());
            if fault.trouble.has_runs() {
                return Err(message);
            }
            let run = path.replay::<A>(self.product, self.contract);
            return Err(run.map_or(message.clone(), |run| run.trace.told_as(&message)));
        }
        for party in question.given.iter() {
            report.blaming[party.index()] = self.replay(findings.path(Aim::Blames(party)))?;
        }
        let counterexample = findings.counterexample();
        report.exhaustive = findings.stop.is_none()
            && !findings.is_bounded
            && (counterexample.is_none() || question.for_each_party);
        if let Some(path) = counterexample {
            self.fail(report, path)?;
        }
        match &findings.stop {
            Some((Stop::Agent(fault), path)) => {
                let run = path.replay(self.product, self.contract)?;
                report
                    .paragraphs
                    .push(run.trace.told_as(&fault.message(automaton, path.steps.len())));
                if counterexample.is_none() && fault.trouble.outcome() == Outcome::Failed {
                    let blaming = &mut report.blaming[fault.party.index()];
                    *blaming = Some(run.clone()).filter(|run| run.trace.blames(fault.party));
                    report.outcome = Outcome::Failed;
                    report.counterexample = Some(run);
                }
            }
            Some((stop, _)) if counterexample.is_some() => {
                report.state(&Statement::StoppedLater(self.explain(stop)))
            }
            Some((stop, path)) => report.state(&self.cut_short(stop, path)),
            None if counterexample.is_some() => {}
            None => self.pass(report)?,
        }
        if report.outcome == Outcome::Failed {
            let asked =
                self.product.sides.iter().map(|side| (side.party, side.found.asked.attempts));
            report.note_late_answers(question.answering, asked);
        }
        Ok(())
    }

    fn fail<A>(&mut self, report: &mut Report<A>, path: &Path) -> Result<(), String> {
        let automaton = self.contract.borrow();
        let question = self.product.question;
        let run: Run<A> = path.replay(self.product, self.contract)?;
        let mut statements = self.about_loop(&run, path);
        let mut unblamed = Vec::new();
        let is_blamed = |party| {
            question.accountable(run.trace.blame()).contains(party) && run.trace.blames(party)
        };
        for party in
            question.given.iter().filter(|&party| question.for_each_party && !is_blamed(party))
        {
            match &report.blaming[party.index()] {
                Some(other) => statements.push(Statement::AlsoBlamed(party, &other.trace)),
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

    /// What a loop rests on, besides the party that it blames.
    fn about_loop<A>(&mut self, run: &Run<A>, path: &Path) -> Vec<Statement<'static>> {
        let Some(cycle) = path.cycle else { return Vec::new() };
        let automaton = self.contract.borrow();
        let mut statements = Vec::new();
        let stalling: Blame =
            run.trace.starved().iter().map(|duty| automaton.norm(duty.0.norm).subject).collect();
        if cycle.is_deadlock && stalling.iter().all(|party| !run.trace.blames(party)) {
            statements.push(Statement::AllExcused);
        } else if stalling.iter().count() > 1 {
            statements.push(Statement::AllStall(stalling));
        }
        if cycle.is_deadlock {
            return statements;
        }
        let mut choosing = Vec::new();
        for index in (cycle.start..path.steps.len()).take(SAMPLED_STEPS) {
            let agents = self.product.tuples.agents(path.nodes[index]);
            for (side, id) in self.product.sides.iter_mut().zip(agents) {
                let step = &path.seen_by(side.party, self.product.question.answering, index);
                if !choosing.contains(&side.party)
                    && let Ok(next) =
                        side.successors(Origin::Stored(id), step, &self.product.space.missing)
                    && next.iter().any(|&other| other != next[0])
                {
                    choosing.push(side.party);
                }
            }
        }
        if !choosing.is_empty() {
            statements.push(Statement::RestsOnChoices(choosing.into_iter().collect()));
        } else if statements.is_empty() && !self.product.is_closed() {
            statements.push(Statement::RestsOnPartner(self.product.space.missing.parties));
        }
        statements
    }

    fn pass<A>(&mut self, report: &mut Report<A>) -> Result<(), String> {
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
        if let Some(run) = self.replay::<A>(findings.path(Aim::Unblamed))? {
            report.paragraphs.push(run.unblamed_note());
        } else if question.kind == QuestionKind::Blameless
            && findings.by_table
            && automaton.has_conflicts_across_tables()
        {
            report.state(&Statement::SearchedApart);
        }
        let longest;
        let mut found = about_pass(automaton, question.given, self.setup, &findings.exercised);
        match &findings.going_on {
            GoingOn::Some => {}
            GoingOn::None(path) => {
                longest = path.replay::<A>(self.product, self.contract)?;
                found.push(Finding::NoRunGoesOn(&longest.trace));
            }
            GoingOn::Unknown(stop) => found.push(Finding::MayNotGoOn(self.explain(stop))),
        }
        if findings.is_bounded {
            found.extend(about_bound(
                automaton,
                question.given,
                self.setup,
                &findings.out_of_reach,
            ));
        }
        report.qualify(&found);
        Ok(())
    }

    /// The actions whose values were read, by position, with those values.
    fn tried(&self) -> Vec<(u8, &[Value])> {
        let missing = &self.product.space.missing;
        let topics: Facts = missing.tried.iter().map(Fact::topic).collect();
        topics
            .iter()
            .filter_map(|fact| Some((fact.position(), missing.choices.of(fact)?)))
            .collect()
    }

    /// The `var`, `queue` or action that took the most values. A queue has many contents because of
    /// what is put in it, so a wide action is named after it.
    fn widest(&self) -> Vec<Spread<'_>> {
        let automaton = self.contract.borrow();
        let contracts = &self.product.space.contracts;
        let mut seen: Vec<_> =
            automaton.memory().map(|memory| (memory, FxHashSet::default())).collect();
        let mut cells = Vec::new();
        for contract in
            contracts.newest(SAMPLED_STATES.min(50_000_000 / automaton.cell_count().max(1)))
        {
            contracts.unpack(contract, &mut cells);
            for (memory, values) in &mut seen {
                let len = if memory.is_queue { cells[memory.cell] as usize } else { 0 };
                values.insert(FxBuildHasher.hash_one(&cells[memory.cell..=memory.cell + len]));
            }
        }
        let remembered = seen.iter().map(|(memory, values)| Spread {
            values: values.len(),
            name: memory.name,
            kind: if memory.is_queue { SpreadKind::Queue } else { SpreadKind::Var },
        });
        let drawn = self.tried().into_iter().map(|(position, values)| Spread {
            values: values.len(),
            name: automaton.action_name(position),
            kind: SpreadKind::Action,
        });
        let drawn = drawn.max();
        let widest = remembered.max().max(drawn).filter(|spread| spread.values > 2);
        widest
            .into_iter()
            .chain(drawn.filter(|drawn| drawn.values > 3 && Some(*drawn) != widest))
            .collect()
    }

    fn cut_short(&self, stop: &Stop, last: &Path) -> Statement<'_> {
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
            last_state.extend(
                Some(memory_text(automaton, &Default::default(), &cells))
                    .filter(|text| !text.is_empty()),
            );
        }
        Statement::CutShort {
            limit: self.explain(stop),
            states: self.findings.states,
            depth: self.findings.depth,
            complete: self.product.budget.limits.bound.map(|_| self.findings.complete_depth),
            widest: if matches!(stop, Stop::Values(_) | Stop::Depth) {
                Vec::new()
            } else {
                self.widest()
            },
            last_state,
        }
    }
}
