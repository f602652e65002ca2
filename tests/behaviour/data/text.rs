//! Text and bytes, from the contract to the report and the saved run.

use cdl_test::prelude::*;
use cdl_test::{Blob, Mealy, Text, Watch, mealy};

use crate::support::blamed;

#[derive(Action, Clone, Copy)]
enum Rpc {
    Call(Text),
    Echo(Text),
    Error(Text),
}

const ECHO: Contract<Rpc> = cdl! {
    parties client(call), server(echo, error);
    always(must_server(call.len() <= 8 -> echo == call)
        & must_server(call.len() > 8 <-> error)
        & must_server(error -> error in ["TooLong", "NotSupported"]))
};

fn echo(code: &'static str, change: fn(&str) -> &str) -> impl Mealy<Action = Rpc> {
    mealy(move |input| {
        let text = input.value(Rpc::Call)?;
        Some(if text.len() <= 8 {
            Rpc::Echo(Text::new(change(&text)))
        } else {
            Rpc::Error(Text::new(code))
        })
    })
}

#[test]
fn text_is_drawn_compared_shrunk_and_shown() {
    assert_keeps!(Simulator::new(ECHO).runs(50), server = || echo("TooLong", |text| text));

    let misspelt = Simulator::new(ECHO).with_mealy("server", || echo("ToLong", |text| text)).run();
    assert_eq!(blamed(&misspelt, Party::P1).steps().len(), 1);
    assert!(misspelt.to_string().contains("\"ToLong\""), "{misspelt}");

    let trims = || echo("TooLong", str::trim_end);
    let report = Simulator::new(ECHO).with_mealy("server", trims).run();
    let steps = blamed(&report, Party::P1).steps();
    assert_eq!(
        steps[0].attempts(Party::P0).value(Rpc::Call).unwrap().chars().count(),
        1,
        "{report}"
    );

    let replayed = Simulator::new(ECHO)
        .runs(0)
        .replay(report.replay().unwrap())
        .with_mealy("server", trims)
        .run();
    assert_eq!(blamed(&replayed, Party::P1).steps(), steps);
}

#[test]
fn saved_text_reads_back_whole_and_is_no_formula() {
    for text in ["=1+1 ", "+1 ", "-1 ", "@a ", "007 ", "a,\"b\"\n", " "] {
        let checker = Checker::new(ECHO).values(Rpc::Call, [Text::new(text)]).bounded(1);
        let report = checker.with_mealy("server", || echo("TooLong", str::trim_end)).check();
        let run = blamed(&report, Party::P1);
        let (mut csv, mut json) = (Vec::new(), Vec::new());
        run.write_csv(&mut csv).unwrap();
        run.write_json_lines(&mut json).unwrap();
        let saved = String::from_utf8(csv.clone()).unwrap();
        let mut cells = saved.split([',', '\n']).map(|cell| cell.strip_prefix('"').unwrap_or(cell));
        assert!(!cells.any(|cell| cell.starts_with(['=', '+', '-', '@'])), "{saved}");
        for file in [csv, json] {
            assert_eq!(Run::read(ECHO, &file[..]).unwrap().steps(), run.steps());
        }
    }
}

#[test]
fn long_text_differs_in_its_last_byte() {
    #[derive(Action, Clone, Copy)]
    enum Io {
        Sent(Blob),
        Got(Text),
    }
    let same: Contract<Io> = cdl! { parties a(sent), b(got); always(must_b(got == sent)) };
    let long = "x".repeat(100_000);
    let mut watch = Watch::new(same);
    watch.step([Io::Sent(Blob::new(long.as_bytes())), Io::Got(Text::new(&long))]).unwrap();
    let steps = [
        Io::Sent(Blob::new(format!("{long}sent").as_bytes())),
        Io::Got(Text::new(&format!("{long}lost"))),
    ];
    let report = watch.step(steps).unwrap_err().to_string();
    assert!(report.len() < 3000 && report.contains("xlost"), "{report}");
    assert_eq!(&*Text::debug(&Some(7)), "Some(7)");
}

#[test]
fn text_is_no_number() {
    for rule in
        ["must_server(echo < call)", "must_server(echo + 1 == call)", "must_server(echo == 7)"]
    {
        assert!(
            compile::<Rpc>(&format!("parties client(call), server(echo); {rule}")).is_err(),
            "{rule}"
        );
    }
    let remembered = "parties client(call), server(echo); queue q[1]; on call { q.push(call) } always(must_server(q.front() < 3))";
    assert!(compile::<Rpc>(remembered).is_err());
}
