//! `analyze`, which finds problems in a contract itself.

use std::fmt;

use cdl_core::__private::description::{Automaton, NormId, Parties, automaton_of};
use cdl_core::__private::monitor::Facts;
use cdl_core::__private::symbolic::Diagram;
use cdl_core::{Action, Contract, Party};

use super::arena::Attractor;
use super::error::{Budgeted, Limit};
use super::{AnalysisError, Analyzer, PARTIES, game, require_plain};
use crate::doubts::{Coverage, CoverageGoal, CoverageTracker, NormGoal};
use crate::judge::share;
use crate::trace::{RawRun, Run, Step, cite};
use crate::util::text::{counted, indented, listed};

/// Looks for problems in a contract itself, without any agent. It answers four questions: can the rules
/// conflict, can any endless run comply, can each party avoid blame, and can every rule come into force?
///
/// To fail a test if there is any problem, use [`assert_sound!`](crate::assert_sound).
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
/// Returns an error if the contract has values, memory, spans of time, more than two parties or
/// `eventually`. It also does so if clauses that share actions have more than 200,000 states together, or
/// take too much work to analyse.
pub fn analyze<A: Action>(contract: Contract<'_, A>) -> Result<Analysis<A>, AnalysisError> {
    let raw = RawAnalysis::new(automaton_of(contract))?;
    let conflict = raw.conflict.as_ref().map(|conflict| Run::from_raw(conflict.run.clone()));
    let cornering = raw.cornering.clone().map(|run| run.map(Run::from_raw));
    Ok(Analysis { raw, conflict, cornering })
}

/// The result of [`analyze`]. Print it with `{}` to see the answer to each question, and the details of
/// each problem.
pub struct Analysis<A> {
    raw: RawAnalysis,
    conflict: Option<Run<A>>,
    cornering: [Option<Run<A>>; 2],
}

impl<A> Analysis<A> {
    /// Returns a shortest run after which the rules in force can contradict each other, or the contract can
    /// reach `bottom`. A conflict counts even if the contract repairs it with `|>`.
    #[must_use]
    pub fn conflict(&self) -> Option<&[Step<A>]> {
        self.conflict.as_ref().map(Run::steps)
    }

    /// Returns a minimal set of rules that cannot all be met after the run of [`conflict`](Self::conflict),
    /// each with its clause.
    #[must_use]
    pub fn clashing_norms(&self) -> Vec<String> {
        let norms = self.raw.conflict.iter().flat_map(|conflict| &conflict.norms);
        norms.map(|&norm| self.raw.automaton().norm_in_clause(norm)).collect()
    }

    /// Returns true if some endless run never violates the contract.
    #[must_use]
    pub fn is_satisfiable(&self) -> bool {
        self.raw.survival.is_none()
    }

    /// Returns true if `party` has a strategy that is never blamed, whatever the other party does. The
    /// strategy must choose its actions in each step without seeing the other party's actions in that step.
    #[must_use]
    pub fn can_stay_blameless(&self, party: Party) -> bool {
        self.cornering(party).is_none()
    }

    /// If `party` cannot stay blameless, returns a run in which it avoids the blame for as long as
    /// possible.
    #[must_use]
    pub fn cornering(&self, party: Party) -> Option<&Run<A>> {
        self.cornering.get(party.index())?.as_ref()
    }

    /// Returns the rules that are not in force in any run, each with its clause.
    #[must_use]
    pub fn dead_norms(&self) -> Vec<String> {
        self.raw.reachable.never_in_force()
    }

    /// Returns true if the analysis found no problem.
    #[must_use]
    pub fn is_sound(&self) -> bool {
        self.raw.is_sound()
    }

    /// An HTML page that shows the steps of the first finding.
    pub(crate) fn page(&self) -> String {
        let run = self.cornering.iter().chain([&self.conflict]).flatten().next();
        crate::trace::picture::page(self.raw.automaton(), &self.to_string(), run.map(Run::trace))
    }
}

impl<A> fmt::Display for Analysis<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.raw.fmt(f)
    }
}

debug_as_display!(Analysis<A>);

/// An [`Analysis`] without its action type.
pub(crate) struct RawAnalysis {
    conflict: Option<Conflict>,
    /// The length of the longest run that complies, or `None` if an endless run complies.
    survival: Option<usize>,
    /// For each party that cannot stay blameless, a run that shows it.
    cornering: [Option<RawRun>; 2],
    reachable: Coverage,
}

/// A shortest run after which the `norms` cannot be met together.
struct Conflict {
    run: RawRun,
    norms: Vec<NormId>,
}

impl RawAnalysis {
    pub fn new(automaton: Automaton<'_>) -> Result<Self, AnalysisError> {
        require_plain(automaton, "`analyze`", None)?;
        Analyzer::new(automaton).and_then(|mut analyzer| analyzer.review()).map_err(Limit::error)
    }

    pub fn is_sound(&self) -> bool {
        self.findings().is_empty()
    }

    fn automaton(&self) -> Automaton<'_> {
        self.reachable.automaton()
    }

    /// A paragraph for each problem.
    fn findings(&self) -> Vec<String> {
        let (automaton, mut findings) = (self.automaton(), Vec::new());
        let cited = |label, norms: &[NormId]| {
            indented(&listed(label, norms.iter().map(|&norm| cite(automaton, norm))))
        };
        if let Some(Conflict { run, norms }) = &self.conflict {
            let (step, norms) = (run.steps.len(), cited("cannot be met", norms));
            let table =
                if step == 0 { String::new() } else { format!("{}\n\n", run.trace().table()) };
            let headline = format!(
                "conflict: in step {step}, the rules in force can be impossible to meet, and \
                 then nobody is to blame"
            );
            findings.push(format!("{headline}\n\n{table}{norms}"));
        }
        if let Some(steps) = self.survival {
            findings.push(format!(
                "unsatisfiable: every run violates the contract in step {steps} or earlier"
            ));
        }
        for (party, run) in PARTIES.into_iter().zip(&self.cornering) {
            let Some(run) = run else { continue };
            findings.push(format!("unfair: {}", super::cornered(automaton, party, run)));
        }
        let dead = self.reachable.unreached_norms();
        if !dead.is_empty() {
            let (count, norms) = (counted(dead.len(), "rule"), cited("never in force", &dead));
            findings.push(format!("dead: {count} can never come into force\n\n{norms}"));
        }
        findings
    }
}

