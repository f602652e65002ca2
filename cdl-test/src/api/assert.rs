//! The assertions, and what they do on failure.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, Write};
use std::panic::Location;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{env, fs};

use cdl_core::__private::description::Sanitized;
use cdl_core::{Action, Contract};

use crate::analysis::{Analysis, AnalysisError, analyze};
use crate::api::check::{Checker, WorstScore};
use crate::doubts::Doubt;
use crate::judge::Outcome;
use crate::report::Report;
use crate::trace::waivers;
use crate::util::text::test_name;

const REPORT_FOLDER_VARIABLE: &str = "CDL_REPORT_DIR";

/// Asserts that your agents keep their side of a contract, and returns the [`Report`].
///
/// Write `party = agent` for each party that your code plays, with the party's name or number. cdl generates
/// the other parties. A generated party may do anything, and a run in which it alone breaks the contract
/// just ends, without failing the test.
///
/// ```
/// # use cdl_test::{mealy, prelude::*};
/// # #[derive(Action, Clone, Copy)]
/// # enum Call { Ask(u8), Reply(u8) }
/// let echo = cdl! { parties client(ask), server(reply); always(must_server(reply == ask)) };
/// let server = || mealy(|input| input.value(Call::Ask).map(Call::Reply));
/// assert_keeps!(echo, server = server);
///
/// // To change a setting, pass a `Checker` in place of the contract.
/// assert_keeps!(Checker::new(echo).values(Call::Ask, [0, 255]), server = server);
/// ```
///
/// # Which runs are tried
///
/// An agent is a [`Moore`](crate::Moore) or a [`Mealy`](crate::Mealy). The arguments decide the kind of check:
///
/// | First argument | Each agent is given as | cdl tries |
/// |---|---|---|
/// | a contract or a [`Checker`] | a function that makes it | every short run, and then long random runs, within one [`budget`](Checker::budget) |
/// | a contract or a [`Checker`] | a value that is `Clone + Eq + Hash + Debug` | every run, of any length |
/// | [`Checker::bounded`] | a function that makes it | every run up to the bound |
/// | a [`Simulator`](crate::Simulator) | a function that makes it | random runs |
///
/// # Panics
///
/// The assertion fails, and prints a report, in each of these cases:
///
/// - A run blames one of your agents, violates the contract with nobody to blame, or deadlocks.
/// - An agent panics, or does an action that is not in its party's list.
/// - The check is incomplete, for example because it reached a limit.
/// - The pass has a [`Doubt`](crate::Doubt), such as a rule that never applied.
///
/// If the environment variable `CDL_REPORT_DIR` names a folder, a failure also writes an HTML page there.
#[macro_export]
macro_rules! assert_keeps {
    ($contract:expr $(, $party:tt = $agent:expr)+ $(,)?) => {
        $crate::__private::kept(
            $crate::__private::TakesAgents::builder($crate::__private::Judge::judge(&$contract))
                $(.__with(::core::stringify!($party), $agent))+
                .for_assert_keeps(),
        )
    };
    ($($other:tt)*) => {
        ::core::compile_error!(
            "name the party of each agent, as in `assert_keeps!(contract, server = Server::new())`"
        )
    };
}

/// Asserts that two agents never violate a contract together, and returns the [`Report`]. The first agent
/// plays party 0, and the second plays party 1. Both must be [`Moore`](crate::Moore) agents.
///
/// It panics at the first violation, or if the check is incomplete. Unlike [`assert_keeps!`], it only
/// prints a [`Doubt`](crate::Doubt), and still passes. In place of the contract you can pass a [`Checker`].
/// You can also pass a [bounded](Checker::bounded) checker or a [`Simulator`](crate::Simulator), and then
/// each agent is given as a function that makes it.
///
/// ```
/// # use cdl_test::prelude::*;
/// # #[derive(Action, Clone, Copy)]
/// # enum Wire { Req, Ack }
/// let answer: Contract<Wire> = cdl! { always(<req_0> must_1(ack_1)) };
/// let client = nondeterministic_stand_in(answer, Party::P0)?;
/// let server = stand_in(answer, Party::P1)?;
///
/// assert_complies!(answer, client, server.clone());
/// assert_blameless!(answer, Party::P1, server);
/// # Ok::<(), AnalysisError>(())
/// ```
#[macro_export]
macro_rules! assert_complies {
    ($contract:expr, $agent0:expr, $agent1:expr $(,)?) => {
        $crate::__private::passed(
            $crate::__private::Judge::judge(&$contract).for_assert_complies($agent0, $agent1),
        )
    };
}

