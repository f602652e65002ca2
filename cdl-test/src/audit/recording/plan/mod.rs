//! Which signals or columns are wanted, and how their readings make attempts.

mod contracts;
mod names;
mod options;
mod source;
mod usage;
mod widths;

use std::ops::Range;

use cdl_core::__private::description::{Automaton, ValueType, action_key};
use cdl_core::__private::monitor::{Fact, Facts};
pub(super) use contracts::Contracts;
#[cfg(feature = "logs")]
pub(super) use names::party_named;
pub(super) use options::Options;
#[cfg(feature = "waveform")]
pub(super) use source::Form;
pub(super) use source::Source;
use usage::Usage;

use super::decimal::Decimal;
use super::{AuditError, excerpt};
use crate::trace::scalar_paths;
use crate::util::suggest::suggestion;

/// An index into [`Plan::wanted`].
#[derive(Clone, Copy, PartialEq)]
pub(super) struct WantedId(pub usize);

/// A signal or a column to look for, and how to read it.
#[derive(Clone)]
pub(super) struct Wanted {
    /// None if it goes by its attempt's name.
    pub name: Option<String>,
    /// None for a clock, a condition or a part of a form.
    pub attempt: Option<Fact>,
    /// The path of the attempt's field, if it is one.
    pub field: Option<String>,
    /// Plain for a level.
    pub of: ValueType,
    pub is_required: bool,
    /// It is not looked for: the reader knows it from the row's event.
    pub is_event: bool,
    /// If its name is also a form, what the form needs in its place.
    pub parts: Option<Range<usize>>,
    pub radix: Option<u32>,
    pub scale: Option<Decimal>,
    /// The contract compares it with a number.
    pub is_numbered: bool,
    /// The contract counts with it.
    pub is_counted: bool,
    /// How messages call it, and how `--map` calls what it is read for.
    pub label: String,
    pub target: Option<String>,
    /// The word that a condition compares it with, and that word's value.
    pub word: Option<String>,
    pub word_value: Option<i128>,
    /// The signal whose declared width it is, unless the file has a signal for it.
    pub width_of: Option<WantedId>,
}

impl Wanted {
    fn new(of: ValueType) -> Self {
        Self {
            name: None,
            attempt: None,
            field: None,
            of,
            is_required: true,
            is_event: false,
            parts: None,
            radix: None,
            scale: None,
            is_numbered: false,
            is_counted: false,
            label: String::new(),
            target: None,
            word: None,
            word_value: None,
            width_of: None,
        }
    }
}

/// How one attempt is read.
pub(super) struct Probe {
    pub attempt: Fact,
    /// Whether it is made. With none, it is made while it has a value.
    pub level: Option<Source>,
    /// Its value or its fields, each with the index of that scalar.
    pub scalars: Vec<(usize, Source)>,
    pub when: Option<Source>,
    /// A bit for each byte of its value that counts.
    pub mask: Option<Source>,
    /// All that it reads.
    pub wanted: Range<usize>,
}

pub(super) struct Plan<'a> {
    pub contracts: &'a Contracts,
    pub automaton: Automaton<'a>,
    pub options: &'a Options,
    pub wanted: Vec<Wanted>,
    pub probes: Vec<Probe>,
    /// The attempts that `--absent` names.
    pub absent: Facts,
    pub clock: Option<WantedId>,
    /// The columns that `--event` and `--time` name.
    pub event: Option<WantedId>,
    pub time: Option<WantedId>,
    /// The key of each action's name.
    keys: Vec<String>,
    needs_times: Option<&'static str>,
}

fn refuse<T>(problem: String) -> Result<T, AuditError> {
    Err(AuditError::new(problem))
}

/// An attempt, the path of a field or nothing, and the text of an option.
type Given<'o> = (Fact, String, &'o str);

