//! The monitor that the engines and audits use. It takes steps with no action type.

use cdl_core::__private::description::{Automaton, MAX_PARTIES, automaton_of};
use cdl_core::__private::monitor::{
    Facts, Overflow, RawMonitor, StateId, Time, reset_to_zeros, set_value, stepper_of,
};
use cdl_core::__private::symbolic::{Edge, Target};
use cdl_core::{Action, ActionSet, Blame, Contract, Party, Verdict};

use crate::judge::copies::{IndexedCopies, KeptCopy, StepPosition};
use crate::judge::step::RawStep;

type StepFunction<'c> = dyn FnMut(&mut RawMonitor<'_>, &RawStep, &mut [i128]) -> Verdict + 'c;

/// The stepping function that `cdl!` had rustc compile for one small contract, with its action type erased.
pub(crate) struct SpecialisedStep<'c>(Box<StepFunction<'c>>);

impl<'c> SpecialisedStep<'c> {
    /// Returns None if the contract has no specialised code, as in every debug build.
    pub fn of<A: Action + 'c>(contract: Contract<'c, A>) -> Option<Self> {
        let stepper = stepper_of(contract)?;
        let mut sets = vec![ActionSet::<A>::new(); automaton_of(contract).party_count()];
        Some(Self(Box::new(move |monitor, step, cells| {
            for (index, set) in sets.iter_mut().enumerate() {
                reset_to_zeros(set, step.attempts[Party::nth(index)]);
            }
            for &(attempt, value) in step.values() {
                let party = attempt.party().expect("only attempts have values");
                set_value(&mut sets[party.index()], attempt.position(), value);
            }
            stepper(monitor, &sets, cells)
        })))
    }
}

/// A monitor whose memory and copies are on the heap, so it fits a contract of any size.
#[derive(Clone)]
pub(crate) struct HeapMonitor<'a> {
    pub monitor: RawMonitor<'a>,
    /// The contract's memory. A long queue or `prev` history is kept as a ring, so
    /// [straighten](Automaton::straighten) a clone to read it in order.
    pub cells: Vec<i128>,
    /// The open copies. They hold the clock too, which advances by the contract's period in each step.
    pub copies: IndexedCopies,
    /// The facts of the last step.
    pub facts: Facts,
    registers: Box<[i128]>,
}

impl<'a> HeapMonitor<'a> {
    pub fn new(automaton: Automaton<'a>) -> Self {
        let mut cells = vec![0; automaton.cell_count_with_rings()];
        automaton.start_memory(&mut cells);
        let copies = IndexedCopies::new(&automaton);
        let mut registers = Box::from(vec![0; automaton.register_count()]);
        automaton.start_registers(&mut registers);
        Self { monitor: RawMonitor::new(automaton), cells, copies, facts: Facts::NONE, registers }
    }

    /// Returns to the start of the contract, as a new monitor would be.
    pub fn reset(&mut self) {
        let automaton = *self.monitor.automaton();
        self.cells.fill(0);
        automaton.start_memory(&mut self.cells);
        self.copies = IndexedCopies::new(&automaton);
        self.facts = Facts::NONE;
        self.monitor = RawMonitor::new(automaton);
    }

    /// A monitor in the given states, with the given memory. The contract must have no copies.
    pub fn resume(automaton: Automaton<'a>, states: &[StateId], cells: &[i128]) -> Self {
        Self {
            monitor: RawMonitor::resume(automaton, states),
            cells: cells.into(),
            copies: IndexedCopies::new(&automaton),
            facts: Facts::NONE,
            // A resumed monitor takes only one step, so registers would cost more than they save.
            registers: Box::default(),
        }
    }

