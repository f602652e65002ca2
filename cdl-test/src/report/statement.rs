//! What a search has to say besides its runs and doubts: first as data, and then in words.

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::Fact;
use cdl_core::{Blame, Party};

use crate::doubts::Coverage;
use crate::judge::setup::Value;
use crate::trace::Trace;
use crate::util::text::{counted, indented, listed, printable};

/// The values of an action that a pass lists in full.
const MAX_VALUES: usize = 16;

/// One paragraph of a search's report.
pub(crate) enum Statement<'a> {
    Passed {
        /// The bound of a bounded search, and whether some run reached it.
        bound: Option<(usize, bool)>,
        /// None if every party is given.
        given: Option<Blame>,
        states: usize,
        coverage: &'a Coverage,
        /// The actions whose values were read, by position, with the values that were tried.
        tried: Vec<(u8, &'a [Value])>,
        /// The missing parties that attempted at most one action in a step.
        single: Blame,
    },
    CutShort {
        /// The limit, and how to raise it.
        limit: String,
        states: usize,
        depth: usize,
        /// In a bounded search, every run of up to so many steps was judged.
        complete: Option<usize>,
        /// What took many values, the widest first.
        widest: Vec<Spread<'a>>,
        /// The parts of the last state that was stored.
        last_state: Vec<String>,
    },
    /// A limit was reached after the failure.
    StoppedLater(String),
    /// This run blames a party that the counterexample does not.
    AlsoBlamed(Party, &'a Trace),
    MayBeBlamed(Party),
    CannotBeBlamed(Party),
    /// No run blames these parties, though a norm can.
    NotCleared(Blame),
    /// In a deadlock, no duty starves.
    AllExcused,
    /// Each of these parties has a duty that waits in the loop.
    AllStall(Blame),
    /// The loop needs these agents to choose as they do.
    RestsOnChoices(Blame),
    /// The loop needs these missing parties to go on as they do.
    RestsOnPartner(Blame),
    SearchedApart,
    /// This Mealy agent asked about that attempt, of one that answers after it.
    AskedTooEarly(Party, Fact),
}

/// How many values something took.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Spread<'a> {
    pub values: usize,
    pub name: &'a str,
    pub kind: SpreadKind,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SpreadKind {
    Var,
    Queue,
    Action,
}

impl Statement<'_> {
    pub fn word(&self, automaton: Automaton<'_>) -> String {
        let who = |party| automaton.party_label(party);
        let all = |parties| automaton.blame_label(parties);
        match *self {
            Self::Passed { bound, given, states, coverage, ref tried, single } => {
                let claim = match given {
                    None => "the agents comply in every run".into(),
                    Some(given) => format!("no partner can get {} blamed", all(given)),
                };
                let mut details = vec![coverage.to_string()];
                details.extend(tried.iter().map(|tried| values_tried(automaton, tried.0, tried.1)));
                details.extend(one_at_a_time(automaton, single));
let details = indented(&details.join("\n"));
                let states = counted(states, "state");
                match bound {
                    None => format!("passed: {claim} ({states} searched)\n{details}"),
                    Some((steps, true)) => format!(
                        "passed for runs of up to {}: {claim} ({states} searched). Longer runs were not tried.\n{details}",
                        counted(steps, "step")
                    ),
                    Some((steps, false)) => format!(
                        "passed within the bound of {}, where no new state was left, so this is a proof: {claim} ({states} searched)\n{details}",
                        counted(steps, "step")
                    ),
                }
            }
            Self::CutShort { ref limit, states, depth, complete, ref widest, ref last_state } => {
                let states = counted(states, "state");
                let mut lines = vec![format!(
                    "incomplete: {limit}\nIt found no violation in {states}, up to step {depth}, but that is no pass."
                )];
                lines.extend(complete.map(|steps| format!(
                    "It was complete to depth {steps}: every run of up to that many steps was judged. Fewer `values` or a `fingerprint` reach further."
                )));
                lines.extend(widest.iter().enumerate().map(|(rank, spread)| spread.word(rank == 0)));
                if !last_state.is_empty() {
                    let parts = last_state.iter().map(|part| printable(part, 200, ' '));
                    lines.push("If a field grows without end, bound it, or use `Simulator`.".into());
                    lines.push(indented(&listed("last state", parts)));
                }
                lines.join("\n")
            }
            Self::StoppedLater(ref limit) => format!("After that, {limit}"),
            Self::AlsoBlamed(party, run) => format!("another run blames {}:\n\n{run}", who(party)),
            Self::MayBeBlamed(party) => format!("whether a run blames {} is not known", who(party)),
            Self::CannotBeBlamed(party) => format!("no run blames {}, since no norm can", who(party)),
            Self::NotCleared(parties) => {
                let names: Vec<String> = parties.iter().map(|party| who(party).to_string()).collect();
                let them = if names.len() == 1 { "it" } else { "them" };
                format!(
                    "no run blames {}, but that does not clear {them}\n\
                     A run ends at its first violation, so a duty that falls due later is not judged.",
                    names.join(" or ")
                )
            }
            Self::AllExcused => "note: each wait is excused by something that never comes\n\
                Decide who must go first, and take its `assuming` away."
                .into(),
            Self::AllStall(parties) => format!(
                "note: {} each stall in this loop\n\
                 If one may wait for another, say so with `assuming`, or bound the wait with `within`.",
                all(parties)
            ),
            Self::RestsOnChoices(parties) => format!(
                "note: the loop rests on free choices of {}, which may go this way for ever\n\
                 If they cannot, bound them in the agent. If the duty depends on a partner, write `assuming`.",
                all(parties)
            ),
            Self::RestsOnPartner(parties) => format!(
                "note: the loop rests on {} going on like this for ever\n\
                 If the duty may wait for that to change, say so with `assuming`.",
                all(parties)
            ),
            Self::AskedTooEarly(party, fact) => format!(
                "note: {} asks about `{}`, which a later Mealy agent attempts, so it sees that from the step before\n\
                 Mealy agents move in the order of `parties`. List callers first.",
                who(party),
                automaton.attempt_text(fact.party().unwrap_or(party), fact.position())
            ),
            Self::SearchedApart => "note: the contract's tables were searched apart, so some branches may \
                have ended in a conflict between them, which can hide a fault. `analyze` looks for one."
                .into(),
        }
    }
}

