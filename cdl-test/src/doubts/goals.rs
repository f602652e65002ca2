//! The kinds of step that a check looks out for, since they say what a pass means.

use cdl_core::__private::description::{Automaton, NormId, NormKind, Timing, common};
use cdl_core::__private::monitor::{ABSENT, Attempts, Fact, Facts};
use cdl_core::__private::symbolic::{Diagram, Exhausted, LiveNorm, Logic, NodeRef, Reader};
use cdl_core::Blame;
use rustc_hash::FxHashSet;

use super::reads::{Reads, UnknownReads};
use super::silence::Silenced;

/// A kind of step in which a norm is judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum NormGoal {
    InForce,
    /// The `f` of `must_p(f -> g)` is true.
    Premise,
    Waits,
    /// It waits, and its `assuming` formula with this index is true.
    Assumed(usize),
    /// The left side of its inner `->` with this index is true.
    InnerPremise(usize),
    /// Breaking it is a mistake, and it is broken.
    Mistake,
    /// Attempting nothing would break it.
    Needed,
    /// It is needed, and met.
    Met,
    /// Both sides of this comparison have a value.
    HasValues(Fact),
    /// It is met, but would not be without this attempt, whose `bool` is false.
    FalseFlag(Fact),
}

/// What a goal needs to know of a step besides its facts, which do not hold values.
#[derive(Clone, Copy, Default)]
pub(crate) struct Probe {
    /// The values rule the goal out.
    is_ruled_out: bool,
    /// The goal compares the step with another, which differs in these facts.
    changed: Facts,
    /// Those of them that are true in the other step.
    other: Facts,
}

/// False if a norm is met whenever its party attempts nothing, whatever else is true.
fn silence_may_break(automaton: &Automaton<'_>, id: NormId) -> bool {
    let subject = automaton.norm(id).subject;
    let mut links = vec![automaton.blames(id, subject)];
    let mut seen = FxHashSet::default();
    while let Some(link) = links.pop() {
        match link.leaf() {
            Some(0) => {}
            Some(_) => return true,
            None if seen.insert(link) => {
                let node = automaton.node(link);
                let ways = if node.fact.party() == Some(subject) { 1 } else { 2 };
                links.extend(&node.branches[..ways]);
            }
            None => {}
        }
    }
    false
}

impl NormGoal {
    /// The goals of a norm when these parties are given.
    pub(super) fn all(
        automaton: &Automaton<'_>,
        id: NormId,
        given: Blame,
        reads: &Reads,
        unknowns: &UnknownReads,
    ) -> Vec<Self> {
        let norm = automaton.norm(id);
        if norm.kind == NormKind::Trigger {
            return Vec::new();
        }
        let mut goals = Vec::from_iter((norm.kind != NormKind::Bottom).then_some(Self::InForce));
        if common(norm.blamable, given).is_empty() {
            let is_about_given =
                !reads.ever.is_empty() && (reads.ever & !Facts::by(given)).is_empty();
            let broken =
                if norm.timing == Timing::Eventually { Self::Waits } else { Self::Mistake };
            goals.extend(is_about_given.then_some(broken));
            return goals;
        }
        goals.extend((automaton.premise(id).leaf() != Some(1)).then_some(Self::Premise));
        let assumptions = automaton.assumptions(id).len();
        goals.extend((assumptions > 0).then_some(Self::Waits));
        goals.extend((0..assumptions).map(Self::Assumed));
        let lacks_nothing = |facts: Facts| !unknowns.of(facts).has_left_out(automaton);
        for (index, (premise, _)) in automaton.inner_premises(id).enumerate() {
            goals.extend(
                lacks_nothing(automaton.facts_under(vec![premise]))
                    .then_some(Self::InnerPremise(index)),
            );
        }
        let own = Facts::by(norm.subject.into());
        let is_repaired = norm.repair_blames.contains(norm.subject);
        if norm.kind == NormKind::Duty
            && !is_repaired
            && !(reads.now & own).is_empty()
            && silence_may_break(automaton, id)
        {
            goals.extend([Self::Needed, Self::Met]);
        }
        let comparisons = reads.unknowns().filter(|&fact| {
            automaton.unknown(fact).comparison.is_some()
                && lacks_nothing([fact].into_iter().collect())
        });
        goals.extend(comparisons.map(Self::HasValues));
        let flags = (reads.facts & own & !reads.values).iter();
        let is_bool = |fact: &Fact| automaton.value_type(fact.position()).name == "bool";
        goals.extend(flags.filter(is_bool).map(Self::FalseFlag));
        goals
    }

