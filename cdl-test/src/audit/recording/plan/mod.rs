//! Decides which signals or columns an audit looks up, and how their readings make attempts.
//!
//! Start at [`Plan::new`]. A plan is made from the contract and the options alone, before the file
//! is opened, and does not change afterwards. Readers match it against a file with
//! [`Plan::locate`].

mod contracts;
mod names;
mod optionals;
mod options;
mod source;
mod usage;
mod widths;

use std::ops::Range;

use cdl_core::__private::description::{Automaton, ValueType, action_key};
use cdl_core::__private::monitor::{Fact, Facts};
pub(super) use contracts::Contracts;
use names::with_dotted_indices;
#[cfg(feature = "logs")]
pub(super) use names::{LITERAL_MARK, party_named, without_literal_mark};
pub(super) use options::{Assignment, Options};
pub(super) use source::SignalSource;
#[cfg(feature = "waveform")]
pub(super) use source::SourceForm;
use usage::ValueUsage;

use super::{Decimal, Result, excerpt, refuse, suggest};

/// An index into [`Plan::lookups`].
#[derive(Clone, Copy, PartialEq)]
pub(super) struct LookupId(pub usize);

/// A signal or a column to look for, and how to read it.
#[derive(Clone)]
#[cfg_attr(not(feature = "logs"), expect(dead_code, reason = "only logs need some of it"))]
pub(super) struct Lookup {
    /// The name that an option gave. `None` if it is found by the name of its attempt.
    pub name: Option<String>,
    /// The attempt that it is read for. `None` for a clock, a condition or a part of a form.
    pub attempt: Option<Fact>,
    /// The path of the attempt's field, if it is one.
    pub field: Option<String>,
    /// The type to read it as, which is plain for a level.
    pub of: ValueType,
    /// Whether a file that lacks it is refused.
    pub is_required: bool,
    /// Whether it is the level of a message, which has no column: the row's event decides it.
    pub is_event: bool,
    /// If the name can also be read as a form such as `word[7:4]`, the lookups that the form needs.
    pub parts: Option<Range<usize>>,
    pub radix: Option<u32>,
    pub scale: Option<Decimal>,
    /// Whether the contract compares it with a number.
    pub is_numbered: bool,
    /// Whether the contract does arithmetic on it or orders it.
    pub is_counted: bool,
    /// Whether its type says that it is inside an `Option`.
    pub may_be_none: bool,
    /// Whether it is the extra scalar that says if an `Option` is `Some`. Only saved runs have those.
    pub is_marker: bool,
    /// Whether the contract compares it with a hexadecimal constant.
    pub is_hex: bool,
    /// Whether its name, if the file has no such column, is the text by which the event column names the attempt.
    pub may_be_event_text: bool,
    /// If such a lookup is for a single value: the column of the action's own name, which has the value
    /// in the rows that the text names.
    pub own_column: Option<LookupId>,
    /// Its name in messages.
    pub label: String,
    /// The attempt or field, as `--map` names it.
    pub target: Option<String>,
    /// The word that a condition such as `dir==in` compares it with. `word_value` is that word,
    /// parsed.
    pub word: Option<String>,
    pub word_value: Option<i128>,
    /// For an `x_width` action, the lookup whose declared width it reads if it has no signal of its
    /// own.
    pub width_of: Option<LookupId>,
}

impl Lookup {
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
            may_be_none: false,
            is_marker: false,
            is_hex: false,
            may_be_event_text: false,
            own_column: None,
            label: String::new(),
            target: None,
            word: None,
            word_value: None,
            width_of: None,
        }
    }

    /// A lookup for one `scalar` of an attempt, which reads it as the contract uses it.
    fn for_scalar(of: ValueType, scalar: Fact, usage: &ValueUsage) -> Self {
        // An indexed array counts as a whole, and may have text beside its numbers.
        let is_counted = usage.counted.contains(&scalar) && !of.is_bytes();
        let is_untyped = of.name == ValueType::ANY.name && of.max == ValueType::ANY.max;
        let of = if is_untyped && is_counted { ValueType::NUMBER } else { of };
        let is_numbered =
            is_counted || of.name == ValueType::NUMBER.name || usage.numbered.contains(&scalar);
        Self { is_numbered, is_counted, ..Self::new(of) }
    }
}

/// How one attempt is read.
pub(super) struct Probe {
    pub attempt: Fact,
    /// Says whether the attempt is made. Without a level, it is made whenever it has a value.
    pub level: Option<SignalSource>,
    /// The attempt's value or its fields, each with the index of that scalar.
    pub scalars: Vec<(usize, SignalSource)>,
    pub when: Option<SignalSource>,
    /// The `--mask`, which has a bit for each byte of the value.
    pub mask: Option<SignalSource>,
    /// The indices of all the lookups that the probe reads.
    pub lookups: Range<usize>,
    /// The scalars of each `Option` of several scalars in the value.
    pub options: Vec<Range<usize>>,
}

