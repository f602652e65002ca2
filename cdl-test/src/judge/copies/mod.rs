//! The open copies of a run, on the heap. A copy is one instance of the rule under a trigger, with the
//! values that the trigger bound.
//!
//! Start at `IndexedCopies::advance`. The index lets a step touch only the copies that it names or that are
//! due. What a step does to one copy is decided in `cdl-core`, and never here.

mod countdown;
mod duties;
mod group;
mod keys;

use std::collections::BTreeMap;
use std::sync::Arc;

use cdl_core::__private::description::{Ageing, Automaton, TemplateId, Timing};
use cdl_core::__private::monitor::{Attempts, Bindings, Copies, Facts, OpenCopy, StateId, Time};
use cdl_core::__private::symbolic::{Edge, LiveNorm};
use countdown::Countdowns;
pub(crate) use duties::{Duty, WaitScan};
use group::{Due, Group};
use keys::{Keys, MANY_MATCHES, Unnamed};

use crate::judge::step::RawStep;

/// The most copies that are open at once.
pub(crate) const MAX_COPIES: usize = 1_000_000;
/// How many of the copies that one step breaks are kept for the report.
const MAX_BROKEN: usize = 64;
/// With this many copies or fewer, judging all of them is quicker than searching the index.
const FEW_COPIES: usize = 2;

/// A copy's slot in [`IndexedCopies`]. A later copy may reuse the slot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CopyId(u32);

/// The number and the time of a step.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct StepPosition {
    pub step: u64,
    /// The step's line, if it was read from a log.
    pub line: Option<u64>,
    pub time: Time,
}

/// An open copy, with the details that a report needs.
#[derive(Clone)]
pub(crate) struct KeptCopy {
    pub template: TemplateId,
    /// For a copy in a countdown, this is the countdown's first state, which judges each step like the rest.
    pub state: StateId,
    /// For a copy in a countdown, the tick in which it was in the first state, or would have been.
    entered: Option<i64>,
    pub values: Arc<[i128]>,
    /// The step that bound the values.
    pub born: StepPosition,
    /// Whether the step that bound the values would have met the copy's first duty.
    pub was_met_early: bool,
    /// The time of the step that bound the values, as the recording wrote it.
    pub time_text: Option<Arc<str>>,
}

impl KeptCopy {
    pub fn open(&self) -> OpenCopy<'_> {
        let Self { template, state, born, .. } = *self;
        OpenCopy { template, state, born: born.time, values: &self.values }
    }

    /// What tells the copy from the others of its group.
    fn identity(&self) -> Arc<[i128]> {
        match self.entered {
            Some(tick) => self.values.iter().copied().chain([tick.into()]).collect(),
            None => self.values.clone(),
        }
    }

    pub fn bindings(&self, automaton: &Automaton<'_>, now: Time) -> Bindings<'_> {
        Bindings::of(&automaton.template(self.template), self.open(), now)
    }

    /// The norms that are in force in this copy.
    pub fn live<'a>(&self, automaton: &Automaton<'a>) -> impl Iterator<Item = LiveNorm> + use<'a> {
        automaton.live(automaton.template(self.template).table, self.state)
    }

    /// The facts of a step at the time `now`, with this copy's values for the bound names.
    pub fn facts(
        &self,
        automaton: &Automaton<'_>,
        mut step: &RawStep,
        cells: &[i128],
        now: Time,
    ) -> Facts {
        let mut facts = step.attempts;
        let step = &mut self.bindings(automaton, now).over(&mut step);
        for fact in automaton.template_unknowns(&automaton.template(self.template)) {
            facts.set(fact, automaton.is_true(fact, step, cells));
        }
        facts
    }
}

