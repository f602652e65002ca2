//! Made-up recordings in the forms that real tools write, each with its right result.

use std::path::Path;

use serde_json::Value;

use crate::cdl_in;

#[test]
fn every_case_holds() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/recordings");
    let cases = include_str!("../recordings/cases.jsonl")
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    assert_eq!(cases.clone().count(), 20);
    for case in cases {
        let ran = cdl_in(&folder, &format!("audit {} --json", case["audit"].as_str().unwrap()));
        assert_eq!(ran.status, case["status"], "{case}\n{}{}", ran.out, ran.error);
        for (key, expected) in case.as_object().unwrap() {
            match key.as_str() {
                "audit" | "status" => {}
                "noted" => assert!(ran.json()["notes"][0].is_string(), "{case}"),
                key => assert_eq!(&ran.json()[key], expected, "{case}\n{}", ran.out),
            }
        }
    }
}
