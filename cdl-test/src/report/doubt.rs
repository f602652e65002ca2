//! The ways in which a pass proves less than it seems to.

use std::fmt;

use cdl_core::__private::description::{
    Automaton, NormId, NormKind, Place, RemarkKind, Source, common,
};
use cdl_core::__private::monitor::{Fact, Facts};
use cdl_core::__private::symbolic::{Budget, Diagram, Exhausted, Link, Logic, Reader};
use cdl_core::{Blame, Party};

use super::goals::{Exercised, Goal};
use super::{Trace, cite, cite_at, indented, printable};
use crate::setup::Setup;

/// A reason why a pass proves less than it seems to. `Display` says what was not shown, where, and
/// what to write.
///
/// [`assert_keeps!`](crate::assert_keeps) fails on any.
#[derive(Clone, PartialEq, Eq)]
pub struct Doubt(String);

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

debug_as_display!(Doubt);

impl Doubt {
    fn new(claim: &str, place: &str, mend: &str) -> Self {
        let details = if place.is_empty() { mend.into() } else { format!("{place}\n{mend}") };
        Self(format!("doubt: {claim}\n{}", indented(&details)))
    }

    /// Every run ended by the fault of a party that is not given. This is the longest.
    pub(crate) fn no_run_goes_on(longest: &Trace) -> Self {
        let claim = "no run goes on: each ends by blaming a party that is not given, so later steps were never checked";
        let mend = "Its duties may ask too much, or the given agents may leave it no way to keep them. The longest run:";
        Self(format!("{}\n\n{}", Self::new(claim, "", mend).0, indented(&longest.to_string())))
    }

    pub(crate) fn may_not_go_on() -> Self {
        Self::new(
            "it took too much work to find a run that goes on, so all may end early",
            "",
            "Raise `max_states`, or give agents for more parties.",
        )
    }

    pub(crate) fn unchecked(automaton: Automaton<'_>, norm: NormId) -> Self {
        let mend = "Say how long it may wait, as in `Simulator::new(contract).patience(50)` with more `steps` than that, or use a search.";
        Self::new(
            "a simulation does not check `eventually` without `patience`",
            &cite(automaton, norm),
            mend,
        )
    }
}

/// The doubts that need no agent.
pub(crate) fn about_contract(automaton: Automaton<'_>) -> Vec<Doubt> {
    let mut doubts = Vec::new();
    for (kind, place) in automaton.remarks() {
        let written = automaton.source()[place.bytes.0..place.bytes.1]
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        let doubt = match kind {
            RemarkKind::Ends => Doubt::new(
                "this part can be satisfied, and from then on checks nothing",
                &cite_at(automaton, &printable(&written, 80, ' '), place),
                "To hold in every step it needs `always(...)` around it, outside any `unless`. If it is meant not to repeat, write `once(...)`.",
            ),
            RemarkKind::DeadTail => Doubt::new(
                "this regex ends in a repetition that does nothing, since it has matched by then",
                &cite_at(automaton, &format!("<{}>", printable(&written, 80, ' ')), place),
                "For a duty that lasts, follow the norm with `until`, `through`, `during` or `within`. Or remove the repetition.",
            ),
        };
        doubts.extend(Some(doubt).filter(|doubt| !doubts.contains(doubt)));
    }
    doubts
}

/// The doubts about a pass with these parties given.
pub(crate) fn about_pass(
    automaton: Automaton<'_>,
    given: Blame,
    setup: &Setup,
    exercised: &Exercised,
) -> Vec<Doubt> {
    let (logic, reader) = (Logic::new(&[automaton], Budget(1 << 24)), Reader::new(automaton));
    let (mut doubter, mut doubts) =
        (Doubter { automaton, given, exercised, logic, reader }, about_contract(automaton));
    if automaton.norms().all(|id| common(automaton.norm(id).blamable, given).is_empty()) {
        let others: Blame =
            automaton.norms().flat_map(|id| automaton.norm(id).blamable.iter()).collect();
        let mend = match others.is_empty() {
            true => "Add a norm that can be broken.".into(),
            false => format!(
                "The norms can blame {}: is the agent given for the right party?",
                automaton.blame_label(others)
            ),
        };
        doubts.push(Doubt::new(
            &format!("no norm can blame {}, so any agent would pass", automaton.blame_label(given)),
            "",
            &mend,
        ));
    }
    let mut seen = rustc_hash::FxHashSet::default();
    for id in automaton.norms() {
        if !automaton
            .clauses_around(id)
            .any(|clause| setup.allowed.iter().any(|name| name == clause.name))
        {
            let found = [doubter.untested(id), doubter.one_sided(id), doubter.own_excuse(id)];
            for (claim, mend) in found.into_iter().flatten() {
                let doubt = Doubt::new(
                    &claim,
                    &cite(automaton, id),
                    &format!("{mend} {}", allowing(automaton, automaton.norm(id).place)),
                );
                doubts.extend(seen.insert(doubt.0.clone()).then_some(doubt));
            }
        }
    }
    let (missing, compared) =
        (automaton.attemptable() & !Facts::by(given), automaton.attempts_in_expressions()[1]);
    let topics = |facts: Facts| facts.iter().map(Fact::topic).collect::<Facts>();
    for fact in topics(missing).iter() {
        let name = automaton.action_name(fact.position());
        let claim = match setup.values(fact.position()) {
            Some([]) => format!("`values` gives none for `{name}`, so it was never attempted"),
            Some([_]) if topics(compared & missing).contains(fact) => format!(
                "`values` gives only one for `{name}`, so one that is swapped, stale or repeated looks right"
            ),
            _ => continue,
        };
        doubts.push(Doubt::new(&claim, "", "Give at least two."));
    }
    doubts
}

