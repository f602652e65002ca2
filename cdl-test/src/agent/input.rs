//! An agent's view of a step.

use std::cell::RefCell;
use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;
use std::panic::Location;
use std::time::Duration;

use cdl_core::__private::description::{Automaton, MAX_PARTIES};
use cdl_core::__private::monitor::{
    Fact, Facts, Time, position_made_by, position_of, scalars_in_order,
};
use cdl_core::{Action, ActionSet, Party, Payload};
use rustc_hash::FxBuildHasher;

use super::environment::{Environment, HintSource};
use super::error::{AgentError, MAX_BRANCHES};
use super::journal::Query;
use super::tape::AnswerSource;
use crate::agent::guard::guarded;
use crate::judge::step::scalars_of;

/// What an agent sees of a step: the actions of the other parties, and the results of its own free choices.
///
/// An agent must learn everything through its `Input`. Use [`attempted`](Self::attempted) and
/// [`value`](Self::value) to see what the other parties did. Where the agent could go either way, use
/// [`flip`](Self::flip) or [`choose`](Self::choose) instead of a random number.
///
/// A search runs the agent's step once for each combination of results that these methods can return. A
/// simulation picks the results at random. [`mealy`](crate::mealy) has an example.
pub struct Input<A> {
    /// Boxed, because a script swaps its input in and out in each step.
    view: Box<View>,
    actions: PhantomData<fn() -> A>,
}

/// What one party is shown of a contract and its steps: the part of an [`Input`] that has no action type.
pub(super) struct View {
    environment: RefCell<Environment>,
    party: Party,
    /// All parties but `party`, in order.
    others: Box<[Party]>,
    /// Every attempt that some party may make. The environment is never asked about any other.
    attemptable: Facts,
    /// A bit for each action that some party may attempt.
    listed: u64,
    /// A bit for each action that one of the `others` may attempt.
    listed_for_others: u64,
}

impl View {
    pub fn new(
        automaton: Automaton<'_>,
        attemptable: Facts,
        party: Party,
        answers: AnswerSource,
    ) -> Box<Self> {
        let listed = automaton.parties().fold(0, |all, party| all | attemptable[party]);
        let others: Box<[Party]> = automaton.parties().filter(|&other| other != party).collect();
        let listed_for_others = others.iter().fold(0, |all, &other| all | attemptable[other]);
        let environment = RefCell::new(Environment::new(answers));
        Box::new(Self { environment, party, others, attemptable, listed, listed_for_others })
    }

    /// The next attempt that another party makes, in the order of the actions and then of the parties.
    /// Skipping the actions that no other party may attempt makes a step of `lru` a fifth faster.
    fn next_attempt(&self, passed: &mut usize) -> Option<Fact> {
        loop {
            let (position, other) = (*passed / MAX_PARTIES, *passed % MAX_PARTIES);
            if position == 64 || self.listed_for_others >> position == 0 {
                return None;
            }
            let skipped = (self.listed_for_others >> position).trailing_zeros() as usize;
            if skipped > 0 || other == self.others.len() {
                *passed = (position + skipped.max(1)) * MAX_PARTIES;
                continue;
            }
            *passed += 1;
            let fact = Fact::attempt(self.others[other], position as u8);
            if self.attemptable.contains(fact) && self.ask(Query::Attempted(fact)) != 0 {
                return Some(fact);
            }
        }
    }

    #[inline(always)]
    pub fn party(&self) -> Party {
        self.party
    }

    /// A bit for each action that the party may attempt.
    #[inline(always)]
    pub fn owned(&self) -> u64 {
        self.attemptable[self.party]
    }

    #[inline(always)]
    pub fn environment(&mut self) -> &mut Environment {
        self.environment.get_mut()
    }

