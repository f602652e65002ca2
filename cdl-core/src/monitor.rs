//! The monitor that users hold: the stepping function, with a type of actions and room for memory.

use core::fmt;
use core::time::Duration;

use crate::party::{Blame, Party};
use crate::runtime::copies::FlatCopies;
use crate::runtime::stepping::RawMonitor;
use crate::runtime::unrolled::Stepper;
use crate::runtime::verdict::Verdict;
use crate::tables::{Automaton, NormKind};
use crate::time::Time;
use crate::values::action::ActionSet;
use crate::values::payload::ABSENT;

/// With copies, two cells follow the memory: the time, and the number of cells that the copies take.
const COPIES_HEAD: usize = 2;

/// Checks one run against a contract, a step at a time, without allocating.
///
/// Create one with [`Contract::monitor`](crate::Contract::monitor), and tell it what each party does
/// in each step. In a test, `cdl_test::Watch` does the same job and also explains a violation.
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
/// `N` is the number of values that the monitor can remember. The contract's memory takes its share
/// first. The rest holds the open copies of rules whose trigger binds a name or starts a time limit.
/// Each copy takes one value, one more if it has a span of time, and one for each bound value that it
/// reads. A step that needs more room violates the contract, and blames nobody.
pub struct Monitor<'a, A, const N: usize = 128> {
    raw: RawMonitor<'a>,
    cells: [i128; N],
    /// How many of the last cells are registers. It is 0 if they do not fit, or would not be used.
    register_count: usize,
    stepper: Option<Stepper<A>>,
}

impl<'a, A, const N: usize> Monitor<'a, A, N> {
    #[inline]
    #[track_caller]
    pub(crate) fn new(automaton: Automaton<'a>, stepper: Option<Stepper<A>>) -> Self {
        let needed = automaton.cell_count() + if automaton.has_copies() { COPIES_HEAD } else { 0 };
        let mut cells = [0; N];
        assert!(
            needed <= N,
            "this contract remembers {needed} values, and this monitor has room for {N}: use `monitor_with::<{needed}>()`"
        );
        // Spare cells go to the copies, if there are any. Otherwise they go to rings and hash indexes, and
        // then to registers.
        let has_registers = stepper.is_none()
            && automaton.has_unknowns()
            && !automaton.has_copies()
            && automaton.cell_count_with_rings() + automaton.register_count() <= N;
        let register_count = if has_registers { automaton.register_count() } else { 0 };
        automaton.start_registers(&mut cells[N - register_count..]);
        let memory_len =
            if automaton.has_copies() { automaton.cell_count() } else { N - register_count };
        automaton.start_memory(&mut cells[..memory_len]);
        if automaton.has_spans() {
            cells[automaton.cell_count()] = ABSENT;
        }
        Self { raw: RawMonitor::new(automaton), cells, register_count, stepper }
    }

    /// Sets the time of the following steps, measured from any starting point that you choose. Only a
    /// contract with a span of time, such as `within 30s`, needs this.
    ///
    /// # Panics
    ///
    /// If the contract has a span of time, and `time` is earlier than in the previous call.
    #[track_caller]
    pub fn at(&mut self, time: Duration) -> &mut Self {
        if self.raw.automaton.has_spans() {
            let clock = &mut self.cells[self.raw.automaton.cell_count()];
            let time = Time::from(time);
            assert!(
                *clock <= time.0,
                "the time goes back from {} to {time}: give `at` times that never fall",
                Time(*clock)
            );
            *clock = time.0;
        }
        self
    }

    /// Checks a step in which party 0 does `attempts0` and party 1 does `attempts1`, and returns the
    /// verdict on the run so far.
    ///
    /// # Panics
    ///
    /// If the contract has more than two parties, in which case use [`step_all`](Self::step_all). Also if
    /// the contract has a span of time, and [`at`](Self::at) has not been called.
    #[inline(always)]
    #[track_caller]
    pub fn step(&mut self, attempts0: ActionSet<A>, attempts1: ActionSet<A>) -> Verdict {
        let bits = [attempts0.bits, attempts1.bits];
        let (verdict, first) = match self.raw.only_table.edge(self.raw.states[0], bits) {
            Some(edge) if edge.is_plain() => (Verdict::Pending, edge.next()),
            _ if self.raw.needs_only_bits => self.raw.step_pair(bits[0], bits[1]),
            _ => (self.step_all(&[attempts0, attempts1]), self.raw.states[0]),
        };
        // Every path writes the state, so that a caller's loop can keep it in a register.
        self.raw.states[0] = first;
        verdict
    }

