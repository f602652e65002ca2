//! Random handlers against a direct enumeration of their runs, with its own rules for immediate steps.

use std::collections::VecDeque;

use cdl_test::handler;
use cdl_test::prelude::*;
use quickcheck::Gen;

use crate::generate::below;
use crate::memory::{FullContract, VALUES, Valued, set_of, step_of};
use crate::reference::Decision;
use crate::syntax::Step;
use crate::{check_property, tally};

const MESSAGES: [Valued; 4] = [Valued::A, Valued::B, Valued::X(VALUES[0]), Valued::X(VALUES[1])];
/// The number of ordinary steps in the longest run that is enumerated.
const BOUND: usize = 3;

/// The code inside a handler: a deterministic machine that asks one question in each call.
#[derive(Clone, Debug)]
struct Code {
    state: usize,
    /// The messages that it may still send. The limit keeps two handlers from talking for ever.
    budget: usize,
    rows: Vec<Row>,
}

#[derive(Clone, Debug)]
struct Row {
    question: Valued,
    /// The messages to send and the next state, if the answer is no and if it is yes.
    reactions: [(Vec<Valued>, usize); 2],
}

impl Code {
    fn random(g: &mut Gen) -> Self {
        let states = 1 + below(g, 3);
        let message = |g: &mut Gen| *g.choose(&MESSAGES).unwrap();
        let reaction = |g: &mut Gen, most: usize| {
            ((0..below(g, most + 1)).map(|_| message(g)).collect(), below(g, states))
        };
        let row = |_| Row { question: message(g), reactions: [reaction(g, 1), reaction(g, 3)] };
        Self { state: 0, budget: 4, rows: (0..states).map(row).collect() }
    }

    /// `attempted` says whether another party attempted an action.
    fn call(&mut self, attempted: impl FnOnce(Valued) -> bool) -> Vec<Valued> {
        let row = &self.rows[self.state];
        let (mut messages, next) = row.reactions[usize::from(attempted(row.question))].clone();
        messages.truncate(self.budget);
        self.budget -= messages.len();
        self.state = next;
        messages
    }

    fn agent(mut self, has_fingerprint: bool) -> impl Moore<Action = Valued> {
        handler(move |input| {
            let messages = self.call(|action| input.attempted(action));
            if has_fingerprint {
                input.fingerprint((self.state, self.budget));
            }
            messages
        })
    }
}

/// For each party, its handler's code and queue, or `None` if the party is generated.
#[derive(Clone)]
struct System(Vec<Option<(Code, VecDeque<Valued>)>>);

type Attempts = Vec<ActionSet<Valued>>;

impl System {
    fn is_immediate(&self) -> bool {
        self.0.iter().flatten().any(|(_, queue)| !queue.is_empty())
    }

    /// Every step that can come next. At most one party is generated.
    fn steps(&self) -> Vec<Attempts> {
        let with_generated = |generated: ActionSet<Valued>| {
            let attempts = |party: &Option<(Code, VecDeque<Valued>)>| match party {
                Some((_, queue)) => queue.front().copied().into_iter().collect(),
                None => generated,
            };
            self.0.iter().map(attempts).collect()
        };
        if self.is_immediate() || self.0.iter().all(Option::is_some) {
            return vec![with_generated(ActionSet::new())];
        }
        let choices = (0..4).flat_map(|bits| {
            [None, Some(VALUES[0]), Some(VALUES[1])].map(|value| Step {
                bits: [bits; 4],
                values: [value; 4],
                ..Step::default()
            })
        });
        choices.map(|step| with_generated(set_of(&step, 0))).collect()
    }

    fn after(&self, step: &Attempts) -> Self {
        let mut next = self.clone();
        for (party, agent) in next.0.iter_mut().enumerate() {
            let Some((code, queue)) = agent else { continue };
            queue.pop_front();
            let others = step.iter().enumerate().filter(|(other, _)| *other != party);
            let heard: Vec<Valued> = others.flat_map(|(_, set)| set.iter()).collect();
            if !self.is_immediate() || !heard.is_empty() {
                queue.extend(code.call(|action| heard.contains(&action)));
            }
        }
        next
    }

