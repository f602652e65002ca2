//! The exact set of product states that a search has seen.

use crate::search::ids::AgentId;
use crate::search::node::Node;
use crate::util::interner::{bytes_of, warm};

/// Marks a word of [`Visited::firsts`] as a set. No id is so large that a pair has this bit.
const SET: u64 = 1 << 63;

/// Agents' states are numbered as they are met, so states that are met together have close
/// numbers. One word holds a tile of 8 by 8 of them, which keeps the set small and in the cache.
#[derive(Clone, Copy, Default)]
struct Tile {
    /// Zero in an empty slot.
    members: u64,
    corner: u64,
    contract: u32,
}

pub(crate) struct Visited {
    /// A word for each later state of the first agent. It holds the rest of the first node with that
    /// state, or a set of all such rests that have small numbers. Most nodes then need no hashing.
    firsts: Vec<u64>,
    /// The length is a power of two.
    tiles: Box<[Tile]>,
    used: usize,
    /// The first agent's states up to this number meet many others in a large search, so they go in tiles.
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

    /// Prepares for nodes with these states of the first agent.
    pub fn warm(&self, states: &[AgentId]) {
        let first = |id: &AgentId| self.firsts.get(id.0.wrapping_sub(self.tiled_states) as usize);
        warm(states.iter().filter_map(first).map(|&known| known as u32));
    }

    /// Returns whether `node` is new. An unoptimised build would be slow to copy it.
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
