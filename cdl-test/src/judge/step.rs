//! A step with its action type erased.

use cdl_core::__private::description::{Parties, Slot};
use cdl_core::__private::monitor::{
    ABSENT, Attempts, Fact, Facts, Member, RawSet, UNKNOWN_LEVEL, is_unknown, position_of,
    scalar_count, set_with,
};
use cdl_core::{Action, ActionSet, Party};

/// Up to this many values, a linear search is faster than a binary one, above all when it is not optimised.
const MAX_SCANNED: usize = 6;

/// What the parties attempt in one step.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct RawStep {
    pub attempts: Facts,
    /// The [scalars](Fact::scalar) that are not zero, sorted, so that equal steps compare equal. In a
    /// recording, a field may be absent. An attempt that rests on an `x` has an unknown value here and no
    /// bit in `attempts`.
    values: Vec<(Fact, i128)>,
    /// Some value here, or in the memory, stands for an `x` or a `z`.
    pub is_uncertain: bool,
    /// A handler sends a queued message in this step, so no time passes and generated parties attempt nothing.
    pub is_immediate: bool,
}

impl Clone for RawStep {
    fn clone(&self) -> Self {
        Self { values: self.values.clone(), ..*self }
    }

    #[inline]
    fn clone_from(&mut self, other: &Self) {
        self.attempts = other.attempts;
        self.is_uncertain = other.is_uncertain;
        self.is_immediate = other.is_immediate;
        if !self.values.is_empty() {
            self.values.clear();
        }
        match other.values.len() {
            0 => {}
            // A call of `memcpy` would take longer.
            1 => self.values.push(other.values[0]),
            _ => self.values.extend_from_slice(&other.values),
        }
    }
}

impl From<Facts> for RawStep {
    fn from(attempts: Facts) -> Self {
        Self { attempts, ..Self::default() }
    }
}

impl RawStep {
    /// One scalar of an attempt's value. It is absent if the attempt is not made, and 0 if the action
    /// carries no value.
    #[inline]
    pub fn get(&self, fact: Fact) -> i128 {
        if !self.attempts.contains(fact.split().0) {
            return ABSENT;
        }
        let mut values = self.values.as_slice();
        if values.len() > MAX_SCANNED {
            return values
                .binary_search_by_key(&fact, |known| known.0)
                .map_or(0, |at| values[at].1);
        }
        while let &[(known, value), ref later @ ..] = values {
            if known.number() == fact.number() {
                return value;
            }
            values = later;
        }
        0
    }

    /// Sets a scalar, and marks its attempt as made. `ABSENT` removes the whole attempt.
    #[inline]
    pub fn set(&mut self, fact: Fact, value: i128) {
        let attempt = fact.split().0;
        self.attempts.set(attempt, value != ABSENT);
        if value == ABSENT {
            return self.values.retain(|known| known.0.split().0 != attempt);
        }
        self.set_scalar(fact, value);
    }

    /// Sets one scalar, without changing whether its attempt is made.
    #[inline]
    pub fn set_scalar(&mut self, fact: Fact, value: i128) {
        self.is_uncertain |= is_unknown(value);
        // Most steps are filled in order.
        if self.values.is_empty() || self.values[self.values.len() - 1].0 < fact {
            if value != 0 {
                self.values.push((fact, value));
            }
            return;
        }
        match (self.values.binary_search_by_key(&fact, |known| known.0), value) {
            (Ok(at), 0) => self.values.drain(at..=at).for_each(drop),
            (Ok(at), _) => self.values[at].1 = value,
            (Err(_), 0) => {}
            (Err(at), _) => self.values.insert(at, (fact, value)),
        }
    }

    /// Marks an attempt as made, and sets all its scalars. Those of a `None` are `ABSENT`.
    #[inline]
    pub fn set_value(&mut self, attempt: Fact, scalars: impl IntoIterator<Item = i128>) {
        self.attempts.set(attempt, true);
        for (index, scalar) in scalars.into_iter().enumerate() {
            self.set_scalar(attempt.scalar(index), scalar);
        }
    }

    /// Whether an `x` or a `z` leaves it unknown if an attempt is made.
    pub fn is_unknown_level(&self, attempt: Fact) -> bool {
        self.is_uncertain
            && !self.attempts.contains(attempt)
            && self.values.contains(&(attempt, UNKNOWN_LEVEL))
    }

