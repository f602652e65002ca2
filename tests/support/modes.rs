//! Runs one check in each way that the search can work.

use std::fmt::Debug;
use std::hash::Hash;

use cdl_test::Mealy;
use cdl_test::prelude::*;

/// An agent that can play either kind, with its party's name and whether it is to be Mealy.
pub type Seat<M> = (String, M, bool);

/// Gives each seat to a builder.
macro_rules! seated {
    ($builder:expr, $seats:expr) => {{
        let ((party, agent, is_mealy), others) = $seats.split_first().unwrap();
        let builder = $builder;
        let mut system = match is_mealy {
            true => builder.with_mealy(party, agent.clone()),
            false => builder.with(party, agent.clone()),
        };
        for (party, agent, is_mealy) in others {
            system = match is_mealy {
                true => system.with_mealy(party, agent.clone()),
                false => system.with(party, agent.clone()),
            };
        }
        system
    }};
}

/// The reports on these agents: on one thread and on many, and each of those with the usual tuning and
/// with every threshold at its least.
pub fn in_every_mode<A, M>(checker: &Checker<'_, A>, seats: &[Seat<M>]) -> Vec<Report<A>>
where
    A: Action,
    M: Moore<Action = A> + Mealy<Action = A> + Clone + Eq + Hash + Debug + Send + Sync,
{
    let mut reports = Vec::new();
    for checker in [checker.clone(), checker.clone().__least_tuning()] {
        reports.push(seated!(&checker, seats).check());
        reports.push(seated!(checker.threaded(), seats).check());
    }
    reports
}
