//! Matches lookups against the names in a file, and suggests the nearest name when that fails.

use std::borrow::Cow;
use std::cmp::Reverse;

use cdl_core::__private::description::{Automaton, action_key, nearest};
use cdl_core::__private::monitor::Fact;
use cdl_core::Party;

use super::{Lookup, Plan};
use crate::audit::recording::{AuditError, Result, excerpt, suggest};
use crate::util::text::printable;

/// The party that `word` names. Case matters only where it alone tells two apart.
pub(crate) fn party_named(automaton: Automaton<'_>, word: &str) -> Option<Party> {
    automaton.party_named(word).or_else(|| {
        let mut alike = automaton
            .parties()
            .filter(|&party| word.to_lowercase() == automaton.party_suffix(party).to_lowercase());
        alike.next().filter(|_| alike.next().is_none())
    })
}

impl Plan<'_> {
    /// The attempt that an option names, or an error with a suggestion.
    pub fn given_attempt(&self, text: &str) -> Result<Fact> {
        self.attempt_named(text.trim()).ok_or_else(|| {
            let attempts = self.automaton.attemptable();
            let known: Vec<String> = attempts.iter().map(|it| self.attempt_text(it)).collect();
            let hint = suggest(text, &known);
            AuditError::new(format!("the contract has no action `{}`{hint}", excerpt(text)))
        })
    }

    pub fn attempt_text(&self, attempt: Fact) -> String {
        self.automaton.attempt_text(attempt.party().unwrap_or(Party::P0), attempt.position())
    }

    pub fn label(&self, index: usize) -> &str {
        &self.lookups[index].label
    }

    /// The labels of several lookups, to go between a pair of backquotes in a message.
    pub fn labels(&self, indices: &[usize]) -> String {
        indices.iter().map(|&index| self.label(index)).collect::<Vec<_>>().join("`, `")
    }

    pub(super) fn make_label(&self, lookup: &Lookup) -> String {
        match (&lookup.name, &lookup.field) {
            (Some(name), _) => name.clone(),
            (_, Some(field)) if self.options.has_messages() => field.clone(),
            _ => format!("{}{}", self.options.prefix, lookup.target.as_deref().unwrap_or_default()),
        }
    }

    /// The name by which `--map` refers to a lookup's attempt or field.
    pub(super) fn target(&self, lookup: &Lookup) -> Option<String> {
        let attempt = self.attempt_text(lookup.attempt?);
        Some(lookup.field.iter().fold(attempt, |attempt, field| format!("{attempt}.{field}")))
    }

    pub fn position_named(&self, action: &str) -> Option<u8> {
        let key = action_key(action);
        self.keys.iter().position(|known| *known == key).map(|position| position as u8)
    }

    /// Whether a probe's attempt is made by the rows that name it, under `--event` or `--match`.
    #[cfg(feature = "logs")]
    pub fn is_event(&self, probe: &super::Probe) -> bool {
        probe.level.as_ref().is_some_and(|level| self.lookup(level).is_event)
    }

    /// Whether the text of an event column names this attempt, with or without its party.
    #[cfg(feature = "logs")]
    pub fn is_event_of(&self, text: &str, attempt: Fact) -> bool {
        match self.position_named(&crate::audit::recording::reading::loose_key(text)) {
            Some(position) => attempt.position() == position,
            None => self.attempt_named(text) == Some(attempt),
        }
    }

    /// The attempt written as `action_party` or `party.action`, or as `action` if that has one
    /// owner.
    pub fn attempt_named(&self, text: &str) -> Option<Fact> {
        let owned = |party: Party, action: &str| {
            self.position_named(action)
                .filter(|&at| self.automaton.owners(at).contains(party))
                .map(|at| Fact::attempt(party, at))
        };
        let owners = self.position_named(text).map(|at| self.automaton.owners(at));
        let owners = owners.unwrap_or_default();
        if owners.iter().count() == 1 {
            return owned(owners.iter().next()?, text);
        }
        // The search is quadratic in the length, and no attempt has a name this long.
        let mut underscores = text.match_indices('_').filter(|_| text.len() < 1024);
        let suffixed = underscores
            .find_map(|(at, _)| owned(party_named(self.automaton, &text[at + 1..])?, &text[..at]));
        suffixed.or_else(|| {
            text.split_once('.')
                .and_then(|(party, action)| owned(party_named(self.automaton, party)?, action))
        })
    }

    pub(super) fn without_prefix<'n>(&self, name: &'n str) -> Option<&'n str> {
        let (start, rest) = name.split_at_checked(self.options.prefix.len())?;
        (start.to_lowercase() == self.options.prefix.to_lowercase()).then_some(rest)
    }

    /// The indices of the `names` that match `name`. Exact matches win over matches after the
    /// prefix, and those win over matches that ignore case and a bit range.
    pub fn find(&self, name: &str, names: &[&str]) -> Vec<usize> {
        let prefixed = format!("{}{name}", self.options.prefix);
        let tests: [&dyn Fn(&str) -> bool; 4] = [
            &|known| known == name,
            &|known| known == prefixed,
            &|known| bare_name(known).eq_ignore_ascii_case(name),
            &|known| bare_name(known).eq_ignore_ascii_case(&prefixed),
        ];
        first_matching(&tests, names)
    }

    /// For each lookup, the indices of the `names` that match it.
    pub fn locate(&self, names: &[&str]) -> Vec<Vec<usize>> {
        let attempt_of = |name: &&str| self.attempt_named(bare_name(self.without_prefix(name)?));
        let attempts: Vec<Option<Fact>> = names.iter().map(attempt_of).collect();
        let locate = |lookup: &Lookup| match (&lookup.name, &lookup.field, lookup.attempt) {
            _ if lookup.is_event => Vec::new(),
            (Some(name), ..) => self.find(name, names),
            (_, Some(field), Some(attempt)) => self.find_field(attempt, field, names),
            _ => {
                let mut found: Vec<usize> =
                    (0..names.len()).filter(|&index| attempts[index] == lookup.attempt).collect();
                // `prefix_req` wins over `prefix_client.req`, whose scope is only named like a
                // party.
                let is_direct = |&index: &usize| {
                    self.without_prefix(names[index]).is_some_and(|name| !name.contains('.'))
                };
                if found.iter().any(is_direct) {
                    found.retain(is_direct);
                }
                found
            }
        };
        self.lookups.iter().map(locate).collect()
    }

    /// Finds a field, which is named `action.field` or `action_field`. In a log of messages it may
    /// also be just `field`, at the top level or in the same object as the event key.
    fn find_field(&self, attempt: Fact, field: &str, names: &[&str]) -> Vec<usize> {
        let is_field = |name: &str| !name.starts_with('_') && action_key(name) == action_key(field);
        let is_qualified = |name: &str| {
            let mut joints = name.match_indices(['.', '_']).filter(|_| name.len() < 1024);
            joints.any(|(at, _)| {
                is_field(&name[at + 1..]) && self.attempt_named(&name[..at]) == Some(attempt)
            })
        };
        let event = self.options.event.as_deref();
        let scope = event.and_then(|event| event.rfind('.').map(|at| &event[..=at]));
        let is_bare = |name: &str| {
            self.options.has_messages()
                && (is_field(name)
                    || scope.and_then(|scope| name.strip_prefix(scope)).is_some_and(is_field))
        };
        let passes = |name: &str, test: &dyn Fn(&str) -> bool| {
            self.without_prefix(name)
                .is_some_and(|name| test(&with_dotted_indices(bare_name(name))))
        };
        first_matching(
            &[&|name| passes(name, &is_qualified), &|name| passes(name, &is_bare)],
            names,
        )
    }

    /// Up to three indices of the `names` that a lookup most likely means, best first.
    pub fn nearest(&self, index: usize, names: &[&str]) -> Vec<usize> {
        let leaf = |name: &str| {
            let bare = bare_name(self.without_prefix(name).unwrap_or(name));
            action_key(bare.rsplit(['.', '/']).next().unwrap_or(name))
        };
        let Lookup { name, attempt, field, .. } = &self.lookups[index];
        let action = attempt
            .filter(|_| name.is_none() && field.is_none())
            .map(|attempt| action_key(self.automaton.action_name(attempt.position())));
        let label = self.label(index);
        let leaves = names.iter().map(|name| leaf(name)).collect::<Vec<_>>();
        // A similar name on this bus is a better guess than the same name on another bus.
        let prefix = self.options.prefix.as_str();
        let scope = label.rfind('.').map_or("", |at| &label[..=at]);
        let start =
            if label.starts_with(prefix) && prefix.len() > scope.len() { prefix } else { scope };
        let is_near =
            |at: usize| names[at].strip_prefix(start).is_some_and(|rest| !rest.contains('.'));
        // Only the last parts are compared, since long scopes in common make any two names look close.
        let closest_of = |accept: &dyn Fn(usize) -> bool| {
            let candidates: Vec<&str> = (0..names.len())
                .map(|at| if accept(at) { leaves[at].as_str() } else { "" })
                .collect();
            nearest(&leaf(label), &candidates).map(|at| &leaves[at]).filter(|leaf| !leaf.is_empty())
        };
        let closest = closest_of(&is_near).or_else(|| closest_of(&|_| true));
        let part = action.unwrap_or(leaf(label));
        let mut found: Vec<usize> = (0..names.len())
            .filter(|&at| {
                Some(&leaves[at]) == closest || (part.len() > 1 && leaves[at].contains(&part))
            })
            .collect();
        let shared = |at: usize| {
            let pairs = names[at].bytes().zip(label.bytes());
            pairs.take_while(|(own, other)| own.eq_ignore_ascii_case(other)).count()
        };
        found.sort_by_key(|&at| {
            let leaf = &leaves[at];
            let is_other = Some(leaf) != closest;
            (!is_near(at), is_other, !leaf.ends_with(&part), Reverse(shared(at)), names[at].len())
        });
        found.truncate(3);
        found
    }

    /// Lines of advice on the options to add for the `missing` lookups that no option named.
    pub fn fixes(&self, missing: &[usize], names: &[&str]) -> String {
        let mut lines = Vec::new();
        let mut unmatched = Vec::new();
        for &index in missing.iter().filter(|&&index| self.lookups[index].name.is_none()) {
            let attempt = self.target(&self.lookups[index]).unwrap_or_default();
            let is_field = self.lookups[index].field.is_some();
            let near = self.nearest(index, names);
            let near: Vec<String> = near.iter().map(|&at| printable(names[at], 200, '?')).collect();
            match &near[..] {
                [] if is_field => lines.push(format!("  add `--map {attempt}=NAME`")),
                [first, ..] if is_field => {
                    lines.push(format!("  for `{attempt}`, add `--map {attempt}={first}`"))
                }
                [] => unmatched.push(attempt),
                [first, others @ ..] => lines.push(map_advice(&attempt, first, others)),
            }
        }
        if lines.len() > 1 && self.options.prefix.is_empty() {
            lines.push(
                "  if the names all start with the same text, give that text with `--prefix`"
                    .into(),
            );
        }
        if missing.len() > 1
            && self.lookups.iter().any(|lookup| lookup.field.is_some())
            && !self.options.has_messages()
        {
            lines.push("  if a column names each row's action, add `--event COLUMN`; if the file is plain text, use `--match`".into());
        }
        if let Some(first) = unmatched.first() {
            lines.push(format!(
                "  add `--map {first}=NAME`, or `--absent {}` if the recording has no such signal",
                unmatched.join(",")
            ));
        }
        lines.iter().map(|line| format!("\n{line}")).collect()
    }
}

