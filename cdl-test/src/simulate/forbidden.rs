//! Recognises a call that the contract forbids, so that the Mealy agents are not run on it.

use cdl_core::__private::description::{Automaton, BoundId, Parties, common};
use cdl_core::__private::monitor::{Attempts, Fact, Facts};
use cdl_core::__private::symbolic::LiveNorm;

use crate::doubts::UnknownReads;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::question::Question;
use crate::judge::step::RawStep;

/// How a norm bears on whether a step is forbidden.
#[derive(Clone, Copy, PartialEq)]
enum NormRole {
    /// A generated party can break the norm, whatever the Mealy agents answer.
    Precondition,
    /// A Moore agent's norm that reads the answers. While it is in force, the Mealy agents must be run.
    NeedsAnswers,
    Other,
}

/// The test for forbidden steps in one simulation.
pub(super) struct ForbiddenSteps {
    /// One for each norm.
    roles: Vec<NormRole>,
    /// Whether some precondition belongs to a copy.
    concerns_copies: bool,
    generated: Parties,
    /// Every attempt of a Mealy agent.
    answers: Facts,
}

impl ForbiddenSteps {
    /// Returns None if no step can be forbidden, so that such a simulation pays nothing.
    pub fn new(automaton: &Automaton<'_>, question: Question, generated: Parties) -> Option<Self> {
        let (reads, answers) = (UnknownReads::new(automaton), Facts::by(question.mealy_parties));
        let moore = question
            .given
            .iter()
            .filter(|&party| !question.mealy_parties.contains(party))
            .collect();
        let role = |norm| {
            let can_blame = |parties| !common(automaton.norm(norm).blamable, parties).is_empty();
            match (reads.of_norm(automaton, norm).now & answers).is_empty() {
                true if can_blame(generated) => NormRole::Precondition,
                false if can_blame(moore) => NormRole::NeedsAnswers,
                true | false => NormRole::Other,
            }
        };
        let roles: Vec<NormRole> = automaton.norms().map(role).collect();
        let applies = !answers.is_empty() && roles.contains(&NormRole::Precondition);
        let mut preconditions =
            automaton.norms().filter(|norm| roles[norm.index()] == NormRole::Precondition);
        let concerns_copies = preconditions.any(|norm| automaton.template_of(norm).is_some());
        applies.then_some(Self { roles, concerns_copies, generated, answers })
    }

    /// Whether `step`, which has no answers yet, is sure to violate the contract and blame a generated party,
    /// and no Moore agent's blame depends on the answers.
    pub fn contains(&self, monitor: &HeapMonitor<'_>, mut step: &RawStep) -> bool {
        let automaton = monitor.automaton();
        let role = |live: LiveNorm| self.roles[live.norm.index()];
        let in_tables = || automaton.live_norms(monitor.states());
        let mut is_broken = in_tables().any(|live| self.breaks(monitor, live, &mut step));
        if !is_broken && self.concerns_copies {
            is_broken =
                monitor.copies.sample(automaton, step, &monitor.cells).into_iter().any(|copy| {
                    let bindings = copy.bindings(automaton, monitor.time_of(step));
                    copy.live(automaton)
                        .any(|live| self.breaks(monitor, live, &mut bindings.over(&mut step)))
                });
        }
        let needs_answers = |live| role(live) == NormRole::NeedsAnswers;
        is_broken
            && !in_tables().any(needs_answers)
            && monitor.copies.with_norm(automaton, needs_answers).next().is_none()
    }

    /// Whether the step breaks a precondition that no reparation follows, whatever the answers are.
    #[inline]
    fn breaks(&self, monitor: &HeapMonitor<'_>, live: LiveNorm, step: &mut impl Attempts) -> bool {
        if self.roles[live.norm.index()] != NormRole::Precondition {
            return false;
        }
        // The norm itself reads no answer, but a guard above it or a conflict with another norm may.
        let mut step = Unanswered { step, answers: &self.answers, was_asked: false };
        let automaton = monitor.automaton();
        let mut holds = |condition| automaton.follow(condition, &mut step, &monitor.cells) != 0;
        let is_blamed =
            self.generated.iter().any(|party| holds(automaton.blames(live.norm, party)));
        is_blamed && holds(live.fatal) && holds(live.counts) && !step.was_asked
    }
}

/// A step that notes whether it is asked about one of the `answers`, which are not known yet.
struct Unanswered<'s, S> {
    step: &'s mut S,
    answers: &'s Facts,
    was_asked: bool,
}

impl<S: Attempts> Attempts for Unanswered<'_, S> {
    fn attempted(&mut self, fact: Fact) -> bool {
        self.was_asked |= self.answers.contains(fact);
        self.step.attempted(fact)
    }

    fn value(&mut self, scalar: Fact) -> i128 {
        self.was_asked |= self.answers.contains(scalar.split().0);
        self.step.value(scalar)
    }

    fn bound(&self, id: BoundId) -> i128 {
        self.step.bound(id)
    }
}
