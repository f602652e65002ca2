//! Random values for the generated parties' attempts, biased toward those that tend to expose bugs.

use std::rc::Rc;

use cdl_core::__private::description::{Automaton, ValueType};
use cdl_core::__private::monitor::{ABSENT, Bindings, Fact, Facts, intern, is_bytes};
use fastrand::Rng;

use super::bytes::BytesGenerator;
use super::history::{MessagePlace, ValueHistory};
use super::memory::MemorySampler;
use crate::judge::setup::{Setup, Value};
use crate::judge::step::RawStep;

/// The most bits of values that an `ActionSet` holds.
const SET_BITS: usize = 512;

/// The values of a run that new values can be derived from.
#[derive(Clone, Copy)]
pub(in crate::simulate) struct ValueContext<'c> {
    /// The contract's memory.
    pub cells: &'c [i128],
    pub last_step: &'c RawStep,
    pub history: &'c ValueHistory,
    /// The bound values of the copy whose condition is being met, if any.
    pub bindings: Bindings<'c>,
}

/// Draws the values of attempts: from the user's list if there is one, and otherwise from the whole type.
pub(in crate::simulate) struct ValueGenerator<'a> {
    automaton: Automaton<'a>,
    setup: &'a Setup,
    /// The generated parties' attempts that carry a value.
    valued: Box<[Fact]>,
    /// Whether those attempts could together be too wide for an `ActionSet`.
    pub may_be_too_wide: bool,
    /// The numbers that the contract mentions.
    pub(super) constants: Vec<i128>,
    pub(super) bytes: BytesGenerator,
    pub(super) memory: MemorySampler<'a>,
    /// The generated parties' messages that are sometimes copied whole from earlier in the run.
    pub(super) repeatable: Vec<MessagePlace>,
    /// The messages that each run's history must keep for that.
    kept_messages: Option<Rc<[MessagePlace]>>,
}

impl<'a> ValueGenerator<'a> {
    /// `open` holds the attempts that the generated parties may make.
    pub(super) fn new(automaton: Automaton<'a>, setup: &'a Setup, open: Facts) -> Self {
        let valued: Box<[Fact]> =
            open.iter().filter(|fact| !automaton.value_type(fact.position()).is_plain()).collect();
        let repeatable = repeatable_messages(automaton, open);
        let needs_history = repeatable.iter().any(|place| !place.of.is_packed());
        Self {
            automaton,
            setup,
            may_be_too_wide: valued
                .iter()
                .map(|fact| usize::from(automaton.value_type(fact.position()).width))
                .sum::<usize>()
                > SET_BITS,
            valued,
            constants: automaton.numbers().filter(|&number| !is_bytes(number)).collect(),
            bytes: BytesGenerator::new(automaton),
            memory: MemorySampler::new(automaton),
            repeatable,
            kept_messages: needs_history.then(|| MessagePlace::all_hashed(automaton)),
        }
    }

    /// The history of a run that has no steps yet.
    pub fn new_history(&self) -> ValueHistory {
        ValueHistory::new(self.kept_messages.clone())
    }

    /// Whether the contract matches values across actions, as keys of a map or as whole messages.
    pub fn links_fields(&self) -> bool {
        self.memory.has_maps() || !self.repeatable.is_empty()
    }

