//! Plays one run, at random or from a script.

use cdl_core::__private::description::{Automaton, PARTIES, partner_of};
use cdl_core::__private::monitor::{Facts, RawMonitor, bits_of};
use cdl_core::{Action, Party, Verdict};
use fastrand::Rng;

use super::partner::{Mood, Partner};
use super::script::{Cue, Script};
use crate::agent::{Answers, Draw, Fault, Input, Lean, Moore, Trouble, guarded};
use crate::report::{Exercised, Recorder};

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
    pub steps: Vec<Facts>,
    pub end: Result<Verdict, Fault>,
}

pub(super) struct Stage<'a, 'm, A> {
    pub automaton: Automaton<'a>,
    /// None for the party that `partner` plays.
    pub makers: [Option<Maker<'m, A>>; 2],
    pub partner: Option<Partner<'a>>,
}

struct Actor<'m, A> {
    party: Party,
    agent: Box<dyn Moore<Action = A> + 'm>,
    input: Input<A>,
}

impl<A: Action> Actor<'_, A> {
    /// Moves on from the `last` step, or makes the first choices, and returns the next output.
    fn advance(&mut self, last: Option<&Facts>, answers: &[usize]) -> Result<u64, Trouble> {
        let scene = self.input.scene();
        scene.show(last.unwrap_or(&Facts::NONE), &Facts::NONE);
        scene.tape.draws.extend(answers.iter().map(|&answer| Draw { answer, options: 0 }));
        self.input.run(|input| {
            if last.is_some() {
                self.agent.step(input)
            } else {
                self.agent.choose_start(input)
            }
            bits_of(&self.agent.output())
        })
    }
}

impl<'m, A: Action> Stage<'_, 'm, A> {
    /// Whether the run fails the simulation.
    pub fn fails(&self, played: &Played) -> bool {
        match (&played.end, &self.partner) {
            (Ok(Verdict::Violated(blame)), Some(partner)) => {
                blame.contains(partner_of(partner.party))
            }
            (Ok(Verdict::Violated(_)) | Err(_), _) => true,
            (Ok(_), _) => false,
        }
    }

    pub fn play(&mut self, source: Source<'_>, mut keep: Keep<'_, '_>) -> Played {
        let mut steps = Vec::new();
        let end = self.perform(source, &mut keep, &mut steps);
        Played { steps, end }
    }

    fn cast(&mut self, mut rng: Option<&mut Rng>) -> Result<Vec<Actor<'m, A>>, Fault> {
        let mut actors = Vec::new();
        for (party, maker) in PARTIES.into_iter().zip(&mut self.makers) {
            let Some(maker) = maker else { continue };
            let answers = rng.as_mut().map_or(Answers::Scripted, |rng| {
                Answers::Random(
                    rng.fork(),
                    [Lean::Low, Lean::High, Lean::None][usize::from(rng.u8(..5).min(2))],
                )
            });
            let agent = guarded(maker).map_err(|trouble| Fault { party, trouble })?;
            actors.push(Actor { party, agent, input: Input::new(self.automaton, party, answers) });
        }
        Ok(actors)
    }

    fn perform(
        &mut self,
        source: Source<'_>,
        keep: &mut Keep<'_, '_>,
        steps: &mut Vec<Facts>,
    ) -> Result<Verdict, Fault> {
        let (mut rng, script, len) = match source {
            Source::Random { seed, steps } => (Rng::with_seed(seed), None, steps),
            Source::Script(script) => (Rng::with_seed(0), Some(script), script.cues.len()),
        };
        let mut actors = self.cast(script.is_none().then_some(&mut rng))?;
        let (mut monitor, mut mood) = (RawMonitor::new(self.automaton), Mood::new(&mut rng));
        loop {
            let (step, mut attempts) = (steps.len(), Facts::NONE);
            for actor in &mut actors {
                let (party, index) = (actor.party, actor.party.index());
                let answers = script.map_or(&[][..], |script| &script.answers_before(step)[index]);
                let output = actor.advance(steps.last(), answers);
                if let Keep::Script(kept) = keep {
                    kept.answers_before_mut(step)[index] =
                        actor.input.scene().tape.draws.iter().map(|draw| draw.answer).collect();
                }
                attempts[party] = output.map_err(|trouble| Fault { party, trouble })?;
            }
            if step == len {
                return Ok(Verdict::Pending);
            }
            match (&mut self.partner, script) {
                (Some(partner), Some(script)) => {
                    attempts[partner.party] = script.cues[step].partner
                }
                (Some(partner), None) => {
                    partner.draw(&mut mood, &mut rng, monitor.states(), &mut attempts)
                }
                (None, _) => {}
            }
            match keep {
                Keep::Coverage(exercised) => {
                    exercised.observe(&self.automaton, monitor.states(), &attempts)
                }
                Keep::Script(kept) => {
                    let partner =
                        self.partner.as_ref().map_or(0, |partner| attempts[partner.party]);
                    kept.cues.push(Cue { partner, ..Cue::default() });
                }
                Keep::States(recorder, len) => drop(recorder.record(attempts, |cells| {
                    for actor in actors.iter().filter(|_| Recorder::keeps(step, *len)) {
                        cells[actor.party.index()] =
                            guarded(|| actor.agent.describe()).ok().flatten().unwrap_or_default();
                    }
                })),
            }
            steps.push(attempts);
            if monitor.step(&attempts) != Verdict::Pending {
                return Ok(monitor.verdict());
            }
        }
    }
}
