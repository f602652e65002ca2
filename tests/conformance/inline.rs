//! Conformance contracts through `cdl!` itself: the first of `core.jsonl` and of `extended.jsonl`.

use cdl_test::prelude::*;

use crate::Letter;

macro_rules! contracts {
    ($({ $($token:tt)* })*) => { &[$((stringify!($($token)*), cdl! { $($token)* })),*] };
}

pub const CORE: &[(&str, Contract<Letter>)] = contracts! {
    { rec X. P_0(a) & P_1(b) ; <c_0> (O_0(d) |> O_0(d)) & <c_1> (O_1(d) |> O_1(d)) ; O_0(e) & O_1(e) ; X }
    { rec X. P_0(a) & P_1(b) ; <c_0> (O_0(d) |> O_0(d)) & <c_1> (O_1(d) |> O_1(d)) ; O_0(e) & O_1(e) ; X }
    { rec X. P_0(a) & P_1(b) ; <c_0> (O_0(d) |> O_0(d)) & <c_1> (O_1(d) |> O_1(d)) ; O_0(e) & O_1(e) ; X }
    { rec X. O_1(c) |> O_0(b) ; X }
    { rec X. O_1(a) |> O_0(b) ; X }
    { O_0(a) }
    { F_0(a) }
    { P_0(a) }
    { top ; bottom }
    { O_0(a) & F_0(a) }
    { (O_0(a) ; F_1(c)) & (O_0(b) |> O_0(c)) }
    { O_0(a) & O_0(b) }
    { (O_0(a) & F_0(a)) |> O_0(b) }
    { guard <!b_0+ ; b_0> (O_0(a) & F_0(a)) }
    { (O_0(a) & top) & (P_0(b) & F_1(a)) }
    { guard <true ; true ; true> O_0(a) ; O_0(b) }
    { guard <true ; b_0> (top ; O_0(a)) }
    { <a_0 ; b_0 & !b_0> bottom ; O_0(a) }
    { <a_0+> O_0(b) }
    { O_0(a) |> O_1(b) }
    { bottom & (top ; O_0(a)) }
    { (O_0(a) |> top) & O_1(b) }
    { guard <true ; true ; true ; true> (rec X. O_0(a) |> X) }
    { rec X. <a_0> O_0(b) ; X }
    { (rec X1. (P_1(a) & O_0(a)) |> F_1(a) ; X1) |> (<!a_0 ; a_1 | true> (F_1(a) |> O_0(a)) & (P_0(a) ; P_1(a))) }
    { (rec X1. guard <true+ ; (!a_1)> (P_0(a) ; O_0(a)) ; <a_1> X1) ; F_0(a) }
    { <a_1> O_1(a) }
    { <!(!a_0)> F_0(a) }
    { guard <true+ ; (!(a_1)+)> ((top ; O_0(a)) & guard <true+ ; (a_1 | a_0 ; a_0+)> O_0(a)) }
    { ((F_1(b) ; O_0(b)) ; F_0(a) ; F_1(b)) |> (P_0(a) ; bottom) }
    { rec X1. F_0(b) ; F_0(a) |> (top ; X1) }
    { (rec X1. O_0(b) & bottom ; X1) |> <!a_1> (F_0(b) ; F_0(a)) }
    { ((rec X1. O_1(a) ; P_0(a) |> (top ; X1)) & F_0(a) |> O_0(a)) |> (O_1(a) ; P_0(a)) & guard <true+ ; (!(a_0))> (F_1(a) ; F_0(a)) & P_0(a) }
    { O_0(a) & P_1(b) ; (O_1(b) & O_0(b)) |> top }
    { <c_0 ; b_1 + !c_1 | c_1> ((F_0(a) ; O_0(a)) & guard <b_0> P_1(a)) }
    { (P_0(b) & O_1(a)) |> P_0(b) |> F_1(a) ; P_1(a) & bottom ; O_0(b) }
    { rec X1. <(a_0 ; a_0)+> (O_0(a) |> O_0(a) ; X1) }
    { (O_1(a) |> O_0(b)) |> (F_1(a) & P_0(a)) }
    { <a_1+> (O_1(a) & P_1(b) |> F_1(b)) }
    { (P_0(b) |> F_0(a) & F_1(c) ; P_1(b) |> P_1(c)) ; guard <true+ ; (c_0)> O_0(b) }
    { <!a_1> F_0(b) & <b_1> F_1(a) }
    { guard <true+ ; (a_1)> F_1(c) ; top ; guard <true+ ; (true & a_1)> O_1(c) }
    { ((P_0(a) |> F_1(a)) |> O_0(a) |> F_0(a)) |> guard <true+ ; (a_1)> (P_1(a) & P_0(a)) }
    { ((rec X1. P_0(a) ; X1) ; O_1(a)) |> ((F_0(a) ; P_1(a)) ; <true> top) }
    { F_1(a) |> F_1(a) ; O_1(a) & F_0(a) }
    { <b_1> O_1(b) ; F_1(a) & F_0(b) }
    { rec X1. (guard <true+ ; (!a_0)> F_0(b) ; O_0(b) |> F_1(a)) ; <b_1 & a_1> X1 }
    { <a_0 ; !a_1> top & ((rec X1. P_0(a) ; X1) ; (rec X2. P_0(a) ; X2)) ; F_0(a) & F_0(a) }
    { top |> top }
    { rec X1. (F_0(a) ; F_1(b)) & guard <(false | false)+ ; !b_0 ; !a_0> P_1(b) ; <b_1> X1 }
    { F_1(b) |> F_1(b) }
    { rec X1. O_0(a) & O_0(a) ; X1 }
    { ((F_0(c) |> F_0(b)) |> guard <true+ ; (!b_1)> O_0(b)) |> (rec X1. (P_1(c) & F_1(b) ; F_1(a) |> P_1(a)) ; X1) }
    { (rec X1. P_1(b) & O_1(b) ; X1) & (P_1(b) ; F_1(a)) |> (F_0(b) ; F_0(a)) ; ((O_1(b) ; bottom) ; P_1(a) |> top) |> (F_0(b) |> F_1(b) ; F_0(b) ; O_1(b)) }
    { ((<a_0 | a_0 ; !b_0 + b_1 ; !c_1 & b_1 & a_1> O_1(a) ; F_0(c) & O_1(b)) ; O_1(c) |> bottom) & (<(b_0 & c_1)+ ; true ; c_1> O_0(a) & F_1(b) |> P_0(c) ; F_1(b) & P_1(c) & O_0(a)) }
    { guard <true & b_1 ; (!a_1 | b_0) & !b_0 + a_0 | !b_0 & b_0> (O_1(a) |> P_1(a)) }
    { (<a_0+> F_0(b) ; guard <b_1 | b_1+> P_1(a)) ; O_1(a) & O_1(a) }
    { ((rec X1. O_0(b) ; X1) & F_0(b)) & P_1(b) |> F_1(b) & O_0(b) }
    { O_1(a) |> F_1(b) }
    { rec X1. (P_1(a) ; P_0(b)) ; <!a_0 & b_1 & !a_0> X1 }
    { (<!b_0 ; !b_1 | true> (P_1(a) & O_1(b)) & bottom & P_1(b)) & ((top ; P_1(b)) |> (O_0(a) & O_1(b)) ; P_0(a) ; F_1(b)) }
    { (P_1(a) ; F_1(b)) |> guard <!b_1> O_0(b) }
    { <!a_0> P_0(a) & F_1(a) |> bottom ; F_1(a) |> O_1(a) & P_1(a) & top }
    { P_1(a) |> O_0(a) }
    { P_1(a) & <!a_1> O_1(a) }
    { ((O_0(b) |> F_0(c) & O_0(a) |> P_0(c)) & P_0(c) & F_1(c)) |> <c_0 & !c_1> F_1(a) |> <!a_1 ; !b_1> F_1(a) }
    { rec X1. P_1(c) ; (rec X2. <b_0 + b_1 | !a_0 + a_0> (F_1(a) ; X2)) |> (<!(true) & !c_1> O_0(a) ; X1) }
    { (O_0(a) |> O_0(a)) |> (P_1(a) & F_1(b)) ; O_1(a) & F_0(a) ; F_0(b) }
    { (rec X1. <a_1> (((P_0(b) ; top) ; P_1(b) ; O_0(b)) ; X1)) ; <b_0 ; b_1> top & F_1(a) & P_0(b) ; (O_0(b) & F_1(b)) |> top |> P_1(a) }
    { <!(a_0)> P_1(a) ; P_0(a) |> P_0(a) ; O_1(a) }
    { <a_0 | a_0> (F_0(b) ; F_0(b)) }
    { <a_0> (F_0(a) & F_0(b) ; F_1(a) & P_1(a)) }
    { P_0(a) |> F_1(b) ; O_1(b) }
    { <!a_1> ((O_1(a) & top) |> O_1(a)) }
    { ((P_1(a) ; P_1(a)) ; P_0(a) ; P_1(a)) |> (O_0(a) ; P_0(a)) |> bottom |> P_0(a) & (<false | a_1 + false> F_1(a) ; <a_1 ; !a_1 & a_1> F_0(a)) |> (F_1(a) ; F_0(a)) |> (rec X1. F_1(a) ; <(a_1 | true + !(a_1)) ; a_0> X1) }
    { top & O_0(b) ; P_0(a) ; F_0(b) }
    { (O_0(b) ; P_1(a)) |> (P_1(b) & F_1(b)) }
    { guard <a_1> (F_1(a) |> O_1(a)) & (<a_1> F_0(a) & (O_1(a) ; P_1(a))) |> <true> top }
    { (rec X1. <a_0 ; !b_0 & a_0 | !a_1 | b_0> ((rec X2. O_1(a) ; X2) & guard <a_0 | a_0> O_1(b) ; X1)) & F_1(a) |> (O_1(a) |> F_1(a) & P_1(a) |> F_0(b)) }
    { rec X1. O_0(a) ; top |> (O_0(b) ; X1) }
    { P_0(b) & P_0(a) }
    { (P_1(a) ; P_0(a)) ; guard <true+ ; (b_1)> O_1(a) }
    { (((O_0(a) ; O_0(a)) & F_1(b)) |> (F_0(a) & P_1(b))) |> (O_1(a) & F_1(b)) |> F_1(b) }
    { (top ; P_0(b)) ; F_0(b) |> O_0(b) }
    { <true ; a_0 & (b_0 | b_0) + !a_0 + b_0> ((O_0(b) |> O_1(a) & guard <(a_0 | a_0) | b_0 | !a_0 + true> O_0(b)) & guard <true+ ; (true)> P_1(a)) }
    { (P_1(b) ; F_1(b)) & (O_0(a) ; P_0(a)) }
    { P_0(a) ; (O_0(a) |> P_0(a)) |> (P_0(a) ; F_1(a)) }
    { rec X1. bottom ; X1 }
    { guard <true+ ; (a_1)> ((O_1(a) |> F_1(a)) |> (P_1(a) & F_0(a))) }
    { guard <true+ ; (!c_1 & b_0)> (F_0(b) |> bottom) |> (O_1(a) |> P_1(a) & (P_1(a) ; O_0(b)) ; <(c_1 | c_1 ; !(a_1)) ; (true | a_0) & !(!a_1)+> P_0(b) ; O_0(c) & P_1(a)) }
    { guard <true ; !c_0> F_0(a) ; O_0(a) ; F_1(c) }
    { (rec X1. O_1(b) ; X1) & (O_1(a) ; O_1(b)) }
    { (O_0(a) ; O_0(a)) |> F_1(b) |> O_0(b) }
    { guard <true+ ; ((!a_0 & !b_1) & true & !a_0)> (P_1(b) |> top) }
    { <b_0> <(b_0 & true) & !b_0 + b_0 | true> F_0(b) }
    { (O_1(a) & P_1(a)) |> P_1(a) & (F_1(a) ; P_1(a)) }
    { guard <true+ ; (b_1 & b_1 | c_1 ; a_0)> ((P_1(c) |> P_0(a) & (O_0(c) ; P_1(b))) |> (top ; bottom) |> <(b_1 | !a_0) | a_0 | a_0 ; !a_1> O_1(b)) }
    { <!c_0> (rec X1. F_1(b) |> O_1(c) ; X1) }
    { F_1(b) ; F_0(b) |> O_1(a) }
    { (((bottom ; P_1(b)) & P_1(a) & P_1(a)) & (rec X1. P_0(b) ; F_1(b) |> (guard <true+ ; (!a_0 ; !a_0 | b_0 & !b_0)> P_1(b) ; X1))) & (rec X2. P_0(a) ; (O_1(b) & O_1(b)) |> (P_0(b) & O_1(b) ; X2)) |> ((F_1(b) ; F_0(a)) & P_1(a) & P_0(b)) }
    { (F_0(a) ; F_1(a)) ; O_0(b) ; F_1(a) }
    { O_0(b) & guard <true+ ; (a_0)> O_0(b) }
    { (rec X1. F_0(a) ; X1) |> (P_1(a) ; P_1(a)) }
    { <(!c_1 & c_1) & b_1> F_0(b) & <c_0> P_1(c) }
    { guard <true+ ; (!(b_1) ; !a_1)> (P_0(a) & F_1(c)) |> (F_0(b) ; P_1(c)) |> (F_1(c) & P_1(b)) }
    { <a_0 ; b_0> P_0(c) }
    { <a_0 | a_1 & !b_0> (P_0(b) ; F_0(b)) ; (rec X1. <a_1> (P_1(b) ; X1)) ; O_1(b) |> F_0(b) }
    { rec X1. F_1(b) ; <false> X1 }
    { guard <true+ ; (!a_0+)> (((F_1(b) ; top) ; <a_1 & c_0 ; !a_1 | false> F_1(c)) |> guard <!a_0 | c_0 ; !c_0 | !a_0> (O_0(a) & top)) }
    { top & top }
    { (O_1(b) ; P_0(a) |> O_1(a)) & ((rec X1. top ; X1) ; O_1(a) |> P_0(b)) }
    { <(a_0 | !a_0)+ ; (!a_0 | a_1) & a_1 ; a_1> (guard <true+ ; (a_0)> P_0(a) |> (P_0(a) & bottom)) ; (bottom |> P_1(a) ; O_0(a) |> F_1(a)) |> top }
    { ((guard <true+ ; (a_1+)> P_0(a) ; O_0(a) & P_1(a)) & P_0(a)) & ((rec X1. (P_1(a) ; O_0(a)) ; X1) ; (O_0(a) & O_0(a)) |> (O_0(a) & P_1(a))) }
    { <a_0 | a_1> F_0(b) ; F_0(a) & P_1(a) }
    { (<(!a_1 ; b_0)+> F_0(c) & <!a_0> P_0(c)) |> guard <true+ ; (a_0 | true & c_1 ; a_1)> O_0(b) |> (rec X1. F_0(a) ; P_0(b) |> (O_1(a) ; X1)) }
    { (P_1(b) ; F_0(a) & P_1(b)) |> (rec X1. ((P_1(a) ; top) ; F_1(b) |> O_1(a)) ; (rec X2. <a_1> P_0(a) ; P_1(b) |> ((P_1(b) ; F_0(b)) ; X2)) |> (P_0(a) ; X1)) }
    { <!(!b_1) ; a_1> P_1(c) }
    { guard <a_0+ ; c_0 ; !a_0> P_0(c) & bottom |> top ; (P_1(b) ; P_0(a)) |> bottom |> F_1(b) }
    { <!a_0 & true> P_1(a) ; F_1(a) & P_1(a) }
    { <a_1+> (O_0(a) |> bottom) }
    { ((F_0(c) ; F_0(a)) & P_0(b) & O_1(a)) |> (<b_1> P_1(c) ; P_1(b) & F_0(b)) }
    { guard <true+ ; (a_1 | a_0 & c_0)> O_0(a) |> F_0(b) }
    { guard <true+ ; ((a_0 | a_0) | true ; !a_0)> ((F_1(a) ; F_0(a)) |> top |> P_0(a)) }
    { ((O_1(a) & F_1(a)) |> O_0(a)) |> (P_0(a) & (top ; top)) }
    { ((F_0(b) |> O_0(a)) |> (top ; P_0(b)) & (F_0(b) ; O_1(a))) & (rec X1. P_0(c) |> F_0(a) & O_1(a) & P_0(a) ; <(!(c_0) & !a_1 + !(a_0 & !c_0)) ; (!b_0 + (true | c_0) & true)> X1) }
    { F_0(a) ; P_0(a) ; O_0(a) }
    { guard <(true & !c_0) & !a_1 & a_1+> O_1(b) }
    { ((rec X1. (O_0(a) ; O_1(a)) ; <a_0++> X1) ; bottom & O_1(a)) |> <a_1> (guard <true+ ; ((a_0 | a_0 | !a_0)++)> F_0(a) & F_0(a)) }
    { P_0(b) |> P_0(a) |> P_1(b) }
    { O_0(b) |> P_1(b) }
    { guard <a_1> (rec X1. (top ; O_1(a)) |> X1) }
    { <a_0> ((O_1(a) ; O_1(a)) ; (rec X1. F_1(a) ; P_1(a) |> (O_0(a) ; X1))) }
    { (<b_1> P_1(a) & (O_1(a) ; P_0(a))) |> (rec X1. <(a_1 | !b_1)+ ; !(b_0) | a_0> (F_1(a) ; X1)) }
    { P_0(a) & F_0(a) ; (P_1(a) & O_1(a)) |> (F_1(a) & F_1(a)) }
    { rec X1. <!b_0> ((O_1(b) ; O_1(b)) ; X1) }
    { (P_1(a) ; (P_0(a) ; O_0(c)) & guard <true+ ; (a_0)> P_0(a)) ; ((F_0(a) & top) & top & P_1(b)) |> (O_1(b) & P_0(a) ; O_1(a) ; F_1(a)) }
    { <c_1+> bottom ; O_1(a) |> O_1(b) }
    { <a_0 & !b_0> <!b_0> F_0(a) |> (F_1(a) |> top ; (rec X1. <(b_0 & true) & a_1> (F_0(c) ; X1))) & (P_0(b) ; F_1(b)) |> (top ; O_1(b) ; F_1(a)) }
    { rec X1. <(true & b_1) & (true | !b_0)> (O_1(a) |> O_0(a) |> (O_1(b) ; P_0(a)) ; X1) }
    { O_1(a) & <a_0 | a_0 ; a_1> O_1(a) }
    { (O_0(a) ; O_1(a)) |> (P_0(a) & P_0(a)) & ((rec X1. <!a_0> (P_0(a) ; X1)) ; <true> F_0(a)) }
    { (P_1(a) & (rec X1. F_0(a) ; O_0(a) |> (P_0(a) ; X1)) ; O_1(a) |> bottom ; P_0(a)) |> F_0(a) }
    { P_1(a) |> F_0(a) & (O_1(a) |> <(a_1 | !a_0)+> P_1(a) ; <a_0> (rec X1. <!a_1> (top ; X1))) }
    { rec X1. F_0(b) ; <true & b_0 ; a_1 + b_1> X1 }
    { <(b_1 | !a_0 + b_0) ; b_1> P_0(a) & P_0(b) |> P_0(b) ; O_1(a) ; O_1(a) }
    { guard <c_0 & c_0 ; c_1> F_1(c) }
    { rec X1. P_0(b) ; X1 }
    { (F_0(b) ; O_0(a) |> O_0(b)) ; O_0(a) & P_0(b) }
    { guard <true+ ; ((a_1 ; !b_0 | b_1)+)> (rec X1. (top ; O_1(a)) ; <a_0+ ; !(b_1)> X1) }
    { <a_0 ; (true & a_1) & !a_1 & !a_1 + a_1 | a_0 ; a_0> F_0(a) }
    { guard <true+ ; ((a_0 | !c_0) & b_0 & c_0 ; c_1 ; !c_1)> ((P_0(c) |> bottom) |> (rec X1. P_1(c) ; O_0(c) |> (P_0(b) ; X1))) ; F_0(c) |> O_1(b) |> O_1(a) }
    { P_0(b) |> (top |> F_0(a) ; (rec X1. F_1(b) ; O_1(b) |> (F_1(a) ; X1))) }
    { (P_0(a) |> F_1(b) ; <((!b_1 | false) & !b_1 + a_0 & !a_1)+> P_1(b)) & P_0(b) }
    { (rec X1. P_0(a) |> O_0(b) ; guard <!a_1> O_0(a) |> ((F_0(a) ; P_0(b)) ; X1)) |> (O_1(a) & (rec X2. <!a_1 & a_0> (F_1(a) ; X2))) }
    { rec X1. F_0(a) ; X1 }
    { (P_1(a) & O_0(b)) & (top ; F_1(b)) }
    { (F_1(a) |> F_1(c)) |> (F_1(c) ; P_1(b)) }
    { <!b_0+> F_1(c) |> (rec X1. <true + (b_1 | true) | c_1 ; a_1> (O_0(a) ; X1)) }
    { (F_0(b) ; F_1(a)) |> F_1(a) & P_0(a) }
    { guard <!a_0 & !a_0> (F_0(a) ; F_1(a)) ; <a_0 ; a_1> P_1(a) |> guard <true+ ; (!a_1)> top }
};

