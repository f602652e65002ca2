//! Tests that an agent is deterministic, and that its fingerprints leave out nothing that matters.
//!
//! If the fingerprints are complete, a live agent can follow any path through the known edges, even
//! across merges. So the test follows many such paths: each early merge with each step after it,
//! and then long random walks that go beyond the bound.

use fastrand::Rng;

use super::graph::StepGraph;
use super::replayer::Replayer;
use crate::agent::AgentError;
use crate::search::{AgentStateId, TimeLimit};

/// The budget of agent steps for trying each step after each merge.
const STEPS_AFTER_MERGES: usize = 20_000;
/// The number of random walks of each length, as pairs of count and length.
const WALKS: [(usize, usize); 3] = [(128, 32), (16, 300), (8, 2100)];

pub(super) struct FingerprintTest<'t, 'm> {
    pub replayer: &'t mut Replayer<'m>,
    pub graph: &'t StepGraph,
    pub time_limit: TimeLimit,
}

impl FingerprintTest<'_, '_> {
    /// Runs the test. It stops early at the time limit, so the caller must check that afterwards.
    pub fn run(&mut self) -> Result<(), AgentError> {
        // A run with no branches was never replayed, because one live agent served for all of it.
        self.replayer.end_run()?;
        let last = self.graph.state_count().checked_sub(1).map(|last| AgentStateId(last as u32));
        self.replayer.go_to(last, self.graph)?;
        if self.graph.merges().next().is_some() {
            self.try_merges()?;
            let mut rng = Rng::with_seed(0);
            for (count, length) in WALKS {
                (0..count).try_for_each(|_| self.walk(length, &mut rng))?;
            }
        }
        self.replayer.end_run()
    }

    fn try_merges(&mut self) -> Result<(), AgentError> {
        let Self { replayer, graph, time_limit } = self;
        let mut steps = 0;
        for merge in graph.merges() {
            for next in graph.edges_from(Some(graph.edge(merge).to)) {
                if steps > STEPS_AFTER_MERGES || time_limit.check().is_err() {
                    return Ok(());
                }
                replayer.go_to(graph.edge(merge).from, graph)?;
                replayer.follow(merge, graph)?;
                replayer.follow(next, graph)?;
                steps += replayer.taken;
            }
        }
        Ok(())
    }

    /// One random walk. A hidden counter grows only if the same thing happens again and again, so half
    /// of the walks nearly always leave a state by the same edge.
    fn walk(&mut self, length: usize, rng: &mut Rng) -> Result<(), AgentError> {
        let Self { replayer, graph, time_limit } = self;
        let habit = rng.bool().then(|| rng.usize(..1 << 16));
        replayer.restart()?;
        while replayer.taken < length && time_limit.check().is_ok() {
            let choose = |count| match habit {
                Some(habit) if rng.u8(..) > 0 => habit % count,
                _ => rng.usize(..) % count,
            };
            let Some(edge) = graph.onward_edge(replayer.state(graph), choose) else { break };
            replayer.follow(edge, graph)?;
        }
        Ok(())
    }
}
