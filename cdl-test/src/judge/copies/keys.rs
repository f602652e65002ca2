//! Finds the copies that a step concerns, without looking at the others.
//!
//! A **key** is an equality between a copy's own values and the step, such as `reply.id == a.id`. If a
//! copy for which some keys are false is sure to stay as it is, only those that the step names by one of
//! these keys need to be judged.

use cdl_core::__private::description::{
    Ageing, Automaton, BoundId, Operand, OperandKind, Operation, Template, TemplateId,
};
use cdl_core::__private::monitor::{ABSENT, Attempts, Bindings, Fact, Facts, StateId, Time};
use cdl_core::__private::symbolic::{Edge, NodeRef};

use super::group::{Group, KeyValue};
use super::{CopyId, KeptCopy};
use crate::judge::step::RawStep;

/// How many nodes of a transition diagram are visited before giving up and judging every copy.
pub(super) const MAX_DECISIONS: usize = 256;
/// A key that matches this many copies is used only if the other keys are not enough.
pub(super) const MANY_MATCHES: usize = 8;

#[derive(Clone)]
struct CopyKey {
    fact: Fact,
    /// The side that reads only the copy.
    own: Operand,
    /// The side that reads only the step and the memory.
    other: Operand,
    /// The key is the copy's only value, so outside a countdown `Group::members` already indexes it.
    is_whole: bool,
}

/// The keys of one template.
#[derive(Clone)]
pub(super) struct Keys {
    template: Template,
    keys: Vec<CopyKey>,
    /// The unknowns that differ from copy to copy.
    varying: Facts,
    /// The facts that are false for a copy that the step does not name and that is not due: the keys, and
    /// the comparison of its age with its span.
    unnamed: Facts,
    /// Whether arithmetic may overflow in any copy. If so, every copy must be judged.
    may_overflow: bool,
}

fn has_leaf(automaton: &Automaton<'_>, root: Operand, test: impl Fn(Operand) -> bool) -> bool {
    let mut found = false;
    automaton.leaves_under(root, &mut |leaf| found |= test(leaf));
    found
}

impl Keys {
    pub fn new(automaton: &Automaton<'_>, id: TemplateId) -> Self {
        let template = automaton.template(id);
        let varies = |root| has_leaf(automaton, root, |leaf| leaf.kind() == OperandKind::Bound);
        let reads_step = |root| {
            has_leaf(automaton, root, |leaf| {
                !matches!(
                    leaf.kind(),
                    OperandKind::Bound | OperandKind::Number | OperandKind::Variant
                )
            })
        };
        let mut keys = Self {
            template,
            keys: Vec::new(),
            varying: Facts::NONE,
            unnamed: Facts::NONE,
            may_overflow: false,
        };
        for fact in automaton.template_unknowns(&template) {
            let unknown = automaton.unknown(fact);
            if !varies(unknown.operand) {
                continue;
            }
            keys.varying.set(fact, true);
            keys.may_overflow |= unknown.may_overflow;
            let [left, right] = unknown.sides.map(|side| side.0);
            let (own, other) = if varies(left) { (left, right) } else { (right, left) };
            if left == Operand::new(OperandKind::Bound, BoundId::AGE.0) {
                keys.unnamed.set(fact, true);
            } else if unknown.comparison == Some(Operation::Equal)
                && !reads_step(own)
                && !varies(other)
            {
                let is_whole = own.kind() == OperandKind::Bound && template.value_count() == 1;
                keys.unnamed.set(fact, true);
                keys.keys.push(CopyKey { fact, own, other, is_whole });
            }
        }

        keys
    }

    /// Whether copies can differ in nothing but their keys and their age.
    pub fn are_exhaustive(&self) -> bool {
        self.varying == self.unnamed
    }

