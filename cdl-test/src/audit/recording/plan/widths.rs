//! An optional action `x_width` needs no signal, since it is the declared width of `x`.

use cdl_core::__private::monitor::{Fact, Facts};

use super::{Plan, SignalSource};

impl Plan<'_> {
    /// The position of the action whose width this attempt is.
    fn measured_by(&self, attempt: Fact) -> Option<u8> {
        let position = attempt.position();
        let base = self.automaton.action_name(position).strip_suffix("_width");
        let base = base.or(self.automaton.action_name(position).strip_suffix("Width"))?;
        self.position_named(base).filter(|_| self.automaton.is_optional(position))
    }

    /// The attempts whose widths the contract reads. They are looked up even if no rule reads their
    /// values.
    pub(super) fn measured(&self, reads: Facts) -> Facts {
        let positions: Vec<u8> = reads.iter().filter_map(|width| self.measured_by(width)).collect();
        let attempts = self.automaton.attemptable();
        attempts.iter().filter(|attempt| positions.contains(&attempt.position())).collect()
    }

    /// Ties each width that is not mapped to the signal that it measures.
    pub(super) fn find_widths(&mut self) {
        for probe in &self.probes {
            let Some(base) = self.measured_by(probe.attempt) else { continue };
            let is_unmapped = |source: &&SignalSource| self.lookup(source).name.is_none();
            let Some(source) = probe.single_value().filter(is_unmapped) else { continue };
            let measured = self.probes.iter().find(|other| other.attempt.position() == base);
            let measured = measured
                .and_then(|other| other.scalars.first().map(|it| &it.1).or(other.level.as_ref()));
            let lookup = &mut self.lookups[source.whole.0];
            lookup.width_of = measured.map(|source| source.whole);
            lookup.is_required = false;
        }
    }
}
