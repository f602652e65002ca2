//! The syntax tree. Chains of operators are flat, so the nesting limit bounds the tree's depth.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::compiler::Span;
use crate::tables::{Change, NormKind, Operation, Timing};
use crate::time::Time;
use crate::values::literal::parse_literal;

/// A name or a number.
#[derive(Clone, Copy)]
pub(crate) struct Word<'t> {
    pub text: &'t str,
    pub span: Span,
}

impl<'t> Word<'t> {
    /// Whether this is an integer, or a byte such as `b'x'`.
    pub fn is_number(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_digit()) || self.text.starts_with("b'")
    }

    /// Splits `action_party` at the longest suffix that `is_party` accepts.
    pub fn split_attempt(&self, is_party: impl Fn(&'t str) -> bool) -> Option<(Self, Self)> {
        let mut underscores = self.text.match_indices('_').map(|(at, _)| at);
        let at = underscores.find(|&at| at > 0 && is_party(&self.text[at + 1..]))?;
        let part = |text| Self { text, span: self.span };
        Some((part(&self.text[..at]), part(&self.text[at + 1..])))
    }
}

/// A whole contract: its declarations, those of its used files, and its main contract.
#[derive(Default)]
pub(crate) struct SyntaxTree<'t> {
    pub parties: Vec<PartyList<'t>>,
    pub locals: Vec<Local<'t>>,
    pub clauses: Vec<Clause<'t>>,
    pub main: Expr<'t>,
    /// The clauses that are left out.
    pub waived: Vec<Word<'t>>,
    /// The words in text that failed to parse. They are never reported as unknown or unused.
    pub skipped: FxHashSet<&'t str>,
    /// The span of each pattern that was written in parentheses, which the span includes.
    pub parenthesised: FxHashSet<Span>,
}

pub(crate) struct PartyList<'t> {
    pub name: Word<'t>,
    /// The actions that the party owns, if a list follows its name.
    pub actions: Option<Vec<ListedAction<'t>>>,
}

impl<'t> PartyList<'t> {
    /// The actions in the party's list, if it has one.
    pub fn listed(&self) -> &[ListedAction<'t>] {
        self.actions.as_deref().unwrap_or_default()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ListedAction<'t> {
    pub name: Word<'t>,
    /// Whether a `?` follows the name, so that the enum may lack the action.
    pub is_optional: bool,
}

pub(crate) struct Clause<'t> {
    pub name: Word<'t>,
    pub parameters: Vec<Word<'t>>,
    pub description: String,
    pub locals: Vec<Local<'t>>,
    pub body: Expr<'t>,
    /// Whether the clause comes from a used file, in which case it may go unused.
    pub imported: bool,
}

impl Clause<'_> {
    /// Whether this is a shipped building block, which reports do not treat as a rule of its own.
    pub fn is_general(&self) -> bool {
        self.imported && crate::compiler::protocols::is_general_clause(self.name.text)
    }
}

/// A `let`, `var`, `queue`, `map` or `on`, at the top level or inside a clause, or a `cover`.
pub(crate) struct Local<'t> {
    pub kind: LocalKind<'t>,
    /// The value, the capacity, or the formula of an `on` or a `cover`.
    pub value: Pattern<'t>,
    pub span: Span,
    pub imported: bool,
}

impl Local<'_> {
    /// The initial value of a `var` that starts as `true` or `false`.
    pub fn first_truth(&self) -> Option<bool> {
        self.value.word().filter(|_| matches!(self.kind, LocalKind::Var(_)))?.text.parse().ok()
    }
}