impl Probe {
    /// The source of the attempt's value, if exactly one scalar is read.
    pub fn single_value(&self) -> Option<&SignalSource> {
        if let [(_, source)] = &self.scalars[..] { Some(source) } else { None }
    }
}

/// All that an audit reads from a file. Rows have one reading for each of the `lookups`.
pub(super) struct Plan<'a> {
    pub contracts: &'a Contracts,
    pub automaton: Automaton<'a>,
    pub options: &'a Options,
    pub lookups: Vec<Lookup>,
    pub probes: Vec<Probe>,
    pub absent: Facts,
    pub clock: Option<LookupId>,
    /// The columns that `--event` and `--time` name.
    pub event: Option<LookupId>,
    pub time: Option<LookupId>,
    /// The normalised name of each action, by position.
    keys: Vec<String>,
    needs_times: Option<&'static str>,
}

/// An [`Assignment`] whose target has been looked up in the contract.
struct Resolved<'o> {
    attempt: Fact,
    /// The path of a field. Empty if the target is the whole attempt.
    field: String,
    text: &'o str,
}

/// The text that an option assigns to an attempt's `field`, if any.
fn assigned<'o>(options: &[Resolved<'o>], attempt: Fact, field: &str) -> Option<&'o str> {
    options.iter().find(|it| it.attempt == attempt && it.field == field).map(|it| it.text)
}

impl<'a> Plan<'a> {
    /// Plans to read the attempts that the contract reads or the options name.
    pub fn new(contracts: &'a Contracts, options: &'a Options) -> Result<Self> {
        let automaton = contracts.whole.borrow();
        let spans = automaton.has_spans().then_some("a time span in the contract");
        let mut plan = Self {
            contracts,
            automaton,
            options,
            lookups: Vec::new(),
            probes: Vec::new(),
            absent: Facts::NONE,
            clock: None,
            event: None,
            time: None,
            needs_times: options.timed_option().or(spans),
            keys: automaton.binding.names.iter().map(|name| action_key(name)).collect(),
        };
        plan.add_probes()?;
        plan.allow_event_texts();
        plan.clock = plan.add_named(&options.clock, ValueType::PLAIN);
        plan.event = plan.add_named(&options.event, ValueType::ANY);
        plan.time = plan.add_named(&options.time, ValueType::ANY);
        for index in 0..plan.lookups.len() {
            plan.lookups[index].target = plan.target(&plan.lookups[index]);
            plan.lookups[index].label = plan.make_label(&plan.lookups[index]);
        }
        plan.find_widths();
        plan.apply_radices()?;
        Ok(plan)
    }

    fn add_probes(&mut self) -> Result<()> {
        let Self { options, automaton, .. } = *self;
        let maps = self.resolve(&options.maps, "is given two signals")?;
        let whens = self.resolve(&options.whens, "has two `--when` options")?;
        let masks = self.resolve(&options.masks, "has two `--mask` options")?;
        let mut named: Facts = maps.iter().map(|map| map.attempt).collect();
        for text in &options.absent {
            let attempt = self.given_attempt(text)?;
            if (self.absent | named).contains(attempt) {
                return refuse(format!(
                    "`--absent` names `{text}`, and so does `--map` or an earlier `--absent`: remove one"
                ));
            }
            self.absent.set(attempt, true);
        }
        if let Some(option) = whens.iter().chain(&masks).find(|it| !it.field.is_empty()) {
            let name = self.attempt_text(option.attempt);
            return refuse(format!(
                "`--when` and `--mask` apply to a whole action, not to a field: write `{name}`"
            ));
        }
        for pattern in &options.matches {
            named.set(self.given_attempt(&pattern.target)?, true);
        }
        let in_covers = automaton.facts_under(automaton.covers().map(|it| it.condition).collect());
        let reads = automaton.reads() | (in_covers & automaton.attemptable());
        let required = reads | named;
        // A message that no rule reads is still a step, since rules count steps.
        let takes_all = options.reads_all || options.event.is_some();
        let attempts =
            if takes_all { automaton.attemptable() } else { required | self.measured(reads) };
        let usage = ValueUsage::of(&automaton);
        for attempt in (attempts & !self.absent).iter() {
            let mut probe = self.make_probe(attempt, &maps, &usage, required);
            let mut add = |text, of| self.add_source(text, Lookup::new(of));
            probe.when = assigned(&whens, attempt, "").map(|text| add(text, ValueType::PLAIN));
            probe.mask = assigned(&masks, attempt, "").map(|text| add(text, ValueType::NUMBER));
            probe.lookups.end = self.lookups.len();
            let is_level = probe.level.is_some() && probe.scalars.is_empty();
            if probe.mask.is_some() && probe.single_value().is_none() && !is_level {
                let name = self.attempt_text(attempt);
                return refuse(format!(
                    "`--mask` needs an action with exactly one value, and `{name}` is not such an action"
                ));
            }
            self.probes.push(probe);
        }
        Ok(())
    }

