//! The parser's state, and the helpers that all grammar rules share.

use rustc_hash::FxHashSet;

use super::ast::{Word, digits};
use super::{FILE_END, FILE_START, Token};
use crate::compiler::diagnostic::{Diagnostic, Diagnostics, too_deep};
use crate::compiler::{Span, limits};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

/// Where an expression stands, which decides what `+`, `*` and `>` mean.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Expression,
    Regex,
    RegexInParentheses,
}

/// A recursive-descent parser. Its grammar rules are in the `parse_*` files.
pub(super) struct Parser<'t, 'd> {
    source: &'t [Token],
    /// The tokens other than doc comments, with their indices in `source`.
    tokens: Vec<(usize, &'t Token)>,
    /// The index in `tokens` of the next token.
    pub at: usize,
    pub depth: usize,
    /// How many used files enclose the next token.
    pub file_depth: usize,
    pub mode: Mode,
    /// The clauses declared so far. Such a name wins over a contextual keyword such as `once`.
    pub clause_names: FxHashSet<&'t str>,
    /// Whether the nesting limit was passed, after which the parser does not recover.
    pub abandoned: bool,
    pub skipped: FxHashSet<&'t str>,
    pub parenthesised: FxHashSet<Span>,
    pub errors: &'d mut Diagnostics,
}

impl<'t, 'd> Parser<'t, 'd> {
    /// Fails on unpaired brackets and overlong words, so that the grammar rules can ignore both.
    pub fn new(source: &'t [Token], errors: &'d mut Diagnostics) -> Parsed<Self> {
        check_tokens(source)?;
        let tokens = source.iter().enumerate();
        Ok(Self {
            source,
            tokens: tokens.filter(|(_, token)| !matches!(token, Token::Doc(_))).collect(),
            at: 0,
            depth: 0,
            file_depth: 0,
            mode: Mode::Expression,
            clause_names: FxHashSet::default(),
            abandoned: false,
            skipped: FxHashSet::default(),
            parenthesised: FxHashSet::default(),
            errors,
        })
    }

    pub fn peek(&self, ahead: usize) -> Option<&'t Token> {
        // Plain indexing is much faster than `get` and `map` in the unoptimised build that macros get.
        let index = self.at + ahead;
        if index < self.tokens.len() { Some(self.tokens.as_slice()[index].1) } else { None }
    }

    pub fn symbol_at(&self, ahead: usize) -> Option<char> {
        if let Some(&Token::Symbol(symbol)) = self.peek(ahead) { Some(symbol) } else { None }
    }

