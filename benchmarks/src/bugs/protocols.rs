//! Protocols, timers and devices with a bug.

use std::collections::VecDeque;

use cdl_test::prelude::*;

use super::case::{Case, Component, Op, each, fragments, yes};

/// A lease of 30 steps. One who let it expire can still release it once it is granted to another.
pub fn lease() -> Case {
    #[derive(Debug, Default)]
    struct Lease {
        buggy: bool,
        now: u64,
        expiry: u64,
        owner: u8,
        has_token: [bool; 3],
    }

    impl Component for Lease {
        fn step(&mut self, call: Option<Op>) -> Option<Op> {
            self.now += 1;
            let is_held = self.now <= self.expiry;
            match call? {
                Op::Acquire(client) if !is_held => {
                    if !self.buggy {
                        self.has_token = [false; 3];
                    }
                    self.has_token[usize::from(client)] = true;
                    (self.owner, self.expiry) = (client, self.now + 30);
                    Some(Op::Yes)
                }
                Op::Renew(client) if is_held && client == self.owner => {
                    self.expiry = self.now + 30;
                    Some(Op::Yes)
                }
                Op::Release(client) if std::mem::take(&mut self.has_token[usize::from(client)]) => {
                    self.expiry = 0;
                    None
                }
                _ => None,
            }
        }

        fn hint(&self) -> [usize; 2] {
            [usize::from(self.now <= self.expiry), self.owner.into()]
        }
    }

    const CONTRACT: Contract<Op> = cdl! {
        parties user(acquire, renew, release), code(yes);
        var holder = 0;
        var left = 0;
        let due = acquire & left == 0 | renew == holder & left > 0;
        on left > 0 { left -= 1 }
        on acquire & left == 0 { holder = acquire }
        on due { left = 30 }
        on release == holder { left = 0 }
        always(must_code(due -> yes) & must_code(yes -> due))
    };
    Case {
        name: "lease",
        contract: CONTRACT,
        calls: vec![each(Op::Acquire, 0..3), each(Op::Renew, 0..3), each(Op::Release, 0..3)],
        is_timed: true,
        make: |buggy| Box::new(Lease { buggy, ..Lease::default() }),
    }
}

/// A timer wheel. To cancel the middle one of three timers in a slot drops the last too.
pub fn timers() -> Case {
    #[derive(Debug)]
    struct Wheel {
        buggy: bool,
        now: usize,
        slots: Vec<Vec<u8>>,
    }

    impl Component for Wheel {
        fn step(&mut self, call: Option<Op>) -> Option<Op> {
            self.now = (self.now + 1) % 32;
            match call {
                Some(Op::Start { id, delay }) => {
                    self.slots[(self.now + usize::from(delay)) % 32].push(id)
                }
                Some(Op::Cancel(id)) => {
                    for slot in &mut self.slots {
                        match slot.iter().position(|&other| other == id) {
                            Some(at) if self.buggy && at > 0 => slot.truncate(at),
                            Some(at) => drop(slot.remove(at)),
                            None => {}
                        }
                    }
                }
                _ => {}
            }
            let fired: u32 = self.slots[self.now].drain(..).map(|id| 1 << id).sum();
            (fired != 0).then_some(Op::Reply(fired))
        }

        fn hint(&self) -> [usize; 2] {
            [self.slots.iter().map(Vec::len).sum(), 0]
        }
    }

    const CONTRACT: Contract<Op> = cdl! {
        parties user(start, cancel), code(reply);
        var armed = 0;
        on start { armed += 1 << start.id }
        on cancel { armed -= 1 << cancel }
        on reply { armed -= reply }
        always(
            must_user(start -> !bit(armed, start.id))
                & must_user(cancel -> bit(armed, cancel))
                & <start.id as timer> (must_code(bit(reply, timer)) within 30 unless cancel == timer)
        )
    };
    let starts = (0..6).flat_map(|id| (1..=30).map(move |delay| Op::Start { id, delay }));
    Case {
        name: "timers",
        contract: CONTRACT,
        calls: vec![starts.collect(), each(Op::Cancel, 0..6)],
        is_timed: true,
        make: |buggy| Box::new(Wheel { buggy, now: 0, slots: vec![Vec::new(); 32] }),
    }
}

