//! Judges steps, and keeps enough of them to explain the verdict, in bounded memory.

use std::collections::VecDeque;

use cdl_core::__private::description::{Automaton, Timing};
use cdl_core::__private::monitor::Time;
use cdl_core::__private::symbolic::LiveNorm;
use cdl_core::Verdict;

use super::waiting::{Owed, Sequel};
use super::{Row, Trace, View};
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::judge::waiting::waits;
use crate::judge::{SharedAutomaton, share};

/// Rows kept from the start of a run, and from its end. An HTML page shows them all.
const HEAD: usize = 20;
const TAIL: usize = KEPT_ROWS - HEAD;
pub(crate) const KEPT_ROWS: usize = 300;

#[derive(Clone)]
pub(crate) struct Recorder<'a> {
    contract: SharedAutomaton,
    pub watch: HeapMonitor<'a>,
    headings: Vec<String>,
    head: Vec<Row>,
    /// A row is large, and in each step one moves from the front to the back.
    tail: VecDeque<Box<Row>>,
    steps: u64,
    /// The least time by which a step has moved on, or 0 if none has. None before the second step.
    pub least_gap: Option<Time>,
    /// Whether each row has the memory before it, and not just the one that violates.
    keeps_memory: bool,
    /// A buffer for the states before a step.
    #[cfg(any(feature = "logs", feature = "waveform"))]
    states: Vec<cdl_core::__private::monitor::StateId>,
    can_owe: bool,
    owed: Vec<Owed>,
}

impl<'a> Recorder<'a> {
    /// Each row will have a cell for each heading.
    pub fn new(contract: &'a SharedAutomaton, headings: Vec<String>) -> Self {
        Self::with(contract.borrow(), contract.clone(), headings)
    }

    /// For a run with no cells, of a contract that has no copy yet.
    pub fn of(automaton: Automaton<'a>) -> Self {
        Self::with(automaton, share(automaton), Vec::new())
    }

