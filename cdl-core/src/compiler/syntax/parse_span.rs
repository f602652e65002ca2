//! The grammar of spans of time, such as `1.5s`.

use super::Token;
use super::ast::{PatternKind, Word, digits};
use super::cursor::{Parsed, Parser};
use crate::time::Time;

/// Each unit, in nanoseconds.
const UNITS: [(&str, i128); 6] = [
    ("ns", 1),
    ("us", 1_000),
    ("ms", 1_000_000),
    ("s", 1_000_000_000),
    ("min", 60_000_000_000),
    ("h", 3_600_000_000_000),
];

/// A literal that is a decimal number and then letters, as those two parts.
fn split_unit(text: &str) -> Option<(&str, &str)> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let is_decimal = number.starts_with(|c: char| c.is_ascii_digit())
        && number.chars().all(|c| c.is_ascii_digit() || c == '_' || c == '.');
    is_decimal.then(|| (number, &text[number.len()..]))
}

/// None unless it is a whole number of nanoseconds, and fits.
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
    /// Whether the next token is a decimal number that is no integer, or that a unit follows.
    pub(super) fn starts_span(&self) -> bool {
        let Some(Token::Literal(text)) = self.peek(0) else { return false };
        let is_unit = |word: &str| UNITS.iter().any(|unit| unit.0 == word);
        split_unit(text).is_some()
            && (digits(text).is_none() || self.word_at(1).is_some_and(is_unit))
    }

    /// Takes a span, which [`Self::starts_span`] has seen.
    pub(super) fn span(&mut self) -> Parsed<PatternKind<'t>> {
        let Some(Token::Literal(text)) = self.peek(0) else {
            return Err(self.expected("a span", ""));
        };
        let (number, name) = split_unit(text).unwrap_or_default();
        let word = Word { text, span: self.here() };
        let unit = |name: &str| UNITS.into_iter().find(|unit| unit.0 == name);
        match (unit(name), self.word_at(1).and_then(unit)) {
    (Some((_, unit)), _) => {
        let Some(time) = time_of(number, unit) else {
            let message = format!("`{text}` is no whole number of nanoseconds that fits a span");
            return self.refuse(message, "round it to nanoseconds, or write a shorter span");
        };
        self.at += 1;
        Ok(PatternKind::Span(word, time))
    }
    (None, Some((unit, _))) if name.is_empty() => {
        let help = format!("write `{number}{unit}`");
        self.refuse("no space stands between a number and its unit", help)
    }
    _ if name.is_empty() => self.refuse(
        format!("`{text}` is not a whole number"),
        format!("for a span of time, add a unit, as in `{text}s`; for a value, scale both sides, as in `2 * x < 3`"),
    ),
    _ => self.refuse(
        format!("`{name}` is no unit of time"),
        "the units are `ns`, `us`, `ms`, `s`, `min` and `h`, and a number has no other suffix",
    ),
}
    }
}
