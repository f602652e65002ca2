//! Formulas and terms with their names resolved. Equal expressions share one unknown.

use super::BoundValue;
use crate::party::Party;
use crate::tables::{BoundId, Operation};
use crate::time::Time;

/// A `var` or a `queue`, in one use of its clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct MemoryId(pub u32);

impl MemoryId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::compiler) enum Expression {
    /// A placeholder for a part in which an error was reported.
    Invalid,
    Truth(bool),
    Number(i128),
    /// An index into the contract's variants.
    Variant(u8),
    /// The formula that a party attempts an action.
    Attempt(u8, Party),
    /// The value of a party's attempt.
    Value(u8, Party),
    /// A field of an attempt, with an index into the contract's fields.
    Field(u8, Party, u8),
    Both(u8),
    Var(MemoryId),
    /// A `var` that holds a formula.
    Flag(MemoryId),
    Len(MemoryId),
    Front(MemoryId),
    Contains(MemoryId, Box<Expression>),
    Not(Box<Expression>),
    And(Vec<Expression>),
    Or(Vec<Expression>),
    Implies(Vec<Expression>),
    /// A comparison, or arithmetic.
    Binary(Operation, Box<[Expression; 2]>),
    /// A function of terms.
    Call(Operation, Vec<Expression>),
    Negate(Box<Expression>),
    Ones(Box<Expression>),
    If(Box<[Expression; 3]>),
    Prev(Box<Expression>, usize),
    Stable(Box<Expression>),
    Known(Box<Expression>),
    /// A value that a copy keeps, or the copy's age.
    Bound(BoundId),
    /// `value as name` in a trigger, which is true unless the value is absent.
    Named(Box<Expression>, String),
    /// A factor times a span of time, with the span's text.
    Span(Box<Expression>, Time, String),
}

impl Expression {
    pub fn children(&self) -> &[Self] {
        use Expression::*;
        match self {
            And(parts) | Or(parts) | Implies(parts) | Call(_, parts) => parts,
            Binary(_, parts) => &**parts,
            If(parts) => &**parts,
            Contains(_, part)
            | Not(part)
            | Negate(part)
            | Ones(part)
            | Prev(part, _)
            | Named(part, _)
            | Span(part, ..)
            | Known(part)
            | Stable(part) => std::slice::from_ref(part),
            Invalid | Truth(_) | Number(_) | Variant(_) | Attempt(..) | Value(..) | Field(..)
            | Both(_) | Var(_) | Flag(_) | Len(_) | Front(_) | Bound(_) => &[],
        }
    }

    pub fn binary(operation: Operation, left: Self, right: Self) -> Self {
        Self::Binary(operation, Box::new([left, right]))
    }

    /// Whether this is a `!`, `&`, `|` or `->`, which a decision diagram can express directly.
    pub fn is_connective(&self) -> bool {
        matches!(self, Self::Not(_) | Self::And(_) | Self::Or(_) | Self::Implies(_))
    }

    /// Whether this is a term, as opposed to a formula or a span. It is `None` for `Invalid` and for
    /// `prev`, whose operand has been checked already.
    pub fn is_term(&self) -> Option<bool> {
        use Expression::*;
        match self {
            Invalid | Prev(..) => None,
            Binary(operation, _) => Some(!operation.compares()),
            Number(_) | Variant(_) | Value(..) | Field(..) | Bound(_) | Var(_) | Len(_)
            | Front(_) | Call(..) | Negate(_) | Ones(_) | If(_) => Some(true),
            Truth(_) | Attempt(..) | Both(_) | Flag(_) | Contains(..) | Not(_) | And(_) | Or(_)
            | Implies(_) | Stable(_) | Known(_) | Named(..) | Span(..) => Some(false),
        }
    }

    pub fn is_invalid(&self) -> bool {
        *self == Self::Invalid || self.children().iter().any(Self::is_invalid)
    }

    pub fn depth(&self) -> usize {
        1 + self.children().iter().map(Self::depth).max().unwrap_or(0)
    }

    /// Adds each `var` and `queue` that the expression reads to `found`.
    pub fn memory(&self, found: &mut Vec<MemoryId>) {
        use Expression::{Contains, Flag, Front, Len, Var};
        if let Var(id) | Flag(id) | Len(id) | Front(id) | Contains(id, _) = *self {
            found.push(id);
        }
        self.children().iter().for_each(|child| child.memory(found));
    }

    /// Whether `test` holds for the expression or for any subexpression.
    pub fn has_part(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.has_part(test))
    }

    /// Adds each bound value that the expression reads to `found`.
    pub fn bound_values(&self, found: &mut Vec<BoundId>) {
        match *self {
            Self::Bound(id) if id != BoundId::AGE => found.push(id),
            _ => self.children().iter().for_each(|child| child.bound_values(found)),
        }
    }

    /// A bit for each action whose value this may equal. `held` has those bits for each memory.
    pub fn values_passed_on(&self, held: &[u64]) -> u64 {
        match self {
            Self::Value(action, _) => 1 << action,
            Self::Var(id) | Self::Front(id) => held[id.index()],
            Self::Prev(inner, _) => inner.values_passed_on(held),
            Self::If(parts) => parts[1].values_passed_on(held) | parts[2].values_passed_on(held),
            _ => 0,
        }
    }

    /// An upper bound on the bits in the value's magnitude, or `None` if a part may overflow.
    pub fn bits(&self, bound: &[BoundValue]) -> Option<u32> {
        let parts =
            self.children().iter().map(|part| part.bits(bound)).collect::<Option<Vec<_>>>()?;
        let widest = parts.iter().copied().max().unwrap_or(8);
        let bits = match self {
            Self::Number(number) => 128 - number.unsigned_abs().leading_zeros(),
            Self::Value(..) | Self::Field(..) | Self::Len(_) => 64,
            Self::Var(_) | Self::Front(_) | Self::Span(..) | Self::Bound(BoundId::AGE) => 127,
            Self::Bound(id) => bound[id.0 as usize - 1].source.bits(bound).unwrap_or(127),
            Self::Binary(Operation::Add | Operation::Subtract, _) => widest + 1,
            Self::Binary(Operation::Multiply, _) => parts[0] + parts[1],
            Self::Binary(Operation::ShiftLeft, sides) => match sides[1] {
                Self::Number(count @ 0..=127) => parts[0] + count as u32,
                _ => return None,
            },
            // In two's complement, the result may be one further from zero than either operand.
            Self::Call(Operation::BitAnd | Operation::BitXor, _) => widest + 1,
            Self::Call(Operation::Bits, parts) => match parts[2] {
                Self::Number(high @ 0..=126) => high as u32,
                _ => 126,
            },
            _ => widest.max(8),
        };
        (bits <= 127).then_some(bits)
    }
}
