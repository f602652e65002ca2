//! Makes a failing run shorter and plainer, for as long as it fails in the same way.

use std::mem::discriminant;
use std::time::{Duration, Instant};

use cdl_core::{Action, Verdict};

use super::script::Script;
use super::stage::{Keep, Played, Source, Stage};

/// Shrinking ends after this many steps, besides a few plays of the whole run.
const MAX_STEPS: usize = 1_000_000;
/// It also ends after this time, for slow agents.
const MAX_TIME: Duration = Duration::from_secs(30);
/// In a run this short, every stretch of steps is tried for removal.
const SHORT: usize = 48;
/// Random runs that look for a shorter failure of another shape.
const FRESH_STARTS: u64 = 200;

struct Shrinker<'s, 'a, 'm, A> {
    stage: &'s mut Stage<'a, 'm, A>,
    script: Script,
    played: Played,
    steps_left: usize,
    started: Instant,
}

pub(super) fn shrink<A: Action>(
    stage: &mut Stage<'_, '_, A>,
    script: Script,
    played: Played,
) -> (Script, Played) {
    let steps_left = MAX_STEPS + 20 * script.cues.len();
    let mut shrinker = Shrinker { stage, script, played, steps_left, started: Instant::now() };
    loop {
        let before = shrinker.script.clone();
        shrinker.drop_steps();
        shrinker.merge_steps();
        shrinker.simplify();
        if shrinker.script == before {
            for seed in 0..FRESH_STARTS {
                shrinker
                    .attempt(Source::Random { seed, steps: before.cues.len().saturating_sub(1) });
            }
        }
        if shrinker.script == before {
            return (shrinker.script, shrinker.played);
        }
    }
}

/// Smaller is simpler. Every accepted change lowers it, so shrinking ends.
fn size(script: &Script, played: &Played) -> (usize, usize, u64, u128) {
    let blamed =
        if let Ok(Verdict::Violated(blame)) = played.end { blame.iter().count() } else { 0 };
    let attempts = script.cues.iter().map(|cue| u64::from(cue.partner.count_ones())).sum();
    let answers = (0..=script.cues.len()).flat_map(|step| script.answers_before(step)).flatten();
    (script.cues.len(), blamed, attempts, answers.map(|&answer| answer as u128).sum())
}

impl<A: Action> Shrinker<'_, '_, '_, A> {
    fn is_spent(&self) -> bool {
        self.steps_left == 0 || self.started.elapsed() > MAX_TIME
    }

    /// Takes the run if it fails alike and is simpler.
    fn attempt(&mut self, source: Source<'_>) -> bool {
        if self.is_spent() {
            return false;
        }
        let mut script = Script::default();
        let played = self.stage.play(source, Keep::Script(&mut script));
        self.steps_left =
            self.steps_left.saturating_sub(1 + played.steps.len().max(self.script.cues.len() / 4));
        let alike = match (&played.end, &self.played.end) {
            (Err(new), Err(old)) => {
                new.party == old.party && discriminant(&new.trouble) == discriminant(&old.trouble)
            }
            (Ok(new), Ok(old)) => {
                self.stage.fails(&played) && (new == old || self.stage.partner.is_some())
            }
            _ => false,
        };
        let better = alike && size(&script, &played) < size(&self.script, &self.played);
        if better {
            (self.script, self.played) = (script, played);
        }
        better
    }

    fn edit(&mut self, change: impl FnOnce(&mut Script)) -> bool {
        if self.is_spent() {
            return false;
        }
        let mut candidate = self.script.clone();
        change(&mut candidate);
        candidate != self.script && self.attempt(Source::Script(&candidate))
    }

    fn drop_steps(&mut self) {
        let mut width = self.script.cues.len();
        while width > 0 {
            let mut start = 0;
            while start + width <= self.script.cues.len() && !self.is_spent() {
                if !self.edit(|script| drop(script.cues.drain(start..start + width))) {
                    start += if self.script.cues.len() <= SHORT { 1 } else { width.div_ceil(2) };
                }
            }
            width =
                (if width <= SHORT { width - 1 } else { width / 2 }).min(self.script.cues.len());
        }
    }

    /// Lets one step do the work of two, as when answers add up.
    fn merge_steps(&mut self) {
        let mut step = 1;
        while step < self.script.cues.len() && !self.is_spent() {
            let merged = self.edit(|script| {
                let later = script.cues.remove(step);
                let earlier = &mut script.cues[step - 1];
                earlier.partner |= later.partner;
                for (answers, more) in earlier.answers.iter_mut().zip(later.answers) {
                    answers
                        .iter_mut()
                        .zip(more)
                        .for_each(|(answer, more)| *answer = answer.saturating_add(more));
                }
            });
            step += usize::from(!merged);
        }
    }

    fn simplify(&mut self) {
        let all = self.script.cues.iter().fold(0, |bits, cue| bits | cue.partner);
        let masks =
            || (0..64).map(|position| 1_u64 << position).filter(move |mask| all & mask != 0);
        for mask in masks() {
            self.edit(|script| script.cues.iter_mut().for_each(|cue| cue.partner &= !mask));
        }
        let mut step = 0;
        while step <= self.script.cues.len() && !self.is_spent() {
            for mask in masks() {
                if self.script.cues.get(step).is_some_and(|cue| cue.partner & mask != 0) {
                    self.edit(|script| script.cues[step].partner &= !mask);
                }
            }
            for party in 0..2 {
                let mut index = 0;
                while self.lower_answer(step, party, index).is_some() {
                    index += 1;
                }
            }
            step += 1;
        }
    }

    /// Tries zero, and then halves the distance. Returns `None` if there is no such answer.
    fn lower_answer(&mut self, step: usize, party: usize, index: usize) -> Option<()> {
        let answer = |script: &Script| {
            (step <= script.cues.len())
                .then(|| script.answers_before(step)[party].get(index).copied())?
        };
        let mut cut = answer(&self.script)?;
        while cut > 0 {
            let lower = answer(&self.script)?.saturating_sub(cut);
            if !self.edit(|script| script.answers_before_mut(step)[party][index] = lower) {
                cut /= 2;
            }
        }
        Some(())
    }
}
