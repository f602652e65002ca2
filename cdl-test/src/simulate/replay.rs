//! All that is free in one simulated run, and its form as a replay string.
//!
//! Users keep these strings, so every version must stay readable. One is `v1/answers` for the
//! start, then for each step `/attempts:answers`, with `@n` after a step that comes n times. Each
//! party has a list of answers, joined by `.`, and the lists are joined by `:`. The attempts are
//! those of the missing parties, joined by `+`.
//!
//! Version 1 is for two parties and no values, and an attempt is the name of an action. In version
//! 2 it is `party.action` or `party.action=value`, with numbers for the party and the value. Version
//! 3 is for an enum with fields, and has the scalars of a value joined by `,`.

use std::rc::Rc;

use cdl_core::__private::description::{Automaton, action_key};
use cdl_core::__private::monitor::Fact;
use cdl_core::{Blame, Party};

use crate::judge::step::RawStep;
use crate::util::suggest::suggestion;

/// The most steps that a replay string may stand for.
const MAX_STEPS: usize = 10_000_000;

/// A list for each party.
pub(crate) type Answers = Vec<Vec<usize>>;

/// The missing parties' attempts in a step, and the agents' answers in the move that follows.
#[derive(Clone, PartialEq)]
pub(crate) struct Cue {
    pub missing: RawStep,
    pub answers: Answers,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Script {
    /// The answers to `choose_start`.
    pub start: Answers,
    /// Shared, since shrinking clones a script for each change.
    pub cues: Vec<Rc<Cue>>,
}

/// Why a replay string cannot be played.
pub(crate) struct Unplayable {
    pub problem: String,
    /// It is well formed, and may be meant for another contract.
    pub is_misfit: bool,
}

fn malformed(problem: impl Into<String>) -> Unplayable {
    Unplayable { problem: problem.into(), is_misfit: false }
}

fn misfit(problem: String) -> Unplayable {
    Unplayable { problem, is_misfit: true }
}

fn write_answers(answers: &Answers) -> String {
    let list =
        |answers: &Vec<usize>| answers.iter().map(usize::to_string).collect::<Vec<_>>().join(".");
    answers.iter().map(list).collect::<Vec<_>>().join(":")
}

fn joined(scalars: impl IntoIterator<Item = i128>) -> String {
    scalars.into_iter().map(|scalar| scalar.to_string()).collect::<Vec<_>>().join(",")
}

fn read_number<N: std::str::FromStr>(text: &str) -> Result<N, Unplayable> {
    text.parse().map_err(|_| malformed(format!("expected a number, found `{text}`")))
}

struct ScriptReader<'a> {
    automaton: Automaton<'a>,
    missing: Blame,
    is_first_version: bool,
}

impl ScriptReader<'_> {
    fn answers(&self, text: &str) -> Result<Answers, Unplayable> {
        let list = |text: &str| text.split_terminator('.').map(read_number).collect();
        let answers: Answers = text
            .splitn(if self.is_first_version { 2 } else { usize::MAX }, ':')
            .map(list)
            .collect::<Result<_, _>>()?;
        match (answers.len(), self.automaton.parties().len()) {
            (1, _) => Err(malformed("a `:` is missing")),
            (found, parties) if found != parties => {
                Err(misfit(format!("it is for {found} parties, but the contract has {parties}")))
            }
            _ => Ok(answers),
        }
    }

    fn attempt(&self, text: &str, step: &mut RawStep) -> Result<(), Unplayable> {
        let (party, action, value) = if self.is_first_version {
            (self.missing.iter().next(), text, vec![0])
        } else {
            let (party, rest) = text
                .split_once('.')
                .ok_or_else(|| malformed(format!("expected `party.action`, found `{text}`")))?;
            let (action, value) = rest.split_once('=').unwrap_or((rest, "0"));
            let number = read_number::<usize>(party)?;
            let party = self
                .missing
                .iter()
                .find(|party| party.index() == number)
                .ok_or_else(|| misfit(format!("party {number} is not a missing party")))?;
            (Some(party), action, value.split(',').map(read_number).collect::<Result<_, _>>()?)
        };
        let names = self.automaton.binding.names;
        let position = names.iter().position(|name| action_key(name) == action_key(action));
        let position = position.ok_or_else(|| {
            misfit(format!("unknown action `{action}`{}", suggestion(action, names)))
        })? as u8;
        let Some(party) = party else { return Ok(()) };
        if !self.automaton.owners(position).contains(party) {
            return Err(misfit(format!(
                "{} does not own `{action}`",
                self.automaton.party_label(party)
            )));
        }
        let of = self.automaton.value_type(position);
        if value.len() != of.count
            || value.iter().enumerate().any(|(index, &scalar)| !of.scalar(index).0.holds(scalar))
        {
            return Err(misfit(format!("`{action}` cannot carry {}", joined(value))));
        }
        step.set_value(Fact::attempt(party, position), value);
        Ok(())
    }

    fn cue(&self, text: &str) -> Result<(Cue, usize), Unplayable> {
        let (text, count) = text.split_once('@').unwrap_or((text, "1"));
        let (attempts, answers) =
            text.split_once(':').ok_or_else(|| malformed("a `:` is missing"))?;
        let mut missing = RawStep::default();
        attempts
            .split_terminator('+')
            .try_for_each(|attempt| self.attempt(attempt, &mut missing))?;
        Ok((Cue { missing, answers: self.answers(answers)? }, read_number(count)?))
    }
}

