//! Judges steps, and keeps enough of them to explain the verdict, in bounded memory.

use std::collections::VecDeque;
use std::sync::Arc;

use cdl_core::__private::description::{Automaton, MemoryKind, NormId, Parties, Timing};
use cdl_core::__private::monitor::{StateId, Time};
use cdl_core::Verdict;

use super::messages::Messages;
use super::{KEPT_ROWS, OwedDuty, Row, Spelling, Trace, TraceView, VerdictBasis};
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::judge::waiting::waits;
use crate::judge::{SharedAutomaton, share};

/// The number of rows kept from the start of a run, and from its end.
const HEAD: usize = 20;
const TAIL: usize = KEPT_ROWS - HEAD;

/// The most cells of a memory with a map that is copied into every row. A step on a map takes constant
/// time, and copying a large map would undo that.
const MAX_COPIED_CELLS: usize = 1024;

/// The first and the latest rows of a run.
#[derive(Clone, Default)]
pub(crate) struct RowWindow {
    pub head: Vec<Row>,
    /// Rows are boxed because they are large, and in each step one moves from the front to the back.
    pub tail: VecDeque<Box<Row>>,
    /// The number of the next step.
    pub next_number: u64,
}

impl RowWindow {
    fn iter(&self) -> impl Iterator<Item = &Row> {
        self.head.iter().chain(self.tail.iter().map(Box::as_ref))
    }

    fn last(&self) -> Option<&Row> {
        self.tail.back().map(Box::as_ref).or(self.head.last())
    }

    /// A row to overwrite. In a full window it is the oldest of the tail, which saves allocations.
    fn recycle(&mut self) -> Box<Row> {
        if self.tail.len() == TAIL { self.tail.pop_front() } else { None }.unwrap_or_default()
    }

    pub fn push(&mut self, row: Box<Row>) {
        debug_assert!(self.tail.len() < TAIL, "each row comes from `recycle`, which makes room");
        self.next_number += 1;
        if self.head.len() < HEAD { self.head.push(*row) } else { self.tail.push_back(row) }
    }
}

/// A monitor that builds a [`Trace`] as it judges.
///
/// Most callers need only [`Self::record`] and [`Self::finish`]. The public fields and the stages
/// of `record` are for audits, which also skip steps and keep steps that they do not judge.
#[derive(Clone)]
pub(crate) struct Recorder<'a> {
    contract: SharedAutomaton,
    pub monitor: HeapMonitor<'a>,
    headings: Vec<String>,
    /// The index of the cell in which the caller writes each step's time.
    pub time_cell: Option<usize>,
    /// Whether every row holds the memory. Otherwise only the first rows and the deciding row do.
    pub keeps_memory: bool,
    pub rows: RowWindow,
    /// The open duties, apart from those in copies, which the monitor tracks itself.
    pub owed: Vec<OwedDuty>,
    /// Whether the contract has any such duty. If not, the work of tracking them is skipped.
    can_owe: bool,
    least_gap: Option<Time>,
    /// The contract's states before the step that was judged last.
    states_before: Vec<StateId>,
    /// The wide messages of earlier steps, if the contract can remember any.
    messages: Option<Messages>,
}

/// Whether a norm may be met in a later step than the one in which it comes into force.
fn can_wait(automaton: &Automaton<'_>, norm: NormId) -> bool {
    matches!(automaton.timing(norm), Timing::Within | Timing::Eventually)
}

impl<'a> Recorder<'a> {
    /// A recorder whose rows have a cell for each of the `headings`.
    pub fn new(contract: &'a SharedAutomaton, headings: Vec<String>) -> Self {
        Self::with(contract.borrow(), contract.clone(), headings)
    }

    /// A recorder whose rows have no cells, for an automaton that is only borrowed.
    pub fn of(automaton: Automaton<'a>) -> Self {
        let mut recorder = Self::with(automaton, share(automaton), Vec::new());
        recorder.monitor.copies.uses_countdowns = true;
        recorder
    }

