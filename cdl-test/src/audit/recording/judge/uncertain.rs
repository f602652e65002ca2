//! A taint analysis that finds whether a judgement would depend on an `x` or a `z`, either directly
//! or through the contract's memory.

use cdl_core::__private::description::{
    Automaton, BoundId, Change, NormId, Operand, OperandKind, Operation, Update, map_entries,
};
use cdl_core::__private::monitor::{
    ABSENT, Attempts, Bindings, Fact, StateId, UNKNOWN_LEVEL, is_opaque, is_unknown,
};
use cdl_core::__private::symbolic::{Edge, NodeRef, TableId};
use rustc_hash::FxHashMap;

use super::is_known_rule;
use crate::audit::recording::doubts::norm_reads;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;

/// Stands for the cell of a value that a copy has bound, which is not in the memory.
const NO_CELL: usize = usize::MAX;

/// How a value depends on the unknown bits of some attempt.
#[derive(Clone, Copy)]
enum Taint {
    /// The value is the attempt's own pattern of bits, which can still be compared for equality.
    Pattern(Fact),
    Unknown(Fact),
}

impl Taint {
    fn attempt(self) -> Fact {
        let (Self::Pattern(attempt) | Self::Unknown(attempt)) = self;
        attempt
    }

    fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown(_))
    }
}

/// The unknown values that one step writes to the memory.
#[derive(Default)]
pub(super) struct MemoryTaints {
    pub unknown_cells: Vec<usize>,
    /// Each cell that gets unknown bits, with the attempt that they come from.
    origins: Vec<(usize, Fact)>,
    /// An attempt that is unknown in the step.
    latest: Option<Fact>,
    /// The key that the latest `MapKey` update chose for the update after it.
    map_key: i128,
}

/// What a judge remembers about the unknown values in its memory.
#[derive(Clone, Default)]
pub(super) struct Uncertainty {
    /// The last attempt that was unknown in any step.
    latest: Option<Fact>,
    /// For each cell that has held unknown bits, the attempt that they last came from.
    origins: FxHashMap<usize, Fact>,
    /// Whether some cell or copy may hold unknown bits, so that even a known step must be checked.
    is_remembered: bool,
}

/// The context for evaluating taints in one step, for the contract's own tables or for one copy.
struct TaintScope<'s, 'a> {
    uncertainty: &'s Uncertainty,
    automaton: &'s Automaton<'a>,
    step: &'s RawStep,
    cells: &'s [i128],
    bindings: Bindings<'s>,
}

impl Uncertainty {
    #[inline]
    pub fn is_needed(&self, step: &RawStep) -> bool {
        step.is_uncertain || self.is_remembered
    }

    fn scope<'s, 'a>(
        &'s self,
        monitor: &'s HeapMonitor<'a>,
        step: &'s RawStep,
    ) -> TaintScope<'s, 'a> {
        let (automaton, cells) = (monitor.automaton(), &monitor.cells);
        TaintScope { uncertainty: self, automaton, step, cells, bindings: Bindings::default() }
    }

    /// Records the taints of the step that `monitor` has just taken.
    pub fn note(&mut self, taints: MemoryTaints, monitor: &HeapMonitor<'_>) {
        self.origins.extend(taints.origins);
        self.latest = taints.latest.or(self.latest);
        let copies = monitor.copies.with_norm(monitor.automaton(), |_| true);
        let mut values = monitor.cells.iter().chain(copies.flat_map(|(_, copy, _)| &*copy.values));
        self.is_remembered = values.any(|&value| is_unknown(value));
    }

    /// Returns the taints that the step would write to the memory. Fails with the unknown attempt
    /// on which its judgement would depend, if there is one.
    pub fn check(&self, monitor: &HeapMonitor<'_>, step: &RawStep) -> Result<MemoryTaints, Fact> {
        let mut taints =
            MemoryTaints { latest: step.unknown_attempts().next(), ..MemoryTaints::default() };
        if !self.is_needed(step) {
            return Ok(taints);
        }
        let (automaton, scope) = (monitor.automaton(), self.scope(monitor, step));
        for (table, state) in automaton.pending(monitor.states()) {
            scope.check_table(table, state)?;
        }
        for id in automaton.templates() {
            let trigger = automaton.template(id).trigger;
            scope.check_trigger(monitor.states(), trigger, automaton.trigger_match(id))?;
        }
        for (_, copy, _) in monitor.copies.with_norm(automaton, |_| true) {
            let bindings = copy.bindings(automaton, monitor.time());
            TaintScope { bindings, ..scope }
                .check_table(automaton.template(copy.template).table, copy.state)?;
        }
        automaton.updates().try_for_each(|update| scope.check_update(update, &mut taints))?;
        Ok(taints)
    }

