//! Decides, from the goals that a check reached, what a pass leaves untested about each norm.

use cdl_core::__private::description::{
    Automaton, NormId, NormKind, OperandKind, Operation, Parties, Timing, common,
};
use cdl_core::__private::monitor::{Fact, Facts};
use cdl_core::__private::symbolic::{Budget, Diagram, Exhausted, Logic, NodeRef, Reader};
use cdl_core::Party;

use super::silence::{Silence, SilentFor, first_live};
use super::{CoverageGoal, CoverageTracker, NormGoal, is_ended_by_silence};

/// A way in which one norm was not tested, or may not mean what its author intended.
#[derive(Clone, Copy)]
pub(crate) enum Flaw {
    NeverInForce,
    /// The norm was never in force, and a comparison ends it whenever some party attempts nothing.
    EndedBySilence,
    PremiseNeverTrue,
    /// The left side of the `->` was never true, but it is only about attempts that the norm's own
    /// party does make. So the norm forbids something that a correct agent never does.
    OwnPremiseNeverTrue,
    /// Only steps that the contract forbids could have tested the norm, and no agent is run on those.
    OnlyForbiddenSteps {
        is_warning: bool,
    },
    /// The norm was never tested, and it seems to wait for a step that violates this other norm.
    AfterViolation(NormId),
    /// The duty waited, and its assumption with this index was never true while it was in force.
    AlwaysExcused(usize),
    UnusedPermission,
    /// The norm is a prohibition, and this other owner of the action never attempts the action.
    Unbreakable(Party),
    /// The duty's own party can keep its assumption with this index false.
    OwnExcuse(usize),
    /// The norm's party never had to attempt anything to meet it.
    NeverMet,
    /// As for `NeverMet`, where this equality never had two values and held because both were absent.
    NeverMetButByAbsence(Fact),
    /// The norm blamed a generated party, but reads only attempts of given parties, such as this one.
    WrongSubject(Party),
    /// The norm blamed a generated party, although every step that could have met it was immediate.
    NoOrdinaryStep,
    /// The left side of the norm's inner `->` with this index was never true.
    InnerPremise(usize),
    /// This comparison always had an absent side.
    NoValue(Fact),
    /// The norm was met by this attempt, whose `bool` was false.
    FalseFlag(Fact),
}

/// Finds the flaws of norms. A symbolic question that exhausts its budget never hides a doubt.
pub(super) struct NormReview<'d, 'a> {
    automaton: Automaton<'a>,
    given: Parties,
    tracker: &'d CoverageTracker,
    logic: Logic,
    reader: Reader<'a>,
}

impl<'d, 'a> NormReview<'d, 'a> {
    pub fn new(automaton: Automaton<'a>, given: Parties, tracker: &'d CoverageTracker) -> Self {
        let logic = Logic::new(&[automaton], Budget(1 << 24));
        Self { automaton, given, tracker, logic, reader: Reader::new(automaton) }
    }

    /// The flaws of one norm, with the most basic first.
    pub fn flaws(&mut self, id: NormId) -> Vec<Flaw> {
        if common(self.automaton.norm(id).blamable, self.given).is_empty() {
            return [self.one_sided(id), self.wrong_subject(id)].into_iter().flatten().collect();
        }
        let untested = self.untested(id).or_else(|| self.never_met(id));
        let untested = untested.map(|flaw| self.in_forbidden_steps(id, flaw).unwrap_or(flaw));
        let mut flaws: Vec<Flaw> =
            [untested, self.one_sided(id), self.own_excuse(id)].into_iter().flatten().collect();
        // A warning would only repeat why the norm was not tested.
        if untested.is_none() && self.was_tried(id) {
            flaws.extend(self.warnings(id));
        }
        flaws
    }

    /// Whether the norm was ever in force with its premise true.
    fn was_tried(&self, id: NormId) -> bool {
        let open = self.tracker.open(id);
        !open.contains(&NormGoal::InForce) && !open.contains(&NormGoal::Premise)
    }

    /// Whether a formula can never be true, only because the user's enum leaves out optional actions.
    fn is_left_out(&mut self, formula: NodeRef) -> bool {
        formula.leaf().is_none()
            && self
                .reader
                .condition(&mut self.logic, formula)
                .is_ok_and(|steps| !steps.is_possible())
    }

    /// The flaw of a norm that missed its most basic goal. A reparation need not be reached.
    fn untested(&mut self, id: NormId) -> Option<Flaw> {
        if self.automaton.norm(id).is_repair || self.is_left_out(self.automaton.premise(id)) {
            return None;
        }
        match *self.tracker.open(id).first()? {
            NormGoal::InForce if is_ended_by_silence(&mut self.reader, &mut self.logic, id) => {
                Some(Flaw::EndedBySilence)
            }
            NormGoal::InForce => self.after_violation(id).or(Some(Flaw::NeverInForce)),
            NormGoal::Premise if self.attempts_own_premise(id) => Some(Flaw::OwnPremiseNeverTrue),
            NormGoal::Premise => self.after_violation(id).or(Some(Flaw::PremiseNeverTrue)),
            NormGoal::Assumed(index) => Some(Flaw::AlwaysExcused(index)),
            NormGoal::Waits | NormGoal::Mistake | NormGoal::Needed | NormGoal::Met => None,
            NormGoal::InnerPremise(_) | NormGoal::HasValues(_) | NormGoal::FalseFlag(_) => None,
        }
    }

