//! A cache of an agent's moves, so that the user's `step` runs only once for each state and each
//! input that the agent can tell apart.

use std::ops::Range;

use cdl_core::__private::symbolic::{Diagram, Exhausted};
use rustc_hash::FxHashMap;

use super::{Discoveries, Move, SourceState};
use crate::agent::{AgentError, Asked, Drawn, Turn};
use crate::search::agents::{BatchResults, Job, PANIC};
use crate::search::{
    AgentStateId, GeneratedParties, GuardsId, JointOutput, JointOutputId, OutputId, Stop, ViewId,
};
use crate::util::interner::{Interner, bytes_of};

const NO_VIEW: ViewId = ViewId(u32::MAX);
const NO_MOVES: ViewMoves = ViewMoves { view: NO_VIEW, moves: Moves { start: 0, end: 0 } };
/// The number of slots in the cache that keeps a job from being listed twice in a batch.
const LISTED: usize = 1 << 12;
/// The number of branches whose guards are remembered from one step to the next.
const KEPT_BRANCHES: usize = 64;

/// A range of [`MoveTable::successors`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Moves {
    pub start: u32,
    pub end: u32,
}

/// The moves from one state under one view.
#[derive(Clone, Copy)]
struct ViewMoves {
    view: ViewId,
    moves: Moves,
}

#[derive(Clone, Copy)]
struct StateRecord {
    output: OutputId,
    first_view: ViewMoves,
}

#[derive(Default)]
pub(crate) struct MoveTable {
    records: Vec<StateRecord>,
    /// Most states see few views, so the first two need no map. It may be shorter than `records`.
    second_views: Vec<ViewMoves>,
    further_views: FxHashMap<(AgentStateId, ViewId), Moves>,
    /// The targets of all moves. With a generated party, a [`GuardsId`] precedes each range.
    pub successors: Vec<AgentStateId>,
    /// For a Mealy agent, the answer that goes with each successor.
    answers: Option<Vec<OutputId>>,
    panics: Vec<AgentError>,
    asked: Asked,
    /// A view is the part of a joint output that the agent asks about. If it later asks about more,
    /// the old views stay valid, because each then matches only joint outputs that it matched
    /// before.
    views: Interner<JointOutput>,
    view_ids: Vec<ViewId>,
    /// A buffer for the branches of one step, each with its guard.
    branches: Vec<(Move, Diagram)>,
    /// What the last step's branches read, and their guards. The next step usually reads the same.
    last_drawn: Box<[(Vec<Drawn>, Diagram)]>,
    conditions: Vec<Diagram>,
    jobs: Vec<Job>,
    listed: Vec<(AgentStateId, ViewId)>,
}

impl MoveTable {
    pub fn new(turn: Turn) -> Self {
        Self {
            answers: (turn == Turn::Mealy).then(Vec::new),
            last_drawn: vec![(Vec::new(), Diagram::TRUE); KEPT_BRANCHES].into(),
            ..Self::default()
        }
    }

    pub fn bytes(&self) -> usize {
        let further =
            self.further_views.capacity() * (1 + size_of::<((AgentStateId, ViewId), Moves)>());
        bytes_of(&self.records)
            + bytes_of(&self.second_views)
            + further
            + bytes_of(&self.successors)
            + self.answers.as_ref().map_or(0, bytes_of)
            + self.views.bytes()
            + bytes_of(&self.view_ids)
            + bytes_of(&self.branches)
    }

    /// Frees the memory of everything that can be computed again.
    pub fn clear_caches(&mut self) {
        self.second_views = Vec::new();
        self.further_views = FxHashMap::default();
        self.successors = Vec::new();
        self.answers.iter_mut().for_each(|answers| *answers = Vec::new());
        self.listed = Vec::new();
        self.records.iter_mut().for_each(|record| record.first_view = NO_MOVES);
    }

    #[inline(always)]
    pub fn state_count(&self) -> usize {
        self.records.len()
    }

    #[inline(always)]
    pub fn output(&self, id: AgentStateId) -> OutputId {
        self.records.as_slice()[id.0 as usize].output
    }

    #[inline(always)]
    pub fn guards(&self, moves: Moves) -> GuardsId {
        GuardsId(self.successors[moves.start as usize - 1].0)
    }

