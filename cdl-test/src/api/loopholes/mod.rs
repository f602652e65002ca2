//! `loopholes!`: mutation testing for a contract. It edits the agents' side of runs that passed, and reports
//! the edits that the contract still accepts.
//!
//! Read `search::find` first. `edit.rs` lists the edits, `values.rs` picks their values, and `judge.rs` judges
//! each. No agent is run on an edited step. Only this file knows the action type.

mod edit;
mod judge;
mod search;
mod values;

use std::fmt;
use std::marker::PhantomData;

use cdl_core::__private::description::{Automaton, Sanitized, automaton_of};
use cdl_core::Action;
use search::{PassingRuns, RawLoophole};

use crate::agent::{AgentMaker, Role};
use crate::api::assert::fail;
use crate::api::check::Checker;
use crate::api::simulator::Simulator;
use crate::judge::question::QuestionKind;
use crate::judge::{Outcome, share};
use crate::report::{RawReport, Report};
use crate::simulate::{Extras, Settings, simulate};
use crate::trace::Run;
use crate::util::text::counted;

/// The runs that are simulated, and their length, unless a `Simulator` says otherwise.
const RUNS: usize = 40;
const STEPS: usize = 50;

/// Looks for wrong behaviour that a contract would accept, and returns the [`Loopholes`]. Use it to find
/// the rules that you forgot to write.
///
/// It simulates your agents, which must keep the contract. It then edits what they did in each run, for
/// example by removing, delaying or changing an action, and checks the edited run. An edit that the
/// contract accepts is a loophole. Either a rule is missing, or you meant to allow that behaviour.
///
/// The first argument is a contract, a [`Checker`] or a [`Simulator`]. Each agent is given as a function
/// that makes it.
///
/// ```
/// use cdl_test::prelude::*;
/// use cdl_test::{loopholes, mealy};
///
/// #[derive(Action, Clone, Copy)]
/// enum Wire { Req, Ack }
///
/// let server = || mealy(|input: &mut Input<Wire>| input.attempted(Wire::Req).then_some(Wire::Ack));
///
/// // Nothing forbids an answer that was not asked for.
/// let loose = cdl! { parties client(req), server(ack); always(must_server(req -> ack)) };
/// assert_eq!(loopholes!(loose, server = server).names(), ["server: add ack"]);
///
/// let tight = cdl! { parties client(req), server(ack); always(must_server(req <-> ack)) };
/// assert!(loopholes!(tight, server = server).is_empty());
/// ```
///
/// Only your agents' actions are edited. So it cannot tell you that a rule for a generated party is too
/// strict, or that a list of `values` is too short.
///
/// # Panics
///
/// If a run fails before it is edited, as in [`assert_keeps!`](crate::assert_keeps), except that doubts are
/// ignored. It also panics if the runs are too short or too idle for any edit to be judged.
#[macro_export]
macro_rules! loopholes {
    ($contract:expr $(, $party:tt = $agent:expr)+ $(,)?) => {
        $crate::__private::LoopholeSource::loophole_finder(&$crate::__private::Judge::judge(&$contract))
            $(.with(::core::stringify!($party), $agent))+
            .find()
    };
    ($($other:tt)*) => {
        ::core::compile_error!(
            "name the party of each agent, as in `loopholes!(contract, server = || Server::new())`"
        )
    };
}

/// The loopholes that [`loopholes!`](crate::loopholes) found. Print it with `{}` to see each one, with the
/// steps that lead to its edit.
pub struct Loopholes<A> {
    found: Vec<Loophole<A>>,
    /// The number of edits that passed or were caught.
    judged: usize,
}

/// One kind of edit to an agent's behaviour that the contract accepted at least once.
pub struct Loophole<A> {
    name: String,
    text: String,
    run: Run<A>,
}

impl<A> Loopholes<A> {
    /// Returns true if the contract caught every edit.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    /// Returns the [name](Loophole::name) of each loophole, in alphabetical order. Compare this with a list
    /// of the loopholes that you intend.
    #[must_use]
    pub fn names(&self) -> Vec<&str> {
        let mut names: Vec<&str> = self.iter().map(Loophole::name).collect();
        names.sort_unstable();
        names
    }

    /// Iterates over the loopholes in the order of the report. Kinds of edit that the contract never caught
    /// come first.
    pub fn iter(&self) -> impl Iterator<Item = &Loophole<A>> {
        self.found.iter()
    }
}

impl<A> Loophole<A> {
    /// Returns the party and the kind of edit, as in `server: omit ack` or `limiter: allow for deny`.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns an edited run that the contract accepted. It is the one in which the edit comes earliest,
    /// and it includes the steps that were checked after the edit.
    #[must_use]
    pub fn run(&self) -> &Run<A> {
        &self.run
    }
}

