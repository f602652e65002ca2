//! The states that a replayed agent has been in, and the branches between them.

use std::ops::Range;

use cdl_core::Party;
use rustc_hash::FxHashMap;

use crate::agent::{Fingerprint, Journal, JournalEntry};
use crate::judge::step::RawStep;
use crate::search::{AgentStateId, EdgeId, KeyId, OutputId};
use crate::util::interner::{Interner, Key, SliceInterner, bytes_of};

/// A state with up to this many edges is searched linearly for a successor, without the hash table.
const FEW_SIBLINGS: usize = 8;

/// What distinguishes a state: where its history starts, the events since then, and its output.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Identity {
    base: Base,
    events: u32,
    output: OutputId,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Base {
    /// The state before the step, or `None` for a newly made agent.
    After(Option<AgentStateId>),
    /// The step's last fingerprint.
    Key(KeyId),
}

/// One branch of a step.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    /// `None` for the agent's first choices.
    pub from: Option<AgentStateId>,
    pub to: AgentStateId,
    /// The output of the state `to`.
    pub output: OutputId,
    events: u32,
    /// The previous edge that leaves the same state.
    sibling: Option<EdgeId>,
}

#[derive(Clone, Copy)]
struct ReplayedState {
    identity: Identity,
    /// The edge by which it was first reached.
    first_in: EdgeId,
    last_out: Option<EdgeId>,
    /// The last fingerprint on the path to it.
    key: Option<KeyId>,
}

pub(super) struct StepGraph {
    party: Party,
    /// The states that have a fingerprint, or many siblings.
    identities: FxHashMap<Identity, AgentStateId>,
    states: Vec<ReplayedState>,
    edges: Vec<Edge>,
    last_start: Option<EdgeId>,
    events: SliceInterner<JournalEntry>,
    keys: Interner<Fingerprint>,
    key_bytes: usize,
    pub outputs: Interner<RawStep>,
}

impl StepGraph {
    pub fn new(party: Party) -> Self {
        let (identities, states, edges, last_start, events, keys, outputs) = Default::default();
        Self { party, identities, states, edges, last_start, events, keys, key_bytes: 0, outputs }
    }

