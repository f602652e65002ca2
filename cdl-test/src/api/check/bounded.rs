//! The search of every run up to some length, for agents that cannot be cloned.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use cdl_core::{Action, Party};

use super::Checker;
use crate::agent::{Maker, Role};
use crate::api::builder::builder_methods;
use crate::judge::question::QuestionKind;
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

builder_methods!(
    BoundedChecker,
    BoundedSystem { checker },
    make,
    "Gives a function that makes the agent for the party with this name or number."
);

impl<'a, A> BoundedChecker<'a, A> {
    fn settings(&self) -> Checker<'a, A> {
        self.0.clone()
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
    agents: Vec<(String, SharedMaker<'a, A>)>,
}

impl<'a, A: Action> BoundedSystem<'a, A> {
    /// What `assert_keeps!` calls, for either kind of agent.
    #[doc(hidden)]
    pub fn __with<K, M: Role<A, K, Held: 'a>>(
        mut self,
        party: &str,
        make: impl FnMut() -> M + 'a,
    ) -> Self {
        self.agents.push((party.into(), Rc::new(RefCell::new(Maker::new(make)))));
        self
    }

    /// [`System::check`](super::System::check), for the runs within the bound.
    #[must_use = "a report fails no test by itself: use `assert_keeps!`, or look at its outcome"]
    pub fn check(&self) -> Report<A> {
        self.ask(QuestionKind::Keeps, true)
    }

    fn assert(&self, kind: QuestionKind) -> Report<A> {
        self.ask(kind, kind == QuestionKind::Blameless)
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
        let parties = self.checker.setup.given_parties(
            automaton,
            kind,
            self.agents.iter().map(|maker| maker.0.as_str()),
        );
        let sides =
            parties.map(|parties| parties.into_iter().zip(&self.agents).map(side).collect());
        self.checker.ask(sides, kind, for_each_party)
    }
}
