//! Writes parties, attempts, norms and clauses with the names that the user gave them.

use crate::party::{Blame, MAX_PARTIES, Party};
use crate::tables::facts::Fact;
use crate::tables::{
    Automaton, Change, Clause, Memory, MemoryKind, NormId, NormKind, Operation, Timing, Unknown,
};

impl<'a> Automaton<'a> {
    /// The party's name or number, as it is written after the underscore in `must_client` or `O_0`.
    pub fn party_suffix(&self, party: Party) -> &'a str {
        self.party_name(party).unwrap_or(party.digit())
    }

    /// The party's name, or a phrase such as "party 0", for use in a sentence.
    pub fn party_label(&self, party: Party) -> &'a str {
        const LABELS: [&str; MAX_PARTIES] = [
            "party 0", "party 1", "party 2", "party 3", "party 4", "party 5", "party 6", "party 7",
        ];
        self.party_name(party).unwrap_or(LABELS[party.index()])
    }

    /// The blamed parties as a list in English, or "nobody".
    pub fn blame_label(&self, blame: Blame) -> String {
        let labels: Vec<_> = blame.iter().map(|party| self.party_label(party)).collect();
        match labels.split_last() {
            None => "nobody".into(),
            Some((only, [])) => (*only).into(),
            Some((last, others)) => format!("{} and {last}", others.join(", ")),
        }
    }

    /// An attempt as a formula. The party is left out if it is the action's only owner.
    pub fn attempt_text(&self, party: Party, position: u8) -> String {
        match self.owners(position) == party.into() {
            true => self.action_name(position).into(),
            false => format!("{}_{}", self.action_name(position), self.party_suffix(party)),
        }
    }

    /// A fact as a formula.
    pub fn fact_text(&self, fact: Fact) -> String {
        match fact.party() {
            Some(party) => self.attempt_text(party, fact.position()),
            None => self.with_names(self.unknown(fact).text),
        }
    }

    /// The negation of a fact, as a formula.
    pub fn negation_text(&self, fact: Fact) -> String {
        match fact.party().is_none().then(|| self.unknown(fact)) {
            Some(Unknown { comparison: Some(Operation::Equal), sides: [left, right], .. }) => {
                self.with_names(&format!("{} != {}", left.1, right.1))
            }
            Some(Unknown { comparison: Some(_), .. }) => format!("!({})", self.fact_text(fact)),
            _ => format!("!{}", self.fact_text(fact)),
        }
    }

    /// Each `var`, `queue`, `map` and `on`, as a contract declares it.
    pub fn declarations(&self) -> Vec<String> {
        let declared = |Memory { kind, name, number, initial_text, .. }| match kind {
            MemoryKind::Queue => format!("queue {name}[{number}]"),
            MemoryKind::Map => format!("map {name}[{number}]"),
            MemoryKind::Flag => format!("var {name} = {}", number == 0),
            MemoryKind::Var => format!("var {name} = {}", self.with_names(initial_text)),
        };
        // The user wrote neither the updates that keep the past, nor those that pick a map's key.
        let is_written = |change| !matches!(change, Change::Shift | Change::MapKey);
        let starts_rule = |index| self.update_at(index).group_len > 0;
        let indices: Vec<usize> = (0..self.updates().len()).collect();
        let rules = indices.chunk_by(|_, &next| !starts_rule(next)).filter_map(|rule| {
            let written = rule.iter().filter(|&&index| is_written(self.update_at(index).change));
            let texts: Vec<&str> = written.map(|&index| self.update_text(index)[0]).collect();
            let (condition, updates) = (self.update_text(rule[0])[1], texts.join("; "));
            (!texts.is_empty()).then(|| self.with_names(&format!("on {condition} {{ {updates} }}")))
        });
        self.memory().map(declared).chain(rules).collect()
    }

    /// Replaces each `$n$` with the name of the contract's action `n`, and each `$$` with `$`.
    pub fn with_names(&self, template: &str) -> String {
        let piece = |text: &'_ str| match text.parse::<usize>() {
            Ok(action) => self.action_name(self.binding.positions[action]),
            Err(_) => "$",
        };
        let pieces = template.split('$').enumerate();
        pieces.map(|(index, text)| if index % 2 == 0 { text } else { piece(text) }).collect()
    }

    /// A norm as the user wrote it, with the parameters of its clause replaced by their arguments.
    pub fn norm_text(&self, id: NormId) -> String {
        let norm = self.norm(id);
        let prefix = match norm.kind {
            NormKind::Obligation => "O",
            NormKind::Prohibition => "F",
            NormKind::Permission => "P",
            NormKind::Duty => "must",
            NormKind::Bottom => return "bottom".into(),
            NormKind::Trigger => return self.with_names(&format!("<{}>", norm.operand)),
        };
        let lead = if norm.timing == Timing::Eventually { "eventually " } else { "" };
        let party = self.party_suffix(norm.subject);
        self.with_names(&format!("{lead}{prefix}_{party}({}){}", norm.operand, norm.suffix))
    }

    /// The use of a clause, with its arguments.
    pub fn clause_text(&self, clause: Clause<'_>) -> String {
        format!("{}{}", clause.name, self.with_names(clause.arguments))
    }

    /// A norm and the innermost clause around it.
    pub fn norm_in_clause(&self, id: NormId) -> String {
        let norm = self.norm_text(id);
        let Some(clause) = self.clauses_around(id).next() else { return norm };
        format!("{norm}, in clause {}", self.clause_text(clause))
    }
}
