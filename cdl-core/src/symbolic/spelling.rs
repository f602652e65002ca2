//! Parties, attempts, norms and clauses in the user's names.

use crate::facts::Fact;
use crate::party::{Blame, Party};
use crate::tables::{Automaton, Clause, NormId, NormKind};

impl<'a> Automaton<'a> {
    /// The party as it stands after an underscore: its name or number.
    pub fn party_suffix(&self, party: Party) -> &'a str {
        self.party_name(party).unwrap_or(&"01234567"[party.index()..][..1])
    }

    /// The party as it stands in a sentence.
    pub fn party_label(&self, party: Party) -> &'a str {
        self.party_name(party).unwrap_or(["party 0", "party 1"][party.index()])
    }

    /// The parties at fault, or "nobody".
    pub fn blame_label(&self, blame: Blame) -> String {
        let labels: Vec<_> = blame.iter().map(|party| self.party_label(party)).collect();
        if labels.is_empty() { "nobody".into() } else { labels.join(" and ") }
    }

    /// The name of the variant at `position`.
    pub fn action_name(&self, position: u8) -> &'a str {
        self.binding.names[usize::from(position)]
    }

    /// An attempt as a formula has it.
    pub fn attempt_text(&self, party: Party, position: u8) -> String {
        format!("{}_{}", self.action_name(position), self.party_suffix(party))
    }

    /// A fact as a formula has it.
    pub fn fact_text(&self, fact: Fact) -> String {
        fact.party().map(|party| self.attempt_text(party, fact.position())).unwrap_or_default()
    }

    /// Replaces each `{n}` with the name of the contract's action `n`.
    pub fn with_names(&self, template: &str) -> String {
        let piece = |text: &'_ str| match text.parse::<usize>() {
            Ok(action) => self.binding.names[self.binding.positions[action] as usize],
            Err(_) => "",
        };
        let pieces = template.split(['{', '}']).enumerate();
        pieces.map(|(index, text)| if index % 2 == 0 { text } else { piece(text) }).collect()
    }

    /// A norm, with its parameters replaced.
    pub fn norm_text(&self, id: NormId) -> String {
        let norm = self.norm(id);
        let prefix = match norm.kind {
            NormKind::Obligation => "O",
            NormKind::Prohibition => "F",
            NormKind::Permission => "P",
            NormKind::Duty => "must",
            NormKind::Bottom => return "bottom".into(),
        };
        format!("{prefix}_{}({})", self.party_suffix(norm.subject), self.with_names(norm.operand))
    }

    /// The use of a clause, with its arguments.
    pub fn clause_text(&self, clause: Clause<'_>) -> String {
        format!("{}{}", clause.name, self.with_names(clause.arguments))
    }

    /// A norm and the innermost clause around it.
    pub fn norm_in_clause(&self, id: NormId) -> String {
        match self.clauses_around(id).next() {
            Some(clause) => {
                format!("{}, in clause {}", self.norm_text(id), self.clause_text(clause))
            }
            None => self.norm_text(id),
        }
    }
}
