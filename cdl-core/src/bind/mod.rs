//! What `cdl!` expands to. The macro cannot see the enum, so each name is looked up here, in a
//! constant of its own, whose panic rustc reports at the user's token.

use core::marker::PhantomData;

use crate::contract::Contract;
use crate::runtime::unrolled::{Constant, step};
use crate::tables::{Automaton, Binding};
use crate::util::names::{find_action, unknown_actions};
use crate::values::action::Action;
use crate::values::need::{Need, Variants, find_variant, unknown_variant};

/// What a look-up in `A` found.
pub struct Bound<A>(Option<u8>, PhantomData<fn() -> A>);

/// The actions that a contract needs: each as it is spelt, and as its key.
pub type Spellings = &'static [[&'static str; 2]];

/// Finds the variant for one of `actions`.
#[track_caller]
pub const fn bind<A: Action>(actions: Spellings, index: usize) -> Bound<A> {
    match find_action(actions[index][1], A::__KEYS) {
        Some(position) => Bound(Some(position), PhantomData),
        // rustc stops at the first constant that fails, so its error names the later ones too.
        None => panic!("{}", unknown_actions(actions, A::__NAMES, A::__KEYS).as_str()),
    }
}

/// Finds the variant for an action that the enum may lack.
#[track_caller]
pub const fn bind_optional<A: Action>(key: &str) -> Bound<A> {
    let position = find_action(key, A::__KEYS);
    assert!(
        position.is_some() || A::__KEYS.len() < 64,
        "an enum of 64 actions cannot leave out an optional one"
    );
    Bound(position, PhantomData)
}

/// Finds the number of `of::name`.
#[track_caller]
pub const fn bind_variant<A: Action>(of: &str, name: &str) -> Bound<A> {
    match find_variant(of, name, A::__SLOTS) {
        Some(number) => Bound(Some(number), PhantomData),
        None => panic!("{}", unknown_variant(of, name, A::__SLOTS).as_str()),
    }
}

const fn variants<A: Action>() -> Variants<'static> {
    Variants { keys: A::__KEYS, names: A::__NAMES, slots: A::__SLOTS }
}

/// Where a field's scalars are in `A`: the first, and how many.
pub struct BoundField<A>(u8, u8, PhantomData<fn() -> A>);

/// Finds the field at `path`, of the action with this key.
#[track_caller]
pub const fn bind_field<A: Action>(key: &str, path: &str) -> BoundField<A> {
    match variants::<A>().field(key, path) {
        Ok(Some((first, of))) => BoundField(first as u8, of.count as u8, PhantomData),
        Ok(None) => BoundField(0, 1, PhantomData),
        Err(message) => panic!("{}", message.as_str()),
    }
}

/// Checks what the contract needs of an action's value, or of the field at `path`.
#[track_caller]
pub const fn demand<A: Action>(key: &str, path: &str, need: Need<&str>) -> Bound<A> {
    if let Some(message) = variants::<A>().unmet(key, path, need) {
        panic!("{}", message.as_str());
    }
    Bound(None, PhantomData)
}

/// The contract. The demands are passed only so that their `A` is inferred.
pub const fn contract<'a, A: Action>(
    tables: &'a [u8],
    text: &'a str,
    actions: &[Bound<A>],
    variants: &[Bound<A>],
    mut fields: &[BoundField<A>],
    _demands: &[Bound<A>],
) -> Contract<'a, A> {
    let (mut binding, mut index) = (Binding::to::<A>(), 0);
    while (binding.count as usize) < actions.len() {
        binding.push(actions[binding.count as usize].0);
    }
    while index < variants.len() {
        if let Some(number) = variants[index].0 {
            binding.variants[index] = number;
        }
        index += 1;
    }
    while let [field, rest @ ..] = fields {
        binding.push_field(field.0, field.1);
        fields = rest;
    }
    Contract::new(Automaton::new(tables, text, binding))
}

/// The same contract, whose monitor has a step of its own. `C` must have its tables.
pub const fn unrolled<A: Action, C: Constant>(mut contract: Contract<'_, A>) -> Contract<'_, A> {
    contract.stepper = Some(step::<A, C>);
    contract
}

/// What `cdl!` expands to beside its errors, so that the code around it still has its types.
pub const fn refused<A>() -> Contract<'static, A> {
    Contract::new(Automaton::new(&[0; 128], "", Binding::NONE))
}
