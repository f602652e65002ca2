//! The grammar of clauses and contracts.
//!
//! After an error the parser skips to a token that can only start a contract, so independent
//! mistakes are reported together and one mistake is reported once.

use super::Token;
use super::ast::{Clause, Expr, ExprKind, Pattern, Source, Word, norm_kind, split_norm};
use super::cursor::{Parsed, Parser};
use crate::compiler::diagnostic::{Diagnostic, Diagnostics};
use crate::tables::NormKind;

const CLAUSE_FORM: &str =
    "a clause is `clause name { contract }` or `clause name(p, q) { contract }`";
const PARTIES_FORM: &str = "name the two parties first of all, as in `parties source, sink;`";
const CONTRACT_FORMS: &str = "a contract starts with a norm such as `O_0(action)`, a trigger \
    `<regex>`, `guard`, `rec`, `always`, `top`, `bottom`, `(` or the name of a clause";

/// Returns an error if there is no tree to go on with, and adds the others to `errors`.
pub(in crate::compiler) fn parse<'t>(
    tokens: &'t [Token],
    errors: &mut Diagnostics,
) -> Parsed<Source<'t>> {
    let mut parser = Parser::new(tokens, errors)?;
    let parties = parser.parties()?;
    let mut clauses = Vec::new();
    while parser.word_at(0) == Some("clause") {
        clauses.push(parser.clause()?);
    }
    if parser.peek(0).is_none() && !clauses.is_empty() {
        let help = "the main contract follows the clauses, and uses them by name";
        return Err(parser.expected("the main contract", help));
    }
    let main = parser.contract()?;
    Ok(Source { parties, clauses, main, skipped: parser.skipped })
}

