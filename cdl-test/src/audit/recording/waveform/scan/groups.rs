//! Gathers the signals whose names make them parts of one bus.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::families::{AXI, EITHER_DATA, FAMILIES, Family, STREAM};
use super::renamed::record_direction;
use super::signals::{Direction, Signal};

/// Words that generators put between a channel and its signal, as in `aw_bits_addr`.
const FILLERS: [&str; 2] = ["bits", "payload"];

/// The most words that name an action, as in `aw_bits_addr`.
const MAX_WORDS: usize = 3;

/// An action, and the signal that is named for it.
pub(super) type Member<'s> = (&'static str, &'s Signal<'s>);

/// Signals of one scope and one family, whose names begin alike.
#[derive(Clone)]
pub(super) struct Group<'s> {
    pub family: &'static Family,
    pub scope: &'s str,
    /// The part of each signal's name between the scope and the action.
    pub stem: String,
    /// The part of the names after the action, as in `_M0`, or the number of a PSEL.
    pub suffix: String,
    /// Whether another group has the same prefix, so that the suffix is needed to tell them apart.
    pub shares_prefix: bool,
    pub members: Vec<Member<'s>>,
}

impl<'s> Group<'s> {
    pub fn prefix(&self) -> String {
        format!("{}{}", self.scope, self.stem)
    }

    /// The name in reports: the prefix, and after a `*` the suffix if that tells buses apart.
    pub fn name(&self) -> String {
        if self.shares_prefix {
            format!("{}*{}", self.prefix(), self.suffix)
        } else {
            self.prefix()
        }
    }

    /// Whether `action` belongs to the read or write channels of an AXI port that has only the others.
    pub fn lacks_direction_of(&self, action: &str) -> bool {
        let is_read = |action: &str| action.starts_with("ar") || action.starts_with('r');
        let mut levels = self.family.needed().filter(|level| is_read(level) == is_read(action));
        self.family == &AXI && levels.all(|level| self.signal(level).is_none())
    }

    /// Whether the group has its whole handshake, and only one signal for each part of that.
    pub fn is_whole(&self) -> bool {
        let has = |level| self.signal(level).is_some() || self.lacks_direction_of(level);
        self.is_plausible() && self.family.handshake().all(has) && self.doubled().is_none()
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
            Self { members: members.copied().collect(), ..self.clone() }
        };
        [Some(Direction::In), Some(Direction::Out), None].map(part).into()
    }

    /// Decides whether Wishbone's `dat` is read or written, and drops any payload that is
    /// ambiguous.
    fn resolve_payload(mut self) -> Self {
        let direction = |signal: &Signal<'_>| signal.direction.or_else(|| record_direction(signal));
        let lead = self.family.needed().next().and_then(|action| self.signal(action));
        for (action, signal) in &mut self.members {
            if let (EITHER_DATA, Some(own), Some(lead)) =
                (*action, direction(signal), lead.and_then(direction))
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
    pub fn is_plausible(&self) -> bool {
        let count = self.family.needed().filter(|action| self.signal(action).is_some()).count();
        if self.family == &STREAM { count == 1 && self.members.len() > 1 } else { count > 1 }
    }
}

/// One way to read the name of a signal: as a scope, some words that end in an action, and a suffix.
pub(super) struct NameParts<'s> {
    pub scope: &'s str,
    pub words: Vec<&'s str>,
    pub suffix: String,
}

/// Collects signals into groups, by the actions that their names end in.
pub(super) struct Grouper<'s> {
    /// For each spelling, the index of each family that has it, with the action.
    actions: FxHashMap<String, Vec<(usize, &'static str)>>,
    /// By scope, stem, family and suffix.
    groups: BTreeMap<(&'s str, String, usize, String), Group<'s>>,
}

impl<'s> Grouper<'s> {
    pub fn new() -> Self {
        let mut actions: FxHashMap<String, Vec<_>> = FxHashMap::default();
        for (index, family) in FAMILIES.iter().enumerate() {
            for (action, spelling) in family.spellings() {
                actions.entry(spelling).or_default().push((index, action));
            }
        }
        Self { actions, groups: BTreeMap::new() }
    }

    pub fn add(
        &mut self,
        signal: &'s Signal<'s>,
        NameParts { scope, words, suffix }: NameParts<'s>,
    ) {
        for start in words.len().saturating_sub(MAX_WORDS)..words.len() {
            let (stem, rest) = words.split_at(start);
            let is_filler = |at: usize| at > 0 && FILLERS.contains(&rest[at]);
            let spelling: String =
                (0..rest.len()).filter(|&at| !is_filler(at)).map(|at| rest[at]).collect();
            for &(index, action) in self.actions.get(&spelling.to_lowercase()).into_iter().flatten()
            {
                let stem: String = stem.iter().flat_map(|word| [word, "_"]).collect();
                let key = (scope, stem.to_lowercase(), index, suffix.to_lowercase());
                let (family, suffix, members) = (FAMILIES[index], suffix.clone(), Vec::new());
                let new = Group { family, scope, stem, suffix, shares_prefix: false, members };
                self.groups.entry(key).or_insert(new).members.push((action, signal));
            }
        }
    }

    /// Every group, even one of a single signal.
    pub fn finish(self) -> Vec<Group<'s>> {
        self.groups.into_values().flat_map(Group::split).map(Group::resolve_payload).collect()
    }
}
