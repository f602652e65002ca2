//! Whether an edit changed what a contract means.
//!
//! Groups of tables that share no action are compared apart. No difference in the whole is shorter
//! than the shortest in a group, so if that one shows in the whole too, it is the answer.

use std::fmt;

use cdl_core::__private::description::{Automaton, automaton_of};
use cdl_core::__private::monitor::{Facts, RawMonitor, StateId};
use cdl_core::__private::symbolic::{
    Budget, Diagram, Exhausted, Logic, Reader, States, TableId, Target, connected,
};
use cdl_core::{Action, Contract, Verdict};

use super::AnalysisError;
use super::arena::Tree;
use super::error::{Limit, MAX_WORK};
use crate::judge::{SharedAutomaton, share};
use crate::trace::{Run, Step};
use crate::util::text::indented;

/// Compares two contracts on every finite interaction.
///
/// ```
/// # use cdl_test::prelude::*;
/// #[derive(Action, Clone, Copy)]
/// enum Wire { Req, Ack }
///
/// let within_two: Contract<Wire> = cdl! { always(<req_0 ; !ack_1> must_1(ack_1)) };
/// let within_three = cdl! { always(<req_0 ; (!ack_1){2}> must_1(ack_1)) };
///
/// let comparison = compare(within_two, within_three)?;
/// assert!(comparison.first_implies_second() && !comparison.second_implies_first());
/// assert_eq!(comparison.difference().unwrap().len(), 3);
/// # Ok::<(), AnalysisError>(())
/// ```
///
/// # Errors
///
/// As for [`analyze`](crate::analyze).
pub fn compare<A: Action>(
    first: Contract<'_, A>,
    second: Contract<'_, A>,
) -> Result<Comparison<A>, AnalysisError> {
    let automata = [automaton_of(first), automaton_of(second)];
    automata
        .iter()
        .try_for_each(|&automaton| super::require_plain(automaton, "`compare`", None))?;
    let mut pair =
        Pair { logic: Logic::new(&automata, Budget(MAX_WORK)), readers: automata.map(Reader::new) };
    let contracts: [SharedAutomaton; 2] = automata.map(share);
    let judged =
        |steps: Vec<Facts>| contracts.each_ref().map(|contract| Run::judge(contract, &steps));
    let witnesses = pair.witnesses().map_err(Limit::error)?;
    Ok(Comparison { witnesses: witnesses.map(|steps| steps.map(judged)) })
}

/// What [`compare`] found. `Display` shows the interactions that tell the contracts apart.
pub struct Comparison<A> {
    /// For each [`Question`], a shortest interaction as each contract judges it.
    witnesses: [Option<[Run<A>; 2]>; 3],
}

/// What an interaction can show.
#[derive(Clone, Copy, PartialEq)]
enum Question {
    Differ,
    OnlySecondViolated,
    OnlyFirstViolated,
}

const QUESTIONS: [Question; 3] =
    [Question::Differ, Question::OnlySecondViolated, Question::OnlyFirstViolated];

impl Question {
    fn is_shown_by(self, verdicts: [Verdict; 2]) -> bool {
        let violated = verdicts.map(|verdict| matches!(verdict, Verdict::Violated(_)));
        match self {
            Self::Differ => verdicts[0] != verdicts[1],
            Self::OnlySecondViolated => violated == [false, true],
            Self::OnlyFirstViolated => violated == [true, false],
        }
    }
}

impl<A> Comparison<A> {
    fn witness(&self, question: Question) -> Option<&[Step<A>]> {
        self.witnesses[question as usize].as_ref().map(|runs| runs[0].steps())
    }

    /// Whether both give the same verdict and blame after every step. Scores are not compared.
    #[must_use]
    pub fn is_equivalent(&self) -> bool {
        self.difference().is_none()
    }

    /// Whether every interaction that has not violated the first has not violated the second.
    #[must_use]
    pub fn first_implies_second(&self) -> bool {
        self.violating_only_second().is_none()
    }

