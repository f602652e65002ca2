//! Regexes as Thompson automata, in which every node can reach the match.
//!
//! A regex can therefore no longer match exactly when its set of positions is empty.

use rustc_hash::FxHashSet;

use super::store::{NfaNodeId, Outcome, Term, TermStore};
use crate::compiler::Span;
use crate::diagram::{Budget, Diagram, Exhausted};
use crate::party::Blame;
use crate::tables::Target;

/// A regex over conditions on steps. The constructors never put `Nothing` inside a larger regex.
pub(in crate::compiler) enum Regex {
    /// The empty language.
    Nothing,
    Step(Diagram),
    Choice(Vec<Regex>),
    Concatenation(Vec<Regex>),
    Repeat(Box<Regex>, usize, Option<usize>),
}

impl Regex {
    fn is_nothing(&self) -> bool {
        matches!(self, Self::Nothing)
    }

    pub fn step(condition: Diagram) -> Self {
        if condition.is_possible() { Self::Step(condition) } else { Self::Nothing }
    }

    pub fn choice(mut parts: Vec<Self>) -> Self {
        parts.retain(|part| !part.is_nothing());
        if parts.is_empty() { Self::Nothing } else { Self::Choice(parts) }
    }

    pub fn concatenation(parts: Vec<Self>) -> Self {
        if parts.iter().any(Self::is_nothing) { Self::Nothing } else { Self::Concatenation(parts) }
    }

    pub fn repeat(body: Self, min: usize, max: Option<usize>) -> Self {
        match body {
            Self::Nothing if min == 0 => Self::Concatenation(Vec::new()),
            Self::Nothing => Self::Nothing,
            body => Self::Repeat(Box::new(body), min, max),
        }
    }

    /// Whether the regex ends in optional repetitions, which the first match makes pointless.
    pub fn has_dead_tail(&self) -> bool {
        match self {
            Self::Nothing | Self::Step(_) => false,
            Self::Choice(parts) => parts.iter().any(Self::has_dead_tail),
            Self::Concatenation(parts) => parts.last().is_some_and(Self::has_dead_tail),
            Self::Repeat(body, min, max) => *max != Some(*min) || body.has_dead_tail(),
        }
    }

    pub fn is_nullable(&self) -> bool {
        match self {
            Self::Nothing | Self::Step(_) => false,
            Self::Choice(parts) => parts.iter().any(Self::is_nullable),
            Self::Concatenation(parts) => parts.iter().all(Self::is_nullable),
            Self::Repeat(body, min, _) => *min == 0 || body.is_nullable(),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum NfaNode {
    Match,
    Step(Diagram, NfaNodeId),
    Fork(NfaNodeId, NfaNodeId),
}

/// The nodes of all the regexes in a contract.
#[derive(Default)]
pub(super) struct Nfa {
    nodes: Vec<NfaNode>,
    /// The first node of each regex, and where it was written.
    origins: Vec<(NfaNodeId, Span)>,
}

impl Nfa {
    pub fn get(&self, id: NfaNodeId) -> NfaNode {
        self.nodes[id.0]
    }

    fn push(&mut self, node: NfaNode) -> NfaNodeId {
        self.nodes.push(node);
        NfaNodeId(self.nodes.len() - 1)
    }

    /// Returns the node at which `regex` starts.
    pub fn add(&mut self, regex: &Regex, span: Span) -> NfaNodeId {
        let end = self.push(NfaNode::Match);
        self.origins.push((end, span));
        self.prepend(regex, end)
    }

    pub fn origin(&self, id: NfaNodeId) -> Span {
        self.origins[self.origins.partition_point(|&(first, _)| first <= id) - 1].1
    }

    /// Adds nodes that match `regex` and then continue at `next`. Returns the first of them.
    fn prepend(&mut self, regex: &Regex, next: NfaNodeId) -> NfaNodeId {
        match regex {
            Regex::Nothing => self.push(NfaNode::Step(Diagram::FALSE, next)),
            Regex::Step(condition) => self.push(NfaNode::Step(*condition, next)),
            Regex::Concatenation(parts) => {
                parts.iter().rev().fold(next, |next, part| self.prepend(part, next))
            }
            Regex::Choice(parts) => {
                let first = self.prepend(&parts[0], next);
                parts[1..].iter().fold(first, |others, part| {
                    let start = self.prepend(part, next);
                    self.push(NfaNode::Fork(others, start))
                })
            }
            Regex::Repeat(body, min, None) => {
                let again = self.push(NfaNode::Match);
                let last = self.prepend(body, again);
                self.nodes[again.0] = NfaNode::Fork(last, next);
                let start = if *min == 0 { again } else { last };
                (1..*min).fold(start, |next, _| self.prepend(body, next))
            }
            Regex::Repeat(body, min, Some(max)) => {
                let optional = (*min..*max).fold(next, |rest, _| {
                    let start = self.prepend(body, rest);
                    self.push(NfaNode::Fork(start, next))
                });
                (0..*min).fold(optional, |next, _| self.prepend(body, next))
            }
        }
    }

    /// The epsilon closure of `start`, as a set of positions, or as "violated" if it has the match.
    pub fn closure(
        &self,
        start: NfaNodeId,
        store: &mut TermStore,
        budget: &mut Budget,
    ) -> Result<Outcome, Exhausted> {
        let (mut positions, mut forks, mut stack) = (Vec::new(), FxHashSet::default(), vec![start]);
        while let Some(id) = stack.pop() {
            budget.spend(2)?;
            match self.get(id) {
                NfaNode::Match => return Ok(Target::Violated(Blame::default())),
                NfaNode::Step(..) => positions.push(store.intern(Term::Position(id))),
                NfaNode::Fork(left, right) if forks.insert(id) => stack.extend([left, right]),
                NfaNode::Fork(..) => {}
            }
        }
        Ok(Target::State(store.conjoin(&positions)))
    }
}
