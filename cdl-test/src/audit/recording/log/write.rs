//! A run as a log. Users keep these files, so later versions must read them.

use std::io::{self, BufWriter, Write};

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{ABSENT, Fact, Facts, Time};
use cdl_core::Party;
use serde_json::{Map, Value, json};

use crate::judge::step::RawStep;
use crate::trace::{RawRun, Run, scalar_paths};

impl<A> Run<A> {
    /// Writes the steps as CSV, with a column for every attempt and field, and with a span for the time.
    /// [`Run::read`] reads them back, and
    /// [`audit`](crate::audit()) judges them, so a counterexample can become a regression file.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn write_csv(&self, mut writer: impl Write) -> io::Result<()> {
        write_csv(&self.raw_run, &self.times, &mut writer)
    }

    /// Writes the steps as JSON Lines, which serve as [`write_csv`](Self::write_csv) does.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn write_json_lines(&self, mut writer: impl Write) -> io::Result<()> {
        write_json_lines(&self.raw_run, &self.times, &mut writer)
    }
}

/// A name for the time column that no action or party has. `None` if the contract needs no times.
fn time_key(automaton: Automaton<'_>) -> Option<&'static str> {
    let is_free = |name: &&str| {
        !automaton.binding.names.contains(name) && automaton.party_named(name).is_none()
    };
    ["time", "timestamp", "datetime"].into_iter().find(is_free).filter(|_| automaton.has_spans())
}

fn time_text(run: &RawRun, times: &[Time], number: usize) -> String {
    let period = run.trace().automaton().period().unwrap_or_default();
    times.get(number).copied().unwrap_or(Time(period.0 * number as i128)).to_string()
}

/// The name of an attempt's column: its action, and also its party if the action has several owners.
fn heading(automaton: Automaton<'_>, attempt: Fact) -> String {
    // With parties `b` and `a_b`, `x_a_b` could be two attempts, so then numbers are used.
    let ending = |party| format!("_{}", automaton.party_suffix(party).to_lowercase());
    let is_ambiguous = automaton.parties().any(|one| {
        automaton.parties().any(|other| one != other && ending(one).ends_with(&ending(other)))
    });
    let name = automaton.action_name(attempt.position());
    let party = attempt.party().unwrap_or(Party::P0);
    match automaton.owners(attempt.position()).iter().count() {
        1 => name.to_owned(),
        _ if is_ambiguous => format!("{name}_{}", party.index()),
        _ => format!("{name}_{}", automaton.party_suffix(party)),
    }
}

fn write_csv(run: &RawRun, times: &[Time], writer: &mut dyn Write) -> io::Result<()> {
    let automaton = run.trace().automaton();
    let time_key = time_key(automaton);
    let mut csv = csv::Writer::from_writer(writer);
    let is_step_taken = automaton.has_lists() && automaton.binding.names.contains(&"step");
    csv.write_field(if is_step_taken { "step number" } else { "step" })?;
    time_key.iter().try_for_each(|key| csv.write_field(key))?;
    let mut columns = Vec::new();
    for attempt in automaton.attemptable().iter() {
        let (name, of) = (heading(automaton, attempt), automaton.value_type(attempt.position()));
        for (index, path) in scalar_paths(&of).into_iter().enumerate() {
            csv.write_field(if path.is_empty() { name.clone() } else { format!("{name}.{path}") })?;
            columns.push((attempt.scalar(index), *of.scalar_type(index)));
        }
    }
    csv.write_record(None::<&str>)?;
    for (number, step) in run.steps.iter().enumerate() {
        csv.write_field(number.to_string())?;
        time_key.iter().try_for_each(|_| csv.write_field(time_text(run, times, number)))?;
        csv.write_record(columns.iter().map(|&(scalar, of)| match step.get(scalar) {
            value if of.is_plain() => u8::from(value != ABSENT).to_string(),
            ABSENT => String::new(),
            value => of.show(value).to_string(),
        }))?;
    }
    csv.flush()
}

/// An attempt as an item of its party's list: `"last"`, `{"push": 7}` or `{"ask": {"id": 1}}`.
fn json_item(automaton: Automaton<'_>, step: &RawStep, attempt: Fact) -> Value {
    let name = automaton.action_name(attempt.position());
    let of = automaton.value_type(attempt.position());
    let scalar = |index: usize| {
        let text = of.scalar_type(index).show(step.get(attempt.scalar(index))).to_string();
        text.parse().unwrap_or(Value::String(text))
    };
    if of.is_plain() {
        json!(name)
    } else if of.has_fields() {
        let paths = scalar_paths(&of).into_iter().enumerate();
        json!({ name: paths.map(|(index, path)| (path, scalar(index))).collect::<Value>() })
    } else {
        json!({ name: scalar(0) })
    }
}

fn write_json_lines(run: &RawRun, times: &[Time], writer: &mut dyn Write) -> io::Result<()> {
    let automaton = run.trace().automaton();
    let time_key = time_key(automaton);
    let mut writer = BufWriter::new(writer);
    for (number, step) in run.steps.iter().enumerate() {
        let mut line = Map::new();
        for party in automaton.parties() {
            let attempts = step.attempts & Facts::by(party.into());
            let items = attempts.iter().map(|attempt| json_item(automaton, step, attempt));
            line.insert(automaton.party_suffix(party).into(), items.collect());
        }
        line.extend(time_key.map(|key| (key.into(), json!(time_text(run, times, number)))));
        writeln!(writer, "{}", Value::Object(line))?;
    }
    writer.flush()
}
