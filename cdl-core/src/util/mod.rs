//! Small helpers: bit sets, the escaping of text for a terminal, and the look-up of names.
//!
//! The three modules are independent of each other, and must not use the rest of the crate.

pub(crate) mod bits;
pub(crate) mod names;
pub(crate) mod sanitize;

/// Chooses between two values without a branch, for a condition that the processor cannot predict.
#[inline(always)]
pub(crate) fn select<T: Copy>(condition: bool, if_true: T, if_false: T) -> T {
    // Without optimisation, the hint costs far more than the branch that it avoids.
    if !cfg!(debug_assertions) {
        core::hint::select_unpredictable(condition, if_true, if_false)
    } else if condition {
        if_true
    } else {
        if_false
    }
}
