//! Lexical scopes. Each use of a clause, turn of a `for`, `rec` and binding trigger has a frame.

use rustc_hash::FxHashMap;

use super::expression::MemoryId;
use crate::compiler::automaton::TermId;
use crate::compiler::syntax::ast::{Pattern, Word};
use crate::tables::BoundId;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct FrameId(usize);

impl FrameId {
    pub const GLOBAL: Self = Self(0);
}

/// What a name stands for.
#[derive(Clone, Copy)]
pub(super) enum Definition<'s> {
    /// An expression, which is lowered at each use in the frame where it was written.
    Syntax(&'s Pattern<'s>, FrameId),
    Count(Count),
    Memory(MemoryId),
    Jump(TermId),
    /// A name that a trigger binds.
    Bound(BoundId),
}

/// A number that is known at compile time.
#[derive(Clone, Copy)]
pub(super) struct Count {
    pub value: i128,
    /// Whether it was computed from a hexadecimal literal.
    pub is_hex: bool,
}

/// Where following a chain of one-word arguments ends.
#[derive(Clone, Copy)]
pub(super) struct Resolved<'s> {
    /// The last word in the chain.
    pub word: Word<'s>,
    pub definition: Option<Definition<'s>>,
    /// False if `word` is a parameter whose argument is more than one word, or is a count.
    pub is_written: bool,
}

#[derive(Clone, Copy)]
struct FrameEntry<'s> {
    definition: Definition<'s>,
    /// The last token of the declaration, or `None` for a parameter or the variable of a `for`.
    declared: Option<usize>,
}

pub(super) struct Frames<'s> {
    parents: Vec<FrameId>,
    entries: FxHashMap<(usize, &'s str), FrameEntry<'s>>,
}

impl<'s> Frames<'s> {
    pub fn new() -> Self {
        Self { parents: vec![FrameId::GLOBAL], entries: FxHashMap::default() }
    }

    pub fn open(&mut self, parent: FrameId) -> FrameId {
        self.parents.push(parent);
        FrameId(self.parents.len() - 1)
    }

    pub fn pass(&mut self, frame: FrameId, name: &'s str, definition: Definition<'s>) {
        self.entries.insert((frame.0, name), FrameEntry { definition, declared: None });
    }

    /// Declares a name that is visible only after the token `end`, so no `let` can refer to itself.
    pub fn declare(
        &mut self,
        frame: FrameId,
        name: &'s str,
        definition: Definition<'s>,
        end: usize,
    ) {
        self.entries.insert((frame.0, name), FrameEntry { definition, declared: Some(end) });
    }

    fn find(&self, word: Word<'s>, mut frame: FrameId) -> Option<FrameEntry<'s>> {
        loop {
            match self.entries.get(&(frame.0, word.text)) {
                Some(&entry) if entry.declared.is_none_or(|end| end < word.span.first) => {
                    return Some(entry);
                }
                _ if frame == FrameId::GLOBAL => return None,
                _ => frame = self.parents[frame.0],
            }
        }
    }

    /// The definition of `word`, if a `let`, `var`, `queue`, `rec` or `as` declares it.
    pub fn declared(&self, word: Word<'s>, frame: FrameId) -> Option<Definition<'s>> {
        self.find(word, frame)
            .filter(|entry| entry.declared.is_some())
            .map(|entry| entry.definition)
    }

    /// The argument for `word`, if it is a parameter or the variable of a `for`.
    pub fn passed(&self, word: Word<'s>, frame: FrameId) -> Option<Definition<'s>> {
        self.find(word, frame)
            .filter(|entry| entry.declared.is_none())
            .map(|entry| entry.definition)
    }

    /// Follows parameters to their arguments, for as long as each argument is a single word.
    pub fn follow(&self, mut word: Word<'s>, mut frame: FrameId) -> Resolved<'s> {
        while let Some(definition) = self.passed(word, frame) {
            if let Definition::Syntax(text, outer) = definition {
                if let Some(next) = text.word() {
                    (word, frame) = (next, outer);
                    continue;
                }
                word.span = text.span;
            }
            return Resolved { word, definition: Some(definition), is_written: false };
        }
        Resolved { word, definition: self.declared(word, frame), is_written: true }
    }
}
