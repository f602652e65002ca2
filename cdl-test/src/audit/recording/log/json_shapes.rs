//! Most lines of a JSON log differ from an earlier one only in their values. Such a line is read by
//! comparing the text between the values, which takes a fifth off the `replies` benchmark.
//!
//! Only lines that serde_json has accepted become shapes, and only simple values are matched here.
//! Every other line goes to serde_json, so the two paths accept the same input.

use std::ops::Range;

const MAX_SHAPES: usize = 8;
/// Shapes are abandoned once misses outnumber matches by this much.
const MOST_MISSES: u32 = 1000;

const KEYWORDS: [&[u8]; 3] = [b"true", b"false", b"null"];

/// A line with its values cut out. Each gap has a `T`, which says what its value means.
struct Shape<T> {
    /// The text before each value.
    slots: Vec<(Box<[u8]>, T)>,
    end: Box<[u8]>,
}

impl<T> Shape<T> {
    /// If the line has this shape, fills `values` with the range of each value.
    fn split(&self, line: &[u8], values: &mut Vec<Range<usize>>) -> Option<()> {
        values.clear();
        let mut rest = line;
        for (before, _) in &self.slots {
            rest = rest.strip_prefix(&**before)?;
            let start = line.len() - rest.len();
            let len = plain_value_len(rest)?;
            values.push(start..start + len);
            rest = &rest[len..];
        }
        (*rest == *self.end).then_some(())
    }
}

/// The length of the value that `text` starts with, if that has no escape and no exponent.
#[inline]
fn plain_value_len(text: &[u8]) -> Option<usize> {
    let digits = |from: usize| text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    match *text.first()? {
        b'"' => {
            let inner = text[1..].iter().position(|&byte| matches!(byte, b'"' | b'\\' | ..b' '))?;
            (text[1 + inner] == b'"').then_some(inner + 2)
        }
        first @ (b'-' | b'0'..=b'9') => {
            let start = usize::from(first == b'-');
            let end = start + digits(start);
            if end == start || (text[start] == b'0' && end > start + 1) {
                return None;
            }
            match text.get(end) {
                Some(b'.') => Some(end + 1 + digits(end + 1)).filter(|&len| len > end + 1),
                _ => Some(end),
            }
        }
        _ => KEYWORDS.into_iter().find(|word| text.starts_with(word)).map(<[u8]>::len),
    }
}

pub(super) struct Shapes<T> {
    /// The most recently matched shape is first.
    known: Vec<Shape<T>>,
    /// A buffer for the places of a line's values.
    values: Vec<Range<usize>>,
    /// How many more lines have missed than matched.
    misses: u32,
}

impl<T> Shapes<T> {
    pub fn new() -> Self {
        Self { known: Vec::new(), values: Vec::new(), misses: 0 }
    }

    /// Whether enough lines have matched for shapes to save time.
    pub fn are_worthwhile(&self) -> bool {
        self.misses < MOST_MISSES
    }

    /// Each value of a line as it is written, with its meaning. None if the line has no known shape.
    #[inline]
    pub fn split<'s>(
        &'s mut self,
        line: &'s str,
    ) -> Option<impl Iterator<Item = (&'s str, &'s T)>> {
        if !self.are_worthwhile() {
            return None;
        }
        let fits = |shape: &Shape<T>| shape.split(line.as_bytes(), &mut self.values).is_some();
        let Some(found) = self.known.iter().position(fits) else {
            self.misses += 1;
            return None;
        };
        self.misses = self.misses.saturating_sub(1);
        self.known.swap(0, found);
        let values = self.values.iter().map(|place| &line[place.clone()]);
        Some(values.zip(self.known[0].slots.iter().map(|slot| &slot.1)))
    }

    /// Keeps the shape of a well-formed line, given the place and the meaning of each value in order.
    pub fn learn(&mut self, line: &str, values: impl Iterator<Item = (Range<usize>, T)>) {
        let line = line.as_bytes();
        let mut slots = Vec::new();
        let mut end = 0;
        for (place, info) in values {
            slots.push((line[end..place.start].into(), info));
            end = place.end;
        }
        let shape = Shape { slots, end: line[end..].into() };
        // A line with escapes never matches its own shape, and storing it would evict useful
        // shapes.
        if shape.split(line, &mut self.values).is_some() {
            self.known.truncate(MAX_SHAPES - 1);
            self.known.insert(0, shape);
        }
    }
}
