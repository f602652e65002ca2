use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    A,
    B,
    PutOnShelf,
}

const _: Contract<Act> = cdl! { O_0(put_on_shlef) };
const _: Contract<Act> = cdl! { O_0(a) ; <charge_0> F_1(dock) };
const _: Contract<Act> = cdl! { clause c(x) { O_0(x) } c(lift) };
const _: Contract<Act> = cdl! { O_0(a_0) };

fn main() {}
