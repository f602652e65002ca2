//! Reads a VCD file as a stream.
//!
//! wellen's streaming reader ignores damage and `$dumpoff`, and so would silently lose cycles. This
//! reader checks every change, and reports the changes of the chosen signals.

use std::io::Read;

use super::bits::is_binary;
use super::variables::{VarKind, Variable};
use super::vcd_header::{Codes, EXTENDED, VcdHeader};
use super::vcd_words::Tokenizer;
use super::{Dump, DumpState, Handles, Listener, NO_VALUES};
use crate::audit::recording::{Halt, Result, refuse};

pub(super) fn open(bytes: Box<dyn Read>) -> Result<Dump<'static>> {
    let mut words = Tokenizer::new(bytes);
    let VcdHeader { variables, codes, timescale } = VcdHeader::read(&mut words)?;
    let play = |variables: &[Variable], handles: &Handles, listener: &mut dyn Listener| {
        VcdBody::new(words, codes, variables, handles).play(listener)
    };
    Ok(Dump { variables, timescale, is_unfinished: false, play: Box::new(play) })
}

#[derive(Clone, Copy)]
enum ValueShape {
    Bits(usize),
    Text,
}

/// The changes, which come after the declarations.
struct VcdBody {
    words: Tokenizer,
    codes: Codes,
    /// The shape of each signal, by handle. `None` for a signal that is not followed.
    shapes: Vec<Option<ValueShape>>,
    time: u64,
    /// The value of the current change, starting with the letter for its kind, such as `b`.
    value: Vec<u8>,
    /// The same value in the form that a listener takes.
    whole: Vec<u8>,
}

fn is_level(letter: &u8) -> bool {
    matches!(
        letter.to_ascii_lowercase(),
        b'0' | b'1' | b'x' | b'z' | b'u' | b'w' | b'l' | b'h' | b'-'
    )
}

/// Appends a string to `text`, and decodes the escapes with which writers hide its white space.
fn unescape(mut string: &[u8], text: &mut Vec<u8>) {
    let number = |digits: &[u8], radix| {
        let digits = str::from_utf8(digits).ok().filter(|digits| !digits.starts_with('+'))?;
        u8::from_str_radix(digits, radix).ok()
    };
    while let [first, rest @ ..] = string {
        let escape = match rest {
            _ if *first != b'\\' => None,
            [b'x', high, low, ..] => number(&[*high, *low], 16).zip(Some(3)),
            [b'0'..=b'3', _, _, ..] => number(&rest[..3], 8).zip(Some(3)),
            [itself @ (b'\\' | b'"' | b'\''), ..] => Some((*itself, 1)),
            [b'n', ..] => Some((b'\n', 1)),
            [b'r', ..] => Some((b'\r', 1)),
            [b't', ..] => Some((b'\t', 1)),
            _ => None,
        };
        let (byte, len) = escape.unwrap_or((*first, 0));
        text.push(byte);
        string = &rest[len..];
    }
}

impl VcdBody {
    fn new(words: Tokenizer, codes: Codes, variables: &[Variable], handles: &Handles) -> Self {
        let mut shapes = vec![None; codes.len()];
        for variable in variables.iter().filter(|it| handles.contains(&it.handle)) {
            shapes[variable.handle].get_or_insert(match variable.kind {
                VarKind::Bits | VarKind::SignedBits => ValueShape::Bits(variable.width),
                VarKind::Text | VarKind::Real | VarKind::Event => ValueShape::Text,
            });
        }
        Self { words, codes, shapes, time: 0, value: Vec::new(), whole: Vec::new() }
    }

