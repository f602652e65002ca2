//! What the cases have in common. Each is a component, a contract and one bug.
//!
//! In every contract, `user` makes at most one call in a step, and `code` answers in the same step. All
//! cases share one enum, so that the simulator is compiled once.

use std::fmt::Debug;

use cdl_test::prelude::*;

#[rustfmt::skip]
#[derive(Action, Clone, Copy, Debug, PartialEq)]
pub enum Op {
    // Collections.
    Push(u8), Pop, Insert(u8), Remove(u8), Get(u8), Clear, Frag { at: u8, len: u8 }, Take,
    // Protocols.
    Send, Ack(u8), Hello, Cookie, Share, Cert, Verify, Finish, Data, Rekey, Ping, Close,
    // Devices.
    Cmd(u8), Protect, Unprotect, Poll, Unlock, Erase, Block(u8), Commit, Reboot,
    // Resources and time.
    Acquire(u8), Renew(u8), Release(u8), Cancel(u8), Start { id: u8, delay: u8 }, Fail, Succeed,
    // Answers.
    Yes, Item(u8), Reply(u32),
}

/// The code under test.
pub trait Component: Debug {
    /// Takes one step, with a call or none.
    fn step(&mut self, call: Option<Op>) -> Option<Op>;
    /// A coarse summary of the state, such as a user who does not know the bug might give.
    fn hint(&self) -> [usize; 2];
}

pub struct Case {
    pub name: &'static str,
    pub contract: Contract<'static, Op>,
    /// Every call that is tried, in a list for each kind.
    pub calls: Vec<Vec<Op>>,
    /// Whether time passes in a step, so that a step with no call matters.
    pub is_timed: bool,
    /// Makes the buggy version, or the correct one.
    pub make: fn(buggy: bool) -> Box<dyn Component>,
}

impl Case {
    pub fn simulator(&self) -> Simulator<'static, Op> {
        Simulator::new(self.contract).trying(self.calls.concat()).one_at_a_time("user")
    }
}

pub fn each(call: fn(u8) -> Op, values: impl IntoIterator<Item = u8>) -> Vec<Op> {
    values.into_iter().map(call).collect()
}

/// The fragments of these lengths that fit in `size` bytes.
pub fn fragments(size: u8, lens: &[u8]) -> Vec<Op> {
    lens.iter().flat_map(|&len| (0..=size - len).map(move |at| Op::Frag { at, len })).collect()
}

pub fn yes(truth: bool) -> Option<Op> {
    truth.then_some(Op::Yes)
}