    /// Whether a condition on the step has the same truth whatever the unknown bits are.
    pub fn is_certain(
        &self,
        monitor: &HeapMonitor<'_>,
        step: &RawStep,
        condition: NodeRef,
    ) -> bool {
        self.scope(monitor, step).leaf(condition).is_ok()
    }

    /// A `known` rule that the step breaks whatever its unknown bits are, with an unknown attempt that
    /// the rule reads. It is the plainest explanation of a step that cannot be judged.
    pub fn broken_known_rule(
        &self,
        monitor: &HeapMonitor<'_>,
        step: &RawStep,
    ) -> Option<(Fact, NormId)> {
        let (automaton, scope) = (monitor.automaton(), self.scope(monitor, step));
        let reads = norm_reads(automaton);
        automaton.live_norms(monitor.states()).find_map(|live| {
            let norm = automaton.norm(live.norm);
            let holds = |condition| scope.leaf(condition).is_ok_and(|leaf| leaf != 0);
            let is_broken = is_known_rule(automaton, live.norm)
                && holds(live.fatal)
                && holds(automaton.blames(live.norm, norm.subject));
            let is_read = |&attempt: &Fact| reads[live.norm.index()].now.contains(attempt);
            step.unknown_attempts().find(is_read).filter(|_| is_broken).zip(Some(live.norm))
        })
    }
}

impl TaintScope<'_, '_> {
    fn value(&self, operand: Operand) -> i128 {
        self.automaton
            .value_of(operand, &mut self.bindings.over(&mut &*self.step), self.cells)
            .unwrap_or(UNKNOWN_LEVEL)
    }

    /// Fails if the edge that a table takes, or the blame for a mistake, depends on unknown bits.
    fn check_table(&self, table: TableId, state: StateId) -> Result<(), Fact> {
        let automaton = self.automaton;
        let edge = Edge(self.leaf(automaton.transitions(table, state))?);
        for live in
            automaton.live(table, state).filter(|_| edge.has_mistake() && !edge.is_violation())
        {
            if self.leaf(live.counts)? != 0 {
                for party in automaton.parties() {
                    self.leaf(automaton.blames(live.norm, party))?;
                }
            }
        }
        Ok(())
    }

    /// Fails if whether a trigger starts a copy depends on unknown bits.
    fn check_trigger(
        &self,
        states: &[StateId],
        trigger: NormId,
        formula: Operand,
    ) -> Result<(), Fact> {
        let automaton = self.automaton;
        let live = automaton.live_norms(states);
        let unknown_from = self.unknown(formula);
        for live in live.filter(|live| {
            live.norm == trigger && (unknown_from.is_some() || self.value(formula) != ABSENT)
        }) {
            if self.leaf(live.judged)? != 0 {
                return unknown_from.map_or(Ok(()), |unknown_from| Err(unknown_from.attempt()));
            }
        }
        Ok(())
    }

    /// The leaf of a decision diagram that the step reaches whatever its unknown bits are. Fails
    /// with an unknown attempt that could change the leaf.
    fn leaf(&self, root: NodeRef) -> Result<u32, Fact> {
        self.leaf_under(root, &mut FxHashMap::default())
    }

    /// The recursion of [`Self::leaf`]. `known` caches the results for shared nodes.
    fn leaf_under(&self, link: NodeRef, known: &mut FxHashMap<NodeRef, u32>) -> Result<u32, Fact> {
        if let Some(leaf) = link.leaf().or_else(|| known.get(&link).copied()) {
            return Ok(leaf);
        }
        let node = self.automaton.node(link);
        let fact = node.fact;
        let (unknown_from, is_true) = if fact.party().is_some() {
            (self.step.is_unknown_level(fact).then_some(fact), self.step.attempts.contains(fact))
        } else {
            let operand = self.automaton.truth_of(fact);
            (self.unknown(operand).map(Taint::attempt), self.value(operand) != ABSENT)
        };
        let Some(attempt) = unknown_from else {
            return self.leaf_under(node.branches[usize::from(is_true)], known);
        };
        let leaf = self.leaf_under(node.branches[0], known)?;
        if leaf != self.leaf_under(node.branches[1], known)? {
            return Err(attempt);
        }
        known.insert(link, leaf);
        Ok(leaf)
    }