impl<'a> Plan<'a> {
    /// It needs the attempts that the contract reads. If it `reads_all`, it takes any other that the file has.
    pub fn new(
        contracts: &'a Contracts,
        options: &'a Options,
        reads_all: bool,
    ) -> Result<Self, AuditError> {
        let automaton = contracts.whole.borrow();
        let mut plan = Self {
            contracts,
            automaton,
            options,
            wanted: Vec::new(),
            probes: Vec::new(),
            absent: Facts::NONE,
            clock: None,
            event: None,
            time: None,
            needs_times: options
                .timed_option()
                .or(automaton.has_spans().then_some("a span in the contract")),
            keys: automaton.binding.names.iter().map(|name| action_key(name)).collect(),
        };
        let maps = plan.given(&options.maps, "is given two signals")?;
        let whens = plan.given(&options.whens, "has two `--when`")?;
        let masks = plan.given(&options.masks, "has two `--mask`")?;
        for text in &options.absent {
            let attempt = plan.given_attempt(text)?;
            if plan.absent.contains(attempt) || maps.iter().any(|map| map.0 == attempt) {
                return refuse(format!(
                    "`{text}` is absent, and also mapped or absent before: remove one"
                ));
            }
            plan.absent.set(attempt, true);
        }
        if let Some(given) = whens.iter().chain(&masks).find(|given| !given.1.is_empty()) {
            return refuse(format!(
                "`--when` and `--mask` take a whole attempt: write `{}`",
                plan.attempt_text(given.0)
            ));
        }
        let reads = automaton.reads();
        let measured = plan.measured(reads);
        let usage = Usage::of(&automaton);
        let mut named: Facts = maps.iter().map(|map| map.0).collect();
        for [attempt, _] in &options.matches {
            named.set(plan.given_attempt(attempt)?, true);
        }
        // A message that no rule reads is still a step, since rules count steps.
        let takes_all = reads_all || options.event.is_some();
        let attempts = if takes_all { automaton.attemptable() } else { reads | named | measured };
        for attempt in (attempts & !plan.absent).iter() {
            let is_required = reads.contains(attempt) || named.contains(attempt);
            let option = |given: &[Given<'a>]| {
                given.iter().find(|given| given.0 == attempt).map(|given| given.2)
            };
            plan.add_probe(attempt, &maps, &usage, is_required, reads_all);
            plan.add_conditions(option(&whens), option(&masks))?;
        }
        let mut column = |name: &Option<String>, of| {
            name.as_ref()
                .map(|name| plan.add(Wanted { name: Some(name.clone()), ..Wanted::new(of) }))
        };
        let columns =
            [column(&options.clock, ValueType::PLAIN), column(&options.event, ValueType::ANY)];
        let time = column(&options.time, ValueType::ANY);
        ([plan.clock, plan.event], plan.time) = (columns, time);
        for index in 0..plan.wanted.len() {
            plan.wanted[index].label = plan.label(index);
            plan.wanted[index].target = plan.target(&plan.wanted[index]);
        }
        plan.find_widths();
        plan.settle_radices()?;
        Ok(plan)
    }

    /// The values and fields that no rule needs, and that are therefore not read.
    pub fn unread_scalars(&self) -> Vec<Fact> {
        let mut unread = Vec::new();
        for probe in &self.probes {
            let of = self.automaton.value_type(probe.attempt.position());
            let is_unread = |index: &usize| probe.scalars.iter().all(|read| read.0 != *index);
            let indices = (0..of.count).filter(is_unread).filter(|_| !of.is_plain());
            unread.extend(indices.map(|index| probe.attempt.scalar(index)));
        }
        unread
    }

    fn add(&mut self, wanted: Wanted) -> WantedId {
        self.wanted.push(wanted);
        WantedId(self.wanted.len() - 1)
    }

