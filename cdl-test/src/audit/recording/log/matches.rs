//! A log of plain text, whose lines attempt the actions whose patterns are found in them.

use regex::{CaptureLocations, Regex};

use super::line_times::LineTimes;
use super::rows::Rows;
use super::text::{Lines, decode, without_colours};
use crate::audit::recording::plan::Plan;
use crate::audit::recording::stepper::Halt;
use crate::audit::recording::{AuditError, excerpt};
use crate::util::suggest::suggestion;

struct Pattern {
    regex: Regex,
    groups: CaptureLocations,
    probe: usize,
    /// Each that is wanted and that a group gives, with the number of that group.
    cells: Vec<(usize, usize)>,
    time: Option<usize>,
}

impl Pattern {
    fn new(plan: &Plan<'_>, attempt: &str, text: &str) -> Result<Self, AuditError> {
        let refuse =
            |problem: String| AuditError::new(format!("`--match {}`: {problem}", excerpt(attempt)));
        let regex = Regex::new(text).map_err(|error| refuse(error.to_string()))?;
        let fact = plan.given_attempt(attempt)?;
        let index = plan
            .probes
            .iter()
            .position(|probe| probe.attempt == fact)
            .ok_or_else(|| refuse("it is `--absent` too: remove one".into()))?;
        let probe = &plan.probes[index];
        if probe.level.as_ref().is_some_and(|level| !plan.wanted[level.whole.0].is_event) {
            return Err(refuse(
                "`--map` says when it is attempted too: narrow a pattern with `--when`".into(),
            ));
        }
        let names: Vec<&str> = regex.capture_names().map(Option::unwrap_or_default).collect();
        let time =
            names.iter().position(|name| *name == plan.options.time.as_deref().unwrap_or("time"));
        let mut cells = Vec::new();
        for (wanted, groups) in plan.locate(&names).into_iter().enumerate() {
            let is_shared = plan.probes.iter().any(|other| {
                other.wanted.contains(&wanted)
                    && other
                        .level
                        .as_ref()
                        .is_some_and(|level| !plan.wanted[level.whole.0].is_event)
            });
            cells.extend(
                groups
                    .first()
                    .filter(|_| probe.wanted.contains(&wanted) || is_shared)
                    .map(|&group| (wanted, group)),
            );
        }
        let others: Vec<usize> = (1..names.len()).filter(|&group| Some(group) != time).collect();
        if let ([(_, value)], &[lone]) = (&probe.scalars[..], &others[..]) {
            let wanted = &plan.wanted[value.whole.0];
            let is_free = wanted.name.is_none()
                && wanted.field.is_none()
                && cells.iter().all(|cell| cell.1 != lone);
            cells.extend(is_free.then_some((value.whole.0, lone)));
        }
        Ok(Self { groups: regex.capture_locations(), regex, probe: index, cells, time })
    }
}

/// Refuses an action with no pattern, and a field with no group.
fn check(plan: &Plan<'_>, patterns: &[Pattern]) -> Result<(), AuditError> {
    let missing = plan.missing(|wanted| {
        let is_time = plan.time.is_some_and(|time| time.0 == wanted)
            && patterns.iter().any(|it| it.time.is_some());
        is_time || patterns.iter().any(|pattern| pattern.cells.iter().any(|cell| cell.0 == wanted))
    });
    for (index, probe) in plan.probes.iter().enumerate() {
        let name = plan.attempt_text(probe.attempt);
        let is_event =
            probe.level.as_ref().is_some_and(|level| plan.wanted[level.whole.0].is_event);
        let own = patterns.iter().filter(|pattern| pattern.probe == index);
        if is_event && own.clone().next().is_none() {
            if plan.automaton.is_optional(probe.attempt.position()) {
                continue;
            }
            return Err(AuditError::new(format!(
                "the contract reads `{name}`, which has no pattern: add `--match '{name}=REGEX'`, or `--absent {name}`"
            )));
        } else if let Some(&wanted) = missing.iter().find(|wanted| probe.wanted.contains(wanted)) {
            let group = plan.wanted[wanted]
                .name
                .as_ref()
                .or(plan.wanted[wanted].field.as_ref())
                .unwrap_or(&name);
            let known: Vec<&str> =
                own.flat_map(|pattern| pattern.regex.capture_names().flatten()).collect();
            return Err(AuditError::new(format!(
                "the audit reads `{}`, but no pattern of `{name}` has a group `(?P<{group}>...)`{}",
                plan.label(wanted),
                suggestion(group, &known)
            )));
        }
    }
    match plan.time.filter(|time| missing.contains(&time.0)) {
        Some(time) => Err(AuditError::new(format!(
            "`--time` names `{}`, which is no group of a pattern",
            plan.label(time.0)
        ))),
        None => Ok(()),
    }
}

