//! This crate holds no code. It makes the Rust in the README and the manual run as doctests.
//!
//! Two pages are tested elsewhere. The tutorial builds up a crate of several files, so `.ci/follow`
//! runs it. The recipes need tokio, so they are doctests of `examples/real_code`.

#![cfg(doctest)]

#[doc = include_str!("../README.md")]
mod readme {}

#[doc = include_str!("../docs/real-code.md")]
mod real_code {}

macro_rules! pages {
    ($($page:ident)*) => {$(
        #[doc = include_str!(concat!("../docs/", stringify!($page), ".md"))]
        mod $page {}
    )*};
}

pages!(analysis checking choosing doubts language logs loopholes monitoring patterns pictures protocols simulation systems waveforms);
