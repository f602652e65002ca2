//! `analyze`: the faults of a contract itself.

use std::fmt;

use cdl_core::__private::description::{Automaton, NormId, automaton_of};
use cdl_core::__private::monitor::Facts;
use cdl_core::__private::symbolic::{Diagram, Exhausted};
use cdl_core::{Action, Blame, Contract, Party};

use super::arena::Attractor;
use super::error::Limit;
use super::{AnalysisError, PARTIES, Study, game, require_plain};
use crate::doubts::{Coverage, CoverageGoal, CoverageTracker, NormGoal};
use crate::judge::share;
use crate::trace::{Run, Step, cite};
use crate::util::text::{counted, indented, listed};

/// Reviews a contract with no agent: conflicts, whether it can be complied with, whether each party
/// can stay blameless, and norms that never come into force.
///
/// To fail a test on any finding, use [`assert_sound!`](crate::assert_sound).
///
/// ```
/// # use cdl_test::prelude::*;
/// #[derive(Action, Clone, Copy)]
/// enum Act { Charge }
///
/// // Party 0 must allow the charge, and must not take part in it.
/// let analysis = analyze::<Act>(cdl! { P_1(charge) & F_0(charge) })?;
/// assert!(analysis.conflict().is_none());
/// assert!(!analysis.can_stay_blameless(Party::P0));
/// # Ok::<(), AnalysisError>(())
/// ```
///
/// # Errors
///
/// If clauses that share actions have over 200,000 states together, or take too much work, and
/// for a contract with values, memory, a third party or `eventually`.
pub fn analyze<A: Action>(contract: Contract<'_, A>) -> Result<Analysis<A>, AnalysisError> {
    review(automaton_of(contract))
}

pub(crate) fn review<A>(automaton: Automaton<'_>) -> Result<Analysis<A>, AnalysisError> {
    require_plain(automaton, "`analyze`", None)?;
    Study::new(automaton).and_then(|mut study| study.review()).map_err(Limit::error)
}

/// What [`analyze`] found. `Display` is a short review of the contract.
pub struct Analysis<A> {
    conflict: Option<(Run<A>, Vec<NormId>)>,
    /// The most steps that comply, unless there is no end to them.
    survival: Option<usize>,
    cornering: [Option<Run<A>>; 2],
    reachable: Coverage,
}

impl<A> Analysis<A> {
    /// The fewest steps after which a conflict or a `bottom` can be judged, repaired or not.
    #[must_use]
    pub fn conflict(&self) -> Option<&[Step<A>]> {
        self.conflict.as_ref().map(|(run, _)| run.steps())
    }

    /// The norms that then clash, none to spare, each with its clause.
    #[must_use]
    pub fn clashing_norms(&self) -> Vec<String> {
        let norms = self.conflict.iter().flat_map(|(_, norms)| norms);
        norms.map(|&norm| self.reachable.automaton().norm_in_clause(norm)).collect()
    }

    /// Whether some endless interaction complies.
    #[must_use]
    pub fn is_satisfiable(&self) -> bool {
        self.survival.is_none()
    }

    /// Whether `party` has a way never to be blamed, whatever the partner does, without seeing the
    /// partner's current step.
    #[must_use]
    pub fn can_stay_blameless(&self, party: Party) -> bool {
        self.cornering(party).is_none()
    }

    /// If it has none, a play in which it holds out as long as it can and is blamed.
    #[must_use]
    pub fn cornering(&self, party: Party) -> Option<&Run<A>> {
        self.cornering.get(party.index())?.as_ref()
    }

    /// The norms that no interaction brings into force, each with its clause.
    #[must_use]
    pub fn dead_norms(&self) -> Vec<String> {
        self.reachable.never_in_force()
    }

    /// Whether there is no finding at all.
    #[must_use]
    pub fn is_sound(&self) -> bool {
        self.findings().is_empty()
    }

    /// An HTML page that shows the first finding's steps.
    pub(crate) fn page(&self) -> String {
        let run = self
            .cornering
            .iter()
            .flatten()
            .chain(self.conflict.iter().map(|found| &found.0))
            .next();
        crate::trace::picture::page(
            self.reachable.automaton(),
            &self.to_string(),
            run.map(|run| &*run.trace),
        )
    }

    fn findings(&self) -> Vec<String> {
        let automaton = self.reachable.automaton();
        let mut findings = Vec::new();
        let cited = |label, norms: &[NormId]| {
            indented(&listed(label, norms.iter().map(|&norm| cite(automaton, norm))))
        };
        if let Some((run, norms)) = &self.conflict {
            let way = if run.steps().is_empty() {
                String::new()
            } else {
                format!("{}\n\n", run.trace.table())
            };
            let step = run.steps().len();
            findings.push(format!(
                "conflict: step {step} can fail with nobody to blame\n\n{way}{}",
                cited("cannot be met", norms)
            ));
        }
        if let Some(steps) = self.survival {
            findings.push(format!("unsatisfiable: every interaction is violated by step {steps}"));
        }
        for (party, run) in
            PARTIES.into_iter().filter_map(|party| Some((party, self.cornering(party)?)))
        {
            findings.push(format!("unfair: {}", super::cornered(automaton, party, run)));
        }
        let dead = self.reachable.norms(false);
        if !dead.is_empty() {
            let count = counted(dead.len(), "norm");
            findings.push(format!(
                "dead: {count} can never come into force\n\n{}",
                cited("never in force", &dead)
            ));
        }
        findings
    }
}

