//! `eventually` and `assuming`: who is blamed for starvation or deadlock, and how reports show it.

use cdl_test::prelude::*;
use insta::assert_snapshot;

use crate::support::{Act, agent, assert_ends, assert_says, contract, idle, only_if};

const SERVED: &str = "parties client(a), server(b);
    /// Each request is served.
    clause served { <a> eventually must_server(b) }
    always(served)";

#[test]
fn a_loop_that_rests_on_a_free_choice() {
    let moody = agent(|state| only_if(Act::B, state == 1), |_, input| input.flip().into());
    let report = Checker::new(contract(SERVED)).with("server", moody).check();
    assert_snapshot!(report);
    assert_says(report.to_html(), &["class=\"loop\""]);
}

#[test]
fn a_deadlock_lists_each_duty_and_its_excuse() {
    let circle = contract::<Act>(
        "parties left(a), right(b);
        always(eventually must_left(a) assuming b & eventually must_right(b) assuming a)",
    );
    assert_snapshot!(Checker::new(circle).with("left", idle()).with("right", idle()).check());
}

#[test]
fn the_released_checks_see_starvation_too() {
    let (served, asking) = (contract(SERVED), agent(|_| [Act::A].into(), |_, _| 0));
    assert!(check(served, asking, idle()).blaming(Party::P1).unwrap().loop_start().is_some());
    assert!(check_alone(served, Party::P1, idle()).blaming(Party::P1).is_some());
}

#[test]
fn a_long_loop_is_found_and_a_search_cut_short_is_no_pass() {
    let (served, counting) =
        (contract::<Act>(SERVED), agent(|_| ActionSet::new(), |count, _| (count + 1) % 20_000));
    let report = Checker::new(served).with("server", counting).check();
    let run = report.counterexample().unwrap();
    assert_eq!(run.steps().len() - run.loop_start().unwrap(), 20_000);
    let report = Checker::new(served).max_states(1000).with("server", counting).check();
    assert_ends(&report, Outcome::Incomplete, &["max_states"]);
}

#[test]
fn an_audit_lists_what_is_open_at_its_end() {
    let open = contract::<Act>(
        "parties client(a, c), server(b);
        always(<a> eventually must_server(b) & <a> must_client(c) within 9)",
    );
    let audit =
        audit_reader(open, &b"time,a,b,c\n0,0,0,0\n5,1,0,0\n10,0,0,0\n15,0,0,0\n"[..]).unwrap();
    assert_eq!(audit.owing().iter().count(), 2);
    assert_snapshot!(audit);
}

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Bus {
    Read,
    TakesRead,
    Write,
    TakesWrite,
    Reset,
}

/// A contract between a DMA engine that must write before it can read more, and a memory that may
/// refuse writes during a read burst. Each argument is the `assuming` part of that party's duty.
fn dma_contract(dma_may_wait: &str, memory_may_wait: &str) -> OwnedContract<Bus> {
    compile(&format!("
        parties dma(takes_read, write), memory(read, takes_write), board(reset);
        clause reads {{ <read & !takes_read> eventually must_dma(takes_read) {dma_may_wait} }}
        clause writes {{ <write & !takes_write> eventually must_memory(takes_write) {memory_may_wait} }}
        always((reads & writes) unless reset)")).unwrap()
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Dma {
    held: u8,
}

impl Moore for Dma {
    type Action = Bus;
    fn output(&self) -> ActionSet<Bus> {
        ActionSet::new().with(Bus::TakesRead, self.held < 2).with(Bus::Write, self.held > 0)
    }
    fn step(&mut self, input: &mut Input<Bus>) {
        let (came, went) = (
            self.held < 2 && input.attempted(Bus::Read),
            self.held > 0 && input.attempted(Bus::TakesWrite),
        );
        self.held = self.held + u8::from(came) - u8::from(went);
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Memory {
    finishes_bursts: bool,
    left: u8,
    writes_now: bool,
}

fn memory(finishes_bursts: bool) -> Memory {
    Memory { finishes_bursts, left: 4, writes_now: false }
}

impl Moore for Memory {
    type Action = Bus;
    fn output(&self) -> ActionSet<Bus> {
        let takes = self.left == 0 || (self.writes_now && !self.finishes_bursts);
        ActionSet::new().with(Bus::Read, self.left > 0).with(Bus::TakesWrite, takes)
    }
    fn step(&mut self, input: &mut Input<Bus>) {
        self.writes_now = !self.writes_now;
        self.left -= u8::from(self.left > 0 && input.attempted(Bus::TakesRead));
    }
}

fn pair(contract: &OwnedContract<Bus>, finishes_bursts: bool) -> Report<Bus> {
    Checker::new(contract.as_contract())
        .with("dma", Dma { held: 0 })
        .with("memory", memory(finishes_bursts))
        .check()
}

#[test]
fn with_no_excuse_both_are_blamed() {
    let report = pair(&dma_contract("", ""), true);
    assert!(report.blaming(Party::P0).is_some() && report.blaming(Party::P1).is_some());
    assert!(report.counterexample().unwrap().loop_start().is_some());
    assert_eq!(pair(&dma_contract("", ""), false).outcome(), Outcome::Passed);
}

#[test]
fn the_contract_says_who_may_wait_for_whom() {
    let owned = dma_contract("assuming takes_write", "");
    let report = pair(&owned, true);
    assert_eq!(report.counterexample().unwrap().verdict(), Verdict::Violated(Party::P1.into()));
    assert_keeps!(owned.as_contract(), dma = Dma { held: 0 });
    assert_keeps!(owned.as_contract(), memory = memory(false));
    let alone = Checker::new(owned.as_contract()).with("memory", memory(true)).check();
    assert!(alone.blaming(Party::P1).is_some());
}

#[test]
fn excuses_in_a_circle_are_a_deadlock() {
    let owned = dma_contract("assuming takes_write", "assuming takes_read");
    let report = pair(&owned, true);
    assert!(report.outcome() == Outcome::Failed && report.is_deadlock());
    assert_eq!(report.counterexample().unwrap().verdict(), Verdict::Violated(Blame::default()));
}

#[test]
fn a_party_may_not_excuse_itself() {
    let owned = dma_contract("assuming takes_write", "assuming (write & takes_write)");
    let report = Checker::new(owned.as_contract()).with("memory", memory(false)).check();
    assert_eq!((report.outcome(), report.doubts().len()), (Outcome::Passed, 1));
}

#[test]
fn a_simulation_needs_patience() {
    let owned = dma_contract("assuming takes_write", "");
    let simulator = || Simulator::new(owned.as_contract());
    assert!(!simulator().with("memory", || memory(false)).run().doubts().is_empty());
    assert_keeps!(simulator().patience(20), memory = || memory(false));
    let report = simulator()
        .patience(20)
        .with("dma", || Dma { held: 0 })
        .with("memory", || memory(true))
        .run();
    assert!(report.blaming(Party::P1).is_some() && report.blaming(Party::P0).is_none());
}
