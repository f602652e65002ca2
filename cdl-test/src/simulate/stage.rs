//! Plays one run, at random or from a script.

use std::rc::Rc;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{Fact, Facts, bits_of, lost_of};
use cdl_core::{Action, ActionSet, Party, Verdict};
use fastrand::Rng;

use super::bias::Bias;
use super::overtime::Overtime;
use super::partner::Partner;
use super::patience::Patience;
use super::played::{End, KEPT_STEPS, Played, culprits};
use super::replay::{Cue, Script};
use crate::agent::{AnswerBias, Answers, Draw, Fault, Input, Moore, Trouble, guarded};
use crate::question::{Question, ViolationKind};
use crate::report::{Exercised, Recorder};
use crate::step::{HeapMonitor, RawStep};

/// Makes an agent in its first state.
pub(super) type Maker<'m, A> = Box<dyn FnMut() -> Box<dyn Moore<Action = A> + 'm> + 'm>;

/// Where a run's free choices come from.
#[derive(Clone, Copy)]
pub(super) enum Source<'s> {
    /// It goes on past its `steps` until what is open there is settled, unless it `is_cut`.
    Random {
        seed: u64,
        steps: usize,
        is_cut: bool,
    },
    Script(&'s Script),
}

/// What to keep of a run. All but `Coverage` keep every step too.
pub(super) enum Keep<'k, 'a> {
    Coverage(&'k mut Exercised),
    Steps,
    Script(&'k mut Script),
    /// The agents' states, for a run of this many steps.
    States(&'k mut Recorder<'a>, usize),
}

pub(super) struct Stage<'a, 'm, A> {
    pub automaton: Automaton<'a>,
    /// Every attempt that some party may make.
    pub attemptable: Facts,
    pub question: Question,
    /// In the order of their parties.
    pub makers: Vec<(Party, Maker<'m, A>)>,
    /// It plays all the others.
    pub partner: Option<Partner<'a>>,
    pub patience: Patience,
}

struct Actor<'m, A> {
    party: Party,
    agent: Box<dyn Moore<Action = A> + 'm>,
    input: Input<A>,
    /// A bit for each variant that it may attempt.
    owned: u64,
}

impl<A: Action> Actor<'_, A> {
    /// Its output for the step with this `number`, which comes after the `last`.
    fn take_turn(
        &mut self,
        number: usize,
        last: Option<&RawStep>,
        script: Option<&Script>,
        keep: &mut Keep<'_, '_>,
    ) -> Result<ActionSet<A>, Fault> {
        let party = self.party;
        let answers =
            script.map_or(&[][..], |script| &script.answers_before(number)[party.index()]);
        let output = self.advance(last, answers);
        let environment = self.input.environment();
        match keep {
            Keep::Script(kept) => {
                let draws = environment.tape.draws.iter();
                kept.answers_before_mut(number)[party.index()] =
                    draws.map(|draw| draw.answer).collect();
            }
            Keep::Coverage(exercised) => {
                exercised.lost[party] |= output.as_ref().map_or(0, lost_of);
                exercised.unlisted[party] |= environment.asked.unlisted;
            }
            Keep::Steps | Keep::States(..) => {}
        }
        output.map_err(|trouble| Fault { party, trouble })
    }

    /// Moves on from the `last` step, or makes the first choices, and returns the next output.
    fn advance(
        &mut self,
        last: Option<&RawStep>,
        answers: &[usize],
    ) -> Result<ActionSet<A>, Trouble> {
        let environment = self.input.environment();
        environment.show(last.unwrap_or(&RawStep::default()), &Facts::NONE);
        environment.tape.draws.extend(answers.iter().map(|&answer| Draw { answer, options: 0 }));
        let output = self.input.run(|input| {
            if last.is_some() {
                self.agent.step(input)
            } else {
                self.agent.choose_start(input)
            }
            self.agent.output()
        })?;
        Trouble::trespass(bits_of(&output), self.owned).map(|()| output)
    }
}

impl<'m, A: Action> Stage<'_, 'm, A> {
    /// Whether the run fails the simulation.
    pub fn fails(&self, played: &Played) -> bool {
        match played.end {
            End::Complied => false,
            End::Violated(violation, _) => self.question.fails(violation),
            End::Starved(_) | End::Fault(_) => true,
        }
    }

    /// Whether a missing party may draw this value.
    pub fn allows(&self, fact: Fact, value: i128) -> bool {
        self.partner.as_ref().is_some_and(|partner| partner.values.allows(fact, value))
    }

    pub fn play(&mut self, source: Source<'_>, mut keep: Keep<'_, '_>) -> Played {
        let mut played = Played::default();
        played.end = self.perform(source, &mut keep, &mut played).unwrap_or_else(End::Fault);
        played
    }

