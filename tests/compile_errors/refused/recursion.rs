use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    A,
    B,
    PutOnShelf,
}

const _: Contract<Act> = cdl! { O_0(a) ; X };
const _: Contract<Act> = cdl! { (rec X. top ; X) & (rec X. top ; X) };
const _: Contract<Act> = cdl! { rec X. top ; top };
const _: Contract<Act> = cdl! { rec X. (top ; X) & (top ; X) };
const _: Contract<Act> = cdl! { rec X. top ; (top & X) };
const _: Contract<Act> = cdl! { rec X. <a_0> ((top ; X) ; top) };
const _: Contract<Act> = cdl! { rec X. top ; (X |> top) };
const _: Contract<Act> = cdl! { rec X. top ; guard <a_0> X };
const _: Contract<Act> = cdl! { rec X. top ; always(X) };
const _: Contract<Act> = cdl! { rec X. top ; rec Y. (top ; X) ; Y };
const _: Contract<Act> = cdl! { rec X. X };
const _: Contract<Act> = cdl! { rec X. <a_0> X };
const _: Contract<Act> = cdl! { rec X. O_0(a) |> (top ; X) };
const _: Contract<Act> = cdl! { rec X. O_0(a) |> X };
const _: Contract<Act> = cdl! { rec X. top ; (O_0(a) |> X) };
const _: Contract<Act> = cdl! { guard <a_0> (rec X. X) };
const _: Contract<Act> = cdl! { rec X. top ; X(a) };
const _: Contract<Act> = cdl! { rec Loop. top ; Lop };
const _: Contract<Act> = cdl! { clause retry { rec X. O_0(a) |> X } guard <a_0> retry ; retry };

fn main() {}
