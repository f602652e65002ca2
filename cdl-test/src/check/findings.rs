//! From what a search found to its report. Each run is replayed on the agents themselves first.

use cdl_core::__private::description::{Automaton, PARTIES};
use cdl_core::__private::monitor::{Facts, RawMonitor};
use cdl_core::Party;

use super::product::{Node, Product};
use super::question::{Aim, Question};
use super::search::{Frontier, Limits, Stop};
use crate::agent::{Fault, Trouble};
use crate::report::{Exercised, Outcome, Recorder, Report, Run, Shared, counted, indented, listed};

/// A run, with the node before each step.
#[derive(Clone, Default)]
pub(super) struct Path {
    pub nodes: Vec<Node>,
    pub steps: Vec<Facts>,
}

impl Path {
    /// Only the node that the search stored last.
    pub fn last_node(frontier: &Frontier) -> Self {
        Self {
            nodes: frontier.nodes.last().map(|last| last.0).into_iter().collect(),
            steps: Vec::new(),
        }
    }

    /// Replays the run. If an agent goes another way, says so.
    pub fn replay<A>(
        &self,
        product: &mut Product<'_, '_>,
        contract: &Shared,
    ) -> Result<Run<A>, String> {
        let mut recorder = Recorder::new(contract);
        for (index, (node, &attempts)) in self.nodes.iter().zip(&self.steps).enumerate() {
            let mut states = <[String; 2]>::default();
            let agents = product.agents(*node);
            for (side, id) in product.sides.iter_mut().zip(agents) {
                let (party, last) =
                    (side.party, index.checked_sub(1).map(|last| &self.steps[last]));
                if let Err(trouble) = side.agent.retrace(last, id) {
                    let message = Fault { party, trouble }.message(contract.borrow(), index);
                    return Err(recorder.finish_with_agents().told_as(&message));
                } else if Recorder::keeps(index, self.steps.len()) {
                    states[party.index()] = side.agent.describe(id);
                }
            }
            recorder.record(attempts, |cells| *cells = states);
        }
        Ok(Run::new(&self.steps, recorder.finish_with_agents()))
    }
}

pub(super) struct Findings {
    pub question: Question,
    /// The shortest run of each kind.
    pub paths: Vec<(Aim, Path)>,
    pub stop: Option<(Stop, Path)>,
    pub exercised: Exercised,
    pub states: usize,
    pub depth: usize,
    /// The tables were searched apart.
    pub by_table: bool,
}

impl Findings {
    pub fn new(question: Question, exercised: Exercised) -> Self {
        Self {
            question,
            paths: Vec::new(),
            stop: None,
            exercised,
            states: 0,
            depth: 0,
            by_table: false,
        }
    }

    pub fn path(&self, aim: Aim) -> Option<&Path> {
        self.paths.iter().find(|known| known.0 == aim).map(|known| &known.1)
    }

    /// Keeps `path` if it is the shortest so far.
    pub fn offer(&mut self, aim: Aim, path: Path) {
        if self.path(aim).is_none_or(|known| path.steps.len() < known.steps.len()) {
            self.paths.retain(|known| known.0 != aim);
            self.paths.push((aim, path));
        }
    }

    pub fn count(&mut self, frontier: &Frontier) {
        self.states += frontier.nodes.len();
        self.depth = self.depth.max(frontier.depth);
    }

    /// Adds the norms that a run exercises.
    pub fn observe(&mut self, automaton: Automaton<'_>, steps: &[Facts]) {
        let mut monitor = RawMonitor::new(automaton);
        for &attempts in steps {
            self.exercised.observe(&automaton, monitor.states(), &attempts);
            monitor.step(&attempts);
        }
    }

    pub fn report<A>(
        &self,
        product: &mut Product<'_, '_>,
        contract: &Shared,
        limits: Limits,
    ) -> Report<A> {
        let blank = || Report::new(self.exercised.clone().coverage(contract), self.states);
        let mut report = blank();
        match self.fill(&mut report, product, contract, limits) {
            Ok(()) => report,
            Err(unrepeatable) => Report { paragraphs: vec![unrepeatable], ..blank() },
        }
    }

