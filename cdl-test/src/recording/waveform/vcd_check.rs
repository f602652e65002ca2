//! Refuses the damage in a VCD file that wellen would pass over, losing cycles in silence.

use std::io::{BufRead, Seek};

use rustc_hash::FxHashSet;

use super::AuditError;
use crate::recording::excerpt;

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Header,
    /// This many words into a `$var`.
    Declaration(u8),
    BeforeBody,
    /// On the line that ends the header.
    EndOfHeader,
    Body,
    Comment,
    /// After a vector's value, before its signal.
    Target,
}

pub(super) fn check(mut file: impl BufRead + Seek) -> Result<(), AuditError> {
    let unreadable = |error| AuditError::new(format!("cannot be read: {error}"));
    file.rewind().map_err(unreadable)?;
    let mut checker = Checker { place: Place::Header, signals: FxHashSet::default(), time: 0 };
    let (mut line, mut number) = (Vec::new(), 0);
    while file.read_until(b'\n', &mut line).map_err(unreadable)? > 0 {
        number += 1;
        let mut column = 1;
        for word in line.split(u8::is_ascii_whitespace) {
            let is_last = column + word.len() > line.len();
            if !word.is_empty() {
                checker.word(word, is_last).map_err(|problem| {
                    let word = excerpt(&String::from_utf8_lossy(word));
                    AuditError::at(
                        number,
                        column,
                        format!("the file is damaged: `{word}` {problem}"),
                    )
                })?;
            }
            column += word.len() + 1;
        }
        if checker.place == Place::EndOfHeader {
            checker.place = Place::Body;
        }
        line.clear();
    }
    if checker.place == Place::Body {
        Ok(())
    } else {
        Err(AuditError::at(number, 1, "the file is damaged: it is cut off"))
    }
}

struct Checker {
    place: Place,
    signals: FxHashSet<Vec<u8>>,
    time: u64,
}

impl Checker {
    /// `is_last` means that the file ends right after the word.
    fn word(&mut self, word: &[u8], is_last: bool) -> Result<(), &'static str> {
        self.place = match (self.place, word) {
            (Place::Header, b"$var") => Place::Declaration(0),
            (Place::Header, b"$enddefinitions") => Place::BeforeBody,
            (Place::Declaration(2), code) => {
                self.signals.insert(code.into());
                Place::Header
            }
            (Place::Declaration(words), _) => Place::Declaration(words + 1),
            (Place::BeforeBody, b"$end") => Place::EndOfHeader,
            (Place::EndOfHeader, _) => {
                return Err("must start a new line after `$enddefinitions $end`");
            }
            (Place::Body, b"$comment") => Place::Comment,
            (Place::Comment, b"$end") => Place::Body,
            (Place::Body, [b'#', digits @ ..]) => {
                let digits = digits.strip_suffix(b".0").unwrap_or(digits);
                let time = str::from_utf8(digits)
                    .ok()
                    .and_then(|digits| digits.parse().ok())
                    .ok_or("is no time")?;
                if time < std::mem::replace(&mut self.time, time) {
                    return Err("is earlier than the time before it");
                }
                Place::Body
            }
            (Place::Body, [b'$', ..]) => Place::Body,
            (Place::Body, [b'b' | b'B' | b'r' | b'R' | b's' | b'S', ..]) => Place::Target,
            (Place::Body, [_, code @ ..]) | (Place::Target, code) => {
                if !self.signals.contains(code) {
                    return Err("changes no declared signal");
                } else if is_last
                    && self
                        .signals
                        .iter()
                        .any(|other| other.len() > code.len() && other.starts_with(code))
                {
                    return Err("ends the file, and may be cut off");
                }
                Place::Body
            }
            (place, _) => place,
        };
        Ok(())
    }
}
