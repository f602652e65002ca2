//! One given agent in a search. It remembers its moves, so a user's `step` runs once for each
//! state and each input that the agent tells apart.

use std::ops::Range;

use cdl_core::__private::monitor::Facts;
use cdl_core::__private::symbolic::{Diagram, Exhausted};
use cdl_core::Party;
use rustc_hash::FxHashMap;

use super::contexts::Contexts;
use super::given::{Agent, Origin};
use super::ids::{AgentId, ContextId, OutputId, ShapeId, ViewId};
use super::limits::Stop;
use super::missing::Missing;
use crate::agent::{Fault, Trouble};
use crate::interner::{Interner, bytes_of};
use crate::report::{indented, printable};
use crate::step::RawStep;

/// Set in a successor that is the index of a panic.
const PANIC: u32 = 1 << 31;
/// Comparing twins ends after this many steps of the agent.
const MAX_TWIN_RUNS: usize = 20_000;
/// Looking ahead ends after this many, since more gain nothing.
const MAX_BATCHED_WAYS: usize = 1024;
const NO_VIEW: ViewId = ViewId(u32::MAX);

/// A range of [`Side::successors`].
#[derive(Clone, Copy, Default)]
pub(super) struct Moves {
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy)]
struct Record {
    output: OutputId,
    /// Most states meet few views, so the first two need no map.
    first_views: [(ViewId, Moves); 2],
}

pub(super) struct Side<'m> {
    pub party: Party,
    pub agent: Box<dyn Agent + 'm>,
    records: Vec<Record>,
    further_views: FxHashMap<(AgentId, ViewId), Moves>,
    /// With a party missing, each range comes after the id of its shape.
    pub successors: Vec<AgentId>,
    panics: Vec<Trouble>,
    /// When the agent asks about more, older views stay right: they now match only contexts that
    /// they matched before.
    views: Interner<RawStep>,
    /// The view of each context, as far as it is known.
    view_ids: Vec<ViewId>,
    ways: Vec<(AgentId, Diagram)>,
    conditions: Vec<Diagram>,
    batch: Vec<(AgentId, ContextId, Range<usize>)>,
}

