//! Runs one check in each way that the search can work.

use std::fmt::Debug;
use std::hash::Hash;

use cdl_test::prelude::*;

/// The reports on these agents, each given with its party: on one thread and on many, and each of
/// those with the usual tuning and with every threshold at its least.
pub fn in_every_mode<A, M>(checker: &Checker<'_, A>, seats: &[(String, M)]) -> Vec<Report<A>>
where
    A: Action,
    M: Moore<Action = A> + Clone + Eq + Hash + Debug + Send + Sync,
{
    let ((party, agent), others) = seats.split_first().unwrap();
    let mut reports = Vec::new();
    for checker in [checker.clone(), checker.clone().__least_tuning()] {
        let mut plain = checker.with(party, agent.clone());
        let mut threaded = checker.threaded().with(party, agent.clone());
        for (party, agent) in others {
            plain = plain.with(party, agent.clone());
            threaded = threaded.with(party, agent.clone());
        }
        reports.extend([plain.check(), threaded.check()]);
    }
    reports
}
