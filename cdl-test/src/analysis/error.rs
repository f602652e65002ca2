//! Why a question about a contract has no answer.

use std::fmt;

use cdl_core::__private::description::{Automaton, Sanitized};
use cdl_core::__private::symbolic::Exhausted;
use cdl_core::Party;

/// The most states of tables that must be analysed together.
pub(super) const MAX_STATES: usize = 200_000;
/// The most operations on conditions in one analysis.
pub(super) const MAX_WORK: u64 = 8_000_000;

/// The result of an operation that draws on the analysis's budget of work.
pub(super) type Budgeted<T> = Result<T, Exhausted>;

/// The reason why an analysis has no answer, such as a limit that it reached or a feature of the contract
/// that it does not support. An analysis returns this error instead of an approximate answer.
#[derive(Clone, PartialEq, Eq)]
pub struct AnalysisError {
    message: String,
}

impl AnalysisError {
    pub(crate) fn new(message: String) -> Self {
        Self { message: Sanitized(message).to_string() }
    }
}

/// Refuses a contract that uses a form which the analyses do not support, and a party that the contract
/// lacks. `what` names the analysis in the message.
pub(crate) fn require_plain(
    automaton: Automaton<'_>,
    what: &str,
    party: Option<Party>,
) -> Result<(), AnalysisError> {
    let form = if let Some(template) = automaton.templates().next() {
        let trigger = automaton.norm_text(automaton.template(template).trigger);
        format!("bound names and spans of time, which this contract uses under `{trigger}`")
    } else if let Some(fact) = automaton.unknowns().next() {
        format!(
            "values and memory, which this contract uses in `{}`",
            automaton.with_names(automaton.unknown(fact).text)
        )
    } else if let Some(norm) = automaton.eventualities().next() {
        format!("`eventually`, which this contract uses in `{}`", automaton.norm_text(norm))
    } else if automaton.parties().len() > 2 {
        format!("more than two parties, and this contract has {}", automaton.parties().len())
    } else if let Some(party) = party.filter(|party| party.index() > 1) {
        return Err(AnalysisError::new(format!("the contract has no party {}", party.index())));
    } else {
        return Ok(());
    };
    Err(AnalysisError::new(format!(
        "{what} does not support {form}\n\
         You can still check agents against this contract with `assert_keeps!`."
    )))
}

/// The limit that an analysis exceeded. If `?` converted `Exhausted` to `AnalysisError` directly, that
/// conversion would be part of the public API.
pub(super) enum Limit {
    States,
    Work,
}

impl From<Exhausted> for Limit {
    fn from(Exhausted: Exhausted) -> Self {
        Self::Work
    }
}

impl Limit {
    pub fn error(self) -> AnalysisError {
        let limit = match self {
            Self::States => format!("{MAX_STATES} states"),
            Self::Work => format!("{MAX_WORK} operations"),
        };
        AnalysisError::new(format!(
            "the analysis passes its limit of {limit}, so it has no answer\n\
             Clauses that share an action must be analysed together, which multiplies their \
             states. Analyse fewer clauses at a time."
        ))
    }
}

impl fmt::Display for AnalysisError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

debug_as_display!(AnalysisError);

impl std::error::Error for AnalysisError {}
