//! Wishbone classic cycles between a master and a slave whose ACK comes from a register. It uses the
//! contract that comes with cdl. That contract allows any number of wait states, so this design adds
//! a watchdog.
//!
//! Run with `cargo run --example wishbone`.

use cdl_test::prelude::*;

/// The protocol's other signals are optional, and this design has none of them.
#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Wire {
    Cyc,
    Stb,
    We,
    Adr(u8),
    Ack,
    Err,
}

const BUS: Contract<Wire> = cdl! {
    use wishbone;
    /// The slave answers before the watchdog fires.
    clause watchdog { must_slave(stb -> ack | err) within 5 }

    wishbone & always(watchdog)
};

const READ_ONLY_FROM: u8 = 0x80;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Master {
    /// The bug: the master assumes that the slave answers after one wait state, and moves on.
    assumes_one_wait_state: bool,
    request: Option<Request>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Request {
    write: bool,
    address: u8,
    has_waited: bool,
}

impl Moore for Master {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        self.request.map_or(ActionSet::new(), |request| {
            ActionSet::from([Wire::Cyc, Wire::Stb, Wire::Adr(request.address)])
                .with(Wire::We, request.write)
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
                address: [0, READ_ONLY_FROM][input.choose(2)],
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
    /// The bug: `ack <= cyc & stb`, without `& !ack`, so each request is acknowledged twice.
    forgets_own_ack: bool,
    /// `Some(true)` for ACK, and `Some(false)` for ERR.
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
        self.answer = answers.then(|| {
            !(input.attempted(Wire::We) && input.value(Wire::Adr) >= Some(READ_ONLY_FROM))
        });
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

fn bus(master: Master, slave: Slave) -> Report<Wire> {
    Checker::new(BUS).with("master", master).with("slave", slave).check()
}

fn main() {
    println!("== A correct pair ==\n\n{}\n", bus(MASTER, SLAVE));
    println!("== The master does not wait ==\n\n{}\n", bus(FAULTY_MASTER, SLAVE));
    println!("== The slave acknowledges twice ==\n\n{}", bus(MASTER, FAULTY_SLAVE));
}

#[test]
fn each_side_keeps_the_contract_with_any_partner() {
    assert_keeps!(BUS, master = MASTER);
    assert_keeps!(Checker::new(BUS).values(Wire::Adr, [0, READ_ONLY_FROM]), slave = SLAVE);
    assert_keeps!(BUS, master = MASTER, slave = SLAVE);
}

#[test]
fn a_dropped_request_blames_the_master() {
    let report = bus(FAULTY_MASTER, SLAVE);
    assert!(report.blaming(Party::P1).is_none());
    assert!(report.blaming(Party::P0).unwrap().to_string().contains("in clause request_held"));
}

#[test]
fn a_second_acknowledge_blames_the_slave() {
    let report = bus(MASTER, FAULTY_SLAVE);
    assert!(report.blaming(Party::P0).is_none());
    assert!(report.blaming(Party::P1).unwrap().to_string().contains("answer_needs_request"));
}
