//! What some step must show for a pass to mean something.

use cdl_core::__private::description::{Automaton, NormId, NormKind, Timing, common};
use cdl_core::__private::monitor::{Fact, Facts, StateId};
use cdl_core::__private::symbolic::{Diagram, Exhausted, Live, Logic, Reader};
use cdl_core::Blame;

/// A kind of step, for one norm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Goal {
    InForce,
    /// It is in force, and the `f` of `must_p(f -> g)` is true.
    Premise,
    Waits,
    /// It waits, and its `assuming` formula with this index is true.
    Assumed(usize),
}

impl Goal {
    fn is_met(self, automaton: &Automaton<'_>, live: Live, facts: &Facts) -> bool {
        automaton.holds(live.judged, facts)
            && match self {
                Self::InForce => true,
                Self::Premise => automaton.holds(automaton.premise(live.norm), facts),
                Self::Waits => automaton.is_broken(live.norm, facts),
                Self::Assumed(index) => {
                    automaton.is_broken(live.norm, facts)
                        && automaton
                            .assumptions(live.norm)
                            .nth(index)
                            .is_some_and(|assumed| automaton.holds(assumed.0, facts))
                }
            }
    }

    /// [`Self::is_met`] for all steps at once.
    pub fn steps(
        self,
        reader: &mut Reader<'_>,
        logic: &mut Logic,
        live: Live,
    ) -> Result<Diagram, Exhausted> {
        let (base, link) = match self {
            Self::InForce => return reader.condition(logic, live.judged),
            Self::Waits => return reader.waiting(logic, live),
            Self::Premise => (Self::InForce, Some(reader.automaton.premise(live.norm))),
            Self::Assumed(index) => (
                Self::Waits,
                reader.automaton.assumptions(live.norm).nth(index).map(|assumed| assumed.0),
            ),
        };
        let (base, more) = (
            base.steps(reader, logic, live)?,
            link.map_or(Ok(Diagram::TRUE), |link| reader.condition(logic, link))?,
        );
        logic.and(base, more)
    }
}

/// What no step has shown yet.
#[derive(Clone)]
pub(crate) struct Exercised {
    /// By norm.
    open: Vec<Vec<Goal>>,
    open_count: usize,
    /// The attempts of given parties that an `F` or a `P` is about, and that were not made yet.
    pub unmade: Facts,
}

impl Exercised {
    /// All norms are to come into force, and those that can blame a `given` party to be tested.
    pub fn new(automaton: Automaton<'_>, given: Blame) -> Self {
        let (mut open, mut unmade) = (Vec::new(), Facts::NONE);
        for id in automaton.norms() {
            let (norm, mut goals) = (automaton.norm(id), Vec::new());
            goals.extend((norm.kind != NormKind::Bottom).then_some(Goal::InForce));
            if !common(norm.blamable, given).is_empty() {
                goals.extend((automaton.premise(id).leaf() != Some(1)).then_some(Goal::Premise));
                let assumptions = automaton.assumptions(id).len();
                goals.extend(
                    (norm.timing == Timing::Eventually && assumptions > 0).then_some(Goal::Waits),
                );
                goals.extend((0..assumptions).map(Goal::Assumed));
            }
            if matches!(norm.kind, NormKind::Prohibition | NormKind::Permission)
                && given.contains(norm.subject)
            {
                unmade |= common(automaton.owners(norm.position), given)
                    .iter()
                    .map(|party| Fact::attempt(party, norm.position))
                    .collect();
            }
            open.push(goals);
        }
        Self { open_count: open.iter().map(Vec::len).sum(), open, unmade }
    }

    pub fn open(&self, norm: NormId) -> &[Goal] {
        &self.open[norm.index()]
    }

    pub fn lacks(&self, norm: NormId, goal: Goal) -> bool {
        self.open(norm).contains(&goal)
    }

    pub fn insert(&mut self, norm: NormId, goal: Goal) {
        self.open_count -= self.open[norm.index()].extract_if(.., |open| *open == goal).count();
    }

    /// Adds what this step shows.
    #[inline]
    pub fn observe(&mut self, automaton: &Automaton<'_>, states: &[StateId], facts: &Facts) {
        self.unmade = self.unmade & !*facts;
        if self.open_count == 0 {
            return;
        }
        for (table, state) in automaton.pending(states) {
            for live in automaton.live(table, state) {
                self.open_count -= self.open[live.norm.index()]
                    .extract_if(.., |goal| goal.is_met(automaton, live, facts))
                    .count();
            }
        }
    }
}