impl Script {
    pub fn new(automaton: Automaton<'_>) -> Self {
        Self { start: vec![Vec::new(); automaton.parties().len()], cues: Vec::new() }
    }

    /// The answers that lead to the agents' states in `step`.
    pub fn answers_before(&self, step: usize) -> &Answers {
        if step == 0 { &self.start } else { &self.cues[step - 1].answers }
    }

    pub fn answers_before_mut(&mut self, step: usize) -> &mut Answers {
        if step == 0 { &mut self.start } else { &mut self.cue_mut(step - 1).answers }
    }

    pub fn cue_mut(&mut self, step: usize) -> &mut Cue {
        Rc::make_mut(&mut self.cues[step])
    }

    pub fn write(&self, automaton: Automaton<'_>) -> String {
        let is_first_version = automaton.parties().len() == 2 && automaton.valued() == 0;
        let has_fields = automaton.binding.slots.iter().any(|slot| slot.of.count > 1);
        let version = if is_first_version { 1 } else { 2 + u8::from(has_fields) };
        let mut text = format!("v{version}/{}", write_answers(&self.start));
        for alike in self.cues.chunk_by(Rc::eq) {
            let Cue { missing, answers } = &*alike[0];
            let attempt = |fact: Fact| {
                let party = fact.party().map_or(0, Party::index);
                let name = automaton.action_name(fact.position());
                let of = automaton.value_type(fact.position());
                match of.is_plain() {
                    _ if is_first_version => name.to_owned(),
                    true => format!("{party}.{name}"),
                    false => format!(
                        "{party}.{name}={}",
                        joined((0..of.count).map(|index| missing.get(fact.scalar(index))))
                    ),
                }
            };
            text += &format!(
                "/{}:{}",
                missing.attempts.iter().map(attempt).collect::<Vec<_>>().join("+"),
                write_answers(answers)
            );
            if alike.len() > 1 {
                text += &format!("@{}", alike.len());
            }
        }
        text
    }

    pub fn read(text: &str, automaton: Automaton<'_>, missing: Blame) -> Result<Self, Unplayable> {
        let mut parts = text.trim().split('/');
        let version = parts
            .next()
            .filter(|version| ["v1", "v2", "v3"].contains(version))
            .ok_or_else(|| malformed("it does not begin with `v1/`, `v2/` or `v3/`"))?;
        let reader = ScriptReader { automaton, missing, is_first_version: version == "v1" };
        let placed = |place: &str, error: Unplayable| Unplayable {
            problem: format!("{place}, {}", error.problem),
            ..error
        };
        let start = reader
            .answers(parts.next().unwrap_or(""))
            .map_err(|error| placed("at its start", error))?;
        let mut cues = Vec::new();
        for part in parts {
            let step = cues.len();
            let (cue, count) =
                reader.cue(part).map_err(|error| placed(&format!("in step {step}"), error))?;
            let size = 1 + cue.answers.iter().map(Vec::len).sum::<usize>();
            if count > MAX_STEPS - step || count.saturating_mul(size) > 10 * MAX_STEPS {
                return Err(malformed(format!(
                    "in step {step}, it passes the limit of {MAX_STEPS} steps"
                )));
            }
            cues.resize(step + count, Rc::new(cue));
        }
        Ok(Self { start, cues })
    }
}
