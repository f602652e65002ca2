//! The features that steer a guided simulation. A feature is one coarse observation of a run, such as a
//! table's state or a queue's length. Each is kept with the shortest way to reach it.

use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::__private::monitor::{ABSENT, StateId, byte_len, is_bytes};
use cdl_core::__private::symbolic::TableId;
use cdl_core::Party;
use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::result::{Checkpoint, RunResult};
use super::running_agent::RunningAgent;
use super::scheduler::{Recipe, Segment};
use crate::doubts::Covers;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;

/// Features are not collected after this many steps of a run.
const MAX_DEPTH: usize = 4096;
/// A guided run starts from the least visited of this many random features.
const TOURNAMENT: usize = 8;
/// Numbers below this have a bucket each.
const EXACT_BELOW: usize = 8;

/// The kinds of thing that are observed. Each has a quota, so that a noisy one cannot crowd out the others.
#[derive(Clone, Copy)]
enum FeatureSource {
    Table,
    Attempts,
    Memory,
    Cover,
    Hint,
}

/// The most features of each source, in the order of [`FeatureSource`]. They add up to 4,096.
const QUOTAS: [usize; 5] = [1024, 512, 1024, 256, 1280];

/// The start of a run, up to the step in which it reached a feature.
#[derive(Clone)]
pub(super) struct Prefix {
    recipe: Recipe,
    /// The number of ordinary steps.
    pub steps: usize,
    /// What a repetition of the prefix must reach.
    pub checkpoint: Checkpoint,
}

impl Prefix {
    /// The recipe of a run that repeats this prefix, and then draws from `seed`.
    pub fn continued(&self, seed: u64) -> Recipe {
        let kept = self.recipe.iter().copied().take_while(|segment| segment.start < self.steps);
        kept.chain([Segment { start: self.steps, seed }]).collect()
    }
}

struct Feature {
    prefix: Prefix,
    /// How many runs reached the feature or started from it.
    visits: usize,
    /// The number of the last run that reached it.
    last_run: usize,
}

/// Recognises most values that one observable has already had in a run, which saves looking them up.
#[derive(Clone, Copy, Default)]
struct RepeatFilter {
    /// A bit for each value below 64.
    small: u64,
    /// The latest of the other values.
    last: u64,
}

impl RepeatFilter {
    #[inline(always)]
    fn is_new(&mut self, value: u64) -> bool {
        if value >= 64 {
            return std::mem::replace(&mut self.last, value) != value;
        }
        let is_new = self.small >> value & 1 == 0;
        if is_new {
            self.small |= 1 << value;
        }
        is_new
    }
}

/// The features that a simulation has found, and the means to observe those of the current run.
pub(super) struct FeatureTracker {
    features: Vec<Feature>,
    /// The index of each feature, by its observable and its value.
    indices: FxHashMap<(usize, u64), usize>,
    quotas_left: [usize; 5],
    /// For each table and each of its states, the value that is observed.
    state_values: Box<[Box<[u64]>]>,
    /// The cell of each `var`, and of each length of a queue or a map.
    cells: Box<[usize]>,
    /// The recipe of the current run. None while a run is executed again, which must not count twice.
    recipe: Option<Recipe>,
    /// The number of ordinary steps that the current run repeats, which are not observed again.
    repeated_steps: usize,
    run: usize,
    /// One for each observable.
    filters: Box<[RepeatFilter]>,
    /// For each cover, how many steps had reached it when it was last observed.
    cover_steps: Box<[u64]>,
}

/// What a run has come to, after a step that the agents have seen.
pub(super) struct Observation<'o> {
    pub monitor: &'o HeapMonitor<'o>,
    pub step: &'o RawStep,
    pub result: &'o RunResult,
    pub ordinary_steps: usize,
}

