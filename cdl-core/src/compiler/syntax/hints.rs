//! Helpful errors for syntax that people expect from other languages.

use super::Token;
use super::ast::{Expr, ExprKind, Word, norm_kind};
use super::cursor::{Parsed, Parser};
use crate::compiler::{Diagnostic, Span};
use crate::tables::Timing;

pub(super) const EVENTUALLY_FORM: &str = "say whose duty it is, as in `eventually must_p(formula)`; for a deadline, write `must_p(formula) within 3`";
pub(super) const USE_LET: &str = "between `<` and `>`, the signs `+`, `*` and `>` belong to the regex: name the comparison with `let`, as in `let full = n + 1 > 3;`";
pub(super) const USE_FILES: &str =
    "to share rules, put their clauses in a file, and take it in with `use \"rules.cdl\";`";

pub(super) const USE_A_MODEL: &str = "a contract cannot call Rust: let one more party, played by Rust code, attempt the result as a reference model, and compare with that";
pub(super) const IN_FORM: &str = "write `t in [a, b..c, d..=e]`";

/// What to write for a word that Rust uses for options, if `word` is one.
pub(super) fn rust_option(word: &str) -> Option<&'static str> {
    match word {
        "None" | "null" | "nil" | "absent" => Some("the absent value is `none`"),
        "Some" => Some("an `Option` compares with its contents: write the value alone"),
        _ => None,
    }
}

/// The help for a method that contracts do not have.
pub(super) fn unknown_method(name: &str) -> String {
    let instead = match name {
        "push" | "pop" | "remove" | "clear" => "this is an update: put it in an `on`",
        "get" => "write `m[k]`, which is `none` if the key is not there",
        "insert" => "write `on formula { m[k] = t }`",
        "contains_key" => "write `m.contains(k)`",
        "is_empty" => "write `.len() == 0`",
        "is_none" => "write `== none`",
        "is_some" => "write `!= none`",
        "unwrap" | "clone" | "as_str" | "as_bytes" | "into" => "write the value alone",
        "first" | "peek" => "write `q.front()`",
        "abs" | "min" | "max" => "this is a function, as in `min(a, b)`",
        _ => return format!("the methods are `len()`, `front()` and `contains(t)`; {USE_A_MODEL}"),
    };
    instead.into()
}

/// The help for an unknown name that may be a Rust constant.
pub(super) fn rust_constant(name: &str) -> String {
    format!(
        "a contract does not see Rust's constants: declare `let {name} = 3;` in it, and read that in Rust as `CONTRACT.constant(\"{name}\")`"
    )
}

pub(super) fn looks_like_a_constant(name: &str) -> bool {
    name.len() > 1 && !name.contains(char::is_lowercase) && name.starts_with(char::is_uppercase)
}

pub(super) fn formula_as_contract(span: Span, formula: &str) -> Diagnostic {
    let help = format!(
        "say whose duty it is, as in `must_p({formula})`; after `until`, `through`, `unless` and `assuming`, put a longer formula in parentheses"
    );
    Diagnostic::new(span, "this is a formula, but a contract must stand here", help)
}

pub(in crate::compiler) fn no_values(span: Span) -> Diagnostic {
    let help = "it would check nothing: `a..b` leaves out `b`";
    Diagnostic::new(span, "this `for` has no values", help)
}

pub(super) fn unbracketed(span: Span, keyword: &str) -> Diagnostic {
    let message = format!("a longer formula after `{keyword}` needs parentheses");
    Diagnostic::new(span, message, format!("write `{keyword} (a | b)`"))
}

