//! Automata and reports as users read them.
//!
//! Users keep snapshots of automata, so the `automaton_*` files must never change.

use cdl_test::Watch;
use cdl_test::prelude::*;
use insta::assert_snapshot;

use crate::support::{Act, Wide, agent, idle, joined, only_if, quiet};

#[derive(Action, Clone, Copy)]
enum Robot {
    Charge0,
    Charge1,
    DetectProd,
    Lift,
    PutOnShelf,
}

#[derive(Action, Clone, Copy)]
enum Reordered {
    Lift,
    Spare,
    PutOnShelf,
    Charge1,
    DetectProd,
    Charge0,
}

const ROBOTS: &str = "parties lifter, helper;
    clause permit_charge { P_0(charge0) & P_1(charge1) }
    /// A robot that fails to lift gets one more chance.
    clause lift(p) { O_p(lift) |> O_p(lift) }
    clause detect_and_lift(p) { <detectProd_p> lift(p) }
    rec X. permit_charge ; detect_and_lift(0) & detect_and_lift(1) ; O_0(putOnShelf) & O_1(put_on_shelf) ; X";

fn compiled<A: Action>(text: &str) -> OwnedContract<A> {
    compile(text).unwrap()
}

#[test]
fn automata() {
    assert_snapshot!("automaton_robots", compiled::<Robot>(ROBOTS));
    assert_snapshot!("automaton_two_machines", compiled::<Act>("rec X. O_1(c) |> O_0(b) ; X"));
    assert_snapshot!(
        "automaton_conflict",
        compiled::<Act>("(O_0(a) ; F_1(c)) & (O_0(b) |> O_0(c))")
    );
    assert_snapshot!(
        "automaton_guard",
        compiled::<Act>("guard <!b_0+ ; b_0> (rec X. O_0(a) |> X) ; bottom")
    );
    assert_snapshot!(
        "automaton_deadline",
        compiled::<Act>("always(<a_0 ; (!b_1){2}> must_1(b_1 | c_0 -> both(a)))")
    );
    let streams = joined(3, " & ", |n| format!("<x{n}_0 & !x{n}_1> must_0(x{n}_0)"));
    assert_snapshot!("automaton_tables", compiled::<Wide>(&format!("always({streams})")));
    assert_snapshot!(
        "automaton_long_conditions",
        compiled::<Wide>(&joined(12, " & ", |n| format!("P_{}(x{n})", n % 2)))
    );
    let pairs = |from: usize| joined(7, " | ", |n| format!("x{0}_0 & x{0}_1", from + n));
    assert_snapshot!(
        "automaton_digest",
        compiled::<Wide>(&format!("<({}) & !({})> O_0(x0) & <x20_0> O_0(x1)", pairs(0), pairs(7)))
    );
}

#[test]
fn an_automaton_depends_on_neither_the_enums_order_nor_the_layout_of_the_text() {
    let moved =
        format!("\n\n{}", ROBOTS.replace(" ; ", "\n;\n").replace("one more chance", "another go"));
    assert_eq!(compiled::<Robot>(ROBOTS).to_string(), compiled::<Reordered>(&moved).to_string());
}

#[test]
fn states_that_behave_and_explain_alike_are_merged() {
    let states = |text: &str| {
        compiled::<Act>(text).to_string().lines().filter(|line| line.starts_with("state")).count()
    };
    assert_eq!(states("rec X. top ; top ; top ; X"), 1);
    assert_eq!(states("<a_0 ; b_0 + !a_0 ; b_0> O_0(c)"), 3);
    assert_eq!(states("always(<a_0 ; (!b_1){100}> must_1(b_1))"), 102);
    assert_eq!(states("rec X. O_0(a) ; O_0(a) ; X"), 2);
}

#[test]
fn reports() {
    let lifter = agent(
        |step| [[Robot::Charge0, Robot::DetectProd, Robot::Lift][step as usize]].into(),
        |step, _| (step + 1).min(2),
    );
    let helper = agent(|step| only_if(Robot::Charge0, step == 0), |_, _| 1);
    assert_snapshot!("report_robots", check(compiled(ROBOTS).as_contract(), lifter, helper));

    let machine0 = agent(
        |second| [[Act::A, Act::B][second as usize]].into(),
        |second, input| (!input.attempted([Act::A, Act::B][second as usize])).into(),
    );
    let machine1 = agent(
        |second| [[Act::C, Act::B][second as usize]].into(),
        |second, input| (!input.attempted([Act::B, Act::A][second as usize])).into(),
    );
    assert_snapshot!(
        "report_two_machines",
        check(compiled("rec X. O_1(c) |> O_0(b) ; X").as_contract(), machine0, machine1)
    );

    let eager = agent(|_| [Act::A, Act::B].into(), |_, _| 0);
    let report =
        |text: &str, first, second| check(compiled::<Act>(text).as_contract(), first, second);
    let only_a = agent(|_| [Act::A].into(), |_, _| 0);
    assert_snapshot!("report_both", report("F_0(a) & P_0(b) & (O_1(c) |> top)", eager, only_a));
    assert_snapshot!("report_conflict", report("top ; O_0(a) & P_0(b) &\nF_0(a)", idle(), idle()));
    assert_snapshot!("report_bottom", report("O_0(a) |> bottom", idle(), idle()));
    assert_snapshot!("report_long_run", report("<true{1000}> O_0(a)", quiet(|n, _| n + 1), idle()));
    let either = agent(|state| only_if(Act::A, state == 1), |_, input| input.flip().into());
    assert_snapshot!("report_each_party", report("top ; O_0(a)", either, idle()));
}

#[test]
fn a_review_with_every_finding() {
    let contract = compiled::<Act>("P_1(a) & F_0(a) ;\nO_0(b) & F_0(b) ;\nO_0(c)");
    assert_snapshot!("review", analyze(contract.as_contract()).unwrap());
}

#[test]
fn a_report_keeps_the_users_spelling() {
    #[derive(Action, Clone, Copy)]
    enum Net {
        Ask(u8),
        Done(u8),
    }
    let masks: Contract<Net> = cdl! {
        parties client(ask), server(done);
        let is_write = bit(ask, 7);
        always(must_server(is_write -> done == 0x5a))
    };
    let report = Watch::new(masks).step([Net::Ask(0x80), Net::Done(0x5b)]).unwrap_err().to_string();
    assert!(
        report.contains("is_write -> done == 0x5a")
            && report.contains("0x5b")
            && !report.contains("(ask, 7"),
        "{report}"
    );
}
