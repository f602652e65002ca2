//! Compiles a contract again from its own listing, with some of it left out.

use rustc_hash::FxHashMap;

use super::diagnostic::Diagnostics;
use super::expand::{Only, Selection, expand};
use super::listing::FILE_MARKS;
use super::syntax::ast::Word;
use super::{Diagnostic, Layout, Location, Span, Token, finish, lex, syntax};
use crate::tables::Automaton;

/// What a rule is known by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RuleName {
    /// The innermost clause around its norms that is not general.
    Clause(String),
    /// With no such clause, the byte of the source at which its norm begins.
    Norm(usize),
}

/// The tokens of a listing, and the bytes that each takes.
fn tokens_of(source: &str) -> Option<(Vec<Token>, Vec<std::ops::Range<u32>>)> {
    let mut tokens = Vec::new();
    let mut ranges = Vec::new();
    let mut start = 0;
    for piece in source.split_inclusive(FILE_MARKS.map(|mark| mark.0)) {
        let mark = FILE_MARKS.into_iter().find(|mark| piece.ends_with(mark.0));
        let lexed = lex(&piece[..piece.len() - usize::from(mark.is_some())]).ok()?;
        tokens.extend(lexed.tokens);
        ranges.extend(
            lexed.bytes.iter().map(|bytes| start + bytes.start as u32..start + bytes.end as u32),
        );
        start += piece.len() as u32;
        if let Some((_, symbol)) = mark {
            tokens.push(Token::Symbol(symbol));
            ranges.push(start - 1..start);
        }
    }
    Some((tokens, ranges))
}

/// The bytes and text of the contract with these further clauses `waived`, and with `only` one rule if
/// that is given. The automaton's binding fits them.
pub(crate) fn recompile(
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
        RuleName::Clause(name) => Only::Clause(name),
        RuleName::Norm(byte) => {
            Only::Norm(ranges.partition_point(|range| (range.start as usize) < *byte))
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
        .map_err(|errors| errors.first().map(worded).unwrap_or_default())
}
