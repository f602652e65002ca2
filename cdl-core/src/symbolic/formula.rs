//! Writes a condition as a short formula of the contract language.
//!
//! `Display` prints these, so for a contract that compiles today the text must not change.

use rustc_hash::FxHashMap;

use super::Logic;
use crate::diagram::{Budget, Diagram, Exhausted, Variables};
use crate::tables::Automaton;

/// A longer formula would help no reader.
const MAX_LITERALS: u64 = 128;

/// Variables with their values, in order.
type Cube = Vec<(u32, bool)>;

pub(super) struct Formula {
    pub text: String,
    /// `usize::MAX` if the text is only a digest.
    pub literals: usize,
}

/// The literals that all steps share, then the shorter of the two normal forms of the rest.
pub(super) fn formula(
    logic: &mut Logic,
    automaton: Automaton<'_>,
    condition: Diagram,
) -> Result<Formula, Exhausted> {
    let shared = shared_literals(logic, condition, &mut FxHashMap::default());
    let value =
        |variable: u32| [false, true].into_iter().find(|&v| shared[v as usize].contains(variable));
    let rest = logic.restrict(condition, value)?;
    let opposite = logic.not(rest)?;
    let shared: Cube = (shared[0] | shared[1])
        .iter()
        .filter_map(|variable| Some((variable, value(variable)?)))
        .collect();
    let size = |cubes: &Option<Vec<Cube>>| cubes.as_ref().map_or(usize::MAX, |c| c.concat().len());
    let (sum, product) = (cover(logic, rest), cover(logic, opposite));
    let literals = size(&sum).min(size(&product)).saturating_add(shared.len());
    let spell = |cube: &Cube, negated| spell(logic, automaton, cube, negated);
    let mut factors: Vec<Vec<String>> =
        spell(&shared, false).into_iter().map(|l| vec![l]).collect();
    match (size(&product) <= size(&sum), product, sum) {
        (true, Some(cubes), _) => factors.extend(cubes.iter().map(|cube| spell(cube, true))),
        (_, _, Some(cubes)) => {
            factors.push(cubes.iter().map(|c| spell(c, false).join(" & ")).collect())
        }
        _ => return Ok(Formula { text: digest(logic, automaton, condition), literals }),
    }
    let alone = factors.len() == 1;
    let bracket = |terms: &Vec<String>| match terms.join(" | ") {
        text if alone || terms.len() == 1 => text,
        text => format!("({text})"),
    };
    Ok(Formula { text: factors.iter().map(bracket).collect::<Vec<_>>().join(" & "), literals })
}

/// The variables that are false in every step that meets `condition`, and those that are true.
fn shared_literals(
    logic: &Logic,
    condition: Diagram,
    known: &mut FxHashMap<Diagram, [Variables; 2]>,
) -> [Variables; 2] {
    if let Some(value) = condition.leaf() {
        return [if value == 0 { Variables::ALL } else { Variables::NONE }; 2];
    } else if let Some(&shared) = known.get(&condition) {
        return shared;
    }
    let (variable, without, with) = logic.split(condition);
    let (low, high) = (shared_literals(logic, without, known), shared_literals(logic, with, known));
    let own = Variables::from_iter([variable]);
    let shared = [(low[0] | own) & high[0], low[1] & (high[1] | own)];
    known.insert(condition, shared);
    shared
}

/// An irredundant sum of products, by the method of Minato and Morreale, if it is short.
fn cover(logic: &mut Logic, condition: Diagram) -> Option<Vec<Cube>> {
    let mut cubes = Vec::new();
    let mut room = Budget(MAX_LITERALS);
    cover_between(logic, [condition; 2], &mut Vec::new(), &mut cubes, &mut room).ok()?;
    cubes.sort();
    Some(cubes)
}

/// Adds cubes that cover at least `lower` and at most `upper`, and returns what they cover.
fn cover_between(
    logic: &mut Logic,
    [lower, upper]: [Diagram; 2],
    prefix: &mut Cube,
    cubes: &mut Vec<Cube>,
    room: &mut Budget,
) -> Result<Diagram, Exhausted> {
    if !lower.is_possible() {
        return Ok(lower);
    } else if upper == Diagram::TRUE {
        room.spend(prefix.len())?;
        cubes.push(prefix.clone());
        return Ok(upper);
    }
    let variable = logic.split(lower).0.min(logic.split(upper).0);
    let branches = |diagram| match logic.split(diagram) {
        (first, without, with) if first == variable => [without, with],
        _ => [diagram; 2],
    };
    let (lower, upper) = (branches(lower), branches(upper));
    let (mut covered, mut uncovered) = ([Diagram::FALSE; 2], Diagram::FALSE);
    for side in 0..2 {
        let only_here = logic.without(lower[side], upper[1 - side])?;
        prefix.push((variable, side == 1));
        covered[side] = cover_between(logic, [only_here, upper[side]], prefix, cubes, room)?;
        prefix.pop();
        let missed = logic.without(lower[side], covered[side])?;
        uncovered = logic.or(uncovered, missed)?;
    }
    let bounds = [uncovered, logic.and(upper[0], upper[1])?];
    let common = cover_between(logic, bounds, prefix, cubes, room)?;
    let own = logic.node(variable, covered[0], covered[1]);
    logic.or(own, common)
}

fn spell(logic: &Logic, automaton: Automaton<'_>, cube: &Cube, negated: bool) -> Vec<String> {
    let one_action = |a: &(u32, bool), b: &(u32, bool)| {
        logic.fact(a.0).topic() == logic.fact(b.0).topic()
            && a.1
            && b.1
            && automaton.owners(logic.fact(a.0).position()).iter().count() == 2
    };
    let word = |literals: &[(u32, bool)]| {
        let fact = logic.fact(literals[0].0);
        let sign = if literals[0].1 == negated { "!" } else { "" };
        match literals {
            [_] if sign.is_empty() => automaton.fact_text(fact),
            [_] => automaton.negation_text(fact),
            _ => format!("{sign}both({})", automaton.action_name(fact.position())),
        }
    };
    cube.chunk_by(one_action).map(word).collect()
}

/// Stands for a long condition, and changes when it does, so that a snapshot still guards it.
fn digest(logic: &Logic, automaton: Automaton<'_>, condition: Diagram) -> String {
    let parts = logic.parts(condition);
    let numbers: FxHashMap<Diagram, usize> = parts.iter().copied().zip(0..).collect();
    let describe = |&part: &Diagram| match (part.leaf(), logic.split(part)) {
        (Some(value), _) => format!("{value};"),
        (None, (variable, without, with)) => {
            format!(
                "{} {} {};",
                automaton.fact_text(logic.fact(variable)),
                numbers[&without],
                numbers[&with]
            )
        }
    };
    // FNV-1a, written out because no library hash promises to stay the same.
    let text: String = parts.iter().map(describe).collect();
    let hash = text
        .bytes()
        .fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    let attempts = logic.support(condition).len();
    format!("[a long condition on {attempts} attempts, digest {hash:08x}]")
}