/// The keyword, such as `until`, whose formula or count is the very end of a contract.
pub(super) fn ending(expr: &Expr<'_>) -> Option<&'static str> {
    match &expr.kind {
        ExprKind::Timed(_, timing, bounds) if bounds.last()?.span.last == expr.span.last => {
            Some(if *timing == Timing::Eventually { "assuming" } else { timing.sign() })
        }
        _ => {
            expr.children().last().filter(|last| last.span.last == expr.span.last).and_then(ending)
        }
    }
}

/// The error for `O`, `O0` or `o_0` where a norm was meant.
pub(super) fn misspelt_norm(name: Word<'_>) -> Option<Diagnostic> {
    let prefix = name.text.trim_end_matches(|c: char| c.is_ascii_digit());
    let party = &name.text[prefix.len()..];
    let (prefix, party) = name.text.split_once('_').unwrap_or((prefix, party));
    let prefix = if prefix.len() == 1 { prefix.to_uppercase() } else { prefix.to_lowercase() };
    norm_kind(&prefix)?;
    let (message, help) = if party.is_empty() {
        ("does not say whose norm it is", format!("write `{prefix}_0` or `{prefix}_1`"))
    } else {
        ("is not how a norm is spelt", format!("write `{prefix}_{party}`"))
    };
    Some(Diagnostic::new(name.span, format!("`{}` {message}", name.text), help))
}

impl Parser<'_, '_> {
    /// Fails if the next tokens are recognisably something other than a contract.
    pub(super) fn refuse_non_contract(&self) -> Parsed<()> {
        let Some(word) = self.word_at(0) else {
            return if self.is('!') { Err(formula_as_contract(self.here(), "!a")) } else { Ok(()) };
        };
        let is_declaration = matches!(word, "clause" | "parties")
            || self.starts_use()
            || self.starts_waiver()
            || (word != "on" && self.starts_local());
        let next = self.symbol_at(1);
        if is_declaration {
            let help = "the order is `parties`, then the declarations, then the main contract; in a clause, its `let`, `var`, `queue`, `map` and `on` come first";
            self.refuse(format!("`{word}` is out of place"), help)
        } else if next == Some('!') && self.symbol_at(2) != Some('=') {
            self.refuse(format!("the macro `{word}!` is not expanded in a contract"), USE_FILES)
        } else if word == "eventually" && next == Some('(') && !self.clause_names.contains(word) {
            let message = "`eventually` takes a `must`, with no parentheses around it";
            self.refuse(message, EVENTUALLY_FORM)
        } else {
            Ok(())
        }
    }

    /// The error for a contract that is followed by an operator of formulas, such as `->` or `==`.
    pub(super) fn formula_goes_on(&self, expr: &Expr<'_>) -> Option<Diagnostic> {
        let is_name = matches!(expr.kind, ExprKind::Use { .. });
        if self.is_equivalence() {
            let span = expr.span.to(self.here());
            return Some(match ending(expr) {
                Some(keyword) => unbracketed(self.here(), keyword),
                None => Diagnostic::new(
                    span,
                    "`<->` joins formulas, not contracts",
                    "write `must_p(a <-> b)`",
                ),
            });
        } else if self.is_pair('-', '>') {
            let help =
                "for the same step write `must_p(a -> b)`, and for the next step `<a> must_p(b)`";
            let span = expr.span.to(self.here());
            return Some(match ending(expr) {
                Some(keyword) => unbracketed(self.here(), keyword),
                None => Diagnostic::new(span, "`->` joins formulas, not contracts", help),
            });
        }
        let compares = matches!(self.symbol_at(0), Some('=' | '.' | '>' | '['))
            || self.word_at(0) == Some("in")
            || self.is_pair('!', '=')
            || self.is_pair('<', '=')
            || (self.is('<') && matches!(self.peek(1), Some(Token::Literal(_))));
        (is_name && compares).then(|| {
            match self.is('>') && self.symbol_at(1) != Some('=') && self.starts_operand(1) {
                true => Diagnostic::new(self.here(), "this `>` stands outside a formula", USE_LET),
                false => formula_as_contract(expr.span, "x == 1"),
            }
        })
    }

    pub(super) fn close_regex(&mut self) -> Parsed<()> {
        let is_arithmetic = matches!(self.symbol_at(0), Some('-' | '/' | '%'))
            || (self.follows('*') && self.starts_operand(0));
        if is_arithmetic {
            return self.refuse("arithmetic cannot stand in a regex", USE_LET);
        }
        let help = "close the regex with `>`; inside it, join steps with `;` and attempts with `&`";
        self.expect('>', help)?;
        if matches!(self.peek(0), Some(Token::Literal(_))) {
            let help = "put it in parentheses, as in `<(n > 3)>`, or name it with `let`";
            return self.refuse("a comparison by `>` would close the regex", help);
        }
        Ok(())
    }
}