    /// Under `--event`, lets the name in each `--map ACTION=NAME` be a text of the event column too.
    fn allow_event_texts(&mut self) {
        for index in (0..self.lookups.len()).filter(|_| self.options.event.is_some()) {
            let lookup = &mut self.lookups[index];
            let is_for_action = lookup.attempt.is_some() && lookup.field.is_none();
            if !is_for_action || lookup.name.is_none() || lookup.parts.is_some() {
                continue;
            }
            lookup.may_be_event_text = true;
            if lookup.of.is_plain() {
                lookup.is_required = false;
            } else {
                let own = Lookup {
                    name: None,
                    is_required: false,
                    may_be_event_text: false,
                    ..lookup.clone()
                };
                self.lookups[index].own_column = Some(self.add(own));
            }
        }
    }

    /// Refuses a plan that would have to find some signal by its attempt's name.
    pub fn require_maps(&self) -> Result<()> {
        let unmapped = self.missing(|index| self.lookups[index].name.is_some());
        if unmapped.is_empty() {
            return Ok(());
        }
        let labels = self.labels(&unmapped);
        refuse(format!(
            "the contract reads `{labels}`, but no signal is given: add one with `signal` or `value`"
        ))
    }

    /// The lookup for the whole text of a source.
    #[inline]
    pub fn lookup(&self, source: &SignalSource) -> &Lookup {
        &self.lookups[source.whole.0]
    }

    /// The values and fields that no rule needs, and that are therefore not read.
    pub fn unread_scalars(&self) -> Vec<Fact> {
        let mut unread = Vec::new();
        for probe in &self.probes {
            let of = self.automaton.value_type(probe.attempt.position());
            let is_unread = |index: &usize| probe.scalars.iter().all(|(read, _)| read != index);
            let indices = (0..of.count).filter(is_unread).filter(|_| !of.is_plain());
            unread.extend(indices.map(|index| probe.attempt.scalar(index)));
        }
        unread
    }

    fn add(&mut self, lookup: Lookup) -> LookupId {
        self.lookups.push(lookup);
        LookupId(self.lookups.len() - 1)
    }

    /// Adds the signal or column that an option such as `--clock` names, if it was given.
    fn add_named(&mut self, name: &Option<String>, of: ValueType) -> Option<LookupId> {
        name.is_some().then(|| self.add(Lookup { name: name.clone(), ..Lookup::new(of) }))
    }

