//! Hash-consed terms. A term is what is left of a contract after some steps.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::compiler::Span;
use crate::diagram::{Budget, Diagram, Exhausted};
use crate::party::{Blame, MAX_PARTIES};
use crate::tables::{NormId, Target};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::compiler) struct TermId(u32);

impl TermId {
    pub const TOP: Self = Self(0);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A node in the automaton of a regex.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::compiler) struct NfaNodeId(pub(super) usize);

/// A contract with its names resolved. A running regex is a term too: a conjunction of positions,
/// which is "violated" when the regex matches and "satisfied" when it can no longer match.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::compiler) enum Term {
    Top,
    /// A norm or a `bottom`.
    Norm(NormId),
    Until(NormId, Diagram),
    Through(NormId, Diagram),
    /// A norm, and the number of steps that are left, including the current one.
    Within(NormId, u32),
    During(NormId, u32),
    Eventually(NormId),
    /// A `within` with a span: its norm, the steps that are too late, and any `unless` condition.
    Deadline(NormId, Diagram, Diagram),
    /// The condition that ends the body, and the body.
    Unless(Diagram, TermId),
    Then(TermId, TermId),
    /// Starts the second term when `Then` would, but leaves judging the first to another table.
    After(TermId, TermId),
    /// A reparation: the second term starts if the first is violated.
    Else(TermId, TermId),
    /// Sorted, with at least two members and no conjunction among them.
    And(Rc<[TermId]>),
    /// The regex, and the body that waits for it.
    Trigger(TermId, TermId),
    /// The regex, and the body that runs beside it.
    Guard(TermId, TermId),
    /// The copies of the body that are yet to start. Started copies are conjoined with this term.
    Always(TermId),
    /// A recursion variable, as an index into the store's jump targets.
    Jump(usize),
    Position(NfaNodeId),
}

/// Where a step leads from a term.
pub(super) type Outcome = Target<TermId>;

/// The leaf for a satisfied term. A lower leaf is a violation's blame, and a higher one a term.
const SATISFIED: u32 = 1 << MAX_PARTIES;

/// An outcome as the leaf of a diagram.
pub(super) fn encode(outcome: Outcome) -> u32 {
    match outcome {
        Target::Violated(blame) => blame.0 as u32,
        Target::Satisfied => SATISFIED,
        Target::State(term) => SATISFIED + 1 + term.0,
    }
}

pub(super) fn decode(leaf: u32) -> Outcome {
    match leaf {
        0..SATISFIED => Target::Violated(Blame(leaf as u8)),
        SATISFIED => Target::Satisfied,
        _ => Target::State(TermId(leaf - SATISFIED - 1)),
    }
}

/// The same outcome for every step.
pub(super) fn certainly(outcome: Outcome) -> Diagram {
    Diagram::constant(encode(outcome))
}

pub(in crate::compiler) struct TermStore {
    terms: Vec<Term>,
    ids: FxHashMap<Term, TermId>,
    jump_targets: Vec<TermId>,
    /// Where each term of the source was first written, for errors about limits.
    origins: Vec<Option<Span>>,
}

impl TermStore {
    pub(super) fn new() -> Self {
        let ids = [(Term::Top, TermId::TOP)].into_iter().collect();
        Self { terms: vec![Term::Top], ids, jump_targets: Vec::new(), origins: vec![None] }
    }

    pub(super) fn get(&self, id: TermId) -> Term {
        self.terms[id.index()].clone()
    }

    pub fn intern(&mut self, term: Term) -> TermId {
        *self.ids.entry(term).or_insert_with_key(|term| {
            self.terms.push(term.clone());
            self.origins.push(None);
            TermId(self.terms.len() as u32 - 1)
        })
    }

    /// The members of a conjunction, or else the term itself.
    pub fn members<'s>(&'s self, id: &'s TermId) -> &'s [TermId] {
        match &self.terms[id.index()] {
            Term::And(members) => members,
            _ => std::slice::from_ref(id),
        }
    }

