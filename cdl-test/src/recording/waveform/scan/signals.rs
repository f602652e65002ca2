//! The signals of a waveform, with their names taken apart.

use std::collections::BTreeMap;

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

impl<'v> Signal<'v> {
    fn new(name: &'v str, mut pieces: Vec<&Variable>) -> Self {
        pieces.sort_by_key(|piece| (piece.range, piece.handle));
        pieces.dedup_by_key(|piece| piece.range);
        let (scope, leaf) = name.split_at(name.rfind('.').map_or(0, |dot| dot + 1));
        let mut words: Vec<&str> = leaf.split('_').collect();
        let ends = [words.len() - 1, 0].into_iter().filter(|_| words.len() > 1);
        let found = ends.filter_map(|at| Some((at, direction_of(words[at])?))).next();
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
