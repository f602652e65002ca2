//! Contracts with every form, and the reference for their values and memory.

use std::collections::VecDeque;
use std::fmt::{self, Debug, Display, Formatter};

use cdl_core::__private::compiler::{Layout, compile_with_layout};
use cdl_test::prelude::*;
use quickcheck::{Arbitrary, Gen};

use crate::generate::{Forms, below, contract};
use crate::reference::{Decision, Judgement, Started, UNKNOWNS, judge};
use crate::syntax::{Step, Tree};
use crate::{check_property, tally};

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Valued {
    A,
    B,
    X(u8),
}

pub const VALUES: [u8; 2] = [1, 2];
const CAPACITY: usize = 2;

pub fn set_of(step: &Step, party: usize) -> ActionSet<Valued> {
    let value: ActionSet<Valued> = step.values[party].map(Valued::X).into_iter().collect();
    value.with(Valued::A, step[party] & 1 != 0).with(Valued::B, step[party] & 2 != 0)
}

#[derive(Clone)]
enum Term {
    Value(usize),
    Var,
    Len,
    Front,
    Prev(Box<Term>),
    /// A term, an operator and a constant.
    Arithmetic(Box<Term>, char, i128),
    Sum(Box<Term>, Box<Term>),
    /// Chooses between two terms by whether the party attempts `a`.
    If(usize, Box<Term>, Box<Term>),
}

#[derive(Clone)]
enum Unknown {
    Compare(Term, &'static str, Term),
    Stable(Term),
    Contains(Term),
}

#[derive(Clone)]
enum Update {
    Set(Term),
    Add,
    Push(Term),
    Pop,
    Remove(Term),
    Clear,
}

/// The memory before a step.
#[derive(Clone, Default)]
struct Memory {
    var: Option<i128>,
    queue: VecDeque<Option<i128>>,
}

type History = [(Step, Memory)];

impl Term {
    fn random(g: &mut Gen, depth: usize) -> Self {
        let part = |g: &mut Gen| Box::new(Self::random(g, depth - 1));
        match below(g, if depth == 0 { 5 } else { 9 }) {
            0 | 1 => Self::Value(below(g, 2)),
            2 => Self::Var,
            3 => Self::Len,
            4 => Self::Front,
            5 => Self::Prev(part(g)),
            6 => Self::Arithmetic(
                part(g),
                *g.choose(&['-', '*', '/', '%']).unwrap(),
                2 + below(g, 2) as i128,
            ),
            7 => Self::Sum(part(g), part(g)),
            _ => Self::If(below(g, 2), part(g), part(g)),
        }
    }

    /// The term's value in the last step of `history`. It is absent if the history is empty.
    fn value(&self, history: &History) -> Option<i128> {
        let ((step, memory), before) = history.split_last()?;
        match self {
            Self::Value(party) => step.values[*party].map(i128::from),
            Self::Var => memory.var,
            Self::Len => Some(memory.queue.len() as i128),
            Self::Front => *memory.queue.front()?,
            Self::Prev(term) => term.value(before),
            Self::Arithmetic(term, '-', count) => Some(term.value(history)? - count),
            Self::Arithmetic(term, '*', count) => Some(term.value(history)? * count),
            Self::Arithmetic(term, '/', count) => Some(term.value(history)?.div_euclid(*count)),
            Self::Arithmetic(term, _, count) => Some(term.value(history)?.rem_euclid(*count)),
            Self::Sum(left, right) => Some(left.value(history)? + right.value(history)?),
            Self::If(party, then, otherwise) => {
                if step[*party] & 1 != 0 { then } else { otherwise }.value(history)
            }
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value(party) => write!(f, "x_{party}"),
            Self::Var => write!(f, "held"),
            Self::Len => write!(f, "line.len()"),
            Self::Front => write!(f, "line.front()"),
            Self::Prev(term) => write!(f, "prev({term})"),
            Self::Arithmetic(term, sign, count) => write!(f, "({term} {sign} {count})"),
            Self::Sum(left, right) => write!(f, "({left} + {right})"),
            Self::If(party, then, otherwise) => {
                write!(f, "if a_{party} {{ {then} }} else {{ {otherwise} }}")
            }
        }
    }
}

impl Unknown {
    fn text(&self) -> String {
        match self {
            Self::Compare(left, sign, right) => format!("{left} {sign} {right}"),
            Self::Stable(term) => format!("stable({term})"),
            Self::Contains(term) => format!("line.contains({term})"),
        }
    }

