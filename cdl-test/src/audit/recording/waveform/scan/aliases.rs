//! Tells when two groups of signals are views of one bus.
//!
//! A bus usually appears in several scopes, for example in a test bench and in the design under it. Two
//! views count as one bus if their scopes are nested or they have the same prefix, and every signal of the
//! smaller view has the same values in the larger. Dropping the smaller view then hides no violation.

use rustc_hash::FxHashMap;

use super::bus::Bus;
use super::controls::ControlChoice;
use super::fan_out::Histories;
use super::groups::Group;
use super::signals::{Signal, enclosing};

/// Finds the earlier groups that a group could be a view of, without comparing every pair.
/// Groups must be added from the outermost scope inwards.
pub(super) struct ViewIndex<F> {
    /// The caller's numbers of groups, by their scope or name, and by the identity of a needed level.
    known: FxHashMap<(Relation, String, u64), Vec<usize>>,
    /// Gives the same number to two signals that may be one wire.
    identity: F,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Relation {
    Encloses,
    SharesName,
}

impl<F: Fn(&Signal<'_>) -> u64> ViewIndex<F> {
    pub fn new(identity: F) -> Self {
        Self { known: FxHashMap::default(), identity }
    }

    fn identities(&self, group: &Group<'_>) -> Vec<u64> {
        let levels = group.family.needed().filter_map(|level| group.signal(level));
        let mut identities = Vec::from_iter(levels.map(&self.identity));
        identities.sort_unstable();
        identities.dedup();
        identities
    }

    pub fn add(&mut self, group: &Group<'_>, number: usize) {
        for identity in self.identities(group) {
            let places =
                [(Relation::Encloses, group.scope.into()), (Relation::SharesName, group.name())];
            for (relation, place) in places {
                self.known.entry((relation, place, identity)).or_default().push(number);
            }
        }
    }

    /// The number of an earlier group that is related to `group` and passes `test`.
    pub fn find(&self, group: &Group<'_>, test: impl Fn(usize) -> bool) -> Option<usize> {
        let outer = enclosing(group.scope).skip(1).map(|scope| (Relation::Encloses, scope.into()));
        let identities = self.identities(group);
        [(Relation::SharesName, group.name())].into_iter().chain(outer).find_map(
            |(relation, place)| {
                let lists = identities
                    .iter()
                    .filter_map(|&it| self.known.get(&(relation, place.clone(), it)));
                lists.flatten().copied().find(|&number| test(number))
            },
        )
    }
}

/// Whether `whole` has a namesake for each signal of `part`, and `are_same` holds for each such pair.
fn includes(
    whole: &Group<'_>,
    part: &Group<'_>,
    are_same: impl Fn(&Signal<'_>, &Signal<'_>) -> bool,
) -> bool {
    let has = |&(action, own): &(&str, &Signal<'_>)| {
        whole.signal(action).is_some_and(|it| are_same(own, it))
    };
    whole.family == part.family && part.members.iter().all(has)
}

/// Whether two buses have the same handles, so that one audit serves for both.
pub(super) fn is_copy(first: &Bus<'_>, second: &Bus<'_>) -> bool {
    let controls = |bus: &Bus<'_>| {
        [Some(bus.clock), bus.reset]
            .map(|it| it.map(|it| (it.control.signal.handles.clone(), it.control.is_low)))
    };
    first.group.members.len() == second.group.members.len()
        && includes(first.group, second.group, |one, other| one.handles == other.handles)
        && controls(first) == controls(second)
}

/// Whether one group shows all that the other does. A simulator may give a wire a new handle inside a
/// module, so signals are compared by their histories.
pub(super) fn is_alias(first: &Group<'_>, second: &Group<'_>, histories: &Histories) -> bool {
    let are_alike = |one: &Signal<'_>, other: &Signal<'_>| histories.are_alike(one, other);
    includes(first, second, are_alike) || includes(second, first, are_alike)
}

/// Whether `part` lacks some of the handshake that `whole` has, and agrees with `whole` on the levels
/// that it does have. Auditing `part` would mean guessing at a READY that is known.
pub(super) fn is_partial_view(part: &Group<'_>, whole: &Group<'_>, histories: &Histories) -> bool {
    let agrees = |level| match (part.signal(level), whole.signal(level)) {
        (Some(own), Some(other)) => histories.are_alike(own, other),
        (own, _) => own.is_none(),
    };
    part.family == whole.family
        && !part.is_whole()
        && whole.is_whole()
        && part.family.handshake().all(agrees)
}

/// Whether `part` is `whole` with some of its signals left out, including part of the handshake.
pub(super) fn is_excerpt(part: &Group<'_>, whole: &Group<'_>, histories: &Histories) -> bool {
    includes(whole, part, |one, other| histories.are_alike(one, other))
        && is_partial_view(part, whole, histories)
}

/// Whether the `inner` view of a bus is better to audit than the `outer` one: it is whole where that is
/// not, or has more signals, or as many and a more certain clock or reset.
pub(super) fn is_better(inner: &Bus<'_>, outer: &Bus<'_>, histories: &Histories) -> bool {
    let fullness = |bus: &Bus<'_>| (bus.group.is_whole(), bus.group.members.len());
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
    fullness(inner) > fullness(outer) || (fullness(inner) == fullness(outer) && is_better_timed)
}
