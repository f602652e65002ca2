//! Parses the declarations of a VCD file. wellen is not used, since it merges the pieces of a
//! vector, refuses `$timezero`, and prints on some attributes.

use rustc_hash::FxHashMap;

use super::sampler::Timescale;
use super::variables::{VarKind, Variable};
use super::vcd_words::Tokenizer;
use crate::audit::recording::{Result, excerpt, refuse};

const MAX_WIDTH: usize = 1 << 19;

pub(super) const EXTENDED: &str = "this is extended VCD, from `$dumpports`, which cdl does not read: dump with `$dumpvars` instead";

/// Maps the identifier codes that changes use to handles.
#[derive(Default)]
pub(super) struct Codes {
    /// The codes of up to seven bytes, packed into integers, which are faster to look up.
    short: FxHashMap<u64, usize>,
    all: FxHashMap<Vec<u8>, usize>,
}

fn packed(code: &[u8]) -> u64 {
    code.iter().fold(1, |packed, &byte| packed << 8 | u64::from(byte))
}

impl Codes {
    fn declare(&mut self, code: &[u8]) -> usize {
        let next = self.all.len();
        let handle = *self.all.entry(code.into()).or_insert(next);
        self.short.extend((code.len() < 8).then(|| (packed(code), handle)));
        handle
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    #[inline(always)]
    pub fn handle(&self, code: &[u8]) -> Option<usize> {
        if code.len() < 8 { self.short.get(&packed(code)) } else { self.all.get(code) }.copied()
    }

    /// Whether `code` is a prefix of a longer code, so that it could be that code cut short.
    pub fn begins_another(&self, code: &[u8]) -> bool {
        self.all.keys().any(|other| other.len() > code.len() && other.starts_with(code))
    }
}

pub(super) struct VcdHeader {
    pub variables: Vec<Variable>,
    pub codes: Codes,
    pub timescale: Timescale,
}

impl VcdHeader {
    pub fn read(words: &mut Tokenizer) -> Result<Self> {
        let mut variables = Vec::new();
        let mut codes = Codes::default();
        let mut scopes = Vec::new();
        let mut timescale = String::new();
        let (mut zero, mut ports) = (0_i64, 0);
        loop {
            words.require()?;
            let command =
                words.word().strip_prefix("\u{feff}".as_bytes()).unwrap_or(words.word()).to_vec();
            match &command[..] {
                b"$var" => {
                    words.require()?;
                    ports += usize::from(words.word() == b"port");
                    variables.push(variable(words, &scopes, &mut codes)?);
                }
                b"$scope" if scopes.len() == 1000 => {
                    return Err(
                        words.error("the scopes are nested deeper than the limit of 1000 levels")
                    );
                }
                b"$scope" => {
                    scopes.push(words.rest_of_command()?.get(1..).unwrap_or_default().join(" "))
                }
                b"$upscope" => drop((scopes.pop(), words.rest_of_command()?)),
                b"$timescale" => timescale = words.rest_of_command()?.concat(),
                b"$timezero" => {
                    let number = words.rest_of_command()?.concat().parse();
                    zero = number.map_err(|_| words.error("`$timezero` is not a whole number"))?;
                }
                b"$enddefinitions" => break,
                [] => {}
                [b'$', ..] => drop(words.rest_of_command()?),
                _ => return Err(words.damaged("is not a declaration")),
            }
        }
        words.rest_of_command()?;
        if ports > 0 && ports == variables.len() {
            return refuse(EXTENDED);
        }
        let Some(scale) = Timescale::new(&timescale) else {
            let text = excerpt(&timescale);
            return refuse(format!(
                "the timescale `{text}` is not a number followed by a unit, such as `10 ps`"
            ));
        };
        Ok(Self { variables, codes, timescale: Timescale { zero: zero.into(), ..scale } })
    }
}

/// Reads the name at the end of a `$var`. A name may end in `$end`, and some writers put no space
/// before the closing `$end`, so the next word tells which it is.
fn declared_name(words: &mut Tokenizer) -> Result<String> {
    words.require()?;
    let first = String::from_utf8_lossy(words.word()).into_owned();
    if let Some(name) = first.strip_suffix("$end") {
        words.require()?;
        let goes_on = !name.is_empty() && matches!(words.word(), b"$end" | [b'[', ..]);
        words.unread();
        if !goes_on {
            return Ok(name.into());
        }
    }
    Ok([vec![first], words.rest_of_command()?].concat().join(" "))
}

/// Reads a `$var`, whose type is the current word.
fn variable(words: &mut Tokenizer, scopes: &[String], codes: &mut Codes) -> Result<Variable> {
    let kind = match words.word() {
        b"string" => VarKind::Text,
        b"real" | b"realtime" | b"shortreal" | b"real_parameter" => VarKind::Real,
        b"event" | b"port" => VarKind::Event,
        b"integer" | b"int" | b"shortint" | b"longint" | b"byte" => VarKind::SignedBits,
        _ => VarKind::Bits,
    };
    words.require()?;
    let width = str::from_utf8(words.word()).ok().and_then(|text| text.parse().ok());
    let width = width.filter(|width| (1..=MAX_WIDTH).contains(width));
    words.require()?;
    let handle = codes.declare(words.word());
    // A variable with an invalid width is an error only if it is looked up.
    let kind = if width.is_none() && kind.is_bits() { VarKind::Event } else { kind };
    Ok(Variable::new(scopes, &declared_name(words)?, kind, width.unwrap_or(1), handle))
}