pub(crate) enum LocalKind<'t> {
    Let(Word<'t>),
    Var(Word<'t>),
    Queue(Word<'t>),
    Map(Word<'t>),
    On(Vec<Update<'t>>),
    Cover(Word<'t>),
}

pub(crate) struct Update<'t> {
    pub target: Word<'t>,
    /// The `k` of `m[k] = t`.
    pub key: Option<Pattern<'t>>,
    pub change: Change,
    pub value: Option<Pattern<'t>>,
}

/// The values over which a `for` iterates.
pub(crate) enum Values<'t> {
    Range(Box<[Pattern<'t>; 2]>),
    List(Vec<Pattern<'t>>),
}

/// A contract, or a part of one that is itself a contract.
#[derive(Default)]
pub(crate) struct Expr<'t> {
    pub kind: ExprKind<'t>,
    pub span: Span,
}

/// An operator that joins any number of contracts, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Chain {
    /// `A ; B`
    Sequence,
    /// `A & B`
    Conjunction,
    /// `A |> B`
    Reparation,
}

#[derive(Default)]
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
    Chain(Chain, Vec<Expr<'t>>),
    Trigger(Box<Pattern<'t>>, Box<Expr<'t>>),
    Guard(Box<Pattern<'t>>, Box<Expr<'t>>),
    Always(Box<Expr<'t>>),
    /// A norm, its duration, and that duration's formula, count or assumptions.
    Timed(Box<Expr<'t>>, Timing, Vec<Pattern<'t>>),
    Unless(Box<Expr<'t>>, Vec<Pattern<'t>>),
    Once(Box<Expr<'t>>),
    For {
        variable: Word<'t>,
        values: Values<'t>,
        body: Box<Expr<'t>>,
    },
    /// `intact` is false if the body had a syntax error, so that its shape is not checked.
    Rec {
        variable: Word<'t>,
        body: Box<Expr<'t>>,
        intact: bool,
    },
    /// A recursion variable or the use of a clause.
    Use {
        name: Word<'t>,
        arguments: Vec<Pattern<'t>>,
    },
    /// A placeholder for a part in which an error was reported.
    #[default]
    Invalid,
}

impl Expr<'_> {
    pub fn children(&self) -> &[Self] {
        match &self.kind {
            ExprKind::Chain(_, parts) => parts,
            ExprKind::Trigger(_, body)
            | ExprKind::Guard(_, body)
            | ExprKind::Always(body)
            | ExprKind::Rec { body, .. }
            | ExprKind::Timed(body, ..)
            | ExprKind::Unless(body, _)
            | ExprKind::Once(body)
            | ExprKind::For { body, .. } => std::slice::from_ref(body),
            ExprKind::Top | ExprKind::Bottom | ExprKind::Invalid => &[],
            ExprKind::Norm { .. } | ExprKind::Must { .. } | ExprKind::Use { .. } => &[],
        }
    }
}

/// A regex, a formula or a term. They share a type because a parenthesis may open any of them.
pub(crate) struct Pattern<'t> {
    pub kind: PatternKind<'t>,
    pub span: Span,
}

pub(crate) enum PatternKind<'t> {
    /// An attempt, a declared name, a number, `true`, `false` or `none`.
    Name(Word<'t>),
    /// A text or byte string, as it is written and as bytes.
    Bytes(Word<'t>, Rc<[u8]>),
    Variant(Word<'t>, Word<'t>),
    Both(Word<'t>),
    Not(Box<Pattern<'t>>),
    Connective(Connective, Vec<Pattern<'t>>),
    Apply(Function, Vec<Pattern<'t>>),
    /// Operands, and the operators between them.
    Arithmetic(Vec<Pattern<'t>>, Vec<Operation>),
    /// A value, and the names of the fields that lead to a part of it.
    Field(Box<Pattern<'t>>, Vec<Word<'t>>),
    /// A value, and the name that a trigger binds to it.
    Named(Box<Pattern<'t>>, Word<'t>),
    /// A span of time such as `30s`: its text, and its value.
    Span(Word<'t>, Time),
    /// A method call such as `q.contains(t)`: the receiver, and then the arguments.
    Query(Query, Vec<Pattern<'t>>),
    /// `a[i]` or `m[k]`.
    Index(Box<[Pattern<'t>; 2]>),
    /// `t in [a, b..c]`: the term, and then the items.
    In(Vec<Pattern<'t>>),
    /// A range, which occurs only as an item of an `in`.
    Range(Box<[Pattern<'t>; 2]>, RangeEnd),
    Choice(Vec<Pattern<'t>>),
    Concatenation(Vec<Pattern<'t>>),
    Repeat(Box<Pattern<'t>>, Box<Bounds<'t>>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RangeEnd {
    /// `a..b`
    Excluded,
    /// `a..=b`
    Included,
}

/// An operator that joins formulas.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Connective {
    And,
    Or,
    Implies,
    /// `<->`, which has exactly two operands.
    Equivalent,
}

/// The least and greatest count of a repetition, from a sign such as `*` or from `{n,m}`.
pub(crate) enum Bounds<'t> {
    Sign(usize, Option<usize>),
    Counts(Pattern<'t>, Option<Pattern<'t>>),
}

/// An operator or a built-in function that is applied to a list of operands.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Function {
    Compare(Operation),
    /// `a != b`
    Differ,
    Negate,
    Stable,
    Known,
    Ones,
    Prev,
    If,
    /// `bit(t, i)`
    Bit,
    /// A function of terms that is one operation.
    Call(Operation),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Query {
    Len,
    Front,
    Contains,
}

impl Query {
    pub const ALL: [Self; 3] = [Self::Len, Self::Front, Self::Contains];

    pub fn name(self) -> &'static str {
        match self {
            Self::Len => "len",
            Self::Front => "front",
            Self::Contains => "contains",
        }
    }
}

impl<'t> Pattern<'t> {
    pub fn children(&self) -> &[Self] {
        match &self.kind {
            PatternKind::Connective(_, parts)
            | PatternKind::Choice(parts)
            | PatternKind::Concatenation(parts)
            | PatternKind::Apply(_, parts)
            | PatternKind::Arithmetic(parts, _)
            | PatternKind::In(parts)
            | PatternKind::Query(_, parts) => parts,
            PatternKind::Index(parts) | PatternKind::Range(parts, _) => &**parts,
            PatternKind::Not(body)
            | PatternKind::Field(body, _)
            | PatternKind::Named(body, _)
            | PatternKind::Repeat(body, _) => std::slice::from_ref(body),
            PatternKind::Name(_) | PatternKind::Bytes(..) | PatternKind::Variant(..) => &[],
            PatternKind::Both(_) | PatternKind::Span(..) => &[],
        }
    }

    /// Whether this is about one step, so a formula or a term, and not a regex.
    pub fn is_formula(&self) -> bool {
        use PatternKind::{Choice, Concatenation, Repeat};
        !matches!(self.kind, Choice(_) | Concatenation(_) | Repeat(..))
    }

    pub fn is_arithmetic(&self) -> bool {
        matches!(self.kind, PatternKind::Arithmetic(..) | PatternKind::Apply(Function::Negate, _))
    }

    /// Whether this consists only of integer literals and arithmetic.
    pub fn is_integer(&self) -> bool {
        match self.word() {
            Some(word) => word.is_number(),
            None => self.is_arithmetic() && self.children().iter().all(Self::is_integer),
        }
    }

    /// The parts that `&` joins, ignoring parentheses. Anything else is its own only conjunct.
    pub fn conjuncts(&self) -> Vec<&Self> {
        match &self.kind {
            PatternKind::Connective(Connective::And, parts) => {
                parts.iter().flat_map(Self::conjuncts).collect()
            }
            _ => vec![self],
        }
    }

    pub fn word(&self) -> Option<Word<'t>> {
        if let PatternKind::Name(word) = self.kind { Some(word) } else { None }
    }
}

/// The digits and the radix of an integer or a byte that is written as in Rust, with no suffix.
pub(crate) fn digits(text: &str) -> Option<(String, u32)> {
    if text.starts_with("b'") {
        return Some((parse_literal(text).ok()?.first()?.to_string(), 10));
    }
    let prefixed = [("0x", 16), ("0o", 8), ("0b", 2)]
        .into_iter()
        .find_map(|(prefix, radix)| Some((text.strip_prefix(prefix)?, radix)));
    let (rest, radix) = prefixed.unwrap_or((text, 10));
    let digits = rest.replace('_', "");
    (!digits.is_empty() && digits.chars().all(|c| c.is_digit(radix))).then_some((digits, radix))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_attempt_splits_at_the_longest_party() {
        let split = |text| {
            let word = Word { text, span: Span::default() };
            let parts = word.split_attempt(|party| ["end", "far_end"].contains(&party))?;
            Some((parts.0.text, parts.1.text))
        };
        assert_eq!(split("send_far_end"), Some(("send", "far_end")));
        assert_eq!(split("send_near_end"), Some(("send_near", "end")));
        assert_eq!(split("_end"), None);
    }

    #[test]
    fn integers_have_a_radix_and_no_suffix() {
        assert_eq!(digits("0xf_f"), Some(("ff".into(), 16)));
        assert_eq!([digits("0b2"), digits("0x"), digits("1u8")], [None, None, None]);
    }
}