    /// Adds an update's effect to `taints`. Fails if the contents of a queue or a map would become unknown.
    fn check_update(&self, update: Update, taints: &mut MemoryTaints) -> Result<(), Fact> {
        if update.change == Change::MapKey {
            taints.map_key = self.value(update.value);
        }
        let unknown_from = self.unknown(update.condition);
        if unknown_from.is_none() && self.value(update.condition) == ABSENT {
            return Ok(());
        }
        let old = if matches!(update.change, Change::Add | Change::Subtract) {
            self.held(update.cell, &self.cells[update.cell..][..1])
        } else if matches!(update.change, Change::MapAdd | Change::MapSubtract) {
            let mut entries = map_entries(self.cells, update.cell).iter();
            entries
                .find(|[key, _]| *key == taints.map_key)
                .and_then(|&[_, sum]| self.held(update.cell, &[sum]))
        } else {
            None
        };
        let Some(taint) = unknown_from.or_else(|| self.taint(update.value)).or(old) else {
            taints
                .unknown_cells
                .retain(|&cell| cell != update.cell || update.change != Change::Set);
            return Ok(());
        };
        match update.change {
            Change::Set | Change::Shift if !taint.is_unknown() => {
                taints.unknown_cells.retain(|&cell| cell != update.cell)
            }
            Change::Set | Change::Add | Change::Subtract | Change::Shift => {
                taints.unknown_cells.push(update.cell)
            }
            Change::Push | Change::MapSet
                if unknown_from.is_none() && is_unknown(self.value(update.value)) => {}
            Change::Remove | Change::MapKey if !taint.is_unknown() => {}
            // Nothing can be lost from an empty queue.
            Change::Pop | Change::Remove | Change::Clear if self.stays_empty(update.cell) => {}
            Change::MapKey
            | Change::MapSet
            | Change::MapAdd
            | Change::MapSubtract
            | Change::MapClear => return Err(taint.attempt()),
            Change::Push | Change::Pop | Change::Remove | Change::Clear => {
                return Err(taint.attempt());
            }
        }
        taints.origins.push((update.cell, taint.attempt()));
        Ok(())
    }

    fn stays_empty(&self, queue: usize) -> bool {
        let pushes = |update: Update| {
            update.cell == queue
                && update.change == Change::Push
                && self.value(update.condition) != ABSENT
        };
        self.cells[queue] == 0 && !self.automaton.updates().any(pushes)
    }

    /// The taint of `values` that an earlier step stored in the memory at `cell`.
    fn held(&self, cell: usize, values: &[i128]) -> Option<Taint> {
        let origin = || self.uncertainty.origins.get(&cell).copied().or(self.uncertainty.latest);
        match values {
            _ if values.contains(&UNKNOWN_LEVEL) => origin().map(Taint::Unknown),
            _ if values.iter().any(|&value| is_unknown(value)) => origin().map(Taint::Pattern),
            _ => None,
        }
    }

    fn leaf_taint(&self, operand: Operand) -> Option<Taint> {
        let index = operand.index();
        match operand.kind() {
            OperandKind::Cell => self.held(index, &self.cells[index..][..1]),
            OperandKind::Bound if operand != Operand::NONE => {
                let value = self.bindings.over(&mut &*self.step).bound(BoundId(index as u32));
                self.held(NO_CELL, &[value])
            }
            OperandKind::Bound
            | OperandKind::Operation
            | OperandKind::Number
            | OperandKind::Variant => None,
            OperandKind::Attempt | OperandKind::Value | OperandKind::Field => {
                let attempt =
                    self.automaton.attempt_of(operand).filter(|_| self.step.is_uncertain)?;
                if self.step.is_unknown_level(attempt) {
                    return Some(Taint::Unknown(attempt));
                }
                let (_, first, of) = self.automaton.part_of(operand)?;
                let mut scalars =
                    (first..first + of.count).map(|index| self.step.get(attempt.scalar(index)));
                let value = scalars.find(|&value| is_unknown(value))?;
                let taint = if value == UNKNOWN_LEVEL { Taint::Unknown } else { Taint::Pattern };
                Some(taint(attempt))
            }
        }
    }

