//! Which actions diagrams read, and which of them are independent.

/// A bit for each action of which `variables` holds either half.
pub fn actions_of(variables: u128) -> u64 {
    (0..64).fold(0, |actions, n| actions | u64::from(variables >> (2 * n) & 3 != 0) << n)
}

/// The indices of `sets`, in groups that share no bit with each other, all in ascending order.
pub fn connected(sets: &[u64]) -> Vec<Vec<usize>> {
    let mut unions: Vec<u64> = Vec::new();
    for &set in sets.iter().filter(|&&set| set != 0) {
        let joined = unions.extract_if(.., |union| *union & set != 0).fold(set, |a, b| a | b);
        unions.push(joined);
    }
    // The last group is for the empty sets.
    let mut groups = vec![Vec::new(); unions.len() + 1];
    for (index, set) in sets.iter().enumerate() {
        groups[unions.iter().position(|union| union & set != 0).unwrap_or(unions.len())]
            .push(index);
    }
    groups.retain(|group| !group.is_empty());
    groups.sort_unstable();
    groups
}
