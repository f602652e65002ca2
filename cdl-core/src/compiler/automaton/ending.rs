//! Whether some interaction satisfies a term, after which it checks nothing more.

use rustc_hash::FxHashSet;

use super::derive::Terms;
use super::store::{TermId, decode};
use crate::compiler::limits;
use crate::diagram::{Budget, Exhausted};
use crate::tables::Target;

pub(in crate::compiler) struct Termination {
    may_end: Vec<bool>,
    budget: Budget,
}

impl Termination {
    pub fn new(terms: &Terms) -> Self {
        Self { may_end: terms.store.may_end(), budget: Budget(limits::WORK / 4) }
    }

    /// If that is too much work to find out, it says yes: a needless doubt is better than none.
    pub fn can_end(&mut self, terms: &mut Terms, root: TermId) -> bool {
        self.may_end[root.index()]
            && terms.with_budget(&mut self.budget, |terms| explore(terms, root)).unwrap_or(true)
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
