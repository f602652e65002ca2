//! Syntax that the conformance cases do not use: clauses, names and forms of text.

use cdl_test::prelude::*;

use crate::support::{Act, Port, assert_says, joined};

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Named {
    PutOnShelf,
    Charge,
    Charge0,
    DetectProd,
    DetectProdLoad,
    Loop,
    Top,
    TXReady,
    Größe,
}

#[track_caller]
fn assert_same<A: Action>(first: &str, second: &str) {
    let [first, second] = [first, second].map(|text| compile::<A>(text).unwrap());
    let comparison = compare(first.as_contract(), second.as_contract()).unwrap();
    assert!(comparison.is_equivalent(), "{comparison}");
}

#[test]
fn operators_bind_as_the_grammar_says() {
    assert_same::<Act>("O_0(a) ; O_0(b) & O_0(c) |> top", "O_0(a) ; (O_0(b) & (O_0(c) |> top))");
    assert_same::<Act>("<a_0> O_0(b) |> O_0(c)", "(<a_0> O_0(b)) |> O_0(c)");
    assert_same::<Act>(
        "F_0(c) & rec X. O_0(a) ; O_0(b) ; X",
        "F_0(c) & (rec X. (O_0(a) ; O_0(b) ; X))",
    );
    assert_same::<Act>("<!a_0 & b_1+ ; c_0> bottom", "<((!a_0 & b_1)+) ; c_0> bottom");
    assert_same::<Act>("<a_0+ + b_0 ; c_0> bottom", "<(a_0+) + (b_0 ; c_0)> bottom");
    assert_same::<Act>(
        "must_0(a_0 -> b_0 -> c_0 | a_1 & b_1)",
        "must_0(!a_0 | !b_0 | c_0 | (a_1 & b_1))",
    );
    assert_same::<Act>("(O_0(a) | > must_0(a_0 - > b_0) ;) ;", "O_0(a) |> must_0(a_0 -> b_0)");
}

#[test]
fn parameters_stand_for_parties_actions_and_counts() {
    let text = "parties left, right;
        clause wait(p, x, n) { <(!x_p){n}> O_p(x) }
        clause forward(a, q) { wait(q, a, 2) }
        forward(b, right) & wait(0, a, 1)";
    assert_same::<Act>(text, "<!b_1 ; !b_1> O_1(b) & <!a_0> O_0(a)");
    assert_same::<Act>("clause two { O_0(a) ; O_0(b) } two |> top", "(O_0(a) ; O_0(b)) |> top");
}

#[test]
fn a_contract_with_no_enum_may_put_the_name_of_a_field_in_quotes() {
    use cdl_core::__private::compiler::compile_untyped;
    use cdl_core::__private::description::untyped;

    for name in [r#""x""#, r#""content-type""#, r#""x.y[0]""#, r#""$99$""#, r#""x\""#] {
        let text = format!("parties p(a), q(); always(<a as b> must_p(a.{name} == b.{name}))");
        let automaton = compile_untyped(&text, "rules.cdl".as_ref()).unwrap();
        assert_says(untyped(automaton.borrow()).to_string(), &[&format!("a.{name} == b.{name}")]);
    }
}

#[test]
fn each_use_of_a_clause_is_a_norm_of_its_own() {
    let contract: Contract<Act> = cdl! { clause lift { O_0(a) |> top } lift & lift };
    let mut monitor = contract.monitor();
    monitor.step(ActionSet::new(), ActionSet::new());
    assert_eq!(monitor.score(Party::P0), 2);
}

