//! The records of a contract's templates.
//!
//! A trigger that binds names or starts a span has one template for each conjunct of its contract.
//! A template is a table like any other, and each match starts a **copy** of it.

use super::{Automaton, NormId, Operand, TableId, word};
use crate::tables::facts::Fact;
use crate::time::Time;

/// The most templates in a contract.
#[cfg(feature = "compiler")]
pub const MAX_TEMPLATES: usize = 128;
/// The most norms in all of them.
pub const MAX_COPIED_NORMS: usize = 256;
/// The most values and fields that one trigger binds.
pub const MAX_BOUND: usize = 64;

/// The words of the summary that come before the period. Only a contract with templates has more.
pub(crate) const PLAIN_SUMMARY: usize = 5;
const FIRST_RECORD: usize = PLAIN_SUMMARY + 4;
const RECORD_WORDS: usize = 12;

/// A template, by its place among the contract's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TemplateId(pub u8);

impl TemplateId {
    /// The id as an index.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A value that a trigger binds, numbered from 1 across the contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BoundId(pub u32);

impl BoundId {
    /// Stands for a copy's age, which expressions read as they read its values.
    pub const AGE: Self = Self(0);
}

/// What a template's copies keep time for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ageing {
    /// Nothing.
    Never,
    /// A `within`. Of two copies that differ only in age, the older decides.
    Deadline,
    /// A `during`. Of two such copies, the younger decides.
    Stretch,
}

/// One conjunct under a trigger that starts copies.
#[derive(Clone, Copy)]
pub struct Template {
    /// Its table, which is not among [`Automaton::tables`].
    pub table: TableId,
    /// The trigger. It is in force in the contract's tables whenever a match would start a copy.
    pub trigger: NormId,
    /// What its copies keep time for.
    pub ageing: Ageing,
    /// Its span, if it has one.
    pub span: Operand,
    /// Less this, the id of each of its norms is below [`MAX_COPIED_NORMS`], and unlike all others.
    pub(crate) norm_offset: u32,
    /// The first value that its trigger binds.
    pub(crate) first_bound: u32,
    /// A bit for each of those that it reads.
    pub(crate) bound_mask: u64,
    /// Where its values' records begin among the links. Its unknowns follow them.
    links: usize,
    unknown_count: usize,
}

impl Template {
    /// How many values each of its copies has.
    pub const fn value_count(&self) -> usize {
        self.bound_mask.count_ones() as usize
    }
}

/// One of a copy's values.
#[derive(Clone, Copy)]
pub struct BoundValue<'a> {
    /// What reads it in a copy.
    pub id: BoundId,
    /// What it is in the trigger's step.
    pub source: Operand,
    /// As the contract writes it, as in `p.id`.
    pub name: &'a str,
}

impl<'a> Automaton<'a> {
    /// Whether some trigger starts copies.
    #[inline(always)]
    pub const fn has_copies(&self) -> bool {
        self.summary.len() > PLAIN_SUMMARY
    }

    /// Whether the contract has a span, so that its steps need times.
    pub fn has_spans(&self) -> bool {
        self.templates().any(|id| self.template(id).ageing != Ageing::Never)
    }

    /// Every template. Those of one trigger stand together.
    #[inline]
    pub fn templates(&self) -> impl ExactSizeIterator<Item = TemplateId> + use<> {
        let count = self.summary.len().saturating_sub(FIRST_RECORD) / RECORD_WORDS;
        (0..count as u8).map(TemplateId)
    }

    #[inline]
    pub(super) fn template_word(&self, index: usize, field: usize) -> u32 {
        word(&self.summary[FIRST_RECORD + RECORD_WORDS * index + field], 0)
    }

    /// The template with this id. The first two words of its record are those of its table.
    #[inline(always)]
    pub fn template(&self, id: TemplateId) -> Template {
        let record = &self.summary[FIRST_RECORD + RECORD_WORDS * id.index()..][..RECORD_WORDS];
        let field = |field: usize| word(&record[field], 0);
        Template {
            table: TableId(self.table_count() as u8 + id.0),
            trigger: NormId(field(2)),
            ageing: [Ageing::Never, Ageing::Deadline, Ageing::Stretch][field(3) as usize],
            span: Operand(field(4)),
            norm_offset: field(5),
            first_bound: field(6),
            bound_mask: u64::from(field(7)) | u64::from(field(8)) << 32,
            links: field(9) as usize,
            unknown_count: field(10) as usize,
        }
    }

    /// Whether a step matches the template's trigger.
    #[inline]
    pub fn trigger_match(&self, id: TemplateId) -> Operand {
        Operand(self.template_word(id.index(), 11))
    }

    /// What each value of the template's copies is.
    #[inline]
    pub fn bound_values(
        &self,
        template: &Template,
    ) -> impl Iterator<Item = BoundValue<'a>> + use<'a> {
        let text = self.text;
        let records = &self.links[template.links..].as_chunks::<4>().0[..template.value_count()];
        records.iter().map(move |[id, source, start, end]| BoundValue {
            id: BoundId(word(id, 0)),
            source: Operand(word(source, 0)),
            name: &text[word(start, 0) as usize..word(end, 0) as usize],
        })
    }

    /// What a bound value is in its trigger's step.
    pub fn source_of(&self, bound: Operand) -> Option<Operand> {
        let mut all = self.templates().flat_map(|id| self.bound_values(&self.template(id)));
        all.find(|value| value.id.0 as usize == bound.index()).map(|value| value.source)
    }

    /// The unknowns that the template's table and its norms read.
    #[inline]
    pub fn template_unknowns(&self, template: &Template) -> impl Iterator<Item = Fact> + use<'a> {
        let records = &self.links[template.links + 4 * template.value_count()..];
        records[..template.unknown_count].iter().map(|record| Fact(word(record, 0) as u16))
    }

    /// The contract's tables, and after them those of its templates.
    pub fn all_tables(&self) -> impl Iterator<Item = TableId> + use<> {
        (0..self.table_count() + self.templates().len()).map(|index| TableId(index as u8))
    }

    /// The template in which a norm stands, if it stands in one.
    pub fn template_of(&self, norm: NormId) -> Option<TemplateId> {
        self.templates().find(|&id| {
            let table = self.template(id).table;
            self.states(table).any(|state| self.live(table, state).any(|live| live.norm == norm))
        })
    }

    /// The time from each step to the next, if a check has set one.
    #[inline]
    pub fn period(&self) -> Option<Time> {
        let bytes = self.summary.get(PLAIN_SUMMARY..FIRST_RECORD)?.as_flattened();
        Some(Time(i128::from_le_bytes(*bytes.first_chunk()?))).filter(|period| period.0 >= 0)
    }

    /// Where the period stands in the bytes of a contract with templates.
    #[cfg(feature = "compiler")]
    pub(crate) fn period_offset(&self) -> usize {
        self.summary[PLAIN_SUMMARY..].as_ptr().addr() - self.bytes.as_ptr().addr()
    }
}
