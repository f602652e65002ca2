//! The coverage goals of one norm, and whether a step reaches them.

use cdl_core::__private::description::{
    Automaton, NormId, NormKind, Operand, OperandKind, Parties, Timing, common,
};
use cdl_core::__private::monitor::{ABSENT, Attempts, Fact, Facts};
use cdl_core::__private::symbolic::{Diagram, Exhausted, LiveNorm, Logic, NodeRef, Reader};
use rustc_hash::FxHashSet;

use super::silence::Silenced;
use super::{Reads, UnknownReads};
use crate::judge::step::RawStep;

/// A kind of step in which a norm is judged. Each variant says what else holds in the step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum NormGoal {
    /// Nothing else needs to hold.
    InForce,
    /// The `f` of `must_p(f -> g)` is true.
    Premise,
    /// The duty is left unmet, and so waits.
    Waits,
    /// The duty's `assuming` formula with this index is true.
    Assumed(usize),
    /// The left side of the norm's inner `->` with this index is true.
    InnerPremise(usize),
    /// The norm is broken, and that counts as a mistake.
    Mistake,
    /// The norm would be broken if its party attempted nothing.
    Needed,
    /// As for `Needed`, and the party's attempts meet the norm.
    Met,
    /// Both sides of this comparison have a value.
    HasValues(Fact),
    /// The norm is met, but would be broken without this attempt, whose `bool` is false.
    FalseFlag(Fact),
}

/// What a goal needs to know about a step besides its facts, which hold no values. Some goals
/// compare the step with an alternative, such as the same step without one party's attempts.
#[derive(Clone, Copy, Default)]
pub(crate) struct GoalProbe {
    /// Whether the step's values alone rule the goal out.
    is_ruled_out: bool,
    /// The facts that the alternative step overrides.
    changed: Facts,
    /// The overridden facts that are true in the alternative step.
    alternative: Facts,
}

/// What a goal requires of a step in which its norm is judged. Both the test of one step and the
/// symbolic test of all steps are derived from this, so that they agree.
struct Requirements {
    /// A formula that must be true.
    condition: Option<NodeRef>,
    /// Whether the norm must be broken or met, if that matters.
    is_broken: Option<bool>,
    /// Whether the probe's alternative step must break the norm.
    alternative_breaks: bool,
}

/// Whether a norm can be broken in a step in which its party attempts nothing.
fn silence_may_break(automaton: &Automaton<'_>, id: NormId) -> bool {
    let subject = automaton.norm(id).subject;
    let mut nodes = vec![automaton.blames(id, subject)];
    let mut seen = FxHashSet::default();
    while let Some(link) = nodes.pop() {
        match link.leaf() {
            Some(0) => {}
            Some(_) => return true,
            None if seen.insert(link) => {
                let node = automaton.node(link);
                // The party's own attempts are false, which is the first branch.
                let ways = if node.fact.party() == Some(subject) { 1 } else { 2 };
                nodes.extend(&node.branches[..ways]);
            }
            None => {}
        }
    }
    false
}

