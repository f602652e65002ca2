//! A user's agent with its states numbered. Nothing else in a search is generic.

use std::fmt::Debug;
use std::hash::{BuildHasher, Hash, Hasher};

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{Facts, bits_of};
use cdl_core::{Action, ActionSet, Party};

use super::given::{Agent, Branches, Origin};
use super::ids::{AgentId, OutputId};
use super::limits::{Deadline, Stop};
use super::twins::Twins;
use crate::agent::{Answers, Fault, Input, MAX_BRANCHES, Moore, Scene, Trouble, guarded};
use crate::interner::{Interner, Key, bytes_of};
use crate::report::Outcome;
use crate::step::RawStep;

/// To catch hidden state, this many of the first steps are run twice, and then one in so many.
const ALWAYS_REPEATED: u64 = 256;
const REPEAT_INTERVAL: u64 = 61;
/// The most states that wait to be looked up together.
const MAX_ARRIVALS: usize = 512;
/// With no more states than this, all are in the cache.
pub(super) const CACHED_STATES: usize = 1 << 14;

/// Compared by its state alone.
struct Stored<M> {
    state: M,
    output: OutputId,
}

impl<M: PartialEq> PartialEq for Stored<M> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.state == other.state
    }
}

impl<M: Eq> Eq for Stored<M> {}

impl<M: Hash> Hash for Stored<M> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.state.hash(hasher);
    }
}

/// A state that has no number yet.
struct Arrival<M> {
    stored: Stored<M>,
    key: Key,
    /// An index into [`Branches::ways`].
    way: u32,
    is_from_twin: bool,
}

pub(super) struct Machine<M: Moore> {
    party: Party,
    initial: M,
    retraced: M,
    states: Interner<Stored<M>>,
    arrivals: Vec<Arrival<M>>,
    /// Arrivals that were known already. One is dropped before each clone, since allocators are
    /// quickest at handing out what was just freed.
    spent: Vec<M>,
    sets: Interner<ActionSet<M::Action>>,
    /// Some outputs of an enum with no values, by their bits.
    plain_sets: [Option<(u64, OutputId)>; 16],
    input: Input<M::Action>,
    branches: Branches,
    expansions: u64,
    owes_check: bool,
    /// A bit for each variant that its party may attempt.
    owned: u64,
    twins: Twins<M>,
    deadline: Deadline,
}

/// A clone of `from` after its step, or after its first choices.
#[inline(always)]
fn moved<M: Moore + Clone>(from: &M, is_start: bool, input: &mut Input<M::Action>) -> M {
    let mut agent = from.clone();
    if is_start {
        agent.choose_start(input)
    } else {
        agent.step(input)
    }
    agent
}

