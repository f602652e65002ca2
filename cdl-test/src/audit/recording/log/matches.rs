//! Reads a plain-text log under `--match`. A line attempts each action whose regex is found in it.

use regex::{CaptureLocations, Regex};

use super::cell::Notation;
use super::line_times::LineTimes;
use super::rows::Rows;
use super::text::{Lines, decode, without_colours};
use crate::audit::recording::{
    Assignment, AuditError, Halt, Lookup, Plan, Probe, Result, excerpt, refuse, suggest,
};

struct Pattern {
    regex: Regex,
    groups: CaptureLocations,
    probe: usize,
    /// Pairs of a lookup's index and the number of the capture group that gives its cell.
    cells: Vec<(usize, usize)>,
    /// The number of the capture group that holds the time.
    time: Option<usize>,
    was_found: bool,
}

impl Pattern {
    fn new(plan: &Plan<'_>, Assignment { target, text }: &Assignment) -> Result<Self> {
        let fail =
            |problem: String| AuditError::new(format!("`--match {}`: {problem}", excerpt(target)));
        let regex = Regex::new(text).map_err(|error| fail(error.to_string()))?;
        let fact = plan.given_attempt(target)?;
        let index = plan.probes.iter().position(|probe| probe.attempt == fact);
        let index = index.ok_or_else(|| {
            fail("`--absent` names this action too: remove one of the two options".into())
        })?;
        let probe = &plan.probes[index];
        if !plan.is_event(probe) {
            return Err(fail(
                "`--map` also says when this action happens: remove it, and use `--when` to add a condition to the pattern".into(),
            ));
        }
        let names: Vec<&str> = regex.capture_names().map(Option::unwrap_or_default).collect();
        let time =
            names.iter().position(|name| *name == plan.options.time.as_deref().unwrap_or("time"));
        let mut cells = Vec::new();
        for (lookup, groups) in plan.locate(&names).into_iter().enumerate() {
            // A group may also feed a probe that is read on every line.
            let feeds = |other: &Probe| {
                other.lookups.contains(&lookup) && (other.attempt == fact || !plan.is_event(other))
            };
            if let Some(&group) = groups.first()
                && plan.probes.iter().any(feeds)
            {
                cells.push((lookup, group));
            }
        }
        let others: Vec<usize> = (1..names.len()).filter(|&group| Some(group) != time).collect();
        if let (Some(value), &[lone]) = (probe.single_value(), &others[..]) {
            let lookup = plan.lookup(value);
            let is_free = lookup.name.is_none()
                && lookup.field.is_none()
                && cells.iter().all(|cell| cell.1 != lone);
            cells.extend(is_free.then_some((value.whole.0, lone)));
        }
        Ok(Self {
            groups: regex.capture_locations(),
            regex,
            probe: index,
            cells,
            time,
            was_found: false,
        })
    }
}

/// Refuses an action with no pattern, and a field with no group.
fn check(plan: &Plan<'_>, patterns: &[Pattern]) -> Result<()> {
    let missing = plan.missing(|lookup| {
        let is_time = plan.time.is_some_and(|time| time.0 == lookup)
            && patterns.iter().any(|it| it.time.is_some());
        is_time || patterns.iter().any(|pattern| pattern.cells.iter().any(|cell| cell.0 == lookup))
    });
    for (index, probe) in plan.probes.iter().enumerate() {
        let name = plan.attempt_text(probe.attempt);

        let own = patterns.iter().filter(|pattern| pattern.probe == index);
        if plan.is_event(probe) && own.clone().next().is_none() {
            if plan.automaton.is_optional(probe.attempt.position()) {
                continue;
            }
            return refuse(format!(
                "the contract reads `{name}`, which has no pattern: add `--match '{name}=REGEX'`, or `--absent {name}`"
            ));
        } else if let Some(&lookup) = missing.iter().find(|lookup| probe.lookups.contains(lookup)) {
            let Lookup { name: mapped, field, label, .. } = &plan.lookups[lookup];
            let group = mapped.as_ref().or(field.as_ref()).unwrap_or(&name);
            let known: Vec<&str> =
                own.flat_map(|pattern| pattern.regex.capture_names().flatten()).collect();
            return refuse(format!(
                "the audit reads `{label}`, but no pattern of `{name}` has a group `(?P<{group}>...)`{}",
                suggest(group, &known)
            ));
        }
    }
    let Some(time) = plan.time.filter(|time| missing.contains(&time.0)) else { return Ok(()) };
    refuse(format!(
        "`--time` names `{}`, but no `--match` pattern has a group of that name",
        plan.label(time.0)
    ))
}