    /// The taint of `operand`, if its value is not even a known pattern of bits.
    fn unknown(&self, operand: Operand) -> Option<Taint> {
        self.taint(operand).filter(Taint::is_unknown)
    }

    fn taint(&self, operand: Operand) -> Option<Taint> {
        if operand == Operand::NONE || operand.kind() != OperandKind::Operation {
            return self.leaf_taint(operand);
        }
        let (operation, [first, second, third]) = self.automaton.operation(operand.index());
        let unknown = |operand| self.unknown(operand);
        let items = |most: usize| {
            &self.cells[first.index() + 1..][..most.min(self.cells[first.index()] as usize)]
        };
        match operation {
            Operation::Known => None,
            Operation::Lookup => {
                unknown(second).or_else(|| self.held(first.index(), &[self.value(operand)]))
            }
            Operation::Element => match self.taint(third) {
                Some(index) => Some(Taint::Unknown(index.attempt())),
                None => self
                    .taint(second)
                    .filter(|array| array.is_unknown() || is_opaque(self.value(operand))),
            },
            Operation::Front => self.held(first.index(), items(1)),
            Operation::Contains => self
                .held(first.index(), items(usize::MAX))
                .filter(Taint::is_unknown)
                .or_else(|| unknown(second)),
            Operation::Equal | Operation::Not => unknown(first).or_else(|| unknown(second)),
            Operation::If => unknown(first)
                .or_else(|| self.taint(if self.value(first) != ABSENT { second } else { third })),
            Operation::And | Operation::EagerAnd | Operation::Or | Operation::EagerOr => {
                let deciding = matches!(operation, Operation::Or | Operation::EagerOr);
                let unknowns = [first, second].map(unknown);
                let unknown_from = unknowns[0].or(unknowns[1])?;
                let decides = |(side, unknown_from): (Operand, Option<Taint>)| {
                    unknown_from.is_none() && (self.value(side) != ABSENT) == deciding
                };
                (![first, second].into_iter().zip(unknowns).any(decides)).then_some(unknown_from)
            }
            arithmetic!() | Operation::ByteLen | Operation::Unpack => {
                let taint = [first, second, third].into_iter().find_map(|side| self.taint(side))?;
                // With an operand that is surely absent, the result is absent whatever the other is.
                let is_absent = |side| {
                    side != Operand::NONE
                        && self.taint(side).is_none()
                        && self.value(side) == ABSENT
                };
                (![first, second, third].into_iter().any(is_absent))
                    .then_some(Taint::Unknown(taint.attempt()))
            }
        }
    }
}

/// The norm to cite for an unknown attempt: preferably one that it breaks, or else one that reads
/// it.
pub(super) fn reader_of(monitor: &HeapMonitor<'_>, step: &RawStep, attempt: Fact) -> NormId {
    let automaton = monitor.automaton();
    let facts = monitor.facts_of(step);
    let reads = norm_reads(automaton);
    let live: Vec<NormId> = automaton
        .live_norms(monitor.states())
        .filter(|live| automaton.holds(live.judged, &facts))
        .map(|live| live.norm)
        .collect();
    let merit = |&id: &NormId| {
        let norm = automaton.norm(id);
        let read = &reads[id.index()];
        let (now, ever) = (read.now.contains(attempt), read.ever.contains(attempt));
        let is_triggered = norm.triggers.is_some_and(|named| named >> attempt.position() & 1 != 0);
        let is_judged = now && live.contains(&id);
        let is_broken = is_judged && automaton.is_broken(id, &facts);
        let asks_if_known = is_broken && is_known_rule(automaton, id);
        let is_reset = automaton.facts_under(vec![automaton.escape(id)]).contains(attempt);
        (asks_if_known, is_broken, is_triggered, is_judged, ever, is_reset, std::cmp::Reverse(id))
    };
    automaton.norms().max_by_key(merit).unwrap_or(NormId(0))
}
