//! Replay strings: the text form of a [`Script`]. Users store them, so every version must stay readable.
//!
//! ```text
//! string   = "v" version "/" answers ("/" step)*    the first answers are those of `choose_start`
//! step     = attempts ":" answers ["@" repetitions]
//! answers  = a list for each party, joined by ":", of numbers joined by "."
//! attempts = those of the generated parties, joined by "+"
//! ```
//!
//! | Version | Written for | An attempt |
//! |---|---|---|
//! | 1 | two parties and no values | `action` |
//! | 2 | values, or more parties | `party.action` or `party.action=value`, both as numbers |
//! | 3 | actions with several fields | the same, with the scalars of a value joined by `,` |
//! | 4 | runs with a `None`, text or bytes | the same, with `n` for each scalar of a `None`, and `x` and hexadecimal digits for bytes |

use std::rc::Rc;

use ReplayError::{Malformed, Mismatch};
use cdl_core::__private::description::{Automaton, Parties, action_key};
use cdl_core::__private::monitor::{ABSENT, Fact, contents, intern, is_bytes};
use cdl_core::Party;

use super::scheduler::{PartyAnswers, Script, ScriptedStep};
use crate::judge::step::RawStep;
use crate::util::suggest::suggestion;

/// The most steps that a replay string may stand for.
const MAX_STEPS: usize = 10_000_000;

/// Why a replay string cannot be used.
#[derive(Debug, PartialEq)]
pub(super) enum ReplayError {
    Malformed(String),
    /// The string is well formed, but does not fit this contract. It may be meant for another one.
    Mismatch(String),
}

impl ReplayError {
    fn located(mut self, place: &str) -> Self {
        let (Malformed(problem) | Mismatch(problem)) = &mut self;
        *problem = format!("{place}, {problem}");
        self
    }
}

/// Writes a script in the oldest version that can hold it.
pub(super) fn write(script: &Script, automaton: Automaton<'_>) -> String {
    let is_version_1 = automaton.parties().len() == 2 && automaton.valued() == 0;
    let has_fields = automaton.binding.slots.iter().any(|slot| slot.of.count > 1);
    let mut scalars = script.steps.iter().flat_map(|step| step.generated.values());
    let has_other_data = scalars.any(|&(_, scalar)| !is_number(scalar));
    let version = if is_version_1 {
        1
    } else if has_other_data {
        4
    } else {
        2 + u8::from(has_fields)
    };
    let answers = |answers: &PartyAnswers| joined(answers.iter().map(|own| joined(own, ".")), ":");
    let attempt = |fact: Fact, step: &RawStep| {
        let party = fact.party().map_or(0, Party::index);
        let name = automaton.action_name(fact.position());
        let of = automaton.value_type(fact.position());
        if is_version_1 {
            name.to_owned()
        } else if of.is_plain() {
            format!("{party}.{name}")
        } else {
            let scalars = (0..of.count).map(|index| scalar_text(step.get(fact.scalar(index))));
            format!("{party}.{name}={}", joined(scalars, ","))
        }
    };
    let mut text = format!("v{version}/{}", answers(&script.start));
    for equal_steps in script.steps.chunk_by(Rc::eq) {
        let step = &equal_steps[0];
        let attempts = step.generated.attempts.iter().map(|fact| attempt(fact, &step.generated));
        text += &format!("/{}:{}", joined(attempts, "+"), answers(&step.answers));
        if equal_steps.len() > 1 {
            text += &format!("@{}", equal_steps.len());
        }
    }
    text
}

/// The replay string of a run that a search found. `answers` gives the free choices of a party's agent in the
/// turn after which it had seen so many steps, immediate ones included, or with 0 those of `choose_start`.
pub(crate) fn replay_string(
    automaton: Automaton<'_>,
    generated: Parties,
    steps: &[RawStep],
    answers: &dyn Fn(usize, Party) -> Vec<usize>,
) -> String {
    let mut script = Script::new(automaton.parties().len());
    for seen in 0..=steps.len() {
        if let Some(step) = steps[..seen].last().filter(|step| !step.is_immediate) {
            script.push(step, generated);
        }
        let lists = script.answers_before_mut(script.steps.len());
        for party in automaton.parties().filter(|&party| !generated.contains(party)) {
            lists[party.index()].extend(answers(seen, party));
        }
    }
    write(&script, automaton)
}

