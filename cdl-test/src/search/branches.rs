//! The one loop over the ways in which some code can run.

use crate::agent::{AgentError, Environment, MAX_BRANCHES};

/// Counts through the **branches** of some code: the combinations of answers to what it asks.
///
/// After [`Environment::show`], run the code once each time that [`Self::next`] returns true. The
/// environment's tape records what each run asked, which determines the next combination.
#[derive(Clone, Copy, Default)]
pub(crate) struct BranchCursor {
    started: usize,
    /// Whether the tape holds a combination that has been run.
    has_run: bool,
}

impl BranchCursor {
    /// Prepares the environment for the next branch, and returns false if there is none.
    #[inline(always)]
    pub fn next(&mut self, environment: &mut Environment) -> Result<bool, AgentError> {
        if self.has_run && !environment.tape.next_combination() {
            return Ok(false);
        } else if self.started == MAX_BRANCHES {
            return Err(AgentError::TooManyBranches);
        }
        self.started += 1;
        self.has_run = true;
        environment.rewind();
        Ok(true)
    }

    /// Takes back the branch that [`Self::next`] prepared, so that the next call prepares it again.
    pub fn postpone(&mut self) {
        debug_assert!(self.has_run);
        self.started -= 1;
        self.has_run = false;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::agent::AnswerSource;

    #[test]
    fn each_branch_is_run_once_even_if_it_is_postponed() {
        let mut environment = Environment::new(AnswerSource::Exhaustive);
        let mut cursor = BranchCursor::default();
        let mut branches = Vec::new();
        while cursor.next(&mut environment).unwrap() {
            cursor.postpone();
            assert_eq!(cursor.next(&mut environment), Ok(true));
            let first = environment.tape.draw(2);
            branches.push((first, (first == 1).then(|| environment.tape.draw(2))));
        }
        assert_eq!(branches, [(0, None), (1, Some(0)), (1, Some(1))]);
    }

    #[test]
    fn the_limit_is_an_error_only_if_more_branches_remain() {
        for (options, last) in [(1, Ok(false)), (2, Err(AgentError::TooManyBranches))] {
            let mut environment = Environment::new(AnswerSource::Exhaustive);
            let mut cursor = BranchCursor { started: MAX_BRANCHES - 1, has_run: false };
            assert_eq!(cursor.next(&mut environment), Ok(true));
            environment.tape.draw(options);
            assert_eq!(cursor.next(&mut environment), last);
        }
    }
}