impl FeatureTracker {
    pub fn new(automaton: Automaton<'_>) -> Self {
        // The tables, the memory, the open copies, and each party's attempts and hint.
        let observables = automaton.table_count()
            + automaton.memory().count()
            + 1
            + 2 * automaton.parties().len();
        Self {
            features: Vec::new(),
            indices: FxHashMap::default(),
            quotas_left: QUOTAS,
            state_values: automaton.tables().map(|table| state_values(automaton, table)).collect(),
            cells: automaton.memory().map(|memory| memory.cell).collect(),
            recipe: None,
            repeated_steps: usize::MAX,
            run: 0,
            filters: vec![RepeatFilter::default(); observables].into(),
            cover_steps: vec![0; automaton.covers().len()].into(),
        }
    }

    /// Collects the features of the next run, from the start of the last segment of its `recipe` on.
    pub fn begin_run(&mut self, recipe: Recipe) {
        self.repeated_steps = recipe[recipe.len() - 1].start;
        (self.recipe, self.run) = (Some(recipe), self.run + 1);
        self.filters.fill(RepeatFilter::default());
    }

    pub fn end_run(&mut self) {
        (self.recipe, self.repeated_steps) = (None, usize::MAX);
    }

    /// Notes the features of a step. It must be called at the start of each run and after each step.
    /// It uses no iterators, which are slow in an unoptimised build.
    #[inline(always)]
    pub fn observe(
        &mut self,
        seen: &Observation<'_>,
        covers: &Covers,
        agents: &mut [RunningAgent<'_>],
    ) {
        let is_wanted =
            self.repeated_steps < seen.ordinary_steps && seen.ordinary_steps <= MAX_DEPTH;
        if !self.cover_steps.is_empty() {
            self.observe_covers(seen, covers, is_wanted);
        }
        // The observables are numbered in the order in which they are noted.
        let mut observable = if is_wanted { self.observe_contract(seen) } else { 0 };
        let mut agents = agents;
        while let [agent, later @ ..] = agents {
            let environment = agent.input.environment();
            if let (Some(hint), true) = (environment.hint, is_wanted) {
                self.note(FeatureSource::Hint, observable, hint, seen);
            }
            (environment.hint, observable, agents) = (None, observable + 1, later);
        }
    }

    fn observe_covers(&mut self, seen: &Observation<'_>, covers: &Covers, is_wanted: bool) {
        for (cover, (_, steps)) in covers.counts().enumerate() {
            if std::mem::replace(&mut self.cover_steps[cover], steps) != steps && is_wanted {
                self.visit(FeatureSource::Cover, (usize::MAX, cover as u64), seen);
            }
        }
    }

    /// Notes the tables, the attempts and the memory, and returns the number of those observables.
    #[inline(always)]
    fn observe_contract(&mut self, seen: &Observation<'_>) -> usize {
        let (monitor, automaton) = (seen.monitor, seen.monitor.automaton());
        let (states, cells) = (monitor.states(), monitor.cells.as_slice());
        let first_party = states.len();
        let first_cell = first_party + automaton.party_count();
        let mut next = 0;
        while next < first_party {
            let (values, state) = (&self.state_values[next], states[next].index());
            if state < values.len() {
                self.note(FeatureSource::Table, next, values[state], seen);
            }
            next += 1;
        }
        while next < first_cell {
            let attempts = seen.step.attempts[Party::nth(next - first_party)];
            self.note(FeatureSource::Attempts, next, attempts, seen);
            next += 1;
        }
        while next < first_cell + self.cells.len() {
            let value = value_bucket(cells[self.cells[next - first_cell]]);
            self.note(FeatureSource::Memory, next, value, seen);
            next += 1;
        }
        if automaton.has_copies() {
            self.note(FeatureSource::Memory, next, bucket(monitor.copies.len() as u128), seen);
            next += 1;
        }
        next
    }

    #[inline(always)]
    fn note(
        &mut self,
        source: FeatureSource,
        observable: usize,
        value: u64,
        seen: &Observation<'_>,
    ) {
        if self.filters[observable].is_new(value) {
            self.visit(source, (observable, value), seen);
        }
    }

    #[inline(never)]
    fn visit(&mut self, source: FeatureSource, key: (usize, u64), seen: &Observation<'_>) {
        let Some(recipe) = &self.recipe else { return };
        let steps = seen.ordinary_steps;
        let prefix =
            || Prefix { recipe: recipe.clone(), steps, checkpoint: seen.result.checkpoint() };
        if let Some(&index) = self.indices.get(&key) {
            let feature = &mut self.features[index];
            feature.visits +=
                usize::from(std::mem::replace(&mut feature.last_run, self.run) != self.run);
            if steps < feature.prefix.steps {
                feature.prefix = prefix();
            }
        } else if self.quotas_left[source as usize] > 0 {
            self.quotas_left[source as usize] -= 1;
            self.indices.insert(key, self.features.len());
            self.features.push(Feature { prefix: prefix(), visits: 1, last_run: self.run });
        }
    }

    /// The way to a rarely visited feature, which counts as a visit. None if no run has had a feature.
    pub fn choose(&mut self, rng: &mut Rng) -> Option<Prefix> {
        let drawn = (0..TOURNAMENT).filter_map(|_| rng.choice(0..self.features.len()));
        let rarest = drawn.min_by_key(|&index| self.features[index].visits)?;
        self.features[rarest].visits += 1;
        Some(self.features[rarest].prefix.clone())
    }
}

/// What is observed of each state of a table. That is the state itself, unless it counts toward a long
/// deadline: the states with the same norms in force are then numbered in order, and share buckets.
fn state_values(automaton: Automaton<'_>, table: TableId) -> Box<[u64]> {
    // For each set of norms, how many states have had it, and the first state of the latest bucket.
    let mut groups: FxHashMap<Vec<NormId>, (u128, u64)> = FxHashMap::default();
    let value = |state: StateId| {
        let norms: Vec<NormId> = automaton.live(table, state).map(|live| live.norm).collect();
        let is_counting = norms.iter().any(|&norm| automaton.norm(norm).steps > EXACT_BELOW);
        let (count, first) = groups.entry(norms).or_default();
        if !is_counting || *count == 0 || bucket(*count) != bucket(*count - 1) {
            *first = state.index() as u64;
        }
        *count += 1;
        *first
    };
    automaton.states(table).map(value).collect()
}

/// Exact for small numbers, and then two buckets for each power of two.
#[inline]
fn bucket(number: u128) -> u64 {
    if number < EXACT_BELOW as u128 {
        return number as u64;
    }
    let power = number.ilog2();
    2 + 2 * u64::from(power) + (number >> (power - 1) & 1) as u64
}

/// The bucket of a remembered value. Negative numbers have buckets of their own, and text goes by its length.
#[inline]
fn value_bucket(value: i128) -> u64 {
    match value {
        0..8 => value as u64,
        ABSENT => u64::MAX,
        _ if is_bytes(value) => bucket(byte_len(value).unsigned_abs()),
        _ => bucket(value.unsigned_abs()) | u64::from(value < 0) << 32,
    }
}

#[cfg(test)]
mod tests {
    use cdl_core::__private::description::automaton_of;
    use cdl_core::compile;
    use cdl_macros::Action;

    use super::*;

    #[test]
    fn buckets_are_exact_below_eight_and_then_two_for_each_power_of_two() {
        let numbers = [0, 7, 8, 11, 12, 15, 16, 23, 24, 31, 32];
        assert_eq!(numbers.map(bucket), [0, 7, 8, 8, 9, 9, 10, 10, 11, 11, 12]);
        assert_ne!(value_bucket(-3), value_bucket(3));
    }

    #[test]
    fn the_count_of_a_long_deadline_is_put_into_buckets() {
        #[derive(Action, Clone, Copy)]
        enum Wire {
            Req,
            Ack,
        }
        let owned = compile::<Wire>("always(<req_0> must_1(ack_1) within 500)").unwrap();
        let automaton = automaton_of(owned.as_contract());
        let mut values = state_values(automaton, automaton.tables().next().unwrap()).to_vec();
        assert!(values.len() >= 500);
        values.sort_unstable();
        values.dedup();
        assert!((15..30).contains(&values.len()), "{}", values.len());
    }
}