    /// The attempts that rest on an `x` or a `z`.
    pub fn unknown_attempts(&self) -> impl Iterator<Item = Fact> {
        self.values.iter().filter(|known| is_unknown(known.1)).map(|known| known.0.split().0)
    }

    /// The scalars that are not zero.
    #[inline]
    pub fn values(&self) -> &[(Fact, i128)] {
        &self.values
    }

    /// Sets what `party` attempts.
    #[inline(always)]
    pub fn add_set<A: Action>(&mut self, party: Party, set: &ActionSet<A>) {
        self.add_raw_set(party, &RawSet::of(set));
    }

    /// [`Self::add_set`] for a set of any type.
    #[cfg_attr(not(debug_assertions), inline)]
    pub fn add_raw_set(&mut self, party: Party, set: &RawSet<'_>) {
        self.attempts[party] = set.bits;
        let mut rest = set.bits;
        while rest != 0 {
            let position = rest.trailing_zeros() as u8;
            rest &= rest - 1;
            let of = &set.slots[position as usize].of;
            let mut index = if of.is_plain() { of.count } else { 0 };
            while index < of.count {
                self.set_scalar(
                    Fact::attempt(party, position).scalar(index),
                    set.scalar(position, index),
                );
                index += 1;
            }
        }
    }

    /// Adds the attempts of another step.
    pub fn add(&mut self, other: &Self) {
        self.attempts |= other.attempts;
        self.is_immediate |= other.is_immediate;
        other.values.iter().for_each(|&(fact, value)| self.set_scalar(fact, value));
    }

    /// The step with only the given `attempts`. Of those, the ones in `values` keep their values.
    pub fn part(&self, attempts: Facts, values: Facts) -> Self {
        let kept = self.values.iter().filter(|known| {
            attempts.contains(known.0.split().0) && values.contains(known.0.split().0)
        });
        Self { attempts: self.attempts & attempts, values: kept.copied().collect(), ..*self }
    }

    /// Marks the step as immediate, and takes out the links' `deliveries`, which wait for an ordinary step.
    pub fn make_immediate(&mut self, deliveries: Facts) {
        self.is_immediate = true;
        self.attempts = self.attempts & !deliveries;
        self.values.retain(|(scalar, _)| !deliveries.contains(scalar.split().0));
    }

    /// The step as `party` sees it, when the `mealy_parties` parties have Mealy agents. A Mealy agent sees
    /// later Mealy agents as they were in the `last` step, and sees nothing of its own.
    pub fn seen_by(&self, party: Party, mealy_parties: Parties, last: &Self) -> Self {
        let mut seen = Self::default();
        self.show_to(party, mealy_parties, last, &mut seen);
        seen
    }

    /// [`Self::seen_by`], into a buffer.
    #[inline]
    pub fn show_to(&self, party: Party, mealy_parties: Parties, last: &Self, seen: &mut Self) {
        seen.clone_from(self);
        if !mealy_parties.contains(party) {
            return;
        }
        for later in mealy_parties.iter().filter(|&other| other >= party) {
            let is_its = |known: &(Fact, i128)| known.0.split().0.party() == Some(later);
            seen.attempts[later] = 0;
            seen.values.retain(|known| !is_its(known));
            if later != party {
                seen.attempts[later] = last.attempts[later];
                for &(fact, value) in last.values.iter().filter(|known| is_its(known)) {
                    seen.set_scalar(fact, value);
                }
            }
        }
    }

    /// The part of the step that one party attempts.
    pub fn by(&self, party: Party) -> Self {
        let own = Facts::by(party.into());
        self.part(own, own)
    }

    #[inline]
    pub fn clear(&mut self) {
        self.attempts = Facts::NONE;
        if !self.values.is_empty() {
            self.values.clear();
        }
        self.is_uncertain = false;
        self.is_immediate = false;
    }

    /// What `party` attempts, as a typed set.
    #[inline]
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

    fn is_known(&self, fact: Fact) -> bool {
        !self.is_uncertain || self.unknown_attempts().all(|attempt| attempt != fact)
    }

    fn is_uncertain(&self) -> bool {
        self.is_uncertain
    }
}