#[test]
fn actions_ignore_case_and_underscores_and_the_party_is_split_off_first() {
    assert_same::<Named>(
        "O_0(putOnShelf) ; O_0(PutOnShelf)",
        "O_0(put_on_shelf) ; O_0(PUT_ON_SHELF)",
    );
    assert_same::<Named>(
        "must_0(charge_0 & charge0_0)",
        "clause c(x, y) { must_0(x_0 & y_0) } c(Charge, Charge0)",
    );
    assert_same::<Named>(
        "parties port, load_port; must_0(detect_prod_load_port)",
        "must_0(detect_prod_1)",
    );
    let contract: Contract<Named> =
        cdl! { O_0(loop) & O_0(r#loop) & O_0(top) & O_0(txready) & O_0(GRÖßE) };
    assert_says(contract, &["O_0(loop)", "O_0(top)", "O_0(tx_ready)", "O_0(größe)"]);
}

#[test]
fn run_time_text_may_have_a_byte_order_mark_crlf_and_comments() {
    let text = "\u{feff}/// Says\r\n/// why.\r\nclause c { /* a /* nested */ comment */ O_0(a) } // b\r\n/// Ignored.\r\nc\r\n";
    let contract = compile::<Act>(text).unwrap();
    let report = check(contract.as_contract(), crate::support::idle(), crate::support::idle());
    assert_says(report, &["O_0(a), in clause c, line 3\n", "\"Says why.\""]);
}

#[test]
fn a_compile_error_shows_each_line_with_a_caret() {
    let error: Box<dyn std::error::Error> =
        compile::<Act>("top ;\r\n\tO_0(a) && O_0(lift)").unwrap_err().into();
    insta::assert_snapshot!(error, @r"
    line 2, column 9: `&&` is not an operator here
     2 |  O_0(a) && O_0(lift)
       |         ^^
       = help: write `&`

    line 2, column 16: unknown action `lift`: the enum's actions are a, b, c
     2 |  O_0(a) && O_0(lift)
       |                ^^^^
    ");
    insta::assert_snapshot!(compile::<Act>("⟨a_0⟩ O_0(a) ▶ ⊤").unwrap_err(), @r"
    line 1, column 1: `⟨` is not part of the language
     1 | ⟨a_0⟩ O_0(a) ▶ ⊤
       | ^
       = help: write `<`

    line 1, column 5: `⟩` is not part of the language
     1 | ⟨a_0⟩ O_0(a) ▶ ⊤
       |     ^
       = help: write `>`

    line 1, column 14: `▶` is not part of the language
     1 | ⟨a_0⟩ O_0(a) ▶ ⊤
       |              ^
       = help: write `|>`

    line 1, column 16: `⊤` is not part of the language
     1 | ⟨a_0⟩ O_0(a) ▶ ⊤
       |                ^
       = help: write `top`
    ");
    for (text, place, message) in [
        ("top ; (top", (1, 7), "never closed"),
        ("top )", (1, 5), "closes nothing"),
        ("top\n/* open", (2, 1), "never closed"),
        ("top ;\n  O_0(", (2, 6), "never closed"),
        ("top &", (1, 6), "the end of the contract"),
        ("", (1, 1), "the end of the contract"),
    ] {
        let error = compile::<Act>(text).unwrap_err();
        assert_eq!((error.line(), error.column()), place, "{error}");
        assert_says(error.message(), &[message]);
    }
}

#[test]
fn terms_that_double_at_each_level_are_refused() {
    let names = joined(60, " & ", |n| format!("min(x{n}, x{n}) as x{}", n + 1));
    let indices = "bit(1, if ".repeat(40) + "true" + &" { 1 } else { 0 })".repeat(40);
    for text in [format!("<1 as x0 & {names}> must_0(x60 == 1)"), format!("must_0({indices})")] {
        assert_says(compile::<Act>(&text).unwrap_err().message(), &["1000000 repeated operators"]);
    }
}

#[test]
fn only_the_first_twenty_errors_are_shown() {
    let text = format!("must_0(\n{})", joined(100, " |\n", |n| format!("level_0 == {}", 1000 + n)));
    let error = compile::<Port>(&text).unwrap_err();
    assert_eq!((error.line(), error.to_string().matches("cannot be").count()), (2, 20), "{error}");
}

#[test]
fn action_sets_are_sets() {
    let mut set = ActionSet::from([Act::C, Act::A, Act::C]);
    assert_eq!((set.len(), set.iter().collect::<Vec<_>>()), (2, vec![Act::A, Act::C]));
    assert_eq!(
        [set.insert(Act::B), set.insert(Act::B), set.remove(Act::A), set.remove(Act::A)],
        [true, false, true, false]
    );
    assert_eq!(set.with(Act::B, false).with(Act::C, false), ActionSet::default());
}

#[test]
fn contracts_and_results_can_cross_threads() {
    fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(
        Contract<Act>,
        OwnedContract<Act>,
        Monitor<Act>,
        Report<Act>,
        Analysis<Act>,
        StandIn<Act>,
    )>();
    is_shareable::<(CompileError, AnalysisError, AuditError, Audit, Checker<Act>, Simulator<Act>)>(
    );
    static LIFT: Contract<Act> = cdl! { F_0(a) };
    let verdict = std::thread::spawn(|| LIFT.monitor().step(ActionSet::new(), ActionSet::new()));
    assert_eq!(verdict.join().unwrap(), Verdict::Satisfied);
}
