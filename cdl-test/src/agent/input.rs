//! An agent's view of a step, and the record of what it asked.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::marker::PhantomData;
use std::panic::{Location, resume_unwind};

use cdl_core::__private::monitor::set_of;
use cdl_core::{Action, ActionSet};
use fastrand::Rng;

use super::trouble::{MAX_BRANCHES, MAX_DRAWS, MAX_RANDOM_DRAWS, Trouble, guarded};

/// What an agent may know in a step: the partner's attempts, and the answers to its free choices.
///
/// A search runs the step once for each combination of answers. A simulation draws them.
pub struct Input<A> {
    attempts: Cell<u64>,
    asked: Cell<u64>,
    /// The partner is anyone, so each attempt is drawn when the agent first asks about it.
    any_partner: bool,
    tape: RefCell<Tape>,
    actions: PhantomData<fn() -> A>,
}

/// One answer, and how many were possible.
#[derive(Clone, Copy)]
pub(crate) struct Draw {
    pub answer: usize,
    pub options: usize,
}

/// Which answers a simulation favours for one run, so that rare streaks happen.
#[derive(Clone, Copy)]
pub(crate) enum Lean {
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
    Random(Rng, Lean),
}

struct Tape {
    answers: Answers,
    draws: Vec<Draw>,
    at: usize,
    /// Kept apart from the unwinding, in case the agent catches that.
    misuse: Option<Trouble>,
}

impl Tape {
    fn refuse(&mut self, trouble: Trouble) -> ! {
        self.misuse = Some(trouble);
        resume_unwind(Box::new(()))
    }

    fn draw(&mut self, options: usize) -> usize {
        let exhaustive = matches!(self.answers, Answers::Exhaustive);
        if self.at == self.draws.len() {
            let limit = if exhaustive { MAX_DRAWS } else { MAX_RANDOM_DRAWS };
            if self.at == limit {
                self.refuse(Trouble::EndlessDraws(limit));
            } else if exhaustive && options > MAX_BRANCHES {
                self.refuse(Trouble::TooManyBranches);
            }
            let answer = match &mut self.answers {
                Answers::Random(rng, lean) => match lean {
                    Lean::Low if rng.u8(..8) != 0 => 0,
                    Lean::High if rng.u8(..8) != 0 => options - 1,
                    _ => rng.u64(..options as u64) as usize,
                },
                _ => 0,
            };
            self.draws.push(Draw { answer, options });
        } else if !exhaustive {
            self.draws[self.at] =
                Draw { answer: self.draws[self.at].answer.min(options - 1), options };
        } else if self.draws[self.at].options != options {
            self.refuse(Trouble::Unrepeatable);
        }
        self.at += 1;
        self.draws[self.at - 1].answer
    }
}

impl<A: Action> Input<A> {
    /// Whether the partner attempted `action`.
    pub fn attempted(&self, action: A) -> bool {
        let mask = action.__mask();
        if self.any_partner && self.asked.get() & mask == 0 && self.tape.borrow_mut().draw(2) == 1 {
            self.attempts.set(self.attempts.get() | mask);
        }
        self.asked.set(self.asked.get() | mask);
        self.attempts.get() & mask != 0
    }

    /// All that the partner attempted.
    ///
    /// This asks about every action, so `check_alone` must try every subset of the enum. Prefer
    /// [`attempted`](Self::attempted) where the enum is large.
    pub fn attempts(&self) -> ActionSet<A> {
        if !self.any_partner {
            self.asked.set(u64::MAX);
            return set_of(self.attempts.get());
        } else if A::__VARIANTS.len() > MAX_BRANCHES.ilog2() as usize {
            self.tape.borrow_mut().refuse(Trouble::TooManyBranches);
        }
        A::__VARIANTS.iter().copied().filter(|&action| self.attempted(action)).collect()
    }

    /// A free choice between false and true.
    pub fn flip(&mut self) -> bool {
        self.tape.get_mut().draw(2) == 1
    }

    /// A free choice in `0..n`. With `n` zero there is none, and the check fails.
    #[track_caller]
    pub fn choose(&mut self, n: usize) -> usize {
        if n == 0 {
            self.tape.get_mut().refuse(Trouble::NothingToChoose(Location::caller()));
        }
        self.tape.get_mut().draw(n)
    }
}

impl<A> Input<A> {
    pub(crate) fn new(answers: Answers) -> Self {
        let tape = RefCell::new(Tape { answers, draws: Vec::new(), at: 0, misuse: None });
        Self {
            attempts: Cell::new(0),
            asked: Cell::new(0),
            any_partner: false,
            tape,
            actions: PhantomData,
        }
    }

    /// Runs the agent's code against `partner`, or with `None` against any partner.
    pub(crate) fn run<T>(
        &mut self,
        partner: Option<u64>,
        code: impl FnOnce(&mut Self) -> T,
    ) -> Result<T, Trouble> {
        self.any_partner = partner.is_none();
        self.attempts.set(partner.unwrap_or(0));
        self.asked.set(0);
        self.tape.get_mut().at = 0;
        let result = guarded(|| code(self));
        let tape = self.tape.get_mut();
        if let Some(misuse) = tape.misuse.take() {
            return Err(misuse);
        } else if tape.at < tape.draws.len() && matches!(tape.answers, Answers::Exhaustive) {
            return Err(Trouble::Unrepeatable);
        }
        tape.draws.truncate(tape.at);
        result
    }

    /// The actions asked about in the last run, and the partner's attempts in it.
    pub(crate) fn questions(&self) -> (u64, u64) {
        (self.asked.get(), self.attempts.get())
    }

    /// The answers of the last run, and those that the next begins with.
    pub(crate) fn draws(&mut self) -> &mut Vec<Draw> {
        &mut self.tape.get_mut().draws
    }

    /// Moves on to the next combination of answers, if there is one.
    pub(crate) fn next_combination(&mut self) -> bool {
        let draws = self.draws();
        while let Some(last) = draws.last_mut() {
            if last.answer + 1 < last.options {
                last.answer += 1;
                return true;
            }
            draws.pop();
        }
        false
    }
}

// Shows no attempts, since an agent could then depend on them without asking.
impl<A> fmt::Debug for Input<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").finish_non_exhaustive()
    }
}
