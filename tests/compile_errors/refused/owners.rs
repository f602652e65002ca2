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

const _: Contract<Act> = cdl! { parties p(a), q; top };
const _: Contract<Act> = cdl! { parties p(a, a), q(b); top };
const _: Contract<Act> = cdl! { parties p(a), q(b); must_q(a_q) };
const _: Contract<Act> = cdl! { parties p(a), q(b); must_q(byte == 1) };
const _: Contract<Act> = cdl! { parties p(a), q(a); must_q(a) };
const _: Contract<Act> = cdl! { parties p(a), q(b); O_p(a) };
const _: Contract<Act> = cdl! { parties p(a), q(b), r(a); O_q(a) };
const _: Contract<Act> = cdl! { parties p, q, r; must_p(both(a)) };
const _: Contract<Act> = cdl! { parties p, q, r; must_3(a_p) };
const _: Contract<Act> = cdl! { parties p, q, r, s, t, u, v, w, x; top };
const _: Contract<Act> = cdl! { parties p(a), q(b); let a = b; must_q(a) };
const _: Contract<Act> = cdl! { use nothing; top };
const _: Contract<Act> = cdl! { use "missing.cdl"; top };
const _: Contract<Act> = cdl! { use "."; top };
const _: Contract<Act> = cdl! { use axi_stream; parties p, q; top };
const _: Contract<Act> = cdl! { use "first.cdl"; top };
const _: Contract<Act> = cdl! { use "faulty.cdl"; faulty };

fn main() {}
