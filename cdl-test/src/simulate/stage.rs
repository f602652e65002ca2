//! Plays one run, at random or from a script.

use std::rc::Rc;

use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::__private::monitor::{Fact, Facts, bits_of, lost_of};
use cdl_core::{Action, ActionSet, Party, Verdict};
use fastrand::Rng;

use super::bias::Bias;
use super::partner::Partner;
use super::patience::Patience;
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
    Random { seed: u64, steps: usize },
    Script(&'s Script),
}

/// What to keep of a run, besides its steps.
pub(super) enum Keep<'k, 'a> {
    Coverage(&'k mut Exercised),
    Script(&'k mut Script),
    /// The agents' states, for a run of this many steps.
    States(&'k mut Recorder<'a>, usize),
}

#[derive(Clone, PartialEq)]
pub(super) struct Played {
    pub steps: Vec<RawStep>,
    pub end: End,
}

#[derive(Clone, PartialEq)]
pub(super) enum End {
    /// Pending, or satisfied.
    Complied,
    Violated(ViolationKind),
    Starved(NormId),
    Fault(Fault),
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
            End::Violated(violation) => self.question.fails(violation),
            End::Starved(_) | End::Fault(_) => true,
        }
    }

    /// Whether a missing party may draw this value.
    pub fn allows(&self, fact: Fact, value: i128) -> bool {
        self.partner.as_ref().is_some_and(|partner| partner.values.allows(fact, value))
    }

    pub fn play(&mut self, source: Source<'_>, mut keep: Keep<'_, '_>) -> Played {
        let mut steps = Vec::new();
        let end = self.perform(source, &mut keep, &mut steps).unwrap_or_else(End::Fault);
        Played { steps, end }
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
        steps: &mut Vec<RawStep>,
    ) -> Result<End, Fault> {
        let (mut rng, script, len) = match source {
            Source::Random { seed, steps } => (Rng::with_seed(seed), None, steps),
            Source::Script(script) => (Rng::with_seed(0), Some(script), script.cues.len()),
        };
        let mut actors = self.cast(script.is_none().then_some(&mut rng))?;
        let missing = self.partner.iter().flat_map(|partner| partner.parties.iter());
        let mut biases: Vec<Bias> = missing.map(|_| Bias::new(&mut rng)).collect();
        let (mut watch, mut patience, mut before, nothing) = (
            HeapMonitor::new(self.automaton),
            self.patience.clone(),
            Vec::new(),
            RawStep::default(),
        );
        loop {
            let (number, mut step) = (steps.len(), RawStep::default());
            for actor in &mut actors {
                let (party, index) = (actor.party, actor.party.index());
                let output = actor.advance(
                    steps.last(),
                    script.map_or(&[], |script| &script.answers_before(number)[index]),
                );
                if let Keep::Script(kept) = keep {
                    kept.answers_before_mut(number)[index] = actor
                        .input
                        .environment()
                        .tape
                        .draws
                        .iter()
                        .map(|draw| draw.answer)
                        .collect();
                }
                let output = output.map_err(|trouble| Fault { party, trouble })?;
                if let Keep::Coverage(exercised) = keep {
                    exercised.lost[party] |= lost_of(&output);
                    exercised.unlisted[party] |= actor.input.environment().asked.unlisted;
                }
                step.add_set(party, &output);
            }
            match (&mut self.partner, script) {
                _ if number == len => return Ok(End::Complied),
                (Some(_), Some(script)) => step.add(&script.cues[number].missing),
                (Some(partner), None) => partner.draw(
                    &mut biases,
                    &mut rng,
                    (&watch, steps.last().unwrap_or(&nothing)),
                    &mut step,
                ),
                (None, _) => {}
            }
            watch.states().clone_into(&mut before);
            if let Keep::Coverage(exercised) = keep {
                exercised.observe(&watch, &step);
            }
            let verdict = watch.step(&step);
            match keep {
                Keep::Coverage(_) => {}
                Keep::Script(kept) => {
                    let drawn = !Facts::by(self.question.given);
                    kept.cues.push(Rc::new(Cue {
                        missing: step.part(drawn, drawn),
                        answers: vec![Vec::new(); kept.start.len()],
                    }));
                }
                Keep::States(recorder, len) => drop(recorder.record(&step, |cells| {
                    for actor in actors.iter().filter(|_| Recorder::keeps(number, *len)) {
                        cells[actor.party.index()] =
                            guarded(|| actor.agent.describe()).ok().flatten().unwrap_or_default();
                    }
                })),
            }
            steps.push(step);
            match verdict {
                Verdict::Satisfied => return Ok(End::Complied),
                Verdict::Violated(_) if watch.monitor.overflow.is_some() => {
                    return Ok(End::Violated(ViolationKind::overflow()));
                }
                Verdict::Violated(blame) => {
                    return Ok(End::Violated(ViolationKind::of(
                        &self.automaton,
                        &before,
                        &watch.facts,
                        blame,
                    )));
                }
                Verdict::Pending => {}
            }
            if let Some(norm) = patience.step(&self.automaton, &before, &watch.facts) {
                return Ok(End::Starved(norm));
            }
        }
    }
}
