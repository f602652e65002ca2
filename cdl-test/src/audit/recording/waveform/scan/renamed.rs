//! Finds the groups of signals. Plain names come first, and then names in records or with a suffix.
//!
//! Records and suffixes are tried only for signals that are not yet part of a complete bus. Since those
//! readings are guesses, a group that comes from one is kept only if it has its complete handshake.

use rustc_hash::{FxHashMap, FxHashSet};

use super::families::APB;
use super::groups::{Group, Grouper, NameParts};
use super::signals::{Direction, Signal, direction_of};

/// The channels of AXI, each of which may be a record of its own.
const CHANNELS: [&str; 5] = ["aw", "w", "b", "ar", "r"];
/// The halves of an AXI port, each of which may be a record around its channels.
const HALVES: [&str; 2] = ["read", "write"];
/// The most words in a suffix, as in `_dma_0`.
const MAX_SUFFIX_WORDS: usize = 2;

/// The direction, at the initiator, of the signals in a record with this word in its name.
fn way_of(word: &str) -> Option<Direction> {
    match &*word.to_lowercase() {
        "m2s" | "mosi" | "req" | "reqs" => Some(Direction::Out),
        "s2m" | "miso" | "resp" | "resps" | "rsp" | "rsps" => Some(Direction::In),
        _ => None,
    }
}

/// Splits `top.axi.` into `top.` and `axi`.
fn split_scope(scope: &str) -> Option<(&str, &str)> {
    let scope = scope.strip_suffix('.')?;
    Some(scope.split_at(scope.rfind('.').map_or(0, |dot| dot + 1)))
}

/// The words in the name of a record. For an element of an array, the index is the last.
fn record_words(record: &str) -> impl Iterator<Item = &str> + Clone {
    record.split(['_', '[', ']', '(', ')']).filter(|word| !word.is_empty())
}

/// The direction of a port, if this word in the name of its record gives one.
fn port_direction(word: &str) -> Option<Direction> {
    match &*word.to_lowercase() {
        "in" => Some(Direction::In),
        "out" => Some(Direction::Out),
        _ => direction_of(word),
    }
}

/// The direction that the name of the record around a signal gives it.
pub(super) fn record_direction(signal: &Signal<'_>) -> Option<Direction> {
    let mut words = record_words(split_scope(signal.scope)?.1);
    words.clone().find_map(way_of).or_else(|| words.find_map(port_direction))
}

/// Reads `top.axi_req.write.aw.addr` or `top.axi_req_aw_addr` as `top.axi_aw_addr`.
fn without_records<'s>(signal: &Signal<'s>) -> NameParts<'s> {
    let (mut scope, mut words) = (signal.scope, signal.words.clone());
    let ends_in = |scope: &'s str, names: &[&str]| {
        split_scope(scope).filter(|(_, last)| names.iter().any(|it| it.eq_ignore_ascii_case(last)))
    };
    if let Some((outer, channel)) = ends_in(scope, &CHANNELS) {
        scope = ends_in(outer, &HALVES).map_or(outer, |(record, _)| record);
        words.insert(0, channel);
    }
    let is_mark = |word: &&str| way_of(word).is_some() || direction_of(word).is_some();
    if let Some((outer, record)) = split_scope(scope) {
        // In `out_m2s` the word `out` names the bus, but in `wb_out` it is the direction.
        let has_mark = record_words(record).any(|word| is_mark(&word));
        if has_mark || record_words(record).any(|word| port_direction(word).is_some()) {
            scope = outer;
            words.splice(
                0..0,
                record_words(record).filter(|word| has_mark || port_direction(word).is_none()),
            );
        }
    }
    // The last word is part of the action, even if it is `resp`.
    let last = words.pop();
    words.retain(|word| !is_mark(word));
    words.extend(last);
    NameParts { scope, words, suffix: String::new() }
}

