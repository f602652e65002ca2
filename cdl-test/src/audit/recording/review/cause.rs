//! The signals and values behind a violation or an open duty.

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{ABSENT, Fact, Facts};

use super::{Event, OpenDuty, Shown};
use crate::doubts::attempts_read;
use crate::judge::copies::KeptCopy;
use crate::judge::step::RawStep;
use crate::trace::{Mark, Row, Rule, Sequel, Trace, rule_name, scalar_paths, written};

/// The most signals that are named as the cause.
const MAX_CAUSES: usize = 3;

/// The attempt whose `x` ended the run, if one did.
pub(super) fn unknown_of(trace: &Trace) -> Facts {
    match trace.sequel {
        Sequel::Unknown(attempt, _) => [attempt].into_iter().collect(),
        _ => Facts::NONE,
    }
}

fn bound_values(trace: &Trace, copy: &KeptCopy) -> Vec<(String, Shown)> {
    let automaton = trace.contract.borrow();
    let named = trace.view.spelling.named_values(automaton, copy.template, &copy.values);
    named
        .into_iter()
        .zip(copy.values.iter())
        .map(|((name, text), &value)| (name.into(), Shown(value, text)))
        .collect()
}

/// What each of these attempts is in a step. One with fields has an entry for each.
fn signal_values(trace: &Trace, step: &RawStep, attempts: Facts) -> Vec<(String, Shown)> {
    let automaton = trace.contract.borrow();
    let mut values = Vec::new();
    for attempt in attempts.iter() {
        let name = automaton.fact_text(attempt);
        let of = automaton.value_type(attempt.position());
        let paths = scalar_paths(&of).into_iter().enumerate();
        for (index, path) in
            paths.filter(|path| trace.view.spelling.is_read(attempt.scalar(path.0)))
        {
            let value = match step.get(attempt.scalar(index)) {
                _ if step.is_unknown_level(attempt) => cdl_core::__private::monitor::UNKNOWN_LEVEL,
                value if of.is_plain() => i128::from(value != ABSENT),
                value => value,
            };
            let name = if path.is_empty() { name.clone() } else { format!("{name}.{path}") };
            values.push((name, Shown(value, trace.view.spelling.show(of.scalar(index).0, value))));
        }
    }
    values
}

/// The last step of a violated run, with the values of the `mark`'s rule.
pub(super) fn event_of(trace: &Trace, mark: Option<&Mark>, rule: Option<usize>) -> Event {
    let row = trace.rows.last().cloned().unwrap_or_default();
    let values =
        match mark.and_then(|mark| mark.copy.as_ref()).filter(|copy| !copy.values.is_empty()) {
            Some(copy) => bound_values(trace, copy),
            None => signal_values(trace, &row.step, trace.view.attempts.unwrap_or_default()),
        };
    let cell = |index: usize| row.cells.get(index).cloned().unwrap_or_default();
    Event { rule, step: row.number, line: cell(0).parse().ok(), time: cell(1), values }
}

/// The duties that a trigger has begun, or that have waited a step.
pub(super) fn open_duties<'t>(
    trace: &'t Trace,
    rules: &'t [Rule],
) -> impl Iterator<Item = OpenDuty> {
    let automaton = trace.contract.borrow();
    let reads = attempts_read(&automaton);
    trace.owed.iter().filter(|owed| owed.has_begun(trace)).map(move |owed| {
        let norm = automaton.norm(owed.norm);
        let rule = rules.iter().position(|rule| rule.name == rule_name(automaton, owed.norm));
        let last = || {
            trace.rows.last().map(|row| {
                signal_values(
                    trace,
                    &row.step,
                    reads[owed.norm.index()][0] & automaton.attemptable(),
                )
            })
        };
        let event = match &owed.copy {
            Some(copy) => Event {
                rule,
                step: copy.born.step,
                line: copy.born.line,
                time: copy.time_text.as_deref().unwrap_or_default().into(),
                values: if copy.values.is_empty() {
                    last().unwrap_or_default()
                } else {
                    bound_values(trace, copy)
                },
            },
            None => Event {
                rule,
                step: owed.since - u64::from(norm.triggers.is_some() && owed.since > 0),
                line: owed.first_cells.first().and_then(|line| line.parse().ok()),
                time: owed.first_cells.get(1).cloned().unwrap_or_default(),
                values: last().unwrap_or_default(),
            },
        };
        let mut text = written(automaton, norm.place, 100);
        if let Some(copy) = owed.copy.as_ref().filter(|copy| !copy.values.is_empty()) {
            text += &format!(
                ", {}",
                trace.view.spelling.values_text(automaton, copy.template, &copy.values)
            );
        }
        OpenDuty { event, party: norm.subject, text }
    })
}

