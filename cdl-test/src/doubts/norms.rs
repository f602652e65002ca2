//! What a pass leaves unshown about each norm.

use cdl_core::__private::description::{
    Automaton, NormId, NormKind, OperandKind, Operation, common,
};
use cdl_core::__private::monitor::{Fact, Facts};
use cdl_core::__private::symbolic::{Budget, Diagram, Exhausted, Logic, NodeRef, Reader};
use cdl_core::{Blame, Party};

use super::exercised::CoverageTracker;
use super::goals::NormGoal;
use super::silence::{Silence, is_ended_by_silence};

/// What is wrong with one norm, or may be.
#[derive(Clone, Copy)]
pub(crate) enum Flaw {
    NeverInForce,
    /// It was never in force, and a comparison ends it whenever some party attempts nothing.
    EndedBySilence,
    PremiseNeverTrue,
    /// It waited, but never while the assumption with this index was true.
    AlwaysExcused(usize),
    UnusedPermission,
    /// It is a prohibition, and this other owner never makes the attempt.
    Unbreakable(Party),
    /// Its party can keep the assumption with this index false.
    OwnExcuse(usize),
    /// Its party never did anything to meet it.
    NeverMet,
    /// The same, where this equality never had two values, and both its sides may be absent.
    NeverMetButByAbsence(Fact),
    /// It reads only attempts of given parties, such as this one, and blamed a missing party.
    WrongSubject(Party),
    /// The left side of its inner `->` with this index was never true.
    InnerPremise(usize),
    /// This comparison always had an absent side.
    NoValue(Fact),
    /// It was met by this attempt, whose `bool` was false.
    FalseFlag(Fact),
}

pub(super) struct NormReview<'d, 'a> {
    automaton: Automaton<'a>,
    given: Blame,
    exercised: &'d CoverageTracker,
    logic: Logic,
    reader: Reader<'a>,
}

impl<'d, 'a> NormReview<'d, 'a> {
    pub fn new(automaton: Automaton<'a>, given: Blame, exercised: &'d CoverageTracker) -> Self {
        let logic = Logic::new(&[automaton], Budget(1 << 24));
        Self { automaton, given, exercised, logic, reader: Reader::new(automaton) }
    }

    pub fn flaws(&mut self, id: NormId) -> Vec<Flaw> {
        if common(self.automaton.norm(id).blamable, self.given).is_empty() {
            return [self.one_sided(id), self.wrong_subject(id)].into_iter().flatten().collect();
        }
        let untested = self.untested(id).or_else(|| self.never_met(id));
        let mut flaws: Vec<Flaw> =
            [untested, self.one_sided(id), self.own_excuse(id)].into_iter().flatten().collect();
        // A warning would only repeat why the norm was not tested.
        if untested.is_none() && self.was_tried(id) {
            flaws.extend(self.warnings(id));
        }
        flaws
    }

    /// Whether it was in force with its premise true.
    fn was_tried(&self, id: NormId) -> bool {
        !self
            .exercised
            .open(id)
            .iter()
            .any(|goal| matches!(goal, NormGoal::InForce | NormGoal::Premise))
    }

    /// Whether it cannot be true only because the enum leaves out optional actions.
    fn is_left_out(&mut self, link: NodeRef) -> bool {
        link.leaf().is_none()
            && self.reader.condition(&mut self.logic, link).is_ok_and(|steps| !steps.is_possible())
    }

    fn untested(&mut self, id: NormId) -> Option<Flaw> {
        if self.automaton.norm(id).is_repair || self.is_left_out(self.automaton.premise(id)) {
            return None;
        }
        match *self.exercised.open(id).first()? {
            NormGoal::InForce
                if is_ended_by_silence(&mut self.reader, &mut self.logic, id).unwrap_or(false) =>
            {
                Some(Flaw::EndedBySilence)
            }
            NormGoal::InForce => Some(Flaw::NeverInForce),
            NormGoal::Premise => Some(Flaw::PremiseNeverTrue),
            NormGoal::Assumed(index) => Some(Flaw::AlwaysExcused(index)),
            _ => None,
        }
    }