    fn attempts_own_premise(&self, id: NormId) -> bool {
        let read = self.tracker.unknowns.own_premise(&self.automaton, id);
        let is_given = self.given.contains(self.automaton.norm(id).subject);
        is_given && !read.is_empty() && (read & self.tracker.unmade).is_empty()
    }

    /// What replaces the flaw of an untested norm, if a forbidden step might have tested the norm.
    fn in_forbidden_steps(&self, id: NormId, flaw: Flaw) -> Option<Flaw> {
        let open = self.tracker.open(id);
        let missed = match flaw {
            // An unmet duty is explained only if no allowed step needed an attempt.
            Flaw::NeverMet => NormGoal::Needed,
            Flaw::NeverInForce | Flaw::PremiseNeverTrue | Flaw::AlwaysExcused(_) => {
                *open.first()?
            }
            // Every other flaw names a more specific cause, which forbidden steps do not excuse.
            _ => return None,
        };
        let is_explained =
            open.contains(&missed) && !self.tracker.lacks(CoverageGoal::Forbidden(id, missed));
        is_explained.then_some(Flaw::OnlyForbiddenSteps { is_warning: !self.tracker.is_strict })
    }

    /// Looks for a norm that keeps an untested norm from ever being tested, as `must_p(!garbage)` does to
    /// `<garbage> must_q(close)`. A violation ends the run, so the author most likely needs `|>`.
    fn after_violation(&mut self, id: NormId) -> Option<Flaw> {
        let (automaton, reads) = (self.automaton, self.tracker.reads(id));
        let topics = |facts: Facts| facts.iter().map(Fact::topic).collect::<Facts>();
        let triggers = Facts::of(Party::P0, automaton.norm(id).triggers.unwrap_or(0));
        let awaited = triggers | topics(reads.ever & !reads.now);
        // The compiler leaves out the states that only a violation leads to.
        let is_unreachable = first_live(automaton, id).is_none();
        let blocks = |&other: &NormId| {
            let (norm, read) = (automaton.norm(other), topics(self.tracker.reads(other).ever));
            let is_fatal = norm.repair_blames.is_empty() && norm.timing != Timing::Eventually;
            let was_in_force = !self.tracker.open(other).contains(&NormGoal::InForce);
            if other == id || !is_fatal || !was_in_force || (read & awaited).is_empty() {
                return false;
            }
            // Otherwise the other norm must restrict only the awaited actions, and in every step.
            is_unreachable
                || (norm.triggers.is_none()
                    && (read & !awaited).is_empty()
                    && self.is_met_by_silence(other))
        };
        automaton.norms().find(blocks).map(Flaw::AfterViolation)
    }

    fn is_met_by_silence(&mut self, id: NormId) -> bool {
        self.broken_by_silence(id, SilentFor::WholeRun).is_ok_and(|steps| !steps.is_possible())
    }

    /// The flaw of a `must` that an agent which attempts nothing would have kept just as well.
    fn never_met(&mut self, id: NormId) -> Option<Flaw> {
        let open = self.tracker.open(id);
        if !self.was_tried(id)
            || !open.contains(&NormGoal::Met)
            || !self.can_be_needed(id).unwrap_or(true)
        {
            return None;
        }
        let by_absence = open.iter().find_map(|&goal| match goal {
            NormGoal::HasValues(fact) if self.may_compare_two_absent(id, fact) => {
                Some(Flaw::NeverMetButByAbsence(fact))
            }
            _ => None,
        });
        by_absence.or(Some(Flaw::NeverMet))
    }

    /// Whether an unknown is an equality in which both sides may be absent if the norm's party is silent.
    fn may_compare_two_absent(&self, id: NormId, fact: Fact) -> bool {
        let party = self.automaton.norm(id).subject;
        let silence = Silence { automaton: self.automaton, party, duration: SilentFor::ThisStep };
        let unknown = self.automaton.unknown(fact);
        unknown.comparison == Some(Operation::Equal)
            && unknown.sides.iter().all(|side| silence.is_present(side.0) != Some(true))
    }