    /// Records that the agent asked about this action by name, for the warning about an action that no
    /// party may attempt.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn note_named(&self, position: u8) {
        if self.listed >> position & 1 == 0 {
            self.environment.borrow_mut().asked.unlisted |= 1 << position;
        }
    }

    /// The first attempt of a variant that another party makes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn first_attempt(&self, position: u8) -> Option<Fact> {
        let mut others = &*self.others;
        while let &[party, ref later @ ..] = others {
            if self.attemptable[party] >> position & 1 != 0 {
                let fact = Fact::attempt(party, position);
                if self.ask(Query::Attempted(fact)) != 0 {
                    return Some(fact);
                }
            }
            others = later;
        }
        None
    }

    /// [`Self::first_attempt`], for a variant that the agent names.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn first_named(&self, position: u8) -> Option<Fact> {
        self.note_named(position);
        self.first_attempt(position)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn ask(&self, query: Query) -> i128 {
        self.environment.borrow_mut().ask(query)
    }
}

impl<A: Action> Input<A> {
    /// Returns whether another party did `action`. If the action carries a value, the value must be equal
    /// too.
    #[inline]
    pub fn attempted(&self, action: A) -> bool {
        let position = position_of(action);
        if is_plain::<A>(position) {
            return self.view.first_named(position).is_some();
        }
        self.view.note_named(position);
        self.attempts_at(position).any(|fact| self.has_value(fact, action))
    }

    /// Returns the value of an action that another party did, as in `input.value(Call::Push)`, or `None`
    /// if no other party did it. If several parties did, this is the value of the first in `parties`.
    pub fn value<V: Payload>(&self, variant: impl Fn(V) -> A) -> Option<V> {
        let fact = self.view.first_named(position_made_by(variant))?;
        Some(V::__make(&mut self.scalars(fact)))
    }

    /// Calls `read` on each action of the other parties, and returns its first `Some`. Use this for a
    /// variant with fields, as in `find(|action| match action { Wire::Put { id, .. } => Some(id), _ => None
    /// })`.
    ///
    /// This reads the value of every action that it passes to `read`, so a search needs values to try for
    /// all of those actions.
    pub fn find<T>(&self, read: impl FnMut(A) -> Option<T>) -> Option<T> {
        let mut passed = 0;
        std::iter::from_fn(|| self.next_action(&mut passed)).find_map(read)
    }

    /// The next action that another party attempted. `passed` must start at 0, and says how far earlier
    /// calls have looked.
    pub(super) fn next_action(&self, passed: &mut usize) -> Option<A> {
        Some(self.action(self.view.next_attempt(passed)?))
    }

    /// Like [`attempted`](Self::attempted), but only for the actions of `party`.
    ///
    /// # Panics
    ///
    /// If the contract has no such party.
    #[track_caller]
    pub fn attempted_by(&self, party: Party, action: A) -> bool {
        let fact = self.fact(party, position_of(action));
        if is_plain::<A>(fact.position()) {
            self.is_made(fact)
        } else {
            self.has_value(fact, action)
        }
    }

    /// Like [`value`](Self::value), but only for the actions of `party`.
    ///
    /// # Panics
    ///
    /// If the contract has no such party.
    #[track_caller]
    pub fn value_by<V: Payload>(&self, party: Party, variant: impl Fn(V) -> A) -> Option<V> {
        let fact = self.fact(party, position_made_by(variant));
        self.is_made(fact).then(|| V::__make(&mut self.scalars(fact)))
    }

    #[track_caller]
    fn fact(&self, party: Party, position: u8) -> Fact {
        assert!(
            party.index() <= self.view.others.len(),
            "the contract has no party {}",
            party.index()
        );
        self.view.note_named(position);
        Fact::attempt(party, position)
    }

    /// The attempts of a variant that other parties may make.
    #[inline(always)]
    fn attempts_at(&self, position: u8) -> impl Iterator<Item = Fact> {
        let facts = self.view.others.iter().map(move |&party| Fact::attempt(party, position));
        facts.filter(|&fact| self.view.attemptable.contains(fact))
    }

