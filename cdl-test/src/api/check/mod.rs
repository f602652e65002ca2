//! Exhaustive checks of agents against a contract.

mod bounded;
mod system;
#[cfg(feature = "threads")]
mod threaded;
mod worst_score;

use std::fmt::{self, Debug};
use std::hash::Hash;
use std::time::Duration;

use crate::search::summary::Summary;
pub use bounded::{BoundedChecker, BoundedSystem};
use cdl_core::__private::description::{Automaton, automaton_of};
use cdl_core::__private::symbolic::Budget;
use cdl_core::{Action, Contract, Party, Payload};
pub use system::System;
#[cfg(feature = "threads")]
pub use threaded::{ThreadedChecker, ThreadedSystem};
pub use worst_score::WorstScore;

use crate::agent::{AsMoore, Moore, Searchable};
use crate::analysis::cost::Costs;
use crate::analysis::{AnalysisError, require_plain};
use crate::judge::question::{Question, QuestionKind};
use crate::judge::setup::Setup;
use crate::judge::share;
use crate::report::Report;
use crate::search::agents::cloned;
use crate::search::agents::side::Side;
use crate::search::driver;
use crate::search::limits::Limits;
use crate::search::passes::score;
use crate::search::product::Product;
use crate::search::tuning::Tuning;

/// The given agents, or what is wrong with them.
type Sides<'m> = Result<Vec<Side<'m>>, String>;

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
    tuning: Tuning,
    setup: Setup,
    costs: Vec<(String, u32)>,
}

impl<'a, A: Action> Checker<'a, A> {
    /// A checker that stops at 6 million states or 4 GiB, at any depth and after any time.
    pub fn new(contract: Contract<'a, A>) -> Self {
        Self {
            contract,
            limits: Limits::DEFAULT,
            tuning: Tuning::DEFAULT,
            setup: Setup::default(),
            costs: Vec::new(),
        }
    }

    /// The values with which missing parties try a variant, as in `values(Wire::Push, [7, 9])`.
    ///
    /// Without it they try every value of a `bool`, an enum or a byte, and a wider value that is read
    /// makes the search incomplete. The limit is 65,536 values. A second call for one variant
    /// replaces the first.
    pub fn values<V: Payload>(
        mut self,
        variant: impl Fn(V) -> A,
        values: impl IntoIterator<Item = V>,
    ) -> Self {
        self.setup.set_values(variant, values);
        self
    }

    /// [`values`](Self::values), for each variant that is among these actions. It suits variants with
    /// fields.
    pub fn trying(mut self, actions: impl IntoIterator<Item = A>) -> Self {
        self.setup.set_actions(actions);
        self
    }

    /// Lets this party, if it is missing, attempt at most one action in a step, as a sender of messages
    /// does. An unknown party makes the report incomplete.
    pub fn one_at_a_time(mut self, party: &str) -> Self {
        self.setup.one_at_a_time.push(party.into());
        self
    }

    /// The time from each step to the next. A contract with a span is incomplete without it.
    pub fn period(mut self, period: Duration) -> Self {
        self.setup.period = Some(period.into());
        self
    }

    /// Silences the doubts and warnings that offer it: those inside this clause, or about the action or
    /// `var` of this name. An unknown name makes the report incomplete.
    pub fn allow(mut self, clause: &str) -> Self {
        self.setup.allowed.push(clause.into());
        self
    }

