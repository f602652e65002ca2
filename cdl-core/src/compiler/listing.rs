//! Rebuilds a contract's text from its tokens, since a macro is given no text. Reports highlight
//! norms in this listing, and audits compile parts of the contract from it again.

use std::ops::Range;

use super::Token;
use super::syntax::lexer::lex;
use super::syntax::{FILE_END, FILE_START};
use crate::util::sanitize::is_display_control;
use crate::values::literal::{Literal, parse_literal};
use crate::values::types::ScalarKind;

/// The white-space characters that stand for [`FILE_START`] and [`FILE_END`] in a listing.
const FILE_MARKS: [(char, char); 2] = [('\x0b', FILE_START), ('\x0c', FILE_END)];

/// The keywords of the declarations that end in `;`. No space is put before that `;`.
const DECLARATIONS: [&str; 6] = ["parties", "use", "let", "var", "queue", "map"];

/// A contract's text, and the byte range of each token.
pub(super) type Listing = (String, Vec<Range<u32>>);

/// Prints the tokens with their original line breaks, and with conventional spacing.
pub(super) fn listing(tokens: &[Token], line_of: impl Fn(usize) -> u32) -> Listing {
    let (mut text, mut ranges) = (String::new(), Vec::new());
    let (mut depth, mut regex_depth, mut last_line, mut is_glued) = (0, None, 0, false);
    let mut in_declaration = false;
    for (index, token) in tokens.iter().enumerate() {
        let before = index.checked_sub(1).map(|last| &tokens[last]);
        // A longer jump is to a fragment that a `macro_rules!` has pasted in, or back from one.
        let line = line_of(index);
        let is_next_line = line > last_line && line - last_line < 8;
        depth -= usize::from(matches!(token, Token::Symbol(')' | '}' | ']')));
        let ends_operand = match before {
            Some(Token::Word(word)) => word != "guard",
            other => matches!(other, Some(Token::Literal(_) | Token::Symbol(')' | ']' | '<'))),
        };
        let is_followed_by = |symbol| tokens.get(index + 1) == Some(&Token::Symbol(symbol));
        let opens = *token == Token::Symbol('<') && regex_depth.is_none() && !ends_operand;
        let closes = *token == Token::Symbol('>')
            && regex_depth == Some(depth)
            && before != Some(&Token::Symbol('-'))
            && !is_followed_by('=');
        let ends_declaration = in_declaration && *token == Token::Symbol(';');
        match before {
            None => {}
            _ if matches!(token, Token::Symbol(FILE_START | FILE_END)) => {}
            Some(before)
                if is_next_line
                    || matches!(before, Token::Doc(_) | Token::Symbol(FILE_START | FILE_END)) =>
            {
                text.push('\n');
                text += &"    ".repeat(depth);
            }
            Some(before)
                if is_glued
                    || closes
                    || ends_declaration
                    || (*before == Token::Symbol('<')
                        && *token == Token::Symbol('-')
                        && is_followed_by('>'))
                    || touches(before, token, regex_depth.is_some()) => {}
            Some(_) => text.push(' '),
        }
        let start = text.len() as u32;
        match token {
            Token::Word(word) => text += word,
            Token::Literal(literal) => text += &without_controls(literal),
            Token::Symbol(symbol) => {
                let mark = FILE_MARKS.into_iter().find(|mark| mark.1 == *symbol);
                text.push(mark.map_or(*symbol, |mark| mark.0))
            }
            Token::Doc(doc) => text += &format!("///{}", doc.replace(char::is_control, " ")),
        }
        ranges.push(start..text.len() as u32);
        depth += usize::from(matches!(token, Token::Symbol('(' | '{' | '[')));
        regex_depth = if opens { Some(depth) } else { regex_depth.filter(|_| !closes) };
        let is_method = *token == Token::Symbol('.')
            && index.checked_sub(2).is_none_or(|at| tokens[at] != Token::Word("rec".into()));
        is_glued = opens || is_method;
        let starts_declaration =
            matches!(token, Token::Word(word) if DECLARATIONS.contains(&&**word));
        in_declaration =
            !ends_declaration && (in_declaration || (starts_declaration && depth == 0));
        last_line = line;
    }
    (text, ranges)
}

