//! Lets `assert_keeps!` choose its check by whether it is given agents or functions that make agents.
//!
//! The choice rests on [`Role`] alone. [`SearchableValue`] is a separate bound, so that an agent which lacks
//! it gets the error that names the missing traits.

use std::marker::PhantomData;

use cdl_core::Action;

use super::check::{BoundedChecker, Checker, System};
use super::simulator::Simulator;
use super::two_stages::TwoStages;
use crate::agent::{AgentMaker, Role, Searchable};

/// Marks the implementation of [`FirstAgent`] for an agent.
pub struct AsValue<K>(PhantomData<K>);
/// Marks the implementation of [`FirstAgent`] for a function that makes an agent.
pub struct AsFunction<K>(PhantomData<K>);

/// The first agent of an assertion, which decides the kind of check. rustc infers the `Kind`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither an agent with the actions `{A}` nor a function that makes one",
    note = "implement `Moore` or `Mealy`, or write a function that returns `mealy`, `handler`, `script` or `blocking`"
)]
pub trait FirstAgent<'m, A, Kind> {
    /// What the search must clone and compare.
    type State;
    /// The builder that takes the other agents.
    type Builder;

    /// Gives the agent for a party.
    fn give(self, checker: Checker<'m, A>, party: &str) -> Self::Builder
    where
        Self::State: Searchable;
}

#[diagnostic::do_not_recommend]
impl<'m, A: Action, K, M: Role<A, K, Held: 'm>> FirstAgent<'m, A, AsValue<K>> for M {
    type State = M::Held;
    type Builder = System<'m, A>;

    fn give(self, checker: Checker<'m, A>, party: &str) -> Self::Builder
    where
        Self::State: Searchable,
    {
        checker.__with::<K, M>(party, self)
    }
}

#[diagnostic::do_not_recommend]
impl<'m, A: Action, K, F: MakesAgent<'m, A, K>> FirstAgent<'m, A, AsFunction<K>> for F {
    type State = ();
    type Builder = TwoStages<'m, A>;

    fn give(self, checker: Checker<'m, A>, party: &str) -> Self::Builder {
        TwoStages { checker, agents: Vec::new() }.__with(party, self)
    }
}

/// A function that makes an agent.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a function that makes an agent with the actions `{A}`",
    note = "if one agent of an assertion is given as a function, all must be: write `|| agent`"
)]
pub trait MakesAgent<'m, A, Kind> {
    /// Gives the function for a party.
    fn add_to(self, stages: &mut TwoStages<'m, A>, party: &str);
}

#[diagnostic::do_not_recommend]
impl<'m, A: Action, K, M: Role<A, K, Held: 'm>, F: FnMut() -> M + 'm> MakesAgent<'m, A, K> for F {
    fn add_to(self, stages: &mut TwoStages<'m, A>, party: &str) {
        stages.agents.push((party.into(), AgentMaker::new(self)));
    }
}

impl<'m, A: Action> TwoStages<'m, A> {
    /// Gives a function that makes the agent for one more party.
    pub fn __with<K>(mut self, party: &str, make: impl MakesAgent<'m, A, K>) -> Self {
        make.add_to(&mut self, party);
        self
    }
}

/// [`Searchable`], with the advice for an assertion that would also take a function.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be searched, because it is not `Clone + Eq + Hash + Debug`",
    note = "derive those traits, or pass a function that makes the agent, as in `|| agent`"
)]
pub trait SearchableValue: Searchable {}

#[diagnostic::do_not_recommend]
impl<T: Searchable> SearchableValue for T {}

/// A checker that has not seen its first agent yet.
pub struct Undecided<'a, A>(Checker<'a, A>);

impl<'a, A: Action> Undecided<'a, A> {
    /// Gives the first agent, or the first function that makes one.
    pub fn __with<'m, K, G: FirstAgent<'m, A, K>>(self, party: &str, agent: G) -> G::Builder
    where
        'a: 'm,
        G::State: SearchableValue,
    {
        agent.give(self.0, party)
    }
}

/// Turns the settings of an assertion into the builder that is given its agents.
pub trait TakesAgents {
    /// A type with the method `__with`.
    type Builder;

    /// The builder, with no agents yet.
    fn builder(self) -> Self::Builder;
}

impl<'a, A> TakesAgents for Checker<'a, A> {
    type Builder = Undecided<'a, A>;

    fn builder(self) -> Self::Builder {
        Undecided(self)
    }
}

/// A builder that takes only one kind of agent, so that its first agent has nothing to decide.
pub trait Decided {}

impl<A> Decided for BoundedChecker<'_, A> {}
impl<A> Decided for Simulator<'_, A> {}
#[cfg(feature = "threads")]
impl<A> Decided for super::check::ThreadedChecker<'_, A> {}

impl<T: Decided> TakesAgents for T {
    type Builder = Self;

    fn builder(self) -> Self {
        self
    }
}
