//! Handlers, maps and text in the simulator.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::Duration;

use cdl_test::prelude::*;
use cdl_test::{Blob, Link, Text, handler, mealy};

const SECOND: Duration = Duration::from_secs(1);

fn owned<A: Action>(parties: &str, rules: &str) -> OwnedContract<A> {
    compile(&format!("parties {parties}; {rules}")).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn failing_steps<A>(report: &Report<A>) -> &[Step<A>] {
    assert_eq!(report.outcome(), Outcome::Failed, "{report}");
    report.counterexample().unwrap().steps()
}

#[derive(Payload, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    table: u32,
    row: u32,
}

#[derive(Payload, Clone, Copy, Debug, PartialEq)]
struct Named {
    name: Text,
    size: Option<u32>,
}

#[derive(Action, Clone, Copy, Debug, PartialEq)]
enum Data {
    Say(Text),
    Raw(Blob),
    Maybe(Option<u32>),
    Place(Option<Key>),
    Add(u64),
    Take(u64),
    Open(Key),
    Close(Key),
    Create(Named),
    Delete(Named),
    Row([u16; 20]),
    Pick(u32),
    Done,
}

/// What a generated `user` attempts in 8 runs, none of which may blame it.
#[track_caller]
fn generated(actions: &str, rules: &str) -> Vec<Data> {
    let contract = owned(&format!("user({actions}), code(done)"), rules);
    let seen = RefCell::new(Vec::new());
    let spy = || {
        mealy(|input: &mut Input<Data>| {
            seen.borrow_mut().extend(input.attempts());
            None
        })
    };
    let simulator = Simulator::new(contract.as_contract()).runs(8).steps(40);
    let report = simulator.with_mealy("code", spy).run();
    assert_eq!((report.outcome(), report.states()), (Outcome::Passed, 320), "{report}");
    seen.into_inner()
}

#[test]
fn drawn_text_is_varied() {
    let contract = owned(
        "user(say, raw), code(done)",
        r#"always(must_code(done -> say == "needle in a haystack"))"#,
    );
    let (texts, blobs) = (RefCell::new(Vec::new()), RefCell::new(Vec::new()));
    let spy = || {
        mealy(|input| {
            texts.borrow_mut().extend(input.value(Data::Say));
            blobs.borrow_mut().extend(input.value(Data::Raw));
            None
        })
    };
    let _ = Simulator::new(contract.as_contract()).runs(20).with_mealy("code", spy).run();
    let (texts, blobs) = (texts.into_inner(), blobs.into_inner());
    assert!(texts.contains(&Text::new("")) && texts.contains(&Text::new("needle in a haystack")));
    for special in ['\0', '\n', '\r', '"', 'é'] {
        assert!(texts.iter().any(|text| text.contains(special)), "{special:?}");
    }
    assert!(
        blobs.iter().any(|blob| blob.contains(&0xff)) && blobs.iter().any(|blob| blob.len() > 255)
    );
    assert!(texts.iter().filter(|text| text.len() <= 16).count() > texts.len() / 2);
    assert!(texts.windows(2).any(|pair| pair[0].len() > 20 && pair[0] == pair[1]));
}

