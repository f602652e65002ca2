//! Exhaustive checks of agents against a contract.

mod by_table;
mod contexts;
mod findings;
mod graph;
mod ids;
mod judge;
mod machine;
mod missing;
mod product;
mod progress;
mod question;
mod realise;
mod score;
mod search;
mod side;
mod visited;

use std::fmt::{self, Debug};
use std::hash::Hash;
use std::time::Duration;

use cdl_core::__private::description::{Automaton, automaton_of};
use cdl_core::__private::symbolic::Budget;
use cdl_core::{Action, Contract, Party};
use product::Product;
use question::Question;

use machine::Machine;

pub use score::WorstScore;
use search::Limits;

use crate::agent::Moore;
use crate::analysis::AnalysisError;
use crate::report::{Report, share};

const DEFAULT_MAX_STATES: usize = 6_000_000;

/// Searches every run of two agents for violations of a contract.
///
/// The report has a shortest violation, and for each party a shortest one that blames it. To fail
/// a test, use [`assert_complies!`](crate::assert_complies). To set limits, use [`Checker`].
#[must_use = "a report fails no test by itself: use `assert_complies!`, or look at its outcome"]
pub fn check<A, M0, M1>(contract: Contract<'_, A>, agent0: M0, agent1: M1) -> Report<A>
where
    A: Action,
    M0: Moore<Action = A> + Clone + Eq + Hash + Debug,
    M1: Moore<Action = A> + Clone + Eq + Hash + Debug,
{
    Checker::new(contract).check(agent0, agent1)
}

/// Searches for any partner at all that gets `agent` blamed, when it plays `party`.
///
/// A violation that blames only the partner ends that branch, so the partner's duties serve as
/// assumptions. To fail a test, use [`assert_blameless!`](crate::assert_blameless).
#[must_use = "a report fails no test by itself: use `assert_blameless!`, or look at its outcome"]
pub fn check_alone<A, M>(contract: Contract<'_, A>, party: Party, agent: M) -> Report<A>
where
    A: Action,
    M: Moore<Action = A> + Clone + Eq + Hash + Debug,
{
    Checker::new(contract).check_alone(party, agent)
}

/// A search with settings. The assertions take one in place of a contract.
///
/// A search that reaches a limit is [`Incomplete`](crate::Outcome::Incomplete), unless it has
/// already found a violation.
///
/// ```
/// use cdl_test::prelude::*;
/// # #[derive(Action, Clone, Copy)]
/// # enum Act { Lift }
///
/// #[derive(Clone, Debug, PartialEq, Eq, Hash)]
/// struct Clock(u64);
///
/// impl Moore for Clock {
///     type Action = Act;
///     fn output(&self) -> ActionSet<Act> { ActionSet::new() }
///     fn step(&mut self, _: &mut Input<Act>) { self.0 += 1 }
/// }
///
/// let checker = Checker::new(cdl! { always(F_0(lift)) }).max_states(1000);
/// assert_eq!(checker.check(Clock(0), Clock(0)).outcome(), Outcome::Incomplete);
/// ```
#[must_use = "a checker does nothing until it is given agents"]
pub struct Checker<'a, A> {
    contract: Contract<'a, A>,
    limits: Limits,
    costs: Vec<(String, u32)>,
}

impl<'a, A: Action> Checker<'a, A> {
    /// A checker that stops at 6 million states, at any depth and after any time.
    pub fn new(contract: Contract<'a, A>) -> Self {
        let limits = Limits {
            states: DEFAULT_MAX_STATES,
            depth: usize::MAX,
            time: Duration::MAX,
            whole_product: Budget(100_000),
        };
        Self { contract, limits, costs: Vec::new() }
    }

    /// Stores at most `n` states of agents and contract together.
    pub fn max_states(mut self, n: usize) -> Self {
        self.limits.states = n;
        self
    }

    /// Looks only at runs of up to `steps` steps.
    pub fn max_depth(mut self, steps: usize) -> Self {
        self.limits.depth = steps;
        self
    }

    /// Stops searching after `limit`.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.limits.time = limit;
        self
    }

    /// Makes a mistake inside `clause` count `cost` in worst scores, and not 1. Of nested clauses
    /// with a cost, the innermost decides.
    pub fn cost(mut self, clause: &str, cost: u32) -> Self {
        self.costs.push((clause.into(), cost));
        self
    }

    /// [`check`], with these settings.
    #[must_use = "a report fails no test by itself: use `assert_complies!`, or look at its outcome"]
    pub fn check<M0, M1>(&self, agent0: M0, agent1: M1) -> Report<A>
    where
        M0: Moore<Action = A> + Clone + Eq + Hash + Debug,
        M1: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        self.ask(self.pair(agent0, agent1), Question::EachParty)
    }

    /// [`check_alone`], with these settings.
    #[must_use = "a report fails no test by itself: use `assert_blameless!`, or look at its outcome"]
    pub fn check_alone<M>(&self, party: Party, agent: M) -> Report<A>
    where
        M: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        self.ask(self.alone(party, agent), Question::Alone(party))
    }

    /// The greatest score that `party` reaches in any run of the two agents, violating or not.
    ///
    /// # Errors
    ///
    /// If the search reaches a limit, an agent misbehaves, or a cost names no clause.
    pub fn worst_score<M0, M1>(
        &self,
        party: Party,
        agent0: M0,
        agent1: M1,
    ) -> Result<WorstScore<A>, AnalysisError>
    where
        M0: Moore<Action = A> + Clone + Eq + Hash + Debug,
        M1: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        score::worst(self, &mut self.pair(agent0, agent1), party)
    }

    /// The greatest score that any partner can bring `agent` to, when it plays `party`.
    ///
    /// # Errors
    ///
    /// As for [`worst_score`](Self::worst_score).
    pub fn worst_score_alone<M>(
        &self,
        party: Party,
        agent: M,
    ) -> Result<WorstScore<A>, AnalysisError>
    where
        M: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        score::worst(self, &mut self.alone(party, agent), party)
    }

    /// What `assert_complies!` calls. It stops at the first violation.
    #[doc(hidden)]
    pub fn __complies<M0, M1>(&self, agent0: M0, agent1: M1) -> Report<A>
    where
        M0: Moore<Action = A> + Clone + Eq + Hash + Debug,
        M1: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        self.ask(self.pair(agent0, agent1), Question::AnyViolation)
    }

    /// What `assert_blameless!` calls.
    #[doc(hidden)]
    pub fn __blameless<M>(&self, party: Party, agent: M) -> Report<A>
    where
        M: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        self.check_alone(party, agent)
    }

    /// For tests: searches tables apart even where their product is small.
    #[doc(hidden)]
    pub fn __table_by_table(mut self) -> Self {
        self.limits.whole_product = Budget(0);
        self
    }

    pub(crate) fn automaton(&self) -> Automaton<'a> {
        automaton_of(self.contract)
    }

    fn pair<'m, M0, M1>(&self, agent0: M0, agent1: M1) -> Product<'a, 'm>
    where
        M0: Moore<Action = A> + Clone + Eq + Hash + Debug + 'm,
        M1: Moore<Action = A> + Clone + Eq + Hash + Debug + 'm,
    {
        let automaton = self.automaton();
        let agents = vec![
            Machine::boxed(automaton, Party::P0, agent0),
            Machine::boxed(automaton, Party::P1, agent1),
        ];
        Product::new(automaton, agents, self.limits)
    }

    fn alone<'m, M>(&self, party: Party, agent: M) -> Product<'a, 'm>
    where
        M: Moore<Action = A> + Clone + Eq + Hash + Debug + 'm,
    {
        let automaton = self.automaton();
        Product::new(automaton, vec![Machine::boxed(automaton, party, agent)], self.limits)
    }

    fn ask(&self, mut product: Product<'_, '_>, question: Question) -> Report<A> {
        let findings = by_table::check(&mut product, question, self.limits);
        findings.report(&mut product, &share(self.automaton()), self.limits)
    }
}

impl<A> Clone for Checker<'_, A> {
    fn clone(&self) -> Self {
        Self { contract: self.contract, limits: self.limits, costs: self.costs.clone() }
    }
}

impl<A> Debug for Checker<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checker")
            .field("limits", &self.limits)
            .field("costs", &self.costs)
            .finish_non_exhaustive()
    }
}
