//! Random contracts, traces and machines, and how to shrink them.

use cdl_test::prelude::*;
use quickcheck::{Arbitrary, Gen};

use crate::reference::{Started, alphabet, ends, is_possible};
use crate::syntax::{Formula, Regex, Step, Timing, Tree};
use crate::{LETTERS, Letter, set};

/// A random number below `bound`.
pub fn below(g: &mut Gen, bound: usize) -> usize {
    *g.choose(&(0..bound).collect::<Vec<_>>()).unwrap()
}

/// The features that a generated contract may use.
#[derive(Clone, Copy, Debug)]
pub struct Forms {
    pub parties: usize,
    pub unknowns: usize,
    pub eventually: bool,
}

/// The features that the analyses support.
const PLAIN: Forms = Forms { parties: 2, unknowns: 0, eventually: false };

/// Generates the parts of one random contract.
struct Generator<'g> {
    g: &'g mut Gen,
    /// The actions to draw from.
    actions: std::ops::Range<u8>,
    /// The number of `rec` variables used so far.
    variables: u32,
    forms: Forms,
}

impl Generator<'_> {
    fn below(&mut self, bound: usize) -> usize {
        below(self.g, bound)
    }

    fn action(&mut self) -> u8 {
        self.actions.start + self.below(self.actions.len()) as u8
    }

    fn formula(&mut self, depth: usize) -> Formula {
        let part = |generator: &mut Self| Box::new(generator.formula(depth - 1));
        match self.below(if depth == 0 { 8 } else { 17 }) {
            0 => Formula::Constant(self.below(4) > 0),
            1 if self.forms.parties == 2 => Formula::Both(self.action()),
            2..5 if self.forms.unknowns > 0 => Formula::Unknown(self.below(self.forms.unknowns)),
            1..8 => {
                Formula::Attempt { action: self.action(), party: self.below(self.forms.parties) }
            }
            8..12 => Formula::Not(part(self)),
            12 => Formula::And(part(self), part(self)),
            13 | 14 => Formula::Or(part(self), part(self)),
            15 => Formula::Iff(part(self), part(self)),
            _ => Formula::Implies(part(self), part(self)),
        }
    }

    fn any_regex(&mut self, depth: usize) -> Regex {
        let part = |generator: &mut Self| Box::new(generator.any_regex(depth - 1));
        match self.below(if depth == 0 { 1 } else { 10 }) {
            0..3 => Regex::Step(self.formula(2)),
            3..6 => Regex::Then(part(self), part(self)),
            6 => Regex::Either(part(self), part(self)),
            7 => Regex::Repeat(part(self), self.below(2), None),
            _ => {
                let min = self.below(4);
                Regex::Repeat(part(self), min, Some(min + self.below(3)))
            }
        }
    }

    fn regex(&mut self) -> Regex {
        let regex = self.any_regex(2);
        if ends(&regex, &[], 1, false) == 0 {
            regex
        } else {
            Regex::Then(Box::new(regex), Box::new(self.any_regex(0)))
        }
    }

    /// A regex that stays open until some step comes, as most guards do.
    fn until(&mut self) -> Regex {
        let event = Formula::And(Box::new(self.formula(0)), Box::new(self.formula(1)));
        let waiting =
            Regex::Repeat(Box::new(Regex::Step(Formula::Not(Box::new(event.clone())))), 0, None);
        Regex::Then(Box::new(waiting), Box::new(Regex::Step(event)))
    }

    fn possible(&mut self, depth: usize) -> Formula {
        std::iter::repeat_with({
            let parties = self.forms.parties;
            move || Some(self.formula(depth)).filter(|formula| is_possible(formula, parties))
        })
        .flatten()
        .next()
        .unwrap()
    }

    fn one_step_norm(&mut self) -> Tree {
        let (party, action) = (self.below(self.forms.parties), self.action());
        match self.below(if self.forms.unknowns > 0 { 10 } else { 4 }) {
            0 => Tree::Obliged(party, action),
            1 => Tree::Forbidden(party, action),
            2 => Tree::Permitted(party, action),
            _ if self.below(3) == 0 => Tree::Must(
                party,
                Formula::Implies(Box::new(self.formula(1)), Box::new(self.possible(1))),
            ),
            _ => Tree::Must(party, self.possible(2)),
        }
    }

    fn duty(&mut self) -> Tree {
        let norm = Tree::Must(self.below(self.forms.parties), self.possible(1));
        Tree::Timed(
            Box::new(norm),
            Timing::Eventually((0..self.below(4)).map(|_| self.possible(1)).collect()),
        )
    }

    fn norm(&mut self) -> Tree {
        let norm = Box::new(self.one_step_norm());
        match self.below(28) {
            0 => Tree::Bottom,
            1..3 => Tree::Top,
            3 => Tree::Timed(norm, Timing::Until(self.possible(1))),
            4 => Tree::Timed(norm, Timing::Through(self.possible(1))),
            5..7 => Tree::Timed(norm, Timing::Within(1 + self.below(3))),
            7 => Tree::Timed(norm, Timing::During(1 + self.below(3))),
            8 => {
                let [first, second] =
                    [2, 3].map(|steps| Box::new(Tree::Timed(norm.clone(), Timing::Within(steps))));
                Tree::Written(
                    format!("for k in 1..3 {{ {norm} within (k + 1) }}"),
                    Box::new(Tree::And(first, second)),
                )
            }
            9..16 if self.forms.eventually => self.duty(),
            _ => *norm,
        }
    }

    /// Runs `grow` with `eventually` turned off, for the places where the language forbids it.
    fn finite<T>(&mut self, grow: impl FnOnce(&mut Self) -> T) -> T {
        let allowed = std::mem::take(&mut self.forms.eventually);
        let generated = grow(self);
        self.forms.eventually = allowed;
        generated
    }

    fn tree(&mut self, depth: usize, guarded: bool) -> Tree {
        let part = |generator: &mut Self| Box::new(generator.tree(depth - 1, guarded));
        match self.below(if depth == 0 { 1 } else { 22 }) {
            0..2 => self.norm(),
            2..4 => Tree::Then(part(self), part(self)),
            4..7 => Tree::Repair(self.finite(part), part(self)),
            7..11 => Tree::And(part(self), part(self)),
            11..13 => Tree::Trigger(self.regex(), part(self)),
            13 => {
                let regex = if self.below(2) == 0 { self.regex() } else { self.until() };
                Tree::Guard(
                    regex,
                    Box::new(self.finite(|generator| generator.tree(depth - 1, true))),
                )
            }
            14 => Tree::Always(part(self)),
            15 => Tree::Always(Box::new(Tree::Trigger(self.regex(), part(self)))),
            16 => Tree::Unless(Box::new(self.tree(depth - 1, false)), self.possible(1)),
            17 => {
                let body = self.tree(depth - 1, false);
                Tree::Written(format!("once({body})"), Box::new(body))
            }
            18 => self.clash(),
            19 => {
                let second = Tree::Repair(Box::new(self.one_step_norm()), part(self));
                Tree::Repair(Box::new(self.one_step_norm()), Box::new(second))
            }
            _ => self.recursion(depth - 1, guarded),
        }
    }

    /// Norms that conflict if both triggers fire, which random generation seldom produces.
    fn clash(&mut self) -> Tree {
        let action = self.action();
        let [first, second] = [Tree::Obliged, Tree::Forbidden].map(|norm| {
            let norm = norm(self.below(self.forms.parties), action);
            Box::new(Tree::Trigger(self.any_regex(0), Box::new(norm)))
        });
        Tree::And(first, second)
    }

    fn recursion(&mut self, depth: usize, guarded: bool) -> Tree {
        self.variables += 1;
        let variable = self.variables;
        let wait = |generator: &mut Self, rest: Tree| {
            let join = if guarded && generator.below(2) == 0 { Tree::Repair } else { Tree::Then };
            join(Box::new(generator.tree(depth, guarded)), Box::new(rest))
        };
        let again = Box::new(Tree::Again(variable));
        let tail = if self.below(5) == 0 { Tree::Trigger(self.regex(), again) } else { *again };
        let body = wait(self, tail);
        let body = match self.below(6) {
            0 => Tree::Trigger(self.regex(), Box::new(body)),
            1 => {
                let repair = Tree::Repair(Box::new(self.finite(Self::norm)), Box::new(body));
                wait(self, repair)
            }
            _ => body,
        };
        Tree::Rec(variable, Box::new(body))
    }
}

