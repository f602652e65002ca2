//! Within each limit a contract works, and past it comes an error that names it.

use cdl_test::prelude::*;

use crate::support::{Act, Port, WIDE, Wide, assert_says, joined};

#[track_caller]
fn assert_refused(text: &str, limit: &str) {
    assert_says(compile::<Wide>(text).unwrap_err().message(), &[limit]);
}

/// How many empty steps decide the contract.
fn lifetime(text: &str) -> usize {
    let contract = compile::<Wide>(text).unwrap();
    let mut monitor = contract.as_contract().monitor();
    (1..100_000)
        .find(|_| monitor.step(ActionSet::new(), ActionSet::new()) != Verdict::Pending)
        .unwrap()
}

fn nested(depth: usize) -> [String; 9] {
    let wrap = |before: &str, middle: &str, after: &str| {
        format!("{}{middle}{}", before.repeat(depth), after.repeat(depth))
    };
    [
        wrap("(", "top", ")"),
        wrap("<true> ", "top", ""),
        wrap("guard <true ; true> ", "top", ""),
        wrap("(", "bottom", " |> bottom & top ; top)"),
        wrap("always(", "bottom", ")"),
        format!("<{}> top", wrap("!", "x0_0", "")),
        format!("<{}> top", wrap("(", "x0_0", ")")),
        format!("<{}> top", wrap("", "x0_0", "{1}")),
        format!(
            "clause c0 {{ top }} {} c{}",
            joined(depth - 1, " ", |n| format!("clause c{} {{ c{n} }}", n + 1)),
            depth - 1
        ),
    ]
}

#[test]
fn nesting_works_to_128_levels_and_is_refused_past_them() {
    for text in nested(128) {
        assert!(lifetime(&text) < 300);
    }
    for text in nested(129).into_iter().chain(nested(100_000).into_iter().take(8)) {
        assert_refused(&text, "limit of 128 levels");
    }
    assert_refused(&joined(5000, "", |n| format!("rec X{n}. top ; ")), "limit of 128 levels");
}

#[test]
fn long_chains_simply_work() {
    assert_eq!(lifetime(&joined(2000, " ; ", |n| format!("F_0(x{})", n % 64))), 2000);
    assert_eq!(lifetime(&joined(2000, " |> ", |n| format!("O_0(x{})", n % 64))), 2000);
    assert_eq!(lifetime(&joined(2000, " & ", |n| format!("P_0(x{})", n % 64))), 1);
    assert_eq!(lifetime(&joined(10_000, " ; ", |_| "top".into())), 10_000);
    assert_eq!(lifetime(&format!("<{}> top", joined(2000, " ; ", |_| "!x0_0".into()))), 2001);
    assert_eq!(
        lifetime(&format!("must_0({})", joined(2000, " -> ", |n| format!("x{}_0", n % 64)))),
        1
    );
}

#[test]
fn a_deadline_of_thousands_of_steps_fits() {
    let contract = compile::<Act>("always(<a_0 ; (!b_1){4096}> must_1(b_1))").unwrap();
    let mut monitor = contract.as_contract().monitor();
    let violated_in =
        (0..).find(|_| monitor.step([Act::A].into(), ActionSet::new()) != Verdict::Pending);
    assert_eq!((violated_in, monitor.score(Party::P1)), (Some(4097), 1));
}

#[test]
fn size_is_counted_after_expansion() {
    let doubling = joined(40, " ", |n| format!("clause c{} {{ c{n} & c{n} }}", n + 1));
    assert_refused(&format!("clause c0 {{ O_0(x0) }} {doubling} c40"), "size limit of 100000");
    assert_refused("<((x0_0{100}){100}){100}> top", "size limit of 100000");
    assert_refused("<x0_0{1,99999999999999999999999}> top", "size limit of 100000");
    assert_refused(&format!("O_0({})", "x".repeat(256)), "limit of 255 bytes");
}

#[test]
fn an_exponential_part_is_pointed_at() {
    let error = compile::<Act>("O_0(a) &\n<true* ; a_0 ; true{40} ; b_0> top").unwrap_err();
    assert_eq!(
        (error.message(), error.line(), error.column()),
        ("this regex exceeds the limit of 16384 states in a table", 2, 2)
    );
    let all_first = joined(32, " | ", |n| format!("x{n}_0"));
    let pairs = joined(32, " | ", |n| format!("x{n}_0 & x{}_0", n + 32));
    assert_refused(
        &format!("must_0({all_first}) ; must_0({pairs})"),
        "this formula exceeds the work limit",
    );
}

#[test]
fn all_64_actions_work() {
    let contract =
        compile::<Wide>(&format!("rec X. {} ; X", joined(64, " & ", |n| format!("O_0(x{n})"))))
            .unwrap();
    let (mut monitor, all) = (contract.as_contract().monitor(), ActionSet::from(WIDE));
    assert_eq!(monitor.step(all, all), Verdict::Pending);
    let verdict =
        monitor.step(all.with(Wide::X0, false), all.with(Wide::X62, false).with(Wide::X63, false));
    assert_eq!(verdict, Verdict::Violated([Party::P0, Party::P1].into_iter().collect()));
    assert_eq!([monitor.score(Party::P0), monitor.score(Party::P1)], [1, 2]);
    assert!(contract.to_string().lines().count() < 80);
}

#[test]
fn the_newer_forms_count_towards_the_size() {
    let doubling = joined(60, " ", |n| format!("let f{} = f{n} & f{n};", n + 1));
    assert_refused(&format!("let f0 = x0_0; {doubling} must_0(f60)"), "size limit of 100000");
    assert_refused("for i in 1..1_000_000_000 { <x0_0{i / i}> top }", "size limit of 100000");
    assert_refused(
        &format!("{}top{}", "once(".repeat(100_000), ")".repeat(100_000)),
        "limit of 128 levels",
    );
}

#[test]
fn each_limit_on_values_and_memory_is_exact() {
    type Text = fn(usize) -> String;
    let cases: [(usize, &str, Text); 6] = [
        (256, "different comparisons", |n| format!("for i in 0..{n} {{ must_0(ask_0 != i) }}")),
        (16, "assumptions", |n| {
            format!("eventually must_0(ready_0){}", " assuming ready_1".repeat(n))
        }),
        (65_536, "remembered values", |n| format!("must_0(prev(ready_0, {n}))")),
        (1024, "updates", |n| {
            format!("var n = 0; {} must_0(n > 0)", "on ready_0 { n += 1 } ".repeat(n))
        }),
        (128, "levels", |n| format!("must_0(ask_0{} == 1)", " + ask_1".repeat(n - 2))),
        (16_000, "duration", |n| format!("must_0(ready_0) within {n}")),
    ];
    for (limit, what, text) in cases {
        compile::<Port>(&text(limit)).unwrap();
        assert_says(
            compile::<Port>(&text(limit + 1)).unwrap_err().message(),
            &[what, &limit.to_string()],
        );
    }
}

#[test]
fn one_reset_over_fifty_clauses_takes_a_table_for_each() {
    let clauses = joined(50, " & ", |n| format!("<x{n}_0 & !x{n}_1> must_0(x{n}_0)"));
    let contract = compile::<Wide>(&format!("always(({clauses}) unless x63_0)")).unwrap();
    assert!(contract.to_string().matches("state").count() < 2000);
}