    /// A recorder whose rows have a cell for each agent's state.
    pub fn with_agents(contract: &'a SharedAutomaton) -> Self {
        let automaton = contract.borrow();
        let heading = |party| format!("{} state", automaton.party_label(party));
        Self::new(contract, automaton.parties().map(heading).collect())
    }

    fn with(automaton: Automaton<'a>, contract: SharedAutomaton, headings: Vec<String>) -> Self {
        let is_tracked = |norm| can_wait(&automaton, norm) && automaton.template_of(norm).is_none();
        let has_map = automaton.memory().any(|memory| memory.kind == MemoryKind::Map);
        let mut recorder = Self {
            contract,
            monitor: HeapMonitor::new(automaton),
            headings,
            time_cell: None,
            keeps_memory: !has_map || automaton.cell_count() <= MAX_COPIED_CELLS,
            rows: RowWindow::default(),
            owed: Vec::new(),
            can_owe: automaton.norms().any(is_tracked),
            least_gap: None,
            states_before: Vec::new(),
            messages: Messages::can_be_remembered(&automaton).then(Messages::default),
        };
        recorder.add_new_duties();
        recorder
    }

    /// The least positive time between two recorded steps, or zero if time never moved. It is `None`
    /// before the second step.
    pub fn least_gap(&self) -> Option<Time> {
        self.least_gap
    }

    /// Whether a run of `len` steps keeps the row at `index`. Other rows need not be described.
    pub fn keeps(index: usize, len: usize) -> bool {
        index < HEAD || index + TAIL >= len
    }

    /// Judges a step and keeps its row, unless the contract is already decided. `describe` is given
    /// the row's empty cells to fill in.
    pub fn record(&mut self, step: &RawStep, describe: impl FnOnce(&mut [String])) -> Verdict {
        if self.monitor.verdict() != Verdict::Pending {
            return self.monitor.verdict();
        }
        let row = self.begin_row(step, describe);
        if let Some(last) = self.rows.last().filter(|last| !last.states.is_empty()) {
            let gap = Time(row.time.0 - last.time.0);
            let least = self.least_gap.filter(|least| least.0 > 0 && (gap.0 == 0 || *least < gap));
            self.least_gap = least.or(Some(gap));
        }
        if let Some(index) = self.time_cell.filter(|_| self.monitor.copies.keeps_time_texts) {
            self.monitor.copies.time_text.clone_from(&row.cells[index]);
        }
        let verdict = self.judge(step);
        self.end_row(row);
        verdict
    }

    /// Starts the row of the next step. Until [`Self::end_row`], it shows the step as not judged.
    pub fn begin_row(&mut self, step: &RawStep, describe: impl FnOnce(&mut [String])) -> Box<Row> {
        let mut row = self.rows.recycle();
        row.number = self.rows.next_number;
        row.is_extra = false;
        row.time = self.monitor.time_of(step);
        row.step.clone_from(step);
        row.memory.clear();
        if self.keeps_memory || row.number < HEAD as u64 {
            row.memory.extend_from_slice(&self.monitor.cells);
        }
        row.states.clear();
        row.copies.clear();
        row.cells.resize(self.headings.len(), String::new());
        row.cells.iter_mut().for_each(String::clear);
        describe(&mut row.cells);
        row
    }

    /// Takes the monitor through a step, and remembers the states before it for [`Self::end_row`].
    #[inline]
    pub fn judge(&mut self, step: &RawStep) -> Verdict {
        self.states_before.clear();
        self.states_before.extend_from_slice(self.monitor.states());
        if self.messages.is_some() {
            self.note_messages(step);
        }
        self.monitor.step(step)
    }

    fn note_messages(&mut self, step: &RawStep) {
        let Some(mut messages) = self.messages.take() else { return };
        if messages.is_crowded() {
            messages.keep_only(&self.kept_values());
        }
        messages.note(self.monitor.automaton(), step);
        self.messages = Some(messages);
    }

