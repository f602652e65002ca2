//! DOT, Mermaid and HTML.

use cdl_test::prelude::*;

use crate::support::{Act, assert_says, idle};

const SECOND_CHANCE: Contract<Act> =
    cdl! { parties lifter, helper; clause lift { O_0(a) |> must_1(a_0 -> b_1 & c_1) } lift };

#[cfg(feature = "graphviz")]
fn svg(dot: &str) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, dot).unwrap();
    let output = std::process::Command::new("dot").arg("-Tsvg").arg(file.path()).output();
    let output = output
        .expect("this test needs `dot`: install Graphviz, as with `apt-get install graphviz`");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[cfg(feature = "graphviz")]
fn graphviz_draws_the_dot() {
    use crate::support::{Wide, joined};

    assert_says(
        svg(&to_dot(SECOND_CHANCE)),
        &[">blames helper<", "&#45;&gt; b_helper &amp;", ">satisfied<"],
    );
    let streams = joined(50, " & ", |n| format!("<x{n}_0 & !x{n}_1> must_0(x{n}_0)"));
    assert_says(
        svg(&to_dot(compile::<Wide>(&format!("always({streams})")).unwrap().as_contract())),
        &[">table 49<"],
    );
    let wide = compile::<Wide>(&format!(
        "parties node, edge; {}",
        joined(64, " & ", |n| format!("P_node(x{n})"))
    ))
    .unwrap();
    assert_says(svg(&to_dot(wide.as_contract())), &[">and 56 more<", ">blames edge<"]);
}

#[test]
fn dot_names_the_party_blamed_on_each_violating_edge() {
    insta::assert_snapshot!(to_dot(SECOND_CHANCE));
}

#[test]
fn mermaid_labels_hold_no_markup() {
    insta::assert_snapshot!(to_mermaid(SECOND_CHANCE), @r#"
    flowchart TD
      classDef start stroke-width:3px
      classDef satisfied stroke:darkgreen
      classDef violated stroke:firebrick
      t0_s0("state 0<br>O_lifter(a), in clause lift,<br>repairable"):::start
      t0_s1("state 1<br>must_helper(a_lifter #45;#62; b_helper #38;<br>c_helper), in clause lift")
      t0_satisfied("satisfied"):::satisfied
      t0_violated("violated"):::violated
      t0_s0 -->|"!both(a)"| t0_s1
      t0_s0 -->|"both(a)"| t0_satisfied
      t0_s1 -->|"!a_lifter #124; b_helper #38; c_helper"| t0_satisfied
      t0_s1 -.->|"a_lifter #38; (!b_helper #124; !c_helper)<br>blames helper"| t0_violated
    "#);
}

#[test]
fn a_page_keeps_users_text_as_text() {
    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    struct Hostile(&'static str);

    impl Moore for Hostile {
        type Action = Act;

        fn output(&self) -> ActionSet<Act> {
            ActionSet::new()
        }

        fn step(&mut self, _: &mut Input<Act>) {}
    }
    let contract = cdl! {
        /// Say "hi" & </script><script>alert('description')</script>
        clause greet { <!a_0> (O_0(b) |> O_0(a)) }
        greet
    };
    let page = check(contract, Hostile("\"><img src=x></pre></script>"), idle()).to_html();
    for markup in ["<script", "</script", "<img", "'description'", "http"] {
        assert!(!page.contains(markup), "{markup} is in\n{page}");
    }
    assert_says(&page, &["&#60;/script&#62;", "&#60;img", "(O_0(b) |&#62; <mark>O_0(a)</mark>)"]);
    assert_says(&page, &["<th>b_1</th>", "low mistake", "low violation"]);
    assert_eq!(page.matches("<pre").count(), page.matches("</pre>").count());
}

#[test]
fn the_page_of_a_long_run_says_what_it_leaves_out() {
    let report = check::<Act, _, _>(cdl! { <true{1000}> O_0(a) }, idle(), idle());
    assert_says(
        report.counterexample().unwrap().to_html(),
        &[">701 steps left out<", ">1000</th>"],
    );
}
