use cdl_test::prelude::*;

#[derive(Payload, Clone, Copy)]
enum Mode {
    Slow,
    Fast,
}

#[derive(Action, Clone, Copy)]
enum Act {
    A,
    B,
    Byte(u8),
    Pick(Mode),
}

const _: Contract<Act> = cdl! { eventually(a_0) };
const _: Contract<Act> = cdl! { eventually a_0 };
const _: Contract<Act> = cdl! { a_0 -> must_1(b_1) };
const _: Contract<Act> = cdl! { clause c { a_0 & b_1 } c };
const _: Contract<Act> = cdl! { must_0(a_0) until a_1 | b_1 };
const _: Contract<Act> = cdl! { must_0(a_0) within DEPTH };
const _: Contract<Act> = cdl! { include!("rules.cdl") };
const _: Contract<Act> = cdl! { must_0(byte_0 = 1) };
const _: Contract<Act> = cdl! { must_0(1 < byte_0 < 3) };
const _: Contract<Act> = cdl! { <byte_0 + 1 == 3> top };
const _: Contract<Act> = cdl! { <byte_0 > 3> top };
const _: Contract<Act> = cdl! { <byte_0 == 3 + a_0> top };
const _: Contract<Act> = cdl! { must_0(a_0 ; b_0) };
const _: Contract<Act> = cdl! { must_0(a_0 -> eventually must_0(b_0)) };
const _: Contract<Act> = cdl! { must_0(a_0 & O_0(b)) };
const _: Contract<Act> = cdl! { must_0(rose(a_0)) };
const _: Contract<Act> = cdl! { top ; let n = 1; };

fn main() {}
