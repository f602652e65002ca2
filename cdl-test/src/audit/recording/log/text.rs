//! From bytes to lines: encodings, line endings and the limit on length.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::guesses::Topic;
use super::json_stream::{Piece, Splitter, is_stream};
use crate::audit::recording::auditor::Auditor;
use crate::audit::recording::input::{peek, peek_unpacked};
use crate::audit::recording::{AuditError, Plan, Result};
use crate::util::text::counted;

/// The most bytes in a line, and in a row that runs over several.
const MAX_LINE: usize = 1 << 20;
/// The same limit if the contract reads text or bytes, which a saved run holds whole.
const MAX_LINE_WITH_TEXT: usize = 1 << 26;

/// Decodes a line as UTF-8, and any invalid bytes as Windows-1252. If the file is in another code
/// page, different texts still decode differently, so comparisons between cells stay right.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text.into()
}

/// Removes the ANSI escape codes that set colours.
pub(super) fn without_colours(text: &str) -> Cow<'_, str> {
    const START: &str = "\u{1b}[";
    let Some((first, rest)) = text.split_once(START) else { return text.into() };
    let mut plain = String::from(first);
    for part in rest.split(START) {
        let after = part.trim_start_matches(|c| matches!(c, '0'..='9' | ';' | ':'));
        match after.strip_prefix('m') {
            Some(shown) => plain += shown,
            None => plain.extend([START, part]),
        }
    }
    plain.into()
}

/// Reads a log line by line, after unpacking it and converting UTF-16.
pub(super) struct Lines<'r> {
    source: BufReader<Box<dyn Read + 'r>>,
    line: Vec<u8>,
    /// The limit on the bytes of a line or a row.
    pub max_line: usize,
    number: u64,
    after_carriage_return: bool,
    /// Whether the file has ended without a final newline.
    pub is_unfinished: bool,
    /// Whether the next read returns the current line again.
    is_put_back: bool,
    /// Set if the file is a JSON array or sequence, whose objects then count as its lines.
    splitter: Option<Splitter>,
    /// With a splitter, the line ends that have been read.
    line_ends: u64,
    /// Whether the file is read as UTF-16 although it has no byte-order mark.
    is_unmarked_utf16: bool,
    /// The first line that is not valid UTF-8.
    first_invalid: Option<u64>,
    /// The first line that was skipped as a comment, and the number of such lines.
    comments: Option<(u64, u64)>,
}