/// A valid contract over the first `actions` actions. Often it is a conjunction, whose sides
/// sometimes share no action.
pub fn contract(g: &mut Gen, actions: u8, depth: usize, forms: Forms) -> Tree {
    let mut generator = Generator { g, actions: 0..actions, variables: 0, forms };
    match generator.below(if forms.eventually { 20 } else { 9 }) {
        // Mostly `eventually`, so that finite violations seldom hide the loops.
        9.. => {
            let [first, second] = [(); 2].map(|()| {
                Box::new(Tree::Trigger(
                    Regex::Step(generator.possible(1)),
                    Box::new(generator.duty()),
                ))
            });
            let both = Box::new(Tree::And(first, second));
            Tree::Always(if generator.below(3) == 0 {
                Box::new(Tree::Unless(both, generator.possible(1)))
            } else {
                both
            })
        }
        // One reset over several rules.
        5 => {
            let [first, second] = [(); 2].map(|()| Box::new(generator.tree(depth - 2, false)));
            Tree::Always(Box::new(Tree::Unless(
                Box::new(Tree::And(first, second)),
                generator.possible(1),
            )))
        }
        // Standing rules with second chances, where scores grow and either party can be blamed.
        4 | 8 => {
            let [first, second] = [(); 2].map(|()| {
                Box::new(Tree::Repair(
                    Box::new(generator.finite(Generator::norm)),
                    Box::new(generator.norm()),
                ))
            });
            Tree::Always(Box::new(Tree::And(first, second)))
        }
        // A sequence that is split into tables. Only one of the tables may judge its left side.
        3 => {
            let [start, first, second] =
                [(); 3].map(|()| Box::new(generator.tree(depth - 2, false)));
            Tree::Then(start, Box::new(Tree::And(first, second)))
        }
        // A conflict is judged on its own conjunction, even where the guard could still end.
        2 => {
            let [first, second] = [(); 2]
                .map(|()| Box::new(generator.finite(|generator| generator.tree(depth - 2, true))));
            Tree::Guard(generator.until(), Box::new(Tree::And(first, second)))
        }
        0 => Tree::And(
            Box::new(generator.tree(depth - 1, false)),
            Box::new(generator.tree(depth - 1, false)),
        ),
        1 => {
            generator.actions = 0..1;
            let first = generator.tree(depth - 1, false);
            generator.actions = 1..actions;
            Tree::And(Box::new(first), Box::new(generator.tree(depth - 1, false)))
        }
        _ => generator.tree(depth, false),
    }
}

