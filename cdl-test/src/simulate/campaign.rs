//! Many runs, and the report on them.

use cdl_core::__private::description::{PARTIES, partner_of};
use cdl_core::__private::monitor::Facts;
use cdl_core::{Action, Party, Verdict};

use super::script::Script;
use super::shrink::shrink;
use super::stage::{Keep, Played, Source, Stage};
use super::{REPLAY_VARIABLE, SEED_VARIABLE, Settings};
use crate::agent::{Fault, Trouble};
use crate::report::{Exercised, Outcome, Recorder, Report, Run, Shared, counted, indented, share};

/// A longer replay string would not fit on a command line, so the seed is given instead.
const MAX_PRINTED_REPLAY: usize = 4000;

pub(super) struct Campaign<'a, 'm, A> {
    stage: Stage<'a, 'm, A>,
    contract: Shared,
    exercised: Exercised,
    runs: usize,
    steps: usize,
    partner_blamed: usize,
    /// The shortest run that ended with nobody to blame.
    unblamed: Option<Vec<Facts>>,
}

impl<'a, 'm, A: Action> Campaign<'a, 'm, A> {
    pub fn new(stage: Stage<'a, 'm, A>) -> Self {
        let (contract, exercised) = (share(stage.automaton), Exercised::new(stage.automaton));
        Self { stage, contract, exercised, runs: 0, steps: 0, partner_blamed: 0, unblamed: None }
    }

    pub fn run(mut self, settings: &Settings) -> Report<A> {
        let (seed, replay) = match settings.resolve(self.stage.automaton) {
            Ok(resolved) => resolved,
            Err(problem) => {
                return self.report(Outcome::Incomplete, format!("incomplete: {problem}"));
            }
        };
        if let Some(script) = &replay {
            let played = self.play(Source::Script(script));
            if self.stage.fails(&played) {
                return self.failure(Source::Script(script), played, "found by the replay", None);
            }
        }
        let (shard, shards) = settings.shard;
        for run in (shard..settings.runs).step_by(shards) {
            // An odd multiplier keeps the runs of nearby seeds apart.
            let run_seed = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(run as u64);
            let source = Source::Random { seed: run_seed, steps: settings.steps };
            let played = self.play(source);
            if self.stage.fails(&played) {
                return self.failure(
                    source,
                    played,
                    &format!("found in run {run} of seed {seed}"),
                    Some(seed),
                );
            } else if run == shard || run + shards >= settings.runs {
                let again = self.stage.play(source, Keep::Coverage(&mut self.exercised));
                if again != played {
                    return self.report(Outcome::Incomplete, self.divergence(&played, &again));
                }
            }
        }
        if self.steps == 0 {
            let text = "incomplete: the simulation took no step: give it `runs` and `steps` above zero, \
                        and no more shards than runs";
            return self.report(Outcome::Incomplete, text.into());
        }
        self.pass(seed, replay.is_some())
    }

    fn play(&mut self, source: Source<'_>) -> Played {
        let played = self.stage.play(source, Keep::Coverage(&mut self.exercised));
        (self.runs, self.steps) = (self.runs + 1, self.steps + played.steps.len());
        match played.end {
            Ok(Verdict::Violated(blame)) if !blame.is_empty() => self.partner_blamed += 1,
            Ok(Verdict::Violated(_))
                if self.unblamed.as_ref().is_none_or(|run| run.len() > played.steps.len()) =>
            {
                self.unblamed = Some(played.steps.clone());
            }
            _ => {}
        }
        played
    }

    fn report(&self, outcome: Outcome, text: String) -> Report<A> {
        let coverage = self.exercised.clone().coverage(&self.contract);
        Report { outcome, paragraphs: vec![text], ..Report::new(coverage, self.steps) }
    }

