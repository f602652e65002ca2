//! Finds the clock and the reset of a bus.

use std::collections::BTreeMap;

use super::signals::{Signal, enclosing};
use crate::audit::recording::{Options, Result, excerpt, refuse, suggest};

/// Words after `clk` or `rst` that make it something else, as in `clk_en`.
const OTHER_USES: [&str; 16] = [
    "en", "ena", "enable", "ce", "cnt", "count", "counter", "sel", "gate", "req", "done", "busy",
    "next", "locked", "edge", "period",
];

/// The marks of a reset that is active low, as in `rst_n`, `rst_ni` and `RST_B`.
const LOW_MARKS: [&str; 5] = ["n", "ni", "no", "b", "l"];

#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum ControlRole {
    Clock,
    Reset,
}

/// A signal that is named like a clock or a reset.
pub(super) struct Control<'s> {
    pub signal: &'s Signal<'s>,
    pub is_low: bool,
    /// The other words of the signal's name, in lower case.
    stem: Vec<String>,
    /// The letter before `clk` or `reset`, as in `aclk`.
    letter: Option<char>,
}

/// Parses a word such as `aresetn` into its role, its leading letter, and whether it is active low.
fn role_of(word: &str) -> Option<(ControlRole, Option<char>, bool)> {
    use ControlRole::{Clock, Reset};
    let cores = [("clk", Clock), ("clock", Clock), ("rst", Reset), ("reset", Reset)];
    let (role, (before, after)) =
        cores.into_iter().find_map(|(core, role)| Some((role, word.split_once(core)?)))?;
    let letter = before.chars().next();
    let is_numbered = after.bytes().all(|byte| byte.is_ascii_digit());
    match role {
        Clock => (before.len() <= 1 && is_numbered).then_some((role, letter, false)),
        Reset => {
            let is_low = before == "n" || LOW_MARKS.contains(&after);
            // Only these letters may come first, since `burst`, `first` and `wrst` are not resets.
            let is_reset =
                ["", "a", "p", "h", "s", "n"].contains(&before) && (is_low || is_numbered);
            is_reset.then_some((role, letter, is_low))
        }
    }
}

impl<'s> Control<'s> {
    fn new(signal: &'s Signal<'s>) -> Option<(ControlRole, Self)> {
        let mut stem: Vec<String> = signal.words.iter().map(|word| word.to_lowercase()).collect();
        let (at, (role, letter, mut is_low)) =
            stem.iter().enumerate().rev().find_map(|(at, word)| Some((at, role_of(word)?)))?;
        if signal.width != 1 || stem[at..].iter().any(|word| OTHER_USES.contains(&word.as_str())) {
            return None;
        }
        let mark = (0..stem.len()).rev().find(|&index| {
            let is_after = index > at && LOW_MARKS.contains(&stem[index].as_str());
            is_after || (index + 1 == at && stem[index] == "n")
        });
        is_low |= mark.is_some();
        let mut index = 0..;
        stem.retain(|_| index.next().is_some_and(|index| index != at && Some(index) != mark));
        Some((role, Self { signal, is_low, stem, letter }))
    }

