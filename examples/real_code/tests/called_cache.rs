//! Tests a library that is called: a cache of two entries, built on the `lru` crate.

use std::num::NonZeroUsize;

use cdl_test::prelude::*;
use cdl_test::{Mealy, mealy};
use lru::LruCache;

#[derive(Action, Clone, Copy)]
enum Call {
    Fetch(u8),
    Hit,
}

const RECENT: Contract<Call> = cdl! {
    parties user(fetch), cache(hit);
    /// A key that was fetched in one of the last two steps is still in the cache.
    clause kept { must_cache(fetch & (fetch == prev(fetch) | fetch == prev(fetch, 2)) -> hit) }
    always(kept)
};

/// The code under test. It returns whether the key was in the cache, and adds the key if not.
type Fetch = fn(&mut LruCache<u8, ()>, u8) -> bool;

/// The bug: `contains` does not mark the key as recently used.
const FAULTY: Fetch = |cache, key| cache.contains(&key) || cache.put(key, ()).is_some();
const FIXED: Fetch = |cache, key| cache.get(&key).is_some() || cache.put(key, ()).is_some();

fn cache(fetch: Fetch) -> impl Mealy<Action = Call> {
    let mut cache = LruCache::new(NonZeroUsize::new(2).unwrap());
    mealy(move |input| {
        let is_hit = input.value(Call::Fetch).is_some_and(|key| fetch(&mut cache, key));
        input.fingerprint(cache.iter().map(|entry| *entry.0).collect::<Vec<_>>());
        is_hit.then_some(Call::Hit)
    })
}

fn checker() -> cdl_test::BoundedChecker<'static, Call> {
    Checker::new(RECENT).values(Call::Fetch, [1, 2, 3]).bounded(10)
}

#[test]
fn a_key_that_was_just_used_is_evicted() {
    let report = checker().with_mealy("cache", || cache(FAULTY)).check();
    println!("{report}");
    assert_eq!(report.blaming(Party::P1).unwrap().steps().len(), 5);
}

#[test]
fn the_fix_is_proved() {
    assert!(assert_keeps!(checker(), cache = || cache(FIXED)).is_exhaustive());
}
