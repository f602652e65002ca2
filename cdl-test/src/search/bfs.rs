//! The one breadth-first search, whoever is given and whoever is missing.

use std::time::{Duration, Instant};

use crate::ids::NodeId;
use crate::limits::{Deadline, Limits, Stop};
use crate::question::Kind;
use crate::search::frontier::Frontier;
use crate::search::prefetch::Prefetch;
use crate::search::product::Product;
use crate::search::progress::Progress;
use crate::search::visited::Visited;

/// Searches until `enough` holds after a new kind of violation, or nothing is left, or a limit.
pub(crate) fn search(
    product: &mut Product<'_, '_>,
    limits: Limits,
    started: Instant,
    enough: &dyn Fn(&Frontier) -> bool,
) -> Frontier {
    let mut frontier = Frontier::new(limits.states);
    product.set_deadline(Deadline::after(started, limits.time));
    if let Err(stop) = explore(product, limits, started, enough, &mut frontier) {
        frontier.stop = Some(stop);
    }
    product.set_deadline(Deadline::default());
    frontier.visited = Visited::new();
    frontier
}

fn explore(
    product: &mut Product<'_, '_>,
    limits: Limits,
    started: Instant,
    enough: &dyn Fn(&Frontier) -> bool,
    frontier: &mut Frontier,
) -> Result<(), Stop> {
    for node in product.starts()? {
        frontier.current = NodeId(frontier.nodes.len() as u32);
        frontier.visit(&node);
    }
    let (mut index, mut level_end) = (0, frontier.nodes.len());
    let (mut progress, mut clock) =
        (Progress::new(), Clock { read_at: started.elapsed(), interval: 0 });
    // A fault that is met ahead of its node comes again in its turn, unless the agent is erratic.
    let (mut ahead, mut looked_to, mut erratic) = (Prefetch::default(), 0, Ok(()));
    while index < frontier.nodes.len() {
        frontier.current = NodeId(index as u32);
        if index == level_end {
            (frontier.depth, level_end) = (frontier.depth + 1, frontier.nodes.len());
        }
        if frontier.depth >= limits.depth {
            return Err(Stop::Depth);
        }
        frontier.effort += 1;
        if frontier.effort > clock.interval {
            frontier.effort = 0;
            let elapsed = clock.read(started);
            if elapsed >= limits.time {
                return Err(Stop::Time);
            }
            product.make_room(frontier.bytes(), limits)?;
            progress.update(elapsed, frontier.nodes.len(), frontier.depth);
        }
        if index == looked_to && !frontier.is_full {
            std::mem::replace(&mut erratic, Ok(()))?;
            looked_to = frontier.nodes.len().min(index + ahead.plan(product));
            match ahead.look(
                product,
                frontier.current,
                &frontier.nodes[index..looked_to],
                &frontier.visited,
            ) {
                Err(Stop::Agent(fault)) if fault.trouble.misleads() => {
                    erratic = Err(Stop::Agent(fault))
                }
                _ => {}
            }
        }
        let violations = frontier.violations.len();
        let node = frontier.nodes[index].0;
        let joint = match ahead.joint(frontier.current) {
            Some(joint) => joint,
            None => product.joint(node),
        };
        let expanded = product.expand(node, joint, frontier);
        if frontier.violations.len() > violations && enough(frontier) {
            (frontier.stop, frontier.is_full) = (None, true);
            // Another run of this length may blame only the given parties, which is the clearer report.
            let end = if product.question.kind == Kind::Keeps { level_end } else { index };
            for later in index + 1..end {
                frontier.current = NodeId(later as u32);
                let node = frontier.nodes[later].0;
                let joint = product.joint(node);
                if product.expand(node, joint, frontier).is_err() {
                    break;
                }
            }
            break;
        }
        expanded?;
        index += 1;
    }
    erratic
}

/// Reads the time about once a millisecond, however slow the agents are.
struct Clock {
    read_at: Duration,
    /// Transitions between readings.
    interval: usize,
}

impl Clock {
    fn read(&mut self, started: Instant) -> Duration {
        let elapsed = started.elapsed();
        let was_soon = elapsed - self.read_at < Duration::from_millis(1);
        self.interval =
            if was_soon { (2 * self.interval + 1).min(1 << 12) } else { self.interval / 4 };
        self.read_at = elapsed;
        elapsed
    }
}