    /// Every value that a report could still show.
    pub fn kept_values(&self) -> Vec<i128> {
        let mut values = self.monitor.cells.clone();
        for (_, copy, _) in self.monitor.copies.with_norm(self.monitor.automaton(), |_| true) {
            values.extend(copy.values.iter());
        }
        for row in self.rows.iter() {
            values.extend(row.step.values().iter().map(|&(_, value)| value));
            values.extend(&row.memory);
            values.extend(row.copies.iter().flat_map(|copy| copy.values.iter()));
        }
        values.extend(self.messages.iter().flat_map(Messages::scalars));
        values
    }

    /// Completes and keeps the row of the step that was just judged.
    pub fn end_row(&mut self, mut row: Box<Row>) {
        std::mem::swap(&mut row.states, &mut self.states_before);
        row.facts = self.monitor.facts;
        // A step that decides the contract leaves the memory as it was before the step.
        if !self.keeps_memory && self.monitor.verdict() != Verdict::Pending {
            row.memory.clone_from(&self.monitor.cells);
        }
        // A broken copy can only be explained from the memory.
        if row.memory.len() == self.monitor.cells.len() {
            row.copies.extend_from_slice(&self.monitor.copies.broken);
        }
        if !self.can_owe {
            return self.rows.push(row);
        }
        self.update_duties(&row);
        self.rows.push(row);
        self.add_new_duties();
    }

    /// Drops the duties that this step met or ended, and notes its cells in those that began to wait.
    fn update_duties(&mut self, row: &Row) {
        let monitor = &self.monitor.monitor;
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

    /// Starts to track each duty that is in force for the next step and is not tracked yet.
    pub fn add_new_duties(&mut self) {
        let monitor = &self.monitor.monitor;
        for norm in monitor.open_norms() {
            if self.owed.iter().all(|owed| owed.norm != norm) {
                let has_trigger = monitor.automaton().norm(norm).triggers.is_some();
                let trigger = self.rows.last().filter(|_| has_trigger);
                let first_cells = trigger.map(|row| row.cells.clone()).unwrap_or_default();
                let since = self.rows.next_number;
                self.owed.push(OwedDuty { first_cells, ..OwedDuty::new(norm, since) });
            }
        }
    }

    pub fn finish(self) -> Trace {
        let Self { contract, monitor, headings, time_cell, rows, mut owed, messages, .. } = self;
        let (automaton, verdict) = (monitor.automaton(), monitor.verdict());
        let is_owed = |norm| verdict == Verdict::Pending && can_wait(automaton, norm);
        for (_, copy, live) in monitor.copies.with_norm(automaton, |live| is_owed(live.norm)) {
            let duty = OwedDuty::new(live.norm, copy.born.step);
            owed.push(OwedDuty { copy: Some(copy.clone()), ..duty });
        }
        // The duties outside copies come first, and then the copies from the oldest.
        owed.sort_by_key(|owed| (owed.copy.as_ref().map(|_| owed.since), owed.norm));
        let mut messages = messages.unwrap_or_default();
        rows.iter().for_each(|row| messages.note(automaton, &row.step));
        Trace {
            view: TraceView {
                spelling: Arc::new(Spelling { messages, ..Spelling::default() }),
                ..TraceView::default()
            },
            contract,
            rows: rows.head.into_iter().chain(rows.tail.into_iter().map(|row| *row)).collect(),
            later_rows: Vec::new(),
            headings,
            time_cell,
            handlers: Parties::default(),
            period: None,
            verdict,
            basis: VerdictBasis::LastStep,
            unknown_level: None,
            scores: monitor.scores(),
            overflow: monitor.overflow(),
            owed,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_window_holds_exactly_the_rows_that_are_said_to_be_kept() {
        for len in [0, HEAD, KEPT_ROWS, KEPT_ROWS + 1, 1000] {
            let mut window = RowWindow::default();
            for _ in 0..len {
                let mut row = window.recycle();
                row.number = window.next_number;
                window.push(row);
            }
            let rows = window.iter();
            let expected = (0..len).filter(|&index| Recorder::keeps(index, len));
            assert!(rows.map(|row| row.number as usize).eq(expected), "{len} steps");
        }
    }
}
