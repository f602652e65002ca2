use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    A,
}

const _: Contract<Act> = cdl! { cover never { a_0 & !a_0 } top };
const _: Contract<Act> = cdl! { cover twice { a_0 } cover twice { a_1 } top };
const _: Contract<Act> = cdl! { cover held { a_0 } clause held { top } held };
const _: Contract<Act> = cdl! { clause held { cover inner { a_0 } top } held };
const _: Contract<Act> = cdl! { top ; cover late { a_0 } };
const _: Contract<Act> = cdl! { cover steps { a_0 ; a_1 } top };
const _: Contract<Act> = cdl! { queue q[1]; on a_0 { q.push(1) } cover full { q.len() == 1 } top };
const _: Contract<Act> = cdl! { var n = 0; cover big { prev(n * n) > 9 } top };

fn main() {}
