//! Formulas and terms with their names resolved. Equal expressions share one unknown.

use std::rc::Rc;

use super::BoundValue;
use crate::party::Party;
use crate::tables::{BoundId, Operation};
use crate::time::Time;

/// A `var`, a `queue` or a `map`, in one use of its clause.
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
    /// `none`
    Absent,
    /// A text or byte literal. The two are equal if their bytes are.
    Bytes(Rc<[u8]>),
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
    /// The number of items in a queue, or of keys in a map.
    Len(MemoryId),
    Front(MemoryId),
    /// Whether a queue has an item, or a map has a key.
    Contains(MemoryId, Box<Expression>),
    /// The value that a map has for a key.
    Lookup(MemoryId, Box<Expression>),
    /// The length of text or bytes.
    ByteLen(Box<Expression>),
    /// `[first, array, index]`: what `first` reads in element 0 of `array`, but in element `index`.
    /// `first` is a `Field`, or another `Element` if there are more indices. A constant index is
    /// part of a field's path instead.
    Element(Box<[Expression; 3]>),
    /// `[whole, element]`: an `Element` that is read from `whole`, a remembered value of its
    /// outermost array, and not from the current step.
    Unpack(Box<[Expression; 2]>),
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
            Binary(_, parts) | Unpack(parts) => &**parts,
            If(parts) | Element(parts) => &**parts,
            Contains(_, part)
            | Lookup(_, part)
            | ByteLen(part)
            | Not(part)
            | Negate(part)
            | Ones(part)
            | Prev(part, _)
            | Named(part, _)
            | Span(part, ..)
            | Known(part)
            | Stable(part) => std::slice::from_ref(part),
            Invalid | Truth(_) | Number(_) | Variant(_) | Attempt(..) | Value(..) | Field(..)
            | Both(_) | Var(_) | Flag(_) | Len(_) | Front(_) | Bound(_) | Absent | Bytes(_) => &[],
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
            | Front(_) | Call(..) | Negate(_) | Ones(_) | If(_) | Absent | Bytes(_)
            | Lookup(..) | ByteLen(_) | Element(_) | Unpack(_) => Some(true),
            Truth(_) | Attempt(..) | Both(_) | Flag(_) | Contains(..) | Not(_) | And(_) | Or(_)
            | Implies(_) | Stable(_) | Known(_) | Named(..) | Span(..) => Some(false),
        }
    }

    pub fn is_invalid(&self) -> bool {
        *self == Self::Invalid || self.children().iter().any(Self::is_invalid)
    }

    /// The number of operators and operands.
    pub fn size(&self) -> usize {
        1 + self.children().iter().map(Self::size).sum::<usize>()
    }

    pub fn depth(&self) -> usize {
        1 + self.children().iter().map(Self::depth).max().unwrap_or(0)
    }

    /// Adds each `var`, `queue` and `map` that the expression reads to `found`.
    pub fn memory(&self, found: &mut Vec<MemoryId>) {
        use Expression::{Contains, Flag, Front, Len, Lookup, Var};
        if let Var(id) | Flag(id) | Len(id) | Front(id) | Contains(id, _) | Lookup(id, _) = *self {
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
            Self::Var(id) | Self::Front(id) | Self::Lookup(id, _) => held[id.index()],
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
            Self::Value(..) | Self::Field(..) | Self::Len(_) | Self::ByteLen(_) => 64,
            Self::Element(_) | Self::Unpack(_) => 64,
            Self::Lookup(..) => 127,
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
