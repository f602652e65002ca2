//! Judges steps, and keeps enough of them to explain the verdict, in bounded memory.

use std::collections::VecDeque;
use std::sync::Arc;

use cdl_core::__private::description::{Automaton, MAX_PARTIES, OwnedAutomaton, Timing};
use cdl_core::__private::monitor::{Facts, Overflow, StateId, Time};
use cdl_core::__private::symbolic::Live;
use cdl_core::{Blame, Party, Verdict};

use super::waiting::{Owed, Sequel, waits};
use crate::copies::KeptCopy;
use crate::step::{HeapMonitor, RawStep};

/// Rows kept from the start of a run, and from its end. An HTML page shows them all.
const HEAD: usize = 20;
const TAIL: usize = KEPT_ROWS - HEAD;
pub(crate) const KEPT_ROWS: usize = 300;

/// A copy of a contract's tables, so that results borrow nothing.
pub(crate) type Shared = Arc<OwnedAutomaton>;

pub(crate) fn share(automaton: Automaton<'_>) -> Shared {
    Arc::new(OwnedAutomaton::new(automaton))
}

#[derive(Clone, Default)]
pub(crate) struct Row {
    pub number: u64,
    pub step: RawStep,
    pub facts: Facts,
    /// The memory before the step.
    pub memory: Vec<i128>,
    /// The contract's states before the step.
    pub states: Vec<StateId>,
    pub time: Time,
    /// The copies that the step broke, as they were before it.
    pub copies: Vec<KeptCopy>,
    /// The agents' states, or a line and a time.
    pub cells: Vec<String>,
}

#[derive(Clone)]
pub(crate) struct Trace {
    pub contract: Shared,
    /// In order, with at most one gap. None comes after the deciding step.
    pub rows: Vec<Row>,
    /// The headings of the rows' cells. A column whose cells are all empty is not shown.
    pub headings: Vec<String>,
    pub verdict: Verdict,
    pub scores: [u64; MAX_PARTIES],
    pub overflow: Option<Overflow>,
    pub owed: Vec<Owed>,
    pub sequel: Sequel,
}

impl Trace {
    /// How many steps were judged.
    pub fn len(&self) -> u64 {
        self.rows.last().map_or(0, |row| row.number + 1)
    }

    pub fn blame(&self) -> Blame {
        if let Verdict::Violated(blame) = self.verdict { blame } else { Blame::default() }
    }

    pub fn blames(&self, party: Party) -> bool {
        self.blame().contains(party)
    }

    /// The indices of the cells worth showing.
    pub fn columns(&self) -> Vec<usize> {
        (0..self.headings.len())
            .filter(|&index| self.rows.iter().any(|row| !row.cells[index].is_empty()))
            .collect()
    }
}

#[derive(Clone)]
pub(crate) struct Recorder<'a> {
    contract: Shared,
    pub watch: HeapMonitor<'a>,
    headings: Vec<String>,
    head: Vec<Row>,
    tail: VecDeque<Row>,
    steps: u64,
    /// The least time by which a step has moved on, or 0 if none has. None before the second step.
    pub least_gap: Option<Time>,
    can_owe: bool,
    owed: Vec<Owed>,
}

impl<'a> Recorder<'a> {
    /// Each row will have a cell for each heading.
    pub fn new(contract: &'a Shared, headings: Vec<String>) -> Self {
        Self::with(contract.borrow(), contract.clone(), headings)
    }

    /// For a run with no cells, of a contract that has no copy yet.
    pub fn of(automaton: Automaton<'a>) -> Self {
        Self::with(automaton, share(automaton), Vec::new())
    }

    fn with(automaton: Automaton<'a>, contract: Shared, headings: Vec<String>) -> Self {
        let can_owe = automaton.norms().any(|norm| {
            matches!(automaton.timing(norm), Timing::Within | Timing::Eventually)
                && automaton.template_of(norm).is_none()
        });
        let mut recorder = Self {
            contract,
            watch: HeapMonitor::new(automaton),
            headings,
            head: Vec::new(),
            tail: VecDeque::new(),
            steps: 0,
            least_gap: None,
            can_owe,
            owed: Vec::new(),
        };
        recorder.add_owed();
        recorder
    }

