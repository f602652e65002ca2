//! The one stepping function. Everything that runs a contract goes through [`RawMonitor`].

use crate::party::{Blame, MAX_PARTIES, Party};
use crate::runtime::copies::{Copies, Scorer};
use crate::runtime::memory::{Attempts, Overflow};
use crate::runtime::verdict::{Conclusion, StepEffects, Verdict};
use crate::tables::facts::{Fact, Facts};
use crate::tables::{Automaton, Dense, MAX_TABLES, NormId, StateId, TableId, Target};
use crate::values::action::ActionSet;
use crate::values::layout::Slot;

/// A step given as one `ActionSet` for each party.
struct SetsStep<'s, A> {
    sets: &'s [ActionSet<A>],
    slots: &'static [Slot],
}

impl<'s, A> SetsStep<'s, A> {
    /// The step. Its attempts are written to `facts`.
    #[inline(always)]
    fn new(automaton: &Automaton<'_>, sets: &'s [ActionSet<A>], facts: &mut Facts) -> Self {
        let (sets, mut index) = (&sets[..automaton.party_count()], 0);
        while index < sets.len() {
            facts[Party(index as u8)] = sets[index].bits;
            index += 1;
        }
        Self { sets, slots: automaton.binding.slots }
    }
}

impl<A> Attempts for SetsStep<'_, A> {
    const IS_SETTLED: bool = true;

    #[inline(always)]
    fn attempted(&mut self, fact: Fact) -> bool {
        self.sets[fact.0 as usize / 64].bits >> fact.position() & 1 != 0
    }

    #[inline(always)]
    fn value(&mut self, fact: Fact) -> i128 {
        let (fact, index) = fact.split();
        self.sets[fact.0 as usize / 64].scalar(self.slots, fact.position(), index)
    }
}

/// The state of a contract's tables in one run, with its verdict and scores. The caller keeps the memory.
#[derive(Clone)]
pub struct RawMonitor<'a> {
    pub(crate) automaton: Automaton<'a>,
    /// The whole contract if it is one dense table, and otherwise empty.
    pub(crate) only_table: Dense<'a>,
    /// Whether there are two parties and no unknowns, so that a step is just two words of attempts.
    pub(crate) needs_only_bits: bool,
    pub(crate) states: [StateId; MAX_TABLES],
    pub(crate) verdict: Verdict,
    /// Why the memory violated the contract, if it did.
    pub overflow: Option<Overflow>,
    /// The number of mistakes that each party has made.
    pub scores: [u64; MAX_PARTIES],
}

impl<'a> RawMonitor<'a> {
    /// A monitor at the start of the contract.
    #[inline]
    pub fn new(automaton: Automaton<'a>) -> Self {
        let needs_only_bits = automaton.party_count() == 2 && !automaton.has_unknowns();
        let only_table = if automaton.table_count() == 1 && needs_only_bits {
            automaton.dense(TableId(0))
        } else {
            Dense::default()
        };
        let states = [StateId::START; MAX_TABLES];
        Self {
            automaton,
            only_table,
            needs_only_bits,
            overflow: None,
            states,
            verdict: Verdict::Pending,
            scores: [0; MAX_PARTIES],
        }
    }

    /// A monitor that is pending in `states`, one for each table.
    pub fn resume(automaton: Automaton<'a>, states: &[StateId]) -> Self {
        let mut monitor = Self::new(automaton);
        monitor.states[..states.len()].copy_from_slice(states);
        monitor
    }

    /// The state of each table.
    #[inline(always)]
    pub fn states(&self) -> &[StateId] {
        &self.states[..self.automaton.table_count()]
    }

