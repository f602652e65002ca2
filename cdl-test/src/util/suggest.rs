//! The end of a message about an unknown name.

use cdl_core::__private::description::nearest;

/// Offers the candidate that `name` most likely misspells, or else lists the first few.
pub(crate) fn suggestion(name: &str, candidates: &[&str]) -> String {
    const LISTED: usize = 12;
    match nearest(name, candidates) {
        Some(index) => format!(": did you mean `{}`?", candidates[index]),
        None if candidates.is_empty() => ": there are none".into(),
        None => {
            let more = if candidates.len() > LISTED { ", ..." } else { "" };
            format!(
                ": expected one of {}{more}",
                candidates[..candidates.len().min(LISTED)].join(", ")
            )
        }
    }
}