    fn fill<A>(
        &self,
        report: &mut Report<A>,
        product: &mut Product<'_, '_>,
        contract: &Shared,
        limits: Limits,
    ) -> Result<(), String> {
        let (automaton, question) = (contract.borrow(), self.question);
        let mut replay =
            |aim| self.path(aim).map(|path| path.replay(product, contract)).transpose();
        report.counterexample = replay(Aim::Failure)?;
        for party in automaton.parties() {
            report.blaming[party.index()] = replay(Aim::Blames(party))?;
        }
        let unblamed: Option<Run<A>> = replay(Aim::Unblamed)?;
        report.exhaustive = self.stop.is_none()
            && (report.counterexample.is_none() || question != Question::AnyViolation);
        if let Some(run) = &report.counterexample {
            report.outcome = Outcome::Failed;
            report.paragraphs.push(run.to_string());
            let others = PARTIES.into_iter().filter(|&party| !run.trace.blames(party));
            for party in others.filter(|_| question == Question::EachParty) {
                let name = automaton.party_label(party);
                report.paragraphs.push(match &report.blaming[party.index()] {
                    Some(other) => format!("another run blames {name}:\n\n{other}"),
                    None if report.exhaustive => format!("no run blames {name}"),
                    None => format!("whether a run blames {name} is not known"),
                });
            }
        }
        match &self.stop {
            Some((Stop::Agent(fault), path)) => {
                let run = path.replay(product, contract)?;
                let text = run.trace.told_as(&fault.message(automaton, path.steps.len()));
                if fault.trouble == Trouble::Unrepeatable {
                    return Err(text);
                }
                report.paragraphs.push(text);
                if report.counterexample.is_none() && fault.trouble.outcome() == Outcome::Failed {
                    (report.outcome, report.counterexample) = (Outcome::Failed, Some(run));
                }
            }
            Some((stop, _)) if report.outcome == Outcome::Failed => {
                report.paragraphs.push(format!("After that, {}", limit_text(stop, limits)));
            }
            Some((stop, path)) => {
                report.paragraphs.push(self.cut_short(product, automaton, stop, path, limits))
            }
            None if report.outcome == Outcome::Failed => {}
            None => {
                report.outcome = Outcome::Passed;
                let claim = match question {
                    Question::Alone(party) => {
                        format!("no partner can get {} blamed", automaton.party_label(party))
                    }
                    _ => "the agents comply in every run".into(),
                };
                let (states, coverage) =
                    (counted(self.states, "state"), indented(&report.coverage.to_string()));
                report.paragraphs.push(format!("passed: {claim} ({states} searched)\n{coverage}"));
                report.paragraphs.extend(self.conflict_note(automaton, unblamed));
            }
        }
        Ok(())
    }

    fn conflict_note<A>(
        &self,
        automaton: Automaton<'_>,
        unblamed: Option<Run<A>>,
    ) -> Option<String> {
        match unblamed {
            Some(run) => Some(run.unblamed_note()),
            None if self.by_table && automaton.has_conflicts_across_tables() => Some(
                "note: the contract's tables were searched apart, so some branches may have ended in \
                 a conflict between them, which can hide a fault. `analyze` looks for one."
                    .into(),
            ),
            None => None,
        }
    }

    fn cut_short(
        &self,
        product: &mut Product<'_, '_>,
        automaton: Automaton<'_>,
        stop: &Stop,
        last: &Path,
        limits: Limits,
    ) -> String {
        let mut text = format!(
            "incomplete: {}\nIt found no violation in {}, up to step {}, but that is no pass.",
            limit_text(stop, limits),
            counted(self.states, "state"),
            self.depth
        );
        if let (Stop::States, Some(node)) = (stop, last.nodes.last()) {
            let describe = |(party, state): (Party, String)| {
                format!(
                    "{} {}",
                    automaton.party_label(party),
                    state.chars().take(200).collect::<String>()
                )
            };
            let states: Vec<String> = product.describe(*node).map(describe).collect();
            text += "\nIf a field grows without end, bound it, or use `Simulator`.\n";
            text += &indented(&listed("last state", states.into_iter()));
        }
        text
    }
}

/// Which limit stopped the search, and how to raise it.
pub(super) fn limit_text(stop: &Stop, limits: Limits) -> String {
    let (limit, setting) = match stop {
        Stop::Depth => (format!("of {}", counted(limits.depth, "step")), "max_depth(n)"),
        Stop::Time => (format!("of {:?}", limits.time), "time_limit(duration)"),
        Stop::Work => ("of work on the partner's possible attempts".into(), "max_states(n)"),
        _ => (format!("of {}", counted(limits.states, "state")), "max_states(n)"),
    };
    format!(
        "the search stopped at its limit {limit}\nTo raise it, use `Checker::new(contract).{setting}`, \
         which an assertion takes in place of the contract."
    )
}
