//! Made-up recordings in the forms that real tools write, each with its right result.

use std::path::Path;

use serde_json::Value;

use crate::{Ran, cdl_in};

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

/// Checks one key of a case against what the command prints, with `--json` and without.
fn assert_key(key: &str, expected: &Value, json: &Ran, text: &Ran) {
    match key {
        "run" | "why" => {}
        "status" => assert!(json.status == *expected && text.status == *expected),
        "noted" => assert_eq!(json.json()["notes"][0].is_string(), *expected),
        "says" => {
            for part in expected.as_array().unwrap() {
                assert!(
                    format!("{}{}", text.out, text.error).contains(part.as_str().unwrap()),
                    "{part}"
                );
            }
        }
        "omits" => {
            for part in expected.as_array().unwrap() {
                assert!(!format!("{}{}", text.out, text.error).contains(part.as_str().unwrap()));
            }
        }
        "buses" => {
            let buses = json.json()["buses"].as_array().unwrap().clone();
            let verdict =
                |bus: &Value| (bus["prefix"].as_str().unwrap().to_owned(), bus["verdict"].clone());
            assert_eq!(buses.len(), expected.as_object().unwrap().len());
            assert_eq!(&buses.iter().map(verdict).collect::<Value>(), expected);
        }
        "violations" | "open" => {
            let found = json.json()[key].as_array().unwrap().clone();
            let Some(items) = expected.as_array() else {
                return assert_eq!(found.len(), *expected);
            };
            assert_eq!(found.len(), items.len());
            for (found, item) in found.iter().zip(items) {
                item.as_object().unwrap().iter().for_each(|(key, it)| assert_eq!(&found[key], it));
            }
        }
        key => assert_eq!(&json.json()[key], expected, "{key}"),
    }
}

fn assert_folder(name: &str, count: usize) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/recordings").join(name);
    let cases = std::fs::read_to_string(folder.join("cases.jsonl")).unwrap();
    assert_eq!(cases.lines().count(), count);
    for line in cases.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let run = case["run"].as_str().unwrap();
        let json = cdl_in(&folder, &format!("{run} --json"));
        let text = cdl_in(&folder, run);
        // The test harness shows this if an assertion fails.
        println!("{line}\n{}{}", text.out, text.error);
        for (key, expected) in case.as_object().unwrap() {
            assert_key(key, expected, &json, &text);
        }
    }
}

#[test]
fn every_case_of_logs_holds() {
    assert_folder("logs", 82);
}

#[test]
fn every_case_of_buses_holds() {
    assert_folder("buses", 65);
}

#[test]
fn every_case_of_guessed_buses_holds() {
    assert_folder("guessed/buses", 33);
}

#[test]
fn every_case_of_guessed_logs_holds() {
    assert_folder("guessed/logs", 36);
}
