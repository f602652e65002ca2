//! Makes a failing run shorter and plainer, for as long as it fails in the same way.

use std::time::{Duration, Instant};

use cdl_core::__private::description::common;
use cdl_core::__private::monitor::{ABSENT, Fact, Facts};
use cdl_core::Action;

use super::overtime::Ending;
use super::played::{End, Played};
use super::replay::Script;
use super::stage::{Keep, Source, Stage};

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
    /// How the run that was found ended. Each simpler one must end alike.
    found: End,
    steps_left: usize,
    started: Instant,
}

pub(super) fn shrink<A: Action>(
    stage: &mut Stage<'_, '_, A>,
    script: Script,
    played: Played,
) -> (Script, Played) {
    let steps_left = MAX_STEPS + 20 * script.cues.len();
    let mut shrinker = Shrinker {
        stage,
        script,
        found: played.end.clone(),
        played,
        steps_left,
        started: Instant::now(),
    };
    loop {
        let before = shrinker.script.clone();
        shrinker.drop_steps();
        shrinker.merge_steps();
        shrinker.simplify();
        shrinker.lower_values();
        if shrinker.script == before {
            for seed in 0..FRESH_STARTS {
                shrinker.attempt(Source::Random {
                    seed,
                    steps: before.cues.len().saturating_sub(1),
                    ending: Ending::Cut,
                });
            }
        }
        if shrinker.script == before {
            return (shrinker.script, shrinker.played);
        }
    }
}

/// Smaller is simpler. Every accepted change lowers it, so shrinking ends.
fn size(script: &Script, played: &Played) -> (usize, usize, usize, u128) {
    let blamed = if let End::Violated(violation, _) = played.end {
        violation.blame.iter().count()
    } else {
        0
    };
    let attempts = script.cues.iter().map(|cue| cue.missing.attempts.len()).sum();
    let answers = (0..=script.cues.len()).flat_map(|step| script.answers_before(step)).flatten();
    let values =
        script.cues.iter().flat_map(|cue| cue.missing.values()).map(|value| value.1.unsigned_abs());
    (script.cues.len(), blamed, attempts, answers.map(|&answer| answer as u128).chain(values).sum())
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
        let mut script = Script::new(self.stage.automaton);
        let played = self.stage.play(source, Keep::Script(&mut script));
        if !self
            .stage
            .partner
            .as_ref()
            .is_none_or(|partner| played.steps.iter().all(|step| partner.may_take(step)))
        {
            return false;
        }
        self.steps_left =
            self.steps_left.saturating_sub(1 + played.steps.len().max(self.script.cues.len() / 4));
        let alike = match (&played.end, &self.found) {
            (End::AgentFailure(new), End::AgentFailure(old)) => {
                new.party == old.party && new.trouble.is_like(&old.trouble)
            }
            (End::Violated(new, new_culprits), End::Violated(old, old_culprits)) => {
                let given = self.stage.question.given;
                let breaks_the_same = new_culprits == old_culprits
                    || new_culprits.iter().any(|norm| old_culprits.contains(norm));
                self.stage.fails(&played)
                    && breaks_the_same
                    && common(new.blame, given) == common(old.blame, given)
            }
            (End::Starved(new), End::Starved(old)) => new == old,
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
                let earlier = script.cue_mut(step - 1);
                // The later value replaces the earlier whole, since a mix of fields may not be allowed.
                let kept = !later.missing.attempts;
                earlier.missing = earlier.missing.part(kept, kept);
                earlier.missing.add(&later.missing);
                for (answers, more) in earlier.answers.iter_mut().zip(&later.answers) {
                    answers
                        .iter_mut()
                        .zip(more)
                        .for_each(|(answer, &more)| *answer = answer.saturating_add(more));
                }
            });
            step += usize::from(!merged);
        }
    }

    fn simplify(&mut self) {
        let all = self.script.cues.iter().fold(Facts::NONE, |all, cue| all | cue.missing.attempts);
        for fact in all.iter() {
            self.edit(|script| {
                (0..script.cues.len())
                    .for_each(|step| script.cue_mut(step).missing.set(fact, ABSENT))
            });
        }
        let mut step = 0;
        while step <= self.script.cues.len() && !self.is_spent() {
            for fact in all.iter() {
                if self.script.cues.get(step).is_some_and(|cue| cue.missing.attempts.contains(fact))
                {
                    self.edit(|script| script.cue_mut(step).missing.set(fact, ABSENT));
                }
            }
            for party in 0..self.script.start.len() {
                let mut index = 0;
                while self.lower_answer(step, party, index).is_some() {
                    index += 1;
                }
            }
            step += 1;
        }
    }

    /// Lowers each value wherever it stands, since a held word must stay the same, and then alone.
    fn lower_values(&mut self) {
        let mut step = 0;
        while let Some(cue) = self.script.cues.get(step).filter(|_| !self.is_spent()).cloned() {
            for &(fact, _) in cue.missing.values() {
                self.lower_value(step, fact, true);
                self.lower_value(step, fact, false);
            }
            step += 1;
        }
    }

    fn lower_value(&mut self, step: usize, fact: Fact, everywhere: bool) -> Option<()> {
        let value = |script: &Script| {
            Some(script.cues.get(step)?.missing.get(fact)).filter(|&value| value != ABSENT)
        };
        let lower = |shrinker: &mut Self, from: i128, to: i128| {
            let cues = &shrinker.script.cues;
            let steps = if everywhere { 0..cues.len() } else { step..step + 1 };
            let steps: Vec<usize> =
                steps.filter(|&at| cues[at].missing.get(fact) == from).collect();
            steps.iter().all(|&at| shrinker.stage.allows(fact, to, &cues[at].missing))
                && shrinker.edit(|script| {
                    steps.iter().for_each(|&at| script.cue_mut(at).missing.set(fact, to))
                })
        };
        for small in 0..4 {
            let from = value(&self.script)?;
            if from.abs() <= small || lower(self, from, small) {
                return None;
            }
        }
        let mut cut = value(&self.script)? / 2;
        while cut != 0 {
            let from = value(&self.script)?;
            if !lower(self, from, from - cut) {
                cut /= 2;
            }
        }
        Some(())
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
