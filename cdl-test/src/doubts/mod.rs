//! What a check covered, and the reasons why a pass may prove less than it seems to.
//!
//! A [`CoverageTracker`] notes which goals the steps of a check reach. Read [`about_pass`] first: it
//! turns the goals that were missed into [`Finding`]s, which [`word_findings`] puts into words. A finding
//! is either a doubt, which fails `assert_keeps!`, or a warning, which may well be intended.
//!
//! This folder does not know whether the steps came from a search, a simulation or a `Watch`, so
//! all of them raise the same doubts. A finding never changes a verdict.

mod coverage;
mod covers;
mod goals;
mod norms;
mod reads;
mod silence;
mod sums;
mod tracker;
mod wording;

use std::fmt;

use cdl_core::__private::description::{
    Ageing, Automaton, NormId, OperandKind, Parties, Remark, RemarkKind, SourceRange, Template,
    common,
};
use cdl_core::__private::monitor::{Fact, Facts, StateId, Time};
pub use coverage::Coverage;
pub(crate) use covers::Covers;
pub(crate) use goals::{GoalProbe, NormGoal};
pub(crate) use norms::Flaw;
use norms::NormReview;
pub(crate) use reads::{Reads, UnknownReads};
pub(crate) use silence::is_ended_by_silence;
pub(crate) use tracker::{CoverageGoal, CoverageTracker};

use crate::judge::setup::Setup;
use crate::judge::step::RawStep;
use crate::trace::Trace;

/// A reason not to trust a pass, such as a rule that never applied in any run. Print it with `{}` to see
/// what was not tested, where that is in the contract, and what to do.
///
/// [`assert_keeps!`](crate::assert_keeps) fails if a pass has any doubt. If the situation is intended, you
/// can silence most doubts with [`Checker::allow`](crate::Checker::allow).
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Doubt {
    is_warning: bool,
    /// What was not shown, followed by lines that give the place and the fix.
    text: String,
    /// How to silence the doubt, if `allow` can.
    waiver: Option<String>,
}

impl Doubt {
    /// The text for the notes of an audit, which has no `allow` to suggest.
    pub(crate) fn without_waiver(self) -> String {
        self.text
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", if self.is_warning { "warning" } else { "doubt" }, self.text)?;
        self.waiver.iter().try_for_each(|waiver| write!(f, "\n  {waiver}"))
    }
}

debug_as_display!(Doubt);

/// A doubt or a warning, before it is put into words.
pub(crate) enum Finding<'a> {
    /// A part of the contract that may not mean what it seems to.
    Remark(Remark<'a>),
    /// The value of this action, an enum with discriminants of its own, is compared with a number.
    Discriminant(Remark<'a>, u8),
    /// No norm can blame these given parties.
    NothingAtStake(Parties),
    Norm(NormId, Flaw),
    /// The update with this index made its `var` absent, and then this norm, or else a trigger, read the `var`.
    AbsentSum(usize, Option<NormId>),
    /// `values` gives no value for the action at this position.
    NoValues(u8),
    /// `values` gives only one value for the action at this position.
    OneValue(u8),
    /// An agent's output was collected from two values of this attempt.
    LostValue(Fact),
    /// The fact's party asked about the fact's action, which no party may attempt.
    Unlisted(Fact),
    /// Every run ended by blaming a generated party. This is the longest run.
    NoRunGoesOn(&'a Trace),
    /// The search for an endless run reached a limit, which this text explains.
    MayNotGoOn(String),
    /// A simulation had no patience by which to judge this `eventually`.
    Unchecked(NormId),
    /// A bounded search could not judge this `eventually`.
    Unproved(NormId),
    /// A bounded search would need this many steps to see this deadline missed.
    OutOfReach(NormId, usize),
    /// This deadline was still open when a simulated run had gone on for this many more steps.
    Outlasts(NormId, u64),
    /// The span of this norm is shorter than this time, which is the least between two steps.
    ShortSpan(NormId, Time),
    /// Nothing reached the `cover` with this index.
    Uncovered(usize),
    /// All steps have the same time.
    TimeStands,
}

impl Finding<'_> {
    /// If the finding is that a norm was never tested, that norm.
    pub fn untested_norm(&self) -> Option<NormId> {
        let Self::Norm(id, flaw) = *self else { return None };
        matches!(
            flaw,
            Flaw::NeverInForce
                | Flaw::EndedBySilence
                | Flaw::PremiseNeverTrue
                | Flaw::AfterViolation(_)
        )
        .then_some(id)
    }
}

/// The findings about the contract alone, apart from those in the `allowed` clauses.
pub(crate) fn about_contract<'a>(automaton: Automaton<'a>, allowed: &[String]) -> Vec<Finding<'a>> {
    let mut found = Vec::new();
    for remark in automaton.remarks() {
        match remark.kind {
            RemarkKind::Ends | RemarkKind::DeadTail => found.push(Finding::Remark(remark)),
            _ if is_allowed(automaton, remark.place, allowed) => {}
            RemarkKind::Constant => found.push(Finding::Remark(remark)),
            RemarkKind::Numbered => {
                let mut compared = (0..64).filter(|position| remark.actions >> position & 1 != 0);
                let position =
                    compared.find(|&position| automaton.value_type(position).has_own_numbers);
                found.extend(position.map(|position| Finding::Discriminant(remark, position)));
            }
        }
    }
    found
}