    fn is_true(&self, history: &History) -> bool {
        match self {
            Self::Compare(left, "==", right) => left.value(history) == right.value(history),
            Self::Compare(left, sign, right) => {
                left.value(history).zip(right.value(history)).is_some_and(|(left, right)| {
                    if *sign == "<" { left < right } else { left >= right }
                })
            }
            Self::Stable(term) => term.value(history) == term.value(&history[..history.len() - 1]),
            Self::Contains(term) => {
                history[history.len() - 1].1.queue.contains(&term.value(history))
            }
        }
    }
}

/// A contract with two to four parties. Only a contract with two may have values and memory.
#[derive(Clone)]
pub struct FullContract {
    pub forms: Forms,
    pub tree: Tree,
    unknowns: Vec<Unknown>,
    /// Each update, after the party and the action's bit that make up its `on` condition.
    updates: Vec<(usize, u8, Update)>,
}

impl Arbitrary for FullContract {
    fn arbitrary(g: &mut Gen) -> Self {
        let parties = *g.choose(&[2, 2, 2, 2, 3, 3, 4]).unwrap();
        let forms = Forms {
            parties,
            unknowns: if parties == 2 && below(g, 3) > 0 { UNKNOWNS } else { 0 },
            eventually: below(g, 2) == 0,
        };
        // The two unknowns are of different kinds, so that they never have the same text.
        let second = if below(g, 2) == 0 { Unknown::Stable } else { Unknown::Contains };
        let unknowns = vec![
            Unknown::Compare(
                Term::random(g, 2),
                g.choose(&["==", "<", ">="]).unwrap(),
                Term::random(g, 1),
            ),
            second(Term::random(g, 1)),
        ];
        let update = |g: &mut Gen| {
            let value = Term::Value(below(g, 2));
            let update = [
                Update::Set(value.clone()),
                Update::Add,
                Update::Push(value.clone()),
                Update::Push(value.clone()),
                Update::Pop,
                Update::Remove(value),
                Update::Clear,
            ][below(g, 7)]
            .clone();
            (below(g, 2), below(g, 2) as u8, update)
        };
        Self {
            forms,
            updates: (0..4).map(|_| update(g)).collect(),
            unknowns,
            tree: contract(g, 2, if parties == 4 { 2 } else { 3 }, forms),
        }
    }
}

impl Display for FullContract {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (main, mut lets) = (self.tree.to_string(), String::new());
        for (number, unknown) in self
            .unknowns
            .iter()
            .enumerate()
            .filter(|unknown| main.contains(&format!("u{}", unknown.0)))
        {
            lets += &format!("let u{number} = {}; ", unknown.text());
        }
        write!(f, "parties {}; ", ["p", "q", "r", "s"][..self.forms.parties].join(", "))?;
        for (name, declaration) in
            [("held", "var held = 0; ".into()), ("line", format!("queue line[{CAPACITY}]; "))]
        {
            let updates = self.updates.iter().map(|(party, bit, update)| {
                format!(
                    "on {}_{party} {{ {} }} ",
                    ["a", "b"][usize::from(*bit)],
                    match update {
                        Update::Set(term) => format!("held = {term}"),
                        Update::Add => "held += if held > 1 { -2 } else { 1 }".into(),
                        Update::Push(term) => format!("line.push({term})"),
                        Update::Pop => "line.pop()".into(),
                        Update::Remove(term) => format!("line.remove({term})"),
                        Update::Clear => "line.clear()".into(),
                    }
                )
            });
            if lets.contains(name) {
                write!(
                    f,
                    "{declaration}{}",
                    updates.filter(|update| update.contains(name)).collect::<String>()
                )?;
            }
        }
        write!(f, "{lets}{main}")
    }
}

impl Debug for FullContract {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl FullContract {
    /// The contract as one table and as a table for each conjunct. `None` if it exceeds a limit.
    pub fn layouts(&self) -> Option<[OwnedContract<Valued>; 2]> {
        let compiled = |layout| match compile_with_layout(&self.to_string(), layout) {
            Err(error) if error.message().contains("limit") => None,
            result => Some(result.unwrap()),
        };
        Some([compiled(Layout::Single)?, compiled(Layout::Split)?])
    }

