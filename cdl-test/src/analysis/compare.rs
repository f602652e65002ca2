//! `compare`, which finds whether an edit changed what a contract means.
//!
//! Groups of tables that share no action are compared separately. A difference between the whole contracts
//! cannot be shorter than the shortest difference in any group. So if that shortest difference also shows
//! in the whole contracts, it is the answer, and their product need not be searched.

use std::fmt;

use cdl_core::__private::description::{Automaton, automaton_of};
use cdl_core::__private::monitor::{Facts, RawMonitor, StateId};
use cdl_core::__private::symbolic::{
    Budget, Diagram, Logic, Reader, States, TableId, Target, connected,
};
use cdl_core::{Action, Contract, Verdict};

use super::AnalysisError;
use super::arena::BfsTree;
use super::error::{Budgeted, Limit, MAX_WORK};
use crate::judge::share;
use crate::trace::{RawRun, Run, Step, Trace};
use crate::util::text::indented;

/// Compares two contracts on every finite run. Use it to check that an edit kept a contract's meaning, or
/// to see which of two contracts is stricter.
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
    let witnesses = find_witnesses([automaton_of(first), automaton_of(second)])?;
    let runs = witnesses.each_ref().map(|found| Some(Run::from_raw(found.as_ref()?.first.clone())));
    Ok(Comparison { witnesses, runs })
}

/// The result of [`compare`]. Print it with `{}` to see the runs on which the contracts differ.
pub struct Comparison<A> {
    witnesses: PerQuestion<Witness>,
    /// The same interactions, with their action type.
    runs: PerQuestion<Run<A>>,
}

/// An interaction that tells the contracts apart, as each of them judges it.
struct Witness {
    first: RawRun,
    second: RawRun,
}

/// An entry for each [`Question`], which is `None` if no interaction shows such a difference.
type PerQuestion<T> = [Option<T>; 3];

/// A kind of difference that an interaction can show.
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
        self.runs[question as usize].as_ref().map(Run::steps)
    }

    /// Returns true if both contracts give the same verdict and the same blame after every step of every
    /// run. Scores are not compared.
    #[must_use]
    pub fn is_equivalent(&self) -> bool {
        self.difference().is_none()
    }

    /// Returns true if every run that complies with the first contract also complies with the second.
    #[must_use]
    pub fn first_implies_second(&self) -> bool {
        self.violating_only_second().is_none()
    }

    /// Returns true if every run that complies with the second contract also complies with the first.
    #[must_use]
    pub fn second_implies_first(&self) -> bool {
        self.violating_only_first().is_none()
    }

    /// Returns a shortest run after which the contracts differ in their verdict or their blame.
    #[must_use]
    pub fn difference(&self) -> Option<&[Step<A>]> {
        self.witness(Question::Differ)
    }

    /// Returns a shortest run that violates the first contract but not the second.
    #[must_use]
    pub fn violating_only_first(&self) -> Option<&[Step<A>]> {
        self.witness(Question::OnlyFirstViolated)
    }

    /// Returns a shortest run that violates the second contract but not the first.
    #[must_use]
    pub fn violating_only_second(&self) -> Option<&[Step<A>]> {
        self.witness(Question::OnlySecondViolated)
    }
}

impl<A> fmt::Display for Comparison<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_comparison(&self.witnesses, f)
    }
}

debug_as_display!(Comparison<A>);

fn write_comparison(witnesses: &PerQuestion<Witness>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let [differ, only_second_violated, only_first_violated] = witnesses;
    f.write_str(match (only_first_violated, only_second_violated) {
        _ if differ.is_none() => {
            "the contracts are equivalent: they give the same verdict and the same blame on \
             every run"
        }
        (None, None) => {
            "the same runs comply with both contracts, but they are not equivalent: they differ \
             in who is blamed, or in when they are satisfied"
        }
        (Some(_), None) => {
            "the first contract is stricter: every run that complies with the first also \
             complies with the second"
        }
        (None, Some(_)) => {
            "the second contract is stricter: every run that complies with the second also \
             complies with the first"
        }
        (Some(_), Some(_)) => "each contract allows some run that the other does not",
    })?;
    let mut shown = Vec::new();
    for Witness { first, second } in witnesses.iter().flatten() {
        if !shown.contains(&&first.steps) {
            shown.push(&first.steps);
            let (first, second) = (first.trace(), second.trace());
            let verdicts = format!("first: {}\nsecond: {}", first.headline(), second.headline());
            // The longer trace has more to show. Of two that are equally long, so has a violated one.
            let detail =
                |trace: &Trace| (trace.len(), matches!(trace.verdict, Verdict::Violated(_)));
            let fuller = if detail(second) > detail(first) { second } else { first };
            write!(f, "\n\n{}", fuller.text_under(&indented(&verdicts)))?;
        }
    }
    Ok(())
}

