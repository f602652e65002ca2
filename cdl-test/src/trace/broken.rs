//! Finds the norms that a recorded step broke, and says how each was broken.

use cdl_core::__private::description::{Automaton, NormId, NormKind, Timing};
use cdl_core::__private::monitor::RawMonitor;
use cdl_core::__private::symbolic::{Budget, LiveNorm, Logic, Reader};
use cdl_core::{Blame, Party, Verdict};

use super::Row;
use super::citation::operand_as_written;
use crate::judge::copies::KeptCopy;
use crate::util::text::printable;

/// The most characters of a formula in a reason. The norm is cited in full below the steps.
const MAX_OPERAND: usize = 60;

/// A norm that a step broke, or that was part of a violation for which nobody is to blame.
#[derive(Clone)]
pub(crate) struct BrokenNorm {
    pub norm: NormId,
    /// The party that broke the norm. `None` for a `bottom`, a conflict or an endless wait.
    pub party: Option<Party>,
    /// Whether this violates the contract. Otherwise it is a mistake that can be repaired.
    pub fatal: bool,
    /// The copy that the norm belongs to, if it is under a trigger that starts copies.
    pub copy: Option<KeptCopy>,
}

impl Row {
    /// The norms that this step broke, with those that violate the contract first.
    pub(super) fn broken_norms(&self, automaton: Automaton<'_>) -> Vec<BrokenNorm> {
        let Self { states, facts, .. } = self;
        let mut broken = Vec::new();
        if states.is_empty() {
            return broken;
        }
        for (table, state) in automaton.pending(states).filter(|_| !automaton.in_conflict(states)) {
            for (live, party) in automaton.mistakes(table, state, facts) {
                let fatal = automaton.holds(live.fatal, facts);
                broken.push(BrokenNorm { norm: live.norm, party: Some(party), fatal, copy: None });
            }
        }
        for copy in &self.copies {
            let facts = &copy.facts(&automaton, &self.step, &self.memory, self.time);
            let in_copy = |live: LiveNorm, party| {
                let fatal = automaton.holds(live.fatal, facts);
                BrokenNorm { norm: live.norm, party, fatal, copy: Some(copy.clone()) }
            };
            let table = automaton.template(copy.template).table;
            let mistakes = automaton.mistakes(table, copy.state, facts);
            broken.extend(mistakes.map(|(live, party)| in_copy(live, Some(party))));
            let clashes = copy.live(&automaton).filter(|live| automaton.holds(live.clashes, facts));
            broken.extend(clashes.map(|live| in_copy(live, None)).filter(|clash| clash.fatal));
        }
        let clashing = self.clashing_norms(automaton).into_iter();
        broken.extend(clashing.map(|norm| BrokenNorm::unblamed(norm, None)));
        broken.sort_by_key(|broken| (!broken.fatal, broken.norm));
        broken
    }

    /// If the step violated the contract with nobody to blame, the `bottom` or the norms in conflict.
    fn clashing_norms(&self, automaton: Automaton<'_>) -> Vec<NormId> {
        let mut tables = RawMonitor::resume(automaton, &self.states);
        if tables.is_done() || tables.step(&self.facts) != Verdict::Violated(Blame::default()) {
            return Vec::new();
        }
        let mut logic = Logic::new(&[automaton], Budget(1 << 22));
        if let Ok(Some(norms)) = Reader::new(automaton).clash(&mut logic, &self.states) {
            return norms;
        }
        // Some other step would have complied, by ending a guard, so the state alone shows no
        // conflict. The tables record which norms clash in this particular step.
        let holds = |condition| automaton.holds(condition, &self.facts);
        let live = automaton.live_norms(&self.states);
        live.filter(|live| holds(live.clashes) && holds(live.fatal)).map(|live| live.norm).collect()
    }
}

impl BrokenNorm {
    /// A norm that violated the contract although no party broke it in the step.
    pub fn unblamed(norm: NormId, copy: Option<KeptCopy>) -> Self {
        Self { norm, party: None, fatal: true, copy }
    }

    /// What went wrong, as a short sentence.
    pub fn reason(&self, automaton: Automaton<'_>) -> String {
        let norm = automaton.norm(self.norm);
        let party = match self.party {
            Some(party) => party,
            None if norm.kind == NormKind::Bottom => return "the contract reached `bottom`".into(),
            None => return "no step could comply".into(),
        };
        let who = automaton.party_label(party);
        let what = printable(&operand_as_written(automaton, self.norm), MAX_OPERAND, ' ');
        match norm.kind {
            NormKind::Obligation if party == norm.subject => {
                format!("{who} did not attempt {what}")
            }
            NormKind::Obligation => format!("{who} did not join in {what}"),
            NormKind::Prohibition => format!("{who} went ahead with {what}, which is forbidden"),
            NormKind::Permission => {
                format!("{who} denied {what} to {}", automaton.party_label(norm.subject))
            }
            NormKind::Duty if norm.timing == Timing::Within => {
                format!(
                    "{who} did not ensure {what}{}",
                    automaton.with_names(automaton.written_norm(self.norm).suffix)
                )
            }
            NormKind::Duty | NormKind::Bottom | NormKind::Trigger => {
                format!("{who} did not ensure {what}")
            }
        }
    }
}
