//! One side of a valid/ready stream, checked and simulated without its partner.

use cdl_test::prelude::*;

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Wire {
    Xfer,
    Last,
}

const STREAM: Contract<Wire> = cdl! {
    parties source, sink;
    /// An offer stands until it is taken.
    clause held { <xfer_source & !xfer_sink> must_source(xfer_source) }
    clause stable(a) {
        <xfer_source & !xfer_sink & a_source> must_source(a_source)
            & <xfer_source & !xfer_sink & !a_source> must_source(!a_source)
    }
    clause taken_within(n) { <(xfer_source & !xfer_sink){n}> must_sink(xfer_sink) }
    always(held & stable(last) & taken_within(8))
};

/// Sends three-word packets, and withdraws its offer after `patience` stalls.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Source {
    patience: u8,
    offering: bool,
    word: u8,
    stalls: u8,
}

fn source(patience: u8) -> Source {
    Source { patience, offering: false, word: 0, stalls: 0 }
}

impl Moore for Source {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        match (self.offering, self.word) {
            (false, _) => ActionSet::new(),
            (true, 2) => [Wire::Xfer, Wire::Last].into(),
            (true, _) => [Wire::Xfer].into(),
        }
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        if self.offering && !input.attempted(Wire::Xfer) {
            self.stalls += 1;
            self.offering = self.stalls < self.patience;
        } else {
            self.word = (self.word + u8::from(self.offering)) % 3;
            self.stalls = 0;
            self.offering = input.flip();
        }
    }
}

#[test]
fn a_source_that_outlasts_the_sinks_deadline_is_blameless() {
    assert_blameless!(STREAM, Party::P0, source(9));
}

#[test]
fn an_impatient_source_is_caught_by_the_shortest_run() {
    let report = check_alone(STREAM, Party::P0, source(5));
    assert_eq!(report.outcome(), Outcome::Failed);
    assert_eq!(report.counterexample().unwrap().steps().len(), 7);
    assert!(report.to_string().contains("An offer stands until it is taken."));
}

#[test]
fn simulation_finds_the_same_bug_and_shrinks_it() {
    let report =
        Simulator::new(STREAM).seed(1).runs(200).steps(200).run_alone(Party::P0, || source(5));
    assert_eq!(report.counterexample().unwrap().steps().len(), 7);
}

#[test]
fn a_search_that_is_cut_short_is_not_a_pass() {
    let report = Checker::new(STREAM).max_states(3).check_alone(Party::P0, source(9));
    assert_eq!(report.outcome(), Outcome::Incomplete);
}
