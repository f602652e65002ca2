//! The signals and values behind a violation or an open duty.

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{ABSENT, Fact, Facts, UNKNOWN_LEVEL};

use super::{OpenDuty, RuleEvent, ShownValue, rule_index};
use crate::audit::recording::doubts::norm_reads;
use crate::judge::copies::KeptCopy;
use crate::judge::step::RawStep;
use crate::trace::{BrokenNorm, Row, Rule, Trace, written};

const MAX_CAUSES: usize = 3;

impl RuleEvent {
    /// `cells` are those of a row of the trace: the line, and then the time.
    fn new(rule: Option<usize>, step: u64, cells: &[String], values: Vec<ShownValue>) -> Self {
        let line = cells.first().and_then(|line| line.parse().ok());
        Self { rule, step, line, time: cells.get(1).cloned().unwrap_or_default(), values }
    }
}

/// The attempt whose `x` ended the run, if one did.
pub(super) fn unknown_of(trace: &Trace) -> Facts {
    trace.unknown_level.iter().map(|&(attempt, _)| attempt).collect()
}

fn bound_values(trace: &Trace, copy: &KeptCopy) -> Vec<ShownValue> {
    let automaton = trace.automaton();
    let named = trace.view.spelling.named_values(automaton, copy.template, &copy.values);
    let pairs = named.into_iter().zip(copy.values.iter());
    pairs.map(|((name, text), &value)| ShownValue { name: name.into(), value, text }).collect()
}

/// The values of these attempts in a step, with one entry for each field.
fn signal_values(trace: &Trace, step: &RawStep, attempts: Facts) -> Vec<ShownValue> {
    let automaton = trace.automaton();
    let spelling = &trace.view.spelling;
    let mut values = Vec::new();
    for attempt in attempts.iter() {
        let name = automaton.fact_text(attempt);
        let of = automaton.value_type(attempt.position());
        for index in (0..of.count).filter(|&index| spelling.is_read(attempt.scalar(index))) {
            let path = of.scalar_path(index);
            let value = match step.get(attempt.scalar(index)) {
                _ if step.is_unknown_level(attempt) => UNKNOWN_LEVEL,
                value if of.is_plain() => i128::from(value != ABSENT),
                value => value,
            };
            let name = if path.is_empty() { name.clone() } else { format!("{name}.{path}") };
            values.push(ShownValue {
                name,
                value,
                text: spelling.show(of.scalar_type(index), value),
            });
        }
    }
    values
}

/// The last step of a violated run, with the values of the `mark`'s rule.
pub(super) fn event_of(trace: &Trace, mark: Option<&BrokenNorm>, rule: Option<usize>) -> RuleEvent {
    let row = trace.rows.last().cloned().unwrap_or_default();
    let values =
        match mark.and_then(|mark| mark.copy.as_ref()).filter(|copy| !copy.values.is_empty()) {
            Some(copy) => bound_values(trace, copy),
            None => signal_values(trace, &row.step, trace.view.attempts.unwrap_or_default()),
        };
    RuleEvent::new(rule, row.number, &row.cells, values)
}

/// The open duties worth reporting: those that a trigger started, or that have waited a step.
pub(super) fn open_duties<'t>(
    trace: &'t Trace,
    rules: &'t [Rule],
) -> impl Iterator<Item = OpenDuty> {
    let automaton = trace.automaton();
    let reads = norm_reads(&automaton);
    trace.owed.iter().filter(|owed| owed.has_begun(trace)).map(move |owed| {
        let norm = automaton.norm(owed.norm);
        let rule = rule_index(rules, automaton, owed.norm);
        let mut text = written(automaton, norm.place, 100);
        let values = match owed.copy.as_ref().filter(|copy| !copy.values.is_empty()) {
            Some(copy) => {
                text += ", ";
                text += &trace.view.spelling.values_text(automaton, copy.template, &copy.values);
                bound_values(trace, copy)
            }
            None => {
                let read = reads[owed.norm.index()].now & automaton.attemptable();
                trace.rows.last().map_or(Vec::new(), |row| signal_values(trace, &row.step, read))
            }
        };
        let event = match &owed.copy {
            Some(copy) => {
                let time = copy.time_text.as_deref().unwrap_or_default().into();
                RuleEvent { rule, step: copy.born.step, line: copy.born.line, time, values }
            }
            None => {
                let step = owed.since - u64::from(norm.triggers.is_some() && owed.since > 0);
                RuleEvent::new(rule, step, &owed.first_cells, values)
            }
        };
        OpenDuty { event, party: norm.subject, text }
    })
}

/// Whether the broken norm would be met if the attempts in `only` were as in the `other` step.
fn is_fixed(
    automaton: &Automaton<'_>,
    row: &Row,
    mark: &BrokenNorm,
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
pub(super) fn changes_text(trace: &Trace, mark: &BrokenNorm) -> String {
    let automaton = trace.automaton();
    let Some((row, earlier)) = trace.rows.split_last() else { return String::new() };
    let before = earlier.last().map(|row| &row.step);
    let show = |step: &RawStep, attempt| trace.view.spelling.show_level(&automaton, step, attempt);
    let has_changed = |&attempt: &Fact| {
        before.is_some_and(|before| show(before, attempt) != show(&row.step, attempt))
    };
    let party = mark.party.unwrap_or(automaton.norm(mark.norm).subject);
    let read = norm_reads(&automaton)[mark.norm.index()].now & automaton.attemptable();
    let own = Some(read & Facts::by(party.into())).filter(|own| !own.is_empty()).unwrap_or(read);
    let all_fix = |attempts, other: &RawStep| {
        mark.copy.is_none()
            && mark.party.is_some()
            && is_fixed(&automaton, row, mark, attempts, other)
    };
    let fixes = |attempt: Fact, other: &RawStep| all_fix([attempt].into_iter().collect(), other);
    let unknown: Facts = row.step.unknown_attempts().collect();
    let flipped = |attempt: Fact| {
        let alone: Facts = [attempt].into_iter().collect();
        RawStep::from(alone & !row.step.attempts)
    };
    let is_value = |attempt: &Fact| {
        !automaton.value_type(attempt.position()).is_plain() && row.step.attempts.contains(*attempt)
    };
    // The tests go from most to least informative. The first that any signal passes is used.
    let tests: [&dyn Fn(&Fact) -> bool; 7] = [
        &|&attempt| {
            unknown_of(trace).contains(attempt)
                || unknown.contains(attempt) && fixes(attempt, &RawStep::default())
        },
        &|attempt| {
            has_changed(attempt)
                && is_value(attempt)
                && before.is_some_and(|before| fixes(*attempt, before))
        },
        &|attempt| has_changed(attempt) && before.is_some_and(|before| fixes(*attempt, before)),
        &|&attempt| unknown.contains(attempt) && all_fix(unknown, &RawStep::default()),
        &has_changed,
        &|&attempt| fixes(attempt, &flipped(attempt)),
        &|_| true,
    ];
    let suspects = if unknown_of(trace).is_empty() { own } else { unknown_of(trace) };
    let mut causes = tests.iter().map(|test| suspects.iter().filter(test).collect::<Vec<_>>());
    let causes = causes.find(|causes| !causes.is_empty());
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