    /// A Mealy agent's answer on the move to the successor with this index, or `None` if it panics.
    #[inline(always)]
    pub fn answer(&self, index: usize) -> Option<OutputId> {
        let answers = self.answers.as_ref()?;
        (self.successors[index].0 & PANIC == 0).then(|| answers[index])
    }

    /// The panic that a successor stands for, if it is not a state.
    #[inline(always)]
    pub fn panic(&self, successor: AgentStateId) -> Option<&AgentError> {
        let is_state = successor.0 & PANIC == 0;
        if is_state { None } else { self.panics.get((successor.0 ^ PANIC) as usize) }
    }

    /// Takes in the explorer's new states, and any new questions that the agent has asked.
    pub fn catch_up(&mut self, found: &mut Discoveries) {
        if self.asked != found.asked {
            self.asked = found.asked;
            self.view_ids.clear();
        }
        let new_states = found.new_states.drain(..);
        self.records.extend(new_states.map(|output| StateRecord { output, first_view: NO_MOVES }));
    }

    #[inline(always)]
    pub fn view(&mut self, joint: JointOutputId, steps: &Interner<JointOutput>) -> ViewId {
        let view_ids = self.view_ids.as_slice();
        let index = joint.0 as usize;
        if index < view_ids.len() && view_ids[index].0 != NO_VIEW.0 {
            view_ids[index]
        } else {
            self.add_view(joint, steps)
        }
    }

    #[cold]
    fn add_view(&mut self, joint: JointOutputId, steps: &Interner<JointOutput>) -> ViewId {
        let index = joint.0 as usize;
        let Asked { attempts, values, .. } = self.asked;
        if self.view_ids.len() <= index {
            self.view_ids.resize(index + 1, NO_VIEW);
        }
        // A view always has what decides which attempts are open: `is_immediate`, and `allowed`.
        let JointOutput { step, is_first, allowed } = steps.get(joint.0);
        let is_first = *is_first && self.asked.is_first;
        let view =
            JointOutput { step: step.part(attempts, values), is_first, allowed: allowed.clone() };
        self.view_ids[index] = ViewId(self.views.intern(view));
        self.view_ids[index]
    }

    #[inline(always)]
    pub fn get(&self, id: AgentStateId, view: ViewId) -> Option<Moves> {
        let index = id.0 as usize;
        let seconds = self.second_views.as_slice();
        let first = &self.records.as_slice()[index].first_view;
        if first.view.0 == view.0 {
            Some(first.moves)
        } else if index >= seconds.len() || seconds[index].view.0 == NO_VIEW.0 {
            None
        } else if seconds[index].view.0 == view.0 {
            Some(seconds[index].moves)
        } else {
            self.further_views.get(&(id, view)).copied()
        }
    }

    #[inline(always)]
    fn remember(&mut self, id: AgentStateId, view: ViewId, moves: Moves) {
        let index = id.0 as usize;
        if let slot @ ViewMoves { view: NO_VIEW, .. } = &mut self.records[index].first_view {
            return *slot = ViewMoves { view, moves };
        } else if self.second_views.len() <= index {
            self.second_views.resize(index + 64, NO_MOVES);
        }
        match &mut self.second_views[index] {
            slot @ ViewMoves { view: NO_VIEW, .. } => *slot = ViewMoves { view, moves },
            _ => drop(self.further_views.insert((id, view), moves)),
        }
    }

    /// A job for each of the `wanted` steps whose moves are not known.
    pub fn unknown(
        &mut self,
        wanted: impl Iterator<Item = (AgentStateId, JointOutputId)>,
        steps: &Interner<JointOutput>,
    ) -> &[Job] {
        self.jobs.clear();
        self.listed.resize(LISTED, (AgentStateId(0), NO_VIEW));
        for (id, joint) in wanted {
            let view = self.view(joint, steps);
            let slot = id.0.wrapping_add(view.0.wrapping_mul(0x9e37_79b9)) as usize % LISTED;
            if self.get(id, view).is_none() && self.listed[slot] != (id, view) {
                self.listed[slot] = (id, view);
                self.jobs.push(Job { from: SourceState::Stored(id), joint });
            }
        }
        &self.jobs
    }