    /// Whether another party attempted the variant, with any value.
    #[inline(always)]
    pub(crate) fn attempted_at(&self, position: u8) -> bool {
        self.view.first_attempt(position).is_some()
    }

    #[inline]
    fn is_made(&self, fact: Fact) -> bool {
        self.view.ask(Query::Attempted(fact)) != 0
    }

    #[inline]
    fn has_value(&self, fact: Fact, action: A) -> bool {
        let mut next = self.scalars(fact);
        scalars_of(action).all(|scalar| next() == scalar)
    }

    /// The first attempt of a variant that another party makes.
    #[inline]
    pub(crate) fn first_attempt(&self, position: u8) -> Option<Fact> {
        self.view.first_attempt(position)
    }

    /// A function that returns the next scalar of an attempt's value on each call.
    #[inline]
    pub(crate) fn scalars(&self, fact: Fact) -> impl FnMut() -> i128 {
        scalars_in_order(move |index| self.view.ask(Query::Value(fact.scalar(index))))
    }

    fn action(&self, fact: Fact) -> A {
        A::__make(1 << fact.position(), &mut self.scalars(fact))
    }

    /// Returns all the actions that the other parties did.
    ///
    /// The agent then depends on every action, so a search must try every subset of the generated parties'
    /// actions. If the enum is large, prefer [`attempted`](Self::attempted).
    pub fn attempts(&self) -> ActionSet<A> {
        let open = self.view.environment.borrow().open
            & Facts::by(self.view.others.iter().copied().collect());
        if open.iter().map(Fact::topic).collect::<Facts>().len() > MAX_BRANCHES.ilog2() as usize {
            self.view.environment.borrow_mut().tape.refuse(AgentError::TooManyBranches);
        }
        let attempted =
            (0..A::__NAMES.len() as u8).filter_map(|position| self.first_attempt(position));
        attempted.map(|fact| self.action(fact)).collect()
    }

    /// Returns the time between the previous step and this one. That is the check's `period`, except that
    /// it is zero in step 0 and in an immediate step of a [`handler`](crate::handler).
    ///
    /// If your code has a fake clock, advance it by this time, so that it agrees with the contract's clock.
    /// Calling this in a check that has no `period` makes the check incomplete.
    #[track_caller]
    pub fn elapsed(&self) -> Duration {
        let mut environment = self.view.environment.borrow_mut();
        let Some(period) = environment.period else {
            environment.tape.refuse(AgentError::NoPeriod(Location::caller()))
        };
        if environment.ask(Query::IsImmediate) != 0 || environment.ask(Query::IsFirst) != 0 {
            return Duration::ZERO;
        }
        let nanoseconds = period.0 / Time::NANOSECOND.0;
        Duration::new((nanoseconds / 1_000_000_000) as u64, (nanoseconds % 1_000_000_000) as u32)
    }

    /// Whether the step that the agent sees is immediate.
    pub(super) fn is_immediate(&self) -> bool {
        self.view.ask(Query::IsImmediate) != 0
    }

    /// Whether another party attempted anything.
    pub(super) fn has_any_attempt(&self) -> bool {
        (0..A::__NAMES.len() as u8).any(|position| self.attempted_at(position))
    }

    /// Makes a free choice between `false` and `true`. A search tries both, and a simulation picks one at
    /// random.
    pub fn flip(&mut self) -> bool {
        self.environment().ask(Query::Choice(2)) == 1
    }

    /// Makes a free choice of a number in `0..n`. A search tries each number, and a simulation picks one at
    /// random. If `n` is zero, the check fails.
    #[track_caller]
    pub fn choose(&mut self, n: usize) -> usize {
        if n == 0 {
            self.environment().tape.refuse(AgentError::NothingToChoose(Location::caller()));
        }
        self.environment().ask(Query::Choice(n)) as usize
    }

