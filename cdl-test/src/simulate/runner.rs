//! Executes one run: the agents' turns, the generated parties' attempts, and the contract's verdict.

use cdl_core::__private::description::{Automaton, MAX_PARTIES, NormId, Parties, Timing, union};
use cdl_core::__private::monitor::{Facts, StateId, Time};
use cdl_core::{Party, Verdict};

use super::extension::{Extension, ExtensionPolicy};
use super::features::{FeatureTracker, Observation};
use super::forbidden::ForbiddenSteps;
use super::generator::AttemptGenerator;
use super::result::{Checkpoint, RunEnd, RunResult};
use super::running_agent::RunningAgent;
use super::scheduler::{RunPlan, Scheduler, Script};
use super::settings::Settings;
use super::step_log::StepLog;
use crate::agent::{
    AgentFailure, AgentMaker, Environment, HintSource, MAX_IMMEDIATE_STEPS, RawInput, Turn,
    drop_agent, guarded,
};
use crate::doubts::CoverageTracker;
use crate::judge::Outcome;
use crate::judge::heap_monitor::{HeapMonitor, SpecialisedStep};
use crate::judge::patience::Patience;
use crate::judge::question::{Question, QuestionKind};
use crate::judge::step::RawStep;
use crate::trace::Recorder;

/// The most steps that are stored of a run that is made for its coverage.
const MAX_STORED_STEPS: usize = 1 << 14;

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

    /// Executes the run that `scheduler` describes, with new agents. The result has its steps unpacked,
    /// unless the run passed and was made for its coverage.
    pub fn run(&mut self, scheduler: &mut impl Scheduler, record: Record<'_, '_>) -> RunResult {
        self.handlers = Parties::default();
        let spare = self.spare_monitor.take();
        let mut monitor = spare.unwrap_or_else(|| Box::new(HeapMonitor::new(self.automaton)));
        monitor.reset();
        let mut run = ActiveRun {
            plan: scheduler.start(self.makers.len(), self.generator.as_ref()),
            record,
            agents: Box::default(),
            agent_states: Vec::new(),
            previous_states: monitor.states().into(),
            monitor,
            patience: self.patience.clone(),
            extension: None,
            ordinary_steps: 0,
            immediate_steps: 0,
            result: RunResult::reusing(std::mem::take(&mut self.spare_log)),
            runner: self,
        };
        let end = run.take_steps(scheduler).unwrap_or_else(RunEnd::AgentFailed);
        let ActiveRun { agents, mut result, record, monitor, .. } = run;
        self.spare_monitor = Some(monitor);
        result.end = end;
        for mut agent in agents {
            let party = agent.party;
            self.asked[party.index()] = agent.input.environment().asked.attempts;
            // If the run has already failed, that failure is the cause, and not a panic in `Drop`.
            if let Err(error) = drop_agent(agent)
                && !self.fails(&result)
            {
                result.end = RunEnd::AgentFailed(AgentFailure::new(party, error));
            }
        }
        let is_for_coverage = matches!(record, Record::Coverage(_));
        if let Record::Coverage(coverage) = record {
            coverage.covers.end_run();
        }
        if !is_for_coverage || self.fails(&result) {
            result.unpack_steps();
        }
        result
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

/// The state of the run that is being executed. The stages of a step are forced inline, because the loop
/// is compiled for each scheduler, and the optimiser would otherwise share them as calls.
struct ActiveRun<'r, 'a, 'm, 'k, 't> {
    runner: &'r mut Runner<'a, 'm>,
    plan: RunPlan,
    record: Record<'k, 't>,
    agents: Box<[RunningAgent<'m>]>,
    monitor: Box<HeapMonitor<'a>>,
    /// The states of the monitor's tables before its last step.
    previous_states: Box<[StateId]>,
    /// The agents' states before the current step, if a report will show them.
    agent_states: Vec<(Party, String)>,
    patience: Patience,
    /// Present once the run has gone past its planned length.
    extension: Option<Extension>,
    /// The ordinary steps so far, including the current step once it has begun.
    ordinary_steps: usize,
    /// The immediate steps since the last ordinary one.
    immediate_steps: usize,
    result: RunResult,
}

impl<'m> ActiveRun<'_, '_, 'm, '_, '_> {
    fn take_steps(&mut self, scheduler: &mut impl Scheduler) -> Result<RunEnd, AgentFailure> {
        let mut agents = Vec::new();
        let created = self.create_agents(&mut agents);
        self.agents = agents.into();
        created?;
        let has_moore = self.agents.iter().any(|agent| agent.turn == Turn::Moore);
        // These are swapped after each step, and references are quicker to swap than steps.
        let (mut last, mut step) = (&mut RawStep::default(), &mut RawStep::default());
        loop {
            step.clear();
            if has_moore {
                self.run_moore_agents(scheduler, last, step)?;
            }
            if self.runner.features.is_some() {
                self.observe_features(last);
            }
            if step.is_immediate {
                if self.immediate_steps == MAX_IMMEDIATE_STEPS {
                    return Ok(RunEnd::EndlessImmediateSteps);
                }
                self.immediate_steps += 1;
            } else if self.ordinary_steps >= self.plan.steps && !self.extend() {
                return Ok(RunEnd::Complied);
            } else {
                self.begin_ordinary_step(scheduler, last, step);
            }
            if let Record::States { len, .. } = self.record
                && Recorder::keeps(self.result.len(), len)
            {
                self.note_agent_states();
            }
            let is_forbidden = match &self.runner.forbidden {
                Some(forbidden) => forbidden.contains(&self.monitor, step),
                None => false,
            };
            let mealy_failure =
                if is_forbidden { None } else { self.run_mealy_agents(scheduler, last, step) };
            if let Record::Coverage(coverage) = &mut self.record {
                let skipped = if is_forbidden {
                    self.runner.question.mealy_parties
                } else {
                    Parties::default()
                };
                coverage.observe_forbidden(&self.monitor, step, skipped);
            }
            self.record_step(step);
            if let Some(end) = self.judge(step, mealy_failure) {
                return Ok(end);
            }
            scheduler.observe(step);
            (last, step) = (step, last);
        }
    }

    fn create_agents(&mut self, agents: &mut Vec<RunningAgent<'m>>) -> Result<(), AgentFailure> {
        let Runner { automaton, attemptable, makers, period, features, .. } = self.runner;
        for (&mut (party, ref mut maker), answers) in
            makers.iter_mut().zip(self.plan.answers.drain(..))
        {
            let agent =
                guarded(&mut maker.make).map_err(|error| AgentFailure::new(party, error))?;
            let mut input = RawInput::new(*automaton, *attemptable, party, answers);
            input.environment().period = *period;
            if features.is_some() {
                input.environment().hint_source = HintSource::HintsOrFingerprints;
            }
            agents.push(RunningAgent::new(party, maker.turn, agent, input));
        }
        Ok(())
    }

    /// Shows the `last` step to the Moore agents, and adds their attempts to `step`. If a handler attempts
    /// something, `step` becomes immediate.
    #[inline(always)]
    fn run_moore_agents(
        &mut self,
        scheduler: &impl Scheduler,
        last: &RawStep,
        step: &mut RawStep,
    ) -> Result<(), AgentFailure> {
        let mut is_immediate = false;
        let mut agents = &mut *self.agents;
        while let [agent, later @ ..] = agents {
            agents = later;
            if !matches!(agent.turn, Turn::Moore) {
                continue;
            }
            agent.input.environment().step.clone_from(last);
            agent.take_turn(self.ordinary_steps, step, scheduler, &mut self.record)?;
            if agent.input.environment().is_handler {
                self.runner.handlers = union(self.runner.handlers, agent.party.into());
                is_immediate |= step.attempts[agent.party] != 0;
            }
        }
        if is_immediate {
            let mut deliveries = Facts::NONE;
            for agent in &mut self.agents {
                deliveries[agent.party] = agent.input.environment().deliveries;
            }
            step.make_immediate(deliveries);
        }
        Ok(())
    }

    /// Notes the features of the `last` step. It is called once the Moore agents have given their hints.
    #[inline(always)]
    fn observe_features(&mut self, last: &RawStep) {
        if let Some(checkpoint) = &self.runner.checkpoint
            && checkpoint.len == self.result.len()
        {
            self.result.has_met_checkpoint |= *checkpoint == self.result.checkpoint();
        }
        if let (Some(features), Record::Coverage(coverage)) =
            (&mut self.runner.features, &self.record)
        {
            let (monitor, result) = (&*self.monitor, &self.result);
            let seen =
                Observation { monitor, step: last, result, ordinary_steps: self.ordinary_steps };
            features.observe(&seen, &coverage.covers, &mut self.agents);
        }
    }

    /// Counts a step that is not immediate, and lets the generated parties add their attempts to it.
    #[inline(always)]
    fn begin_ordinary_step(
        &mut self,
        scheduler: &mut impl Scheduler,
        last: &RawStep,
        step: &mut RawStep,
    ) {
        let generator = self.runner.generator.as_ref();
        if let Some(sources) =
            scheduler.begin_step(self.ordinary_steps, self.agents.len(), generator)
        {
            for (agent, source) in self.agents.iter_mut().zip(sources) {
                agent.input.environment().tape = Environment::new(source).tape;
            }
        }
        (self.ordinary_steps, self.immediate_steps) = (self.ordinary_steps + 1, 0);
        if let Some(generator) = &mut self.runner.generator {
            generator.is_beside_handler = !self.runner.handlers.is_empty();
            scheduler.add_attempts(generator, &self.monitor, last, step);
        }
        if let Record::Script(script) = &mut self.record {
            script.push(step, self.runner.generated);
        }
    }

    /// Returns whether a run that has reached its planned length must take another step.
    fn extend(&mut self) -> bool {
        let (policy, given) = (self.plan.extension, self.runner.question.given);
        let begin = || Extension::begin(&self.monitor, given, policy, &mut self.patience);
        policy != ExtensionPolicy::Never
            && self.runner.can_extend
            && !self.extension.get_or_insert_with(begin).is_over(&self.patience)
    }

    fn note_agent_states(&mut self) {
        let state = |running: &RunningAgent<'_>| guarded(|| running.agent.describe_state()).ok()?;
        self.agent_states =
            self.agents.iter().filter_map(|agent| Some((agent.party, state(agent)?))).collect();
    }

    /// Adds the Mealy agents' answers to `step`. An agent that fails adds nothing, and the first failure
    /// is returned. It is boxed to keep the usual result small.
    #[inline(always)]
    fn run_mealy_agents(
        &mut self,
        scheduler: &impl Scheduler,
        last: &RawStep,
        step: &mut RawStep,
    ) -> Option<Box<AgentFailure>> {
        let mut first_failure = None;
        let mut agents = &mut *self.agents;
        while let [agent, later @ ..] = agents {
            agents = later;
            if !matches!(agent.turn, Turn::Mealy) {
                continue;
            }
            let view = &mut agent.input.environment().step;
            // With no later Mealy agent, there is nothing to hide or to take from the last step.
            if matches!(self.runner.last_mealy, Some(party) if party.index() == agent.party.index())
            {
                view.clone_from(step);
            } else {
                step.show_to(agent.party, self.runner.question.mealy_parties, last, view);
            }
            if let Err(failure) =
                agent.take_turn(self.ordinary_steps, step, scheduler, &mut self.record)
            {
                first_failure.get_or_insert(Box::new(failure));
            }
        }
        first_failure
    }

    #[inline(always)]
    fn record_step(&mut self, step: &RawStep) {
        let mut limit = usize::MAX;
        match &mut self.record {
            Record::Coverage(_) => limit = MAX_STORED_STEPS,
            Record::States { recorder, .. } => {
                let states = std::mem::take(&mut self.agent_states);
                recorder.record(step, |cells| {
                    states.into_iter().for_each(|(party, state)| cells[party.index()] = state)
                });
            }
            Record::Steps | Record::Script(_) => {}
        }
        self.result.push(step, self.runner.automaton.party_count(), limit);
    }

    /// Gives `step` to the monitor. Returns how the run ends, if this step ends it.
    #[inline(always)]
    fn judge(
        &mut self,
        step: &RawStep,
        mealy_failure: Option<Box<AgentFailure>>,
    ) -> Option<RunEnd> {
        let Self { runner, monitor, previous_states, .. } = self;
        // Most contracts have one table, for which a call of `memcpy` would take longer.
        match (&mut **previous_states, monitor.states()) {
            ([previous], &[state]) => *previous = state,
            (previous, states) => previous.copy_from_slice(states),
        }
        let starved = if runner.has_patience { self.patience.step(monitor, step) } else { None };
        let verdict = match &mut runner.specialised {
            // An extension reads the facts of each step, which the specialised code does not keep.
            Some(code) if self.plan.fits_action_sets && self.extension.is_none() => {
                monitor.step_specialised(code, step)
            }
            _ => monitor.step(step),
        };
        if let Record::Coverage(coverage) = &mut self.record
            && !coverage.covers.0.is_empty()
        {
            coverage.covers.after_step(verdict);
        }
        if let Some(failure) = mealy_failure
            && !is_excused(&failure, verdict)
        {
            return Some(RunEnd::AgentFailed(*failure));
        }
        match (verdict, starved) {
            (Verdict::Satisfied, _) => Some(RunEnd::Complied),
            (Verdict::Violated(blame), _) => {
                Some(RunEnd::violation(monitor, previous_states, step, blame))
            }
            (Verdict::Pending, Some(duty)) => Some(RunEnd::Starved(duty)),
            (Verdict::Pending, None) => {
                if let Some(extension) = &mut self.extension {
                    let unreached = extension.step(monitor);
                    runner.unreached_deadline = runner.unreached_deadline.or(unreached);
                }
                None
            }
        }
    }
}

/// Whether a Mealy agent failed in a step that blames another party, which is then taken as the cause.
fn is_excused(failure: &AgentFailure, verdict: Verdict) -> bool {
    let Verdict::Violated(blame) = verdict else { return false };
    blame.iter().any(|party| party != failure.party) && failure.error.outcome() == Outcome::Failed
}
