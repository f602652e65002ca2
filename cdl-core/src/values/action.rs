//! Actions, and sets of them.

use core::fmt;
use core::hash::{Hash, Hasher};
use core::hint::select_unpredictable as select;
use core::marker::PhantomData;

use crate::values::payload::{ABSENT, Payload, Slot, VALUE_WORDS, words_used};

/// An enum whose variants are the things that a party can attempt.
///
/// Derive it for an enum of 1 to 64 variants, each with no field or one [`Payload`], of 512 bits in
/// all. It cannot be implemented by hand. A contract names a variant ignoring case and underscores,
/// and reports spell it in snake case.
pub trait Action: Copy + 'static {
    /// The variants' names in snake case.
    #[doc(hidden)]
    const __NAMES: &'static [&'static str];
    /// Their names in lower case without underscores.
    #[doc(hidden)]
    const __KEYS: &'static [&'static str];
    /// A word with one bit set, at this variant's position.
    #[doc(hidden)]
    fn __mask(self) -> u64;
    /// Where each variant's value is kept.
    #[doc(hidden)]
    const __SLOTS: &'static [Slot];
    /// Whether some variant has a value.
    #[doc(hidden)]
    const __HAS_VALUES: bool;
    /// The value, or 0.
    #[doc(hidden)]
    fn __value(self) -> i128;
    /// The variant with this mask and value.
    #[doc(hidden)]
    fn __make(mask: u64, value: i128) -> Self;
}

/// A name for each variant. Generated code uses aliases, since users may shadow `str` and `u64`.
pub type Names = &'static [&'static str];
/// A bit for each variant.
pub type Mask = u64;

/// The actions that one party attempts in one step, each with at most one value.
///
/// A set that is collected from two values of one action keeps the last. If an agent outputs such a
/// set, its check has a doubt.
///
/// ```
/// # use cdl_core::ActionSet;
/// # #[derive(cdl_macros::Action, Clone, Copy)]
/// # enum Wire { Valid, Last, Reset }
/// let attempts = ActionSet::from([Wire::Valid]).with(Wire::Last, 2 + 2 == 4);
/// assert!(attempts.contains(Wire::Last) && !attempts.contains(Wire::Reset));
/// assert_eq!(format!("{attempts:?}"), "{valid, last}");
/// ```
pub struct ActionSet<A> {
    pub(crate) bits: u64,
    /// Zero where an action is not attempted, so that equal sets have equal words.
    pub(crate) values: [u64; VALUE_WORDS],
    /// A bit for each variant that it was collected from with two values. Equality ignores it.
    lost: u64,
    actions: PhantomData<fn() -> A>,
}

/// The words of the set that its enum has values in.
#[inline(always)]
pub fn values_of<A: Action>(set: &ActionSet<A>) -> &[u64] {
    &set.values[..const { words_used(A::__SLOTS) }]
}

/// The set as one bit for each variant.
#[inline(always)]
pub const fn bits_of<A>(set: &ActionSet<A>) -> u64 {
    set.bits
}

/// A bit for each variant of the set that lost a value when the set was collected.
#[inline(always)]
pub const fn lost_of<A>(set: &ActionSet<A>) -> u64 {
    set.lost & set.bits
}

/// The set with these variants, each with the least value of its type.
#[inline(always)]
pub const fn set_of<A>(bits: u64) -> ActionSet<A> {
    ActionSet { bits, values: [0; VALUE_WORDS], lost: 0, actions: PhantomData }
}

/// The set with these variants, each with the value that `value` gives for its position.
pub fn set_with<A>(bits: u64, slots: &[Slot], value: impl Fn(u8) -> i128) -> ActionSet<A> {
    let mut set = set_of(bits);
    for (slot, position) in slots.iter().zip(0..).filter(|slot| bits >> slot.1 & 1 != 0) {
        slot.write(&mut set.values, value(position));
    }
    set
}

/// The position of an action's variant.
#[inline(always)]
pub fn position_of<A: Action>(action: A) -> u8 {
    action.__mask().trailing_zeros() as u8
}

/// The position of the variant that `variant` makes.
#[inline(always)]
pub fn position_made_by<A: Action, V: Payload>(variant: impl Fn(V) -> A) -> u8 {
    position_of(variant(V::__numbered(0)))
}

impl<A> ActionSet<A> {
    /// The empty set.
    #[must_use]
    pub const fn new() -> Self {
        set_of(0)
    }

    /// How many actions the set holds.
    #[must_use]
    pub const fn len(&self) -> usize {
        self.bits.count_ones() as usize
    }

    #[inline(always)]
    pub(crate) fn number(&self, slots: &[Slot], position: u8) -> i128 {
        select(
            self.bits >> (position % 64) & 1 == 0,
            ABSENT,
            slots[position as usize].read(&self.values),
        )
    }

