//! Actions, and sets of them.

use core::fmt;
use core::hash::{Hash, Hasher};
use core::marker::PhantomData;

use super::layout::{
    Slot, VALUE_WORDS, Words, append, is_sequential, positions, read, width_of, words_used,
    write_sequential, zeros,
};
use super::payload::Payload;
use crate::util::select;

/// An enum whose variants are the things that the parties can do.
///
/// Derive this trait for a `Copy` enum of 1 to 64 variants, whose fields are [`Payload`]s. It cannot be
/// implemented by hand. A contract ignores case and underscores in the names of variants, so `PutItem`
/// can be written `put_item`, which is also how reports spell it.
pub trait Action: Copy + 'static {
    /// The variants' names in snake case.
    #[doc(hidden)]
    const __NAMES: &'static [&'static str];
    /// The variants' names in lower case without underscores.
    #[doc(hidden)]
    const __KEYS: &'static [&'static str];
    /// A word with one bit set, at this variant's position.
    #[doc(hidden)]
    fn __mask(self) -> u64;
    /// The type of each variant's value, and where a set stores it.
    #[doc(hidden)]
    const __SLOTS: &'static [Slot];
    /// Whether some variant has a value.
    #[doc(hidden)]
    const __HAS_VALUES: bool;
    /// The scalar of this action's value that has the given index, or 0 if there is no value.
    #[doc(hidden)]
    fn __scalar(self, index: usize) -> i128;
    /// Builds the variant with this mask, calling `next` once for each scalar of its value.
    #[doc(hidden)]
    fn __make(mask: u64, next: &mut impl FnMut() -> i128) -> Self;
}

/// A name for each variant. Generated code uses aliases, since users may shadow `str` and `u64`.
pub type Names = &'static [&'static str];
/// A bit for each variant.
pub type Mask = u64;

/// The actions that one party does (attempts) in one step.
///
/// A set holds at most one value for each variant, and up to 512 bits of values in all. If you collect
/// two values of one variant into a set, it keeps the last. A check raises a doubt if an agent outputs
/// such a set, because the first value was lost.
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
    /// One bit for each variant in the set.
    pub(crate) bits: u64,
    /// Zero where an action is not attempted, so that equal sets have equal words.
    pub(crate) values: [u64; VALUE_WORDS],
    /// The variants for which `collect` saw two values and dropped the first. Equality ignores this.
    lost: u64,
    actions: PhantomData<fn() -> A>,
}

/// The words in which the set stores its values, without those that this enum never uses.
#[inline(always)]
pub fn values_of<A: Action>(set: &ActionSet<A>) -> &[u64] {
    &set.values[..const { words_used(A::__SLOTS) }]
}

/// The set as one bit for each variant.
#[inline(always)]
pub const fn bits_of<A>(set: &ActionSet<A>) -> u64 {
    set.bits
}

/// One bit for each variant of the set for which `collect` saw two values and dropped the first.
#[inline(always)]
pub const fn overwritten_of<A>(set: &ActionSet<A>) -> u64 {
    set.lost & set.bits
}

/// An [`ActionSet`] without its type, so that the code that reads it is compiled only once.
pub struct RawSet<'s> {
    /// One bit for each variant in the set.
    pub bits: u64,
    /// The types of the enum's values.
    pub slots: &'static [Slot],
    values: &'s Words,
}

impl<'s> RawSet<'s> {
    /// Borrows `set`.
    #[inline(always)]
    pub const fn of<A: Action>(set: &'s ActionSet<A>) -> Self {
        Self { bits: set.bits, slots: A::__SLOTS, values: &set.values }
    }

    /// One scalar of the value at `position`. It is absent if the set lacks that variant.
    #[inline(always)]
    pub fn scalar(&self, position: u8, index: usize) -> i128 {
        read(self.values, self.bits, self.slots, position, index)
    }
}

/// The set with these variants, each with the least value of its type.
#[inline(always)]
pub const fn set_of<A>(bits: u64) -> ActionSet<A> {
    ActionSet { bits, values: [0; VALUE_WORDS], lost: 0, actions: PhantomData }
}

