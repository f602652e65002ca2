use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    A,
    B,
    PutOnShelf,
}

fn main() {
    let _ = analyze::<Act>(cdl! { O_0(charge) });
}
