//! Tests that an agent's `Eq` merged no states that go on differently. A twin is a state that the
//! search took to be one it had stored.

use rustc_hash::FxHashMap;

use crate::agent::AgentError;
use crate::search::agents::{Job, Origin, PANIC};
use crate::search::frontier::Frontier;
use crate::search::ids::{AgentId, JointOutputId, OutputId, ShapeId};
use crate::search::limits::Stop;
use crate::search::product::Product;
use crate::util::text::{indented, printable};

/// The test of one agent ends after this many runs of its step.
const MAX_RUNS: usize = 20_000;
/// The most joint outputs that a twin is shown.
const MAX_INPUTS: usize = 16;

type Inputs = Vec<JointOutputId>;
/// A next state, and a Mealy agent's answer on the way to it.
type Successor = (AgentId, Option<OutputId>);

pub(crate) fn compare_twins(
    product: &mut Product<'_, '_>,
    frontier: &Frontier,
) -> Result<(), Stop> {
    let sides = 0..product.sides.len();
    product.in_time(|product| {
        sides.into_iter().try_for_each(|side| test_side(product, frontier, side))
    })
}

fn test_side(product: &mut Product<'_, '_>, frontier: &Frontier, side: usize) -> Result<(), Stop> {
    let (met, anywhere) = inputs(product, frontier, side)?;
    let mut runs = 0;
    while let Some((twin, id)) = product.sides[side].agent.get_mut().next_twin() {
        for &joint in met.get(&id).unwrap_or(&anywhere) {
            if runs > MAX_RUNS {
                break;
            }
            let expected =
                match moves(product, side, Job { from: Origin::Stored(id), joint }, &mut runs) {
                    Ok(expected) => expected,
                    Err(Stop::Agent(fault))
                        if fault.trouble.misleads() && met.contains_key(&id) =>
                    {
                        return Err(Stop::Agent(fault));
                    }
                    // No run showed the stored state this joint output.
                    Err(Stop::Agent(_)) => continue,
                    Err(limit) => return Err(limit),
                };
            match moves(product, side, Job { from: twin, joint }, &mut runs) {
                Ok(found) if found == expected => {}
                Ok(_) | Err(Stop::Agent(_)) => {
                    let side = &product.sides[side];
                    let show = |state| printable(&side.agent().describe(state), 200, ' ');
                    let states = [Origin::Stored(id), twin].map(show).join("\n");
                    return Err(side.fault(AgentError::Blurred(indented(&states).into())));
                }
                Err(limit) => return Err(limit),
            }
        }
    }
    Ok(())
}

/// For each stored state with a twin, some joint outputs that it met. Then some that any of them met.
fn inputs(
    product: &mut Product<'_, '_>,
    frontier: &Frontier,
    side: usize,
) -> Result<(FxHashMap<AgentId, Inputs>, Inputs), Stop> {
    let mut met: FxHashMap<AgentId, Inputs> = FxHashMap::default();
    let mut anywhere = Vec::new();
    // For each state, how many more of its nodes to look at.
    let mut looks = vec![0_u8; product.sides[side].table.state_count()];
    for id in &product.sides[side].found.merged {
        looks[id.0 as usize] = u8::MAX;
    }
    let looks = looks.as_mut_slice();
    // With no Mealy agent, a joint output is all that a node shows. So each state keeps a bit for those
    // with small numbers that it has met, which takes a seventh off the unoptimised `counters` benchmark.
    let is_moore = product.question.answering.is_empty();
    let mut met_bits = vec![0_u64; looks.len()];
    let met_bits = met_bits.as_mut_slice();
    // Over so many nodes, an iterator is slow in an unoptimised build.
    let mut rest = frontier.nodes.as_slice();
    while let &[(node, _), ref later @ ..] = rest {
        rest = later;
        let id = product.tuples.agent(node, side);
        let index = id.0 as usize;
        if looks[index] == 0 {
            continue;
        }
        looks[index] -= 1;
        let own = product.joint(node).0;
        if is_moore && own < u64::BITS {
            if met_bits[index] >> own & 1 != 0 {
                continue;
            }
            met_bits[index] |= 1 << own;
        }
        for joint in product.shown(node, side)? {
            for list in [met.entry(id).or_default(), &mut anywhere] {
                if list.len() < MAX_INPUTS && !list.contains(&joint) {
                    list.push(joint);
                }
            }
        }
    }
    Ok((met, anywhere))
}

/// Runs a job, and gives its successors, with their answers and conditions. All panics count as one successor.
fn moves(
    product: &mut Product<'_, '_>,
    side: usize,
    job: Job,
    runs: &mut usize,
) -> Result<(Vec<Successor>, Option<ShapeId>), Stop> {
    let is_closed = product.is_closed();
    let side = &mut product.sides[side];
    let moves = side.new_moves(job, &product.joint_outputs.steps, &mut product.space.missing)?;
    *runs += 1 + side.found.parts[0].ways.len();
    let successor =
        |index: usize| (side.table.successors[index].min(AgentId(PANIC)), side.table.answer(index));
    let successors = (moves.start as usize..moves.end as usize).map(successor).collect();
    Ok((successors, (!is_closed).then(|| side.table.shape(moves))))
}
