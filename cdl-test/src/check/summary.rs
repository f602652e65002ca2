//! From what a search found to its report.

use cdl_core::__private::description::Memory;
use cdl_core::__private::monitor::{Fact, Facts};
use cdl_core::{Blame, Party};
use rustc_hash::FxHashSet;

use crate::limits::Stop;
use crate::question::{Aim, Kind};
use crate::report::{
    Finding, Outcome, Report, Run, Shared, about_pass, counted, indented, listed, memory_text,
    printable,
};
use crate::search::agents::Origin;
use crate::search::findings::{Findings, GoingOn, Path};
use crate::search::product::Product;
use crate::setup::Setup;

/// The newest states in which the values of each `var` are counted.
const SAMPLED_STATES: usize = 100_000;

pub(super) struct Summary<'s, 'a, 'm> {
    pub findings: &'s Findings,
    pub product: &'s mut Product<'a, 'm>,
    pub contract: &'s Shared,
    pub setup: &'s Setup,
}

impl Summary<'_, '_, '_> {
    pub fn report<A>(mut self) -> Report<A> {
        let Self { findings, contract, .. } = self;
        let blank = || Report::new(findings.exercised.clone().coverage(contract), findings.states);
        let mut report = blank();
        match self.fill(&mut report) {
            Ok(()) => report,
            Err(misleading) => Report { paragraphs: vec![misleading], ..blank() },
        }
    }

    fn replay<A>(&mut self, path: Option<&Path>) -> Result<Option<Run<A>>, String> {
        path.map(|path| path.replay(self.product, self.contract)).transpose()
    }

    fn fill<A>(&mut self, report: &mut Report<A>) -> Result<(), String> {
        let (findings, automaton, question) =
            (self.findings, self.contract.borrow(), self.product.question);
        if let Some((Stop::Agent(fault), path)) = &findings.stop
            && fault.trouble.misleads()
        {
            let message = fault.message(automaton, path.steps.len());
            return Err(path
                .replay::<A>(self.product, self.contract)
                .map_or(message.clone(), |run| run.trace.told_as(&message)));
        }
        report.counterexample = self.replay(findings.counterexample())?;
        for party in question.given.iter() {
            report.blaming[party.index()] = self.replay(findings.path(Aim::Blames(party)))?;
        }
        report.exhaustive =
            findings.stop.is_none() && (report.counterexample.is_none() || question.for_each_party);
        if let Some((run, path)) = report.counterexample.as_ref().zip(findings.counterexample()) {
            report.outcome = Outcome::Failed;
            report.paragraphs.push(run.to_string());
            report.paragraphs.extend(self.loop_notes(run, path));
            let others = question.given.iter().filter(|&party| !run.trace.blames(party));
            let mut unblamed = Vec::new();
            for party in others.filter(|_| question.for_each_party) {
                let name = automaton.party_label(party);
                report.paragraphs.push(match &report.blaming[party.index()] {
                    Some(other) => format!("another run blames {name}:\n\n{other}"),
                    None if !report.exhaustive => {
                        format!("whether a run blames {name} is not known")
                    }
                    None if !automaton.can_blame(party) => {
                        format!("no run blames {name}, since no norm can")
                    }
                    None => {
                        unblamed.push(name.to_string());
                        continue;
                    }
                });
            }
            if !unblamed.is_empty() {
                let (names, them) =
                    (unblamed.join(" or "), if unblamed.len() == 1 { "it" } else { "them" });
                report.paragraphs.push(format!("no run blames {names}, but that does not clear {them}\nA run ends at its first violation, so a duty that falls due later is not judged."));
            }
        }
        match &findings.stop {
            Some((Stop::Agent(fault), path)) => {
                let run = path.replay(self.product, self.contract)?;
                report
                    .paragraphs
                    .push(run.trace.told_as(&fault.message(automaton, path.steps.len())));
                if report.counterexample.is_none() && fault.trouble.outcome() == Outcome::Failed {
                    (report.outcome, report.counterexample) = (Outcome::Failed, Some(run));
                }
            }
            Some((stop, _)) if report.outcome == Outcome::Failed => report.paragraphs.push(
                format!("After that, {}", self.product.budget.limits.explain(automaton, stop)),
            ),
            Some((stop, path)) => report.paragraphs.push(self.cut_short(stop, path)),
            None if report.outcome == Outcome::Failed => {}
            None => self.pass(report)?,
        }
        Ok(())
    }

    /// What a loop rests on, besides the party that it blames.
    fn loop_notes<A>(&mut self, run: &Run<A>, path: &Path) -> Vec<String> {
        let (automaton, mut notes) = (self.contract.borrow(), Vec::new());
        let Some(cycle) = path.cycle else { return notes };
        let stalling: Blame =
            run.trace.starved().iter().map(|duty| automaton.norm(duty.0).subject).collect();
        if cycle.is_deadlock && stalling.iter().all(|party| !run.trace.blames(party)) {
            notes.push("note: each wait is excused by something that never comes\nDecide who must go first, and take its `assuming` away.".into());
        } else if stalling.iter().count() > 1 {
            notes.push(format!("note: {} each stall in this loop\nIf one may wait for another, say so with `assuming`, or bound the wait with `within`.", automaton.blame_label(stalling)));
        }
        let mut choosing: Vec<Party> = Vec::new();
        for (&node, step) in path
            .nodes
            .iter()
            .zip(&path.steps)
            .skip(cycle.start)
            .take(1000)
            .filter(|_| !cycle.is_deadlock)
        {
            let agents = self.product.tuples.agents(node);
            for (side, id) in self.product.sides.iter_mut().zip(agents) {
                if !choosing.contains(&side.party)
                    && let Ok(next) =
                        side.successors(Origin::Stored(id), step, &self.product.space.missing)
                    && next.iter().any(|&other| other != next[0])
                {
                    choosing.push(side.party);
                }
            }
        }
        if !choosing.is_empty() {
            let who = automaton.blame_label(choosing.into_iter().collect());
            notes.push(format!("note: the loop rests on free choices of {who}, which may go this way for ever\nIf they cannot, bound them in the agent. If the duty depends on a partner, write `assuming`."));
        } else if notes.is_empty() && !cycle.is_deadlock && !self.product.is_closed() {
            let who = automaton.blame_label(self.product.space.missing.parties);
            notes.push(format!("note: the loop rests on {who} going on like this for ever\nIf the duty may wait for that to change, say so with `assuming`."));
        }
        notes
    }

    fn pass<A>(&mut self, report: &mut Report<A>) -> Result<(), String> {
        let (findings, automaton, question) =
            (self.findings, self.contract.borrow(), self.product.question);
        let claim = match self.product.is_closed() {
            true => "the agents comply in every run".into(),
            false => format!("no partner can get {} blamed", automaton.blame_label(question.given)),
        };
        let mut details = vec![report.coverage.to_string()];
        details.extend(self.tried().map(|(fact, values)| {
            let (name, of) =
                (automaton.action_name(fact.position()), automaton.value_type(fact.position()));
            let shown = values
                .iter()
                .take(16)
                .map(|&value| of.show(value).to_string())
                .collect::<Vec<_>>()
                .join(", ");
            match values.len() {
                ..=16 => format!("values tried for `{name}`: {shown}"),
                count if count as i128 > of.max - of.min => {
                    format!("values tried for `{name}`: all {count}")
                }
                count => format!("values tried for `{name}`: {shown}, and {} more", count - 16),
            }
        }));
        report.outcome = Outcome::Passed;
        report.paragraphs.push(format!(
            "passed: {claim} ({} searched)\n{}",
            counted(findings.states, "state"),
            indented(&details.join("\n"))
        ));
        if let Some(run) = self.replay::<A>(findings.path(Aim::Unblamed))? {
            report.paragraphs.push(run.unblamed_note());
        } else if question.kind == Kind::Blameless
            && findings.by_table
            && automaton.has_conflicts_across_tables()
        {
            report.paragraphs.push(
                "note: the contract's tables were searched apart, so some branches may have ended in \
                 a conflict between them, which can hide a fault. `analyze` looks for one.".into());
        }
        let longest;
        let mut found = about_pass(automaton, question.given, self.setup, &findings.exercised);
        match &findings.going_on {
            GoingOn::Some => {}
            GoingOn::None(path) => {
                longest = path.replay::<A>(self.product, self.contract)?;
                found.push(Finding::NoRunGoesOn(&longest.trace));
            }
            GoingOn::Unknown(stop) => {
                found.push(Finding::MayNotGoOn(self.product.budget.limits.explain(automaton, stop)))
            }
        }
        report.qualify(&found);
        Ok(())
    }

    /// The actions whose values were read, with those values.
    fn tried(&self) -> impl Iterator<Item = (Fact, &[i128])> {
        let missing = &self.product.space.missing;
        let topics: Vec<Fact> =
            missing.tried.iter().map(Fact::topic).collect::<Facts>().iter().collect();
        topics.into_iter().filter_map(|fact| Some((fact, missing.choices.of(fact)?)))
    }

    /// The `var`, `queue` or value that took the most values, and the mend.
    fn widest(&self) -> Option<String> {
        let (automaton, contracts, mut cells) =
            (self.contract.borrow(), &self.product.space.contracts, Vec::new());
        let mut seen: Vec<(Memory<'_>, FxHashSet<u64>)> =
            automaton.memory().map(|memory| (memory, FxHashSet::default())).collect();
        for contract in
            contracts.newest(SAMPLED_STATES.min(50_000_000 / automaton.cell_count().max(1)))
        {
            contracts.unpack(contract, &mut cells);
            for (memory, values) in &mut seen {
                let len = if memory.is_queue { cells[memory.cell] as usize } else { 0 };
                values.insert(std::hash::BuildHasher::hash_one(
                    &rustc_hash::FxBuildHasher,
                    &cells[memory.cell..=memory.cell + len],
                ));
            }
        }
        let remembered = seen.iter().map(|(Memory { name, is_queue, .. }, values)| {
            let mend = if *is_queue {
                "Shorten it, or try fewer with `values`.".into()
            } else {
                format!("Bound it, as in `on event & {name} < MAX`.")
            };
            (
                values.len(),
                format!("`{name}` took the most values, at least {}. {mend}", values.len()),
            )
        });
        let drawn = self.tried().map(|(fact, values)| {
            (
                values.len(),
                format!(
                    "`{}` took the most values, {}. Try two or three, with `values`.",
                    automaton.action_name(fact.position()),
                    values.len()
                ),
            )
        });
        // A queue has many contents because of what is put in it.
        let (drawn, remembered) = (drawn.max(), remembered.max());
        let texts: Vec<String> = [
            remembered.clone().max(drawn.clone()),
            drawn.filter(|drawn| drawn.0 > 3 && Some(drawn) < remembered.as_ref()),
        ]
        .into_iter()
        .flatten()
        .filter(|found| found.0 > 2)
        .map(|found| found.1)
        .collect();
        (!texts.is_empty()).then(|| {
            texts
                .iter()
                .enumerate()
                .map(|(index, text)| {
                    if index == 0 {
                        text.clone()
                    } else {
                        text.replacen("the most values,", "many too,", 1)
                    }
                })
                .collect::<Vec<_>>()
                .join("\n")
        })
    }

    fn cut_short(&self, stop: &Stop, last: &Path) -> String {
        let (automaton, Findings { states, depth, .. }) = (self.contract.borrow(), self.findings);
        let mut text = format!(
            "incomplete: {}\nIt found no violation in {}, up to step {depth}, but that is no pass.",
            self.product.budget.limits.explain(automaton, stop),
            counted(states, "state"),
        );
        if !matches!(stop, Stop::Values(_) | Stop::Depth)
            && let Some(widest) = self.widest()
        {
            text += &format!("\n{widest}");
        }
        if let (Stop::States | Stop::Memory, Some(&node)) = (stop, last.nodes.last()) {
            let describe = |(party, state): (Party, String)| {
                format!("{} {}", automaton.party_label(party), printable(&state, 200, ' '))
            };
            let (mut states, mut cells): (Vec<String>, _) =
                (self.product.describe(node).map(describe).collect(), Vec::new());
            self.product.space.contracts.unpack(node.contract, &mut cells);
            states.extend(
                Some(printable(&memory_text(automaton, &cells), 200, ' '))
                    .filter(|memory| !memory.is_empty()),
            );
            text += "\nIf a field grows without end, bound it, or use `Simulator`.\n";
            text += &indented(&listed("last state", states.into_iter()));
        }
        text
    }
}
