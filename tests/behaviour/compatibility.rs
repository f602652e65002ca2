//! What a program may rely on from the first release, in the places that new features could break.

use cdl_test::prelude::*;

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Act {
    Prev,
    Until,
    If,
    Push,
}

/// Compiles only while these types put no bound on `A`.
#[derive(Clone, Copy)]
struct Holder<'a, A>(ActionSet<A>, Contract<'a, A>);

fn unbounded<A>(holder: &Holder<'_, A>) -> (usize, Verdict) {
    let (set, contract) = (holder.0, holder.1);
    let mut monitor: Monitor<'_, A> = contract.monitor();
    (set.len(), monitor.step(set, ActionSet::new()))
}

fn shareable<T: Send + Sync>(_: &T) {}

const NEW_WORDS: Contract<Act> = cdl! {
    parties on, var;
    clause once(a) { O_on(a) }
    clause within(p, a, n) { <(!a_p){n}> O_p(a) }
    clause odd(unused, push_0) { must_0(push_0 | true) }
    clause stable { must_var(prev_var -> until_on | if_on) }
    clause eventually { top }
    clause unless { top }
    clause queue { odd(0, push) }
    once(push) & within(var, push, 2) & stable ; eventually ; unless ; queue
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct NotSend(std::rc::Rc<u8>);

impl Moore for NotSend {
    type Action = Act;
    fn output(&self) -> ActionSet<Act> {
        ActionSet::new()
    }
    fn step(&mut self, _: &mut Input<Act>) {}
}

#[test]
fn types_need_no_bounds_and_match_exhaustively() {
    let holder = Holder([Act::Push].into(), NEW_WORDS);
    shareable(&(holder, NEW_WORDS.monitor()));
    let (len, verdict) = unbounded(&holder);
    let blame = match verdict {
        Verdict::Violated(blame) => blame,
        Verdict::Pending | Verdict::Satisfied => Blame::default(),
    };
    assert_eq!((len, blame), (1, Party::P1.into()));
}

#[test]
fn an_input_may_cross_catch_unwind() {
    fn is_unwind_safe<T: std::panic::UnwindSafe>() {}
    is_unwind_safe::<Input<Act>>();
}

#[test]
fn released_assertions_keep_their_outcomes() {
    let clash = cdl! { always(<push_0> must_1(if_1) & <until_0> must_1(!if_1)) };
    let passed = |report: Report<Act>| match report.outcome() {
        Outcome::Passed => true,
        Outcome::Failed | Outcome::Incomplete => false,
    };
    let stand_in = stand_in(clash, Party::P1).unwrap();
    assert!(passed(assert_blameless!(clash, Party::P1, stand_in)));
    let (first, second) = (NotSend(0.into()), NotSend(1.into()));
    assert!(passed(assert_complies!(cdl! { <push_0+> F_0(push) }, first, second)));
}

mod own {
    pub struct System;
    pub struct Payload;
    pub struct Doubt;
    pub struct Log;
}

#[test]
fn the_prelude_takes_no_new_type_names() {
    use cdl_test::prelude::*;
    use own::*;
    assert_eq!(size_of_val(&(System, Payload, Doubt, Log)) + ActionSet::<Act>::new().len(), 0);
}

#[test]
fn a_stored_replay_still_fails() {
    let simulator = Simulator::new(cdl! { always(<push_0> must_1(if_1)) }).runs(0);
    let report = simulator.replay("v1/:/::@2/push::/::").run_alone(Party::P1, || NotSend(0.into()));
    assert_eq!(report.outcome(), Outcome::Failed);
}
