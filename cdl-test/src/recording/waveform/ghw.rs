//! A GHW file, which wellen can read only whole.

use std::io::Read;

use wellen::{Hierarchy, SignalEncoding, Var, VarType};

use super::sampler::{Sampler, Timescale};
use super::variables::{Kind, Variable};
use super::{damaged, in_memory, undecodable};
use crate::recording::plan::Plan;
use crate::recording::stepper::{Halt, Stepper};

pub(super) fn read(
    plan: &Plan<'_>,
    bytes: impl Read,
    stepper: &mut Stepper<'_, '_>,
) -> Result<(), Halt> {
    let mut wave = wellen::simple::read_from_reader(in_memory(bytes)?).map_err(undecodable)?;
    let hierarchy = wave.hierarchy();
    let (signals, variables): (Vec<_>, Vec<_>) = hierarchy
        .all_vars()
        .enumerate()
        .map(|(handle, id)| {
            (hierarchy[id].signal_ref(), variable(hierarchy, &hierarchy[id], handle))
        })
        .unzip();
    let scale = hierarchy
        .timescale()
        .and_then(|scale| Some(format!("{}e{} s", scale.factor, scale.unit.to_exponent()?)));
    let timescale = Timescale::new(&scale.unwrap_or_default())
        .ok_or_else(|| damaged("its timescale is out of range"))?;
    let mut sampler = Sampler::new(plan, &variables, timescale, stepper)?;
    let handles = sampler.handles();
    wave.load_signals(&handles.iter().map(|&handle| signals[handle]).collect::<Vec<_>>());
    let mut changes = Vec::new();
    for handle in handles {
        let own =
            wave.get_signal(signals[handle]).into_iter().flat_map(|signal| signal.iter_changes());
        changes
            .extend(own.map(|(index, value)| (wave.time_table()[index as usize], handle, value)));
    }
    changes.sort_by_key(|change| change.0);
    changes
        .into_iter()
        .try_for_each(|(time, handle, value)| sampler.change_to(time, handle, value))?;
    sampler.finish(wave.time_table().last().copied().unwrap_or(0))
}

fn variable(hierarchy: &Hierarchy, var: &Var, handle: usize) -> Variable {
    let (kind, width) = match var.signal_encoding(hierarchy) {
        SignalEncoding::BitVector(0) => (Kind::Event, 1),
        SignalEncoding::BitVector(width) if var.var_type() == VarType::Integer => {
            (Kind::SignedBits, width as usize)
        }
        SignalEncoding::BitVector(width) => (Kind::Bits, width as usize),
        SignalEncoding::Real => (Kind::Real, 1),
        SignalEncoding::String => (Kind::Text, 1),
    };
    let range = var
        .index()
        .filter(|index| index.width() as usize == width)
        .map(|index| (index.msb(), index.lsb()));
    let words = var.enum_type(hierarchy).map(|(_, values)| {
        values.into_iter().map(|(bits, name)| (bits.into(), name.into())).collect()
    });
    Variable { range, words, ..Variable::new(&[], &var.full_name(hierarchy), kind, width, handle) }
}
