//! The text of each doubt and warning: what was not tested, where, and how to fix that.

use cdl_core::__private::description::{Automaton, Cover, NormId, Parties, Remark, RemarkKind};
use cdl_core::__private::monitor::Fact;
use cdl_core::Party;

use super::{Doubt, Finding, Flaw};
use crate::trace::{cite, cite_at, norm_as_written, written};
use crate::util::text::indented;

const DRIVE: &str = "To test it, some run must reach this situation: try longer runs, or list more values with `values`.\n\
    If one of your agents never causes the situation, change that agent, or leave it out so \
    that cdl generates its party.";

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
            format!(
                "`values` lists no value for `{}`, so no generated party ever did it",
                name(position)
            ),
            "List at least two values.",
        ),
        Finding::OneValue(position) => unplaced(
            format!(
                "`values` lists only one value for `{}`, so a bug that swaps, repeats or keeps \
                 an old value cannot be seen",
                name(position)
            ),
            "List at least two values.",
        ),
        Finding::LostValue(fact) => unplaced(
            format!(
                "an output of {} was collected from two values of `{}`, and only the last value \
                 was checked",
                who(fact),
                name(fact.position())
            ),
            "An action can have only one value in each step, so send the values in separate \
             steps.\n\
             If you meant to replace the first value, use `ActionSet::insert` or \
             `ActionSet::with`.",
        ),
        Finding::Unlisted(fact) => unplaced(
            format!(
                "{} asks about `{}`, but no party has that action, so it never happened",
                who(fact),
                name(fact.position())
            ),
            "Add the action to a party's list in the contract's `parties`.",
        ),
        Finding::NoRunGoesOn(longest) => {
            let claim = "no run goes on: every run ends with a generated party being blamed, so later \
                steps were never checked";
            let fix = "Either the rules for that party ask too much, or your agents leave it no way \
                to keep them. This is the longest run:";
            format!("{}\n\n{}", text(claim, "", fix), indented(&longest.to_string()))
        }
        Finding::MayNotGoOn(ref limit) => text(
            "no run that goes on was found before the search reached a limit, so every run \
             may end early with a generated party being blamed",
            "",
            limit,
        ),
        Finding::Unproved(norm) => text(
            "this rule was not checked: a bounded search can check `eventually` only if its \
             pass is a proof",
            &cite(automaton, norm),
            "For a proof, call `fingerprint` in each agent and raise the bound until no new \
             state is left.\n\
             Or replace `eventually` with a deadline, using `within`.",
        ),
        Finding::OutOfReach(norm, steps) => text(
            "the bound is too short: every run ended before this deadline could be missed",
            &cite(automaton, norm),
            &format!("Raise the bound to at least `bounded({steps})`."),
        ),
        Finding::Outlasts(norm, steps) => text(
            &format!(
                "this deadline was still open {steps} steps after the planned end of a run, so \
                 no run could miss it"
            ),
            &cite(automaton, norm),
            "Set a longer `period`, so that the deadline comes within fewer steps.",
        ),
        Finding::ShortSpan(norm, gap) => text(
            &format!(
                "this span is shorter than the {gap} between two steps, so no step falls within it"
            ),
            &cite(automaton, norm),
            "Check the unit of the span, or take steps more often, with a shorter `period`.",
        ),
        Finding::Uncovered(index) => {
            let cited = |cover: Cover<'_>| {
                let part =
                    format!("cover {} {{ {} }}", cover.name, automaton.with_names(cover.text));
                cite_at(automaton, &part, cover.place)
            };
            text(
                "this cover was never reached, except perhaps in a step that violates the contract",
                &automaton.covers().nth(index).map(cited).unwrap_or_default(),
                "Try longer runs or more values, or change one of your agents so that it causes \
                 this situation.",
            )
        }
        Finding::TimeStands => text(
            "all steps have the same time, so no span of time ever ran out",
            "",
            "Set a `period` above zero, or give the steps times that increase.",
        ),
        Finding::Unchecked(norm) => text(
            "this rule was not checked: random runs can check `eventually` only with `patience`",
            &cite(automaton, norm),
            "Say how long the rule may wait, by calling `.patience(50)`, for example, on the \
             `Checker` or `Simulator`. The most is a million rounds.\n\
             Or replace `eventually` with a deadline, using `within`.",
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
            format!("If this is intended, say so with `Checker::new(contract).allow(\"{name}\")`.")
        }
        None => "If this is intended, put the rule in a named `clause`, and pass that name to \
            `Checker::allow`."
            .into(),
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
            "this part of the contract applies only one time: it can be satisfied, and from \
             then on checks nothing",
            &cited(&part),
            "To apply it in every step, put `always(...)` around it, outside any `unless`.\n\
             If it should apply only one time, put `once(...)` around it.",
        ),
        RemarkKind::DeadTail => text(
            "the repetition at the end of this trigger has no effect, because the trigger has \
             already matched before the repetition starts",
            &cited(&format!("<{part}>")),
            "To make a rule last for several steps, follow it with `until`, `through`, `during` \
             or `within`. Otherwise remove the repetition.",
        ),
        RemarkKind::Constant | RemarkKind::Numbered => text(
            "this compares two constants, so it is always true or always false",
            &cited(&part),
            "In a contract, `&` and `|` mean \"and\" and \"or\", and do not work on bits. To \
             test bit 7 of `x`, write `bit(x, 7)`.",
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
            "`{}` carries a `{}`, and a contract numbers the variants of an enum by position \
             instead of by their discriminants, {meaning}",
            automaton.action_name(position),
            of.name
        ),
        &cite_at(automaton, &written(automaton, remark.place, 80), remark.place),
        &format!("Write the variant's name instead of a number, as in `{}::{example}`.", of.name),
    )
}

