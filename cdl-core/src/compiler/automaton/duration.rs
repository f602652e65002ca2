//! The derivatives of the norms that last for several steps, and of `unless`.

use std::rc::Rc;

use super::derive::{Derivative, Derived, Terms};
use super::store::{TermId, certainly};
use crate::diagram::Diagram;
use crate::tables::{LiveNorm, NormId, Target};

/// One live norm that is `judged` in some steps, and whose failure counts only in the `due` ones.
fn in_force(norm: NormId, judged: Diagram, due: Diagram) -> Rc<[LiveNorm<Diagram>]> {
    Rc::new([LiveNorm { norm, judged, counts: due, fatal: due, clashes: Diagram::FALSE }])
}

impl Terms {
    /// The derivative of a norm that judges this step, and leads to `then` if it is met.
    pub(super) fn repeated(&mut self, norm: NormId, then: Diagram) -> Derived {
        let Derivative { next, live } = self.norm(norm)?;
        let next = self.diagrams.choose(self.norms[norm.index()].broken, next, then)?;
        Ok(Derivative { next, live })
    }

    /// The norm is in force, but not yet due: a step that does not meet it leads to `rest`.
    pub(super) fn waiting(&mut self, norm: NormId, rest: TermId) -> Derived {
        let broken = self.norms[norm.index()].broken;
        let next = self.branch(broken, Target::State(rest), Target::Satisfied)?;
        Ok(Derivative { next, live: in_force(norm, Diagram::TRUE, Diagram::FALSE) })
    }

    /// The derivative of the term `id`, whose norm waits until a step is `late`. An `escape` ends
    /// the wait in any earlier step, but does not excuse the late one.
    pub(super) fn deadline(
        &mut self,
        id: TermId,
        norm: NormId,
        late: Diagram,
        escape: Diagram,
    ) -> Derived {
        let waiting = self.waiting(norm, id)?;
        let in_time = self.ended_by(escape, waiting)?.next;
        let broken = self.norm(norm)?.next;
        let unexcused = self.diagrams.not(escape)?;
        let judged = self.diagrams.or(late, unexcused)?;
        let next = self.diagrams.choose(late, broken, in_time)?;
        Ok(Derivative { next, live: in_force(norm, judged, late) })
    }

    /// Changes `inner` so that a step that meets `end` satisfies the term without being judged.
    pub(super) fn ended_by(&mut self, end: Diagram, inner: Derivative) -> Derived {
        let next = self.diagrams.choose(end, certainly(Target::Satisfied), inner.next)?;
        let open = self.diagrams.not(end)?;
        Ok(Derivative { next, live: self.only_while(open, &inner.live)? })
    }

    pub(super) fn unless(&mut self, escape: Diagram, body: TermId) -> Derived {
        let inner = self.under_unless(|terms| {
            terms.in_context(body, |store, outcome| outcome.map(|rest| store.unless(escape, rest)))
        })?;
        self.ended_by(escape, inner)
    }

    /// Runs `work` on a term that is under an `unless`, or in a copy.
    pub fn under_unless<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_under_unless, true);
        let result = work(self);
        self.is_under_unless = outer;
        result
    }
}