/// Asserts that an agent is never blamed, whatever the other parties do, and returns the [`Report`]. The
/// arguments are the contract, the [`Party`](crate::Party) that the agent plays, and the agent.
///
/// A violation that blames nobody, such as a conflict between two rules, does not make it fail. In every
/// other way it is like [`assert_complies!`], which has an example.
#[macro_export]
macro_rules! assert_blameless {
    ($contract:expr, $party:expr, $agent:expr $(,)?) => {
        $crate::__private::passed(
            $crate::__private::Judge::judge(&$contract).for_assert_blameless($party, $agent),
        )
    };
}

/// Asserts that a [`Report`] passed, and that every rule of the contract was in force in some run.
///
/// Use it after [`assert_complies!`] or [`assert_blameless!`], which pass even if a rule never applied.
///
/// ```should_panic
/// # use cdl_test::{prelude::*, script};
/// # #[derive(Action, Clone, Copy)]
/// # enum Wire { Req, Ack }
/// let answer: Contract<Wire> = cdl! { always(<req_0> must_1(ack_1)) };
/// let idle = || script(async |_| {});
/// let report = assert_complies!(Checker::new(answer).bounded(3), idle, idle);
/// assert_covered!(report); // Panics, because party 0 never made a request.
/// ```
#[macro_export]
macro_rules! assert_covered {
    ($report:expr $(,)?) => {
        $crate::__private::covered(&$report)
    };
}

/// Asserts that [`analyze`] finds no problem in a contract, such as rules that conflict, and returns the
/// [`Analysis`]. It also panics if the contract cannot be analysed.
///
/// ```
/// # use cdl_test::prelude::*;
/// # #[derive(Action, Clone, Copy)]
/// # enum Wire { Req, Ack }
/// const ANSWER: Contract<Wire> = cdl! { always(<req_0> must_1(ack_1)) };
/// assert_sound!(ANSWER);
/// ```
#[macro_export]
macro_rules! assert_sound {
    ($contract:expr $(,)?) => {
        $crate::__private::sound($contract)
    };
}

/// Asserts that a party's score never exceeds a bound, and returns the [`WorstScore`]. The score is the
/// number of mistakes that the party makes in a run, including those that the contract lets it repair with
/// `|>`.
///
/// The arguments are the contract, the party, the bound, and one or two agents. Two agents must also pass
/// [`assert_complies!`]. A single agent plays the party, and must also pass [`assert_blameless!`].
///
/// To make some mistakes count for more, pass a [`Checker`] with a [`cost`](Checker::cost) in place of the
/// contract.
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
/// const TWO_CHANCES: Contract<Act> = cdl! { O_0(lift) |> O_0(lift) |> top };
/// assert_score_at_most!(TWO_CHANCES, Party::P0, 2, Idle, Idle);
/// assert_score_at_most!(TWO_CHANCES, Party::P0, 2, Idle);
/// ```
#[macro_export]
macro_rules! assert_score_at_most {
    ($contract:expr, $party:expr, $bound:expr, $agent0:expr, $agent1:expr $(,)?) => {
        match ($crate::__private::Judge::judge(&$contract), $agent0, $agent1) {
            (checker, agent0, agent1) => {
                $crate::assert_complies!(
                    checker,
                    $crate::__private::copy(&agent0),
                    $crate::__private::copy(&agent1)
                );
                $crate::__private::bounded(checker.worst_score($party, agent0, agent1), $bound)
            }
        }
    };
    ($contract:expr, $party:expr, $bound:expr, $agent:expr $(,)?) => {
        match ($crate::__private::Judge::judge(&$contract), $party, $agent) {
            (checker, party, agent) => {
                $crate::assert_blameless!(checker, party, $crate::__private::copy(&agent));
                $crate::__private::bounded(checker.worst_score_alone(party, agent), $bound)
            }
        }
    };
}

/// The first argument of an assertion: a contract, or a builder with settings.
#[diagnostic::on_unimplemented(
    message = "expected a `Contract`, a `Checker` or a `Simulator`, found `{Self}`"
)]
pub trait Judge {
    /// A `Checker` or a `Simulator`.
    type Engine;

    /// The builder that will be given the agents.
    fn judge(&self) -> Self::Engine;
}

impl<'a, A: Action> Judge for Contract<'a, A> {
    type Engine = Checker<'a, A>;

    fn judge(&self) -> Self::Engine {
        Checker::new(*self)
    }
}

