//! The syntax for real data: literals, `none`, `in`, `<->`, indices, maps and kinds of value.

use cdl_test::prelude::*;
use cdl_test::{Blob, Text, Watch};

use crate::support::{assert_says, contract, joined};

#[derive(Payload, Clone, Copy)]
struct Cell {
    id: u8,
    bits: [u8; 2],
}

#[derive(Action, Clone, Copy)]
enum Act {
    Go,
    Byte(u8),
    Pick(i8),
    Found(Option<u8>),
    Say(Text),
    Raw(Blob),
    Pair { id: u8, word: u8 },
    Row([u8; 3]),
    Grid([Cell; 2]),
}
use Act::*;

const PARTIES: &str = "parties p(go, byte, pick, found, say, raw, pair, row, grid), q();";
const GRID: Act = Grid([Cell { id: 1, bits: [2, 3] }, Cell { id: 4, bits: [5, 6] }]);

fn compiled(rules: &str) -> Contract<'static, Act> {
    contract(&format!("{PARTIES} {rules}"))
}

/// The report of the first of these steps that violates the rules.
fn violation(rules: &str, steps: &[&[Act]]) -> Option<String> {
    let mut watch = Watch::new(compiled(rules));
    steps.iter().find_map(|step| watch.step(step.iter().copied()).err()).map(|it| it.to_string())
}

/// Checks that `formula` is true in the last step, and that its negation is false there.
#[track_caller]
fn assert_holds(declarations: &str, formula: &str, steps: &[&[Act]]) {
    let skip = "top ; ".repeat(steps.len() - 1);
    let run = |sign| violation(&format!("{declarations} {skip} must_p({sign}({formula}))"), steps);
    assert_eq!(run(""), None);
    assert!(run("!").is_some(), "`{formula}` and its negation both hold");
}

#[track_caller]
fn assert_refused(rules: &str, parts: &[&str]) {
    assert_says(compile::<Act>(&format!("{PARTIES} {rules}")).unwrap_err(), parts);
}

#[test]
fn in_and_equivalence_give_the_same_automaton_as_their_long_forms() {
    for (short, long) in [
        ("byte in [1, 3..5, 7..=9,]", "byte == 1 | byte >= 3 & byte < 5 | byte >= 7 & byte <= 9"),
        ("!byte in [pick + 1]", "!(byte == pick + 1)"),
        ("go -> byte <-> pick", "((go -> byte) -> pick) & (pick -> (go -> byte))"),
        ("prev(go <-> byte -> pick)", "prev((go -> byte -> pick) & ((byte -> pick) -> go))"),
        ("prev(byte in [1, 2] | go)", "prev(byte == 1 | byte == 2 | go)"),
    ] {
        let shown = |formula| compiled(&format!("must_p({formula})")).to_string();
        assert_eq!(shown(short), shown(long));
    }
}

#[test]
fn only_an_excluded_end_may_be_past_its_type() {
    assert_holds("", "byte in [200..256] & pick in [-128..0]", &[&[Byte(255), Pick(-128)]]);
    assert_refused("must_p(byte in [1..257])", &["cannot be 257"]);
    assert_refused("must_p(byte in [1..=256])", &["cannot be 256"]);
}

