//! A step without its type of actions, and a monitor for such steps.

use cdl_core::__private::description::{Automaton, Slot};
use cdl_core::__private::monitor::{
    ABSENT, Attempts, Fact, Facts, RawMonitor, StateId, bits_of, position_of, scalar_count,
    set_with,
};
use cdl_core::{Action, ActionSet, Blame, Party, Verdict};

use crate::copies::{IndexedCopies, KeptCopy};

/// What the parties attempt in one step.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct RawStep {
    pub attempts: Facts,
    /// The [scalars](Fact::scalar) that are not zero, in order, so that equal steps are equal.
    values: Vec<(Fact, i128)>,
}

impl Clone for RawStep {
    fn clone(&self) -> Self {
        Self { attempts: self.attempts, values: self.values.clone() }
    }

    #[inline]
    fn clone_from(&mut self, other: &Self) {
        self.attempts = other.attempts;
        self.values.clear();
        if !other.values.is_empty() {
            self.values.extend_from_slice(&other.values);
        }
    }
}

impl From<Facts> for RawStep {
    fn from(attempts: Facts) -> Self {
        Self { attempts, values: Vec::new() }
    }
}

impl RawStep {
    /// A scalar. It is absent if the attempt is not made, and 0 if that is plain.
    #[inline]
    pub fn get(&self, fact: Fact) -> i128 {
        if !self.attempts.contains(fact.split().0) {
            return ABSENT;
        }
        self.values.binary_search_by_key(&fact, |known| known.0).map_or(0, |at| self.values[at].1)
    }

    /// The inverse of [`Self::get`]. If one scalar is absent, all are.
    #[inline]
    pub fn set(&mut self, fact: Fact, value: i128) {
        let attempt = fact.split().0;
        self.attempts.set(attempt, value != ABSENT);
        if value == ABSENT {
            return self.values.retain(|known| known.0.split().0 != attempt);
        }
        match (self.values.binary_search_by_key(&fact, |known| known.0), value) {
            (Ok(at), 0) => self.values.drain(at..=at).for_each(drop),
            (Ok(at), _) => self.values[at].1 = value,
            (Err(_), 0) => {}
            (Err(at), _) => self.values.insert(at, (fact, value)),
        }
    }

    /// Sets all the scalars of an attempt.
    pub fn set_value(&mut self, attempt: Fact, scalars: impl IntoIterator<Item = i128>) {
        scalars
            .into_iter()
            .enumerate()
            .for_each(|(index, scalar)| self.set(attempt.scalar(index), scalar));
    }

    /// The value of an attempt that is made, as it stands after the action's name.
    pub fn show(&self, automaton: &Automaton<'_>, attempt: Fact) -> String {
        automaton
            .value_type(attempt.position())
            .show_scalars(|index| self.get(attempt.scalar(index)))
            .to_string()
    }

    /// The scalars that are not zero.
    pub fn values(&self) -> &[(Fact, i128)] {
        &self.values
    }

    #[inline]
    pub fn add_set<A: Action>(&mut self, party: Party, set: &ActionSet<A>) {
        self.attempts[party] = bits_of(set);
        if A::__HAS_VALUES {
            set.iter().for_each(|action| {
                self.set_value(Fact::attempt(party, position_of(action)), scalars_of(action))
            });
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.attempts |= other.attempts;
        other.values.iter().for_each(|&(fact, value)| self.set(fact, value));
    }

    /// Only these attempts, and only these values of theirs.
    pub fn part(&self, attempts: Facts, values: Facts) -> Self {
        let kept = self.values.iter().filter(|known| {
            attempts.contains(known.0.split().0) && values.contains(known.0.split().0)
        });
        Self { attempts: self.attempts & attempts, values: kept.copied().collect() }
    }

    /// The step as a party's agent is shown it, when these parties are `answering` as Mealy agents. Such
    /// an agent sees those that have not answered yet as they were in the `last` step.
    pub fn seen_by(&self, party: Party, answering: Blame, last: &Self) -> Self {
        let later = answering.iter().filter(|&other| answering.contains(party) && other >= party);
        let later = Facts::by(later.collect());
        let mut seen = self.part(!later, !later);
        seen.add(&last.part(later, later));
        seen
    }

    pub fn set_of<A>(&self, party: Party, slots: &[Slot]) -> ActionSet<A> {
        set_with(self.attempts[party], slots, |position, index| {
            self.get(Fact::attempt(party, position).scalar(index))
        })
    }
}

/// The scalars of an action's value.
#[inline]
pub(crate) fn scalars_of<A: Action>(action: A) -> impl Iterator<Item = i128> {
    (0..scalar_count::<A>(position_of(action))).map(move |index| action.__scalar(index))
}

impl Attempts for &RawStep {
    const IS_SETTLED: bool = true;

    #[inline(always)]
    fn attempted(&mut self, fact: Fact) -> bool {
        self.attempts.contains(fact)
    }

    #[inline(always)]
    fn value(&mut self, fact: Fact) -> i128 {
        self.get(fact)
    }
}

/// A monitor with as much memory as its contract needs.
#[derive(Clone)]
pub(crate) struct HeapMonitor<'a> {
    pub monitor: RawMonitor<'a>,
    pub cells: Vec<i128>,
    /// They hold the time too, which a contract's period moves on.
    pub copies: IndexedCopies,
    /// The facts of the last step.
    pub facts: Facts,
}

impl<'a> HeapMonitor<'a> {
    pub fn new(automaton: Automaton<'a>) -> Self {
        let mut cells = vec![0; automaton.cell_count()];
        automaton.start_memory(&mut cells);
        let copies = IndexedCopies::new(&automaton);
        Self { monitor: RawMonitor::new(automaton), cells, copies, facts: Facts::NONE }
    }

    /// For a contract with no copies.
    pub fn resume(automaton: Automaton<'a>, states: &[StateId], cells: &[i128]) -> Self {
        Self {
            monitor: RawMonitor::resume(automaton, states),
            cells: cells.into(),
            copies: IndexedCopies::new(&automaton),
            facts: Facts::NONE,
        }
    }

    pub fn states(&self) -> &[StateId] {
        self.monitor.states()
    }

    pub fn verdict(&self) -> Verdict {
        self.monitor.verdict()
    }

    /// The facts of `step`, were it the next.
    #[inline]
    pub fn facts_of(&self, mut step: &RawStep) -> Facts {
        let mut facts = step.attempts;
        // An overflow is for `step` to report.
        let _ = self.monitor.automaton().add_unknowns::<false>(&mut facts, &mut step, &self.cells);
        facts
    }

    /// The same, as one copy has them.
    pub fn facts_in(&self, copy: &KeptCopy, step: &RawStep) -> Facts {
        copy.facts(self.monitor.automaton(), step, &self.cells, self.copies.next.time)
    }

    #[inline]
    pub fn step(&mut self, mut step: &RawStep) -> Verdict {
        self.facts = step.attempts;
        let verdict =
            self.monitor.step_with(&mut self.facts, &mut step, &mut self.cells, &mut self.copies);
        let next = &mut self.copies.next;
        next.step += 1;
        if let Some(period) = self.monitor.automaton().period() {
            next.time.0 = next.time.0.saturating_add(period.0);
        }
        verdict
    }
}
