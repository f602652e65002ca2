//! Finds the states that only count steps, such as those of `within 16000`.
//!
//! A **countdown** is a chain of states that judge every step alike, except that each leads on to the next.
//! All copies in a countdown share one group, and a copy's state follows from the step in which it entered.
//! So a step need not move the copies that only wait, and its cost does not grow with their number.

use std::sync::Arc;

use cdl_core::__private::description::{Automaton, TemplateId};
use cdl_core::__private::monitor::{Fact, StateId};
use cdl_core::__private::symbolic::{Edge, TableId};
use rustc_hash::FxHashMap;

use super::keys::MAX_DECISIONS;

/// The states of a countdown, in order.
pub(super) type Countdown = Arc<[StateId]>;

/// The chain of each state that has been reached, and the state's position in that chain. No state is in two
/// chains, so copies that are in the same state are always in the same group, where they can be merged.
#[derive(Clone, Default)]
pub(super) struct Countdowns(FxHashMap<(TemplateId, StateId), (Countdown, usize)>);

/// One item of a transition diagram that is written out depth first.
#[derive(PartialEq)]
enum Item {
    Test(Fact),
    /// An edge to the next state of the chain.
    Onward,
    Other(u32),
}

/// A state's transitions in a form that can be compared with another's, and the state to which it leads on.
fn outline(
    automaton: &Automaton<'_>,
    table: TableId,
    state: StateId,
) -> Option<(Vec<Item>, StateId)> {
    let (mut items, mut onward) = (Vec::new(), None);
    let mut unvisited = vec![automaton.transitions(table, state)];
    while let Some(link) = unvisited.pop() {
        let leads_on =
            |edge: Edge| edge.is_plain() && ![state, StateId::DONE].contains(&edge.next());
        items.push(match link.leaf().map(Edge) {
            _ if items.len() == MAX_DECISIONS => return None,
            Some(edge) if leads_on(edge) && *onward.get_or_insert(edge.next()) == edge.next() => {
                Item::Onward
            }
            Some(edge) => Item::Other(edge.0),
            None => {
                let node = automaton.node(link);
                unvisited.extend(node.branches.into_iter().rev());
                Item::Test(node.fact)
            }
        });
    }
    Some((items, onward?))
}

impl Countdowns {
    /// The countdown that `state` is part of, if there is one, and the position of `state` in it.
    pub fn find(
        &mut self,
        automaton: &Automaton<'_>,
        template: TemplateId,
        state: StateId,
    ) -> Option<(Countdown, usize)> {
        if !self.0.contains_key(&(template, state)) {
            self.add_chain(automaton, template, state);
        }
        self.0.get(&(template, state)).filter(|(states, _)| states.len() > 1).cloned()
    }

    fn add_chain(&mut self, automaton: &Automaton<'_>, template: TemplateId, first: StateId) {
        let table = automaton.template(template).table;
        let mut states = vec![first];
        // Each state is claimed at once, so that a chain which runs in a circle ends.
        let placeholder = (Countdown::default(), 0);
        self.0.insert((template, first), placeholder.clone());
        if let Some((items, mut next)) = outline(automaton, table, first) {
            while !self.0.contains_key(&(template, next))
                && automaton.live(table, next).eq(automaton.live(table, first))
                && let Some((_, after)) = outline(automaton, table, next).filter(|it| it.0 == items)
            {
                self.0.insert((template, next), placeholder.clone());
                states.push(std::mem::replace(&mut next, after));
            }
        }
        let states = Countdown::from(states);
        let places = states.iter().enumerate();
        self.0.extend(places.map(|(at, &state)| ((template, state), (states.clone(), at))));
    }
}
