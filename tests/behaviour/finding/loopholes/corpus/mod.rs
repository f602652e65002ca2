//! Twelve small systems. Each has a correct agent, agents with bugs, a right contract, and slips of it.
//! Party 0 is generated, and party 1 is the agent.

mod protocols;
mod stores;

use std::time::Duration;

use cdl_test::prelude::*;
use cdl_test::{BoundedChecker, Mealy, mealy};

pub type Code<A> = Box<dyn FnMut(&mut Input<A>) -> Vec<A>>;

/// The ways in which a user's test goes slightly wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slip {
    /// The right contract.
    None,
    // In the agent's duties.
    Operator,
    HalfIff,
    Unsolicited,
    Missing,
    OffByOne,
    Id,
    Deadline,
    // In what is tried.
    Assumption,
    Values,
    Bound,
    Glue,
}

/// A contract with its settings.
#[derive(Clone)]
pub struct Trial<A> {
    pub name: &'static str,
    pub slip: Slip,
    pub text: String,
    pub tries: Vec<A>,
    pub one_at_a_time: bool,
    pub bound: usize,
    pub run_length: usize,
    /// The glue never reports an action for which this is true.
    pub forgets: fn(A) -> bool,
}

pub struct System<A> {
    pub name: &'static str,
    pub parties: [&'static str; 2],
    /// Makes the agent with this fault, or the correct one for "".
    pub code: fn(&'static str) -> Code<A>,
    pub faults: &'static [&'static str],
    pub right: Trial<A>,
    pub wrong: Vec<Trial<A>>,
}

pub trait Visitor {
    fn visit<A: Action>(&mut self, system: System<A>);
}

pub const PERIOD: Duration = Duration::from_secs(1);

impl<A: Action> Trial<A> {
    pub fn right(bound: usize, tries: &[A], text: &str) -> Self {
        let (text, tries) = (text.to_owned(), tries.to_vec());
        Self {
            name: "right",
            slip: Slip::None,
            text,
            tries,
            one_at_a_time: false,
            bound,
            run_length: 50,
            forgets: |_| false,
        }
    }

    pub fn slip(&self, slip: Slip, name: &'static str) -> Self {
        Self { slip, name, ..self.clone() }
    }

    pub fn edit(mut self, old: &str, new: &str) -> Self {
        assert!(self.text.contains(old), "{}: no `{old}`", self.name);
        self.text = self.text.replace(old, new);
        self
    }

    /// Leaves out a clause, which takes one line and is not the first conjunct.
    pub fn without(mut self, clause: &str) -> Self {
        let start = format!("clause {clause} ");
        self.text = self
            .text
            .lines()
            .filter(|line| !line.trim().starts_with(&start))
            .collect::<Vec<_>>()
            .join("\n");
        let (rest, main) = self.text.split_at(self.text.rfind("always(").unwrap());
        self.text = rest.to_owned() + &main.replacen(&format!(" & {clause}"), "", 1);
        self
    }

    pub fn assuming(self, rule: &str) -> Self {
        self.edit("always(", &format!("always({rule} & "))
    }

    pub fn trying(self, tries: &[A]) -> Self {
        Self { tries: tries.to_vec(), ..self }
    }

    pub fn one_at_a_time(self) -> Self {
        Self { one_at_a_time: true, ..self }
    }

    pub fn cut_to(self, steps: usize) -> Self {
        Self { bound: steps, run_length: steps, ..self }
    }

    pub fn forgetting(self, forgets: fn(A) -> bool) -> Self {
        Self { forgets, ..self }
    }
}

impl<A: Action> System<A> {
    pub fn trials(&self) -> impl Iterator<Item = &Trial<A>> {
        std::iter::once(&self.right).chain(&self.wrong)
    }

    pub fn agent(&self, trial: &Trial<A>, fault: &'static str) -> impl Mealy<Action = A> + use<A> {
        let (mut code, forgets) = ((self.code)(fault), trial.forgets);
        mealy(move |input| code(input).into_iter().filter(move |&action| !forgets(action)))
    }

    pub fn bounded<'a>(
        &self,
        trial: &Trial<A>,
        contract: Contract<'a, A>,
    ) -> BoundedChecker<'a, A> {
        let checker = Checker::new(contract).trying(trial.tries.iter().copied()).period(PERIOD);
        if trial.one_at_a_time { checker.one_at_a_time(self.parties[0]) } else { checker }
            .bounded(trial.bound)
    }

    pub fn simulator<'a>(&self, trial: &Trial<A>, contract: Contract<'a, A>) -> Simulator<'a, A> {
        let simulator = Simulator::new(contract).trying(trial.tries.iter().copied()).period(PERIOD);
        let simulator = simulator.runs(100).steps(trial.run_length);
        if trial.one_at_a_time { simulator.one_at_a_time(self.parties[0]) } else { simulator }
    }
}

/// The actions whose conditions hold.
pub fn those<A, const N: usize>(actions: [(bool, A); N]) -> Vec<A> {
    actions.into_iter().filter_map(|(is_made, action)| is_made.then_some(action)).collect()
}

pub fn each(visitor: &mut impl Visitor) {
    visitor.visit(stores::rpc());
    visitor.visit(stores::fifo());
    visitor.visit(stores::cache());
    visitor.visit(stores::lease());
    visitor.visit(stores::limiter());
    visitor.visit(protocols::retry());
    visitor.visit(protocols::heartbeat());
    visitor.visit(protocols::registers());
    visitor.visit(protocols::stage());
    visitor.visit(protocols::breaker());
    visitor.visit(protocols::arbiter());
    visitor.visit(protocols::receiver());
}
