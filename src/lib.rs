//! This crate holds no code. It makes the Rust in the README and the manual run as doctests.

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

pages!(analysis checking choosing doubts language logs loopholes monitoring patterns pictures protocols simulation systems tutorial waveforms);
