//! The tables of a compiled contract, and how a step is looked up in them.
//!
//! They are one string of bytes, because rustc takes a byte literal at once and an array literal
//! number by number. It holds sections, each its length in bytes and then records of
//! little-endian words. `compiler::emit` writes what this module reads. The layout is never stored.

mod binding;
mod dense;
mod edge;
pub(crate) mod facts;
mod operation;
mod program;
mod records;
mod straight;
mod templates;

pub use binding::Binding;
#[cfg(feature = "compiler")]
pub use binding::{MAX_VARIANTS, Types};
pub(crate) use dense::Dense;
pub use edge::{Edge, Target};
pub use operation::*;
pub use program::*;
pub use records::*;
pub(crate) use straight::*;
pub use templates::*;

use crate::party::Party;
use crate::tables::facts::{Fact, Facts, SCALAR_SHIFT};
use crate::values::types::ValueType;

/// The most tables in a contract. A monitor has room for a state of each.
pub const MAX_TABLES: usize = 128;

/// The most actions that a table may read and still be dense.
pub const MAX_DENSE_ACTIONS: usize = 4;

/// No dense edge has this index or a greater one.
pub(crate) const NOT_NARROW: u16 = 1 << 15;

/// The size of a remark's record.
const REMARK_BYTES: usize = 40;

/// A conjunction of tables, each a deterministic blame automaton.
#[derive(Clone, Copy)]
pub struct Automaton<'a> {
    bytes: &'a [u8],
    tables: &'a [[u8; 20]],
    states: &'a [[u8; 16]],
    nodes: &'a [[u8; 12]],
    dense: &'a [[u8; 4]],
    live: &'a [[u8; 20]],
    norms: &'a [[u8; 72]],
    clauses: &'a [[u8; 32]],
    conflicts: &'a [[u8; 16]],
    /// Lists of conditions that other records point into.
    links: &'a [[u8; 4]],
    /// In the order of the diagrams' variables.
    facts: &'a [[u8; 4]],
    parties: &'a [[u8; 8]],
    actions: &'a [[u8; 12]],
    constants: &'a [[u8; 24]],
    /// The nodes that decide verdicts, the cells, whether parties have lists, and the waived clauses.
    /// The period and the templates follow, so that a contract with none pays nothing for them.
    summary: &'a [[u8; 4]],
    numbers: &'a [[u8; 16]],
    operations: &'a [[u8; 16]],
    unknowns: &'a [[u8; 40]],
    updates: &'a [[u8; 48]],
    memory: &'a [[u8; 32]],
    straight: &'a [Record],
    /// The source, ended by a NUL, then what the records point to.
    text: &'a str,
    /// How the contract's actions map to the enum.
    pub binding: Binding,
}

const fn section<'a, const N: usize>(bytes: &mut &'a [u8]) -> &'a [[u8; N]] {
    let len = u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]);
    let (records, rest) = bytes.split_at(4).1.split_at(len as usize);
    *bytes = rest;
    records.as_chunks().0
}

#[inline(always)]
const fn word<const N: usize>(record: &[u8; N], field: usize) -> u32 {
    // An unoptimised build is slow to call `as_chunks`. An optimised one needs it, or it often loads
    // the four bytes one by one.
    u32::from_le_bytes(if cfg!(debug_assertions) {
        let at = 4 * field;
        [record[at], record[at + 1], record[at + 2], record[at + 3]]
    } else {
        record.as_chunks().0[field]
    })
}

impl<'a> Automaton<'a> {
    /// Borrows tables that the compiler wrote.
    pub const fn new(mut bytes: &'a [u8], text: &'a str, binding: Binding) -> Self {
        let whole = bytes;
        // The remarks come first. They are seldom read, so a monitor has no field for them.
        section::<REMARK_BYTES>(&mut bytes);
        Self {
            bytes: whole,
            tables: section(&mut bytes),
            states: section(&mut bytes),
            nodes: section(&mut bytes),
            dense: section(&mut bytes),
            live: section(&mut bytes),
            norms: section(&mut bytes),
            clauses: section(&mut bytes),
            conflicts: section(&mut bytes),
            links: section(&mut bytes),
            facts: section(&mut bytes),
            parties: section(&mut bytes),
            actions: section(&mut bytes),
            constants: section(&mut bytes),
            summary: section(&mut bytes),
            numbers: section(&mut bytes),
            operations: section(&mut bytes),
            unknowns: section(&mut bytes),
            updates: section(&mut bytes),
            memory: section(&mut bytes),
            straight: section(&mut bytes),
            text,
            binding,
        }
    }

