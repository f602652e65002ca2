//! How missing parties keep their duties in copies: they answer with an id that is open, and in time.

use cdl_core::__private::description::{Ageing, NormId, Operation, Timing, common};
use cdl_core::__private::monitor::Facts;
use cdl_core::__private::symbolic::{Budget, Diagram, Exhausted, LiveNorm, Target};
use cdl_core::Blame;

use super::{Draft, Partner, WORK};
use crate::judge::copies::KeptCopy;
use crate::judge::heap_monitor::HeapMonitor;

/// With more duties open than this, one is met in every step.
const BACKLOG: usize = 8;
/// The most duties that are tried in one step.
const MAX_SERVED: usize = 8;
/// How often a copy is mended before a duty that was met is given up for it.
const TRIES: usize = 4;

/// A norm in one copy.
pub(super) type Owed<'d> = (&'d KeptCopy, NormId);

/// At least how many steps after this one a duty may still wait.
fn steps_left(watch: &HeapMonitor<'_>, (copy, norm): Owed<'_>) -> i128 {
    let automaton = watch.monitor.automaton();
    let template = automaton.template(copy.template);
    let now = watch.copies.next;
    match (automaton.timing(norm), template.ageing) {
        (Timing::Eventually, _) => i128::MAX,
        (_, Ageing::Never) => {
            automaton.norm(norm).steps as i128 - i128::from(now.step - copy.born.step)
        }
        _ => {
            let left = automaton.span_of(copy.open()).0 - (now.time.0 - copy.born.time.0);
            left.checked_div(automaton.period().unwrap_or_default().0).unwrap_or(i128::MAX)
        }
    }
}

impl<'d> Draft<'d, '_> {
    fn meets(&self, served: &[Owed<'_>]) -> bool {
        let automaton = self.watch.monitor.automaton();
        served
            .iter()
            .all(|&(copy, norm)| !automaton.is_broken(norm, &self.watch.facts_in(copy, self.step)))
    }
}

impl Partner<'_> {
    /// Meets the duties that cannot wait, and now and then another. Returns those that it met.
    pub(super) fn serve<'d>(&mut self, careless: bool, draft: &mut Draft<'d, '_>) -> Vec<Owed<'d>> {
        let watch = draft.watch;
        let automaton = watch.monitor.automaton();
        let parties = self.parties;
        let is_own = move |live: LiveNorm| {
            let norm = automaton.norm(live.norm);
            matches!(norm.timing, Timing::Within | Timing::Eventually)
                && parties.contains(norm.subject)
        };
        let owed =
            watch.copies.with_norm(automaton, is_own).map(|(_, copy, live)| (copy, live.norm));
        let mut owed: Vec<(i128, Owed<'d>)> =
            owed.map(|owed| (steps_left(watch, owed), owed)).collect();
        owed.sort_by_key(|&(left, (copy, norm))| (left, copy.born.step, norm));
        // It may be that only one can be met in each step.
        let is_pressed =
            owed.len() > BACKLOG || owed.iter().zip(0..).any(|(owed, before)| owed.0 <= before);
        if !is_pressed {
            draft.rng.shuffle(&mut owed);
            owed.truncate(usize::from(!careless && draft.rng.u8(..3) == 0));
        }
        let mut served = Vec::new();
        for (_, (copy, norm)) in owed.into_iter().take(MAX_SERVED) {
            self.logic.budget = Budget(WORK);
            let met =
                self.reader.broken(&mut self.logic, norm).and_then(|broken| self.logic.not(broken));
            if met.is_ok_and(|met| self.pursue_in(copy, met, &served, draft)) {
                served.push((copy, norm));
            }
        }
        served
    }

    /// Now and then makes an assumption true, of an agent's `eventually` in some copy.
    pub(super) fn assume(&mut self, served: &[Owed<'_>], draft: &mut Draft<'_, '_>) {
        let watch = draft.watch;
        let automaton = watch.monitor.automaton();
        let given = self.given;
        let assumes = move |live: LiveNorm| {
            automaton.assumptions(live.norm).len() > 0
                && given.contains(automaton.norm(live.norm).subject)
        };
        let waiting: Vec<_> = watch.copies.with_norm(automaton, assumes).take(BACKLOG).collect();
        if let Some((_, copy, live)) = draft.rng.choice(waiting)
            && let Some((assumed, _)) = draft.rng.choice(automaton.assumptions(live.norm))
            && draft.rng.u8(..3) == 0
        {
            self.logic.budget = Budget(WORK);
            if let Ok(wish) = self.reader.condition(&mut self.logic, assumed) {
                self.pursue_in(copy, wish, served, draft);
            }
        }
    }

    /// Mends each copy that would blame a missing party. Returns whether there was none.
    pub(super) fn mend_copies(&mut self, served: &[Owed<'_>], draft: &mut Draft<'_, '_>) -> bool {
        let parties = self.parties;
        let is_bad = |blame: Blame| blame.is_empty() || !common(blame, parties).is_empty();
        let mut bad = draft.watch.violated_copies(draft.step);
        bad.retain(|violated| is_bad(violated.1));
        for &(copy, _) in bad.iter().take(MAX_SERVED) {
            self.logic.budget = Budget(WORK);
            let Ok([same_message, good]) = self.mends(copy, is_bad, draft) else { continue };
            let _ = (0..TRIES).any(|_| self.pursue_in(copy, same_message, served, draft))
                || (0..TRIES).any(|_| self.pursue_in(copy, good, served, draft))
                || self.pursue_in(copy, good, &[], draft);
        }
        bad.is_empty()
    }

    /// The steps that do not violate a copy as `is_bad` says. First come those in which its true
    /// equalities stay so, since an answer is better put right than sent to another id.
    fn mends(
        &mut self,
        copy: &KeptCopy,
        is_bad: impl Fn(Blame) -> bool,
        draft: &Draft<'_, '_>,
    ) -> Result<[Diagram; 2], Exhausted> {
        let automaton = self.reader.automaton;
        let template = automaton.template(copy.template);
        let edges = self.reader.edges(&mut self.logic, template.table, copy.state)?;
        let good =
            edges.iter().filter(|edge| !matches!(edge.0, Target::Violated(blame) if is_bad(blame)));
        let good = self.logic.any(good.map(|edge| edge.1).collect())?;
        let facts = draft.watch.facts_in(copy, draft.step);
        let equalities: Facts = automaton
            .template_unknowns(&template)
            .filter(|&fact| {
                facts.contains(fact) && automaton.unknown(fact).comparison == Some(Operation::Equal)
            })
            .collect();
        let same = self.logic.exactly(&equalities, &equalities);
        Ok([self.logic.and(good, same)?, good])
    }

    /// Changes the draft to meet a condition of one copy, unless that would undo what is `served`.
    fn pursue_in(
        &mut self,
        copy: &KeptCopy,
        condition: Diagram,
        served: &[Owed<'_>],
        draft: &mut Draft<'_, '_>,
    ) -> bool {
        let before = draft.step.clone();
        let watch = draft.watch;
        let mut past = draft.past;
        past.bindings = copy.bindings(watch.monitor.automaton(), watch.copies.next.time);
        let inner = &mut Draft { watch, past, copy: Some(copy), step: draft.step, rng: draft.rng };
        self.logic.budget = Budget(WORK);
        let is_met = self.pursue(condition, inner).unwrap_or(false) && inner.meets(served);
        if !is_met {
            *draft.step = before;
        }
        is_met
    }
}
