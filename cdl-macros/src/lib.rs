//! The `cdl!` macro and `derive(Action)`, for programs that depend on `cdl-core`.
//!
//! In tests, take both from `cdl_test::prelude` instead, and depend on `cdl-test` alone.
//!
//! ```
//! use cdl_core::{Contract, Verdict};
//! use cdl_macros::{Action, cdl};
//!
//! #[derive(Action, Clone, Copy)]
//! enum Act { Lift }
//!
//! const SECOND_CHANCE: Contract<Act> = cdl! { O_0(lift) |> O_0(lift) };
//!
//! let lift = [Act::Lift].into();
//! assert_eq!(SECOND_CHANCE.monitor().step(lift, lift), Verdict::Satisfied);
//! ```

mod action;
mod contract;
mod tokens;

use proc_macro::TokenStream;

/// Checks and compiles a contract, and expands to a constant `Contract<'static, A>`.
///
/// `A` is inferred, and each action is looked up among its variants at compile time. Nothing is
/// parsed or built at run time.
///
/// ```
/// # use cdl_core::Contract;
/// # use cdl_macros::{Action, cdl};
/// #[derive(Action, Clone, Copy)]
/// enum Wire { Xfer }
///
/// static STREAM: Contract<Wire> = cdl! {
///     parties source, sink;
///     /// An offer stands until it is taken.
///     clause held { <xfer_source & !xfer_sink> must_source(xfer_source) }
///     always(held)
/// };
/// ```
///
#[doc = include_str!("forms.md")]
#[proc_macro]
pub fn cdl(input: TokenStream) -> TokenStream {
    contract::expand(input, "cdl_core").into()
}

/// Makes an enum the actions of a contract. It is `Copy`, and has 1 to 64 variants, each with no
/// field or one value.
#[proc_macro_derive(Action)]
pub fn derive_action(input: TokenStream) -> TokenStream {
    action::expand(input, "cdl_core").into()
}

/// Lets actions carry a fieldless enum of 1 to 256 variants as their value. It must also be `Copy`.
#[proc_macro_derive(Payload)]
pub fn derive_payload(input: TokenStream) -> TokenStream {
    action::expand_payload(input, "cdl_core").into()
}

// A procedural macro has no `$crate`, so `cdl-test` re-exports twins that name it instead.

/// Checks and compiles a contract, and expands to a constant `Contract<'static, A>`.
///
#[doc = include_str!("forms.md")]
#[doc(hidden)]
#[proc_macro]
pub fn __cdl_in_tests(input: TokenStream) -> TokenStream {
    contract::expand(input, "cdl_test").into()
}

/// Makes an enum the actions of a contract. It is `Copy`, and has 1 to 64 variants, each with no
/// field or one value.
#[doc(hidden)]
#[proc_macro_derive(__ActionInTests)]
pub fn derive_action_in_tests(input: TokenStream) -> TokenStream {
    action::expand(input, "cdl_test").into()
}

/// Lets actions carry a fieldless enum of 1 to 256 variants as their value. It must also be `Copy`.
#[doc(hidden)]
#[proc_macro_derive(__PayloadInTests)]
pub fn derive_payload_in_tests(input: TokenStream) -> TokenStream {
    action::expand_payload(input, "cdl_test").into()
}