impl<M: Moore + Clone + Eq + Hash + Debug> Machine<M> {
    pub fn boxed<'m>(automaton: Automaton<'_>, party: Party, initial: M) -> Box<dyn Agent + 'm>
    where
        M: 'm,
    {
        Box::new(Self {
            party,
            retraced: initial.clone(),
            initial,
            states: Interner::new(),
            arrivals: Vec::new(),
            spent: Vec::new(),
            plain_sets: [None; 16],
            owes_check: false,
            sets: Interner::new(),
            input: Input::new(automaton, party, Answers::Exhaustive),
            branches: Branches::default(),
            expansions: 0,
            owned: automaton.owned_by(party),
            twins: Twins::new(),
            deadline: Deadline::default(),
        })
    }

    fn fault(&self, trouble: Trouble) -> Stop {
        Stop::Agent(Fault { party: self.party, trouble })
    }

    fn state(&self, origin: Origin) -> &M {
        match origin {
            Origin::Start => &self.initial,
            Origin::Stored(id) => &self.states.get(id.0).state,
            Origin::Twin(index) => self.twins.get(index),
        }
    }

    /// What shows whether a state has changed.
    fn fingerprint(&self, origin: Origin) -> Option<(u64, Option<ActionSet<M::Action>>)> {
        let state = self.state(origin);
        guarded(|| {
            (
                rustc_hash::FxBuildHasher.hash_one(state),
                (origin != Origin::Start).then(|| state.output()),
            )
        })
        .ok()
    }

    /// Runs the agent's code once, with the answers on the tape.
    #[inline(always)]
    fn branch(&mut self, from: Origin) -> Result<(), Trouble> {
        let (state, output, key) = self.input.run(|input| {
            drop(self.spent.pop());
            let state = match from {
                Origin::Stored(id) => moved(&self.states.get(id.0).state, false, input),
                Origin::Start => moved(&self.initial, true, input),
                Origin::Twin(index) => moved(self.twins.get(index), false, input),
            };
            let (output, key) = (state.output(), Key::of(&state));
            (state, output, key)
        })?;
        let stored = Stored { state, output: self.number(&output)? };
        let (way, is_from_twin) =
            (self.branches.ways.len() as u32, matches!(from, Origin::Twin(_)));
        self.arrivals.push(Arrival { stored, key, way, is_from_twin });
        Ok(())
    }

    #[inline(always)]
    fn number(&mut self, output: &ActionSet<M::Action>) -> Result<OutputId, Trouble> {
        let bits = bits_of(output);
        match &mut self.plain_sets[(bits % 16) as usize] {
            Some((known, id)) if *known == bits && !M::Action::__HAS_VALUES => Ok(*id),
            slot => {
                Trouble::trespass(bits, self.owned)?;
                Ok(slot.insert((bits, OutputId(self.sets.intern(*output)))).1)
            }
        }
    }

    /// Adds the ways from a state, still to be settled.
    #[inline]
    fn enumerate(&mut self, from: Origin, is_checked: bool) -> Result<(), Stop> {
        let (before, first) =
            (is_checked.then(|| self.fingerprint(from)), self.branches.ways.len());
        loop {
            self.deadline.check()?;
            let result = self.branch(from);
            if is_checked && before != Some(self.fingerprint(from)) {
                return Err(self.fault(Trouble::SharedState));
            }
            let next = match result {
                Ok(()) => Ok(AgentId(0)),
                // A panic matters only if the contract lets a missing party cause it.
                Err(trouble)
                    if trouble.outcome() == Outcome::Failed
                        && !self.input.scene().open.is_empty() =>
                {
                    Err(Box::new(trouble))
                }
                Err(trouble) => return Err(self.fault(trouble)),
            };
            let scene = self.input.scene();
            if !scene.drawn.is_empty() {
                self.branches.drawn.extend_from_slice(&scene.drawn);
            }
            self.branches.ways.push((next, self.branches.drawn.len()));
            if !scene.tape.next_combination() {
                return Ok(());
            } else if self.branches.ways.len() - first == MAX_BRANCHES {
                return Err(self.fault(Trouble::TooManyBranches));
            } else if self.arrivals.len() >= MAX_ARRIVALS {
                self.settle()?;
            }
        }
    }

    fn find_all(&mut self, from: Origin, is_checked: bool) -> Result<(), Stop> {
        self.clear();
        self.enumerate(from, is_checked)?;
        self.settle()
    }

    /// Counts a step, and says whether it is one of the sample.
    fn is_due_a_check(&mut self) -> bool {
        self.expansions += 1;
        self.expansions <= ALWAYS_REPEATED || self.expansions.is_multiple_of(REPEAT_INTERVAL)
    }
}

impl<M: Moore + Clone + Eq + Hash + Debug> Agent for Machine<M> {
    fn party(&self) -> Party {
        self.party
    }

    fn state_count(&self) -> usize {
        self.states.len()
    }

    fn output(&self, id: AgentId) -> OutputId {
        self.states.get(id.0).output
    }

    fn add_attempts(&self, output: OutputId, step: &mut RawStep) {
        step.add_set(self.party, self.sets.get(output.0));
    }

