//! Maps and whole messages in memory, computed indices, and attempts of `None`.

use std::collections::BTreeMap;

use cdl_test::prelude::*;
use cdl_test::{Blob, Mealy, Text, Watch};

#[derive(Payload, Clone, Copy)]
struct Entry {
    key: i64,
    word: Option<i64>,
}

#[derive(Payload, Clone, Copy)]
struct Wide(u64, u64, u64);

#[derive(Payload, Clone, Copy)]
struct Line {
    id: u8,
    cells: [Option<u8>; 2],
}

#[derive(Action, Clone, Copy)]
enum Io {
    Put(Entry),
    Add(Entry),
    Delete(i64),
    Clear,
    Get(i64),
    Found(Option<i64>),
    Size(u32),
}

#[derive(Action, Clone, Copy)]
enum Grid {
    Lines([Line; 2]),
    Pick(i8, i8),
    Cell(Option<u8>),
}

const NOBODY: fn() -> Verdict = || Verdict::Violated(Blame::default());
const SERVER: fn() -> Verdict = || Verdict::Violated(Party::P1.into());

fn put(key: i64, word: i64) -> Io {
    Io::Put(Entry { key, word: Some(word) })
}

/// The verdict of a monitor on steps that each list the attempts of the two parties.
#[track_caller]
fn verdict<A: Action>(text: &str, steps: &[(&[A], &[A])]) -> Verdict {
    let owned = compile::<A>(text).unwrap_or_else(|error| panic!("{error}"));
    let mut monitor = owned.as_contract().monitor();
    for (user, server) in steps {
        assert_eq!(monitor.verdict(), Verdict::Pending, "decided before the last step");
        monitor.step(user.iter().copied().collect(), server.iter().copied().collect());
    }
    monitor.verdict()
}

fn store(capacity: usize) -> String {
    format!(
        "parties user(put, add, delete, clear, get), server(found, size);
        map m[{capacity}];
        on put {{ m[put.key] = put.word }}
        on add {{ m[add.key] += add.word }}
        on delete {{ m.remove(delete) }}
        on clear {{ m.clear() }}
        always(must_server(found == m[get] & size == m.len() & (m.contains(get) <-> found != none)))"
    )
}

#[test]
fn a_map_follows_a_btree_map_with_and_without_room_for_its_index() {
    let owned = compile::<Io>(&store(50)).unwrap();
    let contract = owned.as_contract();
    let (mut sorted, mut hashed) = (contract.monitor_with::<107>(), contract.monitor_with::<200>());
    let (mut watch, mut model, mut seed) = (Watch::new(contract), BTreeMap::new(), 7_u64);
    let mut draw = |bound: u64| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        ((seed >> 33) % bound) as i64
    };
    for _ in 0..4000 {
        let (asked, key) = (draw(50) - 25, draw(50) - 25);
        let word = (draw(8) > 0).then(|| draw(5) - 2);
        let server = [Io::Found(model.get(&asked).copied()), Io::Size(model.len() as u32)].into();
        let (change, new) = match draw(400) {
            0 => (Io::Clear, None),
            1..60 => (Io::Delete(key), None),
            60..200 => (Io::Put(Entry { key, word }), word),
            _ => (Io::Add(Entry { key, word }), word.map(|it| it + model.get(&key).unwrap_or(&0))),
        };
        model.retain(|&known, _| known != key && !matches!(change, Io::Clear));
        model.extend(new.map(|new| (key, new)));
        let user = [change, Io::Get(asked)].into();
        assert_eq!([sorted.step(user, server), hashed.step(user, server)], [Verdict::Pending; 2]);
        watch.step_all(&[user, server]).unwrap();
    }
    let wrong = [Io::Found(Some(1000)), Io::Size(model.len() as u32)].into();
    assert_eq!(hashed.step([Io::Get(0)].into(), wrong), SERVER());
}

#[test]
fn a_watch_holds_thirty_thousand_keys() {
    let owned = compile::<Io>(&store(30_000)).unwrap();
    let mut watch = Watch::new(owned.as_contract());
    // Descending keys would make each insertion into a sorted map move all the others.
    for count in 0..30_000 {
        let (key, found) = (-i64::from(count), (count > 0).then_some(i64::from(count / 2)));
        watch.step([put(key, -key), Io::Get(key / 2), Io::Found(found), Io::Size(count)]).unwrap();
    }
    assert!(watch.step([put(1, 1), Io::Size(30_000)]).is_err(), "the map is over its capacity");
}

#[test]
fn a_map_may_be_over_its_capacity_only_within_a_step() {
    let (empty, one): (&[Io], &[Io]) = (&[Io::Size(0)], &[Io::Size(1)]);
    let after_one = |user| verdict(&store(1), &[(&[put(1, 1)], empty), (user, one)]);
    let (replace, swap, second) = ([put(1, 2)], [put(2, 2), Io::Delete(1)], [put(2, 2)]);
    assert_eq!(after_one(&replace), Verdict::Pending);
    assert_eq!(after_one(&swap), Verdict::Pending);
    assert_eq!(after_one(&second), NOBODY());
}

#[test]
fn updates_apply_in_order_and_read_the_map_as_it_was() {
    const SWAP: Contract<Io> = cdl! {
        parties user(clear), server(size);
        map m[2];
        on clear { m[0] += 1; m[0] += 1; m[1] = m[0] }
        always(must_server(size -> size == 10 * m[0] + m[1]))
    };
    let mut monitor = SWAP.monitor();
    for _ in 0..2 {
        monitor.step([Io::Clear].into(), ActionSet::new());
    }
    assert_eq!(monitor.step(ActionSet::new(), [Io::Size(42)].into()), Verdict::Pending);
    assert_eq!(monitor.step(ActionSet::new(), [Io::Size(44)].into()), SERVER());
}

