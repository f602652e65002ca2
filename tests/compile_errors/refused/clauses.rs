use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    A,
    B,
    PutOnShelf,
}

const _: Contract<Act> = cdl! { clause unused { top } top };
const _: Contract<Act> = cdl! { clause lift { O_0(a) } lfit };
const _: Contract<Act> = cdl! { clause c(p) { O_p(a) } c };
const _: Contract<Act> = cdl! { clause c { top } c(0) };
const _: Contract<Act> = cdl! { clause c(p) { O_p(a) } c(b) };
const _: Contract<Act> = cdl! { clause c(x) { O_0(x) } c(1) };
const _: Contract<Act> = cdl! { clause c(n) { <a_0{n}> top } c(a) };
const _: Contract<Act> = cdl! { clause c(x) { O_x(x) } c(0) };
const _: Contract<Act> = cdl! { clause c(x) { x } c(a) };
const _: Contract<Act> = cdl! { clause c { top ; c } c };
const _: Contract<Act> = cdl! { clause first { second } clause second { top } first };
const _: Contract<Act> = cdl! { clause c { X } rec X. top ; c };
const _: Contract<Act> = cdl! { clause c { top } clause c { top } c };
const _: Contract<Act> = cdl! { clause always { top } top };
const _: Contract<Act> = cdl! { clause O_0 { top } top };
const _: Contract<Act> = cdl! { clause c(p, p) { O_p(a) } c(0, 1) };
const _: Contract<Act> = cdl! { parties left, right; clause left { top } top };
const _: Contract<Act> = cdl! { parties same, same; top };
const _: Contract<Act> = cdl! { parties only; top };
const _: Contract<Act> = cdl! { parties left, right; O_lfet(a) };
const _: Contract<Act> = cdl! { top ; parties left, right; };
const _: Contract<Act> = cdl! { clause c { top }; c };
const _: Contract<Act> = cdl! { clause c { top } };
const _: Contract<Act> = cdl! { clause c top };

fn main() {}
