//! Random contracts with values, memory and up to four parties, against the reference.

use std::fmt::{self, Debug, Display, Formatter};

use cdl_core::__private::compiler::{Layout, compile_with_layout};
use cdl_test::prelude::*;
use quickcheck::{Arbitrary, Gen};

use crate::generate::{Forms, below, contract};
use crate::reference::{Decision, Judgement, Started, UNKNOWNS, judge};
use crate::syntax::{Step, Tree};
use crate::terms::{CAPACITY, MAP_CAPACITY, Memory, Term, Unknown, Update};
use crate::{check_property, tally};

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Valued {
    A,
    B,
    X(u8),
}

pub const VALUES: [u8; 2] = [1, 2];

pub fn set_of(step: &Step, party: usize) -> ActionSet<Valued> {
    let value: ActionSet<Valued> = step.values[party].map(Valued::X).into_iter().collect();
    value.with(Valued::A, step[party] & 1 != 0).with(Valued::B, step[party] & 2 != 0)
}

/// A step of a reported run, in the form that the reference takes.
pub fn step_of(step: &cdl_test::Step<Valued>, parties: usize) -> Step {
    let sets = [0, 1, 2, 3].map(|party| step.attempts(Party::nth(party)));
    Step {
        parties,
        bits: sets
            .map(|set| u8::from(set.contains(Valued::A)) | u8::from(set.contains(Valued::B)) << 1),
        values: sets.map(|set| set.value(Valued::X)),
        unknowns: 0,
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
        let second = [Unknown::Stable, Unknown::Contains, Unknown::HasKey][below(g, 3)];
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
            let key = [Term::Value(0), Term::Value(1), Term::Var][below(g, 3)].clone();
            let update = [
                Update::Set(value.clone()),
                Update::Add,
                Update::Push(value.clone()),
                Update::Push(value.clone()),
                Update::Pop,
                Update::Remove(value.clone()),
                Update::Clear,
                Update::SetEntry { key: key.clone(), value: value.clone() },
                Update::SetEntry { key: key.clone(), value },
                Update::ToggleEntry { key: key.clone() },
                Update::RemoveEntry { key },
                Update::ClearMap,
            ][below(g, 12)]
            .clone();
            (below(g, 2), below(g, 2) as u8, update)
        };
        Self {
            forms,
            updates: (0..7).map(|_| update(g)).collect(),
            unknowns,
            tree: contract(g, 2, if parties == 4 { 2 } else { 3 }, forms),
        }
    }
}

impl Display for FullContract {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "parties {}; ", ["p", "q", "r", "s"][..self.forms.parties].join(", "))?;
        for name in self.declared() {
            match name {
                "held" => write!(f, "var held = 0; ")?,
                "line" => write!(f, "queue line[{CAPACITY}]; ")?,
                _ => write!(f, "map model[{MAP_CAPACITY}]; ")?,
            }
        }
        for (party, bit, update) in self.written_updates() {
            write!(f, "on {}_{party} {{ {update} }} ", ["a", "b"][usize::from(*bit)])?;
        }
        write!(f, "{}{}", self.lets(), self.tree)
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

    /// A `let` for each unknown that the contract uses.
    fn lets(&self) -> String {
        let main = self.tree.to_string();
        let unknowns = self.unknowns.iter().enumerate();
        unknowns
            .filter(|(number, _)| main.contains(&format!("u{number}")))
            .map(|(number, unknown)| format!("let u{number} = {}; ", unknown.text()))
            .collect()
    }

    /// The names of the memory that the rules read. Declaring any other would be a compile error.
    fn declared(&self) -> Vec<&'static str> {
        let lets = self.lets();
        ["held", "line", "model"].into_iter().filter(|name| lets.contains(name)).collect()
    }

    /// The updates that mention only declared memory.
    fn written_updates(&self) -> Vec<&(usize, u8, Update)> {
        let declared = self.declared();
        let is_written = |update: &Update| {
            let text = update.to_string();
            ["held", "line", "model"]
                .iter()
                .all(|name| !text.contains(name) || declared.contains(name))
        };
        self.updates.iter().filter(|(.., update)| is_written(update)).collect()
    }

    /// Fills in the unknowns of each step, and says whether the queue or the map overflowed. The
    /// steps after an overflow are dropped.
    pub fn with_unknowns(&self, steps: &[Step]) -> (Vec<Step>, bool) {
        let (mut history, mut memory) = (Vec::new(), Memory::at_start());
        let updates = self.written_updates();
        for &step in steps {
            if memory.has_overflowed() {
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
            for (party, bit, update) in &updates {
                if step[*party] >> bit & 1 != 0 {
                    memory.apply(update, &history);
                }
            }
        }
        (history.into_iter().map(|entry| entry.0).collect(), memory.has_overflowed())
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
        tally("a map", full.to_string().contains("] = "));
        tally("an overflow", full.with_unknowns(&steps).1 && expected.blame.is_empty());
        tally("a third party blamed", expected.blame.iter().any(|&party| party > 1));
    }
    check_property(
        1000,
        property as fn(FullContract, u64),
        &[("memory", 15), ("a map", 8), ("an overflow", 1), ("a third party blamed", 3)],
    );
}
