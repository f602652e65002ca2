//! The ways in which a pass proves less than it seems to. A doubt fails `assert_keeps!`. A warning is
//! about what may be meant, and does not.

mod coverage;
mod exercised;
mod goals;
mod norms;
mod reads;
#[cfg(any(feature = "logs", feature = "waveform"))]
mod recorded;
mod silence;
mod sums;
mod wording;

use std::fmt;

use cdl_core::__private::description::{
    Ageing, Automaton, NormId, OperandKind, Remark, RemarkKind, SourceRange, Template, common,
};
use cdl_core::__private::monitor::{Fact, Facts, StateId, Time};
use cdl_core::Blame;
pub use coverage::Coverage;
pub(crate) use exercised::{CoverageGoal, CoverageTracker};
pub(crate) use goals::{NormGoal, Probe};
pub(crate) use reads::norm_reads;
use norms::{Flaw, NormReview};
#[cfg(any(feature = "logs", feature = "waveform"))]
pub(crate) use reads::{attempts_deciding, attempts_read};
#[cfg(any(feature = "logs", feature = "waveform"))]
pub(crate) use recorded::{Equality, about_recording};

use crate::judge::setup::Setup;
use crate::judge::step::RawStep;
use crate::trace::Trace;

/// A reason why a pass proves less than it seems to. `Display` says what was not shown, where, and
/// what to write.
///
/// [`assert_keeps!`](crate::assert_keeps) fails on any.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Doubt {
    is_warning: bool,
    /// What was not shown, and below it the place and the mend.
    text: String,
    /// How to silence it, if `allow` can.
    waiver: Option<String>,
}

impl Doubt {
    /// Its text as a note of an audit, which has no settings.
    pub(crate) fn without_waiver(self) -> String {
        self.text
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", if self.is_warning { "warning" } else { "doubt" }, self.text)?;
        self.waiver.iter().try_for_each(|waiver| write!(f, " {waiver}"))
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
    NothingAtStake(Blame),
    Norm(NormId, Flaw),
    /// The update with this index made its `var` absent, and this norm or some trigger read that.
    AbsentSum(usize, Option<NormId>),
    /// `values` gives none for this action.
    NoValues(u8),
    /// `values` gives only one for this action.
    OneValue(u8),
    /// An agent's output was collected from two values of this attempt.
    LostValue(Fact),
    /// A party asked whether another attempts an action that none may. The fact is the asker's.
    Unlisted(Fact),
    /// Every run ended by the fault of a party that is not given. This is the longest.
    NoRunGoesOn(&'a Trace),
    /// The search for a run that goes on stopped, as this text explains.
    MayNotGoOn(String),
    /// A simulation did not judge this `eventually`.
    Unchecked(NormId),
    /// A bounded search could not judge this `eventually`.
    Unproved(NormId),
    /// A bounded search would need so many steps to see this deadline missed.
    OutOfReach(NormId, usize),
    /// This deadline was still open when a simulated run had gone on for so many more steps.
    Outlasts(NormId, u64),
    /// The span of this norm is shorter than this time, which is the least between two steps.
    ShortSpan(NormId, Time),
    /// All steps have one time.
    TimeStands,
}

impl Finding<'_> {
    /// The norm that it says was never put to the test, if it says that.
    pub fn untested_norm(&self) -> Option<NormId> {
        match *self {
            Self::Norm(id, Flaw::NeverInForce | Flaw::EndedBySilence | Flaw::PremiseNeverTrue) => {
                Some(id)
            }
            _ => None,
        }
    }
}

/// What is found with no agent, but for what is `allowed`.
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

/// What is found about a pass with these parties given.
pub(crate) fn about_pass<'a>(
    automaton: Automaton<'a>,
    given: Blame,
    setup: &Setup,
    exercised: &CoverageTracker,
) -> Vec<Finding<'a>> {
    let mut found = about_contract(automaton, &setup.allowed);
    if automaton.norms().all(|id| common(automaton.norm(id).blamable, given).is_empty()) {
        found.push(Finding::NothingAtStake(given));
    }
    let is_watched =
        |&id: &NormId| !is_allowed(automaton, automaton.norm(id).place, &setup.allowed);
    let mut review = NormReview::new(automaton, given, exercised);
    for id in automaton.norms().filter(is_watched) {
        found.extend(review.flaws(id).into_iter().map(|flaw| Finding::Norm(id, flaw)));
    }
    let is_named = |name: &str| setup.allowed.iter().any(|allowed| allowed == name);
    for (sum, update) in exercised.absent_sums() {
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
    found.extend(exercised.lost.iter().filter(is_unnamed).map(Finding::LostValue));
    found.extend(exercised.unlisted.iter().filter(is_unnamed).map(Finding::Unlisted));
    found.extend(about_values(automaton, given, setup));
    found.extend(about_times(automaton, automaton.period(), &setup.allowed));
    found
}

/// What is found about the spans, if `gap` is the least time by which steps move on.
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
        let is_watched = !is_allowed(automaton, automaton.norm(norm).place, allowed);
        (span < gap.0 && is_watched).then_some(Finding::ShortSpan(norm, gap))
    };
    automaton.templates().filter_map(|id| short(automaton.template(id))).collect()
}

/// What a search could not show, since some of its runs reached its bound.
pub(crate) fn about_bound(
    automaton: Automaton<'_>,
    given: Blame,
    setup: &Setup,
    out_of_reach: &[(NormId, usize)],
) -> Vec<Finding<'static>> {
    let is_watched = |id: NormId| !is_allowed(automaton, automaton.norm(id).place, &setup.allowed);
    let deadlines = out_of_reach.iter().filter(|deadline| is_watched(deadline.0));
    let duties = automaton
        .eventualities()
        .filter(|&id| given.contains(automaton.norm(id).subject) && is_watched(id));
    deadlines
        .map(|&(id, steps)| Finding::OutOfReach(id, steps))
        .chain(duties.map(Finding::Unproved))
        .collect()
}

/// What is found about the values that missing parties were given to try.
fn about_values(automaton: Automaton<'_>, given: Blame, setup: &Setup) -> Vec<Finding<'static>> {
    let topics = |facts: Facts| facts.iter().map(Fact::topic).collect::<Facts>();
    let missing = automaton.attemptable() & !Facts::by(given);
    let compared = topics(automaton.attempts_in_expressions().with_value & missing);
    let finding = |fact: Fact| match setup.values(fact.position()) {
        Some([]) => Some(Finding::NoValues(fact.position())),
        Some([_]) if compared.contains(fact) => Some(Finding::OneValue(fact.position())),
        _ => None,
    };
    topics(missing).iter().filter_map(finding).collect()
}

fn is_allowed(automaton: Automaton<'_>, place: SourceRange<'_>, allowed: &[String]) -> bool {
    automaton.clauses_at(place).any(|clause| allowed.iter().any(|name| name == clause.name))
}

/// The doubts and the warnings that some findings are, each once.
pub(crate) fn worded(
    automaton: Automaton<'_>,
    findings: &[Finding<'_>],
) -> (Vec<Doubt>, Vec<Doubt>) {
    let mut seen = rustc_hash::FxHashSet::default();
    let all = findings.iter().map(|finding| wording::word(automaton, finding));
    all.filter(|doubt| seen.insert(doubt.clone())).partition(|doubt| !doubt.is_warning)
}