/// All the findings about a check that passed with agents for the `given` parties.
pub(crate) fn about_pass<'a>(
    automaton: Automaton<'a>,
    given: Parties,
    setup: &Setup,
    tracker: &CoverageTracker,
) -> Vec<Finding<'a>> {
    let mut found = about_contract(automaton, &setup.allowed);
    if automaton.norms().all(|id| common(automaton.norm(id).blamable, given).is_empty()) {
        found.push(Finding::NothingAtStake(given));
    }
    let is_watched = |&id: &NormId| is_watched(automaton, id, &setup.allowed);
    let mut review = NormReview::new(automaton, given, tracker);
    for id in automaton.norms().filter(is_watched) {
        found.extend(review.flaws(id).into_iter().map(|flaw| Finding::Norm(id, flaw)));
    }
    let lost_runs = tracker.lost_runs.iter().copied().filter(is_watched);
    found.extend(lost_runs.map(|id| Finding::Norm(id, Flaw::NoOrdinaryStep)));
    let is_named = |name: &str| setup.allowed.iter().any(|allowed| allowed == name);
    for (sum, update) in tracker.absent_sums() {
        let readers: Vec<NormId> = automaton
            .norms()
            .filter(|&id| !(automaton.facts_of(id) & sum.readers).is_empty())
            .collect();
        let reader = readers.iter().copied().find(is_watched);
        if !is_named(&sum.name) && (reader.is_some() || readers.is_empty()) {
            found.push(Finding::AbsentSum(update, reader));
        }
    }
    let is_unnamed = |fact: &Fact| !is_named(automaton.action_name(fact.position()));
    found.extend(tracker.lost.iter().filter(is_unnamed).map(Finding::LostValue));
    found.extend(tracker.unlisted.iter().filter(is_unnamed).map(Finding::Unlisted));
    let is_wanted = |finding: &Finding<'_>| match *finding {
        Finding::Uncovered(index) => automaton.covers().nth(index).is_some_and(|cover| {
            !is_named(cover.name) && !is_allowed(automaton, cover.place, &setup.allowed)
        }),
        _ => true,
    };
    found.extend(tracker.covers.unreached().into_iter().filter(is_wanted));
    found.extend(about_values(automaton, given, setup));
    // A handler's messages take no time, so no span is too short for them.
    let period = automaton.period().filter(|period| tracker.handlers.is_empty() || period.0 == 0);
    found.extend(about_times(automaton, period, &setup.allowed));
    found
}

