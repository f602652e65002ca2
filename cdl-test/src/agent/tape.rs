//! The answers to free choices: enumerated by a search, drawn by a simulation, or replayed.

use fastrand::Rng;

use super::error::{AgentError, MAX_BRANCHES, MAX_DRAWS, MAX_RANDOM_DRAWS};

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
pub(crate) enum AnswerSource {
    /// From the tape, which counts through every combination like an odometer.
    Exhaustive,
    /// From the tape, and zero once the tape has run out. An answer that is out of range becomes the last
    /// option.
    Scripted,
    Random(Rng, AnswerBias),
}

/// The answers for one execution of some code, in the order in which the code asks for them.
pub(crate) struct Tape {
    answers: AnswerSource,
    /// The answers of the last execution. The next execution starts with the same answers.
    pub draws: Vec<Draw>,
    /// How many answers the current execution has taken.
    at: usize,
    /// The error that stopped the code. It is kept here and not in the panic, which the agent might catch.
    misuse: Option<AgentError>,
}

impl Tape {
    pub fn new(answers: AnswerSource) -> Self {
        Self { answers, draws: Vec::new(), at: 0, misuse: None }
    }

    #[inline(always)]
    pub fn rewind(&mut self) {
        self.at = 0;
    }

    /// Ends an execution. Returns an error if the code misused the tape, or asked less than it did before.
    #[inline(always)]
    pub fn finish(&mut self) -> Result<(), AgentError> {
        // Testing before taking saves a store in each turn.
        if self.misuse.is_some()
            && let Some(misuse) = self.misuse.take()
        {
            return Err(misuse);
        } else if self.at < self.draws.len() {
            if matches!(self.answers, AnswerSource::Exhaustive) {
                return Err(AgentError::Unrepeatable);
            }
            self.draws.truncate(self.at);
        }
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

    /// Records an error but lets the code continue. The result of this execution will not count.
    pub fn note(&mut self, error: AgentError) {
        self.misuse = Some(error);
    }

    /// Records an error, and stops the code by unwinding.
    pub fn refuse(&mut self, error: AgentError) -> ! {
        self.misuse = Some(error.clone());
        error.raise()
    }

    /// The next answer, in `0..options`.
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
        let exhaustive = matches!(self.answers, AnswerSource::Exhaustive);
        if self.at == self.draws.len() {
            let limit = if exhaustive { MAX_DRAWS } else { MAX_RANDOM_DRAWS };
            if self.at == limit {
                self.refuse(AgentError::EndlessDraws(limit));
            } else if exhaustive && options > MAX_BRANCHES {
                self.refuse(AgentError::TooManyBranches);
            }
            let answer = match &mut self.answers {
                AnswerSource::Random(rng, bias) => match bias {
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
            // The code offered another number of options at this point in its last execution.
            self.refuse(AgentError::Unrepeatable);
        }
        self.at += 1;
        self.draws[self.at - 1].answer
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_combination_of_dependent_choices_comes_once() {
        let mut tape = Tape::new(AnswerSource::Exhaustive);
        let mut seen = Vec::new();
        loop {
            tape.rewind();
            let first = tape.draw(2);
            seen.push((first, (first == 1).then(|| tape.draw(3))));
            tape.finish().unwrap();
            if !tape.next_combination() {
                break;
            }
        }
        assert_eq!(seen, [(0, None), (1, Some(0)), (1, Some(1)), (1, Some(2))]);
    }

    #[test]
    fn a_scripted_answer_is_clamped_and_then_zero() {
        let mut tape = Tape::new(AnswerSource::Scripted);
        tape.draws.push(Draw { answer: 9, options: 0 });
        assert_eq!([tape.draw(4), tape.draw(4)], [3, 0]);
    }
}
