//! An agent's moves as far as they are known, so that a user's `step` runs once for each state and
//! each input that the agent tells apart.

use std::ops::Range;

use cdl_core::__private::symbolic::{Diagram, Exhausted};
use rustc_hash::FxHashMap;

use super::{Found, Move, Origin};
use crate::agent::{AgentError, Asked, Drawn, Turn};
use crate::judge::step::RawStep;
use crate::search::agents::{Branches, Job, PANIC};
use crate::search::ids::{AgentId, JointOutputId, OutputId, ShapeId, ViewId};
use crate::search::limits::Stop;
use crate::search::space::missing::Missing;
use crate::util::interner::{Interner, bytes_of};

const NO_VIEW: ViewId = ViewId(u32::MAX);
const NO_MOVES: (ViewId, Moves) = (NO_VIEW, Moves { start: 0, end: 0 });
/// Slots in the cache that keeps a job from being listed twice.
const LISTED: usize = 1 << 12;
const KEPT_WAYS: usize = 64;

/// A range of [`MoveTable::successors`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Moves {
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy)]
struct Record {
    output: OutputId,
    first_view: (ViewId, Moves),
}

pub(crate) struct MoveTable {
    records: Vec<Record>,
    /// Most states meet few views, so the first two need no map. This may be shorter than the records.
    second_views: Vec<(ViewId, Moves)>,
    further_views: FxHashMap<(AgentId, ViewId), Moves>,
    /// With a party missing, each range comes after the id of its shape.
    pub successors: Vec<AgentId>,
    /// For a Mealy agent, the answer that goes with each successor.
    answers: Option<Vec<OutputId>>,
    panics: Vec<AgentError>,
    asked: Asked,
    /// A view is the part of a joint output that the agent asks about. When it asks about more, older
    /// views stay right, since they then match only joint outputs that they matched before.
    views: Interner<RawStep>,
    /// The view of each joint output, as far as it is known.
    view_ids: Vec<ViewId>,
    ways: Vec<(Move, Diagram)>,
    /// The last step's ways with their conditions. The next step mostly asks the same.
    last_drawn: [(Vec<Drawn>, Diagram); KEPT_WAYS],
    conditions: Vec<Diagram>,
    jobs: Vec<Job>,
    listed: Vec<(AgentId, ViewId)>,
}

