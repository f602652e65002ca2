//! Which signals or columns are wanted, and how their readings make attempts.

use cdl_core::__private::description::{Automaton, ValueType, action_key, nearest};
use cdl_core::__private::monitor::{Fact, Facts};
use cdl_core::Party;

use super::options::Options;
use super::{AuditError, excerpt};
use crate::suggest::suggestion;

/// A signal or a column to look for.
pub(super) struct Wanted {
    /// None if it goes by its attempt's name.
    pub name: Option<String>,
    /// None for a clock or a condition.
    pub attempt: Option<Fact>,
    /// Plain for a level.
    pub of: ValueType,
    pub is_required: bool,
}

/// An index into [`Plan::wanted`].
#[derive(Clone, Copy)]
pub(super) struct Tap {
    pub index: usize,
    pub is_inverted: bool,
}

pub(super) struct Probe {
    pub attempt: Fact,
    pub signal: Tap,
    pub when: Option<Tap>,
}

pub(super) struct Plan<'a> {
    pub automaton: Automaton<'a>,
    pub options: &'a Options,
    pub wanted: Vec<Wanted>,
    pub probes: Vec<Probe>,
    pub clock: Option<usize>,
    /// The key of each action's name.
    keys: Vec<String>,
}

/// The party that `word` names. Case matters only where it alone tells two apart.
pub(super) fn party_named(automaton: Automaton<'_>, word: &str) -> Option<Party> {
    automaton.party_named(word).or_else(|| {
        let mut alike = automaton
            .parties()
            .filter(|&party| word.to_lowercase() == automaton.party_suffix(party).to_lowercase());
        alike.next().filter(|_| alike.next().is_none())
    })
}

fn refuse<T>(problem: String) -> Result<T, AuditError> {
    Err(AuditError::new(problem))
}

impl<'a> Plan<'a> {
    /// It reads the `attempts` that the file has, and needs those that the contract reads.
    pub fn new(
        automaton: Automaton<'a>,
        options: &'a Options,
        attempts: Facts,
        finds_by_name: bool,
    ) -> Result<Self, AuditError> {
        match options {
            Options { clock: Some(_), period: Some(_), .. } => {
                return refuse("`--clock` and `--period` each say what a step is: give one".into());
            }
            Options { events: true, period: None, .. } => {
                return refuse("`--events` needs `--period`".into());
            }
            Options { falling: true, clock: None, .. } => {
                return refuse("`--falling` needs `--clock`".into());
            }
            Options { unfinished_cycle: true, clock: None, .. } => {
                return refuse("`--unfinished-cycle` needs `--clock`".into());
            }
            _ => {}
        }
        let keys = automaton.binding.names.iter().map(|name| action_key(name)).collect();
        let mut plan =
            Self { automaton, options, wanted: Vec::new(), probes: Vec::new(), clock: None, keys };
        let mut settled = Facts::NONE;
        let maps = options.maps.iter().map(|[attempt, name]| (attempt, Some(name)));
        for (attempt, name) in maps.chain(options.absent.iter().map(|attempt| (attempt, None))) {
            let attempt = plan.given_attempt(attempt)?;
            if settled.contains(attempt) {
                let what = if name.is_some() {
                    "is given two signals"
                } else {
                    "is absent, and also mapped or absent before"
                };
                return refuse(format!("`{}` {what}: remove one", plan.attempt_text(attempt)));
            }
            settled.set(attempt, true);
            name.into_iter().for_each(|name| plan.add_probe(attempt, Some(name), true));
        }
        let reads = automaton.reads();
        let rest = attempts & automaton.attemptable() & !settled;
        if !finds_by_name && !rest.is_empty() {
            let names: Vec<String> =
                rest.iter().map(|attempt| plan.attempt_text(attempt)).collect();
            return refuse(format!(
                "the contract reads `{}`, but no signal is given: add one with `signal` or `value`",
                names.join("`, `")
            ));
        }
        rest.iter().for_each(|attempt| plan.add_probe(attempt, None, reads.contains(attempt)));
        for [attempt, name] in &options.whens {
            let fact = plan.given_attempt(attempt)?;
            let when = plan.add(Some(name), None, true);
            if plan
                .probes
                .iter_mut()
                .find(|probe| probe.attempt == fact)
                .is_some_and(|probe| probe.when.replace(when).is_some())
            {
                return refuse(format!("`{attempt}` has two `--when`: remove one"));
            }
        }
        plan.clock = options.clock.as_ref().map(|name| plan.add(Some(name), None, true).index);
        if options.clock.as_ref().is_some_and(|name| name.starts_with('!')) {
            return refuse("a clock takes no `!`: use `--falling`".into());
        }
        Ok(plan)
    }

