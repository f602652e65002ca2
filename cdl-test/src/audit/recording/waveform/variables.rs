//! The variables of a waveform, and which of their bits each lookup reads.

use std::ops::Range;
use std::rc::Rc;

use crate::audit::recording::{AuditError, Lookup, Plan, Result, suggest};
use crate::util::text::printable;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum VarKind {
    Bits,
    SignedBits,
    Text,
    /// A real number. Some simulators also declare strings this way.
    Real,
    /// An event, or a variable whose declaration cannot be used. It is an error to look one up.
    Event,
}

impl VarKind {
    pub fn is_bits(self) -> bool {
        matches!(self, Self::Bits | Self::SignedBits)
    }

    /// Whether the values reach a listener as text.
    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Real)
    }
}

/// The bits of each value of an enumeration, and its name.
pub(super) type EnumNames = Rc<[(String, String)]>;

/// One declaration. A vector may be declared in pieces, which share a name.
#[derive(Clone)]
pub(super) struct Variable {
    pub name: String,
    pub kind: VarKind,
    pub width: usize,
    /// The indices of the first and last bit, if the declaration gives them.
    pub range: Option<(i64, i64)>,
    /// The number by which the file's changes refer to the variable.
    pub handle: usize,
    pub words: Option<EnumNames>,
}

/// The bits that one lookup reads, which may come from several variables.
pub(super) struct Wire {
    pub kind: VarKind,
    /// Each part is a handle and a range of its bits. The most significant part is first.
    pub parts: Vec<(usize, Range<usize>)>,
    /// The handles of all pieces of the vector, including those that are not read.
    pub pieces: Vec<usize>,
    pub words: Option<EnumNames>,
}

/// Normalises a name, since an array index may be written as a scope or after a space.
fn spelling(name: &str) -> String {
    name.replace(".[", "[").replace(" [", "[")
}

/// Splits `name[7:4]` or `name[3]` into the name and the first and last index.
fn split_index(name: &str) -> Option<(&str, (i64, i64))> {
    let (base, index) = name.strip_suffix(']')?.rsplit_once('[')?;
    let (first, last) = index.split_once(':').unwrap_or((index, index));
    Some((base.trim_end(), (first.trim().parse().ok()?, last.trim().parse().ok()?)))
}

impl Variable {
    /// `declared` may end in the indices of its bits, as in `data [7:0]`.
    pub fn new(
        scopes: &[String],
        declared: &str,
        kind: VarKind,
        width: usize,
        handle: usize,
    ) -> Self {
        let indexed = split_index(declared).filter(|&(_, (first, last))| {
            first.abs_diff(last).saturating_add(1) == width as u64 && kind.is_bits()
        });
        let parts =
            scopes.iter().map(String::as_str).chain([indexed.map_or(declared, |found| found.0)]);
        let name = spelling(&parts.collect::<Vec<_>>().join("."));
        Self { name, kind, width, range: indexed.map(|(_, range)| range), handle, words: None }
    }

    fn bounds(&self) -> (i64, i64) {
        self.range.unwrap_or((self.width as i64 - 1, 0))
    }
}

impl Wire {
    pub fn width(&self) -> usize {
        self.parts.iter().map(|part| part.1.len()).sum()
    }
}

/// The wire for each lookup, if the file has one. Fails if a required signal is missing.
pub(super) fn wires(plan: &Plan<'_>, variables: &[Variable]) -> Result<Vec<Option<Wire>>> {
    let names: Vec<&str> = variables.iter().map(|variable| variable.name.as_str()).collect();
    let mut found = plan.locate(&names);
    let mut selected_bits = vec![None; found.len()];
    for (index, lookup) in plan.lookups.iter().enumerate() {
        let Some(name) = lookup.name.as_deref().filter(|_| found[index].is_empty()) else {
            continue;
        };
        let name = spelling(name);
        found[index] = plan.find(&name, &names);
        if found[index].is_empty()
            && let Some((base, bits)) = split_index(&name)
        {
            (found[index], selected_bits[index]) = (plan.find(base, &names), Some(bits));
        }
    }
    // A text that names a signal is not also read as a form.
    for (index, lookup) in plan.lookups.iter().enumerate() {
        if let Some(parts) = lookup.parts.clone().filter(|_| !found[index].is_empty()) {
            found[parts].iter_mut().for_each(Vec::clear);
        }
    }
    let missing = plan.missing(|lookup| !found[lookup].is_empty());
    if !missing.is_empty() {
        let mut names = names;
        found.iter().flatten().for_each(|&taken| names[taken] = "");
        names.retain(|name| !name.is_empty());
        names.dedup();
        return Err(unknown(plan, &missing, &names));
    }
    let wire = |index: usize| {
        let pieces: Vec<&Variable> = found[index].iter().map(|&at| &variables[at]).collect();
        (!pieces.is_empty()).then(|| join(&plan.lookups[index], pieces, selected_bits[index]))
    };
    (0..found.len()).map(|index| wire(index).transpose().map_err(AuditError::new)).collect()
}

