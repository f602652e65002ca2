//! Collections with a bug. `heapless_old` is heapless 0.7.17, and `heapless_new` is 0.8.

use cdl_test::prelude::*;

use super::case::{Case, Component, Op, each, yes};

/// A known bug of heapless 0.7.17: an entry that steals a slot gives another's value.
pub fn indexmap() -> Case {
    macro_rules! map {
        ($name:ident, $heapless:ident) => {
            #[derive(Debug, Default)]
            struct $name($heapless::FnvIndexMap<u8, u8, 16>);

            impl Component for $name {
                fn step(&mut self, call: Option<Op>) -> Option<Op> {
                    match call? {
                        Op::Insert(key) => Some(Op::Item(match self.0.entry(key) {
                            $heapless::Entry::Occupied(entry) => *entry.get(),
                            $heapless::Entry::Vacant(entry) => *entry.insert(key).ok()?,
                        })),
                        Op::Remove(key) => yes(self.0.remove(&key).is_some()),
                        _ => None,
                    }
                }

                fn hint(&self) -> [usize; 2] {
                    [self.0.len(), 0]
                }
            }
        };
    }
    map!(Old, heapless_old);
    map!(New, heapless_new);

    const CONTRACT: Contract<Op> = cdl! {
        parties user(insert, remove), code(item, yes);
        var keys = 0;
        on insert & !bit(keys, insert) { keys += 1 << insert }
        on remove & bit(keys, remove) { keys -= 1 << remove }
        always(
            must_user(insert -> ones(keys) < 15)
                & must_code(insert -> item == insert)
                & must_code(remove & bit(keys, remove) -> yes)
                & must_code(yes -> bit(keys, remove))
        )
    };
    Case {
        name: "indexmap",
        contract: CONTRACT,
        calls: vec![each(Op::Insert, 0..32), each(Op::Remove, 0..32)],
        is_timed: false,
        make: |buggy| if buggy { Box::new(Old::default()) } else { Box::new(New::default()) },
    }
}

/// A cache of 8 on a linked list. A hit on the last but one leaves the last with a stale link.
pub fn lru() -> Case {
    #[derive(Debug, Default)]
    struct Lru {
        buggy: bool,
        /// The key, the newer neighbour and the older one.
        nodes: Vec<(u8, Option<usize>, Option<usize>)>,
        newest: Option<usize>,
        oldest: Option<usize>,
    }

    impl Lru {
        fn unlink(&mut self, at: usize) {
            let (_, newer, older) = self.nodes[at];
            match newer {
                Some(newer) => self.nodes[newer].2 = older,
                None => self.newest = older,
            }
            match older {
                Some(_) if self.buggy && older == self.oldest && self.nodes.len() == 8 => {}
                Some(older) => self.nodes[older].1 = newer,
                None => self.oldest = newer,
            }
        }
    }

    impl Component for Lru {
        fn step(&mut self, call: Option<Op>) -> Option<Op> {
            let Op::Get(key) = call? else { return None };
            let found = self.nodes.iter().position(|node| node.0 == key);
            let at = match found.or(self.oldest.filter(|_| self.nodes.len() == 8)) {
                Some(at) => {
                    self.unlink(at);
                    at
                }
                None => {
                    self.nodes.push((key, None, None));
                    self.nodes.len() - 1
                }
            };
            self.nodes[at] = (key, None, self.newest);
            match self.newest.replace(at) {
                Some(second) => self.nodes[second].1 = Some(at),
                None => self.oldest = Some(at),
            }
            yes(found.is_some())
        }

        fn hint(&self) -> [usize; 2] {
            [self.nodes.len(), 0]
        }
    }

    const CONTRACT: Contract<Op> = cdl! {
        parties user(get), code(yes);
        queue recent[8];
        on get & !recent.contains(get) & recent.len() == 8 { recent.pop() }
        on get { recent.remove(get); recent.push(get) }
        always(must_code(get & recent.contains(get) -> yes) & must_code(yes -> recent.contains(get)))
    };
    Case {
        name: "lru",
        contract: CONTRACT,
        calls: vec![each(Op::Get, 0..12)],
        is_timed: false,
        make: |buggy| Box::new(Lru { buggy, ..Lru::default() }),
    }
}

