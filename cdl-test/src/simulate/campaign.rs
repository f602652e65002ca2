//! Many runs, and the report on them.

use cdl_core::{Action, Party};

use super::overtime::{Ending, MAX_OVERTIME};
use super::played::{End, Played};
use super::replay::Script;
use super::settings::{REPLAY_VARIABLE, SEED_VARIABLE, Settings};
use super::shrink::shrink;
use super::stage::{Keep, Source, Stage};
use crate::agent::{AgentError, AgentFailure};
use crate::doubts::{CoverageTracker, Finding, about_pass};
use crate::judge::patience::MAX_PATIENCE;
use crate::judge::question::QuestionKind;
use crate::judge::step::RawStep;
use crate::judge::{Outcome, SharedAutomaton, share};
use crate::report::{Report, one_at_a_time};
use crate::trace::{Recorder, Run};
use crate::util::text::{counted, indented, test_name};

/// A longer replay string would not fit on a command line, so the seed is given instead.
const MAX_PRINTED_REPLAY: usize = 4000;

pub(crate) struct Campaign<'a, 'm, A> {
    stage: Stage<'a, 'm, A>,
    contract: SharedAutomaton,
    exercised: CoverageTracker,
    runs: usize,
    steps: usize,
    partner_blamed: usize,
    /// The shortest run that ended with nobody to blame.
    unblamed: Option<Vec<RawStep>>,
    /// The longest run, for as long as each is violated.
    longest: Option<Vec<RawStep>>,
}

impl<'a, 'm, A: Action> Campaign<'a, 'm, A> {
    pub fn new(stage: Stage<'a, 'm, A>) -> Self {
        let contract = share(stage.automaton);
        let exercised = CoverageTracker::new(stage.automaton, stage.question.given);
        Self {
            stage,
            contract,
            exercised,
            runs: 0,
            steps: 0,
            partner_blamed: 0,
            unblamed: None,
            longest: Some(Vec::new()),
        }
    }

