//! One given agent in a search, with its moves.

use cdl_core::__private::monitor::Facts;
use cdl_core::Party;
use rustc_hash::FxHashMap;

use crate::agent::{Fault, Trouble};
use crate::ids::{AgentId, JointOutputId};
use crate::interner::Interner;
use crate::limits::Stop;
use crate::report::{indented, printable};
use crate::search::agents::moves::{MoveTable, Moves};
use crate::search::agents::{Agent, Origin, PANIC};
use crate::space::missing::Missing;
use crate::step::RawStep;

/// Comparing twins ends after this many steps of the agent.
const MAX_TWIN_RUNS: usize = 20_000;

pub(crate) struct Side<'m> {
    pub party: Party,
    pub agent: Box<dyn Agent + 'm>,
    pub table: MoveTable,
}

impl<'m> Side<'m> {
    pub fn new(agent: Box<dyn Agent + 'm>) -> Self {
        Self { party: agent.party(), agent, table: MoveTable::new() }
    }

    pub fn bytes(&self) -> usize {
        self.agent.bytes() + self.table.bytes()
    }

    /// Whether the agent has a free choice after this step.
    pub fn has_choice(&mut self, id: AgentId, step: &RawStep) -> bool {
        self.agent.environment().show(step, &Facts::NONE);
        self.agent
            .branches(Origin::Stored(id))
            .is_ok_and(|found| found.ways.iter().any(|way| way.next != found.ways[0].next))
    }

    /// Checks that the agent's twins go on as the stored states do, in joint outputs that `met` those.
    pub fn compare_twins(
        &mut self,
        met: &FxHashMap<AgentId, Vec<JointOutputId>>,
        anywhere: &[JointOutputId],
        steps: &Interner<RawStep>,
        missing: &mut Missing,
    ) -> Result<(), Stop> {
        let mut runs = 0;
        while let Some((twin, id)) = self.agent.next_twin() {
            for &joint in met.get(&id).map_or(anywhere, Vec::as_slice) {
                if runs > MAX_TWIN_RUNS {
                    break;
                }
                let mut ways_from = |origin| {
                    self.agent.environment().show(steps.get(joint.0), &missing.open);
                    let found = self.agent.branches(origin)?;
                    runs += 1 + found.ways.len();
                    let moves = self.table.store(found, 0..found.ways.len(), missing.if_any())?;
                    let kind = |&next: &AgentId| next.min(AgentId(PANIC));
                    let (successors, shape) = (
                        self.table.successors[moves.start as usize..].iter().map(kind),
                        (!missing.parties.is_empty()).then(|| self.table.shape(moves)),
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
                    // No run took the stored state through this joint output.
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
        self.table.take_in_news(&mut *self.agent);
        Ok(())
    }

    pub fn fault(&self, trouble: Trouble) -> Stop {
        Stop::Agent(Fault { party: self.party, trouble })
    }

    pub fn starts(&mut self) -> Result<Vec<AgentId>, Stop> {
        self.agent.environment().show(&RawStep::default(), &Facts::NONE);
        let starts = self.agent.branches(Origin::Start)?.ways.iter().map(|way| way.next).collect();
        self.table.take_in_news(&mut *self.agent);
        Ok(starts)
    }

    #[inline(always)]
    pub fn moves(
        &mut self,
        id: AgentId,
        joint: JointOutputId,
        steps: &Interner<RawStep>,
        missing: &mut Missing,
    ) -> Result<Moves, Stop> {
        let view = self.table.view(joint, steps);
        match self.table.get(id, view) {
            Some(moves) => Ok(moves),
            None => self.new_moves(id, joint, steps, missing),
        }
    }

    fn new_moves(
        &mut self,
        id: AgentId,
        joint: JointOutputId,
        steps: &Interner<RawStep>,
        missing: &mut Missing,
    ) -> Result<Moves, Stop> {
        self.agent.environment().show(steps.get(joint.0), &missing.open);
        let found = self.agent.branches(Origin::Stored(id))?;
        let moves = self.table.store(found, 0..found.ways.len(), missing.if_any())?;
        self.table.take_in_news(&mut *self.agent);
        let view = self.table.view(joint, steps);
        self.table.remember(id, view, moves);
        Ok(moves)
    }
}