    /// Tells a [bounded](crate::Checker::bounded) search that `key` is the agent's whole state, so that the
    /// search can merge runs that reach the same state. The search then goes deeper, and may become a
    /// proof. [`BoundedChecker`](crate::BoundedChecker) has an example.
    ///
    /// Two runs are merged if their last call was at the same place in the code with an equal key, and the
    /// agent has seen, chosen and done the same since that call. A search of agents that are given as
    /// values ignores the call, and a guided simulation uses it as a [`hint`](Self::hint).
    ///
    /// Keys are compared in full, and reports show them. The search tests a sample of the merged runs. If
    /// it finds that the key leaves out something that matters, the check is incomplete.
    #[track_caller]
    pub fn fingerprint(&mut self, key: impl Hash + fmt::Debug) {
        self.environment().journal.note_key(Some(Location::caller()), &key);
        if self.environment().hint_source == HintSource::HintsOrFingerprints {
            self.environment().hint = Some(FxBuildHasher.hash_one(key));
        }
    }

    /// Tells a [guided](crate::Simulator::guided) simulation which part of the agent's state is
    /// interesting, such as the stage of a handshake or the length of a queue. The simulation then spends
    /// more runs on continuing from the keys that it has rarely seen.
    ///
    /// A hint affects only which runs are tried, so a poor hint cannot cause a wrong verdict. Keep the
    /// number of different keys small. If a step has several calls, the last one counts. An agent that
    /// gives no hint is guided by its [fingerprint](Self::fingerprint). Other checks ignore hints.
    pub fn hint(&mut self, key: impl Hash) {
        let environment = self.environment();
        if environment.hint_source != HintSource::Off {
            environment.hint_source = HintSource::Hints;
            environment.hint = Some(FxBuildHasher.hash_one(key));
        }
    }
}

/// The fingerprint of every script that has returned.
#[derive(Debug, Hash)]
struct Ended;

#[inline(always)]
fn is_plain<A: Action>(position: u8) -> bool {
    !A::__HAS_VALUES || A::__SLOTS[position as usize].of.is_plain()
}

impl<A> Input<A> {
    /// The input of `party`. The caller passes `automaton.attemptable()`, which is too slow to work out
    /// for each run.
    pub(crate) fn new(
        automaton: Automaton<'_>,
        attemptable: Facts,
        party: Party,
        answers: AnswerSource,
    ) -> Self {
        Self::from_view(View::new(automaton, attemptable, party, answers))
    }

    #[inline(always)]
    pub(super) fn from_view(view: Box<View>) -> Self {
        Self { view, actions: PhantomData }
    }

    #[inline(always)]
    pub(super) fn into_view(self) -> Box<View> {
        self.view
    }

    #[inline(always)]
    pub(crate) fn environment(&mut self) -> &mut Environment {
        self.view.environment()
    }

    /// An input that belongs to no contract. A port holds one while its agent is not running.
    pub(super) fn placeholder() -> Self {
        let environment = RefCell::new(Environment::new(AnswerSource::Scripted));
        let (party, attemptable) = (Party::P0, Facts::NONE);
        Self::from_view(Box::new(View {
            environment,
            party,
            others: Box::default(),
            attemptable,
            listed: 0,
            listed_for_others: 0,
        }))
    }

    /// Records that the agent is a script that has returned. A search merges all such states.
    pub(super) fn note_end(&mut self) {
        self.environment().journal.note_key(None, &Ended);
    }

    /// Executes the agent's code once, with the answers that the environment holds, and catches any panic.
    #[inline(always)]
    pub(crate) fn run<T>(&mut self, code: impl FnOnce(&mut Self) -> T) -> Result<T, AgentError> {
        self.environment().rewind();
        let result = guarded(|| code(self));
        self.environment().tape.finish()?;
        result
    }
}

// Shows no attempts, since an agent could then depend on them without asking.
impl<A> fmt::Debug for Input<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").finish_non_exhaustive()
    }
}
