//! Judging steps one by one. Everything that runs a contract goes through [`RawMonitor::step`].

use core::fmt;
use core::marker::PhantomData;

use crate::action::{ActionSet, bits_of};
use crate::facts::Facts;
use crate::party::{Blame, MAX_PARTIES, Party};
use crate::tables::{Automaton, Dense, MAX_TABLES, StateId, TableId, Target};

/// Where a contract stands. Once satisfied or violated, it stays so.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// Not decided yet. A contract that loops for ever is pending for as long as it is kept.
    Pending,
    /// The contract asks nothing more.
    Satisfied,
    /// The contract is broken, by the fault of these parties.
    Violated(Blame),
}

/// Follows one interaction step by step. It never allocates.
///
/// ```
/// # use cdl_core::{ActionSet, Contract, Party, Verdict};
/// # use cdl_macros::{Action, cdl};
/// # #[derive(Action, Clone, Copy)]
/// # enum Act { Lift }
/// const SECOND_CHANCE: Contract<Act> = cdl! { O_0(lift) |> O_0(lift) };
///
/// let (lift, rest) = ([Act::Lift].into(), ActionSet::new());
/// let mut monitor = SECOND_CHANCE.monitor();
/// assert_eq!(monitor.step(lift, rest), Verdict::Pending);
/// assert_eq!(monitor.step(lift, lift), Verdict::Satisfied);
/// assert_eq!(monitor.score(Party::P1), 1);
/// ```
pub struct Monitor<'a, A> {
    raw: RawMonitor<'a>,
    actions: PhantomData<fn() -> A>,
}

impl<'a, A> Monitor<'a, A> {
    #[inline]
    pub(crate) fn new(automaton: Automaton<'a>) -> Self {
        Self { raw: RawMonitor::new(automaton), actions: PhantomData }
    }

    /// Judges a step in which party 0 attempts `attempts0` and party 1 `attempts1`.
    #[inline(always)]
    pub fn step(&mut self, attempts0: ActionSet<A>, attempts1: ActionSet<A>) -> Verdict {
        self.raw.step_pair(bits_of(&attempts0), bits_of(&attempts1))
    }

    /// The verdict on the steps so far.
    #[must_use]
    pub fn verdict(&self) -> Verdict {
        self.raw.verdict
    }

    /// How many norms `party` has broken, repaired or not, up to and including the deciding step.
    #[must_use]
    pub fn score(&self, party: Party) -> u64 {
        self.raw.scores[party.index()]
    }
}

impl<A> Clone for Monitor<'_, A> {
    fn clone(&self) -> Self {
        Self { raw: self.raw.clone(), actions: PhantomData }
    }
}

impl<A> fmt::Debug for Monitor<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Monitor");
        let scores = &self.raw.scores[..self.raw.automaton.parties().len()];
        fields.field("verdict", &self.raw.verdict).field("scores", &scores);
        fields.finish_non_exhaustive()
    }
}

/// A [`Monitor`] without its type of actions.
#[derive(Clone)]
pub struct RawMonitor<'a> {
    automaton: Automaton<'a>,
    /// The whole contract if it is one dense table, and otherwise empty.
    only_table: Dense<'a>,
    states: [StateId; MAX_TABLES],
    verdict: Verdict,
    /// Each party's mistakes.
    pub scores: [u64; MAX_PARTIES],
}

impl<'a> RawMonitor<'a> {
    /// A monitor at the start of the contract.
    #[inline]
    pub fn new(automaton: Automaton<'a>) -> Self {
        let only_table = if automaton.table_count() == 1 {
            automaton.dense(TableId(0))
        } else {
            Dense::default()
        };
        let states = [StateId::START; MAX_TABLES];
        Self { automaton, only_table, states, verdict: Verdict::Pending, scores: [0; MAX_PARTIES] }
    }

    /// A monitor that is pending in `states`, one for each table.
    pub fn resume(automaton: Automaton<'a>, states: &[StateId]) -> Self {
        let mut monitor = Self::new(automaton);
        monitor.states[..states.len()].copy_from_slice(states);
        monitor
    }

    /// The state of each table.
    pub fn states(&self) -> &[StateId] {
        &self.states[..self.automaton.table_count()]
    }

    /// The verdict on the steps so far.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Judges one step.
    #[inline]
    pub fn step(&mut self, facts: &Facts) -> Verdict {
        if matches!(self.verdict, Verdict::Pending) {
            let before = self.states;
            if !self.automaton.advance(&mut self.states, facts) {
                self.settle(&before, facts);
            }
        }
        self.verdict
    }

    /// [`Self::step`] for two parties, with a short cut for a plain edge of an only table.
    #[inline(always)]
    fn step_pair(&mut self, attempts0: u64, attempts1: u64) -> Verdict {
        let (verdict, first) = match self.only_table.edge(self.states[0], [attempts0, attempts1]) {
            Some(edge) if edge.is_plain() => (Verdict::Pending, edge.next()),
            _ => self.step_pair_in_full(attempts0, attempts1),
        };
        // Written on both ways, so that a caller's loop can keep it in a register.
        self.states[0] = first;
        verdict
    }

    /// Returns the first table's state too. It takes two words, since an array goes by memory.
    #[inline(never)]
    fn step_pair_in_full(&mut self, attempts0: u64, attempts1: u64) -> (Verdict, StateId) {
        (self.step(&Facts::pair(attempts0, attempts1)), self.states[0])
    }

    /// Works out the scores and the verdict of a step that did more than change states.
    #[cold]
    fn settle(&mut self, before: &[StateId], facts: &Facts) {
        let (mut violation, mut scores) = (None, self.scores);
        for (table, state) in self.automaton.pending(before) {
            let edge = self.automaton.edge(table, state, facts);
            if edge.has_mistake() {
                for (_, party) in self.automaton.mistakes(table, state, facts) {
                    scores[party.index()] = scores[party.index()].saturating_add(1);
                }
            }
            if let Target::Violated(blame) = edge.target() {
                violation = Some(violation.unwrap_or(0) | blame.0);
            }
        }
        if violation.is_some() && self.automaton.in_conflict(before) {
            (violation, scores) = (Some(0), self.scores);
        }
        self.scores = scores;
        self.verdict = match violation {
            Some(blame) => Verdict::Violated(Blame(blame)),
            None if self.automaton.pending(&self.states).next().is_none() => Verdict::Satisfied,
            None => return,
        };
    }
}
