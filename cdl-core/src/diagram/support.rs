//! Which variables diagrams read, and which diagrams are independent.

use crate::util::bits::{Bits, Member};

/// A set of the variables that stand for facts.
pub type Variables = Bits<u32>;

/// The indices of `sets`, in groups that share no member with each other, all in ascending order.
pub fn connected<T: Member>(sets: &[Bits<T>]) -> Vec<Vec<usize>> {
    let meet = |a: Bits<T>, b: Bits<T>| !(a & b).is_empty();
    let mut unions: Vec<Bits<T>> = Vec::new();
    for &set in sets.iter().filter(|set| !set.is_empty()) {
        let joined = unions.extract_if(.., |union| meet(*union, set)).fold(set, |a, b| a | b);
        unions.push(joined);
    }
    // The last group is for the empty sets.
    let mut groups = vec![Vec::new(); unions.len() + 1];
    for (index, &set) in sets.iter().enumerate() {
        groups[unions.iter().position(|&union| meet(union, set)).unwrap_or(unions.len())]
            .push(index);
    }
    groups.retain(|group| !group.is_empty());
    groups.sort_unstable();
    groups
}
