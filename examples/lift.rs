//! A delivery robot takes a lift, and both have deadlines. A lift that misses its deadline gets a
//! second chance if it reports the delay. Two lift controllers both keep the contract, but their
//! scores, which count the missed deadlines, show which one is better.
//!
//! Run with `cargo run --example lift`.

use cdl_test::prelude::*;

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Signal {
    /// The robot asks for the car.
    Call,
    /// The car is there, with its door open.
    Open,
    /// The robot is in the doorway.
    Cross,
    /// The robot is inside, and the door may close.
    Done,
    /// The lift reports that it is late.
    Notify,
}

const HANDOVER: Contract<Signal> = cdl! {
    parties robot(call, cross, done), lift(open, notify);
    /// The door opens within 3 steps of a call.
    clause on_time { must_lift(open) within 3 }
    /// A late lift says so at once, and opens within 3 more steps.
    clause late { must_lift(notify | open) & on_time }
    /// The robot is inside within 3 steps of the door opening.
    clause boards { <!open* ; open & !done> must_robot(done) within 3 }
    /// The door stays open until the robot is inside.
    clause door_held { <open & !done> must_lift(open) }
    /// The robot enters the doorway only after it has seen the door open.
    clause waits_for_door { <!open> must_robot(!cross) }

    once(<call> ((on_time |> late) & boards)) & always(door_held & waits_for_door)
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Robot {
    /// The most steps that the robot needs to get over the sill. More than 2 is a bug.
    slowest_crossing: usize,
    stage: Stage,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Stage {
    Calling,
    Waiting,
    Crossing(usize),
    Inside,
}

impl Moore for Robot {
    type Action = Signal;

    fn output(&self) -> ActionSet<Signal> {
        match self.stage {
            Stage::Calling => [Signal::Call].into(),
            Stage::Waiting => ActionSet::new(),
            Stage::Crossing(_) => [Signal::Cross].into(),
            Stage::Inside => [Signal::Done].into(),
        }
    }

    fn step(&mut self, input: &mut Input<Signal>) {
        self.stage = match self.stage {
            Stage::Waiting if input.attempted(Signal::Open) => {
                Stage::Crossing(1 + input.choose(self.slowest_crossing))
            }
            Stage::Calling | Stage::Waiting => Stage::Waiting,
            Stage::Crossing(1) | Stage::Inside => Stage::Inside,
            Stage::Crossing(steps) => Stage::Crossing(steps - 1),
        };
    }

    fn describe(&self) -> Option<String> {
        Some(format!("{:?}", self.stage))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Lift {
    /// The most steps that the car can need to reach the robot's floor.
    farthest: usize,
    /// The bug, if this is set: the door closes on a timer, as it would for people.
    door_timer: Option<usize>,
    car: Car,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Car {
    Parked,
    Coming { left: usize, spent: usize },
    Open { spent: usize },
}

impl Moore for Lift {
    type Action = Signal;

    fn output(&self) -> ActionSet<Signal> {
        match self.car {
            Car::Coming { spent: 3, .. } => [Signal::Notify].into(),
            Car::Parked | Car::Coming { .. } => ActionSet::new(),
            Car::Open { .. } => [Signal::Open].into(),
        }
    }

    fn step(&mut self, input: &mut Input<Signal>) {
        let travel = |left, spent| {
            if left == 0 { Car::Open { spent: 1 } } else { Car::Coming { left, spent } }
        };
        self.car = match self.car {
            Car::Parked if input.attempted(Signal::Call) => {
                travel(input.choose(self.farthest + 1), 0)
            }
            Car::Coming { left, spent } => travel(left - 1, spent + 1),
            Car::Open { spent }
                if !input.attempted(Signal::Done) && self.door_timer != Some(spent) =>
            {
                Car::Open { spent: spent + usize::from(self.door_timer.is_some()) }
            }
            Car::Parked | Car::Open { .. } => Car::Parked,
        };
    }

    fn describe(&self) -> Option<String> {
        Some(format!("{:?}", self.car))
    }
}

const ROBOT: Robot = Robot { slowest_crossing: 2, stage: Stage::Calling };
const SLOW_ROBOT: Robot = Robot { slowest_crossing: 3, ..ROBOT };
/// A lift that waits half way up the building.
const CENTRAL_LIFT: Lift = Lift { farthest: 2, door_timer: None, car: Car::Parked };
/// A lift that waits wherever it last stopped.
const LAZY_LIFT: Lift = Lift { farthest: 5, ..CENTRAL_LIFT };
const TIMED_LIFT: Lift = Lift { door_timer: Some(3), ..CENTRAL_LIFT };

fn worst_lateness(lift: Lift) -> WorstScore<Signal> {
    assert_keeps!(HANDOVER, robot = ROBOT, lift = lift.clone());
    Checker::new(HANDOVER).worst_score(Party::P1, ROBOT, lift).unwrap()
}

fn main() {
    println!("== A lift that waits half way up ==\n");
    println!("{}\n\n== A lift that waits where it stopped ==\n", worst_lateness(CENTRAL_LIFT));
    println!("{}\n", worst_lateness(LAZY_LIFT));
    println!("== A door on a timer ==\n\n{}\n", check(HANDOVER, ROBOT, TIMED_LIFT));
    println!(
        "== A robot that is slow over the sill ==\n\n{}",
        check(HANDOVER, SLOW_ROBOT, CENTRAL_LIFT)
    );
}

#[test]
fn both_controllers_comply_but_only_one_is_never_late() {
    assert_sound!(HANDOVER);

    assert_eq!(worst_lateness(CENTRAL_LIFT).greatest(), Some(0));
    assert_eq!(worst_lateness(LAZY_LIFT).greatest(), Some(1));
}

#[test]
fn each_side_is_blameless_against_any_partner() {
    assert_keeps!(HANDOVER, robot = ROBOT);
    assert_score_at_most!(HANDOVER, Party::P1, 1, LAZY_LIFT);
}

#[test]
fn a_door_that_closes_on_the_robot_blames_the_lift() {
    let report = check(HANDOVER, ROBOT, TIMED_LIFT);
    assert!(report.blaming(Party::P0).is_none());
    assert!(report.blaming(Party::P1).unwrap().to_string().contains("in clause door_held"));
}

#[test]
fn a_slow_crossing_blames_the_robot() {
    let report = check(HANDOVER, SLOW_ROBOT, CENTRAL_LIFT);
    assert!(report.blaming(Party::P1).is_none());
    assert!(report.blaming(Party::P0).unwrap().to_string().contains("in clause boards"));
}