pub(super) fn read(lines: &mut Lines<'_>, rows: &mut Rows<'_, '_>) -> Result<(), Halt> {
    let plan = rows.plan;
    let patterns =
        plan.options.matches.iter().map(|[attempt, text]| Pattern::new(plan, attempt, text));
    let mut patterns = patterns.collect::<Result<Vec<_>, _>>()?;
    check(plan, &patterns)?;
    // Where the patterns hold the time, what starts a line is no time.
    let has_groups = patterns.iter().all(|pattern| pattern.time.is_some());
    let mut leading = LineTimes::new()?;
    let needs_times = plan.needs_times().is_some();
    loop {
        let line = lines.number();
        let text = decode(lines.current());
        let text = without_colours(&text);
        let grouped = match_line(&mut patterns, &text, line, rows)?;
        let is_step = !rows.named.is_empty();
        let is_wanted = !has_groups && (needs_times || is_step);
        match grouped {
            Some(time) => rows.add(line, Some("time"), time)?,
            None => {
                let time = is_wanted.then(|| leading.read(&text, is_step, rows.stepper));
                rows.add(line, None, time.flatten().unwrap_or_default())?;
            }
        }
        if !lines.next_content()? {
            return Ok(());
        }
    }
}

/// Fills the row's cells from the patterns that are found in a line. Gives the time, if a group has it.
fn match_line<'t>(
    patterns: &mut [Pattern],
    text: &'t str,
    line: u64,
    rows: &mut Rows<'_, '_>,
) -> Result<Option<&'t str>, AuditError> {
    let plan = rows.plan;
    let mut time = None;
    rows.named.clear();
    rows.cells.iter_mut().for_each(|cell| cell.is_there = false);
    for pattern in patterns {
        let Some(found) = pattern.regex.captures_read(&mut pattern.groups, text) else { continue };
        let name = || plan.attempt_text(plan.probes[pattern.probe].attempt);
        let twice = |column: usize| {
            AuditError::at(
                line,
                column + 1,
                format!(
                    "`{}` is found twice in this line, and the second would be lost: put each message on a line of its own, or make the pattern stricter",
                    name()
                ),
            )
        };
        if let Some(again) =
            pattern.regex.find_at(text, found.end()).filter(|again| !again.is_empty())
        {
            return Err(twice(again.start()));
        }
        if !rows.named.is_empty() {
            rows.stepper.auditor.note("two patterns", || format!(
                "line {line} matches two patterns, and attempts what both do. If one is found inside the other, as `connected` is in `disconnected`, put `\\b` before it."
            ));
        }
        for &(wanted, group) in &pattern.cells {
            let Some((start, end)) = pattern.groups.get(group) else { continue };
            let cell = &mut rows.cells[wanted];
            if cell.is_there && cell.text != text[start..end].trim() {
                return Err(twice(start));
            }
            cell.set(text[start..end].trim());
            cell.column = start;
        }
        if !rows.named.contains(&pattern.probe) {
            rows.named.push(pattern.probe);
        }
        time = time.or(pattern
            .time
            .and_then(|group| pattern.groups.get(group))
            .map(|(start, end)| text[start..end].trim()));
    }
    Ok(time)
}
