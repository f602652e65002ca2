//! Ties a contract's actions to the user's enum, and says who owns each.

use super::{Automaton, word};
use crate::party::{Blame, Party};
use crate::tables::facts::{Fact, Facts};
use crate::values::action::Action;
use crate::values::layout::{Slot, is_floating};
use crate::values::types::ValueType;

/// The most different `Type::Variant` in a contract. Each different field counts as two.
pub const MAX_VARIANTS: usize = 128;

/// What is known of the user's enum.
pub struct Types {
    /// The name of each variant.
    pub names: &'static [&'static str],
    /// The value of each variant.
    pub slots: &'static [Slot],
    /// With no enum, the value of each `Type::Variant`, in place of its number.
    pub words: &'static [i128],
    /// Whether a value may have fields.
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
    /// The number of each `Type::Variant` that the contract names. From the end come two bytes for each
    /// field, so that a contract with none pays nothing: its first scalar, and how many it has.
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
    /// To nothing.
    pub const NONE: Self =
        Self::new(&Types { names: &[], slots: &[], words: &[], has_fields: false });

    /// With no action yet.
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

    /// The same, for an enum.
    pub const fn to<A: Action>() -> Self {
        Self::new(
            const {
                &Types {
                    names: A::__NAMES,
                    slots: A::__SLOTS,
                    words: &[],
                    has_fields: is_floating(A::__SLOTS),
                }
            },
        )
    }

    /// Adds the contract's next field.
    pub const fn push_field(&mut self, first: u8, count: u8) {
        self.field_count += 1;
        self.variants[self.variant_room()] = first;
        self.variants[self.variant_room() + 1] = count;
    }

    pub(crate) const fn variant_room(&self) -> usize {
        MAX_VARIANTS - 2 * self.field_count as usize
    }

    /// The first scalar of the contract's field with this index, and how many it has.
    pub(crate) const fn field(&self, index: usize) -> (usize, usize) {
        let at = MAX_VARIANTS - 2 * (index + 1);
        (self.variants[at] as usize, self.variants[at + 1] as usize)
    }

    /// Adds the contract's next action, or with None one that a smaller enum than 64 lacks.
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
    fn action_at(&self, position: u8) -> Option<&'a [u8; 12]> {
        self.actions
            .iter()
            .zip(self.binding.positions)
            .find(|action| action.1 == position)
            .map(|action| action.0)
    }

    /// The name of the variant at `position`.
    pub fn action_name(&self, position: u8) -> &'a str {
        let spelling = || self.action_at(position).map_or("", |record| self.text_at(record, 1));
        self.binding.names.get(usize::from(position)).copied().unwrap_or_else(spelling)
    }

    /// Whether its party lists it with a `?`.
    pub fn is_optional(&self, position: u8) -> bool {
        self.action_at(position).is_some_and(|record| record[1] != 0)
    }

    /// Whether its value has fields.
    #[inline]
    pub fn has_fields(&self, position: u8) -> bool {
        self.binding.slots.get(usize::from(position)).is_some_and(|slot| slot.of.has_fields())
    }

    /// The type of its value.
    pub fn value_type(&self, position: u8) -> ValueType {
        self.binding.slots.get(usize::from(position)).map_or(ValueType::PLAIN, |slot| slot.of)
    }

    /// The parties that may attempt it.
    pub fn owners(&self, position: u8) -> Blame {
        if !self.has_lists() {
            return self.parties().collect();
        }
        self.action_at(position).map_or(Blame::default(), |record| Blame(word(record, 0) as u8))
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
        self.binding
            .slots
            .iter()
            .enumerate()
            .filter(|slot| !slot.1.of.is_plain())
            .map(|slot| 1 << slot.0)
            .sum()
    }

    /// Whether it is an attempt of an optional action that the enum lacks.
    pub fn is_left_out(&self, fact: Fact) -> bool {
        fact.party().is_some() && usize::from(fact.position()) >= self.binding.names.len()
    }

    /// The party with this name or number.
    pub fn party_named(&self, name: &str) -> Option<Party> {
        self.parties().find(|&party| self.party_name(party) == Some(name) || party.digit() == name)
    }
}
