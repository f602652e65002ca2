//! Reduced ordered decision diagrams with numbers at the leaves.
//!
//! Each variable stands for a fact. There are some hundreds at most, which bounds every recursion
//! here. Equal functions have equal ids.

mod support;
mod triple_map;

use rustc_hash::FxHashSet;
pub use support::{Variables, connected};
pub use triple_map::TripleMap;

use crate::tables::NodeRef;

/// A function from steps to numbers. A condition is one whose leaves are 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Diagram(u32);

impl Diagram {
    /// The condition that no step meets.
    pub const FALSE: Self = Self::constant(0);
    /// The condition that every step meets.
    pub const TRUE: Self = Self::constant(1);

    /// The same value for every step. It must be below 2^31 - 1.
    #[inline(always)]
    pub const fn constant(value: u32) -> Self {
        Self(NodeRef::LEAF | value)
    }

    /// [`Self::TRUE`] or [`Self::FALSE`].
    pub const fn truth(value: bool) -> Self {
        Self::constant(value as u32)
    }

    /// The value, if it is the same for every step.
    #[inline(always)]
    pub const fn leaf(self) -> Option<u32> {
        NodeRef(self.0).leaf()
    }

    /// Tells it from the other diagrams of its store.
    #[inline(always)]
    pub const fn number(self) -> u32 {
        self.0
    }

    /// Whether some step meets this condition.
    pub const fn is_possible(self) -> bool {
        self.0 != Self::FALSE.0
    }
}

/// The work allowed has been used up.
#[derive(Clone, Copy, Debug)]
pub struct Exhausted;

/// Operations left. Counting them, not seconds, makes a limit the same on every machine.
#[derive(Clone, Copy, Debug)]
pub struct Budget(pub u64);

impl Budget {
    /// Takes `operations` off the budget.
    #[inline(always)]
    pub fn spend(&mut self, operations: usize) -> Result<(), Exhausted> {
        if self.0 < operations as u64 {
            self.0 = 0;
            return Err(Exhausted);
        }
        self.0 -= operations as u64;
        Ok(())
    }
}

type Built = Result<Diagram, Exhausted>;
type Combine<'f> = dyn FnMut(u32, u32, &mut Budget) -> Result<u32, Exhausted> + 'f;

const NO_VARIABLE: u32 = u32::MAX;
/// The cache starts afresh at this size, so that long use takes bounded memory.
const MAX_CACHED: usize = 1 << 21;

/// A store of diagrams that share their nodes.
#[derive(Clone)]
pub struct Diagrams {
    /// Variable, branch without it and branch with it.
    nodes: Vec<(u32, Diagram, Diagram)>,
    unique: TripleMap,
    choices: TripleMap,
    /// Results of the current `zip` or `rewrite`, keyed by `pass`.
    visited: TripleMap,
    pass: u32,
    /// What is left for further operations.
    pub budget: Budget,
}

impl Diagrams {
    /// An empty store.
    pub fn new(budget: Budget) -> Self {
        let (unique, choices, visited) = Default::default();
        Self { nodes: Vec::new(), unique, choices, visited, pass: 0, budget }
    }

