//! How the values of a run are written. A long text or a wide vector is judged by its digest, so what it
//! was is kept here for as long as a report could show it.

use cdl_core::__private::description::{Automaton, TemplateId, ValueType};
use cdl_core::__private::monitor::{Fact, is_opaque};
use rustc_hash::FxHashMap;

use super::values::type_of;
use crate::judge::step::RawStep;
use crate::util::text::printable;

/// Characters of one value.
const MAX_TEXT: usize = 140;

#[derive(Clone, Default)]
pub(crate) struct Spelling {
    /// Each text, with whether it was seen since the last clearing.
    texts: FxHashMap<i128, (Box<str>, bool)>,
    /// How many were left by the last clearing.
    #[cfg(any(feature = "logs", feature = "waveform"))]
    kept: usize,
    /// Numbers are the vectors of a waveform.
    is_hex: bool,
    /// The scalars of attempts that were not read from the file, so that their values are not known.
    unread: Vec<Fact>,
}

/// The path of each scalar of a type, as in `header.id`. It is empty for a type with no fields.
pub(crate) fn scalar_paths(of: &ValueType) -> Vec<String> {
    let paths = of.fields.iter().flat_map(|field| {
        let inner = scalar_paths(&field.of).into_iter();
        inner.map(|path| {
            if path.is_empty() { field.name.into() } else { format!("{}.{path}", field.name) }
        })
    });
    if of.has_fields() { paths.collect() } else { vec![String::new()] }
}

#[cfg(any(feature = "logs", feature = "waveform"))]
impl Spelling {
    pub fn new(is_hex: bool, unread: Vec<Fact>) -> Self {
        Self { is_hex, unread, ..Self::default() }
    }

    /// Notes how a value was last written.
    pub fn note(&mut self, value: i128, text: &str) {
        match self.texts.get_mut(&value) {
            Some(known) if *known.0 == *text => known.1 = true,
            _ => drop(self.texts.insert(value, (printable(text, MAX_TEXT, ' ').into(), true))),
        }
    }

    #[inline]
    pub fn is_crowded(&self) -> bool {
        self.texts.len() > 4096 + 2 * self.kept
    }

    /// Forgets the texts that are not among these `values`, unless they were seen lately.
    pub fn keep_only(&mut self, values: &[i128]) {
        let values: rustc_hash::FxHashSet<i128> = values.iter().copied().collect();
        self.texts
            .retain(|value, (_, is_fresh)| std::mem::take(is_fresh) || values.contains(value));
        self.kept = values.len().min(self.texts.len()).max(self.texts.len() * 5 / 8);
    }
}

impl Spelling {
    pub fn is_read(&self, scalar: Fact) -> bool {
        !self.unread.contains(&scalar)
    }

    /// A value that the contract has worked out or remembered.
    pub fn show_term(&self, of: &ValueType, value: i128) -> String {
        match self.texts.get(&value) {
            Some((text, _)) => text.to_string(),
            None if is_opaque(value) => printable(&of.show(value).to_string(), MAX_TEXT, ' '),
            None => of.show(value).to_string(),
        }
    }

    /// The value of a signal or a cell.
    pub fn show(&self, of: &ValueType, value: i128) -> String {
        let is_vector = self.is_hex
            && value > 1
            && !is_opaque(value)
            && of.variants.is_empty()
            && !of.has_fields()
            && !of.is_plain();
        if is_vector { format!("{value:#x}") } else { self.show_term(of, value) }
    }

    /// The value of an attempt that is made, as it stands after the action's name.
    pub fn show_attempt(&self, automaton: &Automaton<'_>, step: &RawStep, attempt: Fact) -> String {
        let of = automaton.value_type(attempt.position());
        let scalar = |index| step.get(attempt.scalar(index));
        let is_read = |index| self.is_read(attempt.scalar(index));
        let is_whole = (0..of.count).all(is_read);
        if is_whole && !self.is_hex && !(0..of.count).any(|index| is_opaque(scalar(index))) {
            return of.show_scalars(scalar).to_string();
        }
        let field = |(index, path): (usize, String)| {
            let value = self.show(of.scalar(index).0, scalar(index));
            if path.is_empty() { value } else { format!("{path}: {value}") }
        };
        let paths = scalar_paths(&of).into_iter().enumerate().filter(|path| is_read(path.0));
        paths.map(field).chain((!is_whole).then(|| "..".into())).collect::<Vec<_>>().join(", ")
    }

    /// An attempt as a signal: 0, 1 or `x` for a plain one, and else its value or `-`.
    pub fn show_level(&self, automaton: &Automaton<'_>, step: &RawStep, attempt: Fact) -> String {
        match (step.attempts.contains(attempt), automaton.value_type(attempt.position()).is_plain())
        {
            _ if step.is_unknown_level(attempt) => "x".into(),
            (is_made, true) => u8::from(is_made).to_string(),
            (true, false) => self.show_attempt(automaton, step, attempt),
            (false, false) => "-".into(),
        }
    }

    /// Each of a copy's values, with its name.
    pub fn named_values<'a>(
        &self,
        automaton: Automaton<'a>,
        template: TemplateId,
        values: &[i128],
    ) -> Vec<(&'a str, String)> {
        let bound = automaton.bound_values(&automaton.template(template)).zip(values);
        let shown = |source, value| {
            self.show(&type_of(automaton, source).unwrap_or(ValueType::PLAIN), value)
        };
        bound.map(|(bound, &value)| (bound.name, shown(bound.source, value))).collect()
    }

    /// As in `for id = 7`. It is empty if the copy has no values.
    pub fn values_text(
        &self,
        automaton: Automaton<'_>,
        template: TemplateId,
        values: &[i128],
    ) -> String {
        let named = self.named_values(automaton, template, values);
        let texts: Vec<String> =
            named.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        if texts.is_empty() { String::new() } else { format!("for {}", texts.join(", ")) }
    }
}
