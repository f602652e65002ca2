//! The [`cdl!`] macro and its derives, for programs that depend on `cdl-core`.
//!
//! In tests, take both from `cdl_test::prelude` instead, and depend on `cdl-test` alone.
//!
//! ```
//! use cdl_core::{Contract, Verdict};
//! use cdl_macros::{Action, cdl};
//!
//! #[derive(Action, Clone, Copy)]
//! enum Wire { Req, Ack }
//!
//! const ANSWER: Contract<Wire> =
//!     cdl! { parties client(req), server(ack); always(must_server(req -> ack)) };
//!
//! let verdict = ANSWER.monitor().step([Wire::Req].into(), [Wire::Ack].into());
//! assert_eq!(verdict, Verdict::Pending);
//! ```

mod action;
mod contract;
mod fields;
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
/// enum Wire { Valid, Ready }
///
/// static STREAM: Contract<Wire> = cdl! {
///     parties source(valid), sink(ready);
///     /// An offer stands until it is taken.
///     clause held { <valid & !ready> must_source(valid) }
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
