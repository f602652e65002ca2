//! The text of each doubt and warning: what was not tested, where, and how to fix that.

use cdl_core::__private::description::{Automaton, Cover, NormId, Parties, Remark, RemarkKind};
use cdl_core::__private::monitor::Fact;
use cdl_core::Party;

use super::{Doubt, Finding, Flaw};
use crate::trace::{cite, cite_at, norm_as_written, written};
use crate::util::text::indented;

const DRIVE: &str = "Let an agent drive that case, or leave out the agent that never does.";

/// The claim, with the place, if there is one, and the fix indented below it.
fn text(claim: &str, place: &str, fix: &str) -> String {
    let details = if place.is_empty() { fix.into() } else { format!("{place}\n{fix}") };
    format!("{claim}\n{}", indented(&details))
}

pub(super) fn word(automaton: Automaton<'_>, finding: &Finding<'_>) -> Doubt {
    let is_warning = matches!(
        finding,
        Finding::Unlisted(_)
            | Finding::Norm(_, Flaw::InnerPremise(_) | Flaw::NoValue(_) | Flaw::FalseFlag(_))
            | Finding::Norm(
                _,
                Flaw::OwnPremiseNeverTrue | Flaw::OnlyForbiddenSteps { is_warning: true }
            )
    );
    let name = |position| automaton.action_name(position);
    let unplaced = |claim: String, fix: &str| text(&claim, "", fix);
    let who = |fact: Fact| automaton.party_label(fact.party().unwrap_or(Party::P0));
    let text = match *finding {
        Finding::Remark(remark) => about_remark(automaton, remark),
        Finding::Discriminant(remark, position) => about_discriminant(automaton, remark, position),
        Finding::NothingAtStake(given) => about_stakes(automaton, given),
        Finding::Norm(id, flaw) => {
            let (claim, fix) = about_norm(automaton, id, flaw);
            text(&claim, &cite(automaton, id), &fix)
        }
        Finding::AbsentSum(update, reader) => about_sum(automaton, update, reader),
        Finding::NoValues(position) => unplaced(
            format!("`values` gives none for `{}`, so it was never attempted", name(position)),
            "Give at least two.",
        ),
        Finding::OneValue(position) => unplaced(
            format!(
                "`values` gives only one for `{}`, so one that is swapped, stale or repeated looks right",
                name(position)
            ),
            "Give at least two.",
        ),
        Finding::LostValue(fact) => unplaced(
            format!(
                "an output of {} was collected from two values of `{}`, and only the last was judged",
                who(fact),
                name(fact.position())
            ),
            "Send one in each step. To replace a value, use `insert` or `with`.",
        ),
        Finding::Unlisted(fact) => unplaced(
            format!(
                "{} asks about `{}`, which no party may attempt, so the answer was always no",
                who(fact),
                name(fact.position())
            ),
            "Add it to a party's list in `parties`.",
        ),
        Finding::NoRunGoesOn(longest) => {
            let claim = "no run goes on: each ends by blaming a party that is not given, so later steps were never checked";
            let fix = "Its duties may ask too much, or the given agents may leave it no way to keep them. The longest run:";
            format!("{}\n\n{}", text(claim, "", fix), indented(&longest.to_string()))
        }
        Finding::MayNotGoOn(ref limit) => {
            text("no run that goes on was found within the limits, so all may end early", "", limit)
        }
        Finding::Unproved(norm) => text(
            "a bounded search checks `eventually` only if its pass is a proof",
            &cite(automaton, norm),
            "Give each agent a `fingerprint` and raise the bound, or write `within`.",
        ),
        Finding::OutOfReach(norm, steps) => text(
            "the bound is too short for this deadline to be missed",
            &cite(automaton, norm),
            &format!("It takes at least `bounded({steps})`."),
        ),
        Finding::Outlasts(norm, steps) => text(
            &format!(
                "this deadline was still open {steps} steps after the end of a run, so it could not be missed"
            ),
            &cite(automaton, norm),
            "Give a longer `period`.",
        ),
        Finding::ShortSpan(norm, gap) => text(
            &format!(
                "this span is shorter than the {gap} between two steps, so no step lies within it"
            ),
            &cite(automaton, norm),
            "Take steps more often, or see that the span has the right unit.",
        ),
        Finding::Uncovered(index) => {
            let cited = |cover: Cover<'_>| {
                let part =
                    format!("cover {} {{ {} }}", cover.name, automaton.with_names(cover.text));
                cite_at(automaton, &part, cover.place)
            };
            text(
                "this cover was never reached by a step that keeps the contract",
                &automaton.covers().nth(index).map(cited).unwrap_or_default(),
                "Try longer runs or other values, or let an agent drive that case.",
            )
        }
        Finding::TimeStands => text(
            "all steps have the same time, so no span ever ran out",
            "",
            "Give times that move on: a `period` above zero, or each step's own time.",
        ),
        Finding::Unchecked(norm) => text(
            "a simulation does not check `eventually` without `patience`",
            &cite(automaton, norm),
            "Say how long it may wait, as in `Simulator::new(contract).patience(50)` with a million rounds at most, or use a search.",
        ),
    };
    Doubt { is_warning, text, waiver: waiver(automaton, finding) }
}

