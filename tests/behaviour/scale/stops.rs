//! Searches that must not pass or hang: limits on memory and time, and agents that hide state.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use cdl_test::prelude::*;

use crate::support::{Act, assert_ends, assert_says, in_child, is_child, quiet};

const QUIET: Contract<Act> = cdl! { always(must_0(!a_0)) };

#[test]
fn memory_is_bounded_where_states_are_few_and_moves_many() {
    let spreading = quiet(|_, input| input.choose(1 << 12) as u64);
    let report = Checker::new(QUIET).max_memory(1 << 16).with("0", spreading).check();
    assert_ends(&report, Outcome::Incomplete, &["max_memory"]);
}

#[test]
fn moves_are_dropped_at_the_limit_and_the_search_goes_on() {
    let spreading = quiet(|_, input| input.choose(1 << 9) as u64);
    let report = Checker::new(QUIET).max_memory(1 << 20).with("0", spreading).check();
    assert_eq!((report.outcome(), report.states()), (Outcome::Passed, 1 << 9), "{report}");
}

#[test]
fn the_time_limit_holds_inside_one_step() {
    static TRIED: AtomicUsize = AtomicUsize::new(0);
    let slow = quiet(|_, input| {
        TRIED.fetch_add(1, Ordering::Relaxed);
        std::thread::sleep(Duration::from_millis(1));
        input.choose(4096) as u64
    });
    let report = Checker::new(QUIET).time_limit(Duration::from_millis(20)).with("0", slow).check();
    assert_ends(&report, Outcome::Incomplete, &["time_limit"]);
    // A slower machine only lowers this.
    assert!(TRIED.load(Ordering::Relaxed) < 500);
}

/// Breaks the contract in step 30, but all its states look alike.
#[derive(Clone, Debug)]
struct Hiding<C>(C);

impl<C> PartialEq for Hiding<C> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<C> Eq for Hiding<C> {}

impl<C> Hash for Hiding<C> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl<C: std::borrow::Borrow<Cell<u32>>> Moore for Hiding<C> {
    type Action = Act;

    fn output(&self) -> ActionSet<Act> {
        ActionSet::new().with(Act::A, self.0.borrow().get() == 30)
    }

    fn step(&mut self, _: &mut Input<Act>) {
        self.0.borrow().update(|count| count + 1);
    }
}

#[test]
fn state_that_eq_or_clone_misses_is_never_a_pass() {
    assert_ends(
        &check_alone(QUIET, Party::P0, Hiding(Cell::new(0))),
        Outcome::Incomplete,
        &["`Eq`"],
    );
    assert_eq!(
        check_alone(QUIET, Party::P0, Hiding(Rc::new(Cell::new(0)))).outcome(),
        Outcome::Incomplete
    );
}

#[test]
fn a_panic_that_aborts_still_shows_its_message() {
    extern "C" fn callback() {
        panic!("the first cause");
    }
    if is_child() {
        let calling = quiet(|_, _| {
            callback();
            0
        });
        let _ = check_alone(QUIET, Party::P0, calling);
        return;
    }
    let (passed, output) = in_child("RUST_BACKTRACE", "0");
    assert!(!passed);
    assert_says(output, &["the first cause"]);
}

#[test]
fn shrinking_keeps_the_panic_that_was_found() {
    let fragile = || {
        quiet(|steps, input| {
            let choice = input.choose(1_000_000);
            assert!(steps < 5, "the real bug");
            assert!(choice != 0, "only shrinking leads here");
            steps + 1
        })
    };
    // Some runs favour low choices, and meet the other panic by themselves.
    let reports = (0..20)
        .map(|seed| Simulator::new(QUIET).seed(seed).runs(1).with("0", fragile).run().to_string());
    assert!(reports.filter(|report| report.contains("the real bug")).count() > 5);
}
