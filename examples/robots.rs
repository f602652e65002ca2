//! The example from the paper that cdl's language comes from: two robots in a factory charge, find a
//! product, lift it together and put it on a shelf.
//!
//! An action here succeeds only if both robots attempt it in the same step. `O_p(a)` obliges them to do
//! `a` together, and `P_p(a)` permits `p` to do `a`, so the other robot must join in if `p` tries.
//!
//! Run with `cargo run --example robots`.

use cdl_test::prelude::*;

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Act {
    Charge,
    DetectProd,
    Lift,
    PutOnShelf,
}

const SHIFT: Contract<Act> = cdl! {
    parties lifter, helper;
    /// A robot that wants to charge may do so.
    clause permit_charge { P_lifter(charge) & P_helper(charge) }
    /// A robot that fails to lift gets one more chance.
    clause lift(p) { O_p(lift) |> O_p(lift) }
    clause detect_and_lift(p) { <detect_prod_p> lift(p) }
    /// Both put the product on the shelf.
    clause shelve { O_lifter(put_on_shelf) & O_helper(put_on_shelf) }

    rec X. permit_charge ; detect_and_lift(lifter) & detect_and_lift(helper) ; shelve ; X
};

/// The robot that leads the work. It keeps trying to lift until the helper joins in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Lifter {
    Charging,
    Scanning,
    Lifting,
    Shelving,
}

impl Moore for Lifter {
    type Action = Act;

    fn output(&self) -> ActionSet<Act> {
        match self {
            Self::Charging => [Act::Charge].into(),
            Self::Scanning => [Act::DetectProd].into(),
            Self::Lifting => [Act::Lift].into(),
            Self::Shelving => [Act::PutOnShelf].into(),
        }
    }

    fn step(&mut self, input: &mut Input<Act>) {
        *self = match self {
            Self::Charging => Self::Scanning,
            Self::Lifting if input.attempted(Act::Lift) => Self::Shelving,
            Self::Scanning | Self::Lifting => Self::Lifting,
            Self::Shelving => Self::Charging,
        };
    }
}

/// The other robot. It drives over when the lifter has found a product.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Helper {
    /// The most steps that the helper can need to drive over.
    slowness: usize,
    task: Task,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Task {
    Charging,
    Waiting,
    Driving(usize),
    Lifting,
    Shelving,
}

impl Moore for Helper {
    type Action = Act;

    fn output(&self) -> ActionSet<Act> {
        match self.task {
            Task::Charging => [Act::Charge].into(),
            Task::Waiting | Task::Driving(_) => ActionSet::new(),
            Task::Lifting => [Act::Lift].into(),
            Task::Shelving => [Act::PutOnShelf].into(),
        }
    }

    fn step(&mut self, input: &mut Input<Act>) {
        let drive = |steps| if steps == 0 { Task::Lifting } else { Task::Driving(steps) };
        self.task = match self.task {
            Task::Waiting if input.attempted(Act::DetectProd) => {
                drive(input.choose(self.slowness + 1))
            }
            Task::Charging | Task::Waiting => Task::Waiting,
            Task::Driving(steps) => drive(steps - 1),
            Task::Lifting => Task::Shelving,
            Task::Shelving => Task::Charging,
        };
    }

    fn describe(&self) -> Option<String> {
        Some(format!("{:?}", self.task))
    }
}

const LIFTER: Lifter = Lifter::Charging;

fn helper(slowness: usize) -> Helper {
    Helper { slowness, task: Task::Charging }
}

/// The helper never detects a product, so `lift(helper)` never applies. `allow` says that this is
/// intended, because cdl would otherwise report that the rule was not tested.
fn led_by_the_lifter() -> Checker<'static, Act> {
    Checker::new(SHIFT).allow("lift")
}

fn main() -> Result<(), AnalysisError> {
    println!("== A prompt helper ==\n\n{}\n", led_by_the_lifter().check(LIFTER, helper(0)));
    println!(
        "== A helper that can be one step late ==\n\n{}\n",
        led_by_the_lifter().check(LIFTER, helper(1))
    );
    println!("{}\n", Checker::new(SHIFT).worst_score(Party::P1, LIFTER, helper(1))?);
    println!("== A helper that can be two steps late ==\n\n{}", check(SHIFT, LIFTER, helper(2)));
    Ok(())
}

#[test]
fn a_prompt_helper_makes_no_mistake() {
    assert_score_at_most!(led_by_the_lifter(), Party::P1, 0, LIFTER, helper(0));
}

#[test]
fn one_step_late_complies_through_the_reparation() {
    assert_complies!(led_by_the_lifter(), LIFTER, helper(1));
    let worst = Checker::new(SHIFT).worst_score(Party::P1, LIFTER, helper(1)).unwrap();
    assert_eq!(worst.greatest(), None);
}

#[test]
fn two_steps_late_is_blamed() {
    let report = check(SHIFT, LIFTER, helper(2));
    let run = report.counterexample().unwrap();
    assert_eq!(run.verdict(), Verdict::Violated(Party::P1.into()));
    assert_eq!((run.steps().len(), run.score(Party::P1)), (4, 2));
}

#[test]
fn the_contract_is_sound() {
    assert_sound!(SHIFT);
}
