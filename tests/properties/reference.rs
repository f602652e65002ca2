//! The paper's three semantics as recursive functions on whole traces, with the repairs and
//! the forms that `docs/language.md` lists. It shares no code with the compiler, and enumerates the alphabet.

use std::collections::BTreeSet;

use crate::syntax::{Formula, MAX_PARTIES, Regex, Step, Timing, Tree};

pub const UNKNOWNS: usize = 2;

/// Every step over the first `actions` actions.
pub fn alphabet(actions: u8) -> impl Iterator<Item = Step> + Clone {
    (0..1 << actions)
        .flat_map(move |first| (0..1 << actions).map(move |second| [first, second].into()))
}

/// Every step that a generated contract can tell apart. To keep the number small, only a contract
/// with two parties and no unknowns has three actions. The others have two.
fn all_steps(parties: usize) -> impl Iterator<Item = Step> {
    let actions = if parties == 2 { 3 } else { 2 };
    let step = move |code: usize| {
        let of = |party: usize| (code >> (actions * party)) as u8 % (1 << actions);
        Step { parties, bits: [of(0), of(1), of(2), of(3)], ..Step::default() }
    };
    let with_unknowns = (4..4 << UNKNOWNS).flat_map(|code: u8| {
        (0..4).map(move |second| Step { unknowns: code / 4, ..[code % 4, second].into() })
    });
    (0..1 << (actions * parties)).map(step).chain(with_unknowns.filter(move |_| parties == 2))
}

pub fn is_possible(formula: &Formula, parties: usize) -> bool {
    all_steps(parties).any(|step| holds(formula, step))
}

fn attempts(step: Step, party: usize, action: u8) -> bool {
    step[party] >> action & 1 == 1
}

pub fn holds(formula: &Formula, step: Step) -> bool {
    match formula {
        Formula::Constant(value) => *value,
        Formula::Attempt { action, party } => attempts(step, *party, *action),
        Formula::Both(action) => attempts(step, 0, *action) && attempts(step, 1, *action),
        Formula::Unknown(number) => step.unknowns >> number & 1 == 1,
        Formula::Not(a) => !holds(a, step),
        Formula::And(a, b) => holds(a, step) && holds(b, step),
        Formula::Or(a, b) => holds(a, step) || holds(b, step),
        Formula::Iff(a, b) => holds(a, step) == holds(b, step),
        Formula::Implies(a, b) => !holds(a, step) || holds(b, step),
    }
}

/// The positions in `trace` where a match of `regex` can end, if it starts at one of `starts`. Both
/// sets of positions are bit masks. If `open`, a match may continue past the end of the trace, and
/// then counts as ending there.
pub fn ends(regex: &Regex, trace: &[Step], starts: u64, open: bool) -> u64 {
    match regex {
        _ if starts == 0 => 0,
        Regex::Step(formula) => {
            let within =
                (0..trace.len()).filter(|&at| starts >> at & 1 == 1 && holds(formula, trace[at]));
            let beyond =
                open && starts >> trace.len() == 1 && is_possible(formula, trace[0].parties);
            within.fold(u64::from(beyond) << trace.len(), |ends, at| ends | 2 << at)
        }
        Regex::Then(a, b) => ends(b, trace, ends(a, trace, starts, open), open),
        Regex::Either(a, b) => ends(a, trace, starts, open) | ends(b, trace, starts, open),
        Regex::Repeat(body, min, max) => {
            let mut all = (0..*min).fold(starts, |reached, _| ends(body, trace, reached, open));
            for _ in *min..max.unwrap_or(min + trace.len()) {
                all |= ends(body, trace, all, open);
            }
            all
        }
    }
}

