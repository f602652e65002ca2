//! Builds a table for each conjunct under a trigger that starts copies.
//!
//! Conflicts are not detected inside a copy, so its conjuncts can be copied separately. Each then
//! keeps only the values that it reads, and has at most one span of time.

use super::{Expanded, WrittenNorm};
use crate::compiler::Diagnostic;
use crate::compiler::automaton::{BuiltTemplate, Term, table};
use crate::tables::{MAX_TEMPLATES, Timing};

impl Expanded<'_> {
    /// The templates of all triggers that start copies, in the order of the triggers.
    pub fn build_templates(&mut self) -> Result<Vec<BuiltTemplate>, Diagnostic> {
        let Self { terms, triggers, norms, .. } = self;
        let mut templates = Vec::new();
        for (index, trigger) in triggers.iter().enumerate() {
            let WrittenNorm { span, escape, .. } = norms[trigger.norm.index()];
            for member in terms.store.members(&trigger.body).to_vec() {
                if templates.len() == MAX_TEMPLATES {
                    let what = "conjuncts under triggers that bind a name or start a time limit";
                    let help = "merge some of the rules, as in `must_p(f & g)` for `must_p(f) & must_p(g)`";
                    return Err(Diagnostic::over_limit(span, MAX_TEMPLATES, what, help));
                }
                let timed = match *terms.store.without_unless(member) {
                    Term::Eventually(id) | Term::Until(id, _) => {
                        norms[id.index()].time.as_ref().map(|time| (id, time.1))
                    }
                    _ => None,
                };
                // An `unless` above the trigger ends its copies too.
                let root = match timed {
                    Some((id, late)) if norms[id.index()].timing == Timing::Within => {
                        terms.store.intern(Term::Deadline(id, late, norms[id.index()].escape))
                    }
                    _ if escape.is_possible() => terms.store.unless(escape, member),
                    _ => member,
                };
                let table = terms.under_unless(|terms| table(terms, root, span))?;
                let timed = timed.map(|(norm, _)| norm);
                templates.push(BuiltTemplate { trigger: index, timed, table });
            }
        }
        Ok(templates)
    }
}