impl fmt::Display for RawAnalysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let findings = self.findings();
        match findings.len() {
            0 => write!(f, "the contract is sound")?,
            count => write!(f, "the contract has {}", counted(count, "problem"))?,
        }
        let blameless = |party: Party| {
            let question = format!("{} can stay blameless", self.automaton().party_label(party));
            (question, self.cornering[party.index()].is_none())
        };
        let answers = [
            ("free of conflicts".into(), self.conflict.is_none()),
            ("can be complied with".into(), self.survival.is_none()),
            blameless(Party::P0),
            blameless(Party::P1),
            ("every rule can come into force".into(), self.reachable.is_complete()),
        ];
        for (question, answer) in answers {
            write!(f, "\n  {}  {question}", if answer { "yes" } else { "NO " })?;
        }
        findings.iter().try_for_each(|finding| write!(f, "\n\n{finding}"))
    }
}

/// A node of the arena with this index, and the steps from that node in which a conflict is judged.
#[derive(Clone, Copy)]
struct ConflictSite {
    arena: usize,
    node: usize,
    steps: Diagram,
}

impl Analyzer<'_> {
    fn review(&mut self) -> Result<RawAnalysis, Limit> {
        let automaton = self.reader.automaton;
        let contract = share(automaton);
        let doomed = self.arenas.iter().map(|arena| arena.doomed(&mut self.logic));
        let doomed = doomed.collect::<Result<Vec<_>, _>>()?;
        let survival = doomed.iter().filter_map(|doomed| doomed.ranks[0]).min();
        let (mut reachable, mut sites) =
            (CoverageTracker::new(automaton, Parties::default()), Vec::new());
        for (index, arena) in self.arenas.iter().enumerate() {
            let clashing = arena.clashing(&mut self.logic, &mut self.reader)?;
            // A node counts only if all the other arenas can last until a run reaches it.
            let in_time =
                |&node: &usize| survival.is_none_or(|steps| arena.tree.depth(node) <= steps);
            for node in arena.nodes().take_while(in_time) {
                for live in automaton.live_norms(arena.tree.key(node)) {
                    reachable.insert(CoverageGoal::Norm(live.norm, NormGoal::InForce));
                }
                let steps = clashing[node];
                sites.extend(steps.is_possible().then_some(ConflictSite {
                    arena: index,
                    node,
                    steps,
                }));
            }
        }
        let depth = |site: &ConflictSite| self.arenas[site.arena].tree.depth(site.node);
        let mut conflict = None;
        if let Some(site) = sites.into_iter().min_by_key(depth) {
            let run = super::judge(&contract, &self.steps_to(site, &doomed));
            conflict = Some(Conflict { run, norms: self.clashing_norms(site)? });
        }
        let mut cornering = [None, None];
        for party in PARTIES {
            let games = game::games(&mut self.logic, &mut self.reader, &self.arenas, party)?;
            let play = game::cornering(&mut self.logic, &games)?;
            cornering[party.index()] = play.map(|steps| super::judge(&contract, &steps));
        }
        Ok(RawAnalysis { conflict, survival, cornering, reachable: reachable.coverage(&contract) })
    }

    /// Steps that lead to `site`, and that delay a violation in each other arena for as long as possible.
    fn steps_to(&self, site: ConflictSite, doomed: &[Attractor]) -> Vec<Facts> {
        let path = self.arenas[site.arena].tree.path_to(site.node);
        let mut steps: Vec<_> = path.into_iter().map(|steps| self.logic.witness(steps)).collect();
        for other in (0..self.arenas.len()).filter(|&other| other != site.arena) {
            let mut node = 0;
            for step in &mut steps {
                let edges = self.arenas[other].edges[node].iter().rev();
                let best =
                    edges.max_by_key(|edge| doomed[other].ranks[edge.node].unwrap_or(usize::MAX));
                let Some(edge) = best else { break };
                *step |= self.logic.witness(edge.steps);
                node = edge.node;
            }
        }
        steps
    }

    /// A minimal set of the norms that clash at `site`.
    fn clashing_norms(&mut self, site: ConflictSite) -> Budgeted<Vec<NormId>> {
        let Self { logic, reader, arenas } = self;
        let states = arenas[site.arena].tree.key(site.node);
        if let Some(norms) = reader.clash(logic, states)? {
            return Ok(norms);
        }
        // The conflict is under a reparation or a guard. There may be several, so one step picks one.
        let (automaton, step) = (reader.automaton, logic.witness(site.steps));
        let marked =
            automaton.live_norms(states).filter(|live| automaton.holds(live.clashes, &step));
        let norms: Vec<NormId> = marked.map(|live| live.norm).collect();
        let broken = norms.iter().map(|&norm| reader.broken(logic, norm));
        let broken = broken.collect::<Result<Vec<_>, _>>()?;
        let Some(cover) = logic.minimal_cover(&broken)? else { return Ok(norms) };
        Ok(cover.into_iter().map(|index| norms[index]).collect())
    }
}
