//! A contract as an explicit automaton with an edge for every step over two actions, for brute force.
//! The edges come from the monitor, which `semantics` checks against the reference.

use std::collections::HashMap;

use cdl_core::__private::description::automaton_of;
use cdl_core::__private::monitor::{Facts, RawMonitor};
use cdl_test::prelude::*;

use crate::Letter;
use crate::reference::alphabet;
use crate::syntax::Step;

#[derive(Clone, Copy)]
pub struct Edge {
    /// A decided contract has a state of its own, which loops.
    pub next: usize,
    pub verdict: Verdict,
    pub mistakes: [u64; 2],
}

impl Edge {
    pub fn violates(&self) -> bool {
        matches!(self.verdict, Verdict::Violated(_))
    }

    pub fn blames(&self, party: Party) -> bool {
        matches!(self.verdict, Verdict::Violated(blame) if blame.contains(party))
    }
}

/// The edges of each state, in the order of `alphabet(2)`. State 0 is the start.
pub struct Explicit(Vec<Vec<Edge>>);

/// The step in which `party` attempts `own`, and its partner `other`.
pub fn step_of(party: Party, own: u8, other: u8) -> Step {
    [[own, other], [other, own]][party.index()].into()
}

impl Explicit {
    /// `None` if the contract has too many states for brute force.
    pub fn new(contract: Contract<'_, Letter>) -> Option<Self> {
        let key = |monitor: &RawMonitor<'_>| (monitor.states().to_vec(), monitor.verdict());
        let mut monitors = vec![RawMonitor::new(automaton_of(contract))];
        let (mut ids, mut states) = (HashMap::from([(key(&monitors[0]), 0)]), Vec::new());
        while let Some(before) = monitors.get(states.len()).cloned() {
            let edge = |step: Step| {
                let mut after = before.clone();
                let verdict = after.step(&Facts::pair(step[0].into(), step[1].into()));
                let mistakes = [0, 1].map(|party| after.scores[party] - before.scores[party]);
                let next = *ids.entry(key(&after)).or_insert_with(|| {
                    monitors.push(after);
                    monitors.len() - 1
                });
                Edge { next, verdict, mistakes }
            };
            states.push(alphabet(2).map(edge).collect());
        }
        (states.len() <= 100).then_some(Self(states))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn edge(&self, state: usize, step: Step) -> Edge {
        self.0[state][usize::from(4 * step[0] + step[1])]
    }

    /// A greatest fixed point: the largest set in which each state satisfies `keeps(state, set)`.
    fn greatest(&self, keeps: impl Fn(usize, &[bool]) -> bool) -> Vec<bool> {
        (0..self.len()).fold(vec![true; self.len()], |set, _| {
            (0..self.len()).map(|state| keeps(state, &set)).collect()
        })
    }

    pub fn is_satisfiable(&self) -> bool {
        self.greatest(|state, set| {
            self.0[state].iter().any(|edge| !edge.violates() && set[edge.next])
        })[0]
    }

    /// The edges that the partner can choose among when `party` attempts `own`.
    pub fn answers(&self, state: usize, party: Party, own: u8) -> impl Iterator<Item = Edge> {
        (0..4).map(move |other| self.edge(state, step_of(party, own, other)))
    }

    /// The states from which `party` can avoid every `bad` edge for ever.
    pub fn can_avoid(&self, party: Party, bad: impl Fn(&Edge) -> bool) -> Vec<bool> {
        self.greatest(|state, set| {
            (0..4).any(|own| {
                self.answers(state, party, own).all(|edge| !bad(&edge) && set[edge.next])
            })
        })
    }

    /// The fewest mistakes that `party` can guarantee while it stays blameless, up to `cap`.
    pub fn fewest_mistakes(&self, party: Party, cap: u64) -> u64 {
        let (safe, mut values) =
            (self.can_avoid(party, |edge| edge.blames(party)), vec![0; self.len()]);
        loop {
            let cost = |edge: Edge| {
                if safe[edge.next] { edge.mistakes[party.index()] + values[edge.next] } else { cap }
            };
            let value = |state| {
                (0..4)
                    .filter_map(|own| self.answers(state, party, own).map(cost).max())
                    .fold(cap, u64::min)
            };
            let next: Vec<u64> = (0..self.len()).map(value).collect();
            if std::mem::replace(&mut values, next) == values {
                return values[0];
            }
        }
    }
}
