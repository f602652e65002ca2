//! A store that packs copies one after another in a slice, for a monitor that cannot allocate and for a search's states.

use super::{Copies, OpenCopy};
use crate::runtime::memory::Attempts;
use crate::tables::{Ageing, Automaton, Edge, StateId, TemplateId};
use crate::time::Time;

/// Each copy is a header cell with its template, state and number of values, then its time of birth if it
/// has a span, and then its values.
pub struct FlatCopies<'c> {
    /// The copies, and after them the room for more.
    pub cells: &'c mut [i128],
    /// The number of cells in use.
    pub len: usize,
    /// The time of the step.
    pub now: Time,
}

const STATE_SHIFT: u32 = 8;
const AGES_SHIFT: u32 = 24;
const COUNT_SHIFT: u32 = 25;

/// The first copy in `cells`, and how many cells it takes.
#[inline]
fn first_copy(cells: &[i128]) -> (OpenCopy<'_>, usize) {
    let head = cells[0] as u32;
    let ages = head >> AGES_SHIFT & 1 != 0;
    let start = 1 + usize::from(ages);
    let end = start + (head >> COUNT_SHIFT) as usize;
    let copy = OpenCopy {
        template: TemplateId(head as u8),
        state: StateId((head >> STATE_SHIFT) as u16),
        born: Time(if ages { cells[1] } else { 0 }),
        values: &cells[start..end],
    };
    (copy, end)
}

impl FlatCopies<'_> {
    /// The copies that fill `cells`.
    pub fn read(mut cells: &[i128]) -> impl Iterator<Item = OpenCopy<'_>> {
        core::iter::from_fn(move || {
            let (copy, len) = (!cells.is_empty()).then(|| first_copy(cells))?;
            cells = &cells[len..];
            Some(copy)
        })
    }

    /// The position of the first copy before `end` that equals `copy`, ignoring age.
    fn find(&self, copy: OpenCopy<'_>, end: usize) -> Option<usize> {
        let mut at = 0;
        while at < end {
            let (known, len) = first_copy(&self.cells[at..]);
            if known == (OpenCopy { born: known.born, ..copy }) {
                return Some(at);
            }
            at += len;
        }
        None
    }

    /// Merges the copies that a step has brought to the same state. Ages do not matter here, because a
    /// template with a span has only one state.
    fn merge_duplicates(&mut self) {
        let mut at = 0;
        while at < self.len {
            let (copy, len) = first_copy(&self.cells[at..]);
            if self.find(copy, at).is_some() {
                self.cells.copy_within(at + len..self.len, at);
                self.len -= len;
            } else {
                at += len;
            }
        }
    }
}

impl Copies for FlatCopies<'_> {
    fn now(&self) -> Time {
        self.now
    }

    fn is_empty(&self) -> bool {
        self.len == 0
    }

    fn advance<S: Attempts>(
        &mut self,
        _: &Automaton<'_>,
        step: &mut S,
        _: &[i128],
        mut judge: impl FnMut(&mut S, OpenCopy<'_>) -> Edge,
    ) {
        let mut at = 0;
        let mut kept = 0;
        let mut has_moved = false;
        while at < self.len {
            let (copy, len) = first_copy(&self.cells[at..]);
            let next = judge(step, copy).next();
            if next != StateId::DONE {
                has_moved |= next != copy.state;
                self.cells[at] ^= i128::from(next.0 ^ copy.state.0) << STATE_SHIFT;
                if kept != at {
                    self.cells.copy_within(at..at + len, kept);
                }
                kept += len;
            }
            at += len;
        }
        self.len = kept;
        if has_moved {
            self.merge_duplicates();
        }
    }

    fn add(
        &mut self,
        automaton: &Automaton<'_>,
        _: &mut impl Attempts,
        _: &[i128],
        copy: OpenCopy<'_>,
    ) -> bool {
        let ageing = automaton.template(copy.template).ageing;
        if let Some(at) = self.find(copy, self.len) {
            if ageing == Ageing::Stretch {
                self.cells[at + 1] = copy.born.0;
            }
            return true;
        }
        let ages = ageing != Ageing::Never;
        let start = 1 + usize::from(ages);
        let Some(room) = self.cells[self.len..].get_mut(..start + copy.values.len()) else {
            return false;
        };
        // If the copy has no span, the header overwrites this.
        room[start - 1] = copy.born.0;
        room[0] = i128::from(
            u32::from(copy.template.0)
                | u32::from(copy.state.0) << STATE_SHIFT
                | u32::from(ages) << AGES_SHIFT
                | (copy.values.len() as u32) << COUNT_SHIFT,
        );
        room[start..].copy_from_slice(copy.values);
        self.len += room.len();
        true
    }
}
