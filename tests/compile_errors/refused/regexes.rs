use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    A,
    B,
    PutOnShelf,
}

const _: Contract<Act> = cdl! { <a_0*> top };
const _: Contract<Act> = cdl! { guard <a_0? ; b_0{0,2}> top };
const _: Contract<Act> = cdl! { must_0(a_0 & !a_0) };
const _: Contract<Act> = cdl! { <a_0{3,2}> top };
const _: Contract<Act> = cdl! { <a_0{2,}> top };
const _: Contract<Act> = cdl! { <a_0{N}> top };
const _: Contract<Act> = cdl! { <a_0{2u8}> top };
const _: Contract<Act> = cdl! { <!(a_0 ; b_0)> top };
const _: Contract<Act> = cdl! { <(a_0 ; b_0) & a_1> top };
const _: Contract<Act> = cdl! { must_0(a_0 ; b_0) };
const _: Contract<Act> = cdl! { <O_0(a)> top };
const _: Contract<Act> = cdl! { <> top };

fn main() {}