/// Reads a replay string for a simulation in which these parties are `generated`.
pub(super) fn read(
    text: &str,
    automaton: Automaton<'_>,
    generated: Parties,
) -> Result<Script, ReplayError> {
    let mut parts = text.trim().split('/');
    let Some(version @ ("v1" | "v2" | "v3" | "v4")) = parts.next() else {
        return Err(Malformed("it does not begin with `v1/`, `v2/`, `v3/` or `v4/`".into()));
    };
    if version == "v4" && !automaton.binding.slots.iter().any(|slot| slot.of.is_extended()) {
        let problem = "`v4/` is for actions with text, bytes or an `Option`, and these need `v1/`, `v2/` or `v3/`";
        return Err(Mismatch(problem.into()));
    }
    let parser = ReplayParser { automaton, generated, is_version_1: version == "v1" };
    let start = parser
        .answers(parts.next().unwrap_or(""))
        .map_err(|error| error.located("at its start"))?;
    let mut steps = Vec::new();
    for part in parts {
        let number = steps.len();
        parser
            .append_steps(part, &mut steps)
            .map_err(|error| error.located(&format!("in step {number}")))?;
    }
    Ok(Script { start, steps })
}

fn joined(items: impl IntoIterator<Item: ToString>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

fn number<N: std::str::FromStr>(text: &str) -> Result<N, ReplayError> {
    text.parse().map_err(|_| Malformed(format!("expected a number, found `{text}`")))
}

fn is_number(scalar: i128) -> bool {
    scalar != ABSENT && !is_bytes(scalar)
}

fn scalar_text(scalar: i128) -> String {
    match contents(scalar) {
        Some(bytes) => format!("x{}", joined(bytes.iter().map(|byte| format!("{byte:02x}")), "")),
        None if scalar == ABSENT => "n".into(),
        None => scalar.to_string(),
    }
}

/// The inverse of [`scalar_text`].
fn scalar(text: &str) -> Result<i128, ReplayError> {
    if text == "n" {
        return Ok(ABSENT);
    }
    let Some(digits) = text
        .strip_prefix('x')
        .filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
    else {
        // A number must not pass for the scalar of some text, whose contents would be unknown.
        let is_valid = |scalar: &i128| is_number(*scalar);
        return Some(number(text)?)
            .filter(is_valid)
            .ok_or_else(|| Malformed(format!("{text} is too large")));
    };
    let byte = |at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
    let bytes: Option<Vec<u8>> = (0..digits.len()).step_by(2).map(byte).collect();
    Ok(intern(&bytes.ok_or_else(|| Malformed(format!("`{text}` needs two digits for each byte")))?))
}

struct ReplayParser<'a> {
    automaton: Automaton<'a>,
    generated: Parties,
    is_version_1: bool,
}