impl<'m> Side<'m> {
    pub fn new(agent: Box<dyn Agent + 'm>) -> Self {
        let (records, further_views, successors, panics, view_ids, ways, conditions) =
            Default::default();
        let (party, views) = (agent.party(), Interner::new());
        Self {
            party,
            agent,
            records,
            further_views,
            successors,
            panics,
            views,
            view_ids,
            ways,
            conditions,
            batch: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        let further = self.further_views.capacity() * (1 + size_of::<((AgentId, ViewId), Moves)>());
        self.agent.bytes()
            + bytes_of(&self.records)
            + further
            + bytes_of(&self.successors)
            + self.views.bytes()
            + bytes_of(&self.view_ids)
            + bytes_of(&self.ways)
    }

    /// Drops what can be worked out again.
    pub fn forget(&mut self) {
        (self.further_views, self.successors) = Default::default();
        self.records
            .iter_mut()
            .for_each(|record| record.first_views = [(NO_VIEW, Moves::default()); 2]);
    }

    /// Whether the agent has a free choice after this step.
    pub fn has_choice(&mut self, id: AgentId, step: &RawStep) -> bool {
        self.agent.scene().show(step, &Facts::NONE);
        self.agent
            .branches(Origin::Stored(id))
            .is_ok_and(|branches| branches.ways.iter().any(|way| way.0 != branches.ways[0].0))
    }

    /// Checks that the agent's twins go on as the stored states do, in contexts that `met` those.
    pub fn compare_twins(
        &mut self,
        met: &FxHashMap<AgentId, Vec<ContextId>>,
        anywhere: &[ContextId],
        contexts: &Contexts,
        missing: &mut Missing,
    ) -> Result<(), Stop> {
        let mut runs = 0;
        while let Some((twin, id)) = self.agent.next_twin() {
            for &context in met.get(&id).map_or(anywhere, Vec::as_slice) {
                if runs > MAX_TWIN_RUNS {
                    break;
                }
                let mut ways_from = |origin| {
                    self.agent.scene().show(contexts.get(context), &missing.open);
                    let moves = self.add_moves(origin, missing)?;
                    runs += 1 + self.agent.found().ways.len();
                    let kind = |&next: &AgentId| next.min(AgentId(PANIC));
                    let (successors, shape) = (
                        self.successors[moves.start as usize..].iter().map(kind),
                        (!missing.parties.is_empty()).then(|| self.shape(moves)),
                    );
                    Ok::<_, Stop>((successors.collect::<Vec<_>>(), shape))
                };
                let expected = match ways_from(Origin::Stored(id)) {
                    Ok(expected) => expected,
                    Err(Stop::Agent(fault))
                        if fault.trouble.misleads() && met.contains_key(&id) =>
                    {
                        return Err(Stop::Agent(fault));
                    }
                    // No run took the stored state through this context.
                    Err(_) => continue,
                };
                match ways_from(twin) {
                    Ok(found) if found == expected => {}
                    Ok(_) | Err(Stop::Agent(_)) => {
                        let states = [Origin::Stored(id), twin]
                            .map(|state| printable(&self.agent.describe(state), 200, ' '));
                        return Err(
                            self.fault(Trouble::Blurred(indented(&states.join("\n")).into()))
                        );
                    }
                    Err(limit) => return Err(limit),
                }
            }
        }
        self.add_records();
        Ok(())
    }

    pub fn state_count(&self) -> usize {
        self.records.len()
    }

    pub fn fault(&self, trouble: Trouble) -> Stop {
        Stop::Agent(Fault { party: self.party, trouble })
    }

    #[inline(always)]
    pub fn output(&self, id: AgentId) -> OutputId {
        self.records.as_slice()[id.0 as usize].output
    }

    #[inline(always)]
    pub fn shape(&self, moves: Moves) -> ShapeId {
        ShapeId(self.successors[moves.start as usize - 1].0)
    }

    /// The panic that a successor stands for, if it is no state.
    #[inline(always)]
    pub fn panic(&self, successor: AgentId) -> Option<&Trouble> {
        if successor.0 & PANIC == 0 {
            None
        } else {
            self.panics.get((successor.0 ^ PANIC) as usize)
        }
    }

    fn add_records(&mut self) {
        let record = |id| Record {
            output: self.agent.output(AgentId(id as u32)),
            first_views: [(NO_VIEW, Moves::default()); 2],
        };
        self.records.extend((self.records.len()..self.agent.state_count()).map(record));
    }

    pub fn starts(&mut self) -> Result<Vec<AgentId>, Stop> {
        self.agent.scene().show(&RawStep::default(), &Facts::NONE);
        let ways = self.agent.branches(Origin::Start)?.ways.iter();
        let starts = ways.filter_map(|way| way.0.as_ref().ok().copied()).collect();
        self.add_records();
        Ok(starts)
    }

    #[inline(always)]
    pub fn moves(
        &mut self,
        id: AgentId,
        context: ContextId,
        contexts: &Contexts,
        missing: &mut Missing,
    ) -> Result<Moves, Stop> {
        let view_ids = self.view_ids.as_slice();
        if (context.0 as usize) < view_ids.len() && view_ids[context.0 as usize].0 != NO_VIEW.0 {
            let view = view_ids[context.0 as usize];
            let [first, second] = &self.records.as_slice()[id.0 as usize].first_views;
            if first.0.0 == view.0 {
                return Ok(first.1);
            } else if second.0.0 == view.0 {
                return Ok(second.1);
            }
        }
        self.further_moves(id, context, contexts, missing)
    }

    #[inline]
    fn view(&mut self, context: ContextId, contexts: &Contexts) -> ViewId {
        match self.view_ids.get(context.0 as usize) {
            Some(&view) if view != NO_VIEW => view,
            _ => self.add_view(context, contexts),
        }
    }

    #[cold]
    fn add_view(&mut self, context: ContextId, contexts: &Contexts) -> ViewId {
        let index = context.0 as usize;
        if self.view_ids.len() <= index {
            self.view_ids.resize(index + 1, NO_VIEW);
        }
        let [attempts, values] = self.agent.scene().asked;
        self.view_ids[index] =
            ViewId(self.views.intern(contexts.get(context).part(attempts, values)));
        self.view_ids[index]
    }

    #[inline]
    fn known_moves(&self, id: AgentId, view: ViewId) -> Option<Moves> {
        match self.records[id.0 as usize].first_views {
            [(known, moves), _] | [_, (known, moves)] if known == view => Some(moves),
            [_, (NO_VIEW, _)] => None,
            _ => self.further_views.get(&(id, view)).copied(),
        }
    }

    fn further_moves(
        &mut self,
        id: AgentId,
        context: ContextId,
        contexts: &Contexts,
        missing: &mut Missing,
    ) -> Result<Moves, Stop> {
        let view = self.view(context, contexts);
        if let Some(known) = self.known_moves(id, view) {
            return Ok(known);
        }
        self.agent.scene().show(contexts.get(context), &missing.open);
        let moves = self.add_moves(Origin::Stored(id), missing)?;
        self.take_in_news();
        let view = self.view(context, contexts);
        self.remember(id, view, moves);
        Ok(moves)
    }

    /// Works out the moves from several states at once, so that their look-ups overlap.
    pub fn look_ahead(
        &mut self,
        wanted: impl Iterator<Item = (AgentId, ContextId)>,
        contexts: &Contexts,
        missing: &mut Missing,
    ) -> Result<(), Stop> {
        let (mut batch, mut start, mut shown) = (std::mem::take(&mut self.batch), 0, None);
        self.agent.clear();
        for (id, context) in wanted {
            let view = self.view(context, contexts);
            if self.known_moves(id, view).is_some()
                || batch
                    .last()
                    .is_some_and(|last| last.0 == id && self.view(last.1, contexts) == view)
            {
                continue;
            } else if shown.replace(context) != Some(context) {
                self.agent.scene().show(contexts.get(context), &missing.open);
            }
            if let Some(end) = self.agent.add_ways(id)? {
                batch.push((id, context, start..end));
                start = end;
            }
            if start > MAX_BATCHED_WAYS {
                break;
            }
        }
        self.agent.settle()?;
        self.take_in_news();
        for (id, context, ways) in batch.drain(..) {
            let view = self.view(context, contexts);
            if self.known_moves(id, view).is_none() {
                let moves = self.store(ways, missing)?;
                self.remember(id, view, moves);
            }
        }
        self.batch = batch;
        Ok(())
    }

    /// After the agent has run, it may have more states and tell more contexts apart.
    fn take_in_news(&mut self) {
        if std::mem::take(&mut self.agent.scene().has_asked_more) {
            self.view_ids.clear();
        }
        self.add_records();
    }

    #[inline]
    fn remember(&mut self, id: AgentId, view: ViewId, moves: Moves) {
        match self.records[id.0 as usize].first_views.iter_mut().find(|slot| slot.0 == NO_VIEW) {
            Some(slot) => *slot = (view, moves),
            None => drop(self.further_views.insert((id, view), moves)),
        }
    }

    /// Runs the agent in the scene as it is set, and stores where it can go.
    fn add_moves(&mut self, from: Origin, missing: &mut Missing) -> Result<Moves, Stop> {
        let count = self.agent.branches(from)?.ways.len();
        self.store(0..count, missing)
    }

    /// Stores some of the ways that the agent has found.
    fn store(&mut self, ways: Range<usize>, missing: &mut Missing) -> Result<Moves, Stop> {
        let branches = self.agent.found();
        let mut start = branches.ways[..ways.start].last().map_or(0, |way| way.1);
        self.ways.clear();
        let nodes = missing.logic.size();
        for (next, end) in &branches.ways[ways] {
            let next = next.as_ref().copied().unwrap_or_else(|trouble| {
                let known = self.panics.iter().rev().take(64).position(|known| known == &**trouble);
                if known.is_none() {
                    self.panics.push(Trouble::clone(trouble));
                }
                AgentId(PANIC | (self.panics.len() - 1 - known.unwrap_or(0)) as u32)
            });
            let steps = if start == *end {
                Diagram::TRUE
            } else {
                missing.steps_with(&branches.drawn[start..*end])
            };
            self.ways.push((next, steps));
            start = *end;
        }
        self.ways.sort_by_key(|way| way.0);
        if !missing.parties.is_empty() {
            let shape = missing.for_agents(|missing| self.shape_of_ways(missing, nodes))?;
            self.successors.push(AgentId(shape.0));
        }
        self.ways.dedup_by_key(|way| way.0);
        let start = self.successors.len() as u32;
        self.successors.extend(self.ways.iter().map(|way| way.0));
        Ok(Moves { start, end: u32::try_from(self.successors.len()).or(Err(Stop::States))? })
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
