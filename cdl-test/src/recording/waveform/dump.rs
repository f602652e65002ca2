//! Single bits of a waveform file, read through wellen.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use cdl_core::__private::description::nearest;
use wellen::{FileFormat, Hierarchy, LoadOptions, SignalRef, SignalValueRef, TimescaleUnit, Var};

use super::{AuditError, fst_check, vcd_check};
use crate::agent::{Trouble, guarded};

/// 0 or 1, or else a letter such as `x`.
type Level = Result<bool, char>;

/// One bit over time.
pub(super) struct Wire {
    /// The level at the end of each time at which it was written, in order.
    pub changes: Vec<(u64, Level)>,
}

impl Wire {
    /// The level just before `time`, or with `None` the final one.
    pub fn before(&self, time: Option<u64>) -> Level {
        let earlier =
            self.changes.partition_point(|change| time.is_none_or(|time| change.0 < time));
        earlier.checked_sub(1).map_or(Err('x'), |last| self.changes[last].1)
    }
}

pub(super) struct Dump {
    pub wires: Vec<Wire>,
    pub end: u64,
    factor: u32,
    unit: &'static str,
}

fn damaged(detail: &str) -> AuditError {
    AuditError::new(format!("the file is damaged: {}", detail.replace('\n', " ")))
}

impl Dump {
    /// Reads a wire for each name.
    pub fn read(path: &Path, names: &[&str]) -> Result<Self, AuditError> {
        let file = File::open(path)
            .map_err(|error| AuditError::new(format!("cannot be opened: {error}")))?;
        // wellen panics on some damaged files.
        guarded(|| Self::load(file, path, names)).unwrap_or_else(|trouble| match trouble {
            Trouble::Panic { message, .. } => Err(damaged(&message)),
            _ => Err(damaged("it cannot be decoded")),
        })
    }

    fn load(file: File, path: &Path, names: &[&str]) -> Result<Self, AuditError> {
        match wellen::viewers::detect_file_format(&mut BufReader::new(&file)) {
            FileFormat::Vcd => vcd_check::check(BufReader::new(&file))?,
            FileFormat::Fst => fst_check::check(&file)?,
            _ => {
                return Err(AuditError::new(
                    "this is not a VCD or FST file, or its start is damaged",
                ));
            }
        }
        let options = LoadOptions { multi_thread: false, ..LoadOptions::default() };
        let mut wave = wellen::simple::read_with_options(path, &options)
            .map_err(|error| damaged(&error.to_string()))?;
        let hierarchy = wave.hierarchy();
        let all: Vec<(String, &Var)> = hierarchy
            .all_vars()
            .map(|id| (hierarchy[id].full_name(hierarchy), &hierarchy[id]))
            .collect();
        let bits =
            names.iter().map(|name| find(hierarchy, &all, name)).collect::<Result<Vec<_>, _>>()?;
        wave.load_signals(&bits.iter().map(|bit| bit.0).collect::<Vec<_>>());
        let (times, mut wires) = (wave.time_table(), Vec::new());
        if !times.is_sorted() {
            return Err(damaged("its times go backwards"));
        }
        for (signal, offset) in bits {
            let mut changes: Vec<(u64, Level)> = Vec::new();
            for (index, value) in
                wave.get_signal(signal).iter().flat_map(|signal| signal.iter_changes())
            {
                let SignalValueRef::BitVec(value) = value else {
                    return Err(damaged("a signal changes its type"));
                };
                let level = match value.get_bit(offset).as_ascii() {
                    '0' | 'l' => Ok(false),
                    '1' | 'h' => Ok(true),
                    other => Err(other),
                };
                let time = times[index as usize];
                changes.pop_if(|last| last.0 == time);
                changes.push((time, level));
            }
            wires.push(Wire { changes });
        }
        let timescale = wave.hierarchy().timescale();
        let (factor, unit) =
            timescale.map_or((1, ""), |scale| (scale.factor, unit_text(scale.unit)));
        Ok(Self { wires, end: times.last().copied().unwrap_or(0), factor, unit })
    }

    /// A time of the file in the unit of its timescale.
    pub fn scaled(&self, time: u64) -> u128 {
        u128::from(time) * u128::from(self.factor)
    }

    pub fn time_text(&self, time: u64) -> String {
        format!("{}{}", self.scaled(time), self.unit)
    }
}

fn unit_text(unit: TimescaleUnit) -> &'static str {
    let units = [" s", " ms", " us", " ns", " ps", " fs", " as", " zs"];
    unit.to_exponent()
        .and_then(|exponent| units.get(usize::from(exponent.unsigned_abs()) / 3))
        .unwrap_or(&"")
}

/// The signal called `name` or `name[bit]`, and that bit's distance from the least significant.
fn find(
    hierarchy: &Hierarchy,
    all: &[(String, &Var)],
    name: &str,
) -> Result<(SignalRef, u32), AuditError> {
    let indexed = name.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let indexed =
        indexed.and_then(|(base, bit)| Some((base.trim_end(), bit.trim().parse::<i64>().ok()?)));
    // wellen writes an array's index as a scope of its own.
    let spelt_as = |full: &str, name: &str| full == name || full.replace(".[", "[") == name;
    let (base, bit) = match indexed {
        Some((base, bit)) if !all.iter().any(|(full, _)| spelt_as(full, name)) => (base, Some(bit)),
        _ => (name, None),
    };
    let (mut found, mut problem) = (Vec::new(), None);
    for (_, var) in all.iter().filter(|(full, _)| spelt_as(full, base)) {
        let Some(width) =
            var.length(hierarchy).filter(|&width| width > 0 && var.is_bit_vector(hierarchy))
        else {
            return Err(AuditError::new(format!("`{base}` is not made of bits")));
        };
        let range = var.index().filter(|index| index.width() == width);
        let (msb, lsb) =
            range.map_or((i64::from(width) - 1, 0), |index| (index.msb(), index.lsb()));
        match bit {
            None if width == 1 => found.push((var.signal_ref(), 0)),
            Some(bit) if (msb.min(lsb)..=msb.max(lsb)).contains(&bit) => {
                found.push((var.signal_ref(), bit.abs_diff(lsb) as u32))
            }
            _ => {
                problem = Some(format!(
                    "`{base}` has the bits [{msb}:{lsb}]: name one of them, as in `{base}[{lsb}]`"
                ))
            }
        }
    }
    found.dedup();
    match found[..] {
        [only] => Ok(only),
        [] => Err(AuditError::new(problem.unwrap_or_else(|| unknown(base, all)))),
        _ => Err(AuditError::new(format!("several different signals are called `{name}`"))),
    }
}

fn unknown(name: &str, all: &[(String, &Var)]) -> String {
    fn leaf(name: &str) -> &str {
        name.rsplit('.').next().unwrap_or(name)
    }
    let names: Vec<&str> = all.iter().map(|(full, _)| full.as_str()).collect();
    let leaves: Vec<&str> = names.iter().map(|name| leaf(name)).collect();
    // First the nearest last part, since long scopes in common make any two names look close.
    let Some(closest) = nearest(leaf(name), &leaves) else {
        return format!("there is no signal `{name}`{}", crate::suggest::suggestion(name, &names));
    };
    let alike: Vec<&str> =
        names.iter().copied().filter(|name| leaf(name) == leaves[closest]).collect();
    format!(
        "there is no signal `{name}`: did you mean `{}`?",
        alike[nearest(name, &alike).unwrap_or(0)]
    )
}