    /// Looks up the targets of one kind of option. `twice` words the error for a repeated target.
    fn resolve(&self, assignments: &'a [Assignment], twice: &str) -> Result<Vec<Resolved<'a>>> {
        let mut found = Vec::new();
        for Assignment { target, text } in assignments {
            let (attempt, field) = self.given_field(target.trim())?;
            if assigned(&found, attempt, &field).is_some() {
                return refuse(format!("`{}` {twice}: remove one", excerpt(target)));
            }
            found.push(Resolved { attempt, field, text });
        }
        Ok(found)
    }

    /// Parses an option's target into an attempt and the path of a field, which may be empty.
    fn given_field(&self, text: &str) -> Result<(Fact, String)> {
        let text = &*with_dotted_indices(text);
        let mut heads = text.match_indices('.').filter(|_| self.attempt_named(text).is_none());
        let Some((attempt, path)) =
            heads.find_map(|(at, _)| Some((self.attempt_named(&text[..at])?, &text[at + 1..])))
        else {
            return Ok((self.given_attempt(text)?, String::new()));
        };
        let of = self.automaton.value_type(attempt.position());
        let mut paths: Vec<String> = (0..of.count).map(|index| of.scalar_path(index)).collect();
        paths.retain(|known| !known.is_empty());
        if let Some(known) = paths.iter().find(|known| action_key(known) == action_key(path)) {
            return Ok((attempt, known.clone()));
        }
        let (name, hint) = (self.attempt_text(attempt), suggest(path, &paths));
        refuse(format!("the contract names no field `{}` of `{name}`{hint}", excerpt(path)))
    }

    /// Adds the lookups for an attempt's level and values, and returns its probe, which has no `--when`
    /// or `--mask` yet. The file must have the signals of the `required` attempts.
    fn make_probe(
        &mut self,
        attempt: Fact,
        maps: &[Resolved<'_>],
        usage: &ValueUsage,
        required: Facts,
    ) -> Probe {
        let start = self.lookups.len();
        let of = self.automaton.value_type(attempt.position());
        let is_required = required.contains(attempt);
        let add = |plan: &mut Self, text: Option<&str>, lookup: Lookup| {
            let lookup = Lookup { attempt: Some(attempt), ..lookup };
            match text {
                Some(text) => plan.add_source(text, Lookup { is_required: true, ..lookup }),
                None => SignalSource { whole: plan.add(lookup), form: None },
            }
        };
        let has_messages = self.options.has_messages();
        let own_level = assigned(maps, attempt, "").filter(|_| of.is_plain() || of.has_fields());
        let is_event = has_messages && own_level.is_none();
        let level = (own_level.is_some() || has_messages || of.is_plain()).then(|| {
            let is_required = is_required && !is_event;
            add(self, own_level, Lookup { is_event, is_required, ..Lookup::new(ValueType::PLAIN) })
        });
        let is_read = |index| usage.read.contains(&attempt.scalar(index));
        // Without a level, only the values tell whether the attempt is made.
        let needs_all = self.options.reads_all || (level.is_none() && !(0..of.count).any(is_read));
        let mut scalars = Vec::new();
        for index in (0..of.count).filter(|_| !of.is_plain()) {
            let path = of.scalar_path(index);
            let text = assigned(maps, attempt, &path);
            if !(needs_all || is_read(index) || text.is_some()) {
                continue;
            }
            let field = Some(path).filter(|path| !path.is_empty());
            let used = Lookup::for_scalar(*of.scalar_type(index), attempt.scalar(index), usage);
            let (may_be_none, is_marker) = (of.may_be_absent(index), of.is_marker(index));
            let is_required = is_required && !is_marker;
            let is_hex = self.automaton.is_hex(attempt, index);
            let lookup = Lookup { field, is_required, may_be_none, is_marker, is_hex, ..used };
            scalars.push((index, add(self, text, lookup)));
        }
        let options = optionals::wide_options(&of);
        Probe { attempt, level, scalars, when: None, mask: None, lookups: start..start, options }
    }

    /// Gives lookups the bases from `--radix`, and then parses the words of conditions in those bases.
    fn apply_radices(&mut self) -> Result<()> {
        for (name, radix) in &self.options.radices {
            let is_named = |&index: &usize| self.is_called(&self.lookups[index], name);
            let found: Vec<usize> = (0..self.lookups.len()).filter(is_named).collect();
            if found.is_empty() {
                let labels: Vec<&String> = self.lookups.iter().map(|it| &it.label).collect();
                let (hint, name) = (suggest(name, &labels), excerpt(name));
                return refuse(format!(
                    "`--radix` names `{name}`, which the audit does not read{hint}"
                ));
            }
            found.into_iter().for_each(|index| self.lookups[index].radix = Some(*radix));
        }
        for lookup in &mut self.lookups {
            let parse = |word: &String| lookup.parse(word, None, &self.automaton).ok();
            lookup.word_value = lookup.word.as_ref().and_then(parse);
        }
        Ok(())
    }

    /// Whether `name` is one of the names by which `--radix` may refer to a lookup.
    fn is_called(&self, lookup: &Lookup, name: &str) -> bool {
        let field = lookup.field.as_deref().filter(|_| lookup.name.is_none());
        let target = lookup.target.as_deref().filter(|_| lookup.parts.is_none());
        let names = [Some(&*lookup.label), self.without_prefix(&lookup.label), field, target];
        !lookup.is_event && names.into_iter().flatten().any(|it| action_key(it) == action_key(name))
    }

    /// What needs the times of the steps, worded for an error. `None` if nothing does.
    pub fn needs_times(&self) -> Option<&'static str> {
        self.needs_times
    }

    /// The indices of the required lookups that were not found. A form that is not found under its
    /// whole text is replaced by its missing parts.
    pub fn missing(&self, is_found: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut missing = Vec::new();
        let mut lookups = self.lookups.iter().enumerate();
        // The parts of a form directly follow its whole text. Those before this index are needed.
        let mut needed_end = 0;
        while let Some((index, lookup)) = lookups.next() {
            let is_missing = (lookup.is_required || index < needed_end)
                && !is_found(index)
                && !lookup.own_column.is_some_and(|own| is_found(own.0));
            match &lookup.parts {
                Some(parts) if is_missing => needed_end = needed_end.max(parts.end),
                Some(parts) => lookups.by_ref().take(parts.len()).for_each(drop),
                None => missing.extend(is_missing.then_some(index)),
            }
        }
        missing
    }
}
