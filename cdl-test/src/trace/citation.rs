//! How reports refer to parts of a contract.

use cdl_core::__private::description::{Automaton, NormId, NormKind, Sanitized, SourceRange};

use super::{Rule, rule_name, rules_of};
use crate::util::text::printable;

/// The contract's source at `place`, on one line of at most `limit` characters.
pub(crate) fn written(automaton: Automaton<'_>, place: SourceRange<'_>, limit: usize) -> String {
    let source = &automaton.source()[place.bytes.0..place.bytes.1];
    printable(&source.split_whitespace().collect::<Vec<_>>().join(" "), limit, ' ')
}

/// The action or formula of a norm, with the user's `let` names, parentheses and constants.
pub(super) fn operand_as_written(automaton: Automaton<'_>, id: NormId) -> String {
    automaton.with_names(automaton.written_norm(id).operand)
}

/// A norm as the user wrote it, with the parameters of its clause replaced by their arguments.
pub(crate) fn norm_as_written(automaton: Automaton<'_>, id: NormId) -> String {
    let (normalised, operand) = (automaton.norm_text(id), operand_as_written(automaton, id));
    match normalised.split_once('(') {
        _ if automaton.norm(id).kind == NormKind::Trigger => format!("<{operand}>"),
        // The part before the parenthesis, such as `eventually must_server`, has only one spelling.
        Some((head, _)) => {
            format!("{head}({operand}){}", automaton.with_names(automaton.written_norm(id).suffix))
        }
        None => normalised,
    }
}

/// Cites a norm, in the form of [`cite_at`].
pub(crate) fn cite(automaton: Automaton<'_>, id: NormId) -> String {
    cite_at(automaton, &norm_as_written(automaton, id), automaton.norm(id).place)
}

/// The text `part`, followed by the clauses around `place` and its line. The clauses are listed
/// outwards as far as the first that has a description, which is quoted on a second line.
pub(crate) fn cite_at(automaton: Automaton<'_>, part: &str, place: SourceRange<'_>) -> String {
    let clauses: Vec<_> = automaton.clauses_at(place).collect();
    let described = clauses.iter().position(|clause| !clause.description.is_empty());
    let mut text = part.to_owned();
    for &clause in clauses.iter().take(described.unwrap_or(0) + 1) {
        text += &format!(
            ", in clause {}{}",
            clause.name,
            automaton.with_names(clause.written_arguments)
        );
    }
    text += &match place.file {
        "" => format!(", line {}", place.line),
        file => format!(", {}:{}", file.replace('\n', " "), place.line),
    };
    text.extend(described.map(|index| format!("\n\"{}\"", clauses[index].description)));
    Sanitized(text).to_string()
}

/// The label of each rule that contains one of these norms, in the order of the contract.
pub(crate) fn rule_labels(automaton: Automaton<'_>, norms: &[NormId]) -> Vec<String> {
    let has_one = |rule: &Rule| norms.iter().any(|&id| rule_name(automaton, id) == rule.name);
    rules_of(automaton).into_iter().filter(has_one).map(|rule| rule.label).collect()
}

/// A blank line and a paragraph that lists the waived clauses, or nothing if none is waived.
pub(crate) fn waivers(automaton: Automaton<'_>) -> String {
    let names = automaton.waived().collect::<Vec<_>>().join(", ");
    if names.is_empty() { names } else { format!("\n\nwaived, and so not judged: {names}") }
}