    /// The same, the other way round.
    #[must_use]
    pub fn second_implies_first(&self) -> bool {
        self.violating_only_first().is_none()
    }

    /// A shortest interaction after which the verdicts or the blame differ.
    #[must_use]
    pub fn difference(&self) -> Option<&[Step<A>]> {
        self.witness(Question::Differ)
    }

    /// A shortest interaction that violates the first contract and not the second.
    #[must_use]
    pub fn violating_only_first(&self) -> Option<&[Step<A>]> {
        self.witness(Question::OnlyFirstViolated)
    }

    /// A shortest interaction that violates the second contract and not the first.
    #[must_use]
    pub fn violating_only_second(&self) -> Option<&[Step<A>]> {
        self.witness(Question::OnlySecondViolated)
    }
}

impl<A> fmt::Display for Comparison<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match (self.first_implies_second(), self.second_implies_first()) {
            _ if self.is_equivalent() => "the contracts are equivalent in verdict and blame",
            (true, true) => {
                "the same interactions comply with both contracts, but they are not equivalent"
            }
            (true, false) => {
                "the first contract is stricter: whatever complies with it complies with the second"
            }
            (false, true) => {
                "the second contract is stricter: whatever complies with it complies with the first"
            }
            (false, false) => "each contract allows something that the other does not",
        })?;
        let mut shown: Vec<&[Step<A>]> = Vec::new();
        for [first, second] in self.witnesses.iter().flatten() {
            if !shown.contains(&first.steps()) {
                shown.push(first.steps());
                let verdicts = format!(
                    "first: {}\nsecond: {}",
                    first.trace.headline(),
                    second.trace.headline()
                );
                let is_fuller =
                    |run: &Run<A>| (run.trace.len(), matches!(run.verdict(), Verdict::Violated(_)));
                let fuller = if is_fuller(second) > is_fuller(first) { second } else { first };
                write!(f, "\n\n{}", fuller.trace.told_as(&indented(&verdicts)))?;
            }
        }
        Ok(())
    }
}

debug_as_display!(Comparison<A>);

struct Pair<'a> {
    logic: Logic,
    readers: [Reader<'a>; 2],
}

/// For each question, the conditions on the steps of a shortest interaction that shows it.
type Ways = [Option<Vec<Diagram>>; 3];

fn is_done(states: &[StateId]) -> bool {
    states.iter().all(|&state| state == StateId::DONE)
}

