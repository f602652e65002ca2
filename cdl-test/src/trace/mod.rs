//! A recorded run, and its explanation as text, as a table and as pictures.
//!
//! Read [`Recorder::record`] first. It judges one step and keeps a [`Row`] for it, and the finished
//! recorder is a [`Trace`]. Then read [`Trace::text_under`], which assembles the text of a trace.
//!
//! This folder does not know where steps come from: agents, searches and files are all above it.
//! Whoever supplies the steps can annotate each row with cells of plain text.

mod broken;
mod citation;
mod copies;
mod handlers;
mod messages;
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

use cdl_core::__private::description::{Automaton, MAX_PARTIES, NormId, Parties};
use cdl_core::__private::monitor::{Fact, Facts, Overflow, StateId, Time};
use cdl_core::{Blame, Party, Verdict};

pub(crate) use broken::BrokenNorm;
pub(crate) use citation::{cite, cite_at, norm_as_written, rule_labels, waivers, written};
pub(crate) use recorder::Recorder;
pub(crate) use rules::{Rule, rule_name, rules_of};
pub(crate) use run::RawRun;
pub use run::{Run, Step};
pub(crate) use spelling::Spelling;
pub(crate) use values::{attempt_text, memory_text};
use waiting::OwedDuty;
pub(crate) use waiting::VerdictBasis;

use crate::judge::SharedAutomaton;
use crate::judge::copies::KeptCopy;
use crate::judge::step::RawStep;

/// The most rows that a trace holds. An HTML page shows them all.
pub(crate) const KEPT_ROWS: usize = 300;

/// One recorded step, with everything that is needed to explain how it was judged.
#[derive(Clone, Default)]
pub(crate) struct Row {
    pub number: u64,
    pub step: RawStep,
    pub facts: Facts,
    /// The contract's memory before the step. See [`Recorder::keeps_memory`] for when it is empty.
    pub memory: Vec<i128>,
    /// Whether the step is shown without a number, as a reset between two clock edges is.
    pub is_extra: bool,
    /// The contract's states before the step. Empty if the step was not judged.
    pub states: Vec<StateId>,
    pub time: Time,
    /// The copies in which the step broke a norm, as they were before the step.
    pub copies: Vec<KeptCopy>,
    /// One annotation for each heading of the trace: the agents' states, or a line and a time.
    pub cells: Vec<String>,
}

/// Options for showing a trace. The default suits a check, and audits change it.
#[derive(Clone, Default)]
pub(crate) struct TraceView {
    pub spelling: Arc<Spelling>,
    /// If set, only these attempts are shown.
    pub attempts: Option<Facts>,
    /// Show a column for each attempt instead of one for each party.
    pub by_signal: bool,
    /// Show only the last few steps.
    pub is_short: bool,
}

/// The first and last steps of a run, and the contract's judgement of the whole run.
#[derive(Clone)]
pub(crate) struct Trace {
    pub view: TraceView,
    pub contract: SharedAutomaton,
    /// The kept steps in order, possibly with gaps. No row follows the step that decided the contract.
    pub rows: Vec<Row>,
    /// A few steps after the one that violated the contract, which only the timing diagram shows.
    pub later_rows: Vec<Row>,
    /// A heading for each of a row's cells.
    headings: Vec<String>,
    /// The index of the cell that holds the step's time as a recording wrote it.
    time_cell: Option<usize>,
    /// The parties whose agents are handlers. See [`RawRun::set_handlers`].
    pub handlers: Parties,
    /// In a run with handlers, the period that the user gave, even if the contract has no span.
    pub period: Option<Time>,
    pub verdict: Verdict,
    pub basis: VerdictBasis,
    /// If the run ended because a norm could not be judged, the attempt that was `x` or `z`, and the norm.
    pub unknown_level: Option<(Fact, NormId)>,
    /// How many norms each party broke, repaired or not.
    pub scores: [u64; MAX_PARTIES],
    pub overflow: Option<Overflow>,
    /// The duties that are still open after the last step.
    pub owed: Vec<OwedDuty>,
}

impl Trace {
    pub fn automaton(&self) -> Automaton<'_> {
        self.contract.borrow()
    }

    /// The number of steps in the run, including those that have no row.
    pub fn len(&self) -> u64 {
        self.rows.last().map_or(0, |row| row.number + 1)
    }

    /// The parties that the verdict blames, if it is a violation.
    pub fn blame(&self) -> Blame {
        if let Verdict::Violated(blame) = self.verdict { blame } else { Blame::default() }
    }

    pub fn blames(&self, party: Party) -> bool {
        self.blame().contains(party)
    }

    /// The indices of the cells that hold text in some row. The other cells are not shown.
    fn used_cells(&self) -> Vec<usize> {
        let is_used = |&index: &usize| self.rows.iter().any(|row| !row.cells[index].is_empty());
        (0..self.headings.len()).filter(is_used).collect()
    }
}