/// How to silence a finding, if `allow` can.
fn waiver(automaton: Automaton<'_>, finding: &Finding<'_>) -> Option<String> {
    let clause_at = |place| automaton.clauses_at(place).next().map(|clause| clause.name);
    let name = match *finding {
        Finding::Norm(id, _)
        | Finding::Unproved(id)
        | Finding::OutOfReach(id, _)
        | Finding::ShortSpan(id, _) => clause_at(automaton.norm(id).place),
        Finding::Remark(Remark { kind: RemarkKind::Constant, place, .. })
        | Finding::Discriminant(Remark { place, .. }, _) => clause_at(place),
        Finding::LostValue(fact) | Finding::Unlisted(fact) => {
            Some(automaton.action_name(fact.position()))
        }
        Finding::OneValue(position) => Some(automaton.action_name(position)),
        Finding::Uncovered(index) => automaton.covers().nth(index).map(|cover| cover.name),
        Finding::AbsentSum(update, _) => Some(var_of(automaton, update)),
        Finding::Remark(_)
        | Finding::NothingAtStake(_)
        | Finding::NoValues(_)
        | Finding::NoRunGoesOn(_)
        | Finding::MayNotGoOn(_)
        | Finding::Unchecked(_)
        | Finding::Outlasts(..)
        | Finding::TimeStands => return None,
    };
    Some(match name {
        Some(name) => {
            format!("If this is as meant, use `Checker::new(contract).allow(\"{name}\")`.")
        }
        None => "If this is as meant, put the norm in a clause, and `allow` that.".into(),
    })
}

/// The name of the `var` that an update changes, as it is declared.
fn var_of(automaton: Automaton<'_>, update: usize) -> &str {
    automaton.update_text(update)[0].split([' ', '#', '[']).next().unwrap_or_default()
}

fn about_remark(automaton: Automaton<'_>, remark: Remark<'_>) -> String {
    let part = written(automaton, remark.place, 80);
    let cited = |part: &str| cite_at(automaton, part, remark.place);
    match remark.kind {
        RemarkKind::Ends => text(
            "this part can be satisfied, and from then on checks nothing",
            &cited(&part),
            "To hold in every step it needs `always(...)` around it, outside any `unless`. If it is meant not to repeat, write `once(...)`.",
        ),
        RemarkKind::DeadTail => text(
            "this regex ends in a repetition that does nothing, since it has matched by then",
            &cited(&format!("<{part}>")),
            "For a duty that lasts, follow the norm with `until`, `through`, `during` or `within`. Or remove the repetition.",
        ),
        RemarkKind::Constant | RemarkKind::Numbered => text(
            "this compares two integers, so it is always true or always false",
            &cited(&part),
            "`&` and `|` join formulas, and do not mask bits. To test bit 7 of `x`, write `bit(x, 7)`.",
        ),
    }
}