    /// Conjoins and flattens terms. That keeps conflicts: an inner one is a conflict of the whole.
    pub fn conjoin(&mut self, parts: &[TermId]) -> TermId {
        let mut members = Vec::new();
        for part in parts {
            members.extend_from_slice(self.members(part));
        }
        members.sort_unstable();
        members.dedup();
        if members.len() == 1 { members[0] } else { self.intern(Term::And(members.into())) }
    }

    /// Wraps each conjunct of `body` in its own `unless`, so that each can have its own table.
    pub fn unless(&mut self, escape: Diagram, body: TermId) -> TermId {
        let mut parts = self.members(&body).to_vec();
        for part in &mut parts {
            let origin = self.origins[part.index()];
            *part = self.intern(Term::Unless(escape, *part));
            self.origins[part.index()] = self.origins[part.index()].or(origin);
        }
        self.conjoin(&parts)
    }

    /// The term under any `unless`.
    pub fn without_unless(&self, mut id: TermId) -> &Term {
        while let Term::Unless(_, body) = self.terms[id.index()] {
            id = body;
        }
        &self.terms[id.index()]
    }

    /// For each term, false if its syntax shows that no run satisfies it, and otherwise true.
    pub(super) fn may_end(&self) -> Vec<bool> {
        let mut may: Vec<bool> = Vec::new();
        for term in &self.terms {
            may.push(match term {
                Term::Always(_) | Term::Jump(_) => false,
                Term::Then(first, rest) => may[first.index()] && may[rest.index()],
                Term::Else(first, rest) => may[first.index()] || may[rest.index()],
                Term::And(members) => members.iter().all(|member| may[member.index()]),
                Term::Top | Term::Norm(_) | Term::Until(..) | Term::Through(..) => true,
                Term::Within(..) | Term::During(..) | Term::Eventually(_) => true,
                Term::Deadline(..) | Term::Unless(..) | Term::After(..) => true,
                Term::Trigger(..) | Term::Guard(..) | Term::Position(_) => true,
            });
        }
        may
    }

    /// The encoded outcome of a conjunction, given the encoded outcomes of its two sides.
    pub(super) fn conjoin_outcomes(
        &mut self,
        a: u32,
        b: u32,
        budget: &mut Budget,
    ) -> Result<u32, Exhausted> {
        Ok(match (decode(a), decode(b)) {
            (Target::Violated(_), Target::Violated(_)) => a | b,
            (Target::Violated(_), _) | (_, Target::Satisfied) => a,
            (_, Target::Violated(_)) | (Target::Satisfied, _) => b,
            (Target::State(left), Target::State(right)) => {
                budget.spend(4 + self.members(&left).len() + self.members(&right).len())?;
                encode(Target::State(self.conjoin(&[left, right])))
            }
        })
    }

    pub fn new_jump(&mut self) -> TermId {
        self.jump_targets.push(TermId::TOP);
        self.intern(Term::Jump(self.jump_targets.len() - 1))
    }

    pub fn set_jump_target(&mut self, jump: TermId, body: TermId) {
        if let Term::Jump(index) = self.terms[jump.index()] {
            self.jump_targets[index] = body;
        }
    }

    /// The term that runs when `id` starts: a recursion variable takes no step of its own.
    pub(super) fn start(&self, id: TermId) -> TermId {
        match self.terms[id.index()] {
            Term::Jump(index) => self.jump_targets[index],
            _ => id,
        }
    }

    pub fn note_origin(&mut self, id: TermId, span: Span) {
        self.origins[id.index()].get_or_insert(span);
    }

    pub fn origin(&self, id: TermId) -> Span {
        self.origins[id.index()].unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conjunction_is_associative_commutative_and_idempotent() {
        let mut store = TermStore::new();
        let [a, b, c] = [0, 1, 2].map(|norm| store.intern(Term::Norm(NormId(norm))));
        let inner = store.conjoin(&[c, a]);
        assert_eq!(store.conjoin(&[inner, b, a]), store.conjoin(&[a, b, c]));
        assert_eq!(store.conjoin(&[b, b]), b);
    }

    #[test]
    fn the_extreme_outcomes_survive_encoding() {
        for outcome in
            [Target::Violated(Blame(u8::MAX)), Target::Satisfied, Target::State(TermId::TOP)]
        {
            assert!(decode(encode(outcome)) == outcome);
        }
    }
}