#[test]
fn an_absent_key_is_ignored_and_a_sum_that_does_not_fit_blames_nobody() {
    let absent = "parties user(get), server(size); map m[1]; on true { m[get] = 1 }
        always(must_server(m.len() == 0 & !m.contains(get)))";
    assert_eq!(verdict::<Io>(absent, &[(&[], &[]), (&[], &[])]), Verdict::Pending);
    let huge = "parties user(get), server(size); map m[1]; on get { m[0] += 1 << 126 }
        always(must_server(m.len() < 2))";
    assert_eq!(verdict(huge, &[(&[Io::Get(0)], &[]), (&[Io::Get(0)], &[])]), NOBODY());
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Silent;

impl Mealy for Silent {
    type Action = Io;

    fn step(&mut self, _: &mut Input<Io>) -> ActionSet<Io> {
        ActionSet::new()
    }
}

#[test]
fn a_search_takes_equal_maps_as_one_state() {
    let text = "parties user(get, delete), server(size); map m[3];
        on get { m[get] = 1 } on delete { m.remove(delete) } always(must_user(m.len() < 4))";
    let owned = compile::<Io>(text).unwrap();
    // The first keys fit the bytes in which a search keeps a small memory, and the others do not.
    for keys in [[0, 1, 2], [-5, 7, 300]] {
        let checker =
            Checker::new(owned.as_contract()).values(Io::Get, keys).values(Io::Delete, keys);
        let report = checker.with_mealy("server", Silent).check();
        assert!(report.is_exhaustive() && report.states() == 8, "{report}");
    }
}

#[test]
fn messages_and_text_are_keys_and_values() {
    #[derive(Action, Clone, Copy)]
    enum Mail {
        Post(Wide),
        Label(Text),
        Ask(Wide),
        Tell(Blob),
    }
    let text = "parties user(post, label, ask), server(tell); map m[2]; on post { m[post] = label }
        always(must_server(tell == m[ask] & (tell -> m[ask].len() == 11)))";
    let post = [Mail::Post(Wide(1, 2, u64::MAX)), Mail::Label(Text::new("hello world"))];
    let answer = |ask, tell: &[Mail]| verdict(text, &[(&post, &[]), (&[Mail::Ask(ask)], tell)]);
    let (right, wrong) =
        ([Mail::Tell(Blob::new(b"hello world"))], [Mail::Tell(Blob::new(b"hello worle"))]);
    assert_eq!(answer(Wide(1, 2, u64::MAX), &right), Verdict::Pending);
    assert_eq!(answer(Wide(1, 2, u64::MAX), &wrong), SERVER());
    assert_eq!(answer(Wide(1, 2, 0), &right), SERVER());
    assert_eq!(answer(Wide(1, 2, 0), &[]), Verdict::Pending);
}

#[test]
fn computed_indices_read_the_step_and_remembered_arrays() {
    let rows = [[Some(1), None], [Some(0), Some(4)]];
    let lines = Grid::Lines(rows.map(|cells| Line { id: 9, cells }));
    let contract = |rule| format!("parties user(lines, pick), server(cell); always({rule})");
    let now = contract("must_server(cell == lines[pick.0].cells[pick.1])");
    let before = contract("must_server(cell == prev(lines)[pick.0].cells[pick.1])");
    let bound = contract("<lines as l> must_server(cell == l[pick.0].cells[pick.1])");
    for (line, column) in (-1..3).flat_map(|line| (-1..3).map(move |column| (line, column))) {
        let expected = rows.get(line as usize).and_then(|cells| *cells.get(column as usize)?);
        let pick = Grid::Pick(line, column);
        for cell in [None, Some(0), Some(1), Some(4)] {
            let wanted = if cell == expected { Verdict::Pending } else { SERVER() };
            let cell = [Grid::Cell(cell)];
            assert_eq!(verdict(&now, &[(&[lines, pick], &cell)]), wanted);
            for text in [&before, &bound] {
                assert_eq!(verdict(text, &[(&[lines], &[]), (&[pick], &cell)]), wanted, "{text}");
            }
        }
    }
}

#[test]
fn stable_tells_none_from_no_attempt_and_prev_does_not() {
    let none: &[Io] = &[Io::Found(None)];
    let text = "parties user(clear), server(found);
        always(must_server(prev(found) == none & (clear -> stable(found))))";
    let twice = |first, second| verdict(text, &[(&[], first), (&[Io::Clear], second)]);
    assert_eq!([twice(none, none), twice(&[], &[])], [Verdict::Pending; 2]);
    assert_eq!([twice(none, &[]), twice(&[], none)], [SERVER(); 2]);
}

#[test]
fn an_option_in_the_only_named_field_is_none_like_any_other() {
    #[derive(Action, Clone, Copy)]
    enum Named {
        Clear,
        Found { value: Option<u8> },
    }
    let text = "parties user(clear), server(found); always(must_server(clear -> stable(found)))";
    let steps: [(&[Named], &[Named]); 2] =
        [(&[], &[Named::Found { value: None }]), (&[Named::Clear], &[])];
    assert_eq!(verdict(text, &steps), SERVER());
}

#[test]
fn none_binds_no_name() {
    let text = "parties user(get), server(found); always(<found as v> must_user(get & get == v))";
    let after = |found| verdict(text, &[(&[], &[Io::Found(found)]), (&[], &[])]);
    assert_eq!(after(None), Verdict::Pending);
    assert_eq!(after(Some(0)), Verdict::Violated(Party::P0.into()));
}
