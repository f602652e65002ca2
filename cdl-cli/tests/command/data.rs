//! Text, maps, options and arrays in contracts that have no enum.

use serde_json::json;

use crate::{audit, cdl};

fn rules(text: &str) -> String {
    format!("parties user(say, put, get, row), store(echo, code, found); {text}")
}

/// The step in which a recording violates some rules.
#[track_caller]
fn violated_at(text: &str, recording: &str, options: &str) -> Option<u64> {
    audit(&rules(text), recording, options).steps().0
}

#[test]
fn a_column_is_text_if_the_contract_uses_it_as_text() {
    let log = "say,echo\n7,7\n007,7\n";
    assert_eq!(violated_at("always(must_store(echo == say))", log, ""), None);
    for text in [
        r#"always(must_user(say == "7"))"#,
        r#"always(must_store(echo == say) & must_store(echo != "x"))"#,
        "always(must_store(echo == say) & must_user(say.len() < 9))",
        r#"var last = "7"; on say { last = say } always(must_user(say == last))"#,
    ] {
        assert_eq!(violated_at(text, log, ""), Some(1), "{text}");
    }
}

#[test]
fn a_length_counts_bytes_and_spaces() {
    let short = "always(must_user(say.len() <= 3))";
    assert_eq!(violated_at(short, "say\nabc\n1e9\néé\n", ""), Some(2));
    assert_eq!(
        violated_at(short, "{\"say\":\"\"}\n{\"say\":123}\n{\"say\":\" abc\"}", ""),
        Some(2)
    );
    assert_eq!(violated_at(short, "said <>\nsaid <abc >\n", "--match 'say=<(.*)>'"), Some(1));
}

#[test]
fn text_is_a_literal_in_the_report_and_a_string_in_json() {
    let text = rules(r#"always(must_store(code in ["OK", "Not found"]))"#);
    let log = "code\nNot found\nnot found\n";
    assert_eq!(
        audit(&text, log, "").json()["violations"][0]["values"],
        json!({"code": "not found"})
    );
    cdl(&[("r.cdl", text.as_bytes()), ("log", log.as_bytes())], "audit r.cdl log")
        .says(1, r#""not found""#);
}

#[test]
fn rules_with_literals_can_be_waived_and_judged_alone() {
    let text = rules(
        r#"map seen[2]; on say { seen[say] += 1 }
        clause spaced { must_user(say != "a  // \" $1$ b") }
        clause listed { must_store(code in [1, 4..6] <-> code != none) }
        clause fresh { must_user(!seen.contains(say)) }
        always(spaced & listed & fresh)"#,
    );
    let log = "say,code\na // \" $1$ b,4\nb,6\nb,\na  // \" $1$ b,\n";
    let steps = |options: &str| {
        let json = audit(&text.replace("[2]", "[3]"), log, options).json();
        Vec::from_iter(json["violations"].as_array().unwrap().iter().map(|it| it["step"].clone()))
    };
    assert_eq!(steps("--all"), [1, 2, 3]);
    assert_eq!(steps("--waive listed,fresh"), [3]);
}

const STORE: &str = "map model[2]; on put { model[put.key] = put.word }
    always(must_store(get -> found == model[get]))";

#[test]
fn a_map_holds_any_words() {
    let log = "put.key,put.word,get,found\n1f,abc,,\nb,0e1,1f,abc\n,,c,\n,,b,abc\n";
    assert_eq!(violated_at(STORE, log, ""), Some(3));
    let full = audit(&rules(STORE), "put.key,put.word,get,found\na,1,,\nb,1,,\nc,1,,\n", "");
    assert_eq!((full.steps().0, &full.json()["blame"]), (Some(2), &json!([])));
}

#[test]
fn a_value_that_is_summed_in_a_map_must_be_a_number() {
    let text =
        "map sums[2]; on put { sums[put.key] += put.word } always(must_user(sums.len() < 2))";
    assert_eq!(violated_at(text, "put.key,put.word\nab,1\nab,2\n", ""), None);
    audit(&rules(text), "put.key,put.word\nab,many\n", "").says(2, "write a whole number");
}

#[test]
fn comparing_with_none_does_not_make_a_column_a_number() {
    assert_eq!(
        violated_at("always(must_store(found != none))", "n,found\n0,abc\n1,\n", ""),
        Some(1)
    );
}

#[test]
fn a_saved_run_is_judged_without_its_enum() {
    let text = "always(must_store(get <-> found) & must_store(echo == say))";
    let csv = "get,found [literal],say [literal],echo [literal]\n\
        1,None,b\"\\xff\",b\"\\xff\"\n0,,b\"7\",b\"7\"\n1,Some(3),b\"007\",b\"7\"\n";
    assert_eq!(violated_at(text, csv, ""), Some(2));
    let bound = "always(<put as p> must_store(found == p.word))";
    let json = r#"{"user":[{"put":{"word [literal]":"None"}}],"store":[]}
        {"user":[],"store":[{"found [literal]":"Some(0)"}]}"#;
    assert_eq!(violated_at(bound, json, ""), Some(1));
}

#[test]
fn an_element_is_a_column() {
    let text = "always(must_user(row[0] <= row[1]))";
    assert_eq!(violated_at(text, "row.0,row.1\n1,2\n3,2\n", ""), Some(1));
    assert_eq!(violated_at(text, "{\"row\":[1,2]}\n{\"row\":[3,2]}", ""), Some(1));
    assert_eq!(violated_at(text, "a,b\n1,2\n3,2\n", "--map row[0]=a --map row.1=b"), Some(1));
}

/// A waveform with a rising edge after each cycle's changes.
pub fn vcd(declarations: &str, cycles: &[&str]) -> String {
    let cycle = |(n, changes)| format!("#{} 0c {changes} #{} 1c\n", 10 * n, 10 * n + 5);
    let body: String = cycles.iter().enumerate().map(cycle).collect();
    format!("$var wire 1 c clk $end {declarations} $enddefinitions $end\n{body}")
}

#[test]
fn a_string_signal_is_text_but_bits_are_not() {
    let text = r#"always(must_store(code in ["IDLE", "01"]))"#;
    let strings = vcd("$var string 1 s code $end", &["sIDLE s", "s01 s", "s1 s"]);
    assert_eq!(violated_at(text, &strings, "--clock clk"), Some(2));
    let bits = vcd("$var wire 8 s code $end", &["b1 s"]);
    audit(&rules(text), bits, "--clock clk").says(2, "uses it as text");
}

#[test]
fn an_unknown_value_in_a_map_matters_only_when_it_is_read() {
    let text = "map m[4]; on put { m[get] = found } always(must_store(say -> m[get] < 9))";
    let signals = "$var wire 1 p put $end $var wire 1 s say $end $var wire 2 k get $end $var wire 2 v found $end";
    let cycles = ["1p 0s b0 k b1 v", "b1 k bx v", "0p 1s b0 k", "b1 k"];
    assert_eq!(violated_at(text, &vcd(signals, &cycles), "--clock clk"), Some(3));
}
