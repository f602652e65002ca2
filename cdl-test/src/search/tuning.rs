//! The thresholds at which a search changes its method. They affect its speed, and no verdict.

use cdl_core::__private::symbolic::Budget;

use crate::search::space::CacheSizes;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub caches: CacheSizes,
    /// The first agent's states up to this number are kept in tiles in the visited set.
    pub tiled_states: u32,
    /// The most states of an agent that wait to be looked up. It is at least 4.
    pub max_arrivals: usize,
    /// A thread looks up so many of those together.
    pub sifted_arrivals: usize,
    /// A batch is cut into no smaller parts than this, unless its steps branch widely.
    pub fewest_jobs: usize,
    /// The nodes to prefetch, when no agent has work to do.
    pub plain_prefetch: usize,
    /// Fewer nodes than this are not worth waking a thread for.
    pub fewest_shared: usize,
    /// The liveness pass looks up the targets of so many edges together.
    pub edge_batch: usize,
    /// With a party missing, the work after which the tables are searched apart.
    pub whole_product: Budget,
    /// Each table is searched to so many states before any is searched in full.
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
        max_arrivals: 2048,
        sifted_arrivals: 64,
        fewest_jobs: 8,
        plain_prefetch: 256,
        fewest_shared: 16,
        edge_batch: 512,
        whole_product: Budget(100_000),
        first_look: 20_000,
    };

    /// For tests, so that small cases take the paths of large ones.
    pub const LEAST: Self = Self {
        caches: CacheSizes { states: 0, decisions: 1, expansion_bytes: 0, prefetched_cases: 1 },
        tiled_states: 0,
        max_arrivals: 4,
        sifted_arrivals: 1,
        fewest_jobs: 1,
        plain_prefetch: 1,
        fewest_shared: 0,
        edge_batch: 1,
        first_look: 1,
        ..Self::DEFAULT
    };
}
