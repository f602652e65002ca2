//! A run as a log. Users keep these files, so later versions must read them.

use std::io::{self, BufWriter, Write};

use cdl_core::__private::description::{Automaton, ValueType};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts, Literal, Time, contents};
use cdl_core::Party;
use serde_json::{Map, Value, json};

use crate::audit::recording::plan::LITERAL_MARK;
use crate::judge::step::RawStep;
use crate::trace::{RawRun, Run};

impl<A> Run<A> {
    /// Writes the steps as CSV, with a column for every attempt and field. [`Run::read`] reads them back,
    /// and [`audit`](crate::audit()) judges them, so a counterexample can become a regression file.
    ///
    /// Text, bytes and options are written as Rust literals, in columns whose names end in `[literal]`.
    /// If the contract has a span of time, or a handler ran with a period, there is a column for the time of each step.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn write_csv(&self, mut writer: impl Write) -> io::Result<()> {
        write_csv(&self.raw_run, &self.times, &mut writer)
    }

    /// Like [`write_csv`](Self::write_csv), but writes JSON Lines, with a list of actions for each party.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn write_json_lines(&self, mut writer: impl Write) -> io::Result<()> {
        write_json_lines(&self.raw_run, &self.times, &mut writer)
    }
}

/// A name for the time column that no action or party has. `None` if the run has no times.
fn time_key(run: &RawRun) -> Option<&'static str> {
    let automaton = run.trace().automaton();
    let is_timed = automaton.has_spans() || run.trace().period.is_some();
    let is_free = |name: &&str| {
        !automaton.binding.names.contains(name) && automaton.party_named(name).is_none()
    };
    ["time", "timestamp", "datetime"].into_iter().find(is_free).filter(|_| is_timed)
}

/// The time of each step: as it was read from a log, or else a period later for each ordinary step.
fn step_times(run: &RawRun, times: &[Time]) -> Vec<String> {
    let period = run.trace().period.or(run.trace().automaton().period()).unwrap_or_default();
    let mut periods = 0;
    let time = |(number, step): (usize, &RawStep)| {
        periods += i128::from(number > 0 && !step.is_immediate);
        times.get(number).copied().unwrap_or(Time(period.0 * periods)).to_string()
    };
    run.steps.iter().enumerate().map(time).collect()
}

/// Whether a scalar is written as a Rust literal.
fn is_literal(of: &ValueType, index: usize) -> bool {
    of.may_be_absent(index) || of.scalar_type(index).is_bytes()
}

/// The name of a column or a key, with the mark if its scalar is written as a literal.
fn marked(name: String, of: &ValueType, index: usize) -> String {
    if is_literal(of, index) { format!("{name} {LITERAL_MARK}") } else { name }
}

/// One scalar of an attempt that is made, in full.
fn scalar_text(of: &ValueType, index: usize, value: i128) -> String {
    let scalar = of.scalar_type(index);
    let text = match contents(value) {
        Some(bytes) => Literal::new(&bytes, scalar.kind).to_string(),
        None => scalar.show(value).to_string(),
    };
    match value {
        _ if !of.may_be_absent(index) => text,
        ABSENT => "None".into(),
        _ => format!("Some({text})"),
    }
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
    let (time_key, times) = (time_key(run), step_times(run, times));
    let mut csv = csv::Writer::from_writer(writer);
    let is_step_taken = automaton.has_lists() && automaton.binding.names.contains(&"step");
    csv.write_field(if is_step_taken { "step number" } else { "step" })?;
    time_key.iter().try_for_each(|key| csv.write_field(key))?;
    let mut columns = Vec::new();
    for attempt in automaton.attemptable().iter() {
        let (name, of) = (heading(automaton, attempt), automaton.value_type(attempt.position()));
        for index in 0..of.count {
            let path = of.scalar_path(index);
            let name = if path.is_empty() { name.clone() } else { format!("{name}.{path}") };
            csv.write_field(marked(name, &of, index))?;
            columns.push((attempt, of, index));
        }
    }
    csv.write_record(None::<&str>)?;
    for (number, step) in run.steps.iter().enumerate() {
        csv.write_field(number.to_string())?;
        time_key.iter().try_for_each(|_| csv.write_field(&times[number]))?;
        csv.write_record(columns.iter().map(|&(attempt, of, index)| {
            match step.attempts.contains(attempt) {
                is_made if of.is_plain() => u8::from(is_made).to_string(),
                true => scalar_text(&of, index, step.get(attempt.scalar(index))),
                false => String::new(),
            }
        }))?;
    }
    csv.flush()
}

/// An attempt as an item of its party's list: `"last"`, `{"push": 7}` or `{"ask": {"id": 1}}`.
fn json_item(automaton: Automaton<'_>, step: &RawStep, attempt: Fact) -> Value {
    let name = automaton.action_name(attempt.position());
    let of = automaton.value_type(attempt.position());
    let scalar = |index: usize| {
        let text = scalar_text(&of, index, step.get(attempt.scalar(index)));
        let parsed = text.parse().ok().filter(|_| !is_literal(&of, index));
        parsed.unwrap_or(Value::String(text))
    };
    if of.is_plain() {
        json!(name)
    } else if of.has_fields() {
        let field = |index| (marked(of.scalar_path(index), &of, index), scalar(index));
        json!({ name: (0..of.count).map(field).collect::<Value>() })
    } else {
        json!({ marked(name.into(), &of, 0): scalar(0) })
    }
}

fn write_json_lines(run: &RawRun, times: &[Time], writer: &mut dyn Write) -> io::Result<()> {
    let automaton = run.trace().automaton();
    let (time_key, times) = (time_key(run), step_times(run, times));
    let mut writer = BufWriter::new(writer);
    for (number, step) in run.steps.iter().enumerate() {
        let mut line = Map::new();
        for party in automaton.parties() {
            let attempts = step.attempts & Facts::by(party.into());
            let items = attempts.iter().map(|attempt| json_item(automaton, step, attempt));
            line.insert(automaton.party_suffix(party).into(), items.collect());
        }
        line.extend(time_key.map(|key| (key.into(), json!(&times[number]))));
        writeln!(writer, "{}", Value::Object(line))?;
    }
    writer.flush()
}
