//! Judges steps, and keeps enough of them to explain the verdict, in bounded memory.

use std::collections::VecDeque;
use std::sync::Arc;

use cdl_core::__private::description::{Automaton, MAX_PARTIES, OwnedAutomaton, PARTIES};
use cdl_core::__private::monitor::{Facts, RawMonitor, StateId};
use cdl_core::{Party, Verdict};

/// Rows kept from the start of a run, and from its end. An HTML page shows them all.
const HEAD: usize = 20;
const TAIL: usize = 280;

/// A copy of a contract's tables, so that results borrow nothing.
pub(crate) type Shared = Arc<OwnedAutomaton>;

pub(crate) fn share(automaton: Automaton<'_>) -> Shared {
    Arc::new(OwnedAutomaton::new(automaton))
}

#[derive(Clone, Default)]
pub(crate) struct Row {
    pub number: u64,
    pub attempts: Facts,
    /// The contract's states before the step.
    pub states: Vec<StateId>,
    /// The agents' states, or a line and a time.
    pub cells: [String; 2],
}

#[derive(Clone)]
pub(crate) struct Trace {
    pub contract: Shared,
    /// In order, with at most one gap. None comes after the deciding step.
    pub rows: Vec<Row>,
    /// The headings of the rows' cells. A column whose cells are all empty is not shown.
    pub headings: [String; 2],
    pub verdict: Verdict,
    pub scores: [u64; MAX_PARTIES],
}

impl Trace {
    /// How many steps were judged.
    pub fn len(&self) -> u64 {
        self.rows.last().map_or(0, |row| row.number + 1)
    }

    pub fn blames(&self, party: Party) -> bool {
        matches!(self.verdict, Verdict::Violated(blame) if blame.contains(party))
    }

    /// The indices of the cells worth showing.
    pub fn columns(&self) -> Vec<usize> {
        (0..2).filter(|&index| self.rows.iter().any(|row| !row.cells[index].is_empty())).collect()
    }

    pub fn page(&self, report: &str) -> String {
        crate::picture::page(self.contract.borrow(), report, Some(self))
    }
}

#[derive(Clone)]
pub(crate) struct Recorder<'a> {
    contract: &'a Shared,
    pub monitor: RawMonitor<'a>,
    head: Vec<Row>,
    tail: VecDeque<Row>,
    steps: u64,
}

impl<'a> Recorder<'a> {
    pub fn new(contract: &'a Shared) -> Self {
        let monitor = RawMonitor::new(contract.borrow());
        Self { contract, monitor, head: Vec::new(), tail: VecDeque::new(), steps: 0 }
    }

    /// Whether the row at `index` is kept, of a run with `len` steps.
    pub fn keeps(index: usize, len: usize) -> bool {
        index < HEAD || index + TAIL >= len
    }

    /// Judges a step, unless the contract is decided. `describe` is given empty cells to fill.
    pub fn record(&mut self, attempts: Facts, describe: impl FnOnce(&mut [String; 2])) -> Verdict {
        if self.monitor.verdict() != Verdict::Pending {
            return self.monitor.verdict();
        }
        // Reusing the oldest row saves its allocations.
        let oldest = if self.tail.len() == TAIL { self.tail.pop_front() } else { None };
        let mut row = oldest.unwrap_or_default();
        (row.number, row.attempts) = (self.steps, attempts);
        self.monitor.states().clone_into(&mut row.states);
        row.cells.iter_mut().for_each(String::clear);
        describe(&mut row.cells);
        if self.head.len() < HEAD {
            self.head.push(row)
        } else {
            self.tail.push_back(row)
        }
        self.steps += 1;
        self.monitor.step(&attempts)
    }

    pub fn finish(mut self, headings: [String; 2]) -> Trace {
        self.head.extend(self.tail);
        let (verdict, scores) = (self.monitor.verdict(), self.monitor.scores);
        Trace { contract: self.contract.clone(), rows: self.head, headings, verdict, scores }
    }

    /// Finishes a run whose cells are the agents' states.
    pub fn finish_with_agents(self) -> Trace {
        let automaton = self.contract.borrow();
        self.finish(PARTIES.map(|party| format!("{} state", automaton.party_label(party))))
    }
}