impl<'t> Parser<'t, '_> {
    fn parties(&mut self) -> Parsed<Vec<Word<'t>>> {
        if self.word_at(0) != Some("parties") {
            return Ok(Vec::new());
        }
        self.at += 1;
        let first = self.name("the name of party 0", PARTIES_FORM)?;
        self.expect(',', PARTIES_FORM)?;
        let second = self.name("the name of party 1", PARTIES_FORM)?;
        self.expect(';', PARTIES_FORM)?;
        Ok(vec![first, second])
    }

    fn clause(&mut self) -> Parsed<Clause<'t>> {
        let description = self.description();
        self.at += 1;
        let name = self.name("the clause's name", CLAUSE_FORM)?;
        let parameters = self.list(|parser| parser.name("a parameter", CLAUSE_FORM))?;
        self.expect('{', CLAUSE_FORM)?;
        let body = self.contract()?;
        self.expect('}', CLAUSE_FORM)?;
        if self.is(';') {
            self.errors.add(self.here(), "no `;` follows a clause", "remove it");
            self.at += 1;
        }
        Ok(Clause { name, parameters, description, body })
    }

    /// Words in parentheses, if a parenthesis comes next.
    fn list(&mut self, item: fn(&mut Self) -> Parsed<Word<'t>>) -> Parsed<Vec<Word<'t>>> {
        let mut items = Vec::new();
        if self.eat('(') {
            items.push(item(self)?);
            while self.eat(',') {
                items.push(item(self)?);
            }
            self.expect(')', "each item in this list is one name or number, with `,` between")?;
        }
        Ok(items)
    }

    /// Parses up to the closing bracket or the end.
    fn contract(&mut self) -> Parsed<Expr<'t>> {
        let mut parts = vec![self.conjunction()?];
        while !self.at_closer() {
            if !self.eat(';') {
                let help = match self.word_at(0) {
                    Some("clause") => "clauses come before the main contract",
                    _ => "join contracts with `;` (then), `&` (and) or `|>` (or else repair)",
                };
                self.errors.push(self.expected("`;`, `&` or `|>`", help));
                self.skip_until(|parser| parser.starts_contract(0));
            }
            if !self.at_closer() {
                parts.push(self.conjunction()?);
            }
        }
        Ok(chain(parts, ExprKind::Sequence))
    }

    fn conjunction(&mut self) -> Parsed<Expr<'t>> {
        let mut parts = vec![self.reparation()?];
        while self.eat_single('&', "write `&`") {
            parts.push(self.reparation()?);
        }
        Ok(chain(parts, ExprKind::Conjunction))
    }

    fn reparation(&mut self) -> Parsed<Expr<'t>> {
        let mut parts = vec![self.operand()?];
        while self.is('|') {
            let start = self.here();
            if !self.eat_pair('|', '>') {
                self.at += 1 + usize::from(self.is_pair('|', '|'));
                let help = "write `A |> B` for B to repair A, or put the choice in one duty, \
                            as in `must_0(a_0 | b_0)`";
                self.errors.add(self.since(start), "there is no \"or\" between contracts", help);
            }
            parts.push(self.operand()?);
        }
        Ok(chain(parts, ExprKind::Reparation))
    }

    /// Whether the token cannot be part of a regex, and starts a contract.
    fn starts_contract(&self, ahead: usize) -> bool {
        match self.word_at(ahead) {
            Some("top" | "bottom" | "always" | "guard" | "rec") => true,
            Some(word) => split_norm(word).is_some() && self.symbol_at(ahead + 1) == Some('('),
            None => self.symbol_at(ahead) == Some('<'),
        }
    }

    fn operand(&mut self) -> Parsed<Expr<'t>> {
        let (at, start) = (self.at, self.here());
        let kind = match self.prefixed() {
            Ok(kind) => kind,
            Err(error) if self.abandoned => return Err(error),
            Err(error) => {
                self.errors.push(error);
                let failed_at = std::mem::replace(&mut self.at, at);
                self.skip_until(|parser| {
                    let after = if parser.is_pair('|', '>') { 2 } else { 1 };
                    let joins = after == 2 || parser.is(';') || parser.is('&');
                    parser.at >= failed_at && joins && parser.starts_contract(after)
                });
                ExprKind::Invalid
            }
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    fn prefixed(&mut self) -> Parsed<ExprKind<'t>> {
        if self.is('<') {
            return self.after_regex(ExprKind::Trigger);
        } else if self.is('(') {
            return Ok(self.parenthesised()?.kind);
        }
        let word = self.name("a contract", CONTRACT_FORMS)?;
        match word.text {
            "top" => Ok(ExprKind::Top),
            "bottom" => Ok(ExprKind::Bottom),
            "guard" => self.after_regex(ExprKind::Guard),
            "always" => Ok(ExprKind::Always(Box::new(self.parenthesised()?))),
            "rec" => self.recursion(),
            "clause" | "parties" => {
                let help = "the order is `parties`, then the clauses, then the main contract";
                Err(Diagnostic::new(word.span, format!("`{}` is out of place", word.text), help))
            }
            text => match split_norm(text) {
                Some((kind, party)) => self.norm(kind, Word { text: party, ..word }),
                None => self.use_of(word),
            },
        }
    }

    fn parenthesised(&mut self) -> Parsed<Expr<'t>> {
        self.expect('(', "write `always(contract)`")?;
        let body = self.nested(Self::contract)?;
        self.expect(')', "close the parenthesis")?;
        Ok(body)
    }

    fn after_regex(
        &mut self,
        build: fn(Box<Pattern<'t>>, Box<Expr<'t>>) -> ExprKind<'t>,
    ) -> Parsed<ExprKind<'t>> {
        self.expect('<', "write `guard <regex> contract`")?;
        let regex = Box::new(self.regex()?);
        self.expect(
            '>',
            "close the regex with `>`; inside it, join steps with `;` and attempts with `&`",
        )?;
        Ok(build(regex, Box::new(self.nested(Self::operand)?)))
    }

    fn recursion(&mut self) -> Parsed<ExprKind<'t>> {
        let variable = self.name("a recursion variable", "write `rec X. contract ; X`")?;
        if !self.eat('.') {
            let help = format!("write `rec {}. contract`", variable.text);
            self.errors.push(self.expected("`.`", help));
            self.at += usize::from(matches!(self.symbol_at(0), Some(':' | ',' | '=')));
        }
        let errors = self.errors.len();
        let body = Box::new(self.nested(Self::contract)?);
        Ok(ExprKind::Rec { variable, body, intact: self.errors.len() == errors })
    }

    fn norm(&mut self, kind: NormKind, party: Word<'t>) -> Parsed<ExprKind<'t>> {
        if kind == NormKind::Duty {
            self.expect('(', "a duty is `must_party(formula)`")?;
            let formula = self.regex()?;
            self.require_formula(&formula, "`must`")?;
            self.expect(')', "join the attempts in a formula with `&`, `|` or `->`")?;
            return Ok(ExprKind::Must { party, formula: Box::new(formula) });
        }
        let help = "`O`, `F` and `P` take one action, as in `O_0(lift)`; `must` takes a formula";
        self.expect('(', help)?;
        let action = self.name("an action", help)?;
        self.expect(')', help)?;
        Ok(ExprKind::Norm { kind, party, action })
    }

    fn use_of(&mut self, name: Word<'t>) -> Parsed<ExprKind<'t>> {
        const HELP: &str = "an argument is a party, an action or a count; with none, omit `()`";
        let arguments = self.list(|parser| parser.name_or_number("an argument", HELP));
        // `must(a_0 & b_0)` is no argument list, and is better told so.
        let arguments = arguments.map_err(|error| misspelt_norm(name).unwrap_or(error))?;
        Ok(ExprKind::Use { name, arguments })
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

fn chain<'t>(mut parts: Vec<Expr<'t>>, build: fn(Vec<Expr<'t>>) -> ExprKind<'t>) -> Expr<'t> {
    if parts.len() == 1 {
        return parts.swap_remove(0);
    }
    Expr { span: parts[0].span.to(parts[parts.len() - 1].span), kind: build(parts) }
}