    fn bytes(&self) -> usize {
        self.states.bytes()
            + bytes_of(&self.arrivals)
            + self.sets.bytes()
            + bytes_of(&self.branches.ways)
            + bytes_of(&self.branches.drawn)
    }

    fn set_deadline(&mut self, deadline: Deadline) {
        self.deadline = deadline;
    }

    fn twins(&self) -> Vec<AgentId> {
        self.twins.originals()
    }

    fn next_twin(&mut self) -> Option<(Origin, AgentId)> {
        self.twins
            .next(|id| &self.states.get(id.0).state)
            .map(|(index, id)| (Origin::Twin(index), id))
    }

    fn scene(&mut self) -> &mut Scene {
        self.input.scene()
    }

    fn branches(&mut self, from: Origin) -> Result<&Branches, Stop> {
        let is_checked = (std::mem::take(&mut self.owes_check) || self.is_due_a_check())
            && !self.twins.is_comparing();
        self.find_all(from, is_checked)?;
        if is_checked {
            let first = std::mem::take(&mut self.branches);
            match self.find_all(from, false) {
                Ok(()) if first == self.branches => {}
                Ok(()) | Err(Stop::Agent(_)) => return Err(self.fault(Trouble::Unrepeatable)),
                Err(limit) => return Err(limit),
            }
        }
        Ok(&self.branches)
    }

    fn clear(&mut self) {
        self.arrivals.clear();
        self.branches.ways.clear();
        self.branches.drawn.clear();
    }

    fn add_ways(&mut self, from: AgentId) -> Result<Option<usize>, Stop> {
        if self.is_due_a_check() {
            self.owes_check = true;
            return Ok(None);
        }
        self.enumerate(Origin::Stored(from), false)?;
        Ok(Some(self.branches.ways.len()))
    }

    fn settle(&mut self) -> Result<(), Stop> {
        if self.state_count() > CACHED_STATES {
            self.states
                .warm(self.arrivals.iter().map(|arrival| arrival.key), |stored| stored.output.0);
        }
        let settled = guarded(|| {
            for Arrival { stored, key, way, is_from_twin } in self.arrivals.drain(..) {
                let id = match self.states.find(key, &stored) {
                    Ok(known) if self.states.get(known).output == stored.output => {
                        let spent = self.twins.offer(stored.state, AgentId(known), is_from_twin);
                        if std::mem::needs_drop::<M>()
                            && let Some(spent) = spent
                        {
                            self.spent.push(spent);
                        }
                        known
                    }
                    Ok(_) => return Err(Trouble::Unrepeatable),
                    Err(vacancy) => self.states.fill(vacancy, stored),
                };
                self.branches.ways[way as usize].0 = Ok(AgentId(id));
            }
            Ok(())
        });
        settled.flatten().map_err(|trouble| self.fault(trouble))
    }

    fn found(&self) -> &Branches {
        &self.branches
    }

    fn retrace(&mut self, last: Option<&RawStep>, to: AgentId) -> Result<(), Trouble> {
        let origin = if last.is_none() { &self.initial } else { &self.retraced };
        let output = *self.sets.get(self.output(to).0);
        self.input.scene().show(last.unwrap_or(&RawStep::default()), &Facts::NONE);
        for _ in 0..MAX_BRANCHES {
            let arrived = self.input.run(|input| {
                let agent = moved(origin, last.is_none(), input);
                (agent == self.states.get(to.0).state && agent.output() == output).then_some(agent)
            });
            if let Ok(Some(agent)) = arrived {
                self.retraced = agent;
                return Ok(());
            } else if !self.input.scene().tape.next_combination() {
                break;
            }
        }
        Err(Trouble::Unrepeatable)
    }

    fn describe(&self, state: Origin) -> String {
        let agent = self.state(state);
        let text = guarded(|| agent.describe().unwrap_or_else(|| format!("{agent:?}")));
        text.unwrap_or_else(|_| "(panicked while being shown)".into())
    }
}
