//! `Text`, `Blob`, `Option` and arrays: as Rust values, in sets, and as a contract sees them.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use cdl_test::prelude::*;
use cdl_test::{Blob, Text, Watch};

use crate::support::{assert_says, contract, panic_message};

#[derive(Payload, Clone, Copy, Debug, PartialEq)]
struct Header {
    id: Option<u64>,
    name: Text,
}

/// Each value that `Put` can carry, `Got` can carry too.
#[derive(Action, Clone, Copy, Debug, PartialEq)]
enum Io {
    Put(Option<Header>),
    Got(Option<Header>),
    Say(Text),
    Send(Blob),
    Found(Option<i8>),
    Slots([Option<u8>; 2]),
    Rows { rows: [[u8; 2]; 3], pick: i8 },
}

const LONG: &str = "a text that is too long to be stored inline";

fn header(id: Option<u64>, name: &str) -> Option<Header> {
    Some(Header { id, name: name.into() })
}

fn text_of(rules: &str) -> String {
    format!("parties a(put, got, say, send, found, slots, rows), b(); {rules}")
}

/// Whether `formula` is true of a step with these actions. The monitor and `Watch` must agree.
#[track_caller]
fn holds<const N: usize>(formula: &str, actions: [Io; N]) -> bool {
    let contract = contract::<Io>(&text_of(&format!("always(must_a({formula}))")));
    let is_kept = contract.monitor().step(actions.into(), ActionSet::new()) == Verdict::Pending;
    assert_eq!(Watch::new(contract).step(actions).is_ok(), is_kept, "{formula}");
    is_kept
}

#[test]
fn handles_behave_like_their_contents() {
    fn hash<T: std::hash::Hash + Copy + Send + Sync + Ord>(value: T) -> u64 {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(value)
    }
    for text in ["", "\0", "é\"\n", LONG] {
        let (handle, blob) = (Text::from(text.to_owned()), Blob::from(text.as_bytes().to_vec()));
        assert_eq!((&*handle, &*blob), (text, text.as_bytes()));
        assert_eq!((hash(handle), hash(blob)), (hash(text), hash(text.as_bytes())));
        assert_eq!(format!("{handle:?}"), format!("{text:?}"));
        assert_eq!(std::thread::spawn(|| Text::new(text)).join().unwrap(), handle);
    }
    assert!(Text::new("b") > Text::new(LONG) && Blob::from([0; 9]) < Blob::from(b"\x01"));
    assert_eq!(&*Text::debug(&Err::<(), _>("no")), "Err(\"no\")");
}

#[test]
fn a_set_gives_back_each_value() {
    let actions = [
        Io::Put(header(None, LONG)),
        Io::Got(None),
        Io::Say("".into()),
        Io::Send(b"\xff\x00".into()),
        Io::Found(Some(-128)),
        Io::Slots([None, Some(0)]),
    ];
    let mut set = ActionSet::from(actions);
    assert_eq!(set.iter().collect::<Vec<_>>(), actions);
    assert_eq!((set.value(Io::Got), set.value(Io::Found)), (Some(None), Some(Some(-128))));
    assert_eq!(
        format!("{set:?}"),
        format!(
            r#"{{put(Some((id: None, name: {LONG:?}))), got(None), say(""), send(b"\xff\x00"), found(Some(-128)), slots([None, Some(0)])}}"#
        )
    );
    assert!(!set.contains(Io::Found(None)) && set.insert(Io::Found(None)));
    assert!(set.remove(actions[0]) && set.remove(Io::Found(None)));
    assert_eq!(set, [actions[5], actions[3], actions[2], actions[1]].into());
}

#[test]
fn a_set_holds_eight_texts() {
    #[derive(Action, Clone, Copy)]
    enum Wide {
        Eight([Text; 8]),
        More(Text),
    }
    let texts = std::array::from_fn(|index| Text::new(&LONG[index..]));
    let set = ActionSet::from([Wide::Eight(texts)]);
    assert_eq!(set.value(Wide::Eight), Some(texts));
    assert_says(panic_message(|| set.with(Wide::More(texts[0]), true)), &["512 bits"]);
}

#[test]
fn texts_blobs_and_literals_are_equal_by_their_bytes() {
    for text in ["", "\0", "1234567", "12345678", LONG] {
        let step = [Io::Say(text.into()), Io::Send(text.into())];
        assert!(holds(
            &format!("say == send & send == {text:?} & say.len() == {}", text.len()),
            step
        ));
        assert!(holds("say != send", [step[0], Io::Send(format!("{text}\0").into())]));
    }
    assert!(holds("say != \"\" & say.len() == none", []));
}