impl<'r> Lines<'r> {
    pub fn new(reader: &'r mut dyn Read, plan: &Plan<'_>) -> Result<Self> {
        let has_text = plan.lookups.iter().any(|lookup| lookup.of.is_bytes());
        let max_line = if has_text { MAX_LINE_WITH_TEXT } else { MAX_LINE };
        let may_be_json = plan.options.matches.is_empty();
        let placed = |error: AuditError| AuditError::at(1, 1, error.to_string());
        let (start, bytes) = peek_unpacked(reader).map_err(placed)?;
        let refuse = |what: &str| {
            Err(AuditError::at(1, 1, format!("this is {what}: save it as plain UTF-8 text")))
        };
        let unmarked = match start[..] {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return refuse("UTF-32"),
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                return refuse("a workbook or an archive");
            }
            [0x1f, 0x8b, ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] | [0xfd, b'7', b'z', ..] => {
                return refuse("compressed in a way that cdl cannot unpack");
            }
            [1..=0x7f, 0, ..] => Some(UTF_16LE),
            [0, 1..=0x7f, ..] => Some(UTF_16BE),
            _ => None,
        };
        let mut decoder = DecodeReaderBytesBuilder::new();
        let decoded = decoder.encoding(unmarked).utf8_passthru(true).strip_bom(true).build(bytes);
        let (start, decoded) = peek(decoded).map_err(placed)?;
        Ok(Self {
            source: BufReader::with_capacity(1 << 16, Box::new(decoded)),
            line: Vec::new(),
            max_line,
            number: 0,
            after_carriage_return: false,
            is_put_back: false,
            splitter: (may_be_json && is_stream(&start)).then(Splitter::default),
            line_ends: 0,
            is_unfinished: false,
            is_unmarked_utf16: unmarked.is_some(),
            first_invalid: None,
            comments: None,
        })
    }

    /// The line last read, without its ending.
    pub fn current(&self) -> &[u8] {
        &self.line
    }

    pub fn put_back(&mut self) {
        self.is_put_back = true;
    }

    pub fn number(&self) -> u64 {
        self.number
    }

    /// Whether the file is a JSON array whose `]` has not been read.
    pub fn is_in_array(&self) -> bool {
        self.splitter.as_ref().is_some_and(|splitter| splitter.is_in_array)
    }

    /// Records that the current line is skipped as a comment.
    pub fn count_comment(&mut self) {
        self.comments.get_or_insert((self.number, 0)).1 += 1;
    }

    /// Tells the auditor what was guessed about the lines so far.
    pub fn record_guesses(&self, auditor: &mut Auditor<'_>) {
        if self.splitter.is_some() {
            auditor
                .guess_that(Topic::Format, "a JSON array or sequence, with a row in each object");
        }
        if let Some((first, count)) = self.comments {
            let item = format!("{} skipped, starting on line {first}", counted(count, "comment"));
            auditor.guess_that(Topic::Format, &item);
        }
        if self.is_unmarked_utf16 {
            auditor.guess_that(Topic::Encoding, "UTF-16 without a byte-order mark");
        } else if let Some(line) = self.first_invalid {
            let item = format!("Windows-1252 for bytes that are not UTF-8, as on line {line}");
            auditor.guess_that(Topic::Encoding, &item);
        }
    }

    /// Reads the next line, or the next object of a JSON array. Returns whether there was one.
    pub fn next(&mut self) -> Result<bool> {
        if std::mem::take(&mut self.is_put_back) {
            return Ok(true);
        }
        self.line.clear();
        let found = if self.splitter.is_some() { self.next_object() } else { self.next_line() }?;
        if !self.line.is_ascii() && str::from_utf8(&self.line).is_err() {
            self.first_invalid.get_or_insert(self.number);
        }
        Ok(found)
    }

    /// Reads a line that ends in LF, CRLF, CR or the end of the file.
    fn next_line(&mut self) -> Result<bool> {
        let number = self.number + 1;
        let fail = |message: String| AuditError::at(number, 1, message);
        loop {
            let buffer = match self.source.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                result => result.map_err(|error| fail(format!("cannot be read: {error}")))?,
            };
            if buffer.is_empty() {
                self.number += u64::from(!self.line.is_empty());
                self.is_unfinished |= !self.line.is_empty();
                return Ok(!self.line.is_empty());
            } else if std::mem::take(&mut self.after_carriage_return) && buffer[0] == b'\n' {
                self.source.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            self.line.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            self.after_carriage_return = end.is_some_and(|end| buffer[end] == b'\r');
            let taken = end.map_or(buffer.len(), |end| end + 1);
            self.source.consume(taken);
            let limit = self.max_line;
            if self.line.len() > limit {
                return Err(fail(format!("this line exceeds the limit of {limit} bytes")));
            } else if end.is_some() {
                self.number += 1;
                return Ok(true);
            }
        }
    }

    /// Reads the next object of a JSON array or sequence. Its number is that of its first line.
    fn next_object(&mut self) -> Result<bool> {
        let Some(splitter) = &mut self.splitter else { return Ok(false) };
        for byte in (&mut self.source).bytes() {
            let fail = |message: String| AuditError::at(self.line_ends + 1, 1, message);
            let byte = byte.map_err(|error| fail(format!("cannot be read: {error}")))?;
            let piece = splitter.take(byte);
            match piece {
                Piece::Stray => {
                    return Err(fail(
                        "each item of a JSON array or sequence must be an object, but this one is not".into(),
                    ));
                }
                _ if self.line.len() > self.max_line => {
                    return Err(fail(format!(
                        "this object exceeds the limit of {} bytes",
                        self.max_line
                    )));
                }
                Piece::Separator => {}
                Piece::Inside | Piece::End => {
                    if self.line.is_empty() {
                        self.number = self.line_ends + 1;
                    }
                    self.line.push(if byte == b'\n' { b' ' } else { byte });
                }
            }
            self.line_ends += u64::from(byte == b'\n');
            if matches!(piece, Piece::End) {
                break;
            }
        }
        Ok(!self.line.is_empty())
    }

    /// Appends the next line to the current one, for a quoted cell that holds a line break.
    pub fn join_next(&mut self) -> Result<bool> {
        let first = std::mem::take(&mut self.line);
        let found = self.next()?;
        self.line = [first, std::mem::take(&mut self.line)].join(&b'\n');
        Ok(found)
    }

    /// Reads up to a line that is not blank.
    pub fn next_content(&mut self) -> Result<bool> {
        while self.next()? {
            if self.line.first().is_some_and(u8::is_ascii_graphic)
                || !decode(&self.line).trim().is_empty()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
