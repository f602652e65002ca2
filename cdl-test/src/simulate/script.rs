//! All that is free in one simulated run, and its form as a replay string.
//!
//! Users keep these strings, so version 1 must stay readable:
//! `v1/answers0:answers1` for the start, then for each step `/attempts:answers0:answers1`, with
//! `@n` after a step that comes n times. Facts are the drawn partner's, joined by `+`, and
//! answers are joined by `.`.

use cdl_core::__private::description::{Automaton, action_key};

use crate::report::attempts_text;
use crate::suggest::suggestion;

const VERSION: &str = "v1";
/// The most steps that a replay string may stand for.
const MAX_STEPS: usize = 10_000_000;

/// The drawn partner's attempts in a step, and each agent's answers in the move that follows.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Cue {
    pub partner: u64,
    pub answers: [Vec<usize>; 2],
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Script {
    /// The answers to `choose_start`.
    pub start: [Vec<usize>; 2],
    pub cues: Vec<Cue>,
}

fn write_answers(answers: &[Vec<usize>; 2]) -> String {
    let list =
        |answers: &Vec<usize>| answers.iter().map(usize::to_string).collect::<Vec<_>>().join(".");
    format!("{}:{}", list(&answers[0]), list(&answers[1]))
}

fn read_number(text: &str) -> Result<usize, String> {
    text.parse().map_err(|_| format!("expected a number, found `{text}`"))
}

fn read_answers(text: &str) -> Result<[Vec<usize>; 2], String> {
    let (first, second) = text.split_once(':').ok_or("a `:` is missing")?;
    let list = |text: &str| text.split_terminator('.').map(read_number).collect::<Result<_, _>>();
    Ok([list(first)?, list(second)?])
}

fn read_cue(text: &str, names: &[&str]) -> Result<(Cue, usize), String> {
    let (text, count) = text.split_once('@').unwrap_or((text, "1"));
    let (attempts, answers) = text.split_once(':').ok_or("a `:` is missing")?;
    let mut partner = 0;
    for action in attempts.split_terminator('+') {
        let position = names.iter().position(|name| action_key(name) == action_key(action));
        partner |= 1
            << position
                .ok_or_else(|| format!("unknown action `{action}`{}", suggestion(action, names)))?;
    }
    Ok((Cue { partner, answers: read_answers(answers)? }, read_number(count)?))
}

impl Script {
    /// The answers that lead to the agents' states in `step`.
    pub fn answers_before(&self, step: usize) -> &[Vec<usize>; 2] {
        if step == 0 { &self.start } else { &self.cues[step - 1].answers }
    }

    pub fn answers_before_mut(&mut self, step: usize) -> &mut [Vec<usize>; 2] {
        if step == 0 { &mut self.start } else { &mut self.cues[step - 1].answers }
    }

    pub fn write(&self, automaton: Automaton<'_>) -> String {
        let mut text = format!("{VERSION}/{}", write_answers(&self.start));
        for alike in self.cues.chunk_by(Cue::eq) {
            let attempts = attempts_text(automaton, alike[0].partner, "+");
            text += &format!("/{attempts}:{}", write_answers(&alike[0].answers));
            if alike.len() > 1 {
                text += &format!("@{}", alike.len());
            }
        }
        text
    }

    pub fn read(text: &str, automaton: Automaton<'_>) -> Result<Self, String> {
        let mut parts = text.trim().split('/');
        if parts.next() != Some(VERSION) {
            return Err(format!("it does not begin with `{VERSION}/`"));
        }
        let start = read_answers(parts.next().unwrap_or(""))
            .map_err(|error| format!("at its start, {error}"))?;
        let mut cues = Vec::new();
        for part in parts {
            let step = cues.len();
            let (cue, count) = read_cue(part, automaton.binding.names)
                .map_err(|error| format!("in step {step}, {error}"))?;
            let size = 1 + cue.answers[0].len() + cue.answers[1].len();
            if count > MAX_STEPS - step || count.saturating_mul(size) > 10 * MAX_STEPS {
                return Err(format!("in step {step}, it passes the limit of {MAX_STEPS} steps"));
            }
            cues.resize(step + count, cue);
        }
        Ok(Self { start, cues })
    }
}