    /// Whether it depends on more than the facts of a step.
    pub fn needs_values(self) -> bool {
        matches!(self, Self::Needed | Self::Met | Self::HasValues(_) | Self::FalseFlag(_))
    }

    pub(super) fn probe(
        self,
        automaton: &Automaton<'_>,
        norm: NormId,
        reads: &Reads,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> Probe {
        let mut probe = Probe::default();
        match self {
            Self::Needed | Self::Met => {
                let party = automaton.norm(norm).subject;
                probe.changed = Facts::by(party.into());
                for fact in reads.unknowns() {
                    let truth = automaton.value_of(
                        automaton.unknown(fact).operand,
                        &mut Silenced(step, party),
                        cells,
                    );
                    probe.changed.set(fact, true);
                    probe.other.set(fact, truth.is_some_and(|truth| truth != ABSENT));
                }
            }
            Self::HasValues(fact) => {
                let mut sides = automaton.unknown(fact).sides.into_iter();
                probe.is_ruled_out =
                    sides.any(|side| automaton.value_of(side.0, step, cells) == Some(ABSENT));
            }
            Self::FalseFlag(fact) => {
                probe.is_ruled_out = step.value(fact) != 0;
                probe.changed.set(fact, true);
            }
            _ => {}
        }
        probe
    }

    /// What must hold of the step, besides that the norm is judged: a condition, whether the norm is
    /// broken if that matters, and whether the probe's other step must break it.
    fn terms(
        self,
        automaton: &Automaton<'_>,
        live: LiveNorm,
    ) -> (Option<NodeRef>, Option<bool>, bool) {
        let nth = |index, formulas: &mut dyn Iterator<Item = (NodeRef, &str)>| {
            formulas.nth(index).map(|formula| formula.0)
        };
        match self {
            Self::InForce | Self::HasValues(_) => (None, None, false),
            Self::Premise => (Some(automaton.premise(live.norm)), None, false),
            Self::Waits => (None, Some(true), false),
            Self::Assumed(index) => {
                (nth(index, &mut automaton.assumptions(live.norm)), Some(true), false)
            }
            Self::InnerPremise(index) => {
                (nth(index, &mut automaton.inner_premises(live.norm)), None, false)
            }
            Self::Mistake => (Some(live.counts), Some(true), false),
            Self::Needed => (None, None, true),
            Self::Met | Self::FalseFlag(_) => (None, Some(false), true),
        }
    }

    /// The facts on which [`Self::is_met`] depends.
    pub fn reads(self, automaton: &Automaton<'_>, live: LiveNorm) -> Facts {
        let (condition, is_broken, breaks_other) = self.terms(automaton, live);
        let own = if is_broken.is_some() || breaks_other {
            automaton.facts_of(live.norm)
        } else {
            Facts::NONE
        };
        own | automaton.facts_under(condition.into_iter().chain([live.judged]).collect())
    }

    pub fn is_met(
        self,
        automaton: &Automaton<'_>,
        live: LiveNorm,
        facts: &Facts,
        probe: &Probe,
    ) -> bool {
        let (condition, is_broken, breaks_other) = self.terms(automaton, live);
        !probe.is_ruled_out
            && automaton.holds(live.judged, facts)
            && condition.is_none_or(|condition| automaton.holds(condition, facts))
            && is_broken.is_none_or(|is_broken| automaton.is_broken(live.norm, facts) == is_broken)
            && (!breaks_other
                || automaton.is_broken(live.norm, &((*facts & !probe.changed) | probe.other)))
    }

    /// [`Self::is_met`] for all steps at once.
    pub fn steps(
        self,
        reader: &mut Reader<'_>,
        logic: &mut Logic,
        live: LiveNorm,
        probe: &Probe,
    ) -> Result<Diagram, Exhausted> {
        if probe.is_ruled_out {
            return Ok(Diagram::FALSE);
        }
        let (condition, is_broken, breaks_other) = self.terms(&reader.automaton, live);
        let mut parts = vec![reader.condition(logic, live.judged)?];
        if let Some(condition) = condition {
            parts.push(reader.condition(logic, condition)?);
        }
        if let Some(is_broken) = is_broken {
            let broken = reader.broken(logic, live.norm)?;
            parts.push(if is_broken { broken } else { logic.not(broken)? });
        }
        if breaks_other {
            let broken = reader.broken(logic, live.norm)?;
            parts.push(logic.given(broken, &probe.changed, &probe.other)?);
        }
        logic.all(parts)
    }
}
