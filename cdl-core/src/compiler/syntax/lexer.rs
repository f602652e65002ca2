//! Splits run-time text into the tokens that rustc would give the macro.

use std::borrow::Cow;
use std::ops::Range;

use unicode_ident::{is_xid_continue, is_xid_start};

use super::Token;
use crate::compiler::limits;

/// The tokens of a text, with the byte range and the line of each.
#[derive(Default)]
pub(crate) struct Lexed {
    pub tokens: Vec<Token>,
    pub bytes: Vec<Range<usize>>,
    pub lines: Vec<u32>,
}

/// A piece of text that is not a token.
#[derive(Debug)]
pub(crate) struct LexError {
    pub bytes: Range<usize>,
    pub line: u32,
    pub message: String,
    pub help: String,
}

/// Replaces each carriage return that ends a line by itself with a line feed. No offset changes.
pub(crate) fn with_line_feeds(text: &str) -> Cow<'_, str> {
    if !text.contains('\r') {
        return text.into();
    }
    text.split("\r\n").map(|line| line.replace('\r', "\n")).collect::<Vec<_>>().join("\r\n").into()
}

/// Splits `text` into tokens. On failure it returns at least one error, in the order of the text.
pub(crate) fn lex(text: &str) -> Result<Lexed, Vec<LexError>> {
    let text = &*with_line_feeds(text);
    let (mut lexed, mut errors) = (Lexed::default(), Vec::new());
    let (mut start, mut line) = (0, 1);
    while let Some(first) = text[start..].chars().next() {
        let (len, token) = match quoted_field(&lexed.tokens, &text[start..]) {
            Some(name) => (name.len(), Ok(Some(Token::Literal(name.into())))),
            None => next_token(&text[start..], first),
        };
        let bytes = start..start + len;
        match token {
            Ok(Some(token)) => {
                lexed.tokens.push(token);
                lexed.bytes.push(bytes.clone());
                lexed.lines.push(line);
            }
            Err((message, help)) if errors.len() < limits::ERRORS => {
                errors.push(LexError { bytes: bytes.clone(), line, message, help });
            }
            Err(_) => break,
            Ok(None) => {}
        }
        line += text[bytes].matches('\n').count() as u32;
        start += len;
    }
    if errors.is_empty() { Ok(lexed) } else { Err(errors) }
}

/// The length of the next piece of text, with its token or with an error's message and help.
fn next_token(rest: &str, first: char) -> (usize, Result<Option<Token>, (String, String)>) {
    let word_len = |text: &str| text.find(|c| !is_xid_continue(c)).unwrap_or(text.len());
    let starts_word = |c: char| is_xid_start(c) || c == '_';
    if first.is_whitespace() {
        (first.len_utf8(), Ok(None))
    } else if rest.starts_with("//") {
        let comment = rest.split('\n').next().unwrap_or(rest);
        let doc = comment.strip_prefix("///").filter(|doc| !doc.starts_with('/'));
        (comment.len(), Ok(doc.map(|doc| Token::Doc(doc.into()))))
    } else if rest.starts_with("/*") {
        let Some(len) = block_comment_len(rest) else {
            let help =
                "close the comment with `*/`. Comments nest, so each `/*` needs its own `*/`";
            return (rest.len(), Err(("this comment is never closed".into(), help.into())));
        };
        let doc = rest[2..len - 2].strip_prefix('*');
        let doc = doc.filter(|doc| !doc.is_empty() && !doc.starts_with('*'));
        (len, Ok(doc.map(|doc| Token::Doc(doc.into()))))
    } else if let Some(literal) = quoted_literal(rest) {
        let unclosed = || ("this literal is never closed".into(), "add its closing quote".into());
        // As in Rust, a line end inside a literal is a line feed.
        let token = literal.map(|text| Some(Token::Literal(text.replace("\r\n", "\n"))));
        (literal.unwrap_or(rest).len(), token.ok_or_else(unclosed))
    } else if let Some(raw) = rest.strip_prefix("r#").filter(|raw| raw.starts_with(starts_word)) {
        (2 + word_len(raw), Ok(Some(Token::Word(raw[..word_len(raw)].into()))))
    } else if starts_word(first) || first.is_ascii_digit() {
        let token = if first.is_ascii_digit() { Token::Literal } else { Token::Word };
        let mut len = word_len(rest);
        // As in Rust, digits on both sides of a point make one literal.
        let is_decimal = rest[..len].bytes().all(|byte| byte.is_ascii_digit() || byte == b'_')
            && first.is_ascii_digit();
        if let Some(fraction) = rest[len..].strip_prefix('.').filter(|_| is_decimal)
            && fraction.starts_with(|c: char| c.is_ascii_digit())
        {
            len += 1 + word_len(fraction);
        }
        (len, Ok(Some(token(rest[..len].into()))))
    } else if first.is_ascii_punctuation() {
        (1, Ok(Some(Token::Symbol(first))))
    } else {
        let message = format!("`{}` is not part of the language", first.escape_debug());
        let help = ascii_form(first).map_or("remove it".into(), |form| format!("write `{form}`"));
        (first.len_utf8(), Err((message, help)))
    }
}