/// Every tree made by replacing one subtree with one of its children, or with `top`.
fn smaller(tree: &Tree) -> Vec<Tree> {
    let mut trees: Vec<Tree> = tree.children().into_iter().cloned().collect();
    trees.extend((!matches!(tree, Tree::Top)).then_some(Tree::Top));
    for (index, child) in
        tree.children().into_iter().enumerate().filter(|_| !matches!(tree, Tree::Written(..)))
    {
        trees.extend(smaller(child).into_iter().map(|child| {
            let mut copy = tree.clone();
            *copy.children_mut()[index] = child;
            copy
        }));
    }
    trees
}

fn valid_smaller(tree: &Tree) -> impl Iterator<Item = Tree> + use<> {
    smaller(tree).into_iter().filter(|tree| compile::<Letter>(&tree.to_string()).is_ok())
}

/// A contract over two actions, small enough for brute force.
#[derive(Clone, Debug)]
pub struct Small(pub Tree);

impl Arbitrary for Small {
    fn arbitrary(g: &mut Gen) -> Self {
        Self(contract(g, 2, 3, PLAIN))
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        Box::new(valid_smaller(&self.0).map(Self))
    }
}

/// A contract and a small edit of it, so that the two are often equivalent or ordered.
#[derive(Clone, Debug)]
pub struct Edited(pub Tree, pub Tree);

