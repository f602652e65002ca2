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
const MAX_DECISIONS: usize = 256;
/// A key that matches this many copies is used only if the other keys are not enough.
const MANY_MATCHES: usize = 8;

#[derive(Clone)]
struct CopyKey {
    fact: Fact,
    /// The side that reads only the copy.
    own: Operand,
    /// The side that reads only the step and the memory.
    other: Operand,
    /// The key is the copy's only value, so `Group::members` already indexes it.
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
        let keys = self.keys.iter().zip(0..).filter(|(key, _)| !key.is_whole);
        keys.map(move |(key, number)| (number, value(key.own)))
    }

    /// The first time at which a copy's span has run out, if it has a span.
    pub fn due(&self, automaton: &Automaton<'_>, copy: &KeptCopy) -> Option<Time> {
        if self.template.ageing == Ageing::Never {
            return None;
        }
        let span = automaton.span_of(copy.open());
        let grace = i128::from(self.template.ageing == Ageing::Deadline);
        Some(Time(copy.born.time.0.saturating_add(span.0).saturating_add(grace)))
    }

    /// Adds to `found` the copies of a group that the step names by a key. Returns false if the step may
    /// change other copies too.
    pub fn find_named(
        &self,
        automaton: &Automaton<'_>,
        state: StateId,
        group: &Group,
        step: &mut impl Attempts,
        cells: &[i128],
        found: &mut Vec<CopyId>,
    ) -> bool {
        if self.may_overflow || !self.stays(automaton, state, &self.unnamed, step, cells) {
            return false;
        }
        let mut crowded = Vec::new();
        for (key, number) in self.keys.iter().zip(0..) {
            let value = automaton.value_of(key.other, step, cells).unwrap_or(ABSENT);
            let start = found.len();
            if key.is_whole {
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
        let mut false_facts = self.unnamed;
        for (fact, number, value) in crowded {
            false_facts.set(fact, false);
            if !self.stays(automaton, state, &false_facts, step, cells) {
                false_facts.set(fact, true);
                group.find((number, value), usize::MAX, found);
            }
        }
        true
    }

    /// Whether each copy for which these facts are false stays in its state, with no mistake.
    fn stays(
        &self,
        automaton: &Automaton<'_>,
        state: StateId,
        false_facts: &Facts,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> bool {
        let mut next: NodeRef = automaton.transitions(self.template.table, state);
        let mut others = Vec::new();
        for _ in 0..MAX_DECISIONS {
            if let Some(edge) = next.leaf().map(Edge) {
                if !edge.is_plain() || edge.next() != state {
                    return false;
                }
                let Some(other) = others.pop() else { return true };
                next = other;
                continue;
            }
            let node = automaton.node(next);
            let is_true =
                !self.varying.contains(node.fact) && automaton.is_true(node.fact, step, cells);
            next = node.branches[usize::from(is_true)];
            if self.varying.contains(node.fact) && !false_facts.contains(node.fact) {
                others.push(node.branches[1]);
            }
        }
        false
    }
}
