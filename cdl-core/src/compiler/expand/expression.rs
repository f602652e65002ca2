//! A formula or a term with its names replaced. Two unknowns are the same if these are equal.

use crate::party::Party;
use crate::tables::Operation;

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
    /// Stands where an error was reported.
    Invalid,
    Truth(bool),
    Number(i128),
    /// An index into the contract's variants.
    Variant(u8),
    /// An attempt as a formula.
    Attempt(u8, Party),
    /// An attempt as a term.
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
}

impl Expression {
    pub fn children(&self) -> &[Self] {
        match self {
            Self::And(parts) | Self::Or(parts) | Self::Implies(parts) | Self::Call(_, parts) => {
                parts
            }
            Self::Binary(_, parts) => &**parts,
            Self::If(parts) => &**parts,
            Self::Contains(_, part)
            | Self::Not(part)
            | Self::Negate(part)
            | Self::Ones(part)
            | Self::Prev(part, _)
            | Self::Stable(part) => std::slice::from_ref(part),
            _ => &[],
        }
    }

    pub fn is_invalid(&self) -> bool {
        *self == Self::Invalid || self.children().iter().any(Self::is_invalid)
    }

    pub fn depth(&self) -> usize {
        1 + self.children().iter().map(Self::depth).max().unwrap_or(0)
    }

    /// Adds each `var` and `queue` that it reads.
    pub fn memory(&self, found: &mut Vec<MemoryId>) {
        if let Self::Var(id)
        | Self::Flag(id)
        | Self::Len(id)
        | Self::Front(id)
        | Self::Contains(id, _) = *self
        {
            found.push(id);
        }
        self.children().iter().for_each(|child| child.memory(found));
    }

    /// A bit for each action whose value may be its own, unchanged. `held` has those of each memory.
    pub fn values_passed_on(&self, held: &[u64]) -> u64 {
        match self {
            Self::Value(action, _) => 1 << action,
            Self::Var(id) | Self::Front(id) => held[id.index()],
            Self::Prev(inner, _) => inner.values_passed_on(held),
            Self::If(parts) => parts[1].values_passed_on(held) | parts[2].values_passed_on(held),
            _ => 0,
        }
    }

    /// A bound on the bits in the magnitude of its value, or None if a part may overflow.
    pub fn bits(&self) -> Option<u32> {
        let parts = self.children().iter().map(Self::bits).collect::<Option<Vec<_>>>()?;
        let widest = parts.iter().copied().max().unwrap_or(8);
        let bits = match self {
            Self::Number(number) => 128 - number.unsigned_abs().leading_zeros(),
            Self::Value(..) | Self::Field(..) | Self::Len(_) => 64,
            Self::Var(_) | Self::Front(_) => 127,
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
