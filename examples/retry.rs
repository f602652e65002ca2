//! A client and a server over a link that loses messages. The client numbers its requests, and sends
//! a request again if no answer comes in time. The server must carry out each request only once.
//!
//! Run with `cargo run --example retry`.

use std::time::Duration;

use cdl_test::Link;
use cdl_test::prelude::*;

#[derive(Payload, Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Request {
    id: u8,
    is_retry: bool,
}

#[derive(Action, Clone, Copy)]
enum Net {
    Send(Request),
    Arrive(Request),
    Execute(u8),
    Answer(u8),
    Answered(u8),
}

const CALLS: Contract<Net> = cdl! {
    parties client(send), network(arrive, answered), server(execute, answer);

    /// A request that is not answered is sent again in time.
    clause retried {
        <send as s & answered != s.id> (must_client(send.id == s.id) within 600ms unless answered == s.id)
    }
    /// Each request that arrives is answered in time.
    clause prompt { <arrive as r> must_server(answer == r.id) within 200ms }
    /// However often a request arrives, it is carried out once.
    clause at_most_once {
        <execute as id> must_server(execute != id) until (arrive & arrive.id != id)
    }

    always(retried & prompt & at_most_once)
};

const TICK: Duration = Duration::from_millis(100);
/// The number of ticks that the client waits before it sends a request again.
const TIMEOUT: u8 = 5;

/// A client that has one request open at a time.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Client {
    id: u8,
    waited: u8,
    is_retrying: bool,
    /// The bug: the client waits for ever.
    never_retries: bool,
}

impl Moore for Client {
    type Action = Net;

    fn output(&self) -> ActionSet<Net> {
        let request = Request { id: self.id, is_retry: self.is_retrying };
        ActionSet::new().with(Net::Send(request), self.waited == 0)
    }

    fn step(&mut self, input: &mut Input<Net>) {
        if input.value(Net::Answered) == Some(self.id) {
            *self = Self { id: (self.id + 1) % 3, waited: 0, is_retrying: false, ..*self };
        } else if self.waited < TIMEOUT {
            self.waited += 1;
        } else if !self.never_retries {
            self.waited = 0;
            self.is_retrying = true;
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Server {
    last_id: Option<u8>,
    output: ActionSet<Net>,
    /// The bug: the server treats a retry as a new request.
    forgets: bool,
}

impl Moore for Server {
    type Action = Net;

    fn output(&self) -> ActionSet<Net> {
        self.output
    }

    fn step(&mut self, input: &mut Input<Net>) {
        self.output = ActionSet::new();
        if let Some(Request { id, .. }) = input.value(Net::Arrive) {
            let is_new = self.last_id.replace(id) != Some(id) || self.forgets;
            self.output = ActionSet::from([Net::Answer(id)]).with(Net::Execute(id), is_new);
        }
    }
}

fn calls(client: Client, server: Server) -> Report<Net> {
    let network = Link::new(Net::Send, Net::Arrive).and(Link::new(Net::Answer, Net::Answered));
    Checker::new(CALLS)
        .period(TICK)
        .with("client", client)
        .with("network", network.delay(1..=2).losing(1))
        .with("server", server)
        .check()
}

fn with_no_retry() -> Report<Net> {
    calls(Client { never_retries: true, ..Client::default() }, Server::default())
}

fn with_a_forgetful_server() -> Report<Net> {
    calls(Client::default(), Server { forgets: true, ..Server::default() })
}

fn main() {
    println!("== The protocol ==\n\n{}\n", calls(Client::default(), Server::default()));
    println!("== The client never retries ==\n\n{}\n", with_no_retry());
    println!("== The server carries a retry out again ==\n\n{}", with_a_forgetful_server());
}

#[test]
fn each_call_is_retried_and_carried_out_once() {
    let report = calls(Client::default(), Server::default());
    assert!(report.outcome() == Outcome::Passed && report.doubts().is_empty(), "{report}");
}

#[test]
fn each_bug_is_blamed_on_its_party() {
    for (report, party, clause) in [
        (with_no_retry(), "client", "retried"),
        (with_a_forgetful_server(), "server", "at_most_once"),
    ] {
        let run = report.blaming(CALLS.party(party).unwrap()).unwrap();
        assert!(run.to_string().contains(&format!("in clause {clause}")), "{run}");
    }
}
