//! The assertion that an agent has a bug, for a regression test or a planted bug.

use super::assert::fail;
use crate::judge::Outcome;
use crate::judge::setup::find_party;
use crate::report::Report;

/// Asserts that a check finds a bug in one party's agent, and returns the [`Report`]. It is the opposite of
/// [`assert_keeps!`](crate::assert_keeps). Use it to show that a contract catches a bug that you know of,
/// or that you put in on purpose.
///
/// The first argument is the name of the party, and the others are those of `assert_keeps!`. You must give
/// an agent for that party. The assertion passes only if some run blames the party, or if its agent fails,
/// for example by panicking. It panics if the check passes, is incomplete, or blames only another party.
///
/// ```
/// use cdl_test::prelude::*;
/// use cdl_test::{assert_blames, mealy};
///
/// #[derive(Action, Clone, Copy)]
/// enum Call { Ask(u8), Reply(u8) }
///
/// let echo = cdl! { parties client(ask), server(reply); always(must_server(reply == ask)) };
/// let broken = || mealy(|input| input.value(Call::Ask).map(|n| Call::Reply(n & 0x7f)));
/// assert_blames!("server", echo, server = broken);
/// ```
#[macro_export]
macro_rules! assert_blames {
    ($blamed:expr, $contract:expr $(, $party:tt = $agent:expr)+ $(,)?) => {
        $crate::__private::blamed(
            $blamed,
            &[$(::core::stringify!($party)),+],
            $crate::__private::TakesAgents::builder($crate::__private::Judge::judge(&$contract))
                $(.__with(::core::stringify!($party), $agent))+,
        )
    };
    ($($other:tt)*) => {
        ::core::compile_error!(
            "name the party to be blamed, and then the party of each agent, as in `assert_blames!(\"server\", contract, server = broken)`"
        )
    };
}

/// A builder with agents, which can look for a run that blames each of them.
pub trait FullCheck<A> {
    /// Checks the agents. A search does not stop at the first failure.
    fn full_report(self) -> Report<A>;
}

/// The body of `assert_blames!`. `given` has the names of the parties that have an agent.
#[track_caller]
pub fn blamed<A>(name: &str, given: &[&str], check: impl FullCheck<A>) -> Report<A> {
    let report = check.full_report();
    let automaton = report.coverage().automaton();
    let party = match find_party(automaton, name) {
        Ok(party) => party,
        Err(problem) => panic!("{problem}"),
    };
    let label = automaton.party_label(party);
    let problem = match report.outcome() {
        _ if !given.iter().any(|name| find_party(automaton, name) == Ok(party)) => {
            "you gave no agent for it, and only your own agents can have bugs"
        }
        Outcome::Failed
            if report.blaming(party).is_some() || report.failed_agent() == Some(party) =>
        {
            return report;
        }
        Outcome::Failed => "the check failed in another way",
        Outcome::Passed => "the check passed",
        Outcome::Incomplete => "the check is incomplete",
    };
    fail(format_args!("expected {label} to be blamed, but {problem}\n\n{report}"), || {
        report.to_html()
    })
}
