//! A step as code asks about it. What missing parties do is drawn only when it is asked.

use std::sync::Arc;

use cdl_core::__private::monitor::{ABSENT, Attempts, Fact, Facts};
use cdl_core::Blame;

use super::journal::{Journal, Mode, Query};
use super::tape::{Answers, Tape};
use super::trouble::{AgentError, MAX_QUERIES};
use crate::judge::setup::Choices;
use crate::judge::step::RawStep;

/// What one run found a missing party to do.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Drawn {
    Attempted(Fact, bool),
    /// With an index into its choices.
    Value(Fact, u16),
}

/// The attempts that code has asked about, and those whose value it has asked.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Asked {
    pub attempts: Facts,
    pub values: Facts,
    /// A bit for each action that it asked about by name, though no party may attempt it.
    pub unlisted: u64,
}

pub(crate) struct Environment {
    pub tape: Tape,
    /// What is settled.
    pub step: RawStep,
    /// The attempts that may go either way.
    pub open: Facts,
    /// The values that those may have.
    pub choices: Option<Arc<Choices>>,
    /// What any run so far has asked about the settled step.
    pub asked: Asked,

    pub drawn: Vec<Drawn>,
    pub journal: Journal,
}

impl Environment {
    pub fn new(answers: Answers) -> Self {
        Self {
            tape: Tape::new(answers),
            step: RawStep::default(),
            open: Facts::NONE,
            choices: None,
            asked: Asked::default(),
            drawn: Vec::new(),
            journal: Journal::default(),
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

    /// Answers a query of an agent, by way of the journal if that is kept.
    #[inline(always)]
    pub fn ask(&mut self, query: Query) -> i128 {
        if matches!(self.journal.mode, Mode::Off) {
            self.answer(query)
        } else {
            self.ask_journal(query)
        }
    }

    #[inline(always)]
    fn answer(&mut self, query: Query) -> i128 {
        match query {
            Query::Attempted(fact) => self.attempted(fact) as i128,
            Query::Value(fact) => self.value(fact),
            Query::Choice(options) => self.tape.draw(options) as i128,
        }
    }

    /// Whether the party of an attempt makes only one in a step, and is found to make another.
    #[inline]
    fn has_had_its_one(&self, fact: Fact) -> bool {
        let single = self.choices.as_ref().map_or(Blame::default(), |choices| choices.single);
        let is_own = |drawn: &Drawn| matches!(drawn, Drawn::Attempted(made, true) if made.party() == fact.party());
        fact.party().is_some_and(|party| single.contains(party)) && self.drawn.iter().any(is_own)
    }

    #[inline]
    fn ask_journal(&mut self, query: Query) -> i128 {
        if self.journal.mode != Mode::Recording {
            // The agent is stopped where it strays, since no answer would mean anything.
            return self
                .journal
                .replay(query)
                .unwrap_or_else(|| self.tape.refuse(AgentError::Unrepeatable));
        }
        if self.journal.events.len() == MAX_QUERIES {
            self.tape.refuse(AgentError::Spins);
        }
        let answer = self.answer(query);
        self.journal.record(query, answer);
        answer
    }
}

impl Attempts for Environment {
    #[inline(always)]
    fn attempted(&mut self, fact: Fact) -> bool {
        if !self.open.contains(fact) {
            self.asked.attempts.set(fact, true);
            return self.step.attempts.contains(fact);
        }
        for &drawn in &self.drawn {
            if let Drawn::Attempted(known, answer) = drawn
                && known == fact
            {
                return answer;
            }
        }
        if !self.drawn.is_empty() && self.has_had_its_one(fact) {
            return false;
        }
        let answer = self.tape.draw(2) == 1;
        self.drawn.push(Drawn::Attempted(fact, answer));
        answer
    }

    #[inline]
    fn value(&mut self, scalar: Fact) -> i128 {
        let (fact, part) = scalar.split();
        if !self.attempted(fact) {
            return ABSENT;
        } else if !self.open.contains(fact) {
            self.asked.values.set(fact, true);
            return self.step.get(scalar);
        }
        let Some(values) = self.choices.as_ref().and_then(|choices| choices.of(fact)) else {
            self.tape.note(AgentError::TooWide(fact));
            return 0;
        };
        for &drawn in &self.drawn {
            if let Drawn::Value(known, index) = drawn
                && known == fact
            {
                return values[usize::from(index)][part];
            }
        }
        let index = self.tape.draw(values.len());
        self.drawn.push(Drawn::Value(fact, index as u16));
        values[index][part]
    }
}