impl Pair<'_> {
    fn witnesses(&mut self) -> Result<[Option<Vec<Facts>>; 3], Limit> {
        let tables =
            |side: usize| self.readers[side].automaton.tables().map(move |table| (side, table));
        let tables: Vec<(usize, TableId)> = tables(0).chain(tables(1)).collect();
        let topics: Vec<Facts> =
            tables.iter().map(|&(side, table)| self.readers[side].topics(table)).collect();
        let endless = self.is_endless(0)? && self.is_endless(1)?;
        let mut shortest = Ways::default();
        for group in connected(&topics) {
            let start = [0, 1].map(|side| {
                let own = group.iter().map(|&index| tables[index]).filter(|table| table.0 == side);
                self.readers[side].start_of(&own.map(|table| table.1).collect::<Vec<_>>())
            });
            for (known, way) in shortest.iter_mut().zip(self.search(start, endless, &QUESTIONS)?) {
                *known = known.take().into_iter().chain(way).min_by_key(Vec::len);
            }
        }
        let mut witnesses = [None, None, None];
        let mut open = Vec::new();
        for (question, way) in QUESTIONS.into_iter().zip(shortest) {
            let Some(way) = way else { continue };
            witnesses[question as usize] = self.build(question, &way)?;
            open.extend(witnesses[question as usize].is_none().then_some(question));
        }
        if !open.is_empty() {
            let whole = self.search(self.readers.each_ref().map(Reader::start), endless, &open)?;
            for question in open {
                let steps = |way: &Vec<Diagram>| {
                    way.iter().map(|&steps| self.logic.witness(steps)).collect()
                };
                witnesses[question as usize] = whole[question as usize].as_ref().map(steps);
            }
        }
        Ok(witnesses)
    }

    /// Whether a table of that contract is never satisfied, so that it is all one when others are.
    fn is_endless(&mut self, side: usize) -> Result<bool, Exhausted> {
        let automaton: Automaton<'_> = self.readers[side].automaton;
        for table in automaton.tables() {
            let mut ends = false;
            for state in automaton.states(table) {
                let edges = self.readers[side].edges(&mut self.logic, table, state)?;
                ends |= edges.iter().any(|edge| edge.0 == Target::Satisfied);
            }
            if !ends {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn search(
        &mut self,
        start: [States; 2],
        endless: bool,
        questions: &[Question],
    ) -> Result<Ways, Limit> {
        let (Self { logic, readers: [first, second] }, mut tree, mut ways) =
            (self, Tree::new(start), Ways::default());
        let verdict = |states: &[StateId]| {
            if is_done(states) && !endless { Verdict::Satisfied } else { Verdict::Pending }
        };
        let mut node = 0;
        while node < tree.len()
            && questions.iter().any(|&question| ways[question as usize].is_none())
        {
            let [before_first, before_second] = tree.key(node).clone();
            let mut outcomes = Vec::new();
            let violations = first.violations(logic, &before_first, Diagram::TRUE)?.into_iter();
            let mut cases: Vec<_> =
                violations.map(|(blame, steps)| (Verdict::Violated(blame), None, steps)).collect();
            let successors = first.successors(logic, &before_first, Diagram::TRUE)?.into_iter();
            cases.extend(successors.map(|(states, steps)| (verdict(&states), Some(states), steps)));
            for (own, states, steps) in cases {
                for (blame, steps) in second.violations(logic, &before_second, steps)? {
                    outcomes.push(([own, Verdict::Violated(blame)], steps));
                }
                for (others, steps) in second.successors(logic, &before_second, steps)? {
                    outcomes.push(([own, verdict(&others)], steps));
                    if let Some(states) = &states {
                        tree.add([states.clone(), others], node, steps)?;
                    }
                }
            }
            for &question in questions {
                let showing = outcomes.iter().filter(|outcome| question.is_shown_by(outcome.0));
                let steps = logic.any(showing.map(|outcome| outcome.1).collect())?;
                if steps.is_possible() && ways[question as usize].is_none() {
                    ways[question as usize] = Some([tree.way_to(node), vec![steps]].concat());
                }
            }
            node += 1;
        }
        Ok(ways)
    }

    /// Follows `way` in the whole contracts, violating as little else as it can.
    fn build(
        &mut self,
        question: Question,
        way: &[Diagram],
    ) -> Result<Option<Vec<Facts>>, Exhausted> {
        let mut monitors = self.readers.each_ref().map(|reader| RawMonitor::new(reader.automaton));
        let mut interaction = Vec::new();
        for &wanted in way {
            let mut steps = wanted;
            for (reader, monitor) in self.readers.iter_mut().zip(&monitors) {
                for (table, state) in reader.automaton.pending(monitor.states()) {
                    let edges = reader.edges(&mut self.logic, table, state)?;
                    let complying =
                        edges.iter().filter(|edge| !matches!(edge.0, Target::Violated(_)));
                    let complying = self.logic.any(complying.map(|edge| edge.1).collect())?;
                    steps = self.logic.narrowed(steps, complying)?;
                }
            }
            let attempts = self.logic.witness(steps);
            interaction.push(attempts);
            for monitor in &mut monitors {
                monitor.step(&attempts);
            }
        }
        Ok(question.is_shown_by(monitors.map(|monitor| monitor.verdict())).then_some(interaction))
    }
}