    fn with(automaton: Automaton<'a>, contract: SharedAutomaton, headings: Vec<String>) -> Self {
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
            keeps_memory: true,
            #[cfg(any(feature = "logs", feature = "waveform"))]
            states: Vec::new(),
            can_owe,
            owed: Vec::new(),
        };
        recorder.add_owed();
        recorder
    }

    /// For a run whose cells are the agents' states.
    pub fn with_agents(contract: &'a SharedAutomaton) -> Self {
        let automaton = contract.borrow();
        Self::new(
            contract,
            automaton
                .parties()
                .map(|party| format!("{} state", automaton.party_label(party)))
                .collect(),
        )
    }

    pub fn monitor(&self) -> &HeapMonitor<'a> {
        &self.watch
    }

    /// The monitor, for changes between two steps. A step that it takes by itself is not recorded.
    pub fn monitor_mut(&mut self) -> &mut HeapMonitor<'a> {
        &mut self.watch
    }

    /// The least positive time between two recorded steps, or zero if time never moved. It is `None`
    /// before the second step.
    pub fn least_gap(&self) -> Option<Time> {
        self.least_gap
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
        let mut row = self.begin_row(step, describe);
        self.watch.states().clone_into(&mut row.states);
        if let Some(last) = self.last_row().filter(|last| !last.states.is_empty()) {
            let gap = Time(row.time.0 - last.time.0);
            let least = self.least_gap.filter(|least| least.0 > 0 && (gap.0 == 0 || *least < gap));
            self.least_gap = least.or(Some(gap));
        }
        if let Some(time) = row.cells.get(1).filter(|_| self.watch.copies.keeps_time_texts) {
            self.watch.copies.time_text.clone_from(time);
        }
        let verdict = self.watch.step(step);
        self.end_row(row);
        verdict
    }

    fn last_row(&self) -> Option<&Row> {
        self.tail.back().map(Box::as_ref).or(self.head.last())
    }

    /// The row of the next step, as one that is not judged.
    fn begin_row(&mut self, step: &RawStep, describe: impl FnOnce(&mut [String])) -> Box<Row> {
        // Reusing the oldest row saves its allocations.
        let oldest = if self.tail.len() == TAIL { self.tail.pop_front() } else { None };
        let mut row = oldest.unwrap_or_default();
        row.number = self.steps;
        row.is_extra = false;
        row.time = self.watch.copies.next.time;
        row.step.clone_from(step);
        row.memory.clear();
        if self.keeps_memory {
            row.memory.extend_from_slice(&self.watch.cells);
        }
        row.states.clear();
        row.copies.clear();
        row.cells.resize(self.headings.len(), String::new());
        row.cells.iter_mut().for_each(String::clear);
        describe(&mut row.cells);
        row
    }

    /// Completes the row of the step that was just judged.
    fn end_row(&mut self, mut row: Box<Row>) {
        row.facts = self.watch.facts;
        // A step that decides the contract leaves the memory as it was.
        if !self.keeps_memory && self.watch.verdict() != Verdict::Pending {
            row.memory.clone_from(&self.watch.cells);
        }
        if row.memory.len() == self.watch.cells.len() {
            row.copies.extend_from_slice(&self.watch.copies.broken);
        }
        if self.can_owe {
            let monitor = &self.watch.monitor;
            self.owed.retain(|owed| {
                waits(monitor.automaton(), &row.states, owed.norm, &row.facts)
                    && monitor.open_norms().any(|norm| norm == owed.norm)
            });
            for owed in self.owed.iter_mut().filter(|owed| owed.since == row.number) {
                owed.cells.clone_from(&row.cells);
                if owed.first_cells.is_empty() {
                    owed.first_cells.clone_from(&row.cells);
                }
            }
        }
        self.push(row);
        if self.can_owe {
            self.add_owed();
        }
    }

    fn push(&mut self, row: Box<Row>) {
        self.steps += 1;
        if self.head.len() < HEAD { self.head.push(*row) } else { self.tail.push_back(row) }
    }

    fn add_owed(&mut self) {
        let monitor = &self.watch.monitor;
        for norm in monitor.open_norms() {
            if self.owed.iter().all(|owed| owed.norm != norm) {
                let trigger =
                    self.last_row().filter(|_| monitor.automaton().norm(norm).triggers.is_some());
                let first_cells = trigger.map(|row| row.cells.clone()).unwrap_or_default();
                self.owed.push(Owed {
                    norm,
                    since: self.steps,
                    cells: Vec::new(),
                    first_cells,
                    copy: None,
                });
            }
        }
    }

    pub fn finish(mut self) -> Trace {
        self.head.extend(self.tail.into_iter().map(|row| *row));
        self.owed.sort_by_key(|owed| owed.norm);
        let monitor = &self.watch.monitor;
        let automaton = monitor.automaton();
        let is_owed = |live: LiveNorm| {
            monitor.verdict() == Verdict::Pending
                && matches!(automaton.timing(live.norm), Timing::Within | Timing::Eventually)
        };
        let own = self.owed.len();
        self.owed.extend(self.watch.copies.with_norm(automaton, is_owed).map(|(_, copy, live)| {
            Owed {
                norm: live.norm,
                since: copy.born.step,
                cells: Vec::new(),
                first_cells: Vec::new(),
                copy: Some(copy.clone()),
            }
        }));
        self.owed[own..].sort_by_key(|owed| (owed.since, owed.norm));
        Trace {
            view: View::default(),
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

/// What only a recording needs.
#[cfg(any(feature = "logs", feature = "waveform"))]
impl<'a> Recorder<'a> {
    /// The most cells of a memory that each row keeps.
    const SMALL_MEMORY: usize = 128;

    /// For a run whose cells are a line and a time.
    pub fn for_recording(contract: &'a SharedAutomaton) -> Self {
        let mut recorder = Self::new(contract, vec!["line".into(), "time".into()]);
        recorder.keeps_memory = recorder.watch.cells.len() <= Self::SMALL_MEMORY;
        recorder.watch.copies.keeps_time_texts = contract.borrow().has_copies();
        recorder
    }

    /// Counts steps that would change nothing.
    pub fn skip(&mut self, steps: u64) {
        self.steps += steps;
        self.watch.copies.next.step += steps;
    }

    /// Judges a step, and keeps it only if it decides the contract.
    #[inline]
    pub fn pass(&mut self, step: &RawStep, describe: impl FnOnce(&mut [String])) {
        self.states.clear();
        self.states.extend_from_slice(self.watch.states());
        if self.watch.step(step) == Verdict::Pending {
            self.steps += 1;
        } else {
            let mut row = self.begin_row(step, describe);
            row.states.clone_from(&self.states);
            self.end_row(row);
        }
    }

    /// Keeps a step that is not judged.
    pub fn show(&mut self, step: &RawStep, describe: impl FnOnce(&mut [String])) {
        let row = self.begin_row(step, describe);
        self.push(row);
        self.watch.copies.next.step += 1;
        self.owed
            .iter_mut()
            .filter(|owed| owed.cells.is_empty())
            .for_each(|owed| owed.since = self.steps);
    }

    /// Keeps a step that is not judged. The contract starts anew with the step `instead`, or after it if
    /// that would decide it.
    pub fn restart_with(
        &mut self,
        step: &RawStep,
        instead: &RawStep,
        describe: impl FnOnce(&mut [String]),
    ) {
        self.show(step, describe);
        self.watch.restart();
        let mut trial = self.watch.clone();
        trial.copies.next.step -= 1;
        if trial.step(instead) == Verdict::Pending
            && trial.monitor.scores == self.watch.monitor.scores
        {
            self.watch = trial;
        } else {
            // An overflow will come again in a step that is judged.
            let _ = self.watch.remember(instead);
        }
        self.owed.clear();
        self.add_owed();
    }

    /// Takes the number from the last step, so that the next one has it.
    pub fn unnumber(&mut self) {
        self.tail
            .back_mut()
            .map(Box::as_mut)
            .or(self.head.last_mut())
            .into_iter()
            .for_each(|row| row.is_extra = true);
        self.steps -= 1;
        self.watch.copies.next.step -= 1;
        self.owed.iter_mut().for_each(|owed| owed.since = owed.since.min(self.steps));
    }

    /// Adds each value that a report could still show.
    pub fn add_values(&self, values: &mut Vec<i128>) {
        values.extend(&self.watch.cells);
        let copies = self
            .watch
            .copies
            .with_norm(self.watch.monitor.automaton(), |_| true)
            .map(|found| found.1);
        let rows = self.head.iter().chain(self.tail.iter().map(Box::as_ref));
        for row in rows.clone() {
            values.extend(
                row.step.values().iter().map(|value| value.1).chain(row.memory.iter().copied()),
            );
        }
        copies
            .chain(rows.flat_map(|row| &row.copies))
            .for_each(|copy| values.extend(copy.values.iter()));
    }
}
