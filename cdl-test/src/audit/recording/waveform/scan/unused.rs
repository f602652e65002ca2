//! Finds the signals that have a bus's prefix, but that the scan did not use for any bus.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::bus::Bus;
use super::controls::Controls;
use super::families::WISHBONE;
use super::signals::{Direction, Signal};
use crate::audit::recording::Guess;

/// The most unused signals that are listed for one bus. A bus with no prefix would otherwise list
/// its whole scope.
const MAX_LISTED: usize = 100;

/// The most unused signals that the text report names for one bus.
const MAX_SHOWN: usize = 8;

/// The unused signals, by their scope and by their words in lower case, each followed by `_`.
pub(super) struct UnusedSignals<'s>(BTreeMap<(&'s str, String), Vec<&'s Signal<'s>>>);

impl<'s> UnusedSignals<'s> {
    pub fn new<'b>(signals: &'s [Signal<'s>], buses: impl Iterator<Item = &'b Bus<'s>>) -> Self
    where
        's: 'b,
    {
        let read = |bus: &Bus<'s>| {
            let members = bus.group.members.iter().filter_map(|it| bus.signal(it.0));
            Vec::from_iter(members.chain(
                [Some(bus.clock), bus.reset].into_iter().flatten().map(|it| it.control.signal),
            ))
        };
        let used: FxHashSet<&str> = buses.flat_map(read).map(|signal| signal.name).collect();
        let mut unused = BTreeMap::<_, Vec<_>>::new();
        for signal in
            signals.iter().filter(|it| !used.contains(it.name) && !Controls::is_control(it))
        {
            let words = signal.words.join("_").to_lowercase() + "_";
            unused.entry((signal.scope, words)).or_default().push(signal);
        }
        Self(unused)
    }

    /// The names of the unused signals that have the prefix of `bus`.
    pub fn of(&self, bus: &Bus<'s>) -> Vec<&'s str> {
        let (scope, stem) = (bus.group.scope, bus.group.stem.to_lowercase());
        let from_stem = self.0.range((scope, stem.clone())..);
        let with_stem = from_stem.take_while(|(key, _)| key.0 == scope && key.1.starts_with(&stem));
        with_stem
            .flat_map(|(_, signals)| signals)
            .map(|signal| signal.name)
            .take(MAX_LISTED)
            .collect()
    }

    /// What a report says about the unused signals of `bus`.
    pub fn guesses(&self, bus: &Bus<'s>) -> impl Iterator<Item = Guess> {
        let names = self.of(bus);
        let more = if names.len() > MAX_SHOWN { ", and more in `--json`" } else { "" };
        let listed = names[..names.len().min(MAX_SHOWN)].join(", ");
        let unused = (!names.is_empty()).then(|| ("unused", format!("{listed}{more}")));
        let data = self.data_maps(bus).map(|maps| {
        ("data", format!("not audited, because its direction is unknown. If the port is a master, run `cdl audit` with `{maps}`, and take `dat_w` out of `--absent`. If it is a slave, swap the two signals"))
    });
        [unused, data].into_iter().flatten().map(|(topic, text)| Guess {
            topic,
            text,
            option: "--map",
        })
    }

    /// The options that audit the data of a Wishbone bus whose `dat_o` and `dat_i` have no known direction.
    fn data_maps(&self, bus: &Bus<'s>) -> Option<String> {
        let stem = bus.group.stem.to_lowercase();
        let named =
            ["dat_", "data_"].map(|word| self.0.get(&(bus.group.scope, format!("{stem}{word}"))));
        let data = named.into_iter().flatten().flatten().filter(|_| bus.group.family == &WISHBONE);
        let map = |signal: &&Signal<'_>| {
            let action = if signal.direction? == Direction::Out { "dat_w" } else { "dat_r" };
            Some(format!("--map {action}={}", signal.name))
        };
        Some(Vec::from_iter(data.filter_map(map)).join(" ")).filter(|maps| !maps.is_empty())
    }
}