/// The quoted name that `rest` starts with, if it follows the `.` of a field. Unlike a string, it
/// has no escapes, so it ends at the next quote.
fn quoted_field<'t>(before: &[Token], rest: &'t str) -> Option<&'t str> {
    let [.., owner, Token::Symbol('.')] = before else { return None };
    let len = rest.strip_prefix('"')?.find(['"', '\n'])? + 2;
    Some(&rest[..len]).filter(|name| name.ends_with('"') && *owner != Token::Symbol('.'))
}

/// If `text` starts with a string, byte or character literal, returns that literal, or `Some(None)`
/// if it is never closed.
fn quoted_literal(text: &str) -> Option<Option<&str>> {
    let rest = text.strip_prefix('b').unwrap_or(text);
    let end = |inside: &str, len: usize| &text[..text.len() - inside.len() + len];
    if let Some(raw) = rest.strip_prefix('r') {
        let quoted = raw.trim_start_matches('#');
        let inside = quoted.strip_prefix('"')?;
        let closer = format!("\"{}", &raw[..raw.len() - quoted.len()]);
        return Some(inside.find(&closer).map(|at| end(inside, at + closer.len())));
    }
    let quote = rest.chars().next().filter(|&first| matches!(first, '"' | '\''))?;
    let (inside, mut is_escaped) = (&rest[1..], false);
    let closer = inside.find(|next| {
        let closes = next == quote && !is_escaped;
        is_escaped = next == '\\' && !is_escaped;
        closes
    });
    Some(closer.map(|at| end(inside, at + 1)))
}

fn block_comment_len(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (0_usize, 0);
    loop {
        match text.as_bytes().get(at..at + 2)? {
            b"/*" => (depth, at) = (depth + 1, at + 2),
            b"*/" if depth == 1 => return Some(at + 2),
            b"*/" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
}

/// The ASCII spelling of a mathematical symbol from the paper.
fn ascii_form(symbol: char) -> Option<&'static str> {
    Some(match symbol {
        '∧' => "&",
        '∨' => "|",
        '¬' => "!",
        '▶' | '►' | '▸' | '▷' | '⊳' => "|>",
        '⊤' => "top",
        '⊥' | '⟂' => "bottom",
        '⟨' | '\u{2329}' | '\u{3008}' => "<",
        '⟩' | '\u{232a}' | '\u{3009}' => ">",
        '→' | '⇒' | '⟹' => "->",
        '↔' | '⇔' | '⟺' => "<->",
        '∈' => "in",
        '⌈' | '⌉' | '↾' => "guard <regex> contract",
        '≝' | '≜' => "clause name { contract }",
        '⁺' => "+",
        '₀' => "_0",
        '₁' => "_1",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pieces(text: &str) -> Vec<&str> {
        lex(text).unwrap().bytes.into_iter().map(|bytes| &text[bytes]).collect()
    }

    #[test]
    fn a_point_joins_digits_only() {
        assert_eq!(pieces("1.5s 0..4"), ["1.5s", "0", ".", ".", "4"]);
        assert_eq!(pieces("a.0.1 0xf.1"), ["a", ".", "0.1", "0xf", ".", "1"]);
    }

    #[test]
    fn comments_nest_and_only_doc_comments_are_tokens() {
        let lexed = lex("/* a /* b */ c */ //// d\n/// e\n/**/ /** f */ r#in").unwrap();
        let docs = [" e", " f "].map(|text| Token::Doc(text.into()));
        assert_eq!(lexed.tokens, [&docs[..], &[Token::Word("in".into())]].concat());
    }

    #[test]
    fn a_literal_ends_at_its_own_quote() {
        let literals = [r#""a\"b""#, r#"b"\\""#, r"b'\''", r###"br##"a"#"##"###, "\"// \n\""];
        assert_eq!(pieces(&literals.concat()), literals);
        assert_eq!(pieces("b br r#in"), ["b", "br", "r#in"]);
        assert_eq!(lex(r#"x == "a\""#).err().unwrap()[0].message, "this literal is never closed");
    }

    #[test]
    fn every_style_of_line_end_counts_once() {
        assert_eq!(lex("a\nb\r\nc\rd").unwrap().lines, [1, 2, 3, 4]);
    }

    #[test]
    fn errors_are_located_and_suggest_ascii() {
        let errors = lex("a ∧ b\n/* open").err().unwrap();
        assert_eq!((errors[0].bytes.clone(), &*errors[0].help), (2..5, "write `&`"));
        assert_eq!((errors[1].line, &*errors[1].message), (2, "this comment is never closed"));
    }
}
