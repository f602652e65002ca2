use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    Ask { id: u8, is_urgent: bool },
    Ack(u8),
    Sleep(u16),
    Ping,
}

const _: Contract<Act> = cdl! { must_0(ask_0.di == 1) };
const _: Contract<Act> = cdl! { must_0(ping_0.id == 1) };
const _: Contract<Act> = cdl! { must_0(ask_0.is_urgent) };
const _: Contract<Act> = cdl! { must_0(ask_0 > 1) };
const _: Contract<Act> = cdl! { must_0(ask_0 == ack_0) };
const _: Contract<Act> = cdl! { <ask_0 as a> must_1(ack_1 == a) };
const _: Contract<Act> = cdl! { <ask_0 as a> must_1(a.id == 256) };

const _: Contract<Act> = cdl! { must_0(ack_0 ^ 1 == 1) };
const _: Contract<Act> = cdl! { must_0(ping_0 && ping_1) };
const _: Contract<Act> = cdl! { must_0(ping_0 || ping_1) };
const _: Contract<Act> = cdl! { must_0(ack_0 < 1.5) };
const _: Contract<Act> = cdl! { <ack_0 >> 1 == 1> top };
const _: Contract<Act> = cdl! { var seen = false; on ping_0 { seen += 1 } must_0(seen) };

const _: Contract<Act> = cdl! { <ping_0> must_1(ping_1) within 1.5 s };
const _: Contract<Act> = cdl! { <ping_0> must_1(ping_1) within 2sec };
const _: Contract<Act> = cdl! { <ping_0> must_1(ping_1) within 0.5ns };
const _: Contract<Act> = cdl! { parties p(sleep), q(ping); <sleep> must_q(ping) within sleep };
const _: Contract<Act> = cdl! { <ask_0> must_1(ping_1) within (ask_0.id * 1ms) };
const _: Contract<Act> = cdl! { <ping_0> O_1(ping) within 1s };
const _: Contract<Act> = cdl! { always(must_1(ping_1) within 1s) };
const _: Contract<Act> = cdl! { <ping_0 ; ping_0> must_1(ping_1) within 1s };
const _: Contract<Act> = cdl! { <ping_0> (top ; must_1(ping_1) during 1s) };
const _: Contract<Act> = cdl! { must_0(sleep_0 < 1s) };

const _: Contract<Act> = cdl! { <ack_0 as id | ping_0> must_1(ack_1 == id) };
const _: Contract<Act> = cdl! { <ack_0 as id ; ping_0> must_1(ack_1 == id) };
const _: Contract<Act> = cdl! { <ack_0 as id> must_1(ack_1) };
const _: Contract<Act> = cdl! { <ack_0 as id> must_1(ack_1 == id) & must_0(ack_0 == id) };
const _: Contract<Act> = cdl! { parties p(ask), q(ack); <ask.id as ack> must_q(ack == 1) };
const _: Contract<Act> = cdl! { <ack_0 as id> must_1(ack_1 == prev(id)) };
const _: Contract<Act> = cdl! { <ack_0 as n> must_1(ping_1) within n };
const _: Contract<Act> = cdl! { top ; <ack_0 as id> must_1(ack_1 == id) };
const _: Contract<Act> = cdl! { <ack_0 as a> <ack_0 as b> must_1(a == b) };
const _: Contract<Act> = cdl! { <ack_0 as id> (rec X. must_1(ack_1 != id) ; X) };
const _: Contract<Act> = cdl! {
    clause counted(id) { var n = 0; on ack_1 { n += 1 } must_1(n < id) }
    <ack_0 as id> counted(id)
};

const _: Contract<Act> = cdl! { clause c { top } waive d; c & c };
const _: Contract<Act> = cdl! { clause c { top } waive c; always(c) };
const _: Contract<Act> = cdl! { clause c { top } waive c; top ; c };

#[derive(Action, Clone, Copy)]
enum Unfit {
    Text(&'static str, u8),
    Speed { metres: f32 },
}

#[derive(Action)]
enum Owned {
    Name(String),
}

fn main() {}
