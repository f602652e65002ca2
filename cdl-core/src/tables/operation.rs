//! The operations of expressions, and what each makes of its numbers.

use core::hint::select_unpredictable as select;

use crate::values::payload::ABSENT;

macro_rules! codes {
    ($(#[$doc:meta])* $name:ident { $($variant:ident $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $(#[doc = concat!("`", $text, "`")] $variant,)* }

        impl $name {
            #[inline(always)]
            pub(crate) const fn decode(code: u8) -> Self {
                const ALL: &[$name] = &[$($name::$variant),*];
                ALL[code as usize]
            }

            /// As a contract writes it.
            pub const fn sign(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }
        }
    };
}
pub(super) use codes;

codes! {
    /// What is done to up to three operands. The eager ones never skip their second.
    Operation {
        Equal "==", Less "<", AtMost "<=", Greater ">", AtLeast ">=",
        Add "+", Subtract "-", Multiply "*", Divide "/", Remainder "%",
        EagerAnd "&", EagerOr "|", And "&", Or "|", Not "!",
        Ones "ones", If "if", Front "front", Contains "contains",
        ShiftLeft "<<", ShiftRight ">>", Bits "bits", BitAnd "bit_and", BitOr "bit_or", BitXor "bit_xor",
        Min "min", Max "max", Abs "abs", Span "*", Known "known",
    }
}

codes! {
    /// What an update does. `Shift` keeps the past of an expression, newest first.
    Change { Set "=", Add "+=", Subtract "-=", Push "push", Pop "pop", Remove "remove", Clear "clear", Shift "prev", }
}

/// A truth as a number.
#[inline(always)]
pub(crate) const fn truth(value: bool) -> i128 {
    (!value as i128) << 127
}

#[inline(always)]
const fn is_small(left: i128, right: i128) -> bool {
    (left | right) >> 64 == 0
}

impl Operation {
    /// Whether it is one of the comparisons.
    pub const fn compares(self) -> bool {
        self as u8 <= Self::AtLeast as u8
    }

    /// The result of any operation but `Known` and `Contains`, or None if it overflows. It asks only
    /// for the operands that it has. Those of `Front` are a queue's length and its first cell.
    #[inline(always)]
    pub(crate) fn apply_to_all(
        self,
        first: i128,
        second: impl FnOnce() -> i128,
        third: impl FnOnce() -> i128,
    ) -> Option<i128> {
        Some(match self {
            Self::And => truth((first != ABSENT) & (second() != ABSENT)),
            Self::Or => truth((first != ABSENT) | (second() != ABSENT)),
            Self::Not => truth(first == ABSENT),
            Self::If => select(first != ABSENT, second(), third()),
            Self::Front => select(first == 0, ABSENT, second()),
            Self::Ones if first < 0 => ABSENT,
            Self::Ones => first.count_ones().into(),
            Self::Abs => self.apply(first, 0).unwrap_or(ABSENT),
            Self::Bits => bits_between(first, second(), third()),
            _ => self.apply(first, second())?,
        })
    }

    /// The result of an operation on two numbers, or None if it overflows.
    #[inline(always)]
    pub fn apply(self, left: i128, right: i128) -> Option<i128> {
        let result = match self {
            Self::Equal => return Some(truth(left == right)),
            Self::EagerOr => return Some(truth(left != ABSENT || right != ABSENT)),
            // An absent or negative span is 0.
            Self::Span => return Some(left.max(0).saturating_mul(right)),
            _ if left == ABSENT || right == ABSENT => return Some(ABSENT),
            Self::Less => return Some(truth(left < right)),
            Self::AtMost => return Some(truth(left <= right)),
            Self::Greater => return Some(truth(left > right)),
            Self::AtLeast => return Some(truth(left >= right)),
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide | Self::Remainder if right <= 0 => return Some(ABSENT),
            // Dividing 128 bits takes several times as long.
            Self::Divide if is_small(left, right) => Some((left as u64 / right as u64).into()),
            Self::Remainder if is_small(left, right) => Some((left as u64 % right as u64).into()),
            Self::Divide => left.checked_div_euclid(right),
            Self::Remainder => left.checked_rem_euclid(right),
            Self::EagerAnd => Some(0),
            _ => return self.apply_rare(left, right),
        };
        result.filter(|&result| result != ABSENT)
    }

    /// The operations on bits, and `min`, `max` and `abs`. Neither operand is absent.
    #[inline]
    fn apply_rare(self, left: i128, right: i128) -> Option<i128> {
        let result = match self {
            Self::ShiftLeft | Self::ShiftRight if !(0..=127).contains(&right) => {
                return Some(ABSENT);
            }
            Self::ShiftLeft => Some(left << right).filter(|shifted| shifted >> right == left)?,
            Self::ShiftRight => left >> right,
            Self::BitAnd => left & right,
            Self::BitOr => left | right,
            Self::BitXor => left ^ right,
            Self::Min => left.min(right),
            Self::Max => left.max(right),
            _ => left.abs(),
        };
        (result != ABSENT).then_some(result)
    }
}

/// The number in the bits of `value` from `low` up to `high`, which is left out.
const fn bits_between(value: i128, low: i128, high: i128) -> i128 {
    if value == ABSENT || low < 0 || low > high || high > 126 {
        return ABSENT;
    }
    value >> low & ((1 << (high - low)) - 1)
}
