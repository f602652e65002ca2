//! Writes text and bytes as Rust literals, and reads such literals back.

use std::fmt;
use std::str::Chars;

use super::types::ScalarKind;

/// A literal of more bytes than this is cut, if [`Literal::around`] asks for that.
const MAX_SHOWN: usize = 64;
/// The number of bytes that a cut literal shows before the offset of interest.
const LEAD: usize = 24;

/// Displays bytes as a Rust literal: `b".."` for a `Blob` or for invalid UTF-8, and `".."` otherwise.
pub struct Literal<'b> {
    bytes: &'b [u8],
    kind: ScalarKind,
    focus: Option<usize>,
}

impl<'b> Literal<'b> {
    /// The whole literal, for bytes that came from a type of this `kind`.
    pub fn new(bytes: &'b [u8], kind: ScalarKind) -> Self {
        Self { bytes, kind, focus: None }
    }

    /// If the literal is long, shows only the bytes near `offset`, as in `..."abc"... (900 bytes)`.
    #[must_use]
    pub fn around(self, offset: usize) -> Self {
        Self { focus: Some(offset), ..self }
    }
}

impl fmt::Display for Literal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let len = self.bytes.len();
        let text = str::from_utf8(self.bytes).ok().filter(|_| self.kind != ScalarKind::Blob);
        let (mut start, mut end) = (0, len);
        if let Some(offset) = self.focus.filter(|_| len > MAX_SHOWN) {
            start = offset.min(len).saturating_sub(LEAD);
            end = len.min(start + MAX_SHOWN);
        }
        while text.is_some_and(|text| !text.is_char_boundary(start)) {
            start -= 1;
        }
        while text.is_some_and(|text| !text.is_char_boundary(end)) {
            end += 1;
        }
        f.write_str(if start > 0 { "..." } else { "" })?;
        match text {
            Some(text) => write!(f, "{:?}", &text[start..end])?,
            None => write!(f, "b\"{}\"", self.bytes[start..end].escape_ascii())?,
        }
        f.write_str(if end < len { "..." } else { "" })?;
        if end - start < len { write!(f, " ({len} bytes)") } else { Ok(()) }
    }
}

/// The offset of the first byte in which two values differ, or the length of the shorter if there is none.
pub fn first_difference(left: &[u8], right: &[u8]) -> usize {
    left.iter().zip(right).take_while(|(left, right)| left == right).count()
}

/// The bytes of a string, byte string or byte literal, as Rust writes them. Raw strings are included.
/// An error says what is wrong with the literal.
pub fn parse_literal(literal: &str) -> Result<Vec<u8>, &'static str> {
    let rest = literal.strip_prefix('b').unwrap_or(literal);
    let is_binary = rest.len() < literal.len();
    if is_binary && !rest.is_ascii() {
        return Err("a byte literal must be ASCII: write other bytes as in `\\xff`");
    }
    if let Some(raw) = rest.strip_prefix('r') {
        let hashes = &raw[..raw.len() - raw.trim_start_matches('#').len()];
        let quoted = raw[hashes.len()..].strip_suffix(hashes).unwrap_or_default();
        return Ok(between(quoted, '"')?.into());
    }
    if is_binary && rest.starts_with('\'') {
        let bytes = unescape(between(rest, '\'')?, '\'', Alphabet::Bytes)?;
        return if bytes.len() == 1 {
            Ok(bytes)
        } else {
            Err("`b'..'` must hold exactly one byte")
        };
    }
    unescape(between(rest, '"')?, '"', if is_binary { Alphabet::Bytes } else { Alphabet::Unicode })
}

/// Decides which escapes a literal may contain.
#[derive(Clone, Copy, PartialEq)]
enum Alphabet {
    Bytes,
    Unicode,
}

fn between(text: &str, quote: char) -> Result<&str, &'static str> {
    let inner = text.strip_prefix(quote).and_then(|text| text.strip_suffix(quote));
    inner.ok_or("a literal must begin and end with a quote, as in `\"text\"` or `b\"bytes\"`")
}