    /// Whether the set holds no action.
    #[must_use]
    pub const fn is_empty(&self) -> bool {
        self.bits == 0
    }
}

impl<A: Action> ActionSet<A> {
    /// Adds `action`, in place of the same variant with another value. Returns whether it was new.
    pub fn insert(&mut self, action: A) -> bool {
        let new = !self.contains(action);
        *self = self.with(action, true);
        new
    }

    /// Takes `action` out if it is there with that value, and returns whether it was.
    pub fn remove(&mut self, action: A) -> bool {
        let present = self.contains(action);
        *self = self.with(action, false);
        present
    }

    /// This set, holding `action` exactly if `attempted` is true. Another value of the same variant
    /// is replaced if it is true, and left if it is false.
    #[must_use]
    #[inline(always)]
    pub fn with(mut self, action: A, attempted: bool) -> Self {
        let (mask, slot) = (action.__mask(), &A::__SLOTS[position_of(action) as usize]);
        let mut stays = false;
        // With no branch on the data, which a monitor's caller could not predict.
        if A::__HAS_VALUES && !slot.of.is_plain() {
            let held = slot.read(&self.values);
            stays = !attempted & (held != action.__value());
            slot.write(
                &mut self.values,
                select(attempted, action.__value(), select(stays, held, slot.of.min)),
            );
        }
        self.bits =
            select(attempted, self.bits | mask, select(stays, self.bits, self.bits & !mask));
        self
    }

    /// Whether the set holds `action`, with that value if it has one.
    #[must_use]
    #[inline]
    pub fn contains(&self, action: A) -> bool {
        self.bits & action.__mask() != 0
            && (!A::__HAS_VALUES
                || self.number(A::__SLOTS, position_of(action)) == action.__value())
    }

    /// The value with which a variant is attempted, as in `value(Wire::Push)`.
    #[must_use]
    #[inline]
    pub fn value<V: Payload>(&self, variant: impl Fn(V) -> A) -> Option<V> {
        let number = self.number(A::__SLOTS, position_made_by(variant));
        (number != ABSENT).then(|| V::__numbered(number))
    }

    /// The actions in the set, in the enum's order.
    pub fn iter(&self) -> impl Iterator<Item = A> + Clone + use<A> {
        (*self).into_iter()
    }
}

// Written out because a derive would ask the same trait of `A`.
impl<A> Clone for ActionSet<A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A> Copy for ActionSet<A> {}

impl<A> PartialEq for ActionSet<A> {
    fn eq(&self, other: &Self) -> bool {
        self.bits == other.bits && self.values == other.values
    }
}

impl<A> Eq for ActionSet<A> {}

impl<A> Hash for ActionSet<A> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits.hash(state);
        self.values.iter().filter(|&&word| word != 0).for_each(|word| word.hash(state));
    }
}

impl<A> Default for ActionSet<A> {
    fn default() -> Self {
        Self::new()
    }
}

impl<A: Action> fmt::Debug for ActionSet<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut set = f.debug_set();
        for action in self.iter() {
            let position = usize::from(position_of(action));
            let (name, of) = (A::__NAMES[position], A::__SLOTS[position].of);
            if of.is_plain() {
                set.entry(&format_args!("{name}"))
            } else {
                set.entry(&format_args!("{name}({})", of.show(action.__value())))
            };
        }
        set.finish()
    }
}

impl<A: Action, const N: usize> From<[A; N]> for ActionSet<A> {
    fn from(actions: [A; N]) -> Self {
        actions.iter().copied().collect()
    }
}

impl<A: Action> FromIterator<A> for ActionSet<A> {
    fn from_iter<I: IntoIterator<Item = A>>(actions: I) -> Self {
        actions.into_iter().fold(Self::new(), |mut set, action| {
            if A::__HAS_VALUES && set.bits & action.__mask() != 0 && !set.contains(action) {
                set.lost |= action.__mask();
            }
            set.with(action, true)
        })
    }
}

/// The actions of an [`ActionSet`], in the enum's order.
pub struct Actions<A> {
    set: ActionSet<A>,
    /// A bit for each variant that is still to come.
    left: u64,
}

impl<A> Clone for Actions<A> {
    fn clone(&self) -> Self {
        Self { set: self.set, left: self.left }
    }
}

impl<A: Action> Iterator for Actions<A> {
    type Item = A;

    #[inline]
    fn next(&mut self) -> Option<A> {
        if self.left == 0 {
            return None;
        }
        let position = self.left.trailing_zeros() as u8;
        self.left &= self.left - 1;
        Some(A::__make(1 << position, self.set.number(A::__SLOTS, position)))
    }
}

impl<A: Action> IntoIterator for ActionSet<A> {
    type Item = A;
    type IntoIter = Actions<A>;

    fn into_iter(self) -> Actions<A> {
        Actions { set: self, left: self.bits & u64::MAX >> (64 - A::__NAMES.len().max(1)) }
    }
}
