//! Turns tokens into a validated syntax tree. Start at [`parse`], and then read [`validate`].
//!
//! Both continue after an error, to report several at once. Neither evaluates a count or expands a
//! clause, and neither knows about terms or decision diagrams.

pub(super) mod ast;
mod cursor;
mod hints;
pub(super) mod lexer;
mod parse_contract;
mod parse_declaration;
mod parse_pattern;
mod parse_span;
mod parse_term;
mod recursion;
mod validate;
mod validate_pattern;

pub(super) use hints::{REGEX_PLACE, no_values};
pub(super) use parse_declaration::parse;
pub(super) use validate::{Role, validate};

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

/// The symbols around the tokens of a used file. Neither lexer accepts them from a user.
pub(super) const FILE_START: char = '⟦';
pub(super) const FILE_END: char = '⟧';
