//! From tokens to a checked syntax tree.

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

pub(super) use hints::no_values;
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

/// These stand around the tokens of a file that `use` takes in. No text can hold them.
pub(super) const FILE_START: char = '⟦';
pub(super) const FILE_END: char = '⟧';
