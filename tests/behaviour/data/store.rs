//! A key-value store checked against a map, with options and arrays as payloads.

use std::collections::BTreeMap;

use cdl_test::prelude::*;
use cdl_test::{Mealy, Watch};

use crate::support::blamed;

#[derive(Payload, Clone, Copy)]
struct Entry {
    key: u8,
    word: u8,
}

#[derive(Action, Clone, Copy)]
enum Kv {
    Put(Entry),
    Delete(u8),
    Get(u8),
    Found(Option<u8>),
}

const STORE: Contract<Kv> = cdl! {
    parties user(put, delete, get), store(found);
    map model[2];
    on put { model[put.key] = put.word }
    on delete { model.remove(delete) }
    always(must_store(get <-> found) & must_store(get -> found == model[get]))
};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Store {
    entries: BTreeMap<u8, u8>,
    zeroes: bool,
}

impl Mealy for Store {
    type Action = Kv;
    fn step(&mut self, input: &mut Input<Kv>) -> ActionSet<Kv> {
        let found = input.value(Kv::Get).map(|key| Kv::Found(self.entries.get(&key).copied()));
        self.entries.extend(input.value(Kv::Put).map(|entry| (entry.key, entry.word)));
        match input.value(Kv::Delete) {
            Some(key) if self.zeroes => _ = self.entries.insert(key, 0),
            Some(key) => _ = self.entries.remove(&key),
            None => {}
        }
        found.into_iter().collect()
    }
}

#[test]
fn a_map_is_the_model_of_a_store() {
    let entries = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(key, word)| Entry { key, word });
    let checker = || {
        Checker::new(STORE)
            .values(Kv::Put, entries)
            .values(Kv::Delete, [0, 1])
            .values(Kv::Get, [0, 1])
    };
    let report = assert_keeps!(checker(), store = Store::default());
    assert!(report.is_exhaustive() && report.states() <= 10, "equal maps are one state: {report}");

    let report = checker().with_mealy("store", Store { zeroes: true, ..Store::default() }).check();
    assert_eq!(blamed(&report, Party::P1).steps().len(), 2);
}

#[test]
fn arrays_are_indexed_and_none_is_absent() {
    #[derive(Action, Clone, Copy)]
    enum Io {
        Row([u8; 3]),
        Pick(u8),
        Picked(Option<u8>),
    }
    let picks: Contract<Io> = cdl! {
        parties user(row, pick), table(picked);
        always(must_table(pick -> picked & picked == row[pick]) & must_table(pick > 2 -> picked == none))
    };
    let mut watch = Watch::new(picks);
    watch.step([Io::Row([5, 0, 7]), Io::Pick(2), Io::Picked(Some(7))]).unwrap();
    watch.step([Io::Row([5, 0, 7]), Io::Pick(3), Io::Picked(None)]).unwrap();
    assert!(watch.step([Io::Row([5, 0, 7]), Io::Pick(1), Io::Picked(None)]).is_err());
}

#[test]
fn a_number_has_no_length() {
    assert!(compile::<Kv>("parties user(get), store(found); must_store(get.len() == 1)").is_err());
}