    fn never_met(&mut self, id: NormId) -> Option<Flaw> {
        let open = self.exercised.open(id);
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

    /// Whether an unknown of a norm is an equality with no side that is sure to have a value.
    fn may_compare_two_absent(&self, id: NormId, fact: Fact) -> bool {
        let party = self.automaton.norm(id).subject;
        let silence = Silence { automaton: self.automaton, party, is_lasting: false };
        let unknown = self.automaton.unknown(fact);
        unknown.comparison == Some(Operation::Equal)
            && unknown.sides.iter().all(|side| silence.is_present(side.0) != Some(true))
    }

    /// Whether the party has to attempt something to keep the norm, in some step that can be imagined.
    fn can_be_needed(&mut self, id: NormId) -> Result<bool, Exhausted> {
        let norm = self.automaton.norm(id);
        let reads = self.exercised.reads(id);
        let broken = self.reader.broken(&mut self.logic, id)?;
        let own = self.own_facts(id);
        let met = self.logic.not(broken)?;
        let can_be_met = self.logic.hiding(&own, met)?;
        let needed = self.broken_by_silence(id, false)?;
        if !self.logic.overlap(can_be_met, needed)? {
            return Ok(false);
        }
        if self.exercised.met(id).contains(&NormGoal::Needed) {
            return Ok(true);
        }
        // No step needed it. That is sound if the party's own attempts kept a counter from running out.
        let steering = reads.now & reads.remembered & Facts::by(norm.subject.into());
        if norm.is_repair || !(steering & !self.exercised.unmade).is_empty() {
            return Ok(false);
        }
        // What rests on an inner premise that was never true gets a warning instead.
        let mut needed = self.broken_by_silence(id, true)?;
        for (index, (premise, _)) in self.automaton.inner_premises(id).enumerate() {
            if !self.exercised.met(id).contains(&NormGoal::InnerPremise(index)) {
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
        attempts | self.exercised.reads(id).unknowns().filter(reads_own).collect()
    }

    /// The other parties' steps in which silence may break the norm. If it `is_lasting`, the party was
    /// silent in all earlier steps too.
    fn broken_by_silence(&mut self, id: NormId, is_lasting: bool) -> Result<Diagram, Exhausted> {
        let party = self.automaton.norm(id).subject;
        let silence = Silence { automaton: self.automaton, party, is_lasting };
        let (known, truths) = silence.settles(self.exercised.reads(id).facts);
        let broken = self.reader.broken(&mut self.logic, id)?;
        let broken = self.logic.given(broken, &known, &truths)?;
        self.logic.hiding(&self.own_facts(id), broken)
    }

    fn wrong_subject(&self, id: NormId) -> Option<Flaw> {
        let was_broken = self
            .exercised
            .met(id)
            .iter()
            .any(|goal| matches!(goal, NormGoal::Mistake | NormGoal::Waits));
        let party = self.exercised.reads(id).ever.iter().find_map(Fact::party)?;
        was_broken.then_some(Flaw::WrongSubject(party))
    }

    fn warnings(&self, id: NormId) -> Vec<Flaw> {
        let unmet = self.exercised.open(id).iter().filter_map(|&goal| match goal {
            NormGoal::InnerPremise(index) => Some(Flaw::InnerPremise(index)),
            NormGoal::HasValues(fact) => Some(Flaw::NoValue(fact)),
            _ => None,
        });
        let met = self.exercised.met(id).iter().filter_map(|&goal| match goal {
            NormGoal::FalseFlag(fact) => Some(Flaw::FalseFlag(fact)),
            _ => None,
        });
        unmet.chain(met).collect()
    }

    fn one_sided(&self, id: NormId) -> Option<Flaw> {
        let norm = self.automaton.norm(id);
        if !self.given.contains(norm.subject) {
            return None;
        }
        let never =
            |party: Party| self.exercised.unmade.contains(Fact::attempt(party, norm.position));
        match norm.kind {
            NormKind::Permission if never(norm.subject) => Some(Flaw::UnusedPermission),
            NormKind::Prohibition if !never(norm.subject) => self
                .automaton
                .owners(norm.position)
                .iter()
                .find(|&party| never(party))
                .map(Flaw::Unbreakable),
            _ => None,
        }
    }

    fn own_excuse(&mut self, id: NormId) -> Option<Flaw> {
        let party = self.automaton.norm(id).subject;
        let mut assumptions = self.automaton.assumptions(id);
        let index =
            assumptions.position(|assumed| self.can_make_false(party, assumed.0).unwrap_or(true));
        index.map(Flaw::OwnExcuse)
    }

    /// An unknown counts as the party's if it reads that party's attempts and nothing else that
    /// varies, since leaving an attempt out makes it absent.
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
            own.set(
                fact,
                !reads_memory && !read.is_empty() && (read & !Facts::by(party.into())).is_empty(),
            );
        }
        let formula = self.reader.condition(&mut self.logic, formula)?;
        Ok(self.logic.hiding(&!own, formula)? != Diagram::TRUE)
    }
}
