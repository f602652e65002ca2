//! Numbers an agent's outputs while the shared table of outputs can only be read.

use cdl_core::__private::monitor::{bits_of, values_of};
use cdl_core::{Action, ActionSet};

use crate::agent::AgentError;
use crate::search::OutputId;
use crate::util::interner::{Interner, Key};

/// Set in a provisional id, which is an index into [`Outputs::unnumbered`].
const UNNUMBERED: u32 = 1 << 31;
const RECENT: usize = 32;

pub(crate) struct Outputs<A> {
    /// A bit for each variant that the party may attempt.
    owned: u64,
    recent: [Option<(ActionSet<A>, OutputId)>; RECENT],
    /// The outputs that the shared table lacks.
    pub unnumbered: Vec<ActionSet<A>>,
}

impl<A: Action> Outputs<A> {
    pub fn new(owned: u64) -> Self {
        Self { owned, recent: [None; RECENT], unnumbered: Vec::new() }
    }

    /// The id of an output. It may be provisional, until [`Self::intern`] has replaced it.
    #[inline(always)]
    pub fn number(
        &mut self,
        output: &ActionSet<A>,
        known: &Interner<ActionSet<A>>,
    ) -> Result<OutputId, AgentError> {
        let bits = bits_of(output);
        let values = values_of(output);
        let slot = values.iter().fold(bits, |all, word| all.wrapping_add(word.wrapping_mul(7)))
            as usize
            % RECENT;
        match &self.recent[slot] {
            Some((set, id)) if bits_of(set) == bits && values_of(set) == values => Ok(*id),
            _ => self.look_up(slot, *output, known),
        }
    }

    fn look_up(
        &mut self,
        slot: usize,
        output: ActionSet<A>,
        known: &Interner<ActionSet<A>>,
    ) -> Result<OutputId, AgentError> {
        AgentError::check_owned(bits_of(&output), self.owned)?;
        Ok(match known.find(Key::of(&output), &output) {
            Ok(number) => self.recent[slot].insert((output, OutputId(number))).1,
            Err(_) => {
                self.unnumbered.push(output);
                OutputId(UNNUMBERED | (self.unnumbered.len() as u32 - 1))
            }
        })
    }

    /// The final id for an id that [`Self::number`] returned.
    #[inline(always)]
    pub fn intern(&self, id: OutputId, known: &mut Interner<ActionSet<A>>) -> OutputId {
        match id.0 & UNNUMBERED {
            0 => id,
            _ => OutputId(known.intern(self.unnumbered[(id.0 ^ UNNUMBERED) as usize])),
        }
    }
}