    #[inline(always)]
    pub fn automaton(&self) -> &Automaton<'a> {
        self.monitor.automaton()
    }

    /// The number, time and line of the step that is judged next.
    #[inline(always)]
    pub fn next_position(&self) -> StepPosition {
        self.copies.next
    }

    /// The time of the step that is judged next, if that step is an ordinary one.
    #[inline(always)]
    pub fn time(&self) -> Time {
        self.copies.next.time
    }

    /// The time that `step` has if it is judged next. An immediate step has the time of the step before.
    #[inline(always)]
    pub fn time_of(&self, step: &RawStep) -> Time {
        if step.is_immediate {
            Time(self.time().0 - self.automaton().period().unwrap_or_default().0)
        } else {
            self.time()
        }
    }

    /// Sets the time of the next step, for a caller whose steps do not follow the contract's period.
    #[inline(always)]
    pub fn set_time(&mut self, time: Time) {
        self.set_next_position(StepPosition { time, ..self.copies.next });
    }

    /// Sets the number, time and line of the next step, for a caller that skips or repeats step numbers.
    #[inline(always)]
    pub fn set_next_position(&mut self, position: StepPosition) {
        self.copies.next = position;
    }

    /// The state of each table.
    pub fn states(&self) -> &[StateId] {
        self.monitor.states()
    }

    /// How many norms each party has broken.
    pub fn scores(&self) -> [u64; MAX_PARTIES] {
        self.monitor.scores
    }

    /// What overflowed, if that is what ended the run.
    pub fn overflow(&self) -> Option<Overflow> {
        self.monitor.overflow
    }

    pub fn verdict(&self) -> Verdict {
        self.monitor.verdict()
    }

    /// The facts that `step` would have if it were judged next.
    #[inline]
    pub fn facts_of(&self, mut step: &RawStep) -> Facts {
        let mut facts = step.attempts;
        // `step` reports an overflow, so it can be ignored here.
        let _ = self.monitor.automaton().add_unknowns::<false>(&mut facts, &mut step, &self.cells);
        facts
    }

    /// [`Self::facts_of`], with one copy's values for the bound names.
    pub fn facts_in(&self, copy: &KeptCopy, step: &RawStep) -> Facts {
        copy.facts(self.monitor.automaton(), step, &self.cells, self.time_of(step))
    }

    /// The copies that `step` would violate, each with the parties that it would blame.
    pub fn violated_copies<'s>(&'s self, step: &RawStep) -> Vec<(&'s KeptCopy, Blame)> {
        let automaton = self.monitor.automaton();
        let blame = |copy: &'s KeptCopy| {
            let edges = automaton.transitions(automaton.template(copy.template).table, copy.state);
            match Edge(automaton.evaluate(edges, &self.facts_in(copy, step))).target() {
                Target::Violated(blame) => Some((copy, blame)),
                _ => None,
            }
        };
        self.copies.sample(automaton, step, &self.cells).into_iter().filter_map(blame).collect()
    }

    /// Judges a step, and advances the clock.
    pub fn step(&mut self, mut step: &RawStep) -> Verdict {
        self.facts = step.attempts;
        if step.is_immediate {
            self.copies.next.time = self.time_of(step);
        }
        let verdict = self.monitor.step_with(
            &mut self.facts,
            &mut step,
            &mut self.cells,
            &mut self.copies,
            &mut self.registers,
        );
        self.move_clock();
        verdict
    }

    /// [`Self::step`] by the contract's specialised code, which takes a quarter off the time of the
    /// `simulation` benchmark in a release build. It sets [`Self::facts`] only for a violation.
    #[inline]
    pub fn step_specialised(&mut self, code: &mut SpecialisedStep<'_>, step: &RawStep) -> Verdict {
        let verdict = (code.0)(&mut self.monitor, step, &mut self.cells);
        if matches!(verdict, Verdict::Violated(_)) {
            // A violating step leaves the memory as it was.
            self.facts = self.facts_of(step);
        }
        self.move_clock();
        verdict
    }

    /// Puts every table in `state`, and keeps the scores.
    pub fn set_states(&mut self, state: StateId) {
        let automaton = *self.monitor.automaton();
        let scores = self.monitor.scores;
        self.monitor = RawMonitor::resume(automaton, &vec![state; automaton.table_count()]);
        self.monitor.scores = scores;
    }

    /// If some deadlines have passed by the next step, drops everything else from the contract and returns
    /// true.
    pub fn keep_only_overdue(&mut self) -> bool {
        let is_any = self.copies.keep_only_overdue(self.monitor.automaton());
        if is_any {
            self.set_states(StateId::DONE);
        }
        is_any
    }

    #[inline]
    fn move_clock(&mut self) {
        let next = &mut self.copies.next;
        next.step += 1;
        if let Some(period) = self.monitor.automaton().period() {
            next.time.0 = next.time.0.saturating_add(period.0);
        }
    }
}
