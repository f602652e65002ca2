//! Makes a bus of a group of signals, and the options of its audit.

use std::path::Path;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::MAX_NUMBER_BITS;

use super::controls::{ControlChoice, ControlRole, Controls};
use super::families::{PROTOCOLS, Protocol};
use super::groups::Group;
use super::signals::Signal;
use crate::audit::recording::{Assignment, Options};

/// A group with all that an audit needs.
#[derive(Debug)]
pub(super) struct Bus<'s> {
    pub group: &'s Group<'s>,
    pub protocol: &'static Protocol,
    pub clock: ControlChoice<'s>,
    pub reset: Option<ControlChoice<'s>>,
    /// The levels that the group lacks, each with the constant or signal that replaces it.
    ties: Vec<Assignment>,
}

/// The replacement for a level that the group lacks, if the protocol allows leaving it out.
fn tie(group: &Group<'_>, level: &str) -> Option<String> {
    let lacks = |action| group.signal(action).is_none();
    match level {
        "tready" if !lacks("tdata") => Some("1".into()),
        "pready" => group.signal("penable").map(|signal| signal.name.into()),
        "wlast" if lacks("awlen") => Some("1".into()),
        "rlast" if lacks("arlen") => Some("1".into()),
        _ => None,
    }
}

impl<'s> Bus<'s> {
    /// Finds a group's protocol, clock and reset. An error says why the group cannot be audited.
    pub fn new(group: &'s Group<'s>, controls: &'s Controls<'s>) -> Result<Self, String> {
        let family = group.family;
        let is_marked = |protocol: &&Protocol| {
            protocol.marks.is_empty()
                || protocol.marks.split(' ').any(|mark| group.signal(mark).is_some())
        };
        let mut protocols = PROTOCOLS.iter().filter(|protocol| protocol.family == family);
        let protocol = protocols.find(is_marked).ok_or("no shipped file describes it")?;
        let mut levels = family.levels().filter_map(|level| group.signal(level));
        if let Some(level) = group.doubled() {
            return Err(format!("several signals could be its `{level}`"));
        } else if let Some(wide) = levels.find(|signal| signal.width > 1) {
            let Signal { name, width, .. } = wide;
            return Err(format!("`{name}` has {width} bits, as if ports were packed into vectors"));
        }

        let mut ties = Vec::new();
        let mut missing = Vec::new();
        let needed = family.needed().chain(protocol.also_needed.iter().copied());
        for level in needed.filter(|level| group.signal(level).is_none()) {
            match tie(group, level) {
                Some(source) => ties.push(Assignment::new(level, &source)),
                None => missing.push(level),
            }
        }
        if !missing.is_empty() {
            return Err(format!("it has no {}", missing.join(", ")));
        }
        let choose = |role, what: &str| {
            let choice = controls.choose(role, group.scope, &group.stem, family.letter);
            choice.map_err(|names| format!("its {what} could be {}", names.join(" or ")))
        };
        let clock = choose(ControlRole::Clock, "clock")?
            .ok_or("no signal around it is named like a clock")?;
        Ok(Self { group, protocol, clock, reset: choose(ControlRole::Reset, "reset")?, ties })
    }

    /// The rule that does arithmetic on the strobes, if they have too many bits to be a number.
    pub fn rule_too_wide(&self) -> Option<&'static str> {
        let (strobes, rule) = self.protocol.strobe_rule?;
        (self.group.signal(strobes)?.width > MAX_NUMBER_BITS as usize).then_some(rule)
    }

    /// The options for the audit of this bus. `common` has the options that the user gave.
    pub fn options(&self, automaton: Automaton<'_>, common: &Options) -> Options {
        let mut options = Options {
            prefix: self.group.prefix(),
            clock: Some(self.clock.control.signal.name.into()),
            maps: self.ties.clone(),
            floats_are_absent: true,
            transfers: self.protocol.transfers,
            ..common.clone()
        };
        if let Some(ControlChoice { control, .. }) = self.reset {
            let sign = if control.is_low { "!" } else { "" };
            options.maps.push(Assignment::new("reset", &format!("{sign}{}", control.signal.name)));
        }
        for attempt in automaton.reads().iter() {
            let action = automaton.action_name(attempt.position());
            let is_mapped = options.maps.iter().any(|map| map.target == action);
            let usual_name = format!("{}{action}", options.prefix);
            match self.group.signal(action) {
                Some(signal) if signal.name.eq_ignore_ascii_case(&usual_name) => {}
                Some(signal) => options.maps.push(Assignment::new(action, signal.name)),
                None if is_mapped || action.ends_with("_width") => {}
                None => options.absent.push(action.into()),
            }
        }
        let [value, mask] = self.group.family.mask;
        if let (Some(data), Some(mask)) = (self.group.signal(value), self.group.signal(mask))
            && data.width == 8 * mask.width
        {
            options.masks.push(Assignment::new(value, mask.name));
        }
        options
    }

    /// The command that repeats the audit of this bus. The `floating` actions were `z` throughout.
    pub fn command(&self, file: &Path, options: &Options, floating: &[String]) -> String {
        let file = file.display().to_string();
        let mut words = vec!["cdl".into(), "audit".into(), self.protocol.name.into(), file];
        let mut add = |option: &str, value: String| {
            if !value.is_empty() {
                words.extend([option.into(), value]);
            }
        };
        let is_driven = |action: &str| !floating.iter().any(|other| other == action);
        add("--prefix", options.prefix.clone());
        add("--clock", options.clock.clone().unwrap_or_default());
        for map in options.maps.iter().filter(|map| is_driven(&map.target)) {
            add("--map", format!("{}={}", map.target, map.text));
        }
        for mask in
            options.masks.iter().filter(|_| self.group.family.mask.into_iter().all(is_driven))
        {
            add("--mask", format!("{}={}", mask.target, mask.text));
        }
        add("--absent", [&options.absent[..], floating].concat().join(","));
        add("--waive", options.waived.join(","));
        add("--patience", options.patience.map(|rounds| rounds.to_string()).unwrap_or_default());
        add("--from", options.from.clone().unwrap_or_default());
        add("--to", options.to.clone().unwrap_or_default());
        words.extend(options.all.then(|| "--all".into()));
        words.extend(options.covered.then(|| "--covered".into()));
        words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ")
    }
}

/// Quotes a word for a POSIX shell, if it needs that.
fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-./,=:".contains(c);
    if word.chars().all(is_plain) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