/// The advice to map `attempt` to the `nearest` name, negated if that looks active low.
fn map_advice(attempt: &str, nearest: &str, others: &[String]) -> String {
    let is_low = action_key(nearest).ends_with(&format!("{}n", action_key(attempt)));
    let map =
        if is_low { format!("'{attempt}=!{nearest}'") } else { format!("{attempt}={nearest}") };
    let others =
        (!others.is_empty()).then(|| format!(" (other similar names: {})", others.join(", ")));
    let others = others.unwrap_or_default();
    format!("  for `{attempt}`, add `--map {map}`{others}, or `--absent {attempt}`")
}

/// The indices of the `names` that pass the first of the `tests` that any name passes.
fn first_matching(tests: &[&dyn Fn(&str) -> bool], names: &[&str]) -> Vec<usize> {
    let passing = |test: &&dyn Fn(&str) -> bool| {
        (0..names.len()).filter(|&index| test(names[index])).collect::<Vec<_>>()
    };
    tests.iter().map(passing).find(|found| !found.is_empty()).unwrap_or_default()
}

/// Follows the name of a column or a key whose values are Rust literals.
pub(crate) const LITERAL_MARK: &str = "[literal]";

pub(crate) fn without_literal_mark(name: &str) -> &str {
    match name.split_at_checked(name.len().saturating_sub(LITERAL_MARK.len())) {
        Some((bare, mark)) if mark.eq_ignore_ascii_case(LITERAL_MARK) => bare.trim_end(),
        _ => name,
    }
}

/// A name without a closing `[literal]` or `[7:0]`.
fn bare_name(name: &str) -> &str {
    let name = without_literal_mark(name);
    match name.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')) {
        Some((base, range)) if range.contains(':') => base.trim_end(),
        _ => name,
    }
}

/// Writes the element `rows[2].id` as `rows.2.id`, which is its path.
pub(super) fn with_dotted_indices(name: &str) -> Cow<'_, str> {
    if name.contains('[') { name.replace('[', ".").replace(']', "").into() } else { name.into() }
}
