//! The column of `--event`, whose text names the action of each row.
//!
//! A text names an action if it matches the action's name loosely, or if `--map ACTION=TEXT` gives it.

use cdl_core::__private::description::nearest;
use rustc_hash::FxHashMap;

use super::guesses::Topic;
use super::rows::Rows;
use super::text::without_colours;
use crate::audit::recording::reading::loose_key;
use crate::audit::recording::{AuditError, Probe, Result, excerpt};

/// The number of distinct texts that are cached, and the most bytes in one.
const MAX_TEXTS: usize = 1000;
const MAX_TEXT_LEN: usize = 200;

/// What one text of the event column stands for.
#[derive(Clone, Default)]
struct Meaning {
    /// The indices of the probes whose action has a name that matches the text.
    probes: Vec<usize>,
    /// The indices of the lookups that `--map` gave this text.
    lookups: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Events {
    cache: FxHashMap<String, Meaning>,
    /// The lookups that `--map` gave the text of the current row.
    pub text_named: Vec<usize>,
    /// The lookups whose text has named the action of some row.
    ever_named: Vec<usize>,
}

impl Events {
    /// The texts that name no action, in order.
    fn unknown(&self) -> Vec<&str> {
        let unknown = self.cache.iter().filter(|(text, meaning)| {
            meaning.probes.is_empty() && meaning.lookups.is_empty() && !text.is_empty()
        });
        let mut texts: Vec<&str> = unknown.map(|(text, _)| text.as_str()).collect();
        texts.sort_unstable();
        texts
    }
}

impl Rows<'_, '_> {
    /// Finds the probes of the action that the row's event column names.
    pub fn name_event(&mut self, column: usize, line: u64) -> Result<()> {
        let (plan, cell) = (self.plan, &self.cells[column]);
        let text = if cell.is_there { cell.text.as_str() } else { "" };
        if let Some(known) = self.events.cache.get(text) {
            self.named.clone_from(&known.probes);
            self.events.text_named.clone_from(&known.lookups);
        } else {
            let (text, column) = (text.to_owned(), cell.column);
            let meaning = self.meaning(&text).map_err(|it| AuditError::at(line, column + 1, it))?;
            if self.events.cache.len() < MAX_TEXTS && text.len() <= MAX_TEXT_LEN {
                self.events.cache.insert(text, meaning.clone());
            }
            Meaning { probes: self.named, lookups: self.events.text_named } = meaning;
        }
        // A column or a key of that name wins over the text.
        self.events.text_named.retain(|&index| !self.cells[index].is_there);
        for &index in &self.events.text_named {
            let lookup = &plan.lookups[index];
            let is_own = |probe: &Probe| plan.is_event(probe) && probe.lookups.contains(&index);
            self.named
                .extend(plan.probes.iter().position(is_own).filter(|it| !self.named.contains(it)));
            if !self.events.ever_named.contains(&index) {
                self.events.ever_named.push(index);
                let target = lookup.target.as_deref().unwrap_or_default();
                let item = format!("`{}` names {target}", excerpt(&lookup.label));
                self.stepper.auditor.guess_that(Topic::Actions, &item);
            }
        }
        Ok(())
    }

    fn meaning(&mut self, text: &str) -> Result<Meaning, String> {
        let (plan, text) = (self.plan, without_colours(text));
        let is_named =
            |probe: &Probe| plan.is_event(probe) && plan.is_event_of(&text, probe.attempt);
        let probes: Vec<usize> =
            (0..plan.probes.len()).filter(|&index| is_named(&plan.probes[index])).collect();
        let is_given = |&index: &usize| {
            plan.lookups[index].may_be_event_text
                && text.eq_ignore_ascii_case(plan.label(index).trim())
        };
        if let Some(attempt) = probes.first().map(|&index| plan.probes[index].attempt) {
            let (shown, action) = (excerpt(&text), plan.automaton.action_name(attempt.position()));
            let attempt = plan.attempt_text(attempt);
            if probes.len() > 1 && probes.iter().any(|&index| plan.probes[index].when.is_none()) {
                return Err(format!(
                    "`{shown}` does not say which party does it: give each owner a condition, as in `--when '{attempt}=dir==out'`"
                ));
            } else if !text.eq_ignore_ascii_case(&attempt) && !text.eq_ignore_ascii_case(action) {
                self.stepper
                    .auditor
                    .guess_that(Topic::Actions, &format!("`{shown}` names {attempt}"));
            }
        }
        Ok(Meaning { probes, lookups: (0..plan.lookups.len()).filter(is_given).collect() })
    }