impl MoveTable {
    pub fn new(turn: Turn) -> Self {
        Self {
            records: Vec::new(),
            second_views: Vec::new(),
            further_views: FxHashMap::default(),
            successors: Vec::new(),
            answers: (turn == Turn::Mealy).then(Vec::new),
            panics: Vec::new(),
            asked: Asked::default(),
            views: Interner::new(),
            view_ids: Vec::new(),
            ways: Vec::new(),
            last_drawn: std::array::from_fn(|_| (Vec::new(), Diagram::TRUE)),
            conditions: Vec::new(),
            jobs: Vec::new(),
            listed: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        let further = self.further_views.capacity() * (1 + size_of::<((AgentId, ViewId), Moves)>());
        bytes_of(&self.records)
            + bytes_of(&self.second_views)
            + further
            + bytes_of(&self.successors)
            + self.answers.as_ref().map_or(0, bytes_of)
            + self.views.bytes()
            + bytes_of(&self.view_ids)
            + bytes_of(&self.ways)
    }

    /// Drops what can be worked out again.
    pub fn forget(&mut self) {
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
    pub fn output(&self, id: AgentId) -> OutputId {
        self.records.as_slice()[id.0 as usize].output
    }

    #[inline(always)]
    pub fn shape(&self, moves: Moves) -> ShapeId {
        ShapeId(self.successors[moves.start as usize - 1].0)
    }

    /// A Mealy agent's answer on the way to the successor with this index. None if it panics instead.
    #[inline(always)]
    pub fn answer(&self, index: usize) -> Option<OutputId> {
        let answers = self.answers.as_ref()?;
        (self.successors[index].0 & PANIC == 0).then(|| answers[index])
    }

    /// The panic that a successor stands for, if it is no state.
    #[inline(always)]
    pub fn panic(&self, successor: AgentId) -> Option<&AgentError> {
        if successor.0 & PANIC == 0 {
            None
        } else {
            self.panics.get((successor.0 ^ PANIC) as usize)
        }
    }

    /// After the agent has run, it may have more states and tell more joint outputs apart.
    pub fn take_in_news(&mut self, found: &mut Found) {
        if self.asked != found.asked {
            self.asked = found.asked;
            self.view_ids.clear();
        }
        let new_states = found.new_states.drain(..);
        self.records.extend(new_states.map(|output| Record { output, first_view: NO_MOVES }));
    }

    #[inline(always)]
    pub fn view(&mut self, joint: JointOutputId, steps: &Interner<RawStep>) -> ViewId {
        let view_ids = self.view_ids.as_slice();
        let index = joint.0 as usize;
        if index < view_ids.len() && view_ids[index].0 != NO_VIEW.0 {
            view_ids[index]
        } else {
            self.add_view(joint, steps)
        }
    }

    #[cold]
    fn add_view(&mut self, joint: JointOutputId, steps: &Interner<RawStep>) -> ViewId {
        let index = joint.0 as usize;
        let Asked { attempts, values, .. } = self.asked;
        if self.view_ids.len() <= index {
            self.view_ids.resize(index + 1, NO_VIEW);
        }
        self.view_ids[index] = ViewId(self.views.intern(steps.get(joint.0).part(attempts, values)));
        self.view_ids[index]
    }

    #[inline(always)]
    pub fn get(&self, id: AgentId, view: ViewId) -> Option<Moves> {
        let index = id.0 as usize;
        let seconds = self.second_views.as_slice();
        let first = &self.records.as_slice()[index].first_view;
        if first.0.0 == view.0 {
            Some(first.1)
        } else if index >= seconds.len() || seconds[index].0.0 == NO_VIEW.0 {
            None
        } else if seconds[index].0.0 == view.0 {
            Some(seconds[index].1)
        } else {
            self.further_views.get(&(id, view)).copied()
        }
    }

    #[inline(always)]
    fn remember(&mut self, id: AgentId, view: ViewId, moves: Moves) {
        let index = id.0 as usize;
        if let slot @ (NO_VIEW, _) = &mut self.records[index].first_view {
            return *slot = (view, moves);
        } else if self.second_views.len() <= index {
            self.second_views.resize(index + 64, NO_MOVES);
        }
        match &mut self.second_views[index] {
            slot @ (NO_VIEW, _) => *slot = (view, moves),
            _ => drop(self.further_views.insert((id, view), moves)),
        }
    }

    /// Those of the `wanted` steps whose moves are not known.
    pub fn unknown(
        &mut self,
        wanted: impl Iterator<Item = (AgentId, JointOutputId)>,
        steps: &Interner<RawStep>,
    ) -> &[Job] {
        self.jobs.clear();
        self.listed.resize(LISTED, (AgentId(0), NO_VIEW));
        for (id, joint) in wanted {
            let view = self.view(joint, steps);
            let slot = id.0.wrapping_add(view.0.wrapping_mul(0x9e37_79b9)) as usize % LISTED;
            if self.get(id, view).is_none() && self.listed[slot] != (id, view) {
                self.listed[slot] = (id, view);
                self.jobs.push(Job { from: Origin::Stored(id), joint });
            }
        }
        &self.jobs
    }

    /// Stores the moves of the last batch, and returns those of its last job. `missing` is None if every
    /// party is given.
    pub fn collect(
        &mut self,
        found: &Found,
        steps: &Interner<RawStep>,
        mut missing: Option<&mut Missing>,
    ) -> Result<Moves, Stop> {
        let mut moves = Moves::default();
        for part in &found.parts {
            for &(job, Range { start, end }) in &part.done {
                moves = self.store(part, start as usize..end as usize, missing.as_deref_mut())?;
                if let Origin::Stored(id) = job.from {
                    let view = self.view(job.joint, steps);
                    self.remember(id, view, moves);
                }
            }
        }
        Ok(moves)
    }

    /// Stores the ways of one step.
    #[inline(always)]
    fn store(
        &mut self,
        found: &Branches,
        ways: Range<usize>,
        missing: Option<&mut Missing>,
    ) -> Result<Moves, Stop> {
        let mut start = self.successors.len();
        match missing {
            Some(missing) => {
                self.store_with_shape(found, ways, missing)?;
                start += 1;
            }
            None if !found.panics.is_empty() || self.answers.is_some() => {
                self.ways.clear();
                for way in ways {
                    let to = found.end_of(way).unwrap_or_else(|trouble| self.add_panic(trouble));
                    self.ways.push((to, Diagram::TRUE));
                }
                self.ways.sort_by_key(|way| way.0);
                self.store_moves();
            }
            None => {
                let mut last = None;
                let mut is_sorted = true;
                for way in &found.ways[ways] {
                    is_sorted &= last.replace(way.to.next) < Some(way.to.next);
                    self.successors.push(way.to.next);
                }
                if !is_sorted {
                    self.sort_from(start);
                }
            }
        }
        let end = u32::try_from(self.successors.len()).or(Err(Stop::States))?;
        Ok(Moves { start: start as u32, end })
    }

    /// Sorts the last successors, and drops those that are repeated.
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

    fn store_with_shape(
        &mut self,
        found: &Branches,
        ways: Range<usize>,
        missing: &mut Missing,
    ) -> Result<(), Exhausted> {
        self.ways.clear();
        let nodes = missing.logic.size();
        for (index, way) in ways.enumerate() {
            let to = found.end_of(way).unwrap_or_else(|trouble| self.add_panic(trouble));
            let drawn = found.drawn_on(way);
            let (last, steps) = &mut self.last_drawn[index % KEPT_WAYS];
            if last != drawn {
                drawn.clone_into(last);
                *steps = missing.steps_with(drawn);
            }
            self.ways.push((to, *steps));
        }
        self.ways.sort_by_key(|way| way.0);
        let shape = missing.for_agents(|missing| self.shape_of_ways(missing, nodes))?;
        self.successors.push(AgentId(shape.0));
        self.store_moves();
        Ok(())
    }

    /// Stores each move of the sorted ways once.
    #[inline]
    fn store_moves(&mut self) {
        let moves = self.ways.chunk_by(|a, b| a.0 == b.0).map(|alike| alike[0].0);
        if let Some(answers) = &mut self.answers {
            // A shape has a place among the successors, and no answer.
            answers.resize(self.successors.len(), OutputId::default());
            answers.extend(moves.clone().map(|to| to.output));
        }
        self.successors.extend(moves.map(|to| to.next));
    }

    #[cold]
    fn add_panic(&mut self, trouble: &AgentError) -> Move {
        let known = self.panics.iter().rev().take(64).position(|known| known == trouble);
        if known.is_none() {
            self.panics.push(trouble.clone());
        }
        Move::panic(self.panics.len() - 1 - known.unwrap_or(0))
    }

    fn shape_of_ways(
        &mut self,
        missing: &mut Missing,
        nodes_before: usize,
    ) -> Result<ShapeId, Exhausted> {
        let added = missing.logic.size() - nodes_before;
        missing.logic.budget.spend(added)?;
        self.conditions.clear();
        for alike in self.ways.chunk_by(|a, b| a.0 == b.0) {
            self.conditions.push(match alike {
                [only] => only.1,
                [first, second] => missing.logic.or(first.1, second.1)?,
                _ => missing.logic.any(alike.iter().map(|way| way.1).collect())?,
            });
        }
        Ok(missing.shape(&self.conditions))
    }
}
