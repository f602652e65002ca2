//! Executes one run: the agents' turns, the generated parties' attempts, and the contract's verdict.

use cdl_core::__private::description::{Parties, union};
use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::{Party, Verdict};

use super::{Record, Runner};
use crate::agent::{
    AgentFailure, Environment, HintSource, MAX_IMMEDIATE_STEPS, RawInput, Turn, drop_agent, guarded,
};
use crate::judge::Outcome;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::patience::Patience;
use crate::judge::step::RawStep;
use crate::simulate::extension::{Extension, ExtensionPolicy};
use crate::simulate::features::Observation;
use crate::simulate::result::{RunEnd, RunResult};
use crate::simulate::running_agent::RunningAgent;
use crate::simulate::scheduler::{RunPlan, Scheduler};
use crate::trace::Recorder;

/// The most steps that are stored of a run that is made for its coverage.
const MAX_STORED_STEPS: usize = 1 << 14;

impl Runner<'_, '_> {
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