    /// The values that the user listed for an attempt, if any.
    #[inline]
    pub fn listed(&self, attempt: Fact) -> Option<&'a [Value]> {
        self.setup.values(attempt.position())
    }

    /// The type of an attempt's whole value.
    #[inline]
    pub(super) fn type_of(&self, attempt: Fact) -> &'static ValueType {
        let (slots, position) = (self.automaton.binding.slots, attempt.position() as usize);
        if position < slots.len() { &slots[position].of } else { &ValueType::PLAIN }
    }

    /// The value that `step` has for an attempt.
    pub(super) fn value_in(&self, step: &RawStep, attempt: Fact) -> Value {
        (0..self.type_of(attempt).count).map(|index| step.get(attempt.scalar(index))).collect()
    }

    /// Whether a generated party may make `attempt` with this value.
    pub(super) fn allows(&self, attempt: Fact, value: &Value) -> bool {
        self.listed(attempt)
            .map_or_else(|| self.type_of(attempt).accepts(value), |listed| listed.contains(value))
    }

    /// The value of an attempt of `step` with one `scalar` changed, if a generated party may have that value.
    pub fn with_scalar(&self, step: &RawStep, scalar: Fact, new: i128) -> Option<Value> {
        let (attempt, index) = scalar.split();
        let mut value = self.value_in(step, attempt);
        set_scalar(self.type_of(attempt), &mut value, index, new);
        (value[index] == new && self.allows(attempt, &value)).then_some(value)
    }

    /// The value of an attempt of `step` with one message in it changed to the one that the contract sees
    /// as `whole`, if that message is known and a generated party may have it.
    pub(super) fn with_message(
        &self,
        step: &RawStep,
        place: MessagePlace,
        whole: i128,
        history: &ValueHistory,
    ) -> Option<Value> {
        let mut value = self.value_in(step, place.attempt);
        for (index, scalar) in history.unpack(place.of, whole, step)?.into_iter().enumerate() {
            set_scalar(self.type_of(place.attempt), &mut value, place.first + index, scalar);
        }
        self.allows(place.attempt, &value).then_some(value)
    }

    /// Gives a value to each generated attempt of `step` that carries one.
    #[inline]
    pub(super) fn fill(&self, step: &mut RawStep, context: &ValueContext<'_>, rng: &mut Rng) {
        let mut valued = &*self.valued;
        while let &[attempt, ref later @ ..] = valued {
            if step.attempts.contains(attempt) {
                self.attempt(attempt, step, *context, rng);
            }
            valued = later;
        }
    }

    /// Removes random attempts with containers until the generated values of `step` fit one `ActionSet`,
    /// since no agent could send more, and no report could return it.
    pub(super) fn trim(&self, step: &mut RawStep, rng: &mut Rng) {
        let mut made: Vec<Fact> =
            self.valued.iter().copied().filter(|&fact| step.attempts.contains(fact)).collect();
        let width = |fact: Fact| usize::from(self.type_of(fact).width);
        let mut total: usize = made.iter().copied().map(width).sum();
        made.retain(|&fact| has_containers(self.type_of(fact)));
        while total > SET_BITS && !made.is_empty() {
            let removed = made.swap_remove(rng.usize(..made.len()));
            step.set(removed, ABSENT);
            total -= width(removed);
        }
    }

    /// Adds an attempt to `step`, with a listed value, or else with each scalar drawn independently.
    pub(super) fn attempt(
        &self,
        attempt: Fact,
        step: &mut RawStep,
        context: ValueContext<'_>,
        rng: &mut Rng,
    ) {
        if let Some(listed) = self.listed(attempt) {
            return step.set_value(attempt, listed[rng.usize(..listed.len())].iter().copied());
        }
        let of = self.type_of(attempt);
        if of.is_extended() {
            let mut draw = |index| {
                let is_none = of.starts_option(index) && rng.u8(..4) == 0;
                if is_none { ABSENT } else { self.draw(attempt.scalar(index), context, rng) }
            };
            let mut value: Value = (0..of.count).map(&mut draw).collect();
            of.normalize(&mut value);
            step.set_value(attempt, value);
        } else {
            step.attempts.set(attempt, true);
            let mut index = 0;
            while index < of.count {
                step.set_scalar(
                    attempt.scalar(index),
                    self.draw(attempt.scalar(index), context, rng),
                );
                index += 1;
            }
        }
        if !self.repeatable.is_empty() {
            self.repeat_messages(attempt, step, context, rng);
        }
    }

    /// Sometimes replaces a message in an attempt with one from the contract's memory.
    fn repeat_messages(
        &self,
        attempt: Fact,
        step: &mut RawStep,
        context: ValueContext<'_>,
        rng: &mut Rng,
    ) {
        // Fields that are drawn independently would hardly ever match a remembered message.
        for &place in self.repeatable.iter().filter(|place| place.attempt == attempt) {
            let whole = match rng.u8(..4) {
                0 => self.memory.key(context.cells, rng),
                1 => self.memory.one(context.cells, rng),
                _ => None,
            };
            if let Some(value) =
                whole.and_then(|whole| self.with_message(step, place, whole, context.history))
            {
                step.set_value(attempt, value);
            }
        }
    }

    /// Draws one scalar. Most draws are boundary values, or are related to the contract or to the run.
    pub(super) fn draw(&self, scalar: Fact, context: ValueContext<'_>, rng: &mut Rng) -> i128 {
        let (attempt, index) = scalar.split();
        let of = self.type_of(attempt).scalar_type(index);
        if !of.variants.is_empty() {
            return rng.u32(..of.variants.len() as u32).into();
        } else if self.memory.has_maps()
            && rng.u8(..4) == 0
            && let Some(key) = self.memory.key(context.cells, rng).filter(|&key| of.holds(key))
        {
            return key;
        } else if of.is_bytes() {
            return self.draw_bytes(of, context, rng);
        }
        // A counter that starts a little below a boundary crosses it within a run.
        let near = |value: i128, rng: &mut Rng| {
            let reach = [1, 1, 4, 32][rng.usize(..4)];
            value.saturating_add(rng.i128(-reach..=reach))
        };
        let bits = (of.max + 1).ilog2().max(1);
        let notable = match rng.u8(..17) {
            0 => Some(0),
            1 => Some(of.min + rng.i128(0..=1)),
            2 => Some(of.max - rng.i128(0..=1)),
            3 | 4 => rng
                .choice(&self.constants)
                .map(|constant| constant.saturating_add(rng.i128(-1..=1))),
            5 => self.memory.one(context.cells, rng),
            6 => Some(context.last_step.get(scalar)),
            7 => Some(rng.i128(0..8)),
            8 => Some(rng.i128(of.min..=of.max) >> rng.u32(..bits)),
            9 => Some(
                near(1 << rng.u32(..bits), rng) * if of.min < 0 && rng.bool() { -1 } else { 1 },
            ),
            10 => Some(near(of.min + (of.max - of.min + 1) / 2, rng)),
            11 => Some(near(if rng.bool() { of.max } else { of.min }, rng)),
            12 | 13 => rng.choice(context.history.recent()).map(|&recent| near(recent, rng)),
            _ => None,
        };
        notable.filter(|&value| of.holds(value)).unwrap_or_else(|| rng.i128(of.min..=of.max))
    }

    /// Draws text or bytes: the empty value, a literal of the contract, a value of the run, or a random one.
    fn draw_bytes(&self, of: &ValueType, context: ValueContext<'_>, rng: &mut Rng) -> i128 {
        let notable = match rng.u8(..16) {
            0 => Some(intern(b"")),
            1..=3 => rng.choice(&self.bytes.literals).copied(),
            4..=6 => rng.choice(context.history.recent()).copied(),
            7 => self.memory.one(context.cells, rng),
            _ => None,
        };
        notable.filter(|&value| of.holds(value)).unwrap_or_else(|| self.bytes.random(of.kind, rng))
    }
}

