//! Blocking scripts that abort the process when they are unwound. Each test runs itself again in a child
//! process, and reads what the child printed.

use std::env;
use std::process::Command;

use cdl_test::prelude::*;
use cdl_test::{BlockingPort, blocking};

const CHILD_VARIABLE: &str = "CDL_TEST_ABORTING_CHILD";

#[derive(Action, Clone, Copy)]
enum Pulse {
    Beat,
}

/// Checks `driver` in a child process, and returns its standard error.
fn last_words(driver: fn(BlockingPort<Pulse>)) -> String {
    if env::var_os(CHILD_VARIABLE).is_some() {
        let steady = cdl! { parties heart(beat), user(); always(must_heart(beat)) };
        assert_keeps!(Checker::new(steady).bounded(2), heart = || blocking(driver));
        std::process::exit(0);
    }
    let test = std::thread::current().name().unwrap().to_owned();
    let mut child = Command::new(env::current_exe().unwrap());
    let output = child.args(["--exact", &test]).env(CHILD_VARIABLE, "1").output().unwrap();
    assert!(!output.status.success());
    String::from_utf8_lossy(&output.stderr).into()
}

#[test]
fn a_drop_that_panics_while_the_script_is_unwound_is_named_first() {
    struct Grumpy;
    impl Drop for Grumpy {
        fn drop(&mut self) {
            panic!("still in use");
        }
    }
    let text = last_words(|port| {
        let _held = Grumpy;
        loop {
            port.step([Pulse::Beat]);
        }
    });
    assert!(text.starts_with("cdl was unwinding") && text.contains("still in use"), "{text}");
}

#[test]
fn a_step_through_a_c_function_is_named_first() {
    extern "C" fn beat(port: &BlockingPort<Pulse>) {
        port.step([Pulse::Beat]);
    }
    let text = last_words(|port| {
        loop {
            beat(&port);
        }
    });
    assert!(text.starts_with("cdl was unwinding") && text.contains("C-unwind"), "{text}");
}
