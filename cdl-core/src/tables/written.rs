//! The parts of a contract as the user wrote them, with `let` names, parentheses and hexadecimal constants.
//!
//! Reports show these texts. The texts in the other records are normalised, and `Display` shows those.
//! Both kinds name actions as [`Norm::operand`](super::Norm::operand) does.

use super::encoding::record;
use super::facts::Fact;
use super::{Automaton, Header, List, NormId};

record! {
    /// A norm as it was written.
    pub struct WrittenNorm<'a> {
        /// The action or formula in the parentheses.
        pub operand: &'a str,
        /// What follows the norm, as in ` until done`.
        pub suffix: &'a str,
    }
}

record! {
    /// An unknown as it was first written.
    pub struct WrittenUnknown<'a> {
        /// The formula, or the name of the `let` that stands for exactly this formula.
        pub text: &'a str,
        /// The terms that the formula compares. An empty one has nothing to show.
        pub sides: [&'a str; 2],
        /// Whether one side is a hexadecimal constant.
        pub is_hex: bool,
    }
}

record! {
    /// Each pair is an update and the formula after its `on`.
    pub(crate) struct UpdateTexts<'a> {
        pub normalised: [&'a str; 2],
        pub written: [&'a str; 2],
    }
}

impl<'a> Automaton<'a> {
    /// A norm as it was written.
    pub fn written_norm(&self, id: NormId) -> WrittenNorm<'a> {
        self.item(Header::written_norms.of(self.header), id.index())
    }

    /// One of [`Self::unknowns`], as it was first written.
    pub fn written_unknown(&self, fact: Fact) -> WrittenUnknown<'a> {
        self.item(Header::written_unknowns.of(self.header), fact.unknown_index())
    }

    /// An update and the formula after its `on`, as they were written.
    pub fn written_update(&self, index: usize) -> [&'a str; 2] {
        self.item::<UpdateTexts>(Header::update_texts.of(self.header), index).written
    }

    /// An update and the formula after its `on`, as `Display` shows them.
    pub fn update_text(&self, index: usize) -> [&'a str; 2] {
        self.item::<UpdateTexts>(Header::update_texts.of(self.header), index).normalised
    }

    /// Whether a scalar of an attempt's value is compared with a hexadecimal constant.
    pub fn is_hex(&self, attempt: Fact, scalar: usize) -> bool {
        let mut parts =
            self.list(Header::hex_values.of(self.header)).filter_map(|it| self.part_of(it));
        parts
            .any(|(fact, first, of)| fact == attempt && (first..first + of.count).contains(&scalar))
    }

    /// The bytes of each different text or byte literal.
    pub fn literals(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let lists = self.lists;
        self.list(Header::literals.of(self.header))
            .map(move |it: List| &lists[it.start..][..it.len])
    }
}
