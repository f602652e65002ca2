//! Ids, and the records that explain a step: norms, their clauses and their conditions.

use super::{Automaton, word};
use crate::party::{Blame, Party};
use crate::tables::facts::{Fact, Facts};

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
    )*};
}

ids! {
    /// One of the conjoined tables.
    TableId(u8);
    /// A state of one table.
    StateId(u16);
    /// One place of a norm or a `bottom`, after clauses are replaced.
    NormId(u32);
    /// One use of a clause.
    ClauseId(u32);

}

impl StateId {
    /// Where every table starts.
    pub const START: Self = Self(0);
    /// Stands for a table that asks nothing more.
    pub const DONE: Self = Self(u16::MAX);
}

/// A decision diagram in the tables. The leaves of a condition are 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeRef(pub u32);

impl NodeRef {
    /// Set in a link that holds a value and not the index of a node.
    pub const LEAF: u32 = 1 << 31;

    /// The value, if the diagram has no more decisions.
    #[inline(always)]
    pub const fn leaf(self) -> Option<u32> {
        if self.0 & Self::LEAF != 0 { Some(self.0 ^ Self::LEAF) } else { None }
    }
}

/// A decision on one fact.
#[derive(Clone, Copy)]
pub struct DecisionNode {
    /// What is asked.
    pub fact: Fact,
    /// Where to go if it is false, and if it is true.
    pub branches: [NodeRef; 2],
}

/// A norm in force in a state. Each condition is on the next step, and says what breaking the norm
/// would mean, not whether it is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LiveNorm<C = NodeRef> {
    /// The norm.
    pub norm: NormId,
    /// No guard above it ends in this step.
    pub judged: C,
    /// Breaking it is a mistake: it is judged, and in no conflict.
    pub counts: C,
    /// Breaking it violates the table: it is judged, and no reparation follows.
    pub fatal: C,
    /// It is judged as a `bottom`, or as one of a minimal set of norms in conflict.
    pub clashes: C,
}

/// The form in which a norm was written. Only reports depend on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NormKind {
    /// `O_p(a)`
    Obligation,
    /// `F_p(a)`
    Prohibition,
    /// `P_p(a)`
    Permission,
    /// `must_p(f)`
    Duty,
    /// `bottom`
    Bottom,
    /// A trigger that starts copies. No step breaks it.
    Trigger,
}

super::operation::codes! {
    /// How long a norm lasts.
    Timing { Now "", Until "until", Through "through", Within "within", During "during", Eventually "eventually", }
}

/// Where a part of the contract was written.
#[derive(Clone, Copy)]
pub struct SourceRange<'a> {
    /// The innermost clause around it.
    pub clause: Option<ClauseId>,
    /// Empty for a contract compiled from a string.
    pub file: &'a str,
    /// Counted from 1.
    pub line: u32,
    /// Its first byte in [`Automaton::source`], and the one after its last.
    pub bytes: (usize, usize),
}

/// A norm and where it was written.
#[derive(Clone, Copy)]
pub struct Norm<'a> {
    /// Its form.
    pub kind: NormKind,
    /// The party in its name.
    pub subject: Party,
    /// The action or formula in its parentheses, with `$n$` for the contract's action `n`.
    pub operand: &'a str,
    /// For `O`, `F` and `P`, the position of the action's variant.
    pub position: u8,
    /// How long it lasts.
    pub timing: Timing,
    /// What is written after it, as in ` within 3`.
    pub suffix: &'a str,
    /// The parties that breaking it can blame.
    pub blamable: Blame,
    /// It stands on the right of a `|>`.
    pub is_repair: bool,
    /// The parties that a reparation of it can blame.
    pub repair_blames: Blame,
    /// The steps of a `within` or a `during` that has no span, and else 0.
    pub steps: usize,
    /// If triggers stand above it, a bit for each variant that they name.
    pub triggers: Option<u64>,
    /// Where it was written.
    pub place: SourceRange<'a>,
}

/// Why a part of a contract may not mean what it seems to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RemarkKind {
    /// It is a conjunct of the whole contract that some interaction satisfies.
    Ends,
    /// It is a regex that ends in a repetition whose count may vary.
    DeadTail,
    /// It compares two integers, or a count with itself.
    Constant,
    /// It compares the value of an action with a number.
    Numbered,
}

/// A part of a contract that may not mean what it seems to.
#[derive(Clone, Copy)]
pub struct Remark<'a> {
    /// Why.
    pub kind: RemarkKind,
    /// Where it was written.
    pub place: SourceRange<'a>,
    /// For `Numbered`, a bit for each variant whose value may be the one that is compared.
    pub actions: u64,
    /// For `Numbered`, the number, if an enum can have a variant at that position.
    pub number: Option<u8>,
}