    fn play(mut self, listener: &mut dyn Listener) -> Result<(), Halt> {
        while self.words.next()? {
            match self.words.word() {
                [b'#', digits @ ..] => self.time = self.next_time(digits)?,
                b"$comment" => {
                    let comment = self.words.rest_of_command()?.concat().to_lowercase();
                    if comment.contains("dump") && comment.contains("limit") {
                        listener.note("the simulator stopped dumping at the limit that `$dumplimit` set, so the rest of the run is missing.");
                    }
                }
                b"$dumpports" => return refuse(EXTENDED),
                b"$vcdclose" | b"$attrbegin" => drop(self.words.rest_of_command()?),
                b"$dumpoff" => listener.switch(self.time, DumpState::Off)?,
                b"$dumpon" => listener.switch(self.time, DumpState::On)?,
                [b'$', ..] => {}
                value @ [b'b' | b'B' | b'r' | b'R' | b's' | b'S', ..] => {
                    value.clone_into(&mut self.value);
                    self.words.require()?;
                    self.change(0, listener)?;
                }
                [level, ..] if is_level(level) => {
                    self.value.clear();
                    self.value.extend([b'b', *level]);
                    self.change(1, listener)?;
                }
                _ => {
                    return Err(self
                        .words
                        .damaged("is not a value change, a time or a command")
                        .into());
                }
            }
        }
        if self.value.is_empty() {
            return refuse(NO_VALUES);
        }
        listener.finish(self.time)
    }

    /// Parses the digits after a `#`.
    #[inline]
    fn next_time(&self, digits: &[u8]) -> Result<u64> {
        let digits = str::from_utf8(digits.strip_suffix(b".0").unwrap_or(digits));
        match digits.ok().and_then(|digits| digits.parse().ok()) {
            None => Err(self.words.damaged("is not a valid time")),
            Some(time) if time < self.time => {
                Err(self.words.damaged("is earlier than the time before it"))
            }
            Some(time) => Ok(time),
        }
    }

    /// Reports `self.value` for the signal whose code starts at `offset` in the current word.
    #[inline(always)]
    fn change(&mut self, offset: usize, listener: &mut dyn Listener) -> Result<(), Halt> {
        let code = &self.words.word()[offset..];
        let handle = self.codes.handle(code);
        let handle = handle.ok_or_else(|| self.words.damaged("refers to no declared signal"))?;
        if self.words.is_last() && self.codes.begins_another(code) {
            return Err(self.words.damaged("ends the file, and may be cut off").into());
        }
        let Some(shape) = self.shapes[handle] else { return Ok(()) };
        self.complete(shape)?;
        listener.change(self.time, handle, &self.whole)
    }

    /// Expands `self.value` into `self.whole`. A file may leave out the leading bits of a vector.
    fn complete(&mut self, shape: ValueShape) -> Result<()> {
        self.whole.clear();
        let [kind, value @ ..] = &self.value[..] else { return Ok(()) };
        match (shape, kind.to_ascii_lowercase()) {
            (ValueShape::Bits(width), b'b') => {
                let (extra, bits) = value.split_at(value.len().saturating_sub(width));
                let are_levels = is_binary(bits) || bits.iter().all(is_level);
                if bits.is_empty() || !are_levels || extra.iter().any(|&bit| bit != b'0') {
                    return Err(self
                        .words
                        .damaged("is given a value that does not fit its declared bits"));
                }
                let padding = if matches!(bits[0], b'1' | b'h' | b'H') { b'0' } else { bits[0] };
                self.whole.resize(width - bits.len(), padding);
                self.whole.extend_from_slice(bits);
            }
            (ValueShape::Bits(_), _) => {
                let problem =
                    "this signal is declared as bits, but is given a text or a real number";
                return Err(self.words.error(problem));
            }
            // An empty text is unknown.
            (ValueShape::Text, b'b') if !is_binary(value) => {}
            (ValueShape::Text, b'b') => self.whole.extend(b"0b".iter().chain(value)),
            (ValueShape::Text, b's') => unescape(value, &mut self.whole),
            (ValueShape::Text, _) => self.whole.extend_from_slice(value),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_are_decoded_and_other_backslashes_stay() {
        let mut text = Vec::new();
        unescape(br"a\x20b\040c\\x20\t\xzz\089\", &mut text);
        assert_eq!(text, b"a b c\\x20\t\\xzz\\089\\");
    }
}
