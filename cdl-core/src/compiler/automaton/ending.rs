//! Finds whether some run satisfies a term. After that the term checks nothing, which is a doubt.

use rustc_hash::FxHashSet;

use super::derive::Terms;
use super::store::{TermId, decode};
use crate::compiler::limits;
use crate::diagram::{Budget, Exhausted};
use crate::tables::Target;

impl Terms {
    /// Whether some run satisfies each of `roots`. The answer is true once the budget runs out,
    /// since a needless doubt is better than a missing one.
    pub fn can_end(&mut self, roots: impl Iterator<Item = TermId>) -> Vec<bool> {
        let (may_end, mut budget) = (self.store.may_end(), Budget(limits::WORK / 4));
        let mut search = |root| self.with_budget(&mut budget, |terms| explore(terms, root));
        roots.map(|root| may_end[root.index()] && search(root).unwrap_or(true)).collect()
    }
}

fn explore(terms: &mut Terms, root: TermId) -> Result<bool, Exhausted> {
    let (mut seen, mut stack) = (FxHashSet::from_iter([root]), vec![root]);
    while let Some(term) = stack.pop() {
        let next = terms.derive(term)?.next;
        for leaf in terms.diagrams.leaves(next) {
            terms.diagrams.budget.spend(4)?;
            match decode(leaf) {
                Target::Satisfied => return Ok(true),
                Target::State(next) => {
                    stack.extend(Some(terms.prune(next)).filter(|&next| seen.insert(next)))
                }
                Target::Violated(_) => {}
            }
        }
    }
    Ok(false)
}