/// The step in which a regex first matches (true), or can no longer match (false).
fn outcome(regex: &Regex, trace: &[Step], start: usize) -> Option<(usize, bool)> {
    (start..trace.len()).find_map(|step| {
        let reaches = |open| ends(regex, &trace[..=step], 1 << start, open) >> (step + 1) == 1;
        if reaches(false) { Some((step, true)) } else { (!reaches(true)).then_some((step, false)) }
    })
}

/// The parties to blame, if the step breaks the norm.
fn culprits(norm: &Tree, step: Step) -> Vec<usize> {
    let idle = |action| {
        (0..step.parties).filter(|&party| !attempts(step, party, action)).collect::<Vec<_>>()
    };
    match *norm {
        Tree::Obliged(p, a) if !attempts(step, p, a) => vec![p],
        Tree::Obliged(p, a) | Tree::Permitted(p, a) if attempts(step, p, a) => idle(a),
        Tree::Forbidden(p, a) if idle(a).is_empty() => vec![p],
        Tree::Must(p, ref formula) if !holds(formula, step) => vec![p],
        _ => Vec::new(),
    }
}

/// Judges one step of a norm with a duration, `age` steps after the norm started. Returns whether the
/// norm is satisfied or violated, or `None` if it stays pending.
fn judge_duration(norm: &Tree, timing: &Timing, age: usize, step: Step) -> Option<bool> {
    let is_met = culprits(norm, step).is_empty();
    match timing {
        Timing::Until(end) if holds(end, step) => Some(true),
        Timing::Until(_) | Timing::Through(_) | Timing::During(_) if !is_met => Some(false),
        Timing::Through(end) if holds(end, step) => Some(true),
        Timing::Within(_) | Timing::Eventually(_) if is_met => Some(true),
        Timing::Within(steps) | Timing::During(steps) if age + 1 == *steps => Some(is_met),
        _ => None,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    Satisfied(usize),
    Violated(usize),
}

impl Decision {
    pub fn step(self) -> usize {
        let (Self::Satisfied(step) | Self::Violated(step)) = self;
        step
    }
}

/// A contract together with the step in which it starts. `rec` is the enclosing recursion, which a
/// variable in `tree` stands for.
#[derive(Clone, Copy)]
pub struct Started<'t> {
    tree: &'t Tree,
    rec: Option<&'t Tree>,
    start: usize,
    is_under_unless: bool,
}

/// Identifies a norm by its address in the tree.
pub type NormAddress = *const Tree;

impl<'t> Started<'t> {
    pub fn new(tree: &'t Tree) -> Self {
        Self { tree, rec: None, start: 0, is_under_unless: false }
    }

    fn part(self, tree: &'t Tree, start: usize) -> Self {
        Self { tree, start, ..self }
    }

    fn unfolded(self) -> Self {
        match self.tree {
            Tree::Rec(_, body) => Self { tree: body, rec: Some(self.tree), ..self },
            _ => self.part(self.rec.unwrap(), self.start),
        }
    }