/// An equal literal in which control characters are escaped, since a listing gives some a meaning.
pub(super) fn without_controls(literal: &str) -> String {
    match literal
        .contains(|c: char| c.is_control() || is_display_control(c))
        .then(|| parse_literal(literal))
    {
        Some(Ok(bytes)) if literal.starts_with("b'") => format!("b'{}'", bytes.escape_ascii()),
        Some(Ok(bytes)) => Literal::new(&bytes, ScalarKind::Text).to_string(),
        Some(Err(_)) | None => literal.into(),
    }
}

/// Whether no space comes between two tokens.
fn touches(before: &Token, token: &Token, in_regex: bool) -> bool {
    match (before, token) {
        (Token::Symbol('(' | '!' | '[' | ':'), _)
        | (_, Token::Symbol(')' | ']' | ',' | '.' | '?' | ':'))
        | (Token::Symbol('-' | '|' | '>'), Token::Symbol('>'))
        | (Token::Symbol('<'), Token::Symbol('<'))
        | (Token::Symbol(']' | ')'), Token::Symbol('['))
        | (Token::Symbol('=' | '<' | '>' | '+' | '-'), Token::Symbol('=')) => true,
        (Token::Word(word), Token::Symbol('(' | '[')) => {
            !["unless", "until", "through", "within", "during", "assuming", "in", "on", "if"]
                .contains(&word.as_str())
        }
        (Token::Symbol('{' | ','), _) | (_, Token::Symbol('{' | '}' | '*')) => in_regex,
        _ => false,
    }
}

/// Reads a listing back as tokens, with the byte range of each.
pub(super) fn tokens_of(source: &str) -> Option<(Vec<Token>, Vec<Range<u32>>)> {
    let (mut tokens, mut ranges, mut start) = (Vec::new(), Vec::new(), 0);
    for piece in source.split_inclusive(FILE_MARKS.map(|mark| mark.0)) {
        let mark = FILE_MARKS.into_iter().find(|mark| piece.ends_with(mark.0));
        let lexed = lex(&piece[..piece.len() - usize::from(mark.is_some())]).ok()?;
        tokens.extend(lexed.tokens);
        ranges.extend(lexed.bytes.iter().map(|at| start + at.start as u32..start + at.end as u32));
        start += piece.len() as u32;
        if let Some((_, symbol)) = mark {
            tokens.push(Token::Symbol(symbol));
            ranges.push(start - 1..start);
        }
    }
    Some((tokens, ranges))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spacing_tells_a_regex_from_a_comparison() {
        let lexed = lex("let n=3;always(<a{1,2};!b>must_0(q.len()<n->c))").unwrap();
        let (text, _) = listing(&lexed.tokens, |_| 1);
        assert_eq!(text, "let n = 3; always(<a{1,2} ; !b> must_0(q.len() < n -> c))");
    }

    #[test]
    fn new_operators_and_literals_read_back() {
        let source = "<m[k] < 3> must_0((a <-> x < -1) & t in [1..=2, \"\x0b\0\n\"][0])";
        let (text, _) = listing(&lex(source).unwrap().tokens, |_| 1);
        assert!(text.starts_with("<m[k] < 3> must_0((a <-> x < "), "{text}");
        assert!(tokens_of(&text).unwrap().0.contains(&Token::Literal(r#""\u{b}\0\n""#.into())));
    }

    #[test]
    fn a_listing_reads_back_with_its_used_files() {
        let mut tokens = lex("use rules; let n = 3; top").unwrap().tokens;
        tokens.insert(3, Token::Symbol(FILE_START));
        tokens.insert(9, Token::Symbol(FILE_END));
        let (text, ranges) = listing(&tokens, |_| 1);
        assert_eq!(tokens_of(&text), Some((tokens, ranges)));
    }
}
