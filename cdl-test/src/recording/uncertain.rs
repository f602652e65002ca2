//! Whether a judgement would rest on an `x` or a `z`, now or through the contract's memory.

use cdl_core::__private::description::{Automaton, Change, Operand, Operation, Source};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts, Overflow, StateId, UNKNOWN_LEVEL};
use cdl_core::__private::symbolic::{Budget, Exhausted, Logic, Reader};
use rustc_hash::FxHashMap;

use crate::step::{HeapMonitor, RawStep};

pub(super) struct Uncertainty<'a> {
    logic: Logic,
    reader: Reader<'a>,
    /// In this step: the attempts that may or may not be made, and those whose value is unknown.
    unknown: [Facts; 2],
    /// The last attempt that was unknown in any step.
    latest: Option<Fact>,
    /// For each cell that has held an unknown level, the attempt that it last came from.
    origins: FxHashMap<usize, Fact>,
}

impl<'a> Uncertainty<'a> {
    pub fn new(automaton: Automaton<'a>) -> Self {
        Self {
            logic: Logic::new(&[automaton], Budget(u64::MAX)),
            reader: Reader::new(automaton),
            unknown: [Facts::NONE; 2],
            latest: None,
            origins: FxHashMap::default(),
        }
    }

    pub fn forget_step(&mut self) {
        self.unknown = [Facts::NONE; 2];
    }

    pub fn add(&mut self, attempt: Fact, may_not_be_made: bool) {
        self.unknown[0].set(attempt, may_not_be_made);
        self.unknown[1].set(attempt, true);
        self.latest = Some(attempt);
    }

    pub fn attempts(&self) -> Facts {
        self.unknown[1]
    }

    /// The cells that the step leaves unknown, or the unknown attempt on which its judgement rests.
    pub fn check(&mut self, watch: &HeapMonitor<'_>, step: &RawStep) -> Result<Vec<usize>, Fact> {
        let Some(latest) = self
            .latest
            .filter(|_| !self.unknown[1].is_empty() || watch.cells.contains(&UNKNOWN_LEVEL))
        else {
            return Ok(Vec::new());
        };
        let automaton = self.reader.automaton;
        let mut spoilt = Vec::new();
        let mut open: Vec<(Fact, Fact)> =
            self.unknown[0].iter().map(|attempt| (attempt, attempt)).collect();
        open.extend(automaton.unknowns().filter_map(|fact| {
            Some((fact, self.cause(automaton.unknown(fact).operand, step, &watch.cells)?))
        }));
        let known = !open.iter().map(|open| open.0).collect::<Facts>();
        let read =
            self.still_read(watch.states(), &known, &watch.facts_of(step)).unwrap_or(Facts::ALL);
        if let Some(&(_, cause)) = open.iter().find(|open| read.contains(open.0)) {
            return Err(cause);
        }
        for update in automaton.updates() {
            let doubtful = self.cause(update.condition, step, &watch.cells);
            let is_taken =
                automaton.value_of(update.condition, &mut &*step, &watch.cells) != Some(ABSENT);
            let adds_to_unknown = matches!(update.change, Change::Add | Change::Subtract)
                && watch.cells[update.cell] == UNKNOWN_LEVEL;
            let cause = doubtful.or_else(|| {
                self.cause(update.value, step, &watch.cells)
                    .or(adds_to_unknown.then_some(latest))
                    .filter(|_| is_taken)
            });
            let is_copied = doubtful.is_none()
                && automaton.value_of(update.value, &mut &*step, &watch.cells)
                    == Some(UNKNOWN_LEVEL);
            match (update.change, cause) {
                (Change::Set, None) if is_taken => spoilt.retain(|&cell| cell != update.cell),
                (_, None) => continue,
                (Change::Set | Change::Add | Change::Subtract | Change::Shift, _) => {
                    spoilt.push(update.cell)
                }
                (Change::Push, _) if is_copied => {}
                // Nothing can be lost from an empty queue.
                (Change::Pop | Change::Remove | Change::Clear, _)
                    if watch.cells[update.cell] == 0
                        && !automaton.updates().any(|other| {
                            other.cell == update.cell
                                && other.change == Change::Push
                                && automaton.value_of(other.condition, &mut &*step, &watch.cells)
                                    != Some(ABSENT)
                        }) => {}
                (_, Some(cause)) => return Err(cause),
            }
            self.origins.extend(cause.map(|cause| (update.cell, cause)));
        }
        // Arithmetic on the stand-in for an unknown level can overflow.
        let mut trial = watch.clone();
        trial.step(step);
        if matches!(trial.monitor.overflow, Some(Overflow::Unknown(_) | Overflow::Update(_))) {
            Err(latest)
        } else {
            Ok(spoilt)
        }
    }