    /// The informative semantics: the one step that decides the contract, if the trace has it.
    pub fn decision(self, trace: &[Step]) -> Option<Decision> {
        use Decision::{Satisfied, Violated};
        let start = self.start;
        let &step = trace.get(start)?;
        let of = |tree, start| self.part(tree, start).decision(trace);
        let first_violation = |decisions: &[Option<Decision>]| {
            decisions
                .iter()
                .flatten()
                .filter(|d| matches!(d, Violated(_)))
                .min_by_key(|d| d.step())
                .copied()
        };
        match self.tree {
            Tree::Bottom => Some(Violated(start)),
            Tree::Then(a, b) => match of(a, start)? {
                Satisfied(at) => of(b, at + 1),
                violated => Some(violated),
            },
            Tree::Repair(a, b) => match of(a, start)? {
                Violated(at) => of(b, at + 1),
                satisfied => Some(satisfied),
            },
            Tree::And(a, b) => {
                let sides = [of(a, start), of(b, start)];
                first_violation(&sides)
                    .or_else(|| Some(Satisfied(sides[0]?.step().max(sides[1]?.step()))))
            }
            Tree::Always(body) => {
                first_violation(&(start..trace.len()).map(|at| of(body, at)).collect::<Vec<_>>())
            }
            Tree::Trigger(regex, body) => match outcome(regex, trace, start)? {
                (at, true) => of(body, at + 1),
                (at, false) => Some(Satisfied(at)),
            },
            Tree::Guard(regex, body) => match outcome(regex, trace, start) {
                Some((end, _)) => {
                    of(body, start).filter(|own| own.step() < end).or(Some(Satisfied(end)))
                }
                None => of(body, start),
            },
            Tree::Rec(..) | Tree::Again(_) => self.unfolded().decision(trace),
            Tree::Written(_, meaning) => of(meaning, start),
            Tree::Unless(body, end) => match (start..trace.len()).find(|&at| holds(end, trace[at]))
            {
                Some(end) => {
                    of(body, start).filter(|own| own.step() < end).or(Some(Satisfied(end)))
                }
                None => of(body, start),
            },
            Tree::Timed(norm, timing) => (start..trace.len()).find_map(|at| {
                Some(if judge_duration(norm, timing, at - start, trace[at])? {
                    Satisfied(at)
                } else {
                    Violated(at)
                })
            }),
            norm => Some(if culprits(norm, step).is_empty() {
                Satisfied(start)
            } else {
                Violated(start)
            }),
        }
    }

    /// The direct parts that judge the trace's last step, each with whether violating that part would
    /// violate the whole contract. The contract must be pending before that step.
    fn judged_parts(self, trace: &[Step]) -> Vec<(Self, bool)> {
        let (start, before) = (self.start, &trace[..trace.len() - 1]);
        let parts = match self.tree {
            Tree::Then(a, b) | Tree::Repair(a, b) => match self.part(a, start).decision(before) {
                None => vec![(self.part(a, start), matches!(self.tree, Tree::Then(..)))],
                Some(decision) => vec![(self.part(b, decision.step() + 1), true)],
            },
            Tree::And(a, b) => vec![(self.part(a, start), true), (self.part(b, start), true)],
            Tree::Always(body) => {
                (start..trace.len()).map(|at| (self.part(body, at), true)).collect()
            }
            Tree::Trigger(regex, body) => Vec::from_iter(
                outcome(regex, before, start).map(|(at, _)| (self.part(body, at + 1), true)),
            ),
            Tree::Guard(regex, body) if outcome(regex, trace, start).is_none() => {
                vec![(self.part(body, start), true)]
            }
            Tree::Rec(..) | Tree::Again(_) => vec![(self.unfolded(), true)],
            Tree::Written(_, meaning) => vec![(self.part(meaning, start), true)],
            Tree::Unless(body, end) if !holds(end, trace[before.len()]) => {
                vec![(Self { is_under_unless: true, ..self.part(body, start) }, true)]
            }
            _ => Vec::new(),
        };
        parts.into_iter().filter(|(part, _)| part.decision(before).is_none()).collect()
    }

    /// Whether this is a conjunction that every step in place of the last would violate.
    fn is_in_conflict(self, trace: &[Step]) -> bool {
        let violates = |step| {
            let other = [&trace[..trace.len() - 1], &[step]].concat();
            matches!(self.decision(&other), Some(Decision::Violated(_)))
        };
        matches!(self.tree, Tree::And(..) | Tree::Always(_))
            && !self.is_under_unless
            && violates(trace[trace.len() - 1])
            && all_steps(trace[0].parties).all(violates)
    }

    /// If this is a norm that the last step breaks, the parties to blame.
    fn at_fault(self, trace: &[Step]) -> Vec<usize> {
        let (age, step) = (trace.len() - 1 - self.start, trace[trace.len() - 1]);
        match self.tree {
            Tree::Timed(norm, timing) if judge_duration(norm, timing, age, step) == Some(false) => {
                culprits(norm, step)
            }
            norm => culprits(norm, step),
        }
    }

