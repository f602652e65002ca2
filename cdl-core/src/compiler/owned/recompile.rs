//! Compiles a contract again from its own listing, with some clauses or rules left out.

use rustc_hash::FxHashMap;

use crate::compiler::diagnostic::Diagnostics;
use crate::compiler::expand::{KeptRule, Selection, expand};
use crate::compiler::listing::tokens_of;
use crate::compiler::syntax::{self, ast::Word};
use crate::compiler::{Diagnostic, Layout, Location, Span, finish};
use crate::tables::Automaton;

/// Identifies one rule of a contract, for audits that judge each rule separately.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RuleName {
    /// The name of the innermost clause around the rule's norms, ignoring general clauses.
    Clause(String),
    /// For a norm outside any such clause, the byte of the listing at which the norm begins.
    Norm(usize),
}

/// The bytes and text of the reduced contract. The binding of `automaton` still fits them.
pub(super) fn recompile(
    automaton: Automaton<'_>,
    waived: &[String],
    only: Option<&RuleName>,
) -> Result<(Vec<u8>, String), String> {
    let text = automaton.source();
    let unreadable = "the contract cannot be read again";
    let (tokens, ranges) = tokens_of(text).ok_or(unreadable)?;
    let worded = |error: &Diagnostic| {
        let start = ranges.get(error.span.first).map_or(0, |range| range.start as usize);
        let end = ranges.get(error.span.last).map_or(0, |range| range.end as usize);
        format!("`{}`: {}\n{}", text.get(start..end).unwrap_or_default(), error.message, error.help)
    };
    let mut errors = Diagnostics::default();
    let mut tree = syntax::parse(&tokens, &mut errors).ok_or(unreadable)?;
    let signatures = syntax::validate(&tree, &mut errors);
    let interface = expand(&tree, &signatures, None, &mut errors).interface;
    tree.waived.extend(waived.iter().map(|text| Word { text, span: Span::default() }));
    let only = only.map(|rule| match rule {
        RuleName::Clause(name) => KeptRule::Clause(name),
        RuleName::Norm(byte) => {
            KeptRule::Norm(ranges.partition_point(|range| (range.start as usize) < *byte))
        }
    });
    let expanded = expand(&tree, &signatures, Some(Selection::new(&interface, only)), &mut errors);
    if let Some(error) = errors.into_sorted().first() {
        return Err(worded(error));
    }
    let places = automaton.norms().map(|id| automaton.norm(id).place);
    let places: FxHashMap<_, _> = places
        .chain(automaton.remarks().map(|remark| remark.place))
        .chain(automaton.covers().map(|cover| cover.place))
        .map(|place| (place.bytes.0 as u32, place))
        .collect();
    let locate = |token: usize| {
        let (file, line) =
            places.get(&ranges[token].start).map_or(("", 0), |at| (at.file, at.line));
        Location { file: file.into(), line }
    };
    finish(expanded, (text.into(), ranges.clone()), &locate, Layout::Automatic)
        .map_err(|error| worded(&error))
}