/// Each way to take a suffix off a name: its last words, or the digits or the `x` that end it.
fn without_suffixes<'s>(signal: &Signal<'s>) -> Vec<NameParts<'s>> {
    let (scope, all) = (signal.scope, &signal.words);
    let whole_words = (all.len().saturating_sub(MAX_SUFFIX_WORDS).max(1)..all.len()).map(|at| {
        NameParts { scope, words: all[..at].into(), suffix: format!("_{}", all[at..].join("_")) }
    });
    let glued = all.split_last().and_then(|(last, earlier)| {
        let digits = last.trim_end_matches(|c: char| c.is_ascii_digit());
        let action = last.strip_suffix(['x', 'X']).unwrap_or(digits);
        let words = [earlier, &[action]].concat();
        (action.len() < last.len()).then(|| NameParts {
            scope,
            words,
            suffix: last[action.len()..].into(),
        })
    });
    whole_words.chain(glued).collect()
}

fn group_by<'s, P: IntoIterator<Item = NameParts<'s>>>(
    signals: impl Iterator<Item = &'s Signal<'s>>,
    read: impl Fn(&'s Signal<'s>) -> P,
) -> Vec<Group<'s>> {
    let mut grouper = Grouper::new();
    for signal in signals {
        read(signal).into_iter().for_each(|parts| grouper.add(signal, parts));
    }
    grouper.finish()
}

fn key_of(group: &Group<'_>) -> (String, &'static str) {
    (group.prefix().to_lowercase(), group.family.name)
}

/// The groups whose signals have a suffix. A numbered PSEL, or `PSELx`, shares the `plain` signals
/// that have no number.
fn suffixed<'s>(loose: &[&'s Signal<'s>], plain: &[Group<'s>]) -> Vec<Group<'s>> {
    let mut by_prefix: FxHashMap<_, Vec<&Group<'s>>> = FxHashMap::default();
    plain.iter().for_each(|group| by_prefix.entry(key_of(group)).or_default().push(group));
    let mut groups = group_by(loose.iter().copied(), without_suffixes);
    groups.retain_mut(|group| {
        let unsuffixed = by_prefix.get(&key_of(group)).map_or(&[][..], Vec::as_slice);
        let number = group.suffix.trim_start_matches('_');
        let is_numbered = number.eq_ignore_ascii_case("x") || number.parse::<u32>().is_ok();
        if let [shared] = unsuffixed
            && (group.family == &APB && is_numbered)
            && (group.signal("psel").is_some() && shared.signal("psel").is_none())
        {
            let own = group.clone();
            group.members.extend(shared.members.iter().filter(|it| own.signal(it.0).is_none()));
            return group.family.needed().all(|level| group.signal(level).is_some());
        }
        group.is_whole() && !unsuffixed.iter().any(|other| other.is_plausible())
    });
    let mut counts: FxHashMap<_, usize> = FxHashMap::default();
    groups.iter().for_each(|group| *counts.entry(key_of(group)).or_default() += 1);
    groups.iter_mut().for_each(|group| group.shares_prefix = counts[&key_of(group)] > 1);
    groups
}

fn member_names<'g, 's: 'g>(groups: impl Iterator<Item = &'g Group<'s>>) -> FxHashSet<&'s str> {
    groups.flat_map(|group| &group.members).map(|member| member.1.name).collect()
}

/// Every group of signals that looks like a bus or a part of one.
pub(super) fn groups<'s>(signals: &'s [Signal<'s>]) -> Vec<Group<'s>> {
    let as_written = |signal: &Signal<'s>| {
        [NameParts { scope: signal.scope, words: signal.words.clone(), suffix: String::new() }]
    };
    let mut groups = group_by(signals.iter(), as_written);
    let settled = member_names(groups.iter().filter(|group| group.is_whole()));
    let loose: Vec<_> = signals.iter().filter(|signal| !settled.contains(signal.name)).collect();
    let mut others = group_by(loose.iter().copied(), |signal| [without_records(signal)]);
    others.retain(Group::is_whole);
    others.extend(suffixed(&loose, &groups));
    let taken = member_names(others.iter());
    let is_taken = |group: &Group<'_>| group.members.iter().all(|it| taken.contains(it.1.name));
    groups.retain(|group| group.is_plausible() && !is_taken(group));
    groups.append(&mut others);
    groups
}
