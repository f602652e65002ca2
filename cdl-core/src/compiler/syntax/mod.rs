//! From tokens to a checked syntax tree.

pub(super) mod ast;
mod cursor;
pub(crate) mod lexer;
mod parse;
mod parse_pattern;
mod recursion;
mod valid;

pub(super) use parse::parse;
pub(super) use valid::{Role, validate};

/// A token, from rustc or from `lexer`. Brackets are flat, so deep nesting needs no deep stack.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Token {
    /// An identifier or keyword, without `r#`.
    Word(String),
    /// Any literal, as written.
    Literal(String),
    /// One character of punctuation, or a bracket.
    Symbol(char),
    /// The text of a doc comment.
    Doc(String),
}
