//! Two clients of the same type share a bus through an arbiter. If one client has a bug, only that
//! client is blamed. If the arbiter always prefers one client, cdl finds a loop in which the other
//! waits for ever.
//!
//! Run with `cargo run --example arbiter`.

use cdl_test::prelude::*;

/// Both clients can do `Ask` and `Drive`, so the contract adds the party's name, as in `ask_left`.
#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Bus {
    Ask,
    Drive,
    Grant(Seat),
}

#[derive(Payload, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Seat {
    Left,
    Right,
}

const SHARING: Contract<Bus> = cdl! {
    parties left(ask, drive), right(ask, drive), arbiter(grant);

    /// A client keeps asking until its request is granted.
    clause held(p, seat) { <ask_p & grant != seat> must_p(ask_p) }
    /// A client drives the bus only in the step after its grant.
    clause waits(p, seat) { must_p(drive_p -> prev(grant) == seat) }
    /// Each request is eventually granted.
    clause served(p, seat) { eventually must_arbiter(ask_p -> grant == seat) }
    clause client(p, seat) { held(p, seat) & waits(p, seat) & served(p, seat) }

    always(client(left, Seat::Left) & client(right, Seat::Right))
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Client {
    seat: Seat,
    /// The bug: the client treats any grant as its own.
    ignores_seat: bool,
    asks: bool,
    drives: bool,
}

fn client(seat: Seat) -> Client {
    Client { seat, ignores_seat: false, asks: false, drives: false }
}

impl Moore for Client {
    type Action = Bus;

    fn output(&self) -> ActionSet<Bus> {
        ActionSet::new().with(Bus::Ask, self.asks).with(Bus::Drive, self.drives)
    }

    fn step(&mut self, input: &mut Input<Bus>) {
        let is_own = |seat| seat == self.seat || self.ignores_seat;
        self.drives = self.asks && input.value(Bus::Grant).is_some_and(is_own);
        self.asks = (self.asks && !self.drives) || input.flip();
    }

    fn describe(&self) -> Option<String> {
        Some(if self.asks { "asking" } else { "idle" }.into())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Arbiter {
    /// The bug: the arbiter always prefers the left client.
    has_favourite: bool,
    grant: Option<Seat>,
}

const ARBITER: Arbiter = Arbiter { has_favourite: false, grant: None };

impl Moore for Arbiter {
    type Action = Bus;

    fn output(&self) -> ActionSet<Bus> {
        self.grant.map(Bus::Grant).into_iter().collect()
    }

    fn step(&mut self, input: &mut Input<Bus>) {
        let mut turns = [(Seat::Left, Party::P0), (Seat::Right, Party::P1)];
        if self.grant == Some(Seat::Left) && !self.has_favourite {
            turns.reverse();
        }
        let first = turns.into_iter().find(|&(_, party)| input.attempted_by(party, Bus::Ask));
        self.grant = first.map(|(seat, _)| seat);
    }

    fn describe(&self) -> Option<String> {
        Some(if self.has_favourite { "left first" } else { "in turn" }.into())
    }
}

fn with_a_hasty_right_client() -> Report<Bus> {
    Checker::new(SHARING)
        .with("left", client(Seat::Left))
        .with("right", Client { ignores_seat: true, ..client(Seat::Right) })
        .with("arbiter", ARBITER)
        .check()
}

fn with_a_favourite() -> Report<Bus> {
    Checker::new(SHARING).with("arbiter", Arbiter { has_favourite: true, ..ARBITER }).check()
}

fn main() {
    println!("== A client takes the other's grant ==\n\n{}\n", with_a_hasty_right_client());
    println!("== The arbiter has a favourite ==\n\n{}", with_a_favourite());
}

#[test]
fn each_keeps_its_side_alone_and_together() {
    assert_keeps!(SHARING, arbiter = ARBITER);
    assert_keeps!(SHARING, right = client(Seat::Right));
    assert_keeps!(
        SHARING,
        left = client(Seat::Left),
        right = client(Seat::Right),
        arbiter = ARBITER
    );
}

#[test]
fn blame_names_the_one_client() {
    let report = with_a_hasty_right_client();
    let is_blamed = |name| report.blaming(SHARING.party(name).unwrap()).is_some();
    assert_eq!(["left", "right", "arbiter"].map(is_blamed), [false, true, false]);
    assert!(report.to_string().contains("prev(grant) was Left"), "{report}");
}

#[test]
fn fixed_priorities_starve_a_client() {
    let report = with_a_favourite();
    let run = report.blaming(SHARING.party("arbiter").unwrap()).unwrap();
    assert!(run.loop_start().is_some() && run.to_string().contains("served(right"), "{run}");
}
