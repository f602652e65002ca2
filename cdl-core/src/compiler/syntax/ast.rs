//! The syntax tree. Chains are flat, so its depth is bounded by the nesting limit.

use rustc_hash::FxHashSet;

use crate::compiler::Span;
use crate::tables::NormKind;

/// A name or a number.
#[derive(Clone, Copy)]
pub(crate) struct Word<'t> {
    pub text: &'t str,
    pub span: Span,
}

impl Word<'_> {
    pub fn is_number(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_digit())
    }

    /// Splits `action_party` at the longest suffix that `is_party` accepts.
    pub fn split_attempt(&self, is_party: impl Fn(&str) -> bool) -> Option<(Self, Self)> {
        let mut underscores = self.text.match_indices('_').map(|(at, _)| at);
        let at = underscores.find(|&at| at > 0 && is_party(&self.text[at + 1..]))?;
        Some((
            Self { text: &self.text[..at], ..*self },
            Self { text: &self.text[at + 1..], ..*self },
        ))
    }
}

pub(crate) struct Source<'t> {
    pub parties: Vec<Word<'t>>,
    pub clauses: Vec<Clause<'t>>,
    pub main: Expr<'t>,
    /// Words in text that could not be parsed. Nothing is said about their being unknown or unused.
    pub skipped: FxHashSet<&'t str>,
}

pub(crate) struct Clause<'t> {
    pub name: Word<'t>,
    pub parameters: Vec<Word<'t>>,
    pub description: String,
    pub body: Expr<'t>,
}

pub(crate) struct Expr<'t> {
    pub kind: ExprKind<'t>,
    pub span: Span,
}

pub(crate) enum ExprKind<'t> {
    Top,
    Bottom,
    Norm {
        kind: NormKind,
        party: Word<'t>,
        action: Word<'t>,
    },
    Must {
        party: Word<'t>,
        formula: Box<Pattern<'t>>,
    },
    Sequence(Vec<Expr<'t>>),
    Reparation(Vec<Expr<'t>>),
    Conjunction(Vec<Expr<'t>>),
    Trigger(Box<Pattern<'t>>, Box<Expr<'t>>),
    Guard(Box<Pattern<'t>>, Box<Expr<'t>>),
    Always(Box<Expr<'t>>),
    /// `intact` is false after a syntax error in the body, whose shape is then not to be trusted.
    Rec {
        variable: Word<'t>,
        body: Box<Expr<'t>>,
        intact: bool,
    },
    /// A recursion variable or the use of a clause.
    Use {
        name: Word<'t>,
        arguments: Vec<Word<'t>>,
    },
    /// Stands where an error was reported.
    Invalid,
}

impl Expr<'_> {
    pub fn children(&self) -> &[Self] {
        use ExprKind::{Always, Conjunction, Guard, Rec, Reparation, Sequence, Trigger};
        match &self.kind {
            Sequence(parts) | Reparation(parts) | Conjunction(parts) => parts,
            Trigger(_, body) | Guard(_, body) | Always(body) | Rec { body, .. } => {
                std::slice::from_ref(body)
            }
            _ => &[],
        }
    }
}

/// A regex or a formula. They share a type because a parenthesis may open either.
pub(crate) struct Pattern<'t> {
    pub kind: PatternKind<'t>,
    pub span: Span,
}

pub(crate) enum PatternKind<'t> {
    Constant(bool),
    Attempt(Word<'t>),
    Both(Word<'t>),
    Not(Box<Pattern<'t>>),
    And(Vec<Pattern<'t>>),
    Or(Vec<Pattern<'t>>),
    Implies(Vec<Pattern<'t>>),
    Choice(Vec<Pattern<'t>>),
    Concatenation(Vec<Pattern<'t>>),
    Repeat { body: Box<Pattern<'t>>, min: Word<'t>, max: Option<Word<'t>> },
}

impl Pattern<'_> {
    pub fn children(&self) -> &[Self] {
        use PatternKind::{And, Choice, Concatenation, Implies, Not, Or, Repeat};
        match &self.kind {
            And(parts) | Or(parts) | Implies(parts) | Choice(parts) | Concatenation(parts) => parts,
            Not(body) | Repeat { body, .. } => std::slice::from_ref(body),
            _ => &[],
        }
    }

    pub fn is_formula(&self) -> bool {
        use PatternKind::{Choice, Concatenation, Repeat};
        !matches!(self.kind, Choice(_) | Concatenation(_) | Repeat { .. })
    }
}

/// The kind and party of a word that looks like a norm.
pub(crate) fn split_norm(word: &str) -> Option<(NormKind, &str)> {
    let (prefix, party) = word.split_once('_')?;
    Some((norm_kind(prefix)?, party))
}

pub(crate) fn norm_kind(prefix: &str) -> Option<NormKind> {
    match prefix {
        "O" => Some(NormKind::Obligation),
        "F" => Some(NormKind::Prohibition),
        "P" => Some(NormKind::Permission),
        "must" => Some(NormKind::Duty),
        _ => None,
    }
}
