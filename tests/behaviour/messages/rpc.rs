//! Messages with fields, rules for each id, and deadlines in time.

use std::time::Duration;

use cdl_test::prelude::*;
use cdl_test::{Mealy, Watch, mealy};

#[derive(Payload, Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Id(u16);

#[derive(Payload, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Kind {
    Get,
    Put,
}

#[derive(Payload, Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Header {
    id: Id,
    kind: Kind,
}

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Rpc {
    Call { header: Header, word: u64 },
    Return(Id, u64),
    Cancel(Id),
    Ping,
}

const RPC: Contract<Rpc> = cdl! {
    parties client(call, cancel), server(return);
    /// Each call returns in time, unless it is cancelled.
    clause prompt { <call.header.id as id> (must_server(return.0 == id) within 3s unless cancel == id) }
    /// It returns its word plus one.
    clause right { <call as c> must_server(return.0 == c.header.id -> return.1 == c.word + 1) through return.0 == c.header.id }
    /// An id is not used again before that.
    clause fresh { <call.header.id as id> must_client(call.header.id != id) through return.0 == id }
    always(prompt & right & fresh)
};

const SECOND: Duration = Duration::from_secs(1);

fn call(id: u16, word: u64) -> Rpc {
    Rpc::Call { header: Header { id: Id(id), kind: Kind::Put }, word }
}

/// Keeps its calls on a stack. A lazy one answers only in steps that bring no call.
fn server(is_lazy: bool) -> impl Mealy<Action = Rpc> {
    let mut open: Vec<Rpc> = Vec::new();
    mealy(move |input| {
        let new = input.find(|action| match action {
            Rpc::Call { header, word } => Some(Rpc::Return(header.id, word + 1)),
            _ => None,
        });
        let answer = if is_lazy && new.is_some() { None } else { open.pop() };
        open.extend(new);
        input.fingerprint(&open);
        answer
    })
}

fn checker() -> Checker<'static, Rpc> {
    let calls = [call(1, 10), call(2, 20), call(3, 30)];
    Checker::new(RPC).trying(calls).values(Rpc::Cancel, [Id(1), Id(2)]).one_at_a_time("client")
}

#[test]
fn a_prompt_server_is_proved_right() {
    assert!(
        assert_keeps!(checker().period(SECOND).bounded(20), server = || server(false))
            .is_exhaustive()
    );
    assert_keeps!(
        Simulator::new(RPC).trying([call(1, 10), call(2, 20)]).period(SECOND),
        server = || server(false)
    );
}

#[test]
fn one_call_starves_under_newer_ones() {
    let report = checker().period(SECOND).bounded(20).with_mealy("server", || server(true)).check();
    assert_eq!(report.blaming(Party::P1).expect("the oldest call is late").steps().len(), 5);
    assert!(report.to_string().contains("Each call returns in time"), "{report}");
}

#[test]
fn a_span_needs_times() {
    let report = checker().bounded(5).with_mealy("server", || server(false)).check();
    assert_eq!(report.outcome(), Outcome::Incomplete);
    assert!(report.to_string().contains("period"), "{report}");
}

#[test]
fn a_watch_names_the_call_that_is_late() {
    let mut watch = Watch::new(RPC);
    watch.at(SECOND * 10).step([call(4711, 1)]).unwrap();
    watch.at(SECOND * 11).step([call(2, 1)]).unwrap();
    watch.at(SECOND * 13).step([Rpc::Return(Id(2), 2)]).unwrap();
    let shown = watch.at(SECOND * 14).step([Rpc::Return(Id(4711), 2)]).unwrap_err().to_string();
    assert!(
        shown.contains("server is to blame") && shown.contains("4711") && shown.contains("prompt"),
        "{shown}"
    );
}

#[test]
fn a_watch_follows_many_calls_at_once() {
    let mut watch = Watch::new(RPC);
    for id in 0..20_000 {
        watch.at(SECOND).step([call(id, id.into())]).unwrap();
    }
    for id in 1..20_000 {
        watch.at(SECOND * 2).step([Rpc::Return(Id(id), u64::from(id) + 1)]).unwrap();
    }
    assert_eq!(watch.finish().owing(), Party::P1.into());
}

#[test]
fn a_monitor_that_runs_out_of_room_blames_nobody() {
    let mut monitor = RPC.monitor();
    let verdicts =
        (0..1000).map(|id| monitor.at(SECOND).step([call(id, 0)].into(), ActionSet::new()));
    let (steps, verdict) =
        verdicts.enumerate().find(|verdict| verdict.1 != Verdict::Pending).unwrap();
    assert!(steps >= 8 && matches!(verdict, Verdict::Violated(blame) if blame.iter().count() == 0));
}

#[test]
fn a_waived_clause_is_left_out_and_named() {
    let lenient: Contract<Rpc> = cdl! {
        parties client(call), server(ping);
        clause only_gets { must_client(call -> call.header.kind == Kind::Get) }
        clause pongs { <call> must_server(ping) }
        waive only_gets;
        always(only_gets & pongs)
    };
    let mut watch = Watch::new(lenient);
    watch.step([call(1, 0)]).unwrap();
    assert!(watch.step([]).unwrap_err().to_string().contains("only_gets"));
}

#[test]
fn an_enum_may_hold_more_than_a_set() {
    #[derive(Action, Clone, Copy, Debug, PartialEq)]
    enum Wide {
        A(u64, u64, u64, u64),
        B(u64, u64, u64, u64),
        C(u64, u64, u64, u64),
        D(u64, u64, u64, u64),
    }
    let same: Contract<Wide> =
        cdl! { parties p(a, b), q(c, d); always(must_q(d -> d.3 == bit_xor(a.0, b.1 >> 4))) };
    let (left, right) =
        ([Wide::A(u64::MAX, 0, 0, 0), Wide::B(0, 0xf0, 0, 0)], [Wide::D(1, 2, 3, u64::MAX - 15)]);
    assert_eq!(same.monitor().step(left.into(), right.into()), Verdict::Pending);
    assert!(ActionSet::from(left).iter().eq(left));
}

#[test]
fn the_new_words_are_still_names() {
    #[derive(Action, Clone, Copy)]
    enum Old {
        As,
        Min,
        Bits(u8),
    }
    let old: Contract<Old> = cdl! {
        parties p(as, min), q(bits);
        clause waive { <as & min> must_q(bits == 1) }
        clause i { waive }
        rec X.i ; X
    };
    assert_eq!(old.monitor().step([Old::As].into(), [Old::Bits(2)].into()), Verdict::Pending);
}