    /// Keeps at most this many bytes in every pass, not counting what agents hold on the heap.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.limits.memory = bytes;
        self
    }

    /// Stores at most `n` states of agents and contract together.
    pub fn max_states(mut self, n: usize) -> Self {
        self.limits.states = n;
        self
    }

    /// Looks only at runs of up to `steps` steps. It is a limit, so a search that reaches it is incomplete.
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
    /// with a cost, the innermost decides. An unknown clause makes every report incomplete.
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
        self.ask(
            self.pair(self.side(Party::P0, agent0), self.side(Party::P1, agent1)),
            QuestionKind::Complies,
            true,
        )
    }

    /// [`check_alone`], with these settings.
    #[must_use = "a report fails no test by itself: use `assert_blameless!`, or look at its outcome"]
    pub fn check_alone<M>(&self, party: Party, agent: M) -> Report<A>
    where
        M: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        self.ask(self.alone(self.side(party, agent)), QuestionKind::Blameless, true)
    }

    /// The greatest score that `party` reaches in any run of the two agents, violating or not.
    ///
    /// # Errors
    ///
    /// If the search reaches a limit, an agent misbehaves, a cost names no clause, or the contract has
    /// values, memory, a third party or `eventually`.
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
        self.score(self.pair(self.side(Party::P0, agent0), self.side(Party::P1, agent1)), party)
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
        self.score(self.alone(self.side(party, agent)), party)
    }

    /// For tests: searches tables apart even where their product is small.
    #[doc(hidden)]
    pub fn __table_by_table(mut self) -> Self {
        self.tuning.whole_product = Budget(0);
        self
    }

    /// For tests: makes a small search take the paths of a large one.
    #[doc(hidden)]
    pub fn __least_tuning(mut self) -> Self {
        self.tuning = Tuning { whole_product: self.tuning.whole_product, ..Tuning::LEAST };
        self
    }

    pub(crate) fn automaton(&self) -> Automaton<'a> {
        automaton_of(self.contract)
    }

    fn side<'m, M: Moore<Action = A> + Searchable + 'm>(&self, party: Party, agent: M) -> Side<'m> {
        cloned::local::<A, AsMoore, M>(self.automaton(), party, agent, self.tuning)
    }

    fn pair<'m>(&self, first: Side<'m>, second: Side<'m>) -> Sides<'m> {
        self.setup.given_parties(self.automaton(), QuestionKind::Complies, ["0", "1"])?;
        Ok(vec![first, second])
    }

    fn alone<'m>(&self, side: Side<'m>) -> Sides<'m> {
        self.setup.given_parties(
            self.automaton(),
            QuestionKind::Blameless,
            [side.party.index().to_string().as_str()],
        )?;
        Ok(vec![side])
    }

    /// Each agent comes with its party's name, and a function that makes its side.
    fn by_name<'m>(
        &self,
        kind: QuestionKind,
        agents: &[(String, impl Fn(Automaton<'_>, Party, Tuning) -> Side<'m>)],
    ) -> Sides<'m> {
        let automaton = self.automaton();
        let parties = self.setup.given_parties(
            automaton,
            kind,
            agents.iter().map(|agent| agent.0.as_str()),
        )?;
        let sides = parties.into_iter().zip(agents);
        Ok(sides.map(|(party, (_, make))| make(automaton, party, self.tuning)).collect())
    }

    fn product<'c, 'm>(
        &self,
        automaton: Automaton<'c>,
        sides: Vec<Side<'m>>,
        kind: QuestionKind,
        for_each_party: bool,
    ) -> Product<'c, 'm> {
        let given = sides.iter().map(|side| side.party).collect();
        let answering =
            sides.iter().filter(|side| side.is_mealy()).map(|side| side.party).collect();
        let question = Question { kind, given, answering, for_each_party };
        Product::new(automaton, sides, question, &self.setup, self.limits, self.tuning)
    }

    fn ask(&self, sides: Sides<'_>, kind: QuestionKind, for_each_party: bool) -> Report<A> {
        let costs =
            Costs::by_clause(self.automaton(), &self.costs).map_err(|error| error.to_string());
        let (sides, contract) = match (costs.and(sides), self.setup.timed(self.automaton())) {
            (Ok(sides), Ok(contract)) => (sides, contract),
            (Err(problem), _) | (_, Err(problem)) => {
                return Report::refused(self.automaton(), &problem);
            }
        };
        let product = &mut self.product(contract.borrow(), sides, kind, for_each_party);
        let findings = &driver::check(product);
        Summary { findings, product, contract: &contract, setup: &self.setup }.report()
    }

    fn score(&self, sides: Sides<'_>, party: Party) -> Result<WorstScore<A>, AnalysisError> {
        require_plain(self.automaton(), "a worst score", Some(party))?;
        let product = &mut self.product(
            self.automaton(),
            sides.map_err(AnalysisError::new)?,
            QuestionKind::Blameless,
            true,
        );
        let costs = Costs::by_clause(self.automaton(), &self.costs)?;
        let (result, path) = score::worst(product, party, costs).map_err(AnalysisError::new)?;
        let run = path.replay(product, &share(self.automaton())).map_err(AnalysisError::new)?;
        Ok(WorstScore { party, result, run })
    }
}

impl<A> Clone for Checker<'_, A> {
    fn clone(&self) -> Self {
        Self {
            contract: self.contract,
            limits: self.limits,
            tuning: self.tuning,
            setup: self.setup.clone(),
            costs: self.costs.clone(),
        }
    }
}

impl<A> Debug for Checker<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checker")
            .field("limits", &self.limits)
            .field("setup", &self.setup)
            .field("costs", &self.costs)
            .finish_non_exhaustive()
    }
}
