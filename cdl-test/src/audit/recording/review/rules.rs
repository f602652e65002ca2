//! Which rules of a contract a recording has tested.

use cdl_core::__private::description::{NormId, NormKind};
use cdl_core::__private::monitor::Facts;
use cdl_core::__private::symbolic::{Budget, Logic, NodeRef, Reader};

use super::{Violation, reported, rule_index};
use crate::audit::recording::Plan;
use crate::audit::recording::doubts::norm_reads;
use crate::audit::recording::judge::Judged;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RuleCoverage {
    Tested,
    Untested,
    /// The rule is only about optional signals that the recording lacks.
    Inapplicable,
}

pub(super) struct CoverageSummary {
    /// The coverage of each rule. A rule is tested if all its applicable norms are.
    pub rules: Vec<RuleCoverage>,
    pub any_norm: bool,
    /// What kept norms from being tested, if the recording or an option is the cause.
    pub vacuity: Option<String>,
}

/// Decides the coverage of the norms of one judge's contract.
struct NormCoverage<'n, 'a> {
    plan: &'n Plan<'n>,
    logic: Logic,
    reader: Reader<'a>,
    /// For each norm, the attempts that it reads in any step.
    reads: Vec<Facts>,
    /// The attempts that were made in every step, and so ended every `unless`.
    resets: Facts,
}

impl NormCoverage<'_, '_> {
    /// Whether some step could meet the condition, with these attempts never made.
    fn is_possible(&mut self, link: NodeRef, absent: &Facts) -> bool {
        let condition = self.reader.condition(&mut self.logic, link);
        let steps = condition.and_then(|steps| self.logic.given(steps, absent, &Facts::NONE));
        steps.ok().is_none_or(|steps| steps.is_possible())
    }

    fn coverage(&mut self, id: NormId, was_judged: bool) -> RuleCoverage {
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
        let is_about_reset = !(self.reads[id.index()] & self.resets).is_empty();
        match was_judged {
            _ if norm.kind == NormKind::Bottom => RuleCoverage::Inapplicable,
            true if can_be_broken && !is_about_reset => RuleCoverage::Tested,
            false if norm.is_repair || lacks(premise) => RuleCoverage::Inapplicable,
            _ => RuleCoverage::Untested,
        }
    }
}

/// Finds the coverage of each rule. `judged` has the whole contract, and then any single rules.
pub(super) fn measure(
    plan: &Plan<'_>,
    judged: &[Judged],
    violations: &[Violation],
) -> CoverageSummary {
    let all = &plan.contracts.rules;
    let resets = plan.automaton.facts_under(judged[0].tested.unbroken_resets.clone());
    let mut summary = CoverageSummary {
        rules: vec![RuleCoverage::Inapplicable; all.len()],
        any_norm: !violations.is_empty(),
        vacuity: None,
    };
    for Judged { trace, tested, .. } in reported(judged) {
        let automaton = trace.automaton();
        let logic = Logic::new(&[automaton], Budget(1 << 24));
        let mut norms = NormCoverage {
            plan,
            logic,
            reader: Reader::new(automaton),
            reads: norm_reads(&automaton).iter().map(|reads| reads.ever).collect(),
            resets: resets & automaton.attemptable(),
        };
        let mut was_judged = tested.norms.clone();
        for owed in trace.owed.iter().filter(|owed| owed.has_begun(trace)) {
            was_judged[owed.norm.index()] = true;
        }
        for id in automaton.norms().filter(|&id| automaton.norm(id).kind != NormKind::Trigger) {
            let Some(rule) = rule_index(all, automaton, id) else {
                continue;
            };
            let coverage = norms.coverage(id, was_judged[id.index()]);
            summary.any_norm |= coverage == RuleCoverage::Tested;
            if summary.rules[rule] != RuleCoverage::Untested
                && coverage != RuleCoverage::Inapplicable
            {
                summary.rules[rule] = coverage;
            }
        }
    }
    for rule in violations.iter().filter_map(|violation| violation.event.rule) {
        summary.rules[rule] = RuleCoverage::Tested;
    }
    let automaton = plan.automaton;
    let needed = plan.absent.iter().find(|fact| !automaton.is_optional(fact.position()));
    summary.vacuity = match (resets.iter().next(), needed) {
        (Some(reset), _) => Some(format!(
            "every step is in reset, with `{}` true, so no rule was tested. For a reset that is active low, write `!` before its name in `--map`.",
            automaton.fact_text(reset)
        )),
        (_, Some(attempt)) => Some(format!(
            "no rule was tested, because `--absent` names `{}`, which is not optional. Give its signal with `--map`.",
            plan.attempt_text(attempt)
        )),
        _ => None,
    };
    summary
}