    /// For a run whose cells are the agents' states.
    pub fn with_agents(contract: &'a Shared) -> Self {
        let automaton = contract.borrow();
        Self::new(
            contract,
            automaton
                .parties()
                .map(|party| format!("{} state", automaton.party_label(party)))
                .collect(),
        )
    }

    /// Whether the row at `index` is kept, of a run with `len` steps.
    pub fn keeps(index: usize, len: usize) -> bool {
        index < HEAD || index + TAIL >= len
    }

    /// Judges a step, unless the contract is decided. `describe` is given empty cells to fill.
    pub fn record(&mut self, step: &RawStep, describe: impl FnOnce(&mut [String])) -> Verdict {
        if self.watch.verdict() != Verdict::Pending {
            return self.watch.verdict();
        }
        // Reusing the oldest row saves its allocations.
        let oldest = if self.tail.len() == TAIL { self.tail.pop_front() } else { None };
        let mut row = oldest.unwrap_or_default();
        row.step.clone_from(step);
        row.memory.clone_from(&self.watch.cells);
        self.watch.states().clone_into(&mut row.states);
        row.cells.resize(self.headings.len(), String::new());
        row.cells.iter_mut().for_each(String::clear);
        describe(&mut row.cells);
        row.time = self.watch.copies.next.time;
        if let Some(last) = self.tail.back().or(self.head.last()) {
            let gap = Time(row.time.0 - last.time.0);
            let least = self.least_gap.filter(|least| least.0 > 0 && (gap.0 == 0 || *least < gap));
            self.least_gap = least.or(Some(gap));
        }
        let verdict = self.watch.step(step);
        row.copies.clone_from(&self.watch.copies.broken);
        (row.number, row.facts) = (self.steps, self.watch.facts);
        self.steps += 1;
        if self.can_owe {
            let monitor = &self.watch.monitor;
            self.owed.retain(|owed| {
                waits(monitor.automaton(), &row.states, owed.norm, &row.facts)
                    && monitor.open_norms().any(|norm| norm == owed.norm)
            });
            self.owed
                .iter_mut()
                .filter(|owed| owed.since == row.number)
                .for_each(|owed| owed.cells.clone_from(&row.cells));
            self.add_owed();
        }
        if self.head.len() < HEAD {
            self.head.push(row)
        } else {
            self.tail.push_back(row)
        }
        verdict
    }

    /// Counts steps that would change nothing. More than [`KEPT_ROWS`] must come before and after.
    #[cfg(any(feature = "logs", feature = "waveform"))]
    pub fn skip(&mut self, steps: u64) {
        self.steps += steps;
        self.watch.copies.next.step += steps;
    }

    fn add_owed(&mut self) {
        for norm in self.watch.monitor.open_norms() {
            if self.owed.iter().all(|owed| owed.norm != norm) {
                self.owed.push(Owed { norm, since: self.steps, cells: Vec::new(), copy: None });
            }
        }
    }

    pub fn finish(mut self) -> Trace {
        self.head.extend(self.tail);
        self.owed.sort_by_key(|owed| owed.norm);
        let monitor = &self.watch.monitor;
        let automaton = monitor.automaton();
        let is_owed = |live: Live| {
            monitor.verdict() == Verdict::Pending
                && matches!(automaton.timing(live.norm), Timing::Within | Timing::Eventually)
        };
        let own = self.owed.len();
        self.owed.extend(self.watch.copies.with_norm(automaton, is_owed).map(|(_, copy, live)| {
            Owed {
                norm: live.norm,
                since: copy.born.step,
                cells: Vec::new(),
                copy: Some(copy.clone()),
            }
        }));
        self.owed[own..].sort_by_key(|owed| (owed.since, owed.norm));
        Trace {
            contract: self.contract,
            rows: self.head,
            headings: self.headings,
            verdict: monitor.verdict(),
            scores: monitor.scores,
            overflow: monitor.overflow,
            owed: self.owed,
            sequel: Sequel::Nothing,
        }
    }
}
