//! Advances the open copies of templates, and starts new copies when a trigger matches. Start at
//! [`Automaton::step_copies`], which must not know how a [`Copies`] store keeps them.

mod bindings;
mod flat;

pub use bindings::{Bindings, InCopy};
pub use flat::FlatCopies;

use crate::party::{Blame, MAX_PARTIES, union};
use crate::runtime::memory::{Attempts, Overflow, Silence};
use crate::tables::facts::Fact;
use crate::tables::{
    Automaton, Edge, MAX_BOUND, MAX_COPIED_NORMS, NodeRef, StateId, Target, Template, TemplateId,
};
use crate::time::Time;
use crate::values::payload::ABSENT;

/// A copy of a template that is not decided yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct OpenCopy<'v> {
    /// The template that was copied.
    pub template: TemplateId,
    /// The copy's state in the template's table.
    pub state: StateId,
    /// The time of the trigger's step.
    pub born: Time,
    /// The bound values, in the order of [`Automaton::bound_values`].
    pub values: &'v [i128],
}

/// A store of open copies. It merges copies with the same template, state and values, and the
/// template's [`Ageing`](crate::tables::Ageing) says which of their ages survives.
pub trait Copies {
    /// The time of the step.
    fn now(&self) -> Time;

    /// Whether no copy is open.
    fn is_empty(&self) -> bool;

    /// Takes each copy along the edge that `judge` gives it. A store may skip a copy that is sure to stay
    /// in its state and make no mistake.
    fn advance<S: Attempts>(
        &mut self,
        automaton: &Automaton<'_>,
        step: &mut S,
        cells: &[i128],
        judge: impl FnMut(&mut S, OpenCopy<'_>) -> Edge,
    );

    /// Adds a copy that this step starts. Returns whether there was room.
    fn add(
        &mut self,
        automaton: &Automaton<'_>,
        step: &mut impl Attempts,
        cells: &[i128],
        copy: OpenCopy<'_>,
    ) -> bool;
}

/// The combined result of a step for all copies.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// The parties to blame, if some copy is violated.
    pub violation: Option<Blame>,
    /// Set if a result did not fit, or if there was no room for a new copy.
    pub overflow: Option<Overflow>,
}

/// Counts the mistakes of one step. A norm that is broken in several copies counts once.
pub struct Scorer<'s> {
    scores: &'s mut [u64; MAX_PARTIES],
    counted: Option<[Blame; MAX_COPIED_NORMS]>,
}

impl<'s> Scorer<'s> {
    pub(crate) fn new(scores: &'s mut [u64; MAX_PARTIES]) -> Self {
        Self { scores, counted: None }
    }

    #[cold]
    fn count(
        &mut self,
        automaton: &Automaton<'_>,
        copy: OpenCopy<'_>,
        mut holds: impl FnMut(NodeRef) -> bool,
    ) {
        let template = automaton.template(copy.template);
        let counted = self.counted.get_or_insert([Blame::default(); MAX_COPIED_NORMS]);
        for live in automaton.live(template.table, copy.state) {
            let blamed = &mut counted[(live.norm.0 - template.norm_offset) as usize];
            for party in automaton.parties() {
                if !blamed.contains(party)
                    && holds(live.counts)
                    && holds(automaton.blames(live.norm, party))
                {
                    *blamed = union(*blamed, party.into());
                    self.scores[party.index()] = self.scores[party.index()].saturating_add(1);
                }
            }
        }
    }
}