    /// Stores the moves of the last batch, and returns those of its last job. `generated` is `None`
    /// if every party has an agent.
    pub fn collect(
        &mut self,
        found: &Discoveries,
        steps: &Interner<JointOutput>,
        mut generated: Option<&mut GeneratedParties>,
    ) -> Result<Moves, Stop> {
        let mut moves = Moves::default();
        for part in &found.parts {
            for &(job, Range { start, end }) in &part.done {
                moves = self.store(part, start as usize..end as usize, generated.as_deref_mut())?;
                if let SourceState::Stored(id) = job.from {
                    let view = self.view(job.joint, steps);
                    self.remember(id, view, moves);
                }
            }
        }
        Ok(moves)
    }

    #[inline(always)]
    fn store(
        &mut self,
        found: &BatchResults,
        branches: Range<usize>,
        generated: Option<&mut GeneratedParties>,
    ) -> Result<Moves, Stop> {
        let mut start = self.successors.len();
        match generated {
            Some(generated) => {
                self.store_with_guards(found, branches, generated)?;
                start += 1;
            }
            None if !found.panics.is_empty() || self.answers.is_some() => {
                self.branches.clear();
                for branch in branches {
                    let to = found.move_of(branch).unwrap_or_else(|error| self.add_panic(error));
                    self.branches.push((to, Diagram::TRUE));
                }
                self.branches.sort_by_key(|branch| branch.0);
                self.store_moves();
            }
            None => {
                let mut last = None;
                let mut is_sorted = true;
                for branch in &found.branches[branches] {
                    is_sorted &= last.replace(branch.to.next) < Some(branch.to.next);
                    self.successors.push(branch.to.next);
                }
                if !is_sorted {
                    self.sort_from(start);
                }
            }
        }
        let end = u32::try_from(self.successors.len()).or(Err(Stop::States))?;
        Ok(Moves { start: start as u32, end })
    }

    /// Sorts the successors from `start` on, and removes repeats.
    fn sort_from(&mut self, start: usize) {
        let own = &mut self.successors[start..];
        let mut kept = 1;
        own.sort_unstable();
        for index in 1..own.len() {
            own[kept] = own[index];
            kept += usize::from(own[kept] != own[kept - 1]);
        }
        self.successors.truncate(start + kept);
    }

    fn store_with_guards(
        &mut self,
        found: &BatchResults,
        branches: Range<usize>,
        generated: &mut GeneratedParties,
    ) -> Result<(), Exhausted> {
        self.branches.clear();
        let nodes = generated.logic.size();
        for (index, branch) in branches.enumerate() {
            let to = found.move_of(branch).unwrap_or_else(|error| self.add_panic(error));
            let drawn = found.drawn_on(branch);
            let (last, steps) = &mut self.last_drawn[index % KEPT_BRANCHES];
            if last != drawn {
                drawn.clone_into(last);
                *steps = generated.steps_with(drawn);
            }
            self.branches.push((to, *steps));
        }
        self.branches.sort_by_key(|branch| branch.0);
        let guards = generated.for_agents(|generated| self.intern_guards(generated, nodes))?;
        self.successors.push(AgentStateId(guards.0));
        self.store_moves();
        Ok(())
    }

    /// Stores each distinct move of the sorted branches.
    #[inline]
    fn store_moves(&mut self) {
        let moves = self.branches.chunk_by(|a, b| a.0 == b.0).map(|alike| alike[0].0);
        if let Some(answers) = &mut self.answers {
            // The id of the guards takes a place among the successors, and has no answer.
            answers.resize(self.successors.len(), OutputId::default());
            answers.extend(moves.clone().map(|to| to.output));
        }
        self.successors.extend(moves.map(|to| to.next));
    }

    #[cold]
    fn add_panic(&mut self, error: &AgentError) -> Move {
        let known = self.panics.iter().rev().take(64).position(|known| known == error);
        if known.is_none() {
            self.panics.push(error.clone());
        }
        Move::panic(self.panics.len() - 1 - known.unwrap_or(0))
    }

    /// Interns the guard of each move, which is the union of its branches' guards.
    fn intern_guards(
        &mut self,
        generated: &mut GeneratedParties,
        nodes_before: usize,
    ) -> Result<GuardsId, Exhausted> {
        let added = generated.logic.size() - nodes_before;
        generated.logic.budget.spend(added)?;
        self.conditions.clear();
        for alike in self.branches.chunk_by(|a, b| a.0 == b.0) {
            self.conditions.push(match alike {
                [only] => only.1,
                [first, second] => generated.logic.or(first.1, second.1)?,
                _ => generated.logic.any(alike.iter().map(|branch| branch.1).collect())?,
            });
        }
        Ok(generated.guards(&self.conditions))
    }
}