    fn add(&mut self, name: Option<&String>, attempt: Option<Fact>, is_required: bool) -> Tap {
        let of = attempt
            .map_or(ValueType::PLAIN, |attempt| self.automaton.value_type(attempt.position()));
        self.wanted.push(Wanted {
            name: name.map(|name| name.strip_prefix('!').unwrap_or(name).into()),
            attempt,
            of,
            is_required,
        });
        Tap {
            index: self.wanted.len() - 1,
            is_inverted: name.is_some_and(|name| name.starts_with('!')),
        }
    }

    fn add_probe(&mut self, attempt: Fact, name: Option<&String>, is_required: bool) {
        let signal = self.add(name, Some(attempt), is_required);
        self.probes.push(Probe { attempt, signal, when: None });
    }

    fn given_attempt(&self, text: &str) -> Result<Fact, AuditError> {
        self.attempt_named(text.trim()).ok_or_else(|| {
            let known: Vec<String> = self
                .automaton
                .attemptable()
                .iter()
                .map(|attempt| self.attempt_text(attempt))
                .collect();
            AuditError::new(format!(
                "the contract has no attempt `{}`{}",
                excerpt(text),
                suggestion(text, &known.iter().map(String::as_str).collect::<Vec<_>>())
            ))
        })
    }

    pub fn attempt_text(&self, attempt: Fact) -> String {
        self.automaton.attempt_text(attempt.party().unwrap_or(Party::P0), attempt.position())
    }

    /// How messages call what is wanted.
    pub fn label(&self, index: usize) -> String {
        let Wanted { name, attempt, .. } = &self.wanted[index];
        name.clone()
            .or(attempt
                .map(|attempt| format!("{}{}", self.options.prefix, self.attempt_text(attempt))))
            .unwrap_or_default()
    }

    pub fn position_named(&self, action: &str) -> Option<u8> {
        let key = action_key(action);
        self.keys.iter().position(|known| *known == key).map(|position| position as u8)
    }

    /// The attempt that is written `action_party` or `party.action`, or as an action of one owner.
    fn attempt_named(&self, text: &str) -> Option<Fact> {
        let owned = |party: Party, action: &str| {
            self.position_named(action)
                .filter(|&at| self.automaton.owners(at).contains(party))
                .map(|at| Fact::attempt(party, at))
        };
        let owners = self
            .position_named(text)
            .map(|position| self.automaton.owners(position))
            .unwrap_or_default();
        if owners.iter().count() == 1 {
            return owned(owners.iter().next()?, text);
        }
        // No name of an attempt is longer, and each underscore costs a pass over it.
        let mut underscores = text.match_indices('_').filter(|_| text.len() < 1024);
        let suffixed = underscores
            .find_map(|(at, _)| owned(party_named(self.automaton, &text[at + 1..])?, &text[..at]));
        suffixed.or_else(|| {
            text.split_once('.')
                .and_then(|(party, action)| owned(party_named(self.automaton, party)?, action))
        })
    }

