//! The tables against the reference, and the paper's results as properties.

use cdl_test::prelude::*;

use crate::generate::Case;
use crate::reference::{Decision, Judgement, Started, judge, judged_prefixes};
use crate::syntax::Step;
use crate::{Letter, check_property, layouts, set, tally};

fn monitored(contract: Contract<'_, Letter>, trace: &[Step]) -> Judgement {
    let (mut monitor, mut judgement, mut last) =
        (contract.monitor(), Judgement::default(), Verdict::Pending);
    for (number, step) in trace.iter().enumerate() {
        let verdict = monitor.step(set(step[0]), set(step[1]));
        match (last, verdict) {
            (Verdict::Pending, Verdict::Satisfied) => {
                judgement.decision = Some(Decision::Satisfied(number))
            }
            (Verdict::Pending, Verdict::Violated(blame)) => {
                judgement.decision = Some(Decision::Violated(number));
                judgement.blame = blame.iter().map(Party::index).collect();
            }
            _ => assert_eq!(verdict, last, "decided twice"),
        }
        last = verdict;
    }
    Judgement { scores: std::array::from_fn(|party| monitor.score(Party::nth(party))), ..judgement }
}

#[test]
fn tables_agree_with_the_reference_on_verdict_step_blame_and_score() {
    fn property(Case { tree, traces }: Case) {
        let Some(contracts) = layouts(&tree) else { return };
        let expected: Vec<Judgement> = traces.iter().map(|trace| judge(&tree, trace)).collect();
        for (trace, expected) in traces.iter().zip(&expected) {
            for contract in &contracts {
                assert_eq!(
                    &monitored(contract.as_contract(), trace),
                    expected,
                    "{tree} on {trace:?}"
                );
            }
        }
        let is_violated =
            |judgement: &Judgement| matches!(judgement.decision, Some(Decision::Violated(_)));
        let conflict = !tree.to_string().contains("bottom")
            && expected.iter().any(|j| is_violated(j) && j.blame.is_empty());
        let is_split = contracts[1].to_string().contains("table 1");
        tally("a comparison", true);
        tally("a conflict", conflict);
        tally("several tables", is_split);
        tally("a conflict with several tables", conflict && is_split);
        tally("double blame", expected.iter().any(|j| j.blame.len() == 2));
        tally("a reparation", expected.iter().any(|j| !is_violated(j) && j.scores != [0; 4]));
        tally("step 6", traces.iter().any(|trace| judged_prefixes(&tree, trace).count() > 6));
    }
    let reach = [
        ("a comparison", 99),
        ("a conflict", 4),
        ("several tables", 40),
        ("a conflict with several tables", 2),
        ("double blame", 4),
        ("a reparation", 20),
        ("step 6", 35),
    ];
    check_property(1500, property as fn(Case), &reach);
}

#[test]
fn the_papers_results_hold() {
    fn property(Case { tree, traces }: Case) {
        let contract = Started::new(&tree);
        for trace in &traces {
            let whole = judge(&tree, trace);
            for len in 0..=trace.len() {
                let expected = whole.decision.filter(|decision| decision.step() < len);
                assert_eq!(
                    contract.decision(&trace[..len]),
                    expected,
                    "a contract is decided at most once"
                );
            }
            let mut broken = 0;
            for prefix in judged_prefixes(&tree, trace) {
                let violated = whole.decision == Some(Decision::Violated(prefix.len() - 1));
                let blamed = !contract.blame(prefix).is_empty();
                assert!(!blamed || violated, "blame implies violation");
                assert!(
                    !violated || blamed || contract.clashes(prefix),
                    "with no `bottom` and no conflict a violation has blame"
                );
                broken += contract.in_force(prefix).iter().filter(|norm| norm.1).count() as u64;
            }
            assert!(
                whole.scores[0] + whole.scores[1] <= broken,
                "a score never exceeds the broken norms"
            );
            assert!(
                whole.blame.iter().all(|&party| whole.scores[party] > 0),
                "whoever is blamed has made a mistake"
            );
            tally("blame", !whole.blame.is_empty());
        }
    }
    check_property(500, property as fn(Case), &[("blame", 100)]);
}
