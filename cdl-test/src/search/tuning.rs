//! The thresholds at which a search changes its method. They affect its speed, and never its
//! verdict.

use cdl_core::__private::symbolic::Budget;

use crate::search::space::CacheSizes;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub caches: CacheSizes,
    /// The visited set uses tiles for this many of the first agent's earliest states.
    pub tiled_states: u32,
    /// The largest number of an agent's successors that wait to be interned. It must be at least 4.
    pub max_pending: usize,
    /// The number of successors that one thread looks up in a batch.
    pub lookup_batch: usize,
    /// The smallest number of jobs that a thread is given, unless the jobs have many branches.
    pub fewest_jobs: usize,
    /// The number of nodes to prefetch when no agent has work to do.
    pub plain_prefetch: usize,
    /// The smallest number of nodes that is worth waking a thread for.
    pub fewest_shared: usize,
    /// The number of edge targets that the liveness pass looks up in a batch.
    pub edge_batch: usize,
    /// The work on conditions after which the tables are searched one at a time.
    pub whole_product: Budget,
    /// The number of states to which each table is searched before any is searched in full.
    pub first_look: usize,
}

impl Tuning {
    pub const DEFAULT: Self = Self {
        caches: CacheSizes {
            states: 1 << 14,
            decisions: 1 << 12,
            expansion_bytes: 4 << 20,
            prefetched_cases: 256,
        },
        tiled_states: 1 << 13,
        max_pending: 2048,
        lookup_batch: 64,
        fewest_jobs: 8,
        plain_prefetch: 256,
        fewest_shared: 16,
        edge_batch: 512,
        whole_product: Budget(100_000),
        first_look: 20_000,
    };

    /// For tests: makes small searches take the code paths of large ones.
    pub const LEAST: Self = Self {
        caches: CacheSizes { states: 0, decisions: 1, expansion_bytes: 0, prefetched_cases: 1 },
        tiled_states: 0,
        max_pending: 4,
        lookup_batch: 1,
        fewest_jobs: 1,
        plain_prefetch: 1,
        fewest_shared: 0,
        edge_batch: 1,
        first_look: 1,
        ..Self::DEFAULT
    };
}