    /// Each `eventually` that waits in the last step: its party, and its assumptions.
    pub fn waiting(self, trace: &[Step]) -> Vec<(NormAddress, usize, &'t [Formula])> {
        match self.tree {
            Tree::Timed(norm, Timing::Eventually(assumed)) => {
                culprits(norm, trace[trace.len() - 1])
                    .into_iter()
                    .map(|party| (self.tree as NormAddress, party, &assumed[..]))
                    .collect()
            }
            _ => self
                .judged_parts(trace)
                .into_iter()
                .flat_map(|(part, _)| part.waiting(trace))
                .collect(),
        }
    }

    /// The blame semantics: who is to blame if the last step violates the contract.
    pub fn blame(self, trace: &[Step]) -> BTreeSet<usize> {
        if self.is_in_conflict(trace) {
            return BTreeSet::new();
        }
        let parts = self.judged_parts(trace).into_iter().filter(|&(_, is_fatal)| is_fatal);
        parts.flat_map(|(part, _)| part.blame(trace)).chain(self.at_fault(trace)).collect()
    }

    /// The quantitative semantics: the norms that count as mistakes in the last step.
    pub fn mistakes(self, trace: &[Step]) -> BTreeSet<(NormAddress, usize)> {
        if self.is_in_conflict(trace) {
            return BTreeSet::new();
        }
        let own = self.at_fault(trace).into_iter().map(|party| (self.tree as NormAddress, party));
        self.judged_parts(trace)
            .into_iter()
            .flat_map(|(part, _)| part.mistakes(trace))
            .chain(own)
            .collect()
    }

    /// Whether judging the last step involves a conflict or a `bottom`.
    pub fn clashes(self, trace: &[Step]) -> bool {
        matches!(self.tree, Tree::Bottom)
            || self.is_in_conflict(trace)
            || self.judged_parts(trace).into_iter().any(|(part, _)| part.clashes(trace))
    }

    /// The norms that judge the last step, each with whether it is broken.
    pub fn in_force(self, trace: &[Step]) -> BTreeSet<(NormAddress, bool)> {
        let is_norm = matches!(
            self.tree,
            Tree::Obliged(..)
                | Tree::Forbidden(..)
                | Tree::Permitted(..)
                | Tree::Must(..)
                | Tree::Timed(..)
        );
        let is_over = matches!(self.tree, Tree::Timed(_, Timing::Until(end)) if holds(end, trace[trace.len() - 1]));
        let own = (is_norm && !is_over)
            .then(|| (self.tree as NormAddress, !self.at_fault(trace).is_empty()));
        self.judged_parts(trace)
            .into_iter()
            .flat_map(|(part, _)| part.in_force(trace))
            .chain(own)
            .collect()
    }
}

/// All three semantics of a whole trace.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Judgement {
    pub decision: Option<Decision>,
    pub blame: BTreeSet<usize>,
    pub scores: [u64; MAX_PARTIES],
}

/// The prefixes whose last step is judged: up to and including the deciding step.
pub fn judged_prefixes<'s>(
    tree: &Tree,
    trace: &'s [Step],
) -> impl Iterator<Item = &'s [Step]> + use<'s> {
    let len =
        Started::new(tree).decision(trace).map_or(trace.len(), |decision| decision.step() + 1);
    (1..=len).map(|len| &trace[..len])
}

pub fn judge(tree: &Tree, trace: &[Step]) -> Judgement {
    let contract = Started::new(tree);
    let mut judgement = Judgement { decision: contract.decision(trace), ..Judgement::default() };
    for prefix in judged_prefixes(tree, trace) {
        judgement.blame.extend(contract.blame(prefix));
        for (_, party) in contract.mistakes(prefix) {
            judgement.scores[party] += 1;
        }
    }
    judgement
}