#[test]
fn literals_mean_the_same_in_the_macro_and_in_text() {
    macro_rules! both {
        ($($tokens:tt)*) => {
            [cdl! { $($tokens)* }, contract(stringify!($($tokens)*))]
        };
    }
    let contracts: [Contract<Act>; 2] = both! {
        parties p(say, raw, byte), q();
        always(must_p(say in ["$1$ \"é\"\n", r#"a"\n"#] & raw == b"\xff\0" & byte in [b'$', b'\'']))
    };
    assert_eq!(contracts[0].to_string(), contracts[1].to_string());
    assert_says(contracts[0], &[r#"say == "$1$ \"é\"\n""#]);
    for contract in contracts {
        let step = |text| [Say(Text::new(text)), Raw(Blob::new(&[255, 0])), Byte(b'\'')];
        let mut watch = Watch::new(contract);
        assert!(watch.step(step("$1$ \"é\"\n")).is_ok() && watch.step(step("a\"\\n")).is_ok());
        assert!(watch.step(step("a\"\n")).is_err());
    }
}

#[test]
fn a_literal_can_be_named_passed_and_stored() {
    let rules = r#"let OK = "fine"; clause is(code, first) { var last = first; must_p(say == code & last == "") }"#;
    assert_eq!(violation(&format!(r#"{rules} is(OK, "")"#), &[&[Say(Text::new("fine"))]]), None);
    assert!(violation(&format!("{rules} is(OK, none)"), &[&[Say(Text::new("fine"))]]).is_some());
    assert_holds("", r#"(if go { "é" } else { none }).len() == 2 & say.len() == none"#, &[&[Go]]);
}

#[test]
fn a_quoted_name_is_no_field_of_an_enum() {
    assert_refused(r#"must_p(pair."$99$" == 1)"#, &["has no field `\"$99$\"`"]);
}

#[test]
fn the_users_names_win_over_the_new_words() {
    #[derive(Action, Clone, Copy)]
    enum Words {
        None(u8),
        Map,
        In(u8),
    }
    let words: Contract<Words> = cdl! {
        parties p(none, map), q(in);
        var last = none;
        clause map { must_q(map -> in in [none] & in != last) }
        map unless none == 9 & map
    };
    let step = |value| [Words::None(1), Words::Map, Words::In(value)];
    assert!(Watch::new(words).step(step(1)).is_ok() && Watch::new(words).step(step(2)).is_err());
    assert_holds("let none = 3;", "byte == none", &[&[Byte(3)]]);
}

#[test]
fn an_index_may_be_any_term_and_is_absent_out_of_range() {
    let step: &[Act] = &[GRID, Row([7, 1, 9]), Byte(1), Pick(-1)];
    for formula in [
        "row[2] == 9 & row[row[1] + 1] == 9",
        "row[3] == none & row[-1] == none & row[1000] == none",
        "row[pick] == none & row[byte + 2] == none & row[found] == none",
        "grid[byte].id == 4 & grid[0].bits[byte] == 3 & grid[byte].bits[byte - 1] == 5",
        "grid[byte] == grid[1] & grid[byte] != grid[0]",
    ] {
        assert_holds("", formula, &[step]);
    }
}

#[test]
fn a_remembered_array_is_indexed_by_the_current_step() {
    let steps: &[&[Act]] = &[&[GRID, Row([7, 8, 9]), Byte(0)], &[Row([0; 3]), Byte(1)]];
    assert_holds("", "prev(row)[2] == 9 & prev(row)[byte] == 8 & prev(row[byte]) == 7", steps);
    assert_holds("", "prev(grid)[byte].id == 4 & prev(grid)[byte].bits[byte] == 6", steps);
    assert_eq!(violation("<row as r> must_p(r[0] == 7 & r[byte] == 8)", steps), None);
    assert!(violation("<row as r> must_p(r[byte] == 7)", steps).is_some());
    assert_says(
        compiled("must_p(prev(grid)[byte].bits[pick] == 1)"),
        &["prev(grid)[byte].bits[pick] == 1"],
    );
}

#[test]
fn whole_messages_pass_through_every_kind_of_memory() {
    let memory = "var last = none; queue sent[2]; map seen[2];
        on pair { last = pair; sent.push(pair); seen[pair] = pair }";
    let [one, other] = [1, 2].map(|word| Pair { id: 1, word });
    let all = "pair == last & sent.contains(pair) & seen[sent.front()] == pair";
    assert_holds(memory, all, &[&[one], &[one]]);
    let none = "pair != last & !sent.contains(pair) & !seen.contains(pair)";
    assert_holds(memory, none, &[&[one], &[other]]);
}

#[test]
fn kinds_are_checked_through_any_chain_of_memory() {
    let chain =
        "var a = none; queue b[1]; map c[1]; on go { c[1] = b.front(); b.push(a); a = say }";
    compiled(&format!("{chain} must_p(c[1] == raw & c[1].len() > 0)"));
    assert_refused(&format!("{chain} must_p(c[1] + 1 > 0)"), &["`say` is a `Text`"]);
    assert_refused(&format!("{chain} must_p(c[1] == byte)"), &["never equal to a number"]);
    assert_refused(&format!("{chain} must_p(c[say] == raw)"), &["`say` is a `Text`"]);
    assert_refused("map m[1]; on go { m[1] += none } must_p(m[1] == say)", &["`say` is a `Text`"]);
    assert_refused("queue m[1]; on go { m.push(pair) } must_p(m.contains(row))", &["compared"]);
    assert_refused("must_p(say == if go { say } else { 1 })", &["`say` is a `Text`"]);
    assert_refused(r#"must_p(say in ["a".."z"])"#, &["mixes text or bytes with numbers"]);
}

#[test]
fn a_report_shows_a_formula_as_it_was_written() {
    let rules = "let high = bit(byte, 7); clause code(when, n) { must_p((when & high) <-> pick in [0x1f, n..=b'a']) }
        code(go | found, 0x20 + 1)";
    let report = violation(rules, &[&[Go, Byte(0x80), Pick(0x1e)]]).unwrap();
    assert_says(report, &["((go | found) & high) <-> pick in [0x1f, 0x21..=b'a']", "0x1e"]);
    assert_says(compiled(rules), &["bits(byte, 7..8) == 1", "pick == 31"]);
}

#[test]
fn deep_and_wide_uses_are_refused_at_a_limit() {
    assert_refused(&format!("must_p(row{} == 1)", "[0]".repeat(5000)), &["limit of 128"]);
    assert_refused(&format!("must_p(say{} == 1)", ".len()".repeat(5000)), &["limit of 128"]);
    let nested = format!("{}go{}", "(".repeat(60), " <-> byte)".repeat(60));
    assert_refused(&format!("must_p({nested})"), &["size limit"]);
    let items = joined(300, ", ", |index| format!("\"{index}\""));
    assert_refused(&format!("must_p(say in [{items}])"), &["256 different comparisons"]);
    assert_refused(&format!("must_p(say == \"{}\")", "x".repeat(70_000)), &["bytes in a literal"]);
    compiled(&format!("must_p(say == \"{}\")", "x".repeat(60_000)));
}

#[test]
fn hints_offer_a_rule_that_means_what_was_wanted() {
    assert_refused("must_p(go) until false", &["always("]);
    assert_refused("must_p(go) through false", &["always("]);
    assert_refused("var gap = 1; <go> must_p(go) during (gap * 1ms)", &["<... & gap as t>"]);
    compiled("var gap = 1; <go & gap as t> must_p(go) during (t * 1ms)");
    assert_refused("map m[1]; <go> must_p(go) during (m[1] * 1ms)", &["as t>"]);
    compiled("map m[1]; <go & m[1] as t> must_p(go) during (t * 1ms)");
    assert_refused("queue w[1]; must_p(w[0] == 1)", &["w.front()", "`map`"]);
    for call in ["crc(raw)", "crc::of(raw)", "raw.crc()", "format!(raw)"] {
        assert_refused(&format!("must_p(byte == {call})"), &["reference model"]);
    }
}