fn about_discriminant(automaton: Automaton<'_>, remark: Remark<'_>, position: u8) -> String {
    let of = automaton.value_type(position);
    let meant =
        remark.number.and_then(|number| Some((number, of.variants.get(usize::from(number))?)));
    let (meaning, example) = match meant {
        Some((number, variant)) => (format!("so {number} means `{}::{variant}`", of.name), variant),
        None => ("so no variant has this number".into(), &of.variants[0]),
    };
    text(
        &format!(
            "`{}` carries a `{}`, which a contract numbers by position and not by its discriminants, {meaning}",
            automaton.action_name(position),
            of.name
        ),
        &cite_at(automaton, &written(automaton, remark.place, 80), remark.place),
        &format!("Name the variant, as in `{}::{example}`.", of.name),
    )
}

fn about_stakes(automaton: Automaton<'_>, given: Parties) -> String {
    let others: Parties =
        automaton.norms().flat_map(|id| automaton.norm(id).blamable.iter()).collect();
    let fix = if others.is_empty() {
        "Add a norm that can be broken.".into()
    } else {
        let others = automaton.blame_label(others);
        format!("The norms can blame {others}: is the agent given for the right party?")
    };
    let given = automaton.blame_label(given);
    text(&format!("no norm can blame {given}, so any agent would pass"), "", &fix)
}

fn about_sum(automaton: Automaton<'_>, update: usize, reader: Option<NormId>) -> String {
    let [change, condition] =
        automaton.written_update(update).map(|text| automaton.with_names(text));
    let var = var_of(automaton, update);
    let is_map = automaton.updates().nth(update).is_some_and(|update| update.change.may_grow());
    let (effect, target) = match is_map {
        true => (format!("the sum was absent, and `{var}` lost that key"), format!("{var}[key]")),
        false => (format!("`{var}` was absent from then on, and a rule read it"), var.into()),
    };
    text(
        &format!("`on {condition} {{ {change} }}` was taken with an absent value, so {effect}"),
        &reader.map(|norm| cite(automaton, norm)).unwrap_or_default(),
        &format!(
            "Update it only in steps that have the value, as in `on data {{ {target} += data }}`."
        ),
    )
}