    /// The signal that `--clock` or `--reset` names. A `!` before the name makes it active low.
    fn given(option: &str, text: &str, signals: &'s [Signal<'s>]) -> Result<Self> {
        let name = text.strip_prefix('!').unwrap_or(text);
        let exact = signals.iter().find(|signal| signal.name == name);
        let found = exact.or_else(|| signals.iter().find(|it| it.name.eq_ignore_ascii_case(name)));
        let Some(signal) = found else {
            let hint = suggest(name, &Vec::from_iter(signals.iter().map(|signal| signal.name)));
            return refuse(format!(
                "`{option}` names `{}`, but the file has no such signal{hint}",
                excerpt(name)
            ));
        };
        if signal.width != 1 {
            return refuse(format!(
                "`{option}` needs a signal of one bit, but `{name}` has {} bits",
                signal.width
            ));
        }
        Ok(Self { signal, is_low: name.len() < text.len(), stem: Vec::new(), letter: None })
    }

    /// The signal's name, after a `!` if it is active low.
    pub fn text(&self) -> String {
        format!("{}{}", if self.is_low { "!" } else { "" }, self.signal.name)
    }

    pub fn polarity(&self) -> &'static str {
        if self.is_low { "low" } else { "high" }
    }

    /// A score of how well this signal's name fits a bus with these words and this protocol letter.
    fn likeness(&self, bus: &[String], letter: char) -> impl Ord + use<> {
        let words = self.stem.iter().zip(bus).take_while(|(own, other)| own == other).count();
        let [own, other] = [&self.stem[..], bus].map(|stem| stem.join("_"));
        let letters =
            own.bytes().zip(other.bytes()).take_while(|(own, other)| own == other).count();
        let is_start = letters == own.len();
        let is_inside = !self.stem.is_empty() && self.stem.iter().all(|word| bus.contains(word));
        (words, is_inside, is_start, letters, self.letter == Some(letter), self.letter.is_none())
    }
}

/// The clocks and the resets of each scope.
pub(super) struct Controls<'s> {
    by_scope: BTreeMap<(ControlRole, &'s str), Vec<Control<'s>>>,
    /// The signals that options name for every bus.
    given: BTreeMap<ControlRole, Control<'s>>,
}

#[derive(Clone, Copy)]
pub(super) struct ControlChoice<'t> {
    pub control: &'t Control<'t>,
    /// Whether it is the only candidate, and is in the bus's own scope.
    pub is_sure: bool,
    /// Whether an option named it, so that it is no guess.
    pub is_given: bool,
}

impl<'s> Controls<'s> {
    pub fn new(signals: &'s [Signal<'s>], options: &Options) -> Result<Self> {
        let (mut by_scope, mut given) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
        for (role, control) in signals.iter().filter_map(Control::new) {
            by_scope.entry((role, control.signal.scope)).or_default().push(control);
        }
        if let Some(text) = &options.clock {
            given.insert(ControlRole::Clock, Control::given("--clock", text, signals)?);
        }
        if let Some(text) = &options.reset {
            given.insert(ControlRole::Reset, Control::given("--reset", text, signals)?);
        }
        Ok(Self { by_scope, given })
    }

    /// Whether a signal is named like a clock or a reset.
    pub fn is_control(signal: &Signal<'_>) -> bool {
        Control::new(signal).is_some()
    }

    /// Chooses the best candidate in the nearest scope that has any. On a tie, the error has their
    /// names.
    pub fn choose(
        &'s self,
        role: ControlRole,
        scope: &'s str,
        stem: &str,
        letter: char,
    ) -> Result<Option<ControlChoice<'s>>, Vec<&'s str>> {
        if let Some(control) = self.given.get(&role) {
            return Ok(Some(ControlChoice { control, is_sure: true, is_given: true }));
        }
        let mut found = enclosing(scope).filter_map(|scope| self.by_scope.get(&(role, scope)));
        let Some(controls) = found.next() else { return Ok(None) };
        let bus: Vec<String> = stem.split_terminator('_').map(str::to_lowercase).collect();
        let most = controls.iter().map(|control| control.likeness(&bus, letter)).max();
        let is_best = |control: &&Control<'_>| Some(control.likeness(&bus, letter)) == most;
        let best: Vec<&Control<'_>> = controls.iter().filter(is_best).collect();
        // `rst` and `rst_n` are one reset in two polarities.
        let is_first = |control: &&Control<'_>| {
            let is_inverse = control.stem == best[0].stem && control.is_low != best[0].is_low;
            is_inverse || control.signal.handles == best[0].signal.handles
        };
        if !best.iter().all(is_first) {
            return Err(best.iter().map(|control| control.signal.name).collect());
        }
        let is_sure = controls.len() == 1 && best[0].signal.scope == scope;
        Ok(Some(ControlChoice { control: best[0], is_sure, is_given: false }))
    }
}
