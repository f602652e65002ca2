//! The grammar of what comes before the main contract: parties, files, names, memory and clauses.

use rustc_hash::FxHashSet;

use super::ast::{
    Clause, ListedAction, Local, LocalKind, PartyList, Pattern, SyntaxTree, Update, Word,
};
use super::cursor::{Parsed, Parser};
use super::{FILE_END, FILE_START, Token};
use crate::compiler::action_key;
use crate::compiler::diagnostic::{Diagnostic, Diagnostics};
use crate::party::MAX_PARTIES;
use crate::tables::Change;

const CLAUSE_FORM: &str = "write `clause name { contract }` or `clause name(p, q) { contract }`";
const PARTIES_FORM: &str = "begin the contract with two to eight parties, as in `parties source, \
    sink;` or `parties source(valid), sink(ready);`";
const UPDATE_FORMS: &str = "update a `var` with `n = t`, `n += t` or `n -= t`, a `queue` with \
    `q.push(t)`, `q.pop()`, `q.remove(t)` or `q.clear()`, and a `map` with `m[k] = t`, `m[k] += \
    t`, `m[k] -= t`, `m.remove(k)` or `m.clear()`. Separate updates with `;`";

/// Parses a contract and adds its syntax errors to `errors`. Returns `None` if it cannot recover.
pub fn parse<'t>(tokens: &'t [Token], errors: &mut Diagnostics) -> Option<SyntaxTree<'t>> {
    Parser::new(tokens, errors).and_then(Parser::tree).map_err(|error| errors.push(error)).ok()
}

/// Whether `wider` has the same parties and actions as `other`, apart from more optional actions.
fn extends(wider: &[PartyList<'_>], other: &[PartyList<'_>]) -> bool {
    let key = |action: &ListedAction<'_>| action_key(action.name.text);
    let alike = |(wider, other): (&PartyList<'_>, &PartyList<'_>)| {
        let [in_wider, in_other] =
            [wider, other].map(|party| FxHashSet::from_iter(party.listed().iter().map(key)));
        wider.name.text == other.name.text
            && wider.actions.is_some() == other.actions.is_some()
            && in_other.is_subset(&in_wider)
            && wider.listed().iter().all(|it| it.is_optional || in_other.contains(&key(it)))
    };
    wider.len() == other.len() && wider.iter().zip(other).all(alike)
}

