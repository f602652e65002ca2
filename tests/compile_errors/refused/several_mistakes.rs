use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    A,
    B,
    PutOnShelf,
}

const _: Contract<Act> = cdl! {
    clause first { <a_0 && b_0> O_2(a) }
    clause second { <a> top ; must_0(false) }
    first & second & thrid
 };

fn main() {}
