//! An audit as JSON. Programs read these keys, so they stay.

use cdl_core::__private::description::RuleName;
use cdl_core::__private::monitor::{ABSENT, is_bytes, is_opaque, parse_literal};
use cdl_core::{Blame, Verdict};
use serde_json::{Map, Value, json};

use super::{OpenDuty, RuleEvent, ShownValue, Violation, cause, violations_of};
use crate::audit::Audit;
use crate::audit::recording::Guess;
use crate::audit::recording::stepper::END_MARK;
use crate::doubts::Covers;
use crate::trace::{Rule, rules_of};

/// A value as JSON. A number of over 64 bits becomes a string, since few parsers could read it.
fn value_of(ShownValue { value, text, .. }: &ShownValue) -> Value {
    match (i64::try_from(*value), u64::try_from(*value)) {
        _ if *value == ABSENT => Value::Null,
        _ if is_bytes(*value) => {
            let whole = parse_literal(text).ok().and_then(|bytes| String::from_utf8(bytes).ok());
            json!(whole.as_ref().unwrap_or(text))
        }
        _ if is_opaque(*value) || text.starts_with(char::is_alphabetic) => json!(text),
        (Ok(number), _) => json!(number),
        (_, Ok(number)) => json!(number),
        _ => json!(text),
    }
}

/// A violation or an open duty. `key` is the name under which `who` is written.
fn event_json(rules: &[Rule], event: &RuleEvent, key: &str, who: Value) -> Value {
    let rule = event.rule.and_then(|rule| match &rules[rule].name {
        RuleName::Clause(name) => Some(name),
        RuleName::Norm(_) => None,
    });
    let values: Map<String, Value> =
        event.values.iter().map(|shown| (shown.name.clone(), value_of(shown))).collect();
    let time = Some(event.time.trim_end_matches(END_MARK)).filter(|time| !time.is_empty());
    json!({ "rule": rule, "step": event.step, "line": event.line, "time": time, key: who, "values": values })
}

impl Audit {
    /// The result as one JSON object, as `cdl audit --json` prints it.
    #[must_use]
    pub fn to_json(&self) -> String {
        let mut text = String::new();
        self.write_json(&mut |piece| text.push_str(piece));
        text
    }

    /// Passes the JSON to `write` in pieces. There may be millions of open duties, so they are converted
    /// one at a time.
    pub(crate) fn write_json(&self, write: &mut dyn FnMut(&str)) {
        self.write_json_with(Value::Null, write)
    }

    /// Like [`Self::write_json`], with the keys of the object `extra` added or replaced.
    pub(crate) fn write_json_with(&self, mut extra: Value, write: &mut dyn FnMut(&str)) {
        let automaton = self.trace.automaton();
        let names = |parties: Blame| {
            parties.iter().map(|party| automaton.party_suffix(party)).collect::<Value>()
        };
        let (verdict, blame) = match self.verdict() {
            Verdict::Pending => ("pending", Blame::default()),
            Verdict::Satisfied => ("satisfied", Blame::default()),
            Verdict::Violated(blame) => ("violated", blame),
        };
        let rules = rules_of(automaton);
        let of_watch;
        let (violations, open) = match self.review() {
            Some(review) => (&review.violations, &review.open),
            None => {
                of_watch = (
                    violations_of(&self.trace, &rules),
                    cause::open_duties(&self.trace, &rules)
                        .filter(|_| self.verdict() == Verdict::Pending)
                        .collect(),
                );
                (&of_watch.0, &of_watch.1)
            }
        };
        let violation = |it: &Violation| event_json(&rules, &it.event, "blame", names(it.blame));
        let duty = |it: &OpenDuty| {
            event_json(&rules, &it.event, "party", json!(automaton.party_suffix(it.party)))
        };
        let mut object = json!({
            "verdict": verdict,
            "step": self.decided_at(),
            "steps": self.step_count(),
            "blame": names(blame),
            "owing": names(self.owing()),
            "notes": self.notes(),
            "violations": violations.iter().map(violation).collect::<Value>(),
            "open": null,
        });
        if let Some(review) = self.review() {
            object["guesses"] = review.extent.guesses.iter().map(Guess::json).collect();
        }
        for (name, steps) in self.covers.iter().flat_map(Covers::counts) {
            object["covers"][name] = json!(steps);
        }
        for (key, value) in extra.as_object_mut().into_iter().flatten() {
            object[key] = value.take();
        }
        for (index, (key, value)) in object.as_object().into_iter().flatten().enumerate() {
            write(&format!("{}\"{key}\":", if index == 0 { '{' } else { ',' }));
            if key != "open" {
                write(&value.to_string());
                continue;
            }
            write("[");
            for (index, it) in open.iter().enumerate() {
                write(&format!("{}{}", if index == 0 { "" } else { "," }, duty(it)));
            }
            write("]");
        }
        write("}");
    }
}
