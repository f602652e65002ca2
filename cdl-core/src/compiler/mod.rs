//! Compiles a contract's tokens to the tables that a monitor runs. Start at [`compile_tokens`].
//!
//! `files` splices in used files, `syntax` parses and validates, `expand` lowers the tree to terms,
//! `automaton` builds tables from the terms, and `emit` serialises them. No stage knows the user's
//! enum: the result is an [`Interface`], which `cdl!` or `owned` checks against it.

mod automaton;
mod diagnostic;
mod emit;
mod expand;
mod files;
mod interface;
mod limits;
mod listing;
pub(crate) mod owned;
pub(crate) mod protocols;
mod syntax;

use std::path::PathBuf;

pub use automaton::Layout;
use diagnostic::Diagnostics;
pub use diagnostic::{Diagnostic, Span};
pub use interface::{Demand, Interface, NamedAction, NamedField, NamedVariant};
pub use owned::{CompileError, RuleName};
pub use syntax::Token;

use crate::tables::RemarkKind;
pub use crate::util::names::action_key;

/// Where a token was written.
pub struct Location {
    /// Empty for text that came from no source file.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
}

/// Tells the compiler where its input came from. Each method takes the index of a token.
pub trait Origin {
    /// The token's file and line, as reports show them.
    fn locate(&self, token: usize) -> Location;
    /// The file on disk, to which the path of a `use` is relative.
    fn path(&self, token: usize) -> Option<PathBuf>;
}

/// The result of compiling a contract, before it is tied to an enum of actions.
pub struct Compiled {
    /// What the enum must provide. A refused contract has one too, to report unknown actions.
    pub interface: Interface,
    /// The files that were read.
    pub files: Vec<PathBuf>,
    /// The bytes and text of an `Automaton`, or why there is none.
    pub tables: Result<(Vec<u8>, String), Vec<Diagnostic>>,
}

/// Checks and compiles a contract. Every span in the result is among the given tokens.
pub fn compile_tokens(tokens: &[Token], origin: &dyn Origin, layout: Layout) -> Compiled {
    let (mut spliced, mut interface) = (files::Spliced::default(), Interface::default());
    let mut tables = spliced.take(tokens, origin).map_err(|error| vec![error]).and_then(|()| {
        tables(&spliced.tokens, &|token| spliced.locate(token, origin), layout, &mut interface)
    });
    for error in tables.as_mut().err().into_iter().flatten() {
        error.message.insert_str(0, &spliced.prefix(error.span));
        error.span = spliced.outer(error.span);
    }
    interface.spans().for_each(|span| *span = spliced.outer(*span));
    Compiled { interface, files: Vec::from_iter(spliced.paths), tables }
}

/// Runs every stage after `files`.
fn tables(
    tokens: &[Token],
    locate: &dyn Fn(usize) -> Location,
    layout: Layout,
    interface: &mut Interface,
) -> Result<(Vec<u8>, String), Vec<Diagnostic>> {
    let mut errors = Diagnostics::default();
    let Some(tree) = syntax::parse(tokens, &mut errors) else { return Err(errors.into_sorted()) };
    let signatures = syntax::validate(&tree, &mut errors);
    let expanded = expand::expand(&tree, &signatures, None, &mut errors);
    interface.clone_from(&expanded.interface);
    if !errors.is_empty() {
        return Err(errors.into_sorted());
    }
    finish(expanded, listing::listing(tokens, |token| locate(token).line), locate, layout)
        .map_err(|error| vec![error])
}

/// Builds and writes the tables of a contract that expanded without errors.
fn finish(
    mut expanded: expand::Expanded<'_>,
    listing: listing::Listing,
    locate: &dyn Fn(usize) -> Location,
    layout: Layout,
) -> Result<(Vec<u8>, String), Diagnostic> {
    let templates = expanded.build_templates()?;
    let built = automaton::build(&mut expanded.terms, expanded.root, templates, layout)?;
    let candidates = expanded.remarks.iter().filter(|remark| remark.kind == RemarkKind::Ends);
    let mut can_end = expanded.terms.can_end(candidates.map(|remark| remark.term)).into_iter();
    expanded.remarks.retain(|it| it.kind != RemarkKind::Ends || can_end.next() == Some(true));
    emit::emit(listing, &expanded, &built, locate)
}