fn find_witnesses(automata: [Automaton<'_>; 2]) -> Result<PerQuestion<Witness>, AnalysisError> {
    for automaton in automata {
        super::require_plain(automaton, "`compare`", None)?;
    }
    let (logic, readers) = (Logic::new(&automata, Budget(MAX_WORK)), automata.map(Reader::new));
    let mut pair = ContractPair { logic, readers, never_satisfied: false };
    let [first, second] = automata.map(share);
    let judge = |steps: Vec<Facts>| Witness {
        first: super::judge(&first, &steps),
        second: super::judge(&second, &steps),
    };
    Ok(pair.differences().map_err(Limit::error)?.map(|steps| steps.map(judge)))
}

/// The two contracts, read into one `Logic`.
struct ContractPair<'a> {
    logic: Logic,
    readers: [Reader<'a>; 2],
    /// Whether neither contract can ever be satisfied. It then makes no difference when a group of
    /// tables is satisfied.
    never_satisfied: bool,
}

/// For each question, the conditions on the steps of a shortest interaction that shows the difference.
type Paths = PerQuestion<Vec<Diagram>>;

impl ContractPair<'_> {
    /// For each question, a shortest interaction that shows the difference.
    fn differences(&mut self) -> Result<PerQuestion<Vec<Facts>>, Limit> {
        self.never_satisfied = self.is_endless(0)? && self.is_endless(1)?;
        let (mut found, mut open) = (PerQuestion::default(), Vec::new());
        for (question, path) in QUESTIONS.into_iter().zip(self.search_groups()?) {
            let Some(path) = path else { continue };
            found[question as usize] = self.confirm(question, &path)?;
            open.extend(found[question as usize].is_none().then_some(question));
        }
        let whole = self.search(self.readers.each_ref().map(Reader::start), &open)?;
        for (found, path) in found.iter_mut().zip(whole) {
            let Some(path) = path else { continue };
            *found = Some(path.into_iter().map(|steps| self.logic.witness(steps)).collect());
        }
        Ok(found)
    }

    /// Searches each group of tables separately, and keeps the shortest path for each question.
    fn search_groups(&mut self) -> Result<Paths, Limit> {
        let tables =
            |side: usize| self.readers[side].automaton.tables().map(move |table| (side, table));
        let tables: Vec<(usize, TableId)> = tables(0).chain(tables(1)).collect();
        let topics: Vec<Facts> =
            tables.iter().map(|&(side, table)| self.readers[side].topics(table)).collect();
        let mut shortest = Paths::default();
        for group in connected(&topics) {
            let start = [0, 1].map(|side| {
                let own = group.iter().map(|&index| tables[index]).filter(|table| table.0 == side);
                self.readers[side].start_of(&own.map(|table| table.1).collect::<Vec<_>>())
            });
            for (known, path) in shortest.iter_mut().zip(self.search(start, &QUESTIONS)?) {
                *known = known.take().into_iter().chain(path).min_by_key(Vec::len);
            }
        }
        Ok(shortest)
    }

    /// Whether the contract on this side has a table that can never be satisfied.
    fn is_endless(&mut self, side: usize) -> Budgeted<bool> {
        let automaton = self.readers[side].automaton;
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

    /// Searches the product of the two contracts breadth-first, until each of `questions` has a path.
    fn search(&mut self, start: [States; 2], questions: &[Question]) -> Result<Paths, Limit> {
        let Self { logic, readers: [first, second], never_satisfied } = self;
        let (mut tree, mut paths) = (BfsTree::new(start), Paths::default());
        let verdict = |states: &[StateId]| {
            let is_done = states.iter().all(|&state| state == StateId::DONE);
            if is_done && !*never_satisfied { Verdict::Satisfied } else { Verdict::Pending }
        };
        let mut node = 0;
        while node < tree.len()
            && questions.iter().any(|&question| paths[question as usize].is_none())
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
                if steps.is_possible() && paths[question as usize].is_none() {
                    paths[question as usize] = Some([tree.path_to(node), vec![steps]].concat());
                }
            }
            node += 1;
        }
        Ok(paths)
    }

    /// Follows a group's `path` in the whole contracts, avoiding other violations where it can. Returns the
    /// steps if they still show the difference.
    fn confirm(&mut self, question: Question, path: &[Diagram]) -> Budgeted<Option<Vec<Facts>>> {
        let mut monitors = self.readers.each_ref().map(|reader| RawMonitor::new(reader.automaton));
        let mut interaction = Vec::new();
        for &wanted in path {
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
