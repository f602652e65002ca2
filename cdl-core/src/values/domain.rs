//! Which lists of scalars are values of a type, for the code that generates, edits or reads values.

use super::bytes;
use super::payload::ABSENT;
use super::types::ValueType;

impl ValueType {
    /// Whether `scalars` are exactly the scalars of some value of this type.
    pub fn accepts(&self, scalars: &[i128]) -> bool {
        let fits = |(index, &value): (usize, &i128)| {
            let is_none = self.is_in_none(index, scalars);
            is_none == (value == ABSENT) && (is_none || self.scalar_type(index).holds(value))
        };
        scalars.len() == self.count && scalars.iter().enumerate().all(fits)
    }

    /// Makes the scalars of each `Option` agree with its first. All scalars of a `None` become absent,
    /// and an absent scalar in a `Some` becomes 0 or the empty text.
    pub fn normalize(&self, scalars: &mut [i128]) {
        for index in 0..self.count {
            if self.is_in_none(index, scalars) {
                scalars[index] = ABSENT;
            } else if scalars[index] == ABSENT && self.may_be_absent(index) {
                scalars[index] = if self.scalar_type(index).is_bytes() { bytes::EMPTY } else { 0 };
            }
        }
    }

    /// Whether some `Option` around the scalar with this index is `None`.
    fn is_in_none(&self, index: usize, scalars: &[i128]) -> bool {
        (self.is_optional && scalars[0] == ABSENT)
            || self
                .field_around(index)
                .is_some_and(|(field, inner)| field.of.is_in_none(inner, &scalars[index - inner..]))
    }

    /// Every value of this type, or `None` if there are more than `limit`. A type that contains an `Option`
    /// may have twice as many, so that `Option<T>` is listed whenever `T` is.
    ///
    /// The last field varies fastest. `None` comes first, then the numbers from 0 up, then the negative ones.
    #[cfg(feature = "compiler")]
    pub fn all_values(&self, limit: usize) -> Option<Vec<Vec<i128>>> {
        self.list_values(if self.is_extended() { 2 * limit } else { limit })
    }

    #[cfg(feature = "compiler")]
    fn list_values(&self, limit: usize) -> Option<Vec<Vec<i128>>> {
        if self.max.abs_diff(self.min) >= limit as u128 {
            return None;
        }
        let mut values = vec![Vec::new()];
        if !self.has_fields() {
            values = (0..=self.max).chain(self.min..0).map(|value| vec![value]).collect();
        }
        for field in self.fields {
            let endings = field.of.list_values(limit / values.len())?;
            let extend = |start: &Vec<i128>| -> Vec<Vec<i128>> {
                endings.iter().map(|ending| [&start[..], ending].concat()).collect()
            };
            values = values.iter().flat_map(extend).collect();
        }
        if self.is_optional {
            values.insert(0, vec![ABSENT; self.count]);
        }
        (values.len() <= limit).then_some(values)
    }
}

#[cfg(test)]
#[cfg(feature = "compiler")]
mod tests {
    use std::collections::BTreeSet;
    use std::fmt::Debug;

    use super::*;
    use crate::values::action::scalars_in_order;
    use crate::values::layout::{lay_out, read_sequential, write_sequential};
    use crate::values::payload::Payload;
    use crate::values::text::Text;

    /// Checks that every value of `T` survives each of its representations, and that `T` has `count` values.
    fn check<T: Payload + Debug>(count: usize) {
        let (of, mut wholes) = (T::__TYPE, BTreeSet::new());
        let values = of.all_values(256).unwrap();
        assert_eq!(values.len(), count);
        assert_eq!(of.can_be_none(), of.whole(|index| values[0][index]) == ABSENT);
        for scalars in values {
            assert!(of.accepts(&scalars));
            let value = T::__make(&mut scalars_in_order(|index| scalars[index]));
            assert_eq!(of.show_scalars(|index| scalars[index]).to_string(), format!("{value:?}"));
            let slots = lay_out([of]);
            let words = write_sequential(1, &slots, |_, index| scalars[index]);
            let whole = of.whole(|index| scalars[index]);
            assert!(wholes.insert(whole), "{value:?} is taken for another value");
            assert_eq!(whole == ABSENT, format!("{value:?}") == "None");
            for (index, &scalar) in scalars.iter().enumerate() {
                assert_eq!(value.__scalar(index), scalar);
                assert_eq!(read_sequential(&words, 1, &slots, 0, index), scalar);
                assert_eq!(of.unpacked(whole, index).is_some(), of.has_fields() && whole != ABSENT);
                assert!(of.unpacked(whole, index).is_none_or(|unpacked| unpacked == scalar));
            }
        }
    }

    #[test]
    fn options_and_arrays_keep_every_value_apart() {
        check::<Option<i8>>(257);
        check::<[Option<bool>; 1]>(3);
        check::<Option<[bool; 3]>>(9);
        check::<Option<[Option<bool>; 2]>>(10);
        check::<[Option<[Option<[bool; 2]>; 1]>; 2]>(36);
    }

    #[test]
    fn some_value_equals_the_value() {
        fn whole<T: Payload>(value: T) -> i128 {
            T::__TYPE.whole(|index| value.__scalar(index))
        }
        assert_eq!(whole(Some([3_i8, -4])), whole([3_i8, -4]));
        assert_eq!(whole(Some([None, Some(1_u8)])), whole([None, Some(1_u8)]));
        assert_eq!(whole(Some([Text::new("a"); 2])), whole([Text::new("a"); 2]));
        assert_eq!(whole(Some([1_u8; 15])), whole([1_u8; 15]));
    }

    #[test]
    fn normalizing_follows_the_first_scalar_of_each_option() {
        let of = <[Option<[u8; 2]>; 2]>::__TYPE;
        let mut scalars = [ABSENT, 5, 6, ABSENT];
        assert!(!of.accepts(&scalars));
        of.normalize(&mut scalars);
        assert_eq!(scalars, [ABSENT, ABSENT, 6, 0]);
        assert_eq!([0, 1, 2, 3].map(|index| of.starts_option(index)), [true, false, true, false]);
    }

    #[test]
    fn wide_types_and_text_are_not_listed() {
        for of in [
            u16::__TYPE,
            <[u8; 2]>::__TYPE,
            <[Option<bool>; 64]>::__TYPE,
            Text::__TYPE,
            ValueType::ANY,
        ] {
            assert_eq!(of.all_values(256), None);
        }
    }

    #[test]
    fn paths_name_elements_and_markers() {
        assert_eq!(<[[bool; 32]; 2]>::__TYPE.scalar_path(63), "1.31");
        assert_eq!(
            [0, 1].map(|index| <Option<[Option<u8>; 1]>>::__TYPE.is_marker(index)),
            [true, false]
        );
        assert_eq!(<[bool; 64]>::__TYPE.scalar_path(63), "63");
        assert_eq!(
            [0, 1].map(|index| <Option<[Option<u8>; 1]>>::__TYPE.scalar_path(index)),
            ["some", "0"]
        );
    }
}
