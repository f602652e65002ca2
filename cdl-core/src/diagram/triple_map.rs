//! A hash map from three words to one.
//!
//! Procedural macros run unoptimised, where the layers of `HashMap` cost several times this loop.

const EMPTY: u32 = u32::MAX;

/// A map with open addressing. Values must be below `u32::MAX`, and no key may be inserted twice.
#[derive(Clone)]
pub struct TripleMap {
    /// Three words of key and one of value. The length is a power of two.
    slots: Box<[[u32; 4]]>,
    len: usize,
}

impl Default for TripleMap {
    fn default() -> Self {
        Self::with_slots(256)
    }
}

impl TripleMap {
    fn with_slots(count: usize) -> Self {
        Self { slots: vec![[EMPTY; 4]; count].into(), len: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The number of bytes that the map has allocated.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.slots)
    }

    /// The slot that holds the key, or the empty one where it belongs.
    #[inline(always)]
    fn slot(&self, a: u32, b: u32, c: u32) -> usize {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let mixed = ((a as u64) << 32 | b as u64).wrapping_mul(ODD);
        let hash = (mixed ^ mixed >> 32 ^ c as u64).wrapping_mul(ODD) >> 32;
        let mask = self.slots.len() - 1;
        let mut index = hash as usize & mask;
        loop {
            let slot = &self.slots[index];
            if slot[3] == EMPTY || (slot[0] == a && slot[1] == b && slot[2] == c) {
                return index;
            }
            index = (index + 1) & mask;
        }
    }

    /// The value of a key.
    #[inline(always)]
    pub fn get(&self, a: u32, b: u32, c: u32) -> Option<u32> {
        let value = self.slots[self.slot(a, b, c)][3];
        if value == EMPTY { None } else { Some(value) }
    }

    /// Adds a new key.
    pub fn insert(&mut self, a: u32, b: u32, c: u32, value: u32) {
        debug_assert!(value != EMPTY, "this value marks an empty slot");
        if 2 * self.len >= self.slots.len() {
            let old = std::mem::replace(self, Self::with_slots(4 * self.len));
            for &[a, b, c, value] in &old.slots {
                if value != EMPTY {
                    self.insert(a, b, c, value);
                }
            }
        }
        self.slots[self.slot(a, b, c)] = [a, b, c, value];
        self.len += 1;
    }
}