    /// What it has allocated.
    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<(u32, Diagram, Diagram)>()
            + self.unique.bytes()
            + self.choices.bytes()
            + self.visited.bytes()
    }

    /// How many nodes are stored.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The first variable and its two branches. A leaf has the greatest variable and is its own.
    #[inline(always)]
    pub fn split(&self, diagram: Diagram) -> (u32, Diagram, Diagram) {
        if diagram.0 & NodeRef::LEAF != 0 {
            (NO_VARIABLE, diagram, diagram)
        } else {
            self.nodes.as_slice()[diagram.0 as usize]
        }
    }

    /// A decision on `variable`, which must come before those in its branches.
    pub fn node(&mut self, variable: u32, without: Diagram, with: Diagram) -> Diagram {
        if without.0 == with.0 {
            return with;
        }
        if let Some(id) = self.unique.get(variable, without.0, with.0) {
            return Diagram(id);
        }
        let id = self.nodes.len() as u32;
        self.nodes.push((variable, without, with));
        self.unique.insert(variable, without.0, with.0, id);
        Diagram(id)
    }

    /// The condition that `variable` is set.
    pub fn variable(&mut self, variable: u32) -> Diagram {
        self.node(variable, Diagram::FALSE, Diagram::TRUE)
    }

    /// `then` where `condition` holds, and `otherwise` elsewhere.
    pub fn choose(&mut self, condition: Diagram, then: Diagram, otherwise: Diagram) -> Built {
        if condition.0 == Diagram::TRUE.0 || then.0 == otherwise.0 {
            return Ok(then);
        } else if condition.0 == Diagram::FALSE.0 {
            return Ok(otherwise);
        } else if then.0 == Diagram::TRUE.0 && otherwise.0 == Diagram::FALSE.0 {
            return Ok(condition);
        } else if let Some(known) = self.choices.get(condition.0, then.0, otherwise.0) {
            return Ok(Diagram(known));
        }
        self.budget.spend(1)?;
        let (c, t, o) = (self.split(condition), self.split(then), self.split(otherwise));
        let first = c.0.min(t.0).min(o.0);
        let (c, t, o) = (at(first, condition, c), at(first, then, t), at(first, otherwise, o));
        let (without, with) = (self.choose(c.0, t.0, o.0)?, self.choose(c.1, t.1, o.1)?);
        let result = self.node(first, without, with);
        if self.choices.len() >= MAX_CACHED {
            self.choices = TripleMap::default();
        }
        self.choices.insert(condition.0, then.0, otherwise.0, result.0);
        Ok(result)
    }

    /// Both conditions.
    pub fn and(&mut self, left: Diagram, right: Diagram) -> Built {
        self.choose(left, right, Diagram::FALSE)
    }

    /// Either condition.
    pub fn or(&mut self, left: Diagram, right: Diagram) -> Built {
        self.choose(left, Diagram::TRUE, right)
    }

    /// The opposite condition.
    pub fn not(&mut self, condition: Diagram) -> Built {
        self.choose(condition, Diagram::FALSE, Diagram::TRUE)
    }

    /// `left` and not `right`.
    pub fn without(&mut self, left: Diagram, right: Diagram) -> Built {
        self.choose(right, Diagram::FALSE, left)
    }

    /// Whether every step that meets `left` meets `right`.
    pub fn implies(&mut self, left: Diagram, right: Diagram) -> Result<bool, Exhausted> {
        Ok(left == right || !self.without(left, right)?.is_possible())
    }

    /// Whether some step meets both conditions.
    pub fn overlap(&mut self, left: Diagram, right: Diagram) -> Result<bool, Exhausted> {
        Ok(self.and(left, right)?.is_possible())
    }

    /// Joins `parts` in pairs, round after round, which keeps the diagrams on the way small.
    pub fn fold(
        &mut self,
        mut parts: Vec<Diagram>,
        empty: Diagram,
        mut join: impl FnMut(&mut Self, Diagram, Diagram) -> Built,
    ) -> Built {
        while parts.len() > 1 {
            let half = parts.len().div_ceil(2);
            for index in 0..half {
                parts[index] = match parts.get(2 * index + 1) {
                    Some(&right) => join(self, parts[2 * index], right)?,
                    None => parts[2 * index],
                };
            }
            parts.truncate(half);
        }
        Ok(parts.pop().unwrap_or(empty))
    }

    /// All of the conditions.
    pub fn all(&mut self, conditions: Vec<Diagram>) -> Built {
        self.fold(conditions, Diagram::TRUE, Self::and)
    }

    /// Any of the conditions.
    pub fn any(&mut self, conditions: Vec<Diagram>) -> Built {
        self.fold(conditions, Diagram::FALSE, Self::or)
    }

    fn begin_pass(&mut self) {
        // A small map stays in the processor's cache, and old entries are of no use.
        if self.visited.len() > 1 << 10 || self.pass == u32::MAX {
            (self.visited, self.pass) = (TripleMap::default(), 0);
        }
        self.pass += 1;
    }

    /// Combines the values of two diagrams, step by step.
    pub fn zip(&mut self, left: Diagram, right: Diagram, combine: &mut Combine<'_>) -> Built {
        self.begin_pass();
        self.zip_from(left, right, combine)
    }

    fn zip_from(&mut self, left: Diagram, right: Diagram, combine: &mut Combine<'_>) -> Built {
        if let Some(known) = self.visited.get(self.pass, left.0, right.0) {
            return Ok(Diagram(known));
        }
        self.budget.spend(1)?;
        let result = if let (Some(left), Some(right)) = (left.leaf(), right.leaf()) {
            Diagram::constant(combine(left, right, &mut self.budget)?)
        } else {
            let (l, r) = (self.split(left), self.split(right));
            let first = if l.0 < r.0 { l.0 } else { r.0 };
            let (l, r) = (at(first, left, l), at(first, right, r));
            let with = self.zip_from(l.1, r.1, combine)?;
            let without = self.zip_from(l.0, r.0, combine)?;
            self.node(first, without, with)
        };
        self.visited.insert(self.pass, left.0, right.0, result.0);
        Ok(result)
    }

    /// Replaces each value. `change` sees them once each, in the order of [`Self::leaves`].
    pub fn map(&mut self, diagram: Diagram, mut change: impl FnMut(u32) -> u32) -> Built {
        self.zip(diagram, Diagram::FALSE, &mut |value, _, _| Ok(change(value)))
    }

    /// Fixes the variables for which `value` gives one.
    pub fn restrict(&mut self, diagram: Diagram, value: impl Fn(u32) -> Option<bool>) -> Built {
        self.begin_pass();
        self.rewrite(diagram, &|variable| value(variable).map_or(Rewrite::Keep, Rewrite::Fix))
    }

    /// The condition that some values of the `hidden` variables meet `condition`.
    pub fn exists(&mut self, condition: Diagram, hidden: impl Fn(u32) -> bool) -> Built {
        self.begin_pass();
        let rule = |variable| [Rewrite::Keep, Rewrite::Hide][usize::from(hidden(variable))];
        self.rewrite(condition, &rule)
    }

    fn rewrite(&mut self, diagram: Diagram, rule: &dyn Fn(u32) -> Rewrite) -> Built {
        let (variable, without, with) = self.split(diagram);
        if variable == NO_VARIABLE {
            return Ok(diagram);
        } else if let Some(known) = self.visited.get(self.pass, diagram.0, 0) {
            return Ok(Diagram(known));
        }
        self.budget.spend(1)?;
        let result = match rule(variable) {
            Rewrite::Fix(value) => self.rewrite(if value { with } else { without }, rule)?,
            other => {
                let (without, with) = (self.rewrite(without, rule)?, self.rewrite(with, rule)?);
                match other {
                    Rewrite::Hide => self.or(without, with)?,
                    _ => self.node(variable, without, with),
                }
            }
        };
        self.visited.insert(self.pass, diagram.0, 0, result.0);
        Ok(result)
    }

    /// Every node and leaf under `root`, once, parents first and attempts before their absence.
    pub fn parts(&self, root: Diagram) -> Vec<Diagram> {
        let (mut parts, mut seen, mut stack) = (Vec::new(), FxHashSet::default(), vec![root]);
        while let Some(diagram) = stack.pop() {
            if seen.insert(diagram.0) {
                parts.push(diagram);
                if diagram.leaf().is_none() {
                    let (_, without, with) = self.split(diagram);
                    stack.push(without);
                    stack.push(with);
                }
            }
        }
        parts
    }

    /// The values that a diagram takes. Their order depends on the function alone.
    pub fn leaves(&self, diagram: Diagram) -> Vec<u32> {
        self.parts(diagram).into_iter().filter_map(Diagram::leaf).collect()
    }

    /// The variables on which a diagram depends.
    pub fn support(&self, diagram: Diagram) -> Variables {
        let variables = self.parts(diagram).into_iter().map(|part| self.split(part).0);
        variables.filter(|&variable| variable != NO_VARIABLE).collect()
    }

    /// The value for one step.
    pub fn evaluate(&self, mut diagram: Diagram, is_set: impl Fn(u32) -> bool) -> u32 {
        loop {
            if let Some(value) = diagram.leaf() {
                return value;
            }
            let (variable, without, with) = self.split(diagram);
            diagram = if is_set(variable) { with } else { without };
        }
    }

    /// If the conditions together cover every step, the indices of some that do, none to spare.
    pub fn minimal_cover(&mut self, parts: &[Diagram]) -> Result<Option<Vec<usize>>, Exhausted> {
        let mut before = vec![Diagram::FALSE];
        for (index, &part) in parts.iter().enumerate() {
            before.push(self.or(before[index], part)?);
        }
        if before[parts.len()] != Diagram::TRUE {
            return Ok(None);
        }
        let (mut kept, mut covered) = (Vec::new(), Diagram::FALSE);
        for (index, &part) in parts.iter().enumerate().rev() {
            if self.or(before[index], covered)? != Diagram::TRUE {
                covered = self.or(covered, part)?;
                kept.push(index);
            }
        }
        kept.reverse();
        Ok(Some(kept))
    }
}

#[derive(Clone, Copy)]
enum Rewrite {
    Keep,
    Fix(bool),
    Hide,
}

/// The branches of `diagram` on `variable`, given its own first decision.
#[inline(always)]
fn at(variable: u32, diagram: Diagram, split: (u32, Diagram, Diagram)) -> (Diagram, Diagram) {
    if split.0 == variable { (split.1, split.2) } else { (diagram, diagram) }
}
