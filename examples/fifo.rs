//! A hardware FIFO between a source and a sink. Its buggy version loses a word that arrives in the
//! same cycle in which the last word leaves.
//!
//! Run with `cargo run --example fifo`.

use std::collections::VecDeque;

use cdl_test::prelude::*;

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Wire {
    Push(u32),
    Room,
    Pop(u32),
    Take,
    Reset,
}

const FIFO: Contract<Wire> = cdl! {
    parties source(push), fifo(room, pop), sink(take), board(reset);
    let DEPTH = 4;

    // One spare slot, so that accepting a word too many blames the FIFO instead of overflowing the queue.
    queue words[DEPTH + 1];
    on push & room { words.push(push) }
    on pop & take { words.pop() }
    on reset { words.clear() }

    /// A word that is offered stays the same until it is taken.
    clause held(p, offer, ready) { <offer & !ready> must_p(stable(offer)) }
    /// Words leave in the order in which they came.
    clause in_order { must_fifo(pop -> pop == words.front()) }
    /// A full FIFO has no room.
    clause bounded { must_fifo(words.len() == DEPTH -> !room) }
    /// A FIFO that holds a word offers it within three steps.
    clause prompt { must_fifo(words.len() > 0 -> pop) within 3 }
    /// There is eventually room, if the sink keeps taking.
    clause live { <push & !room> eventually must_fifo(room) assuming take }

    always((held(source, push, room) & held(fifo, pop, take) & in_order & bounded & prompt & live) unless reset)
};

const DEPTH: usize = FIFO.constant("DEPTH") as usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Fifo {
    /// The bug: giving out the last word clears the FIFO, even if another arrives in that cycle.
    clears_when_drained: bool,
    words: VecDeque<u32>,
}

impl Moore for Fifo {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        let offer: ActionSet<Wire> =
            self.words.front().copied().map(Wire::Pop).into_iter().collect();
        offer.with(Wire::Room, self.words.len() < DEPTH)
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        let had_room = self.words.len() < DEPTH;
        let has_given = input.attempted(Wire::Take) && self.words.pop_front().is_some();
        let is_drained = has_given && self.words.is_empty();
        self.words.extend(input.value(Wire::Push).filter(|_| had_room));
        if input.attempted(Wire::Reset) || (is_drained && self.clears_when_drained) {
            self.words.clear();
        }
    }

    fn describe(&self) -> Option<String> {
        Some(format!("{:?}", self.words))
    }
}

const CORRECT: Fifo = Fifo { clears_when_drained: false, words: VecDeque::new() };
const FAULTY: Fifo = Fifo { clears_when_drained: true, words: VecDeque::new() };

/// A FIFO does not look at its words, so two values are enough to reveal a lost or reordered word.
fn with_two_words() -> Checker<'static, Wire> {
    Checker::new(FIFO).values(Wire::Push, [7, 9])
}

fn main() {
    println!("== A correct FIFO ==\n\n{}\n", with_two_words().with("fifo", CORRECT).check());
    println!("== One that loses a word ==\n\n{}", with_two_words().with("fifo", FAULTY).check());
}

#[test]
fn the_correct_fifo_keeps_its_side() {
    assert_keeps!(with_two_words(), fifo = CORRECT);
    assert_keeps!(Simulator::new(FIFO).runs(50).patience(10), fifo = || CORRECT);
}

#[test]
fn a_lost_word_blames_the_fifo() {
    let report = with_two_words().with("fifo", FAULTY).check();
    let run = report.blaming(FIFO.party("fifo").unwrap()).unwrap();
    assert!(run.to_string().contains("in clause in_order"), "{run}");
}