/// A hash set with linear probing. A resize counts tombstones as entries, and so stops too soon.
pub fn table() -> Case {
    #[derive(Debug, Clone, Copy, PartialEq)]
    enum Slot {
        Empty,
        Tombstone,
        Full(u8),
    }

    #[derive(Debug)]
    struct Table {
        buggy: bool,
        slots: Vec<Slot>,
        len: usize,
        used: usize,
    }

    impl Table {
        /// Where the key is, or else the empty slot that ends its chain.
        fn probe(&self, key: u8) -> usize {
            let mut at = usize::from(key) * 37 % self.slots.len();
            while ![Slot::Empty, Slot::Full(key)].contains(&self.slots[at]) {
                at = (at + 1) % self.slots.len();
            }
            at
        }

        fn resize(&mut self) {
            let size = (self.len * 3).next_power_of_two().max(32);
            let old = std::mem::replace(&mut self.slots, vec![Slot::Empty; size]);
            let count = if self.buggy { self.len } else { self.used };
            for slot in old.into_iter().filter(|&slot| slot != Slot::Empty).take(count) {
                if let Slot::Full(key) = slot {
                    let at = self.probe(key);
                    self.slots[at] = slot;
                }
            }
            self.used = self.len;
        }
    }

    impl Component for Table {
        fn step(&mut self, call: Option<Op>) -> Option<Op> {
            let (Op::Insert(key) | Op::Remove(key) | Op::Get(key)) = call? else {
                self.slots.fill(Slot::Empty);
                (self.len, self.used) = (0, 0);
                return None;
            };
            let at = self.probe(key);
            let is_there = self.slots[at] != Slot::Empty;
            match call? {
                Op::Insert(_) if !is_there => {
                    self.slots[at] = Slot::Full(key);
                    self.len += 1;
                    self.used += 1;
                    if self.used * 4 > self.slots.len() * 3 {
                        self.resize();
                    }
                }
                Op::Remove(_) if is_there => {
                    self.slots[at] = Slot::Tombstone;
                    self.len -= 1;
                }
                _ => {}
            }
            yes(is_there)
        }

        fn hint(&self) -> [usize; 2] {
            [self.len, self.slots.len()]
        }
    }

    const CONTRACT: Contract<Op> = cdl! {
        parties user(insert, remove, get, clear), code(yes);
        var keys = 0;
        let known = bit(keys, insert) | bit(keys, remove) | bit(keys, get);
        on insert & !known { keys += 1 << insert }
        on remove & known { keys -= 1 << remove }
        on clear { keys = 0 }
        always(must_code(known -> yes) & must_code(yes -> known))
    };
    Case {
        name: "table",
        contract: CONTRACT,
        calls: vec![
            each(Op::Insert, 0..64),
            each(Op::Remove, 0..64),
            each(Op::Get, 0..64),
            vec![Op::Clear],
        ],
        is_timed: false,
        make: |buggy| Box::new(Table { buggy, slots: vec![Slot::Empty; 32], len: 0, used: 0 }),
    }
}

/// A ring of 32. A pop that wraps the head of a full ring leaves it marked as full.
pub fn ring() -> Case {
    #[derive(Debug, Default)]
    struct Ring {
        buggy: bool,
        items: [u8; 32],
        head: usize,
        tail: usize,
        is_full: bool,
    }

    impl Component for Ring {
        fn step(&mut self, call: Option<Op>) -> Option<Op> {
            match call? {
                Op::Push(item) if !self.is_full => {
                    self.items[self.tail] = item;
                    self.tail = (self.tail + 1) % 32;
                    self.is_full = self.tail == self.head;
                    Some(Op::Yes)
                }
                Op::Pop if self.is_full || self.head != self.tail => {
                    let item = self.items[self.head];
                    if self.head == 31 {
                        self.head = 0;
                        self.is_full &= self.buggy;
                    } else {
                        self.head += 1;
                        self.is_full = false;
                    }
                    Some(Op::Item(item))
                }
                _ => None,
            }
        }

        fn hint(&self) -> [usize; 2] {
            [self.head, self.tail]
        }
    }

    const CONTRACT: Contract<Op> = cdl! {
        parties user(push, pop), code(yes, item);
        queue held[32];
        on push & held.len() < 32 { held.push(push) }
        on pop { held.pop() }
        always(must_code(push & held.len() < 32 -> yes) & must_code(pop -> item == held.front()))
    };
    Case {
        name: "ring",
        contract: CONTRACT,
        calls: vec![each(Op::Push, 0..4), vec![Op::Pop]],
        is_timed: false,
        make: |buggy| Box::new(Ring { buggy, ..Ring::default() }),
    }
}
