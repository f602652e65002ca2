//! Broken arbiters and mistaken contracts for them, none of which may pass `assert_keeps!`.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use cdl_test::prelude::*;

use super::{fails_with, plays};

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Sig {
    ReqA,
    ReqB,
    GrantA,
    GrantB,
}

const ARBITER: Contract<Sig> = cdl! {
    parties clients(req_a, req_b), arbiter(grant_a, grant_b);
    let PATIENCE = 3;
    let both_granted = grant_a & grant_b;
    clause exclusive { must_arbiter(!both_granted) }
    clause held(req, grant) { <req & !grant> must_clients(req) through grant }
    clause served(req, grant) { <req & !grant> must_arbiter(grant) within PATIENCE }
    clause client(req, grant) { held(req, grant) & served(req, grant) }
    once(must_arbiter(!grant_a & !grant_b))
        & always(exclusive & client(req_a, grant_a) & client(req_b, grant_b))
};
const _: () = assert!(ARBITER.constant("PATIENCE") == 3);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Arbiter {
    hangs_on_tie: bool,
    hung: bool,
    was_idle: bool,
    granted: Option<Sig>,
    b_is_next: bool,
}

impl Moore for Arbiter {
    type Action = Sig;
    fn output(&self) -> ActionSet<Sig> {
        self.granted.filter(|_| !self.hung).into_iter().collect()
    }
    fn step(&mut self, input: &mut Input<Sig>) {
        let (a, b) = (input.attempted(Sig::ReqA), input.attempted(Sig::ReqB));
        self.hung |= self.hangs_on_tie && self.was_idle && a && b;
        self.was_idle = !a && !b;
        self.granted =
            if b && (!a || self.b_is_next) { Some(Sig::GrantB) } else { a.then_some(Sig::GrantA) };
        self.b_is_next = self.granted == Some(Sig::GrantA);
    }
}

#[test]
fn a_prompt_arbiter_passes_with_no_doubt() {
    let report = assert_keeps!(ARBITER, arbiter = Arbiter::default());
    assert!(report.doubts().is_empty());
    assert_covered!(report);
    assert_keeps!(Simulator::new(ARBITER), arbiter = Arbiter::default);
}

#[test]
fn a_hang_cannot_hide_in_a_conflict() {
    let hangs = Arbiter { hangs_on_tie: true, ..Arbiter::default() };
    let report = Checker::new(ARBITER).with("arbiter", hangs.clone()).check();
    assert_eq!(report.counterexample().unwrap().verdict(), Verdict::Violated(Blame::default()));
    assert_eq!(report.counterexample().unwrap().steps().len(), 5);
    fails_with("served", || assert_keeps!(ARBITER, arbiter = hangs));
}

#[test]
fn an_agent_given_for_the_wrong_party_is_caught() {
    let clients =
        |step: &[Sig]| Checker::new(ARBITER).with("clients", plays(&[step])).check().outcome();
    assert_eq!(
        clients(&[Sig::ReqA, Sig::ReqB]),
        Outcome::Passed,
        "only the arbiter's duties can clash"
    );
    assert_eq!(clients(&[Sig::GrantA]), Outcome::Failed);
    fails_with("arbiter", || assert_keeps!(ARBITER, arbitre = Arbiter::default()));
    fails_with("blame", || {
        assert_keeps!(cdl! { always(must_1(!grant_a_1)) }, 0 = plays(&[&[Sig::GrantA]]))
    });
}

#[test]
fn a_forgotten_always_is_a_doubt() {
    let late = plays(&[&[Sig::GrantA], &[Sig::GrantA, Sig::GrantB]]);
    let forgetful = cdl! { always(<req_a_0> must_1(grant_a_1)) & must_1(!grant_b_1) };
    fails_with("once(", || assert_keeps!(forgetful, 1 = late.clone()));
    assert_keeps!(
        cdl! { always(<req_a_0> must_1(grant_a_1)) & once(must_1(!grant_b_1)) },
        1 = late.clone()
    );
    fails_with("once(", || {
        assert_keeps!(cdl! { always(must_1(grant_a_1)) unless req_a_0 }, 1 = late.clone())
    });
    fails_with("once(", || {
        assert_keeps!(cdl! { rec X. <req_a_0> (must_1(grant_a_1) ; X) }, 1 = late)
    });
}

