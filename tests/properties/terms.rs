//! The reference for values and memory: terms, comparisons, and updates of a `var`, a queue and a map.

use std::collections::{BTreeMap, VecDeque};
use std::fmt::{self, Display, Formatter};

use quickcheck::Gen;

use crate::generate::below;
use crate::syntax::Step;

pub const CAPACITY: usize = 2;
/// Keys are the `VALUES` and the values of the `var`, so a map of this capacity sometimes overflows.
pub const MAP_CAPACITY: usize = 2;

#[derive(Clone)]
pub enum Term {
    Value(usize),
    Var,
    Len,
    Front,
    MapLen,
    /// The value that the map has for a key.
    Entry(Box<Term>),
    Prev(Box<Term>),
    /// A term, an operator and a constant.
    Arithmetic(Box<Term>, char, i128),
    Sum(Box<Term>, Box<Term>),
    /// Chooses between two terms by whether the party attempts `a`.
    If(usize, Box<Term>, Box<Term>),
}

#[derive(Clone)]
pub enum Unknown {
    Compare(Term, &'static str, Term),
    Stable(Term),
    Contains(Term),
    HasKey(Term),
}

#[derive(Clone)]
pub enum Update {
    Set(Term),
    Add,
    Push(Term),
    Pop,
    Remove(Term),
    Clear,
    SetEntry {
        key: Term,
        value: Term,
    },
    /// Adds 1 to an entry or subtracts 1 from it, whichever keeps the entry small.
    ToggleEntry {
        key: Term,
    },
    RemoveEntry {
        key: Term,
    },
    ClearMap,
}

/// The memory before a step.
#[derive(Clone)]
pub struct Memory {
    var: Option<i128>,
    queue: VecDeque<Option<i128>>,
    map: BTreeMap<i128, i128>,
}

impl Memory {
    pub fn at_start() -> Self {
        Self { var: Some(0), queue: VecDeque::new(), map: BTreeMap::new() }
    }

    pub fn has_overflowed(&self) -> bool {
        self.queue.len() > CAPACITY || self.map.len() > MAP_CAPACITY
    }

    /// Applies an update of the last step of `history`. Its terms see the memory before that step.
    pub fn apply(&mut self, update: &Update, history: &History) {
        match update {
            Update::Set(term) => self.var = term.value(history),
            Update::Add => {
                let change = if Term::Var.value(history) > Some(1) { -2 } else { 1 };
                self.var = self.var.map(|held| held + change);
            }
            Update::Push(term) => self.queue.push_back(term.value(history)),
            Update::Pop => _ = self.queue.pop_front(),
            Update::Remove(term) => {
                if let Some(at) = self.queue.iter().position(|item| *item == term.value(history)) {
                    self.queue.remove(at);
                }
            }
            Update::Clear => self.queue.clear(),
            Update::SetEntry { key, value } => match (key.value(history), value.value(history)) {
                (Some(key), Some(value)) => _ = self.map.insert(key, value),
                (Some(key), None) => _ = self.map.remove(&key),
                (None, _) => {}
            },
            Update::ToggleEntry { key } => {
                let before = Term::Entry(Box::new(key.clone())).value(history);
                if let Some(key) = key.value(history) {
                    *self.map.entry(key).or_default() += if before > Some(0) { -1 } else { 1 };
                }
            }
            Update::RemoveEntry { key } => {
                if let Some(key) = key.value(history) {
                    self.map.remove(&key);
                }
            }
            Update::ClearMap => self.map.clear(),
        }
    }
}

impl Display for Update {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Set(term) => write!(f, "held = {term}"),
            Self::Add => write!(f, "held += if held > 1 {{ -2 }} else {{ 1 }}"),
            Self::Push(term) => write!(f, "line.push({term})"),
            Self::Pop => write!(f, "line.pop()"),
            Self::Remove(term) => write!(f, "line.remove({term})"),
            Self::Clear => write!(f, "line.clear()"),
            Self::SetEntry { key, value } => write!(f, "model[{key}] = {value}"),
            Self::ToggleEntry { key } => {
                write!(f, "model[{key}] += if model[{key}] > 0 {{ -1 }} else {{ 1 }}")
            }
            Self::RemoveEntry { key } => write!(f, "model.remove({key})"),
            Self::ClearMap => write!(f, "model.clear()"),
        }
    }
}

/// Each step so far, with the memory before it.
type History = [(Step, Memory)];

impl Term {
    pub fn random(g: &mut Gen, depth: usize) -> Self {
        let part = |g: &mut Gen| Box::new(Self::random(g, depth - 1));
        match below(g, if depth == 0 { 6 } else { 13 }) {
            0 | 1 => Self::Value(below(g, 2)),
            2 => Self::Var,
            3 => Self::Len,
            4 => Self::Front,
            5 => Self::MapLen,
            9..12 => Self::Entry(part(g)),
            12 => Self::Prev(part(g)),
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
    pub fn value(&self, history: &History) -> Option<i128> {
        let ((step, memory), before) = history.split_last()?;
        match self {
            Self::Value(party) => step.values[*party].map(i128::from),
            Self::Var => memory.var,
            Self::Len => Some(memory.queue.len() as i128),
            Self::Front => *memory.queue.front()?,
            Self::MapLen => Some(memory.map.len() as i128),
            Self::Entry(key) => memory.map.get(&key.value(history)?).copied(),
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
            Self::MapLen => write!(f, "model.len()"),
            Self::Entry(key) => write!(f, "model[{key}]"),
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
    pub fn text(&self) -> String {
        match self {
            Self::Compare(left, sign, right) => format!("{left} {sign} {right}"),
            Self::Stable(term) => format!("stable({term})"),
            Self::HasKey(key) => format!("model.contains({key})"),
            Self::Contains(term) => format!("line.contains({term})"),
        }
    }

    pub fn is_true(&self, history: &History) -> bool {
        match self {
            Self::Compare(left, "==", right) => left.value(history) == right.value(history),
            Self::Compare(left, sign, right) => {
                left.value(history).zip(right.value(history)).is_some_and(|(left, right)| {
                    if *sign == "<" { left < right } else { left >= right }
                })
            }
            Self::Stable(term) => term.value(history) == term.value(&history[..history.len() - 1]),
            Self::HasKey(key) => Term::Entry(Box::new(key.clone())).value(history).is_some(),
            Self::Contains(term) => {
                history[history.len() - 1].1.queue.contains(&term.value(history))
            }
        }
    }
}