#[test]
fn none_is_absent_though_its_attempt_is_made() {
    assert!(holds("found & found == none & !(found < 1) & !(found >= 1)", [Io::Found(None)]));
    assert!(holds("found == 0 & found != none", [Io::Found(Some(0))]));
    assert!(holds("put & put == none & put.name == none", [Io::Put(None)]));
    assert!(holds("put != none & put.id == none & put.name == \"\"", [Io::Put(header(None, ""))]));
}

#[test]
fn messages_are_equal_only_if_every_field_is() {
    let values = [
        None,
        header(None, ""),
        header(Some(0), ""),
        header(None, LONG),
        header(Some(u64::MAX), LONG),
    ];
    for (put, got) in values.into_iter().flat_map(|put| values.map(|got| (put, got))) {
        assert_eq!(
            holds("put == got", [Io::Put(put), Io::Got(got)]),
            put == got,
            "{put:?} {got:?}"
        );
    }
}

#[test]
fn an_array_of_none_is_present_if_it_is_attempted() {
    assert!(holds("slots != none & slots[0] == none", [Io::Slots([None; 2])]));
    assert!(holds("slots == none", []));
}

#[test]
fn an_index_out_of_range_gives_nothing_and_not_a_neighbour() {
    let rows = |pick| [Io::Rows { rows: [[1, 2], [3, 4], [5, 6]], pick }];
    assert!(holds(
        "rows.rows[2][0] == 5 & rows.rows[0][2] == none & rows.rows[3] == none",
        rows(0)
    ));
    assert!(holds(
        "rows.rows[rows.pick][rows.pick] == 4 & rows.rows[rows.pick] == rows.rows[1]",
        rows(1)
    ));
    assert!(holds("rows.rows[rows.pick][0] == 5 & rows.rows[0][rows.pick] == none", rows(2)));
    assert!(holds("rows.rows[rows.pick][1] == none", rows(-1)));
}

#[test]
fn a_value_of_the_wrong_kind_is_refused() {
    for (formula, error) in [
        ("say + 1 == 2", "`say` is a `Text`, so it is not a number"),
        ("put.name < 3", "`put.name` is a `Text`, so it is not a number"),
        ("found == \"1\"", "`found` is a `i8`, but only a `Text` or a `Blob`"),
        ("send == found", "text and bytes are never equal to a number"),
        ("slots == 3", "`slots` is an array, so it is not a number"),
        ("slots == rows.rows[0]", "their lengths or elements differ"),
        ("say[0] == 1", "`say` cannot be indexed"),
        ("slots.first == 1", "name an element, as in `slots[0]`"),
        ("found == 128", "which cannot be 128"),
    ] {
        let refusal = compile::<Io>(&text_of(&format!("must_a({formula})"))).expect_err(formula);
        assert_says(refusal, &[error]);
    }
}

#[test]
fn the_automaton_shows_maps_and_literals() {
    let rules = r#"map seen[2]; var last = none; var code = "$1$"; var sum = -0x10;
        on say { seen[say] += 1; last = say; code = say; sum += 1 }
        always(must_a(seen[last] != 2 | code == "$0$" | sum > 0))"#;
    let parts = ["map seen[2]", "var last = none", r#"var code = "$1$""#, r#"code != "$0$""#];
    let shown = contract::<Io>(&text_of(rules)).to_string();
    assert_says(&shown, &parts);
    assert_says(
        &shown,
        &["var sum = -16", "on say { seen[say] += 1; last = say; code = say; sum += 1 }"],
    );
}

#[test]
fn analyses_refuse_what_reads_a_value_and_give_values_to_the_rest() {
    for (rules, form) in [
        ("must_a(say == \"x\")", "say == \"x\""),
        ("must_a(found == none)", "found == none"),
        ("map m[1]; on say { m[say] = 1 } always(must_a(!m.contains(say)))", "m.contains(say)"),
    ] {
        let contract = contract::<Io>(&text_of(rules));
        assert_says(analyze(contract).unwrap_err(), &["does not support values and memory", form]);
        assert_says(compare(contract, contract).unwrap_err(), &[form]);
        assert_says(stand_in(contract, Party::P0).unwrap_err(), &[form]);
    }
    let both_ways = contract::<Io>(&text_of("must_a(say & (say <-> found))"));
    let comparison = compare(both_ways, contract(&text_of("must_a(say)"))).unwrap();
    assert_eq!(
        comparison.difference().unwrap()[0].attempts(Party::P0),
        [Io::Say("".into())].into()
    );
    assert_says(comparison, &["say(\"\")"]);
    assert_eq!(
        stand_in(both_ways, Party::P0).unwrap().output(),
        [Io::Say("".into()), Io::Found(None)].into()
    );
}