/// All open copies of one run, grouped by template and state.
#[derive(Clone)]
pub(crate) struct IndexedCopies {
    /// The step that is judged next.
    pub next: StepPosition,
    /// The copies that the last step broke, as they were before that step.
    pub broken: Vec<KeptCopy>,
    /// The time of the next step as the recording wrote it. New copies keep this text if it is not empty.
    pub time_text: String,
    pub keeps_time_texts: bool,
    /// Whether copies that only count steps are kept in countdowns. The simulator leaves this off, since its
    /// random draws depend on the order of the copies, and a seed must always give the same runs.
    pub uses_countdowns: bool,
    /// Increases whenever a copy is added or removed, or moves through a countdown.
    pub changes: u64,
    /// The number of steps that the copies have taken.
    tick: i64,
    countdowns: Countdowns,
    /// The keys of each template.
    keys: Vec<Keys>,
    /// The copies, by [`CopyId`].
    kept: Vec<Option<KeptCopy>>,
    /// For each slot of `kept`, the serial number of its copy, or 0 if the slot is free.
    serials: Vec<u64>,
    free: Vec<CopyId>,
    groups: BTreeMap<(TemplateId, StateId), Group>,
    /// The copies that the last step started or moved.
    added: Vec<CopyId>,
    /// The copies that the last step concerned.
    concerned: Vec<CopyId>,
}

impl IndexedCopies {
    pub fn new(automaton: &Automaton<'_>) -> Self {
        Self {
            next: StepPosition::default(),
            broken: Vec::new(),
            time_text: String::new(),
            keeps_time_texts: false,
            uses_countdowns: false,
            changes: 0,
            tick: 0,
            countdowns: Countdowns::default(),
            keys: automaton.templates().map(|id| Keys::new(automaton, id)).collect(),
            kept: Vec::new(),
            serials: Vec::new(),
            free: Vec::new(),
            groups: BTreeMap::new(),
            added: Vec::new(),
            concerned: Vec::new(),
        }
    }

    /// The number of open copies.
    pub fn len(&self) -> usize {
        self.kept.len() - self.free.len()
    }

    /// The number of copies that the last step judged or added.
    #[cfg(any(feature = "logs", feature = "waveform"))]
    pub fn touched(&self) -> usize {
        self.concerned.len() + self.added.len()
    }

    pub fn get(&self, id: CopyId) -> Option<&KeptCopy> {
        self.kept[id.0 as usize].as_ref()
    }

