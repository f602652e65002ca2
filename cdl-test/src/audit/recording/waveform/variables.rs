//! The variables of a waveform, and which of their bits are the wanted signals.

use std::ops::Range;
use std::rc::Rc;

use crate::audit::recording::AuditError;
use crate::audit::recording::plan::Plan;
use crate::util::suggest::suggestion;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Bits,
    SignedBits,
    Text,
    /// Some writers declare a text as one.
    Real,
    Event,
}

/// The bits of each value of an enumeration, and its name.
pub(super) type Words = Rc<[(String, String)]>;

/// One declaration. A vector may be declared in pieces, which share a name.
#[derive(Clone)]
pub(super) struct Variable {
    pub name: String,
    pub kind: Kind,
    pub width: usize,
    /// The indices of its first and last bit, if it gives them.
    pub range: Option<(i64, i64)>,
    /// What the file's changes call it.
    pub handle: usize,
    pub words: Option<Words>,
}

/// A wanted signal.
pub(super) struct Wire {
    pub kind: Kind,
    /// A handle and some of its bits, most significant first.
    pub parts: Vec<(usize, Range<usize>)>,
    /// The handles of all pieces of its vector, wanted or not.
    pub pieces: Vec<usize>,
    pub words: Option<Words>,
}

/// An array's index may be written as a scope of its own.
fn spelling(name: &str) -> String {
    name.replace(".[", "[").replace(" [", "[")
}

/// A name without its last index, and that as a range.
fn split_index(name: &str) -> Option<(&str, (i64, i64))> {
    let (base, index) = name.strip_suffix(']')?.rsplit_once('[')?;
    let (first, last) = index.split_once(':').unwrap_or((index, index));
    Some((base.trim_end(), (first.trim().parse().ok()?, last.trim().parse().ok()?)))
}

impl Variable {
    /// `declared` may end in the indices of its bits, as in `data [7:0]`.
    pub fn new(scopes: &[String], declared: &str, kind: Kind, width: usize, handle: usize) -> Self {
        let indexed = split_index(declared).filter(|&(_, (first, last))| {
            first.abs_diff(last).saturating_add(1) == width as u64
                && matches!(kind, Kind::Bits | Kind::SignedBits)
        });
        let parts =
            scopes.iter().map(String::as_str).chain([indexed.map_or(declared, |found| found.0)]);
        Self {
            name: spelling(&parts.collect::<Vec<_>>().join(".")),
            kind,
            width,
            range: indexed.map(|found| found.1),
            handle,
            words: None,
        }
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

/// The wire of each of the plan's wanted that is needed and there.
pub(super) fn wires(
    plan: &Plan<'_>,
    variables: &[Variable],
) -> Result<Vec<Option<Wire>>, AuditError> {
    let names: Vec<&str> = variables.iter().map(|variable| variable.name.as_str()).collect();
    let mut found: Vec<(Vec<usize>, Option<_>)> =
        plan.locate(&names).into_iter().map(|whole| (whole, None)).collect();
    for (found, wanted) in found
        .iter_mut()
        .zip(&plan.wanted)
        .filter(|(found, wanted)| found.0.is_empty() && wanted.name.is_some())
    {
        let name = spelling(wanted.name.as_deref().unwrap_or_default());
        *found = match (plan.find(&name, &names), split_index(&name)) {
            (whole, Some((base, bits))) if whole.is_empty() => {
                (plan.find(base, &names), Some(bits))
            }
            (whole, _) => (whole, None),
        };
    }
    // Where a text is a signal's name, it is no form.
    for (index, wanted) in plan.wanted.iter().enumerate() {
        for part in wanted.parts.clone().filter(|_| !found[index].0.is_empty()).unwrap_or_default()
        {
            found[part].0.clear();
        }
    }
    let missing = plan.missing(|wanted| !found[wanted].0.is_empty());
    if !missing.is_empty() {
        let mut names = names;
        found.iter().flat_map(|found| &found.0).for_each(|&taken| names[taken] = "");
        names.retain(|name| !name.is_empty());
        names.dedup();
        return Err(unknown(plan, &missing, &names));
    }
    let wire = |(wanted, (pieces, bits)): (usize, (Vec<usize>, _))| {
        if pieces.is_empty() {
            return Ok(None);
        }
        let wire = join(
            &plan.label(wanted),
            pieces.into_iter().map(|index| &variables[index]).collect(),
            bits,
            plan.wanted[wanted].of.is_plain(),
        );
        wire.map(Some).map_err(AuditError::new)
    };
    found.into_iter().enumerate().map(wire).collect()
}

fn join(
    label: &str,
    mut pieces: Vec<&Variable>,
    bits: Option<(i64, i64)>,
    is_level: bool,
) -> Result<Wire, String> {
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
    let touched: Vec<&Variable> = pieces
        .iter()
        .copied()
        .filter(|piece| bits.is_none() || (low(piece) <= first && last <= high(piece)))
        .collect();
    if *kind == Kind::Event
        || (*kind == Kind::Real && is_level)
        || (matches!(kind, Kind::Text | Kind::Real) && bits.is_some())
    {
        return Err(format!("`{name}` is not made of bits"));
    } else if touched.windows(2).any(|pair| {
        low(pair[0]) <= high(pair[1])
            || pair[0].name != pair[1].name
            || matches!(kind, Kind::Text | Kind::Real)
    }) {
        return Err(format!("several different signals are called `{label}`"));
    } else if matches!(kind, Kind::Text | Kind::Real) {
        return Ok(Wire {
            kind: *kind,
            parts: vec![(pieces[0].handle, 0..0)],
            pieces: vec![pieces[0].handle],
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
        kind: if bits.is_some() { Kind::Bits } else { *kind },
        parts,
        pieces: pieces.iter().map(|piece| piece.handle).collect(),
        words: words.clone().filter(|_| bits.is_none()),
    })
}

fn unknown(plan: &Plan<'_>, missing: &[usize], names: &[&str]) -> AuditError {
    let Some(&named) = missing.iter().find(|&&wanted| plan.wanted[wanted].name.is_some()) else {
        let labels: Vec<String> = missing.iter().map(|&wanted| plan.label(wanted)).collect();
        return AuditError::new(format!(
            "there is no signal `{}`{}",
            labels.join("`, `"),
            plan.mends(missing, names)
        ));
    };
    let label = plan.label(named);
    let near: Vec<&str> =
        plan.nearest(named, names).into_iter().map(|index| names[index]).collect();
    let hint = if near.is_empty() {
        suggestion(&label, names)
    } else {
        format!(": did you mean `{}`?", near.join("`, or `"))
    };
    AuditError::new(crate::util::text::printable(
        &format!("there is no signal `{label}`{hint}"),
        2000,
        '?',
    ))
}
