//! The exact set of product states that a search has seen.

use crate::search::{AgentStateId, Node};
use crate::util::interner::{bytes_of, warm};

/// Marks a word of [`Visited::firsts`] as a bit set. A pair of ids never has this bit.
const SET: u64 = 1 << 63;

/// A bit set of 8 by 8 pairs of agent states, for one state of the contract. States that are found
/// together have close ids, so tiles are dense, which keeps the set small and in the cache.
#[derive(Clone, Copy, Default)]
struct Tile {
    /// Zero in an empty slot.
    members: u64,
    /// The two ids without their low three bits.
    corner: u64,
    contract: u32,
}

/// A set of nodes: a hash table of tiles, with a direct table in front of it.
#[derive(Default)]
pub(crate) struct Visited {
    /// A word for each state of the first agent from `tiled_states` on. It holds the other two ids
    /// of the first node with that state, or a bit set of such pairs with small ids. Most nodes
    /// then need no hashing.
    firsts: Vec<u64>,
    /// An open-addressed hash table, whose length is a power of two.
    tiles: Box<[Tile]>,
    used: usize,
    /// The first agent's states below this id bypass `firsts`. In a large search, each of them is
    /// paired with many states of the others.
    tiled_states: u32,
}

impl Visited {
    pub fn new(tiled_states: u32) -> Self {
        Self { firsts: Vec::new(), tiles: vec![Tile::default(); 256].into(), used: 0, tiled_states }
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.firsts) + size_of_val(&*self.tiles)
    }

    #[inline(always)]
    fn slot(&self, corner: u64, contract: u32) -> usize {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let mixed = corner.wrapping_mul(ODD);
        let mut slot = ((mixed ^ mixed >> 32 ^ contract as u64).wrapping_mul(ODD) >> 32) as usize;
        loop {
            slot &= self.tiles.len() - 1;
            let tile = &self.tiles[slot];
            if (tile.corner == corner && tile.contract == contract) || tile.members == 0 {
                return slot;
            }
            slot += 1;
        }
    }

    /// Loads into the cache the words for nodes with these states of the first agent.
    pub fn warm(&self, states: &[AgentStateId]) {
        let first =
            |id: &AgentStateId| self.firsts.get(id.0.wrapping_sub(self.tiled_states) as usize);
        warm(states.iter().filter_map(first).map(|&known| known as u32));
    }

    /// Returns whether `node` is new. It is borrowed because unoptimised builds copy slowly.
    #[inline(always)]
    pub fn insert(&mut self, node: &Node) -> bool {
        if node.agents[0].0 >= self.tiled_states {
            let index = (node.agents[0].0 - self.tiled_states) as usize;
            if index >= self.firsts.len() {
                self.firsts.resize(index + 1024, SET);
            }
            let known = &mut self.firsts.as_mut_slice()[index];
            let rest = node.agents[1].0;
            let contract = node.contract.0;
            let pair = (rest as u64) << 32 | contract as u64;
            if rest < 7 && contract < 8 && *known & SET != 0 {
                let before = *known;
                let member = 1 << (8 * rest + contract);
                *known |= member;
                return before & member == 0;
            } else if *known == pair {
                return false;
            } else if *known == SET {
                *known = pair;
                return true;
            }
        }
        let first = node.agents[0].0 as u64;
        let second = node.agents[1].0 as u64;
        let corner = first >> 3 << 32 | second >> 3;
        let contract = node.contract.0;
        let member = 1 << ((first & 7) << 3 | second & 7);
        let slot = self.slot(corner, contract);
        let tile = &mut self.tiles[slot];
        let members = tile.members;
        if members & member != 0 {
            return false;
        }
        tile.members |= member;
        if members == 0 {
            (tile.corner, tile.contract) = (corner, contract);
            self.used += 1;
            if 2 * self.used > self.tiles.len() {
                self.grow();
            }
        }
        true
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![Tile::default(); 2 * self.tiles.len()].into();
        for tile in std::mem::replace(&mut self.tiles, larger) {
            if tile.members != 0 {
                self.tiles[self.slot(tile.corner, tile.contract)] = tile;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::ContractId;

    #[test]
    fn it_agrees_with_a_hash_set() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (tiled_states, ids) in [(0, 4), (0, 12), (5, 12), (100, 40)] {
            let mut visited = Visited::new(tiled_states);
            let mut expected = std::collections::HashSet::new();
            for _ in 0..20_000 {
                let agents = [rng.u32(..200), rng.u32(..ids)].map(AgentStateId);
                let node = Node { agents, contract: ContractId(rng.u32(..ids)) };
                assert_eq!(visited.insert(&node), expected.insert(node), "{node:?}");
            }
        }
    }
}