impl<T: Judge> Judge for &T {
    type Engine = T::Engine;

    fn judge(&self) -> T::Engine {
        T::judge(self)
    }
}

/// Clones a value. The macros call this because a user's own `clone` method cannot shadow it.
pub fn copy<T: Clone>(value: &T) -> T {
    value.clone()
}

/// The body of `assert_keeps!`.
#[track_caller]
pub fn kept<A>(report: Report<A>) -> Report<A> {
    if !report.doubts().is_empty() {
        let doubts: Vec<String> = report.doubts_and_warnings().map(Doubt::to_string).collect();
        let message = format!(
            "no run failed, but the pass proves less than it seems to, for the reasons below\n\n{}",
            doubts.join("\n\n")
        );
        fail(message, || report.to_html());
    }
    passed(report)
}

/// The body of `assert_complies!` and `assert_blameless!`.
#[track_caller]
pub fn passed<A>(report: Report<A>) -> Report<A> {
    if report.outcome() != Outcome::Passed {
        fail(&report, || report.to_html());
    }
    let waived = waivers(report.coverage().automaton());
    // A pass with a caveat is printed. The harness shows it with `--show-output`.
    if !report.is_exhaustive() || report.paragraphs().len() > 1 || !waived.is_empty() {
        println!("{}{waived}", Sanitized(report.paragraphs().join("\n\n")));
    }
    static SHOWN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    for doubt in report.doubts_and_warnings() {
        if SHOWN.lock().is_ok_and(|mut shown| shown.insert(doubt.to_string())) {
            // Not `eprint!`, which the harness hides for a test that passes.
            let text =
                format!("\ncdl: the assertion at {} passed with a {doubt}\n", Location::caller());
            let _ = io::stderr().write_all(text.as_bytes());
        }
    }
    report
}

/// The body of `assert_covered!`.
#[track_caller]
pub fn covered<A>(report: &Report<A>) {
    if report.outcome() != Outcome::Passed {
        fail(report, || report.to_html());
    } else if !report.coverage().is_complete() {
        let message = format!(
            "some rules were never in force, so the pass says nothing about them\n{}",
            report.coverage()
        );
        fail(message, || report.to_html());
    }
}

/// The body of `assert_sound!`.
#[track_caller]
pub fn sound<A: Action>(contract: Contract<'_, A>) -> Analysis<A> {
    match analyze(contract) {
        Ok(analysis) if analysis.is_sound() => analysis,
        Ok(analysis) => fail(&analysis, || analysis.page()),
        Err(error) => panic!("{error}"),
    }
}

/// The body of `assert_score_at_most!`.
#[track_caller]
pub fn bounded<A>(worst: Result<WorstScore<A>, AnalysisError>, bound: u64) -> WorstScore<A> {
    match worst {
        Ok(worst) if worst.greatest().is_some_and(|score| score <= bound) => worst,
        Ok(worst) => {
            let message = format!("the score must be at most {bound}, but {worst}");
            fail(&message, || worst.run().trace().page(&message))
        }
        Err(error) => panic!("{error}"),
    }
}

/// Fails the test with `message`, after writing the HTML page if the environment asks for one.
#[track_caller]
pub(super) fn fail(message: impl Display, page: impl FnOnce() -> String) -> ! {
    let Some(folder) = env::var_os(REPORT_FOLDER_VARIABLE).filter(|folder| !folder.is_empty())
    else {
        panic!("{message}");
    };
    let folder = Path::new(&folder);
    match write_page(folder, &page()) {
        Ok(path) => panic!("{message}\n\nHTML report: {}", Sanitized(path.display())),
        Err(error) => panic!(
            "{message}\n\n\
             no HTML report could be written to {}, the folder that {REPORT_FOLDER_VARIABLE} \
             names: {error}",
            Sanitized(folder.display())
        ),
    }
}

/// Writes the page to a new file. It never overwrites, since tests in other processes may share the folder
/// and the name.
fn write_page(folder: &Path, page: &str) -> io::Result<PathBuf> {
    fs::create_dir_all(folder)?;
    let name = test_name().unwrap_or("report".into()).replace("::", "-");
    let name: String = name
        .chars()
        .take(100)
        .map(|c| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' })
        .collect();
    let mut number = 1;
    loop {
        let suffix = if number == 1 { String::new() } else { format!("-{number}") };
        let path = std::path::absolute(folder.join(format!("{name}{suffix}.html")))?;
        match fs::File::create_new(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            file => return file?.write_all(page.as_bytes()).map(|()| path),
        }
    }
}
