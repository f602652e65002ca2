//! Writes a condition as a short formula of the contract language.
//!
//! A contract's `Display` prints these formulas, and users keep that in snapshots. So the text for a
//! given condition must never change.

use rustc_hash::FxHashMap;

use super::Logic;
use crate::diagram::{Budget, Budgeted, Decision, Diagram, Variables};
use crate::tables::Automaton;

/// A normal form with more literals than this is too long to read, and is replaced by a digest.
const MAX_LITERALS: u64 = 128;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Literal {
    variable: u32,
    value: bool,
}

/// A conjunction of literals, in the order of their variables.
type Cube = Vec<Literal>;

pub(super) struct Formula {
    pub text: String,
    /// The number of literals in the text, or `usize::MAX` if the text is only a digest.
    pub literals: usize,
}

/// Writes the literals that `condition` implies, and then the rest of the condition in conjunctive or
/// disjunctive normal form, whichever is shorter.
pub(super) fn formula(
    logic: &mut Logic,
    automaton: Automaton<'_>,
    condition: Diagram,
) -> Budgeted<Formula> {
    let Implied { negative, positive } = implied(logic, condition, &mut FxHashMap::default());
    let fixed = negative | positive;
    let value = |variable| !negative.contains(variable);
    let common: Cube =
        fixed.iter().map(|variable| Literal { variable, value: value(variable) }).collect();
    let rest = logic.restrict(condition, |at| fixed.contains(at).then(|| value(at)))?;
    let opposite = logic.not(rest)?;
    let (sum, product) = (Cover::of(logic, rest), Cover::of(logic, opposite));
    let size = |cubes: &Option<Vec<Cube>>| cubes.as_ref().map_or(usize::MAX, |c| c.concat().len());
    let literals = size(&sum).min(size(&product)).saturating_add(common.len());

    // The formula is a conjunction of factors, and each factor is a disjunction of terms.
    let conjuncts = |cube: &Cube| spell(logic, automaton, cube, Polarity::Plain);
    let mut factors: Vec<_> = conjuncts(&common).into_iter().map(|term| vec![term]).collect();
    match (&product, &sum) {
        (Some(cubes), _) if size(&product) <= size(&sum) => {
            factors.extend(cubes.iter().map(|c| spell(logic, automaton, c, Polarity::Negated)));
        }
        (_, Some(cubes)) => factors.push(cubes.iter().map(|c| conjuncts(c).join(" & ")).collect()),
        (_, None) => return Ok(Formula { text: digest(logic, automaton, condition), literals }),
    }
    let bracket = |terms: &Vec<String>| match terms.join(" | ") {
        text if factors.len() == 1 || terms.len() == 1 => text,
        text => format!("({text})"),
    };
    Ok(Formula { text: factors.iter().map(bracket).collect::<Vec<_>>().join(" & "), literals })
}

/// The variables that are false, and those that are true, in every step that meets a condition.
#[derive(Clone, Copy)]
struct Implied {
    negative: Variables,
    positive: Variables,
}

fn implied(logic: &Logic, condition: Diagram, known: &mut FxHashMap<Diagram, Implied>) -> Implied {
    if let Some(value) = condition.leaf() {
        let variables = if value == 0 { Variables::ALL } else { Variables::NONE };
        return Implied { negative: variables, positive: variables };
    } else if let Some(&result) = known.get(&condition) {
        return result;
    }
    let Decision { variable, without, with } = logic.root(condition);
    let (low, high) = (implied(logic, without, known), implied(logic, with, known));
    let own = Variables::from_iter([variable]);
    let negative = (low.negative | own) & high.negative;
    let positive = low.positive & (high.positive | own);
    *known.entry(condition).or_insert(Implied { negative, positive })
}

/// Finds an irredundant sum of products, by the method of Minato and Morreale.
struct Cover<'l> {
    logic: &'l mut Logic,
    /// The literals on the way from the root to the current call.
    prefix: Cube,
    cubes: Vec<Cube>,
    literals_left: Budget,
}

