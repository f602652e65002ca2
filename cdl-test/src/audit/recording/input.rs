//! Opens a recording, unpacks it if it is gzipped, and detects its format from its first bytes.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use flate2::read::MultiGzDecoder;

use super::{AuditError, Result};

/// A callback that takes how much of the file has been read, and the total, which is 0 if unknown.
pub(super) type Progress = Arc<dyn Fn(u64, u64) + Send + Sync>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Vcd,
    Fst,
    Ghw,
    Text,
}

/// Whether a recording is a log or a waveform, which decides how `x`, resets and values are treated.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Medium {
    Log,
    Waveform,
}

impl Format {
    pub fn medium(self) -> Medium {
        match self {
            Self::Vcd | Self::Fst | Self::Ghw => Medium::Waveform,
            Self::Text => Medium::Log,
        }
    }
}

const VCD_COMMANDS: &str =
    "$date $version $comment $timescale $timezero $scope $var $attrbegin $enddefinitions";

/// An open recording, positioned at its first unpacked byte.
pub(super) struct Input {
    pub format: Format,
    pub bytes: Box<dyn Read>,
}

struct ProgressReader {
    file: Box<dyn Read>,
    read: u64,
    size: u64,
    progress: Option<Progress>,
}

impl Read for ProgressReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(buffer)?;
        self.read += len as u64;
        self.progress.iter().for_each(|report| report(self.read, self.size));
        Ok(len)
    }
}

pub(super) fn unreadable(error: io::Error) -> AuditError {
    AuditError::new(format!("cannot be read: {error}"))
}

type Rewound<R> = io::Chain<Cursor<Vec<u8>>, R>;

/// Returns the first bytes of a stream, and a reader that yields the whole stream again.
pub(super) fn peek<R: Read>(mut reader: R) -> Result<(Vec<u8>, Rewound<R>)> {
    let mut start = Vec::new();
    (&mut reader).take(256).read_to_end(&mut start).map_err(unreadable)?;
    Ok((start.clone(), Cursor::new(start).chain(reader)))
}

pub(super) fn is_gzip(start: &[u8]) -> bool {
    start.starts_with(&[0x1f, 0x8b])
}

/// Like [`peek`], but first unpacks the stream if it is gzipped.
pub(super) fn peek_unpacked<'r>(reader: impl Read + 'r) -> Result<(Vec<u8>, impl Read + 'r)> {
    let (start, bytes) = peek(reader)?;
    let unpacked: Box<dyn Read + 'r> =
        if is_gzip(&start) { Box::new(MultiGzDecoder::new(bytes)) } else { Box::new(bytes) };
    peek(unpacked)
}

impl Input {
    pub fn open(path: &Path, progress: Option<Progress>) -> Result<Self> {
        let (file, size): (Box<dyn Read>, u64) = if path == Path::new("-") {
            (Box::new(io::stdin()), 0)
        } else {
            let file = File::open(path)
                .map_err(|error| AuditError::new(format!("cannot be opened: {error}")))?;
            let size = file.metadata().map_or(0, |metadata| metadata.len());
            (Box::new(file), size)
        };
        let (_, bytes) = peek_unpacked(ProgressReader { file, read: 0, size, progress })?;
        // Some tools gzip a file that is gzipped already.
        let (start, bytes) = peek_unpacked(bytes)?;
        let text = start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&start).trim_ascii_start();
        let is_vcd = VCD_COMMANDS.split(' ').any(|command| text.starts_with(command.as_bytes()));
        let format = match start[..] {
            [0, 0, 0, 0, 0, 0, 0, 1, 0x49, ..] | [0xfe, 0, 0, 0, ..] => Format::Fst,
            _ if start.starts_with(b"GHDLwave") => Format::Ghw,
            _ if is_vcd => Format::Vcd,
            _ => Format::Text,
        };
        Ok(Self { format, bytes: Box::new(bytes) })
    }
}