impl<A> fmt::Display for Loopholes<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let edits = counted(self.judged, "edit");
        if self.is_empty() {
            return write!(
                f,
                "no loopholes: the contract caught all of the {edits} that cdl made to your \
                 agents' runs"
            );
        }
        let count = counted(self.found.len(), "loophole");
        write!(
            f,
            "{count} found\n\
             cdl made {edits} to what your agents did in passing runs, and the contract still \
             accepted those below.\n\
             If one of them would be a bug in an agent, add a rule that forbids it."
        )?;
        self.iter().try_for_each(|loophole| write!(f, "\n\n{loophole}"))
    }
}

impl<A> fmt::Display for Loophole<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Sanitized(&self.text))
    }
}

debug_as_display!(Loopholes<A>);
debug_as_display!(Loophole<A>);

/// The builders from which `loopholes!` can take its settings.
#[diagnostic::on_unimplemented(
    message = "expected a `Contract`, a `Checker` or a `Simulator`, found `{Self}`"
)]
pub trait LoopholeSource<'a, A> {
    /// The builder that will be given the agents.
    fn loophole_finder(&self) -> LoopholeFinder<'a, A>;
}

impl<'a, A: Action> LoopholeSource<'a, A> for Checker<'a, A> {
    fn loophole_finder(&self) -> LoopholeFinder<'a, A> {
        let (setup, patience) = (self.search.setup.clone(), self.search.setup.patience);
        LoopholeFinder::new(
            automaton_of(self.contract),
            Settings { runs: RUNS, steps: STEPS, patience, setup, ..Settings::default() },
        )
    }
}

impl<'a, A: Action> LoopholeSource<'a, A> for Simulator<'a, A> {
    fn loophole_finder(&self) -> LoopholeFinder<'a, A> {
        LoopholeFinder::new(automaton_of(self.contract), self.settings.clone())
    }
}

/// Collects the agents of one `loopholes!`.
pub struct LoopholeFinder<'a, A> {
    automaton: Automaton<'a>,
    settings: Settings,
    agents: Vec<(String, AgentMaker<'a>)>,
    actions: PhantomData<fn() -> A>,
}

impl<'a, A: Action> LoopholeFinder<'a, A> {
    fn new(automaton: Automaton<'a>, settings: Settings) -> Self {
        Self { automaton, settings, agents: Vec::new(), actions: PhantomData }
    }

    /// Adds an agent of either kind.
    #[must_use]
    pub fn with<K, M: Role<A, K, Held: 'a>>(
        mut self,
        party: &str,
        make: impl FnMut() -> M + 'a,
    ) -> Self {
        self.agents.push((party.into(), AgentMaker::new(make)));
        self
    }

    /// Simulates the agents, and tries the edits.
    #[must_use = "loopholes fail no test by themselves: assert `is_empty()`, or compare `names()`"]
    #[track_caller]
    pub fn find(self) -> Loopholes<A> {
        let runs = match passing_runs(self.automaton, &self.settings, self.agents) {
            Ok(runs) => runs,
            Err(report) => {
                let report = Report::<A>::from_raw(*report);
                fail(&report, || report.to_html())
            }
        };
        let (found, judged) = search::find(&runs, &self.settings);
        assert!(
            judged > 0,
            "no edit could be judged, so `loopholes!` learned nothing about the contract\n\
             To judge an edit, an agent must do something, and the run must then go on for {} \
             more steps and until the agent's open duties are met.\n\
             If the runs are too short, pass a `Simulator` with more `steps` in place of the \
             contract.",
            judge::WINDOW
        );
        let typed =
            |RawLoophole { name, text, run }| Loophole { name, text, run: Run::from_raw(run) };
        Loopholes { found: found.into_iter().map(typed).collect(), judged }
    }
}

/// Simulates the `agents`. The error is the report of a simulation that did not pass.
fn passing_runs(
    automaton: Automaton<'_>,
    settings: &Settings,
    mut agents: Vec<(String, AgentMaker<'_>)>,
) -> Result<PassingRuns, Box<RawReport>> {
    let names = agents.iter().map(|(name, _)| name.as_str());
    // If a name is wrong, the simulation says so.
    let given =
        settings.setup.given_parties(automaton, QuestionKind::Keeps, names).unwrap_or_default();
    let handlers = given
        .iter()
        .zip(&mut agents)
        .filter_map(|(&party, (_, maker))| maker.makes_handler(automaton, party).then_some(party))
        .collect();
    let mut steps = Vec::new();
    let extras = Extras { on_pass: Some(&mut |run| steps.push(run.to_vec())), ..Extras::default() };
    let report = simulate(automaton, None, QuestionKind::Keeps, settings, agents, extras);
    if report.outcome != Outcome::Passed {
        return Err(report.into());
    }
    let contract = share(report.coverage.automaton());
    Ok(PassingRuns { contract, given: given.into_iter().collect(), handlers, steps })
}
