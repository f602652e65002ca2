//! The grammar of spans of time, such as `1.5s`.

use super::Token;
use super::ast::{PatternKind, Word, digits};
use super::cursor::{Parsed, Parser};
use crate::time::Time;

/// Each unit of time, with its length in nanoseconds.
const UNITS: [(&str, i128); 7] = [
    ("ns", 1),
    ("us", 1_000),
    ("ms", 1_000_000),
    ("s", 1_000_000_000),
    ("min", 60_000_000_000),
    ("h", 3_600_000_000_000),
    ("d", 86_400_000_000_000),
];

/// Splits a literal such as `1.5s` into its decimal number and its unit, which may be empty.
fn split_unit(text: &str) -> Option<(&str, &str)> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let is_decimal = number.starts_with(|c: char| c.is_ascii_digit())
        && number.chars().all(|c| c.is_ascii_digit() || c == '_' || c == '.');
    is_decimal.then(|| (number, &text[number.len()..]))
}

/// The time `number * unit`, or `None` if it overflows or is not a whole number of nanoseconds.
fn time_of(number: &str, unit: i128) -> Option<Time> {
    let number = number.replace('_', "");
    let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
    let fraction = fraction.trim_end_matches('0');
    let scaled = format!("{whole}{fraction}").parse::<i128>().ok()?.checked_mul(unit)?;
    let divisor = 10_i128.checked_pow(fraction.len() as u32)?;
    let nanoseconds = Some(scaled / divisor).filter(|_| scaled % divisor == 0)?;
    nanoseconds.checked_mul(Time::NANOSECOND.0).map(Time)
}

impl<'t> Parser<'t, '_> {
    /// Whether the next token is meant as a span: a decimal number with a point or with a unit.
    pub(super) fn starts_span(&self) -> bool {
        let Some(Token::Literal(text)) = self.peek(0) else { return false };
        let is_unit = |word: &str| UNITS.iter().any(|unit| unit.0 == word);
        split_unit(text).is_some()
            && (digits(text).is_none() || self.word_at(1).is_some_and(is_unit))
    }

    /// Parses a span of time. [`Self::starts_span`] must hold.
    pub(super) fn span(&mut self) -> Parsed<PatternKind<'t>> {
        let Some(Token::Literal(text)) = self.peek(0) else {
            return Err(self.expected("a span", ""));
        };
        let (number, name) = split_unit(text).unwrap_or_default();
        let word = Word { text, span: self.here() };
        let unit = |name: &str| UNITS.into_iter().find(|unit| unit.0 == name);
        let (message, help) = match (unit(name), self.word_at(1).and_then(unit)) {
            (Some((_, unit)), _) => {
                if let Some(time) = time_of(number, unit) {
                    self.at += 1;
                    return Ok(PatternKind::Span(word, time));
                }
                (
                    format!("`{text}` is too long, or is not a whole number of nanoseconds"),
                    "round it to nanoseconds, or write a shorter span".into(),
                )
            }
            (None, Some((unit, _))) if name.is_empty() => (
                "there must be no space between a number and its unit".into(),
                format!("write `{number}{unit}`"),
            ),
            _ if name.is_empty() => (
                format!("`{text}` is not a whole number"),
                format!(
                    "for a span of time, add a unit, as in `{text}s`. To compare with a fraction, \
                     multiply both sides, as in `2 * x < 3`"
                ),
            ),
            _ => (
                format!("`{name}` is not a unit of time"),
                "the units are `ns`, `us`, `ms`, `s`, `min`, `h` and `d`. A number cannot have \
                 any other suffix"
                    .into(),
            ),
        };
        self.refuse(message, help)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_literal_splits_into_number_and_unit() {
        assert_eq!(split_unit("1_000.5min"), Some(("1_000.5", "min")));
        assert_eq!(split_unit("3"), Some(("3", "")));
        assert_eq!(split_unit("0x1f"), None);
    }

    #[test]
    fn a_span_is_an_exact_number_of_nanoseconds() {
        let nanoseconds = |number, unit| Some(time_of(number, unit)?.0 / Time::NANOSECOND.0);
        assert_eq!(nanoseconds("1.5", 1_000), Some(1_500));
        assert_eq!(nanoseconds("2.000000000000000000000000000000000000000000", 1), Some(2));
        assert_eq!(nanoseconds("0.5", 1), None);
        assert_eq!(nanoseconds(&"9".repeat(38), 1_000), None);
    }
}
