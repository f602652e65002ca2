//! A user's agent with its states numbered. Nothing else in a search is generic.

use std::fmt::Debug;
use std::hash::Hash;

use cdl_core::__private::monitor::bits_of;

use crate::agent::{Answers, Input, MAX_BRANCHES, Moore, Trouble, guarded};
use crate::interner::Interner;
use crate::report::Outcome;

/// To catch hidden state, this many of the first steps are run twice, and then one in so many.
const ALWAYS_REPEATED: u64 = 256;
const REPEAT_INTERVAL: u64 = 61;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct AgentId(pub u32);

impl AgentId {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One way in which a step can go.
#[derive(PartialEq)]
pub(super) struct Branch {
    pub next: Result<AgentId, Box<Trouble>>,
    /// It goes this way whenever the partner's attempts agree with `attempts` on `asked`.
    pub asked: u64,
    pub attempts: u64,
}

pub(super) trait Agent {
    /// How many states are known.
    fn len(&self) -> usize;

    fn output(&self, id: AgentId) -> u64;

    /// Every way to leave `from`, or with `None` to start. A `partner` of `None` is any partner.
    fn branches(
        &mut self,
        from: Option<AgentId>,
        partner: Option<u64>,
    ) -> Result<&[Branch], Trouble>;

    /// Takes the agent itself one step on, or with no `partner` to its start, and checks that it
    /// can arrive in `to`.
    fn retrace(&mut self, partner: Option<u64>, to: AgentId) -> Result<(), Trouble>;

    fn describe(&self, id: AgentId) -> String;

    /// The first states.
    fn starts(&mut self) -> Result<Vec<AgentId>, Trouble> {
        let branches = self.branches(None, Some(0))?;
        branches.iter().map(|branch| branch.next.clone().map_err(|trouble| *trouble)).collect()
    }
}

pub(super) struct Machine<M: Moore> {
    initial: M,
    retraced: M,
    states: Interner<M>,
    outputs: Vec<u64>,
    input: Input<M::Action>,
    branches: Vec<Branch>,
    expansions: u64,
}

/// A clone of `from` after its step, or after its first choices.
fn moved<M: Moore + Clone>(from: &M, is_start: bool, input: &mut Input<M::Action>) -> (M, u64) {
    let mut agent = from.clone();
    if is_start {
        agent.choose_start(input)
    } else {
        agent.step(input)
    }
    let output = bits_of(agent.output());
    (agent, output)
}

impl<M: Moore + Clone + Eq + Hash + Debug> Machine<M> {
    pub fn new(initial: M) -> Self {
        Self {
            retraced: initial.clone(),
            initial,
            states: Interner::new(),
            outputs: Vec::new(),
            input: Input::new(Answers::Exhaustive),
            branches: Vec::new(),
            expansions: 0,
        }
    }

    fn enumerate(&mut self, from: Option<AgentId>, partner: Option<u64>) -> Result<(), Trouble> {
        self.branches.clear();
        self.input.draws().clear();
        loop {
            let next = self.input.run(partner, |input| {
                let origin = from.map_or(&self.initial, |id| self.states.get(id.0));
                let (agent, output) = moved(origin, from.is_none(), input);
                (AgentId(self.states.intern(agent)), output)
            });
            let next = match next {
                Ok((id, output)) => {
                    if id.index() == self.outputs.len() {
                        self.outputs.push(output);
                    } else if self.outputs[id.index()] != output {
                        return Err(Trouble::Unrepeatable);
                    }
                    Ok(id)
                }
                // A panic matters only if the contract lets the partner cause it.
                Err(trouble) if partner.is_none() && trouble.outcome() == Outcome::Failed => {
                    Err(Box::new(trouble))
                }
                Err(trouble) => return Err(trouble),
            };
            let (asked, attempts) = self.input.questions();
            self.branches.push(Branch { next, asked, attempts });
            if !self.input.next_combination() {
                return Ok(());
            } else if self.branches.len() == MAX_BRANCHES {
                return Err(Trouble::TooManyBranches);
            }
        }
    }
}

impl<M: Moore + Clone + Eq + Hash + Debug> Agent for Machine<M> {
    fn len(&self) -> usize {
        self.outputs.len()
    }

    fn output(&self, id: AgentId) -> u64 {
        self.outputs[id.index()]
    }

    fn branches(
        &mut self,
        from: Option<AgentId>,
        partner: Option<u64>,
    ) -> Result<&[Branch], Trouble> {
        self.enumerate(from, partner)?;
        self.expansions += 1;
        if self.expansions <= ALWAYS_REPEATED || self.expansions.is_multiple_of(REPEAT_INTERVAL) {
            let first = std::mem::take(&mut self.branches);
            if self.enumerate(from, partner).is_err() || first != self.branches {
                return Err(Trouble::Unrepeatable);
            }
        }
        Ok(&self.branches)
    }

    fn retrace(&mut self, partner: Option<u64>, to: AgentId) -> Result<(), Trouble> {
        let origin = if partner.is_none() { &self.initial } else { &self.retraced };
        self.input.draws().clear();
        for _ in 0..MAX_BRANCHES {
            let arrived = self.input.run(partner.or(Some(0)), |input| {
                let (agent, output) = moved(origin, partner.is_none(), input);
                (agent == *self.states.get(to.0) && output == self.outputs[to.index()])
                    .then_some(agent)
            });
            if let Ok(Some(agent)) = arrived {
                self.retraced = agent;
                return Ok(());
            } else if !self.input.next_combination() {
                break;
            }
        }
        Err(Trouble::Unrepeatable)
    }

    fn describe(&self, id: AgentId) -> String {
        let agent = self.states.get(id.0);
        let text = guarded(|| agent.describe().unwrap_or_else(|| format!("{agent:?}")));
        text.unwrap_or_else(|_| "(panicked while being shown)".into())
    }
}
