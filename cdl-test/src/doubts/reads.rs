//! Which attempts a norm reads: in the step that it judges, and through `prev` and the memory.

use cdl_core::__private::description::{Automaton, Change, NormId, Operand, OperandKind};
use cdl_core::__private::monitor::{Fact, Facts};
#[cfg(any(feature = "logs", feature = "waveform"))]
use cdl_core::__private::symbolic::NodeRef;
use rustc_hash::{FxHashMap, FxHashSet};

/// What an unknown or a norm depends on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reads {
    /// The facts that the tables ask about.
    pub facts: Facts,
    /// The attempts of the step that is judged.
    pub now: Facts,
    /// Those of them whose value it reads.
    pub values: Facts,
    /// The attempts of any step.
    pub ever: Facts,
    /// Those that reach it through a `var` or a `queue`.
    pub remembered: Facts,
}

/// The reads of each unknown.
pub(super) struct UnknownReads(FxHashMap<Fact, Reads>);

impl UnknownReads {
    pub fn new(automaton: &Automaton<'_>) -> Self {
        // For each cell, what is written to it, and whether it is the past of an expression.
        let mut sources: FxHashMap<usize, Vec<(Operand, bool)>> = FxHashMap::default();
        for update in automaton.updates() {
            let is_past = update.change == Change::Shift;
            for cell in update.cell..update.cell + if is_past { update.size } else { 1 } {
                sources
                    .entry(cell)
                    .or_default()
                    .extend([(update.condition, is_past), (update.value, is_past)]);
            }
        }
        let reads = |fact: Fact| {
            let root = automaton.unknown(fact).operand;
            let read = automaton.attempts_under(root);
            let mut reads = Reads { now: read.all, values: read.with_value, ..Reads::default() };
            let mut seen = FxHashSet::default();
            let mut pending = vec![(root, false)];
            while let Some((operand, is_remembered)) = pending.pop() {
                automaton.leaves_under(operand, &mut |leaf| {
                    if let Some(attempt) = automaton.attempt_of(leaf) {
                        reads.ever.set(attempt, true);
                        reads.remembered |= is_remembered.then_some(attempt).into_iter().collect();
                    } else if leaf.kind() == OperandKind::Bound {
                        pending.extend(
                            automaton.source_of(leaf).map(|source| (source, is_remembered)),
                        );
                    } else if leaf.kind() == OperandKind::Cell
                        && seen.insert((leaf.index(), is_remembered))
                    {
                        let written = sources.get(&leaf.index()).into_iter().flatten();
                        pending.extend(
                            written.map(|&(source, is_past)| (source, is_remembered || !is_past)),
                        );
                    }
                });
            }
            (fact, reads)
        };
        Self(automaton.unknowns().map(reads).collect())
    }

    /// The reads of a condition on these facts.
    pub fn of(&self, facts: Facts) -> Reads {
        let mut all = Reads { facts, ..Reads::default() };
        for fact in facts.iter() {
            let attempt: Facts = [fact].into_iter().collect();
            let plain = Reads { now: attempt, ever: attempt, ..Reads::default() };
            let own = self.0.get(&fact).unwrap_or(&plain);
            all.now |= own.now;
            all.values |= own.values;
            all.ever |= own.ever;
            all.remembered |= own.remembered;
        }
        all
    }

    pub fn of_norm(&self, automaton: &Automaton<'_>, norm: NormId) -> Reads {
        self.of(automaton.facts_of(norm))
    }
}

impl Reads {
    pub fn unknowns(&self) -> impl Iterator<Item = Fact> + use<> {
        self.facts.iter().filter(|fact| fact.party().is_none())
    }

    /// Whether it reads an optional action that the enum lacks.
    pub fn has_left_out(&self, automaton: &Automaton<'_>) -> bool {
        self.ever.iter().any(|fact| automaton.is_left_out(fact))
    }
}

/// What each norm reads, indexed by norm.
pub(crate) fn norm_reads(automaton: &Automaton<'_>) -> Vec<Reads> {
    let unknowns = UnknownReads::new(automaton);
    automaton.norms().map(|id| unknowns.of_norm(automaton, id)).collect()
}

/// For each norm, the attempts that it reads in the step that it judges, and in any step.
#[cfg(any(feature = "logs", feature = "waveform"))]
pub(crate) fn attempts_read(automaton: &Automaton<'_>) -> Vec<[Facts; 2]> {
    let unknowns = UnknownReads::new(automaton);
    automaton
        .norms()
        .map(|id| unknowns.of_norm(automaton, id))
        .map(|reads| [reads.now, reads.ever])
        .collect()
}

/// The attempts of the judged step on which a diagram depends.
#[cfg(any(feature = "logs", feature = "waveform"))]
pub(crate) fn attempts_deciding(automaton: &Automaton<'_>, link: NodeRef) -> Facts {
    UnknownReads::new(automaton).of(automaton.facts_under(vec![link])).now
}