    /// Every pair of an open copy and a norm in force in it, for the norms that pass `accept`.
    pub fn with_norm<'s>(
        &'s self,
        automaton: &'s Automaton<'_>,
        accept: impl Fn(LiveNorm) -> bool + Copy + 's,
    ) -> impl Iterator<Item = (CopyId, &'s KeptCopy, LiveNorm)> {
        self.groups.iter().flat_map(move |(&(template, state), group)| {
            let live = automaton.live(automaton.template(template).table, state);
            live.filter(move |&live| accept(live)).flat_map(move |live| {
                group.members.values().filter_map(move |&id| Some((id, self.get(id)?, live)))
            })
        })
    }

    /// Adds each copy that the next step may change or break, and perhaps some others.
    pub fn find_concerned(
        &self,
        automaton: &Automaton<'_>,
        step: &mut impl Attempts,
        cells: &[i128],
        found: &mut Vec<CopyId>,
    ) {
        self.find_affected(automaton, step, cells, found, |_, _| true);
    }

    /// [`Self::find_concerned`], which also adds the copies of any group for which `is_alike` is false.
    fn find_affected<S: Attempts>(
        &self,
        automaton: &Automaton<'_>,
        step: &mut S,
        cells: &[i128],
        found: &mut Vec<CopyId>,
        is_alike: impl Fn((TemplateId, StateId), &mut Unnamed<'_, S>) -> bool,
    ) {
        for (&(template, state), group) in &self.groups {
            let keys = &self.keys[template.index()];
            let next = group.countdown.as_ref().map_or(state, |states| states[1]);
            let is_unaffected = |unnamed: &mut Unnamed<'_, S>| {
                unnamed.go(state, next) && is_alike((template, state), unnamed)
            };
            let start = found.len();
            if group.members.len() > FEW_COPIES
                && keys.find_named(automaton, group, step, cells, found, is_unaffected)
            {
                found.extend(self.due_in(group));
            } else {
                found.truncate(start);
                found.extend(group.members.values());
            }
        }
        found.sort_unstable();
        found.dedup();
    }

    /// The copies of a group whose spans or countdowns run out by the next step.
    fn due_in(&self, group: &Group) -> impl Iterator<Item = CopyId> {
        let now = if group.countdown.is_some() { Time(self.tick.into()) } else { self.next.time };
        let due = group.due_by(now);
        due.filter(|due| self.serials[due.id.0 as usize] == due.serial).map(|due| due.id)
    }

    /// The copies that a step concerns, and one more from each group, which behaves like the rest of that
    /// group.
    pub fn sample(
        &self,
        automaton: &Automaton<'_>,
        mut step: &RawStep,
        cells: &[i128],
    ) -> Vec<&KeptCopy> {
        let mut ids = Vec::new();
        for (&(template, _), group) in &self.groups {
            // A countdown stands for many states, so enough copies are taken to include an unnamed one.
            let count = match group.countdown {
                Some(_) if self.keys[template.index()].are_exhaustive() => MANY_MATCHES,
                Some(_) => usize::MAX,
                None => 1,
            };
            ids.extend(group.members.values().take(count));
        }
        self.find_concerned(automaton, &mut step, cells, &mut ids);
        ids.into_iter().filter_map(|id| self.get(id)).collect()
    }

    /// The earliest time at which the span of some copy runs out.
    pub fn first_due(&self) -> Option<Time> {
        self.groups.values().filter_map(Group::first_due).min()
    }

    /// If some deadlines have passed by the next step, drops all other copies and returns true.
    pub fn keep_only_overdue(&mut self, automaton: &Automaton<'_>) -> bool {
        if self.first_due().is_none_or(|due| due > self.next.time) {
            return false;
        }
        let deadlines = self
            .groups
            .iter()
            .filter(|group| automaton.template(group.0.0).ageing == Ageing::Deadline);
        let overdue: std::collections::BTreeSet<CopyId> =
            deadlines.flat_map(|group| self.due_in(group.1)).collect();
        let all = (0..self.kept.len() as u32).map(CopyId);
        for id in all.filter(|id| !overdue.is_empty() && !overdue.contains(id)) {
            self.remove(automaton, id);
        }
        !overdue.is_empty()
    }

    fn remove(&mut self, automaton: &Automaton<'_>, id: CopyId) -> Option<KeptCopy> {
        let copy = self.kept[id.0 as usize].take()?;
        let serial = std::mem::take(&mut self.serials[id.0 as usize]);
        self.free.push(id);
        self.changes += 1;
        let group = self.groups.get_mut(&(copy.template, copy.state))?;
        group.members.remove(&copy.identity());
        if group.members.is_empty() {
            self.groups.remove(&(copy.template, copy.state));
            return Some(copy);
        }
        let keys = &self.keys[copy.template.index()];
        keys.of(automaton, &copy).for_each(|key| group.remove_key(key, id));
        if let Some(time) = keys.due(automaton, group, &copy) {
            let is_open = |due: &Due| self.serials[due.id.0 as usize] == due.serial;
            group.remove_due(Due { time, serial, id }, is_open);
        }
        Some(copy)
    }

    /// Adds a copy, or merges it with an open copy that has the same state and values. Returns false if
    /// there is no room.
    fn insert(&mut self, automaton: &Automaton<'_>, mut copy: KeptCopy) -> bool {
        let mut countdown = None;
        if self.uses_countdowns
            && let Some((states, at)) = self.countdowns.find(automaton, copy.template, copy.state)
        {
            (copy.state, copy.entered) = (states[0], Some(self.tick - at as i64));
            countdown = Some(states);
        }
        let (place, identity) = ((copy.template, copy.state), copy.identity());
        if let Some(&twin) = self.groups.get(&place).and_then(|group| group.members.get(&identity))
        {
            let is_older = self.get(twin).is_some_and(|twin| copy.born.step < twin.born.step);
            if !is_older && automaton.template(copy.template).ageing != Ageing::Stretch {
                return true;
            }
            self.remove(automaton, twin);
        }
        let id = match self.free.pop() {
            Some(id) => id,
            None if self.kept.len() == MAX_COPIES => return false,
            None => {
                self.kept.push(None);
                self.serials.push(0);
                CopyId(self.kept.len() as u32 - 1)
            }
        };
        self.changes += 1;
        let group = self.groups.entry(place).or_default();
        group.countdown = countdown;
        group.members.insert(identity, id);
        let keys = &self.keys[copy.template.index()];
        keys.of(automaton, &copy).for_each(|key| group.add_key(key, id));
        self.serials[id.0 as usize] = self.changes;
        if let Some(time) = keys.due(automaton, group, &copy) {
            group.add_due(Due { time, serial: self.changes, id });
        }
        self.kept[id.0 as usize] = Some(copy);
        self.added.push(id);
        true
    }
}

