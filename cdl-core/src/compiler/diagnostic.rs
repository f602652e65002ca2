//! Errors as the compiler's stages report them, located by token index.

use super::limits;
use crate::tables::MAX_UPDATES;
use crate::util::names::nearest;

/// A run of tokens, by index. An index past the last token stands for the end of the contract.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The first token.
    pub first: usize,
    /// The last token.
    pub last: usize,
}

impl Span {
    pub(super) fn of(token: usize) -> Self {
        Self { first: token, last: token }
    }

    pub(super) fn to(self, end: Self) -> Self {
        Self { first: self.first, last: end.last }
    }
}

/// One reason to refuse a contract.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// The offending tokens.
    pub span: Span,
    /// What is wrong.
    pub message: String,
    /// How to fix the error.
    pub help: String,
}

impl Diagnostic {
    pub(crate) fn new(span: Span, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { span, message: message.into(), help: help.into() }
    }

    /// The error for a contract that has more than `limit` of `what`, such as "bytes in a word".
    pub(super) fn over_limit(span: Span, limit: usize, what: &str, help: &str) -> Self {
        Self::new(span, format!("this exceeds the limit of {limit} {what}"), help)
    }
}

/// The errors found so far, up to [`limits::ERRORS`] of them.
#[derive(Default)]
pub(crate) struct Diagnostics(Vec<Diagnostic>);

impl Diagnostics {
    /// Adds an error unless its span has one, since a clause is expanded again at each use.
    pub(super) fn push(&mut self, diagnostic: Diagnostic) {
        if !self.is_full() && self.0.iter().all(|known| known.span != diagnostic.span) {
            self.0.push(diagnostic);
        }
    }

    pub(super) fn add(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        self.push(Diagnostic::new(span, message, help));
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn is_full(&self) -> bool {
        self.0.len() >= limits::ERRORS
    }

    pub(super) fn into_sorted(mut self) -> Vec<Diagnostic> {
        self.0.sort_by_key(|diagnostic| diagnostic.span);
        self.0
    }
}

pub(super) fn too_deep(span: Span) -> Diagnostic {
    let message = format!("this nesting exceeds the limit of {} levels", limits::NESTING);
    let help = "each bracket, trigger, guard, `rec`, `!`, repetition and use of a clause adds a \
        level. Where you can, write a flat chain such as `A ; B ; C`, which adds none";
    Diagnostic::new(span, message, help)
}

pub(super) fn too_much_work(span: Span, part: &str) -> Diagnostic {
    let message = format!("compiling {part} exceeds the work limit of {} operations", limits::WORK);
    let help = "simplify it, or join its independent rules with `&` at the top of the contract \
        or of its `always`, where each rule is compiled separately";
    Diagnostic::new(span, message, help)
}

pub(super) fn too_much_memory(span: Span) -> Diagnostic {
    let what = format!("remembered values, or of {MAX_UPDATES} updates");
    let help = "use smaller capacities or shorter histories. A `var` counts as one value, `queue \
        q[n]` and `prev(e, n)` as n, and `map m[n]` as 2n. Each `prev` and `stable` also counts \
        as an update";
    Diagnostic::over_limit(span, limits::CELLS, &what, help)
}

/// Help that suggests the candidate nearest to a misspelt `word`, if one is near enough.
pub(super) fn did_you_mean(word: &str, candidates: &[&str]) -> Option<String> {
    nearest(word, candidates).map(|index| format!("did you mean `{}`?", candidates[index]))
}