fn unescape(text: &str, quote: char, alphabet: Alphabet) -> Result<Vec<u8>, &'static str> {
    let (mut bytes, mut chars) = (Vec::new(), text.chars());
    while let Some(next) = chars.next() {
        let character = match next {
            _ if next == quote => return Err("a quote inside a literal needs a `\\` before it"),
            '\\' => match chars.next() {
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some('0') => '\0',
                Some(itself @ ('\\' | '\'' | '"')) => itself,
                Some('u') if alphabet == Alphabet::Unicode => unicode_escape(&mut chars)
                    .ok_or("`\\u` must be followed by a character's code, as in `\\u{e9}`")?,
                Some('x') => {
                    bytes.push(byte_escape(&mut chars, alphabet)?);
                    continue;
                }
                Some('\n') => {
                    chars = chars.as_str().trim_start_matches([' ', '\t', '\n', '\r']).chars();
                    continue;
                }
                _ => {
                    return Err("this literal has an unknown escape: write `\\\\` for a backslash");
                }
            },
            plain => plain,
        };
        bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
    }
    Ok(bytes)
}

/// Reads the two digits after `\x`.
fn byte_escape(chars: &mut Chars<'_>, alphabet: Alphabet) -> Result<u8, &'static str> {
    let mut digit = || chars.next().and_then(|digit| digit.to_digit(16));
    let (high, low) =
        digit().zip(digit()).ok_or("`\\x` must be followed by two hexadecimal digits")?;
    if high > 7 && alphabet == Alphabet::Unicode {
        return Err(
            "in text, `\\x` goes up to `\\x7f`: use `\\u{..}`, or bytes, as in `b\"\\xff\"`",
        );
    }
    Ok((high * 16 + low) as u8)
}

/// Reads the braces after `\u`.
fn unicode_escape(chars: &mut Chars<'_>) -> Option<char> {
    let (code, rest) = chars.as_str().strip_prefix('{')?.split_once('}')?;
    *chars = rest.chars();
    let digits = code.replace('_', "");
    let is_valid = digits.len() <= 6 && !code.starts_with(['_', '+']);
    char::from_u32(u32::from_str_radix(&digits, 16).ok().filter(|_| is_valid)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Asserts that `parse_literal` reads each literal as rustc does.
    macro_rules! assert_agrees {
        ($($literal:literal)*) => {$(
            assert_eq!(parse_literal(stringify!($literal)).unwrap(), AsRef::<[u8]>::as_ref($literal));
        )*};
    }

    #[test]
    fn literals_mean_what_they_mean_in_rust() {
        assert_agrees!("" "é\n\r\t\0\\\'\"'" "\x7f\u{1_f600}" b"\xff\x00a" r"\n" r#"a"b"# br"\x" "a\
            b");
        assert_eq!(parse_literal(r"b'\''"), Ok(vec![b'\'']));
    }

    #[test]
    fn malformed_literals_are_errors() {
        let quotes =
            ["", "\"", "a", "b", "r", "r#\"a\"", "\"a\"b\"", "'a'", "b''", "b'ab'", "b\"é\""];
        let escapes =
            [r"\", r"\q", r"\xf", r"\x80", r"\u{d800}", r"\u{}", r"\u{+1}", r"\u41", r"\xé1"];
        for literal in
            quotes.map(String::from).into_iter().chain(escapes.map(|e| format!("\"{e}\"")))
        {
            assert!(parse_literal(&literal).is_err(), "{literal}");
        }
    }

    #[test]
    fn written_literals_read_back() {
        let every_byte: Vec<u8> = (0..=255).collect();
        for bytes in [&every_byte[..], &every_byte[..128], "\u{301}\u{202e}é\"".as_bytes()] {
            for kind in [ScalarKind::Text, ScalarKind::Blob] {
                assert_eq!(parse_literal(&Literal::new(bytes, kind).to_string()).unwrap(), bytes);
            }
        }
    }

    #[test]
    fn a_long_text_is_cut_between_characters() {
        let text = format!("{}x{}", "€".repeat(100), "€".repeat(100));
        let cut =
            |offset| Literal::new(text.as_bytes(), ScalarKind::Text).around(offset).to_string();
        assert_eq!(cut(301), format!("...\"{}x{}\"... (601 bytes)", "€".repeat(8), "€".repeat(14)));
        assert!(cut(0).starts_with("\"€") && cut(9999).ends_with("€\" (601 bytes)"));
    }
}