/// Joins the pieces of a vector into a wire, keeping only the selected `bits` if there are any.
fn join(
    lookup: &Lookup,
    mut pieces: Vec<&Variable>,
    bits: Option<(i64, i64)>,
) -> Result<Wire, String> {
    let is_level = lookup.of.is_plain();
    let Variable { name, kind, words, .. } = pieces[0];
    let low = |piece: &Variable| piece.bounds().0.min(piece.bounds().1);
    let high = |piece: &Variable| piece.bounds().0.max(piece.bounds().1);
    // Pieces that are declared in rising order belong to a vector like `[0:7]` only if they say so.
    let is_rising = pieces.iter().any(|piece| piece.bounds().0 < piece.bounds().1);
    pieces.sort_by_key(|piece| (std::cmp::Reverse(low(piece)), piece.handle));
    pieces.dedup_by_key(|piece| (piece.handle, piece.range));
    let top = high(pieces[0]);
    let bottom = low(pieces[pieces.len() - 1]);
    let (first, last) =
        bits.map_or((top, bottom), |(first, last)| (first.max(last), first.min(last)));
    let mut touched = pieces.clone();
    touched.retain(|piece| bits.is_none() || (low(piece) <= first && last <= high(piece)));
    let clashes = |pair: &[&Variable]| {
        low(pair[0]) <= high(pair[1]) || pair[0].name != pair[1].name || kind.is_text()
    };
    if *kind == VarKind::Event
        || (*kind == VarKind::Real && is_level)
        || (kind.is_text() && bits.is_some())
    {
        return Err(format!("`{name}` is not made of bits, so it cannot be used here"));
    } else if touched.windows(2).any(clashes) {
        return Err(format!("several different signals are named `{}`", lookup.label));
    } else if kind.is_text() {
        let handle = pieces[0].handle;
        return Ok(Wire {
            kind: *kind,
            parts: vec![(handle, 0..0)],
            pieces: vec![handle],
            words: None,
        });
    }
    let part = |piece: &&Variable| {
        let offsets = [first.min(high(piece)), last.max(low(piece))]
            .map(|bit| bit.abs_diff(piece.bounds().0) as usize);
        (piece.handle, offsets[0].min(offsets[1])..offsets[0].max(offsets[1]) + 1)
    };
    let mut parts: Vec<(usize, Range<usize>)> = touched.iter().map(part).collect();
    let width = parts.iter().map(|part| part.1.len() as u64).sum::<u64>();
    let (msb, lsb) = if is_rising { (bottom, top) } else { (top, bottom) };
    if (is_level && width > 1) || first > top || last < bottom {
        return Err(format!(
            "`{name}` has the bits [{msb}:{lsb}]: name one of them, as in `{name}[{lsb}]`"
        ));
    } else if width != first.abs_diff(last) + 1 {
        return Err(format!(
            "`{name}` is dumped in pieces, and some of the bits [{first}:{last}] are missing"
        ));
    } else if is_rising {
        parts.reverse();
    }
    Ok(Wire {
        kind: if bits.is_some() { VarKind::Bits } else { *kind },
        parts,
        pieces: pieces.iter().map(|piece| piece.handle).collect(),
        words: words.clone().filter(|_| bits.is_none()),
    })
}

/// The error for `missing` signals, with suggestions from `names`.
fn unknown(plan: &Plan<'_>, missing: &[usize], names: &[&str]) -> AuditError {
    let Some(&named) = missing.iter().find(|&&lookup| plan.lookups[lookup].name.is_some()) else {
        let (labels, advice) = (plan.labels(missing), plan.fixes(missing, names));
        return AuditError::new(format!("there is no signal `{labels}`{advice}"));
    };
    let label = plan.label(named);
    let near: Vec<&str> =
        plan.nearest(named, names).into_iter().map(|index| names[index]).collect();
    let hint = if near.is_empty() {
        suggest(label, names)
    } else {
        format!(": did you mean `{}`?", near.join("`, or `"))
    };
    AuditError::new(printable(&format!("there is no signal `{label}`{hint}"), 2000, '?'))
}