impl<A> fmt::Display for Analysis<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let automaton = self.reachable.automaton();
        let findings = self.findings();
        match findings.len() {
            0 => write!(f, "the contract is sound")?,
            count => write!(f, "the contract has {}", counted(count, "fault"))?,
        }
        let blameless = |party| format!("{} can stay blameless", automaton.party_label(party));
        let answers = [
            ("free of conflicts".into(), self.conflict.is_none()),
            ("can be complied with".into(), self.is_satisfiable()),
            (blameless(Party::P0), self.can_stay_blameless(Party::P0)),
            (blameless(Party::P1), self.can_stay_blameless(Party::P1)),
            ("every norm can come into force".into(), self.reachable.is_complete()),
        ];
        for (question, answer) in answers {
            write!(f, "\n  {}  {question}", if answer { "yes" } else { "NO " })?;
        }
        findings.iter().try_for_each(|finding| write!(f, "\n\n{finding}"))
    }
}

debug_as_display!(Analysis<A>);

impl Study<'_> {
    fn review<A>(&mut self) -> Result<Analysis<A>, Limit> {
        let automaton = self.reader.automaton;
        let contract = share(self.reader.automaton);
        let doomed = self.arenas.iter().map(|arena| arena.doomed(&mut self.logic));
        let doomed = doomed.collect::<Result<Vec<_>, _>>()?;
        // What happens on some tables in step n counts only if all the others can last that long.
        let survival = doomed.iter().filter_map(|doomed| doomed.ranks[0]).min();
        let mut reachable = CoverageTracker::new(automaton, Blame::default());
        let mut nearest = None;
        for (index, arena) in self.arenas.iter().enumerate() {
            let clashing = arena.clashing(&mut self.logic, &mut self.reader)?;
            for node in arena
                .nodes()
                .take_while(|&node| survival.is_none_or(|steps| arena.tree.depth(node) <= steps))
            {
                self.reader.live(arena.tree.key(node)).iter().for_each(|live| {
                    reachable.insert(CoverageGoal::NormGoal(live.norm, NormGoal::InForce))
                });
                let depth = arena.tree.depth(node);
                if clashing[node].is_possible()
                    && nearest.is_none_or(|(known, _, _, _)| depth < known)
                {
                    nearest = Some((depth, index, node, clashing[node]));
                }
            }
        }
        let mut conflict = None;
        if let Some((_, index, node, steps)) = nearest {
            let way = self.way_to(index, node, &doomed);
            conflict = Some((Run::judge(&contract, &way), self.clash(index, node, steps)?));
        }
        let mut cornering = [None, None];
        for party in PARTIES {
            let games = game::games(&mut self.logic, &mut self.reader, &self.arenas, party)?;
            let play = game::cornering(&mut self.logic, &games, party)?;
            cornering[party.index()] = play.map(|steps| Run::judge(&contract, &steps));
        }
        Ok(Analysis { conflict, survival, cornering, reachable: reachable.coverage(&contract) })
    }

    /// Steps that take one arena to `node`, while the others last.
    fn way_to(&self, index: usize, node: usize, doomed: &[Attractor]) -> Vec<Facts> {
        let way = self.arenas[index].tree.way_to(node);
        let mut steps: Vec<Facts> =
            way.into_iter().map(|steps| self.logic.witness(steps)).collect();
        for (other, arena) in self.arenas.iter().enumerate().filter(|&(other, _)| other != index) {
            let (mut node, lasts) =
                (0, |node: usize| doomed[other].ranks[node].unwrap_or(usize::MAX));
            for step in &mut steps {
                let Some(&(next, edge)) =
                    arena.edges[node].iter().rev().max_by_key(|edge| lasts(edge.0))
                else {
                    break;
                };
                let own = self.logic.witness(edge);
                (node, *step) = (next, *step | own);
            }
        }
        steps
    }

    /// A minimal set of the norms that clash at `node`, in one of `steps`.
    fn clash(
        &mut self,
        index: usize,
        node: usize,
        steps: Diagram,
    ) -> Result<Vec<NormId>, Exhausted> {
        let Self { logic, reader, arenas } = self;
        let states = arenas[index].tree.key(node);
        if let Some(norms) = reader.clash(logic, states)? {
            return Ok(norms);
        }
        // The conflict is under a reparation or a guard, and there may be several.
        let step = logic.witness(steps);
        let marked = reader
            .live(states)
            .into_iter()
            .filter(|live| reader.automaton.holds(live.clashes, &step));
        let norms: Vec<NormId> = marked.map(|live| live.norm).collect();
        let broken =
            norms.iter().map(|&norm| reader.broken(logic, norm)).collect::<Result<Vec<_>, _>>()?;
        Ok(logic
            .minimal_cover(&broken)?
            .map_or(norms.clone(), |cover| cover.into_iter().map(|at| norms[at]).collect()))
    }
}
