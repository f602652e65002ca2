//! The steps that are kept of a run, and their judgement.

mod copies;
mod explain;
pub(crate) mod picture;
mod recorder;
mod rules;
mod run;
mod spelling;
mod table;
mod text;
mod values;
mod waiting;

use std::sync::Arc;

use cdl_core::__private::description::{Automaton, MAX_PARTIES};
use cdl_core::__private::monitor::{Facts, Overflow, StateId, Time};
use cdl_core::{Blame, Party, Verdict};

pub(crate) use explain::{Mark, cite, cite_at, marks, written};
pub(crate) use recorder::Recorder;
pub(crate) use rules::rule_labels;
#[cfg(any(feature = "logs", feature = "waveform"))]
pub(crate) use rules::{Rule, rule_name, rules_of};
pub(crate) use run::RawRun;
pub use run::{Run, Step};
pub(crate) use spelling::Spelling;
pub(crate) use text::waivers;
pub(crate) use values::memory_text;
use waiting::Owed;
pub(crate) use waiting::Sequel;
#[cfg(any(feature = "logs", feature = "waveform"))]
pub(crate) use {recorder::KEPT_ROWS, spelling::scalar_paths};

use crate::judge::SharedAutomaton;
use crate::judge::copies::KeptCopy;
use crate::judge::step::RawStep;

#[derive(Clone, Default)]
pub(crate) struct Row {
    pub number: u64,
    pub step: RawStep,
    pub facts: Facts,
    /// The memory before the step. A recording keeps a large one only for its last.
    pub memory: Vec<i128>,
    /// It is a step with no number of its own.
    pub is_extra: bool,
    /// The contract's states before the step. There are none if it was not judged.
    pub states: Vec<StateId>,
    pub time: Time,
    /// The copies that the step broke, as they were before it.
    pub copies: Vec<KeptCopy>,
    /// The agents' states, or a line and a time.
    pub cells: Vec<String>,
}

/// What is shown of a trace, and how.
#[derive(Clone, Default)]
pub(crate) struct View {
    pub spelling: Arc<Spelling>,
    /// Only these attempts.
    pub attempts: Option<Facts>,
    /// A column for each attempt, and not for each party.
    pub by_signal: bool,
    /// Only the last few steps.
    pub is_short: bool,
}

#[derive(Clone)]
pub(crate) struct Trace {
    pub view: View,
    pub contract: SharedAutomaton,
    /// In order, with gaps. None comes after the deciding step.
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
    pub fn automaton(&self) -> Automaton<'_> {
        self.contract.borrow()
    }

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