/// One use of a clause.
#[derive(Clone, Copy)]
pub struct Clause<'a> {
    /// The clause's name.
    pub name: &'a str,
    /// The arguments in parentheses, or nothing, with actions as in [`Norm::operand`].
    pub arguments: &'a str,
    /// Its doc comment, or nothing.
    pub description: &'a str,
    /// The clause in which it is used.
    pub parent: Option<ClauseId>,
    /// It is one of the shipped clauses from which rules are made, and so no rule itself.
    pub is_general: bool,
}

impl<'a> Automaton<'a> {
    pub(super) fn text_at<const N: usize>(&self, record: &[u8; N], field: usize) -> &'a str {
        &self.text[word(record, field) as usize..word(record, field + 1) as usize]
    }

    /// Reads two words with a bit for each of the contract's actions, and gives one for each variant.
    fn variants_at<const N: usize>(&self, record: &[u8; N], field: usize) -> u64 {
        let mut own = u64::from(word(record, field)) | u64::from(word(record, field + 1)) << 32;
        let mut variants = 0;
        while own != 0 {
            variants |= 1 << self.binding.positions[own.trailing_zeros() as usize];
            own &= own - 1;
        }
        variants
    }

    /// The norms in force in a state.
    #[inline]
    pub fn live(&self, table: TableId, state: StateId) -> impl Iterator<Item = LiveNorm> + use<'a> {
        let state = self.state(table, state);
        self.live[word(state, 2) as usize..word(state, 3) as usize].iter().map(|record| LiveNorm {
            norm: NormId(word(record, 0)),
            judged: NodeRef(word(record, 1)),
            counts: NodeRef(word(record, 2)),
            fatal: NodeRef(word(record, 3)),
            clashes: NodeRef(word(record, 4)),
        })
    }

    /// The steps that break a norm and blame `party`.
    #[inline]
    pub fn blames(&self, norm: NormId, party: Party) -> NodeRef {
        NodeRef(word(&self.links[word(&self.norms[norm.index()], 0) as usize + party.index()], 0))
    }

    /// The norms that a step breaks as mistakes, once for each party at fault.
    pub fn mistakes(
        &self,
        table: TableId,
        state: StateId,
        facts: &Facts,
    ) -> impl Iterator<Item = (LiveNorm, Party)> {
        let counting = self.live(table, state).filter(|live| self.holds(live.counts, facts));
        counting.flat_map(move |live| {
            let is_blamed = move |&party: &Party| self.holds(self.blames(live.norm, party), facts);
            self.parties().filter(is_blamed).map(move |party| (live, party))
        })
    }

    /// The entries of all states for the norms that can blame `party`.
    fn live_against(&self, party: Party) -> impl Iterator<Item = LiveNorm> {
        let states =
            self.all_tables().flat_map(|table| self.states(table).map(move |state| (table, state)));
        let live = states.flat_map(|(table, state)| self.live(table, state));
        live.filter(move |live| self.blames(live.norm, party).leaf() != Some(0))
    }

    /// False if no violation can blame `party`.
    pub fn can_blame(&self, party: Party) -> bool {
        self.live_against(party).any(|live| {
            live.fatal.leaf() != Some(0) || self.timing(live.norm) == Timing::Eventually
        })
    }

    /// False if every mistake of `party` violates the contract.
    pub fn can_repair(&self, party: Party) -> bool {
        self.live_against(party).any(|live| live.fatal != live.counts)
    }

    /// Every norm and `bottom`, in the order of the contract.
    pub fn norms(&self) -> impl ExactSizeIterator<Item = NormId> + use<> {
        (0..self.norms.len() as u32).map(NormId)
    }

    fn place<const N: usize>(&self, record: &[u8; N], field: usize) -> SourceRange<'a> {
        SourceRange {
            clause: word(record, field).checked_sub(1).map(ClauseId),
            file: self.text_at(record, field + 1),
            line: word(record, field + 3),
            bytes: (word(record, field + 4) as usize, word(record, field + 5) as usize),
        }
    }

    /// The norm with this id.
    pub fn norm(&self, id: NormId) -> Norm<'a> {
        use NormKind::{Bottom, Duty, Obligation, Permission, Prohibition, Trigger};
        let record = &self.norms[id.index()];
        Norm {
            kind: [Obligation, Prohibition, Permission, Duty, Bottom, Trigger]
                [usize::from(record[4])],
            subject: Party(record[5]),
            timing: self.timing(id),
            position: self.binding.positions[usize::from(record[7])],
            blamable: Blame(record[8]),
            is_repair: record[9] != 0,
            repair_blames: Blame(record[11]),
            steps: word(record, 13) as usize,
            triggers: (word(record, 15) != 0).then(|| self.variants_at(record, 16)),
            operand: self.text_at(record, 3),
            suffix: self.text_at(record, 5),
            place: self.place(record, 7),
        }
    }

    /// How long a norm lasts.
    #[inline]
    pub fn timing(&self, id: NormId) -> Timing {
        Timing::decode(self.norms[id.index()][6])
    }

    /// The norms under an `eventually`.
    pub fn eventualities(&self) -> impl Iterator<Item = NormId> {
        self.norms().filter(|&id| self.timing(id) == Timing::Eventually)
    }

    /// The words of a norm that come after its conditions of blame.
    fn further_links(&self, id: NormId) -> &'a [[u8; 4]] {
        &self.links[word(&self.norms[id.index()], 0) as usize + self.parties.len()..]
    }

    /// The steps that put a norm to the test: for `must_p(f -> g)` those with `f`, and else all.
    pub fn premise(&self, id: NormId) -> NodeRef {
        NodeRef(word(&self.further_links(id)[0], 0))
    }

    /// The steps in which an `unless` above a norm ends.
    pub fn escape(&self, id: NormId) -> NodeRef {
        NodeRef(word(&self.further_links(id)[1], 0))
    }

    /// Some `count` formulas of a norm with their texts, after the `first` that it has.
    fn formulas(
        &self,
        id: NormId,
        first: usize,
        count: usize,
    ) -> impl ExactSizeIterator<Item = (NodeRef, &'a str)> + use<'a> {
        let text = self.text;
        let records = &self.further_links(id)[2..].as_chunks::<3>().0[first..first + count];
        records.iter().map(move |[link, start, end]| {
            (NodeRef(word(link, 0)), &text[word(start, 0) as usize..word(end, 0) as usize])
        })
    }

    /// The `assuming` formulas of a norm, with their texts.
    pub fn assumptions(
        &self,
        id: NormId,
    ) -> impl ExactSizeIterator<Item = (NodeRef, &'a str)> + use<'a> {
        self.formulas(id, 0, self.norms[id.index()][10].into())
    }

    /// The left side of each `->` in a norm, other than its [`Self::premise`], with their texts.
    pub fn inner_premises(
        &self,
        id: NormId,
    ) -> impl ExactSizeIterator<Item = (NodeRef, &'a str)> + use<'a> {
        let record = &self.norms[id.index()];
        self.formulas(id, record[10].into(), word(record, 14) as usize)
    }

    /// Whether a step breaks a norm other than `bottom`.
    pub fn is_broken(&self, id: NormId, facts: &Facts) -> bool {
        self.parties().any(|party| self.holds(self.blames(id, party), facts))
    }

    /// The parts that may not mean what they seem to.
    pub fn remarks(&self) -> impl Iterator<Item = Remark<'a>> {
        use RemarkKind::{Constant, DeadTail, Ends, Numbered};
        super::section::<{ super::REMARK_BYTES }>(&mut { self.bytes }).iter().map(|record| Remark {
            kind: [Ends, DeadTail, Constant, Numbered][usize::from(record[0])],
            place: self.place(record, 1),
            actions: self.variants_at(record, 7),
            number: word(record, 9).try_into().ok(),
        })
    }

    /// The name of each use of a clause.
    pub fn clause_names(&self) -> impl Iterator<Item = &'a str> {
        self.clauses.iter().map(|record| self.text_at(record, 0))
    }

    /// The use of a clause with this id.
    pub fn clause(&self, id: ClauseId) -> Clause<'a> {
        let record = &self.clauses[id.index()];
        Clause {
            name: self.text_at(record, 0),
            arguments: self.text_at(record, 2),
            description: self.text_at(record, 4),
            parent: word(record, 6).checked_sub(1).map(ClauseId),
            is_general: word(record, 7) != 0,
        }
    }

    /// The clauses around a place, innermost first.
    pub fn clauses_at(
        &self,
        place: SourceRange<'_>,
    ) -> impl Iterator<Item = Clause<'a>> + use<'_, 'a> {
        let innermost = place.clause.map(|id| self.clause(id));
        core::iter::successors(innermost, |clause| clause.parent.map(|id| self.clause(id)))
    }

    /// The clauses around a norm, innermost first.
    pub fn clauses_around(&self, norm: NormId) -> impl Iterator<Item = Clause<'a>> {
        self.clauses_at(self.norm(norm).place)
    }
}
