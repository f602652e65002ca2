//! The signals of a waveform, with their names taken apart.

use std::collections::BTreeMap;

use super::families::WISHBONE;
use crate::recording::waveform::variables::{Kind, Variable};

/// What `i_`, `o_`, `_i` or `_o` says of a port.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Direction {
    In,
    Out,
}

/// All the pieces that are declared under one name.
#[derive(Debug)]
pub(super) struct Signal<'v> {
    pub name: &'v str,
    /// The start of its name, up to and with the last dot.
    pub scope: &'v str,
    /// The parts of the rest between underscores, less a direction.
    pub words: Vec<&'v str>,
    pub direction: Option<Direction>,
    /// Its direction comes first, where `i_` and `o_` may also name two streams.
    pub has_leading_direction: bool,
    pub width: usize,
    pub handles: Vec<usize>,
}

fn direction_of(word: &str) -> Option<Direction> {
    match word {
        "i" | "I" => Some(Direction::In),
        "o" | "O" => Some(Direction::Out),
        _ => None,
    }
}

/// The direction at the master of a wire such as `wb_m2s_cyc`.
fn way_of(word: &str) -> Option<Direction> {
    match word {
        "m2s" | "M2S" => Some(Direction::Out),
        "s2m" | "S2M" => Some(Direction::In),
        _ => None,
    }
}

/// Elsewhere `m2s` and `s2m` may name two streams, one each way.
fn is_wishbone(words: &[&str]) -> bool {
    let last = words.last().map(|word| word.to_lowercase());
    WISHBONE.spellings().iter().any(|spelling| Some(&spelling.1) == last.as_ref())
}

impl<'v> Signal<'v> {
    fn new(name: &'v str, mut pieces: Vec<&Variable>) -> Self {
        pieces.sort_by_key(|piece| (piece.range, piece.handle));
        pieces.dedup_by_key(|piece| piece.range);
        let (scope, leaf) = name.split_at(name.rfind('.').map_or(0, |dot| dot + 1));
        let mut words: Vec<&str> = leaf.split('_').collect();
        let ends = [words.len() - 1, 0].into_iter().filter(|_| words.len() > 1);
        let at_an_end = ends.filter_map(|at| Some((at, direction_of(words[at])?)));
        // As the last word, it is part of a spelling such as `dat_m2s`.
        let inside = (0..words.len() - 1).filter_map(|at| Some((at, way_of(words[at])?)));
        let found = at_an_end.chain(inside.filter(|_| is_wishbone(&words))).next();
        if let Some((at, _)) = found {
            words.remove(at);
        }
        Self {
            name,
            scope,
            words,
            direction: found.map(|found| found.1),
            has_leading_direction: found.is_some_and(|found| found.0 == 0),
            width: pieces.iter().map(|piece| piece.width).sum(),
            handles: pieces.iter().map(|piece| piece.handle).collect(),
        }
    }
}

/// Those that are made of bits, in the order of their names.
pub(super) fn signals(variables: &[Variable]) -> Vec<Signal<'_>> {
    let mut pieces: BTreeMap<&str, Vec<&Variable>> = BTreeMap::new();
    for variable in variables.iter().filter(|it| matches!(it.kind, Kind::Bits | Kind::SignedBits)) {
        pieces.entry(&variable.name).or_default().push(variable);
    }
    pieces.into_iter().map(|(name, pieces)| Signal::new(name, pieces)).collect()
}
