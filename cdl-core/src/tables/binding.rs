//! Ties a contract's actions to the user's enum, and says who owns each.

use super::encoding::record;
use super::{Automaton, Header};
use crate::party::{Parties, Party};
use crate::tables::facts::{Fact, Facts};
use crate::values::action::Action;
use crate::values::layout::{Slot, is_sequential};
use crate::values::types::ValueType;

/// The most different `Type::Variant` in a contract. Each different field counts as two.
pub const MAX_VARIANTS: usize = 128;

record! {
    /// One of the actions that the contract names.
    pub(crate) struct ActionRecord<'a> {
        /// The parties that list the action.
        pub owners: Parties,
        pub is_optional: bool,
        pub spelling: &'a str,
    }
}

/// What is known of the user's enum.
pub struct Types {
    /// The name of each variant.
    pub names: &'static [&'static str],
    /// The type and the layout of each variant's value.
    pub slots: &'static [Slot],
    /// For a contract with no enum, the word that each `Type::Variant` stands for, in place of its number.
    pub words: &'static [i128],
    /// Whether a value may have fields, options or text.
    pub has_fields: bool,
}

/// Ties the contract's actions, numbered as they first appear in it, to the enum's variants.
#[derive(Clone, Copy)]
pub struct Binding {
    /// The variant of each of the contract's actions. An optional one that the enum lacks has a
    /// position past the enum's last.
    pub positions: [u8; 64],
    /// How many actions the contract names.
    pub count: u8,
    /// The number of each `Type::Variant` that the contract names. The end of the array holds two
    /// bytes for each field, its first scalar and its selector, so fields take no extra space.
    pub variants: [u8; MAX_VARIANTS],
    types: &'static Types,
    next_free: u8,
    field_count: u8,
}

impl core::ops::Deref for Binding {
    type Target = Types;

    #[inline(always)]
    fn deref(&self) -> &Types {
        self.types
    }
}

impl Binding {
    /// The binding to an enum with no variants.
    pub const NONE: Self =
        Self::new(&Types { names: &[], slots: &[], words: &[], has_fields: false });

    /// A binding to `types` that has no action yet.
    pub const fn new(types: &'static Types) -> Self {
        Self {
            positions: [0; 64],
            count: 0,
            field_count: 0,
            variants: [0; MAX_VARIANTS],
            types,
            next_free: types.names.len() as u8,
        }
    }

    /// A binding to the enum `A` that has no action yet.
    pub const fn to<A: Action>() -> Self {
        Self::new(
            const {
                &Types {
                    names: A::__NAMES,
                    slots: A::__SLOTS,
                    words: &[],
                    has_fields: is_sequential(A::__SLOTS),
                }
            },
        )
    }

    /// Adds the contract's next field, which [`ValueType::part`] finds from `first` and `selector`.
    pub const fn push_field(&mut self, first: u8, selector: u8) {
        self.field_count += 1;
        self.variants[self.variant_room()] = first;
        self.variants[self.variant_room() + 1] = selector;
    }

    pub(crate) const fn variant_room(&self) -> usize {
        MAX_VARIANTS - 2 * self.field_count as usize
    }

    /// The first scalar of the contract's field with this index, and its selector.
    pub(crate) const fn field(&self, index: usize) -> (usize, usize) {
        let at = MAX_VARIANTS - 2 * (index + 1);
        (self.variants[at] as usize, self.variants[at + 1] as usize)
    }

    /// Adds the contract's next action. None is an optional action that the enum lacks, which only an
    /// enum with fewer than 64 variants may do.
    pub const fn push(&mut self, position: Option<u8>) {
        self.positions[self.count as usize] = match position {
            Some(position) => position,
            None if self.next_free >= 63 => 63,
            None => {
                self.next_free += 1;
                self.next_free - 1
            }
        };
        self.count += 1;
    }
}

impl<'a> Automaton<'a> {
    /// The record of the action at `position`, if the contract names that variant.
    fn action_at(&self, position: u8) -> Option<ActionRecord<'a>> {
        let actions = Header::actions.of(self.header);
        let index = self.binding.positions[..actions.len].iter().position(|&it| it == position)?;
        Some(self.item(actions, index))
    }

    /// The name of the variant at `position`.
    pub fn action_name(&self, position: u8) -> &'a str {
        let spelling = || self.action_at(position).map_or("", |action| action.spelling);
        self.binding.names.get(usize::from(position)).copied().unwrap_or_else(spelling)
    }

    /// Whether the action at `position` is listed with a `?`.
    pub fn is_optional(&self, position: u8) -> bool {
        self.action_at(position).is_some_and(|action| action.is_optional)
    }

    /// Whether the value of the variant at `position` has fields.
    #[inline]
    pub fn has_fields(&self, position: u8) -> bool {
        self.binding.slots.get(usize::from(position)).is_some_and(|slot| slot.of.has_fields())
    }

    /// The type of the value of the variant at `position`.
    pub fn value_type(&self, position: u8) -> ValueType {
        self.binding.slots.get(usize::from(position)).map_or(ValueType::PLAIN, |slot| slot.of)
    }

    /// The parties that may attempt the variant at `position`.
    pub fn owners(&self, position: u8) -> Parties {
        if !self.has_lists() {
            return self.parties().collect();
        }
        self.action_at(position).map_or(Parties::default(), |action| action.owners)
    }

    /// A bit for each variant that `party` may attempt.
    pub fn owned_by(&self, party: Party) -> u64 {
        (0..self.binding.names.len() as u8)
            .filter(|&position| self.owners(position).contains(party))
            .map(|position| 1 << position)
            .sum()
    }

    /// Every attempt that may be made.
    pub fn attemptable(&self) -> Facts {
        self.parties().fold(Facts::NONE, |all, party| all | Facts::of(party, self.owned_by(party)))
    }

    /// A bit for each variant that carries a value.
    pub fn valued(&self) -> u64 {
        let slots = self.binding.slots.iter().enumerate();
        slots.map(|(position, slot)| u64::from(!slot.of.is_plain()) << position).sum()
    }

    /// Whether `fact` is an attempt of an optional action that the enum lacks.
    pub fn is_left_out(&self, fact: Fact) -> bool {
        fact.party().is_some() && usize::from(fact.position()) >= self.binding.names.len()
    }

    /// The party with this name or number.
    pub fn party_named(&self, name: &str) -> Option<Party> {
        self.parties().find(|&party| self.party_name(party) == Some(name) || party.digit() == name)
    }
}
