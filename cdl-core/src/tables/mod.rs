//! The tables of a compiled contract, and how to look up a step in them. Start at `layout.rs` for what
//! is stored, and at [`Automaton::edge`] for how a step is looked up.
//!
//! The tables are one string of bytes, because rustc parses a byte literal at once but an array literal
//! number by number. `compiler::emit` fills in the records that this folder declares. Users never store
//! the bytes, so the layout may change. This folder must not know about the state of a run.

mod binding;
mod dense;
mod edge;
mod encoding;
pub(crate) mod facts;
mod layout;
mod norms;
mod operation;
mod program;
mod straight;
mod templates;
mod typing;
mod written;

pub use binding::*;
pub(crate) use dense::*;
pub use edge::{Edge, Target};
pub(crate) use encoding::Stored;
pub use layout::*;
pub use norms::*;
pub use operation::*;
pub use program::*;
pub(crate) use straight::*;
pub use templates::*;
pub use typing::*;
pub use written::*;

use crate::party::Party;
use crate::util::names::same_name;
use encoding::{number_at, record, stored_as, text_at, word_at};
use facts::{Fact, Facts};

/// The most tables in a contract. A monitor has room for a state of each.
pub const MAX_TABLES: usize = 128;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident($repr:ty);)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub $repr);

        impl $name {
            /// The id as an index.
            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        stored_as! { $name as $repr: $name(id), |id| id.0 }
    )*};
}

ids! {
    /// One of the conjoined tables, or the table of a template.
    TableId(u8);
    /// A state of one table.
    StateId(u16);
    /// One occurrence of a norm or a `bottom`, after clauses are expanded.
    NormId(u32);
    /// One use of a clause.
    ClauseId(u32);
    /// One of the contract's templates.
    TemplateId(u8);
    /// A value that a trigger binds, numbered from 1 across the contract.
    BoundId(u32);
}

impl StateId {
    /// The state in which every table starts.
    pub const START: Self = Self(0);
    /// Stands for the state of a table that is satisfied or violated.
    pub const DONE: Self = Self(u16::MAX);
}

/// The root of a decision diagram in the tables. The leaves of a condition are 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeRef(pub u32);

impl NodeRef {
    /// The bit that marks a leaf. Without it, the number is the index of a node.
    pub const LEAF: u32 = 1 << 31;

    /// The value, if the diagram is a leaf.
    #[inline(always)]
    pub const fn leaf(self) -> Option<u32> {
        if self.0 & Self::LEAF != 0 { Some(self.0 ^ Self::LEAF) } else { None }
    }
}

record! {
    /// A decision on one fact.
    pub struct DecisionNode {
        /// The fact that is tested.
        pub fact: Fact,
        /// Where to go if the fact is false, and if it is true.
        pub branches: [NodeRef; 2],
    }
}

record! {
    /// A range of the records in another section.
    pub(crate) struct IndexRange {
        pub start: usize,
        pub end: usize,
    }
}

record! {
    pub(crate) struct TableRecord {
        pub states: IndexRange,
        pub dense: DenseLayout,
    }
}

record! {
    pub(crate) struct StateRecord {
        /// The diagram whose leaves are the state's [`Edge`]s.
        pub edges: NodeRef,
        /// States of one table have the same number here if the same steps violate them.
        pub duty: u32,
        /// The state's [`LiveNorm`]s.
        pub live: IndexRange,
    }
}

record! {
    /// A node of the diagram that finds conflicts across tables. The last node is the root.
    pub(crate) struct ConflictNode {
        pub table: TableId,
        /// The node tests whether the state of `table` has this [`StateRecord::duty`].
        pub duty: u32,
        pub branches: [NodeRef; 2],
    }
}

record! {
    /// A `let` that is a count, outside any clause.
    pub(crate) struct NamedCount<'a> {
        pub name: &'a str,
        pub value: i128,
    }
}

impl<'a> Automaton<'a> {
    /// How many tables are conjoined.
    #[inline(always)]
    pub const fn table_count(&self) -> usize {
        self.tables.len()
    }

    /// The conjoined tables, which do not include those of templates.
    pub fn tables(&self) -> impl Iterator<Item = TableId> + use<> {
        (0..self.tables.len()).map(|index| TableId(index as u8))
    }

    /// Every state of `table`. The first is its start.
    pub fn states(&self, table: TableId) -> impl Iterator<Item = StateId> + use<> {
        let states = self.state_range(table);
        (0..states.end - states.start).map(|index| StateId(index as u16))
    }

