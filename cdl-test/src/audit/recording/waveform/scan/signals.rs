//! The signals of a waveform, with their names taken apart.

use std::collections::{BTreeMap, BTreeSet};

use super::families::WISHBONE;
use crate::audit::recording::waveform::variables::Variable;

/// What `i_`, `o_`, `_i` or `_o` says of a port.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Direction {
    In,
    Out,
}

/// All the pieces that are declared under one name.
pub(super) struct Signal<'v> {
    pub name: &'v str,
    /// The start of the name, up to and including the last dot.
    pub scope: &'v str,
    /// The rest of the name, split at underscores, without any direction.
    pub words: Vec<&'v str>,
    pub direction: Option<Direction>,
    /// Whether the direction is the first word, where `i_` and `o_` may instead name two streams.
    pub has_leading_direction: bool,
    pub width: usize,
    pub handles: Vec<usize>,
    /// The declarations that the signal is made of.
    pub pieces: Vec<&'v Variable>,
}

pub(super) fn direction_of(word: &str) -> Option<Direction> {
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

impl<'v> Signal<'v> {
    fn new(name: &'v str, all: Vec<&'v Variable>) -> Self {
        let mut pieces = all.clone();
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
            pieces: all,
        }
    }

    /// For a Wishbone wire with `m2s` or `s2m` in its name: that word's index, its direction, and
    /// the action.
    fn wishbone_way(&self) -> Option<(usize, Direction, &'static str)> {
        // As the last word, it is part of a spelling such as `dat_m2s`.
        let (last, stem) = self.words.split_last().filter(|_| self.direction.is_none())?;
        let (at, way) = stem.iter().enumerate().find_map(|(at, word)| Some((at, way_of(word)?)))?;
        let mut spellings = WISHBONE.spellings().into_iter();
        let (action, _) = spellings.find(|spelling| spelling.1.eq_ignore_ascii_case(last))?;
        Some((at, way, action))
    }
}

/// Reads `m2s` and `s2m` as directions, except in a scope with a wire such as `m2s_ack`. An `ack`
/// goes from slave to master, so there `m2s` must be the name of a bus.
fn take_wishbone_ways(signals: &mut [Signal<'_>]) {
    let is_contrary = |signal: &&Signal<'_>| {
        matches!(
            signal.wishbone_way(),
            Some((_, Direction::Out, "ack") | (_, Direction::In, "cyc"))
        )
    };
    let naming: BTreeSet<&str> =
        signals.iter().filter(is_contrary).map(|signal| signal.scope).collect();
    for signal in signals.iter_mut().filter(|signal| !naming.contains(signal.scope)) {
        if let Some((at, way, _)) = signal.wishbone_way() {
            signal.words.remove(at);
            signal.direction = Some(way);
        }
    }
}

/// `scope` and each scope around it, from the innermost on.
pub(super) fn enclosing(scope: &str) -> impl Iterator<Item = &str> {
    scope.rmatch_indices('.').map(|(dot, _)| &scope[..=dot]).chain([""])
}

/// The variables that are made of bits, as signals sorted by name.
pub(super) fn signals(variables: &[Variable]) -> Vec<Signal<'_>> {
    let mut pieces: BTreeMap<&str, Vec<&Variable>> = BTreeMap::new();
    for variable in variables.iter().filter(|it| it.kind.is_bits()) {
        pieces.entry(&variable.name).or_default().push(variable);
    }
    let mut signals: Vec<_> =
        pieces.into_iter().map(|(name, pieces)| Signal::new(name, pieces)).collect();
    take_wishbone_ways(&mut signals);
    signals
}