/// What a pass says if these missing parties attempted at most one action in a step.
pub(crate) fn one_at_a_time(automaton: Automaton<'_>, parties: Blame) -> Option<String> {
    (!parties.is_empty())
        .then(|| format!("tried with one action at a time: {}", automaton.blame_label(parties)))
}

fn values_tried(automaton: Automaton<'_>, position: u8, values: &[Value]) -> String {
    let of = automaton.value_type(position);
    let shown: Vec<String> = values
        .iter()
        .take(MAX_VALUES)
        .map(|value| of.show(of.whole(|index| value[index])).to_string())
        .collect();
    let list = match values.len() {
        ..=MAX_VALUES => shown.join(", "),
        count if !of.has_fields() && count as i128 > of.max - of.min => format!("all {count}"),
        count => format!("{}, and {} more", shown.join(", "), count - MAX_VALUES),
    };
    format!("values tried for `{}`: {list}", automaton.action_name(position))
}

impl Spread<'_> {
    fn word(self, is_widest: bool) -> String {
        let Self { values, name, kind } = self;
        let took =
            format!("`{name}` took {}", if is_widest { "the most values" } else { "many too" });
        match kind {
            SpreadKind::Var => {
                format!("{took}, at least {values}. Bound it, as in `on event & {name} < MAX`.")
            }
            SpreadKind::Queue => {
                format!("{took}, at least {values}. Shorten it, or try fewer with `values`.")
            }
            SpreadKind::Action => format!("{took}, {values}. Try two or three, with `values`."),
        }
    }
}
