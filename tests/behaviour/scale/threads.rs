//! Tests that only apply to a threaded search. `large` also runs its searches on threads.

use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::ops::RangeInclusive;
use std::sync::Mutex;
use std::thread::{self, ThreadId};
use std::time::Duration;

use cdl_test::prelude::*;

use crate::support::{
    Act, assert_ends, assert_says, contract, idle, in_child, is_child, only_if, panic_message,
    quiet,
};

const QUIET: Contract<Act> = cdl! { always(must_0(!a_0)) };

/// A machine whose outputs and moves are a hash of its seed, its state and what it asks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Scrambler {
    seed: u64,
    size: u64,
    /// The machine attempts `a` in about one of every `rarity` states.
    rarity: u64,
    state: u64,
}

impl Scrambler {
    fn noise(&self, salt: u64) -> u64 {
        let mixed = (self.seed << 40 ^ self.state << 8 ^ salt).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed ^ mixed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32
    }
}

impl Moore for Scrambler {
    type Action = Act;

    fn output(&self) -> ActionSet<Act> {
        only_if(Act::A, self.noise(0) % self.rarity == 1).with(Act::B, self.noise(1) & 1 == 1)
    }

    fn step(&mut self, input: &mut Input<Act>) {
        let heard = self.noise(2) & 3 == 0 && input.attempted(Act::B);
        let choice = input.choose(1 + self.noise(3) as usize % 3) as u64;
        self.state = self.noise(4 + 2 * choice + u64::from(heard)) % self.size;
    }
}

fn scrambler(seed: u64, size: u64, rarity: u64) -> Scrambler {
    Scrambler { seed, size, rarity, state: 0 }
}

#[test]
fn many_threads_find_what_one_thread_finds() {
    let rule = contract(
        "parties p, q, r; var n = 0; on b_q & n < 2 { n += 1 } on !b_p { n = 0 }
        always(must_p(a_p -> n < 2))",
    );
    let mut failures = 0;
    for seed in 0..12 {
        let first = scrambler(seed, 1500, if seed % 2 == 0 { 1 } else { 700 });
        let mut one = Checker::new(rule).with("p", first.clone());
        let mut many = Checker::new(rule).threaded().with("p", first);
        for party in &["q", "r"][..seed as usize % 3] {
            let other = scrambler(seed + party.len() as u64 + 100, 2, 1);
            (one, many) = (one.with(party, other.clone()), many.with(party, other));
        }
        let [one, many] = [one.check(), many.check()].map(|report| {
            let length = report.counterexample().map(|run| run.steps().len());
            (report.outcome(), length.ok_or(report.states()))
        });
        assert_eq!(one, many, "seed {seed}");
        failures += usize::from(one.0 == Outcome::Failed);
    }
    assert!((3..=6).contains(&failures), "{failures} failed");
}

#[test]
fn the_report_is_the_same_on_any_number_of_threads() {
    if is_child() {
        let checker = Checker::new(QUIET).threaded();
        let report = checker.check(scrambler(1, 60_000, 20_000), scrambler(2, 2, 1));
        return println!("<<{report}\n{} states>>", report.states());
    }
    let [one, two, five] = ["1", "2", "5"].map(|threads| {
        let printed = in_child("RAYON_NUM_THREADS", threads).1;
        printed[printed.find("<<").unwrap()..printed.find(">>").unwrap()].to_owned()
    });
    assert!(one.contains("party 0"), "{one}");
    assert_eq!([&two, &five], [&one; 2]);
}

#[test]
fn steps_run_on_several_threads() {
    static SEEN: Mutex<Vec<ThreadId>> = Mutex::new(Vec::new());
    if !is_child() {
        let (passed, printed) = in_child("RAYON_NUM_THREADS", "2");
        return assert!(passed, "{printed}");
    }
    let slow = quiet(|history, input| {
        SEEN.lock().unwrap().push(thread::current().id());
        // Gives the other thread its turn, even on one core.
        thread::sleep(Duration::from_micros(20));
        (history << 1 | u64::from(input.flip())) & 2047
    });
    assert_complies!(Checker::new(QUIET).threaded(), slow, idle());
    assert_eq!(SEEN.lock().unwrap().iter().collect::<HashSet<_>>().len(), 2);
}

/// After some histories it sets a flag that its `Eq` does not see, and that stops it.
#[derive(Clone, Debug)]
struct Loose {
    history: u16,
    sticks_after: RangeInclusive<u16>,
    is_stuck: bool,
    /// Whether its output shows the flag.
    is_loud: bool,
}

impl PartialEq for Loose {
    fn eq(&self, other: &Self) -> bool {
        self.history == other.history
    }
}

impl Eq for Loose {}

impl Hash for Loose {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.history.hash(hasher);
    }
}

impl Moore for Loose {
    type Action = Act;

    fn output(&self) -> ActionSet<Act> {
        only_if(Act::A, self.is_stuck && self.is_loud)
    }

    fn step(&mut self, input: &mut Input<Act>) {
        if !self.is_stuck {
            self.is_stuck = self.sticks_after.contains(&self.history);
            self.history = self.history << 1 | u16::from(input.flip());
        }
    }
}

#[test]
fn an_eq_that_hides_a_field_is_caught() {
    let check = |sticks_after, is_loud| {
        let loose = Loose { history: 0, sticks_after, is_stuck: false, is_loud };
        Checker::new(QUIET).threaded().check(loose, idle())
    };
    for start in [50_000, 56_000, 62_000] {
        assert_ends(&check(start..=start + 3000, false), Outcome::Incomplete, &["is_stuck: true"]);
    }
    // An output is compared in every merge, and not only in a sample.
    assert_eq!(check(60_001..=60_001, true).outcome(), Outcome::Incomplete);
}

#[test]
fn limits_and_mistakes_in_the_setup_are_no_pass() {
    let endless = quiet(|state, input| state.wrapping_mul(2) + u64::from(input.flip()));
    let checker = Checker::new(QUIET);
    for (limited, text) in [
        (checker.clone().max_states(5000), "max_states"),
        (checker.clone().max_memory(4 << 20), "max_memory"),
        (checker.clone().time_limit(Duration::from_millis(50)), "time_limit"),
    ] {
        let report = limited.threaded().check_alone(Party::P0, endless);
        assert_ends(&report, Outcome::Incomplete, &[text]);
    }
    let report = checker.threaded().with("nobody", endless).check();
    assert_ends(&report, Outcome::Incomplete, &["nobody"]);
}

#[test]
fn debug_shows_the_settings_and_the_given_parties() {
    let checker = Checker::new(QUIET).max_states(4321).threaded();
    assert_says(format!("{checker:?}"), &["ThreadedChecker", "4321"]);
    let system = checker.with("0", idle());
    assert_says(format!("{system:?}"), &["ThreadedSystem", "4321", r#"given: ["0"]"#]);
}

#[test]
fn the_assertions_take_a_threaded_checker() {
    let checker = Checker::new(QUIET).threaded();
    assert_keeps!(checker, 0 = idle());
    assert_blameless!(checker, Party::P0, idle());
    let noisy = scrambler(1, 100, 3);
    let message = panic_message(|| assert_keeps!(checker, 0 = noisy));
    assert!(message.contains("party 0"), "{message}");
}