    /// Checks that the name in each `--map ACTION=NAME` was a column or a text of the event column. If it
    /// was neither, it may be misspelt, so the audit must not pass. If the file has a similar name, a
    /// violation cannot be trusted either.
    ///
    /// `is_found` says whether the file had a lookup's column, and `is_optional` whether it may lack it.
    /// `others` are the names of the columns that the audit does not read.
    pub fn check_event_texts(
        &mut self,
        is_found: impl Fn(usize) -> bool,
        is_optional: impl Fn(usize) -> bool,
        others: &[&str],
    ) {
        let (plan, auditor) = (self.plan, &mut self.stepper.auditor);
        let event = plan.options.event.as_deref().unwrap_or_default();
        for (index, lookup) in plan.lookups.iter().enumerate() {
            if !lookup.may_be_event_text
                || is_found(index)
                || self.events.ever_named.contains(&index)
            {
                continue;
            }
            let (target, name) =
                (lookup.target.as_deref().unwrap_or_default(), excerpt(&lookup.label));
            let known = [others, &self.events.unknown()].concat();
            let near =
                nearest(&lookup.label, &known).map(|at| known[at]).filter(|it| !it.is_empty());
            let hint =
                near.map(|near| format!(": is `{}` meant?", excerpt(near))).unwrap_or_default();
            let mut message = format!(
                "`--map {target}={name}` finds nothing: the log has no such column or key, and `{event}` is never `{name}`{hint}"
            );
            if lookup.own_column.is_none() {
                message += &format!(
                    "\n  if the name is right and this log just has no such row, write `--map '{target}={event}=={name}'`"
                );
            }
            if near.is_some() || (lookup.own_column.is_some() && !is_optional(index)) {
                auditor.extent.name_error.get_or_insert(message);
            } else if !is_optional(index) {
                auditor.extent.name_error_if_pass.get_or_insert(message);
            }
        }
    }

    /// Notes each action that the contract reads and no row has attempted.
    pub fn note_unseen_actions(&mut self) {
        let plan = self.plan;
        if !plan.options.has_messages() {
            return;
        }
        let unknown_events = self.events.unknown();
        let keys: Vec<String> = unknown_events.iter().map(|name| loose_key(name)).collect();
        let keys: Vec<&str> = keys.iter().map(String::as_str).collect();
        let unseen = plan.automaton.reads() & !plan.absent & !self.stepper.auditor.made();
        let describe = |attempt| {
            let name = plan.attempt_text(attempt);
            match nearest(&loose_key(&name), &keys) {
                Some(near) => format!("`{name}` (is `{}` meant?)", excerpt(unknown_events[near])),
                None => format!("`{name}`"),
            }
        };
        let needed = unseen.iter().filter(|it| !plan.automaton.is_optional(it.position()));
        let names: Vec<String> = needed.map(describe).collect();
        let others: Vec<String> = unknown_events.iter().take(8).map(|name| excerpt(name)).collect();
        if !names.is_empty() {
            let mut note = format!("no row has the action {}.", names.join(", or "));
            note.extend(
                (!others.is_empty())
                    .then(|| format!(" Other rows have `{}`.", others.join("`, `"))),
            );
            self.stepper.auditor.note(|| note);
        }
    }
}
