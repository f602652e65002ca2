//! Runs the parts of a batch: side by side in a threaded search, and otherwise in turn. The parts
//! change nothing that they share, so the order has no effect.

use crate::limits::Stop;
use crate::search::agents::Agent;
use crate::search::agents::moves::MoveTable;
use crate::search::agents::side::Side;

/// Whether a batch is spread over threads.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Schedule {
    InTurn,
    #[cfg(feature = "threads")]
    SideBySide,
}

impl Schedule {
    pub fn of(agents: &mut [Box<dyn Agent + '_>]) -> Self {
        match agents.iter_mut().all(|agent| agent.shared().is_some()) {
            #[cfg(feature = "threads")]
            true => Self::SideBySide,
            _ => Self::InTurn,
        }
    }

    /// Calls `work` for each side, with its index, and gives the first side's error.
    pub fn each_side(
        self,
        sides: &mut [Side<'_>],
        work: impl Fn(usize, &mut MoveTable, &mut dyn Agent) -> Result<(), Stop> + Sync,
    ) -> Result<(), Stop> {
        let sides = sides.iter_mut().enumerate();
        match self {
            Self::InTurn => sides
                .map(|(index, side)| work(index, &mut side.table, &mut *side.agent))
                .fold(Ok(()), Result::and),
            #[cfg(feature = "threads")]
            Self::SideBySide => {
                use rayon::prelude::*;
                let shared = sides.map(|(index, Side { table, agent, .. })| {
                    (index, table, agent.shared().expect("a threaded search has only such agents"))
                });
                let shared = shared.collect::<Vec<_>>().into_par_iter();
                shared
                    .map(|(index, table, agent)| work(index, table, agent))
                    .reduce(|| Ok(()), Result::and)
            }
        }
    }

    /// Runs both, and `here` on this thread.
    pub fn beside<T>(self, apart: impl FnOnce() + Send, here: impl FnOnce() -> T) -> T {
        match self {
            Self::InTurn => {
                apart();
                here()
            }
            #[cfg(feature = "threads")]
            Self::SideBySide => rayon::in_place_scope(|scope| {
                scope.spawn(|_| apart());
                here()
            }),
        }
    }
}
