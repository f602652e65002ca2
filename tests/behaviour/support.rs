//! Actions and agents that the tests share.

use std::borrow::Borrow;
use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::{Command, Output};
use std::{env, fmt, thread};

use cdl_test::prelude::*;

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Act {
    A,
    B,
    C,
}

#[derive(Payload, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Slow,
    Fast,
}

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Port {
    Ask(u64),
    Reply(u64),
    Level(i8),
    Pick(Mode),
    Ready,
}

/// Compiles a contract and leaks it, so that a test need not keep the owner alive.
pub fn contract<A: Action>(text: &str) -> Contract<'static, A> {
    Box::leak(Box::new(compile(text).unwrap())).as_contract()
}

macro_rules! wide {
    ($($name:ident)*) => {
        #[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Wide { $($name),* }

        pub const WIDE: [Wide; 64] = [$(Wide::$name),*];
    };
}

wide! {
    X0 X1 X2 X3 X4 X5 X6 X7 X8 X9 X10 X11 X12 X13 X14 X15 X16 X17 X18 X19 X20 X21
    X22 X23 X24 X25 X26 X27 X28 X29 X30 X31 X32 X33 X34 X35 X36 X37 X38 X39 X40 X41 X42 X43
    X44 X45 X46 X47 X48 X49 X50 X51 X52 X53 X54 X55 X56 X57 X58 X59 X60 X61 X62 X63
}

/// `part(0)`, `part(1)` and so on, with `separator` between.
pub fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

/// An agent whose state is a number, and whose code is two functions.
#[derive(Clone, Copy)]
pub struct Agent<A> {
    pub state: u64,
    output: fn(u64) -> ActionSet<A>,
    step: fn(u64, &mut Input<A>) -> u64,
}

pub fn agent<A>(output: fn(u64) -> ActionSet<A>, step: fn(u64, &mut Input<A>) -> u64) -> Agent<A> {
    Agent { state: 0, output, step }
}

/// An agent that attempts nothing.
pub fn quiet<A>(step: fn(u64, &mut Input<A>) -> u64) -> Agent<A> {
    agent(|_| ActionSet::new(), step)
}

/// An agent that attempts nothing and has one state.
pub fn idle<A>() -> Agent<A> {
    quiet(|_, _| 0)
}

pub fn only_if<A: Action>(action: A, attempted: bool) -> ActionSet<A> {
    ActionSet::new().with(action, attempted)
}

impl<A: Action> Moore for Agent<A> {
    type Action = A;

    fn output(&self) -> ActionSet<A> {
        (self.output)(self.state)
    }

    fn step(&mut self, input: &mut Input<A>) {
        self.state = (self.step)(self.state, input);
    }
}

impl<A> PartialEq for Agent<A> {
    fn eq(&self, other: &Self) -> bool {
        self.state == other.state
    }
}

impl<A> Eq for Agent<A> {}

impl<A> Hash for Agent<A> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.state.hash(hasher);
    }
}

impl<A> fmt::Debug for Agent<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "s{}", self.state)
    }
}

/// Checks that `text` contains each of the `parts`.
#[track_caller]
pub fn assert_says(text: impl fmt::Display, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}

/// Checks a report's outcome, and that its text contains each of the `parts`.
#[track_caller]
pub fn assert_ends<A>(report: &Report<A>, outcome: Outcome, parts: &[&str]) {
    assert_eq!(report.outcome(), outcome, "{report}");
    assert_says(report, parts);
}

/// The run that blames `party`, in a report that failed.
#[track_caller]
pub fn blamed<A>(report: &Report<A>, party: Party) -> &Run<A> {
    assert_eq!(report.outcome(), Outcome::Failed, "{report}");
    report.blaming(party).expect("another party is blamed")
}

/// The number of steps in the counterexample of a report that failed.
#[track_caller]
pub fn length<A>(report: impl Borrow<Report<A>>) -> usize {
    let report = report.borrow();
    assert_eq!(report.outcome(), Outcome::Failed, "{report}");
    report.counterexample().unwrap().steps().len()
}

/// The message with which `code` panics.
pub fn panic_message<T>(code: impl FnOnce() -> T) -> String {
    let payload = catch_unwind(AssertUnwindSafe(code)).err().expect("it should panic");
    let fixed = payload.downcast_ref::<&str>().map(|text| text.to_string());
    fixed.unwrap_or_else(|| *payload.downcast().unwrap())
}

const CHILD_VARIABLE: &str = "BEHAVIOUR_TEST_CHILD";

/// Whether `in_child` started this process.
pub fn is_child() -> bool {
    env::var_os(CHILD_VARIABLE).is_some()
}

/// Runs the current test again in a process of its own, with an environment variable set.
/// Returns whether it passed, and all that it printed.
pub fn in_child(variable: &str, value: &str) -> (bool, String) {
    in_child_with(variable, value, &[])
}

/// Like `in_child`, with further arguments for the test harness.
pub fn in_child_with(variable: &str, value: &str, arguments: &[&str]) -> (bool, String) {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", thread::current().name().unwrap(), "--nocapture"]).args(arguments);
    let Output { status, stdout, stderr } =
        command.env(CHILD_VARIABLE, "1").env(variable, value).output().unwrap();
    (status.success(), String::from_utf8([stdout, stderr].concat()).unwrap())
}