#[test]
fn a_generated_party_sends_the_text_that_it_must() {
    let said = generated("say", r#"always(must_user(say in ["GET", "a rather long method"]))"#);
    assert!(
        said.contains(&Data::Say(Text::new("GET")))
            && said.contains(&Data::Say(Text::new("a rather long method")))
    );
    generated("raw", "always(must_user(raw.len() + 4 == 3000))");
    generated(
        "create",
        "always(must_user(create.name.len() + create.size == 100 & create.size < 9))",
    );
    generated("raw, pick", "always(must_user(pick in [300..900] & raw.len() == pick))");
    generated("say, raw", "always(must_user(say.len() > 30 & raw == say))");
    generated(
        "say",
        "queue used[40]; on say { used.push(say) } always(must_user(say & !used.contains(say)))",
    );
}

#[test]
fn a_generated_party_sends_none_or_some_as_it_must() {
    generated("maybe, pick", "always(must_user(maybe & (maybe == none <-> pick)))");
    generated("maybe", "always(must_user(maybe == 123456))");
    generated("place", "always(must_user(place.row == 123456))");
    generated("place", "always(must_user(place & place.row == none))");
    let free = generated("place", "always(must_user(place))");
    assert!(
        free.contains(&Data::Place(None)) && free.iter().any(|&place| place != Data::Place(None))
    );
}

#[test]
fn a_generated_party_indexes_an_array() {
    generated("row, pick", "always(must_user(pick > 12 & row[pick] == 7777))");
}

#[test]
fn a_generated_party_takes_only_what_is_in_a_map() {
    for (add, take) in [("add", "take"), ("open", "close"), ("create", "delete"), ("say", "raw")] {
        let rules = format!(
            "map held[30000]; on {take} {{ held.remove({take}) }} on {add} {{ held[{add}] = 1 }}
             always(must_user({add} -> !held.contains({add})) & must_user({take} -> held.contains({take}))
                 & must_user(held.len() > 3 -> {take}) & must_user(held.len() < 2 -> {add}))"
        );
        generated(&format!("{add}, {take}"), &rules);
    }
}

#[test]
fn a_generated_party_repeats_a_whole_message() {
    let in_order = "queue made[3]; on create { made.push(create) } on delete { made.pop() }
        always(must_user(create <-> made.len() < 3) & must_user(made.len() == 3 -> delete) & must_user(delete -> delete == made.front()))";
    generated("create, delete", in_order);
    generated("create, delete", "always(must_user(create & delete == create))");
    generated("create, delete", "always(<create as made> must_user(delete == made) within 4)");
}

#[test]
fn a_generated_party_sends_no_more_than_an_action_set_holds() {
    #[derive(Action, Clone, Copy)]
    enum Many {
        A([Text; 4]),
        B([Text; 4]),
        C([Text; 4]),
        Done,
    }
    let contract: Contract<Many> =
        cdl! { parties user(a, b, c), code(done); always(must_code(done <-> a[0] == "")) };
    let code = || {
        mealy(|input| {
            input.attempts().value(Many::A).filter(|a| a[0].is_empty()).map(|_| Many::Done)
        })
    };
    assert_keeps!(Simulator::new(contract).runs(5), code = code);
}

#[derive(Action, Clone, Copy, Debug, PartialEq)]
enum Kv {
    Put { key: Text, word: u64 },
    Get(Text),
    Found(Option<u64>),
}

#[test]
fn a_key_is_shrunk_in_all_the_actions_that_use_it() {
    let contract: Contract<Kv> = cdl! {
        parties user(put, get), store(found);
        map model[200];
        on put { model[put.key] = put.word }
        always(must_store(get -> found & found == model[get]))
    };
    let loses_long_keys = || {
        let mut entries = BTreeMap::new();
        mealy(move |input| {
            let found = input.value(Kv::Get).map(|key| Kv::Found(entries.get(&key).copied()));
            let put = input.find(|action| {
                if let Kv::Put { key, word } = action { Some((key, word)) } else { None }
            });
            entries.extend(put.filter(|(key, _)| key.len() < 10));
            found
        })
    };
    for seed in 0..3 {
        let report = Simulator::new(contract).seed(seed).with_mealy("store", loses_long_keys).run();
        let steps = failing_steps(&report);
        let key = steps[1].attempts(Party::P0).value(Kv::Get).unwrap();
        assert_eq!((steps.len(), key.len()), (2, 10), "{report}");
        assert!(steps[0].attempts(Party::P0).iter().eq([Kv::Put { key, word: 0 }]), "{report}");

        let replay = Simulator::new(contract).runs(0).replay(report.replay().unwrap());
        assert_eq!(failing_steps(&replay.with_mealy("store", loses_long_keys).run()), steps);
    }
}

/// The one action to which the simulator shrinks a failure of code that panics on the actions that `is_bad` takes.
fn shrunk(action: &str, is_bad: fn(Data) -> bool) -> Data {
    let contract = owned(&format!("user({action}), code(done)"), "always(must_code(!done))");
    let code = || {
        mealy(move |input| {
            assert!(!input.attempts().iter().any(is_bad), "bad");
            None
        })
    };
    let report = Simulator::new(contract.as_contract()).with_mealy("code", code).run();
    let [step] = failing_steps(&report) else { panic!("{report}") };
    step.attempts(Party::P0).iter().next().unwrap()
}

#[test]
fn values_shrink_to_the_least_that_fail() {
    assert_eq!(
        shrunk("say", |it| matches!(it, Data::Say(text) if !text.is_ascii())),
        Data::Say(Text::new("\u{80}"))
    );
    assert_eq!(
        shrunk("raw", |it| matches!(it, Data::Raw(blob) if blob.len() > 255)),
        Data::Raw(Blob::new(&[0; 256]))
    );
    let has_high_byte =
        |it| matches!(it, Data::Raw(blob) if blob.iter().skip(2).any(|&byte| byte >= 200));
    assert_eq!(shrunk("raw", has_high_byte), Data::Raw(Blob::new(&[0, 0, 200])));
    assert_eq!(shrunk("place", |_| true), Data::Place(None));
    assert_eq!(
        shrunk("place", |it| it != Data::Place(None)),
        Data::Place(Some(Key { table: 0, row: 0 }))
    );
    assert_eq!(shrunk("create", |_| true), Data::Create(Named { name: Text::new(""), size: None }));
}

#[test]
fn listed_text_is_shrunk_only_to_other_listed_text() {
    let contract = owned("user(say), code(done)", "always(must_code(!done))");
    let listed = ["the longest of all", "a longer one", "short", "ok"].map(Text::new);
    for seed in 0..4 {
        let code = || {
            mealy(|input| input.value(Data::Say).filter(|text| text.len() > 2).map(|_| Data::Done))
        };
        let simulator = Simulator::new(contract.as_contract()).seed(seed).values(Data::Say, listed);
        assert_eq!(
            simulator.with_mealy("code", code).run().replay(),
            Some("v4/:/0.say=x73686f7274::")
        );
    }
}

#[derive(Action, Clone, Copy, Debug, PartialEq)]
enum Net {
    Ask(u8),
    Credit,
    Part(u8),
    Done(u8),
    Arrive(u8),
}

const NET: &str = "client(ask, credit), server(part, done)";

/// Answers each `Ask` with so many parts, and then `Done`.
fn server(parts: usize) -> impl Moore<Action = Net> {
    handler(move |input| {
        input
            .value(Net::Ask)
            .into_iter()
            .flat_map(move |id| vec![Net::Part(id); parts].into_iter().chain([Net::Done(id)]))
    })
}

#[test]
fn steps_counts_ordinary_steps_and_no_run_ends_with_a_message_queued() {
    let contract =
        owned(NET, "always(must_client(!credit) & <ask as id> must_server(done == id) within 0s)");
    let simulator = Simulator::new(contract.as_contract()).runs(1);
    let replayed =
        simulator.clone().runs(0).replay("v2/:/0.ask=1::@2").with("server", || server(3)).run();
    assert_eq!((replayed.outcome(), replayed.states()), (Outcome::Passed, 2 + 2 * 4), "{replayed}");

    let (calls, asks) = (Cell::new(0), Cell::new(0));
    let counting = || {
        calls.set(0);
        asks.set(0);
        handler(|input| {
            calls.set(calls.get() + 1);
            asks.set(asks.get() + usize::from(input.value(Net::Ask).is_some()));
            input.value(Net::Ask).map(Net::Done)
        })
    };
    let report = simulator.steps(50).with("server", counting).run();
    assert!(asks.get() > 0);
    assert_eq!((calls.get(), report.states()), (50, 50 + asks.get()), "{report}");
}

#[test]
fn a_missing_answer_at_the_end_of_a_run_is_found() {
    let contract = owned(NET, "always(<ask as id> must_server(done == id) within 0s)");
    let silent = || handler(|input| input.value(Net::Ask).map(Net::Part));
    let report = Simulator::new(contract.as_contract()).steps(1).with("server", silent).run();
    assert_eq!(failing_steps(&report).len(), 3, "{report}");
}

#[test]
fn the_limit_on_immediate_steps_is_exact() {
    let contract = owned(NET, "always(must_server(done -> done < 255 | prev(part)))");
    let simulator = Simulator::new(contract.as_contract()).runs(0).replay("v2/:/0.ask=1::@2");
    assert_eq!(simulator.with("server", || server(9_999)).run().outcome(), Outcome::Passed);
    let report = simulator.with("server", || server(10_000)).run();
    assert_eq!(report.outcome(), Outcome::Incomplete);
    assert!(
        report.to_string().contains("immediate") && report.to_string().len() < 3000,
        "{report}"
    );
}

#[test]
fn choices_in_immediate_steps_are_shrunk_and_replayed() {
    let contract =
        owned("app(credit), client(ask), server(done)", "always(must_server(done -> done < 12))");
    let client =
        || handler(|input| vec![Net::Ask(0); if input.attempted(Net::Credit) { 3 } else { 0 }]);
    let server = || {
        let mut asks = 0;
        handler(move |input| {
            input.value(Net::Ask)?;
            let choice = input.choose(100) as u8;
            asks += 1;
            (asks % 3 == 0).then_some(Net::Done(choice))
        })
    };
    let simulator = Simulator::new(contract.as_contract());
    let report = simulator.with("client", client).with("server", server).run();
    assert_eq!(report.replay(), Some("v2/::/0.credit:::0.0.12"), "{report}");
    let again = simulator
        .runs(0)
        .replay(report.replay().unwrap())
        .with("client", client)
        .with("server", server)
        .run();
    assert_eq!(failing_steps(&again), failing_steps(&report));
}

#[test]
fn a_generated_party_that_had_no_turn_raises_a_doubt() {
    for duty in
        ["must_client(credit)", "must_client(credit) within 2", "must_client(credit) within 0s"]
    {
        let contract = owned(
            NET,
            &format!("clause paid {{ <part> {duty} }} always(<ask> must_server(part) & paid)"),
        );
        let simulator = Simulator::new(contract.as_contract()).runs(10);
        let is_lost = |report: Report<Net>| {
            let mut doubts = report.doubts().iter().map(ToString::to_string);
            doubts.any(|doubt| doubt.contains("immediate") && doubt.contains(r#"allow("paid")"#))
        };
        assert!(is_lost(simulator.with("server", || server(3)).run()), "{duty}");
        assert!(!is_lost(simulator.allow("paid").with("server", || server(3)).run()), "{duty}");
    }
}

#[test]
fn a_generated_party_meets_a_deadline_before_immediate_steps_use_it_up() {
    for duty in [
        "<done> must_client(credit) within 3",
        "<done as id> must_client(credit | ask == id) within 3",
    ] {
        let contract = owned(NET, &format!("always({duty})"));
        let report = Simulator::new(contract.as_contract())
            .runs(40)
            .steps(20)
            .with("server", || server(5))
            .run();
        let text = report.to_string();
        let blamed = text.split(" ended early").next().filter(|before| before.len() < text.len());
        let blamed = blamed
            .map_or(0, |before| before.split_whitespace().rev().nth(1).unwrap().parse().unwrap());
        assert!(report.outcome() == Outcome::Passed && blamed < 10, "{report}");
    }
}

#[test]
fn a_link_delivers_only_in_ordinary_steps() {
    let contract = owned(
        "client(ask), server(part, done), wire(arrive)",
        "always(must_wire(arrive -> !part & !done) & <done as id> must_wire(arrive == id) within 2s)",
    );
    let simulator = Simulator::new(contract.as_contract()).period(SECOND).runs(10).steps(30);
    assert_keeps!(
        simulator,
        server = || server(3),
        wire = || Link::new(Net::Done, Net::Arrive).delay(1..=2)
    );
}

#[test]
fn elapsed_is_zero_in_step_0_and_in_immediate_steps() {
    let contract =
        owned("client(ask), server(part, done), clock(credit)", "always(must_clock(!credit))");
    let (moore, mealy_times) = (RefCell::new(Vec::new()), RefCell::new(Vec::new()));
    let server = || {
        handler(|input| {
            moore.borrow_mut().push(input.elapsed().as_secs());
            input.value(Net::Ask).map(Net::Done)
        })
    };
    let clock = || {
        mealy(|input| {
            mealy_times.borrow_mut().push(input.elapsed().as_secs());
            None
        })
    };
    let simulator = Simulator::new(contract.as_contract())
        .period(5 * SECOND)
        .runs(0)
        .replay("v2/::/0.ask=1:::@2/:::");
    assert_eq!(
        simulator.with("server", server).with_mealy("clock", clock).run().outcome(),
        Outcome::Passed
    );
    assert_eq!(
        (moore.into_inner(), mealy_times.into_inner()),
        (vec![0, 5, 5], vec![0, 0, 5, 0, 5])
    );
}
