//! Drops a copy under `always`, or a position of a regex, that another makes redundant.
//!
//! "An answer within n steps" has 2^n sets of copies, but the oldest request decides. This only
//! saves states that `minimize` would merge later, so it has its own budget and may give up.

use rustc_hash::{FxHashMap, FxHashSet};

use super::derive::Terms;
use super::store::{Term, TermId, decode};
use crate::compiler::limits;
use crate::diagram::{Budget, Exhausted};
use crate::tables::Target;

/// Larger conjunctions are left alone, since every two members are compared.
const MAX_MEMBERS: usize = 32;

/// A claim `(strong, weak)` that `strong & weak` has the behaviour and live norms of `strong`.
type Pair = (TermId, TermId);

pub(super) struct Subsumption {
    budget: Budget,
    known: FxHashMap<Pair, bool>,
    /// For each term, one term that it subsumes. Transitivity then keeps a deadline's cost linear.
    below: FxHashMap<TermId, TermId>,
    pruned: FxHashMap<TermId, TermId>,
}

impl Subsumption {
    pub fn new() -> Self {
        let (known, below, pruned) = Default::default();
        Self { budget: Budget(limits::WORK / 4), known, below, pruned }
    }
}

impl Terms {
    /// A term that is equivalent to `id`, with its redundant conjuncts left out.
    pub(super) fn prune(&mut self, id: TermId) -> TermId {
        if self.subsumption.budget.0 == 0 {
            return id;
        }
        let mut budget = self.subsumption.budget;
        let pruned = self.with_budget(&mut budget, |terms| terms.prune_within(id));
        self.subsumption.budget = budget;
        pruned.unwrap_or(id)
    }

    fn prune_within(&mut self, id: TermId) -> Result<TermId, Exhausted> {
        let term = self.store.get(id);
        if matches!(term, Term::Top | Term::Norm(_) | Term::Always(_) | Term::Position(_)) {
            return Ok(id);
        } else if let Some(&known) = self.subsumption.pruned.get(&id) {
            return Ok(known);
        }
        let pruned = match term {
            Term::Then(first, rest) => Term::Then(self.prune_within(first)?, rest),
            Term::After(first, rest) => Term::After(self.prune_within(first)?, rest),
            Term::Else(first, rest) => Term::Else(self.prune_within(first)?, rest),
            Term::Trigger(regex, body) => Term::Trigger(self.prune_within(regex)?, body),
            Term::Guard(regex, body) => {
                Term::Guard(self.prune_within(regex)?, self.prune_within(body)?)
            }
            Term::Unless(escape, body) => {
                let body = self.under_unless(|terms| terms.prune_within(body))?;
                let pruned = self.store.unless(escape, body);
                self.store.get(pruned)
            }
            Term::And(members) => self.prune_members(&members).map(|id| self.store.get(id))?,
            other => other,
        };
        let pruned = self.store.intern(pruned);
        self.subsumption.pruned.insert(id, pruned);
        Ok(pruned)
    }

    fn prune_members(&mut self, members: &[TermId]) -> Result<TermId, Exhausted> {
        let (mut kept, mut candidates, mut overlapping) = (Vec::new(), Vec::new(), false);
        // Later ids are usually older copies, which are the likelier to subsume.
        for &member in members.iter().rev() {
            let term = self.store.without_unless(member);
            overlapping |= matches!(term, Term::Always(_) | Term::Position(_));
            let list = if matches!(term, Term::Always(_)) { &mut kept } else { &mut candidates };
            list.push(self.prune_within(member)?);
        }
        if overlapping && candidates.len() <= MAX_MEMBERS {
            let mut index = 0;
            while index < candidates.len() {
                let strong = candidates[index];
                for other in (0..candidates.len()).rev() {
                    if other != index && self.subsumes((strong, candidates[other]))? {
                        candidates.remove(other);
                        index -= usize::from(other < index);
                    }
                }
                index += 1;
            }
        }
        kept.append(&mut candidates);
        Ok(self.store.conjoin(&kept))
    }

