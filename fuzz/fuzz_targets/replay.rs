//! Replay strings. If one fails the check, the string that the report prints must fail it too.

#![no_main]

use cdl_fuzz::Wire;
use cdl_test::mealy;
use cdl_test::prelude::*;

const NO_RESET: Contract<Wire> = cdl! {
    parties client(valid, data, level, pick, ask, name, body, found, row), server(reset);
    always(must_server(!reset))
};

fn replayed(text: &str) -> Report<Wire> {
    // Breaks the contract only after a certain value and a certain free choice.
    let server = || {
        mealy(|input| {
            (input.value(Wire::Data) == Some(7) && input.choose(3) == 2).then_some(Wire::Reset)
        })
    };
    Simulator::new(NO_RESET).runs(0).replay(text).with_mealy("server", server).run()
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let report = replayed(text);
    assert!(!report.to_string().is_empty());
    if let Some(printed) = report.replay() {
        assert_eq!(replayed(printed).outcome(), report.outcome(), "{printed}");
    }
});