    /// The verdict on the steps so far.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The contract.
    #[inline(always)]
    pub fn automaton(&self) -> &Automaton<'a> {
        &self.automaton
    }

    /// The norms under `within` or `eventually` that are in force for the next step.
    pub fn open_norms(&self) -> impl Iterator<Item = NormId> {
        let states = if self.verdict == Verdict::Pending { self.states() } else { &[] };
        self.automaton
            .live_norms(states)
            .map(|live| live.norm)
            .filter(|&id| self.automaton.timing(id).awaits_fulfilment())
    }

    /// Judges a step of a contract without copies, given one set for each party. `constant` is the same
    /// contract as a constant, which lets the optimiser specialise the step.
    #[inline(always)]
    pub(crate) fn step_sets<A, const IS_UNROLLED: bool>(
        &mut self,
        constant: Option<&Automaton<'static>>,
        attempts: &[ActionSet<A>],
        cells: &mut [i128],
        registers: &mut [i128],
    ) -> Verdict {
        let mut facts = Facts::NONE;
        let mut sets = SetsStep::new(constant.unwrap_or(&self.automaton), attempts, &mut facts);
        self.judge::<IS_UNROLLED>(constant, &mut facts, &mut sets, cells, registers)
    }

    /// Calls [`Self::step_with`], given one set for each party.
    pub(crate) fn step_sets_with<A>(
        &mut self,
        attempts: &[ActionSet<A>],
        cells: &mut [i128],
        copies: &mut impl Copies,
    ) -> Verdict {
        let mut facts = Facts::NONE;
        let mut sets = SetsStep::new(&self.automaton, attempts, &mut facts);
        self.step_with(&mut facts, &mut sets, cells, copies, &mut [])
    }

    /// Judges one step, and takes the memory and the copies through it. `facts` must hold the
    /// attempts, and the true unknowns are added to it. `registers` is either empty or comes from
    /// [`Automaton::start_registers`]. With registers, `step` is asked for everything that any expression reads.
    #[inline(always)]
    pub fn step_with(
        &mut self,
        facts: &mut Facts,
        step: &mut impl Attempts,
        cells: &mut [i128],
        copies: &mut impl Copies,
        registers: &mut [i128],
    ) -> Verdict {
        if self.automaton.has_copies() && matches!(self.verdict, Verdict::Pending) {
            self.judge_with_copies(facts, step, cells, copies, registers)
        } else {
            self.judge::<false>(None, facts, step, cells, registers)
        }
    }

    /// Judges the tables as if there were no copies, and then adds the blame from the copies.
    #[inline(never)]
    fn judge_with_copies(
        &mut self,
        facts: &mut Facts,
        step: &mut impl Attempts,
        cells: &mut [i128],
        copies: &mut impl Copies,
        registers: &mut [i128],
    ) -> Verdict {
        let results = self.automaton.run_straight(step, cells, registers);
        let unknowns = self.automaton.add_unknowns_by::<false>(&results, facts, step, cells);
        let states = &self.states[..self.automaton.table_count()];
        let scorer = Some(Scorer::new(&mut self.scores));
        let tally = self.automaton.step_copies(states, step, cells, copies, scorer);
        // The tables may all be satisfied while copies are open.
        let tables = if self.is_done() { Verdict::Satisfied } else { self.step(facts) };
        let mut overflow = unknowns.err().or(tally.overflow);
        let effects = StepEffects {
            overflow: overflow.map(Overflow::stage),
            violation: tally.violation,
            // A copy for which there was no room would be open too.
            leaves_copies: !copies.is_empty() || overflow.is_some(),
        };
        if effects.conclude(tables) == Conclusion::Verdict(Verdict::Pending) {
            overflow = self.automaton.update_by::<false>(&results, step, cells).err();
        }
        self.conclude(tables, effects, overflow)
    }

    /// Whether no table asks anything more.
    #[inline]
    pub fn is_done(&self) -> bool {
        self.states().iter().all(|&state| state == StateId::DONE)
    }

    /// Records the verdict on a step. `overflow` is the first one of the whole step.
    #[inline(always)]
    fn conclude(
        &mut self,
        tables: Verdict,
        effects: StepEffects,
        overflow: Option<Overflow>,
    ) -> Verdict {
        let effects = StepEffects { overflow: overflow.map(Overflow::stage), ..effects };
        (self.verdict, self.overflow) = match effects.conclude(tables) {
            Conclusion::Verdict(verdict) => (verdict, None),
            Conclusion::Overflow => (Verdict::Violated(Blame::default()), overflow),
        };
        self.verdict
    }

    /// Judges a step without looking at copies.
    #[inline(always)]
    fn judge<const IS_UNROLLED: bool>(
        &mut self,
        constant: Option<&Automaton<'static>>,
        facts: &mut Facts,
        step: &mut impl Attempts,
        cells: &mut [i128],
        registers: &mut [i128],
    ) -> Verdict {
        let automaton = constant.unwrap_or(&self.automaton);
        if !automaton.has_unknowns() || !matches!(self.verdict, Verdict::Pending) {
            return self.advance(constant, facts);
        }
        let results = automaton.run_straight(step, cells, registers);
        let mut result = automaton.add_unknowns_by::<IS_UNROLLED>(&results, facts, step, cells);
        if matches!(self.advance(constant, facts), Verdict::Pending) && result.is_ok() {
            result =
                constant.unwrap_or(&self.automaton).update_by::<IS_UNROLLED>(&results, step, cells);
        }
        match result {
            Ok(()) => self.verdict,
            Err(overflow) => self.conclude(self.verdict, StepEffects::NONE, Some(overflow)),
        }
    }

    /// Takes the tables through one step, whose unknowns are among the facts.
    #[inline(always)]
    pub fn step(&mut self, facts: &Facts) -> Verdict {
        self.advance(None, facts)
    }

    #[inline(always)]
    fn advance(&mut self, constant: Option<&Automaton<'static>>, facts: &Facts) -> Verdict {
        let automaton = constant.unwrap_or(&self.automaton);
        if matches!(self.verdict, Verdict::Pending) && automaton.table_count() == 1 {
            let before = self.states[0];
            let edge = automaton.edge(TableId(0), before, facts);
            self.states[0] = edge.next();
            if !edge.is_plain() {
                // Passing a copy lets the common path keep the facts in registers.
                self.settle(&[before], &{ *facts });
            }
        } else if matches!(self.verdict, Verdict::Pending) {
            let before = self.states;
            if !automaton.advance(&mut self.states, facts) {
                self.settle(&before, facts);
            }
        }
        self.verdict
    }

    /// Judges a step of two parties, and returns the first table's state too. The attempts are two
    /// arguments because an array would be passed through memory.
    #[inline(never)]
    pub(crate) fn step_pair(&mut self, attempts0: u64, attempts1: u64) -> (Verdict, StateId) {
        (self.step(&Facts::pair(attempts0, attempts1)), self.states[0])
    }

    /// Computes the scores and the verdict of a step that did more than change states.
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
