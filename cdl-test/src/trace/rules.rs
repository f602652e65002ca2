//! The rules of a contract, by which an audit names what was broken or never tested.

use cdl_core::__private::description::{Automaton, NormId, NormKind, RuleName};

use super::written;

/// The norms of one clause, leaving out the general clauses that it is made of.
#[derive(Clone)]
pub(crate) struct Rule {
    pub name: RuleName,
    /// Its clause, or with none, its norm as it was written.
    pub label: String,
}

pub(crate) fn rule_name(automaton: Automaton<'_>, id: NormId) -> RuleName {
    match automaton.clauses_around(id).find(|clause| !clause.is_general) {
        Some(clause) => RuleName::Clause(clause.name.into()),
        None => RuleName::Norm(automaton.norm(id).place.bytes.0),
    }
}

pub(crate) fn rules_of(automaton: Automaton<'_>) -> Vec<Rule> {
    let mut rules: Vec<Rule> = Vec::new();
    for id in automaton.norms().filter(|&id| automaton.norm(id).kind != NormKind::Trigger) {
        let name = rule_name(automaton, id);
        let label = match (&name, automaton.clauses_around(id).next()) {
            (RuleName::Clause(name), _) => name.clone(),
            (_, Some(general)) => general.name.into(),
            _ => written(automaton, automaton.norm(id).place, 60),
        };
        if rules.iter().all(|rule| rule.name != name) {
            rules.push(Rule { name, label });
        }
    }
    rules
}

/// The label of each rule that has one of these norms, in the order of the contract.
pub(crate) fn rule_labels(automaton: Automaton<'_>, norms: &[NormId]) -> Vec<String> {
    let has_one = |rule: &Rule| norms.iter().any(|&id| rule_name(automaton, id) == rule.name);
    rules_of(automaton).into_iter().filter(has_one).map(|rule| rule.label).collect()
}
