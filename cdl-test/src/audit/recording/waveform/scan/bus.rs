//! Makes a bus of a group of signals, and the options of its audit.

use std::path::Path;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::MAX_NUMBER_BITS;

use super::controls::{ControlChoice, ControlRole, Controls};
use super::families::{PROTOCOLS, Protocol, WISHBONE};
use super::groups::Group;
use super::signals::Signal;
use crate::audit::recording::waveform::variables::Variable;
use crate::audit::recording::{Assignment, Guess, Options};

/// A group with all that an audit needs.
pub(super) struct Bus<'s> {
    pub group: &'s Group<'s>,
    pub protocol: &'static Protocol,
    pub clock: ControlChoice<'s>,
    pub reset: Option<ControlChoice<'s>>,
    /// The signals that the group lacks, each with the constant or signal that replaces it.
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

/// The AxSIZE of a beat as wide as the bus, for each direction that has data and no size.
fn implied_sizes(group: &Group<'_>) -> impl Iterator<Item = Assignment> {
    [("awsize", "wdata"), ("arsize", "rdata")].into_iter().filter_map(|(size, data)| {
        let width = group.signal(data).filter(|_| group.signal(size).is_none())?.width;
        let is_legal = width.is_power_of_two() && (8..=1024).contains(&width);
        is_legal.then(|| Assignment::new(size, &(width / 8).ilog2().to_string()))
    })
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
        let protocol = protocols.find(is_marked).ok_or("cdl has no protocol for it")?;
        let mut levels = family.levels().filter_map(|level| group.signal(level));
        if let Some(level) = group.doubled() {
            return Err(format!("more than one signal could be its `{level}`"));
        } else if let Some(wide) = levels.find(|signal| signal.width > 1) {
            let Signal { name, width, .. } = wide;
            return Err(format!(
                "`{name}` has {width} bits, as if several ports were packed into vectors"
            ));
        }

        let mut ties = Vec::new();
        let mut missing = Vec::new();
        let needed = family.needed().chain(protocol.also_needed.iter().copied());
        for level in needed.filter(|it| group.signal(it).is_none() && !group.lacks_direction_of(it))
        {
            match tie(group, level) {
                Some(source) => ties.push(Assignment::new(level, &source)),
                None => missing.push(level),
            }
        }
        if !missing.is_empty() {
            return Err(format!("it has no {}", missing.join(", ")));
        }
        if protocol.name == "axi4_strict" {
            ties.extend(implied_sizes(group));
        }
        let words = format!("{}{}", group.stem, group.suffix.trim_start_matches('_'));
        let choose = |role, what: &str| {
            let choice = controls.choose(role, group.scope, &words, family.letter);
            choice.map_err(|names| {
                format!("its {what} could be {}: choose with `--{what}`", names.join(" or "))
            })
        };
        let clock = choose(ControlRole::Clock, "clock")?
            .ok_or("no signal in its scope or an enclosing one is named like a clock: choose one with `--clock`")?;
        Ok(Self { group, protocol, clock, reset: choose(ControlRole::Reset, "reset")?, ties })
    }

    /// The signal that the audit reads for `action`. An id is left out unless both its request and its
    /// response have one.
    pub fn signal(&self, action: &str) -> Option<&'s Signal<'s>> {
        let mut pairs =
            [["awid", "bid"], ["arid", "rid"]].into_iter().filter(|ids| ids.contains(&action));
        let is_paired = pairs.all(|ids| ids.iter().all(|id| self.group.signal(id).is_some()));
        self.group.signal(action).filter(|_| is_paired)
    }

    /// What the scan chose for the bus that it reports as `name`. The `floating` actions were `z` throughout.
    pub fn guesses(&self, name: &str, floating: &[String]) -> impl Iterator<Item = Guess> {
        let reset = self.reset.map_or("none found".into(), |ControlChoice { control, .. }| {
            format!("{}, active {}", control.signal.name, control.polarity())
        });
        let ties = self.ties.iter().map(|tie| format!("{}={}", tie.target, tie.text));
        // Whether Wishbone's `dat_i` is read or written was worked out from the direction of CYC.
        let is_bare_data = |signal: &Signal<'_>| {
            signal.words.last().is_some_and(|word| ["dat", "data"].contains(&&*word.to_lowercase()))
        };
        let data = ["dat_w", "dat_r"].into_iter().filter_map(|action| {
            let signal = self.group.signal(action).filter(|signal| is_bare_data(signal))?;
            Some(format!("{action}={}", signal.name))
        });
        let view = Some(self.group.name()).filter(|own| own != name);
        let guesses = [
            ("clock", self.clock.control.text(), "--clock"),
            ("reset", reset, "--reset"),
            ("audited as", view.unwrap_or_default(), "--prefix"),
            ("assumed", Vec::from_iter(ties.chain(data)).join(", "), "--map"),
            ("always z", floating.join(", "), "--map"),
        ];
        let made = guesses.into_iter().filter(|guess| !guess.1.is_empty());
        made.map(|(topic, text, option)| Guess { topic, text, option })
    }

    /// The group's signals, its clock and its reset.
    pub fn signals(&self) -> impl Iterator<Item = &'s Signal<'s>> {
        let controls = [Some(self.clock), self.reset].into_iter().flatten();
        self.group.members.iter().map(|member| member.1).chain(controls.map(|it| it.control.signal))
    }

    /// The declarations among which the audit looks its signals up.
    pub fn variables(&self) -> Vec<Variable> {
        self.signals().flat_map(|signal| &signal.pieces).copied().cloned().collect()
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
            strict: false,
            reset: None,
            only: Vec::new(),
            skip: Vec::new(),
            ..common.clone()
        };
        if let Some(ControlChoice { control, .. }) = self.reset {
            options.maps.push(Assignment::new("reset", &control.text()));
        }
        for attempt in automaton.reads().iter() {
            let action = automaton.action_name(attempt.position());
            let is_mapped = options.maps.iter().any(|map| map.target == action);
            let usual_name = format!("{}{action}", options.prefix);
            match self.signal(action) {
                Some(signal) if signal.name.eq_ignore_ascii_case(&usual_name) => {}
                Some(signal) => options.maps.push(Assignment::new(action, signal.name)),
                None if is_mapped || action.ends_with("_width") => {}
                None => options.absent.push(action.into()),
            }
        }
        // A decoder may give STB to every slave, and select one by CYC alone.
        if let Some(cycle) = self.group.signal("cyc").filter(|_| self.group.family == &WISHBONE) {
            options.masks.push(Assignment::new("stb", cycle.name));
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
        let has_strobes = self.group.family.mask.into_iter().all(is_driven);
        for mask in options.masks.iter().filter(|mask| has_strobes || mask.target == "stb") {
            add("--mask", format!("{}={}", mask.target, mask.text));
        }
        add("--absent", [&options.absent[..], floating].concat().join(","));
        add("--waive", options.waived.join(","));
        add("--patience", options.patience.map(|rounds| rounds.to_string()).unwrap_or_default());
        add("--warm-up", options.warm_up.clone().unwrap_or_default());
        add("--from", options.from.clone().unwrap_or_default());
        add("--to", options.to.clone().unwrap_or_default());
        words.extend(options.all.then(|| "--all".into()));
        words.extend(options.covered.then(|| "--covered".into()));
        words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ")
    }
}

/// Quotes a word for a POSIX shell, if it needs that.
pub(super) fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-./,=:".contains(c);
    if word.chars().all(is_plain) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
