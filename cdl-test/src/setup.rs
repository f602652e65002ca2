//! What a search and a simulation are both told: who plays whom, which values, and which doubts to
//! let go.

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{Fact, Facts, position_made_by};
use cdl_core::{Action, Blame, Party, Payload};

use crate::suggest::suggestion;

/// The most values for one action.
pub(crate) const MAX_VALUES: usize = 1 << 16;

#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    /// The values that missing parties try, by the position of the action.
    values: Vec<(u8, Vec<i128>)>,
    pub allowed: Vec<String>,
}

impl Setup {
    pub fn set_values<A: Action, V: Payload>(
        &mut self,
        variant: impl Fn(V) -> A,
        values: impl IntoIterator<Item = V>,
    ) {
        let position = position_made_by(variant);
        let mut seen = rustc_hash::FxHashSet::default();
        let mut numbers: Vec<i128> =
            values.into_iter().take(MAX_VALUES + 1).map(V::__number).collect();
        if numbers.len() <= MAX_VALUES {
            numbers.retain(|&number| seen.insert(number));
        }
        self.values.retain(|known| known.0 != position);
        self.values.push((position, numbers));
    }

    pub fn values(&self, position: u8) -> Option<&[i128]> {
        self.values.iter().find(|known| known.0 == position).map(|known| &known.1[..])
    }

    /// What the parties that are not `given` may attempt.
    pub fn open(&self, automaton: Automaton<'_>, given: Blame) -> Facts {
        let has_a_value =
            |fact: &Fact| self.values(fact.position()).is_none_or(|values| !values.is_empty());
        (automaton.attemptable() & !Facts::by(given)).iter().filter(has_a_value).collect()
    }

    /// The parties that `names` stand for, or what is wrong with them or with the settings.
    pub fn seats<'n>(
        &self,
        automaton: Automaton<'_>,
        names: impl IntoIterator<Item = &'n str>,
    ) -> Result<Vec<Party>, String> {
        let (known, mut seats): (Vec<&str>, _) =
            (automaton.parties().map(|party| automaton.party_suffix(party)).collect(), Vec::new());
        for name in names {
            let name = name.strip_prefix("r#").unwrap_or(name);
            let party = automaton.party_named(name).ok_or_else(|| {
                format!("the contract has no party `{name}`{}", suggestion(name, &known))
            })?;
            if seats.contains(&party) {
                return Err(format!(
                    "{} is given twice: give each party one agent",
                    automaton.party_label(party)
                ));
            }
            seats.push(party);
        }
        if seats.is_empty() {
            return Err(format!(
                "no party is given: name an agent for one of {}, as in `{} = agent`",
                known.join(", "),
                known[0]
            ));
        }
        let mut clauses: Vec<&str> = automaton.clause_names().collect();
        // A doubt that is about no norm offers the name of its action or its `var`.
        clauses.extend(automaton.binding.names);
        clauses.extend(automaton.memory().filter_map(|memory| memory.name.split('#').next()));
        clauses.sort_unstable();
        clauses.dedup();
        if let Some(name) = self.allowed.iter().find(|name| !clauses.contains(&name.as_str())) {
            return Err(format!(
                "`allow` names `{name}`, which is no clause of the contract{}",
                suggestion(name, &clauses)
            ));
        } else if let Some(long) = self.values.iter().find(|known| known.1.len() > MAX_VALUES) {
            return Err(format!(
                "`values` passes the limit of {MAX_VALUES} for `{}`: two or three usually show a fault",
                automaton.action_name(long.0)
            ));
        }
        Ok(seats)
    }
}

/// For the methods that take two agents.
pub(crate) fn require_two(automaton: Automaton<'_>) -> Result<(), String> {
    match automaton.parties().len() {
        2 => Ok(()),
        count => Err(format!(
            "this contract has {count} parties, but two agents are given: name each with `assert_keeps!` or `with`"
        )),
    }
}

/// The values that a search tries for each variant. None where there are too many to try unasked.
pub(crate) struct Choices(Vec<Option<Vec<i128>>>);

impl Choices {
    pub fn new(automaton: Automaton<'_>, setup: &Setup) -> Self {
        let all = |position| {
            let of = automaton.value_type(position);
            (of.max - of.min < 256).then(|| (0..=of.max).chain(of.min..0).collect())
        };
        Self(
            (0..automaton.binding.names.len() as u8)
                .map(|position| setup.values(position).map(Vec::from).or_else(|| all(position)))
                .collect(),
        )
    }

    #[inline]
    pub fn of(&self, fact: Fact) -> Option<&[i128]> {
        self.0[usize::from(fact.position())].as_deref()
    }
}

/// Why a search cannot try the values of this attempt.
pub(crate) fn too_wide(automaton: Automaton<'_>, fact: Fact) -> String {
    let name = automaton.action_name(fact.position());
    let of = automaton.value_type(fact.position()).name;
    let capitalised = |word: &str| {
        word.chars()
            .take(1)
            .flat_map(char::to_uppercase)
            .chain(word.chars().skip(1))
            .collect::<String>()
    };
    format!(
        "`{name}` carries a `{of}`, which has too many values for a missing party to try\n\
         Choose some, as in `Checker::new(contract).values(YourEnum::{}, [0, 1])`, or use `Simulator`.",
        name.split('_').map(capitalised).collect::<String>()
    )
}
