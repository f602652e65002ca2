//! The entry points of the search, which the typed builders call.

use cdl_core::__private::description::Automaton;
use cdl_core::Party;

use super::agents::AgentContext;
use super::driver;
use super::passes::score;
use super::summary::ReportBuilder;
use crate::analysis::cost::Costs;
use crate::analysis::{AnalysisError, require_plain};
use crate::judge::question::QuestionKind;
use crate::judge::setup::Setup;
use crate::judge::{SharedAutomaton, share};
use crate::report::RawReport;
use crate::search::{GivenAgent, Limits, Product, Score, Tuning};
use crate::trace::RawRun;

/// Creates the agent of a party for one search. A system keeps these, so it can be checked again.
pub(crate) type AgentFactory<'m> = Box<dyn Fn(AgentContext<'_>) -> GivenAgent<'m> + 'm>;

/// An [`AgentFactory`] that another thread may call.
#[cfg(feature = "threads")]
pub(crate) type SharedAgentFactory<'m> =
    Box<dyn Fn(AgentContext<'_>) -> GivenAgent<'m> + Send + Sync + 'm>;

/// What a search is asked, and what its result is for.
#[derive(Clone, Copy)]
pub(crate) enum Request {
    /// The search may stop at the first failure.
    Assertion(QuestionKind),
    /// After a failure, the search goes on to find a run that blames each given party.
    FullReport(QuestionKind),
}

/// A contract, and all that a user can set about a search of it.
#[derive(Clone)]
pub(crate) struct SearchSettings<'a> {
    pub automaton: Automaton<'a>,
    pub limits: Limits,
    pub tuning: Tuning,
    pub setup: Setup,
    /// The cost of a mistake in each named clause, for worst scores.
    pub costs: Vec<(String, u32)>,
}

impl<'a> SearchSettings<'a> {
    pub fn new(automaton: Automaton<'a>) -> Self {
        let (setup, costs) = Default::default();
        Self { automaton, limits: Limits::DEFAULT, tuning: Tuning::DEFAULT, setup, costs }
    }

    /// Searches the runs of these agents, each of which comes with the name of its party.
    pub fn check(&self, request: Request, agents: &[(String, AgentFactory<'_>)]) -> RawReport {
        self.try_check(request, agents).unwrap_or_else(|problem| self.refuse(&problem))
    }

    /// [`Self::check`] in a new thread pool. In a shared pool, a waiting thread could pick up another
    /// test's search, and what agents print would go to the test that started the pool.
    #[cfg(feature = "threads")]
    pub fn check_in_pool(
        &self,
        request: Request,
        agents: &[(String, SharedAgentFactory<'_>)],
    ) -> RawReport {
        let pool = rayon::ThreadPoolBuilder::new().build();
        pool.map_err(|error| format!("could not start the threads of the search: {error}. Remove `threaded()` to search on one thread"))
            .and_then(|pool| pool.install(|| self.try_check(request, agents)))
            .unwrap_or_else(|problem| self.refuse(&problem))
    }

    /// The worst score of `party`, with a run that shows it. `kind` says which agents are expected.
    pub fn worst_score(
        &self,
        party: Party,
        kind: QuestionKind,
        agents: &[(String, AgentFactory<'_>)],
    ) -> Result<(Score, RawRun), AnalysisError> {
        require_plain(self.automaton, "a worst score", Some(party))?;
        let agents = self.create_agents(kind, agents).map_err(AnalysisError::new)?;
        let request = Request::FullReport(QuestionKind::Blameless);
        let product = &mut Product::new(self.automaton, agents, request, self);
        let costs = Costs::by_clause(self.automaton, &self.costs)?;
        let (score, path) = score::worst(product, party, costs).map_err(AnalysisError::new)?;
        Ok((score, path.replay(product, &share(self.automaton)).map_err(AnalysisError::new)?))
    }

    fn refuse(&self, problem: &str) -> RawReport {
        RawReport::refused(self.automaton, problem)
    }

    fn try_check<'m>(
        &self,
        request: Request,
        agents: &[(String, impl Fn(AgentContext<'_>) -> GivenAgent<'m>)],
    ) -> Result<RawReport, String> {
        let (agents, contract) = self.prepare(request, agents)?;
        let product = &mut Product::new(contract.borrow(), agents, request, self);
        let findings = &driver::check(product);
        Ok(ReportBuilder { findings, product, contract: &contract, setup: &self.setup }.build())
    }

    /// Creates the agents, and the contract with its period. The error describes a problem with the
    /// settings or with the agents' names.
    pub(super) fn prepare<'m>(
        &self,
        request: Request,
        agents: &[(String, impl Fn(AgentContext<'_>) -> GivenAgent<'m>)],
    ) -> Result<(Vec<GivenAgent<'m>>, SharedAutomaton), String> {
        if self.limits.bound == Some(0) {
            return Err("`bounded(0)` would check no step: use a bound of at least 1".into());
        }
        Costs::by_clause(self.automaton, &self.costs).map_err(|error| error.to_string())?;
        let (Request::Assertion(kind) | Request::FullReport(kind)) = request;
        let mut agents = self.create_agents(kind, agents)?;
        let mut explorers = agents.iter_mut().map(|agent| agent.explorer.get_mut());
        let has_handler = || explorers.any(|explorer| explorer.is_handler(self.automaton));
        let contract = self.setup.timed_contract(self.automaton, has_handler)?;
        Ok((agents, contract))
    }

    fn create_agents<'m>(
        &self,
        kind: QuestionKind,
        agents: &[(String, impl Fn(AgentContext<'_>) -> GivenAgent<'m>)],
    ) -> Result<Vec<GivenAgent<'m>>, String> {
        let names = agents.iter().map(|(name, _)| name.as_str());
        let parties = self.setup.given_parties(self.automaton, kind, names)?.into_iter();
        let (automaton, tuning, period) = (self.automaton, self.tuning, self.setup.period);
        let context = |party| AgentContext { automaton, party, tuning, period };
        Ok(parties.zip(agents).map(|(party, (_, create))| create(context(party))).collect())
    }
}