impl Arbitrary for Edited {
    fn arbitrary(g: &mut Gen) -> Self {
        let tree = contract(g, 2, 3, PLAIN);
        let mut edits: Vec<Tree> = valid_smaller(&tree).collect();
        edits.push(contract(g, 2, 2, PLAIN));
        let edit = edits.swap_remove(below(g, edits.len()));
        Self(tree, edit)
    }
}

/// A contract with traces that mostly keep it pending, so that they reach deep states.
#[derive(Clone, Debug)]
pub struct Case {
    pub tree: Tree,
    pub traces: Vec<Vec<Step>>,
}

impl Arbitrary for Case {
    fn arbitrary(g: &mut Gen) -> Self {
        let actions = 2 + below(g, 2) as u8;
        let depth = 2 + below(g, 3);
        let (tree, steps) =
            (contract(g, actions, depth, PLAIN), alphabet(actions).collect::<Vec<_>>());
        let mut trace = || {
            let mut trace = Vec::new();
            for careful_steps_left in (0..2 + below(g, 10)).rev() {
                trace.push(*g.choose(&steps).unwrap());
                for _ in 0..if careful_steps_left < 2 { 0 } else { 8 } {
                    if Started::new(&tree).decision(&trace).is_none() {
                        break;
                    }
                    *trace.last_mut().unwrap() = *g.choose(&steps).unwrap();
                }
            }
            trace
        };
        Self { traces: (0..4).map(|_| trace()).collect(), tree }
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let Self { tree, traces } = self.clone();
        let mut fewer: Vec<Vec<Vec<Step>>> = Vec::new();
        match &traces[..] {
            [only] => fewer
                .extend((0..only.len()).map(|at| vec![[&only[..at], &only[at + 1..]].concat()])),
            _ => fewer.extend(traces.iter().map(|trace| vec![trace.clone()])),
        }
        let trees = valid_smaller(&tree).map(move |tree| Self { tree, traces: traces.clone() });
        Box::new(
            fewer.into_iter().map(move |traces| Self { tree: tree.clone(), traces }).chain(trees),
        )
    }
}

/// A nondeterministic Moore machine over two actions, given by tables.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Machine {
    pub state: usize,
    rows: std::sync::Arc<[Row]>,
}

// A search hashes and prints each state, and the rows are the same in all of them.
impl std::hash::Hash for Machine {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.state.hash(hasher);
    }
}

impl std::fmt::Debug for Machine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.state.fmt(f)
    }
}

/// A random machine, whose rows are printed if a property fails.
#[derive(Clone)]
pub(crate) struct Random(pub Machine);

impl std::fmt::Debug for Random {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.rows.fmt(f)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Row {
    output: u8,
    /// The action that the machine asks about first. It asks about the other only if this one is attempted.
    asks: usize,
    /// The next states, indexed by the number of questions that were answered yes.
    next: [Vec<usize>; 3],
}

impl Machine {
    pub fn bits(&self) -> u8 {
        self.rows[self.state].output
    }

    /// Every next state, found without `Input`.
    pub fn successors(&self, partner: u8) -> Vec<Self> {
        let row = &self.rows[self.state];
        let yeses = if partner >> row.asks & 1 == 0 { 0 } else { partner.count_ones() as usize };
        row.next[yeses].iter().map(|&state| Self { state, ..self.clone() }).collect()
    }
}

impl Moore for Machine {
    type Action = Letter;

    fn output(&self) -> ActionSet<Letter> {
        set(self.bits())
    }

    fn step(&mut self, input: &mut Input<Letter>) {
        let row = &self.rows[self.state];
        let yeses = [row.asks, 1 - row.asks]
            .iter()
            .take_while(|&&action| input.attempted(LETTERS[action]))
            .count();
        self.state = row.next[yeses][input.choose(row.next[yeses].len())];
    }

    fn describe(&self) -> Option<String> {
        Some(self.state.to_string())
    }
}

impl Arbitrary for Random {
    fn arbitrary(g: &mut Gen) -> Self {
        let states = 1 + below(g, 4);
        let next = |g: &mut Gen| (0..1 + below(g, 2)).map(|_| below(g, states)).collect();
        let row = |_| Row {
            output: below(g, 4) as u8,
            asks: below(g, 2),
            next: [next(g), next(g), next(g)],
        };
        Self(Machine { state: 0, rows: (0..states).map(row).collect() })
    }
}
