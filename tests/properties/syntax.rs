//! Contracts as plain trees, and their text.

use std::fmt::{self, Debug, Display, Formatter};

pub const MAX_PARTIES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub parties: usize,
    /// For each party, a bit for each plain action that it attempts.
    pub bits: [u8; MAX_PARTIES],
    /// The value with which each party attempts `x`.
    pub values: [Option<u8>; MAX_PARTIES],
    /// A bit for each unknown that is true.
    pub unknowns: u8,
}

// A derived `Default` fills its arrays in loops, which are slow in an unoptimised build.
impl Default for Step {
    fn default() -> Self {
        Self { parties: 0, bits: [0; MAX_PARTIES], values: [None; MAX_PARTIES], unknowns: 0 }
    }
}

impl From<[u8; 2]> for Step {
    fn from([first, second]: [u8; 2]) -> Self {
        Self { parties: 2, bits: [first, second, 0, 0], ..Self::default() }
    }
}

impl std::ops::Index<usize> for Step {
    type Output = u8;

    fn index(&self, party: usize) -> &u8 {
        &self.bits[party]
    }
}

#[derive(Clone)]
pub enum Formula {
    Constant(bool),
    Attempt {
        action: u8,
        party: usize,
    },
    Both(u8),
    /// A comparison, by the number in its `let`.
    Unknown(usize),
    Not(Box<Formula>),
    And(Box<Formula>, Box<Formula>),
    Or(Box<Formula>, Box<Formula>),
    Implies(Box<Formula>, Box<Formula>),
    Iff(Box<Formula>, Box<Formula>),
}

#[derive(Clone)]
pub enum Regex {
    Step(Formula),
    Then(Box<Regex>, Box<Regex>),
    Either(Box<Regex>, Box<Regex>),
    Repeat(Box<Regex>, usize, Option<usize>),
}

#[derive(Clone)]
pub enum Timing {
    Until(Formula),
    Through(Formula),
    Within(usize),
    During(usize),
    /// `eventually`, with the formulas after each `assuming`.
    Eventually(Vec<Formula>),
}

#[derive(Clone)]
pub enum Tree {
    Top,
    Bottom,
    Obliged(usize, u8),
    Forbidden(usize, u8),
    Permitted(usize, u8),
    Must(usize, Formula),
    Then(Box<Tree>, Box<Tree>),
    Repair(Box<Tree>, Box<Tree>),
    And(Box<Tree>, Box<Tree>),
    Trigger(Regex, Box<Tree>),
    Guard(Regex, Box<Tree>),
    Always(Box<Tree>),
    /// `rec`, with the number in the name of its variable.
    Rec(u32, Box<Tree>),
    Again(u32),
    /// A norm with a duration.
    Timed(Box<Tree>, Timing),
    Unless(Box<Tree>, Formula),
    /// A text with `once` or `for`, and the tree that has the same meaning.
    Written(String, Box<Tree>),
}

impl Tree {
    pub fn children(&self) -> Vec<&Tree> {
        match self {
            Self::Then(a, b) | Self::Repair(a, b) | Self::And(a, b) => vec![a, b],
            Self::Trigger(_, c)
            | Self::Guard(_, c)
            | Self::Always(c)
            | Self::Rec(_, c)
            | Self::Unless(c, _) => vec![c],
            Self::Written(_, meaning) => vec![meaning],
            _ => Vec::new(),
        }
    }

    /// `Written` has no children here, since its text would not reflect a change to them.
    pub fn children_mut(&mut self) -> Vec<&mut Tree> {
        match self {
            Self::Then(a, b) | Self::Repair(a, b) | Self::And(a, b) => vec![a, b],
            Self::Trigger(_, c)
            | Self::Guard(_, c)
            | Self::Always(c)
            | Self::Rec(_, c)
            | Self::Unless(c, _) => vec![c],
            _ => Vec::new(),
        }
    }
}

fn name(action: &u8) -> char {
    char::from(b'a' + action)
}

impl Display for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(value) => write!(f, "{value}"),
            Self::Attempt { action, party } => write!(f, "{}_{party}", name(action)),
            Self::Both(action) => write!(f, "both({})", name(action)),
            Self::Unknown(number) => write!(f, "u{number}"),
            Self::Not(a) => write!(f, "!{a}"),
            Self::And(a, b) => write!(f, "({a} & {b})"),
            Self::Or(a, b) => write!(f, "({a} | {b})"),
            Self::Iff(a, b) => write!(f, "({a} <-> {b})"),
            Self::Implies(a, b) => write!(f, "({a} -> {b})"),
        }
    }
}

impl Display for Regex {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Step(formula) => write!(f, "{formula}"),
            Self::Then(a, b) => write!(f, "({a} ; {b})"),
            Self::Either(a, b) => write!(f, "({a} + {b})"),
            Self::Repeat(a, 0, None) => write!(f, "({a}*)"),
            Self::Repeat(a, _, None) => write!(f, "({a}+)"),
            Self::Repeat(a, 0, Some(1)) => write!(f, "({a}?)"),
            Self::Repeat(a, min, Some(max)) if min == max => write!(f, "({a}{{{min}}})"),
            Self::Repeat(a, min, Some(max)) => write!(f, "({a}{{{min},{max}}})"),
        }
    }
}

impl Display for Tree {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Top => write!(f, "top"),
            Self::Bottom => write!(f, "bottom"),
            Self::Obliged(party, action) => write!(f, "O_{party}({})", name(action)),
            Self::Forbidden(party, action) => write!(f, "F_{party}({})", name(action)),
            Self::Permitted(party, action) => write!(f, "P_{party}({})", name(action)),
            Self::Must(party, formula) => write!(f, "must_{party}({formula})"),
            Self::Then(a, b) => write!(f, "({a} ; {b})"),
            Self::Repair(a, b) => write!(f, "({a} |> {b})"),
            Self::And(a, b) => write!(f, "({a} & {b})"),
            Self::Trigger(regex, body) => write!(f, "<{regex}> {body}"),
            Self::Guard(regex, body) => write!(f, "guard <{regex}> {body}"),
            Self::Always(body) => write!(f, "always({body})"),
            Self::Rec(number, body) => write!(f, "(rec X{number}. {body})"),
            Self::Again(number) => write!(f, "X{number}"),
            Self::Timed(norm, Timing::Until(end)) => write!(f, "({norm} until {end})"),
            Self::Timed(norm, Timing::Through(end)) => write!(f, "({norm} through {end})"),
            Self::Timed(norm, Timing::Within(steps)) => write!(f, "({norm} within {steps})"),
            Self::Timed(norm, Timing::During(steps)) => write!(f, "({norm} during {steps})"),
            Self::Timed(norm, Timing::Eventually(assumed)) => write!(
                f,
                "(eventually {norm}{})",
                assumed.iter().map(|formula| format!(" assuming {formula}")).collect::<String>()
            ),
            Self::Unless(body, end) => write!(f, "({body} unless {end})"),
            Self::Written(text, _) => f.write_str(text),
        }
    }
}

impl Debug for Tree {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}
