//! Messages: fields, bound names, spans of time, arithmetic terms and waivers.

mod copies;
mod fields;
mod rpc;
mod spans;
mod terms;

use std::time::Duration;

use cdl_test::prelude::*;
use cdl_test::{Mealy, mealy};

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Rpc {
    Ask { id: u32, word: u8 },
    Reply { id: u32, word: u8 },
    Reset,
}

const SECOND: Duration = Duration::from_secs(1);
const ASKS: [Rpc; 2] = [Rpc::Ask { id: 1, word: 10 }, Rpc::Ask { id: 2, word: 20 }];

fn rpc(rules: &str) -> Contract<'static, Rpc> {
    crate::support::contract(&format!("parties client(ask, reset), server(reply); {rules}"))
}

fn echo(input: &Input<Rpc>) -> Option<Rpc> {
    input.find(|action| match action {
        Rpc::Ask { id, word } => Some(Rpc::Reply { id, word }),
        _ => None,
    })
}

/// Answers each request in the next step.
fn prompt() -> impl Mealy<Action = Rpc> {
    let mut next = None;
    mealy(move |input| {
        let answer = std::mem::replace(&mut next, echo(input));
        input.fingerprint(next);
        answer
    })
}

fn mute() -> impl Mealy<Action = Rpc> {
    mealy(|input| {
        input.fingerprint(());
        None
    })
}
