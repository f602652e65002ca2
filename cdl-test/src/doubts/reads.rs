//! Which attempts a norm reads: in the step that it judges, and through `prev` and the memory.

use cdl_core::__private::description::{Automaton, Change, NormId, Operand, OperandKind};
use cdl_core::__private::monitor::{Fact, Facts};
use rustc_hash::{FxHashMap, FxHashSet};

/// What an unknown or a norm depends on. An unknown is a fact that is computed, such as a comparison.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reads {
    /// The facts that the tables ask about.
    pub facts: Facts,
    /// The attempts that are read in the step that is judged.
    pub now: Facts,
    /// The attempts in `now` whose values are read too.
    pub values: Facts,
    /// The attempts that are read in that step or in any earlier one.
    pub ever: Facts,
    /// The attempts in `ever` that are read through a `var` or a `queue`.
    pub remembered: Facts,
}

/// The reads of each unknown.
pub(crate) struct UnknownReads(FxHashMap<Fact, Reads>);

/// An expression that a read depends on, and whether it does so through a `var` or a `queue`.
#[derive(Clone, Copy)]
struct Dependency {
    operand: Operand,
    is_remembered: bool,
}

impl UnknownReads {
    pub fn new(automaton: &Automaton<'_>) -> Self {
        let mut written_to: FxHashMap<usize, Vec<Dependency>> = FxHashMap::default();
        for update in automaton.updates() {
            // A `Shift` keeps the past for `prev`, and any of its cells may be read.
            let is_remembered = update.change != Change::Shift;
            let sources = [update.condition, update.value]
                .map(|operand| Dependency { operand, is_remembered });
            for cell in update.cell..update.cell + if is_remembered { 1 } else { update.size } {
                written_to.entry(cell).or_default().extend(sources);
            }
        }
        let reads =
            |fact| Reads::of_operand(automaton, automaton.unknown(fact).operand, &written_to);
        Self(automaton.unknowns().map(|fact| (fact, reads(fact))).collect())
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

    /// The attempts that the left side of a norm's `->` reads in the judged step, if they all belong
    /// to the norm's own party. Otherwise the set is empty.
    pub fn own_premise(&self, automaton: &Automaton<'_>, norm: NormId) -> Facts {
        let read = self.of(automaton.facts_under(vec![automaton.premise(norm)])).now;
        let is_own = (read & !Facts::by(automaton.norm(norm).subject.into())).is_empty();
        if is_own { read } else { Facts::NONE }
    }

    pub fn of_norm(&self, automaton: &Automaton<'_>, norm: NormId) -> Reads {
        self.of(automaton.facts_of(norm))
    }
}

impl Reads {
    /// Follows an expression back through bound names, and through what is `written_to` each cell.
    fn of_operand(
        automaton: &Automaton<'_>,
        root: Operand,
        written_to: &FxHashMap<usize, Vec<Dependency>>,
    ) -> Self {
        let read = automaton.attempts_under(root);
        let mut reads = Self { now: read.all, values: read.with_value, ..Self::default() };
        let mut seen = FxHashSet::default();
        let mut pending = vec![Dependency { operand: root, is_remembered: false }];
        while let Some(Dependency { operand, is_remembered }) = pending.pop() {
            automaton.leaves_under(operand, &mut |leaf| {
                if let Some(attempt) = automaton.attempt_of(leaf) {
                    reads.ever.set(attempt, true);
                    reads.remembered |= is_remembered.then_some(attempt).into_iter().collect();
                } else if leaf.kind() == OperandKind::Bound {
                    let source = automaton.source_of(leaf);
                    pending.extend(source.map(|operand| Dependency { operand, is_remembered }));
                } else if leaf.kind() == OperandKind::Cell
                    && seen.insert((leaf.index(), is_remembered))
                {
                    for &source in written_to.get(&leaf.index()).into_iter().flatten() {
                        let is_remembered = is_remembered || source.is_remembered;
                        pending.push(Dependency { is_remembered, ..source });
                    }
                }
            });
        }
        reads
    }

    pub fn unknowns(&self) -> impl Iterator<Item = Fact> + use<> {
        self.facts.iter().filter(|fact| fact.party().is_none())
    }

    /// Whether an optional action that the user's enum lacks is read.
    pub fn has_left_out(&self, automaton: &Automaton<'_>) -> bool {
        self.ever.iter().any(|fact| automaton.is_left_out(fact))
    }
}
