//! The methods of the recorder, the trace and the spelling that only logs and waveforms need.

use cdl_core::__private::description::ScalarKind;
use cdl_core::__private::monitor::Fact;
use cdl_core::__private::monitor::{Literal, is_bytes, is_self_describing};
use cdl_core::Verdict;
use rustc_hash::FxHashSet;

use crate::judge::SharedAutomaton;
use crate::judge::copies::Duty;
use crate::judge::step::RawStep;
use crate::trace::{Recorder, Spelling, Trace, VerdictBasis};
use crate::util::text::printable;

/// Every row holds a copy of the memory only if the memory has at most this many cells.
const SMALL_MEMORY: usize = 128;

impl<'a> Recorder<'a> {
    /// A recorder whose rows have two cells: a line and a time.
    pub fn for_recording(contract: &'a SharedAutomaton) -> Self {
        let mut recorder = Self::new(contract, vec!["line".into(), "time".into()]);
        recorder.time_cell = Some(1);
        recorder.keeps_memory = recorder.monitor.cells.len() <= SMALL_MEMORY;
        recorder.monitor.copies.keeps_time_texts = contract.borrow().has_copies();
        recorder.monitor.copies.uses_countdowns = true;
        recorder
    }

    /// Counts steps that would change nothing, without judging or keeping them.
    pub fn skip(&mut self, steps: u64) {
        self.rows.next_number += steps;
        self.monitor.copies.next.step += steps;
    }

    /// Judges a step, and keeps its row only if it decides the contract.
    #[inline]
    pub fn pass(&mut self, step: &RawStep, describe: impl FnOnce(&mut [String])) {
        if self.judge(step) == Verdict::Pending {
            self.rows.next_number += 1;
        } else {
            let row = self.begin_row(step, describe);
            self.end_row(row);
        }
    }

    /// Keeps a row for a step without judging the step.
    pub fn show(&mut self, step: &RawStep, describe: impl FnOnce(&mut [String])) {
        let row = self.begin_row(step, describe);
        self.rows.push(row);
        self.monitor.copies.next.step += 1;
        for owed in self.owed.iter_mut().filter(|owed| owed.cells.is_empty()) {
            owed.since = self.rows.next_number;
        }
    }

    /// Keeps a row for `step` without judging it, and restarts the contract with `reset` as its first
    /// step. If `reset` would decide the contract or break a norm, it only updates the memory.
    pub fn restart_with(
        &mut self,
        step: &RawStep,
        reset: &RawStep,
        describe: impl FnOnce(&mut [String]),
    ) {
        self.show(step, describe);
        let monitor = &mut self.monitor;
        monitor.restart();
        let mut trial = monitor.clone();
        trial.copies.next.step -= 1;
        if trial.step(reset) == Verdict::Pending && trial.scores() == monitor.scores() {
            *monitor = trial;
        } else {
            // An overflow is ignored here, since it will happen again in a step that is judged.
            let _ = monitor.remember(reset);
        }
        self.owed.clear();
        self.add_new_duties();
    }

    /// Makes the last row an extra one, so that the next step takes its number.
    pub fn unnumber(&mut self) {
        let rows = &mut self.rows;
        if let Some(row) = rows.tail.back_mut().map(Box::as_mut).or(rows.head.last_mut()) {
            row.is_extra = true;
        }
        rows.next_number -= 1;
        self.owed.iter_mut().for_each(|owed| owed.since = owed.since.min(rows.next_number));
        self.monitor.copies.next.step -= 1;
    }
}

impl Trace {
    /// Whether the verdict rests on a wait or on an unknown level, and not on a broken norm.
    pub fn is_given_verdict(&self) -> bool {
        self.unknown_level.is_some() || !matches!(self.basis, VerdictBasis::LastStep)
    }

    /// One line that says who owes a duty, and since when.
    pub fn wait_line(&self, duty: &Duty) -> String {
        self.wait_text(duty, None).lines().next().unwrap_or_default().into()
    }
}

impl Spelling {
    /// The number of texts above which they are first pruned.
    pub const FIRST_PRUNING: usize = 4096;

    pub fn new(is_hex: bool, unread: Vec<Fact>) -> Self {
        Self { is_recording: true, is_hex, unread, ..Self::default() }
    }

    /// Remembers how the recording wrote a value.
    pub fn note(&mut self, value: i128, text: &str) {
        match self.texts.get_mut(&value) {
            Some((known, is_recent)) if **known == *text => *is_recent = true,
            _ => {
                self.texts.insert(value, (printable(text, Self::MAX_TEXT, ' ').into(), true));
            }
        }
    }

    /// Remembers the bytes of a text, so that a report can print them as a literal.
    pub fn note_literal(&mut self, value: i128, bytes: &[u8], kind: ScalarKind) {
        if !is_bytes(value) {
            self.note(value, &Literal::new(bytes, kind).around(0).to_string());
        } else if !is_self_describing(value) {
            self.bytes.entry(value).or_insert_with(|| (bytes.into(), true)).1 = true;
        }
    }

    /// The number of values whose spelling is remembered.
    #[inline]
    pub fn count(&self) -> usize {
        self.texts.len() + self.bytes.len()
    }

    /// Forgets each text that is not among `values` and was not noted since the previous call.
    /// Returns the number of texts above which another call is worth its cost.
    pub fn keep_only(&mut self, values: &[i128]) -> usize {
        let values: FxHashSet<i128> = values.iter().copied().collect();
        let keeps = |value: &i128, is_recent: &mut bool| {
            std::mem::take(is_recent) || values.contains(value)
        };
        self.texts.retain(|value, (_, is_recent)| keeps(value, is_recent));
        self.bytes.retain(|value, (_, is_recent)| keeps(value, is_recent));
        Self::FIRST_PRUNING + 2 * values.len().min(self.count()).max(self.count() * 5 / 8)
    }
}
