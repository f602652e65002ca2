//! What all the runs of a simulation share. `active_run.rs` executes one run.

mod active_run;

use cdl_core::__private::description::{Automaton, MAX_PARTIES, NormId, Parties, Timing};
use cdl_core::__private::monitor::{Facts, Time};
use cdl_core::Party;

use super::features::FeatureTracker;
use super::forbidden::ForbiddenSteps;
use super::generator::AttemptGenerator;
use super::result::{Checkpoint, RunEnd, RunResult};
use super::scheduler::{Scheduler, Script};
use super::settings::Settings;
use super::step_log::StepLog;
use crate::agent::{AgentMaker, Turn};
use crate::doubts::CoverageTracker;
use crate::judge::heap_monitor::{HeapMonitor, SpecialisedStep};
use crate::judge::patience::Patience;
use crate::judge::question::{Question, QuestionKind};
use crate::trace::Recorder;

/// What to record of a run. Every variant but `Coverage` also stores all the steps.
pub(super) enum Record<'r, 'a> {
    Coverage(&'r mut CoverageTracker),
    Steps,
    /// Every free choice, so that the run can be shrunk and replayed.
    Script(&'r mut Script),
    /// The agents' states for a report, in a run that is known to have `len` steps.
    States {
        recorder: &'r mut Recorder<'a>,
        len: usize,
    },
}

/// What all the runs of a simulation share.
pub(super) struct Runner<'a, 'm> {
    pub automaton: Automaton<'a>,
    pub question: Question,
    /// The parties that have no agent.
    pub generated: Parties,
    /// None if every party has an agent.
    pub generator: Option<AttemptGenerator<'a>>,
    /// Present if the simulation is guided.
    pub features: Option<FeatureTracker>,
    /// The first steps that the next run is expected to repeat.
    pub checkpoint: Option<Checkpoint>,
    forbidden: Option<ForbiddenSteps>,
    last_mealy: Option<Party>,
    /// The patience with which each run starts.
    pub patience: Patience,
    has_patience: bool,
    /// Whether some norm lasts for more than one step, so that a run may have to go on to see it met.
    can_extend: bool,
    /// For each party, the attempts that its agent asked about in the last run.
    pub asked: [Facts; MAX_PARTIES],
    /// The parties whose agents were handlers in the last run.
    pub handlers: Parties,
    /// A deadline that was too far off for some run to wait for.
    pub unreached_deadline: Option<NormId>,
    /// The period that the user gave, which agents read through `elapsed`.
    period: Option<Time>,
    specialised: Option<SpecialisedStep<'m>>,
    /// Every attempt that some party may make.
    attemptable: Facts,
    /// In the order of their parties.
    makers: Vec<(Party, AgentMaker<'m>)>,
    /// The log and the monitor of a finished run, whose memory the next run reuses.
    pub spare_log: StepLog,
    spare_monitor: Option<Box<HeapMonitor<'a>>>,
}

impl<'a, 'm> Runner<'a, 'm> {
    pub fn new(
        automaton: Automaton<'a>,
        specialised: Option<SpecialisedStep<'m>>,
        kind: QuestionKind,
        settings: &'a Settings,
        mut makers: Vec<(Party, AgentMaker<'m>)>,
    ) -> Self {
        makers.sort_by_key(|&(party, _)| party);
        let given: Parties = makers.iter().map(|&(party, _)| party).collect();
        let mealy = makers.iter().filter(|(_, maker)| maker.turn == Turn::Mealy);
        let mealy_parties = mealy.map(|&(party, _)| party).collect();
        let question = Question { kind, given, mealy_parties, for_each_party: false };
        let generated: Parties =
            automaton.parties().filter(|&party| !given.contains(party)).collect();
        let generator = (!generated.is_empty())
            .then(|| AttemptGenerator::new(automaton, generated, question, &settings.setup));
        let patience = settings.patience.map(|rounds| Patience::new(automaton, given, rounds));
        Self {
            automaton,
            question,
            generated,
            generator,
            features: settings.is_guided.then(|| FeatureTracker::new(automaton)),
            checkpoint: None,
            last_mealy: mealy_parties.iter().last(),
            forbidden: ForbiddenSteps::new(&automaton, question, generated),
            has_patience: patience.is_some(),
            can_extend: automaton.norms().any(|norm| automaton.timing(norm) != Timing::Now),
            patience: patience.unwrap_or_default(),
            asked: Default::default(),
            handlers: Parties::default(),
            unreached_deadline: None,
            period: settings.setup.period,
            specialised,
            attemptable: automaton.attemptable(),
            makers,
            spare_log: StepLog::default(),
            spare_monitor: None,
        }
    }

    /// Whether the run keeps the simulation from passing.
    pub fn fails(&self, result: &RunResult) -> bool {
        match result.end {
            RunEnd::Complied => false,
            RunEnd::Violated { kind, .. } => self.question.fails(kind),
            RunEnd::Starved(_) | RunEnd::AgentFailed(_) | RunEnd::EndlessImmediateSteps => true,
        }
    }

    /// Unpacks the steps of a run, and executes it again if it was too long for all to be stored.
    pub fn find_all_steps(&mut self, scheduler: &mut impl Scheduler, result: &mut RunResult) {
        result.unpack_steps();
        if !result.has_all_steps() {
            result.steps = self.run(scheduler, Record::Steps).steps;
        }
    }

    /// Executes a run, and records its choices.
    pub fn run_to_script(&mut self, scheduler: &mut impl Scheduler) -> (Script, RunResult) {
        let mut script = Script::new(self.automaton.parties().len());
        let result = self.run(scheduler, Record::Script(&mut script));
        (script, result)
    }
}
