//! The paragraphs of a search's report other than its runs and doubts, as data and as text.

use cdl_core::__private::description::{Automaton, Parties};
use cdl_core::__private::monitor::Fact;
use cdl_core::Party;

use crate::agent::MAX_IMMEDIATE_STEPS;
use crate::doubts::Coverage;
use crate::judge::setup::Value;
use crate::trace::{RawRun, Trace};
use crate::util::text::{counted, indented, listed, printable};

/// The most values of one action that a pass lists.
const MAX_VALUES: usize = 16;

/// One paragraph of a search's report.
pub(crate) enum Statement<'a> {
    Passed {
        /// The bound of a bounded search, and whether some run reached it.
        bound: Option<(usize, bool)>,
        /// The parties with agents, or `None` if every party has one.
        given: Option<Parties>,
        states: usize,
        coverage: &'a Coverage,
        /// The actions whose values were read, by position, with the values that were tried.
        tried: Vec<(u8, &'a [Value])>,
        /// The generated parties that attempted at most one action in a step.
        single: Parties,
    },
    /// The search reached a limit before it found a failure.
    CutShort {
        /// The limit, and how to raise it.
        limit: String,
        states: usize,
        depth: usize,
        /// In a bounded search, every run of up to this many steps was judged.
        complete: Option<usize>,
        /// The actions and memory that took many values, starting with the one that took the most.
        widest: Vec<Spread<'a>>,
        /// The parts of the last state that was stored.
        last_state: Vec<String>,
    },
    /// A limit was reached after the failure.
    StoppedLater(String),
    /// This run blames a party that the counterexample does not.
    AlsoBlamed(Party, &'a Trace),
    /// The search stopped before it knew whether some run blames this party.
    MayBeBlamed(Party),
    /// No norm can blame this party.
    CannotBeBlamed(Party),
    /// No run blames these parties, although some norm could.
    NotCleared(Parties),
    /// The run is a deadlock in which an assumption excuses every waiting duty.
    AllExcused,
    /// Each duty that starves already has assumptions, and they hold in the loop.
    AssumptionsHold,
    /// Each of these parties has a duty that waits in the loop.
    AllStall(Parties),
    /// The loop exists only if these agents keep making the same free choices.
    RestsOnChoices(Parties),
    /// The loop exists only if these generated parties keep behaving as they do in it.
    RestsOnPartner(Parties),
    /// The contract's tables were searched one by one, which can miss a conflict between them.
    SearchedApart,
    /// This Mealy agent asked about this attempt of a Mealy agent that moves after it.
    AskedTooEarly(Party, Fact),
}

/// How many distinct values an action or a part of the memory took. It is ordered by that number.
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
    Map,
    Action,
}