    pub fn word_at(&self, ahead: usize) -> Option<&'t str> {
        if let Some(Token::Word(text)) = self.peek(ahead) { Some(text) } else { None }
    }

    pub fn is(&self, symbol: char) -> bool {
        matches!(self.symbol_at(0), Some(found) if found == symbol)
    }

    pub fn is_pair(&self, first: char, second: char) -> bool {
        self.is(first) && self.symbol_at(1) == Some(second)
    }

    /// Whether `<->` comes next.
    pub fn is_equivalence(&self) -> bool {
        self.is_pair('<', '-') && self.symbol_at(2) == Some('>')
    }

    pub fn eat(&mut self, symbol: char) -> bool {
        let found = self.is(symbol);
        self.at += found as usize;
        found
    }

    pub fn eat_pair(&mut self, first: char, second: char) -> bool {
        let found = self.is_pair(first, second);
        self.at += 2 * found as usize;
        found
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = self.word_at(0) == Some(word);
        self.at += found as usize;
        found
    }

    pub fn follows(&self, symbol: char) -> bool {
        self.at > 0 && *self.tokens[self.at - 1].1 == Token::Symbol(symbol)
    }

    /// Whether a formula or a term could start `ahead` tokens from here.
    pub fn starts_operand(&self, ahead: usize) -> bool {
        match self.peek(ahead) {
            Some(Token::Word(_) | Token::Literal(_) | Token::Symbol('!' | '(')) => true,
            Some(Token::Symbol('-')) => self.symbol_at(ahead + 1) != Some('>'),
            _ => false,
        }
    }

    pub fn in_mode<T>(&mut self, mode: Mode, rule: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.mode, mode);
        let parsed = rule(self);
        self.mode = outer;
        parsed
    }

    /// One or more items with `,` between, and then `closer`.
    pub fn items<T>(
        &mut self,
        closer: char,
        help: &str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(',') {
            items.push(item(self)?);
        }
        self.expect(closer, help)?;
        Ok(items)
    }

    /// Takes a `&` or a `|`, and reports an error if it is doubled as in Rust.
    pub fn eat_single(&mut self, symbol: char, help: &str) -> bool {
        let (start, found) = (self.here(), self.eat(symbol));
        if found && self.eat(symbol) {
            let message = format!("`{symbol}{symbol}` is not an operator here");
            self.errors.add(self.since(start), message, help);
        }
        found
    }

    pub fn at_closer(&self) -> bool {
        matches!(self.peek(0), None | Some(Token::Symbol(')' | '}' | ']' | FILE_END)))
    }

    pub fn here(&self) -> Span {
        Span::of(self.tokens.get(self.at).map_or(self.source.len(), |token| token.0))
    }

    /// The span from `start` to the last token that was taken.
    pub fn since(&self, start: Span) -> Span {
        let last = if self.at == 0 { 0 } else { self.tokens[self.at - 1].0 };
        Span { first: start.first, last: last.max(start.first) }
    }

    pub fn expected(&self, what: &str, help: impl Into<String>) -> Diagnostic {
        let found = match self.peek(0) {
            Some(Token::Word(text) | Token::Literal(text)) => format!("`{text}`"),
            Some(Token::Symbol(FILE_END)) => "the end of the file".into(),
            Some(Token::Symbol(symbol)) => format!("`{symbol}`"),
            Some(Token::Doc(_)) | None => "the end of the contract".into(),
        };
        Diagnostic::new(self.here(), format!("expected {what}, found {found}"), help)
    }

    /// Fails with an error at the next token.
    pub fn refuse<T>(&self, message: impl Into<String>, help: impl Into<String>) -> Parsed<T> {
        Err(Diagnostic::new(self.here(), message, help))
    }

    pub fn expect(&mut self, symbol: char, help: &str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"), help)) }
    }

    pub fn name(&mut self, what: &str, help: &str) -> Parsed<Word<'t>> {
        let Some(text) = self.word_at(0) else { return Err(self.expected(what, help)) };
        let word = Word { text, span: self.here() };
        self.at += 1;
        Ok(word)
    }

    pub fn name_or_number(&mut self, what: &str, help: &str) -> Parsed<Word<'t>> {
        let Some(Token::Literal(text)) = self.peek(0) else { return self.name(what, help) };
        let word = Word { text, span: self.here() };
        if !word.is_number() || digits(text).is_none() {
            let help = "write a whole number with no suffix, as in `1_000`, `0xff` or `0b01`";
            return Err(self.expected(what, help));
        }
        self.at += 1;
        Ok(word)
    }

    /// Goes one level deeper. The caller restores `depth`.
    pub fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        self.abandoned |= self.depth > limits::NESTING;
        if self.abandoned { Err(too_deep(self.here())) } else { Ok(()) }
    }

    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        let parsed = self.descend().and_then(|()| rule(self));
        self.depth = depth;
        parsed
    }

    /// Skips whole bracketed groups until `resume` holds or the enclosing group ends.
    pub fn skip_until(&mut self, resume: impl Fn(&Self) -> bool) {
        let mut open = 0;
        while let Some(token) = self.peek(0) {
            match token {
                _ if open == 0 && (self.at_closer() || resume(self)) => break,
                Token::Symbol('(' | '{' | '[' | FILE_START) => open += 1,
                Token::Symbol(')' | '}' | ']' | FILE_END) => open -= 1,
                Token::Word(text) => drop(self.skipped.insert(text)),
                _ => {}
            }
            self.at += 1;
        }
    }

    /// The doc comments just before the next token, as one line.
    pub fn description(&self) -> String {
        let before = self.source[..self.here().first].iter().rev();
        let docs =
            before.map_while(|token| if let Token::Doc(doc) = token { Some(doc) } else { None });
        let lines = docs.collect::<Vec<_>>().into_iter().rev().flat_map(|doc| {
            // The later lines of a block comment often start with a star.
            let mut lines = doc.lines();
            let first = lines.next();
            first.into_iter().chain(lines.map(|line| line.trim_start().trim_start_matches('*')))
        });
        lines.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
    }
}

/// Refuses unpaired brackets and overlong words.
fn check_tokens(tokens: &[Token]) -> Parsed<()> {
    // The index of each open bracket, and the symbol that closes it.
    let mut open = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let span = Span::of(index);
        match *token {
            Token::Symbol('(') => open.push((index, ')')),
            Token::Symbol('{') => open.push((index, '}')),
            Token::Symbol('[') => open.push((index, ']')),
            Token::Symbol(FILE_START) => open.push((index, FILE_END)),
            Token::Symbol(closer @ (')' | '}' | ']' | FILE_END)) => match open.pop() {
                Some((_, expected)) if expected == closer => {}
                Some((opener, expected)) if expected != FILE_END => {
                    return Err(unclosed(opener, expected));
                }
                _ => {
                    let message = format!("this `{closer}` closes nothing");
                    return Err(Diagnostic::new(span, message, "remove it"));
                }
            },
            Token::Literal(ref text) if text.contains('"') && text.len() > limits::LITERAL => {
                let (what, help) = ("bytes in a literal", "shorten it");
                return Err(Diagnostic::over_limit(span, limits::LITERAL, what, help));
            }
            Token::Literal(ref text) if text.contains('"') => {}
            Token::Word(ref text) | Token::Literal(ref text) if text.len() > limits::NAME => {
                let what = "bytes in a word";
                return Err(Diagnostic::over_limit(span, limits::NAME, what, "shorten it"));
            }
            _ => {}
        }
    }
    open.pop().map_or(Ok(()), |(opener, expected)| Err(unclosed(opener, expected)))
}

fn unclosed(opener: usize, closer: char) -> Diagnostic {
    Diagnostic::new(
        Span::of(opener),
        "this bracket is never closed",
        format!("add the matching `{closer}`"),
    )
}
