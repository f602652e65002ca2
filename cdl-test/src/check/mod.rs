//! Exhaustive checks of agents against a contract.

mod alone;
mod by_table;
mod findings;
mod graph;
mod machine;
mod pair;
mod progress;
mod score;
mod search;
mod visited;

use std::fmt::{self, Debug};
use std::hash::Hash;
use std::time::{Duration, Instant};

use alone::Alone;
use cdl_core::__private::description::{Automaton, PARTIES, automaton_of};
use cdl_core::__private::symbolic::Budget;
use cdl_core::{Action, Blame, Contract, Party};
use findings::{Findings, Path, Question};
use machine::{Agent, Machine};
use pair::Pair;
pub use score::WorstScore;
use search::{Frontier, Limits, NodeId, Stop, search};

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
        self.check_pair([&mut Machine::new(agent0), &mut Machine::new(agent1)], Question::EachParty)
    }

    /// [`check_alone`], with these settings.
    #[must_use = "a report fails no test by itself: use `assert_blameless!`, or look at its outcome"]
    pub fn check_alone<M>(&self, party: Party, agent: M) -> Report<A>
    where
        M: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        let mut machine = Machine::new(agent);
        let mut space = Alone::new(self.automaton(), party, &mut machine, self.limits.states);
        let findings = by_table::check(&mut space, self.limits);
        findings.report(&mut space, &share(self.automaton()), Question::Alone(party), self.limits)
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
        let (mut first, mut second) = (Machine::new(agent0), Machine::new(agent1));
        score::worst(self, &mut Pair::new(self.automaton(), [&mut first, &mut second]), party)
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
        score::worst_alone(self, &mut Machine::new(agent), party)
    }

    /// What `assert_complies!` calls. It stops at the first violation.
    #[doc(hidden)]
    pub fn __complies<M0, M1>(&self, agent0: M0, agent1: M1) -> Report<A>
    where
        M0: Moore<Action = A> + Clone + Eq + Hash + Debug,
        M1: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        self.check_pair(
            [&mut Machine::new(agent0), &mut Machine::new(agent1)],
            Question::AnyViolation,
        )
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

    fn check_pair(&self, agents: [&mut dyn Agent; 2], question: Question) -> Report<A> {
        let automaton = self.automaton();
        let [first, second] = agents;
        let mut space = Pair::new(automaton, [first, second]);
        let blames = |party: Party| move |blame: Blame| blame.contains(party);
        let settled = |seen: &Frontier, party| {
            seen.violation(blames(party)).is_some() || !automaton.can_blame(party)
        };
        let enough = |seen: &Frontier| {
            question == Question::AnyViolation || PARTIES.iter().all(|&p| settled(seen, p))
        };
        let frontier = search(&mut space, self.limits, Instant::now(), &enough);
        let path = |id: NodeId| {
            let nodes = frontier.path(id);
            Path { steps: nodes.iter().map(|&node| space.attempts(node)).collect(), nodes }
        };
        let mut findings = Findings::new(space.exercised.clone());
        findings.count(&frontier);
        findings.first = frontier.violation(|_| true).map(path);
        findings.blaming = PARTIES.map(|party| frontier.violation(blames(party)).map(path));
        findings.stop = frontier.stop.clone().map(|stop| match stop {
            Stop::Agent(_) if !frontier.nodes.is_empty() => (stop, path(frontier.current)),
            _ => (stop, Path::last_node(&frontier)),
        });
        findings.report(&mut space, &share(automaton), question, self.limits)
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
