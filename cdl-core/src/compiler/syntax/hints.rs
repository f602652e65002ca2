//! Helpful errors for syntax that people expect from other languages.

use super::Token;
use super::ast::{Expr, ExprKind, Word, norm_kind};
use super::cursor::{Parsed, Parser};
use crate::compiler::{Diagnostic, Span};
use crate::tables::Timing;

pub(super) const EVENTUALLY_FORM: &str = "write `eventually must_p(formula)`, where `p` is the \
    party that is responsible. For a deadline, write `must_p(formula) within 3`";
pub(super) const USE_LET: &str = "between `<` and `>`, the signs `+`, `*` and `>` are part of \
    the regex. Name the comparison with `let` and use that name, as in `let full = n + 1 > 3;`";
pub(super) const USE_FILES: &str = "to share rules between contracts, put their clauses in a file, \
    and include it with `use \"rules.cdl\";`";

pub(super) const USE_A_MODEL: &str = "A contract cannot call Rust. Instead, add a party that \
    computes the expected result in Rust (a reference model), and compare with that result";
const USE_A_TRIGGER: &str = "if `b` is due in the same step as `a`, write `must_p(a -> b)`. If it is \
    due in the next step, write `<a> must_p(b)`";
pub(in crate::compiler) const REGEX_PLACE: &str = "`;`, `+` and repetitions describe several steps, so \
    they belong between the `<` and `>` of a trigger or a guard";
pub(super) const IN_FORM: &str = "write `t in [a, b..c, d..=e]`";

/// What to write for a word that Rust uses for options, if `word` is one.
pub(super) fn rust_option(word: &str) -> Option<&'static str> {
    match word {
        "None" | "null" | "nil" | "absent" => Some("write `none` for a value that is absent"),
        "Some" => Some(
            "an `Option` is compared directly with its contents, so write the value without `Some`",
        ),
        _ => None,
    }
}

/// The help for a method that contracts do not have.
pub(super) fn unknown_method(name: &str) -> String {
    let instead = match name {
        "push" | "pop" | "remove" | "clear" => {
            "this method is an update, so put it in an `on`, as in `on formula { q.clear() }`"
        }
        "get" => "write `m[k]`, which is `none` if the key is not there",
        "insert" => "write `on formula { m[k] = t }`",
        "contains_key" => "write `m.contains(k)`",
        "is_empty" => "write `.len() == 0`",
        "is_none" => "write `== none`",
        "is_some" => "write `!= none`",
        "unwrap" | "clone" | "as_str" | "as_bytes" | "into" => {
            "leave the call out, and use the value directly"
        }
        "first" | "peek" => "write `q.front()`",
        "abs" | "min" | "max" => "call it as a function, as in `min(a, b)`",
        _ => {
            return format!("the methods are `len()`, `front()` and `contains(t)`. {USE_A_MODEL}");
        }
    };
    instead.into()
}

/// The help for an unknown name that may be a Rust constant.
pub(super) fn rust_constant(name: &str) -> String {
    format!(
        "a contract cannot use Rust constants. Declare `let {name} = 3;` in the contract \
         instead, and read it from Rust with `CONTRACT.constant(\"{name}\")`"
    )
}

pub(super) fn looks_like_a_constant(name: &str) -> bool {
    name.len() > 1 && !name.contains(char::is_lowercase) && name.starts_with(char::is_uppercase)
}

pub(super) fn formula_as_contract(span: Span, formula: &str) -> Diagnostic {
    let help = format!(
        "write `must_p({formula})`, where `p` is the party that is responsible. After `until`, \
         `through`, `unless` or `assuming`, put a formula with `&`, `|` or `->` in parentheses"
    );
    Diagnostic::new(span, "expected a rule, found a formula", help)
}

pub(in crate::compiler) fn no_values(span: Span) -> Diagnostic {
    let help = "the loop would check nothing, so give it at least one value. A range `a..b` does \
        not include `b`";
    Diagnostic::new(span, "this `for` has no values", help)
}

pub(super) fn unbracketed(span: Span, keyword: &str) -> Diagnostic {
    let message = format!("this formula needs parentheses after `{keyword}`");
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
        ("does not say which party is responsible", format!("write `{prefix}_0` or `{prefix}_1`"))
    } else {
        ("is misspelt", format!("write `{prefix}_{party}`"))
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
            let help = "write `parties` first, then the other declarations, and the main \
                contract last. Inside a clause, `let`, `var`, `queue`, `map` and `on` come \
                before the rules";
            self.refuse(format!("`{word}` is out of place"), help)
        } else if next == Some('!') && self.symbol_at(2) != Some('=') {
            self.refuse(format!("the macro `{word}!` is not expanded in a contract"), USE_FILES)
        } else if word == "eventually" && next == Some('(') && !self.clause_names.contains(word) {
            let message =
                "`eventually` must be followed by a `must`, with no parentheses around it";
            self.refuse(message, EVENTUALLY_FORM)
        } else {
            Ok(())
        }
    }

    /// The error for a contract that is followed by an operator of formulas, such as `->` or `==`.
    pub(super) fn formula_goes_on(&self, expr: &Expr<'_>) -> Option<Diagnostic> {
        let is_name = matches!(expr.kind, ExprKind::Use { .. });
        if self.is_equivalence() || self.is_pair('-', '>') {
            let (sign, help) = if self.is('<') {
                ("<->", "write `must_p(a <-> b)`")
            } else {
                ("->", USE_A_TRIGGER)
            };
            let message = format!("`{sign}` joins formulas, not contracts");
            return Some(match ending(expr) {
                Some(keyword) => unbracketed(self.here(), keyword),
                None => Diagnostic::new(expr.span.to(self.here()), message, help),
            });
        }
        let compares = matches!(self.symbol_at(0), Some('=' | '.' | '>' | '['))
            || self.word_at(0) == Some("in")
            || self.is_pair('!', '=')
            || self.is_pair('<', '=')
            || (self.is('<') && matches!(self.peek(1), Some(Token::Literal(_))));
        (is_name && compares).then(|| {
            match self.is('>') && self.symbol_at(1) != Some('=') && self.starts_operand(1) {
                true => Diagnostic::new(self.here(), "this `>` is outside any formula", USE_LET),
                false => formula_as_contract(expr.span, "x == 1"),
            }
        })
    }

    pub(super) fn close_regex(&mut self) -> Parsed<()> {
        let is_arithmetic = matches!(self.symbol_at(0), Some('-' | '/' | '%'))
            || (self.follows('*') && self.starts_operand(0));
        if is_arithmetic {
            return self.refuse("arithmetic is not allowed in a regex", USE_LET);
        }
        let help = "close the regex with `>`. Inside a regex, `;` separates steps, and `&` joins \
            the actions of one step";
        self.expect('>', help)?;
        if matches!(self.peek(0), Some(Token::Literal(_))) {
            let help =
                "put the comparison in parentheses, as in `<(n > 3)>`, or name it with `let`";
            return self.refuse("the `>` of this comparison closes the regex", help);
        }
        Ok(())
    }
}
