//! The overall layout of the bytes: a header, then the sections, then the lists.
//!
//! A section is its length in bytes, followed by records of one type. An [`Automaton`] keeps a slice of
//! each section, so sections are for what every step reads. Everything else is in a [`List`].

#[cfg(feature = "compiler")]
use super::encoding::TextPool;

use super::encoding::{Stored, record};
use super::*;
use crate::time::Time;

record! {
    /// A run of records of one type, among the lists at the end of the bytes.
    #[derive(Default)]
    pub(crate) struct List {
        /// The offset of the first record from the start of the lists.
        pub start: usize,
        pub len: usize,
    }
}

record! {
    /// What a contract has exactly one of.
    pub(crate) struct Header<'a> {
        /// The time from each step to the next. It is negative until a check sets one.
        pub period: Time,
        /// The number of nodes that can decide a verdict. Later nodes belong only to premises.
        pub deciding_nodes: u32,
        pub cell_count: usize,
        pub register_count: usize,
        /// Whether the parties list their actions.
        pub has_lists: bool,
        /// The names of the waived clauses, separated by spaces.
        pub waived: &'a str,
        /// Each [`Fact`](super::facts::Fact), in the order of the diagrams' variables.
        pub facts: List,
        pub actions: List,
        pub clauses: List,
        pub constants: List,
        pub memory: List,
        pub remarks: List,
        pub covers: List,
        /// A list of bytes for each literal.
        pub literals: List,
        /// Each [`Operand`] that is compared with a hexadecimal constant.
        pub hex_values: List,
        pub written_norms: List,
        pub written_unknowns: List,
        pub update_texts: List,
    }
}

/// Takes the first section off `bytes`.
// Inlined for every section, its chain of bounds checks takes LLVM many minutes to optimise.
#[inline(never)]
const fn section<'a, const N: usize>(bytes: &mut &'a [u8]) -> &'a [[u8; N]] {
    let Some((len, rest)) = bytes.split_first_chunk() else { return &[] };
    let (records, rest) = rest.split_at(u32::from_le_bytes(*len) as usize);
    *bytes = rest;
    records.as_chunks().0
}

/// Declares the sections in order: the field that reads each, the method that writes it, and its record.
macro_rules! sections {
    ($($name:ident, $add:ident: $record:ident $(<$life:lifetime>)?;)*) => {
        /// A compiled contract: a conjunction of tables, each a deterministic blame automaton.
        #[derive(Clone, Copy)]
        pub struct Automaton<'a> {
            pub(super) bytes: &'a [u8],
            pub(super) header: &'a [u8; Header::SIZE],
            $(pub(crate) $name: &'a [[u8; <$record as Stored>::SIZE]],)*
            pub(super) lists: &'a [u8],
            /// The source, ended by a NUL, and then the strings of the records.
            pub(super) text: &'a str,
            /// How the contract's actions map to the user's enum.
            pub binding: Binding,
        }

        impl<'a> Automaton<'a> {
            /// Borrows the bytes and the text that the compiler wrote.
            pub const fn new(bytes: &'a [u8], text: &'a str, binding: Binding) -> Self {
                let (header, mut rest) = match bytes.split_first_chunk() {
                    Some(parts) => parts,
                    None => (&[0; Header::SIZE], [].as_slice()),
                };
                Self { bytes, header, $($name: section(&mut rest),)* lists: rest, text, binding }
            }
        }

        /// Collects the records of a contract. Each `add_` method returns the indices of its records.
        #[cfg(feature = "compiler")]
        #[derive(Default)]
        pub(crate) struct Encoder {
            $($name: Vec<u8>,)*
            lists: Vec<u8>,
            pub pool: TextPool,
        }

        #[cfg(feature = "compiler")]
        impl Encoder {
            $(pub fn $add $(<$life>)? (&mut self, records: &[$record $(<$life>)?]) -> IndexRange {
                let start = self.$name.len() / <$record as Stored>::SIZE;
                records.iter().for_each(|record| record.write(&mut self.$name, &mut self.pool));
                IndexRange { start, end: start + records.len() }
            })*

            /// The bytes and the text for [`Automaton::new`].
            pub fn finish(mut self, header: &Header<'_>) -> (Vec<u8>, String) {
                let mut bytes = Vec::new();
                header.write(&mut bytes, &mut self.pool);
                for section in [$(self.$name,)*] {
                    section.len().write(&mut bytes, &mut self.pool);
                    bytes.extend_from_slice(&section);
                }
                bytes.extend_from_slice(&self.lists);
                (bytes, self.pool.text)
            }
        }
    };
}

/// The name of a party, which is empty if the contract gives none.
type PartyName<'a> = &'a str;

sections! {
    tables, add_tables: TableRecord;
    states, add_states: StateRecord;
    nodes, add_nodes: DecisionNode;
    dense, add_dense: u32;
    live, add_live: LiveNorm;
    norms, add_norms: NormRecord<'a>;
    conflicts, add_conflicts: ConflictNode;
    parties, add_parties: PartyName<'a>;
    templates, add_templates: TemplateRecord;
    numbers, add_numbers: i128;
    operations, add_operations: OperationRecord;
    unknowns, add_unknowns: Unknown<'a>;
    updates, add_updates: UpdateRecord;
    unknown_registers, add_unknown_registers: u16;
    update_registers, add_update_registers: UpdateRegisters;
    constants, add_constants: Operand;
    loaded_attempts, add_loaded_attempts: Fact;
    loaded_cells, add_loaded_cells: usize;
    instructions, add_instructions: Instruction;
}

#[cfg(feature = "compiler")]
impl Encoder {
    /// Stores `records` as a list.
    pub fn add_list<'a, T: Stored<'a>>(&mut self, records: impl IntoIterator<Item = T>) -> List {
        let start = self.lists.len();
        records.into_iter().for_each(|record| record.write(&mut self.lists, &mut self.pool));
        List { start, len: (self.lists.len() - start) / T::SIZE }
    }
}

#[inline(always)]
fn read_item<'a, T: Stored<'a>>(lists: &[u8], list: List, index: usize, text: &'a str) -> T {
    debug_assert!(index < list.len);
    // Slicing first leaves one bounds check. Otherwise there would be one for each field.
    let start = list.start + index * T::SIZE;
    T::read(&lists[start..start + T::SIZE], 0, text)
}

impl<'a> Automaton<'a> {
    /// Tables with nothing in them, which stand in for a contract that does not compile.
    pub const EMPTY: Self = Self::new(&[], "", Binding::NONE);

    /// The bytes and the text that [`Self::new`] was given.
    pub const fn contents(&self) -> (&'a [u8], &'a str) {
        (self.bytes, self.text)
    }

    /// One record of a list.
    #[inline(always)]
    pub(super) fn item<T: Stored<'a>>(&self, list: List, index: usize) -> T {
        read_item(self.lists, list, index, self.text)
    }

    /// The records of a list.
    #[inline]
    pub(super) fn list<T: Stored<'a>>(
        &self,
        list: List,
    ) -> impl ExactSizeIterator<Item = T> + use<'a, T> {
        let (lists, text) = (self.lists, self.text);
        (0..list.len).map(move |index| read_item(lists, list, index, text))
    }
}