impl Copies for IndexedCopies {
    fn now(&self) -> Time {
        self.next.time
    }

    fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    fn advance<S: Attempts>(
        &mut self,
        automaton: &Automaton<'_>,
        step: &mut S,
        cells: &[i128],
        mut judge: impl FnMut(&mut S, OpenCopy<'_>) -> Edge,
    ) {
        let mut concerned = std::mem::take(&mut self.concerned);
        concerned.clear();
        self.find_concerned(automaton, step, cells, &mut concerned);
        self.added.clear();
        self.broken.clear();
        // Every copy leaves its state before any arrives in a new one. Otherwise an arriving copy could be
        // merged with one that is about to leave.
        let (mut moved, mut violations) = (Vec::new(), 0);
        for &id in &concerned {
            let Some(copy) = &self.kept[id.0 as usize] else { continue };
            // The copy's true state, and the state that it can go to without moving in the store.
            let (state, unmoved) = match copy.entered {
                Some(entered) => {
                    let group = &self.groups[&(copy.template, copy.state)];
                    let states = group.countdown.as_deref().unwrap_or_default();
                    let at = (self.tick - entered) as usize;
                    (states[at], states.get(at + 1).copied())
                }
                None => (copy.state, Some(copy.state)),
            };
            let edge = judge(step, OpenCopy { state, ..copy.open() });
            if edge.is_violation() {
                self.broken.insert(0, copy.clone());
                violations += 1;
                if violations > MAX_BROKEN {
                    // The report is about the oldest.
                    self.broken.sort_by_key(|copy| copy.born.step);
                }
            } else if edge.has_mistake() {
                self.broken.push(copy.clone());
            }
            self.broken.truncate(MAX_BROKEN);
            if Some(edge.next()) != unmoved {
                let left = self.remove(automaton, id).filter(|_| edge.next() != StateId::DONE);
                moved.extend(left.map(|copy| KeptCopy {
                    state: edge.next(),
                    entered: None,
                    ..copy
                }));
            }
        }
        self.tick += 1;
        if self.uses_countdowns {
            self.changes += u64::from(self.groups.values().any(|group| group.countdown.is_some()));
        }
        for copy in moved {
            self.insert(automaton, copy);
        }
        self.broken.sort_by_key(|copy| copy.born.step);
        self.concerned = concerned;
    }

    fn add(
        &mut self,
        automaton: &Automaton<'_>,
        step: &mut impl Attempts,
        cells: &[i128],
        copy: OpenCopy<'_>,
    ) -> bool {
        let template = automaton.template(copy.template);
        let step = &mut Bindings::with_values(&template, copy.values).over(step);
        let was_met_early = automaton.live(template.table, copy.state).any(|live| {
            let mut is_blamed =
                |party| automaton.follow(automaton.blames(live.norm, party), step, cells) != 0;
            matches!(automaton.timing(live.norm), Timing::Within | Timing::Eventually)
                && !automaton.parties().any(&mut is_blamed)
        });
        let time_text = (!self.time_text.is_empty()).then(|| self.time_text.as_str().into());
        let OpenCopy { template, state, values, .. } = copy;
        self.insert(
            automaton,
            KeptCopy {
                template,
                state,
                entered: None,
                values: values.into(),
                born: self.next,
                was_met_early,
                time_text,
            },
        )
    }
}
