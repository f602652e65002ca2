//! Tests a script that uses tokio's locks, in a check that runs inside a tokio runtime.
//!
//! After 128 operations, tokio suspends a task's futures until the task yields, and a check never
//! yields. The script then stalls although it has no bug, so cdl must not blame it.

use cdl_test::prelude::*;
use cdl_test::{Port, script};
use tokio::sync::Mutex;

#[derive(Action, Clone, Copy)]
enum Pulse {
    Beat,
    Poke,
}

const STEADY: Contract<Pulse> = cdl! { parties heart(beat), user(poke); always(must_heart(beat)) };

async fn heart(port: Port<Pulse>) {
    let beats = Mutex::new(0);
    loop {
        *beats.lock().await += 1;
        port.step([Pulse::Beat]).await;
    }
}

fn in_a_runtime<T>(check: impl FnOnce() -> T) -> T {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async { check() })
}

#[test]
fn a_script_that_runs_out_of_budget_is_not_blamed() {
    let heart = || script(heart);
    let simulated = in_a_runtime(|| Simulator::new(STEADY).with("heart", heart).run());
    let searched = in_a_runtime(|| Checker::new(STEADY).bounded(200).with("heart", heart).check());
    for report in [simulated, searched] {
        assert_eq!(report.outcome(), Outcome::Incomplete, "{report}");
        assert!(report.to_string().contains("tokio::task::unconstrained"), "{report}");
    }
}

#[test]
fn an_unconstrained_script_passes() {
    let heart = || script(|port| tokio::task::unconstrained(heart(port)));
    in_a_runtime(|| assert_keeps!(Checker::new(STEADY).budget(3000), heart = heart));
}
