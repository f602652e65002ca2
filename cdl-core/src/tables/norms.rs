//! The records that explain a step: norms, their conditions, and the clauses in which they were written.

use super::encoding::{Stored, codes, record};
use super::facts::Facts;
use super::{Automaton, ClauseId, Header, List, NodeRef, NormId, StateId, StateRecord, TableId};
use crate::party::{Parties, Party};

/// A norm in force in a state. Each condition is on the next step, and says what breaking the norm
/// would mean, not whether it is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LiveNorm<C = NodeRef> {
    /// The norm.
    pub norm: NormId,
    /// The norm is judged: no guard above it ends in this step.
    pub judged: C,
    /// Breaking the norm counts as a mistake: it is judged, and is not in a conflict.
    pub counts: C,
    /// Breaking the norm violates the table: it is judged, and no reparation follows.
    pub fatal: C,
    /// The norm is judged as a `bottom`, or as one of a minimal set of norms in conflict.
    pub clashes: C,
}

record! {
    impl LiveNorm { norm: NormId, judged: NodeRef, counts: NodeRef, fatal: NodeRef, clashes: NodeRef, }
}

codes! {
    /// The form in which a norm was written. Only reports depend on it.
    NormKind {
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
}

codes! {
    /// How long a norm lasts.
    Timing { Now "", Until "until", Through "through", Within "within", During "during", Eventually "eventually", }
}

impl Timing {
    /// Whether a norm with this timing stays open until it is met.
    pub(crate) const fn awaits_fulfilment(self) -> bool {
        matches!(self, Self::Within | Self::Eventually)
    }
}

record! {
    /// Where a part of the contract was written.
    pub struct SourceRange<'a> {
        /// The innermost clause around the part.
        pub clause: Option<ClauseId>,
        /// The name of the file, which is empty for a contract compiled from a string.
        pub file: &'a str,
        /// The line, counted from 1.
        pub line: u32,
        /// The start and the end of the part in [`Automaton::source`].
        pub bytes: (usize, usize),
    }
}

record! {
    /// A norm, and where it was written.
    pub struct Norm<'a> {
        /// The form of the norm.
        pub kind: NormKind,
        /// The party in the norm's name.
        pub subject: Party,
        /// The action or formula in the parentheses, with `$n$` for the contract's action `n`.
        pub operand: &'a str,
        /// For `O`, `F` and `P`, the position of the action's variant.
        pub position: u8,
        /// How long the norm lasts.
        pub timing: Timing,
        /// What is written after the norm, as in ` within 3`.
        pub suffix: &'a str,
        /// The parties that can be blamed when the norm is broken.
        pub blamable: Parties,
        /// Whether the norm is on the right of a `|>`.
        pub is_repair: bool,
        /// The parties that a reparation of this norm can blame.
        pub repair_blames: Parties,
        /// The number of steps of a `within` or a `during` that has no span, and otherwise 0.
        pub steps: usize,
        /// If the norm is under triggers, a bit for each variant that they name.
        pub triggers: Option<u64>,
        /// Where the norm was written.
        pub place: SourceRange<'a>,
    }
}

record! {
    pub(crate) struct NormRecord<'a> {
        /// As stored, its `position` and `triggers` number actions as the contract does.
        pub norm: Norm<'a>,
        /// For each party, the condition under which a step breaks the norm and blames that party.
        pub blames: List,
        pub premise: NodeRef,
        pub escape: NodeRef,
        /// A condition and its text for each `assuming`.
        pub assumptions: List,
        /// A condition and its text for each of [`Automaton::inner_premises`].
        pub inner_premises: List,
    }
}

codes! {
    /// Why a part of a contract may not mean what it seems to.
    RemarkKind {
        /// The part is a conjunct of the whole contract that some interaction satisfies.
        Ends,
        /// The part is a regex that ends in a repetition whose count may vary.
        DeadTail,
        /// The part compares two integers, or a count with itself.
        Constant,
        /// The part compares the value of an action with a number.
        Numbered,
    }
}

record! {
    /// A part of a contract that may not mean what it seems to.
    pub struct Remark<'a> {
        /// What is suspicious about the part.
        pub kind: RemarkKind,
        /// Where the part was written.
        pub place: SourceRange<'a>,
        /// For `Numbered`, a bit for each variant whose value may be the one that is compared.
        pub actions: u64,
        /// For `Numbered`, the number, if an enum can have a variant at that position.
        pub number: Option<u8>,
    }
}

record! {
    /// One use of a clause.
    pub struct Clause<'a> {
        /// The clause's name.
        pub name: &'a str,
        /// The arguments in parentheses, if there are any, with actions as in [`Norm::operand`].
        pub arguments: &'a str,
        /// The arguments as they were written, for reports.
        pub written_arguments: &'a str,
        /// The clause's doc comment, which may be empty.
        pub description: &'a str,
        /// The clause that contains this use.
        pub parent: Option<ClauseId>,
        /// Whether this is a shipped clause from which rules are built, and so not a rule itself.
        pub is_general: bool,
    }
}

record! {
    /// A `cover`: a situation that a check should reach. It changes no verdict.
    pub struct Cover<'a> {
        /// The name after `cover`.
        pub name: &'a str,
        /// The formula as it was written, with actions as in `Norm::operand`.
        pub text: &'a str,
        /// The steps that reach the cover. A monitor does not evaluate the unknowns that only covers read,
        /// so test a step with [`Automaton::follow`], on the memory before the step.
        pub condition: NodeRef,
        /// Where the cover was written.
        pub place: SourceRange<'a>,
    }
}

