//! A step as code asks about it. What missing parties do is drawn only when it is asked.

use std::sync::Arc;

use cdl_core::__private::monitor::{ABSENT, Attempts, Fact, Facts};

use super::tape::{Answers, Tape};
use super::trouble::Trouble;
use crate::setup::Choices;
use crate::step::RawStep;

/// What one run found a missing party to do.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Drawn {
    Attempted(Fact, bool),
    /// With an index into its choices.
    Value(Fact, u16),
}

pub(crate) struct Environment {
    pub tape: Tape,
    /// What is settled.
    pub step: RawStep,
    /// The attempts that may go either way.
    pub open: Facts,
    /// The values that those may have.
    pub choices: Option<Arc<Choices>>,
    /// The settled attempts that any run so far has asked about, and those whose value it asked.
    pub asked: [Facts; 2],
    /// Whether that has grown since this was last cleared.
    pub has_asked_more: bool,
    pub drawn: Vec<Drawn>,
}

impl Environment {
    pub fn new(answers: Answers) -> Self {
        let (step, open, asked, drawn) = Default::default();
        Self {
            tape: Tape::new(answers),
            step,
            open,
            choices: None,
            asked,
            has_asked_more: false,
            drawn,
        }
    }

    /// Sets the environment for the first of some runs.
    #[inline]
    pub fn show(&mut self, step: &RawStep, open: &Facts) {
        self.step.clone_from(step);
        self.open = *open;
        self.tape.draws.clear();
    }

    #[inline]
    pub fn rewind(&mut self) {
        self.tape.rewind();
        self.drawn.clear();
    }

    /// Takes over what was asked in another environment.
    pub fn learn_from(&mut self, other: &Self) {
        let asked = [self.asked[0] | other.asked[0], self.asked[1] | other.asked[1]];
        self.has_asked_more |= std::mem::replace(&mut self.asked, asked) != asked;
    }

    #[inline(always)]
    fn note(&mut self, kind: usize, fact: Fact) {
        if !self.asked[kind].contains(fact) {
            self.asked[kind].set(fact, true);
            self.has_asked_more = true;
        }
    }
}

impl Attempts for Environment {
    #[inline(always)]
    fn attempted(&mut self, fact: Fact) -> bool {
        if !self.open.contains(fact) {
            self.note(0, fact);
            return self.step.attempts.contains(fact);
        }
        for &drawn in &self.drawn {
            if let Drawn::Attempted(known, answer) = drawn
                && known == fact
            {
                return answer;
            }
        }
        let answer = self.tape.draw(2) == 1;
        self.drawn.push(Drawn::Attempted(fact, answer));
        answer
    }

    #[inline]
    fn value(&mut self, fact: Fact) -> i128 {
        if !self.attempted(fact) {
            return ABSENT;
        } else if !self.open.contains(fact) {
            self.note(1, fact);
            return self.step.get(fact);
        }
        let Some(values) = self.choices.as_ref().and_then(|choices| choices.of(fact)) else {
            self.tape.note(Trouble::TooWide(fact));
            return 0;
        };
        for &drawn in &self.drawn {
            if let Drawn::Value(known, index) = drawn
                && known == fact
            {
                return values[usize::from(index)];
            }
        }
        let index = self.tape.draw(values.len());
        self.drawn.push(Drawn::Value(fact, index as u16));
        values[index]
    }
}
