//! Checks the names in a formula, a term or an argument.

use super::ast::{Bounds, Function, PartyList, Pattern, PatternKind, Word};
use super::hints;
use super::validate::{NameKind, Role, Validator};
use crate::compiler::action_key;
use crate::util::names::nearest;

impl<'t> Validator<'_, 't> {
    pub(super) fn pattern(&mut self, pattern: &Pattern<'t>) {
        match &pattern.kind {
            _ if self.errors.is_full() => return,
            PatternKind::Name(word) => self.name(*word),
            PatternKind::Named(_, name) => {
                let help = "use `as` in the trigger itself, either alone or joined by `&`, as in \
                    `<request as r & r.id != 0>`";
                self.misbound.insert(name.text);
                self.errors.add(
                    name.span,
                    "`as` can only bind a name in a trigger of one step",
                    help,
                );
            }
            PatternKind::Both(action) => self.value(*action, Role::Action),
            PatternKind::Query(_, parts) if self.is_memory_operand(&parts[0]) => {
                parts[0].word().into_iter().for_each(|word| self.value(word, Role::Value));
                return parts[1..].iter().for_each(|part| self.pattern(part));
            }
            PatternKind::Query(..) | PatternKind::Index(_) | PatternKind::Bytes(..) => {}
            PatternKind::In(_) | PatternKind::Range(..) => {}
            PatternKind::Apply(Function::Prev, parts) if parts.len() == 2 => {
                self.in_role(&parts[1], Role::Count);
                return self.pattern(&parts[0]);
            }
            PatternKind::Repeat(_, bounds) => {
                if let Bounds::Counts(min, max) = &**bounds {
                    [min].into_iter().chain(max).for_each(|count| self.in_role(count, Role::Count));
                }
            }
            PatternKind::Variant(..) | PatternKind::Span(..) | PatternKind::Field(..) => {}
            PatternKind::Not(_) | PatternKind::Connective(..) | PatternKind::Apply(..) => {}
            PatternKind::Arithmetic(..)
            | PatternKind::Choice(_)
            | PatternKind::Concatenation(_) => {}
        }
        for child in pattern.children() {
            self.pattern(child);
        }
    }

    /// Checks an argument against its parameter's role, which is `None` for an unused parameter.
    pub(super) fn argument(&mut self, argument: &Pattern<'t>, role: Option<Role>) {
        match (role, argument.word()) {
            (Some(role), _) => self.in_role(argument, role),
            (None, Some(_)) => self.mention(argument),
            (None, None) => self.pattern(argument),
        }
    }

    /// Marks the names in `pattern` as used, without checking them.
    pub(super) fn mention(&mut self, pattern: &Pattern<'t>) {
        if let Some(word) = pattern.word()
            && !matches!(self.scope.get(word.text), Some(NameKind::Parameter(_)))
        {
            self.value(word, Role::Value);
        }
        pattern.children().iter().for_each(|child| self.mention(child));
    }

    pub(super) fn in_role(&mut self, pattern: &Pattern<'t>, role: Role) {
        match (pattern.word(), role) {
            (Some(word), Role::Party | Role::Action | Role::Count) => self.value(word, role),
            (None, Role::Count) if pattern.is_arithmetic() => {
                pattern.children().iter().for_each(|part| self.in_role(part, role))
            }
            _ => self.pattern(pattern),
        }
    }

    fn split(&self, word: Word<'t>) -> Option<(Word<'t>, Word<'t>)> {
        word.split_attempt(|text| {
            self.is_argument(text) || self.scope.get(text) == Some(&NameKind::Party)
        })
    }

    /// Whether a receiver is a parameter. It may be a queue, even if its name looks like an attempt.
    fn is_memory_operand(&self, receiver: &Pattern<'t>) -> bool {
        receiver.word().is_some_and(|word| self.is_argument(word.text))
    }

    /// Whether `name` is a parameter or the variable of a `for`.
    fn is_argument(&self, name: &str) -> bool {
        matches!(self.scope.get(name), Some(NameKind::Parameter(_) | NameKind::Loop(_)))
    }

    pub(super) fn is_attempt(&self, word: Word<'t>) -> bool {
        self.listed.contains(&action_key(word.text)) || self.split(word).is_some()
    }

    /// Checks a word in an expression. `Expander::name` must try the readings in the same order.
    fn name(&mut self, word: Word<'t>) {
        let (text, is_argument) = (word.text, self.is_argument(word.text));
        let is_literal = word.is_number() || matches!(text, "true" | "false");
        let is_declared = self.scope.get(text).is_some_and(|kind| kind.is_declared_value());
        if is_literal || (!is_declared && !is_argument && self.listed.contains(&action_key(text))) {
            return;
        }
        match self.split(word).filter(|_| !is_declared) {
            Some((action, party)) => {
                self.value(action, Role::Action);
                self.value(party, Role::Party);
            }
            None if is_declared || is_argument => self.value(word, Role::Value),
            None if text == "none" || self.misbound.contains(text) => {}
            None => self.unknown_name(word),
        }
    }

    /// Reports a word in an expression that names nothing, with the likeliest fix.
    fn unknown_name(&mut self, word: Word<'t>) {
        let (text, parties) = (word.text, self.party_names());
        let meant_as_party =
            |text: &str| text.parse::<u32>().is_ok() || nearest(text, &parties).is_some();
        let attempt = word.split_attempt(meant_as_party);
        if attempt.is_some_and(|(_, party)| self.reported.contains(party.text)) {
            return;
        }
        let mut candidates = self.names_that(NameKind::is_declared_value);
        let listed = self.tree.parties.iter().flat_map(PartyList::listed);
        candidates.extend(listed.map(|action| action.name.text));
        let meant = nearest(text, &candidates).map(|index| candidates[index]);
        let (message, help) = match (meant, attempt) {
            _ if hints::rust_option(text).is_some() => (
                format!("no name `{text}` is in scope"),
                hints::rust_option(text).unwrap_or_default().into(),
            ),
            (Some(meant), _) => (
                format!("no action or name `{text}` is in scope"),
                format!("did you mean `{meant}`?"),
            ),
            (_, Some((_, party))) if !self.scope.contains_key(party.text) => {
                return self.value(party, Role::Party);
            }
            _ if hints::looks_like_a_constant(text) => {
                (format!("no name `{text}` is in scope"), hints::rust_constant(text))
            }
            _ if !self.listed.is_empty() => (
                format!("no action or name `{text}` is in scope"),
                "if this is an action, add it to a party's list in `parties`. Otherwise declare \
                 it above with `let` or `var`"
                    .into(),
            ),
            _ => (
                format!("`{text}` does not say which party does the action"),
                format!("write `{text}_{}`, `{text}_{}` or `both({text})`", parties[0], parties[1]),
            ),
        };
        self.reported.extend(meant);
        self.errors.add(word.span, message, help);
    }

    fn party_names(&self) -> Vec<&'t str> {
        match &self.tree.parties[..] {
            [] => vec!["0", "1"],
            parties => parties.iter().map(|party| party.name.text).collect(),
        }
    }

    /// Checks that `word` can be used in `role`. For a parameter, this infers its role.
    pub(super) fn value(&mut self, word: Word<'t>, role: Role) {
        let text = word.text;
        let (message, help) = match (self.scope.get(text), role) {
            (Some(&NameKind::Parameter(index)), _) => {
                let clause = self.signatures.len() - 1;
                let known = self.signatures[clause][index].get_or_insert(role);
                if *known == Role::Value {
                    *known = role;
                }
                if *known == role || role == Role::Value || self.reported.contains(text) {
                    return;
                }
                let message = format!(
                    "`{text}` is used as {} here, but as {} earlier",
                    role.noun(),
                    known.noun()
                );
                (
                    message,
                    "a parameter can only be one kind of thing, so add a second parameter".into(),
                )
            }
            (Some(&NameKind::Loop(depth)), _) => {
                let roles = &mut self.loops[depth];
                return roles.extend(Some(role).filter(|role| !roles.contains(role)));
            }
            (Some(NameKind::Let), Role::Party | Role::Count | Role::Value)
            | (Some(NameKind::Bound), Role::Count | Role::Value) => {
                self.unused.remove(text);
                return;
            }
            (Some(NameKind::Party), Role::Party) => return,
            (_, Role::Party) if self.reported.contains(text) => return,
            (_, Role::Party) => {
                let mut names = self.party_names();
                let last = names.pop().unwrap_or_default();
                let help = format!("the parties are `{}` and `{last}`", names.join("`, `"));
                (format!("there is no party `{text}`"), help)
            }
            (_, Role::Action) if word.is_number() => (
                format!("expected an action, found `{text}`"),
                "write the name of a variant of your enum of actions".into(),
            ),
            (Some(NameKind::Memory), Role::Count) => (
                format!("expected a count, found the memory `{text}`"),
                format!(
                    "a count must be known at compile time. Compare the memory in a formula \
                     instead, or bind it in the trigger and use it in a span of time, as in \
                     `<... & {text} as t> must_p(f) during (t * 1ms)`"
                ),
            ),
            // A `var` may start as `none`. The expander refuses it in any other count.
            (_, Role::Count) if text == "none" || word.is_number() => return,
            (_, Role::Count) if self.is_attempt(word) => (
                format!("expected a count, found the action `{text}`"),
                format!(
                    "to use the action's value as a deadline, bind it and give it a unit of \
                     time, as in `<{text} as t> must_p(f) within (t * 1ms)`"
                ),
            ),
            (_, Role::Count) => {
                let help =
                    hints::rust_option(text).map_or(hints::rust_constant(text), str::to_owned);
                (format!("expected a count, found `{text}`"), help)
            }
            _ => return,
        };
        self.errors.add(word.span, message, help);
    }
}