/// The set with these variants. `value` gives each scalar, from its variant's position and its index.
#[track_caller]
#[inline]
pub fn set_with<A>(bits: u64, slots: &[Slot], value: impl Fn(u8, usize) -> i128) -> ActionSet<A> {
    let mut set = set_of(bits);
    if is_sequential(slots) {
        set.values = write_sequential(bits, slots, value);
        return set;
    }
    for position in positions(bits) {
        if let Some(slot) = slots.get(position).filter(|slot| !slot.of.is_plain()) {
            slot.write(&mut set.values, value(position as u8, 0));
        }
    }
    set
}

/// Gives a set of an enum with a fixed layout these variants, each with the value 0. The set is fit only
/// for a monitor's step, since equality would also compare the values of the variants that it lacks.
#[inline(always)]
pub fn reset_to_zeros<A: Action>(set: &mut ActionSet<A>, bits: u64) {
    let used = const { words_used(A::__SLOTS) };
    set.bits = bits;
    set.values[..used].copy_from_slice(&const { zeros(A::__SLOTS) }[..used]);
}

/// Changes the value at `position`, in a set of an enum with a fixed layout.
#[inline(always)]
pub fn set_value<A: Action>(set: &mut ActionSet<A>, position: u8, value: i128) {
    A::__SLOTS[usize::from(position)].write(&mut set.values, value);
}

/// How many scalars the value of an action has. A plain action counts as carrying one, which is 0.
#[inline(always)]
pub fn scalar_count<A: Action>(position: u8) -> usize {
    if const { is_sequential(A::__SLOTS) } { A::__SLOTS[position as usize].of.count } else { 1 }
}

/// Adapts a function from indices to scalars for `__make`: successive calls ask for index 0, 1 and so on.
#[inline(always)]
pub fn scalars_in_order(mut scalar: impl FnMut(usize) -> i128) -> impl FnMut() -> i128 {
    let mut count = 0;
    move || {
        count += 1;
        scalar(count - 1)
    }
}

/// The position of an action's variant.
#[inline(always)]
pub fn position_of<A: Action>(action: A) -> u8 {
    action.__mask().trailing_zeros() as u8
}

/// The position of the variant whose constructor is `variant`, as in `position_made_by(Wire::Push)`.
#[inline(always)]
pub fn position_made_by<A: Action, V: Payload>(variant: impl Fn(V) -> A) -> u8 {
    let position = position_of(variant(V::__make(&mut || 0)));
    assert!(
        scalar_count::<A>(position) == const { V::__TYPE.count },
        "this action has more fields than one value: use `find` to read it, and `trying` to give some"
    );
    position
}

impl<A> ActionSet<A> {
    /// The empty set.
    #[must_use]
    #[inline(always)]
    pub const fn new() -> Self {
        const { set_of(0) }
    }

    /// How many actions the set holds.
    #[must_use]
    pub const fn len(&self) -> usize {
        self.bits.count_ones() as usize
    }

    /// One scalar of the value at `position`. It is absent if the set lacks that variant.
    #[inline(always)]
    pub(crate) fn scalar(&self, slots: &[Slot], position: u8, index: usize) -> i128 {
        read(&self.values, self.bits, slots, position, index)
    }

    /// Whether the set holds no action.
    #[must_use]
    pub const fn is_empty(&self) -> bool {
        self.bits == 0
    }
}

impl<A: Action> ActionSet<A> {
    /// Adds `action`, replacing any other value of its variant. Returns false if it was already there.
    pub fn insert(&mut self, action: A) -> bool {
        let new = !self.contains(action);
        *self = self.with(action, true);
        new
    }

    /// Removes `action` if the set holds it with the same value, and returns whether it did.
    pub fn remove(&mut self, action: A) -> bool {
        let present = self.contains(action);
        *self = self.with(action, false);
        present
    }