impl Automaton<'_> {
    /// Whether a fact is true of a step. An unknown that overflows is false.
    #[inline]
    pub fn is_true(&self, fact: Fact, step: &mut impl Attempts, cells: &[i128]) -> bool {
        if fact.party().is_some() {
            return step.attempted(fact);
        }
        let value = self.value_of(self.truth_of(fact), step, cells);
        value.is_some_and(|value| value != ABSENT)
    }

    /// The leaf to which a step leads. Only the facts on the path are evaluated.
    #[inline]
    pub fn follow(&self, mut link: NodeRef, step: &mut impl Attempts, cells: &[i128]) -> u32 {
        loop {
            if let Some(value) = link.leaf() {
                return value;
            }
            let node = self.node(link);
            link = node.branches[self.is_true(node.fact, step, cells) as usize];
        }
    }

    /// The span of a copy whose template has one.
    pub fn span_of(&self, copy: OpenCopy<'_>) -> Time {
        let template = self.template(copy.template);
        let bindings = Bindings::with_values(&template, copy.values);
        Time(self.value_of(template.span, &mut bindings.over(&mut Silence), &[]).unwrap_or(0))
    }

    /// Takes the copies through a step. `states` holds the states of the contract's tables before the step.
    pub fn step_copies<S: Attempts>(
        &self,
        states: &[StateId],
        step: &mut S,
        cells: &[i128],
        copies: &mut impl Copies,
        mut scorer: Option<Scorer<'_>>,
    ) -> Tally {
        let now = copies.now();
        let mut tally = Tally::default();
        copies.advance(self, step, cells, |step, copy| {
            let template = self.template(copy.template);
            let step = &mut Bindings::of(&template, copy, now).over(step);
            tally.overflow = tally.overflow.or_else(|| self.overflow_in(&template, step, cells));
            let edge = Edge(self.follow(self.transitions(template.table, copy.state), step, cells));
            if let Some(scorer) = scorer.as_mut().filter(|_| edge.has_mistake()) {
                scorer.count(self, copy, |link| self.follow(link, step, cells) != 0);
            }
            if let Target::Violated(blame) = edge.target() {
                tally.violation = Some(union(tally.violation.unwrap_or_default(), blame));
            }
            edge
        });
        let mut last_match = None;
        for id in self.templates() {
            let template = self.template(id);
            let is_matched = match last_match {
                Some((trigger, is_matched)) if trigger == template.trigger => is_matched,
                _ => self.starts_copy(id, states, step, cells),
            };
            last_match = Some((template.trigger, is_matched));
            if is_matched && !self.start_copy(id, step, cells, copies) {
                tally.overflow.get_or_insert(Overflow::Copies(id));
            }
        }
        tally
    }

    /// The first of the template's unknowns that overflows in this step.
    fn overflow_in(
        &self,
        template: &Template,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> Option<Overflow> {
        let mut risky = self.template_unknowns(template).filter(|&fact| self.may_overflow(fact));
        let overflows = |&fact: &Fact| self.value_of(self.truth_of(fact), step, cells).is_none();
        risky.find(overflows).map(Overflow::Unknown)
    }

    /// Whether the template's trigger is in force in `states`, and matches the step.
    #[inline]
    fn starts_copy(
        &self,
        id: TemplateId,
        states: &[StateId],
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> bool {
        let trigger = self.template(id).trigger;
        let mut live = self.live_norms(states);
        live.any(|live| live.norm == trigger && self.follow(live.judged, step, cells) != 0)
            && self.value_of(self.trigger_match(id), step, cells).is_some_and(|it| it != ABSENT)
    }

    /// Starts a copy with the values of this step. Returns whether there was room.
    #[inline(never)]
    fn start_copy(
        &self,
        id: TemplateId,
        step: &mut impl Attempts,
        cells: &[i128],
        copies: &mut impl Copies,
    ) -> bool {
        let template = self.template(id);
        // Zeroing the large buffer would take longer than the rest of this function.
        let values = match template.value_count() {
            count @ ..=4 => &mut [0; 4][..count],
            count => &mut [0; MAX_BOUND][..count],
        };
        for (value, bound) in values.iter_mut().zip(self.bound_values(&template)) {
            // An overflow here also happens in the match, so the step has found it already.
            *value = self.value_of(bound.source, step, cells).unwrap_or(ABSENT);
        }
        let born = copies.now();
        copies.add(
            self,
            step,
            cells,
            OpenCopy { template: id, state: StateId::START, born, values },
        )
    }
}
