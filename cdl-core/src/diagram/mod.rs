//! Reduced ordered decision diagrams, with numbers at the leaves.
//!
//! They represent conditions on steps, so that nothing has to enumerate the possible steps. Read
//! [`Diagrams::choose`] first: the Boolean operators are built on it. Equal functions have equal ids.
//! There are at most some hundreds of variables, which bounds the depth of every recursion here.
//!
//! This folder must not know what a variable stands for. It runs unoptimised inside `cdl!`, so its inner
//! loops compare raw ids instead of calling derived methods.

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

    /// The function that gives `value` for every step. The value must be below 2^31 - 1.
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

    /// An id that is unique among the diagrams of one store.
    #[inline(always)]
    pub const fn number(self) -> u32 {
        self.0
    }

    /// Whether some step meets this condition.
    pub const fn is_possible(self) -> bool {
        self.0 != Self::FALSE.0
    }
}

/// The error that an operation returns when its [`Budget`] has run out.
#[derive(Clone, Copy, Debug)]
pub struct Exhausted;

/// A number of operations that may still be done. Unlike a time limit, it is the same on every machine.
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

/// The root of a diagram: the variable that it tests first, and the two branches.
#[derive(Clone, Copy)]
pub struct Decision {
    /// The variable that is tested.
    pub variable: u32,
    /// The branch for when the variable is false.
    pub without: Diagram,
    /// The branch for when the variable is true.
    pub with: Diagram,
}

/// The result of an operation that draws on a [`Budget`].
pub type Budgeted<T> = Result<T, Exhausted>;
type Built = Budgeted<Diagram>;
type Combine<'f> = dyn FnMut(u32, u32, &mut Budget) -> Budgeted<u32> + 'f;

/// The variable of a leaf, which comes after every real variable.
const NO_VARIABLE: u32 = u32::MAX;
/// The cache of `choose` is cleared at this size, which bounds its memory.
const MAX_CACHED: usize = 1 << 21;

/// A store of diagrams that share their nodes.
#[derive(Clone)]
pub struct Diagrams {
    nodes: Vec<Decision>,
    /// The id of each node, by its contents, so that no node is stored twice.
    unique: TripleMap,
    /// The cached results of `choose`.
    choices: TripleMap,
    /// The cached results of `zip` and `rewrite`. Keys include `pass`, which is new for each outer call.
    visited: TripleMap,
    pass: u32,
    /// The work that further operations may do.
    pub budget: Budget,
}

impl Diagrams {
    /// An empty store.
    pub fn new(budget: Budget) -> Self {
        let (unique, choices, visited) = Default::default();
        Self { nodes: Vec::new(), unique, choices, visited, pass: 0, budget }
    }

