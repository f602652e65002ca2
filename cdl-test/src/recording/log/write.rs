//! A run as a log. Users keep these files, so later versions must read them.

use std::io::{self, BufWriter, Write};

use crate::recording::PARTIES;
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
        let positions = 0..automaton.binding.names.len() as u8;
        let columns = PARTIES
            .into_iter()
            .flat_map(|party| positions.clone().map(move |position| (party, position)));
        // With parties `b` and `a_b`, `x_a_b` could be two attempts, so then numbers are used.
        let [first, second] =
            PARTIES.map(|party| format!("_{}", automaton.party_suffix(party).to_lowercase()));
        let suffixes = if first.ends_with(&second) || second.ends_with(&first) {
            ["0", "1"]
        } else {
            PARTIES.map(|party| automaton.party_suffix(party))
        };
        let mut csv = csv::Writer::from_writer(writer);
        csv.write_field("step")?;
        csv.write_record(columns.clone().map(|(party, at)| {
            format!("{}_{}", automaton.binding.names[usize::from(at)], suffixes[party.index()])
        }))?;
        for (number, step) in self.raw.iter().enumerate() {
            csv.write_field(number.to_string())?;
            csv.write_record(
                columns
                    .clone()
                    .map(|(party, at)| ["0", "1"][(step.attempts[party] >> at & 1) as usize]),
            )?;
        }
        csv.flush()
    }

    /// Writes the steps as JSON Lines, which serve as [`write_csv`](Self::write_csv) does.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn write_json_lines(&self, writer: impl Write) -> io::Result<()> {
        let (automaton, mut writer) = (self.trace.contract.borrow(), BufWriter::new(writer));
        for step in self.raw.iter() {
            let lists = PARTIES.map(|party| {
                let names = automaton.binding.names.iter().zip(0..);
                let names = names.filter(|(_, position)| step.attempts[party] >> position & 1 != 0);
                (automaton.party_suffix(party).to_owned(), names.map(|(&name, _)| name).collect())
            });
            writeln!(writer, "{}", serde_json::Value::Object(lists.into_iter().collect()))?;
        }
        writer.flush()
    }
}