#[test]
fn a_dead_tail_is_a_doubt() {
    let twice = plays(&[&[Sig::GrantA], &[], &[Sig::GrantA], &[]]);
    let meant_to_alternate = cdl! { always(<grant_a_1 ; (!grant_b_1)*> must_1(!grant_a_1)) };
    fails_with("until", || assert_keeps!(meant_to_alternate, 1 = twice.clone()));
    let alternates = cdl! { always(<grant_a_1> must_1(!grant_a_1) until grant_b_1) };
    fails_with("step 2", || assert_keeps!(alternates, 1 = twice));
}

#[test]
fn a_rule_that_is_never_put_to_the_test_is_a_doubt() {
    let contract = cdl! {
        clause asked { must_1(grant_b_1 -> req_b_0) }
        always(asked & must_1(grant_a_1))
    };
    let steady = plays(&[&[Sig::GrantA]]);
    fails_with("asked", || assert_keeps!(contract, 1 = steady.clone()));
    assert_keeps!(Checker::new(contract).allow("asked"), 1 = steady);
}

#[test]
fn a_prohibition_that_needs_the_partner_is_a_doubt() {
    let contract = cdl! { always(<!req_a_0> F_1(grant_a)) };
    fails_with("must_1(", || {
        assert_keeps!(contract, 0 = plays(&[&[]]), 1 = plays(&[&[Sig::GrantA]]))
    });
    let error = compile::<Sig>("parties car(req_a), charger(grant_a); always(F_charger(grant_a))")
        .unwrap_err();
    assert!(error.to_string().contains("must_charger"));
}

#[test]
fn assumptions_that_leave_no_run_are_a_doubt() {
    let contract = cdl! { always(must_0(grant_a_1 -> req_a_0) & <req_a_0> must_0(!req_a_0) & must_1(!grant_b_1)) };
    let report = Checker::new(contract)
        .with("1", plays(&[&[Sig::GrantA], &[Sig::GrantA], &[Sig::GrantB]]))
        .check();
    assert_eq!((report.outcome(), report.doubts().len()), (Outcome::Passed, 1));
}

/// Drops the third request in a row.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Device(u8);

impl Moore for Device {
    type Action = Sig;
    fn output(&self) -> ActionSet<Sig> {
        ActionSet::new().with(Sig::GrantA, matches!(self.0, 1 | 2))
    }
    fn step(&mut self, input: &mut Input<Sig>) {
        self.0 = if input.attempted(Sig::ReqA) { 3.min(self.0 + 1) } else { 0 }
    }
}

/// Has a wrong `Clone`, by which all clones share one device.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Shared(Rc<RefCell<Device>>);

impl Hash for Shared {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.borrow().hash(hasher)
    }
}

impl Moore for Shared {
    type Action = Sig;
    fn output(&self) -> ActionSet<Sig> {
        self.0.borrow().output()
    }
    fn step(&mut self, input: &mut Input<Sig>) {
        self.0.borrow_mut().step(input)
    }
}

/// Has a wrong `Eq`, by which two devices are equal if their outputs are.
#[derive(Clone, Debug, Default, Eq)]
struct CoarseEq(Device);

impl PartialEq for CoarseEq {
    fn eq(&self, other: &Self) -> bool {
        self.output() == other.output()
    }
}

impl Hash for CoarseEq {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.output().hash(hasher)
    }
}

impl Moore for CoarseEq {
    type Action = Sig;
    fn output(&self) -> ActionSet<Sig> {
        self.0.output()
    }
    fn step(&mut self, input: &mut Input<Sig>) {
        self.0.step(input)
    }
}

#[test]
fn agents_that_mislead_the_search_never_pass() {
    let contract = cdl! { always(<req_a_0> must_1(grant_a_1)) };
    assert_eq!(check_alone(contract, Party::P1, Device::default()).outcome(), Outcome::Failed);
    assert_ne!(check_alone(contract, Party::P1, Shared::default()).outcome(), Outcome::Passed);
    assert_ne!(check_alone(contract, Party::P1, CoarseEq::default()).outcome(), Outcome::Passed);
}