    fn pass(&self, seed: u64, replayed: bool) -> Report<A> {
        let automaton = self.stage.automaton;
        let (runs, steps) = (counted(self.runs, "run"), counted(self.steps, "step"));
        let claim = match &self.stage.partner {
            Some(partner) => {
                format!("{} was not blamed", automaton.party_label(partner_of(partner.party)))
            }
            None => "no violation".into(),
        };
        let mut details = vec![self.exercised.clone().coverage(&self.contract).to_string()];
        details.extend(replayed.then(|| "the replayed run does not fail".into()));
        if self.partner_blamed > 0 {
            details.push(format!(
                "{} ended early, with the partner blamed",
                counted(self.partner_blamed, "run")
            ));
        }
        let details = indented(&details.join("\n"));
        let text = format!(
            "passed: {claim} in {runs} of {steps} in all, from seed {seed}. This is no proof.\n{details}"
        );
        let mut report = self.report(Outcome::Passed, text);
        report.paragraphs.extend(
            self.unblamed
                .as_ref()
                .map(|steps| Run::<A>::judge(&self.contract, steps).unblamed_note()),
        );
        report
    }

    /// Says where two plays of one run part.
    fn divergence(&self, first: &Played, second: &Played) -> String {
        let step = first.steps.iter().zip(&second.steps).take_while(|(a, b)| a == b).count();
        let output =
            |played: &Played, party: Party| played.steps.get(step).map(|attempts| attempts[party]);
        let mut agents =
            PARTIES.into_iter().filter(|party| self.stage.makers[party.index()].is_some());
        let differing = agents.find(|party| output(first, *party) != output(second, *party));
        let faulty = [first, second].into_iter().find_map(|played| played.end.as_ref().err());
        let party = match faulty {
            Some(fault) if first.steps.len().min(second.steps.len()) == step => fault.party,
            _ => differing.unwrap_or(PARTIES[usize::from(self.stage.makers[0].is_none())]),
        };
        Fault { party, trouble: Trouble::Unrepeatable }.message(self.stage.automaton, step)
    }

    /// With a `seed`, the run was a random one, and is shrunk.
    fn failure(
        mut self,
        source: Source<'_>,
        played: Played,
        origin: &str,
        seed: Option<u64>,
    ) -> Report<A> {
        let mut script = Script::default();
        let again = self.stage.play(source, Keep::Script(&mut script));
        if again != played {
            return self.unrepeatable_failure(&played, &again);
        }
        let found_len = played.steps.len();
        let is_fault = played
            .end
            .as_ref()
            .err()
            .is_none_or(|fault| fault.trouble.outcome() == Outcome::Failed);
        if !is_fault {
            return self.failed(&played, Run::judge(&self.contract, &played.steps));
        }
        let (script, played) =
            if seed.is_some() { shrink(&mut self.stage, script, played) } else { (script, played) };
        let contract = self.contract.clone();
        let mut recorder = Recorder::new(&contract);
        let again = self
            .stage
            .play(Source::Script(&script), Keep::States(&mut recorder, played.steps.len()));
        if again != played {
            return self.unrepeatable_failure(&played, &again);
        }
        let mut report =
            self.failed(&played, Run::new(&played.steps, recorder.finish_with_agents()));
        let replay = script.write(self.stage.automaton);
        let setting = match seed {
            Some(seed) if replay.len() > MAX_PRINTED_REPLAY => format!("{SEED_VARIABLE}={seed}"),
            _ => format!("{REPLAY_VARIABLE}={replay}"),
        };
        let test = crate::assert::test_name()
            .map(|name| format!(" -- --exact {name}"))
            .unwrap_or_default();
        let shrunk = if found_len > played.steps.len() {
            format!(", and shrunk from {found_len} steps")
        } else {
            String::new()
        };
        report
            .paragraphs
            .push(format!("{origin}{shrunk}. To replay it:\n  {setting} cargo test{test}"));
        Report { replay: Some(replay), ..report }
    }

    /// The failure did happen, so it stands, though it cannot be shrunk or replayed.
    fn unrepeatable_failure(&self, played: &Played, again: &Played) -> Report<A> {
        let mut report = self.failed(played, Run::judge(&self.contract, &played.steps));
        report.paragraphs.push(self.divergence(played, again).replacen("incomplete", "note", 1));
        report
    }

    fn failed(&self, played: &Played, run: Run<A>) -> Report<A> {
        let mut report = match &played.end {
            Ok(_) => self.report(Outcome::Failed, run.to_string()),
            Err(fault) => {
                let message = fault.message(self.stage.automaton, played.steps.len());
                self.report(fault.trouble.outcome(), run.trace.told_as(&message))
            }
        };
        report.blaming = PARTIES.map(|party| run.trace.blames(party).then(|| run.clone()));
        report.counterexample = (report.outcome == Outcome::Failed).then_some(run);
        report
    }
}
