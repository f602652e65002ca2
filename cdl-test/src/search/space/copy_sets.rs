//! The sets of open copies that a search reaches.
//!
//! A state of the contract holds the id of its set in one extra cell, so the rest of the search
//! treats copies like any other memory.

use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::__private::monitor::{
    Attempts, Bindings, Copies, FlatCopies, OpenCopy, StateId, Tally, Time,
};
use cdl_core::__private::symbolic::{Diagram, NodeRef};

use super::valuation::finish_evaluation;
use crate::judge::copies::Duty;
use crate::judge::step::RawStep;
use crate::search::{BranchCursor, ContractId, ContractSpace, CopiesId, Stop};
use crate::util::interner::SliceInterner;

/// The time of the next step, on the clock of [`CopySets`]. An immediate step has the time of the
/// step before it.
pub(super) fn time_of(automaton: &Automaton<'_>, step: &RawStep) -> Time {
    Time(if step.is_immediate { -automaton.period().unwrap_or_default().0 } else { 0 })
}

/// Interns sets of copies in a canonical form: sorted, and with time 0 at the next ordinary step.
pub(super) struct CopySets {
    sets: SliceInterner<i128>,
    /// The largest number of cells that one step can add to a set.
    growth: usize,
    stepped: Vec<i128>,
    sorted: Vec<i128>,
}

impl CopySets {
    pub fn new(automaton: &Automaton<'_>) -> Self {
        let mut sets = SliceInterner::new();
        sets.intern(&[]);
        let growth = automaton.templates().map(|id| 2 + automaton.template(id).value_count()).sum();
        Self { sets, growth, stepped: Vec::new(), sorted: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        self.sets.bytes()
    }

    /// The set of copies that a state with the memory `cells` refers to.
    pub fn in_memory(&self, automaton: &Automaton<'_>, cells: &[i128]) -> &[i128] {
        self.sets.get(cells.get(automaton.cell_count()).map_or(0, |&id| id as u32))
    }

    /// Takes a state's copies through a step at the time `now`. Returns their verdicts and the next
    /// set.
    pub fn step(
        &mut self,
        automaton: &Automaton<'_>,
        states: &[StateId],
        step: &mut impl Attempts,
        cells: &[i128],
        now: Time,
    ) -> (Tally, CopiesId) {
        let before = self.sets.get(cells[automaton.cell_count()] as u32);
        self.stepped.clear();
        self.stepped.extend_from_slice(before);
        self.stepped.resize(before.len() + self.growth, 0);
        let mut copies = FlatCopies { cells: &mut self.stepped, len: before.len(), now };
        let tally = automaton.step_copies(states, step, cells, &mut copies, None);
        let len = copies.len;
        let mut open: Vec<OpenCopy<'_>> = FlatCopies::read(&self.stepped[..len]).collect();
        open.sort_unstable();
        self.sorted.resize(len, 0);
        let mut sorted = FlatCopies { cells: &mut self.sorted, len: 0, now: Time(0) };
        let period = automaton.period().unwrap_or_default();
        for copy in open {
            let born = Time(copy.born.0.saturating_sub(now.0 + period.0));
            sorted.add(automaton, step, cells, OpenCopy { born, ..copy });
        }
        (tally, CopiesId(self.sets.intern(&self.sorted)))
    }
}

impl ContractSpace<'_> {
    /// The cells of a state's copies, for [`FlatCopies::read`].
    pub fn copies(&self, contract: ContractId) -> &[i128] {
        let automaton = &self.reader.automaton;
        let mut cells = Vec::new();
        if automaton.has_copies() {
            self.contracts.unpack(contract, &mut cells);
        }
        self.valuations.copy_sets.in_memory(automaton, &cells)
    }

    /// Each norm in force in a state's copies, with its copy.
    pub fn copied_norms(
        &self,
        contract: ContractId,
    ) -> impl Iterator<Item = (NormId, OpenCopy<'_>)> {
        let automaton = &self.reader.automaton;
        FlatCopies::read(self.copies(contract)).flat_map(move |copy| {
            let live = automaton.live(automaton.template(copy.template).table, copy.state);
            live.map(move |live| (live.norm, copy))
        })
    }

    /// The steps from a state in which `condition` holds, when the given parties attempt `given`.
    /// If the duty belongs to a copy, the condition is read with that copy's values.
    pub fn steps_meeting(
        &mut self,
        contract: ContractId,
        given: &RawStep,
        duty: &Duty,
        condition: NodeRef,
    ) -> Result<Diagram, Stop> {
        let automaton = self.reader.automaton;
        let Some((template, values)) = duty.copy.as_ref().filter(|_| condition.leaf().is_none())
        else {
            return Ok(self.reader.condition(&mut self.generated.logic, condition)?);
        };
        let bindings = Bindings::with_values(&automaton.template(*template), values);
        self.contracts.load(contract);
        let environment = &mut self.valuations.environment;
        self.generated.show(given, environment);
        let mut found = Vec::new();
        let mut cursor = BranchCursor::default();
        while cursor.next(environment).or(Err(Stop::Work))? {
            let cells = self.contracts.cells();
            let holds = automaton.follow(condition, &mut bindings.over(environment), cells) != 0;
            finish_evaluation(environment)?;
            found.extend(holds.then(|| self.generated.steps_with(&environment.drawn)));
        }
        Ok(self.generated.logic.any(found)?)
    }

    /// The steps from a state in which a duty is judged and not met.
    pub fn waiting(
        &mut self,
        contract: ContractId,
        given: &RawStep,
        duty: &Duty,
    ) -> Result<Diagram, Stop> {
        let automaton = self.reader.automaton;
        let mut live = match &duty.copy {
            None => Vec::from_iter(automaton.live_norms(self.states(contract))),
            Some((template, values)) => FlatCopies::read(self.copies(contract))
                .filter(|copy| copy.template == *template && *copy.values == **values)
                .flat_map(|copy| automaton.live(automaton.template(*template).table, copy.state))
                .collect(),
        };
        live.retain(|live| live.norm == duty.norm);
        let mut steps = Vec::new();
        for live in live {
            let judged = self.steps_meeting(contract, given, duty, live.judged)?;
            let blames = automaton.blames(duty.norm, automaton.norm(duty.norm).subject);
            let broken = self.steps_meeting(contract, given, duty, blames)?;
            steps.push(self.generated.logic.and(judged, broken)?);
        }
        Ok(self.generated.logic.any(steps)?)
    }
}
