//! From tokens to tables: `syntax`, then `expand`, `automaton` and `emit`.
//!
//! The macro and [`crate::compile`] differ only in where their tokens come from.

mod automaton;
mod diagnostic;
mod emit;
mod error;
mod expand;
mod limits;
mod listing;
mod syntax;

pub use automaton::Layout;
use diagnostic::Diagnostics;
pub use diagnostic::{Diagnostic, Span};
pub use error::CompileError;
pub(crate) use error::Mistake;
pub use syntax::Token;
pub(crate) use syntax::lexer::lex;

/// Where a token was written.
pub struct Location {
    /// Empty for text that came from no source file.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
}

/// An action as the contract first names it.
pub struct NamedAction {
    /// As written.
    pub spelling: String,
    /// Its [`action_key`].
    pub key: String,
    /// Where it is written.
    pub span: Span,
}

/// A contract that is not yet tied to an enum of actions.
pub struct Compiled {
    /// Every action that it names, even if it is refused, so that unknown ones are reported too.
    pub actions: Vec<NamedAction>,
    /// The bytes and text of an `Automaton`, or why there is none.
    pub tables: Result<(Vec<u8>, String), Vec<Diagnostic>>,
}

/// What two spellings of one action have in common.
pub fn action_key(name: &str) -> String {
    name.chars().filter(|&c| c != '_').flat_map(char::to_lowercase).collect()
}

/// Checks and compiles a contract. `locate` is given the index of a token.
pub fn compile_tokens(
    tokens: &[Token],
    locate: &dyn Fn(usize) -> Location,
    layout: Layout,
) -> Compiled {
    let mut errors = Diagnostics::default();
    let source = match syntax::parse(tokens, &mut errors) {
        Ok(source) => source,
        Err(error) => {
            errors.push(error);
            return Compiled { actions: Vec::new(), tables: Err(errors.into_sorted()) };
        }
    };
    let signatures = syntax::validate(&source, &mut errors);
    let mut expanded = expand::expand(&source, &signatures, &mut errors);
    let tables = if errors.is_empty() {
        automaton::build(&mut expanded.terms, expanded.root, layout)
            .map(|built| emit::emit(tokens, &expanded, &built, locate))
            .map_err(|error| vec![error])
    } else {
        Err(errors.into_sorted())
    };
    Compiled { actions: expanded.actions, tables }
}