impl<'t> Parser<'t, '_> {
    fn tree(mut self) -> Parsed<SyntaxTree<'t>> {
        let mut tree = SyntaxTree::default();
        self.declarations(&mut tree)?;
        if self.peek(0).is_none() && !tree.clauses.is_empty() {
            let help = "clauses check nothing by themselves. After them, write the contract that \
                uses them, as in `always(first & second)`";
            return Err(self.expected("the main contract", help));
        }
        let main = self.contract()?;
        Ok(SyntaxTree { main, skipped: self.skipped, parenthesised: self.parenthesised, ..tree })
    }

    fn declarations(&mut self, tree: &mut SyntaxTree<'t>) -> Parsed<()> {
        let mut may_name_parties = true;
        loop {
            if self.starts_use() {
                self.at += 3;
                if self.eat(FILE_START) {
                    self.file_depth += 1;
                    self.declarations(tree)?;
                    self.file_depth -= 1;
                    // Parse and drop the file's main contract, to expose a misspelt declaration.
                    if !self.is(FILE_END) {
                        self.contract()?;
                    }
                    self.at += 1;
                }
                continue;
            } else if may_name_parties && self.word_at(0) == Some("parties") {
                let (start, parties) = (self.here(), self.parties()?);
                let is_covered = extends(&tree.parties, &parties);
                if tree.parties.is_empty() || (!is_covered && extends(&parties, &tree.parties)) {
                    tree.parties = parties;
                } else if !is_covered {
                    let message = "these parties differ from the ones that were declared earlier";
                    let help = "a `use` also includes the `parties` of its file. Declare the \
                        parties once, or repeat them exactly and add only optional actions, as \
                        in `reset?`";
                    return Err(Diagnostic::new(self.since(start), message, help));
                }
            } else if self.word_at(0) == Some("clause") {
                tree.clauses.push(self.clause()?);
            } else if self.starts_waiver() {
                self.at += 1;
                tree.waived.push(self.name("a clause", "")?);
                self.expect(';', "write `waive name;` for each clause")?;
            } else if self.starts_local() {
                tree.locals.push(self.local()?);
            } else {
                return Ok(());
            }
            may_name_parties = false;
        }
    }

    pub(super) fn starts_use(&self) -> bool {
        self.word_at(0) == Some("use")
            && matches!(self.peek(1), Some(Token::Word(_) | Token::Literal(_)))
            && self.symbol_at(2) == Some(';')
    }

    pub(super) fn starts_waiver(&self) -> bool {
        self.word_at(0) == Some("waive") && self.word_at(1).is_some_and(|next| next != "unless")
    }

    pub(super) fn starts_local(&self) -> bool {
        match self.word_at(0) {
            Some("on") => !self.clause_names.contains("on") && self.starts_operand(1),
            Some("cover") => self.word_at(1).is_some() && self.symbol_at(2) == Some('{'),
            Some("let" | "var" | "queue" | "map") => {
                self.word_at(1).is_some_and(|next| next != "unless")
            }
            _ => false,
        }
    }

    fn parties(&mut self) -> Parsed<Vec<PartyList<'t>>> {
        self.at += 1;
        let mut parties = vec![self.party(0)?];
        self.expect(',', PARTIES_FORM)?;
        parties.push(self.party(1)?);
        while self.eat(',') {
            parties.push(self.party(parties.len())?);
        }
        self.expect(';', PARTIES_FORM)?;
        if let Some(bare) = parties.iter().find(|party| party.actions.is_none())
            && parties.iter().any(|party| party.actions.is_some())
        {
            let Word { text: name, span } = bare.name;
            let help = format!(
                "if one party has a list of actions, every party needs one. For a party that \
                 does nothing, write `{name}()`"
            );
            return Err(Diagnostic::new(span, format!("`{name}` has no list of actions"), help));
        }
        Ok(parties)
    }

    fn party(&mut self, index: usize) -> Parsed<PartyList<'t>> {
        let name = self.name(&format!("the name of party {index}"), PARTIES_FORM)?;
        if index == MAX_PARTIES {
            let message = format!("`{}` exceeds the limit of {MAX_PARTIES} parties", name.text);
            let help = "merge parties that need not be blamed separately";
            return Err(Diagnostic::new(name.span, message, help));
        }
        let action = |parser: &mut Self| {
            let name = parser.name("an action", PARTIES_FORM)?;
            Ok(ListedAction { name, is_optional: parser.eat('?') })
        };
        let actions = if self.eat_pair('(', ')') {
            Some(Vec::new())
        } else if self.eat('(') {
            Some(self.items(')', PARTIES_FORM, action)?)
        } else {
            None
        };
        Ok(PartyList { name, actions })
    }

    fn clause(&mut self) -> Parsed<Clause<'t>> {
        let (description, imported) = (self.description(), self.file_depth > 0);
        self.at += 1;
        let name = self.name("the clause's name", CLAUSE_FORM)?;
        let (mut parameters, mut locals) = (Vec::new(), Vec::new());
        if self.eat('(') {
            let help = "each parameter is a single name, and `,` separates them";
            parameters = self.items(')', help, |parser| parser.name("a parameter", CLAUSE_FORM))?;
        }
        self.expect('{', CLAUSE_FORM)?;
        while self.starts_local() {
            if self.word_at(0) == Some("cover") {
                let help =
                    "move the `cover` out of the clause, and put it before the main contract";
                self.errors.add(self.here(), "a `cover` is not allowed inside a clause", help);
            }
            locals.push(self.local()?);
        }
        let body = self.contract()?;
        self.expect('}', CLAUSE_FORM)?;
        self.refuse_semicolon("a clause");
        self.clause_names.insert(name.text);
        Ok(Clause { name, parameters, description, locals, body, imported })
    }

    fn refuse_semicolon(&mut self, after: &str) {
        if self.is(';') {
            self.errors.add(self.here(), format!("unexpected `;` after {after}"), "remove it");
            self.at += 1;
        }
    }

    fn local(&mut self) -> Parsed<Local<'t>> {
        let (start, keyword) = (self.here(), self.name("a declaration", "")?.text);
        let (kind, value) = match keyword {
            "on" => self.update_rule()?,
            "cover" => {
                let help = "write `cover name { formula }`. The formula is about one step, so \
                    use `prev` or a `var` for earlier steps";
                let cover =
                    (LocalKind::Cover(self.name("a name", help)?), self.enclosed('{', '}', help)?);
                self.refuse_semicolon("a `cover`");
                cover
            }
            "let" => self.initialised(LocalKind::Let, "write `let name = expression;`")?,
            "var" => self.initialised(LocalKind::Var, "write `var name = 0;`, with no type")?,
            "map" => self.sized(
                LocalKind::Map,
                "write `map name[8];`, where 8 is the greatest number of keys that the map may hold",
            )?,
            _ => self.sized(
                LocalKind::Queue,
                "write `queue name[4];`, where 4 is the greatest number of items that the queue may hold",
            )?,
        };
        Ok(Local { kind, value, span: self.since(start), imported: self.file_depth > 0 })
    }

    /// Parses `formula { updates }`, after an `on`.
    fn update_rule(&mut self) -> Parsed<(LocalKind<'t>, Pattern<'t>)> {
        let (condition, mut updates) = (self.expression()?, Vec::new());
        self.expect('{', "write `on formula { update }`")?;
        while updates.is_empty() || (self.eat(';') && !self.is('}')) {
            updates.push(self.update()?);
        }
        self.expect('}', UPDATE_FORMS)?;
        self.refuse_semicolon("an `on`");
        Ok((LocalKind::On(updates), condition))
    }

    /// Parses `name = value;`, after a `let` or a `var`.
    fn initialised(
        &mut self,
        kind: fn(Word<'t>) -> LocalKind<'t>,
        help: &str,
    ) -> Parsed<(LocalKind<'t>, Pattern<'t>)> {
        let name = self.name("a name", "")?;
        Ok((kind(name), self.enclosed('=', ';', help)?))
    }

    /// Parses `name[capacity];`, after a `queue` or a `map`.
    fn sized(
        &mut self,
        kind: fn(Word<'t>) -> LocalKind<'t>,
        help: &str,
    ) -> Parsed<(LocalKind<'t>, Pattern<'t>)> {
        let (name, capacity) = (self.name("a name", "")?, self.enclosed('[', ']', help)?);
        self.expect(';', help)?;
        Ok((kind(name), capacity))
    }

    fn update(&mut self) -> Parsed<Update<'t>> {
        let target = self.name("an update", UPDATE_FORMS)?;
        let key = self.is('[').then(|| self.enclosed('[', ']', UPDATE_FORMS)).transpose()?;
        let is_method = key.is_none() && self.eat('.');
        let change = match self.word_at(0) {
            Some("push") if is_method => Change::Push,
            Some("pop") if is_method => Change::Pop,
            Some("remove") if is_method => Change::Remove,
            Some("clear") if is_method => Change::Clear,
            _ if is_method => {
                return Err(self.expected("`push`, `pop`, `remove` or `clear`", UPDATE_FORMS));
            }
            _ if self.eat_pair('+', '=') => Change::Add,
            _ if self.eat_pair('-', '=') => Change::Subtract,
            _ if self.eat('=') => Change::Set,
            _ if key.is_some() => return Err(self.expected("`=`, `+=` or `-=`", UPDATE_FORMS)),
            _ => return Err(self.expected("`=`, `+=`, `-=` or `.`", UPDATE_FORMS)),
        };
        if is_method {
            self.at += 1;
            self.expect('(', UPDATE_FORMS)?;
        }
        let takes_value = !matches!(change, Change::Pop | Change::Clear);
        let value = takes_value.then(|| self.expression()).transpose()?;
        if is_method {
            self.expect(')', UPDATE_FORMS)?;
        }
        Ok(Update { target, key, change, value })
    }
}
