//! Finds the steps that the Mealy agents are not run on.
//!
//! A step is **forbidden** if it breaks a norm of a generated party with no reparation, whatever the
//! Mealy agents answer. It is then judged without their answers. That is sound only if no Moore agent's
//! norm depends on those answers, and the step is no conflict. Otherwise the agents run, and are excused.

use cdl_core::__private::description::{Automaton, NormId, Parties, common};
use cdl_core::__private::monitor::{Attempts, Bindings, Facts, FlatCopies, OpenCopy};
use cdl_core::__private::symbolic::{Diagram, Exhausted, LiveNorm};

use super::copy_sets::time_of;
use super::valuation::finish_evaluation;
use crate::doubts::UnknownReads;
use crate::judge::question::Question;
use crate::judge::step::RawStep;
use crate::search::{BranchCursor, ContractSpace, StepQuery, Stop};

/// The steps from one state, split by whether they are forbidden.
#[derive(Clone, Copy)]
pub(crate) struct StepSplit {
    pub allowed: Diagram,
    pub forbidden: Diagram,
}

/// Who plays each party, as far as forbidden steps are concerned.
pub(super) struct Roles {
    pub mealy: Parties,
    moore: Parties,
    /// The Mealy agents' attempts, and the unknowns that read those in the same step.
    pub answer_facts: Facts,
}

impl Roles {
    pub fn new(automaton: Automaton<'_>, question: Question) -> Self {
        let mealy = question.mealy_parties;
        let moore = question.given.iter().filter(|&party| !mealy.contains(party)).collect();
        let mut answer_facts = Facts::by(mealy);
        if !mealy.is_empty() {
            let reads = UnknownReads::new(&automaton);
            let now = |unknown| reads.of([unknown].into_iter().collect()).now;
            let unknowns =
                automaton.unknowns().filter(|&it| !(now(it) & Facts::by(mealy)).is_empty());
            answer_facts |= unknowns.collect();
        }
        Self { mealy, moore, answer_facts }
    }
}

impl ContractSpace<'_> {
    /// Splits the steps of `from`, in which the given parties other than the Mealy agents attempt `given`.
    pub fn split_forbidden(&mut self, from: StepQuery, given: &RawStep) -> Result<StepSplit, Stop> {
        let key = self.expansions.key(from, &mut self.contracts);
        if let Some(&split) = self.expansions.splits.get(&key) {
            return Ok(split);
        }
        let split = self.find_forbidden(from, given)?;
        let split =
            split.unwrap_or(StepSplit { allowed: from.condition, forbidden: Diagram::FALSE });
        self.expansions.splits.insert(key, split);
        Ok(split)
    }

    /// Returns `None` if the Mealy agents must be run on every step from the loaded state.
    fn find_forbidden(
        &mut self,
        from: StepQuery,
        given: &RawStep,
    ) -> Result<Option<StepSplit>, Stop> {
        let automaton = self.automaton();
        let states = self.states(from.contract).to_vec();
        let copies = self.copies(from.contract).to_vec();
        let mut in_force = Vec::from_iter(automaton.live_norms(&states).map(|live| (live, None)));
        for copy in FlatCopies::read(&copies) {
            let live = automaton.live(automaton.template(copy.template).table, copy.state);
            in_force.extend(live.map(|live| (live, Some(copy))));
        }
        let (mut allowed, mut forbidden) = (vec![from.condition], Vec::new());
        for (live, copy) in in_force {
            if !self.reads_answers(live)? {
                if self.can_blame(live.norm, self.generated.parties) {
                    let split = self.split_by(live, copy, given)?;
                    allowed.push(split.allowed);
                    forbidden.push(split.forbidden);
                }
            } else if self.can_blame(live.norm, self.roles.moore) {
                return Ok(None);
            }
        }
        let logic = &mut self.generated.logic;
        let forbidden = logic.any(forbidden)?;
        let forbidden = logic.and(forbidden, from.condition)?;
        let own = self.judgements.own_steps(from.joint, given, logic);
        let steps = logic.and(own, forbidden)?;
        if self.reader.violations(logic, &states, steps)?.iter().any(|(blame, _)| blame.is_empty())
        {
            return Ok(None);
        }
        Ok(Some(StepSplit { allowed: logic.all(allowed)?, forbidden }))
    }

    fn can_blame(&self, norm: NormId, parties: Parties) -> bool {
        !common(self.automaton().norm(norm).blamable, parties).is_empty()
    }

    /// Whether a norm, or an `unless` or a reparation around it, reads a Mealy agent's answer.
    fn reads_answers(&mut self, live: LiveNorm) -> Result<bool, Exhausted> {
        let mut facts = self.automaton().facts_of(live.norm);
        for condition in [live.judged, live.fatal] {
            let condition = self.reader.condition(&mut self.generated.logic, condition)?;
            facts |= self.generated.logic.reads(condition);
        }
        Ok(!(facts & self.roles.answer_facts).is_empty())
    }

    /// Splits the steps from the loaded state by whether one norm makes them forbidden.
    fn split_by(
        &mut self,
        live: LiveNorm,
        copy: Option<OpenCopy<'_>>,
        given: &RawStep,
    ) -> Result<StepSplit, Stop> {
        let (automaton, parties) = (self.automaton(), self.generated.parties);
        let now = time_of(&automaton, given);
        let bindings = copy.map(|copy| Bindings::of(&automaton.template(copy.template), copy, now));
        let (environment, cells) = (&mut self.valuations.environment, self.contracts.cells());
        self.generated.show(given, environment);
        let (mut allowed, mut forbidden) = (Vec::new(), Vec::new());
        let mut cursor = BranchCursor::default();
        while cursor.next(environment).or(Err(Stop::Work))? {
            let is_forbidden = match &bindings {
                Some(own) => {
                    is_fatal_to(parties, &automaton, live, &mut own.over(environment), cells)
                }
                None => is_fatal_to(parties, &automaton, live, environment, cells),
            };
            finish_evaluation(environment)?;
            let steps = self.generated.steps_with(&environment.drawn);
            if is_forbidden { forbidden.push(steps) } else { allowed.push(steps) }
        }
        let logic = &mut self.generated.logic;
        Ok(StepSplit { allowed: logic.any(allowed)?, forbidden: logic.any(forbidden)? })
    }
}

/// Whether one of the `parties` breaks a norm in `step`, and no reparation follows.
fn is_fatal_to(
    parties: Parties,
    automaton: &Automaton<'_>,
    live: LiveNorm,
    step: &mut impl Attempts,
    cells: &[i128],
) -> bool {
    let mut holds = |condition| automaton.follow(condition, step, cells) != 0;
    holds(live.fatal) && parties.iter().any(|party| holds(automaton.blames(live.norm, party)))
}
