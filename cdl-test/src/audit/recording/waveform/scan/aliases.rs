//! Tells when two groups of signals are one bus, seen from two scopes.

use super::bus::Bus;
use super::controls::ControlChoice;
use super::fan_out::Histories;
use super::groups::Group;
use super::signals::Signal;

/// The signals that two groups of one family have for the same actions.
fn pairs<'s>(first: &Group<'s>, second: &Group<'s>) -> Vec<[&'s Signal<'s>; 2]> {
    let members = first.members.iter().filter(|_| first.family == second.family);
    members.filter_map(|&(action, signal)| Some([signal, second.signal(action)?])).collect()
}

/// Whether two buses have the same handles, so that one audit serves for both.
pub(super) fn is_copy(first: &Bus<'_>, second: &Bus<'_>) -> bool {
    let pairs = pairs(first.group, second.group);
    let controls = |bus: &Bus<'_>| {
        [Some(bus.clock), bus.reset]
            .map(|it| it.map(|it| (it.control.signal.handles.clone(), it.control.is_low)))
    };
    pairs.len() == first.group.members.len()
        && pairs.len() == second.group.members.len()
        && pairs.iter().all(|[first, second]| first.handles == second.handles)
        && controls(first) == controls(second)
}

/// Whether the signals that both groups have are the same wires. A simulator may give a wire a new
/// handle inside a module, so nested scopes are compared by their histories.
pub(super) fn is_alias(first: &Group<'_>, second: &Group<'_>, histories: &Histories) -> bool {
    let is_nested = first.scope != second.scope
        && (first.scope.starts_with(second.scope) || second.scope.starts_with(first.scope));
    let is_same = |[first, second]: &[&Signal<'_>; 2]| {
        first.handles == second.handles || (is_nested && histories.are_alike(first, second))
    };
    // Signals of different widths are ignored, since a port may truncate a payload.
    let mut pairs = pairs(first, second);
    pairs.retain(|[first, second]| first.width == second.width);
    let shares = |action| first.signal(action).is_some() && second.signal(action).is_some();
    !pairs.is_empty() && first.family.needed().any(shares) && pairs.iter().all(is_same)
}

/// Whether the `inner` view of a bus is better to audit than the `outer` one: it has more levels,
/// or as many and a more certain clock or reset.
pub(super) fn is_better(inner: &Bus<'_>, outer: &Bus<'_>, histories: &Histories) -> bool {
    let levels = |bus: &Bus<'_>| {
        bus.group.family.levels().filter(|it| bus.group.signal(it).is_some()).count()
    };
    let corrects =
        |inner: Option<ControlChoice<'_>>, outer: Option<ControlChoice<'_>>| match (inner, outer) {
            (Some(inner), Some(outer)) => {
                inner.is_sure
                    && !outer.is_sure
                    && !histories.are_alike(inner.control.signal, outer.control.signal)
            }
            (inner, _) => inner.is_some(),
        };
    let is_better_timed =
        corrects(Some(inner.clock), Some(outer.clock)) || corrects(inner.reset, outer.reset);
    levels(inner) > levels(outer) || (levels(inner) == levels(outer) && is_better_timed)
}
