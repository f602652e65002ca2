//! Splits a VCD file into words, and tracks their lines and columns.

use std::io::{ErrorKind, Read};

use crate::audit::recording::input::unreadable;
use crate::audit::recording::{AuditError, Result, excerpt};

/// The size of the buffer, which is also the limit on the length of a word.
const BUFFER: usize = 1 << 20;

pub(super) struct Tokenizer {
    source: Box<dyn Read>,
    buffer: Box<[u8]>,
    /// The current word is `buffer[start..end]`, and the buffer holds `filled` bytes.
    start: usize,
    end: usize,
    filled: usize,
    /// The file offsets of the buffer's start and of the current line's start.
    passed: u64,
    line_start: u64,
    line: u64,
}

impl Tokenizer {
    pub fn new(source: Box<dyn Read>) -> Self {
        let buffer = vec![0; BUFFER].into();
        Self { source, buffer, start: 0, end: 0, filled: 0, passed: 0, line_start: 0, line: 1 }
    }

    #[inline(always)]
    pub fn word(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Whether the file ends right after the word.
    #[inline(always)]
    pub fn is_last(&self) -> bool {
        self.end == self.filled
    }

    /// Moves the current word to the front of the buffer and reads more. Returns whether there was
    /// more.
    #[cold]
    fn refill(&mut self) -> Result<bool> {
        self.buffer.copy_within(self.start..self.filled, 0);
        self.passed += self.start as u64;
        (self.start, self.end, self.filled) = (0, self.end - self.start, self.filled - self.start);
        if self.filled == BUFFER {
            return Err(self.error(&format!("a word is longer than the limit of {BUFFER} bytes")));
        }
        loop {
            match self.source.read(&mut self.buffer[self.filled..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(error)),
                Ok(len) => {
                    self.filled += len;
                    return Ok(len > 0);
                }
            }
        }
    }

    /// Moves to the next word, and returns whether there is one.
    #[inline]
    pub fn next(&mut self) -> Result<bool> {
        loop {
            self.start = self.end;
            if self.end == self.filled && !self.refill()? {
                return Ok(false);
            }
            match self.buffer[self.end] {
                b'\n' => {
                    self.line += 1;
                    self.line_start = self.passed + self.end as u64 + 1;
                }
                byte if byte.is_ascii_whitespace() => {}
                _ => break,
            }
            self.end += 1;
        }
        loop {
            let rest = &self.buffer[self.end..self.filled];
            // Skips eight bytes at a time while none is a space or a control character. Words for
            // wide vectors are long.
            let is_solid = |chunk: &&[u8; 8]| {
                let word = u64::from_le_bytes(**chunk);
                word.wrapping_sub(0x2121_2121_2121_2121) & !word & 0x8080_8080_8080_8080 == 0
            };
            let solid = 8 * rest.as_chunks::<8>().0.iter().take_while(is_solid).count();
            let space = rest[solid..].iter().position(u8::is_ascii_whitespace);
            self.end += space.map_or(rest.len(), |space| solid + space);
            if self.end < self.filled || !self.refill()? {
                return Ok(true);
            }
        }
    }

    /// Makes the next call of `next` give the current word again.
    pub fn unread(&mut self) {
        self.end = self.start;
    }

    /// Moves to a word that must be there.
    #[inline]
    pub fn require(&mut self) -> Result<()> {
        if self.next()? { Ok(()) } else { Err(self.error("the file is damaged: it is cut off")) }
    }

    /// The words up to the next `$end`. Only the first 64 are kept, since a comment may be long.
    pub fn rest_of_command(&mut self) -> Result<Vec<String>> {
        let mut words = Vec::new();
        loop {
            self.require()?;
            let (word, is_end) =
                self.word().strip_suffix(b"$end").map_or((self.word(), false), |word| (word, true));
            if !word.is_empty() && words.len() < 64 {
                words.push(String::from_utf8_lossy(word).into_owned());
            }
            if is_end {
                return Ok(words);
            }
        }
    }

    pub fn error(&self, message: &str) -> AuditError {
        let column = (self.passed + self.start as u64 - self.line_start) as usize + 1;
        AuditError::at(self.line, column, message)
    }

    /// An error that quotes the current word, followed by `problem`.
    pub fn damaged(&self, problem: &str) -> AuditError {
        let word = excerpt(&String::from_utf8_lossy(self.word()));
        self.error(&format!("the file is damaged: `{word}` {problem}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tokenizer(text: &str) -> Tokenizer {
        Tokenizer::new(Box::new(std::io::Cursor::new(text.to_owned())))
    }

    #[test]
    fn a_word_may_cross_the_end_of_the_buffer() {
        let long = "b0123456789\u{1}abcdefghij";
        for padding in BUFFER - 30..=BUFFER {
            let mut words = tokenizer(&format!("{}{long}\t!", " ".repeat(padding)));
            for expected in [long, "!"] {
                assert!(words.next().unwrap());
                assert_eq!(words.word(), expected.as_bytes());
            }
            assert!(words.is_last() && !words.next().unwrap());
        }
    }

    #[test]
    fn an_error_has_the_place_of_the_current_word() {
        let mut words = tokenizer("a\r\n\n  b c");
        (0..3).for_each(|_| words.require().unwrap());
        assert_eq!(words.error("wrong").to_string(), "line 3, column 5: wrong");
    }

    #[test]
    fn a_command_runs_to_its_end() {
        assert_eq!(tokenizer("1 ns$end #0").rest_of_command().unwrap(), ["1", "ns"]);
        assert!(tokenizer("1 ns").rest_of_command().unwrap_err().to_string().contains("cut off"));
    }

    #[test]
    fn a_word_longer_than_the_buffer_is_refused() {
        let error = tokenizer(&"0".repeat(BUFFER + 1)).next().unwrap_err();
        assert!(error.to_string().contains("longer than the limit"));
    }
}