    /// An unknown attempt on which the operand's value rests.
    fn cause(&self, operand: Operand, step: &RawStep, cells: &[i128]) -> Option<Fact> {
        let automaton = &self.reader.automaton;
        let remembered = |cell: usize, held: &[i128]| {
            self.origins
                .get(&cell)
                .copied()
                .or(self.latest)
                .filter(|_| held.contains(&UNKNOWN_LEVEL))
        };
        let (operation, [first, second, third]) = match operand.source() {
            Source::Attempt => {
                return automaton
                    .attempt_of(operand)
                    .filter(|&attempt| self.unknown[0].contains(attempt));
            }
            Source::Value | Source::Field => {
                return automaton
                    .attempt_of(operand)
                    .filter(|&attempt| self.unknown[1].contains(attempt));
            }
            Source::Cell => return remembered(operand.index(), &cells[operand.index()..][..1]),
            Source::Operation => automaton.operation(operand.index()),
            Source::Number | Source::Variant | Source::Bound => return None,
        };
        let is_true = |operand| automaton.value_of(operand, &mut &*step, cells) != Some(ABSENT);
        let items =
            |most: usize| &cells[first.index() + 1..][..most.min(cells[first.index()] as usize)];
        let cause = |operand| self.cause(operand, step, cells);
        match operation {
            Operation::Front => remembered(first.index(), items(1)),
            Operation::Contains => {
                remembered(first.index(), items(usize::MAX)).or_else(|| cause(second))
            }
            Operation::If => {
                cause(first).or_else(|| cause(if is_true(first) { second } else { third }))
            }
            Operation::And | Operation::EagerAnd | Operation::Or | Operation::EagerOr => {
                let deciding = matches!(operation, Operation::Or | Operation::EagerOr);
                let causes = [first, second].map(cause);
                let is_decided = [first, second]
                    .into_iter()
                    .zip(causes)
                    .any(|(side, cause)| cause.is_none() && is_true(side) == deciding);
                causes[0].or(causes[1]).filter(|_| !is_decided)
            }
            _ => cause(first).or_else(|| cause(second)).or_else(|| cause(third)),
        }
    }

    /// The facts that are not `known` and could change the next states or a score.
    fn still_read(
        &mut self,
        states: &[StateId],
        known: &Facts,
        facts: &Facts,
    ) -> Result<Facts, Exhausted> {
        let Self { logic, reader, .. } = self;
        let mut diagrams = Vec::new();
        for (table, state) in reader.automaton.pending(states) {
            diagrams.push(reader.condition(logic, reader.automaton.transitions(table, state))?);
        }
        for live in reader.live(states) {
            for party in reader.automaton.parties() {
                diagrams.push(reader.mistake(logic, live, party)?);
            }
        }
        let mut read = Facts::NONE;
        for diagram in diagrams.into_iter().filter(|diagram| diagram.leaf().is_none()) {
            let rest = logic.given(diagram, known, facts)?;
            if rest.leaf().is_none() {
                read |= logic.reads(rest);
            }
        }
        Ok(read)
    }
}

/// The attempts whose values reach arithmetic or an ordering, directly or through memory.
pub(super) fn counted_with(automaton: Automaton<'_>) -> Facts {
    /// The attempts whose values `operand` can be. Those that it counts with are added to `counted`.
    fn flows(
        automaton: &Automaton<'_>,
        operand: Operand,
        held: &[Facts],
        counted: &mut Facts,
    ) -> Facts {
        let (operation, operands) = match operand.source() {
            Source::Value | Source::Field => {
                return automaton.attempt_of(operand).into_iter().collect();
            }
            Source::Cell => return held[operand.index()],
            Source::Operation => automaton.operation(operand.index()),
            _ => return Facts::NONE,
        };
        let [first, second, third] = operands.map(|part| flows(automaton, part, held, counted));
        match operation {
            Operation::If => return second | third,
            Operation::Front => return held[operands[0].index() + 1],
            Operation::Equal
            | Operation::Contains
            | Operation::And
            | Operation::Or
            | Operation::EagerAnd
            | Operation::EagerOr
            | Operation::Not => {}
            _ => *counted |= first | second | third,
        }
        Facts::NONE
    }
    let mut held = vec![Facts::NONE; automaton.cell_count()];
    let mut counted = Facts::NONE;
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for update in automaton.updates() {
            let value = flows(&automaton, update.value, &held, &mut counted);
            let cells = match update.change {
                Change::Set => update.cell..update.cell + 1,
                Change::Shift => update.cell..update.cell + update.size,
                Change::Push => update.cell + 1..update.cell + 2,
                Change::Add | Change::Subtract => {
                    counted |= value | held[update.cell];
                    continue;
                }
                _ => continue,
            };
            for cell in &mut held[cells] {
                has_grown |= !(value & !*cell).is_empty();
                *cell |= value;
            }
        }
    }
    automaton.expressions().for_each(|root| {
        flows(&automaton, root, &held, &mut counted);
    });
    counted
}