    fn without_prefix<'n>(&self, name: &'n str) -> Option<&'n str> {
        let (start, rest) = name.split_at_checked(self.options.prefix.len())?;
        (start.to_lowercase() == self.options.prefix.to_lowercase()).then_some(rest)
    }

    /// The indices of the `names` that `name` stands for: as it is, after the prefix, or in another case.
    pub fn find(&self, name: &str, names: &[&str]) -> Vec<usize> {
        let prefixed = format!("{}{name}", self.options.prefix);
        let tests: [&dyn Fn(&str) -> bool; 4] = [
            &|known| known == name,
            &|known| known == prefixed,
            &|known| without_range(known).eq_ignore_ascii_case(name),
            &|known| without_range(known).eq_ignore_ascii_case(&prefixed),
        ];
        let mut found = tests
            .iter()
            .map(|test| (0..names.len()).filter(|&index| test(names[index])).collect::<Vec<_>>());
        found.find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// For each that is wanted, the indices of the `names` that it could be.
    pub fn locate(&self, names: &[&str]) -> Vec<Vec<usize>> {
        let attempts: Vec<Option<Fact>> = names
            .iter()
            .map(|name| self.attempt_named(without_range(self.without_prefix(name)?)))
            .collect();
        let locate = |wanted: &Wanted| match &wanted.name {
            Some(name) => self.find(name, names),
            None => (0..names.len()).filter(|&index| attempts[index] == wanted.attempt).collect(),
        };
        self.wanted.iter().map(locate).collect()
    }

    /// The indices of what is required and was not found.
    pub fn missing(&self, is_found: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.wanted.len())
            .filter(|&index| self.wanted[index].is_required && !is_found(index))
            .collect()
    }

    /// The `names` that are most likely meant, nearest first.
    pub fn nearest(&self, index: usize, names: &[&str]) -> Vec<usize> {
        let leaf = |name: &str| {
            action_key(
                without_range(self.without_prefix(name).unwrap_or(name))
                    .rsplit(['.', '/'])
                    .next()
                    .unwrap_or(name),
            )
        };
        let Wanted { name, attempt, .. } = &self.wanted[index];
        let action = attempt
            .filter(|_| name.is_none())
            .map(|attempt| action_key(self.automaton.action_name(attempt.position())));
        let label = self.label(index);
        let leaves = names.iter().map(|name| leaf(name)).collect::<Vec<_>>();
        // First the nearest last part, since long scopes in common make any two names look close.
        let closest =
            nearest(&leaf(&label), &leaves.iter().map(String::as_str).collect::<Vec<_>>())
                .map(|at| &leaves[at]);
        let part = action.unwrap_or(leaf(&label));
        let mut found: Vec<usize> = (0..names.len())
            .filter(|&at| {
                Some(&leaves[at]) == closest || (part.len() > 1 && leaves[at].contains(&part))
            })
            .collect();
        let shared = |at: usize| {
            names[at]
                .bytes()
                .zip(label.bytes())
                .take_while(|(own, other)| own.eq_ignore_ascii_case(other))
                .count()
        };
        found.sort_by_key(|&at| {
            (
                Some(&leaves[at]) != closest,
                !leaves[at].ends_with(&part),
                std::cmp::Reverse(shared(at)),
                names[at].len(),
            )
        });
        found.truncate(3);
        found
    }

    /// For each attempt that is `missing` and was looked for by its name, the option to add.
    pub fn mends(&self, missing: &[usize], names: &[&str]) -> String {
        let mut lines = Vec::new();
        let mut unmatched = Vec::new();
        for &index in missing.iter().filter(|&&index| self.wanted[index].name.is_none()) {
            let attempt = self.wanted[index]
                .attempt
                .map(|attempt| self.attempt_text(attempt))
                .unwrap_or_default();
            let near: Vec<String> = self
                .nearest(index, names)
                .into_iter()
                .map(|at| crate::report::printable(names[at], 200, '?'))
                .collect();
            match &near[..] {
                [] => unmatched.push(attempt),
                [first, others @ ..] => {
                    let others = if others.is_empty() {
                        String::new()
                    } else {
                        format!(" (also near: {})", others.join(", "))
                    };
                    let is_low = action_key(first).ends_with(&format!("{}n", action_key(&attempt)));
                    let map = if is_low {
                        format!("'{attempt}=!{first}'")
                    } else {
                        format!("{attempt}={first}")
                    };
                    lines.push(format!(
                        "  for `{attempt}`, add `--map {map}`{others}, or `--absent {attempt}`"
                    ));
                }
            }
        }
        if lines.len() > 1 && self.options.prefix.is_empty() {
            lines.push("  names that begin alike can share a `--prefix`".into());
        }
        if let Some(first) = unmatched.first() {
            lines.push(format!(
                "  add `--map {first}=NAME`, or for what the design lacks, `--absent {}`",
                unmatched.join(",")
            ));
        }
        lines.iter().map(|line| format!("\n{line}")).collect()
    }
}

/// A name without a closing `[7:0]`.
fn without_range(name: &str) -> &str {
    match name.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')) {
        Some((base, range)) if range.contains(':') => base.trim_end(),
        _ => name,
    }
}