impl<'a> Automaton<'a> {
    /// Each `cover`, in the order of the contract.
    #[inline]
    pub fn covers(&self) -> impl ExactSizeIterator<Item = Cover<'a>> + use<'a> {
        self.list(Header::covers.of(self.header))
    }

    /// Translates a bit for each of the contract's actions to a bit for each variant of the enum.
    fn bind_actions(&self, mut actions: u64) -> u64 {
        let mut variants = 0;
        while actions != 0 {
            variants |= 1 << self.binding.positions[actions.trailing_zeros() as usize];
            actions &= actions - 1;
        }
        variants
    }

    /// The norms in force in a state.
    #[inline]
    pub fn live(&self, table: TableId, state: StateId) -> impl Iterator<Item = LiveNorm> + use<'a> {
        let range = StateRecord::live.of(self.state(table, state));
        self.live[range.start..range.end].iter().map(|record| LiveNorm::read(record, 0, ""))
    }

    /// The steps that break a norm and blame `party`.
    #[inline]
    pub fn blames(&self, norm: NormId, party: Party) -> NodeRef {
        self.item(NormRecord::blames.of(&self.norms[norm.index()]), party.index())
    }

    /// The norms that a step breaks as mistakes, once for each party that is blamed.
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

    /// The norms that can blame `party`, once for each state in which they are in force.
    fn live_against(&self, party: Party) -> impl Iterator<Item = LiveNorm> {
        let states =
            self.all_tables().flat_map(|table| self.states(table).map(move |state| (table, state)));
        let live = states.flat_map(|(table, state)| self.live(table, state));
        live.filter(move |live| self.blames(live.norm, party).leaf() != Some(0))
    }

    /// Whether a violation might blame `party`. Only the answer false is certain.
    pub fn can_blame(&self, party: Party) -> bool {
        self.live_against(party).any(|live| {
            live.fatal.leaf() != Some(0) || self.timing(live.norm) == Timing::Eventually
        })
    }

    /// Whether `party` might make a mistake that does not violate the contract. Only false is certain.
    pub fn can_repair(&self, party: Party) -> bool {
        self.live_against(party).any(|live| live.fatal != live.counts)
    }

    /// Every norm and `bottom`, in the order of the contract.
    pub fn norms(&self) -> impl ExactSizeIterator<Item = NormId> + use<> {
        (0..self.norms.len() as u32).map(NormId)
    }

    /// The norm with this id.
    pub fn norm(&self, id: NormId) -> Norm<'a> {
        let mut norm = Norm::read(&self.norms[id.index()], NormRecord::norm.0, self.text);
        norm.position = self.binding.positions[usize::from(norm.position)];
        norm.triggers = norm.triggers.map(|actions| self.bind_actions(actions));
        norm
    }

    /// How long a norm lasts.
    #[inline]
    pub fn timing(&self, id: NormId) -> Timing {
        const { NormRecord::norm.inner(&Norm::timing) }.of(&self.norms[id.index()])
    }

    /// The norms under an `eventually`.
    pub fn eventualities(&self) -> impl Iterator<Item = NormId> {
        self.norms().filter(|&id| self.timing(id) == Timing::Eventually)
    }

    /// The steps that put a norm to the test: for `must_p(f -> g)` those in which `f` holds, and otherwise all.
    pub fn premise(&self, id: NormId) -> NodeRef {
        NormRecord::premise.of(&self.norms[id.index()])
    }

    /// The steps in which an `unless` above a norm ends.
    pub fn escape(&self, id: NormId) -> NodeRef {
        NormRecord::escape.of(&self.norms[id.index()])
    }

    /// The `assuming` formulas of a norm, with their texts.
    pub fn assumptions(
        &self,
        id: NormId,
    ) -> impl ExactSizeIterator<Item = (NodeRef, &'a str)> + use<'a> {
        self.list(NormRecord::assumptions.of(&self.norms[id.index()]))
    }

    /// The left side of each `->` in a norm, other than its [`Self::premise`], with their texts.
    pub fn inner_premises(
        &self,
        id: NormId,
    ) -> impl ExactSizeIterator<Item = (NodeRef, &'a str)> + use<'a> {
        self.list(NormRecord::inner_premises.of(&self.norms[id.index()]))
    }

    /// Whether a step breaks a norm other than `bottom`.
    pub fn is_broken(&self, id: NormId, facts: &Facts) -> bool {
        self.parties().any(|party| self.holds(self.blames(id, party), facts))
    }

    /// The parts that may not mean what they seem to.
    pub fn remarks(&self) -> impl Iterator<Item = Remark<'a>> {
        let bind =
            |remark: Remark<'a>| Remark { actions: self.bind_actions(remark.actions), ..remark };
        self.list(Header::remarks.of(self.header)).map(bind)
    }

    /// The name of each use of a clause.
    pub fn clause_names(&self) -> impl Iterator<Item = &'a str> {
        self.list(Header::clauses.of(self.header)).map(|clause: Clause<'a>| clause.name)
    }

    /// The use of a clause with this id.
    pub fn clause(&self, id: ClauseId) -> Clause<'a> {
        self.item(Header::clauses.of(self.header), id.index())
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