    /// Fills in the unknowns of each step, and says whether the queue overflowed. The steps after an
    /// overflow are dropped.
    pub fn with_unknowns(&self, steps: &[Step]) -> (Vec<Step>, bool) {
        let (mut history, mut memory) = (Vec::new(), Memory { var: Some(0), ..Memory::default() });
        let has_queue = self.to_string().contains("queue");
        for &step in steps {
            if has_queue && memory.queue.len() > CAPACITY {
                break;
            }
            history.push((step, memory.clone()));
            let truths = self
                .unknowns
                .iter()
                .take(self.forms.unknowns)
                .enumerate()
                .map(|(number, unknown)| u8::from(unknown.is_true(&history)) << number)
                .sum();
            history.last_mut().unwrap().0.unknowns = truths;
            for (.., update) in
                self.updates.iter().filter(|(party, bit, _)| step[*party] >> bit & 1 != 0)
            {
                match update {
                    Update::Set(term) => memory.var = term.value(&history),
                    Update::Add => {
                        memory.var = memory.var.map(|held| {
                            held + if Term::Var.value(&history) > Some(1) { -2 } else { 1 }
                        })
                    }
                    Update::Push(term) => memory.queue.push_back(term.value(&history)),
                    Update::Pop => drop(memory.queue.pop_front()),
                    Update::Remove(term) => drop(
                        memory
                            .queue
                            .iter()
                            .position(|item| *item == term.value(&history))
                            .map(|at| memory.queue.remove(at)),
                    ),
                    Update::Clear => memory.queue.clear(),
                }
            }
        }
        (
            history.into_iter().map(|entry| entry.0).collect(),
            has_queue && memory.queue.len() > CAPACITY,
        )
    }

    pub fn judge(&self, steps: &[Step]) -> Judgement {
        let (steps, overflows) = self.with_unknowns(steps);
        let judgement = judge(&self.tree, &steps);
        Judgement {
            decision: judgement.decision.or(overflows.then(|| Decision::Violated(steps.len() - 1))),
            ..judgement
        }
    }
}

#[test]
fn every_form_agrees_with_the_reference() {
    fn property(full: FullContract, seed: u64) {
        let (Some(contracts), g, parties) =
            (full.layouts(), &mut Gen::from_size_and_seed(10, seed), full.forms.parties)
        else {
            return;
        };
        let draw = |g: &mut Gen| Step {
            parties,
            bits: [(); 4].map(|()| below(g, 4) as u8),
            values: [(); 4].map(|()| VALUES.get(below(g, 3)).copied()),
            unknowns: 0,
        };
        let mut steps = Vec::new();
        while steps.len() < 8 {
            let is_pending = |step: &Step| {
                Started::new(&full.tree)
                    .decision(&full.with_unknowns(&[&steps[..], &[*step]].concat()).0)
                    .is_none()
            };
            let careful =
                (0..if steps.len() < 5 { 6 } else { 0 }).map(|_| draw(g)).find(is_pending);
            steps.push(careful.unwrap_or_else(|| draw(g)));
        }
        let expected = full.judge(&steps);
        for contract in &contracts {
            let (mut monitor, mut found) = (contract.as_contract().monitor(), Judgement::default());
            for (number, step) in steps.iter().enumerate() {
                match monitor
                    .step_all(&(0..parties).map(|party| set_of(step, party)).collect::<Vec<_>>())
                {
                    Verdict::Pending => continue,
                    Verdict::Satisfied => found.decision = Some(Decision::Satisfied(number)),
                    Verdict::Violated(blame) => {
                        (found.decision, found.blame) = (
                            Some(Decision::Violated(number)),
                            blame.iter().map(Party::index).collect(),
                        )
                    }
                }
                break;
            }
            found.scores = std::array::from_fn(|party| monitor.score(Party::nth(party)));
            assert_eq!(found, expected, "{full} on {steps:?}");
        }
        tally("memory", full.to_string().contains(" on "));
        tally("an overflow", full.with_unknowns(&steps).1 && expected.blame.is_empty());
        tally("a third party blamed", expected.blame.iter().any(|&party| party > 1));
    }
    check_property(
        1000,
        property as fn(FullContract, u64),
        &[("memory", 15), ("an overflow", 1), ("a third party blamed", 3)],
    );
}
