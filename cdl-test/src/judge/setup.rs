//! The settings that a search and a simulation share: which values generated parties try, the period, and
//! which doubts are allowed.

use std::time::Duration;

use cdl_core::__private::description::{
    Ageing, Automaton, OperandKind, OwnedAutomaton, Parties, ScalarKind, Template, ValueType,
};
use cdl_core::__private::monitor::{Fact, Facts, Time, position_made_by, position_of};
use cdl_core::{Action, Party, Payload};

use crate::judge::SharedAutomaton;
use crate::judge::question::QuestionKind;
use crate::judge::step::{RawStep, scalars_of};
use crate::util::suggest::suggestion;

/// The most values for one action.
pub(crate) const MAX_VALUES: usize = 1 << 16;

/// The most values of a type that a search tries when the user lists none.
const MAX_UNLISTED_VALUES: usize = 256;

/// The scalars of one value.
pub(crate) type Value = Box<[i128]>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    /// The values that generated parties try, by the position of the action.
    values: Vec<(u8, Vec<Value>)>,
    /// The names that were passed to `allow`.
    pub allowed: Vec<String>,
    /// The names of the parties that attempt at most one action in a step, if they are generated.
    pub one_at_a_time: Vec<String>,
    /// The time from each step to the next.
    pub period: Option<Time>,
    /// The agents' steps that the two stages of an assertion may take together.
    pub budget: Option<u64>,
    /// The patience of the second stage.
    pub patience: Option<usize>,
}

impl Setup {
    pub fn set_values<A: Action, V: Payload>(
        &mut self,
        variant: impl Fn(V) -> A,
        values: impl IntoIterator<Item = V>,
    ) {
        let position = position_made_by(&variant);
        self.set(position, values.into_iter().map(|value| scalars_of(variant(value)).collect()));
    }

    /// Sets the values of each variant that is among the `actions`.
    pub fn set_actions<A: Action>(&mut self, actions: impl IntoIterator<Item = A>) {
        let actions: Vec<A> = actions.into_iter().take(64 * (MAX_VALUES + 1)).collect();
        let variants = actions.iter().fold(0, |all, action| all | action.__mask());
        for position in (0..64).filter(|position| variants >> position & 1 != 0) {
            let own = actions.iter().filter(|&&action| position_of(action) == position);
            if !A::__SLOTS[usize::from(position)].of.is_plain() {
                self.set(position, own.map(|&action| scalars_of(action).collect()));
            }
        }
    }

    /// Sets the values of the variant at `position`, without repeats.
    pub fn set(&mut self, position: u8, values: impl Iterator<Item = Value>) {
        let mut values: Vec<Value> = values.take(MAX_VALUES + 1).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        if values.len() <= MAX_VALUES {
            values.retain(|value| seen.insert(value.clone()));
        }
        self.values.retain(|known| known.0 != position);
        self.values.push((position, values));
    }

    /// A copy of the contract with the period filled in. It is an error if the contract needs a period and
    /// has none.
    ///
    /// Beside a handler, `within 0s` means "before the next ordinary step", which holds for any period. So
    /// `has_handler` is asked only if the user gave no period and every span is `0s`.
    pub fn timed_contract(
        &self,
        automaton: Automaton<'_>,
        has_handler: impl FnOnce() -> bool,
    ) -> Result<SharedAutomaton, String> {
        let mut period = self.period;
        if automaton.has_spans() && period.is_none() {
            let is_instant = |template: Template| {
                template.ageing == Ageing::Never
                    || template.span.kind() == OperandKind::Number
                        && automaton.value_of(template.span, &mut &RawStep::default(), &[])
                            == Some(0)
            };
            if !(automaton.templates().all(|id| is_instant(automaton.template(id)))
                && has_handler())
            {
                return Err(
                    "the contract has a span of time, such as `within 2s`, so the check must \
                     know how long a step takes\n\
                     Set that on the `Checker` or `Simulator`, as in \
                     `.period(Duration::from_millis(100))`."
                        .into(),
                );
            }
            period = Some(Duration::from_secs(1).into());
        }
        Ok(SharedAutomaton::new(OwnedAutomaton::new(automaton).with_period(period)))
    }

    /// The values that were listed for an action, if any were.
    pub fn values(&self, position: u8) -> Option<&[Value]> {
        self.values.iter().find(|known| known.0 == position).map(|known| &known.1[..])
    }

    /// The parties that are not `given`, and attempt at most one action in a step.
    pub fn single(&self, automaton: Automaton<'_>, given: Parties) -> Parties {
        let parties = self.one_at_a_time.iter().filter_map(|name| automaton.party_named(name));
        parties.filter(|&party| !given.contains(party)).collect()
    }

    /// What the parties that are not `given` may attempt.
    pub fn open(&self, automaton: Automaton<'_>, given: Parties) -> Facts {
        let has_a_value =
            |fact: &Fact| self.values(fact.position()).is_none_or(|values| !values.is_empty());
        (automaton.attemptable() & !Facts::by(given)).iter().filter(has_a_value).collect()
    }

