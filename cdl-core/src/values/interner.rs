//! Keeps the long contents of each `Text` and `Blob`, so that a scalar can be turned back into bytes.
//!
//! Scalars and handles are computed from the contents, and are never numbered here. So no result can
//! depend on the order in which contents arrive, or on what other threads intern.

use std::sync::{LazyLock, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use super::bytes::{bytes_scalar, handle};

const MAX_BYTES: usize = 1 << 30;
/// An estimate of the memory that an entry takes besides its contents.
const ENTRY_BYTES: usize = 96;

static INTERNER: LazyLock<RwLock<Interner>> = LazyLock::new(|| Interner::new(MAX_BYTES).into());

/// Contents that live until the process ends.
pub(super) struct Entry {
    pub scalar: i128,
    pub bytes: &'static [u8],
    /// The same bytes, if they are valid UTF-8.
    pub text: Option<&'static str>,
}

#[derive(Debug, PartialEq)]
enum Refusal {
    Full,
    Collision,
}

struct Interner {
    /// The entries, by their handles.
    entries: FxHashMap<u64, &'static Entry>,
    bytes_left: usize,
}

impl Interner {
    fn new(bytes_left: usize) -> Self {
        Self { entries: FxHashMap::default(), bytes_left }
    }

    fn insert(&mut self, scalar: i128, bytes: &[u8]) -> Result<&'static Entry, Refusal> {
        if let Some(&known) = self.entries.get(&handle(scalar)) {
            return if known.bytes == bytes { Ok(known) } else { Err(Refusal::Collision) };
        }
        let size = bytes.len() + ENTRY_BYTES;
        self.bytes_left = self.bytes_left.checked_sub(size).ok_or(Refusal::Full)?;
        let bytes: &[u8] = bytes.to_vec().leak();
        let entry = Box::leak(Box::new(Entry { scalar, bytes, text: str::from_utf8(bytes).ok() }));
        self.entries.insert(handle(scalar), entry);
        Ok(entry)
    }
}

/// The entry with this handle, if its contents have been interned.
pub(super) fn find(handle: u64) -> Option<&'static Entry> {
    INTERNER.read().unwrap_or_else(PoisonError::into_inner).entries.get(&handle).copied()
}

/// The entry for these bytes, which is added if it is new.
#[track_caller]
pub(super) fn find_or_add(bytes: &[u8]) -> &'static Entry {
    let scalar = bytes_scalar(bytes);
    // Most contents are known, and then threads need not wait for each other.
    if let Some(known) = find(handle(scalar)).filter(|known| known.bytes == bytes) {
        return known;
    }
    let inserted = INTERNER.write().unwrap_or_else(PoisonError::into_inner).insert(scalar, bytes);
    match inserted {
        Ok(entry) => entry,
        Err(Refusal::Full) => panic!(
            "the contents of all `Text` and `Blob` values exceed the limit of 1 GiB. They are kept until \
             the process ends, so use fewer or shorter values, or send a checksum instead"
        ),
        Err(Refusal::Collision) => panic!(
            "two different `Text` or `Blob` values have the same 63-bit hash, so cdl cannot store both: \
             change one of them"
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_contents_are_free_and_new_ones_are_limited() {
        let mut interner = Interner::new(2 * (ENTRY_BYTES + 10));
        let mut add = |byte| interner.insert(bytes_scalar(&[byte; 10]), &[byte; 10]).err();
        assert_eq!(
            [1, 1, 2, 1, 3, 2].map(&mut add),
            [None, None, None, None, Some(Refusal::Full), None]
        );
    }

    #[test]
    fn a_collision_is_never_taken_for_equality() {
        let (mut interner, scalar) = (Interner::new(1000), bytes_scalar(b"the first"));
        assert!(interner.insert(scalar, b"the first").is_ok());
        assert_eq!(interner.insert(scalar, b"the other").err(), Some(Refusal::Collision));
    }
}
