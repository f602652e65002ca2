//! Groups a contract's norms into rules, by which an audit names what was broken or never tested.

use cdl_core::__private::description::{Automaton, NormId, NormKind, RuleName};

use super::written;

/// The norms of one clause, or a single norm that is in no clause. A general clause, which is a
/// building block for other clauses, does not make a rule of its own.
#[derive(Clone)]
pub(crate) struct Rule {
    pub name: RuleName,
    /// The clause's name, or else the norm as it was written.
    pub label: String,
}

/// The name of the rule that a norm belongs to.
pub(crate) fn rule_name(automaton: Automaton<'_>, id: NormId) -> RuleName {
    match automaton.clauses_around(id).find(|clause| !clause.is_general) {
        Some(clause) => RuleName::Clause(clause.name.into()),
        None => RuleName::Norm(automaton.norm(id).place.bytes.0),
    }
}

/// All the rules, in the order of the contract.
pub(crate) fn rules_of(automaton: Automaton<'_>) -> Vec<Rule> {
    let mut rules: Vec<Rule> = Vec::new();
    for id in automaton.norms().filter(|&id| automaton.norm(id).kind != NormKind::Trigger) {
        let name = rule_name(automaton, id);
        let label = match (&name, automaton.clauses_around(id).next()) {
            (RuleName::Clause(name), _) => name.clone(),
            (RuleName::Norm(_), Some(general)) => general.name.into(),
            (RuleName::Norm(_), None) => written(automaton, automaton.norm(id).place, 60),
        };
        if rules.iter().all(|rule| rule.name != name) {
            rules.push(Rule { name, label });
        }
    }
    rules
}
