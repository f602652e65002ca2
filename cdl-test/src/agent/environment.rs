//! The step that an agent, or a contract's expression, asks about. What a generated party does is decided
//! only when someone asks, so a search branches only on the attempts that matter.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use cdl_core::__private::description::Parties;
use cdl_core::__private::monitor::{ABSENT, Attempts, Fact, Facts, Time};

use super::error::{AgentError, MAX_QUERIES};
use super::journal::{Journal, JournalMode, Query};
use super::tape::{AnswerSource, Tape};
use crate::judge::setup::Choices;
use crate::judge::step::RawStep;

/// Something that was decided about a generated party's attempt, because the code asked about it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Drawn {
    Attempted(Fact, bool),
    /// The attempt's value, as an index into its [`Choices`].
    Value(Fact, u16),
}

/// The attempts that code has asked about, and those whose value it has asked.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Asked {
    pub attempts: Facts,
    pub values: Facts,
    /// A bit for each action that the code asked about by name, although no party may attempt it.
    pub unlisted: u64,
    /// Whether the code asked if the step is immediate.
    pub is_immediate: bool,
    /// Whether the code asked if the step is step 0.
    pub is_first: bool,
}

/// Restricts what generated parties may be found to attempt, so that an agent is never shown a forbidden call.
pub(crate) trait StepFilter: Send + Sync + RefUnwindSafe {
    /// The indices below `count` for which `answer(index)` can follow what is already `drawn`. There is
    /// always at least one.
    fn options(&self, drawn: &[Drawn], count: usize, answer: &dyn Fn(usize) -> Drawn)
    -> Arc<[u16]>;
}

/// Which of an agent's calls steer a guided simulation.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum HintSource {
    /// Nothing is steered, so no key is hashed.
    Off,
    /// `hint`, and `fingerprint` until the first call of `hint`.
    HintsOrFingerprints,
    /// Only `hint`, since a whole state would drown out what the user chose to point to.
    Hints,
}

/// Answers an agent's questions about one step, and its free choices.
pub(crate) struct Environment {
    pub tape: Tape,
    /// The attempts that are already decided.
    pub step: RawStep,
    /// The attempts of generated parties, which are decided when they are asked about.
    pub open: Facts,
    /// The values that the `open` attempts may have.
    pub choices: Option<Arc<Choices>>,
    /// What the code has asked about the decided attempts, in all executions so far.
    pub asked: Asked,
    /// What the current execution has decided about the `open` attempts.
    pub drawn: Vec<Drawn>,
    pub journal: Journal,
    /// Rules out some answers about the `open` attempts of this step.
    pub filter: Option<Arc<dyn StepFilter>>,
    /// The period that the user gave, which the engine sets once.
    pub period: Option<Time>,
    /// Whether `step` is step 0 or the start before it, which the engine sets before each turn.
    pub is_first: bool,
    /// Set by the agent if it is a handler. A step in which a handler attempts something is immediate.
    pub is_handler: bool,
    /// Set by a link: a bit for each action that is left out of the agent's output in an immediate step.
    pub deliveries: u64,
    /// Which calls set `hint`. The engine turns hints on.
    pub hint_source: HintSource,
    /// The hash of the agent's last hint, which the engine takes after each turn.
    pub hint: Option<u64>,
}

impl Environment {
    pub fn new(answers: AnswerSource) -> Self {
        Self {
            tape: Tape::new(answers),
            step: RawStep::default(),
            open: Facts::NONE,
            choices: None,
            asked: Asked::default(),
            drawn: Vec::new(),
            journal: Journal::default(),
            filter: None,
            period: None,
            is_first: true,
            is_handler: false,
            deliveries: 0,
            hint_source: HintSource::Off,
            hint: None,
        }
    }

    /// Shows a new step, and starts again at the first combination of answers.
    #[inline]
    pub fn show(&mut self, step: &RawStep, open: &Facts) {
        self.step.clone_from(step);
        self.open = *open;
        self.filter = None;
        self.tape.draws.clear();
    }

    /// Prepares for one more execution of the code, with the answers that are on the tape.
    #[inline]
    pub fn rewind(&mut self) {
        self.tape.rewind();
        if !self.drawn.is_empty() {
            self.drawn.clear();
        }
    }

    /// Answers an agent's query. If a journal is kept, the query is recorded there or replayed from there.
    #[inline(always)]
    pub fn ask(&mut self, query: Query) -> i128 {
        if matches!(self.journal.mode, JournalMode::Off) {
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
            Query::IsImmediate => {
                self.asked.is_immediate = true;
                self.step.is_immediate.into()
            }
            Query::IsFirst => {
                self.asked.is_first = true;
                self.is_first.into()
            }
        }
    }

    /// Whether the party of `fact` may make only one attempt in a step, and has already made another.
    #[inline]
    fn has_made_another(&self, fact: Fact) -> bool {
        let single = self.choices.as_ref().map_or(Parties::default(), |choices| choices.single);
        let is_own = |drawn: &Drawn| matches!(drawn, Drawn::Attempted(made, true) if made.party() == fact.party());
        fact.party().is_some_and(|party| single.contains(party)) && self.drawn.iter().any(is_own)
    }

    #[cfg_attr(not(debug_assertions), inline)]
    fn ask_journal(&mut self, query: Query) -> i128 {
        if !matches!(self.journal.mode, JournalMode::Recording) {
            // If the agent asks something that it did not ask at first, no answer would be right, so stop
            // it.
            let Some(answer) = self.journal.replay(query) else {
                self.tape.refuse(AgentError::Unrepeatable)
            };
            return answer;
        }
        if self.journal.events.len() == MAX_QUERIES {
            self.tape.refuse(AgentError::EndlessQueries);
        }
        let answer = self.answer(query);
        self.journal.record(query, answer);
        answer
    }
}

/// Draws one of `count` answers about a generated party, among those that the filter allows.
#[inline(always)]
fn draw(
    tape: &mut Tape,
    filter: &Option<Arc<dyn StepFilter>>,
    drawn: &[Drawn],
    count: usize,
    answer: impl Fn(usize) -> Drawn,
) -> usize {
    let Some(filter) = filter else { return tape.draw(count) };
    let options = filter.options(drawn, count, &answer);
    options[tape.draw(options.len())].into()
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
        if !self.drawn.is_empty() && self.has_made_another(fact) {
            return false;
        }
        let answer = draw(&mut self.tape, &self.filter, &self.drawn, 2, |index| {
            Drawn::Attempted(fact, index == 1)
        }) == 1;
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
        let index = draw(&mut self.tape, &self.filter, &self.drawn, values.len(), |index| {
            Drawn::Value(fact, index as u16)
        });
        self.drawn.push(Drawn::Value(fact, index as u16));
        values[index][part]
    }
}
