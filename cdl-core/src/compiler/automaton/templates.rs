//! Builds a table for each conjunct under a trigger that starts copies.
//!
//! Nothing in a copy is in conflict, so its conjuncts can be copied apart. Each then keeps only the
//! values that it reads, and has one span at most.

use super::Table;
use super::determinize::table;
use super::store::Term;
use crate::compiler::Diagnostic;
use crate::compiler::expand::Expanded;
use crate::tables::{MAX_TEMPLATES, NormId, Timing};

pub(in crate::compiler) struct BuiltTemplate {
    /// The index of its trigger.
    pub trigger: usize,
    /// Its only norm, if that has a span.
    pub timed: Option<NormId>,
    pub table: Table,
}

pub(super) fn build(expanded: &mut Expanded<'_>) -> Result<Vec<BuiltTemplate>, Diagnostic> {
    let Expanded { terms, triggers, norms, .. } = expanded;
    let mut templates = Vec::new();
    for (index, trigger) in triggers.iter().enumerate() {
        let written = &norms[trigger.norm.index()];
        for member in terms.store.members(&trigger.body).to_vec() {
            if templates.len() == MAX_TEMPLATES {
                let message = format!(
                    "this passes the limit of {MAX_TEMPLATES} conjuncts under triggers that bind a name or have a span"
                );
                return Err(Diagnostic::new(
                    written.span,
                    message,
                    "join some in one formula, with `&`",
                ));
            }
            let timed = match *terms.store.core(member) {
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
                _ if written.escape.is_possible() => terms.store.unless(written.escape, member),
                _ => member,
            };
            let table = terms.excused(|terms| table(terms, root, written.span))?;
            templates.push(BuiltTemplate {
                trigger: index,
                timed: timed.map(|timed| timed.0),
                table,
            });
        }
    }
    Ok(templates)
}
