use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    A,
    B,
    PutOnShelf,
}

const BROKEN: Contract<Act> = cdl! { O_0(a) && O_0(b) };

fn main() {
    let mut monitor = BROKEN.monitor();
    monitor.step([Act::A, Act::B].into(), [Act::PutOnShelf].into());
    let _ = analyze::<Act>(cdl! { rec X. X });
}
