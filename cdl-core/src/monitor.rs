//! The monitor that users hold: the stepping function, with a type of actions and room for memory.

use core::fmt;

use crate::party::{Blame, Party};
use crate::stepping::{RawMonitor, Verdict};
use crate::tables::Automaton;
use crate::tables::NormKind;
use crate::unrolled::Stepper;
use crate::values::action::ActionSet;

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
///
/// `N` is its room for the values that the contract remembers.
pub struct Monitor<'a, A, const N: usize = 128> {
    raw: RawMonitor<'a>,
    cells: [i128; N],
    stepper: Option<Stepper<A>>,
}

impl<'a, A, const N: usize> Monitor<'a, A, N> {
    #[inline]
    #[track_caller]
    pub(crate) fn new(automaton: Automaton<'a>, stepper: Option<Stepper<A>>) -> Self {
        let (needed, mut cells) = (automaton.cell_count(), [0; N]);
        assert!(
            needed <= N,
            "this contract remembers {needed} values, and this monitor has room for {N}: use `monitor_with::<{needed}>()`"
        );
        automaton.start_memory(&mut cells);
        Self { raw: RawMonitor::new(automaton), cells, stepper }
    }

    /// Judges a step in which party 0 attempts `attempts0` and party 1 `attempts1`.
    ///
    /// # Panics
    ///
    /// If the contract has more than two parties. Then use [`step_all`](Self::step_all).
    #[inline(always)]
    #[track_caller]
    pub fn step(&mut self, attempts0: ActionSet<A>, attempts1: ActionSet<A>) -> Verdict {
        let bits = [attempts0.bits, attempts1.bits];
        let (verdict, first) = match self.raw.only_table.edge(self.raw.states[0], bits) {
            Some(edge) if edge.is_plain() => (Verdict::Pending, edge.next()),
            _ if self.raw.needs_only_bits => self.raw.step_pair(bits[0], bits[1]),
            _ => (self.step_all(&[attempts0, attempts1]), self.raw.states[0]),
        };
        // Written on every way, so that a caller's loop can keep it in a register.
        self.raw.states[0] = first;
        verdict
    }

    /// Judges a step, given what each party attempts, in the order of `parties`.
    ///
    /// # Panics
    ///
    /// Unless there is one set for each party.
    #[track_caller]
    #[inline]
    pub fn step_all(&mut self, attempts: &[ActionSet<A>]) -> Verdict {
        let parties = self.raw.automaton.parties().len();
        assert!(
            attempts.len() == parties,
            "this contract has {parties} parties, but the step has {}: call `step_all` with one set for each",
            attempts.len()
        );
        match self.stepper {
            Some(step) => step(&mut self.raw, attempts, &mut self.cells),
            None => self.step_any(attempts),
        }
    }

    #[inline(never)]
    fn step_any(&mut self, attempts: &[ActionSet<A>]) -> Verdict {
        self.raw.step_sets::<A, false>(None, attempts, &mut self.cells)
    }

    /// The parties with a `must` under `within` or `eventually` that is in force for the next step.
    #[must_use]
    pub fn owing(&self) -> Blame {
        let norms = self.raw.open_norms().map(|id| self.raw.automaton.norm(id));
        norms.filter(|norm| norm.kind == NormKind::Duty).map(|norm| norm.subject).collect()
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

impl<A, const N: usize> Clone for Monitor<'_, A, N> {
    fn clone(&self) -> Self {
        Self { raw: self.raw.clone(), cells: self.cells, stepper: self.stepper }
    }
}

impl<A, const N: usize> fmt::Debug for Monitor<'_, A, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Monitor");
        let scores = &self.raw.scores[..self.raw.automaton.parties().len()];
        fields.field("verdict", &self.raw.verdict).field("scores", &scores);
        fields.finish_non_exhaustive()
    }
}
