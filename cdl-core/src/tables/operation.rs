//! The operations of expressions, and their arithmetic.

use super::encoding::codes;
use crate::util::select;
use crate::values::bytes::byte_len;
use crate::values::payload::ABSENT;

codes! {
    /// An operation on up to three operands. `EagerAnd` and `EagerOr` always evaluate both of theirs.
    ///
    /// `Lookup` takes a map's first cell and a key. `Element` takes a field within element 0 of an array
    /// (or another `Element`), the array, and an index. `Unpack` takes a remembered array and an `Element`.
    Operation {
        Equal "==", Less "<", AtMost "<=", Greater ">", AtLeast ">=",
        Add "+", Subtract "-", Multiply "*", Divide "/", Remainder "%",
        EagerAnd "&", EagerOr "|", And "&", Or "|", Not "!",
        Ones "ones", If "if", Front "front", Contains "contains",
        ShiftLeft "<<", ShiftRight ">>", Bits "bits", BitAnd "bit_and", BitOr "bit_or", BitXor "bit_xor",
        Min "min", Max "max", Abs "abs", Span "*", Known "known",
        Lookup "[]", ByteLen "len", Element "[]", Unpack "[]",
    }
}

codes! {
    /// What an update does. `Shift` records the history of an expression for `prev`, newest value first.
    ///
    /// An update has only one argument. So `m[k] = t` is a `MapKey` of `k`, and then a `MapSet` of `t`.
    Change {
        Set "=", Add "+=", Subtract "-=", Push "push", Pop "pop", Remove "remove", Clear "clear", Shift "prev",
        MapKey "[]", MapSet "=", MapAdd "+=", MapSubtract "-=", MapClear "clear",
    }
}

impl Change {
    /// Whether the change may add an item to a queue, or a key to a map.
    #[inline(always)]
    pub const fn may_grow(self) -> bool {
        use Change::*;
        match self {
            Push | MapSet | MapAdd | MapSubtract => true,
            Set | Add | Subtract | Pop | Remove | Clear | Shift | MapKey | MapClear => false,
        }
    }
}

/// What an operation reads besides the values of its operands.
#[derive(Clone, Copy)]
pub(crate) enum ExtraInput {
    None,
    /// The first item of the queue whose length is the first operand.
    QueueFront,
    /// Everything in the queue or the map whose length is the first operand.
    Contents,
    /// The step, or the types of its values.
    Step,
}

/// A truth value as a number: 0 for true, and absent for false.
#[inline(always)]
pub(crate) const fn truth(value: bool) -> i128 {
    (!value as i128) << 127
}

#[inline(always)]
const fn is_small(left: i128, right: i128) -> bool {
    (left | right) >> 64 == 0
}

impl Operation {
    /// Whether the operation is a comparison.
    pub const fn compares(self) -> bool {
        self as u8 <= Self::AtLeast as u8
    }

    pub(crate) const fn extra_input(self) -> ExtraInput {
        use Operation::*;
        match self {
            Front => ExtraInput::QueueFront,
            Contains | Lookup => ExtraInput::Contents,
            Known | Element | Unpack => ExtraInput::Step,
            Equal | Less | AtMost | Greater | AtLeast | Add | Subtract | Multiply | Divide
            | Remainder | EagerAnd | EagerOr | And | Or | Not | Ones | If | ShiftLeft
            | ShiftRight | Bits | BitAnd | BitOr | BitXor | Min | Max | Abs | Span | ByteLen => {
                ExtraInput::None
            }
        }
    }

    /// The result of an operation that needs no contents and no step, or None if it overflows. Only the operands
    /// that the operation has are asked for. Those of `Front` are a queue's length and its first item.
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
            Self::ByteLen => byte_len(first),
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
        if matches!(result, Some(ABSENT)) { None } else { result }
    }

    /// The operations on bits, and `min`, `max` and `abs`. Neither operand is absent.
    #[inline]
    fn apply_rare(self, left: i128, right: i128) -> Option<i128> {
        use Operation::*;
        let result = match self {
            ShiftLeft | ShiftRight if !(0..=127).contains(&right) => return Some(ABSENT),
            ShiftLeft => Some(left << right).filter(|shifted| shifted >> right == left)?,
            ShiftRight => left >> right,
            BitAnd => left & right,
            BitOr => left | right,
            BitXor => left ^ right,
            Min => left.min(right),
            Max => left.max(right),
            Abs => left.abs(),
            Equal | Less | AtMost | Greater | AtLeast | Add | Subtract | Multiply | Divide
            | Remainder | EagerAnd | EagerOr | And | Or | Not | Ones | If | Front | Contains
            | Bits | Span | Known | Lookup | ByteLen | Element | Unpack => {
                unreachable!("a caller handles this operation")
            }
        };
        (result != ABSENT).then_some(result)
    }
}

/// The number formed by the bits `low..high` of `value`.
const fn bits_between(value: i128, low: i128, high: i128) -> i128 {
    if value == ABSENT || low < 0 || low > high || high > 126 {
        return ABSENT;
    }
    value >> low & ((1 << (high - low)) - 1)
}

#[cfg(test)]
mod tests {
    use super::{Operation::*, *};

    #[test]
    fn absent_operands_give_absent_results_except_in_equality() {
        for operation in [Less, AtLeast, Add, Multiply, Divide, ShiftLeft, BitOr, Min, Max] {
            assert_eq!(operation.apply(ABSENT, 1), Some(ABSENT), "{operation:?}");
            assert_eq!(operation.apply(1, ABSENT), Some(ABSENT), "{operation:?}");
        }
        assert_eq!(Equal.apply(ABSENT, ABSENT), Some(truth(true)));
        assert_eq!(Equal.apply(ABSENT, 0), Some(truth(false)));
    }

    #[test]
    fn a_result_that_would_read_as_absent_is_an_overflow() {
        assert_eq!(Subtract.apply(ABSENT + 1, 1), None);
        assert_eq!(ShiftLeft.apply(-1, 127), None);
        assert_eq!(Add.apply(i128::MAX, 1), None);
    }

    #[test]
    fn division_rounds_down_and_needs_a_positive_divisor() {
        assert_eq!([Divide.apply(7, 2), Divide.apply(-7, 2)], [Some(3), Some(-4)]);
        assert_eq!([Remainder.apply(7, 2), Remainder.apply(-7, 2)], [Some(1), Some(1)]);
        assert_eq!([Divide.apply(7, 0), Remainder.apply(7, -2)], [Some(ABSENT); 2]);
    }

    #[test]
    fn a_range_of_bits_excludes_its_end() {
        assert_eq!(bits_between(0b11_0100, 2, 5), 0b101);
        assert_eq!(bits_between(-1, 0, 126), (1 << 126) - 1);
        assert_eq!([bits_between(1, 3, 2), bits_between(1, 0, 127)], [ABSENT; 2]);
    }
}
