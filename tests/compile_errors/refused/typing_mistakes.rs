use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    A,
    B,
    PutOnShelf,
}

const _: Contract<Act> = cdl! { O_0(a) && O_0(b) };
const _: Contract<Act> = cdl! { O_0(a) || O_0(b) };
const _: Contract<Act> = cdl! { <a_0 && b_0> top };
const _: Contract<Act> = cdl! { <a_0 || b_0> top };
const _: Contract<Act> = cdl! { O(a) };
const _: Contract<Act> = cdl! { O0(a) };
const _: Contract<Act> = cdl! { o_0(a) };
const _: Contract<Act> = cdl! { O_2(a) };
const _: Contract<Act> = cdl! { must(a_0 & b_0) };
const _: Contract<Act> = cdl! { <a> top };
const _: Contract<Act> = cdl! { <put_on_shelf> top };
const _: Contract<Act> = cdl! { <a_2> top };
const _: Contract<Act> = cdl! { <a_0 O_0(b) };
const _: Contract<Act> = cdl! { <a_0 ; b_0 top };
const _: Contract<Act> = cdl! { rec X O_0(a) ; X };
const _: Contract<Act> = cdl! { O_0(a) O_0(b) };
const _: Contract<Act> = cdl! { O_0(a & b) };
const _: Contract<Act> = cdl! { O_0(a) ; ; top };
const _: Contract<Act> = cdl! { always O_0(a) };
const _: Contract<Act> = cdl! { guard a_0 top };
const _: Contract<Act> = cdl! { true };
const _: Contract<Act> = cdl! { "O_0(a)" };
const _: Contract<Act> = cdl! { top ; [top] };
const _: Contract<Act> = cdl! {  };

fn main() {}