impl<'l> Cover<'l> {
    /// Cubes whose disjunction is `condition`, or `None` if they have too many literals.
    fn of(logic: &'l mut Logic, condition: Diagram) -> Option<Vec<Cube>> {
        let literals_left = Budget(MAX_LITERALS);
        let mut cover = Self { logic, prefix: Vec::new(), cubes: Vec::new(), literals_left };
        cover.between(condition, condition).ok()?;
        cover.cubes.sort();
        Some(cover.cubes)
    }

    /// Adds cubes that cover at least `lower` and at most `upper`, and returns what they cover.
    fn between(&mut self, lower: Diagram, upper: Diagram) -> Budgeted<Diagram> {
        if !lower.is_possible() {
            return Ok(lower);
        } else if upper == Diagram::TRUE {
            self.literals_left.spend(self.prefix.len())?;
            self.cubes.push(self.prefix.clone());
            return Ok(upper);
        }
        let variable = self.logic.root(lower).variable.min(self.logic.root(upper).variable);
        let [lower, upper] = [lower, upper].map(|bound| self.logic.branch_on(variable, bound));
        let (lower, upper) = ([lower.without, lower.with], [upper.without, upper.with]);
        let (mut covered, mut uncovered) = ([Diagram::FALSE; 2], Diagram::FALSE);
        for side in 0..2 {
            let only_here = self.logic.without(lower[side], upper[1 - side])?;
            self.prefix.push(Literal { variable, value: side == 1 });
            covered[side] = self.between(only_here, upper[side])?;
            self.prefix.pop();
            let missed = self.logic.without(lower[side], covered[side])?;
            uncovered = self.logic.or(uncovered, missed)?;
        }
        let either_side = self.logic.and(upper[0], upper[1])?;
        let common = self.between(uncovered, either_side)?;
        let own = self.logic.node(variable, covered[0], covered[1]);
        self.logic.or(own, common)
    }
}

/// Whether [`spell`] writes each literal as it is, or its negation.
#[derive(Clone, Copy, PartialEq)]
enum Polarity {
    Plain,
    Negated,
}

/// The text of each literal. Attempts of one action by both of its owners are merged into `both(..)`.
fn spell(logic: &Logic, automaton: Automaton<'_>, cube: &Cube, polarity: Polarity) -> Vec<String> {
    let is_joint = |a: &Literal, b: &Literal| {
        let (first, second) = (logic.fact(a.variable), logic.fact(b.variable));
        let has_two_owners = || automaton.owners(first.position()).iter().count() == 2;
        a.value && b.value && first.topic() == second.topic() && has_two_owners()
    };
    let text = |literals: &[Literal]| {
        let fact = logic.fact(literals[0].variable);
        let sign = if literals[0].value == (polarity == Polarity::Plain) { "" } else { "!" };
        match literals {
            [_] if sign.is_empty() => automaton.fact_text(fact),
            [_] => automaton.negation_text(fact),
            _ => format!("{sign}both({})", automaton.action_name(fact.position())),
        }
    };
    cube.chunk_by(is_joint).map(text).collect()
}

/// A short text for a long condition. It changes when the condition does, so a snapshot still detects that.
fn digest(logic: &Logic, automaton: Automaton<'_>, condition: Diagram) -> String {
    let parts = logic.parts(condition);
    let numbers: FxHashMap<Diagram, usize> = parts.iter().copied().zip(0..).collect();
    let describe = |&part: &Diagram| match (part.leaf(), logic.root(part)) {
        (Some(value), _) => format!("{value};"),
        (None, Decision { variable, without, with }) => {
            let fact = automaton.fact_text(logic.fact(variable));
            format!("{fact} {} {};", numbers[&without], numbers[&with])
        }
    };
    // FNV-1a, written out because no library hash promises to stay the same.
    let mix = |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    let hash = parts.iter().map(describe).collect::<String>().bytes().fold(0x811c_9dc5, mix);
    let attempts = logic.support(condition).len();
    format!("[a long condition on {attempts} attempts, digest {hash:08x}]")
}
