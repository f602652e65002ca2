//! The whole state graph of random machines together with a monitor, for brute force.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::__private::monitor::{
    ABSENT, Attempts, Fact, Facts, FlatCopies, RawMonitor, StateId, Time,
};
use cdl_test::Mealy;
use cdl_test::prelude::*;
use quickcheck::Gen;

use crate::generate::below;
use crate::memory::{VALUES, Valued, set_of};
use crate::syntax::Step;

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Machine {
    state: usize,
    rows: Arc<[Row]>,
    /// A Mealy machine answers with the output of the row that it moves to.
    pub is_mealy: bool,
    /// Whether the reference has moved it yet.
    has_moved: bool,
}

impl std::fmt::Debug for Machine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.state.fmt(f)
    }
}

impl std::hash::Hash for Machine {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.state.hash(hasher);
    }
}

#[derive(PartialEq, Eq)]
struct Row {
    output: (u8, Option<u8>),
    /// What the machine asks about: 0 for `a`, 1 for `b`, and 2 for whether `x` is 1.
    question: usize,
    next: [Vec<usize>; 2],
}

impl Machine {
    pub fn random(g: &mut Gen) -> Self {
        let states = 1 + below(g, 4);
        let next = |g: &mut Gen| (0..1 + below(g, 2)).map(|_| below(g, states)).collect();
        let row = |_| Row {
            output: (below(g, 4) as u8, VALUES.get(below(g, 3)).copied()),
            question: below(g, 3),
            next: [next(g), next(g)],
        };
        Self {
            state: 0,
            rows: (0..states).map(row).collect(),
            is_mealy: below(g, 3) == 0,
            has_moved: false,
        }
    }

    /// The output of a Moore machine, or the last answer of a Mealy machine.
    fn shown(&self) -> (u8, Option<u8>) {
        if self.is_mealy && !self.has_moved { (0, None) } else { self.rows[self.state].output }
    }

    /// Every next state, found without `Input`.
    fn successors(&self, party: usize, step: &Step) -> Vec<Option<Self>> {
        let (row, mut others) =
            (&self.rows[self.state], (0..step.parties).filter(|&other| other != party));
        let answer = match row.question {
            2 => others.any(|other| step.values[other] == Some(1)),
            bit => others.any(|other| step[other] >> bit & 1 != 0),
        };
        row.next[usize::from(answer)]
            .iter()
            .map(|&state| Some(Self { state, has_moved: self.is_mealy, ..self.clone() }))
            .collect()
    }
}

impl Moore for Machine {
    type Action = Valued;

    fn output(&self) -> ActionSet<Valued> {
        let (bits, value) = self.rows[self.state].output;
        set_of(&Step { bits: [bits; 4], values: [value; 4], ..Step::default() }, 0)
    }

    fn step(&mut self, input: &mut Input<Valued>) {
        let row = &self.rows[self.state];
        let next = &row.next
            [usize::from(input.attempted([Valued::A, Valued::B, Valued::X(1)][row.question]))];
        self.state = next[input.choose(next.len())];
    }

    fn describe(&self) -> Option<String> {
        Some(self.state.to_string())
    }
}

impl Mealy for Machine {
    type Action = Valued;

    fn step(&mut self, input: &mut Input<Valued>) -> ActionSet<Valued> {
        Moore::step(self, input);
        self.output()
    }
}

/// The machine of each party, or `None` for a generated party.
pub(crate) type Agents = Vec<Option<Machine>>;

/// Every way to pick one from each list.
fn product<T: Clone>(lists: impl Iterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.fold(vec![Vec::new()], |ways, list| {
        ways.iter()
            .flat_map(|way| {
                list.iter().map(move |item| [&way[..], std::slice::from_ref(item)].concat())
            })
            .collect()
    })
}

/// The steps before any Mealy machine has answered.
fn steps_of(agents: &Agents) -> Vec<Step> {
    let any = || {
        (0..4)
            .flat_map(|bits| [None, Some(VALUES[0]), Some(VALUES[1])].map(|value| (bits, value)))
            .collect()
    };
    let ways = product(
        agents.iter().map(|agent| agent.as_ref().map_or_else(any, |agent| vec![agent.shown()])),
    );
    let own =
        |way: &Vec<(u8, Option<u8>)>, party: usize| way.get(party).copied().unwrap_or_default();
    ways.iter()
        .map(|way| Step {
            parties: agents.len(),
            bits: [0, 1, 2, 3].map(|party| own(way, party).0),
            values: [0, 1, 2, 3].map(|party| own(way, party).1),
            unknowns: 0,
        })
        .collect()
}

/// Every step that can be taken, each with the states of the agents that it can lead to.
pub fn moves_of(agents: &Agents) -> Vec<(Step, Vec<Agents>)> {
    let mut ways: Vec<(Step, Agents)> =
        steps_of(agents).into_iter().map(|step| (step, agents.clone())).collect();
    for (party, agent) in agents.iter().enumerate() {
        let Some(agent) = agent.as_ref().filter(|agent| agent.is_mealy) else { continue };
        for (mut step, mut agents) in std::mem::take(&mut ways) {
            for next in agent.successors(party, &step) {
                (step.bits[party], step.values[party]) = next.as_ref().unwrap().shown();
                agents[party] = next;
                ways.push((step, agents.clone()));
            }
        }
    }
    let moore_steps = |(step, agents): (Step, Agents)| {
        let next = agents.iter().enumerate().map(|(party, agent)| match agent {
            Some(agent) if !agent.is_mealy => agent.successors(party, &step),
            other => vec![other.clone()],
        });
        (step, product(next))
    };
    ways.into_iter().map(moore_steps).collect()
}