/// The findings about spans of time, if `gap` is the least time between two steps.
pub(crate) fn about_times(
    automaton: Automaton<'_>,
    gap: Option<Time>,
    allowed: &[String],
) -> Vec<Finding<'static>> {
    let Some(gap) = gap.filter(|_| automaton.has_spans()) else { return Vec::new() };
    if gap == Time(0) {
        return vec![Finding::TimeStands];
    }
    let short = |template: Template| {
        let is_fixed =
            template.ageing != Ageing::Never && template.span.kind() == OperandKind::Number;
        let span = is_fixed
            .then(|| automaton.value_of(template.span, &mut &RawStep::default(), &[]))??;
        let norm = automaton.live(template.table, StateId::START).next()?.norm;
        // Steps that bring their own times can share one, and so meet a deadline of `0s`.
        let is_instant =
            span == 0 && template.ageing == Ageing::Deadline && automaton.period().is_none();
        (span < gap.0 && !is_instant && is_watched(automaton, norm, allowed))
            .then_some(Finding::ShortSpan(norm, gap))
    };
    automaton.templates().filter_map(|id| short(automaton.template(id))).collect()
}

/// The findings about a bounded search in which some run reached the bound. `out_of_reach` has each
/// deadline that no run could miss, with the bound that would be enough.
pub(crate) fn about_bound(
    automaton: Automaton<'_>,
    given: Parties,
    setup: &Setup,
    out_of_reach: &[(NormId, usize)],
) -> Vec<Finding<'static>> {
    let is_watched = |id: NormId| is_watched(automaton, id, &setup.allowed);
    let deadlines = out_of_reach.iter().filter(|&&(id, _)| is_watched(id));
    let deadlines = deadlines.map(|&(id, steps)| Finding::OutOfReach(id, steps));
    let is_given = |id| given.contains(automaton.norm(id).subject);
    let duties = automaton.eventualities().filter(|&id| is_given(id) && is_watched(id));
    deadlines.chain(duties.map(Finding::Unproved)).collect()
}

/// The findings about the lists of values that the generated parties try.
fn about_values(automaton: Automaton<'_>, given: Parties, setup: &Setup) -> Vec<Finding<'static>> {
    let topics = |facts: Facts| facts.iter().map(Fact::topic).collect::<Facts>();
    let generated = automaton.attemptable() & !Facts::by(given);
    let compared = topics(automaton.attempts_in_expressions().with_value & generated);
    let is_named =
        |fact: Fact| setup.allowed.iter().any(|it| it == automaton.action_name(fact.position()));
    let finding = |fact: Fact| match setup.values(fact.position()) {
        Some([]) => Some(Finding::NoValues(fact.position())),
        Some([_]) if compared.contains(fact) && !is_named(fact) => {
            Some(Finding::OneValue(fact.position()))
        }
        _ => None,
    };
    topics(generated).iter().filter_map(finding).collect()
}

/// Whether doubts about a norm are reported, which they are unless a clause around it is `allowed`.
fn is_watched(automaton: Automaton<'_>, norm: NormId, allowed: &[String]) -> bool {
    !is_allowed(automaton, automaton.norm(norm).place, allowed)
}

fn is_allowed(automaton: Automaton<'_>, place: SourceRange<'_>, allowed: &[String]) -> bool {
    automaton.clauses_at(place).any(|clause| allowed.iter().any(|name| name == clause.name))
}

/// Puts findings into words, and returns the doubts and then the warnings, without repeats.
pub(crate) fn word_findings(
    automaton: Automaton<'_>,
    findings: &[Finding<'_>],
) -> (Vec<Doubt>, Vec<Doubt>) {
    let mut seen = rustc_hash::FxHashSet::default();
    let all = findings.iter().map(|finding| wording::word(automaton, finding));
    all.filter(|doubt| seen.insert(doubt.clone())).partition(|doubt| !doubt.is_warning)
}