    /// Each key's number, with the value that a copy has for it.
    pub fn of<'k>(
        &'k self,
        automaton: &'k Automaton<'_>,
        copy: &'k KeptCopy,
    ) -> impl Iterator<Item = KeyValue> {
        let value = move |operand| {
            let bindings = Bindings::with_values(&self.template, &copy.values);
            automaton
                .value_of(operand, &mut bindings.over(&mut &RawStep::default()), &[])
                .unwrap_or(ABSENT)
        };
        let keys =
            self.keys.iter().zip(0..).filter(|(key, _)| !key.is_whole || copy.entered.is_some());
        keys.map(move |(key, number)| (number, value(key.own)))
    }

    /// The first time at which a copy's span has run out, or the last tick of its countdown.
    pub fn due(&self, automaton: &Automaton<'_>, group: &Group, copy: &KeptCopy) -> Option<Time> {
        if self.template.ageing == Ageing::Never {
            let (entered, states) = copy.entered.zip(group.countdown.as_ref())?;
            return Some(Time(i128::from(entered) + states.len() as i128 - 1));
        }
        let span = automaton.span_of(copy.open());
        let grace = i128::from(self.template.ageing == Ageing::Deadline);
        Some(Time(copy.born.time.0.saturating_add(span.0).saturating_add(grace)))
    }

    /// Adds to `found` the copies of a group that the step names by a key. Returns false if the step may
    /// affect other copies too. `is_unaffected` says whether it leaves alone each copy for which some facts
    /// are false.
    pub fn find_named<S: Attempts>(
        &self,
        automaton: &Automaton<'_>,
        group: &Group,
        step: &mut S,
        cells: &[i128],
        found: &mut Vec<CopyId>,
        is_unaffected: impl Fn(&mut Unnamed<'_, S>) -> bool,
    ) -> bool {
        let mut unnamed = self.unnamed(automaton, step, cells);
        if self.may_overflow || !is_unaffected(&mut unnamed) {
            return false;
        }
        let mut crowded = Vec::new();
        for (key, number) in self.keys.iter().zip(0..) {
            let value = automaton.value_of(key.other, unnamed.step, cells).unwrap_or(ABSENT);
            let start = found.len();
            if key.is_whole && group.countdown.is_none() {
                found.extend(group.members.get(&[value][..]));
            } else {
                group.find((number, value), MANY_MATCHES, found);
            }
            if found.len() - start == MANY_MATCHES {
                found.truncate(start);
                crowded.push((key.fact, number, value));
            }
        }
        // In `reply.id == a.id & reply.kind == a.kind`, the id alone is enough.
        for (fact, number, value) in crowded {
            unnamed.false_facts.set(fact, false);
            if !is_unaffected(&mut unnamed) {
                unnamed.false_facts.set(fact, true);
                group.find((number, value), usize::MAX, found);
            }
        }
        true
    }

    /// A step as it is seen by the copies that it names by no key.
    pub fn unnamed<'s, S>(
        &'s self,
        automaton: &'s Automaton<'_>,
        step: &'s mut S,
        cells: &'s [i128],
    ) -> Unnamed<'s, S> {
        Unnamed { keys: self, automaton, step, cells, false_facts: self.unnamed }
    }
}

/// A step as it is seen by all the copies of a template for which some facts are false.
pub(super) struct Unnamed<'s, S> {
    keys: &'s Keys,
    automaton: &'s Automaton<'s>,
    step: &'s mut S,
    cells: &'s [i128],
    false_facts: Facts,
}

impl<S: Attempts> Unnamed<'_, S> {
    /// Whether these copies go from the state `from` to the state `to`, with no mistake.
    pub fn go(&mut self, from: StateId, to: StateId) -> bool {
        let edge = self.leaf(self.automaton.transitions(self.keys.template.table, from));
        edge.map(Edge).is_some_and(|edge| edge.is_plain() && edge.next() == to)
    }

    /// The leaf of a decision diagram that these copies reach, if it is sure to be the same for all.
    pub fn leaf(&mut self, mut next: NodeRef) -> Option<u32> {
        let (mut others, mut first) = (Vec::new(), None);
        for _ in 0..MAX_DECISIONS {
            if let Some(leaf) = next.leaf() {
                if *first.get_or_insert(leaf) != leaf {
                    return None;
                }
                let Some(other) = others.pop() else { return first };
                next = other;
                continue;
            }
            let node = self.automaton.node(next);
            let varies = self.keys.varying.contains(node.fact);
            let is_true = !varies && self.automaton.is_true(node.fact, self.step, self.cells);
            next = node.branches[usize::from(is_true)];
            if varies && !self.false_facts.contains(node.fact) {
                others.push(node.branches[1]);
            }
        }
        None
    }
}
