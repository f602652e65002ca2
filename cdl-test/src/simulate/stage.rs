//! Plays one run, at random or from a script.

use std::rc::Rc;

use cdl_core::__private::description::{Automaton, MAX_PARTIES, NormId};
use cdl_core::__private::monitor::{Bindings, Fact, Facts, Stepper};
use cdl_core::{Action, ActionSet, Party, Verdict};
use fastrand::Rng;

use super::actor::Actor;
use super::bias::Bias;
use super::overtime::{Ending, Overtime};
use super::partner::Partner;
use super::played::{End, KEPT_STEPS, Played, culprits};
use super::replay::{Cue, Script};
use super::values::{Past, Seen};
use crate::agent::{AgentFailure, AnswerBias, Answers, Input, Maker, Turn};
use crate::doubts::CoverageTracker;
use crate::judge::Outcome;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::patience::Patience;
use crate::judge::question::{Question, ViolationKind};
use crate::judge::step::RawStep;
use crate::trace::Recorder;
use crate::util::guard::{drop_agent, guarded};

/// Where a run's free choices come from.
#[derive(Clone, Copy)]
pub(crate) enum Source<'s> {
    Random { seed: u64, steps: usize, ending: Ending },
    Script(&'s Script),
}

/// What to keep of a run. All but `Coverage` keep every step too.
pub(crate) enum Keep<'k, 'a> {
    Coverage(&'k mut CoverageTracker),
    Steps,
    Script(&'k mut Script),
    /// The agents' states, for a run of this many steps.
    States(&'k mut Recorder<'a>, usize),
}

pub(crate) struct Stage<'a, 'm, A> {
    pub automaton: Automaton<'a>,
    pub stepper: Option<Stepper<A>>,
    /// Every attempt that some party may make.
    pub attemptable: Facts,
    pub question: Question,
    /// In the order of their parties.
    pub makers: Vec<(Party, Maker<'m, A>)>,
    /// It plays all the others.
    pub partner: Option<Partner<'a>>,
    pub patience: Patience,
    /// What each party asked about in the last run.
    pub asked: [Facts; MAX_PARTIES],
    /// A deadline that some run could not wait for.
    pub out_of_reach: Option<NormId>,
    /// The steps of a run that is done with, whose allocations serve again.
    pub spare: Vec<RawStep>,
}

impl<'m, A: Action> Stage<'_, 'm, A> {
    /// Whether the run fails the simulation.
    pub fn fails(&self, played: &Played) -> bool {
        match played.end {
            End::Complied => false,
            End::Violated(violation, _) => self.question.fails(violation),
            End::Starved(_) | End::AgentFailure(_) => true,
        }
    }

    /// Whether a missing party may draw this value.
    pub fn allows(&self, fact: Fact, value: i128, step: &RawStep) -> bool {
        self.partner.as_ref().is_some_and(|partner| partner.values.allows(fact, value, step))
    }

    pub fn play(&mut self, source: Source<'_>, mut keep: Keep<'_, '_>) -> Played {
        let mut played = Played::default();
        played.steps = std::mem::take(&mut self.spare);
        let mut actors = Vec::new();
        played.end = self
            .perform(source, &mut actors, &mut keep, &mut played)
            .unwrap_or_else(End::AgentFailure);
        played.steps.truncate(played.len);
        for mut actor in actors {
            let party = actor.party;
            self.asked[party.index()] = actor.input.environment().asked.attempts;
            // The first fault is the cause, even if a `Drop` has another.
            if let Err(trouble) = drop_agent(actor)
                && !self.fails(&played)
            {
                played.end = End::AgentFailure(AgentFailure::new(party, trouble));
            }
        }
        played
    }

    fn cast(
        &mut self,
        actors: &mut Vec<Actor<'m, A>>,
        mut rng: Option<&mut Rng>,
    ) -> Result<(), AgentFailure> {
        for &mut (party, ref mut maker) in &mut self.makers {
            let answers = rng.as_mut().map_or(Answers::Scripted, |rng| {
                Answers::Random(
                    rng.fork(),
                    [AnswerBias::Low, AnswerBias::High, AnswerBias::None]
                        [usize::from(rng.u8(..5).min(2))],
                )
            });
            let agent =
                guarded(&mut maker.make).map_err(|trouble| AgentFailure::new(party, trouble))?;
            actors.push(Actor {
                party,
                turn: maker.turn,
                agent,
                input: Input::new(self.automaton, self.attemptable, party, answers),
                owned: self.attemptable[party],
            });
        }
        Ok(())
    }

    fn perform(
        &mut self,
        source: Source<'_>,
        actors: &mut Vec<Actor<'m, A>>,
        keep: &mut Keep<'_, '_>,
        played: &mut Played,
    ) -> Result<End, AgentFailure> {
        let (seed, script, len, ending) = match source {
            Source::Random { seed, steps, ending } => (seed, None, steps, ending),
            Source::Script(script) => (0, Some(script), script.cues.len(), Ending::Cut),
        };
        let mut rng = Rng::with_seed(seed);
        self.cast(actors, script.is_none().then_some(&mut rng))?;
        let missing = self.partner.iter().flat_map(|partner| partner.parties.iter());
        let mut biases: Vec<Bias> =
            missing.map(|party| Bias::new(self.attemptable[party], &mut rng)).collect();
        let mut monitor = HeapMonitor::new(self.automaton);
        let mut patience = self.patience.clone();
        let mut overtime: Option<Overtime> = None;
        let mut before = monitor.states().to_vec();
        // A replay string may hold values that no set can.
        let stepper = self.stepper.filter(|_| script.is_none());
        let mut sets = vec![ActionSet::new(); self.automaton.parties().len()];
        // The two change places after each step, which is quicker for references.
        let mut last = &mut RawStep::default();
        let mut step = &mut RawStep::default();
        let mut seen = Seen::default();
        loop {
            let number = played.len;
            step.clear();
            for actor in actors.iter_mut().filter(|actor| actor.turn == Turn::Moore) {
                actor.view().clone_from(last);
                actor.take_turn(number, step, script, keep)?;
            }
            if number == len && ending != Ending::Cut {
                overtime =
                    Some(Overtime::begin(&monitor, self.question.given, ending, &mut patience));
            }
            if number >= len && overtime.as_ref().is_none_or(|overtime| overtime.is_over(&patience))
            {
                return Ok(End::Complied);
            }
            match (&mut self.partner, script) {
                (Some(_), Some(script)) => step.add(&script.cues[number].missing),
                (Some(partner), None) => partner.draw(
                    &mut biases,
                    &mut rng,
                    &monitor,
                    Past {
                        cells: &monitor.cells,
                        last,
                        seen: &seen.values,
                        bindings: Bindings::default(),
                    },
                    step,
                ),
                (None, _) => {}
            }
            if let Keep::Script(kept) = keep {
                let drawn = !Facts::by(self.question.given);
                let answers = vec![Vec::new(); kept.start.len()];
                kept.cues.push(Rc::new(Cue { missing: step.part(drawn, drawn), answers }));
            }
            let states = describe(actors, keep, number);
            let fault = self.answer(actors, number, last, step, script, keep);
            match keep {
                Keep::Coverage(exercised) => exercised.observe(&monitor, step),
                Keep::States(recorder, _) => {
                    recorder.record(step, |cells| {
                        states.into_iter().for_each(|(party, state)| cells[party.index()] = state)
                    });
                }
                Keep::Steps | Keep::Script(_) => {}
            }
            played.push(
                step,
                self.automaton.parties(),
                if matches!(keep, Keep::Coverage(_)) { KEPT_STEPS } else { usize::MAX },
            );
            // There is mostly one table, so a call of `memcpy` would take longer.
            match (&mut before[..], monitor.states()) {
                ([kept], &[state]) => *kept = state,
                (kept, states) => kept.copy_from_slice(states),
            }
            let starved = patience.step(&monitor, step);
            let verdict = match stepper {
                // Overtime reads the facts of each step.
                Some(stepper) if overtime.is_none() => monitor.step_by(stepper, step, &mut sets),
                _ => monitor.step(step),
            };
            if let Some(fault) = fault.filter(|fault| !is_excused(fault, verdict)) {
                return Err(*fault);
            }
            match verdict {
                Verdict::Satisfied => return Ok(End::Complied),
                Verdict::Violated(_) if monitor.monitor.overflow.is_some() => {
                    return Ok(End::Violated(ViolationKind::overflow(), Vec::new()));
                }
                Verdict::Violated(blame) => {
                    let kind = ViolationKind::of(&self.automaton, &before, &monitor.facts, blame);
                    return Ok(End::Violated(kind, culprits(&monitor, &before, step)));
                }
                Verdict::Pending => {}
            }
            if let Some(duty) = starved {
                return Ok(End::Starved(duty));
            }
            if let Some(overtime) = &mut overtime {
                overtime.step(&monitor);
                self.out_of_reach = self.out_of_reach.or(overtime.out_of_reach);
            }
            seen.remember(step);
            std::mem::swap(&mut last, &mut step);
        }
    }

    /// Adds the Mealy agents' answers to the step with this `number`. One that misbehaves gives none,
    /// and the first such fault is returned.
    fn answer(
        &self,
        actors: &mut [Actor<'m, A>],
        number: usize,
        last: &RawStep,
        step: &mut RawStep,
        script: Option<&Script>,
        keep: &mut Keep<'_, '_>,
    ) -> Option<Box<AgentFailure>> {
        let mut first_fault = None;
        for actor in actors.iter_mut().filter(|actor| actor.turn == Turn::Mealy) {
            step.show_to(actor.party, self.question.answering, last, actor.view());
            if let Err(fault) = actor.take_turn(number + 1, step, script, keep) {
                first_fault.get_or_insert(Box::new(fault));
            }
        }
        first_fault
    }
}

/// Whether a Mealy agent's fault came in a step that blames another party, which is then the cause.
fn is_excused(fault: &AgentFailure, verdict: Verdict) -> bool {
    let blames_another = matches!(verdict, Verdict::Violated(blame) if blame.iter().any(|party| party != fault.party));
    blames_another && fault.trouble.outcome() == Outcome::Failed
}

/// The agents' states before the step with this `number`, if a report will show them.
fn describe<A: Action>(
    actors: &[Actor<'_, A>],
    keep: &Keep<'_, '_>,
    number: usize,
) -> Vec<(Party, String)> {
    if !matches!(keep, Keep::States(_, len) if Recorder::keeps(number, *len)) {
        return Vec::new();
    }
    let state =
        |actor: &Actor<'_, A>| Some((actor.party, guarded(|| actor.agent.describe()).ok()??));
    actors.iter().filter_map(state).collect()
}