/// The claim and the fix for a flaw of a norm.
fn about_norm(automaton: Automaton<'_>, id: NormId, flaw: Flaw) -> (String, String) {
    let norm = automaton.norm(id);
    let who = automaton.party_label(norm.subject);
    let action = automaton.action_name(norm.position);
    let named =
        |formula: Option<(_, &str)>| automaton.with_names(formula.map_or("", |formula| formula.1));
    let assumed = |index| named(automaton.assumptions(id).nth(index));
    let comparison = |fact| automaton.with_names(automaton.written_unknown(fact).text);
    let forbidding = || {
        let attempt = automaton.attempt_text(norm.subject, norm.position);
        format!("must_{}(!{attempt})", automaton.party_suffix(norm.subject))
    };
    match flaw {
        Flaw::EndedBySilence => (
            "this norm was never in force: an absent value differs from every number, so silence ends it".into(),
            "Ask for the attempt too, as in `until (ack & ack != id)`.".into(),
        ),
        Flaw::NeverInForce => (
            "this norm was never in force".into(),
            format!("{DRIVE} If it is the end of a deadline that is always met early, write `within`."),
        ),
        Flaw::PremiseNeverTrue => (
            "this norm was never put to the test: whenever it was in force, what comes before its `->` was false".into(),
            DRIVE.into(),
        ),
        Flaw::OwnPremiseNeverTrue => (
            format!("what comes before this norm's `->` was never true, although {who} made the attempts that it reads"),
            "The norm may forbid something that a correct agent never does.".into(),
        ),
        Flaw::OnlyForbiddenSteps { .. } => (
            "this norm was never put to the test: only steps that the contract forbids could have tested it, and Mealy agents are not run on those".into(),
            "If the agent must cope with such a call, allow the call, or repair it with `|>`. Otherwise let an agent drive that case.".into(),
        ),
        Flaw::AfterViolation(other) => {
            let (first, then) = (norm_as_written(automaton, other), norm_as_written(automaton, id));
            let claim = match norm.triggers {
                Some(_) => "this norm was never in force",
                None => "this norm was never put to the test",
            };
            (
                format!("{claim}, and it cannot apply after a step that breaks `{first}`, since a violation ends the run"),
                format!("To say what must follow when that norm is broken, use `|>`, as in `{first} |> {then}`. Otherwise let an agent drive that case."),
            )
        }
        Flaw::AlwaysExcused(index) => (
            format!("this duty waited, but never with `{}` true, so the assumption excused every wait", assumed(index)),
            DRIVE.into(),
        ),
        Flaw::UnusedPermission => (
            format!("{who} never attempts `{action}`, so this permission was never used"),
            format!("Drive that case. To forbid the attempt, write `{}`.", forbidding()),
        ),
        Flaw::Unbreakable(other) => (
            format!(
                "{who} attempts `{action}` and {} never does, so this cannot be broken: `F` forbids only what all attempt together",
                automaton.party_label(other)
            ),
            format!("To forbid the attempt itself, write `{}`.", forbidding()),
        ),
        Flaw::OwnExcuse(index) => (
            format!("{who} can excuse itself: it can keep `{}` false whatever the others attempt", assumed(index)),
            "Assume only what the others do.".into(),
        ),
        Flaw::NeverMet => (
            format!("{who} never met this norm by what it attempted: each time the duty lapsed, was excused, stayed open, or held of itself"),
            "See that its condition lasts until the deadline, and that the party cannot end the duty or pass it on. Or let an agent drive that case.".into(),
        ),
        Flaw::NeverMetButByAbsence(fact) => (
            format!("{who} never met this norm by what it attempted: `{}` never had a value on both sides, and two absent sides are equal", comparison(fact)),
            "To keep a value of the trigger's step, bind it with `as`, as in `<ask as a> must_p(reply == a)`. Otherwise ask for the attempt too, as in `reply & reply == x`.".into(),
        ),
        Flaw::WrongSubject(party) => (
            format!("this norm blamed {who}, which is not given, for what only {} attempts, so the run was let go", automaton.party_label(party)),
            format!("If it is that party's duty, write `must_{}`.", automaton.party_suffix(party)),
        ),
        Flaw::NoOrdinaryStep => (
            "this norm blamed a generated party that had no choice, so the run was lost: every step that could have met the norm was immediate".into(),
            "A generated party attempts nothing while a handler has messages queued. Give the duty a deadline in time that is at least the `period`, as in `within 1s`.".into(),
        ),
        Flaw::InnerPremise(index) => (
            format!("`{}` was never true in this norm, so what comes after its `->` was not tested", named(automaton.inner_premises(id).nth(index))),
            DRIVE.into(),
        ),
        Flaw::NoValue(fact) => (
            format!("a side of `{}` was absent whenever this norm was judged, so no values were compared", comparison(fact)),
            "If the attempt must be made, ask for it too, as in `state & state != 0`.".into(),
        ),
        Flaw::FalseFlag(fact) => {
            let flag = automaton.attempt_text(norm.subject, fact.position());
            (
                format!("this norm was met by `{flag}` with the value false, since a name alone asks only for the attempt"),
                format!("To ask for true, write `{flag} == 1`."),
            )
        }
    }
}
