//! Keeps a search within its limits on time and memory.

use super::agents::side::Side;
use super::product::Product;
use crate::search::limits::{Deadline, Stop};

impl Product<'_, '_> {
    /// Does some `work` in which even one step stops at the time limit. Outside it, steps have no
    /// limit, so that a run which was found in time can still be written out.
    pub fn in_time<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.space.missing.deadline = self.budget.deadline();
        let result = work(self);
        self.space.missing.deadline = Deadline::default();
        result
    }

    fn bytes(&self) -> usize {
        let sides: usize = self.sides.iter().map(Side::bytes).sum();
        sides + self.space.bytes() + self.joint_outputs.bytes() + self.tuples.bytes()
    }

    /// Keeps within the limits on time and on memory, of which the caller has `taken` some.
    pub fn keep_limits(&mut self, taken: usize) -> Result<(), Stop> {
        self.budget.check_time()?;
        let limits = self.budget.limits;
        if limits.has_room_for(taken + self.bytes()) {
            return Ok(());
        }
        self.sides.iter_mut().for_each(|side| side.table.forget());
        self.space.missing.forget();
        self.space.forget();
        // With no margin it would forget again at once.
        if limits.has_room_for((taken + self.bytes()) / 4 * 5) { Ok(()) } else { Err(Stop::Memory) }
    }
}
