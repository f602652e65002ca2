//! A compiled contract, tied to the user's enum of actions.

use core::fmt;

use crate::monitor::Monitor;
use crate::party::Party;
use crate::runtime::unrolled::Stepper;
use crate::tables::{Automaton, Binding};
use crate::util::names::Message;

/// A compiled contract, whose actions are the variants of the enum `A`.
///
/// Write one with the `cdl!` macro, or compile one from a string at run time with `compile`. It only
/// borrows its tables, so it is cheap to copy. With the feature `compiler`, which `cdl-test` turns on,
/// `Display` prints the contract's automaton, for you to review or to keep as a snapshot.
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
    // Not an `Automaton`, which is too large to pass by value.
    contents: (&'a [u8], &'a str),
    binding: Binding,
    pub(crate) stepper: Option<Stepper<A>>,
}

impl<'a, A> Contract<'a, A> {
    pub(crate) const fn new(automaton: Automaton<'a>) -> Self {
        Self { contents: automaton.contents(), binding: automaton.binding, stepper: None }
    }

    const fn automaton(&self) -> Automaton<'a> {
        Automaton::new(self.contents.0, self.contents.1, self.binding)
    }

    /// Creates a monitor for a new run, with room to remember 128 values.
    ///
    /// # Panics
    ///
    /// If the contract needs more room. Use [`monitor_with`](Self::monitor_with) for such a contract.
    #[must_use]
    #[inline]
    #[track_caller]
    pub fn monitor(&self) -> Monitor<'a, A> {
        self.monitor_with()
    }

    /// Creates a monitor with room to remember `N` values, which take 16 bytes each. `N` may be 0.
    ///
    /// # Panics
    ///
    /// If the contract needs more room. The message says how large `N` must be.
    #[must_use]
    #[inline]
    #[track_caller]
    pub fn monitor_with<const N: usize>(&self) -> Monitor<'a, A, N> {
        Monitor::new(self.automaton(), self.stepper)
    }

    /// Finds a party by its name, such as `"client"`, or by its number, such as `"0"`.
    #[must_use]
    pub fn party(&self, name: &str) -> Option<Party> {
        self.automaton().party_named(name)
    }

    /// Returns a number that the contract declares with `let`, outside any clause. This lets your Rust
    /// code and the contract share a constant.
    ///
    /// ```
    /// # use cdl_core::Contract;
    /// # use cdl_macros::{Action, cdl};
    /// # #[derive(Action, Clone, Copy)]
    /// # enum Wire { Req, Ack }
    /// const PROMPT: Contract<Wire> = cdl! {
    ///     parties client(req), server(ack);
    ///     let DEADLINE = 3;
    ///     always(<req> must_server(ack) within DEADLINE)
    /// };
    /// const DEADLINE: usize = PROMPT.constant("DEADLINE") as usize;
    /// assert_eq!(DEADLINE, 3);
    /// ```
    ///
    /// # Panics
    ///
    /// If the contract declares no such number. In a `const`, the panic is a compile error.
    #[must_use]
    #[track_caller]
    pub const fn constant(&self, name: &str) -> i128 {
        match self.automaton().constant(name) {
            Some(value) => value,
            None => {
                let message = "the contract has no constant `{}`: declare it outside any clause, as in `let {} = 3;`";
                panic!("{}", Message::format(message, &[name, name]).as_str())
            }
        }
    }
}

/// No type implements this trait. It exists to give `contract & contract` a helpful compile error.
#[diagnostic::on_unimplemented(
    message = "two compiled contracts cannot be joined with `&`",
    note = "put the shared clauses in a file, include it with `use \"rules.cdl\";`, and join the clauses inside one `cdl!`"
)]
pub trait Joinable {}

#[doc(hidden)]
impl<A, Other: Joinable> core::ops::BitAnd<Other> for Contract<'_, A> {
    type Output = Self;

    fn bitand(self, _: Other) -> Self {
        self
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
        let tables = self.automaton().table_count();
        f.debug_struct("Contract").field("tables", &tables).finish_non_exhaustive()
    }
}

/// The contract without its type of actions.
pub const fn automaton_of<A>(contract: Contract<'_, A>) -> Automaton<'_> {
    contract.automaton()
}

/// The stepping function that rustc specialised for the contract, if there is one. It is withheld for
/// actions with fields, because the values of one step may then not fit in an `ActionSet`.
pub fn stepper_of<A>(contract: Contract<'_, A>) -> Option<Stepper<A>> {
    if contract.binding.has_fields { None } else { contract.stepper }
}

/// The inverse of [`automaton_of`], for a contract that has no enum.
pub const fn untyped(automaton: Automaton<'_>) -> Contract<'_, ()> {
    Contract::new(automaton)
}