    /// The parties for which agents are given under these `names`, in the same order.
    ///
    /// The error says what is wrong with the names, or with another setting.
    pub fn given_parties<'n>(
        &self,
        automaton: Automaton<'_>,
        kind: QuestionKind,
        names: impl IntoIterator<Item = &'n str>,
    ) -> Result<Vec<Party>, String> {
        let count = automaton.parties().len();
        if kind == QuestionKind::Complies && count != 2 {
            return Err(format!(
                "this contract has {count} parties, but this check takes exactly two agents: \
                 use `assert_keeps!` or `with`, which name the party of each agent"
            ));
        }
        let mut given = Vec::new();
        for name in names {
            let party = find_party(automaton, name)?;
            if given.contains(&party) {
                let label = automaton.party_label(party);
                return Err(format!("{label} is given twice: give each party one agent"));
            }
            given.push(party);
        }
        let known = party_names(automaton);
        if let Some(name) =
            self.one_at_a_time.iter().find(|name| automaton.party_named(name).is_none())
        {
            let hint = suggestion(name, &known);
            return Err(format!(
                "`one_at_a_time` names `{name}`, which is not a party of the contract{hint}"
            ));
        } else if given.is_empty() {
            return Err(format!(
                "no agent is given: give one for at least one of {}, as in `{} = agent`",
                known.join(", "),
                known[0]
            ));
        }
        self.check_allowed_and_values(automaton)?;
        Ok(given)
    }

    fn check_allowed_and_values(&self, automaton: Automaton<'_>) -> Result<(), String> {
        let mut names: Vec<&str> = automaton.clause_names().collect();
        // A doubt that is not about a norm is silenced by the name of its action or its `var`.
        names.extend(automaton.binding.names);
        names.extend(automaton.covers().map(|cover| cover.name));
        names.extend(automaton.memory().filter_map(|memory| memory.name.split('#').next()));
        names.sort_unstable();
        names.dedup();
        if let Some(name) = self.allowed.iter().find(|name| !names.contains(&name.as_str())) {
            let hint = suggestion(name, &names);
            return Err(format!(
                "`allow` names `{name}`, which is not a clause, cover, action or variable of \
                 the contract{hint}"
            ));
        }
        match self.values.iter().find(|(_, values)| values.len() > MAX_VALUES) {
            Some(&(position, _)) => Err(format!(
                "`values` passes the limit of {MAX_VALUES} values for `{}`: two or three are \
                 usually enough to find a bug",
                automaton.action_name(position)
            )),
            None => Ok(()),
        }
    }
}

fn party_names(automaton: Automaton<'_>) -> Vec<&str> {
    automaton.parties().map(|party| automaton.party_suffix(party)).collect()
}

/// The party with this name or number. The name may be a raw identifier, as a macro passes it.
pub(crate) fn find_party(automaton: Automaton<'_>, name: &str) -> Result<Party, String> {
    let name = name.strip_prefix("r#").unwrap_or(name);
    automaton.party_named(name).ok_or_else(|| {
        let hint = suggestion(name, &party_names(automaton));
        format!("the contract has no party `{}`{hint}", name.escape_debug())
    })
}

/// What a search tries for the generated parties.
pub(crate) struct Choices {
    /// The values of each variant. None if the type has too many to try and the user listed none.
    values: Vec<Option<Vec<Value>>>,
    /// The parties that attempt at most one action in a step.
    pub single: Parties,
}

impl Choices {
    pub fn new(automaton: Automaton<'_>, setup: &Setup) -> Self {
        let all = |position| {
            let values = automaton.value_type(position).all_values(MAX_UNLISTED_VALUES)?;
            Some(values.into_iter().map(Value::from).collect())
        };
        let listed = |position| setup.values(position).map(Vec::from).or_else(|| all(position));
        Self {
            values: (0..automaton.binding.names.len() as u8).map(listed).collect(),
            single: setup.single(automaton, Parties::default()),
        }
    }

    #[inline]
    pub fn of(&self, fact: Fact) -> Option<&[Value]> {
        self.values[usize::from(fact.position())].as_deref()
    }
}

/// Why a search cannot try the values of this attempt.
pub(crate) fn too_wide(automaton: Automaton<'_>, fact: Fact) -> String {
    let name = automaton.action_name(fact.position());
    let of = automaton.value_type(fact.position()).name;
    if automaton.value_type(fact.position()).has_fields() {
        return format!(
            "the fields of `{name}` have too many values for a generated party to try them all\n\
             List some whole actions to try, as in `Checker::new(contract).trying([...])`, or \
             use a `Simulator`."
        );
    }
    let capitalised = |word: &str| {
        word.chars()
            .take(1)
            .flat_map(char::to_uppercase)
            .chain(word.chars().skip(1))
            .collect::<String>()
    };
    let example = match automaton.value_type(fact.position()) {
        ValueType { is_optional: true, .. } => "[None, Some(...)]",
        ValueType { kind: ScalarKind::Text, .. } => r#"[Text::new(""), Text::new("ab")]"#,
        ValueType { kind: ScalarKind::Blob, .. } => r#"[Blob::new(b""), Blob::new(b"ab")]"#,
        ValueType { kind: ScalarKind::Number, .. } => "[0, 1]",
    };
    format!(
        "`{name}` carries a `{of}`, which has too many values for a generated party to try them \
         all\n\
         List some to try, as in `Checker::new(contract).values(YourEnum::{}, {example})`, or \
         use a `Simulator`.",
        name.split('_').map(capitalised).collect::<String>()
    )
}