    /// Checks a step of any number of parties, and returns the verdict on the run so far. `attempts`
    /// holds what each party does, in the order of the contract's `parties`.
    ///
    /// # Panics
    ///
    /// If `attempts` does not have one set for each party. Also if the contract has a span of time, and
    /// [`at`](Self::at) has not been called.
    #[track_caller]
    #[inline]
    pub fn step_all(&mut self, attempts: &[ActionSet<A>]) -> Verdict {
        let parties = self.raw.automaton.party_count();
        assert!(
            attempts.len() == parties,
            "this contract has {parties} parties, but the step has {}: call `step_all` with one set for each",
            attempts.len()
        );
        match self.stepper {
            Some(step) => step(&mut self.raw, attempts, &mut self.cells),
            None if self.raw.automaton.has_copies() => self.step_with_copies(attempts),
            None => self.step_any(attempts),
        }
    }

    #[inline(never)]
    fn step_any(&mut self, attempts: &[ActionSet<A>]) -> Verdict {
        let (memory, registers) = self.cells.split_at_mut(N - self.register_count);
        self.raw.step_sets::<A, false>(None, attempts, memory, registers)
    }

    #[inline(never)]
    #[track_caller]
    fn step_with_copies(&mut self, attempts: &[ActionSet<A>]) -> Verdict {
        let (memory, rest) = self.cells.split_at_mut(self.raw.automaton.cell_count());
        let (head, cells) = rest.split_at_mut(COPIES_HEAD);
        assert!(
            head[0] != ABSENT,
            "this contract has a span, so its steps need times: write `monitor.at(time).step(...)`"
        );
        let mut copies = FlatCopies { cells, len: head[1] as usize, now: Time(head[0]) };
        let verdict = self.raw.step_sets_with(attempts, memory, &mut copies);
        head[1] = copies.len as i128;
        verdict
    }

    /// The cells that open copies take.
    fn copies(&self) -> &[i128] {
        match &self.cells[self.raw.automaton.cell_count()..] {
            [_, len, cells @ ..]
                if self.raw.automaton.has_copies() && self.raw.verdict == Verdict::Pending =>
            {
                &cells[..*len as usize]
            }
            _ => &[],
        }
    }

    /// The parties that still owe something: each has a `must` with `within` or `eventually` that has
    /// started and has not been met yet.
    #[must_use]
    pub fn owing(&self) -> Blame {
        let automaton = &self.raw.automaton;
        let in_copies = FlatCopies::read(self.copies())
            .flat_map(|copy| automaton.live(automaton.template(copy.template).table, copy.state))
            .map(|live| live.norm)
            .filter(|&id| automaton.timing(id).awaits_fulfilment());
        let norms = self.raw.open_norms().chain(in_copies).map(|id| automaton.norm(id));
        norms.filter(|norm| norm.kind == NormKind::Duty).map(|norm| norm.subject).collect()
    }

    /// The verdict on the steps so far.
    #[must_use]
    pub fn verdict(&self) -> Verdict {
        self.raw.verdict
    }

    /// How many times `party` has broken a rule, including the times that a `|>` gave it another chance.
    /// Counting stops after the step that satisfies or violates the contract.
    #[must_use]
    pub fn score(&self, party: Party) -> u64 {
        self.raw.scores[party.index()]
    }
}

impl<A, const N: usize> Clone for Monitor<'_, A, N> {
    fn clone(&self) -> Self {
        Self { raw: self.raw.clone(), ..*self }
    }
}

impl<A, const N: usize> fmt::Debug for Monitor<'_, A, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Monitor");
        let scores = &self.raw.scores[..self.raw.automaton.party_count()];
        fields.field("verdict", &self.raw.verdict).field("scores", &scores);
        fields.finish_non_exhaustive()
    }
}
