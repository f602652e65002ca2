//! The one stepping function, compiled once more for a small contract whose tables are a constant.
//!
//! The optimiser then reads the records of its expressions and updates at compile time, and a step
//! takes a fraction of the instructions. Only loops stand in its way, so those are unrolled.

use core::marker::PhantomData;

use crate::runtime::memory::MAX_UNROLLED;
use crate::runtime::stepping::RawMonitor;
use crate::runtime::verdict::Verdict;
use crate::tables::{Automaton, Binding};
use crate::util::names::find_action;
use crate::values::action::{Action, ActionSet};
use crate::values::need::find_variant;

/// A monitor's step, for one contract.
pub type Stepper<A> = fn(&mut RawMonitor<'_>, &[ActionSet<A>], &mut [i128]) -> Verdict;

/// A contract as a type, which `cdl!` declares.
pub trait Constant {
    /// The tables.
    const BYTES: &'static [u8];
    /// The key of each action.
    const KEYS: &'static [&'static str];
    /// Each `Type::Variant`.
    const VARIANTS: &'static [[&'static str; 2]];
}

/// Whether a contract with these tables gains by it, at little cost to the build.
pub fn is_worth_unrolling(bytes: &[u8]) -> bool {
    let automaton = Automaton::new(bytes, "", Binding::NONE);
    automaton.has_unknowns()
        && !automaton.has_copies()
        && automaton.unknowns().len().max(automaton.updates().len()) <= MAX_UNROLLED
}

struct Bound<A, C>(PhantomData<(A, C)>);

impl<A: Action, C: Constant> Bound<A, C> {
    /// A name that is not found has its error in `generated`, at the user's token.
    const AUTOMATON: &'static Automaton<'static> = &{
        let (mut binding, mut index) = (Binding::to::<A>(), 0);
        while (binding.count as usize) < C::KEYS.len() {
            binding.push(find_action(C::KEYS[binding.count as usize], A::__KEYS));
        }
        while index < C::VARIANTS.len() {
            if let Some(number) =
                find_variant(C::VARIANTS[index][0], C::VARIANTS[index][1], A::__SLOTS)
            {
                binding.variants[index] = number;
            }
            index += 1;
        }
        Automaton::new(C::BYTES, "", binding)
    };
}

pub(crate) fn step<A: Action, C: Constant>(
    monitor: &mut RawMonitor<'_>,
    attempts: &[ActionSet<A>],
    cells: &mut [i128],
) -> Verdict {
    monitor.step_sets::<A, true>(Some(Bound::<A, C>::AUTOMATON), attempts, cells)
}
