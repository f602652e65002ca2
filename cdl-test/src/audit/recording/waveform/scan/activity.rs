//! Watches a bus at each clock edge, apart from its audit, to check the scan's guesses against the data.

use super::bus::Bus;
use crate::audit::recording::waveform::bits::plain_level;

/// What was seen of a bus in the whole file.
#[derive(Clone, Copy, Default)]
pub(super) struct Activity {
    has_been_in_reset: bool,
    has_been_out_of_reset: bool,
    transfers_in_reset: bool,
    transfers_out_of_reset: bool,
    /// Whether a Wishbone STB was high outside reset while CYC was low.
    pub has_lone_strobe: bool,
}

impl Activity {
    pub fn has_transfers(self) -> bool {
        self.transfers_in_reset || self.transfers_out_of_reset
    }

    /// Whether the reset took both levels, and the bus completed transfers only while it was asserted.
    pub fn contradicts_reset(self) -> bool {
        self.has_been_in_reset
            && self.has_been_out_of_reset
            && self.transfers_in_reset
            && !self.transfers_out_of_reset
    }
}

/// One bit that a [`Watcher`] follows.
struct Level {
    /// The action, or `clock` or `reset`.
    name: &'static str,
    handle: usize,
    /// The letter at the end of the previous time, and the latest letter.
    before: u8,
    now: u8,
}

pub(super) struct Watcher {
    levels: Vec<Level>,
    /// Each list of levels that make a transfer, without those that the bus lacks and are taken as high.
    transfers: Vec<Vec<&'static str>>,
    /// The letter at which the reset is asserted.
    asserted: u8,
    time: u64,
    activity: Activity,
}

impl Watcher {
    pub fn new(bus: &Bus<'_>) -> Self {
        let group = bus.group;
        let members = group.family.handshake().filter_map(|name| Some((name, group.signal(name)?)));
        let controls = [("clock", Some(bus.clock)), ("reset", bus.reset)].into_iter();
        let levels = controls
            .filter_map(|(name, choice)| Some((name, choice?.control.signal)))
            .chain(members);
        let possible =
            bus.protocol.transfers.iter().filter(|levels| !group.lacks_direction_of(levels[0]));
        let present = |levels: &&[&'static str]| {
            levels.iter().copied().filter(|level| group.signal(level).is_some()).collect()
        };
        Self {
            levels: levels
                .map(|(name, signal)| Level {
                    name,
                    handle: signal.handles[0],
                    before: b'x',
                    now: b'x',
                })
                .collect(),
            transfers: possible.map(present).collect(),
            asserted: if bus.reset.is_some_and(|reset| reset.control.is_low) { b'0' } else { b'1' },
            time: 0,
            activity: Activity::default(),
        }
    }

    pub fn change(&mut self, time: u64, handle: usize, value: &[u8]) {
        if time != self.time {
            self.end_time();
            self.time = time;
        }
        for level in self.levels.iter_mut().filter(|level| level.handle == handle) {
            level.now = value.first().copied().map_or(b'x', plain_level);
        }
    }

    /// Samples the levels if the clock rose in the time that has just ended.
    fn end_time(&mut self) {
        let clock = &self.levels[0];
        if (clock.before, clock.now) == (b'0', b'1') {
            let letter =
                |name: &str| self.levels.iter().find(|it| it.name == name).map(|it| it.before);
            let is_high = |name: &&str| letter(name) == Some(b'1');
            let transfers = self.transfers.iter().any(|levels| levels.iter().all(is_high));
            let seen = &mut self.activity;
            if letter("reset") == Some(self.asserted) {
                seen.has_been_in_reset = true;
                seen.transfers_in_reset |= transfers;
            } else if matches!(letter("reset"), None | Some(b'0' | b'1')) {
                seen.has_been_out_of_reset = true;
                seen.transfers_out_of_reset |= transfers;
                seen.has_lone_strobe |= is_high(&"stb") && letter("cyc") == Some(b'0');
            }
        }
        self.levels.iter_mut().for_each(|level| level.before = level.now);
    }

    pub fn finish(mut self) -> Activity {
        self.end_time();
        self.activity
    }
}
