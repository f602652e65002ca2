//! Stands between a VCD file and wellen's streaming reader, which would pass over damage and
//! `$dumpoff`, losing cycles in silence. It checks every change, and lets only the wanted through.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, OnceLock};

use super::variables::{Kind, Variable};
use super::vcd_header::Codes;
use super::vcd_words::Words;
use crate::recording::AuditError;

/// The values of one more signal, declared last, which tells what wellen would not.
pub(super) const DUMP_OFF: &str = "off";
pub(super) const DUMP_ON: &str = "on";
pub(super) const END: &str = "end";

/// A wanted signal, as wellen is told of it.
struct Passed {
    code: String,
    /// None for a text.
    width: Option<usize>,
}

pub(super) struct Sieve {
    words: Words,
    codes: Codes,
    /// By handle.
    passed: Vec<Option<Passed>>,
    marker: String,
    time: u64,
    written_time: u64,
    value: Vec<u8>,
    /// First the header, in which wellen seeks, and then each stretch of the body.
    output: Vec<u8>,
    at: usize,
    is_in_header: bool,
    /// The last seek was to the end, whose place is not known.
    is_at_end: bool,
    has_ended: bool,
    /// Why it stopped, since wellen keeps only the text of an error.
    pub failure: Arc<OnceLock<AuditError>>,
}

fn is_level(letter: &u8) -> bool {
    matches!(
        letter.to_ascii_lowercase(),
        b'0' | b'1' | b'x' | b'z' | b'u' | b'w' | b'l' | b'h' | b'-'
    )
}

impl Sieve {
    /// wellen's variables will be the `wanted`, in that order.
    pub fn new(words: Words, codes: Codes, wanted: &[&Variable]) -> Self {
        let mut header = String::new();
        let mut passed = Vec::from_iter((0..codes.len()).map(|_| None));
        let mut declare = |index: usize, width: Option<usize>| {
            header += &format!(
                "$var {} {} {index} s{index} $end\n",
                if width.is_some() { "wire" } else { "string" },
                width.unwrap_or(1)
            );
            index.to_string()
        };
        for (index, variable) in wanted.iter().enumerate() {
            let width =
                matches!(variable.kind, Kind::Bits | Kind::SignedBits).then_some(variable.width);
            passed[variable.handle] = Some(Passed { code: declare(index, width), width });
        }
        let marker = declare(wanted.len(), None);
        let output =
            format!("$timescale 1 s $end\n{header}$enddefinitions $end\n#0\n").into_bytes();
        Self {
            words,
            codes,
            passed,
            marker,
            time: 0,
            written_time: 0,
            value: Vec::new(),
            output,
            at: 0,
            is_in_header: true,
            is_at_end: false,
            has_ended: false,
            failure: Arc::default(),
        }
    }

    fn write_time(&mut self) {
        if self.written_time != self.time {
            self.written_time = self.time;
            let _ = writeln!(self.output, "#{}", self.time);
        }
    }

    fn mark(&mut self, what: &str) {
        self.write_time();
        let _ = writeln!(self.output, "s{what} {}", self.marker);
    }

    /// Reads on until there is something to hand over.
    fn sift(&mut self) -> Result<(), AuditError> {
        while self.output.len() < 1 << 14 && !self.has_ended {
            if !self.words.next()? {
                self.has_ended = true;
                self.mark(END);
                break;
            }
            match self.words.word() {
                [b'#', digits @ ..] => {
                    let digits = str::from_utf8(digits.strip_suffix(b".0").unwrap_or(digits)).ok();
                    let time = digits
                        .and_then(|digits| digits.parse().ok())
                        .ok_or_else(|| self.words.damaged("is no time"))?;
                    if time < std::mem::replace(&mut self.time, time) {
                        return Err(self.words.damaged("is earlier than the time before it"));
                    }
                }
                b"$comment" | b"$vcdclose" | b"$attrbegin" => drop(self.words.rest_of_command()?),
                b"$dumpoff" => self.mark(DUMP_OFF),
                b"$dumpon" => self.mark(DUMP_ON),
                [b'$', ..] => {}
                value @ [b'b' | b'B' | b'r' | b'R' | b's' | b'S', ..] => {
                    value.clone_into(&mut self.value);
                    self.words.require()?;
                    self.change(0)?;
                }
                [level, ..] if is_level(level) => {
                    self.value.clear();
                    self.value.extend([b'b', *level]);
                    self.change(1)?;
                }
                _ => return Err(self.words.damaged("is no change")),
            }
        }
        Ok(())
    }

    /// The signal whose code starts at `offset` in the current word takes `self.value`.
    #[inline(always)]
    fn change(&mut self, offset: usize) -> Result<(), AuditError> {
        let code = &self.words.word()[offset..];
        let handle = self
            .codes
            .handle(code)
            .ok_or_else(|| self.words.damaged("changes no declared signal"))?;
        if self.words.is_last() && self.codes.begins_another(code) {
            return Err(self.words.damaged("ends the file, and may be cut off"));
        }
        if self.passed[handle].is_some() { self.pass(handle) } else { Ok(()) }
    }

    fn pass(&mut self, handle: usize) -> Result<(), AuditError> {
        self.write_time();
        let (Some(Passed { code, width }), [kind, value @ ..]) =
            (&self.passed[handle], &self.value[..])
        else {
            return Ok(());
        };
        match (*width, kind.to_ascii_lowercase()) {
            (Some(width), b'b') => {
                let (extra, bits) = value.split_at(value.len().saturating_sub(width));
                if bits.is_empty()
                    || !bits.iter().all(is_level)
                    || extra.iter().any(|&bit| bit != b'0')
                {
                    return Err(self.words.damaged("is given a value that its bits cannot hold"));
                }
                let padding = if matches!(bits[0], b'1' | b'h' | b'H') { b'0' } else { bits[0] };
                self.output.push(b'b');
                self.output.extend(
                    std::iter::repeat_n(padding, width - bits.len()).chain(bits.iter().copied()),
                );
            }
            (Some(_), _) => {
                return Err(self
                    .words
                    .error("this signal is declared as bits, and given a text or a real number"));
            }
            (None, b'b') if value.iter().any(|bit| !matches!(bit, b'0' | b'1')) => {
                self.output.push(b's')
            }
            (None, kind) => drop(write!(
                self.output,
                "s{}{}",
                if kind == b'b' { "0b" } else { "" },
                String::from_utf8_lossy(value)
            )),
        }
        self.output.push(b' ');
        self.output.extend(code.bytes().chain([b'\n']));
        Ok(())
    }
}

impl BufRead for Sieve {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.at == self.output.len() && !self.has_ended {
            (self.at, self.is_in_header) = (0, false);
            self.output.clear();
            // What came before the damage is still handed over.
            if let Err(error) = self.sift() {
                self.has_ended = self.failure.set(error).is_ok();
            }
        }
        Ok(&self.output[self.at..])
    }

    #[inline]
    fn consume(&mut self, amount: usize) {
        self.at += amount;
    }
}

impl Read for Sieve {
    #[inline]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

/// wellen goes back and forth in the header, and asks for a length at which to stop.
impl Seek for Sieve {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.is_at_end &= to == SeekFrom::Current(0);
        match to {
            SeekFrom::End(_) => self.is_at_end = true,
            SeekFrom::Start(at) if self.is_in_header => self.at = at as usize,
            SeekFrom::Current(offset) if self.is_in_header => {
                self.at = self.at.saturating_add_signed(offset as isize)
            }
            _ => {}
        }
        Ok(if self.is_at_end { isize::MAX as u64 } else { self.at as u64 })
    }
}
