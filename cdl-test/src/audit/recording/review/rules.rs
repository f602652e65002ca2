//! Which rules of a contract a recording has tested.

use cdl_core::__private::description::{NormId, NormKind};
use cdl_core::__private::monitor::Facts;
use cdl_core::__private::symbolic::{Budget, Logic, NodeRef, Reader};

use super::Breach;
use crate::audit::recording::judge::Tested;
use crate::audit::recording::plan::Plan;
use crate::doubts::attempts_read;
use crate::trace::{Trace, rule_name};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Testing {
    Tested,
    Untested,
    /// It is only about optional signals that the recording lacks.
    Inapplicable,
}

pub(super) struct Outcome {
    /// For each rule. One is tested if all its norms are.
    pub rules: Vec<Testing>,
    pub any_norm: bool,
    /// What kept norms from being tested, if the recording or an option is at fault.
    pub void: Option<String>,
}

/// Looks at the norms of one judge.
struct Norms<'n, 'a> {
    plan: &'n Plan<'n>,
    logic: Logic,
    reader: Reader<'a>,
    reads: Vec<[Facts; 2]>,
    /// The attempts that were made in every step, and so ended every `unless`.
    resets: Facts,
}

impl Norms<'_, '_> {
    /// Whether some step could meet the condition, with these attempts never made.
    fn is_possible(&mut self, link: NodeRef, absent: &Facts) -> bool {
        let condition = self.reader.condition(&mut self.logic, link);
        condition
            .and_then(|steps| self.logic.given(steps, absent, &Facts::NONE))
            .ok()
            .is_none_or(|steps| steps.is_possible())
    }

    fn testing(&mut self, id: NormId, was_judged: bool) -> Testing {
        let automaton = self.reader.automaton;
        let norm = automaton.norm(id);
        let absent = self.plan.absent;
        let optional: Facts =
            absent.iter().filter(|fact| automaton.is_optional(fact.position())).collect();
        let lacks = |facts: Facts| {
            facts.iter().any(|fact| optional.contains(fact) || automaton.is_left_out(fact))
        };
        let mut premise = automaton.facts_under(vec![automaton.premise(id)]);
        for fact in premise.iter().filter(|fact| fact.party().is_none()) {
            premise |= automaton.attempts_under(automaton.unknown(fact).operand).all;
        }
        let can_be_broken = automaton
            .parties()
            .any(|party| self.is_possible(automaton.blames(id, party), &(absent & !optional)));
        let is_about_reset = !(self.reads[id.index()][1] & self.resets).is_empty();
        match was_judged {
            _ if norm.kind == NormKind::Bottom => Testing::Inapplicable,
            true if can_be_broken && !is_about_reset => Testing::Tested,
            false if norm.is_repair || lacks(premise) => Testing::Inapplicable,
            _ => Testing::Untested,
        }
    }
}

/// The first that was `judged` is the whole contract. Any others are the rules, in order.
pub(super) fn test(plan: &Plan<'_>, judged: &[(Trace, Tested)], breaches: &[Breach]) -> Outcome {
    let all = &plan.contracts.rules;
    let resets = plan.automaton.facts_under(judged[0].1.unbroken_resets.clone());
    let mut outcome = Outcome {
        rules: vec![Testing::Inapplicable; all.len()],
        any_norm: !breaches.is_empty(),
        void: None,
    };
    for (trace, tested) in &judged[usize::from(judged.len() > 1)..] {
        let automaton = trace.contract.borrow();
        let logic = Logic::new(&[automaton], Budget(1 << 24));
        let mut norms = Norms {
            plan,
            logic,
            reader: Reader::new(automaton),
            reads: attempts_read(&automaton),
            resets: resets & automaton.attemptable(),
        };
        let mut was_judged = tested.norms.clone();
        trace
            .owed
            .iter()
            .filter(|owed| owed.has_begun(trace))
            .for_each(|owed| was_judged[owed.norm.index()] = true);
        for id in automaton.norms().filter(|&id| automaton.norm(id).kind != NormKind::Trigger) {
            let Some(rule) = all.iter().position(|rule| rule.name == rule_name(automaton, id))
            else {
                continue;
            };
            let testing = norms.testing(id, was_judged[id.index()]);
            outcome.any_norm |= testing == Testing::Tested;
            if outcome.rules[rule] != Testing::Untested && testing != Testing::Inapplicable {
                outcome.rules[rule] = testing;
            }
        }
    }
    breaches
        .iter()
        .filter_map(|breach| breach.event.rule)
        .for_each(|rule| outcome.rules[rule] = Testing::Tested);
    let automaton = plan.automaton;
    let needed = plan.absent.iter().find(|fact| !automaton.is_optional(fact.position()));
    outcome.void = match (resets.iter().next(), needed) {
        (Some(reset), _) => Some(format!(
            "every step is in reset, with `{}` true, so no rule was tested. For a reset that is active low, write `!` before its name in `--map`.",
            automaton.fact_text(reset)
        )),
        (_, Some(attempt)) => Some(format!(
            "no rule was tested, since `--absent` names `{}`, which is not optional. Give its signal with `--map`.",
            plan.attempt_text(attempt)
        )),
        _ => None,
    };
    outcome
}