    /// What [`Self::new`] was given.
    pub const fn contents(&self) -> (&'a [u8], &'a str) {
        (self.bytes, self.text)
    }

    /// How many tables are conjoined.
    #[inline(always)]
    pub const fn table_count(&self) -> usize {
        self.tables.len()
    }

    /// Every table.
    pub fn tables(&self) -> impl Iterator<Item = TableId> + use<> {
        (0..self.tables.len()).map(|index| TableId(index as u8))
    }

    /// Every state of `table`. The first is its start.
    pub fn states(&self, table: TableId) -> impl Iterator<Item = StateId> + use<> {
        (0..self.table_word(table, 1)).map(|index| StateId(index as u16))
    }

    /// One of the first two words of a table's record, or a template's.
    #[inline]
    fn table_word(&self, table: TableId, field: usize) -> u32 {
        match self.tables.get(table.index()) {
            Some(record) => word(record, field),
            None => self.template_word(table.index() - self.tables.len(), field),
        }
    }

    /// The tables that are not yet satisfied, with their states.
    #[inline]
    pub fn pending<'s>(
        &self,
        states: &'s [StateId],
    ) -> impl Iterator<Item = (TableId, StateId)> + use<'s> {
        self.tables().zip(states.iter().copied()).filter(|&(_, state)| state != StateId::DONE)
    }

    /// The norms in force in all tables, given the state of each table.
    #[inline]
    pub fn live_norms(&self, states: &[StateId]) -> impl Iterator<Item = LiveNorm> {
        self.pending(states).flat_map(|(table, state)| self.live(table, state))
    }

    #[inline]
    fn state(&self, table: TableId, state: StateId) -> &'a [u8; 16] {
        &self.states[self.table_word(table, 0) as usize + state.index()]
    }

    /// The diagram that leads from a step to the state's [`Edge`].
    #[inline]
    pub fn transitions(&self, table: TableId, state: StateId) -> NodeRef {
        NodeRef(word(self.state(table, state), 0))
    }

    /// The tables number actions as the contract does, and facts as the enum does.
    #[inline(always)]
    pub(crate) fn bound(&self, stored: u32) -> Fact {
        let fact = Fact(stored as u16);
        match fact.party() {
            Some(_) => fact.at(self.binding.positions[fact.position() as usize % 64]),
            None => fact,
        }
    }

    /// Every fact that the contract names, in the order that keeps its diagrams small.
    pub fn facts(&self) -> impl Iterator<Item = Fact> {
        self.facts.iter().map(|record| self.bound(word(record, 0)))
    }

    /// The decision at `link`, which must not be a leaf.
    #[inline(always)]
    pub fn node(&self, link: NodeRef) -> DecisionNode {
        let record = &self.nodes[link.0 as usize];
        DecisionNode {
            fact: self.bound(word(record, 0)),
            branches: [NodeRef(word(record, 1)), NodeRef(word(record, 2))],
        }
    }

    /// The leaf to which a step leads.
    #[inline]
    pub fn evaluate(&self, mut link: NodeRef, facts: &Facts) -> u32 {
        loop {
            if let Some(value) = link.leaf() {
                return value;
            }
            let node = self.node(link);
            link = node.branches[facts.contains(node.fact) as usize];
        }
    }

    /// Whether a step meets `condition`.
    #[inline]
    pub fn holds(&self, condition: NodeRef, facts: &Facts) -> bool {
        self.evaluate(condition, facts) != 0
    }

    /// Whether every step would violate one of the tables.
    pub fn in_conflict(&self, states: &[StateId]) -> bool {
        let Some(root) = self.conflicts.len().checked_sub(1) else { return false };
        let mut link = NodeRef(root as u32);
        loop {
            if let Some(value) = link.leaf() {
                return value != 0;
            }
            let record = &self.conflicts[link.0 as usize];
            let table = TableId(word(record, 0) as u8);
            let state = states[table.index()];
            let matches =
                state != StateId::DONE && word(self.state(table, state), 1) == word(record, 1);
            link = NodeRef(word(record, 2 + matches as usize));
        }
    }

    /// Whether some states of several tables, reachable together or not, are in conflict.
    pub fn has_conflicts_across_tables(&self) -> bool {
        !self.conflicts.is_empty()
    }

    #[inline]
    fn summary(&self, field: usize) -> u32 {
        self.summary.get(field).map_or(0, |record| word(record, 0))
    }

    /// Whether the parties list their actions.
    pub fn has_lists(&self) -> bool {
        self.summary(2) != 0
    }

    /// The names of the clauses that are waived.
    pub fn waived(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.text[self.summary(3) as usize..self.summary(4) as usize].split_whitespace()
    }

    fn read_by_tables(&self) -> Facts {
        (0..self.summary(0)).map(|index| self.node(NodeRef(index)).fact).collect()
    }

    /// The attempts that can change a verdict or a score.
    pub fn reads(&self) -> Facts {
        (self.read_by_tables() | self.attempts_in_expressions().all) & self.attemptable()
    }

    /// Those of them that are read as formulas.
    pub fn reads_as_formulas(&self) -> Facts {
        let mut found = self.read_by_tables();
        for root in self.expressions() {
            self.leaves_under(root, &mut |leaf| {
                if let Some(fact) =
                    self.attempt_of(leaf).filter(|_| leaf.kind() == OperandKind::Attempt)
                {
                    found.set(fact, true)
                }
            });
        }
        found & self.attemptable()
    }

    /// The attempt that an operand asks about, if it is no more than that or a field of it.
    #[inline]
    pub fn attempt_of(&self, operand: Operand) -> Option<Fact> {
        let is_attempt = matches!(
            operand.kind(),
            OperandKind::Attempt | OperandKind::Value | OperandKind::Field
        );
        is_attempt.then(|| self.bound(operand.index() as u32 & ((1 << SCALAR_SHIFT) - 1)))
    }

    /// The attempt whose value or field an operand is, the first of those scalars, and their type.
    #[inline]
    pub fn part_of(&self, operand: Operand) -> Option<(Fact, usize, &'static ValueType)> {
        let fact = self.attempt_of(operand).filter(|_| operand.kind() != OperandKind::Attempt)?;
        let of = &self.binding.slots.get(usize::from(fact.position()))?.of;
        let (first, count) = match operand.kind() {
            OperandKind::Field => self.binding.field(operand.index() >> SCALAR_SHIFT),
            _ => (0, of.count),
        };
        Some((fact, first, of.part(first, count)))
    }

    /// The value of a `let` that is a count, outside any clause.
    pub const fn constant(&self, name: &str) -> Option<i128> {
        let mut records = self.constants;
        while let [record, rest @ ..] = records {
            let text =
                self.text.split_at(word(record, 5) as usize).0.split_at(word(record, 4) as usize).1;
            if crate::util::names::find_action(name, &[text]).is_some() {
                return Some(program::number_in(record));
            }
            records = rest;
        }
        None
    }

    /// The parties, in order.
    #[inline(always)]
    pub fn parties(&self) -> impl ExactSizeIterator<Item = Party> + Clone + use<> {
        (0..self.parties.len() as u8).map(Party)
    }

    /// The party's name after `parties`, if the contract gives one.
    pub fn party_name(&self, party: Party) -> Option<&'a str> {
        Some(self.text_at(self.parties.get(party.index())?, 0)).filter(|name| !name.is_empty())
    }

    /// The contract as it was written, but for spacing and plain comments.
    pub fn source(&self) -> &'a str {
        self.text.split('\0').next().unwrap_or_default()
    }
}
