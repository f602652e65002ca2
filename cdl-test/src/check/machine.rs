//! A user's agent with its states numbered. Nothing else in a search is generic.

use std::fmt::Debug;
use std::hash::Hash;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{Facts, bits_of};
use cdl_core::{ActionSet, Party};

use super::ids::{AgentId, OutputId};
use super::limits::{Deadline, Stop};
use super::twins::Twins;
use crate::agent::{Answers, Drawn, Fault, Input, MAX_BRANCHES, Moore, Scene, Trouble, guarded};
use crate::interner::Interner;
use crate::interner::bytes_of;
use crate::report::Outcome;
use crate::step::RawStep;
use std::hash::BuildHasher;

/// To catch hidden state, this many of the first steps are run twice, and then one in so many.
const ALWAYS_REPEATED: u64 = 256;
const REPEAT_INTERVAL: u64 = 61;

/// The ways in which a step can go.
#[derive(Default, PartialEq)]
pub(super) struct Branches {
    /// Where each leads, and where its part of `drawn` ends.
    pub ways: Vec<(Result<AgentId, Box<Trouble>>, usize)>,
    /// What missing parties do on each way, end to end.
    pub drawn: Vec<Drawn>,
}

/// A state of an agent.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// As it was given, before its first choices.
    Start,
    Stored(AgentId),
    /// One that was not stored, since it equals a stored one.
    Twin(usize),
}

pub(super) trait Agent {
    fn party(&self) -> Party;

    /// The output of each known state.
    fn outputs(&self) -> &[OutputId];

    fn add_attempts(&self, output: OutputId, step: &mut RawStep);

    fn bytes(&self) -> usize;

    fn set_deadline(&mut self, deadline: Deadline);

    fn scene(&mut self) -> &mut Scene;

    /// Every way to leave `from`, in the scene as it is set.
    fn branches(&mut self, from: Origin) -> Result<&Branches, Stop>;

    /// The stored state that each twin was taken to be.
    fn twins(&self) -> Vec<AgentId>;

    /// The next twin to compare with its stored state.
    fn next_twin(&mut self) -> Option<(Origin, AgentId)>;

    /// Takes the agent itself through the `last` step, or to its start, and checks that it can
    /// arrive in `to`.
    fn retrace(&mut self, last: Option<&RawStep>, to: AgentId) -> Result<(), Trouble>;

    fn describe(&self, state: Origin) -> String;
}

pub(super) struct Machine<M: Moore> {
    party: Party,
    initial: M,
    retraced: M,
    states: Interner<M>,
    outputs: Vec<OutputId>,
    sets: Interner<ActionSet<M::Action>>,
    input: Input<M::Action>,
    branches: Branches,
    expansions: u64,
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
            outputs: Vec::new(),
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
            Origin::Stored(id) => self.states.get(id.0),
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
    fn branch(&mut self, from: Origin) -> Result<AgentId, Trouble> {
        self.input.run(|input| {
            let agent = match from {
                Origin::Stored(id) => moved(self.states.get(id.0), false, input),
                Origin::Start => moved(&self.initial, true, input),
                Origin::Twin(index) => moved(self.twins.get(index), false, input),
            };
            let output = agent.output();
            match self.states.find(&agent) {
                Ok(known) if *self.sets.get(self.outputs[known as usize].0) == output => {
                    self.twins.offer(agent, AgentId(known), matches!(from, Origin::Twin(_)));
                    Ok(AgentId(known))
                }
                Ok(_) => Err(Trouble::Unrepeatable),
                Err(vacancy) => {
                    Trouble::trespass(bits_of(&output), self.owned)?;
                    self.outputs.push(OutputId(self.sets.intern(output)));
                    Ok(AgentId(self.states.fill(vacancy, agent)))
                }
            }
        })?
    }

    fn enumerate(&mut self, from: Origin, is_checked: bool) -> Result<(), Stop> {
        let before = is_checked.then(|| self.fingerprint(from));
        self.branches.ways.clear();
        self.branches.drawn.clear();
        loop {
            self.deadline.check()?;
            let result = self.branch(from);
            if is_checked && before != Some(self.fingerprint(from)) {
                return Err(self.fault(Trouble::SharedState));
            }
            let next = match result {
                Ok(id) => Ok(id),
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
            self.branches.drawn.extend_from_slice(&scene.drawn);
            self.branches.ways.push((next, self.branches.drawn.len()));
            if !scene.tape.next_combination() {
                return Ok(());
            } else if self.branches.ways.len() == MAX_BRANCHES {
                return Err(self.fault(Trouble::TooManyBranches));
            }
        }
    }
}

impl<M: Moore + Clone + Eq + Hash + Debug> Agent for Machine<M> {
    fn party(&self) -> Party {
        self.party
    }

    fn outputs(&self) -> &[OutputId] {
        &self.outputs
    }

    fn add_attempts(&self, output: OutputId, step: &mut RawStep) {
        step.add_set(self.party, self.sets.get(output.0));
    }

    fn bytes(&self) -> usize {
        self.states.bytes()
            + bytes_of(&self.outputs)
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
        self.twins.next(&self.states).map(|(index, id)| (Origin::Twin(index), id))
    }

    fn scene(&mut self) -> &mut Scene {
        self.input.scene()
    }

    fn branches(&mut self, from: Origin) -> Result<&Branches, Stop> {
        self.expansions += 1;
        let is_checked = !self.twins.is_comparing()
            && (self.expansions <= ALWAYS_REPEATED
                || self.expansions.is_multiple_of(REPEAT_INTERVAL));
        self.enumerate(from, is_checked)?;
        if is_checked {
            let first = std::mem::take(&mut self.branches);
            match self.enumerate(from, false) {
                Ok(()) if first == self.branches => {}
                Ok(()) | Err(Stop::Agent(_)) => return Err(self.fault(Trouble::Unrepeatable)),
                Err(limit) => return Err(limit),
            }
        }
        Ok(&self.branches)
    }

    fn retrace(&mut self, last: Option<&RawStep>, to: AgentId) -> Result<(), Trouble> {
        let origin = if last.is_none() { &self.initial } else { &self.retraced };
        let output = *self.sets.get(self.outputs[to.0 as usize].0);
        self.input.scene().show(last.unwrap_or(&RawStep::default()), &Facts::NONE);
        for _ in 0..MAX_BRANCHES {
            let arrived = self.input.run(|input| {
                let agent = moved(origin, last.is_none(), input);
                (agent == *self.states.get(to.0) && agent.output() == output).then_some(agent)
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
