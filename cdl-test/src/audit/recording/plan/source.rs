//! What `--map`, `--when` and `--mask` take: a name, or else a form such as `word[7:4]` or `dir==in`.
//!
//! Whether a text is a name or a form depends on the file, so both are looked up, and the name
//! wins.

use cdl_core::__private::description::ValueType;
use cdl_core::__private::monitor::{ABSENT, is_opaque};

use super::{Lookup, LookupId, Plan};
use crate::audit::recording::reading::whole_number;
use crate::audit::recording::{Decimal, Reading};

/// The limit on nested conditions, as in `!!flags[0]`. Any further operators are read as part of a name.
const MAX_DEPTH: usize = 8;

/// Where a level or a value comes from.
pub(crate) struct SignalSource {
    /// The signal or column whose name is the whole text.
    pub whole: LookupId,
    /// How to compute the value if the file has no such signal.
    pub form: Option<SourceForm>,
}

pub(crate) enum SourceForm {
    Constant(i128),
    /// A slice of bits, as in `word[7:4]`.
    Bits {
        of: LookupId,
        lowest: u32,
        count: u32,
    },
    /// A product, as in `metres*1000`. The factor is in the lookup, since a cell must be scaled
    /// before it is rounded.
    Scaled(LookupId),
    /// A conjunction, as in `dir==in&!busy`.
    Condition(Vec<Conjunct>),
}

pub(crate) struct Conjunct {
    pub signal: SignalSource,
    /// The word to compare the signal with. Without one, the signal is a level.
    word: Option<String>,
    is_negated: bool,
}

/// Splits `NAME[high:low]` or `NAME[bit]` into the name, the lowest bit and the number of bits.
fn split_bits(text: &str) -> Option<(&str, u32, u32)> {
    let (name, range) = text.strip_suffix(']')?.rsplit_once('[')?;
    let (first, last) = range.split_once(':').unwrap_or((range, range));
    let (first, last): (u32, u32) = (first.trim().parse().ok()?, last.trim().parse().ok()?);
    (first.max(last) < 126).then(|| (name.trim_end(), first.min(last), first.abs_diff(last) + 1))
}

fn part(name: &str, of: ValueType) -> Lookup {
    Lookup { name: Some(name.trim().into()), is_required: false, ..Lookup::new(of) }
}

impl Plan<'_> {
    /// Adds the lookups for an option's text. `whole` says how to read a signal with exactly that
    /// name.
    pub(super) fn add_source(&mut self, text: &str, whole: Lookup) -> SignalSource {
        let whole = self.add(Lookup { name: Some(text.into()), ..whole });
        let form = self.form(text.trim(), 0);
        self.source(whole, form)
    }

    /// Completes a source whose `form` has just added the lookups for its parts.
    fn source(&mut self, whole: LookupId, form: Option<SourceForm>) -> SignalSource {
        self.lookups[whole.0].parts = form.is_some().then_some(whole.0 + 1..self.lookups.len());
        SignalSource { whole, form }
    }

    /// Parses a form that lies inside `depth` conditions, and adds the lookups for its parts.
    fn form(&mut self, text: &str, depth: usize) -> Option<SourceForm> {
        let number = |name| Lookup { is_numbered: true, ..part(name, ValueType::NUMBER) };
        if let Some(constant) = whole_number(text, 10) {
            Some(SourceForm::Constant(constant))
        } else if depth < MAX_DEPTH && (text.contains(['&', '!']) || text.contains("==")) {
            let conjuncts = text.split('&').map(|text| self.conjunct(text.trim(), depth));
            Some(SourceForm::Condition(conjuncts.collect()))
        } else if let Some((name, factor)) = text.rsplit_once('*') {
            let scale = Some(Decimal::parse(factor.trim())?);
            Some(SourceForm::Scaled(self.add(Lookup { scale, ..number(name) })))
        } else {
            let (name, lowest, count) = split_bits(text)?;
            Some(SourceForm::Bits { of: self.add(number(name)), lowest, count })
        }
    }

    fn conjunct(&mut self, text: &str, depth: usize) -> Conjunct {
        let (name, word, is_negated) = match (text.split_once("!="), text.split_once("==")) {
            (Some((name, word)), _) => (name, Some(word), true),
            (_, Some((name, word))) => (name, Some(word), false),
            _ => text.strip_prefix('!').map_or((text, None, false), |name| (name, None, true)),
        };
        let word = word.map(|word| word.trim().to_owned());
        let name = name.trim();
        let of = if word.is_some() { ValueType::ANY } else { ValueType::PLAIN };
        let whole = self.add(Lookup { word: word.clone(), ..part(name, of) });
        // If no operator was taken off, as in `top.!r[0]`, any `!` is part of the signal's name.
        let depth = if name.len() < text.len() { depth + 1 } else { MAX_DEPTH };
        let form = split_bits(name).and_then(|_| self.form(name, depth));
        Conjunct { signal: self.source(whole, form), word, is_negated }
    }

    #[inline]
    pub fn read(&self, source: &SignalSource, readings: &[Reading]) -> Reading {
        match (&readings[source.whole.0], &source.form) {
            (Reading::Missing, Some(form)) => match self.read_form(form, readings) {
                Reading::Value(value) if value != ABSENT => {
                    Reading::checked(value, self.lookup(source).of)
                }
                other => other,
            },
            (reading, _) => reading.clone(),
        }
    }

    fn read_form(&self, form: &SourceForm, readings: &[Reading]) -> Reading {
        match *form {
            SourceForm::Constant(value) => Reading::Value(value),
            SourceForm::Scaled(id) => readings[id.0].clone(),
            SourceForm::Bits { of, lowest, count } => match readings[of.0] {
                Reading::Value(value) if is_opaque(value) => {
                    Reading::unfit(value, "it has over 126 bits")
                }
                Reading::Value(value) if value != ABSENT => {
                    Reading::Value(value >> lowest & ((1 << count) - 1))
                }
                ref other => other.clone(),
            },
            SourceForm::Condition(ref conjuncts) => {
                let mut result = Reading::Value(1);
                for conjunct in conjuncts {
                    match self.read_conjunct(conjunct, readings) {
                        Reading::Value(1) => {}
                        Reading::Value(_) => return Reading::Value(0),
                        // A later conjunct may still be false.
                        doubtful => result = doubtful,
                    }
                }
                result
            }
        }
    }

    fn read_conjunct(&self, conjunct: &Conjunct, readings: &[Reading]) -> Reading {
        let holds = match (self.read(&conjunct.signal, readings), &conjunct.word) {
            (Reading::Value(ABSENT), Some(word)) => word.is_empty() || word == "None",
            (Reading::Value(value), Some(_)) => {
                Some(value) == self.lookups[conjunct.signal.whole.0].word_value
            }
            (Reading::Value(level), None) => level == 1,
            (Reading::Empty | Reading::Missing, Some(word)) => word.is_empty(),
            (other, _) => return other,
        };
        Reading::Value((holds != conjunct.is_negated).into())
    }
}
