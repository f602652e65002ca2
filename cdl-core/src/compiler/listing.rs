//! The contract as text again, for pages that highlight a norm. A macro is given only tokens.

use std::ops::Range;

use super::Token;

/// The tokens on their original lines, and the bytes that each takes.
pub(super) fn listing(
    tokens: &[Token],
    line_of: impl Fn(usize) -> u32,
) -> (String, Vec<Range<u32>>) {
    let (mut text, mut ranges) = (String::new(), Vec::new());
    let (mut depth, mut in_regex, mut last_line) = (0, false, 0);
    for (index, token) in tokens.iter().enumerate() {
        let before = index.checked_sub(1).map(|last| &tokens[last]);
        // A longer jump is to a fragment that a `macro_rules!` has pasted in, or back from one.
        let line = line_of(index);
        let is_next_line = line > last_line && line - last_line < 8;
        depth -= usize::from(matches!(token, Token::Symbol(')' | '}')));
        match before {
            None => {}
            Some(before) if is_next_line || matches!(before, Token::Doc(_)) => {
                text.push('\n');
                text += &"    ".repeat(depth);
            }
            Some(_) if index == 4 && tokens[0] == Token::Word("parties".into()) => {}
            Some(before) if touches(before, token, in_regex) => {}
            Some(_) => text.push(' '),
        }
        let start = text.len() as u32;
        match token {
            Token::Word(word) | Token::Literal(word) => text += word,
            Token::Symbol(symbol) => text.push(*symbol),
            Token::Doc(doc) => text += &format!("///{}", doc.replace(char::is_control, " ")),
        }
        ranges.push(start..text.len() as u32);
        match (before, token) {
            (_, Token::Symbol('(' | '{')) => depth += 1,
            (Some(Token::Symbol('-')), _) => {}
            (_, Token::Symbol(symbol @ ('<' | '>'))) => in_regex = *symbol == '<',
            _ => {}
        }
        last_line = line;
    }
    (text, ranges)
}

/// Whether no space comes between two tokens.
fn touches(before: &Token, token: &Token, in_regex: bool) -> bool {
    match (before, token) {
        (Token::Symbol('(' | '!' | '<'), _)
        | (_, Token::Symbol(')' | ',' | '.' | '*' | '?' | '>'))
        | (Token::Word(_), Token::Symbol('(')) => true,
        (Token::Symbol('{' | ','), _) | (_, Token::Symbol('{' | '}')) => in_regex,
        _ => false,
    }
}
