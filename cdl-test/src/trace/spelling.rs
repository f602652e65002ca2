//! Writes the values of a run as text.

use cdl_core::__private::description::{Automaton, TemplateId, ValueType};
use cdl_core::__private::monitor::{Fact, is_opaque};
use rustc_hash::FxHashMap;

use super::scalar_paths;
use super::values::type_of;
use crate::judge::step::RawStep;
use crate::util::text::printable;

/// How the values of one run are written. The default writes each value as its type does.
#[derive(Clone, Default)]
pub(crate) struct Spelling {
    /// A recording's long texts and wide vectors are judged by their digests. This maps a digest to
    /// the original text, and to whether the text was seen since the map was last pruned.
    pub texts: FxHashMap<i128, (Box<str>, bool)>,
    /// Whether numbers are the vectors of a waveform, which are written in hexadecimal.
    pub is_hex: bool,
    /// The fields of attempts that were not read from the recording, so that their values are unknown.
    pub unread: Vec<Fact>,
}

impl Spelling {
    /// The most characters that are shown of one value.
    pub const MAX_TEXT: usize = 140;

    pub fn is_read(&self, scalar: Fact) -> bool {
        !self.unread.contains(&scalar)
    }

    /// Writes a value that the contract has computed or remembered.
    pub(super) fn show_term(&self, of: &ValueType, value: i128) -> String {
        match self.texts.get(&value) {
            Some((text, _)) => text.to_string(),
            None if is_opaque(value) => printable(&of.show(value).to_string(), Self::MAX_TEXT, ' '),
            None => of.show(value).to_string(),
        }
    }

    /// Writes a value that came from a step.
    pub fn show(&self, of: &ValueType, value: i128) -> String {
        let is_number = of.variants.is_empty() && !of.has_fields() && !of.is_plain();
        let is_vector = self.is_hex && is_number && value > 1 && !is_opaque(value);
        if is_vector { format!("{value:#x}") } else { self.show_term(of, value) }
    }

    /// Writes the value of an attempt that `step` makes, as it stands in parentheses after the action.
    pub fn show_attempt(&self, automaton: &Automaton<'_>, step: &RawStep, attempt: Fact) -> String {
        let of = automaton.value_type(attempt.position());
        let scalar = |index| step.get(attempt.scalar(index));
        let is_read = |index| self.is_read(attempt.scalar(index));
        let is_whole = (0..of.count).all(is_read);
        if is_whole && !self.is_hex && !(0..of.count).any(|index| is_opaque(scalar(index))) {
            return of.show_scalars(scalar).to_string();
        }
        let field = |(index, path): (usize, String)| {
            let value = self.show(of.scalar_type(index), scalar(index));
            if path.is_empty() { value } else { format!("{path}: {value}") }
        };
        let paths = scalar_paths(&of).into_iter().enumerate().filter(|&(index, _)| is_read(index));
        paths.map(field).chain((!is_whole).then(|| "..".into())).collect::<Vec<_>>().join(", ")
    }

    /// Writes an attempt as a signal: `0`, `1` or `x` if it carries no value, and else its value or `-`.
    pub fn show_level(&self, automaton: &Automaton<'_>, step: &RawStep, attempt: Fact) -> String {
        let is_plain = automaton.value_type(attempt.position()).is_plain();
        match step.attempts.contains(attempt) {
            _ if step.is_unknown_level(attempt) => "x".into(),
            is_made if is_plain => u8::from(is_made).to_string(),
            true => self.show_attempt(automaton, step, attempt),
            false => "-".into(),
        }
    }

    /// The name and the text of each value that a copy has bound.
    pub fn named_values<'a>(
        &self,
        automaton: Automaton<'a>,
        template: TemplateId,
        values: &[i128],
    ) -> Vec<(&'a str, String)> {
        let bound = automaton.bound_values(&automaton.template(template)).zip(values);
        let of = |source| type_of(automaton, source).unwrap_or(ValueType::PLAIN);
        bound.map(|(bound, &value)| (bound.name, self.show(&of(bound.source), value))).collect()
    }

    /// A copy's bound values, as in `for id = 7`. The text is empty if the copy has none.
    pub fn values_text(
        &self,
        automaton: Automaton<'_>,
        template: TemplateId,
        values: &[i128],
    ) -> String {
        let named = self.named_values(automaton, template, values).into_iter();
        let texts: Vec<String> = named.map(|(name, value)| format!("{name} = {value}")).collect();
        if texts.is_empty() { String::new() } else { format!("for {}", texts.join(", ")) }
    }
}