pub(super) fn read(lines: &mut Lines<'_>, rows: &mut Rows<'_, '_>) -> Result<(), Halt> {
    let plan = rows.plan;
    let patterns = plan.options.matches.iter().map(|option| Pattern::new(plan, option));
    let mut patterns = patterns.collect::<Result<Vec<_>, _>>()?;
    check(plan, &patterns)?;
    for cell in rows.cells.iter_mut().filter(|cell| cell.is_text) {
        cell.notation = Notation::String;
    }
    // If every pattern captures the time, the start of a line is not searched for one.
    let has_pattern = plan.options.time_pattern.is_some();
    let has_groups = !has_pattern && patterns.iter().all(|pattern| pattern.time.is_some());
    let mut leading = LineTimes::new(plan.options)?;
    let needs_times = plan.needs_times().is_some();
    loop {
        let line = lines.number();
        let text = decode(lines.current());
        let text = without_colours(&text);
        let grouped = match_line(&mut patterns, &text, line, rows)?;
        let is_step = !rows.named.is_empty();
        let is_wanted = !has_groups && (needs_times || is_step);
        rows.stepper.auditor.extent.ends_without_times = has_groups && !is_step;
        match grouped.filter(|_| !has_pattern) {
            Some(time) => rows.add(line, Some("time"), time)?,
            None if is_wanted => {
                let time = leading.read(&text, is_step, rows.stepper);
                rows.add(line, None, time.map_err(|error| error.or_on(Some(line)))?)?;
            }
            None => rows.add(line, None, "")?,
        }
        if !lines.next_content()? {
            break;
        }
    }
    leading.finish(rows.stepper);
    let mut options = plan.options.matches.iter().zip(&patterns);
    let unmatched = options.find(|(_, pattern)| !pattern.was_found).map(|(option, _)| option);
    rows.stepper.auditor.extent.unmatched_pattern =
        unmatched.map(|it| format!("{}={}", it.target, excerpt(&it.text)));
    Ok(())
}

/// Fills the row's cells from the patterns found in a line. Returns the time, if a group captured
/// it.
fn match_line<'t>(
    patterns: &mut [Pattern],
    text: &'t str,
    line: u64,
    rows: &mut Rows<'_, '_>,
) -> Result<Option<&'t str>> {
    let plan = rows.plan;
    let mut time = None;
    rows.named.clear();
    rows.cells.iter_mut().for_each(|cell| cell.is_there = false);
    for pattern in patterns {
        let Some(found) = pattern.regex.captures_read(&mut pattern.groups, text) else { continue };
        pattern.was_found = true;
        let twice = |column: usize| {
            let name = plan.attempt_text(plan.probes[pattern.probe].attempt);
            let message = format!(
                "`{name}` is found twice in this line, and the second would be lost: put each message on a line of its own, or make the pattern stricter"
            );
            AuditError::at(line, column + 1, message)
        };
        if let Some(again) =
            pattern.regex.find_at(text, found.end()).filter(|again| !again.is_empty())
        {
            return Err(twice(again.start()));
        }
        if !rows.named.is_empty() {
            rows.stepper.auditor.note(|| format!(
                "line {line} matches two patterns, so both actions happen in that step. If one pattern matches part of a word, as `connected` does in `disconnected`, start it with `\\b`."
            ));
        }
        for &(lookup, group) in &pattern.cells {
            let Some((start, end)) = pattern.groups.get(group) else { continue };
            let cell = &mut rows.cells[lookup];
            let group = if cell.is_text { &text[start..end] } else { text[start..end].trim() };
            if cell.is_there && cell.text != group {
                return Err(twice(start));
            }
            cell.set(group);
            cell.column = start;
        }
        if !rows.named.contains(&pattern.probe) {
            rows.named.push(pattern.probe);
        }
        let range = pattern.time.and_then(|group| pattern.groups.get(group));
        time = time.or(range.map(|(start, end)| text[start..end].trim()));
    }
    Ok(time)
}
