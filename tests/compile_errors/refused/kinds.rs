use cdl_test::Text;
use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    Byte(u8),
    Say(Text),
    Pair { id: u8, word: u8 },
    Wide([u64; 3]),
}

const _: Contract<Act> = cdl! { must_0(byte_0 in [1..257]) };
const _: Contract<Act> = cdl! { must_0(say_0 < say_1) };
const _: Contract<Act> = cdl! { must_0(byte_0.len() == 1) };
const _: Contract<Act> = cdl! { var last = 0; on say_0 { last = say_0 } must_1(say_1 == last) };
const _: Contract<Act> = cdl! { queue q[1]; on say_0 { q.push(say_0) } must_1(q.front() < 3) };
const _: Contract<Act> = cdl! { map m[1]; on pair_0 { m[pair_0] = 1 } must_1(m.contains(byte_1)) };
const _: Contract<Act> = cdl! { must_0(byte_0[0] == 1) };
const _: Contract<Act> = cdl! { must_0(prev(wide_0)[byte_0] == 1) };

fn main() {}
