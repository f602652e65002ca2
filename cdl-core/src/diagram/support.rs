//! Sets of variables, and the grouping of sets that overlap.

use crate::util::bits::{Bits, Member};

/// A set of the variables of diagrams.
pub type Variables = Bits<u32>;

/// Groups the indices of `sets` so that sets in different groups share no member. The groups, and the
/// indices within each, are in ascending order.
pub fn connected<T: Member>(sets: &[Bits<T>]) -> Vec<Vec<usize>> {
    let overlap = |a: Bits<T>, b: Bits<T>| !(a & b).is_empty();
    let mut unions: Vec<Bits<T>> = Vec::new();
    for &set in sets.iter().filter(|set| !set.is_empty()) {
        let joined = unions.extract_if(.., |union| overlap(*union, set)).fold(set, |a, b| a | b);
        unions.push(joined);
    }
    // The last group is for the empty sets.
    let mut groups = vec![Vec::new(); unions.len() + 1];
    for (index, &set) in sets.iter().enumerate() {
        let group = unions.iter().position(|&union| overlap(union, set));
        groups[group.unwrap_or(unions.len())].push(index);
    }
    groups.retain(|group| !group.is_empty());
    groups.sort_unstable();
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_set_joins_two_groups() {
        let sets: [&[u32]; 6] = [&[1], &[], &[2], &[9], &[1, 2], &[]];
        let sets = sets.map(|members| members.iter().copied().collect::<Variables>());
        assert_eq!(connected(&sets), [vec![0, 2, 4], vec![1, 5], vec![3]]);
    }
}
