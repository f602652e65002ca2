//! Finds the clock and the reset of a bus.

use std::collections::BTreeMap;

use super::signals::Signal;

/// Words after `clk` or `rst` that make it something else, as in `clk_en`.
const OTHER_USES: [&str; 16] = [
    "en", "ena", "enable", "ce", "cnt", "count", "counter", "sel", "gate", "req", "done", "busy",
    "next", "locked", "edge", "period",
];

/// The marks of a reset that is active low, as in `rst_n`, `rst_ni` and `RST_B`.
const LOW_MARKS: [&str; 5] = ["n", "ni", "no", "b", "l"];

#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Role {
    Clock,
    Reset,
}

/// A signal that is named like a clock or a reset.
#[derive(Debug)]
pub(super) struct Timer<'s> {
    pub signal: &'s Signal<'s>,
    pub is_low: bool,
    /// The other words of its name, in lower case.
    stem: Vec<String>,
    /// The letter before `clk` or `reset`, as in `aclk`.
    letter: Option<char>,
}

/// What a word such as `aresetn` names, its letter, and whether it is active low.
fn role_of(word: &str) -> Option<(Role, Option<char>, bool)> {
    let cores = [
        ("clk", Role::Clock),
        ("clock", Role::Clock),
        ("rst", Role::Reset),
        ("reset", Role::Reset),
    ];
    let (role, (before, after)) =
        cores.into_iter().find_map(|(core, role)| Some((role, word.split_once(core)?)))?;
    let letter = before.chars().next();
    let is_numbered = after.bytes().all(|byte| byte.is_ascii_digit());
    match role {
        Role::Clock => (before.len() <= 1 && is_numbered).then_some((role, letter, false)),
        Role::Reset => {
            let is_low = before == "n" || LOW_MARKS.contains(&after);
            // The letters are listed, since `burst`, `first` and `wrst` are no resets of a bus.
            let is_reset =
                ["", "a", "p", "h", "s", "n"].contains(&before) && (is_low || is_numbered);
            is_reset.then_some((role, letter, is_low))
        }
    }
}

impl<'s> Timer<'s> {
    fn new(signal: &'s Signal<'s>) -> Option<(Role, Self)> {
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

    /// The greater, the more its name begins like that of a bus with these words and this letter.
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
pub(super) struct Timers<'s>(BTreeMap<(Role, &'s str), Vec<Timer<'s>>>);

/// What a bus's clock or reset is taken to be.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice<'t> {
    pub timer: &'t Timer<'t>,
    /// It is the only one in the bus's own scope.
    pub is_sure: bool,
}

impl<'s> Timers<'s> {
    pub fn new(signals: &'s [Signal<'s>]) -> Self {
        let mut timers: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (role, timer) in signals.iter().filter_map(Timer::new) {
            timers.entry((role, timer.signal.scope)).or_default().push(timer);
        }
        Self(timers)
    }

    /// The likeliest in the nearest scope that has any. An error has the names of several that tie.
    pub fn choose(
        &'s self,
        role: Role,
        scope: &'s str,
        stem: &str,
        letter: char,
    ) -> Result<Option<Choice<'s>>, Vec<&'s str>> {
        let scopes = scope.rmatch_indices('.').map(|(dot, _)| &scope[..=dot]).chain([""]);
        let mut found = scopes.filter_map(|scope| self.0.get(&(role, scope)));
        let Some(timers) = found.next() else { return Ok(None) };
        let bus: Vec<String> = stem.split_terminator('_').map(str::to_lowercase).collect();
        let most = timers.iter().map(|timer| timer.likeness(&bus, letter)).max();
        let best: Vec<&Timer<'_>> =
            timers.iter().filter(|timer| Some(timer.likeness(&bus, letter)) == most).collect();
        // `rst` and `rst_n` are one reset in two polarities.
        let is_first = |timer: &&Timer<'_>| {
            let is_inverse = timer.stem == best[0].stem && timer.is_low != best[0].is_low;
            is_inverse || timer.signal.handles == best[0].signal.handles
        };
        if !best.iter().all(is_first) {
            return Err(best.iter().map(|timer| timer.signal.name).collect());
        }
        let is_sure = timers.len() == 1 && best[0].signal.scope == scope;
        Ok(Some(Choice { timer: best[0], is_sure }))
    }
}
