//! A step as code asks about it. What missing parties do is drawn only when it is asked.

use cdl_core::__private::monitor::{Fact, Facts};

use super::tape::{Answers, Tape};

/// What one run found a missing party to do.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Drawn {
    Attempted(Fact, bool),
}

pub(crate) struct Scene {
    pub tape: Tape,
    /// What is settled.
    pub step: Facts,
    /// The attempts that may go either way.
    pub open: Facts,
    /// The settled attempts that any run so far has asked about.
    pub asked: Facts,
    pub drawn: Vec<Drawn>,
}

impl Scene {
    pub fn new(answers: Answers) -> Self {
        let (step, open, asked, drawn) = Default::default();
        Self { tape: Tape::new(answers), step, open, asked, drawn }
    }

    /// Sets the scene for the first of some runs.
    pub fn show(&mut self, step: &Facts, open: &Facts) {
        self.step.clone_from(step);
        self.open = *open;
        self.tape.draws.clear();
    }

    pub fn rewind(&mut self) {
        self.tape.rewind();
        self.drawn.clear();
    }

    #[inline]
    pub fn attempted(&mut self, fact: Fact) -> bool {
        if !self.open.contains(fact) {
            self.asked.set(fact, true);
            return self.step.contains(fact);
        }
        for &drawn in &self.drawn {
            let Drawn::Attempted(known, answer) = drawn;
            if known == fact {
                return answer;
            }
        }
        let answer = self.tape.draw(2) == 1;
        self.drawn.push(Drawn::Attempted(fact, answer));
        answer
    }
}
