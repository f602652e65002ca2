//! Rewrites a term as conjuncts that together give the same verdicts, blame and scores.
//!
//! `always`, `unless`, a trigger and `top ;` judge nothing themselves, so they distribute over `&`.
//! Any other sequence distributes if only one conjunct judges its left side. A guard never
//! distributes, because splitting it would hide a conflict.

use super::store::{Term, TermId, TermStore};
use crate::compiler::{Span, limits};

/// A term, and where it was written.
pub(super) type Conjunct = (TermId, Span);

/// What to do with a sequence that ends in a conjunction, and does not begin with `top`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sequences {
    Keep,
    Split,
}

pub(super) fn conjuncts(store: &mut TermStore, id: TermId, sequences: Sequences) -> Vec<Conjunct> {
    at_depth(store, id, sequences, 0)
}

fn at_depth(
    store: &mut TermStore,
    id: TermId,
    sequences: Sequences,
    depth: usize,
) -> Vec<Conjunct> {
    let whole = vec![(id, store.origin(id))];
    let (body, wrap): (_, &dyn Fn(usize, TermId) -> Term) = match store.get(id) {
        _ if depth > limits::NESTING => return whole,
        Term::And(members) => {
            let each = members.iter().map(|&part| at_depth(store, part, sequences, depth + 1));
            return each.flatten().collect();
        }
        Term::Always(body) => (body, &|_, part| Term::Always(part)),
        Term::Unless(escape, body) => (body, &move |_, part| Term::Unless(escape, part)),
        Term::Trigger(regex, body) => (body, &move |_, part| Term::Trigger(regex, part)),
        Term::Then(TermId::TOP, body) => (body, &|_, part| Term::Then(TermId::TOP, part)),
        Term::Then(first, body) if sequences == Sequences::Split => {
            (body, &move |index, part| match index {
                0 => Term::Then(first, part),
                _ => Term::After(first, part),
            })
        }
        _ => return whole,
    };
    let mut inner = at_depth(store, body, sequences, depth + 1);
    // Keep the norms under one trigger together: they need no more states than one does.
    if !matches!(store.get(id), Term::Always(_)) {
        let norms = inner.extract_if(.., |part| matches!(store.get(part.0), Term::Norm(_)));
        let norms: Vec<TermId> = norms.map(|(norm, _)| norm).collect();
        if !norms.is_empty() {
            inner.insert(0, (store.conjoin(&norms), store.origin(id)));
        }
    }
    if inner.len() == 1 {
        return whole;
    }
    let numbered = inner.into_iter().enumerate();
    numbered.map(|(index, (part, span))| (store.intern(wrap(index, part)), span)).collect()
}
