//! Wishbone classic cycles between a master and a slave whose acknowledge is registered.
//!
//! Rule numbers are those of the Wishbone specification. One `adr` bit stands for the address. The
//! watchdog's limit is this system's own: the specification allows any number of wait states.
//!
//! Run with `cargo run --example wishbone`.

use cdl_test::prelude::*;

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Wire {
    Cyc,
    Stb,
    We,
    Adr,
    Ack,
    Err,
}

const WISHBONE: Contract<Wire> = cdl! {
    parties master, slave;
    /// STB is high only inside a cycle (rule 3.25).
    clause framed { must_master(stb_master -> cyc_master) }
    /// A request stands, unchanged, until the slave ends it.
    clause held(wire) {
        <stb_master & !(ack_slave | err_slave) & wire_master> must_master(stb_master & wire_master)
            & <stb_master & !(ack_slave | err_slave) & !wire_master> must_master(stb_master & !wire_master)
    }
    /// ACK and ERR are never high together (rule 3.45).
    clause one_answer { must_slave(!(ack_slave & err_slave)) }
    /// A registered answer follows a request that is still open, and comes once (rules 3.35, 3.50).
    clause no_stray_answer {
        <!stb_master | ack_slave | err_slave> must_slave(!ack_slave & !err_slave)
    }
    /// The slave answers before the watchdog fires.
    clause watchdog(n) {
        <(stb_master & !(ack_slave | err_slave)){n}> must_slave(ack_slave | err_slave)
    }

    must_slave(!ack_slave & !err_slave)
        & always(framed & held(we) & held(adr) & one_answer & no_stray_answer & watchdog(4))
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Master {
    /// The fault: it takes every slave to answer after one wait state, and moves on regardless.
    assumes_one_wait_state: bool,
    request: Option<Request>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Request {
    write: bool,
    address: bool,
    has_waited: bool,
}

impl Moore for Master {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        self.request.map_or(ActionSet::new(), |request| {
            ActionSet::from([Wire::Cyc, Wire::Stb])
                .with(Wire::We, request.write)
                .with(Wire::Adr, request.address)
        })
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        let is_over = |request: &Request| {
            input.attempted(Wire::Ack)
                || input.attempted(Wire::Err)
                || (self.assumes_one_wait_state && request.has_waited)
        };
        self.request = match self.request.filter(|request| !is_over(request)) {
            Some(open) => Some(Request { has_waited: true, ..open }),
            None => input.flip().then(|| Request {
                write: input.flip(),
                address: input.flip(),
                has_waited: false,
            }),
        };
    }

    fn describe(&self) -> Option<String> {
        Some(
            self.request
                .map_or("idle", |request| if request.has_waited { "waiting" } else { "asking" })
                .into(),
        )
    }
}

/// A memory whose upper half is read-only.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Slave {
    /// The fault: `ack <= cyc & stb`, without `& !ack`, so each request is acknowledged twice.
    forgets_own_ack: bool,
    answer: Option<bool>,
    waited: u8,
}

impl Moore for Slave {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        self.answer.map(|is_ok| if is_ok { Wire::Ack } else { Wire::Err }).into_iter().collect()
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        let is_asked = input.attempted(Wire::Cyc) && input.attempted(Wire::Stb);
        let is_open = is_asked && (self.answer.is_none() || self.forgets_own_ack);
        let answers = is_open && (self.waited == 3 || input.flip());
        self.answer = answers.then(|| !(input.attempted(Wire::We) && input.attempted(Wire::Adr)));
        self.waited = if is_open && !answers { self.waited + 1 } else { 0 };
    }

    fn describe(&self) -> Option<String> {
        Some(format!("waited {}", self.waited))
    }
}

const MASTER: Master = Master { assumes_one_wait_state: false, request: None };
const SLAVE: Slave = Slave { forgets_own_ack: false, answer: None, waited: 0 };
const FAULTY_MASTER: Master = Master { assumes_one_wait_state: true, ..MASTER };
const FAULTY_SLAVE: Slave = Slave { forgets_own_ack: true, ..SLAVE };

fn main() {
    println!("== A correct pair ==\n\n{}\n", check(WISHBONE, MASTER, SLAVE));
    println!("== The master does not wait ==\n\n{}\n", check(WISHBONE, FAULTY_MASTER, SLAVE));
    println!("== The slave acknowledges twice ==\n\n{}", check(WISHBONE, MASTER, FAULTY_SLAVE));
}

#[test]
fn the_correct_pair_complies_and_each_side_is_blameless() {
    assert_sound!(WISHBONE);
    assert_covered!(assert_complies!(WISHBONE, MASTER, SLAVE));
    assert_covered!(assert_blameless!(WISHBONE, Party::P0, MASTER));
    assert_covered!(assert_blameless!(WISHBONE, Party::P1, SLAVE));
}

#[test]
fn a_dropped_request_blames_the_master() {
    let report = check(WISHBONE, FAULTY_MASTER, SLAVE);
    assert!(report.blaming(Party::P1).is_none());
    assert!(report.blaming(Party::P0).unwrap().to_string().contains("in clause held"));
}

#[test]
fn a_second_acknowledge_blames_the_slave() {
    let report = check(WISHBONE, MASTER, FAULTY_SLAVE);
    assert!(report.blaming(Party::P0).is_none());
    assert!(report.blaming(Party::P1).unwrap().to_string().contains("in clause no_stray_answer"));
}
