//! Tests that an agent repeats itself, and that its fingerprints leave out nothing that matters.
//!
//! If a key is whole, a live agent can follow any path through the known edges. So it is taken along
//! many: each early merge with each step after it, and long walks, which pass the bound.

use cdl_core::Action;
use fastrand::Rng;

use super::graph::Graph;
use super::player::Player;
use crate::agent::{AgentError, Mode};
use crate::search::ids::{AgentId, EdgeId};
use crate::search::limits::Deadline;

/// The most steps that go to trying each step after a merge.
const STEPS_AFTER_MERGES: usize = 20_000;
/// How many walks there are of each length.
const WALKS: [(usize, usize); 3] = [(128, 32), (16, 300), (8, 2100)];

/// It ends early at the deadline, so the caller must look at that.
pub(super) fn run<A: Action>(
    player: &mut Player<'_, A>,
    graph: &Graph<A>,
    deadline: Deadline,
) -> Result<(), AgentError> {
    // A run with no branches was never replayed, since its one agent lived on.
    player.end_run()?;
    player.go_to(graph.state_count().checked_sub(1).map(|last| AgentId(last as u32)), graph)?;
    if graph.merges().next().is_some() {
        try_merges(player, graph, deadline)?;
        let mut rng = Rng::with_seed(0);
        for (count, length) in WALKS {
            (0..count).try_for_each(|_| walk(player, graph, length, &mut rng, deadline))?;
        }
    }
    player.end_run()
}

fn try_merges<A: Action>(
    player: &mut Player<'_, A>,
    graph: &Graph<A>,
    deadline: Deadline,
) -> Result<(), AgentError> {
    let mut steps = 0;
    for merge in graph.merges() {
        for next in graph.edges_from(Some(graph.edge(merge).to)) {
            if steps > STEPS_AFTER_MERGES || deadline.check().is_err() {
                return Ok(());
            }
            player.go_to(graph.edge(merge).from, graph)?;
            player.follow(merge, graph, Mode::Comparing)?;
            player.follow(next, graph, Mode::Comparing)?;
            steps += player.path.len();
        }
    }
    Ok(())
}

/// A hidden counter grows only if one thing happens again and again. So half of the walks mostly leave
/// a state as they did before.
fn walk<A: Action>(
    player: &mut Player<'_, A>,
    graph: &Graph<A>,
    length: usize,
    rng: &mut Rng,
    deadline: Deadline,
) -> Result<(), AgentError> {
    let habit = rng.bool().then(|| rng.usize(..1 << 16));
    let mut edges: Vec<EdgeId> = Vec::new();
    player.restart()?;
    for _ in (0..length).take_while(|_| deadline.check().is_ok()) {
        // A state with no edges lies at the bound, or after a violation.
        let goes_on = |&edge: &EdgeId| graph.edges_from(Some(graph.edge(edge).to)).next().is_some();
        edges.clear();
        edges.extend(graph.edges_from(player.state(graph)).filter(goes_on));
        if edges.is_empty() {
            break;
        }
        let choice = habit.filter(|_| rng.u8(..) > 0).unwrap_or_else(|| rng.usize(..));
        player.follow(edges[choice % edges.len()], graph, Mode::Comparing)?;
    }
    Ok(())
}
