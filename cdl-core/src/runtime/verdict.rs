//! The verdict on a step, and the one rule that ranks overflows, violations and open copies.

use crate::party::{Blame, union};

/// The status of a contract after some steps. Once it is satisfied or violated, it no longer changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// No rule has been violated, and later steps will still be checked. This is the normal verdict for
    /// a contract with `always`, which never ends.
    Pending,
    /// The contract has been fulfilled, and requires nothing of later steps.
    Satisfied,
    /// The contract has been broken, and these parties are to blame.
    Violated(Blame),
}

/// The stage of a step in which something did not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OverflowStage {
    /// Evaluating the unknowns, which the tables and the copies read.
    Unknowns,
    /// Storing the next memory or a new copy, which only a later step would read.
    Updates,
}

/// What a step does apart from moving the contract's own tables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StepEffects {
    /// The first stage that overflowed, if any did.
    pub overflow: Option<OverflowStage>,
    /// The parties to blame, if the step violates some copy.
    pub violation: Option<Blame>,
    /// Whether some copy is open after the step.
    pub leaves_copies: bool,
}

/// How a step ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conclusion {
    /// The tables and the copies give this verdict.
    Verdict(Verdict),
    /// An overflow violates the contract, and nobody is blamed.
    Overflow,
}

impl StepEffects {
    /// The effects of a step of a contract that has no expressions.
    pub const NONE: Self = Self { overflow: None, violation: None, leaves_copies: false };

    /// Combines these effects with the verdict of the tables alone. The first case that applies wins:
    ///
    /// 1. An unknown overflowed, so the tables and the copies read a fact that has no meaning.
    /// 2. The tables or a copy are violated. Everyone whom either blames is blamed.
    /// 3. The tables are satisfied and no copy is open, so the next memory does not matter.
    /// 4. An update overflowed.
    /// 5. The contract stays pending.
    #[inline]
    pub fn conclude(self, tables: Verdict) -> Conclusion {
        Conclusion::Verdict(match (self.overflow, tables, self.violation) {
            (Some(OverflowStage::Unknowns), ..) => return Conclusion::Overflow,
            (_, Verdict::Violated(own), copies) => {
                Verdict::Violated(union(own, copies.unwrap_or_default()))
            }
            (_, _, Some(copies)) => Verdict::Violated(copies),
            (_, Verdict::Satisfied, None) if !self.leaves_copies => Verdict::Satisfied,
            (Some(OverflowStage::Updates), ..) => return Conclusion::Overflow,
            (None, ..) => Verdict::Pending,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{Verdict::*, *};
    use crate::party::Party;

    #[test]
    fn an_overflow_in_an_unknown_outranks_blame() {
        let effects = StepEffects { overflow: Some(OverflowStage::Unknowns), ..StepEffects::NONE };
        for tables in [Pending, Satisfied, Violated(Party::P0.into())] {
            assert_eq!(effects.conclude(tables), Conclusion::Overflow);
        }
    }

    #[test]
    fn an_overflow_in_an_update_counts_only_if_the_contract_goes_on() {
        let effects = StepEffects { overflow: Some(OverflowStage::Updates), ..StepEffects::NONE };
        assert_eq!(effects.conclude(Pending), Conclusion::Overflow);
        for tables in [Satisfied, Violated(Party::P0.into())] {
            assert_eq!(effects.conclude(tables), Conclusion::Verdict(tables));
        }
        let with_copies = StepEffects { leaves_copies: true, ..effects };
        assert_eq!(with_copies.conclude(Satisfied), Conclusion::Overflow);
    }

    #[test]
    fn copies_add_their_blame_and_keep_the_contract_pending() {
        let violated = StepEffects { violation: Some(Party::P1.into()), ..StepEffects::NONE };
        let both = Violated([Party::P0, Party::P1].into_iter().collect());
        assert_eq!(violated.conclude(Violated(Party::P0.into())), Conclusion::Verdict(both));
        assert_eq!(violated.conclude(Satisfied), Conclusion::Verdict(Violated(Party::P1.into())));
        let open = StepEffects { leaves_copies: true, ..StepEffects::NONE };
        assert_eq!(open.conclude(Satisfied), Conclusion::Verdict(Pending));
    }
}