    /// Whether there is any conceivable step in which the norm's party keeps the norm only by attempting
    /// something. If there is none, it is no flaw that the check had no such step.
    fn can_be_needed(&mut self, id: NormId) -> Result<bool, Exhausted> {
        let norm = self.automaton.norm(id);
        let reads = self.tracker.reads(id);
        let broken = self.reader.broken(&mut self.logic, id)?;
        let own = self.own_facts(id);
        let met = self.logic.not(broken)?;
        let can_be_met = self.logic.hiding(&own, met)?;
        let needed = self.broken_by_silence(id, SilentFor::ThisStep)?;
        if !self.logic.overlap(can_be_met, needed)? {
            return Ok(false);
        }
        if self.tracker.met(id).contains(&NormGoal::Needed) {
            return Ok(true);
        }
        // No step of the check needed an attempt. That is fine if the party's own earlier attempts are
        // the reason, as when they keep a counter from running out.
        let remembered = reads.now & reads.remembered & Facts::by(norm.subject.into());
        if norm.is_repair || !(remembered & !self.tracker.unmade).is_empty() {
            return Ok(false);
        }
        // A need that depends on an inner premise that was never true gets a warning instead.
        let mut needed = self.broken_by_silence(id, SilentFor::WholeRun)?;
        for (index, (premise, _)) in self.automaton.inner_premises(id).enumerate() {
            if !self.tracker.met(id).contains(&NormGoal::InnerPremise(index)) {
                let premise = self.reader.condition(&mut self.logic, premise)?;
                needed = self.logic.without(needed, premise)?;
            }
        }
        Ok(needed.is_possible())
    }

    /// The facts that change with what the norm's party attempts in the step.
    fn own_facts(&self, id: NormId) -> Facts {
        let attempts = Facts::by(self.automaton.norm(id).subject.into());
        let reads_own = |&fact: &Fact| {
            !(self.automaton.attempts_under(self.automaton.unknown(fact).operand).all & attempts)
                .is_empty()
        };
        attempts | self.tracker.reads(id).unknowns().filter(reads_own).collect()
    }

    /// The attempts of the other parties with which the silence of the norm's party may break the norm.
    fn broken_by_silence(&mut self, id: NormId, duration: SilentFor) -> Result<Diagram, Exhausted> {
        let party = self.automaton.norm(id).subject;
        let silence = Silence { automaton: self.automaton, party, duration };
        let facts = self.tracker.reads(id).facts;
        let broken = self.reader.broken(&mut self.logic, id)?;
        let broken = silence.restrict(&mut self.logic, broken, facts)?;
        self.logic.hiding(&self.own_facts(id), broken)
    }

    /// The flaw of a norm that blamed a generated party for what only given parties attempt.
    fn wrong_subject(&self, id: NormId) -> Option<Flaw> {
        let met = self.tracker.met(id);
        let was_broken = met.contains(&NormGoal::Mistake) || met.contains(&NormGoal::Waits);
        let party = self.tracker.reads(id).ever.iter().find_map(Fact::party)?;
        was_broken.then_some(Flaw::WrongSubject(party))
    }

    fn warnings(&self, id: NormId) -> Vec<Flaw> {
        let unmet = self.tracker.open(id).iter().filter_map(|&goal| match goal {
            NormGoal::InnerPremise(index) => Some(Flaw::InnerPremise(index)),
            NormGoal::HasValues(fact) => Some(Flaw::NoValue(fact)),
            _ => None,
        });
        let met = self.tracker.met(id).iter().filter_map(|&goal| match goal {
            NormGoal::FalseFlag(fact) => Some(Flaw::FalseFlag(fact)),
            _ => None,
        });
        unmet.chain(met).collect()
    }

    /// The flaw of a permission or a prohibition that cannot be broken, because breaking it takes the
    /// attempts of several parties and one of them never makes its attempt.
    fn one_sided(&self, id: NormId) -> Option<Flaw> {
        let norm = self.automaton.norm(id);
        let never = |party| self.tracker.unmade.contains(Fact::attempt(party, norm.position));
        match norm.kind {
            _ if !self.given.contains(norm.subject) => None,
            NormKind::Permission => never(norm.subject).then_some(Flaw::UnusedPermission),
            NormKind::Prohibition => {
                let idle = self.automaton.owners(norm.position).iter().find(|&party| never(party));
                idle.filter(|_| !never(norm.subject)).map(Flaw::Unbreakable)
            }
            NormKind::Obligation | NormKind::Duty | NormKind::Bottom | NormKind::Trigger => None,
        }
    }

    fn own_excuse(&mut self, id: NormId) -> Option<Flaw> {
        let (party, mut assumed) =
            (self.automaton.norm(id).subject, self.automaton.assumptions(id));
        let index = assumed.position(|it| self.can_make_false(party, it.0).unwrap_or(true));
        index.map(Flaw::OwnExcuse)
    }

    /// Whether `party` can make a formula false whatever the others attempt. The party controls each
    /// unknown that reads only its attempts and no memory, since leaving an attempt out makes it absent.
    fn can_make_false(&mut self, party: Party, formula: NodeRef) -> Result<bool, Exhausted> {
        let automaton = self.automaton;
        let mut own = Facts::by(party.into());
        for fact in automaton.unknowns() {
            let operand = automaton.unknown(fact).operand;
            let mut reads_memory = false;
            automaton.leaves_under(operand, &mut |leaf| {
                reads_memory |= leaf.kind() == OperandKind::Cell
            });
            let read = automaton.attempts_under(operand).all;
            let reads_others = !(read & !Facts::by(party.into())).is_empty();
            own.set(fact, !reads_memory && !reads_others && !read.is_empty());
        }
        let formula = self.reader.condition(&mut self.logic, formula)?;
        Ok(self.logic.hiding(&!own, formula)? != Diagram::TRUE)
    }
}
