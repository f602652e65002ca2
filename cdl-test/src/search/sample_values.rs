//! Chooses a few values for each action that has too many, and for which the user has listed none.

use cdl_core::__private::description::{Automaton, ScalarKind, ValueType};
use cdl_core::__private::monitor::{ABSENT, intern};

use crate::judge::setup::{Setup, Value};

/// The numbers that are always tried, if the type holds them.
const SMALL: [i128; 3] = [0, 1, 2];
/// The most of the contract's constants or literals that are tried for one scalar.
const MAX_CONSTANTS: usize = 4;
/// The most values for one action.
const MAX_SAMPLES: usize = 32;

/// Lists samples in `setup` for each action that needs them, and returns those actions' positions.
pub(super) fn list_samples(automaton: Automaton<'_>, setup: &mut Setup) -> Vec<u8> {
    let mut sampled = Vec::new();
    for position in 0..automaton.binding.names.len() as u8 {
        let of = automaton.value_type(position);
        let is_narrow = (0..of.count).all(|index| is_enumerated(of.scalar_type(index)));
        if setup.values(position).is_none() && !(is_narrow && of.all_values(256).is_some()) {
            let scalars = (0..of.count).map(|index| candidates(automaton, &of, index));
            setup.set(position, combine(&of, &Vec::from_iter(scalars)).into_iter());
            sampled.push(position);
        }
    }
    sampled
}

/// Whether a scalar is a `bool`, an enum or as small, so that all its values are tried.
fn is_enumerated(scalar: &ValueType) -> bool {
    !scalar.is_bytes() && (!scalar.variants.is_empty() || scalar.max.abs_diff(scalar.min) < 2)
}

/// The values to try for one scalar of an action, simplest first.
fn candidates(automaton: Automaton<'_>, of: &ValueType, index: usize) -> Vec<i128> {
    let scalar = of.scalar_type(index);
    let mut values = Vec::new();
    if scalar.is_bytes() {
        let is_valid =
            |bytes: &&[u8]| scalar.kind == ScalarKind::Blob || str::from_utf8(bytes).is_ok();
        let literals = automaton.literals().filter(is_valid).take(MAX_CONSTANTS);
        values.extend([&b""[..], b"a", b"bc"].into_iter().chain(literals).map(intern));
    } else if is_enumerated(scalar) {
        values.extend(scalar.min..=scalar.max);
    } else {
        let fits = |number: &i128| (scalar.min..=scalar.max).contains(number);
        let mut constants =
            Vec::from_iter(automaton.numbers().filter(|it| fits(it) && !SMALL.contains(it)));
        constants.sort_unstable_by_key(|&number| (number.unsigned_abs(), number));
        constants.dedup();
        values.extend(
            SMALL.into_iter().filter(fits).chain(constants.into_iter().take(MAX_CONSTANTS)),
        );
    }
    values.extend(of.starts_option(index).then_some(ABSENT));
    values
}

/// Every combination of the scalars' candidates, if there are few. Otherwise the values in which all
/// scalars take their nth candidate, and then those in which only one differs from its first.
fn combine(of: &ValueType, candidates: &[Vec<i128>]) -> Vec<Value> {
    let product = candidates.iter().fold(1_usize, |count, own| count.saturating_mul(own.len()));
    let mut values: Vec<Vec<i128>> = Vec::new();
    if product <= MAX_SAMPLES {
        values.push(Vec::new());
        for own in candidates {
            let longer = |value: &Vec<i128>| {
                Vec::from_iter(own.iter().map(|&last| [value, &[last][..]].concat()))
            };
            values = values.iter().flat_map(longer).collect();
        }
    } else {
        let most = candidates.iter().map(Vec::len).max().unwrap_or(0);
        values.extend(
            (0..most).map(|nth| candidates.iter().map(|own| own[nth % own.len()]).collect()),
        );
        for nth in 1..most {
            for (index, own) in candidates.iter().enumerate().filter(|(_, own)| nth < own.len()) {
                let mut value = values[0].clone();
                value[index] = own[nth];
                values.push(value);
            }
        }
        values.truncate(MAX_SAMPLES);
    }
    values.iter_mut().for_each(|value| of.normalize(value));
    values.into_iter().map(Value::from).collect()
}
