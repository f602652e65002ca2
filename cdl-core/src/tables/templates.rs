//! The records of a contract's templates.
//!
//! A trigger that binds names or starts a span has one template for each conjunct of its contract.
//! A template is a table like any other, and each match starts a **copy** of it.

use super::encoding::{codes, record};
use super::{Automaton, BoundId, Header, IndexRange, List, NormId, Operand, TableId, TemplateId};
use crate::tables::facts::Fact;
use crate::time::Time;

/// The most templates in a contract.
#[cfg(feature = "compiler")]
pub const MAX_TEMPLATES: usize = 128;
/// The most norms in all templates together.
pub const MAX_COPIED_NORMS: usize = 256;
/// The most values and fields that one trigger binds.
pub const MAX_BOUND: usize = 64;

impl BoundId {
    /// Stands for a copy's age, which expressions read as they read its values.
    pub const AGE: Self = Self(0);
}

codes! {
    /// Why the copies of a template keep track of their age.
    Ageing {
        /// The template has no span, so they do not.
        Never,
        /// For a `within`. Of two copies that differ only in age, the older decides.
        Deadline,
        /// For a `during`. Of two copies that differ only in age, the younger decides.
        Stretch,
    }
}

record! {
    /// One conjunct under a trigger that starts copies.
    pub struct Template {
        /// The template's table, which is not among [`Automaton::tables`].
        pub table: TableId,
        /// The trigger. It is in force in the contract's tables whenever a match would start a copy.
        pub trigger: NormId,
        /// Why the copies keep track of their age.
        pub ageing: Ageing,
        /// The span of the `within` or `during`, or [`Operand::NONE`].
        pub span: Operand,
        /// Subtracting this from the id of one of the template's norms gives an index below
        /// [`MAX_COPIED_NORMS`] that no other norm has.
        pub(crate) norm_offset: u32,
        /// The [`BoundId`] of the first value that the trigger binds.
        pub(crate) first_bound: u32,
        /// A bit for each bound value that the template reads, counted from `first_bound`.
        pub(crate) bound_mask: u64,
        pub(crate) values: List,
        pub(crate) unknowns: List,
    }
}

impl Template {
    /// How many values each copy has.
    pub const fn value_count(&self) -> usize {
        self.values.len
    }
}

record! {
    pub(crate) struct TemplateRecord {
        pub template: Template,
        pub states: IndexRange,
        pub trigger_match: Operand,
    }
}

record! {
    /// One of a copy's values.
    pub struct BoundValue<'a> {
        /// The id by which the template's expressions read the value.
        pub id: BoundId,
        /// The expression that gives the value in the trigger's step.
        pub source: Operand,
        /// The name as the contract writes it, such as `p.id`.
        pub name: &'a str,
    }
}

impl<'a> Automaton<'a> {
    /// Whether some trigger starts copies.
    #[inline(always)]
    pub const fn has_copies(&self) -> bool {
        !self.templates.is_empty()
    }

    /// Whether the contract has a span, so that its steps need times.
    pub fn has_spans(&self) -> bool {
        self.templates().any(|id| self.template(id).ageing != Ageing::Never)
    }

    /// Every template. The templates of one trigger are adjacent.
    #[inline]
    pub fn templates(&self) -> impl ExactSizeIterator<Item = TemplateId> + use<> {
        (0..self.templates.len() as u8).map(TemplateId)
    }

    /// The template with this id.
    #[inline(always)]
    pub fn template(&self, id: TemplateId) -> Template {
        TemplateRecord::template.of(&self.templates[id.index()])
    }

    /// The formula that holds in a step that matches the template's trigger.
    #[inline]
    pub fn trigger_match(&self, id: TemplateId) -> Operand {
        TemplateRecord::trigger_match.of(&self.templates[id.index()])
    }

    /// The values that each copy of the template has.
    #[inline]
    pub fn bound_values(
        &self,
        template: &Template,
    ) -> impl Iterator<Item = BoundValue<'a>> + use<'a> {
        self.list(template.values)
    }

    /// The expression that gives a bound value in its trigger's step.
    pub fn source_of(&self, bound: Operand) -> Option<Operand> {
        let mut all = self.templates().flat_map(|id| self.bound_values(&self.template(id)));
        all.find(|value| value.id.index() == bound.index()).map(|value| value.source)
    }

    /// The unknowns that the template's table and its norms read.
    #[inline]
    pub fn template_unknowns(&self, template: &Template) -> impl Iterator<Item = Fact> + use<'a> {
        self.list(template.unknowns)
    }

    /// The contract's tables, and after them those of its templates.
    pub fn all_tables(&self) -> impl Iterator<Item = TableId> + use<> {
        (0..self.table_count() + self.templates().len()).map(|index| TableId(index as u8))
    }

    /// The template that contains a norm, if there is one.
    pub fn template_of(&self, norm: NormId) -> Option<TemplateId> {
        self.templates().find(|&id| {
            let table = self.template(id).table;
            self.states(table).any(|state| self.live(table, state).any(|live| live.norm == norm))
        })
    }

    /// The time from each step to the next, if a check has set one.
    #[inline]
    pub fn period(&self) -> Option<Time> {
        let period = Header::period.of(self.header);
        if period.0 >= 0 { Some(period) } else { None }
    }

    /// The offset in the bytes at which the period is stored, as a little-endian `i128`.
    #[cfg(feature = "compiler")]
    pub(crate) fn period_offset(&self) -> usize {
        Header::period.0
    }
}