    /// Reads the attempts and fields that one kind of option names.
    fn given(&self, pairs: &'a [[String; 2]], twice: &str) -> Result<Vec<Given<'a>>, AuditError> {
        let mut found: Vec<Given<'a>> = Vec::new();
        for [name, text] in pairs {
            let (attempt, path) = self.given_field(name.trim())?;
            if found.iter().any(|known| (known.0, &known.1) == (attempt, &path)) {
                return refuse(format!("`{}` {twice}: remove one", excerpt(name)));
            }
            found.push((attempt, path, text));
        }
        Ok(found)
    }

    fn given_field(&self, text: &str) -> Result<(Fact, String), AuditError> {
        let mut heads = text.match_indices('.').filter(|_| self.attempt_named(text).is_none());
        let Some((attempt, path)) =
            heads.find_map(|(at, _)| Some((self.attempt_named(&text[..at])?, &text[at + 1..])))
        else {
            return Ok((self.given_attempt(text)?, String::new()));
        };
        let paths = scalar_paths(&self.automaton.value_type(attempt.position()));
        match paths.iter().find(|known| !known.is_empty() && action_key(known) == action_key(path))
        {
            Some(path) => Ok((attempt, path.clone())),
            None => refuse(format!(
                "the contract names no field `{}` of `{}`{}",
                excerpt(path),
                self.attempt_text(attempt),
                suggestion(
                    path,
                    &paths
                        .iter()
                        .map(String::as_str)
                        .filter(|path| !path.is_empty())
                        .collect::<Vec<_>>()
                )
            )),
        }
    }

    fn add_probe(
        &mut self,
        attempt: Fact,
        maps: &[Given<'_>],
        usage: &Usage,
        is_required: bool,
        reads_all: bool,
    ) {
        let start = self.wanted.len();
        let of = self.automaton.value_type(attempt.position());
        let map =
            |path: &str| maps.iter().find(|map| map.0 == attempt && map.1 == path).map(|map| map.2);
        let add = |plan: &mut Self, text: Option<&str>, wanted: Wanted| {
            let wanted = Wanted { attempt: Some(attempt), ..wanted };
            match text {
                Some(text) => plan.add_source(text, Wanted { is_required: true, ..wanted }),
                None => Source { whole: plan.add(wanted), form: None },
            }
        };
        let has_messages = self.options.has_messages();
        let own_level = map("").filter(|_| of.is_plain() || of.has_fields());
        let level = (own_level.is_some() || has_messages || of.is_plain()).then(|| {
            let is_event = has_messages && own_level.is_none();
            add(
                self,
                own_level,
                Wanted {
                    is_event,
                    is_required: is_required && !is_event,
                    ..Wanted::new(ValueType::PLAIN)
                },
            )
        });
        let is_read = |index| usage.read.contains(&attempt.scalar(index));
        // With no level, only its values tell whether it is made.
        let needs_all = reads_all || (level.is_none() && !(0..of.count).any(is_read));
        let mut scalars = Vec::new();
        for (index, path) in scalar_paths(&of).into_iter().enumerate().filter(|_| !of.is_plain()) {
            let text = map(&path);
            if !(needs_all || is_read(index) || text.is_some()) {
                continue;
            }
            let scalar = attempt.scalar(index);
            let mut of = *of.scalar(index).0;
            if of.name == ValueType::ANY.name
                && of.max == ValueType::ANY.max
                && usage.counted.contains(&scalar)
            {
                of = ValueType::NUMBER;
            }
            let wanted = Wanted {
                field: Some(path).filter(|path| !path.is_empty()),
                is_required,
                is_numbered: of.name == ValueType::NUMBER.name
                    || usage.numbered.contains(&scalar)
                    || usage.counted.contains(&scalar),
                is_counted: usage.counted.contains(&scalar),
                ..Wanted::new(of)
            };
            scalars.push((index, add(self, text, wanted)));
        }
        self.probes.push(Probe {
            attempt,
            level,
            scalars,
            when: None,
            mask: None,
            wanted: start..self.wanted.len(),
        });
    }

    /// Gives the last probe its `--when` and its `--mask`.
    fn add_conditions(&mut self, when: Option<&str>, mask: Option<&str>) -> Result<(), AuditError> {
        let when = when.map(|text| self.add_source(text, Wanted::new(ValueType::PLAIN)));
        let mask = mask.map(|text| self.add_source(text, Wanted::new(ValueType::NUMBER)));
        let end = self.wanted.len();
        let Some(probe) = self.probes.last_mut() else { return Ok(()) };
        if mask.is_some() && probe.scalars.len() != 1 {
            let attempt = probe.attempt;
            return refuse(format!(
                "`--mask` needs an action with one value, which `{}` is not",
                self.attempt_text(attempt)
            ));
        }
        (probe.when, probe.mask, probe.wanted.end) = (when, mask, end);
        Ok(())
    }

    /// Gives each that is wanted the base that `--radix` says, and reads the words of conditions in it.
    fn settle_radices(&mut self) -> Result<(), AuditError> {
        for (name, radix) in &self.options.radices {
            let is_it = |index: &usize| {
                let Wanted { field, name: own, label, target, parts, .. } = &self.wanted[*index];
                let bare = self.without_prefix(label).unwrap_or(label);
                [
                    Some(label.as_str()),
                    Some(bare),
                    field.as_deref().filter(|_| own.is_none()),
                    target.as_deref().filter(|_| parts.is_none()),
                ]
                .into_iter()
                .flatten()
                .any(|known| action_key(known) == action_key(name))
            };
            let found: Vec<usize> = (0..self.wanted.len())
                .filter(|&index| !self.wanted[index].is_event)
                .filter(is_it)
                .collect();
            if found.is_empty() {
                let labels: Vec<String> =
                    (0..self.wanted.len()).map(|index| self.label(index)).collect();
                return refuse(format!(
                    "`--radix` names `{}`, which the audit does not read{}",
                    excerpt(name),
                    suggestion(name, &labels.iter().map(String::as_str).collect::<Vec<_>>())
                ));
            }
            found.into_iter().for_each(|index| self.wanted[index].radix = Some(*radix));
        }
        for index in 0..self.wanted.len() {
            let wanted = &self.wanted[index];
            let value = wanted
                .word
                .as_ref()
                .and_then(|word| wanted.parse(word, None, &self.automaton).ok());
            self.wanted[index].word_value = value;
        }
        Ok(())
    }

    /// Whether the audit cannot do without the times of the steps, and what needs them.
    pub fn needs_times(&self) -> Option<&'static str> {
        self.needs_times
    }

    /// The indices of what is required and was not found. For a form, those are its parts.
    pub fn missing(&self, is_found: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut missing = Vec::new();
        for index in (0..self.wanted.len()).filter(|&index| self.wanted[index].is_required) {
            self.add_missing(index, &is_found, &mut missing);
        }
        missing
    }

    fn add_missing(
        &self,
        index: usize,
        is_found: &impl Fn(usize) -> bool,
        missing: &mut Vec<usize>,
    ) {
        match self.wanted[index].parts.clone() {
            _ if is_found(index) => {}
            None => missing.push(index),
            Some(mut parts) => {
                while let Some(part) = parts.next() {
                    self.add_missing(part, is_found, missing);
                    parts.start =
                        self.wanted[part].parts.as_ref().map_or(parts.start, |inner| inner.end);
                }
            }
        }
    }
}