/// A capped exponential backoff. Its shift loses all bits at the 31st failure in a row.
pub fn retry() -> Case {
    #[derive(Debug, Default)]
    struct Backoff {
        buggy: bool,
        failures: u32,
        delay: u32,
    }

    impl Component for Backoff {
        fn step(&mut self, call: Option<Op>) -> Option<Op> {
            match call? {
                Op::Fail => {
                    let shift = if self.buggy { self.failures } else { self.failures.min(16) };
                    self.delay = 100u32.wrapping_shl(shift).min(60_000);
                    self.failures += 1;
                }
                Op::Succeed => (self.failures, self.delay) = (0, 0),
                _ => {}
            }
            Some(Op::Reply(self.delay))
        }

        fn hint(&self) -> [usize; 2] {
            [self.failures as usize, 0]
        }
    }

    const CONTRACT: Contract<Op> = cdl! {
        parties user(fail, succeed, poll), code(reply);
        var pause = 0;
        on fail { pause = reply }
        on succeed { pause = 0 }
        always(must_code(fail -> reply >= max(pause, 100) & reply <= 60_000) & must_code(poll -> reply == pause))
    };
    Case {
        name: "retry",
        contract: CONTRACT,
        calls: vec![vec![Op::Fail], vec![Op::Succeed], vec![Op::Poll]],
        is_timed: false,
        make: |buggy| Box::new(Backoff { buggy, ..Backoff::default() }),
    }
}

/// Reassembles 64 bytes. A fragment merges with at most four pieces, so a fifth is counted twice.
pub fn reassembly() -> Case {
    #[derive(Debug, Default)]
    struct Pieces {
        buggy: bool,
        pieces: Vec<(u8, u8)>,
    }

    impl Component for Pieces {
        fn step(&mut self, call: Option<Op>) -> Option<Op> {
            let Op::Frag { at, len } = call? else {
                self.pieces.clear();
                return None;
            };
            let (mut from, mut to) = (at, at + len);
            let mut room = if self.buggy { 4 } else { usize::MAX };
            self.pieces.retain(|&(start, end)| {
                let merges = start <= at + len && at <= end && room > 0;
                if merges {
                    (from, to, room) = (from.min(start), to.max(end), room - 1);
                }
                !merges
            });
            self.pieces.insert(self.pieces.partition_point(|piece| piece.0 < from), (from, to));
            let is_whole =
                self.pieces.iter().map(|piece| u32::from(piece.1 - piece.0)).sum::<u32>() >= 64;
            if is_whole {
                self.pieces.clear();
            }
            yes(is_whole)
        }

        fn hint(&self) -> [usize; 2] {
            [self.pieces.len(), 0]
        }
    }

    const CONTRACT: Contract<Op> = cdl! {
        parties user(frag, clear), code(yes);
        var have = 0;
        let after = bit_or(have, ((1 << frag.len) - 1) << frag.at);
        on frag { have = after }
        on yes | clear { have = 0 }
        always(must_code(ones(after) == 64 -> yes) & must_code(yes -> ones(after) == 64))
    };
    Case {
        name: "reassembly",
        contract: CONTRACT,
        calls: vec![fragments(64, &[1, 2, 4, 8, 16]), vec![Op::Clear]],
        is_timed: false,
        make: |buggy| Box::new(Pieces { buggy, ..Pieces::default() }),
    }
}

/// A sender with a window of 8 and one-byte numbers, which it compares with no regard to the wrap.
pub fn window() -> Case {
    #[derive(Debug, Default)]
    struct Sender {
        buggy: bool,
        next: u8,
        unacked: VecDeque<u8>,
    }

    impl Component for Sender {
        fn step(&mut self, call: Option<Op>) -> Option<Op> {
            if let Op::Ack(count) = call? {
                let last = self.unacked.front()?.wrapping_add(count - 1);
                let before = self.unacked.len();
                let buggy = self.buggy;
                self.unacked.retain(|&seq| {
                    if buggy { seq > last } else { seq.wrapping_sub(last) as i8 > 0 }
                });
                return Some(Op::Reply((before - self.unacked.len()) as u32));
            }
            let seq = self.next;
            self.next = seq.wrapping_add(1);
            self.unacked.push_back(seq);
            Some(Op::Item(seq))
        }

        fn hint(&self) -> [usize; 2] {
            [self.unacked.len(), 0]
        }
    }

    const CONTRACT: Contract<Op> = cdl! {
        parties user(send, ack), code(item, reply);
        var seq = 0;
        var flying = 0;
        on send { seq = (seq + 1) % 256; flying += 1 }
        on ack { flying -= ack }
        always(
            must_user(send -> flying < 8)
                & must_user(ack -> ack <= flying)
                & must_code(send -> item == seq)
                & must_code(ack -> reply == ack)
        )
    };
    Case {
        name: "window",
        contract: CONTRACT,
        calls: vec![vec![Op::Send], each(Op::Ack, 1..=4)],
        is_timed: false,
        make: |buggy| Box::new(Sender { buggy, ..Sender::default() }),
    }
}

