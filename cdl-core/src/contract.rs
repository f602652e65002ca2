//! A compiled contract, tied to the user's enum of actions.

use core::fmt;
use core::marker::PhantomData;

use crate::action::Action;
use crate::monitor::Monitor;
use crate::names::{find_action, unknown_actions};
use crate::tables::{Automaton, Binding};

/// A compiled contract over the actions `A`: borrowed tables, cheap to copy.
///
/// `cdl!` makes one at compile time, and `compile` at run time. With the feature `compiler`,
/// `Display` prints the automaton for review and for snapshots.
///
/// ```
/// # use cdl_core::{Contract, Verdict};
/// # use cdl_macros::{Action, cdl};
/// #[derive(Action, Clone, Copy)]
/// enum Act { Lift }
///
/// static SECOND_CHANCE: Contract<Act> = cdl! { O_0(lift) |> O_0(lift) };
///
/// let lift = [Act::Lift].into();
/// assert_eq!(SECOND_CHANCE.monitor().step(lift, lift), Verdict::Satisfied);
/// ```
pub struct Contract<'a, A> {
    automaton: Automaton<'a>,
    actions: PhantomData<fn() -> A>,
}

impl<'a, A> Contract<'a, A> {
    pub(crate) const fn new(automaton: Automaton<'a>) -> Self {
        Self { automaton, actions: PhantomData }
    }

    /// A monitor that has seen no step yet.
    #[must_use]
    #[inline]
    pub fn monitor(&self) -> Monitor<'a, A> {
        Monitor::new(self.automaton)
    }
}

impl<A> Clone for Contract<'_, A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A> Copy for Contract<'_, A> {}

impl<A> fmt::Debug for Contract<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tables = self.automaton.table_count();
        f.debug_struct("Contract").field("tables", &tables).finish_non_exhaustive()
    }
}

/// The contract without its type of actions.
pub const fn automaton_of<A>(contract: Contract<'_, A>) -> Automaton<'_> {
    contract.automaton
}

/// The position of a variant of `A`.
pub struct Bound<A>(u8, PhantomData<fn() -> A>);

/// The actions that a contract names: each as it is spelt, and as its key.
pub type Spellings = &'static [[&'static str; 2]];

/// Finds the variant for one of `actions`. The panic becomes a compile error at the user's token.
#[track_caller]
pub const fn bind<A: Action>(actions: Spellings, index: usize) -> Bound<A> {
    match find_action(actions[index][1], A::__KEYS) {
        Some(position) => Bound(position, PhantomData),
        // rustc stops at the first constant that fails, so its error names the later ones too.
        None => panic!("{}", unknown_actions(actions, A::__NAMES, A::__KEYS).as_str()),
    }
}

/// What `cdl!` expands to.
pub const fn contract<'a, A: Action>(
    tables: &'a [u8],
    text: &'a str,
    actions: &[Bound<A>],
) -> Contract<'a, A> {
    let mut binding = Binding::new(actions.len(), A::__NAMES);
    let mut index = 0;
    while index < actions.len() {
        binding.positions[index] = actions[index].0;
        index += 1;
    }
    Contract::new(Automaton::new(tables, text, binding))
}

/// What `cdl!` expands to beside its errors, so that the code around it still has its types.
pub const fn refused<A>() -> Contract<'static, A> {
    Contract::new(Automaton::new(&[0; 128], "", Binding::new(0, &[])))
}