    pub fn run(mut self, settings: &Settings) -> Report<A> {
        let missing =
            self.stage.partner.as_ref().map(|partner| partner.parties).unwrap_or_default();
        let (seed, replays) = match settings.resolve(self.stage.automaton, missing) {
            Ok(resolved) => resolved,
            Err(problem) => {
                return self.report(Outcome::Incomplete, format!("incomplete: {problem}"));
            }
        };
        for script in &replays {
            let played = self.play(Source::Script(script));
            if self.stage.fails(&played) {
                return self.failure(Source::Script(script), played, "found by the replay", None);
            }
        }
        let (shard, shards) = settings.shard;
        for run in (shard..settings.runs).step_by(shards) {
            // An odd multiplier keeps the runs of nearby seeds apart.
            let run_seed = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(run as u64);
            let ending = match self.stage.out_of_reach {
                _ if settings.steps == 0 => Ending::Cut,
                None => Ending::Settled,
                Some(_) => Ending::SettledButSpans,
            };
            let source = Source::Random { seed: run_seed, steps: settings.steps, ending };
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
                if !again.repeats(&played) {
                    return self.report(
                        Outcome::Incomplete,
                        format!("incomplete: {}", self.divergence(&played, &again)),
                    );
                }
            }
            self.stage.spare = played.steps;
        }
        if self.steps == 0 {
            let text = "incomplete: the simulation took no step: give it `runs` and `steps` above zero, \
                        and no more shards than runs";
            return self.report(Outcome::Incomplete, text.into());
        }
        self.pass(settings, seed, replays.len())
    }

    fn play(&mut self, source: Source<'_>) -> Played {
        let mut played = self.stage.play(source, Keep::Coverage(&mut self.exercised));
        self.runs += 1;
        self.steps += played.len;
        let End::Violated(violation, _) = played.end else {
            self.longest = None;
            return played;
        };
        let is_unblamed =
            violation.blame.is_empty() && self.stage.question.kind == QuestionKind::Blameless;
        self.partner_blamed += usize::from(!is_unblamed);
        let is_longest = self.longest.as_ref().is_some_and(|longest| longest.len() < played.len);
        let is_shortest =
            is_unblamed && self.unblamed.as_ref().is_none_or(|run| run.len() > played.len);
        if (is_longest || is_shortest) && !played.is_whole() {
            played.steps = self.stage.play(source, Keep::Steps).steps;
        }
        if is_longest {
            self.longest = Some(played.steps.clone());
        }
        if is_shortest {
            self.unblamed = Some(played.steps.clone());
        }
        played
    }

    fn report(&self, outcome: Outcome, text: String) -> Report<A> {
        let coverage = self.exercised.clone().coverage(&self.contract);
        Report { outcome, paragraphs: vec![text], ..Report::new(coverage, self.steps) }
    }

    fn pass(&self, settings: &Settings, seed: u64, replays: usize) -> Report<A> {
        let automaton = self.stage.automaton;
        let given = self.stage.question.given;
        let runs = counted(self.runs, "run");
        let steps = counted(self.steps, "step");
        let claim = match &self.stage.partner {
            Some(_) => format!(
                "{} {} not blamed",
                automaton.blame_label(given),
                if given.iter().count() > 1 { "were" } else { "was" }
            ),
            None => "no violation".into(),
        };
        let mut details = vec![self.exercised.clone().coverage(&self.contract).to_string()];
        details.extend((replays > 0).then(|| {
            format!("the replayed {} not fail", if replays == 1 { "run does" } else { "runs do" })
        }));
        details.extend(one_at_a_time(automaton, settings.setup.single(automaton, given)));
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
        let longest = self.longest.as_ref().map(|steps| Run::<A>::judge(&self.contract, steps));
        let mut found = about_pass(automaton, given, &settings.setup, &self.exercised);
        found.extend(longest.as_ref().map(|run| Finding::NoRunGoesOn(&run.trace)));
        if settings.patience.is_none_or(|rounds| rounds > MAX_PATIENCE.max(settings.steps)) {
            let mut duties = automaton
                .eventualities()
                .filter(|&norm| given.contains(automaton.norm(norm).subject));
            found.extend(duties.next().map(Finding::Unchecked));
        }
        found.extend(self.stage.out_of_reach.map(|norm| Finding::Outlasts(norm, MAX_OVERTIME)));
        report.qualify(&found);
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
        let output = |played: &Played, party: Party| {
            played.steps.get(step).map(|step| step.set_of::<A>(party, A::__SLOTS))
        };
        let differing = self
            .stage
            .question
            .given
            .iter()
            .find(|party| output(first, *party) != output(second, *party));
        let party = match (&first.end, &second.end) {
            (End::AgentFailure(fault), _) | (_, End::AgentFailure(fault))
                if first.steps.len().min(second.steps.len()) == step =>
            {
                fault.party
            }
            _ => differing.unwrap_or(self.stage.makers[0].0),
        };
        AgentFailure::new(party, AgentError::Unrepeatable).cause(self.stage.automaton, step)
    }

    /// With a `seed`, the run was a random one, and is shrunk.
    fn failure(
        mut self,
        source: Source<'_>,
        played: Played,
        origin: &str,
        seed: Option<u64>,
    ) -> Report<A> {
        let mut script = Script::new(self.stage.automaton);
        let again = self.stage.play(source, Keep::Script(&mut script));
        if !again.repeats(&played) {
            return self.unrepeatable_failure(&played, &again);
        }
        let played = again;
        let found_len = played.len;
        if matches!(&played.end, End::AgentFailure(fault) if fault.trouble.outcome() != Outcome::Failed)
        {
            return self.failed(&played, Run::judge(&self.contract, &played.steps));
        }
        let (script, played) =
            if seed.is_some() { shrink(&mut self.stage, script, played) } else { (script, played) };
        let contract = self.contract.clone();
        let mut recorder = Recorder::with_agents(&contract);
        let again = self
            .stage
            .play(Source::Script(&script), Keep::States(&mut recorder, played.steps.len()));
        if !again.repeats(&played) {
            return self.unrepeatable_failure(&played, &again);
        }
        let mut report = self.failed(&played, Run::new(&played.steps, recorder.finish()));
        let replay = script.write(self.stage.automaton);
        let setting = match seed {
            Some(seed) if replay.len() > MAX_PRINTED_REPLAY => format!("{SEED_VARIABLE}={seed}"),
            _ => format!("{REPLAY_VARIABLE}={replay}"),
        };
        let test = test_name().map(|name| format!(" -- --exact {name}")).unwrap_or_default();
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
        let mut report = if played.is_whole() {
            self.failed(played, Run::judge(&self.contract, &played.steps))
        } else {
            self.report(
                Outcome::Failed,
                format!("a run failed after {}", counted(played.len, "step")),
            )
        };
        report.paragraphs.push(format!("note: {}", self.divergence(played, again)));
        report
    }

    fn failed(&self, played: &Played, mut run: Run<A>) -> Report<A> {
        if let End::Starved(duty) = &played.end {
            std::sync::Arc::make_mut(&mut run.trace)
                .give_up_on(duty.clone(), self.stage.patience.limit);
        }
        let mut report = match &played.end {
            End::Complied | End::Violated(..) | End::Starved(_) => {
                self.report(Outcome::Failed, run.to_string())
            }
            End::AgentFailure(fault) => {
                let message = fault.message(self.stage.automaton, played.steps.len());
                self.report(fault.trouble.outcome(), run.trace.told_as(&message))
            }
        };
        let question = self.stage.question;
        let blame = run.trace.blame();
        for party in blame.iter() {
            if !question.given.contains(party) || question.accountable(blame).contains(party) {
                report.blaming[party.index()] = Some(run.clone());
            }
        }
        let asked = question.given.iter().map(|party| (party, self.stage.asked[party.index()]));
        report.note_late_answers(question.answering, asked);
        report.counterexample = (report.outcome == Outcome::Failed).then_some(run);
        report
    }
}
