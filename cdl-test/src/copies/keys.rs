//! Finds the copies that a step concerns, without looking at the others.
//!
//! A **key** is an equality between a copy's own values and the step, such as `reply.id == a.id`. If a
//! copy for which some keys are false is sure to stay as it is, only those that the step names by one of
//! these keys need to be judged.

use cdl_core::__private::description::{
    Ageing, Automaton, BoundId, Operand, Operation, Source, Template, TemplateId,
};
use cdl_core::__private::monitor::{ABSENT, Attempts, Bindings, Fact, Facts, StateId};
use cdl_core::__private::symbolic::{Edge, Link};

use super::{CopyId, Group, KeptCopy};
use crate::step::RawStep;

/// The key under which a copy stands with the first time at which its span is past.
pub(super) const DUE: u16 = u16::MAX;
/// The decisions that are looked at, before all copies are taken to be concerned.
const MAX_DECISIONS: usize = 256;
/// A key that names so many copies is used only if no other will do.
const MANY: usize = 8;

#[derive(Clone)]
struct Key {
    fact: Fact,
    /// The side that reads only the copy.
    own: Operand,
    /// The side that reads only the step and the memory.
    other: Operand,
}

/// The keys of one template.
#[derive(Clone)]
pub(super) struct Keys {
    template: Template,
    keys: Vec<Key>,
    /// The unknowns that differ from copy to copy.
    varying: Facts,
    /// The comparison with the span, which is false until a copy is due.
    past: Facts,
    /// A result may overflow in any copy, so each is judged.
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
        let varies = |root| has_leaf(automaton, root, |leaf| leaf.source() == Source::Bound);
        let reads_step = |root| {
            has_leaf(automaton, root, |leaf| {
                !matches!(leaf.source(), Source::Bound | Source::Number | Source::Variant)
            })
        };
        let mut keys = Self {
            template,
            keys: Vec::new(),
            varying: Facts::NONE,
            past: Facts::NONE,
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
            if left == Operand::new(Source::Bound, BoundId::AGE.0) {
                keys.past.set(fact, true);
            } else if unknown.comparison == Some(Operation::Equal)
                && !reads_step(own)
                && !varies(other)
            {
                keys.keys.push(Key { fact, own, other });
            }
        }
        keys
    }

    /// Each key's number, with the value that a copy has for it.
    pub fn of<'k>(
        &'k self,
        automaton: &'k Automaton<'_>,
        copy: &'k KeptCopy,
    ) -> impl Iterator<Item = (u16, i128)> {
        let value = move |operand| {
            let bindings = Bindings::with_values(&self.template, &copy.values);
            automaton
                .value_of(operand, &mut bindings.over(&mut &RawStep::default()), &[])
                .unwrap_or(ABSENT)
        };
        let due = (self.template.ageing != Ageing::Never).then(|| {
            let grace = i128::from(self.template.ageing == Ageing::Deadline);
            (
                DUE,
                copy.born
                    .time
                    .0
                    .saturating_add(automaton.span_of(copy.open()).0)
                    .saturating_add(grace),
            )
        });
        self.keys.iter().zip(0..).map(move |(key, number)| (number, value(key.own))).chain(due)
    }

    /// Adds the members of a group that the step names. Returns false if others may be concerned too.
    pub fn find_named(
        &self,
        automaton: &Automaton<'_>,
        state: StateId,
        group: &Group,
        step: &mut impl Attempts,
        cells: &[i128],
        found: &mut Vec<CopyId>,
    ) -> bool {
        let mut false_facts = self.past;
        self.keys.iter().for_each(|key| false_facts.set(key.fact, true));
        if self.may_overflow || !self.stays(automaton, state, &false_facts, step, cells) {
            return false;
        }
        let mut crowded = Vec::new();
        for (key, number) in self.keys.iter().zip(0..) {
            let value = automaton.value_of(key.other, step, cells).unwrap_or(ABSENT);
            let start = found.len();
            found.extend(group.with_key(number, [value; 2]).take(MANY));
            if found.len() - start == MANY {
                found.truncate(start);
                crowded.push((key.fact, number, value));
            }
        }
        // In `reply.id == a.id & reply.kind == a.kind`, the id alone will do.
        for (fact, number, value) in crowded {
            false_facts.set(fact, false);
            if !self.stays(automaton, state, &false_facts, step, cells) {
                false_facts.set(fact, true);
                found.extend(group.with_key(number, [value; 2]));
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
        let mut link: Link = automaton.transitions(self.template.table, state);
        let mut others = Vec::new();
        for _ in 0..MAX_DECISIONS {
            if let Some(edge) = link.leaf().map(Edge) {
                if !edge.is_plain() || edge.next() != state {
                    return false;
                }
                let Some(other) = others.pop() else { return true };
                link = other;
                continue;
            }
            let node = automaton.node(link);
            let is_true =
                !self.varying.contains(node.fact) && automaton.is_true(node.fact, step, cells);
            link = node.branches[usize::from(is_true)];
            if self.varying.contains(node.fact) && !false_facts.contains(node.fact) {
                others.push(node.branches[1]);
            }
        }
        false
    }
}
