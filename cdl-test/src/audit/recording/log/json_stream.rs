//! Splits a JSON array of objects, or a JSON text sequence, into its objects without holding it whole.

/// The byte in front of each record of a JSON text sequence (RFC 7464).
const RECORD_SEPARATOR: u8 = 0x1e;

/// Whether a text starts with a JSON object that has a key. Other text in braces may be a title.
pub(super) fn starts_with_object(text: &[u8]) -> bool {
    let inside = text.trim_ascii_start().strip_prefix(b"{");
    inside.is_some_and(|inside| inside.trim_ascii_start().starts_with(b"\""))
}

/// Whether a file that starts with these bytes is such a stream of objects.
pub(super) fn is_stream(start: &[u8]) -> bool {
    matches!(start.trim_ascii_start(), [b'[' | RECORD_SEPARATOR, rest @ ..] if starts_with_object(rest))
}

/// What one byte of the stream is.
pub(super) enum Piece {
    Separator,
    Inside,
    End,
    Stray,
}

/// Follows the braces and the strings of the stream. serde_json checks the rest of each object.
#[derive(Default)]
pub(super) struct Splitter {
    /// Whether the array's `[` has been read, and its `]` has not.
    pub is_in_array: bool,
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
}

impl Splitter {
    #[inline]
    pub fn take(&mut self, byte: u8) -> Piece {
        match byte {
            _ if std::mem::take(&mut self.is_escaped) => {}
            b'\\' if self.is_in_string => self.is_escaped = true,
            b'"' if self.depth > 0 => self.is_in_string = !self.is_in_string,
            _ if self.is_in_string => {}
            b'{' => self.depth += 1,
            b'[' | b']' if self.depth == 0 => {
                self.is_in_array = byte == b'[';
                return Piece::Separator;
            }
            b',' | RECORD_SEPARATOR if self.depth == 0 => return Piece::Separator,
            _ if self.depth == 0 && byte.is_ascii_whitespace() => return Piece::Separator,
            _ if self.depth == 0 => return Piece::Stray,
            b'}' => self.depth -= 1,
            _ => {}
        }
        if self.depth == 0 { Piece::End } else { Piece::Inside }
    }
}
