//! The functions that `cdl!` expands to, which tie the names in a contract to the user's enum.
//!
//! The macro cannot see the enum, so it calls one function here for each name, in a constant of its own.
//! If the function panics, rustc reports the message at the user's token. Read [`contract`] first, which
//! combines the results. This folder must not use the compiler, since it also builds without `std`.

use core::marker::PhantomData;

use crate::contract::Contract;
use crate::runtime::unrolled::{Constant, step};
use crate::tables::{Automaton, Binding};
use crate::util::names::{find_name, unknown_actions};
use crate::values::action::Action;
use crate::values::requirement::{EnumVariants, Requirement, find_variant, unknown_variant};

/// The position that a look-up in the enum `A` found, if any.
pub struct Bound<A>(Option<u8>, PhantomData<fn() -> A>);

/// The actions that a contract requires, each as its spelling in the contract and its key.
pub type Spellings = &'static [[&'static str; 2]];

/// Finds the variant for `actions[index]`.
#[track_caller]
pub const fn bind<A: Action>(actions: Spellings, index: usize) -> Bound<A> {
    match find_name(actions[index][1], A::__KEYS) {
        Some(position) => Bound(Some(position), PhantomData),
        // rustc stops at the first constant that fails, so its error names the later ones too.
        None => panic!("{}", unknown_actions(actions, A::__NAMES, A::__KEYS).as_str()),
    }
}

/// Finds the variant for an action that the enum may lack.
#[track_caller]
pub const fn bind_optional<A: Action>(key: &str) -> Bound<A> {
    let position = find_name(key, A::__KEYS);
    assert!(
        position.is_some() || A::__KEYS.len() < 64,
        "an enum with 64 variants must have every optional action of the contract: add this \
         action to the enum in place of another, or remove it from `parties`"
    );
    Bound(position, PhantomData)
}

/// Finds the position of the variant `of::name`, in an enum that some action carries.
#[track_caller]
pub const fn bind_variant<A: Action>(of: &str, name: &str) -> Bound<A> {
    match find_variant(of, name, A::__SLOTS) {
        Some(number) => Bound(Some(number), PhantomData),
        None => panic!("{}", unknown_variant(of, name, A::__SLOTS).as_str()),
    }
}

const fn variants<A: Action>() -> EnumVariants<'static> {
    EnumVariants { keys: A::__KEYS, names: A::__NAMES, slots: A::__SLOTS }
}

/// The index of a field's first scalar in an action of `A`, and the field's selector.
pub struct BoundField<A>(u8, u8, PhantomData<fn() -> A>);

/// Finds the field at `path`, of the action with this key.
#[track_caller]
pub const fn bind_field<A: Action>(key: &str, path: &str) -> BoundField<A> {
    match variants::<A>().place(key, path) {
        Ok(Some(place)) => BoundField(place.first as u8, place.selector(), PhantomData),
        Ok(None) => BoundField(0, 1, PhantomData),
        Err(message) => panic!("{}", message.as_str()),
    }
}

/// Checks what the contract requires of an action's value, or of the field at `path`.
#[track_caller]
pub const fn demand<A: Action>(key: &str, path: &str, requirement: Requirement<&str>) -> Bound<A> {
    if let Some(message) = variants::<A>().unmet(key, path, requirement) {
        panic!("{}", message.as_str());
    }
    Bound(None, PhantomData)
}

/// Builds the contract from its tables and the results of the look-ups. The results of [`demand`] are
/// passed only so that rustc can infer their `A`.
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

/// Gives the contract a stepping function that rustc specialises for `C`, which must hold the same tables.
///
/// A debug build gets none. Unoptimised, the function would be slower than the straight-line code, and would
/// lengthen the build for every contract.
pub const fn unrolled<A: Action, C: Constant>(mut contract: Contract<'_, A>) -> Contract<'_, A> {
    if !cfg!(debug_assertions) {
        contract.stepper = Some(step::<A, C>);
    }
    contract
}

/// A placeholder that `cdl!` emits after its errors, so that the surrounding code still type-checks.
pub const fn refused<A>() -> Contract<'static, A> {
    Contract::new(Automaton::EMPTY)
}
