//! The grammar of contracts. From the loosest, its operators are `;`, `&`, `unless` and `|>`.
//!
//! After an error the parser skips to a token that can only start a contract, so independent errors
//! are reported together and each is reported once.

use super::ast::{Chain, Expr, ExprKind, Pattern, PatternKind, Values, Word, split_norm};
use super::cursor::{Mode, Parsed, Parser};
use super::hints::{self, misspelt_norm};
use crate::compiler::diagnostic::Diagnostic;
use crate::tables::{NormKind, Timing};

const DURATIONS: [(&str, Timing); 4] = [
    ("until", Timing::Until),
    ("through", Timing::Through),
    ("within", Timing::Within),
    ("during", Timing::During),
];
const CONTRACT_FORMS: &str = "a contract starts with `must_p(formula)`, `O_p(action)`, a trigger \
    such as `<a>`, `always`, `once`, `eventually`, `for`, `guard`, `rec`, `top`, `bottom`, `(` \
    or the name of a clause";

impl<'t> Parser<'t, '_> {
    /// Parses up to the closing bracket or the end.
    pub(super) fn contract(&mut self) -> Parsed<Expr<'t>> {
        let mut parts = vec![self.conjunction()?];
        while !self.at_closer() {
            if !self.eat(';') {
                let help = match self.word_at(0) {
                    Some("clause") => "move this clause before the main contract",
                    Some("until" | "through" | "within" | "during") => {
                        "a duration must directly follow a single `must`, `O`, `F` or `P`, as in \
                         `must_p(f) until g`. To end a larger contract `C`, write `C unless g`"
                    }
                    Some("assuming") => "`assuming` can only follow `eventually must_p(f)`",
                    None if matches!(self.symbol_at(0), Some('+' | '-' | '*' | '/'))
                        && hints::ending(&parts[parts.len() - 1]).is_some() =>
                    {
                        "put the arithmetic in parentheses, as in `within (n + 1)`"
                    }
                    _ => {
                        "join contracts with `&` (both at once), `;` (one after the other) or \
                        `|>` (the second if the first is violated)"
                    }
                };
                self.errors.push(self.expected("`;`, `&` or `|>`", help));
                self.skip_until(|parser| parser.starts_contract(0));
            }
            if !self.at_closer() {
                parts.push(self.conjunction()?);
            }
        }
        Ok(chain(parts, Chain::Sequence))
    }

    fn conjunction(&mut self) -> Parsed<Expr<'t>> {
        let mut parts = vec![self.unless()?];
        while self.eat_single('&', "write `&`") {
            parts.push(self.unless()?);
        }
        Ok(chain(parts, Chain::Conjunction))
    }

    fn unless(&mut self) -> Parsed<Expr<'t>> {
        let (body, mut escapes) = (self.reparation()?, Vec::new());
        let (at, start) = (self.at, body.span);
        while self.eat_word("unless") {
            match self.escape() {
                Ok(escape) => escapes.push(escape),
                Err(error) => {
                    return Ok(Expr { kind: self.recover(error, at)?, span: self.since(start) });
                }
            }
        }
        if escapes.is_empty() {
            return Ok(body);
        }
        Ok(Expr { kind: ExprKind::Unless(Box::new(body), escapes), span: self.since(start) })
    }

    /// The formula after an `unless`.
    fn escape(&mut self) -> Parsed<Pattern<'t>> {
        let escape = self.negation()?;
        if self.is_pair('|', '>') {
            self.refuse("`|>` cannot follow `unless`", "write `(C unless g) |> D`")
        } else if self.is('|') || self.is_pair('-', '>') || self.is_equivalence() {
            Err(hints::unbracketed(self.since(escape.span), "unless"))
        } else {
            Ok(escape)
        }
    }

    fn reparation(&mut self) -> Parsed<Expr<'t>> {
        let mut parts = vec![self.operand()?];
        while self.is('|') {
            let start = self.here();
            if let Some(keyword) =
                hints::ending(&parts[parts.len() - 1]).filter(|_| !self.is_pair('|', '>'))
            {
                self.recover(hints::unbracketed(start, keyword), self.at)?;
                break;
            }
            if !self.eat_pair('|', '>') {
                self.at += 1 + usize::from(self.is_pair('|', '|'));
                let help = "put the choice inside one formula, as in `must_0(a_0 | b_0)`, or \
                    write `A |> B` to require `B` after `A` is violated";
                self.errors.add(self.since(start), "there is no \"or\" between contracts", help);
            }
            parts.push(self.operand()?);
        }
        Ok(chain(parts, Chain::Reparation))
    }

    /// Whether the token `ahead` of here starts a contract and cannot be part of a regex.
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
            Ok(kind) => {
                let expr = Expr { kind, span: self.since(start) };
                match self.formula_goes_on(&expr) {
                    Some(error) => self.recover(error, at)?,
                    None => return Ok(expr),
                }
            }
            Err(error) => self.recover(error, at)?,
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    /// Reports an error in the operand that began at token `at`, and skips the rest of it.
    fn recover(&mut self, error: Diagnostic, at: usize) -> Parsed<ExprKind<'t>> {
        if self.abandoned {
            return Err(error);
        }
        self.errors.push(error);
        let failed_at = std::mem::replace(&mut self.at, at);
        self.skip_until(|parser| {
            let after = if parser.is_pair('|', '>') { 2 } else { 1 };
            let joins = after == 2 || parser.is(';') || parser.is('&');
            parser.at >= failed_at && joins && parser.starts_contract(after)
        });
        Ok(ExprKind::Invalid)
    }

    fn prefixed(&mut self) -> Parsed<ExprKind<'t>> {
        if self.is('<') {
            return self.after_regex(ExprKind::Trigger);
        } else if self.is('(') {
            return Ok(self.parenthesised()?.kind);
        }
        self.refuse_non_contract()?;
        let word = self.name("a contract", CONTRACT_FORMS)?;
        match word.text {
            "top" => Ok(ExprKind::Top),
            "bottom" => Ok(ExprKind::Bottom),
            "guard" => self.after_regex(ExprKind::Guard),
            "always" => Ok(ExprKind::Always(Box::new(self.parenthesised()?))),
            "rec" => self.recursion(),
            "once" if self.is('(') && !self.clause_names.contains("once") => {
                Ok(ExprKind::Once(Box::new(self.parenthesised()?)))
            }
            "for" if self.word_at(0).is_some() && self.word_at(1) == Some("in") => self.for_loop(),
            "eventually" if self.word_at(0).is_some_and(|next| next != "unless") => {
                self.eventually()
            }
            text => match split_norm(text) {
                Some((kind, party)) => {
                    let kind = self.norm(kind, Word { text: party, ..word })?;
                    self.duration(Expr { kind, span: self.since(word.span) })
                }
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
        let regex = Box::new(self.in_mode(Mode::Regex, Self::regex)?);
        self.close_regex()?;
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
            let help = "write `must_p(formula)`, where `p` is the party that is responsible";
            self.expect('(', help)?;
            let formula = self.regex()?;
            self.require_formula(&formula, "`must`")?;
            self.expect(')', "join the parts of a formula with `&`, `|` or `->`")?;
            return Ok(ExprKind::Must { party, formula: Box::new(formula) });
        }
        let help = "`O`, `F` and `P` take exactly one action, as in `O_0(lift)`. For a formula, use `must`";
        self.expect('(', help)?;
        let action = self.name("an action", help)?;
        self.expect(')', help)?;
        Ok(ExprKind::Norm { kind, party, action })
    }

    fn duration(&mut self, norm: Expr<'t>) -> Parsed<ExprKind<'t>> {
        let Some((_, timing)) = DURATIONS.into_iter().find(|(word, _)| self.eat_word(word)) else {
            return Ok(norm.kind);
        };
        let bound = if matches!(timing, Timing::Until | Timing::Through) {
            self.negation()?
        } else if self.starts_operand(0) {
            self.primary()?
        } else {
            let help =
                "write a number of steps, as in `within 3`, or a span of time, as in `within 30s`";
            return Err(self.expected("a count", help));
        };
        Ok(ExprKind::Timed(Box::new(norm), timing, vec![bound]))
    }

    fn eventually(&mut self) -> Parsed<ExprKind<'t>> {
        let Some((NormKind::Duty, party)) = self.word_at(0).and_then(split_norm) else {
            return Err(self.expected("a `must`", hints::EVENTUALLY_FORM));
        };
        let party = Word { text: party, span: self.here() };
        self.at += 1;
        let kind = self.norm(NormKind::Duty, party)?;
        let (norm, mut assumptions) = (Expr { kind, span: self.since(party.span) }, Vec::new());
        while self.eat_word("assuming") {
            assumptions.push(self.negation()?);
        }
        Ok(ExprKind::Timed(Box::new(norm), Timing::Eventually, assumptions))
    }

    fn for_loop(&mut self) -> Parsed<ExprKind<'t>> {
        const HELP: &str = "write `for i in 0..4 { contract }` or `for x in [a, b] { contract }`";
        let variable = self.name("a name", HELP)?;
        self.at += 1;
        let values = if self.is_pair('[', ']') {
            return Err(hints::no_values(self.here()));
        } else if self.eat('[') {
            Values::List(self.items(']', HELP, Self::argument)?)
        } else {
            let first = self.sum()?;
            if !self.eat_pair('.', '.') {
                return Err(self.expected("`..`", HELP));
            } else if self.is('=') {
                return self.refuse("a `for` cannot use `..=`", "write `a..b + 1`");
            }
            Values::Range(Box::new([first, self.sum()?]))
        };
        self.expect('{', HELP)?;
        let body = Box::new(self.nested(Self::contract)?);
        self.expect('}', HELP)?;
        Ok(ExprKind::For { variable, values, body })
    }

    /// An argument of a clause. A lone word may be an action with any name, even `both`.
    fn argument(&mut self) -> Parsed<Pattern<'t>> {
        const HELP: &str = "an argument is a party, an action, a count or an expression. If the clause has no \
             parameters, leave out the `()`";
        let is_lone = matches!(self.symbol_at(1), Some(',' | ')' | ']'));
        if self.starts_span() || self.starts_quoted() || (self.starts_operand(0) && !is_lone) {
            return self.expression();
        }
        let word = self.name_or_number("an argument", HELP)?;
        Ok(Pattern { kind: PatternKind::Name(word), span: word.span })
    }

    fn use_of(&mut self, name: Word<'t>) -> Parsed<ExprKind<'t>> {
        let mut arguments = Vec::new();
        if self.eat('(') {
            let parsed = self.items(')', "put `,` between the arguments", Self::argument);
            arguments = parsed.map_err(|error| {
                misspelt_norm(name).filter(|_| !self.abandoned).unwrap_or(error)
            })?;
        }
        Ok(ExprKind::Use { name, arguments })
    }
}

fn chain<'t>(mut parts: Vec<Expr<'t>>, operator: Chain) -> Expr<'t> {
    if parts.len() == 1 {
        return parts.swap_remove(0);
    }
    let span = parts[0].span.to(parts[parts.len() - 1].span);
    Expr { kind: ExprKind::Chain(operator, parts), span }
}
