//! Contract text. An error must point into the text, and a contract must print and take steps.

#![no_main]

use std::time::Duration;

use cdl_fuzz::{Mode, Wire};
use cdl_test::Watch;
use cdl_test::prelude::*;

const STEPS: [&[Wire]; 4] = [
    &[Wire::Valid, Wire::Data(255), Wire::Ask { id: 1, word: u64::MAX }],
    &[Wire::Ready, Wire::Level(i16::MIN), Wire::Pick(Mode::Fast)],
    &[Wire::Found(None), Wire::Row([0, 9])],
    &[Wire::Reset, Wire::Reply { id: 1, word: 0 }],
];

libfuzzer_sys::fuzz_target!(|text: &str| {
    match compile::<Wire>(text) {
        Ok(contract) => exercise(contract.as_contract()),
        Err(error) => {
            assert!((1..=text.matches(['\n', '\r']).count() + 1).contains(&error.line()));
            assert!(error.to_string().contains('^'));
        }
    }
});

fn exercise(contract: Contract<'_, Wire>) {
    assert!(contract.to_string().contains("state 0"));
    let mut watch = Watch::new(contract);
    for (second, actions) in (0..).zip(STEPS) {
        if let Err(violation) = watch.at(Duration::from_secs(second)).step(actions.iter().copied())
        {
            assert!(!violation.to_string().is_empty());
        }
    }
    cdl_fuzz::check_reports(Ok(watch.finish()));
}