impl Attempts for Step {
    fn attempted(&mut self, fact: Fact) -> bool {
        self.value(fact) != ABSENT
    }

    fn value(&mut self, fact: Fact) -> i128 {
        match (fact.party().unwrap().index(), fact.position()) {
            (party, 2) => self.values[party].map_or(ABSENT, i128::from),
            (party, bit) => {
                if self[party] >> bit & 1 == 0 {
                    ABSENT
                } else {
                    0
                }
            }
        }
    }
}

pub struct Edge {
    pub from: usize,
    pub facts: Facts,
    pub verdict: Verdict,
    pub has_overflowed: bool,
    /// The nodes that the step may lead to, if the contract stays pending.
    pub to: Vec<usize>,
}

pub struct StateGraph<'a> {
    pub automaton: Automaton<'a>,
    /// For each node, its depth and the states of the tables.
    pub nodes: Vec<(usize, Vec<StateId>)>,
    pub edges: Vec<Edge>,
}

impl<'a> StateGraph<'a> {
    /// `None` if the graph is too large for brute force.
    pub fn new(automaton: Automaton<'a>, agents: &Agents) -> Option<Self> {
        let mut cells = vec![0; automaton.cell_count()];
        automaton.start_memory(&mut cells);
        let mut keys = vec![(RawMonitor::new(automaton).states().to_vec(), cells, agents.clone())];
        let (mut ids, mut graph) = (
            HashMap::from([(keys[0].clone(), 0)]),
            Self { automaton, nodes: vec![(0, keys[0].0.clone())], edges: Vec::new() },
        );
        for from in 0.. {
            let Some((states, cells, agents)) = keys.get(from).cloned() else { break };
            for (mut step, agent_states) in moves_of(&agents) {
                let (mut monitor, mut cells) =
                    (RawMonitor::resume(automaton, &states), cells.clone());
                let mut facts =
                    automaton.attemptable().iter().filter(|&fact| step.attempted(fact)).collect();
                let verdict = monitor.step_with(
                    &mut facts,
                    &mut step,
                    &mut cells,
                    &mut FlatCopies { cells: &mut [], len: 0, now: Time(0) },
                    &mut [],
                );
                let number = |next| {
                    *ids.entry((monitor.states().to_vec(), cells.clone(), next)).or_insert_with_key(
                        |key| {
                            keys.push(key.clone());
                            graph.nodes.push((graph.nodes[from].0 + 1, key.0.clone()));
                            keys.len() - 1
                        },
                    )
                };
                let to = agent_states
                    .into_iter()
                    .filter(|_| verdict == Verdict::Pending)
                    .map(number)
                    .collect();
                graph.edges.push(Edge {
                    from,
                    facts,
                    verdict,
                    has_overflowed: monitor.overflow.is_some(),
                    to,
                });
            }
            if keys.len() > 80 || graph.edges.len() > 2000 {
                return None;
            }
        }
        Some(graph)
    }

    /// Whether the norm judges the step, and whether breaking it would be fatal.
    pub fn judges(&self, edge: &Edge, norm: NormId) -> [bool; 2] {
        let live = self.automaton.live_norms(&self.nodes[edge.from].1);
        live.filter(|live| live.norm == norm).fold([false; 2], |[judged, fatal], live| {
            [
                judged | self.automaton.holds(live.judged, &edge.facts),
                fatal | self.automaton.holds(live.fatal, &edge.facts),
            ]
        })
    }

    pub fn waits(&self, edge: &Edge, duty: NormId) -> bool {
        self.judges(edge, duty)[0] && self.automaton.is_broken(duty, &edge.facts)
    }

    /// The nodes from which the `edges` can reach one of the `goals`.
    pub fn reaching(edges: &[&Edge], mut goals: BTreeSet<usize>) -> BTreeSet<usize> {
        loop {
            let more: Vec<usize> = edges
                .iter()
                .filter(|edge| {
                    !goals.contains(&edge.from) && edge.to.iter().any(|to| goals.contains(to))
                })
                .map(|edge| edge.from)
                .collect();
            if more.is_empty() {
                return goals;
            }
            goals.extend(more);
        }
    }

    /// The nodes that start an infinite run on `edges` which takes an edge from each list in `needed`
    /// infinitely often.
    pub fn infinite_runs(&self, edges: &[&Edge], needed: &[Vec<&Edge>]) -> BTreeSet<usize> {
        let mut nodes: BTreeSet<usize> = (0..self.nodes.len()).collect();
        loop {
            let before = nodes.clone();
            for kind in needed.iter().map(Vec::as_slice).chain([edges]) {
                let sources = kind
                    .iter()
                    .filter(|edge| edge.to.iter().any(|to| nodes.contains(to)))
                    .map(|edge| edge.from)
                    .collect();
                nodes = &nodes & &Self::reaching(edges, sources);
            }
            if nodes == before {
                return nodes;
            }
        }
    }
}
