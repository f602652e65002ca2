//! Infers the types of actions from how a contract uses them, for a contract that has no enum.

use std::collections::BTreeSet;

use crate::compiler::{Diagnostic, Interface};
use crate::tables::{Binding, Types};
use crate::values::layout::Slot;
use crate::values::opaque::word;
use crate::values::requirement::Requirement;
use crate::values::types::{Field, ValueType};

/// The paths of each action's fields. Actions that are compared as a whole share their paths.
fn field_paths(interface: &Interface) -> Vec<BTreeSet<&str>> {
    let mut paths = vec![BTreeSet::new(); interface.actions.len()];
    for field in &interface.fields {
        paths[field.action].insert(field.path.as_str());
    }
    for _ in &interface.actions {
        for demand in interface.demands.iter().filter(|demand| demand.path.is_empty()) {
            if let Requirement::Like(key, path) = &demand.need
                && let Some(other) = interface.actions.iter().position(|action| action.key == *key)
                && path.is_empty()
            {
                let both = &paths[demand.action] | &paths[other];
                (paths[demand.action], paths[other]) = (both.clone(), both);
            }
        }
    }
    paths
}

/// The type of an action's value, or of the field at `path`.
fn scalar_type(interface: &Interface, action: usize, path: &str) -> ValueType {
    let own =
        interface.demands.iter().filter(|demand| demand.action == action && demand.path == path);
    let mut needs = own.map(|demand| &demand.need);
    if needs.clone().any(|need| *need == Requirement::Bytes) {
        ValueType::TEXT
    } else if needs.clone().any(|need| matches!(need, Requirement::OfType(_))) {
        ValueType::WORD
    } else if needs.any(|need| matches!(need, Requirement::Holds(..))) {
        ValueType::NUMBER
    } else {
        ValueType::ANY
    }
}

/// An error for each array whose index is not constant, since nothing says how long the array is.
pub(super) fn errors(interface: &Interface) -> Vec<Diagnostic> {
    let message = "a contract that has no enum of actions can only index an array by a constant";
    let help = "without an enum, the length of the array is unknown. Write `if i == 0 { a[0] } \
        else { a[1] }`, or use a `for` over the indices";
    let indexed = interface.fields.iter().filter(|field| field.path.ends_with("[]"));
    indexed.map(|field| Diagnostic::new(field.span, message, help)).collect()
}

/// Builds the binding. An action that is used only as a formula gets no value.
pub(super) fn binding(interface: &Interface) -> Binding {
    let paths = field_paths(interface);
    let type_of = |index: usize| {
        let action = &interface.actions[index];
        let field = |path: &&str| Field {
            // The element `row[2]` is the column `row.2`.
            name: path.replace('[', ".").replace(']', "").split_off(1).leak(),
            of: scalar_type(interface, index, path),
        };
        match paths[index].len() {
            0 if action.is_formula && !action.is_term => ValueType::PLAIN,
            0 => scalar_type(interface, index, ""),
            // This width is too great to pack, so whole messages are compared by digest.
            count => ValueType {
                name: "message",
                fields: paths[index].iter().map(field).collect::<Vec<_>>().leak(),
                count,
                width: u16::MAX,
                ..ValueType::PLAIN
            },
        }
    };
    let names = interface.actions.iter().map(|action| &*action.spelling.clone().leak());
    let slots = (0..interface.actions.len()).map(|index| Slot::unplaced(type_of(index)));
    let words = interface.variants.iter().map(|variant| word(&variant.name));
    let mut binding = Binding::new(Box::leak(Box::new(Types {
        names: names.collect::<Vec<_>>().leak(),
        slots: slots.collect::<Vec<_>>().leak(),
        words: words.collect::<Vec<_>>().leak(),
        has_fields: !interface.fields.is_empty(),
    })));
    (0..interface.actions.len()).for_each(|position| binding.push(Some(position as u8)));
    for field in &interface.fields {
        let index = paths[field.action].iter().position(|&path| path == field.path);
        binding.push_field(index.unwrap_or(0) as u8, 1);
    }
    binding
}