impl NormGoal {
    /// The goals of a norm, with the most basic first, if agents are `given` for these parties.
    pub(super) fn all(
        automaton: &Automaton<'_>,
        id: NormId,
        given: Parties,
        reads: &Reads,
        unknowns: &UnknownReads,
    ) -> Vec<Self> {
        let norm = automaton.norm(id);
        if norm.kind == NormKind::Trigger {
            return Vec::new();
        }
        let mut goals = Vec::from_iter((norm.kind != NormKind::Bottom).then_some(Self::InForce));
        if common(norm.blamable, given).is_empty() {
            // The norm may name the wrong party if it reads only what given parties attempt.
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
        let is_testable = |facts: Facts| !unknowns.of(facts).has_left_out(automaton);
        for (index, (premise, _)) in automaton.inner_premises(id).enumerate() {
            goals.extend(
                is_testable(automaton.facts_under(vec![premise]))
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
            let unknown = automaton.unknown(fact);
            // A comparison with `none` is meant to have an absent side.
            let is_none = |side: Operand| {
                side.kind() == OperandKind::Number
                    && automaton.value_of(side, &mut &RawStep::default(), &[]) == Some(ABSENT)
            };
            unknown.comparison.is_some()
                && !unknown.sides.iter().any(|side| is_none(side.0))
                && is_testable([fact].into_iter().collect())
        });
        goals.extend(comparisons.map(Self::HasValues));
        let flags = (reads.facts & own & !reads.values).iter();
        let is_bool = |fact: &Fact| automaton.value_type(fact.position()).name == "bool";
        goals.extend(flags.filter(is_bool).map(Self::FalseFlag));
        goals
    }

    /// Whether the goal depends on a step's values, and so needs a [`GoalProbe`].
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
    ) -> GoalProbe {
        let mut probe = GoalProbe::default();
        match self {
            Self::Needed | Self::Met => {
                let party = automaton.norm(norm).subject;
                probe.changed = Facts::by(party.into());
                for fact in reads.unknowns() {
                    let operand = automaton.unknown(fact).operand;
                    let truth = automaton.value_of(operand, &mut Silenced(step, party), cells);
                    probe.changed.set(fact, true);
                    probe.alternative.set(fact, truth.is_some_and(|truth| truth != ABSENT));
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
            Self::InForce | Self::Premise | Self::Waits | Self::Mistake => {}
            Self::Assumed(_) | Self::InnerPremise(_) => {}
        }
        probe
    }

    fn requirements(self, automaton: &Automaton<'_>, live: LiveNorm) -> Requirements {
        let assumption = |index| automaton.assumptions(live.norm).nth(index).map(|it| it.0);
        let inner_premise = |index| automaton.inner_premises(live.norm).nth(index).map(|it| it.0);
        let (condition, is_broken) = match self {
            Self::InForce | Self::HasValues(_) | Self::Needed => (None, None),
            Self::Premise => (Some(automaton.premise(live.norm)), None),
            Self::InnerPremise(index) => (inner_premise(index), None),
            Self::Waits => (None, Some(true)),
            Self::Assumed(index) => (assumption(index), None),
            Self::Mistake => (Some(live.counts), Some(true)),
            Self::Met | Self::FalseFlag(_) => (None, Some(false)),
        };
        let alternative_breaks = matches!(self, Self::Needed | Self::Met | Self::FalseFlag(_));
        Requirements { condition, is_broken, alternative_breaks }
    }

    /// The facts on which [`Self::is_met`] depends.
    pub fn reads(self, automaton: &Automaton<'_>, live: LiveNorm) -> Facts {
        let wanted = self.requirements(automaton, live);
        let reads_norm = wanted.is_broken.is_some() || wanted.alternative_breaks;
        let own = if reads_norm { automaton.facts_of(live.norm) } else { Facts::NONE };
        own | automaton.facts_under(wanted.condition.into_iter().chain([live.judged]).collect())
    }

    /// Whether a step with these facts and this probe reaches the goal.
    pub fn is_met(
        self,
        automaton: &Automaton<'_>,
        live: LiveNorm,
        facts: &Facts,
        probe: &GoalProbe,
    ) -> bool {
        let wanted = self.requirements(automaton, live);
        let breaks = |facts: &Facts| automaton.is_broken(live.norm, facts);
        !probe.is_ruled_out
            && automaton.holds(live.judged, facts)
            && wanted.condition.is_none_or(|condition| automaton.holds(condition, facts))
            && wanted.is_broken.is_none_or(|is_broken| breaks(facts) == is_broken)
            && (!wanted.alternative_breaks
                || breaks(&((*facts & !probe.changed) | probe.alternative)))
    }

    /// The set of all steps for which [`Self::is_met`] is true.
    pub fn steps(
        self,
        reader: &mut Reader<'_>,
        logic: &mut Logic,
        live: LiveNorm,
        probe: &GoalProbe,
    ) -> Result<Diagram, Exhausted> {
        if probe.is_ruled_out {
            return Ok(Diagram::FALSE);
        }
        let wanted = self.requirements(&reader.automaton, live);
        let mut parts = vec![reader.condition(logic, live.judged)?];
        if let Some(condition) = wanted.condition {
            parts.push(reader.condition(logic, condition)?);
        }
        if let Some(is_broken) = wanted.is_broken {
            let broken = reader.broken(logic, live.norm)?;
            parts.push(if is_broken { broken } else { logic.not(broken)? });
        }
        if wanted.alternative_breaks {
            let broken = reader.broken(logic, live.norm)?;
            parts.push(logic.given(broken, &probe.changed, &probe.alternative)?);
        }
        logic.all(parts)
    }
}
