//! Compiles a contract again from its own listing, with some of it left out.

use rustc_hash::FxHashMap;

use crate::compiler::diagnostic::Diagnostics;
use crate::compiler::expand::{KeptRule, Selection, expand};
use crate::compiler::listing::tokens_of;
use crate::compiler::syntax::{self, ast::Word};
use crate::compiler::{Diagnostic, Layout, Location, Span, finish};
use crate::tables::Automaton;

/// What a rule is known by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RuleName {
    /// The innermost clause around its norms that is not general.
    Clause(String),
    /// With no such clause, the byte of the source at which its norm begins.
    Norm(usize),
}

/// The bytes and text of the contract with these further clauses `waived`, and with `only` one rule if
/// that is given. The automaton's binding fits them.
pub(super) fn recompile(
    automaton: Automaton<'_>,
    waived: &[String],
    only: Option<&RuleName>,
) -> Result<(Vec<u8>, String), String> {
    let text = automaton.source();
    let (tokens, ranges) = tokens_of(text).ok_or("the contract cannot be read again")?;
    let worded = |error: &Diagnostic| {
        let start = ranges.get(error.span.first).map_or(0, |range| range.start as usize);
        let end = ranges.get(error.span.last).map_or(0, |range| range.end as usize);
        format!("`{}`: {}\n{}", text.get(start..end).unwrap_or_default(), error.message, error.help)
    };
    let mut errors = Diagnostics::default();
    let mut source = syntax::parse(&tokens, &mut errors).map_err(|error| worded(&error))?;
    let signatures = syntax::validate(&source, &mut errors);
    let interface = expand(&source, &signatures, None, &mut errors).interface;
    source.waived.extend(waived.iter().map(|text| Word { text, span: Span::default() }));
    let only = only.map(|rule| match rule {
        RuleName::Clause(name) => KeptRule::Clause(name),
        RuleName::Norm(byte) => {
            KeptRule::Norm(ranges.partition_point(|range| (range.start as usize) < *byte))
        }
    });
    let expanded =
        expand(&source, &signatures, Some(Selection::new(&interface, only)), &mut errors);
    if let Some(error) = errors.into_sorted().first() {
        return Err(worded(error));
    }
    let places = automaton.norms().map(|id| automaton.norm(id).place);
    let places: FxHashMap<_, _> = places
        .chain(automaton.remarks().map(|remark| remark.place))
        .map(|place| (place.bytes.0 as u32, place))
        .collect();
    let locate = |token: usize| {
        let place = places.get(&ranges[token].start);
        Location {
            file: place.map_or("", |place| place.file).into(),
            line: place.map_or(0, |place| place.line),
        }
    };
    finish(expanded, (text.into(), ranges.clone()), &locate, Layout::Automatic)
        .map_err(|error| worded(&error))
}