impl ReplayParser<'_> {
    /// Parses one step, and appends it as often as its `@` says.
    fn append_steps(
        &self,
        text: &str,
        steps: &mut Vec<Rc<ScriptedStep>>,
    ) -> Result<(), ReplayError> {
        let (text, count) = text.split_once('@').unwrap_or((text, "1"));
        let (attempts, answers) =
            text.split_once(':').ok_or_else(|| Malformed("a `:` is missing".into()))?;
        let mut generated = RawStep::default();
        for attempt in attempts.split_terminator('+') {
            self.add_attempt(attempt, &mut generated)?;
        }
        let (answers, count) = (self.answers(answers)?, number::<usize>(count)?);
        let size = 1 + answers.iter().map(Vec::len).sum::<usize>();
        if count > MAX_STEPS - steps.len() || count.saturating_mul(size) > 10 * MAX_STEPS {
            return Err(Malformed(format!("it passes the limit of {MAX_STEPS} steps")));
        }
        steps.resize(steps.len() + count, Rc::new(ScriptedStep { generated, answers }));
        Ok(())
    }

    fn answers(&self, text: &str) -> Result<PartyAnswers, ReplayError> {
        let lists = text.splitn(if self.is_version_1 { 2 } else { usize::MAX }, ':');
        let answers = lists.map(|list| list.split_terminator('.').map(number).collect());
        let answers: PartyAnswers = answers.collect::<Result<_, _>>()?;
        match (answers.len(), self.automaton.parties().len()) {
            (1, _) => Err(Malformed("a `:` is missing".into())),
            (found, parties) if found != parties => {
                Err(Mismatch(format!("it is for {found} parties, but the contract has {parties}")))
            }
            _ => Ok(answers),
        }
    }

    fn add_attempt(&self, text: &str, step: &mut RawStep) -> Result<(), ReplayError> {
        let (party, action, value) = if self.is_version_1 {
            (self.generated.iter().next(), text, vec![0])
        } else {
            let Some((party, rest)) = text.split_once('.') else {
                return Err(Malformed(format!("expected `party.action`, found `{text}`")));
            };
            let (action, value) = rest.split_once('=').unwrap_or((rest, "0"));
            let index = number::<usize>(party)?;
            let Some(party) = self.generated.iter().find(|party| party.index() == index) else {
                return Err(Mismatch(format!(
                    "it has actions for party {index}, which is not a generated party here"
                )));
            };
            (Some(party), action, value.split(',').map(scalar).collect::<Result<_, _>>()?)
        };
        let names = self.automaton.binding.names;
        let Some(position) = names.iter().position(|name| action_key(name) == action_key(action))
        else {
            return Err(Mismatch(format!(
                "unknown action `{action}`{}",
                suggestion(action, names)
            )));
        };
        // Version 1 names no party, so its attempts are ignored if both parties have agents.
        let (Some(party), position) = (party, position as u8) else { return Ok(()) };
        if !self.automaton.owners(position).contains(party) {
            let party = self.automaton.party_label(party);
            return Err(Mismatch(format!("{party} does not own `{action}`")));
        }
        let of = self.automaton.value_type(position);
        if !of.accepts(&value) {
            let value = value.into_iter().map(scalar_text);
            return Err(Mismatch(format!("`{action}` cannot carry {}", joined(value, ","))));
        }
        step.set_value(Fact::attempt(party, position), value);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use cdl_core::__private::description::{Blob, Text, automaton_of};
    use cdl_core::compile;
    use cdl_macros::Action;

    use super::*;

    #[derive(Action, Clone, Copy)]
    enum Plain {
        Req,
        Go,
        Ack,
    }

    #[derive(Action, Clone, Copy)]
    enum Valued {
        Req(i8),
        Go,
        Ack,
    }

    #[derive(Action, Clone, Copy)]
    enum Fields {
        Req { id: u8, urgent: bool },
        Go,
        Ack,
    }

    #[derive(Action, Clone, Copy)]
    enum Data {
        Req { key: Text, word: Option<u8> },
        Go(Blob),
        Ack,
    }

    /// Reads `text` for a generated client, and writes it again.
    fn rewritten<A: cdl_core::Action>(text: &str) -> Result<String, ReplayError> {
        let owned =
            compile::<A>("parties client(req, go), server(ack); always(<req> must_server(ack))")
                .unwrap();
        let automaton = automaton_of(owned.as_contract());
        Ok(write(&read(text, automaton, Party::P0.into())?, automaton))
    }

    #[test]
    fn each_version_is_written_as_it_was_read() {
        let (v1, v2, v3) =
            ("v1/:3/req+go::0.1@41/::", "v2/:/0.req=-128+0.go::@2", "v3/:/0.req=7,1::5");
        assert_eq!(rewritten::<Plain>(v1).unwrap(), v1);
        assert_eq!(rewritten::<Valued>(v2).unwrap(), v2);
        assert_eq!(rewritten::<Fields>(v3).unwrap(), v3);
    }

    #[test]
    fn version_4_holds_text_and_none_and_refuses_what_no_type_can() {
        let v4 = "v4/:/0.req=x,n+0.go=x00ff2f3a2b2c403d0a::/0.req=xc3a9,0::";
        assert_eq!(rewritten::<Data>(v4).unwrap(), v4);
        for mismatch in ["req=xff,1", "req=n,1", "req=x,x", "req=7,1", "req=x"] {
            assert!(
                matches!(rewritten::<Data>(&format!("v4/:/0.{mismatch}::")), Err(Mismatch(_))),
                "{mismatch}"
            );
        }
        let unknown_text =
            cdl_core::__private::monitor::bytes_scalar(b"never interned").to_string();
        for malformed in ["x0", "x+1", "xé", &unknown_text] {
            assert!(
                matches!(rewritten::<Data>(&format!("v4/:/0.go={malformed}::")), Err(Malformed(_))),
                "{malformed}"
            );
        }
    }

    #[test]
    fn equal_steps_are_joined_and_the_oldest_version_is_written() {
        assert_eq!(rewritten::<Plain>(" v2/:/0.go::/0.go::@2/::@0\n").unwrap(), "v1/:/go::@3");
    }

    #[test]
    fn errors_name_the_step_and_tell_a_typo_from_another_contract() {
        let error = |text| rewritten::<Valued>(text).unwrap_err();
        assert_eq!(
            error("v2/:/::@4/0.req=y::"),
            Malformed("in step 4, expected a number, found `y`".into())
        );
        assert_eq!(error("v2/:/0.req=128::"), Mismatch("in step 0, `req` cannot carry 128".into()));
        assert!(matches!(error("v2/::"), Mismatch(_)));
        assert!(matches!(error("v4/:"), Mismatch(_)));
        assert!(matches!(error("v2/:/0.ack::"), Mismatch(_)));
        assert!(matches!(error("v2/:/::/::@10000000"), Malformed(_)));
    }
}