    #[inline]
    fn state_range(&self, table: TableId) -> IndexRange {
        match self.tables.get(table.index()) {
            Some(record) => TableRecord::states.of(record),
            None => TemplateRecord::states.of(&self.templates[table.index() - self.tables.len()]),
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
    fn state(&self, table: TableId, state: StateId) -> &'a [u8; StateRecord::SIZE] {
        &self.states[self.state_range(table).start + state.index()]
    }

    /// The diagram that leads from a step to the state's [`Edge`].
    #[inline]
    pub fn transitions(&self, table: TableId, state: StateId) -> NodeRef {
        StateRecord::edges.of(self.state(table, state))
    }

    /// Translates a stored fact, which numbers actions as the contract does, to the enum's numbering.
    #[inline(always)]
    pub(crate) fn bind_fact(&self, fact: Fact) -> Fact {
        if fact.is_attempt() { self.bind_attempt(fact) } else { fact }
    }

    /// [`Self::bind_fact`] for a fact that is known to be an attempt.
    #[inline(always)]
    pub(crate) fn bind_attempt(&self, attempt: Fact) -> Fact {
        Fact(attempt.0 & !63 | self.binding.positions[attempt.0 as usize % 64] as u16)
    }

    /// Every fact that the contract names, in the order that keeps its diagrams small.
    pub fn facts(&self) -> impl Iterator<Item = Fact> {
        self.list(Header::facts.of(self.header)).map(|fact| self.bind_fact(fact))
    }

    /// The decision at `link`, which must not be a leaf.
    #[inline(always)]
    pub fn node(&self, link: NodeRef) -> DecisionNode {
        let record = &self.nodes[link.0 as usize];
        DecisionNode {
            fact: self.bind_fact(DecisionNode::fact.of(record)),
            branches: DecisionNode::branches.of(record),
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
            let ConflictNode { table, duty, branches } =
                Stored::read(&self.conflicts[link.0 as usize], 0, "");
            let state = states[table.index()];
            let matches =
                state != StateId::DONE && StateRecord::duty.of(self.state(table, state)) == duty;
            link = branches[matches as usize];
        }
    }

    /// Whether some states of several tables, reachable together or not, are in conflict.
    pub fn has_conflicts_across_tables(&self) -> bool {
        !self.conflicts.is_empty()
    }

    /// Whether the parties list their actions.
    pub fn has_lists(&self) -> bool {
        Header::has_lists.of(self.header)
    }

    /// The names of the clauses that are waived.
    pub fn waived(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        text_at(self.header, Header::waived.0, self.text).split_whitespace()
    }

    fn read_by_tables(&self) -> Facts {
        (0..Header::deciding_nodes.of(self.header))
            .map(|index| self.node(NodeRef(index)).fact)
            .collect()
    }

    /// The attempts that can change a verdict or a score.
    pub fn reads(&self) -> Facts {
        (self.read_by_tables() | self.attempts_in_expressions().all) & self.attemptable()
    }

    /// The attempts that are read as formulas, and not only for their values.
    pub fn reads_as_formulas(&self) -> Facts {
        let mut found = self.read_by_tables();
        for root in self.expressions() {
            self.leaves_under(root, &mut |leaf| {
                if leaf.kind() == OperandKind::Attempt {
                    found.set(self.bind_fact(leaf.fact()), true);
                }
            });
        }
        found & self.attemptable()
    }

    /// The value of a `let` that is a count, outside any clause.
    pub const fn constant(&self, name: &str) -> Option<i128> {
        // A `const fn` cannot call `Stored::read`, so this reads the fields by their offsets.
        let mut at = word_at(self.header, Header::constants.inner(&List::start).0) as usize;
        let len = word_at(self.header, Header::constants.inner(&List::len).0) as usize;
        let end = at + len * NamedCount::SIZE;
        while at < end {
            let known = text_at(self.lists, at + NamedCount::name.0, self.text);
            if same_name(name, known) {
                return Some(number_at(self.lists, at + NamedCount::value.0));
            }
            at += NamedCount::SIZE;
        }
        None
    }

    /// How many parties there are.
    #[inline(always)]
    pub const fn party_count(&self) -> usize {
        self.parties.len()
    }

    /// The parties, in order.
    #[inline(always)]
    pub fn parties(&self) -> impl ExactSizeIterator<Item = Party> + Clone + use<> {
        (0..self.parties.len() as u8).map(Party)
    }

    /// The party's name after `parties`, if the contract gives one.
    pub fn party_name(&self, party: Party) -> Option<&'a str> {
        Some(text_at(self.parties.get(party.index())?, 0, self.text))
            .filter(|name| !name.is_empty())
    }

    /// The contract as it was written, apart from spacing and plain comments.
    pub fn source(&self) -> &'a str {
        self.text.split('\0').next().unwrap_or_default()
    }
}