/// Whether a type has text, bytes, an `Option` or an array in it. Released simulations must keep their runs,
/// so the ways of drawing values that came with those types apply only to them.
pub(super) fn has_containers(of: &ValueType) -> bool {
    of.is_extended() || of.is_array || of.fields.iter().any(|field| has_containers(&field.of))
}

/// The messages of the `open` attempts that an unknown reads whole.
///
/// In a contract that remembers no message, only those for which [`has_containers`] holds.
fn repeatable_messages(automaton: Automaton<'_>, open: Facts) -> Vec<MessagePlace> {
    let is_message = |of: &ValueType| of.as_scalar().is_none();
    let mut types = automaton.memory().map(|memory| automaton.memory_types(&memory));
    let remembers_messages =
        types.any(|types| types.keys.into_iter().chain(types.values).any(is_message));
    let mut leaves = Vec::new();
    for fact in automaton.unknowns() {
        automaton.leaves_under(automaton.unknown(fact).operand, &mut |leaf| leaves.push(leaf));
    }
    leaves.sort_unstable();
    leaves.dedup();
    let places = leaves.into_iter().filter_map(|leaf| automaton.part_of(leaf));
    places
        .filter(|&(attempt, _, of)| open.contains(attempt) && is_message(of))
        .filter(|&(_, _, of)| remembers_messages || has_containers(of))
        .map(|(attempt, first, of)| MessagePlace { attempt, first, of })
        .collect()
}

/// Sets one scalar of a value of type `of`. Each `None` around the scalar becomes a `Some`, unless `new` is
/// absent.
fn set_scalar(of: &ValueType, value: &mut [i128], index: usize, new: i128) {
    let was_absent = std::mem::replace(&mut value[index], new) == ABSENT;
    if !was_absent && new != ABSENT {
        return;
    }
    // Turn every earlier `None` into a `Some`, and then turn back those that are not around the scalar.
    let is_opened =
        |&start: &usize| new != ABSENT && of.starts_option(start) && value[start] == ABSENT;
    let opened: Vec<usize> = (0..index).filter(is_opened).collect();
    for &start in &opened {
        value[start] = if of.scalar_type(start).is_bytes() { intern(b"") } else { 0 };
    }
    for start in opened {
        let mut closed = value.to_vec();
        closed[start] = ABSENT;
        of.normalize(&mut closed);
        if closed[index] == new {
            value[start] = ABSENT;
        }
    }
    of.normalize(value);
}

#[cfg(test)]
mod tests {
    use cdl_core::Action as _;
    use cdl_macros::{Action, Payload};

    use super::*;

    #[derive(Payload, Clone, Copy)]
    struct Pair {
        left: u8,
        right: u8,
    }

    #[derive(Action, Clone, Copy)]
    enum Io {
        Two { first: Option<Pair>, second: Option<Pair> },
    }

    #[test]
    fn setting_a_field_opens_only_the_option_around_it() {
        let (of, mut value) = (&Io::__SLOTS[0].of, [ABSENT; 4]);
        set_scalar(of, &mut value, 3, 7);
        assert_eq!(value, [ABSENT, ABSENT, 0, 7]);
        set_scalar(of, &mut value, 0, 5);
        assert_eq!(value, [5, 0, 0, 7]);
        set_scalar(of, &mut value, 2, ABSENT);
        assert_eq!(value, [5, 0, ABSENT, ABSENT]);
    }
}