fn allowing(automaton: Automaton<'_>, place: Place<'_>) -> String {
    match automaton.clauses_at(place).next() {
        Some(clause) => {
            format!("If this is as meant, use `Checker::new(contract).allow(\"{}\")`.", clause.name)
        }
        None => "If this is as meant, put the norm in a clause, and `allow` that.".into(),
    }
}

/// What was not shown, and the mend.
type Finding = Option<(String, String)>;

struct Doubter<'d, 'a> {
    automaton: Automaton<'a>,
    given: Blame,
    exercised: &'d Exercised,
    logic: Logic,
    reader: Reader<'a>,
}

impl Doubter<'_, '_> {
    /// Whether it cannot be true only because the enum leaves out optional actions.
    fn is_left_out(&mut self, link: Link) -> bool {
        link.leaf().is_none()
            && self.reader.condition(&mut self.logic, link).is_ok_and(|steps| !steps.is_possible())
    }

    fn untested(&mut self, id: NormId) -> Finding {
        let (automaton, norm) = (self.automaton, self.automaton.norm(id));
        if norm.is_repair
            || common(norm.blamable, self.given).is_empty()
            || self.is_left_out(automaton.premise(id))
        {
            return None;
        }
        let drive = "Let an agent drive that case, or leave out the agent that never does.";
        match *self.exercised.open(id).first()? {
            Goal::InForce => Some(("this norm was never in force".into(), format!("{drive} If it is the end of a deadline that is always met early, write `within`."))),
            Goal::Premise => Some(("this norm was never put to the test: whenever it was in force, what comes before its `->` was false".into(), drive.into())),
            Goal::Waits => None,
            Goal::Assumed(index) => {
                let assumed = automaton.with_names(automaton.assumptions(id).nth(index)?.1);
                Some((format!("this duty waited, but never with `{assumed}` true, so the assumption excused every wait"), drive.into()))
            }
        }
    }

    fn one_sided(&self, id: NormId) -> Finding {
        let (automaton, norm) = (self.automaton, self.automaton.norm(id));
        if !matches!(norm.kind, NormKind::Prohibition | NormKind::Permission)
            || !self.given.contains(norm.subject)
        {
            return None;
        }
        let never =
            |party: Party| self.exercised.unmade.contains(Fact::attempt(party, norm.position));
        let (action, own, who) = (
            automaton.action_name(norm.position),
            automaton.attempt_text(norm.subject, norm.position),
            automaton.party_label(norm.subject),
        );
        let mend = format!("must_{}(!{own})", automaton.party_suffix(norm.subject));
        match (norm.kind, never(norm.subject)) {
            (NormKind::Permission, true) => Some((
                format!("{who} never attempts `{action}`, so this permission was never used"),
                format!("Drive that case. To forbid the attempt, write `{mend}`."),
            )),
            (NormKind::Prohibition, false) => {
                let other = automaton.party_label(
                    automaton.owners(norm.position).iter().find(|&party| never(party))?,
                );
                Some((
                    format!(
                        "{who} attempts `{action}` and {other} never does, so this cannot be broken: `F` forbids only what all attempt together"
                    ),
                    format!("To forbid the attempt itself, write `{mend}`."),
                ))
            }
            _ => None,
        }
    }

    fn own_excuse(&mut self, id: NormId) -> Finding {
        let (automaton, party) = (self.automaton, self.automaton.norm(id).subject);
        let is_given = self.given.contains(party);
        let mut assumptions = automaton.assumptions(id).filter(|_| is_given);
        let (_, text) =
            assumptions.find(|assumed| self.can_make_false(party, assumed.0).unwrap_or(true))?;
        let claim = format!(
            "{} can excuse itself: it can keep `{}` false whatever the others attempt",
            automaton.party_label(party),
            automaton.with_names(text)
        );
        Some((claim, "Assume only what the others do.".into()))
    }

    /// An unknown counts as the party's if it reads that party's attempts and nothing else that
    /// varies, since leaving an attempt out makes it absent.
    fn can_make_false(&mut self, party: Party, formula: Link) -> Result<bool, Exhausted> {
        let (automaton, mut own) = (self.automaton, Facts::by(party.into()));
        for fact in automaton.unknowns() {
            let (operand, mut reads_memory) = (automaton.unknown(fact).operand, false);
            automaton
                .leaves_under(operand, &mut |leaf| reads_memory |= leaf.source() == Source::Cell);
            let read = automaton.attempts_under(operand)[0];
            own.set(
                fact,
                !reads_memory && !read.is_empty() && (read & !Facts::by(party.into())).is_empty(),
            );
        }
        let formula = self.reader.condition(&mut self.logic, formula)?;
        Ok(self.logic.hiding(&!own, formula)? != Diagram::TRUE)
    }
}
