//! Buggy agents and mistaken contracts, none of which may pass without a doubt or a warning.

mod arbiter;
mod every_engine;
mod near_misses;

use cdl_test::prelude::*;

use crate::support::{assert_says, panic_message};

/// An agent that outputs a fixed list of steps, and then repeats the last one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Plays<A>(Vec<Vec<A>>);

fn plays<A: Clone>(steps: &[&[A]]) -> Plays<A> {
    Plays(steps.iter().map(|step| step.to_vec()).collect())
}

impl<A: Action> Moore for Plays<A> {
    type Action = A;

    fn output(&self) -> ActionSet<A> {
        self.0[0].iter().copied().collect()
    }

    fn step(&mut self, _: &mut Input<A>) {
        if self.0.len() > 1 {
            self.0.remove(0);
        }
    }
}

/// Checks that `assertion` panics with a message that contains `part`.
#[track_caller]
fn fails_with<T>(part: &str, assertion: impl FnOnce() -> T) {
    assert_says(panic_message(assertion), &[part]);
}
