//! Where free choices get their answers.

use std::panic::resume_unwind;

use fastrand::Rng;

use super::trouble::{AgentError, MAX_BRANCHES, MAX_DRAWS, MAX_RANDOM_DRAWS};

/// One answer, and how many were possible.
#[derive(Clone, Copy)]
pub(crate) struct Draw {
    pub answer: usize,
    pub options: usize,
}

/// Which answers a simulation favours for one run, so that rare streaks happen.
#[derive(Clone, Copy)]
pub(crate) enum AnswerBias {
    None,
    Low,
    High,
}

/// Where answers come from.
pub(crate) enum Answers {
    /// The tape, which counts through every combination.
    Exhaustive,
    /// The tape, and then zeros. An answer that is out of range becomes the greatest.
    Scripted,
    Random(Rng, AnswerBias),
}

/// The answers of one run of some code, in the order in which it asks for them.
pub(crate) struct Tape {
    answers: Answers,
    /// The answers of the last run, and those that the next begins with.
    pub draws: Vec<Draw>,
    at: usize,
    /// Kept apart from the unwinding, in case the agent catches that.
    misuse: Option<AgentError>,
}

impl Tape {
    pub fn new(answers: Answers) -> Self {
        Self { answers, draws: Vec::new(), at: 0, misuse: None }
    }

    #[inline(always)]
    pub fn rewind(&mut self) {
        self.at = 0;
    }

    /// Ends a run, and says whether it misused the tape.
    #[inline(always)]
    pub fn finish(&mut self) -> Result<(), AgentError> {
        if self.misuse.is_some()
            && let Some(misuse) = self.misuse.take()
        {
            return Err(misuse);
        } else if self.at < self.draws.len() && matches!(self.answers, Answers::Exhaustive) {
            return Err(AgentError::Unrepeatable);
        }
        self.draws.truncate(self.at);
        Ok(())
    }

    /// Moves on to the next combination of answers, if there is one.
    #[inline]
    pub fn next_combination(&mut self) -> bool {
        let draws = &mut self.draws;
        while let Some(last) = draws.last_mut() {
            if last.answer + 1 < last.options {
                last.answer += 1;
                return true;
            }
            draws.pop();
        }
        false
    }

    /// Lets the run go on, though its result will not count.
    pub fn note(&mut self, trouble: AgentError) {
        self.misuse = Some(trouble);
    }

    pub fn refuse(&mut self, trouble: AgentError) -> ! {
        self.misuse = Some(trouble);
        resume_unwind(Box::new(()))
    }

    #[inline(always)]
    pub fn draw(&mut self, options: usize) -> usize {
        match self.draws.get(self.at) {
            Some(known) if known.options == options && known.answer < options => {
                self.at += 1;
                known.answer
            }
            _ => self.draw_afresh(options),
        }
    }

    fn draw_afresh(&mut self, options: usize) -> usize {
        let exhaustive = matches!(self.answers, Answers::Exhaustive);
        if self.at == self.draws.len() {
            let limit = if exhaustive { MAX_DRAWS } else { MAX_RANDOM_DRAWS };
            if self.at == limit {
                self.refuse(AgentError::EndlessDraws(limit));
            } else if exhaustive && options > MAX_BRANCHES {
                self.refuse(AgentError::TooManyBranches);
            }
            let answer = match &mut self.answers {
                Answers::Random(rng, bias) => match bias {
                    AnswerBias::Low if rng.u8(..8) != 0 => 0,
                    AnswerBias::High if rng.u8(..8) != 0 => options - 1,
                    _ => rng.u64(..options as u64) as usize,
                },
                _ => 0,
            };
            self.draws.push(Draw { answer, options });
        } else if !exhaustive {
            self.draws[self.at] =
                Draw { answer: self.draws[self.at].answer.min(options - 1), options };
        } else {
            // A draw with the same options would not have come here.
            self.refuse(AgentError::Unrepeatable);
        }
        self.at += 1;
        self.draws[self.at - 1].answer
    }
}
