//! Tests that an agent's `Eq` did not merge states that behave differently.
//!
//! A **duplicate** is a state that the search did not store because it equals a stored one. The
//! test steps a sample of duplicates beside their stored states, and compares the moves.

use rustc_hash::FxHashMap;

use crate::agent::AgentError;
use crate::search::agents::{Job, PANIC, SourceState};
use crate::search::{
    AgentStateId, GuardsId, JointOutputId, OutputId, Product, SearchTree, Stop, TreeNode,
};
use crate::util::text::{indented, printable};

/// The test of one agent ends after its step function has run this many times.
const MAX_RUNS: usize = 20_000;
/// The largest number of joint outputs that a duplicate is shown.
const MAX_INPUTS: usize = 16;

#[derive(Default)]
struct TestInputs {
    /// For each stored state with a duplicate, some joint outputs that it was shown in the search.
    by_state: FxHashMap<AgentStateId, Vec<JointOutputId>>,
    /// Some joint outputs that any of those states was shown.
    fallback: Vec<JointOutputId>,
}

/// What an agent does from one state, when it is shown one joint output.
#[derive(PartialEq)]
struct Behaviour {
    /// Each next state, with a Mealy agent's answer. All panics count as the same state.
    successors: Vec<(AgentStateId, Option<OutputId>)>,
    guards: Option<GuardsId>,
}

/// Fails with an agent error if a duplicate behaves unlike the state that it was merged with.
pub(crate) fn compare_duplicates(
    product: &mut Product<'_, '_>,
    tree: &SearchTree,
) -> Result<(), Stop> {
    let mut agents = 0..product.agents.len();
    product.in_time(|product| agents.try_for_each(|index| test_agent(product, tree, index)))
}

fn test_agent(product: &mut Product<'_, '_>, tree: &SearchTree, index: usize) -> Result<(), Stop> {
    let TestInputs { by_state, fallback } = inputs(product, tree, index)?;
    let mut runs = 0;
    while let Some((duplicate, id)) = product.agents[index].explorer.get_mut().next_duplicate() {
        let stored = SourceState::Stored(id);
        for &joint in by_state.get(&id).unwrap_or(&fallback) {
            if runs > MAX_RUNS {
                break;
            }
            let expected = match behaviour(product, index, Job { from: stored, joint }, &mut runs) {
                Ok(expected) => expected,
                // The stored state may fail on a joint output that no run shows it.
                Err(Stop::Agent(failure))
                    if !failure.error.invalidates_search() || !by_state.contains_key(&id) =>
                {
                    continue;
                }
                Err(stop) => return Err(stop),
            };
            match behaviour(product, index, Job { from: duplicate, joint }, &mut runs) {
                Ok(found) if found == expected => {}
                Ok(_) | Err(Stop::Agent(_)) => {
                    let agent = &product.agents[index];
                    let show = |state| printable(&agent.explorer().describe(state), 200, ' ');
                    let states = [stored, duplicate].map(show).join("\n");
                    return Err(agent.failure(AgentError::EqIgnoresField(indented(&states).into())));
                }
                Err(limit) => return Err(limit),
            }
        }
    }
    Ok(())
}

/// Collects the joint outputs that an agent was shown in the states that have duplicates.
fn inputs(
    product: &mut Product<'_, '_>,
    tree: &SearchTree,
    agent: usize,
) -> Result<TestInputs, Stop> {
    let mut inputs = TestInputs::default();
    // For each state, how many more of its nodes to look at.
    let mut looks = vec![0_u8; product.agents[agent].table.state_count()];
    for id in &product.agents[agent].found.merged {
        looks[id.0 as usize] = u8::MAX;
    }
    let looks = looks.as_mut_slice();
    // With no Mealy agent and no assumption, a node shows an agent only its joint output. So each
    // state keeps a bit for each of the first 64 joint outputs, which takes a seventh off the
    // unoptimised `counters` benchmark.
    let is_plain = product.question.mealy_parties.is_empty() && !product.has_assumptions;
    let mut seen_bits = vec![0_u64; looks.len()];
    let seen_bits = seen_bits.as_mut_slice();
    // An iterator over this many nodes is slow in an unoptimised build.
    let mut rest = tree.nodes.as_slice();
    while let &[TreeNode { node, .. }, ref later @ ..] = rest {
        rest = later;
        let id = product.tuples.agent(node, agent);
        let index = id.0 as usize;
        if looks[index] == 0 {
            continue;
        }
        looks[index] -= 1;
        let own = product.joint(node).0;
        if is_plain && own < u64::BITS {
            if seen_bits[index] >> own & 1 != 0 {
                continue;
            }
            seen_bits[index] |= 1 << own;
        }
        for joint in product.shown(node, agent)? {
            for list in [inputs.by_state.entry(id).or_default(), &mut inputs.fallback] {
                if list.len() < MAX_INPUTS && !list.contains(&joint) {
                    list.push(joint);
                }
            }
        }
    }
    Ok(inputs)
}

/// Runs the agent for one job, and adds the number of times that its step function ran to `runs`.
fn behaviour(
    product: &mut Product<'_, '_>,
    agent: usize,
    job: Job,
    runs: &mut usize,
) -> Result<Behaviour, Stop> {
    let is_closed = product.is_closed();
    let agent = &mut product.agents[agent];
    let moves = agent.new_moves(job, &product.joint_outputs.steps, &mut product.space.generated)?;
    *runs += 1 + agent.found.parts[0].branches.len();
    let successor = |index: usize| {
        (agent.table.successors[index].min(AgentStateId(PANIC)), agent.table.answer(index))
    };
    let successors = (moves.start as usize..moves.end as usize).map(successor).collect();
    Ok(Behaviour { successors, guards: (!is_closed).then(|| agent.table.guards(moves)) })
}
