//! A run as a log. Users keep these files, so later versions must read them.

use std::io::{self, BufWriter, Write};

use cdl_core::__private::monitor::{ABSENT, Fact, Facts, Time};
use cdl_core::Party;
use serde_json::{Value, json};

use crate::trace::{Run, scalar_paths};

impl<A> Run<A> {
    /// If the contract has a span, a name for the times that no action or party has, and each step's time.
    fn clock(&self) -> Option<(&'static str, impl Fn(usize) -> String)> {
        let automaton = self.trace.contract.borrow();
        let is_free = |name: &&str| {
            !automaton.binding.names.contains(name) && automaton.party_named(name).is_none()
        };
        let name = ["time", "timestamp", "datetime"]
            .into_iter()
            .find(is_free)
            .filter(|_| automaton.has_spans())?;
        let period = automaton.period().unwrap_or_default();
        let time = move |number: usize| {
            self.times.get(number).copied().unwrap_or(Time(period.0 * number as i128)).to_string()
        };
        Some((name, time))
    }

    /// Writes the steps as CSV, with a column for every attempt and field, and with a span for the time.
    /// [`Run::read`] reads them back, and
    /// [`audit`](crate::audit()) judges them, so a counterexample can become a regression file.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn write_csv(&self, writer: impl Write) -> io::Result<()> {
        let automaton = self.trace.contract.borrow();
        let paths = |attempt: Fact| {
            scalar_paths(&automaton.value_type(attempt.position())).into_iter().enumerate()
        };
        let columns: Vec<(Fact, usize, String)> = automaton
            .attemptable()
            .iter()
            .flat_map(|attempt| paths(attempt).map(move |(index, path)| (attempt, index, path)))
            .collect();
        let clock = self.clock();
        // With parties `b` and `a_b`, `x_a_b` could be two attempts, so then numbers are used.
        let ending = |party| format!("_{}", automaton.party_suffix(party).to_lowercase());
        let is_ambiguous = automaton.parties().any(|one| {
            automaton.parties().any(|other| one != other && ending(one).ends_with(&ending(other)))
        });
        let heading = |attempt: &Fact| {
            let name = automaton.action_name(attempt.position());
            let party = attempt.party().unwrap_or(Party::P0);
            match automaton.owners(attempt.position()).iter().count() {
                1 => name.to_owned(),
                _ if is_ambiguous => format!("{name}_{}", party.index()),
                _ => format!("{name}_{}", automaton.party_suffix(party)),
            }
        };
        let mut csv = csv::Writer::from_writer(writer);
        let is_step_taken = automaton.has_lists() && automaton.binding.names.contains(&"step");
        csv.write_field(if is_step_taken { "step number" } else { "step" })?;
        clock.iter().try_for_each(|clock| csv.write_field(clock.0))?;
        csv.write_record(columns.iter().map(|(attempt, _, path)| {
            if path.is_empty() { heading(attempt) } else { format!("{}.{path}", heading(attempt)) }
        }))?;
        for (number, step) in self.raw.iter().enumerate() {
            csv.write_field(number.to_string())?;
            clock.iter().try_for_each(|clock| csv.write_field(clock.1(number)))?;
            csv.write_record(columns.iter().map(|&(attempt, index, _)| {
                match (
                    *automaton.value_type(attempt.position()).scalar(index).0,
                    step.get(attempt.scalar(index)),
                ) {
                    (of, value) if of.is_plain() => u8::from(value != ABSENT).to_string(),
                    (_, ABSENT) => String::new(),
                    (of, value) => of.show(value).to_string(),
                }
            }))?;
        }
        csv.flush()
    }

    /// Writes the steps as JSON Lines, which serve as [`write_csv`](Self::write_csv) does.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn write_json_lines(&self, writer: impl Write) -> io::Result<()> {
        let automaton = self.trace.contract.borrow();
        let mut writer = BufWriter::new(writer);
        let clock = self.clock();
        for (number, step) in self.raw.iter().enumerate() {
            let item = |attempt: Fact| match (
                automaton.action_name(attempt.position()),
                automaton.value_type(attempt.position()),
            ) {
                (name, of) if of.is_plain() => json!(name),
                (name, of) => {
                    let scalar = |index: usize| {
                        let text =
                            of.scalar(index).0.show(step.get(attempt.scalar(index))).to_string();
                        text.parse().unwrap_or(Value::String(text))
                    };
                    let fields = scalar_paths(&of)
                        .into_iter()
                        .enumerate()
                        .map(|(index, path)| (path, scalar(index)));
                    json!({ name: if of.has_fields() { Value::Object(fields.collect()) } else { scalar(0) } })
                }
            };
            let lists = automaton.parties().map(|party| {
                (
                    automaton.party_suffix(party).to_owned(),
                    (step.attempts & Facts::by(party.into())).iter().map(item).collect(),
                )
            });
            writeln!(
                writer,
                "{}",
                Value::Object(
                    lists
                        .chain(clock.iter().map(|clock| (clock.0.into(), json!(clock.1(number)))))
                        .collect()
                )
            )?;
        }
        writer.flush()
    }
}