    pub fn bytes(&self) -> usize {
        self.identities.capacity() * size_of::<(Identity, AgentStateId)>()
            + bytes_of(&self.states)
            + bytes_of(&self.edges)
            // The replayer keeps a copy of the events.
            + 2 * self.events.bytes()
            + self.keys.bytes()
            + self.key_bytes
            + self.outputs.bytes()
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    #[inline(always)]
    pub fn edge(&self, id: EdgeId) -> &Edge {
        &self.edges.as_slice()[id.0 as usize]
    }

    #[inline(always)]
    fn state(&self, id: AgentStateId) -> &ReplayedState {
        &self.states.as_slice()[id.0 as usize]
    }

    pub fn events(&self, id: EdgeId) -> &[JournalEntry] {
        self.events.get(self.edge(id).events)
    }

    /// The events of all edges, end to end.
    pub fn all_events(&self) -> &[JournalEntry] {
        self.events.items()
    }

    /// Where the events of an edge lie in [`Self::all_events`].
    #[inline(always)]
    pub fn range_of_events(&self, edge: &Edge) -> Range<usize> {
        self.events.range(edge.events)
    }

    #[inline(always)]
    pub fn output(&self, edge: &Edge) -> &RawStep {
        self.outputs.get(edge.output.0)
    }

    pub fn key(&self, state: AgentStateId) -> Option<&Fingerprint> {
        self.state(state).key.map(|key| self.keys.get(key.0))
    }

    /// Whether the edge reaches a state that another reached first.
    pub fn is_merge(&self, id: EdgeId) -> bool {
        self.state(self.edge(id).to).first_in.0 != id.0
    }

    pub fn merges(&self) -> impl Iterator<Item = EdgeId> {
        (0..self.edges.len() as u32).map(EdgeId).filter(|&id| self.is_merge(id))
    }

    /// The edges that leave a state. For `None`, the edges of the agent's first choices.
    pub fn edges_from(&self, state: Option<AgentStateId>) -> impl Iterator<Item = EdgeId> + Clone {
        std::iter::successors(self.last_edge_from(state), |&id| self.edge(id).sibling)
    }

    #[inline(always)]
    fn last_edge_from(&self, state: Option<AgentStateId>) -> Option<EdgeId> {
        if let Some(state) = state { self.state(state).last_out } else { self.last_start }
    }

    /// Of the edges from `state` to a state that has edges itself, the one whose index is `choose(count)`.
    /// A state with no edges lies at the bound, or after a violation.
    pub fn onward_edge(
        &self,
        state: Option<AgentStateId>,
        choose: impl FnOnce(usize) -> usize,
    ) -> Option<EdgeId> {
        // The edge with this index, or else the number of edges. Iterators are slow in unoptimised builds.
        let find = |index: usize| {
            let (mut next, mut count) = (self.last_edge_from(state), 0);
            while let Some(id) = next {
                let edge = self.edge(id);
                if self.state(edge.to).last_out.is_some() {
                    if count == index {
                        return Ok(id);
                    }
                    count += 1;
                }
                next = edge.sibling;
            }
            Err(count)
        };
        let Err(count @ 1..) = find(usize::MAX) else { return None };
        find(choose(count)).ok()
    }

    /// Replaces `path` with the edges by which a state was first reached.
    pub fn path_to(&self, mut state: Option<AgentStateId>, path: &mut Vec<EdgeId>) {
        path.clear();
        while let Some(id) = state {
            let edge = self.state(id).first_in;
            path.push(edge);
            state = self.edge(edge).from;
        }
        path.reverse();
    }

    /// Adds the step that the journal has recorded, and returns its edge.
    pub fn add(
        &mut self,
        from: Option<AgentStateId>,
        journal: &Journal,
        output: &RawStep,
    ) -> EdgeId {
        let id = EdgeId(self.edges.len() as u32);
        let events = self.intern_events(&journal.events);
        let output = self.intern_output(output);
        let mut identity = Identity { base: Base::After(from), events, output };
        let mut key = if let Some(from) = from { self.state(from).key } else { None };
        if let Some(later_events) = journal.since_fingerprint() {
            let own = self.intern_key(&journal.fingerprint);
            key = Some(own);
            identity.base = Base::Key(own);
            identity.events = self.intern_events(later_events);
        }
        let to = self.state_with(identity);
        if to.0 as usize == self.states.len() {
            self.states.push(ReplayedState { identity, first_in: id, last_out: None, key });
        } else {
            // A step is run again if it is shown another view. Taking the same branch then is not a merge.
            let first_in = self.state(to).first_in;
            if (self.edge(first_in).from, self.edge(first_in).events) == (from, events) {
                return first_in;
            }
        }
        self.edges.push(Edge { from, to, output, events, sibling: self.last_edge_from(from) });
        match from {
            Some(from) => self.states.as_mut_slice()[from.0 as usize].last_out = Some(id),
            None => self.last_start = Some(id),
        }
        id
    }

    /// The id of the state with this identity, or the next free id if there is none.
    fn state_with(&mut self, identity: Identity) -> AgentStateId {
        let new = AgentStateId(self.states.len() as u32);
        // A look-up in a large table misses the cache, whereas the siblings have just been written.
        if let Base::After(from) = identity.base {
            let (mut sibling, mut count) = (self.last_edge_from(from), 0);
            while let Some(id) = sibling
                && count <= FEW_SIBLINGS
            {
                let edge = self.edge(id);
                if edge.events == identity.events && self.state(edge.to).identity == identity {
                    return edge.to;
                }
                (sibling, count) = (edge.sibling, count + 1);
            }
            if count < FEW_SIBLINGS {
                return new;
            } else if count == FEW_SIBLINGS {
                let siblings = self.edges_from(from).map(|id| self.edge(id).to);
                let known = Vec::from_iter(siblings.map(|to| (self.state(to).identity, to)));
                self.identities.extend(known);
            }
        }
        *self.identities.entry(identity).or_insert(new)
    }

    fn intern_events(&mut self, events: &[JournalEntry]) -> u32 {
        let (mut key, mut rest) = (Key::default(), events);
        while let [event, later @ ..] = rest {
            (key, rest) = (key.with(event.digest()), later);
        }
        self.events.intern_as(key, events)
    }

    fn intern_output(&mut self, output: &RawStep) -> OutputId {
        let mut key = Key::default().with(output.attempts[self.party]);
        let mut rest = output.values();
        while let [(fact, value), later @ ..] = rest {
            (key, rest) = (key.with(fact.split().1 as u64).with(*value as u64), later);
        }
        OutputId(match self.outputs.find(key, output) {
            Ok(known) => known,
            Err(vacancy) => self.outputs.fill(vacancy, output.clone()),
        })
    }

    fn intern_key(&mut self, fingerprint: &Fingerprint) -> KeyId {
        KeyId(self.keys.find(Key::of(fingerprint), fingerprint).unwrap_or_else(|vacancy| {
            self.key_bytes += fingerprint.bytes();
            self.keys.fill(vacancy, fingerprint.clone())
        }))
    }

    /// Whether the fingerprint in the journal, or the lack of one, matches a state.
    pub fn fits(&self, state: AgentStateId, journal: &Journal) -> bool {
        let identity = &self.state(state).identity;
        match (identity.base, journal.since_fingerprint()) {
            (Base::Key(key), Some(events)) => {
                *self.keys.get(key.0) == journal.fingerprint
                    && events == self.events.get(identity.events)
            }
            (base, events) => matches!(base, Base::After(_)) && events.is_none(),
        }
    }
}
