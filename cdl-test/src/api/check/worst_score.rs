//! The answer of [`Checker::worst_score`](super::Checker::worst_score).

use std::fmt;
use std::ops::Range;

use cdl_core::Party;

use crate::search::Score;
use crate::trace::Run;

/// The highest score that a party can reach, as found by
/// [`Checker::worst_score`](crate::Checker::worst_score). Print it with `{}` to see a run that reaches the
/// score.
///
/// ```
/// # use cdl_test::prelude::*;
/// # #[derive(Action, Clone, Copy)]
/// # enum Act { Lift }
/// # #[derive(Clone, Debug, PartialEq, Eq, Hash)]
/// # struct Idle;
/// # impl Moore for Idle {
/// #     type Action = Act;
/// #     fn output(&self) -> ActionSet<Act> { ActionSet::new() }
/// #     fn step(&mut self, _: &mut Input<Act>) {}
/// # }
/// let twice = Checker::new(cdl! { clause lift { O_0(lift) |> top } lift ; lift }).cost("lift", 10);
/// assert_eq!(twice.worst_score(Party::P0, Idle, Idle)?.greatest(), Some(20));
///
/// let for_ever = Checker::new(cdl! { rec X. O_0(lift) |> top ; X });
/// assert_eq!(for_ever.worst_score(Party::P0, Idle, Idle)?.greatest(), None);
/// # Ok::<(), AnalysisError>(())
/// ```
pub struct WorstScore<A> {
    pub(super) party: Party,
    pub(super) score: Score,
    pub(super) run: Run<A>,
}

impl<A> WorstScore<A> {
    /// Returns the highest score, or `None` if the score can grow without limit.
    #[must_use]
    pub fn greatest(&self) -> Option<u64> {
        match self.score {
            Score::Greatest(score) => Some(score),
            Score::Unbounded { .. } => None,
        }
    }

    /// Returns a shortest run that reaches the highest score. If the score has no limit, the run goes once
    /// around a loop that raises it. [`Run::score`] counts each mistake as 1, whatever its cost.
    #[must_use]
    pub fn run(&self) -> &Run<A> {
        &self.run
    }

    /// If the score has no limit, returns the steps of [`run`](Self::run) that can repeat for ever.
    #[must_use]
    pub fn repeating_steps(&self) -> Option<Range<usize>> {
        match self.score {
            Score::Greatest(_) => None,
            Score::Unbounded { loop_start } => Some(loop_start..self.run.steps().len()),
        }
    }
}

impl<A> fmt::Display for WorstScore<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.run.trace().automaton().party_label(self.party);
        f.write_str(&self.run.trace().text_under(&match self.score {
            Score::Greatest(score) => format!("the greatest score of {name} is {score}"),
            Score::Unbounded { loop_start: start } => {
                format!("the score of {name} is unbounded: the steps from step {start} on can repeat for ever")
            }
        }))
    }
}

debug_as_display!(WorstScore<A>);