/// A flash chip whose chip erase, six commands long, ignores write protection. Neither the contract nor
/// any answer shows how far a sequence has come.
pub fn flash() -> Case {
    #[derive(Debug, Default)]
    struct Flash {
        buggy: bool,
        stage: usize,
        is_protected: bool,
    }

    impl Component for Flash {
        fn step(&mut self, call: Option<Op>) -> Option<Op> {
            match call? {
                Op::Cmd(command) => match (std::mem::take(&mut self.stage), command) {
                    (0, 0xaa) => self.stage = 1,
                    (1, 0x55) => self.stage = 2,
                    (2, 0x80) => self.stage = 3,
                    (3, 0xaa) => self.stage = 4,
                    (4, 0x55) => self.stage = 5,
                    (5, 0x30) => return yes(!self.is_protected),
                    (5, 0x10) => return yes(!self.is_protected || self.buggy),
                    _ => {}
                },
                Op::Protect => self.is_protected = true,
                Op::Unprotect => self.is_protected = false,
                _ => return Some(Op::Reply(self.is_protected.into())),
            }
            None
        }

        fn hint(&self) -> [usize; 2] {
            [self.stage, 0]
        }
    }

    const CONTRACT: Contract<Op> = cdl! {
        parties user(cmd, protect, unprotect, poll), code(yes, reply);
        var locked = 0;
        on protect { locked = 1 }
        on unprotect { locked = 0 }
        always(must_code(locked == 1 -> !yes) & must_code(poll -> reply == locked))
    };
    let commands = each(Op::Cmd, [0x10, 0x30, 0x55, 0x80, 0x90, 0xa0, 0xaa, 0xf0]);
    Case {
        name: "flash",
        contract: CONTRACT,
        calls: vec![commands, vec![Op::Protect], vec![Op::Unprotect], vec![Op::Poll]],
        is_timed: false,
        make: |buggy| Box::new(Flash { buggy, ..Flash::default() }),
    }
}

/// A session behind a handshake of six, which any wrong message resets. Of two rekeys with no data between
/// them, one is lost.
pub fn session() -> Case {
    #[derive(Debug, Default)]
    struct Session {
        buggy: bool,
        stage: usize,
        epoch: u32,
        pending: u32,
    }

    impl Component for Session {
        fn step(&mut self, call: Option<Op>) -> Option<Op> {
            match (self.stage, call?) {
                (0, Op::Hello) => self.stage = 1,
                (1, Op::Cookie) => self.stage = 2,
                (2, Op::Share) => self.stage = 3,
                (3, Op::Cert) => self.stage = 4,
                (4, Op::Verify) => self.stage = 5,
                (5, Op::Finish) => self.stage = 6,
                (6, Op::Ping) => {}
                (6, Op::Rekey) => self.pending = if self.buggy { 1 } else { self.pending + 1 },
                (6, Op::Data) => {
                    self.epoch += std::mem::take(&mut self.pending);
                    return Some(Op::Reply(self.epoch));
                }
                _ => {
                    (self.stage, self.epoch, self.pending) = (0, 0, 0);
                    return None;
                }
            }
            Some(Op::Yes)
        }

        fn hint(&self) -> [usize; 2] {
            [self.stage, 0]
        }
    }

    const CONTRACT: Contract<Op> = cdl! {
        parties user(hello, cookie, share, cert, verify, finish, data, rekey, ping, close), code(yes, reply);
        var stage = 0;
        var epoch = 0;
        let right = stage == 0 & hello | stage == 1 & cookie | stage == 2 & share | stage == 3 & cert
            | stage == 4 & verify | stage == 5 & finish;
        let traffic = data | rekey | ping;
        let setup = hello | cookie | share | cert | verify | finish;
        on right { stage += 1 }
        on stage == 6 & rekey { epoch += 1 }
        on close | setup & !right | traffic & stage < 6 { stage = 0; epoch = 0 }
        always(must_code(right -> yes) & must_code(stage == 6 & data -> reply == epoch) & must_code(reply -> stage == 6))
    };
    use Op::*;
    Case {
        name: "session",
        contract: CONTRACT,
        calls: [Hello, Cookie, Share, Cert, Verify, Finish, Data, Rekey, Ping, Close]
            .map(|call| vec![call])
            .into(),
        is_timed: false,
        make: |buggy| Box::new(Session { buggy, ..Session::default() }),
    }
}
