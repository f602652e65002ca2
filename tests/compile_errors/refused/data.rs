use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    A,
    Byte(u8),
    Row([u8; 3]),
}

const _: Contract<Act> = cdl! { must_0(byte_0 in []) };
const _: Contract<Act> = cdl! { must_0(byte_0 in 1..3) };
const _: Contract<Act> = cdl! { must_0(byte_0 in [1..]) };
const _: Contract<Act> = cdl! { must_0(byte_0 in [1] == 1) };
const _: Contract<Act> = cdl! { must_0(a_0 <-> a_1 <-> a_0) };
const _: Contract<Act> = cdl! { <a_0 <-> a_1> top };
const _: Contract<Act> = cdl! { must_0(a_0) <-> must_1(a_1) };
const _: Contract<Act> = cdl! { must_0(a_0) until a_1 <-> a_0 };
const _: Contract<Act> = cdl! { must_0(byte_0 == 'x') };
const _: Contract<Act> = cdl! { must_0(byte_0 == c"x") };
const _: Contract<Act> = cdl! { must_0(byte_0 == None) };
const _: Contract<Act> = cdl! { must_0(byte_0 == Some(1)) };
const _: Contract<Act> = cdl! { must_0(none) };
const _: Contract<Act> = cdl! { must_0("a" < "b") };
const _: Contract<Act> = cdl! { var t = 0; on a_0 { t = "a" } must_0(t == none) };
const _: Contract<Act> = cdl! { map m; must_0(m.len() > 0) };
const _: Contract<Act> = cdl! { map m[0]; must_0(m.len() > 0) };
const _: Contract<Act> = cdl! { map m[40_000]; must_0(m.len() > 0) };
const _: Contract<Act> = cdl! { map m[2]; on a_0 { m[1] = 1 } top };
const _: Contract<Act> = cdl! { map m[2]; on a_0 { m.push(1) } must_0(m.len() > 0) };
const _: Contract<Act> = cdl! { map m[2]; must_0(m == 1) };
const _: Contract<Act> = cdl! { map m[2]; must_0(m[1]) };
const _: Contract<Act> = cdl! { map m[2]; must_0(m.front() == 1) };
const _: Contract<Act> = cdl! { map m[2]; must_0(m.get(1) == 1) };
const _: Contract<Act> = cdl! { map m[2]; must_0(m[1].id == 1) };
const _: Contract<Act> = cdl! { queue q[2]; must_0(q[1] == 1) };
const _: Contract<Act> = cdl! { queue q[2]; on a_0 { q[1] = 1 } must_0(q.len() > 0) };
const _: Contract<Act> = cdl! { var r = none; on row_0 { r = row_0 } must_0(r[1] == 1) };
const _: Contract<Act> = cdl! { must_0(row_0.contains(1)) };
const _: Contract<Act> = cdl! { must_0(byte_0.front() == 1) };
const _: Contract<Act> = cdl! { <row_0[byte_0] as r> must_0(r[byte_1] == 1) };
const _: Contract<Act> = cdl! { must_0(byte_0 == checksum(row_0)) };
const _: Contract<Act> = cdl! { must_0(byte_0 == crc::of(row_0)) };
const _: Contract<Act> = cdl! { must_0(byte_0.count_ones() == 1) };
const _: Contract<Act> = cdl! { var gap = 1; <a_0> must_0(a_0) during (gap * 1ms) };

fn main() {}
