//! Writes the values of a run as text.

use cdl_core::__private::description::{Automaton, TemplateId, ValueType};
use cdl_core::__private::monitor::{
    ABSENT, Fact, Literal, contents, first_difference, hashed_text, is_bytes, is_opaque,
    is_self_describing,
};
use rustc_hash::FxHashMap;

use super::messages::{Message, Messages};
use super::values::is_hex;
use crate::judge::step::RawStep;
use crate::util::text::printable;

/// How the values of one run are written. The default writes each value as its type does.
#[derive(Clone, Default)]
pub(crate) struct Spelling {
    /// A recording's long words and wide vectors are judged by their digests. This maps a digest to
    /// the original text, and to whether the text was seen since the map was last pruned.
    pub texts: FxHashMap<i128, (Box<str>, bool)>,
    /// The same for a recording's `Text` and `Blob` values, which are written as literals.
    pub bytes: FxHashMap<i128, (Box<[u8]>, bool)>,
    /// Whether the values come from a recording. The interner is then never asked for their bytes,
    /// since its answer would depend on what else the process has done.
    pub is_recording: bool,
    /// Whether numbers are the vectors of a waveform, which are written in hexadecimal.
    pub is_hex: bool,
    /// The fields of attempts that were not read from the recording, so that their values are unknown.
    pub unread: Vec<Fact>,
    pub messages: Messages,
}

/// Choices about how to write one value.
#[derive(Clone, Copy, Default)]
pub(super) struct Style {
    /// Write a number in hexadecimal, because the contract compares it with such a constant.
    pub is_hex: bool,
    /// The offset of the byte around which a long literal is cut.
    pub focus: usize,
}

impl Spelling {
    /// The most characters that are shown of one value.
    pub const MAX_TEXT: usize = 140;

    pub fn is_read(&self, scalar: Fact) -> bool {
        !self.unread.contains(&scalar)
    }

    /// The bytes of a `Text` or a `Blob`, if they are known.
    fn bytes_of(&self, value: i128) -> Option<Vec<u8>> {
        match self.bytes.get(&value) {
            Some((bytes, _)) => Some(bytes.to_vec()),
            None if self.is_recording && !is_self_describing(value) => None,
            None => contents(value).map(|bytes| bytes.to_vec()),
        }
    }

    /// The offset at which two texts first differ. For two messages, it is that of the first texts
    /// in them that differ. For other values it is 0.
    pub(super) fn first_difference(&self, left: i128, right: i128) -> usize {
        let scalars =
            |value| self.messages.get(value).map_or(vec![value], |it| it.scalars.to_vec());
        let mut pairs = scalars(left).into_iter().zip(scalars(right)).filter(|(a, b)| a != b);
        let offset = |(a, b)| Some(first_difference(&self.bytes_of(a)?, &self.bytes_of(b)?));
        pairs.find_map(offset).unwrap_or(0)
    }

    /// Writes a value that the contract has computed or remembered. It may be a whole message.
    pub(super) fn show_term(&self, of: &ValueType, value: i128, style: Style) -> String {
        let is_number = of.variants.is_empty() && !of.has_fields();
        if let Some((text, _)) = self.texts.get(&value).filter(|_| !is_bytes(value)) {
            text.to_string()
        } else if let Some(Message { of, scalars }) = self.messages.get(value) {
            let spell = |of: &ValueType, value| Some(self.show_term(of, value, style));
            let fields = of.show_with(|index| scalars[index], &spell);
            if of.is_array || of.is_optional { fields } else { format!("({fields})") }
        } else if is_bytes(value) {
            let kind = of.as_scalar().unwrap_or(of).kind;
            let literal =
                |bytes: Vec<u8>| Literal::new(&bytes, kind).around(style.focus).to_string();
            self.bytes_of(value).map_or_else(|| hashed_text(value).to_string(), literal)
        } else if is_opaque(value) {
            printable(&of.show(value).to_string(), Self::MAX_TEXT, ' ')
        } else if style.is_hex && is_number && value != ABSENT {
            format!("{}{:#x}", if value < 0 { "-" } else { "" }, value.unsigned_abs())
        } else {
            of.show(value).to_string()
        }
    }

    /// Writes a value that came from a step.
    pub fn show(&self, of: &ValueType, value: i128) -> String {
        self.show_in(of, value, Style::default())
    }

    /// [`Self::show`] in a chosen style. A waveform's vectors are in hexadecimal in any case.
    pub(super) fn show_in(&self, of: &ValueType, value: i128, style: Style) -> String {
        let is_vector = self.is_hex && !of.is_plain() && value > 1;
        self.show_term(of, value, Style { is_hex: style.is_hex || is_vector, ..style })
    }

    /// Writes the value of an attempt that `step` makes, as it stands in parentheses after the action.
    pub fn show_attempt(&self, automaton: &Automaton<'_>, step: &RawStep, attempt: Fact) -> String {
        let of = automaton.value_type(attempt.position());
        let scalar = |index| step.get(attempt.scalar(index));
        let show = |index| {
            let (of, value) = (of.scalar_type(index), scalar(index));
            match automaton.is_hex(attempt, index) {
                true => self.show_term(of, value, Style { is_hex: true, focus: 0 }),
                false => self.show(of, value),
            }
        };
        let read: Vec<usize> =
            (0..of.count).filter(|&it| self.is_read(attempt.scalar(it))).collect();
        if read.len() == of.count && !self.is_hex {
            // `show_with` is given each scalar's index in place of its value, so that `show` can
            // look up its style. An absent scalar stays absent, since it may stand for a `None`.
            let index_of = |index| if scalar(index) == ABSENT { ABSENT } else { index as i128 };
            return of.show_with(index_of, &|_, index| usize::try_from(index).ok().map(show));
        }
        let field = |&index: &usize| match of.scalar_path(index) {
            path if path.is_empty() => show(index),
            path => format!("{path}: {}", show(index)),
        };
        let unread = (read.len() < of.count).then(|| "..".into());
        read.iter().map(field).chain(unread).collect::<Vec<_>>().join(", ")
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
        let show = |source, value| {
            let style = Style { is_hex: is_hex(automaton, source), focus: 0 };
            self.show_in(automaton.type_of(source).unwrap_or(&ValueType::PLAIN), value, style)
        };
        bound.map(|(bound, &value)| (bound.name, show(bound.source, value))).collect()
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
