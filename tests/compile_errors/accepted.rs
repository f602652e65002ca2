//! The accepted twin of each rule on recursion, regexes and names.

use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    A,
    B,
}

const ACCEPTED: [Contract<Act>; 9] = [
    cdl! { clause spin { rec X. top ; X } spin & spin },
    cdl! { rec X. <a_0> ((O_0(a) |> O_0(b)) ; X) },
    cdl! { rec X. O_0(a) ; <b_0> X },
    cdl! { rec X. top ; (O_0(a) |> (top ; X)) },
    cdl! { guard <!b_0+ ; b_0> (rec X. O_0(a) |> X) },
    cdl! { clause retry { rec X. O_0(a) |> X } guard <!b_0+ ; b_0> (top ; retry) },
    cdl! { <!a_0* ; a_0> top },
    cdl! { parties a, other; clause b { O_a(a) ; O_other(b) ; } b ; },
    // The deepest nesting, in the form that takes most of rustc's stack.
    cdl! { <((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((a_0))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))> top },
];

fn main() {
    assert!(ACCEPTED.iter().all(|contract| contract.monitor().verdict() == Verdict::Pending));
}
