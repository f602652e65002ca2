//! Gathers the signals whose names make them parts of one bus.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::families::{EITHER_DATA, FAMILIES, Family, STREAM};
use super::signals::{Direction, Signal};

/// Words that generators put between a channel and its signal, as in `aw_bits_addr`.
const FILLERS: [&str; 2] = ["bits", "payload"];

/// The most words that name an action, as in `aw_bits_addr`.
const MAX_WORDS: usize = 3;

/// An action, and the signal that is named for it.
pub(super) type Member<'s> = (&'static str, &'s Signal<'s>);

/// Signals of one scope and one family, whose names begin alike.
#[derive(Clone, Debug)]
pub(super) struct Group<'s> {
    pub family: &'static Family,
    pub scope: &'s str,
    /// The part of each signal's name between the scope and the action.
    pub stem: String,
    pub members: Vec<Member<'s>>,
}

impl<'s> Group<'s> {
    pub fn prefix(&self) -> String {
        format!("{}{}", self.scope, self.stem)
    }

    pub fn signal(&self, action: &str) -> Option<&'s Signal<'s>> {
        self.members.iter().find(|member| member.0 == action).map(|member| member.1)
    }

    /// A level that several signals could be, if there is one.
    pub fn doubled(&self) -> Option<&'static str> {
        let count = |action: &str| self.members.iter().filter(|member| member.0 == action).count();
        self.family.levels().find(|action| count(action) > 1)
    }

    /// Which end of the bus a port belongs to, given as the direction of the initiator's signals
    /// there.
    fn side(&self, (action, signal): &Member<'_>) -> Option<Direction> {
        let is_in = signal.direction? == Direction::In;
        Some(if is_in != self.family.is_answering(action) { Direction::In } else { Direction::Out })
    }

    /// Splits a group with duplicate signals by direction. A module may have both ends of a bus and
    /// internal wires, whose names differ only in `i_` and `o_`.
    fn split(self) -> Vec<Self> {
        let is_unclear = self.family == &STREAM
            && self.members.iter().any(|member| member.1.has_leading_direction);
        if self.doubled().is_none() || is_unclear {
            return vec![self];
        }
        let part = |side| {
            let members = self.members.iter().filter(|member| match member.0 {
                // Each end has both directions of data, so the name does not say whose it is.
                EITHER_DATA => false,
                _ => self.side(member) == side,
            });
            Self { members: members.copied().collect(), stem: self.stem.clone(), ..self }
        };
        [Some(Direction::In), Some(Direction::Out), None].map(part).into()
    }

    /// Decides whether Wishbone's `dat` is read or written, and drops any payload that is
    /// ambiguous.
    fn resolve_payload(mut self) -> Self {
        let lead = self.family.needed().next().and_then(|action| self.signal(action));
        for (action, signal) in &mut self.members {
            if let (EITHER_DATA, Some(own), Some(lead)) =
                (*action, signal.direction, lead.and_then(|lead| lead.direction))
            {
                *action = if own == lead { "dat_w" } else { "dat_r" };
            }
        }
        let all = self.members.clone();
        self.members.retain(|(action, _)| {
            let is_alone = all.iter().filter(|other| other.0 == *action).count() == 1;
            *action != EITHER_DATA
                && (is_alone || self.family.levels().any(|level| level == *action))
        });
        self
    }

    /// Whether the group has enough signals to be a bus or part of one. A lone `ack` does not.
    fn is_plausible(&self) -> bool {
        let count = self.family.needed().filter(|action| self.signal(action).is_some()).count();
        if self.family == &STREAM { count == 1 && self.members.len() > 1 } else { count > 1 }
    }
}

pub(super) fn groups<'s>(signals: &'s [Signal<'s>]) -> Vec<Group<'s>> {
    let mut actions: FxHashMap<String, Vec<(usize, &'static str)>> = FxHashMap::default();
    for (index, family) in FAMILIES.iter().enumerate() {
        for (action, spelling) in family.spellings() {
            actions.entry(spelling).or_default().push((index, action));
        }
    }
    let mut groups: BTreeMap<_, Group<'_>> = BTreeMap::new();
    for signal in signals {
        for start in signal.words.len().saturating_sub(MAX_WORDS)..signal.words.len() {
            let (stem, rest) = signal.words.split_at(start);
            let is_filler = |at: usize| at > 0 && FILLERS.contains(&rest[at]);
            let spelling: String =
                (0..rest.len()).filter(|&at| !is_filler(at)).map(|at| rest[at]).collect();
            for &(index, action) in actions.get(&spelling.to_lowercase()).into_iter().flatten() {
                let stem: String = stem.iter().flat_map(|word| [word, "_"]).collect();
                let key = (signal.scope, stem.to_lowercase(), index);
                let (family, scope) = (FAMILIES[index], signal.scope);
                let new = || Group { family, scope, stem, members: Vec::new() };
                groups.entry(key).or_insert_with(new).members.push((action, signal));
            }
        }
    }
    let groups = groups.into_values().flat_map(Group::split).map(Group::resolve_payload);
    groups.filter(Group::is_plausible).collect()
}
