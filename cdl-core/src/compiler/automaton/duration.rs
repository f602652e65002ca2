//! What one step does to a norm that lasts, and to an `unless`.

use std::rc::Rc;

use super::derive::{Derivative, Derived, Terms};
use super::store::{TermId, certainly};
use crate::diagram::Diagram;
use crate::tables::{LiveNorm, NormId, Target};

impl Terms {
    /// The norm judges this step. If it is met, `then` says what follows.
    pub(super) fn repeated(&mut self, norm: NormId, then: Diagram) -> Derived {
        let Derivative { next, live } = self.norm(norm)?;
        Ok(Derivative {
            next: self.diagrams.choose(self.norms[norm.index()].broken, next, then)?,
            live,
        })
    }

    /// The norm is in force, but not yet due: a step that does not meet it leads to `rest`.
    pub(super) fn waiting(&mut self, norm: NormId, rest: TermId) -> Derived {
        let (broken, never) = (self.norms[norm.index()].broken, Diagram::FALSE);
        let next = self.diagrams.choose(
            broken,
            certainly(Target::State(rest)),
            certainly(Target::Satisfied),
        )?;
        Ok(Derivative {
            next,
            live: Rc::new([LiveNorm {
                norm,
                judged: Diagram::TRUE,
                counts: never,
                fatal: never,
                clashes: never,
            }]),
        })
    }

    /// The term `id`, whose norm waits until a step is `late`. No `escape` excuses that step.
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
        Ok(Derivative {
            next: self.diagrams.choose(late, broken, in_time)?,
            live: Rc::new([LiveNorm {
                norm,
                judged,
                counts: late,
                fatal: late,
                clashes: Diagram::FALSE,
            }]),
        })
    }

    /// A step that meets `end` satisfies it, and is not judged.
    pub(super) fn ended_by(&mut self, end: Diagram, inner: Derivative) -> Derived {
        let (next, open) = (
            self.diagrams.choose(end, certainly(Target::Satisfied), inner.next)?,
            self.diagrams.not(end)?,
        );
        Ok(Derivative { next, live: self.only_while(open, &inner.live)? })
    }

    pub(super) fn unless(&mut self, escape: Diagram, body: TermId) -> Derived {
        let inner = self.excused(|terms| {
            terms.around(body, |store, outcome| outcome.map(|rest| store.unless(escape, rest)))
        })?;
        self.ended_by(escape, inner)
    }

    /// Works on what stands under an `unless`.
    pub(super) fn excused<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_excused, true);
        let result = work(self);
        self.is_excused = outer;
        result
    }
}
