//! The [`cdl!`] macro, and the derives for [`Action`] and [`Payload`].
//!
//! Use this crate together with `cdl-core` to check a contract inside a running program. For tests,
//! depend only on `cdl-test`, and import the same macros from `cdl_test::prelude`.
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
mod home;
mod payload;
mod tokens;

use proc_macro::TokenStream;
use proc_macro2::TokenStream as Tokens;
use syn::{DeriveInput, Ident};

use home::crate_name;

/// Compiles a contract, and expands to a constant of type `Contract<'static, A>`.
///
/// `A` is your enum of actions. A mistake in the contract, such as an action that `A` does not have, is
/// a compile error. Nothing is parsed or built at run time.
///
/// ```
/// # use cdl_core::Contract;
/// # use cdl_macros::{Action, cdl};
/// #[derive(Action, Clone, Copy)]
/// enum Wire { Valid, Ready }
///
/// static STREAM: Contract<Wire> = cdl! {
///     parties source(valid), sink(ready);
///     /// The source must repeat an offer until the sink takes it.
///     clause held { <valid & !ready> must_source(valid) }
///     always(held)
/// };
/// ```
///
#[doc = include_str!("forms.md")]
#[proc_macro]
pub fn cdl(input: TokenStream) -> TokenStream {
    contract::expand(input, &crate_name("cdl-core")).into()
}

/// Lets a contract use the variants of an enum as its actions.
///
/// The enum must be `Copy` and have 1 to 64 variants, whose fields must implement `Payload`.
#[proc_macro_derive(Action)]
pub fn derive_action(input: TokenStream) -> TokenStream {
    derive(input, "cdl-core", action::expand)
}

/// Lets an action carry a type of your own.
///
/// The type must be `Copy`. It is either a struct whose fields implement `Payload`, or an enum of 1 to
/// 256 variants without fields.
#[proc_macro_derive(Payload)]
pub fn derive_payload(input: TokenStream) -> TokenStream {
    derive(input, "cdl-core", payload::expand)
}

// A procedural macro has no `$crate`, so `cdl-test` re-exports these copies, whose output names it.

/// Compiles a contract, and expands to a constant of type `Contract<'static, A>`, where `A` is your enum
/// of actions. A mistake in the contract is a compile error.
///
#[doc = include_str!("forms.md")]
#[doc(hidden)]
#[proc_macro]
pub fn __cdl_in_tests(input: TokenStream) -> TokenStream {
    contract::expand(input, &crate_name("cdl-test")).into()
}

/// Lets a contract use the variants of an enum as its actions.
///
/// The enum must be `Copy` and have 1 to 64 variants, whose fields must implement `Payload`.
#[doc(hidden)]
#[proc_macro_derive(__ActionInTests)]
pub fn derive_action_in_tests(input: TokenStream) -> TokenStream {
    derive(input, "cdl-test", action::expand)
}

/// Lets an action carry a type of your own.
///
/// The type must be `Copy`. It is either a struct whose fields implement `Payload`, or an enum of 1 to
/// 256 variants without fields.
#[doc(hidden)]
#[proc_macro_derive(__PayloadInTests)]
pub fn derive_payload_in_tests(input: TokenStream) -> TokenStream {
    derive(input, "cdl-test", payload::expand)
}

/// Runs a derive. `package` is the dependency through which the user reaches `cdl-core`.
fn derive(
    input: TokenStream,
    package: &str,
    expand: fn(&DeriveInput, &Tokens) -> Tokens,
) -> TokenStream {
    let home = quote::format_ident!("{}", crate_name(package));
    let home = quote::quote!(::#home::__private::generated);
    syn::parse(input)
        .map_or_else(syn::Error::into_compile_error, |input| expand(&input, &home))
        .into()
}

fn error_with_help(at: &Ident, message: &str, help: &str) -> syn::Error {
    syn::Error::new(at.span(), format!("{message}\nhelp: {help}"))
}
