use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    A,
}

#[derive(Action, Clone, Copy)]
enum Float {
    Speed(f32),
}

#[derive(Action, Clone, Copy)]
enum TooWide {
    A(u64, u64, u64, u64, u64, u64, u64, u64, bool),
}

#[derive(Payload, Clone, Copy)]
enum Nested {
    Some(u8),
}

#[derive(Payload, Clone, Copy)]
struct NoEnum;

struct Opaque;

impl Moore for Opaque {
    type Action = Act;

    fn output(&self) -> ActionSet<Act> {
        ActionSet::new()
    }

    fn step(&mut self, _: &mut Input<Act>) {}
}

const RULE: Contract<Act> = cdl! { always(must_0(a_0)) };
const _: i128 = RULE.constant("DEPTH");

fn main() {
    let _ = RULE & RULE;
    assert_keeps!(RULE, Opaque);
    assert_keeps!(RULE, 0 = Opaque);
    assert_blameless!(RULE, Party::P0, Opaque);
    assert_keeps!(RULE, 0 = || Idle, 1 = Idle);
    assert_keeps!(RULE, 0 = Idle, 1 = || Idle);
    assert_keeps!(RULE, 0 = 7);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Idle;

impl Moore for Idle {
    type Action = Act;

    fn output(&self) -> ActionSet<Act> {
        ActionSet::new()
    }

    fn step(&mut self, _: &mut Input<Act>) {}
}
