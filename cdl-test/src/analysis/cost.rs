//! What each mistake costs.

use std::collections::BTreeMap;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::StateId;
use cdl_core::__private::symbolic::{Diagram, Logic, Reader};
use cdl_core::Party;

use super::AnalysisError;
use super::error::Budgeted;
use crate::util::suggest::suggestion;

/// A cost for each norm.
pub(crate) struct Costs(Vec<u64>);

impl Costs {
    /// Every mistake costs 1.
    pub fn uniform(automaton: Automaton<'_>) -> Self {
        Self(vec![1; automaton.norms().len()])
    }

    /// Gives each norm the cost of the innermost enclosing clause that has one, or else 1.
    pub fn by_clause(
        automaton: Automaton<'_>,
        costs: &[(String, u32)],
    ) -> Result<Self, AnalysisError> {
        let clauses = |norm| automaton.clauses_around(norm).map(|clause| clause.name);
        let mut names: Vec<&str> = automaton.norms().flat_map(clauses).collect();
        names.sort_unstable();
        names.dedup();
        if let Some((name, _)) = costs.iter().find(|(name, _)| !names.contains(&name.as_str())) {
            let hint = suggestion(name, &names);
            let message =
                format!("`cost` names `{name}`, but no clause of that name contains a rule{hint}");
            return Err(AnalysisError::new(message));
        }
        let of_clause = |name| costs.iter().rfind(|(clause, _)| clause == name).map(|cost| cost.1);
        let of_norm = |norm| u64::from(clauses(norm).find_map(of_clause).unwrap_or(1));
        Ok(Self(automaton.norms().map(of_norm).collect()))
    }

    /// The `possible` steps from `states`, grouped by what they cost `party`, cheapest first.
    pub fn of_steps(
        &self,
        logic: &mut Logic,
        reader: &mut Reader<'_>,
        states: &[StateId],
        possible: Diagram,
        party: Party,
    ) -> Budgeted<Vec<(u64, Diagram)>> {
        let mut levels = BTreeMap::from([(0, possible)]);
        let automaton = reader.automaton;
        if automaton.in_conflict(states) {
            return Ok(vec![(0, possible)]);
        }
        for live in automaton.live_norms(states) {
            let mistake = reader.mistake(logic, live, party)?;
            logic.budget.spend(levels.len())?;
            for (cost, steps) in std::mem::take(&mut levels) {
                let raised = cost + self.0[live.norm.index()];
                for (cost, steps) in
                    [(cost, logic.without(steps, mistake)?), (raised, logic.and(steps, mistake)?)]
                {
                    if steps.is_possible() {
                        let level = levels.entry(cost).or_insert(Diagram::FALSE);
                        *level = logic.or(*level, steps)?;
                    }
                }
            }
        }
        Ok(levels.into_iter().collect())
    }
}
