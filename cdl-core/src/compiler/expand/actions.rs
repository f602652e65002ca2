//! Resolves parties and actions, and numbers the facts that stand for their attempts.

use super::fields::ValuePath;
use super::frames::{Definition, FrameId, Resolved};
use super::{Expander, Lowered};
use crate::compiler::diagnostic::did_you_mean;
use crate::compiler::syntax::ast::{ListedAction, Word};
use crate::compiler::{Demand, Diagnostic, NamedAction, Span, action_key, limits};
use crate::diagram::Diagram;
use crate::party::{Parties, Party, union};
use crate::tables::facts::Fact;
use crate::values::requirement::Requirement;

impl<'s> Expander<'s> {
    pub(super) fn list_actions(&mut self) -> Lowered<()> {
        for (party, index) in self.tree.parties.iter().zip(0..) {
            for &ListedAction { name: word, is_optional } in party.listed() {
                let number = match self.listed(word) {
                    Some(known) => known,
                    None => self.add_action(word, Parties::default())?,
                };
                let action = self.output.action_mut(number);
                if action.owners.contains(Party(index)) {
                    let message = format!("`{}` is listed twice for this party", word.text);
                    self.errors.add(word.span, message, "remove one of the two");
                }
                action.is_optional =
                    is_optional && (action.is_optional || action.owners.is_empty());
                action.owners = union(action.owners, Party(index).into());
            }
        }
        Ok(())
    }

    fn add_action(&mut self, word: Word<'s>, owners: Parties) -> Lowered<u8> {
        let (key, actions) = (action_key(word.text), &mut self.output.interface.actions);
        let index = actions.len();
        if index == limits::ACTIONS {
            let message = format!("`{}` exceeds the limit of {index} different actions", word.text);
            return Err(Diagnostic::new(
                word.span,
                message,
                "check whether some action is misspelt, or split the contract in two",
            ));
        }
        self.action_indices.insert(key.clone(), index as u8);
        actions.push(NamedAction {
            spelling: word.text.into(),
            key,
            span: word.span,
            owners,
            is_optional: false,
            is_formula: false,
            is_term: false,
        });
        Ok(index as u8)
    }

    pub(super) fn listed(&self, word: Word<'s>) -> Option<u8> {
        self.output.has_lists.then(|| self.action_indices.get(&action_key(word.text)).copied())?
    }

    pub(super) fn owners(&self, action: u8) -> Parties {
        self.output.action(action).owners
    }

    /// The number of the action that `word` names, or `None` after an error.
    pub(super) fn action(&mut self, word: Word<'s>, frame: FrameId) -> Lowered<Option<u8>> {
        let Resolved { word, is_written, .. } = self.frames.follow(word, frame);
        if !is_written || word.is_number() {
            self.unresolved(
                word.span,
                "expected an action here",
                "write the name of a variant of your enum of actions",
            );
            return Ok(None);
        }
        let action = match self.action_indices.get(&action_key(word.text)) {
            Some(&known) => known,
            None if self.output.has_lists => {
                let names: Vec<&str> =
                    self.output.interface.actions.iter().map(|action| &*action.spelling).collect();
                let help = did_you_mean(word.text, &names).unwrap_or(
                    "add the action to the list of the party that does it, in `parties`".into(),
                );
                self.errors.add(
                    word.span,
                    format!("the action `{}` is in no party's list", word.text),
                    help,
                );
                return Ok(None);
            }
            None => {
                self.add_action(word, (0..self.output.terms.parties as u8).map(Party).collect())?
            }
        };
        self.order_facts(action);
        Ok(Some(action))
    }

    /// Gives an action its diagram variables. Ordering by first use keeps related facts together.
    pub(super) fn order_facts(&mut self, action: u8) {
        let (owners, facts) = (self.owners(action), &mut self.output.terms.facts);
        if !facts.iter().any(|fact| fact.party().is_some() && fact.position() == action) {
            facts.extend(owners.iter().map(|party| Fact::attempt(party, action)));
        }
    }

    /// Reports an error that validation cannot see, unless an earlier error may have caused it.
    pub(super) fn unresolved(&mut self, span: Span, message: &str, help: &str) {
        if self.is_valid {
            self.errors.add(span, message, help);
        }
    }

    pub(super) fn party_named(&self, text: &str) -> Option<Party> {
        let count = self.output.terms.parties;
        let numbered = text.parse().ok().filter(|&index| text.len() == 1 && index < count);
        let named = self.output.parties.iter().position(|&name| name == text);
        numbered.or(named).map(|index| Party(index as u8))
    }

    /// The word that `word` leads to, and the name or number of the party that it stands for.
    pub(super) fn party_text(&self, word: Word<'s>, frame: FrameId) -> (Word<'s>, String) {
        let Resolved { word, definition, is_written } = self.frames.follow(word, frame);
        let text = match definition {
            Some(Definition::Count(count)) => count.value.to_string(),
            _ if is_written => word.text.into(),
            _ => "(...)".into(),
        };
        (word, text)
    }

    pub(super) fn party(&mut self, word: Word<'s>, frame: FrameId) -> Option<Party> {
        let (word, text) = self.party_text(word, frame);
        let party = self.party_named(&text);
        if party.is_none() {
            let help =
                format!("the parties are numbered from 0 to {}", self.output.terms.parties - 1);
            self.unresolved(word.span, &format!("there is no party `{text}`"), &help);
        }
        party
    }

    /// Whether `party` owns `action`. If it does not, an error is reported at `span`.
    pub(super) fn check_owner(&mut self, action: u8, party: Party, span: Span) -> bool {
        let (owners, name) = (self.owners(action), &self.output.action(action).spelling);
        if !owners.contains(party) {
            let owners: Vec<_> = owners.iter().map(|owner| self.output.party_name(owner)).collect();
            let message = format!("`{}` does not own `{name}`", self.output.party_name(party));
            let help = format!("`parties` lists `{name}` for `{}`", owners.join("` and `"));
            self.errors.add(span, message, help);
        }
        owners.contains(party)
    }

    pub(super) fn demand(&mut self, action: u8, need: Requirement<String>, span: Span) {
        self.demand_at(ValuePath::whole(action), need, span);
    }

    /// Records a requirement on the type of a value, to be checked against the enum.
    pub(super) fn demand_at(&mut self, value: ValuePath, need: Requirement<String>, span: Span) {
        let ValuePath { action, path } = value;
        if self.demands.insert((action, path.clone(), format!("{need:?}"))) {
            self.output.interface.demands.push(Demand { action, path, need, span });
        }
    }

    pub(super) fn attempt(&mut self, action: u8, party: Party) -> Diagram {
        self.output.action_mut(action).is_formula = true;
        let (terms, fact) = (&mut self.output.terms, Fact::attempt(party, action));
        let variable = terms.facts.iter().position(|&known| known == fact).unwrap_or(0);
        terms.diagrams.variable(variable as u32)
    }
}