    /// The fewest ordinary steps of a run that blames `party`, if at most `bound` are enough.
    fn fewest_to_blame(
        &self,
        monitor: &Monitor<Valued>,
        party: Party,
        bound: usize,
    ) -> Option<usize> {
        let cost = usize::from(!self.is_immediate());
        let left = bound.checked_sub(cost)?;
        let after_step = |step: Attempts| {
            let mut monitor = monitor.clone();
            match monitor.step_all(&step) {
                Verdict::Pending => self.after(&step).fewest_to_blame(&monitor, party, left),
                Verdict::Violated(blame) => blame.contains(party).then_some(0),
                Verdict::Satisfied => None,
            }
        };
        Some(cost + self.steps().into_iter().filter_map(after_step).min()?)
    }

    /// Checks that the system can produce the run, and that the reference gives it the same blame.
    /// Returns the number of its ordinary steps.
    fn replay(&self, contract: &FullContract, run: &Run<Valued>) -> usize {
        let (mut system, mut ordinary) = (self.clone(), 0);
        for step in run.steps() {
            let step = (0..self.0.len()).map(|party| step.attempts(Party::nth(party))).collect();
            assert!(system.steps().contains(&step), "the handlers cannot make this run:\n{run}");
            ordinary += usize::from(!system.is_immediate());
            system = system.after(&step);
        }
        let steps: Vec<Step> = run.steps().iter().map(|step| step_of(step, self.0.len())).collect();
        let judgement = contract.judge(&steps);
        assert_eq!(judgement.decision, Some(Decision::Violated(steps.len() - 1)), "{run}");
        let blame = judgement.blame.into_iter().map(Party::nth).collect();
        assert_eq!(run.verdict(), Verdict::Violated(blame), "{run}");
        ordinary
    }
}

/// Adds a handler for each of the `$codes` to a builder.
macro_rules! with_handlers {
    ($builder:expr, $codes:expr, $has_fingerprint:expr) => {{
        let maker = |party: usize| {
            let code: Code = $codes[party].clone();
            move || code.clone().agent($has_fingerprint)
        };
        let first = $builder.with("0", maker(0));
        (1..$codes.len()).fold(first, |system, party| system.with(&party.to_string(), maker(party)))
    }};
}

#[test]
fn handlers_agree_with_enumerated_runs() {
    fn property(full: FullContract, seed: u64) {
        // A run with a loop is not a finite run that the enumeration could find.
        let Some([_, contract]) = full.layouts().filter(|_| !full.forms.eventually) else { return };
        let (contract, parties) = (contract.as_contract(), full.forms.parties);
        let g = &mut Gen::from_size_and_seed(10, seed);
        let given = parties - usize::from(below(g, 4) > 0);
        let codes: Vec<Code> = (0..given).map(|_| Code::random(g)).collect();
        let agent = |party| Some((codes.get(party).cloned()?, VecDeque::new()));
        let system = System((0..parties).map(agent).collect());

        let checker = Checker::new(contract).values(Valued::X, VALUES);
        let searches = [false, true].map(|has_fingerprint| {
            with_handlers!(checker.clone().bounded(BOUND), codes, has_fingerprint).check()
        });
        let simulator = Simulator::new(contract).values(Valued::X, VALUES).runs(10).steps(BOUND);
        let simulated = with_handlers!(simulator, codes, false).run();
        for party in (0..given).map(Party::nth) {
            let expected = system.fewest_to_blame(&contract.monitor(), party, BOUND);
            for report in &searches {
                assert_ne!(report.outcome(), Outcome::Incomplete, "{report}");
                let found = report.blaming(party).map(|run| system.replay(&full, run));
                assert_eq!(found, expected, "{party:?} of {codes:?} in {report}");
            }
            if let Some(run) = simulated.blaming(party) {
                let ordinary = system.replay(&full, run);
                assert!(ordinary >= expected.unwrap_or(BOUND + 1), "{simulated}");
            }
            let steps = searches[0].blaming(party).map(|run| run.steps().len());
            tally("a violation after an immediate step", steps > expected);
            tally("a blameless handler", expected.is_none());
        }
        tally("two handlers", given > 1);
    }
    let reach = [
        ("a violation after an immediate step", 8),
        ("a blameless handler", 15),
        ("two handlers", 15),
    ];
    check_property(400, property as fn(FullContract, u64), &reach);
}
