//! Decides early whether to refuse a gap of more than [`MAX_GAP`] identical steps.
//!
//! Such a gap is accepted if the contract is decided or comes to rest within that many steps. Taking them all
//! only to refuse would be slow, so after about a second's work a copy of the monitor jumps ahead, with its
//! counters extrapolated. If that forecast finds no end, the gap is refused. Otherwise the judge goes on step
//! by step, so a verdict never rests on the forecast.

use cdl_core::__private::description::{Automaton, Change, MemoryKind, Operand, Operation};
use cdl_core::__private::monitor::Time;
use cdl_core::Verdict;

use super::monitor::operations_under;
use super::{MAX_GAP, Stretch};
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::patience::Patience;
use crate::judge::step::RawStep;

/// The work that is spent on a gap before the forecast, and on the forecast. A unit is roughly a nanosecond
/// of an optimised build.
const WORK_BEFORE_FORECAST: u64 = 1_200_000_000;
const WORK_OF_FORECAST: u64 = 400_000_000;
/// The number of steps over which a counter's rate is measured. Most short cycles divide it.
const STRIDE: u64 = 3000;

/// The work that may still be done. It is estimated from the contract, so it is the same on every machine.
pub(super) struct WorkBudget {
    left: u64,
    /// The cost of one step, without its copies.
    step_cost: u64,
    copy_cost: u64,
}

impl WorkBudget {
    /// `has_unknowns` says whether each step must also be checked for an `x`.
    pub fn new(automaton: &Automaton<'_>, has_unknowns: bool) -> Self {
        let mut size = automaton.expressions().count() + automaton.norms().count();
        let is_search =
            |change| matches!(change, Change::Remove | Change::Clear | Change::MapClear);
        let mut searches = automaton.updates().filter(|update| is_search(update.change)).count();
        for root in automaton.expressions() {
            operations_under(automaton, root, &mut |operation, _| {
                size += 1;
                searches += usize::from(operation == Operation::Contains);
            });
        }
        let triggers = automaton.templates().count();
        let cost = 100 + 15 * size + 200 * triggers + searches * automaton.cell_count() / 2;
        let factor = if has_unknowns { 4 } else { 1 };
        Self {
            left: WORK_BEFORE_FORECAST,
            step_cost: factor * cost as u64,
            copy_cost: factor * 100,
        }
    }

    /// Pays for the step that `monitor` has just taken. Returns whether any work is left.
    #[inline]
    pub fn pay(&mut self, monitor: &HeapMonitor<'_>) -> bool {
        let cost = self.step_cost + self.copy_cost * monitor.copies.touched() as u64;
        self.left = self.left.saturating_sub(cost);
        self.left > 0
    }
}

/// A copy of a monitor that runs ahead through a gap.
struct Forecast<'f, 'a> {
    monitor: HeapMonitor<'a>,
    step: &'f RawStep,
    stretch: Stretch<'f>,
    /// The number of the next step, within the stretch.
    next: u64,
    budget: WorkBudget,
    /// The two sides of each comparison in the contract.
    comparisons: Vec<[Operand; 2]>,
    /// Whether the length of a queue or a map changes steadily, so that it will soon be full or empty.
    is_filling: bool,
}

/// Whether the contract is likely to be decided or at rest by step [`MAX_GAP`] of a stretch, of which
/// `taken` steps have been judged.
pub(super) fn may_end(
    monitor: &HeapMonitor<'_>,
    patience: &Patience,
    step: &RawStep,
    stretch: Stretch<'_>,
    taken: u64,
    budget: WorkBudget,
) -> bool {
    let rounds = patience.waits().map(|wait| wait.rounds as u64).max().unwrap_or(0);
    if rounds > 0 && rounds.saturating_mul(MAX_GAP) / taken >= patience.limit as u64 {
        return true;
    }
    let (automaton, mut monitor) = (*monitor.automaton(), monitor.clone());
    // Without rings and hash indexes, each value stays in its cell.
    automaton.straighten(&mut monitor.cells);
    monitor.cells.truncate(automaton.cell_count());
    let mut comparisons = Vec::new();
    for root in automaton.expressions() {
        operations_under(&automaton, root, &mut |operation, [left, right, _]| {
            comparisons.extend(operation.compares().then_some([left, right]));
        });
    }
    let step_cost = budget.step_cost + automaton.cell_count() as u64 / 8;
    let budget = WorkBudget { left: WORK_OF_FORECAST, step_cost, ..budget };
    let mut forecast =
        Forecast { monitor, step, stretch, next: taken, budget, comparisons, is_filling: false };
    while forecast.next < MAX_GAP && forecast.leap().is_some() {}
    // Any deadline that comes by the last step is missed in the first of these two.
    forecast.next = MAX_GAP;
    forecast.run(1);
    let before = forecast.monitor.snapshot();
    forecast.run(1);
    let is_waiting = rounds >= taken / 2;
    forecast.is_filling
        || forecast.monitor.verdict() != Verdict::Pending
        || (!is_waiting && before == forecast.monitor.snapshot())
}

impl Forecast<'_, '_> {
    /// Takes some steps. Returns None once the contract is decided or the work is used up.
    fn run(&mut self, steps: u64) -> Option<()> {
        for _ in 0..steps {
            self.monitor.set_time(self.stretch.time_of(self.next).unwrap_or(Time(0)));
            self.next += 1;
            let is_pending = self.monitor.step(self.step) == Verdict::Pending;
            (self.budget.pay(&self.monitor) && is_pending).then_some(())?;
        }
        Some(())
    }

    /// The cells of the memory, and then the difference between the sides of each comparison.
    fn numbers(&self) -> Vec<i128> {
        let cells = &self.monitor.cells;
        let value = |side| self.monitor.automaton().value_of(side, &mut { self.step }, cells);
        let difference = |&[left, right]: &[Operand; 2]| value(left)?.checked_sub(value(right)?);
        let differences = self.comparisons.iter().map(|sides| difference(sides).unwrap_or(0));
        cells.iter().copied().chain(differences).collect()
    }

    /// Measures which numbers change at a steady rate, and jumps to just before the first comparison that
    /// would then change its truth.
    fn leap(&mut self) -> Option<()> {
        let first = self.numbers();
        let second = self.run(STRIDE).map(|()| self.numbers())?;
        let third = self.run(STRIDE).map(|()| self.numbers())?;
        let rate = |at: usize| {
            let rate = third[at].checked_sub(second[at]);
            rate.filter(|_| rate == second[at].checked_sub(first[at])).unwrap_or(0)
        };
        let mut strides = u128::from(MAX_GAP.saturating_sub(self.next) / STRIDE);
        for (at, difference) in third.iter().enumerate().skip(self.monitor.cells.len()) {
            if rate(at) != 0 && rate(at).signum() != difference.signum() {
                let distance = difference.unsigned_abs().saturating_sub(1);
                strides = strides.min(distance / rate(at).unsigned_abs());
            }
        }
        let mut memory = self.monitor.automaton().memory();
        self.is_filling = memory
            .any(|it| matches!(it.kind, MemoryKind::Queue | MemoryKind::Map) && rate(it.cell) != 0);
        if self.is_filling {
            return None;
        }
        for (at, cell) in self.monitor.cells.iter_mut().enumerate() {
            *cell = cell.saturating_add(rate(at).saturating_mul(strides as i128));
        }
        self.next += strides as u64 * STRIDE;
        Some(())
    }
}
