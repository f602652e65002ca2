//! Actions, and sets of them.

use core::fmt;
use core::hash::{Hash, Hasher};
use core::marker::PhantomData;

/// An enum whose variants are the things that a party can attempt.
///
/// Derive it for a fieldless enum of 1 to 64 variants. It cannot be implemented by hand. A contract
/// names a variant ignoring case and underscores, and reports spell it in snake case.
pub trait Action: Copy + 'static {
    /// The variants in order of declaration.
    #[doc(hidden)]
    const __VARIANTS: &'static [Self];
    /// Their names in snake case.
    #[doc(hidden)]
    const __NAMES: &'static [&'static str];
    /// Their names in lower case without underscores.
    #[doc(hidden)]
    const __KEYS: &'static [&'static str];
    /// A word with one bit set, at this variant's position.
    #[doc(hidden)]
    fn __mask(self) -> u64;
}

/// A name for each variant. Generated code uses aliases, since users may shadow `str` and `u64`.
pub type Names = &'static [&'static str];
/// A bit for each variant.
pub type Mask = u64;

/// The actions that one party attempts in one step.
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
    bits: u64,
    actions: PhantomData<fn() -> A>,
}

/// The set as one bit for each variant.
#[inline(always)]
pub const fn bits_of<A>(set: ActionSet<A>) -> u64 {
    set.bits
}

/// The inverse of [`bits_of`].
#[inline(always)]
pub const fn set_of<A>(bits: u64) -> ActionSet<A> {
    ActionSet { bits, actions: PhantomData }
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

    /// Whether the set holds no action.
    #[must_use]
    pub const fn is_empty(&self) -> bool {
        self.bits == 0
    }
}

impl<A: Action> ActionSet<A> {
    /// Adds `action`, and returns whether it was new.
    pub fn insert(&mut self, action: A) -> bool {
        let new = !self.contains(action);
        self.bits |= action.__mask();
        new
    }

    /// Takes `action` out, and returns whether it was there.
    pub fn remove(&mut self, action: A) -> bool {
        let present = self.contains(action);
        self.bits &= !action.__mask();
        present
    }

    /// This set, holding `action` exactly if `attempted` is true.
    #[must_use]
    pub fn with(self, action: A, attempted: bool) -> Self {
        let mask = action.__mask();
        set_of(if attempted { self.bits | mask } else { self.bits & !mask })
    }

    /// Whether the set holds `action`.
    #[must_use]
    pub fn contains(&self, action: A) -> bool {
        self.bits & action.__mask() != 0
    }

    /// The actions in the set, in the enum's order.
    pub fn iter(&self) -> impl Iterator<Item = A> + Clone + use<A> {
        let set = *self;
        A::__VARIANTS.iter().copied().filter(move |&action| set.contains(action))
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
        self.bits == other.bits
    }
}

impl<A> Eq for ActionSet<A> {}

impl<A> Hash for ActionSet<A> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits.hash(state);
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
            set.entry(&format_args!("{}", A::__NAMES[action.__mask().trailing_zeros() as usize]));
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
        set_of(actions.into_iter().fold(0, |bits, action| bits | action.__mask()))
    }
}
