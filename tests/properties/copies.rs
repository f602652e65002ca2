//! Bound names and spans against a reference that keeps every copy in a list and judges each in every
//! step. Runs are long and have many ids open, so that a watch has to use its index.

use std::time::Duration;

use cdl_test::Watch;
use cdl_test::prelude::*;
use quickcheck::{Arbitrary, Gen};

use crate::generate::below;
use crate::{check_property, tally};

#[derive(Action, Clone, Copy, Debug)]
enum Message {
    Ask { id: u8, kind: u8 },
    Reply { id: u8, kind: u8 },
    Reset,
}

/// An id and a kind.
type Fields = (u8, u8);

#[derive(Clone, Copy, Debug)]
struct Step {
    ask: Option<Fields>,
    reply: Option<Fields>,
    reset: bool,
    milliseconds: u64,
}

/// A formula's text, and its truth in a step for a copy that has bound these fields.
type Formula = (&'static str, fn(&Step, Fields) -> bool);

const FORMULAS: [Formula; 8] = [
    ("reply.id == a.id", |step, a| step.reply.is_some_and(|reply| reply.0 == a.0)),
    ("reply.id == a.id & reply.kind == a.kind", |step, a| step.reply == Some(a)),
    ("a.kind == reply.kind & a.id + 1 == reply.id", |step, a| step.reply == Some((a.0 + 1, a.1))),
    ("ask.id != a.id", |step, a| step.ask.is_none_or(|ask| ask.0 != a.0)),
    ("reply.id == a.id -> reply.kind == a.kind", |step, a| {
        step.reply.is_none_or(|reply| reply.0 != a.0 || reply.1 == a.1)
    }),
    ("reply.id > a.id + 30", |step, a| step.reply.is_some_and(|reply| reply.0 > a.0 + 30)),
    ("reset | reply.id == a.id", |step, a| {
        step.reset || step.reply.is_some_and(|reply| reply.0 == a.0)
    }),
    ("!(reset & a.kind == 1)", |step, a| !(step.reset && a.1 == 1)),
];

#[derive(Clone, Copy, Debug)]
enum Timing {
    Within(u64),
    During(u64),
    WithinSpan(u64),
    DuringSpan(u64),
    Until(usize),
    Through(usize),
}

/// A conjunct under the trigger. Its formulas are indices of `FORMULAS`.
#[derive(Clone, Copy, Debug)]
struct Rule {
    party: usize,
    formula: usize,
    timing: Timing,
    unless: Option<usize>,
}

/// A copy of a rule that is not yet decided.
struct OpenCopy {
    rule: usize,
    values: Fields,
    started_at: u64,
    steps: u64,
}

impl Rule {
    fn text(&self) -> String {
        let timing = match self.timing {
            Timing::Within(n) => format!("within {n}"),
            Timing::During(n) => format!("during {n}"),
            Timing::WithinSpan(n) => format!("within {n}ms"),
            Timing::DuringSpan(n) => format!("during ((a.kind + 1) * {n}ms)"),
            Timing::Until(end) => format!("until ({})", FORMULAS[end].0),
            Timing::Through(end) => format!("through ({})", FORMULAS[end].0),
        };
        let unless = self.unless.map(|end| format!("unless ({})", FORMULAS[end].0));
        let formula = FORMULAS[self.formula].0;
        format!("(must_{}({formula}) {timing} {})", self.party, unless.unwrap_or_default())
    }

    /// `Some(true)` if the step satisfies the copy, `Some(false)` if it violates the copy, and `None` if
    /// the copy stays open.
    fn judge(&self, copy: &OpenCopy, step: &Step) -> Option<bool> {
        let holds = |formula: usize| FORMULAS[formula].1(step, copy.values);
        let age = step.milliseconds - copy.started_at;
        let is_met = holds(self.formula);
        match self.timing {
            Timing::WithinSpan(n) if age > n => Some(false),
            _ if self.unless.is_some_and(holds) => Some(true),
            Timing::Within(n) => (is_met || copy.steps + 1 == n).then_some(is_met),
            Timing::WithinSpan(_) => is_met.then_some(true),
            Timing::During(n) => (!is_met || copy.steps + 1 == n).then_some(is_met),
            Timing::DuringSpan(n) if age >= n * (u64::from(copy.values.1) + 1) => Some(true),
            Timing::Until(end) if holds(end) => Some(true),
            Timing::Through(end) if holds(end) => Some(is_met),
            _ => (!is_met).then_some(false),
        }
    }
}

#[derive(Clone, Debug)]
struct Case {
    rules: Vec<Rule>,
    steps: Vec<Step>,
}

/// Each party's mistakes in a step. The copies of one rule count once.
fn mistakes(rules: &[Rule], copies: &[OpenCopy], step: &Step) -> [u64; 2] {
    let mut scores = [0; 2];
    for (index, rule) in rules.iter().enumerate() {
        let mut own = copies.iter().filter(|copy| copy.rule == index);
        scores[rule.party] += u64::from(own.any(|copy| rule.judge(copy, step) == Some(false)));
    }
    scores
}

fn advance(rules: &[Rule], copies: &mut Vec<OpenCopy>, step: &Step) {
    copies.retain(|copy| rules[copy.rule].judge(copy, step).is_none());
    copies.iter_mut().for_each(|copy| copy.steps += 1);
    for (values, rule) in
        step.ask.into_iter().flat_map(|ask| (0..rules.len()).map(move |rule| (ask, rule)))
    {
        copies.push(OpenCopy { rule, values, started_at: step.milliseconds, steps: 0 });
    }
}

impl Arbitrary for Case {
    fn arbitrary(g: &mut Gen) -> Self {
        let rule = |g: &mut Gen| {
            let (length, end) = (1 + below(g, 60) as u64, below(g, 3));
            let timing = *g
                .choose(&[
                    Timing::Within(length),
                    Timing::During(length),
                    Timing::WithinSpan(length),
                    Timing::DuringSpan(length),
                    Timing::Until(end),
                    Timing::Through(end),
                ])
                .unwrap();
            let waits = matches!(timing, Timing::Within(_) | Timing::WithinSpan(_));
            let formula =
                *g.choose(if waits { &[0, 1, 2, 5, 6] } else { &[3, 3, 4, 4, 7] }).unwrap();
            let unless = *g.choose(&[None, None, Some(0), Some(6)]).unwrap();
            Rule { party: below(g, 2), formula, timing, unless }
        };
        let rules: Vec<Rule> = (0..=below(g, 3)).map(|_| rule(g)).collect();
        let mut copies = Vec::new();
        let mut steps: Vec<Step> = Vec::new();
        let length = below(g, 120);
        while steps.len() < length {
            let now = steps.last().map_or(0, |last| last.milliseconds);
            let fields =
                |g: &mut Gen| (below(g, 3) > 0).then(|| (below(g, 40) as u8, below(g, 2) as u8));
            let step = |g: &mut Gen| Step {
                ask: fields(g),
                reply: fields(g),
                reset: below(g, 50) == 0,
                milliseconds: now + below(g, 3) as u64,
            };
            // Most steps are chosen to comply, so that runs get long.
            let tries = if below(g, 20) == 0 { 0 } else { 40 };
            let kept =
                (0..tries).map(|_| step(g)).find(|step| mistakes(&rules, &copies, step) == [0; 2]);
            let step = kept.unwrap_or_else(|| step(g));
            advance(&rules, &mut copies, &step);
            steps.push(step);
        }
        Self { rules, steps }
    }
}

#[test]
fn copies_agree_with_the_reference() {
    fn property(Case { rules, steps }: Case) {
        let body: Vec<String> = rules.iter().map(Rule::text).collect();
        let text = format!(
            "parties p(ask, reset), q(reply); always(<ask as a & a.id >= 0> ({}))",
            body.join(" & ")
        );
        let contract = compile::<Message>(&text).unwrap();
        let mut monitor = contract.as_contract().monitor_with::<2048>();
        let mut watch = Watch::new(contract.as_contract());
        let mut copies = Vec::new();
        let mut scores = [0; 2];
        let mut most_open = 0;
        for step in &steps {
            let ask = step.ask.map(|(id, kind)| Message::Ask { id, kind });
            let reply = step.reply.map(|(id, kind)| Message::Reply { id, kind });
            let sets = [
                ask.into_iter().chain(step.reset.then_some(Message::Reset)).collect(),
                reply.into_iter().collect(),
            ];
            let time = Duration::from_millis(step.milliseconds);
            scores = mistakes(&rules, &copies, step);
            assert_eq!(
                monitor.at(time).step_all(&sets) == Verdict::Pending,
                scores == [0; 2],
                "{text}"
            );
            assert_eq!(watch.at(time).step_all(&sets).is_ok(), scores == [0; 2], "{text}");
            if scores != [0; 2] {
                break;
            }
            advance(&rules, &mut copies, step);
            most_open = most_open.max(copies.len());
        }
        let audit = watch.finish();
        assert_eq!(audit.verdict(), monitor.verdict());
        for (party, score) in crate::PARTIES.into_iter().zip(scores) {
            assert_eq!([monitor.score(party), audit.score(party)], [score; 2], "{text}");
            assert_eq!(
                matches!(audit.verdict(), Verdict::Violated(blame) if blame.contains(party)),
                score > 0
            );
        }
        tally("a violation", scores != [0; 2]);
        tally("twenty open copies", most_open >= 20);
    }
    check_property(300, property as fn(Case), &[("a violation", 25), ("twenty open copies", 25)]);
}