    /// The number of bytes that the store has allocated.
    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<Decision>()
            + self.unique.bytes()
            + self.choices.bytes()
            + self.visited.bytes()
    }

    /// How many nodes are stored.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The root of a diagram. A leaf gives the greatest variable, and itself as both branches.
    #[inline(always)]
    pub fn root(&self, diagram: Diagram) -> Decision {
        if diagram.0 & NodeRef::LEAF != 0 {
            Decision { variable: NO_VARIABLE, without: diagram, with: diagram }
        } else {
            self.nodes.as_slice()[diagram.0 as usize]
        }
    }

    /// Splits a diagram on `variable`, which must not come after the diagram's first variable.
    #[inline(always)]
    pub fn branch_on(&self, variable: u32, diagram: Diagram) -> Decision {
        let root = self.root(diagram);
        if root.variable == variable {
            root
        } else {
            Decision { variable, without: diagram, with: diagram }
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
        self.nodes.push(Decision { variable, without, with });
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
        let variable = self.root(condition).variable;
        let variable = variable.min(self.root(then).variable).min(self.root(otherwise).variable);
        let c = self.branch_on(variable, condition);
        let (t, o) = (self.branch_on(variable, then), self.branch_on(variable, otherwise));
        let without = self.choose(c.without, t.without, o.without)?;
        let with = self.choose(c.with, t.with, o.with)?;
        let result = self.node(variable, without, with);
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
    pub fn implies(&mut self, left: Diagram, right: Diagram) -> Budgeted<bool> {
        Ok(left == right || !self.without(left, right)?.is_possible())
    }

    /// Whether some step meets both conditions.
    pub fn overlap(&mut self, left: Diagram, right: Diagram) -> Budgeted<bool> {
        Ok(self.and(left, right)?.is_possible())
    }

    /// Joins `parts` as a balanced tree, which keeps the intermediate diagrams small.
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

    /// The function that applies `combine` to the values of two diagrams.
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
            let (l, r) = (self.root(left).variable, self.root(right).variable);
            let variable = if l < r { l } else { r };
            let (l, r) = (self.branch_on(variable, left), self.branch_on(variable, right));
            let with = self.zip_from(l.with, r.with, combine)?;
            let without = self.zip_from(l.without, r.without, combine)?;
            self.node(variable, without, with)
        };
        self.visited.insert(self.pass, left.0, right.0, result.0);
        Ok(result)
    }

    /// Applies `change` to the leaves. It is called once for each, in the order of [`Self::leaves`].
    pub fn map(&mut self, diagram: Diagram, mut change: impl FnMut(u32) -> u32) -> Built {
        self.zip(diagram, Diagram::FALSE, &mut |value, _, _| Ok(change(value)))
    }

    /// Substitutes a constant for each variable for which `value` returns one.
    pub fn restrict(&mut self, diagram: Diagram, value: impl Fn(u32) -> Option<bool>) -> Built {
        self.begin_pass();
        self.rewrite(diagram, &|variable| value(variable).map_or(Rewrite::Keep, Rewrite::Fix))
    }

    /// The condition that some values of the `hidden` variables meet `condition`.
    pub fn exists(&mut self, condition: Diagram, hidden: impl Fn(u32) -> bool) -> Built {
        self.begin_pass();
        let rule = |variable| if hidden(variable) { Rewrite::Hide } else { Rewrite::Keep };
        self.rewrite(condition, &rule)
    }

    fn rewrite(&mut self, diagram: Diagram, rule: &dyn Fn(u32) -> Rewrite) -> Built {
        let Decision { variable, without, with } = self.root(diagram);
        if variable == NO_VARIABLE {
            return Ok(diagram);
        } else if let Some(known) = self.visited.get(self.pass, diagram.0, 0) {
            return Ok(Diagram(known));
        }
        self.budget.spend(1)?;
        let result = match rule(variable) {
            Rewrite::Fix(value) => self.rewrite(if value { with } else { without }, rule)?,
            Rewrite::Hide => {
                let (without, with) = (self.rewrite(without, rule)?, self.rewrite(with, rule)?);
                self.or(without, with)?
            }
            Rewrite::Keep => {
                let (without, with) = (self.rewrite(without, rule)?, self.rewrite(with, rule)?);
                self.node(variable, without, with)
            }
        };
        self.visited.insert(self.pass, diagram.0, 0, result.0);
        Ok(result)
    }

    /// Every node and leaf under `root`, once each, in depth-first order with `with` branches first.
    pub fn parts(&self, root: Diagram) -> Vec<Diagram> {
        let (mut parts, mut seen, mut stack) = (Vec::new(), FxHashSet::default(), vec![root]);
        while let Some(diagram) = stack.pop() {
            if seen.insert(diagram.0) {
                parts.push(diagram);
                if diagram.leaf().is_none() {
                    stack.push(self.root(diagram).without);
                    stack.push(self.root(diagram).with);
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
        let variables = self.parts(diagram).into_iter().map(|part| self.root(part).variable);
        variables.filter(|&variable| variable != NO_VARIABLE).collect()
    }

    /// The value for one step.
    pub fn evaluate(&self, mut diagram: Diagram, is_set: impl Fn(u32) -> bool) -> u32 {
        loop {
            if let Some(value) = diagram.leaf() {
                return value;
            }
            let Decision { variable, without, with } = self.root(diagram);
            diagram = if is_set(variable) { with } else { without };
        }
    }

    /// The indices of a minimal subset of `parts` that together cover every step, if there is one.
    pub fn minimal_cover(&mut self, parts: &[Diagram]) -> Budgeted<Option<Vec<usize>>> {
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

/// What `rewrite` does with one variable.
#[derive(Clone, Copy)]
enum Rewrite {
    Keep,
    Fix(bool),
    /// Quantifies the variable existentially.
    Hide,
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Five variables have 32 assignments, so a `u32` holds a truth table.
    const VARIABLES: u32 = 5;

    fn build(store: &mut Diagrams, table: u32, variable: u32, assignment: u32) -> Diagram {
        if variable == VARIABLES {
            return Diagram::constant(table >> assignment & 1);
        }
        let without = build(store, table, variable + 1, assignment);
        let with = build(store, table, variable + 1, assignment | 1 << variable);
        store.node(variable, without, with)
    }

    fn tabulate(holds: impl Fn(u32) -> bool) -> u32 {
        (0..32).map(|assignment| u32::from(holds(assignment)) << assignment).sum()
    }

    #[test]
    fn operations_agree_with_truth_tables() -> Result<(), Exhausted> {
        let (mut store, mut seed) = (Diagrams::new(Budget(u64::MAX)), 1_u64);
        for round in 0..300 {
            let [a, b, c] = [(); 3].map(|()| {
                seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
                (seed >> 32) as u32
            });
            let [x, y, z] = [a, b, c].map(|table| build(&mut store, table, 0, 0));
            let (chosen, bit) = (round % VARIABLES, 1 << (round % VARIABLES));
            let in_a = |assignment: u32| a >> assignment & 1 != 0;
            let results = [
                (store.choose(x, y, z)?, a & b | !a & c),
                (store.all(vec![x, y, z])?, a & b & c),
                (store.any(vec![x, y, z])?, a | b | c),
                (store.without(x, y)?, a & !b),
                (store.not(x)?, !a),
                (store.zip(x, y, &mut |left, right, _| Ok(left ^ right))?, a ^ b),
                (
                    store.restrict(x, |v| (v == chosen).then_some(true))?,
                    tabulate(|n| in_a(n | bit)),
                ),
                (store.exists(x, |v| v == chosen)?, tabulate(|n| in_a(n) || in_a(n ^ bit))),
            ];
            for (result, table) in results {
                assert_eq!(tabulate(|n| store.evaluate(result, |v| n >> v & 1 != 0) == 1), table);
                assert_eq!(result, build(&mut store, table, 0, 0), "equal functions share an id");
            }
            let depends = tabulate(|n| in_a(n) != in_a(n ^ bit)) != 0;
            assert_eq!(store.support(x).contains(chosen), depends);
        }
        Ok(())
    }

    #[test]
    fn a_cover_has_no_redundant_part() -> Result<(), Exhausted> {
        let mut store = Diagrams::new(Budget(100));
        let (a, b) = (store.variable(0), store.variable(1));
        let not_a = store.not(a)?;
        assert_eq!(store.minimal_cover(&[a, b, not_a])?, Some(vec![0, 2]));
        assert_eq!(store.minimal_cover(&[a, b])?, None);
        Ok(())
    }

    #[test]
    fn work_stops_when_the_budget_runs_out() {
        let mut store = Diagrams::new(Budget(3));
        let variables = (0..8).map(|variable| store.variable(variable)).collect();
        assert!(store.all(variables).is_err());
    }
}
