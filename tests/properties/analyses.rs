//! `analyze`, stand-ins and `compare` against brute force.

use std::collections::{BTreeSet, HashSet};

use cdl_test::prelude::*;

use crate::explicit::{Edge, Explicit};
use crate::generate::{Edited, Small};
use crate::reference::{Started, alphabet, judge};
use crate::syntax::{Step, Tree};
use crate::{Letter, PARTIES, check_property, layouts, tally, trace_of};

/// One trace for each edge of the contract: a shortest trace to a pending state, plus one more step.
fn probes(contract: &Explicit) -> Vec<Vec<Step>> {
    let (mut paths, mut seen, mut probes) = (vec![(0, Vec::new())], HashSet::from([0]), Vec::new());
    for index in 0.. {
        let Some((state, path)) = paths.get(index).cloned() else { break };
        for step in alphabet(2) {
            let (edge, probe) = (contract.edge(state, step), [&path[..], &[step]].concat());
            if edge.verdict == Verdict::Pending && seen.insert(edge.next) {
                paths.push((edge.next, probe.clone()));
            }
            probes.push(probe);
        }
    }
    probes
}

fn norm_count(tree: &Tree) -> usize {
    let is_norm = matches!(
        tree,
        Tree::Obliged(..)
            | Tree::Forbidden(..)
            | Tree::Permitted(..)
            | Tree::Must(..)
            | Tree::Timed(..)
    );
    usize::from(is_norm) + tree.children().into_iter().map(norm_count).sum::<usize>()
}

#[test]
fn analyze_agrees_with_brute_force() {
    fn property(Small(tree): Small) {
        let Some(contracts) = layouts(&tree) else { return };
        let Some(explicit) = Explicit::new(contracts[0].as_contract()) else { return };
        let (reference, probes) = (Started::new(&tree), probes(&explicit));
        let conflict =
            probes.iter().find(|probe| reference.clashes(probe)).map(|probe| probe.len() - 1);
        let in_force: BTreeSet<_> =
            probes.iter().flat_map(|probe| reference.in_force(probe)).map(|norm| norm.0).collect();
        for contract in &contracts {
            let analysis = analyze(contract.as_contract()).unwrap();
            assert_eq!(analysis.conflict().map(<[_]>::len), conflict);
            if let Some(path) = analysis.conflict().map(trace_of) {
                assert_eq!(reference.decision(&path), None);
                assert!(alphabet(2).any(|step| reference.clashes(&[&path[..], &[step]].concat())));
                assert!(!analysis.clashing_norms().is_empty());
            }
            assert_eq!(analysis.is_satisfiable(), explicit.is_satisfiable());
            assert_eq!(analysis.dead_norms().len(), norm_count(&tree) - in_force.len());
            for party in PARTIES {
                assert_eq!(
                    analysis.can_stay_blameless(party),
                    explicit.can_avoid(party, |edge| edge.blames(party))[0]
                );
                if let Some(play) = analysis.cornering(party) {
                    assert!(judge(&tree, &trace_of(play.steps())).blame.contains(&party.index()));
                }
            }
            tally("unfairness", !analysis.can_stay_blameless(Party::P0));
            tally("a dead norm", !analysis.dead_norms().is_empty());
        }
        tally("a late conflict", conflict > Some(0));
    }
    check_property(
        600,
        property as fn(_),
        &[("unfairness", 7), ("a dead norm", 15), ("a late conflict", 5)],
    );
}

#[test]
fn stand_ins_are_blameless_and_make_the_fewest_mistakes() {
    fn property(Small(tree): Small, plays_first: bool) {
        const CAP: u64 = 40;
        let (Some(contracts), party) = (layouts(&tree), PARTIES[usize::from(!plays_first)]) else {
            return;
        };
        let Some(explicit) = Explicit::new(contracts[0].as_contract()) else { return };
        let can_win = explicit.can_avoid(party, |edge| edge.blames(party))[0];
        let is_unblamed = |edge: &Edge| edge.verdict == Verdict::Violated(Blame::default());
        let can_avoid_conflict =
            explicit.can_avoid(party, |edge| edge.blames(party) || is_unblamed(edge))[0];
        for contract in contracts.iter().map(OwnedContract::as_contract) {
            let agents = [stand_in(contract, party), nondeterministic_stand_in(contract, party)];
            assert_eq!(agents.each_ref().map(Result::is_ok), [can_win; 2]);
            let [Ok(plain), Ok(free)] = agents else { continue };
            for agent in [&plain, &free] {
                let report = check_alone(contract, party, agent.clone());
                assert_eq!(report.outcome(), Outcome::Passed, "{report}");
                assert_eq!(
                    report.to_string().contains("can hide a bug"),
                    !can_avoid_conflict,
                    "{report}"
                );
            }
            // With no conflict to steer clear of, the stand-in may make every blameless move.
            if analyze(contract).unwrap().conflict().is_none() {
                let worst =
                    Checker::new(contract).worst_score_alone(party, plain).unwrap().greatest();
                assert_eq!(worst.unwrap_or(CAP), explicit.fewest_mistakes(party, CAP));
                assert_makes_every_safe_move(&explicit, party, &free);
                tally("a forced mistake", worst != Some(0));
            }
        }
        tally("a stand-in", can_win);
    }
    check_property(400, property as fn(_, _), &[("a stand-in", 60), ("a forced mistake", 3)]);
}