/// Whether a norm would be met, had `only` these attempts been as in the `other` step.
fn is_mended(
    automaton: &Automaton<'_>,
    row: &Row,
    mark: &Mark,
    only: Facts,
    other: &RawStep,
) -> bool {
    let mut step = row.step.part(!only, !only);
    step.add(&other.part(only, only));
    let mut facts = step.attempts;
    let _ = automaton.add_unknowns::<false>(&mut facts, &mut &step, &row.memory);
    !automaton.is_broken(mark.norm, &facts)
}

/// The signals that broke a norm, each with its value before and after.
pub(super) fn changes_text(trace: &Trace, mark: &Mark) -> String {
    let automaton = trace.contract.borrow();
    let Some((row, earlier)) = trace.rows.split_last() else { return String::new() };
    let before = earlier.last().map(|row| &row.step);
    let show = |step: &RawStep, attempt| trace.view.spelling.show_level(&automaton, step, attempt);
    let has_changed = |&attempt: &Fact| {
        before.is_some_and(|before| show(before, attempt) != show(&row.step, attempt))
    };
    let party = mark.party.unwrap_or(automaton.norm(mark.norm).subject);
    let read = attempts_read(&automaton)[mark.norm.index()][0] & automaton.attemptable();
    let own: Vec<Fact> = Some(read & Facts::by(party.into()))
        .filter(|own| !own.is_empty())
        .unwrap_or(read)
        .iter()
        .collect();
    let all_mend = |attempts, other: &RawStep| {
        mark.copy.is_none()
            && mark.party.is_some()
            && is_mended(&automaton, row, mark, attempts, other)
    };
    let mends = |attempt: Fact, other: &RawStep| all_mend([attempt].into_iter().collect(), other);
    let unknown: Facts = row.step.unknown_attempts().collect();
    let flipped = |attempt: Fact| {
        RawStep::from(if row.step.attempts.contains(attempt) {
            Facts::NONE
        } else {
            [attempt].into_iter().collect()
        })
    };
    let is_value = |attempt: &Fact| {
        !automaton.value_type(attempt.position()).is_plain() && row.step.attempts.contains(*attempt)
    };
    // The first of these tests that some signal meets is the most telling.
    let tests: [&dyn Fn(&Fact) -> bool; 7] = [
        &|&attempt| {
            unknown_of(trace).contains(attempt)
                || unknown.contains(attempt) && mends(attempt, &RawStep::default())
        },
        &|attempt| {
            has_changed(attempt)
                && is_value(attempt)
                && before.is_some_and(|before| mends(*attempt, before))
        },
        &|attempt| has_changed(attempt) && before.is_some_and(|before| mends(*attempt, before)),
        &|&attempt| unknown.contains(attempt) && all_mend(unknown, &RawStep::default()),
        &has_changed,
        &|&attempt| mends(attempt, &flipped(attempt)),
        &|_| true,
    ];
    let suspects: Vec<Fact> =
        if unknown_of(trace).is_empty() { own } else { unknown_of(trace).iter().collect() };
    let causes = tests
        .iter()
        .map(|test| suspects.iter().copied().filter(test).collect::<Vec<_>>())
        .find(|causes| !causes.is_empty());
    let describe = |attempt: Fact| {
        let (name, now) = (automaton.fact_text(attempt), show(&row.step, attempt));
        match before.map(|before| show(before, attempt)) {
            Some(before) if before != now => format!("{name} went from {before} to {now}"),
            Some(_) => format!("{name} stayed {now}"),
            None => format!("{name} was {now}"),
        }
    };
    causes.into_iter().flatten().take(MAX_CAUSES).map(describe).collect::<Vec<_>>().join(", ")
}