pub const EXTENDED: &[(&str, Contract<Letter>)] = contracts! {
    { always(<a_0> O_0(b)) }
    { always(<a_0 & !a_1> must_0(a_0)) }
    { always(<true+ ; a_0> (O_0(b) |> top)) }
    { always(O_0(a) ; F_0(a)) }
    { always(<(a_0 & !a_1){2}> must_1(a_1)) }
    { guard <true+ ; (!a_1{2})> ((rec X1. O_1(b) |> X1) ; bottom) }
    { always(must_1(a_1) & P_1(b) ; must_1(a_0) ; P_0(a)) ; (must_0(b_0) ; must_1(b_1) |> F_0(a)) ; O_1(a) |> (must_0(c_0) & P_1(c)) }
    { (P_1(a) ; F_0(a)) |> (rec X1. O_1(a) ; X1) & (guard <(a_0 | !a_0) & !both(a) & false+> F_1(a) ; <(true + true) ; a_0 -> false> O_0(a)) }
    { (always(O_1(a)) ; must_0(a_1) & O_1(a)) |> (O_0(a) |> must_1(!a_1 -> a_1) & guard <true+ ; (a_1??)> F_1(a)) }
    { must_1((true | a_1) & b_0) & must_0(b_1) }
    { rec X1. (always(O_0(a)) ; always(P_1(a))) ; X1 }
    { (rec X1. (O_0(a) ; F_0(a)) ; X1) & <b_0 -> !both(b)> always(P_1(a)) }
    { always(O_1(c) & O_0(c)) }
    { (always(P_1(a)) |> P_0(a) ; O_0(a) ; P_1(a)) ; must_0(b_1 & b_0) }
    { (guard <true+ ; ((true -> b_0) & b_1 & a_1*)> bottom |> <b_0> F_0(a) ; always(F_1(a)) & guard <!(b_0 & a_1)> F_1(a)) ; (rec X1. must_1((a_1 -> !both(b)) & !b_1) ; X1) }
    { bottom ; <a_1> top }
    { guard <true+ ; (a_1)> (P_0(a) & bottom) }
    { (<both(a) ; a_1> P_0(a) ; top) ; <a_0 & a_0 -> !a_1 -> true> must_0(a_0 & !a_1) }
    { rec X1. O_0(b) ; (((rec X2. must_0(b_0) ; P_1(b) |> (F_1(b) ; X2)) ; always(P_0(b))) & (F_0(a) ; P_0(b)) |> <both(b)> top) |> (guard <true+ ; (b_0 ; a_1)> (F_0(b) & O_0(b) ; P_0(a)) ; X1) }
    { (P_0(a) |> must_0(!b_1 -> a_1)) |> (O_1(a) & P_1(a)) }
    { (F_0(a) & P_1(a)) |> guard <true+ ; ((a_1 | a_0 ; both(a) -> a_1) ; a_1 ; !a_1)> O_0(a) }
    { P_1(b) |> P_1(a) }
    { rec X1. F_1(a) & top ; X1 }
    { (P_0(b) & P_1(a)) |> (rec X1. <!(!b_0)> (F_0(a) ; X1)) & ((rec X2. must_0(!b_0) ; X2) ; always(must_0(!a_0))) ; guard <true+ ; (a_0{0,2})> (O_0(a) |> P_0(a)) }
    { (O_1(b) & must_1((!both(b) -> b_0) & b_1 & a_0)) |> always(must_1(!a_0)) }
    { guard <true> (top ; must_1(b_0)) & <!a_1> top ; (rec X1. <!a_1 & a_1 | (b_0 -> b_1)> (always(P_1(a)) |> (P_1(b) & must_0(!a_0 | both(a))) ; X1)) }
    { always(must_1(a_1) ; F_1(c)) |> always((rec X1. top ; <c_1> X1) ; always(F_0(c))) }
    { (rec X1. <false> O_0(b) ; X1) & ((must_0(c_0) ; P_0(a)) |> always(O_1(c)) ; (rec X2. O_1(c) ; <b_1> X2) ; <(a_1 -> !b_0) -> !a_0 | b_1 + !b_0 & !a_1> must_1(false & !b_1 -> both(c))) }
    { O_0(a) & top }
    { ((rec X1. F_1(a) ; X1) ; <!both(a)> guard <true+ ; ((b_1 & b_1 + both(a) & both(a)) + true ; b_1 & a_1)> must_0(!a_0 & !a_1)) & ((F_0(b) ; F_1(a)) ; (rec X2. P_0(a) ; X2) ; F_0(b)) }
    { ((must_0(a_1) ; P_1(a)) ; P_0(b)) ; (F_1(b) ; P_1(a)) |> <a_1> P_1(a) }
    { (rec X1. P_0(b) ; X1) |> (F_1(b) & F_1(a)) ; F_0(b) |> must_1(!(b_1) & (a_0 | b_0)) ; must_1((both(a) | !b_0) | !(b_1)) |> must_0(!both(a)) }
    { always(O_1(a)) }
    { always(guard <true+ ; (b_1 ; !a_1 + (!a_0 | (!b_0 -> a_0))+)> (O_0(a) & P_1(a))) }
    { (guard <true+ ; (a_0 | a_0 -> false + both(a))> must_0(a_0) & guard <true+ ; ((!a_1 | !both(a) + !(!(!a_0)))*)> must_0(!a_0)) |> (bottom & F_0(a)) }
    { always(<(both(a) -> !b_0 | !b_0 ; a_1){2}> (must_1(true) |> F_0(a) ; O_0(a) ; must_0(!b_1 -> a_1))) }
    { (must_0(!a_1 & a_0) ; P_1(a)) |> ((top & must_0(b_0)) & (F_0(b) ; F_1(b))) }
    { always(must_1(a_0)) & <(a_0 + c_0) ; !a_1 | a_0> must_0((b_0 -> b_0) & both(b)) }
    { guard <true+ ; (a_1)> always(must_1(c_1)) }
    { (top & P_0(a) ; (rec X1. top ; P_0(a) |> (F_0(a) ; X1))) ; bottom |> P_1(a) }
    { always(O_1(a)) |> (rec X1. P_0(c) ; bottom |> (P_1(b) ; X1)) }
    { (<a_0> (F_0(c) & top) |> (O_0(a) |> P_0(c)) |> F_1(b)) |> <c_1> ((top & O_1(b)) & must_1(!a_1 | true) & O_1(a)) }
    { rec X1. ((P_0(a) ; P_0(a)) |> <a_1 ; !a_0> O_0(a) ; P_0(a) & F_0(a) ; must_0(!a_1) & must_0(!a_1 -> a_0)) ; guard <true+ ; (a_1{0,2})> ((P_1(a) ; top) |> (rec X2. F_0(a) |> X2)) |> (F_1(a) |> <both(a) & (true -> !a_1)> (top ; top) ; X1) }
    { <!a_0 + b_1> ((O_0(b) ; F_0(a)) |> O_1(b)) }
    { guard <true+ ; (!b_1)> must_1(!(b_0)) }
    { ((must_1(both(b)) & O_1(a)) & (must_0(b_0) ; P_0(b))) |> (rec X1. O_0(b) ; <(!b_1 | b_0) | b_1 | !b_0> X1) ; (F_1(a) & O_1(a) ; guard <true+ ; (!b_1)> must_1(b_1)) ; (rec X2. O_1(a) |> must_0(!b_1) ; <b_0> X2) }
    { always(guard <true+ ; ((true + !b_1) ; a_0 & both(b) ; both(a))> F_1(b)) }
    { always(must_1(b_0 -> both(a))) }
    { guard <true+ ; (!b_0)> ((rec X1. F_0(b) ; X1) |> P_1(b)) |> (O_1(b) & ((rec X2. O_0(b) ; X2) ; must_0(!b_1) & P_0(b))) }
    { always(must_0(!(b_1) & (a_1 -> true))) ; must_0((b_1 | a_1) | true | true) |> ((O_0(b) ; must_0(a_1 -> !a_0)) ; O_1(b) |> top) }
    { <!b_1{2} ; (c_0 | !a_1) | !a_0 & c_0{0,2}> (top ; P_0(c)) }
    { rec X1. F_1(b) ; X1 }
    { <a_1> ((top ; must_1(!(!b_1))) ; <!a_0 -> a_0> must_0(!b_0) ; O_1(a)) }
    { always(O_0(a)) }
    { rec X1. F_0(a) ; F_0(a) |> (P_0(a) ; X1) }
    { always((F_0(a) & F_1(a)) |> (rec X1. top ; <a_0{0,2} ; both(a)> X1)) }
    { ((F_0(b) & top) & P_0(c) ; (must_0(!(!both(c))) |> O_0(c)) |> must_1(c_1)) |> always(must_0(!(b_1 -> both(a)))) }
    { <!b_0{2}> always(guard <true+ ; (b_0 -> b_0 -> both(b)* ; a_0 ; b_0)> must_1(!b_0)) }
    { (rec X1. must_0((!both(a) | c_0) | (c_0 -> true)) ; X1) & must_1(a_1 | both(a)) & must_1(b_1 & b_1) }
    { F_0(a) & (rec X1. F_1(b) ; X1) }
    { (guard <(false | a_1) | a_1{1,3} + !a_1 -> !a_1 + (a_0 & a_0) & (a_0 -> true)> F_1(a) ; P_0(a) |> top) & guard <true+ ; (!a_0 | a_0)> must_0(a_1) }
    { always(P_1(a) |> F_1(a)) }
    { (rec X1. <!b_0> (F_1(a) ; must_0(b_1)) ; X1) & (rec X2. <!a_0 | !b_0> bottom ; X2) |> (P_1(b) |> bottom & (top ; P_0(b))) }
    { <(b_1 | a_0) | !both(a) & b_1> (P_1(b) ; must_1(a_1)) ; O_1(a) & F_1(a) |> O_0(a) }
    { (<!a_1> <!b_0> O_0(a) |> F_1(a)) |> guard <true+ ; ((b_0 | both(a) + b_1) ; !a_1 ; true -> both(a))> (must_1(!b_1) & top ; P_0(b) & O_0(a)) }
    { must_0(c_0) |> (F_0(c) ; must_0(b_0) & P_1(b)) }
    { (must_1((b_0 -> !a_0) | !b_1) |> F_0(c) & <!b_1 -> b_1 | a_1> O_1(a)) |> (guard <true+ ; (true ; c_0)> P_1(b) ; P_1(b) & O_0(c)) & ((must_1(c_1) ; P_0(c)) ; must_1(both(c) -> c_0 & a_0)) & <a_0 -> a_1> always(top) }
    { rec X1. P_1(a) ; <a_0> X1 }
    { always((O_0(b) ; must_1(a_0)) ; F_0(a) & F_1(b)) |> <!a_0> (rec X1. F_0(a) |> top ; X1) }
    { guard <b_0 | (b_1 -> a_0)> O_0(c) }
    { must_1(!b_1) |> F_0(b) ; guard <true+ ; (c_0 | !a_0)> O_0(b) }
    { (rec X1. ((rec X2. P_0(a) ; <!b_0> X2) ; must_1(!(a_1))) ; (top & F_1(a)) |> (<!b_0 + true> F_1(b) & must_1(!both(b) -> !b_1) |> top ; X1)) ; P_0(b) |> P_0(b) |> must_0(b_0) ; (O_1(a) & must_0(a_0)) & P_0(b) & O_1(b) }
    { (must_0(both(a) | b_1) ; must_0(b_1)) |> (rec X1. <!a_0> ((must_1(a_0) & F_0(b) ; F_0(b)) ; X1)) }
    { (<!both(a) & a_1 + true | a_0 -> !a_0 & a_0> F_1(a) & <!a_1> P_1(a) ; O_1(a) ; P_0(a) & P_0(a)) |> ((F_1(a) ; P_0(a)) ; top |> bottom ; P_0(a)) }
    { <true ; a_0> F_0(b) ; bottom |> F_1(a) }
    { rec X1. P_0(a) & O_0(b) ; X1 }
    { (always(O_1(b)) & <true ; b_0> must_1(true)) |> (top |> F_1(a)) |> O_0(b) |> O_0(b) ; always((F_0(b) ; P_0(a)) & always(O_1(b))) }
    { (P_1(a) ; P_0(a)) ; (rec X1. F_0(a) ; X1) }
    { <!a_1 | a_1> <true + !a_0> (P_0(a) ; P_0(a)) }
    { <!a_0 + both(a) & a_0 ; !a_0> (O_1(a) ; top) ; P_0(a) }
    { rec X1. must_1(!b_0 -> b_0) ; X1 }
    { guard <true+ ; (!b_0 & false | (b_0 -> !a_0) ; !both(a) | !c_1 & c_0)> (O_0(a) & must_1(a_0)) |> (guard <(true | !c_0 + a_1) + c_1> top ; must_0(a_1) |> O_0(a)) }
    { (F_1(a) ; bottom & must_1(!(!a_0 & a_0))) |> (F_1(a) |> must_0(a_0) ; O_1(b) & P_1(b)) }
    { always(rec X1. must_1(a_1) ; X1) }
    { rec X1. must_1(a_0 | !a_1) ; X1 }
    { always(P_0(a)) }
    { always(P_0(a) ; (O_1(a) ; must_1(!b_1)) & guard <both(b) + !both(b)> bottom) }
    { rec X1. O_0(a) ; X1 }
    { guard <true+ ; (b_1 ; !(a_1))> F_1(a) }
    { <!b_1> P_0(c) ; (F_1(a) ; O_0(a)) |> (O_0(b) & must_0(b_0)) }
    { always(must_0(!(a_1))) }
    { top & O_0(b) ; (O_1(b) & bottom) |> O_1(b) |> O_1(c) }
    { always(O_1(a) & O_1(a)) |> always(O_0(a) ; must_1((a_1 | a_1) | !a_1)) |> (P_1(a) |> O_0(a) ; F_0(a) ; F_1(a)) }
    { (O_0(a) ; must_1(!a_1)) |> <true ; a_0 + true{2}> must_1(a_0) }
    { guard <!(a_0)> P_1(c) |> (must_0(true) ; top & P_0(a)) & (rec X1. must_0(!b_0) & F_0(b) ; X1) }
    { ((must_0(!b_1 & !b_1) & F_1(a)) |> always(F_0(a))) |> (F_0(a) |> must_1(true & !both(a)) & O_1(b) |> F_0(a)) }
    { (must_1(a_1 & true) & P_1(a)) & (rec X1. P_0(a) ; X1) }
    { always(<a_1> O_1(c)) }
    { rec X1. (rec X2. must_0(b_1 | b_0 & b_1) ; X2) ; X1 }
    { <!(a_1 & c_1)> (rec X1. O_0(a) |> must_0(!c_1) ; X1) }
    { <both(b) -> a_0 & a_0> P_1(a) |> (top ; P_1(a)) }
    { (((F_0(a) ; F_1(a)) & (rec X1. F_1(a) ; X1)) & (rec X2. (O_1(a) ; bottom) ; X2)) |> (F_1(a) ; F_1(a)) }
    { rec X1. O_0(b) ; O_0(a) |> (F_1(b) ; X1) }
    { ((must_0(!a_0) ; O_0(b)) ; guard <b_1> must_1(a_1 -> both(b))) & always(O_1(b) & O_1(b)) }
    { O_0(b) |> <a_1 | a_1 | b_1> (guard <b_0> F_1(b) & P_1(a) & P_0(a)) }
    { ((F_0(b) ; F_0(b)) & guard <!both(b)> F_1(b)) |> <b_1> (must_1(a_1 | b_0 & b_1) & P_0(b)) }
    { ((must_1(a_0) |> must_0(b_1)) |> guard <true+ ; (b_0)> F_1(b)) |> bottom }
    { P_0(a) ; P_0(a) }
    { rec X1. <a_1 ; a_0 ; true | !b_1> (P_0(b) ; X1) }
    { (O_0(c) |> O_0(b) & (P_0(a) ; F_1(a))) |> always(P_1(c)) }
    { (rec X1. (F_0(b) ; P_0(b)) ; X1) & <!b_1 + both(c) | !a_1> always(must_0(a_1)) }
    { always(F_0(a) |> F_0(a) & guard <a_0> F_0(a)) & (rec X1. always(P_1(a)) ; (bottom & P_1(a)) |> (P_1(b) & P_1(a) ; X1)) }
    { <!b_0 + a_0> F_1(b) |> ((rec X1. O_0(a) ; X1) & guard <both(a)> O_1(a)) }
    { (rec X1. (O_0(b) ; must_0(a_1)) ; (F_0(a) |> P_1(a)) |> (F_0(b) ; X1)) |> always(<b_0 ; b_1> must_0(both(a) -> !a_0)) }
    { always(rec X1. (O_1(a) ; P_1(a)) ; <a_1 ; a_0> X1) }
    { <!b_0> <!a_1> (rec X1. O_1(b) ; top |> (F_0(a) ; X1)) }
    { (O_0(a) ; O_0(a)) |> always(F_1(a)) }
    { P_0(a) |> O_1(a) }
    { <!(b_1) -> !b_0 & b_0> always(rec X1. P_1(b) ; X1) }
    { <a_0> (must_1(!a_0 -> !b_0) |> bottom & (rec X1. <a_0 ; !a_0> (O_0(b) ; X1))) }
    { (O_1(c) ; F_0(c)) |> <c_1> must_0(b_1) }
    { P_0(a) & F_0(a) }
    { always(<b_0{1,3} ; c_1+> (rec X1. P_1(c) ; X1)) }
    { O_0(a) ; F_0(a) |> F_1(a) }
    { (always(bottom) ; O_1(a) & P_1(a)) |> F_1(b) |> O_0(a) }
    { (rec X1. top |> F_0(a) ; X1) & must_1(a_0) }
    { must_1(both(a) -> a_0) |> O_0(a) & F_0(a) |> O_1(a) ; P_0(a) }
    { always(rec X1. must_0(b_1) ; P_0(a) |> (F_1(a) ; X1)) & top }
    { (O_1(a) ; must_0(!a_1)) |> F_0(a) |> P_0(a) ; guard <true+ ; (a_0)> O_1(a) }
    { (O_1(b) ; top) & O_0(a) ; must_0(true | a_1) & O_1(b) ; O_1(a) |> F_0(a) }
    { always(O_1(c)) |> (top ; must_1(b_0)) }
    { guard <true+ ; (both(a))> O_0(a) }
    { (must_0(both(c)) ; O_1(b)) ; O_0(c) & must_1(b_1 -> c_0) }
    { O_1(a) & (must_0(a_1) & O_1(a)) & guard <(a_1 | true) | a_1 | !a_0> F_1(a) }
    { rec X1. must_1(both(a)) ; X1 }
    { (P_0(c) ; must_1(!b_1)) |> top }
    { <a_0> guard <true+ ; (true+?)> (O_0(a) |> O_0(a)) & always(F_1(a)) & always(P_1(a) |> must_1(both(a) & a_0)) }
    { guard <(a_1 | !both(b)){2}{1,3}> O_1(a) }
    { ((rec X1. P_1(a) ; X1) ; <(false ; a_0) ; true ; both(a)> bottom) |> bottom }
    { (O_1(b) ; O_1(a)) |> (P_0(a) ; P_0(a)) & (always(must_1(a_1)) ; F_0(a)) }
    { always(O_1(a) & F_1(a)) |> (rec X1. P_1(a) ; X1) }
    { (must_1(a_0) |> P_1(a)) |> top |> must_0(b_1 & true) }
    { <b_0> (must_0(!(b_0) | a_1) & O_1(a)) |> (always(must_0(a_1)) ; (top & P_1(a)) |> (P_0(b) ; P_1(b))) }
    { rec X1. F_1(a) ; X1 }
    { guard <true+ ; (!both(b))> top }
    { <a_0> (top & O_0(a)) }
    { F_1(a) ; <true & a_0> (must_1(both(b)) |> O_1(a) ; F_1(b) |> must_0(b_0)) }
    { <!c_0 ; c_0> (must_1(c_0) |> <(!a_1 + c_1) ; !c_0> O_0(c) |> must_0(!(b_0) -> both(b))) }
    { guard <true+ ; (!b_1)> top }
    { guard <b_1> P_1(b) }
    { must_0(a_1 -> a_0) |> O_0(b) }
    { rec X1. O_1(a) |> O_1(b) ; X1 }
    { rec X1. always(guard <true+ ; ((a_0 ; c_1) ; b_0*)> P_1(b)) ; X1 }
    { (guard <true+ ; (!a_0 & b_1 + b_0)> top ; O_1(b) ; O_1(b)) & guard <true+ ; (b_0*)> must_0(!b_0 & b_1) }
    { rec X1. O_1(b) ; <b_1> X1 }
    { rec X1. must_0(a_0) ; X1 }
    { must_1(b_1) |> must_0(!a_1 & (a_1 -> both(a))) & P_0(a) |> P_0(b) }
    { (must_1((both(a) & a_0) & b_0) & O_0(b)) |> (rec X1. <true> (must_1(a_0) ; X1)) ; always(must_0(b_0) |> F_1(b)) }
    { <both(c)> F_1(b) |> guard <a_0> must_0(c_1) }
    { <both(a) | !a_1 -> both(b) | b_0 + a_0> (P_1(a) |> P_1(b)) }
};