/// Checks that the stand-in can start with exactly the safe moves. It can make a move if it fails a
/// contract that forbids only that move.
fn assert_makes_every_safe_move(explicit: &Explicit, party: Party, agent: &StandIn<Letter>) {
    let (safe, own) = (explicit.can_avoid(party, |edge| edge.blames(party)), party.index());
    for bits in 0..4 {
        let [a, b] = [1, 2].map(|bit| if bits & bit == 0 { "!" } else { "" });
        let probe = compile(&format!("must_{own}(!({a}a_{own} & {b}b_{own}))")).unwrap();
        let makes_move =
            check_alone(probe.as_contract(), party, agent.clone()).outcome() == Outcome::Failed;
        assert_eq!(makes_move, explicit.answers(0, party, bits).all(|edge| safe[edge.next]));
    }
}

/// The length of a shortest interaction whose last step takes edges that satisfy `shows`.
fn shortest(contracts: &[Explicit; 2], shows: fn(Edge, Edge) -> bool) -> Option<usize> {
    let (mut level, mut seen) = (vec![[0, 0]], HashSet::from([[0, 0]]));
    for len in 1.. {
        let edges = level.iter().flat_map(|states| {
            alphabet(2).map(|step| [0, 1].map(|side| contracts[side].edge(states[side], step)))
        });
        let edges: Vec<[Edge; 2]> = edges.collect();
        if edges.is_empty() || edges.iter().any(|&[first, second]| shows(first, second)) {
            return (!edges.is_empty()).then_some(len);
        }
        level = edges
            .iter()
            .map(|edges| edges.map(|edge| edge.next))
            .filter(|&states| seen.insert(states))
            .collect();
    }
    unreachable!("the pairs of states are finite")
}

#[test]
fn compare_agrees_with_brute_force() {
    fn property(Edited(old, new): Edited) {
        let (Some(olds), Some(news)) = (layouts(&old), layouts(&new)) else { return };
        let [Some(first), Some(second)] =
            [&olds, &news].map(|both| Explicit::new(both[0].as_contract()))
        else {
            return;
        };
        let explicit = [first, second];
        let questions: [fn(Edge, Edge) -> bool; 3] = [
            |a, b| a.verdict != b.verdict,
            |a, b| a.violates() && !b.violates(),
            |a, b| !a.violates() && b.violates(),
        ];
        let expected = questions.map(|shows| shortest(&explicit, shows));
        for (first, second) in [(0, 0), (1, 1), (0, 1)] {
            let comparison =
                compare(olds[first].as_contract(), news[second].as_contract()).unwrap();
            let found = [
                comparison.difference(),
                comparison.violating_only_first(),
                comparison.violating_only_second(),
            ];
            assert_eq!(found.map(|steps| steps.map(<[_]>::len)), expected, "{comparison}");
            for (steps, shows) in found
                .into_iter()
                .zip(questions)
                .filter_map(|(steps, shows)| Some((trace_of(steps?), shows)))
            {
                let last = |contract: &Explicit| {
                    steps[1..].iter().fold(contract.edge(0, steps[0]), |edge, &step| {
                        contract.edge(edge.next, step)
                    })
                };
                assert!(shows(last(&explicit[0]), last(&explicit[1])));
            }
        }
        tally("equivalence", expected[0].is_none());
        tally("one implication", expected[1].is_none() != expected[2].is_none());
    }
    check_property(300, property as fn(_), &[("equivalence", 10), ("one implication", 20)]);
}