    fn cast(&mut self, mut rng: Option<&mut Rng>) -> Result<Vec<Actor<'m, A>>, Fault> {
        let mut actors = Vec::new();
        for &mut (party, ref mut maker) in &mut self.makers {
            let answers = rng.as_mut().map_or(Answers::Scripted, |rng| {
                Answers::Random(
                    rng.fork(),
                    [AnswerBias::Low, AnswerBias::High, AnswerBias::None]
                        [usize::from(rng.u8(..5).min(2))],
                )
            });
            let agent = guarded(maker).map_err(|trouble| Fault { party, trouble })?;
            actors.push(Actor {
                party,
                agent,
                input: Input::new(self.automaton, self.attemptable, party, answers),
                owned: self.attemptable[party],
            });
        }
        Ok(actors)
    }

    fn perform(
        &mut self,
        source: Source<'_>,
        keep: &mut Keep<'_, '_>,
        played: &mut Played,
    ) -> Result<End, Fault> {
        let (seed, script, len, is_cut) = match source {
            Source::Random { seed, steps, is_cut } => (seed, None, steps, is_cut),
            Source::Script(script) => (0, Some(script), script.cues.len(), true),
        };
        let mut rng = Rng::with_seed(seed);
        let mut actors = self.cast(script.is_none().then_some(&mut rng))?;
        let missing = self.partner.iter().flat_map(|partner| partner.parties.iter());
        let mut biases: Vec<Bias> = missing.map(|_| Bias::new(&mut rng)).collect();
        let mut monitor = HeapMonitor::new(self.automaton);
        let mut patience = self.patience.clone();
        let mut overtime: Option<Overtime> = None;
        let mut before = Vec::new();
        let mut last = RawStep::default();
        loop {
            let number = played.len;
            let mut step = RawStep::default();
            for actor in &mut actors {
                let last = (number > 0).then_some(&last);
                step.add_set(actor.party, &actor.take_turn(number, last, script, keep)?);
            }
            if number == len && !is_cut {
                let given = self.question.given;
                overtime =
                    Some(Overtime::begin(&self.automaton, monitor.states(), given, &mut patience));
            }
            if number >= len && overtime.as_ref().is_none_or(|overtime| overtime.is_over(&patience))
            {
                return Ok(End::Complied);
            }
            match (&mut self.partner, script) {
                (Some(_), Some(script)) => step.add(&script.cues[number].missing),
                (Some(partner), None) => {
                    partner.draw(&mut biases, &mut rng, (&monitor, &last), &mut step)
                }
                (None, _) => {}
            }
            self.note(keep, &monitor, &actors, number, &step);
            played.push(
                &step,
                if matches!(keep, Keep::Coverage(_)) { KEPT_STEPS } else { usize::MAX },
            );
            monitor.states().clone_into(&mut before);
            match monitor.step(&step) {
                Verdict::Satisfied => return Ok(End::Complied),
                Verdict::Violated(_) if monitor.monitor.overflow.is_some() => {
                    return Ok(End::Violated(ViolationKind::overflow(), Vec::new()));
                }
                Verdict::Violated(blame) => {
                    let kind = ViolationKind::of(&self.automaton, &before, &monitor.facts, blame);
                    return Ok(End::Violated(
                        kind,
                        culprits(&self.automaton, &before, &monitor.facts),
                    ));
                }
                Verdict::Pending => {}
            }
            if let Some(norm) = patience.step(&self.automaton, &before, &monitor.facts) {
                return Ok(End::Starved(norm));
            }
            if let Some(overtime) = &mut overtime {
                overtime.step(&self.automaton, &monitor.facts, monitor.states());
            }
            last = step;
        }
    }

    /// Keeps what is wanted of the step with this `number`, which the monitor is about to take.
    fn note(
        &self,
        keep: &mut Keep<'_, '_>,
        monitor: &HeapMonitor<'_>,
        actors: &[Actor<'_, A>],
        number: usize,
        step: &RawStep,
    ) {
        match keep {
            Keep::Coverage(exercised) => exercised.observe(monitor, step),
            Keep::Steps => {}
            Keep::Script(kept) => {
                let drawn = !Facts::by(self.question.given);
                let answers = vec![Vec::new(); kept.start.len()];
                kept.cues.push(Rc::new(Cue { missing: step.part(drawn, drawn), answers }));
            }
            Keep::States(recorder, len) => {
                recorder.record(step, |cells| {
                    for actor in actors.iter().filter(|_| Recorder::keeps(number, *len)) {
                        let state = guarded(|| actor.agent.describe());
                        cells[actor.party.index()] = state.ok().flatten().unwrap_or_default();
                    }
                });
            }
        }
    }
}
