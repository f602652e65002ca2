//! The contracts that an audit judges: the whole one without its waived clauses, and under `--all`
//! each rule alone.

use cdl_core::__private::description::{Automaton, OwnedAutomaton};

use super::Options;
use crate::audit::recording::{AuditError, Result, excerpt, refuse, suggest};
use crate::judge::{SharedAutomaton, share};
use crate::trace::{Rule, rules_of};

pub(crate) struct Contracts {
    pub whole: SharedAutomaton,
    pub rules: Vec<Rule>,
    /// Under `--all`, a contract for each of the `rules`. Otherwise empty.
    pub alone: Vec<SharedAutomaton>,
}

impl Contracts {
    pub fn new(automaton: Automaton<'_>, options: &Options) -> Result<Self> {
        options.check()?;
        let mut known: Vec<&str> = automaton.clause_names().chain(automaton.waived()).collect();
        known.sort_unstable();
        known.dedup();
        if let Some(name) = options.waived.iter().find(|name| !known.contains(&name.as_str())) {
            let (hint, name) = (suggest(name, &known), excerpt(name));
            return refuse(format!(
                "`--waive` names `{name}`, but the contract has no such clause{hint}"
            ));
        }
        let part = |only| {
            OwnedAutomaton::part_of(automaton, &options.waived, only)
                .map(SharedAutomaton::new)
                .map_err(AuditError::new)
        };
        let whole = if options.waived.is_empty() { share(automaton) } else { part(None)? };
        let rules = rules_of(whole.borrow());
        let apart = rules.iter().filter(|_| options.all);
        let alone = apart.map(|rule| part(Some(&rule.name))).collect::<Result<_, _>>()?;
        Ok(Self { whole, rules, alone })
    }
}
