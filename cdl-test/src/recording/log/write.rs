//! A run as a log. Users keep these files, so later versions must read them.

use std::io::{self, BufWriter, Write};

use cdl_core::__private::monitor::{ABSENT, Fact, Facts};
use cdl_core::Party;
use serde_json::{Value, json};

use crate::report::Run;

impl<A> Run<A> {
    /// Writes the steps as CSV, with a column for every attempt. [`Run::read`] reads them back, and
    /// [`audit`](crate::audit()) judges them, so a counterexample can become a regression file.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn write_csv(&self, writer: impl Write) -> io::Result<()> {
        let automaton = self.trace.contract.borrow();
        let columns: Vec<Fact> = automaton.attemptable().iter().collect();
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
        csv.write_record(columns.iter().map(heading))?;
        for (number, step) in self.raw.iter().enumerate() {
            csv.write_field(number.to_string())?;
            csv.write_record(columns.iter().map(|&attempt| {
                match (automaton.value_type(attempt.position()), step.get(attempt)) {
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
        for step in self.raw.iter() {
            let item = |attempt: Fact| match (
                automaton.action_name(attempt.position()),
                automaton.value_type(attempt.position()),
            ) {
                (name, of) if of.is_plain() => json!(name),
                (name, of) => {
                    let text = of.show(step.get(attempt)).to_string();
                    json!({ name: text.parse().unwrap_or(Value::String(text)) })
                }
            };
            let lists = automaton.parties().map(|party| {
                (
                    automaton.party_suffix(party).to_owned(),
                    (step.attempts & Facts::by(party.into())).iter().map(item).collect(),
                )
            });
            writeln!(writer, "{}", Value::Object(lists.collect()))?;
        }
        writer.flush()
    }
}