impl Statement<'_> {
    /// The text of the paragraph.
    pub fn word(&self, automaton: Automaton<'_>) -> String {
        let who = |party| automaton.party_label(party);
        let all = |parties| automaton.blame_label(parties);
        match *self {
            Self::Passed { bound, given, states, coverage, ref tried, single } => {
                let claim = match given {
                    None => "the agents comply in every run".into(),
                    Some(given) => {
                        format!("no run blames {}, whatever the other parties do", all(given))
                    }
                };
                let mut details = vec![coverage.to_string()];
                details
                    .extend(tried.iter().map(|&(at, values)| values_tried(automaton, at, values)));
                details.extend(one_at_a_time(automaton, single));
                let claim = format!("{claim} ({} searched)", counted(states, "state"));
                let is_every_value = |&(at, values): &(u8, &[Value])| {
                    let all = automaton.value_type(at).all_values(values.len());
                    all.is_some_and(|all| all.len() <= values.len())
                };
                let scope = if tried.iter().all(is_every_value) { "" } else { " for these values" };
                let headline =
                    match bound.map(|(steps, is_reached)| (counted(steps, "step"), is_reached)) {
                        None => format!(
                            "passed: {claim}. The search covered runs of every length, so this \
                             is a proof{scope}."
                        ),
                        Some((steps, true)) => format!(
                            "passed for runs of up to {steps}: {claim}. Longer runs were not tried."
                        ),
                        Some((steps, false)) => format!(
                            "passed: {claim}. The search ran out of new states within the bound of \
                             {steps}, so this is a proof{scope}."
                        ),
                    };
                format!("{headline}\n{}", indented(&details.join("\n")))
            }
            Self::CutShort { ref limit, states, depth, complete, ref widest, ref last_state } => {
                let states = counted(states, "state");
                let mut lines = vec![format!(
                    "incomplete: {limit}\n\
                     The search found no violation in {states}, up to step {depth}, but it did \
                     not finish, so the check has not passed."
                )];
                lines.extend(complete.map(|steps| {
                    format!(
                        "The search was complete to depth {steps}: it checked every run of up to \
                         that many steps. To go deeper, list fewer `values`, or call `fingerprint` \
                         in the agents."
                    )
                }));
                lines.extend(
                    widest
                        .iter()
                        .enumerate()
                        .map(|(rank, spread)| spread.word(automaton, rank == 0)),
                );
                if !last_state.is_empty() {
                    let parts = last_state.iter().map(|part| printable(part, 200, ' '));
                    lines.push(
                        "If a field of the state below grows without limit, put a limit on it, \
                         or use a `Simulator`."
                            .into(),
                    );
                    lines.push(indented(&listed("last state", parts)));
                }
                lines.join("\n")
            }
            Self::StoppedLater(ref limit) => format!("After it found this failure, {limit}"),
            Self::AlsoBlamed(party, run) => format!("another run blames {}:\n\n{run}", who(party)),
            Self::MayBeBlamed(party) => format!(
                "the search stopped early, so it is not known whether some run blames {}",
                who(party)
            ),
            Self::CannotBeBlamed(party) => format!(
                "no run blames {}, because the contract has no rule that could blame it",
                who(party)
            ),
            Self::NotCleared(parties) => {
                let names: Vec<String> =
                    parties.iter().map(|party| who(party).to_string()).collect();
                let them = if names.len() == 1 { "it" } else { "them" };
                format!(
                    "no run blames {}, but that does not prove {them} correct\n\
                     A run ends at its first failure, so later steps were not checked. Fix \
                     the failure above, and check again.",
                    names.join(" or ")
                )
            }
            Self::AllExcused => {
                "note: each party is waiting for something that never happens, so none of them \
                 has to act\n\
                 Decide which party must go first, and remove the `assuming` from its rule."
                    .into()
            }
            Self::AssumptionsHold => {
                "note: the rule may wait for its `assuming` condition, but that condition is \
                 true at some point in this loop, so it excuses nothing\n\
                 Either the agent misses its chance to act, or the rule needs a stronger \
                 condition after `assuming`."
                    .into()
            }
            Self::AllStall(parties) => format!(
                "note: {} each have a rule that is never met in this loop\n\
                 If one party may wait for another, say so with `assuming`. To limit a wait, \
                 use `within`.",
                all(parties)
            ),
            Self::RestsOnChoices(parties) => format!(
                "note: this loop repeats only if `flip` and `choose` keep giving {} the same \
                 answers\n\
                 If the real system cannot behave like that for ever, limit those choices in \
                 the agent. If the rule depends on another party, add `assuming`.",
                all(parties)
            ),
            Self::RestsOnPartner(parties) => format!(
                "note: this loop repeats only if the behaviour of {} stays the same for ever\n\
                 If your agent may wait for that behaviour to change, say so with `assuming`.",
                all(parties)
            ),
            Self::AskedTooEarly(party, fact) => format!(
                "note: {} asks about `{}`, which comes from a Mealy agent that moves later in \
                 the step, so it sees the action one step late\n\
                 Mealy agents move in the order of the contract's `parties`. List callers first.",
                who(party),
                automaton.attempt_text(fact.party().unwrap_or(party), fact.position())
            ),
            Self::SearchedApart => {
                "note: the contract is large, so its parts were searched separately. A conflict \
                 between two parts would end a run early, which can hide a bug. Use `analyze` \
                 to look for conflicts."
                    .into()
            }
        }
    }
}

impl RawRun {
    /// The text for a run in which handlers never stop sending, with its last few steps.
    pub fn endless_text(&self) -> String {
        let mut trace = self.trace().clone();
        trace.view.is_short = true;
        trace.text_under(&format!(
            "incomplete: the handlers sent messages in more than {MAX_IMMEDIATE_STEPS} \
             immediate steps in a row\n\
             They may be answering each other for ever, in which case time never passes. These \
             are the last steps."
        ))
    }
}

/// The line that a pass has if these generated parties attempted at most one action in a step.
pub(crate) fn one_at_a_time(automaton: Automaton<'_>, parties: Parties) -> Option<String> {
    (!parties.is_empty())
        .then(|| format!("limited to one action at a time: {}", automaton.blame_label(parties)))
}

/// The line of a pass that lists the values that were tried for the action at `position`.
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
    fn word(self, automaton: Automaton<'_>, is_widest: bool) -> String {
        let (Self { values, kind, .. }, name) = (self, automaton.with_names(self.name));
        let took = format!(
            "`{name}` took {}",
            if is_widest { "the most different values" } else { "many different values too" }
        );
        match kind {
            SpreadKind::Var => {
                format!(
                    "{took}: at least {values}. Put a limit on it, as in `on event & {name} < \
                     MAX`."
                )
            }
            SpreadKind::Queue => {
                format!(
                    "{took}: at least {values}. Make the queue shorter, or list fewer `values` \
                     for the actions that fill it."
                )
            }
            SpreadKind::Map => {
                format!(
                    "{took}: at least {values}. List fewer `values` for its keys and contents, \
                     and put a limit on any count in it."
                )
            }
            SpreadKind::Action => {
                format!("{took}: {values}. List only two or three with `values`.")
            }
        }
    }
}
