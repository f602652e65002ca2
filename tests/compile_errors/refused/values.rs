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

const _: Contract<Act> = cdl! { must_0(byte_0 == 256) };
const _: Contract<Act> = cdl! { must_0(a_0 == 1) };
const _: Contract<Act> = cdl! { must_0(pick_0 == Mode::Turbo) };
const _: Contract<Act> = cdl! { must_0(pick_0 == Speed::Fast) };
const _: Contract<Act> = cdl! { O_0(byte) };
const _: Contract<Act> = cdl! { must_0(byte_0 + 1) };
const _: Contract<Act> = cdl! { must_0((a_0 & b_0) == 1) };
const _: Contract<Act> = cdl! { must_0(byte_0 % 0 == 1) };
const _: Contract<Act> = cdl! { must_0(byte_0 == 1.5) };
const _: Contract<Act> = cdl! { must_0(byte_0 == 999999999999999999999999999999999999999999) };
const _: Contract<Act> = cdl! { must_0(prev(a_0, 0)) };
const _: Contract<Act> = cdl! { must_0(prev(a_0, 70_000)) };
const _: Contract<Act> = cdl! { must_0(if a_0 { 1 } == 1) };
const _: Contract<Act> = cdl! { let unused = a_0; top };
const _: Contract<Act> = cdl! { var n = 0; on a_0 { n += 1 } top };
const _: Contract<Act> = cdl! { var n = 0; on a_0 { n.push(1) } must_0(n > 0) };
const _: Contract<Act> = cdl! { var n = 0; on a_0 { m += 1 } must_0(n > 0) };
const _: Contract<Act> = cdl! { var n = 0; must_0(n.len() > 0) };
const _: Contract<Act> = cdl! { var n = 1; must_0(a_0) within n };
const _: Contract<Act> = cdl! { var n = 0; clause c { on a_0 { n += 1 } must_0(n > 0) } c };
const _: Contract<Act> = cdl! { var n = 0; var n = 1; must_0(n > 0) };
const _: Contract<Act> = cdl! { queue q[0]; must_0(q.len() > 0) };
const _: Contract<Act> = cdl! { queue q; must_0(q.len() > 0) };
const _: Contract<Act> = cdl! { queue q[2]; must_0(q == 1) };
const _: Contract<Act> = cdl! { queue q[2]; must_0(q.back() == 1) };
const _: Contract<Act> = cdl! { queue q[2]; on a_0 { q.sort() } must_0(q.len() > 0) };

fn main() {}