    /// Returns this set with `action` inserted if `attempted` is true, and removed if it is false. A
    /// different value of the same variant is replaced in the first case, and kept in the second.
    ///
    /// # Panics
    ///
    /// If the set would hold more than 512 bits of values.
    #[must_use]
    #[inline(always)]
    pub fn with(mut self, action: A, attempted: bool) -> Self {
        if const { is_sequential(A::__SLOTS) } {
            return self.with_sequential(action, attempted);
        }
        let (mask, slot) = (action.__mask(), &A::__SLOTS[position_of(action) as usize]);
        let mut keeps_other = false;
        // `select` avoids branches on the data, which the processor could not predict in a monitor's loop.
        if A::__HAS_VALUES && !slot.of.is_plain() {
            let held = slot.read(&self.values);
            keeps_other = !attempted & (held != action.__scalar(0));
            slot.write(
                &mut self.values,
                select(attempted, action.__scalar(0), select(keeps_other, held, slot.of.min)),
            );
        }
        self.bits =
            select(attempted, self.bits | mask, select(keeps_other, self.bits, self.bits & !mask));
        self
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with_sequential(mut self, action: A, attempted: bool) -> Self {
        let (mask, of) = (action.__mask(), &A::__SLOTS[position_of(action) as usize].of);
        // In the two usual cases no other value has to move. That takes a third off a monitored step.
        if of.is_plain() {
            self.bits = select(attempted, self.bits | mask, self.bits & !mask);
        } else if self.bits >= mask {
            return self.with_values_moved(action, attempted);
        } else if attempted {
            append(&mut self.values, width_of(self.bits, A::__SLOTS), of, |index| {
                action.__scalar(index)
            });
            self.bits |= mask;
        }
        self
    }

    fn with_values_moved(self, action: A, attempted: bool) -> Self {
        if !attempted && !self.contains(action) {
            return self;
        }
        let bits =
            if attempted { self.bits | action.__mask() } else { self.bits & !action.__mask() };
        let scalar = |position, index| {
            if position == position_of(action) {
                action.__scalar(index)
            } else {
                self.scalar(A::__SLOTS, position, index)
            }
        };
        Self { bits, values: write_sequential(bits, A::__SLOTS, scalar), ..self }
    }

    /// Calls `read` on each action in the set, and returns the first `Some`. Use it for a variant with
    /// fields, as in `find(|action| match action { Wire::Put { id, .. } => Some(id), _ => None })`.
    pub fn find<T>(&self, read: impl FnMut(A) -> Option<T>) -> Option<T> {
        self.iter().find_map(read)
    }

    /// Whether the set holds `action`, with that value if it has one.
    #[must_use]
    #[inline]
    pub fn contains(&self, action: A) -> bool {
        if self.bits & action.__mask() == 0 {
            return false;
        }
        let position = position_of(action);
        let is_held = |index| self.scalar(A::__SLOTS, position, index) == action.__scalar(index);
        !A::__HAS_VALUES || (0..scalar_count::<A>(position)).all(is_held)
    }

    /// The value that a variant carries, as in `value(Wire::Push)`, or `None` if the set lacks it.
    #[must_use]
    #[inline]
    pub fn value<V: Payload>(&self, variant: impl Fn(V) -> A) -> Option<V> {
        let position = position_made_by(variant);
        let scalar = |index| self.scalar(A::__SLOTS, position, index);
        (self.bits >> position & 1 != 0).then(|| V::__make(&mut scalars_in_order(scalar)))
    }

    /// The actions in the set, in the enum's order.
    pub fn iter(&self) -> impl Iterator<Item = A> + Clone + use<A> {
        (*self).into_iter()
    }
}

// These are written by hand, because a derive would require `A` to implement the same trait.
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
            let value = of.show_scalars(|index| action.__scalar(index));
            if of.is_plain() {
                set.entry(&format_args!("{name}"));
            } else {
                set.entry(&format_args!("{name}({value})"));
            }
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
    /// One bit for each variant that has not been yielded yet.
    remaining: u64,
}

impl<A> Clone for Actions<A> {
    fn clone(&self) -> Self {
        Self { set: self.set, remaining: self.remaining }
    }
}

impl<A: Action> Iterator for Actions<A> {
    type Item = A;

    #[inline]
    fn next(&mut self) -> Option<A> {
        if self.remaining == 0 {
            return None;
        }
        let position = self.remaining.trailing_zeros() as u8;
        self.remaining &= self.remaining - 1;
        let scalar = |index| self.set.scalar(A::__SLOTS, position, index);
        Some(A::__make(1 << position, &mut scalars_in_order(scalar)))
    }
}

impl<A: Action> IntoIterator for ActionSet<A> {
    type Item = A;
    type IntoIter = Actions<A>;

    fn into_iter(self) -> Actions<A> {
        Actions { set: self, remaining: self.bits & u64::MAX >> (64 - A::__NAMES.len().max(1)) }
    }
}
