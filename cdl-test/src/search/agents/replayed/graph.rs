//! The states that a replayed agent has been in, and the branches between them.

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

#[derive(Default)]
pub(super) struct StepGraph {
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
    pub fn bytes(&self) -> usize {
        self.identities.capacity() * size_of::<(Identity, AgentStateId)>()
            + bytes_of(&self.states)
            + bytes_of(&self.edges)
            + self.events.bytes()
            + self.keys.bytes()
            + self.key_bytes
            + self.outputs.bytes()
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    pub fn edge(&self, id: EdgeId) -> Edge {
        self.edges[id.0 as usize]
    }

    pub fn events(&self, id: EdgeId) -> &[JournalEntry] {
        self.events.get(self.edge(id).events)
    }

    pub fn output_id(&self, state: AgentStateId) -> OutputId {
        self.states[state.0 as usize].identity.output
    }

    pub fn output(&self, state: AgentStateId) -> &RawStep {
        self.outputs.get(self.output_id(state).0)
    }

    pub fn key(&self, state: AgentStateId) -> Option<&Fingerprint> {
        self.states[state.0 as usize].key.map(|key| self.keys.get(key.0))
    }

    /// Whether the edge reaches a state that another reached first.
    pub fn is_merge(&self, id: EdgeId) -> bool {
        self.states[self.edge(id).to.0 as usize].first_in != id
    }

    pub fn merges(&self) -> impl Iterator<Item = EdgeId> {
        (0..self.edges.len() as u32).map(EdgeId).filter(|&id| self.is_merge(id))
    }

    /// The edges that leave a state. For `None`, the edges of the agent's first choices.
    pub fn edges_from(&self, state: Option<AgentStateId>) -> impl Iterator<Item = EdgeId> + Clone {
        let last = state.map_or(self.last_start, |state| self.states[state.0 as usize].last_out);
        std::iter::successors(last, |&id| self.edge(id).sibling)
    }

    /// Replaces `path` with the edges by which a state was first reached.
    pub fn path_to(&self, mut state: Option<AgentStateId>, path: &mut Vec<EdgeId>) {
        path.clear();
        while let Some(id) = state {
            let edge = self.states[id.0 as usize].first_in;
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
        let events = self.events.intern(&journal.events);
        let known = self.outputs.find(Key::of(output), output);
        let output = OutputId(known.unwrap_or_else(|gap| self.outputs.fill(gap, output.clone())));
        let mut identity = Identity { base: Base::After(from), events, output };
        let mut key = from.and_then(|from| self.states[from.0 as usize].key);
        if let Some(at) = journal.fingerprinted_at {
            let own = self.intern_key(&journal.fingerprint);
            key = Some(own);
            identity.base = Base::Key(own);
            identity.events = self.events.intern(&journal.events[at..]);
        }
        let to = self.state_with(identity);
        // A step is run again if it is shown another view. Taking the same branch then is not a merge.
        if let Some(&ReplayedState { first_in, .. }) = self.states.get(to.0 as usize)
            && (self.edge(first_in).from, self.edge(first_in).events) == (from, events)
        {
            return first_in;
        } else if to.0 as usize == self.states.len() {
            self.states.push(ReplayedState { identity, first_in: id, last_out: None, key });
        }
        let last =
            from.map_or(&mut self.last_start, |from| &mut self.states[from.0 as usize].last_out);
        self.edges.push(Edge { from, to, events, sibling: last.replace(id) });
        id
    }

    /// The id of the state with this identity, or the next free id if there is none.
    fn state_with(&mut self, identity: Identity) -> AgentStateId {
        let new = AgentStateId(self.states.len() as u32);
        // A look-up in a large table misses the cache, whereas the siblings have just been written.
        if let Base::After(from) = identity.base {
            let siblings = self.edges_from(from).take(FEW_SIBLINGS + 1).map(|id| self.edge(id).to);
            let identity_of = |state: AgentStateId| self.states[state.0 as usize].identity;
            match siblings.clone().count() {
                ..FEW_SIBLINGS => {
                    let same = siblings.clone().find(|&state| identity_of(state) == identity);
                    return same.unwrap_or(new);
                }
                FEW_SIBLINGS => {
                    let known: Vec<_> = siblings.map(|state| (identity_of(state), state)).collect();
                    self.identities.extend(known);
                }
                _ => {}
            }
        }
        *self.identities.entry(identity).or_insert(new)
    }

    fn intern_key(&mut self, fingerprint: &Fingerprint) -> KeyId {
        KeyId(self.keys.find(Key::of(fingerprint), fingerprint).unwrap_or_else(|vacancy| {
            self.key_bytes += fingerprint.bytes();
            self.keys.fill(vacancy, fingerprint.clone())
        }))
    }

    /// Whether the fingerprint in the journal, or the lack of one, matches a state.
    pub fn fits(&self, state: AgentStateId, journal: &Journal) -> bool {
        let identity = &self.states[state.0 as usize].identity;
        match (identity.base, journal.fingerprinted_at) {
            (Base::Key(key), Some(at)) => {
                *self.keys.get(key.0) == journal.fingerprint
                    && journal.events.get(at..) == Some(self.events.get(identity.events))
            }
            (base, at) => matches!(base, Base::After(_)) && at.is_none(),
        }
    }
}