fn about_stakes(automaton: Automaton<'_>, given: Parties) -> String {
    let others: Parties =
        automaton.norms().flat_map(|id| automaton.norm(id).blamable.iter()).collect();
    let fix = if others.is_empty() {
        "Add a rule that the agent could break.".into()
    } else {
        let others = automaton.blame_label(others);
        format!(
            "The rules can blame only {others}. Check that the agent is given for the right party."
        )
    };
    let given = automaton.blame_label(given);
    text(&format!("no rule can blame {given}, so any agent would pass"), "", &fix)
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
        &format!(
            "`on {condition} {{ {change} }}` ran in a step where its value was absent, so {effect}"
        ),
        &reader.map(|norm| cite(automaton, norm)).unwrap_or_default(),
        &format!(
            "Run the update only in steps that have the value, as in `on data {{ {target} += \
             data }}`."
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
            "this rule was never in force: an action that does not happen has an absent value, \
             which differs from every number, so silence ends it"
                .into(),
            "Require the action to happen as well, as in `until (ack & ack != id)`.".into(),
        ),
        Flaw::NeverInForce => (
            "this rule was never in force".into(),
            format!(
                "{DRIVE}\n\
                 If the rule is the last step of a deadline that is always met early, write the \
                 deadline with `within`."
            ),
        ),
        Flaw::PremiseNeverTrue => (
            "this rule was never put to the test: the condition before its `->` was false \
             whenever the rule was in force"
                .into(),
            DRIVE.into(),
        ),
        Flaw::OwnPremiseNeverTrue => (
            format!(
                "the condition before this rule's `->` was never true, although {who} did the \
                 actions that the condition mentions"
            ),
            "That is fine if the rule forbids something that a correct agent never does. \
             Otherwise check the condition."
                .into(),
        ),
        Flaw::OnlyForbiddenSteps { .. } => (
            "this rule was never put to the test: only steps that the contract forbids could \
             have tested it, and cdl does not call a Mealy agent in such a step"
                .into(),
            "If your code must handle such a call, remove the rule that forbids the call, or \
             use `|>` to say what must follow it.\n\
             Otherwise make some allowed call reach this situation."
                .into(),
        ),
        Flaw::AfterViolation(other) => {
            let (first, then) = (norm_as_written(automaton, other), norm_as_written(automaton, id));
            let claim = match norm.triggers {
                Some(_) => "this rule was never in force",
                None => "this rule was never put to the test",
            };
            (
                format!(
                    "{claim}, and it cannot apply after a step that breaks `{first}`, because a \
                     violation ends the run"
                ),
                format!(
                    "To say what must happen after that rule is broken, use `|>`, as in \
                     `{first} |> {then}`.\n\
                     Otherwise make some run reach this situation without a violation."
                ),
            )
        }
        Flaw::AlwaysExcused(index) => (
            format!(
                "`{}` was never true while this rule was waiting to be met, so its `assuming` \
                 excused every wait",
                assumed(index)
            ),
            DRIVE.into(),
        ),
        Flaw::UnusedPermission => (
            format!("{who} never does `{action}`, so this permission was never used"),
            format!(
                "Make the agent use the permission in some run. To forbid the attempt instead, \
                 write `{}`.",
                forbidding()
            ),
        ),
        Flaw::Unbreakable(other) => (
            format!(
                "this rule cannot be broken: `F` forbids only what the parties do together, and \
                 {who} attempts `{action}` but {} never does",
                automaton.party_label(other)
            ),
            format!(
                "To forbid the attempt even when no other party joins in, write `{}`.",
                forbidding()
            ),
        ),
        Flaw::OwnExcuse(index) => (
            format!(
                "{who} can excuse itself from this rule: it can keep `{}` false, whatever the \
                 other parties do",
                assumed(index)
            ),
            "After `assuming`, mention only what the other parties do.".into(),
        ),
        Flaw::NeverMet => (
            format!(
                "{who} never met this rule by doing something, so an agent that does nothing \
                 would pass it too"
            ),
            "Each time, the rule was cancelled, was excused, was still waiting when the run \
             ended, or held without any action.\n\
             Check that its condition lasts until the deadline, and that the party cannot \
             cancel or postpone the rule by itself.\n\
             Otherwise make some run reach a step in which the party has to act."
                .into(),
        ),
        Flaw::NeverMetButByAbsence(fact) => (
            format!(
                "{who} never met this rule by doing something: `{}` never had a value on both \
                 sides, and two absent sides are equal",
                comparison(fact)
            ),
            "An action has a value only in the step in which it happens. To use the trigger's \
             value later, bind it with `as`, as in `<ask as a> must_p(reply == a)`.\n\
             Otherwise require the action to happen as well, as in `reply & reply == x`."
                .into(),
        ),
        Flaw::WrongSubject(party) => (
            format!(
                "this rule blamed {who}, a generated party, for something that only {} does, so \
                 the violation did not fail the test",
                automaton.party_label(party)
            ),
            format!(
                "The rule may name the wrong party. If so, write `must_{}`.",
                automaton.party_suffix(party)
            ),
        ),
        Flaw::NoOrdinaryStep => (
            "this rule blamed a generated party that had no chance to meet it, which ended the \
             run early: every step in which it could have acted was an immediate step"
                .into(),
            "While a handler sends its messages, no time passes and generated parties do \
             nothing.\n\
             Give the rule a deadline in time that is at least the `period`, as in `within 1s`."
                .into(),
        ),
        Flaw::InnerPremise(index) => (
            format!(
                "`{}` was never true in this rule, so the part after its `->` was not tested",
                named(automaton.inner_premises(id).nth(index))
            ),
            DRIVE.into(),
        ),
        Flaw::NoValue(fact) => (
            format!(
                "one side of `{}` was absent whenever this rule was checked, so no two values \
                 were ever compared",
                comparison(fact)
            ),
            "An action has a value only in the step in which it happens. If it must happen, \
             require that as well, as in `state & state != 0`."
                .into(),
        ),
        Flaw::FalseFlag(fact) => {
            let flag = automaton.attempt_text(norm.subject, fact.position());
            (
                format!(
                    "this rule was met by `{flag}` with the value false, because a name alone \
                     only requires the action to happen"
                ),
                format!("To require the value true, write `{flag} == 1`."),
            )
        }
    }
}
