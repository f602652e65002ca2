//! The one stepping function, compiled once more for a small contract whose tables are a constant.
//!
//! The optimiser then reads the records of the expressions and updates at compile time, and a step
//! takes a fraction of the instructions. Loops would prevent that, so they are unrolled.
//!
//! Only builds without debug assertions use this. `tests/crates/specialised` tests it in such a build.

use core::marker::PhantomData;

use crate::runtime::memory::MAX_UNROLLED;
use crate::runtime::stepping::RawMonitor;
use crate::runtime::verdict::Verdict;
use crate::tables::{Automaton, Binding};
use crate::util::names::find_name;
use crate::values::action::{Action, ActionSet};
use crate::values::requirement::{EnumVariants, find_variant};

/// The stepping function, specialised for one contract.
pub type Stepper<A> = fn(&mut RawMonitor<'_>, &[ActionSet<A>], &mut [i128]) -> Verdict;

/// A type that stands for one contract. `cdl!` declares it, so that `step` can be instantiated for it.
pub trait Constant {
    /// The tables.
    const BYTES: &'static [u8];
    /// The key of each action.
    const KEYS: &'static [&'static str];
    /// Each `Type::Variant`.
    const VARIANTS: &'static [[&'static str; 2]];
    /// The key of the action and the path, for each field.
    const FIELDS: &'static [[&'static str; 2]];
}

/// Whether specialising the step for these tables makes it faster, at little cost to the build.
pub fn is_worth_unrolling(bytes: &[u8]) -> bool {
    let automaton = Automaton::new(bytes, "", Binding::NONE);
    automaton.has_unknowns()
        && !automaton.has_copies()
        && automaton.unknowns().len().max(automaton.updates().len()) <= MAX_UNROLLED
}

/// The contract `C`, bound to the enum `A` at compile time.
struct BoundContract<A, C>(PhantomData<(A, C)>);

impl<A: Action, C: Constant> BoundContract<A, C> {
    /// A name that the enum lacks is ignored here, because `bind` reports it at the user's token.
    const AUTOMATON: &'static Automaton<'static> = &{
        let (mut binding, mut index) = (Binding::to::<A>(), 0);
        while (binding.count as usize) < C::KEYS.len() {
            binding.push(find_name(C::KEYS[binding.count as usize], A::__KEYS));
        }
        while index < C::VARIANTS.len() {
            if let Some(number) =
                find_variant(C::VARIANTS[index][0], C::VARIANTS[index][1], A::__SLOTS)
            {
                binding.variants[index] = number;
            }
            index += 1;
        }
        let variants = EnumVariants { keys: A::__KEYS, names: A::__NAMES, slots: A::__SLOTS };
        let mut fields = C::FIELDS;
        while let [[key, path], later @ ..] = fields {
            match variants.place(key, path) {
                Ok(Some(place)) => binding.push_field(place.first as u8, place.selector()),
                Ok(None) | Err(_) => binding.push_field(0, 1),
            }
            fields = later;
        }
        Automaton::new(C::BYTES, "", binding)
    };
}

pub(crate) fn step<A: Action, C: Constant>(
    monitor: &mut RawMonitor<'_>,
    attempts: &[ActionSet<A>],
    cells: &mut [i128],
) -> Verdict {
    monitor.step_sets::<A, true>(Some(BoundContract::<A, C>::AUTOMATON), attempts, cells, &mut [])
}
