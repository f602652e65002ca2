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

const _: Contract<Act> = cdl! { must_0(a_0) within 0 };
const _: Contract<Act> = cdl! { must_0(a_0) within 16_001 };
const _: Contract<Act> = cdl! { must_0(a_0) within 1 + 2 };
const _: Contract<Act> = cdl! { must_0(a_0) until false };
const _: Contract<Act> = cdl! { must_0(a_0) within 2 until b_0 };
const _: Contract<Act> = cdl! { (must_0(a_0) & top) until b_0 };
const _: Contract<Act> = cdl! { top unless a_0 |> top };
const _: Contract<Act> = cdl! { eventually O_0(a) };
const _: Contract<Act> = cdl! { eventually must_0(a_0) |> top };
const _: Contract<Act> = cdl! { guard <a_0 ; b_0> eventually must_0(a_0) };
const _: Contract<Act> = cdl! { rec X. top ; once(X) };
const _: Contract<Act> = cdl! { rec X. top ; (X unless a_0) };
const _: Contract<Act> = cdl! { rec X. top ; for i in 1..2 { must_0(a_0) within i ; X } };
const _: Contract<Act> = cdl! { for i in 2..2 { must_0(a_0) within i } };
const _: Contract<Act> = cdl! { for i in 1..=2 { must_0(a_0) within i } };
const _: Contract<Act> = cdl! { for i in 0..2 { top } };
const _: Contract<Act> = cdl! { for i in 0..1_000_000_000 { must_0(byte_0 != i) } };
const _: Contract<Act> = cdl! { <a_0{0 - 1}> top };

fn main() {}
