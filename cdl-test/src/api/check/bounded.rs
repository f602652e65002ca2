//! The search of every run up to some length, for agents that cannot be cloned.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use cdl_core::{Action, Party};

use super::Checker;
use crate::agent::{AsMealy, AsMoore, Maker, Mealy, Moore, Role};
use crate::judge::question::QuestionKind;
use crate::judge::setup::require_two;
use crate::report::Report;
use crate::search::agents::replayed;

/// A system may be checked again, so each check shares its makers.
type SharedMaker<'a, A> = Rc<RefCell<Maker<'a, A>>>;

/// A [`Checker`] that tries every run of up to some steps. [`Checker::bounded`] makes one.
///
/// It takes functions that make agents, and asks nothing of their types. It reaches a state by making
/// the agent anew and replaying it, so a function must make the same agent every time.
///
/// A pass says nothing of longer runs, unless [fingerprints](crate::Input::fingerprint) leave no new
/// state before the bound. Then it is a proof, and [`Report::is_exhaustive`] is true.
///
/// ```
/// use cdl_test::mealy;
/// use cdl_test::prelude::*;
///
/// #[derive(Action, Clone, Copy)]
/// enum Call { Ask, Allow }
///
/// let never_twice = cdl! { parties user(ask), gate(allow); always(<allow> must_gate(!allow)) };
/// let gate = || {
///     let mut is_open = true;
///     mealy(move |input| {
///         let allows = is_open && input.attempted(Call::Ask);
///         is_open = !allows;
///         input.fingerprint(is_open);
///         allows.then_some(Call::Allow)
///     })
/// };
/// let report = assert_keeps!(Checker::new(never_twice).bounded(8), gate = gate);
/// assert!(report.is_exhaustive());
/// ```
#[must_use = "a checker does nothing until it is given agents"]
pub struct BoundedChecker<'a, A>(Checker<'a, A>);

impl<'a, A: Action> Checker<'a, A> {
    /// Tries every run of up to `steps` steps, with the settings so far.
    pub fn bounded(mut self, steps: usize) -> BoundedChecker<'a, A> {
        self.limits.bound = Some(steps);
        BoundedChecker(self)
    }
}

impl<'a, A: Action> BoundedChecker<'a, A> {
    /// Gives a function that makes the agent for the party with this name or number.
    pub fn with<'m, M: Moore<Action = A> + 'm>(
        &self,
        party: &str,
        make: impl FnMut() -> M + 'm,
    ) -> BoundedSystem<'m, A>
    where
        'a: 'm,
    {
        self.__with::<AsMoore, M>(party, make)
    }

    /// [`with`](Self::with), for an agent that answers in the same step.
    pub fn with_mealy<'m, M: Mealy<Action = A> + 'm>(
        &self,
        party: &str,
        make: impl FnMut() -> M + 'm,
    ) -> BoundedSystem<'m, A>
    where
        'a: 'm,
    {
        self.__with::<AsMealy, M>(party, make)
    }

    /// What `assert_keeps!` calls, for either kind of agent.
    #[doc(hidden)]
    pub fn __with<'m, K, M: Role<A, K, Held: 'm>>(
        &self,
        party: &str,
        make: impl FnMut() -> M + 'm,
    ) -> BoundedSystem<'m, A>
    where
        'a: 'm,
    {
        BoundedSystem { checker: self.0.clone(), makers: Vec::new() }.__with(party, make)
    }

    /// What `assert_complies!` calls.
    #[doc(hidden)]
    pub fn for_assert_complies<M0, M1>(
        &self,
        make0: impl FnMut() -> M0,
        make1: impl FnMut() -> M1,
    ) -> Report<A>
    where
        M0: Moore<Action = A>,
        M1: Moore<Action = A>,
    {
        match require_two(self.0.automaton()) {
            Ok(()) => self.with("0", make0).with("1", make1).ask(QuestionKind::Complies, false),
            Err(problem) => Report::refused(self.0.automaton(), &problem),
        }
    }

    /// What `assert_blameless!` calls.
    #[doc(hidden)]
    pub fn for_assert_blameless<M: Moore<Action = A>>(
        &self,
        party: Party,
        make: impl FnMut() -> M,
    ) -> Report<A> {
        self.with(&party.index().to_string(), make).ask(QuestionKind::Blameless, true)
    }
}

impl<A> Clone for BoundedChecker<'_, A> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<A> fmt::Debug for BoundedChecker<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("BoundedChecker").field(&self.0).finish()
    }
}

/// A [`System`](super::System) whose search is bounded. [`BoundedChecker::with`] makes one.
#[must_use = "a system does nothing until it is checked"]
pub struct BoundedSystem<'a, A> {
    checker: Checker<'a, A>,

    makers: Vec<(String, SharedMaker<'a, A>)>,
}

impl<'a, A: Action> BoundedSystem<'a, A> {
    /// Gives a function that makes the agent for one more party.
    pub fn with<M: Moore<Action = A> + 'a>(
        self,
        party: &str,
        make: impl FnMut() -> M + 'a,
    ) -> Self {
        self.__with::<AsMoore, M>(party, make)
    }

    /// [`with`](Self::with), for an agent that answers in the same step.
    pub fn with_mealy<M: Mealy<Action = A> + 'a>(
        self,
        party: &str,
        make: impl FnMut() -> M + 'a,
    ) -> Self {
        self.__with::<AsMealy, M>(party, make)
    }

    /// What `assert_keeps!` calls, for either kind of agent.
    #[doc(hidden)]
    pub fn __with<K, M: Role<A, K, Held: 'a>>(
        mut self,
        party: &str,
        make: impl FnMut() -> M + 'a,
    ) -> Self {
        self.makers.push((party.into(), Rc::new(RefCell::new(Maker::new(make)))));
        self
    }

    /// [`System::check`](super::System::check), for the runs within the bound.
    #[must_use = "a report fails no test by itself: use `assert_keeps!`, or look at its outcome"]
    pub fn check(&self) -> Report<A> {
        self.ask(QuestionKind::Keeps, true)
    }

    /// What `assert_keeps!` calls.
    #[doc(hidden)]
    pub fn for_assert_keeps(&self) -> Report<A> {
        self.ask(QuestionKind::Keeps, false)
    }

    fn ask(&self, kind: QuestionKind, for_each_party: bool) -> Report<A> {
        let automaton = self.checker.automaton();
        if self.checker.limits.bound == Some(0) {
            return Report::refused(automaton, "`bounded(0)` judges no step: give it at least 1");
        }
        let side = |(party, (_, shared)): (Party, &(String, SharedMaker<'a, A>))| {
            let shared = shared.clone();
            let turn = shared.borrow().turn;
            let maker = Maker { turn, make: Box::new(move || (shared.borrow_mut().make)()) };
            replayed::side(automaton, party, maker)
        };
        let parties =
            self.checker.setup.seats(automaton, self.makers.iter().map(|maker| maker.0.as_str()));
        let sides =
            parties.map(|parties| parties.into_iter().zip(&self.makers).map(side).collect());
        self.checker.ask(sides, kind, for_each_party)
    }
}

impl<A> fmt::Debug for BoundedSystem<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let given: Vec<&String> = self.makers.iter().map(|maker| &maker.0).collect();
        f.debug_struct("BoundedSystem")
            .field("checker", &self.checker)
            .field("given", &given)
            .finish()
    }
}
