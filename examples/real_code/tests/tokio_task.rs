//! Tests a tokio task on a paused clock: a connection that sends a heartbeat.

use std::time::Duration;

use cdl_test::prelude::*;
use cdl_test::{Mealy, mealy};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::{Instant, sleep, sleep_until};

#[derive(Action, Clone, Copy)]
enum Net {
    Message,
    Beat,
}

const STEP: Duration = Duration::from_secs(1);

const ALIVE: Contract<Net> = cdl! {
    parties peer(message), task(beat);
    /// The task sends a beat in every four steps, or the peer would hang up.
    clause beats { must_task(beat) within 4 }
    always(beats)
};

/// The code under test. `forgets` plants the bug: each incoming message restarts the timer.
async fn connection(mut inbox: UnboundedReceiver<()>, beats: UnboundedSender<()>, forgets: bool) {
    let mut due = Instant::now();
    loop {
        // Without `biased`, tokio polls the branches in a random order, which a replay cannot repeat.
        tokio::select! {
            biased;
            () = sleep_until(due) => {
                beats.send(()).unwrap();
                due += 3 * STEP;
            }
            _ = inbox.recv() => if forgets { due = Instant::now() + 3 * STEP },
        }
    }
}

fn task(forgets: bool) -> impl Mealy<Action = Net> {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_time().start_paused(true).build().unwrap();
    let (messages, inbox) = unbounded_channel();
    let (outbox, mut beats) = unbounded_channel();
    runtime.spawn(connection(inbox, outbox, forgets));
    mealy(move |input| {
        if input.attempted(Net::Message) {
            messages.send(()).unwrap();
        }
        // A paused clock jumps ahead whenever every task waits.
        runtime.block_on(async { sleep(STEP).await });
        beats.try_recv().ok().map(|()| Net::Beat)
    })
}

#[test]
fn a_talkative_peer_gets_no_heartbeat() {
    let report = Checker::new(ALIVE).bounded(8).with_mealy("task", || task(true)).check();
    println!("{report}");
    assert_eq!(report.blaming(Party::P1).unwrap().steps().len(), 5);
}

#[test]
fn the_fix_passes() {
    assert_keeps!(Checker::new(ALIVE).bounded(8), task = || task(false));
}