    /// Compares two copies of one duration by their counts, which keeps long deadlines cheap.
    fn compare_counts(&self, strong: TermId, weak: TermId) -> Option<bool> {
        match (self.store.get(strong), self.store.get(weak)) {
            (Term::Unless(a, strong), Term::Unless(b, weak)) if a == b => {
                self.compare_counts(strong, weak)
            }
            (Term::Within(a, strong), Term::Within(b, weak)) if a == b => Some(strong <= weak),
            (Term::During(a, strong), Term::During(b, weak)) if a == b => Some(strong >= weak),
            _ => None,
        }
    }

    fn known_result(&self, (strong, weak): Pair) -> Option<bool> {
        if let Some(holds) = self.compare_counts(strong, weak) {
            return Some(holds);
        }
        let Subsumption { known, below, .. } = &self.subsumption;
        known.get(&(strong, weak)).copied().or_else(|| {
            let between = *below.get(&strong)?;
            known.get(&(between, weak)).copied().filter(|&holds| holds)
        })
    }

    /// Proves the claim by coinduction, or finds a reachable pair that fails in one step.
    fn subsumes(&mut self, claim: Pair) -> Result<bool, Exhausted> {
        self.diagrams.budget.spend(1)?;
        if let Some(holds) = self.known_result(claim) {
            self.subsumption.known.insert(claim, holds);
            return Ok(holds);
        }
        // Each assumed pair, with the index of the pair that led to it.
        let mut assumed = vec![(claim, 0)];
        let mut seen: FxHashSet<Pair> = [claim].into_iter().collect();
        let mut stack = vec![0];
        while let Some(mut index) = stack.pop() {
            let successors = match self.known_result(assumed[index].0) {
                Some(holds) => holds.then(Vec::new),
                None => self.successor_pairs(assumed[index].0)?,
            };
            let Some(successors) = successors else {
                while index != 0 {
                    self.subsumption.known.insert(assumed[index].0, false);
                    index = assumed[index].1;
                }
                self.subsumption.known.insert(claim, false);
                return Ok(false);
            };
            for pair in successors.into_iter().filter(|&pair| seen.insert(pair)) {
                stack.push(assumed.len());
                assumed.push((pair, index));
            }
        }
        for (pair, _) in assumed {
            self.subsumption.known.insert(pair, true);
            self.subsumption.below.entry(pair.0).or_insert(pair.1);
        }
        Ok(true)
    }

    /// The pairs that must hold after the next step, or `None` if that step can refute the claim.
    fn successor_pairs(&mut self, (strong, weak): Pair) -> Result<Option<Vec<Pair>>, Exhausted> {
        self.diagrams.budget.spend(16)?;
        let (strong, weak) = (self.derive(strong)?, self.derive(weak)?);
        for live in weak.live.iter() {
            let Ok(index) = strong.live.binary_search_by_key(&live.norm, |live| live.norm) else {
                return Ok(None);
            };
            for (own, other) in live.conditions().into_iter().zip(strong.live[index].conditions()) {
                if !self.diagrams.implies(own, other)? {
                    return Ok(None);
                }
            }
        }
        let mut pairs = Vec::new();
        let refuting = self.diagrams.zip(strong.next, weak.next, &mut |strong, weak, budget| {
            Ok(u32::from(match (decode(strong), decode(weak)) {
                (Target::Violated(strong), Target::Violated(weak)) => weak.0 & !strong.0 != 0,
                (Target::Violated(_), _) | (_, Target::Satisfied) => false,
                (Target::State(strong), Target::State(weak)) => {
                    let strong_parts = self.store.members(&strong);
                    let weak_parts = self.store.members(&weak);
                    budget.spend(weak_parts.len())?;
                    let missing =
                        weak_parts.iter().filter(|part| strong_parts.binary_search(part).is_err());
                    pairs.extend(missing.map(|&part| (strong, part)));
                    false
                }
                _ => true,
            }))
        })?;
        Ok((!refuting.is_possible()).then_some(pairs))
    }
}
