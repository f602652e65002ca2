//! Which norms a step broke, and why that party is at fault.

use cdl_core::__private::description::{Automaton, Inert, NormId, NormKind, SourceRange, Timing};
use cdl_core::__private::monitor::RawMonitor;
use cdl_core::__private::symbolic::{Budget, LiveNorm, Logic, Reader};
use cdl_core::{Blame, Party, Verdict};

use super::Row;
use crate::judge::copies::KeptCopy;

/// Characters of a formula in a step's remark. The norm is cited in full below the steps.
const MAX_OPERAND: usize = 60;

/// A norm that matters in a step.
#[derive(Clone)]
pub(crate) struct Mark {
    pub norm: NormId,
    /// None for a `bottom` or a norm in conflict.
    pub party: Option<Party>,
    /// It violates the whole contract.
    pub fatal: bool,
    /// The copy in which it stands.
    pub copy: Option<KeptCopy>,
}

/// The step's mistakes, or what clashed if nobody is to blame. Those that violate come first.
pub(crate) fn marks(automaton: Automaton<'_>, row: &Row) -> Vec<Mark> {
    let Row { states, facts: attempts, .. } = row;
    let mut marks = Vec::new();
    if states.is_empty() {
        return marks;
    }
    if !automaton.in_conflict(states) {
        for (table, state) in automaton.pending(states) {
            for (live, party) in automaton.mistakes(table, state, attempts) {
                let fatal = automaton.holds(live.fatal, attempts);
                marks.push(Mark { norm: live.norm, party: Some(party), fatal, copy: None });
            }
        }
    }
    for copy in &row.copies {
        let facts = &copy.facts(&automaton, &row.step, &row.memory, row.time);
        let mark = |live: LiveNorm, party| Mark {
            norm: live.norm,
            party,
            fatal: automaton.holds(live.fatal, facts),
            copy: Some(copy.clone()),
        };
        let mistakes =
            automaton.mistakes(automaton.template(copy.template).table, copy.state, facts);
        marks.extend(mistakes.map(|(live, party)| mark(live, Some(party))));
        let reached = copy.live(&automaton).filter(|live| automaton.holds(live.clashes, facts));
        marks.extend(reached.map(|live| mark(live, None)).filter(|mark| mark.fatal));
    }
    let mut tables = RawMonitor::resume(automaton, states);
    if !tables.is_done() && tables.step(attempts) == Verdict::Violated(Blame::default()) {
        let mut reader = Reader::new(automaton);
        let clash = reader.clash(&mut Logic::new(&[automaton], Budget(1 << 22)), states);
        // Under a guard, some step would have escaped, so only the tables know what clashed.
        let clash = clash.ok().flatten().unwrap_or_else(|| {
            let holds = |condition| automaton.holds(condition, attempts);
            let live = reader.live(states).into_iter();
            live.filter(|live| holds(live.clashes) && holds(live.fatal))
                .map(|live| live.norm)
                .collect()
        });
        marks.extend(clash.into_iter().map(|norm| Mark {
            norm,
            party: None,
            fatal: true,
            copy: None,
        }));
    }
    marks.sort_by_key(|mark| (!mark.fatal, mark.norm));
    marks
}

impl Mark {
    /// What went wrong, as a short sentence.
    pub fn reason(&self, automaton: Automaton<'_>) -> String {
        let norm = automaton.norm(self.norm);
        let Some(party) = self.party else {
            let is_bottom = norm.kind == NormKind::Bottom;
            return if is_bottom {
                "the contract reached `bottom`"
            } else {
                "no step could comply"
            }
            .into();
        };
        let who = automaton.party_label(party);
        let what =
            crate::util::text::printable(&automaton.with_names(norm.operand), MAX_OPERAND, ' ');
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
                format!("{who} did not ensure {what}{}", automaton.with_names(norm.suffix))
            }
            NormKind::Duty | NormKind::Bottom | NormKind::Trigger => {
                format!("{who} did not ensure {what}")
            }
        }
    }
}

/// The part of the contract at a place, on one line of at most `limit` characters.
pub(crate) fn written(automaton: Automaton<'_>, place: SourceRange<'_>, limit: usize) -> String {
    let words: Vec<&str> =
        automaton.source()[place.bytes.0..place.bytes.1].split_whitespace().collect();
    crate::util::text::printable(&words.join(" "), limit, ' ')
}

/// A norm with its clauses and its line, and on a second line the nearest description.
pub(crate) fn cite(automaton: Automaton<'_>, id: NormId) -> String {
    cite_at(automaton, &automaton.norm_text(id), automaton.norm(id).place)
}

/// The same for any part of the contract.
pub(crate) fn cite_at(automaton: Automaton<'_>, part: &str, place: SourceRange<'_>) -> String {
    let clauses: Vec<_> = automaton.clauses_at(place).collect();
    let described = clauses.iter().position(|clause| !clause.description.is_empty());
    let mut text = part.to_owned();
    for &clause in clauses.iter().take(described.unwrap_or(0) + 1) {
        text += &format!(", in clause {}", automaton.clause_text(clause));
    }
    text += &match place.file {
        "" => format!(", line {}", place.line),
        file => format!(", {}:{}", file.replace('\n', " "), place.line),
    };
    if let Some(index) = described {
        text += &format!("\n\"{}\"", clauses[index].description);
    }
    Inert(text).to_string()
}
