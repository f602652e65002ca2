//! Looks a contract's names up in an enum at run time, as the output of `cdl!` does in constants.

use crate::compiler::{Diagnostic, Interface, NamedVariant, action_key};
use crate::tables::Binding;
use crate::util::names::{Message, find_name, unknown_actions};
use crate::values::action::Action;
use crate::values::requirement::{EnumVariants, find_variant, unknown_variant};

/// The binding of a contract to the enum `A`, and an error for each requirement that `A` fails.
pub(super) fn binding<A: Action>(interface: &Interface) -> (Binding, Vec<Diagnostic>) {
    let mut binding = Binding::to::<A>();
    let (names, slots, mut errors) = (binding.names, binding.slots, Vec::new());
    let keys: Vec<String> = names.iter().map(|name| action_key(name)).collect();
    let keys: Vec<&str> = keys.iter().map(String::as_str).collect();
    let mut refuse =
        |span, message: Message| errors.push(Diagnostic::new(span, message.as_str(), ""));
    for action in &interface.actions {
        let position = find_name(&action.key, &keys);
        if position.is_none() && !(action.is_optional && names.len() < 64) {
            refuse(action.span, unknown_actions(&[[&action.spelling, &action.key]], names, &keys));
        }
        binding.push(position);
    }
    for (number, variant) in binding.variants.iter_mut().zip(&interface.variants) {
        let NamedVariant { of, name, span } = variant;
        match find_variant(of, name, slots) {
            Some(found) => *number = found,
            None => refuse(*span, unknown_variant(of, name, slots)),
        }
    }
    let variants = EnumVariants { keys: &keys, names, slots };
    for field in &interface.fields {
        let found = variants.place(&interface.actions[field.action].key, &field.path);
        let found = found.unwrap_or_else(|message| {
            refuse(field.span, message);
            None
        });
        let (first, selector) = found.map_or((0, 1), |place| (place.first as u8, place.selector()));
        binding.push_field(first, selector);
    }
    for demand in &interface.demands {
        let key = &interface.actions[demand.action].key;
        if let Some(message) = variants.unmet(key, &demand.path, demand.need.as_deref()) {
            refuse(demand.span, message);
        }
    }
    (binding, errors)
}
