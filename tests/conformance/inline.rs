//! Conformance contracts through `cdl!` itself: the first of each file of runs.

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

pub const DURATIONS: &[(&str, Contract<Letter>)] = contracts! {
    { must_0(a_0) until b_1 }
    { must_0(a_0) through b_1 }
    { always(<a_0> must_1(b_1) within 3) }
    { always(<a_0> must_1(b_1) within 3) }
    { O_0(a) within 3 |> top }
    { must_0(a_0) during 3 }
    { always(<a_0> must_1(b_1) unless c_0) }
    { (must_0(a_0) & must_0(!a_0)) unless b_1 }
    { parties p(a), q(b); always(<a> must_q(b)) }
    { parties p(a, c), q(b); let idle = !a & !c; clause quiet(f) { <f> must_q(!b) } always(quiet(idle | b)) }
    { for n in 1..4 { must_0(a_0) within n |> top } }
    { let N = 3; for w in [a, b] { <w_0{N - 1}> must_1(w_1) } }
    { parties p(a, b), q(a, b, c); always(P_q(a) unless b_p) }
    { parties p, q; <(both(a)){2}> ((must_q(a_p) until b_p ; must_q(!a_p) within 3) unless b_p) }
    { parties p, q; rec X1. always(must_q(b_q) during 2) ; X1 }
    { parties p, q; P_q(a) through b_q unless !a_q }
    { parties p(a), q(a, b, c); always(<(b -> c_q)* ; c | b> ((F_p(a) until a_p ; must_q(a_q) until a_q) ; must_p(both(a)) until !b)) }
    { parties p(a, b), q(a, c); always(must_p(b) during 2 |> <true+ ; !b -> !c> must_p(b -> c_q)) }
    { parties p(a, b), q(a, b, c); always(must_q(c_q | !both(a) -> !a_p) within 2 |> must_p(b_q)) }
    { parties p(a, b), q(a, c); P_p(a) |> always(O_p(a) through (b_p | !c_q)) ; must_p(c) & must_p(!a_p) until !b_p }
    { parties p(a, b, c), q(a, b); O_q(a) during 2 unless b_p & must_q(!b_q | !a_p) through (c_p) }
    { parties p(a, b, c), q(a, b); must_p(a_q) during 2 unless a_p }
    { parties p(a, c), q(a, b); always(F_q(a)) }
    { parties p(a, b), q(a, b, c); always(must_p(b_q | a_p) |> must_p(b_p & a_q)) }
    { parties p(a, b, c), q(a, b); always(guard <true+ ; b_q & a_p> always(must_p(c & a_p & a_p) within 3)) }
    { parties p(a, c), q(a, b); always(O_q(a) through (b | !b) unless c_p) }
    { parties p(a, b), q(a, b, c); always(<(b_q)* ; a_q | a_q> always(must_p(!a_q | !b_q -> b_p) through (a_p & a_p))) }
    { parties p(a, b), q(a, b, c); always(F_p(a) within 3 & must_p(b_p) until b_q & must_p(c -> c) during 2) }
    { parties p, q; always((O_q(a) within 4 ; must_p(b_q -> !a_q) until a_p) & <(a_q) + (a_q)> F_p(b)) }
    { parties p(a, c), q(a, b); <!b> always(must_q(b_q | a_p)) }
    { parties p(a, b, c), q(a, b); always(<(a_q | b_q | a_q) + (a_p & c)> F_q(b)) }
    { parties p, q; always(must_q(a_q) & O_q(a)) }
    { parties p, q; always((O_p(b) through !b_p |> must_q(b_q | !a_p | !a_q) through b_q) |> O_p(a) until b_p & must_p(a_q) & must_p(a_p & !b_p & a_p)) }
    { parties p(a, b), q(a, b, c); always(<a_p> (must_p(b_p & b_p) unless !c_q)) }
    { parties p(a, b, c), q(a, b); <a_p | b_p> (guard <!b_p> must_q(!both(a) -> a_q) until (c -> !b_p) & must_q(c) within 3 |> must_q(a_q) until (c | b_p & b_p)) }
    { parties p(a), q(a, b, c); always(always(must_p(b | b | c_q) within 3 & must_q(c))) }
    { parties p(a, b, c), q(a, b); must_q(b_q & !c) & must_p(both(a) | b_p & a_q) within 1 }
    { parties p, q; always(must_q(b_p | !b_q) within 3 |> must_p(!a_q -> a_p) until !b_p ; must_q(b_q) until a_p & must_q(b_q) until !a_q) }
    { parties p(a, b, c), q(a, b); always(must_p(!c_p | both(a)) until (b_p & a_q & b_q) unless both(a)) }
    { parties p, q; (must_p(a_p) within 3 ; must_p(b_q | !a_q) during 1) unless a_p }
};

pub const VALUES: &[(&str, Contract<Letter>)] = contracts! {
    { parties p(x), q(a); always(<x & !a> must_p(stable(x))) }
    { parties p(x), q(y); must_p(x == y) ; must_p(x <= y) }
    { parties p(a), q(b); var n = 0; on a { n += 1 } on b { n -= 1 } always(must_q(b -> n > 0)) }
    { parties p(a), q(); var n = 0; var m = 1; on a { n = m; m = n } top ; must_p(n == 1 & m == 0) }
    { parties p(x), q(y); queue w[1]; on x { w.push(x) } on y { w.pop() } always(must_q(y -> y == w.front())) }
    { parties p(x), q(y); queue w[3]; on x { w.push(x) } on y { w.remove(y) } always(must_q(y -> w.contains(y))) }
    { parties p(a, b), q(); clause most(w, k) { var n = 0; on w { n += 1 } must_p(w -> n < k) } always(most(a, 1) & most(b, 2)) }
    { parties p(x), q(); must_p(x == 1) & must_p(x == 2) }
    { parties p(x), q(); must_p(x == 1) & must_p(x_p != 3 - 2) }
    { parties p(a, b, c, x), q(a, b); must_p((prev(x_p) > 2) | !(x > 0)) during 3 |> must_p(!(prev(x_p) > 2) | (x > 0)) until c }
    { parties p(a, b, c, y), q(a, b, x); always(must_p(stable(y | b_p)) through !stable(y | b_p) |> P_q(a)) }
    { parties p(a, b, c, x), q(a); var n = 1; on !b { n = n } always(<(n != 1) | n == x> must_p(n == x | c) during 3) }
    { parties p(a, b, c, x), q(a); var n = 1; on c { n = prev(prev(x_p) - n) } on !c { n = prev(x) } <(x & c) + ((x_p != n) | b)> must_q(!(x_p != n) -> both(a)) through !(x_p != n) }
    { parties p(a, b, c), q(a, b, x); var n = 1; on a_p { n -= 1 } on x_q { n = x } guard <!b_q -> !b_q -> !b_q> must_q(!(n > 1) -> c) within 4 }
    { parties p(a, b, c, x), q(a, b); var n = 0; on !b_p { n = (n + 1) % 3 } on b_q { n = (n + 1) % 3 } let k0 = if x { n } else { n } == 0; let k1 = prev(x) + x_p > n; always((must_p(b_q) until (k0 | k1 & x) & must_p((x == 2) -> k1) during 2) & (rec X1. must_p((x == 2)) until b_p ; X1)) }
    { parties p(a, b, c, y), q(a, b, x); var n = 1; on both(a) { n += 1 } let k0 = if !x { prev(x_q) } else { n } == 0; always(<k0> <(b_p & !y) + (x)> must_p(k0) through b_p) }
    { parties p(a, b, c), q(a, b, x); always(rec X1. <c | (x_q < x_q)> must_p((x_q < x_q) | !(x_q == 0)) ; X1) }
    { parties p, q; var n = 1; on !x_q { n += 1 } on a_p { n -= 1 } always((must_q(x_p) during 2 & must_q(n <= 1) within 1) & must_p(n <= 1)) }
    { parties p, q; queue w[1]; on a_p { w.push(x_p) } on !x_p { w.remove(x_p) } let k0 = w.len() - w.len() * 1 < prev(x_q); <true+ ; k0> (must_p(k0) ; <!x_p> P_p(a)) }
    { parties p(a, b, c, x), q(a, b); var n = 0; on !b_q { n = x } on !b_q { n -= 1 } must_p(b_p | b_p -> prev(x) < n) |> O_p(b) within 4 unless (n > 0) }
    { parties p(a, b, c), q(a, b, x); always(rec X1. always(must_q(!a_q) during 2) ; X1) }
    { parties p(a, c, x), q(a, b); always(must_p(!prev(x) >= 2 | stable(!a_q | a_q)) until !c_p) }
    { parties p(a, b, x, y), q(a, c); var n = 0; queue w[2]; on y { w.pop() } on b { n = (n + 1) % 3; w.push(x) } always(O_q(a) within 4 unless w.contains(n)) }
    { parties p, q; var n = 1; on x_p { n += 1 } on x_p { n = if x_p { n } else { 2 } + x_p } let k0 = if !a_q { n } else { n } == 1; always(must_p(!a_p & k0) until k0 |> must_p(!k0 | !a_q) during 3) }
    { parties p(a, c), q(a, b, x, y); let k0 = if b { prev(x, 2) } else { prev(x_q) } >= 0; <!c | !k0> (rec X1. must_q(!a_q) ; X1) }
    { parties p(a, b, c), q(a, b, x); var n = 1; on both(a) { n = (n + 1) % 3 } on a_q { n = (n + 1) % 3 } always(<n >= 0 | !both(a)> must_q(!n >= 0) until c_p) }
    { parties p, q; queue w[1]; on both(a) { w.remove(x_p); w.push(x_p) } let k0 = w.front() - 2 != 1; <(!k0) + (k0 | k0)> must_p(a_q) through !k0 }
    { parties p(a, b), q(a, b, c, x); let k0 = if x { x_q } else { prev(x_q) } <= 0; let k1 = prev((x - 1) / 2) <= 1; always(must_p(k1) unless k1 & must_p(!(x < x) | !c | !k1) & must_q(k0) during 1) }
    { parties p, q; always(<!x_q >= 2 -> prev(x_p) >= x_q> <!a_p> must_p(a_q) through prev(x_p) >= x_q) }
    { parties p, q; var n = 0; queue w[3]; on !x_p { w.push(x_p); n -= 1 } on a_p { w.pop() } <(stable(x_p | a_q) -> w.contains(w.front())){2}> must_q(!both(a) | (n == 2) -> a_p) }
    { parties p, q; var n = 1; on a_p { n = (n + 1) % 3 } on a_p { n = prev(x_p) } must_p(a_p -> (n >= 0) | a_q) |> (must_p(a_p | !(n >= 0) & (n >= 0)) during 3 & must_q((n >= 0) | (n >= 0) | !a_q)) }
    { parties p(a, b), q(a, c, x, y); var n = 0; on c { n = (n + 1) % 3 } on c { n = n } let k0 = if c { n + 2 } else { 1 } <= prev(y); <(y_q <= 2) + (k0 & a_q)> <(!k0)* ; both(a) | y_q <= 2 | y_q <= 2> must_p(!k0) within 1 }
    { parties p(a, c), q(a, b, x); <(!b){2}> must_p(stable(a_p)) within 1 ; must_p(!b_q | !stable(a_p)) until (c | c & stable(a_p)) unless (stable(a_p) | !c_p | stable(b_q | x)) }
    { parties p(a, b, c), q(a, b, x, y); always(must_p(stable(y) & !(prev(y_q) < 2)) within 1 |> must_p(!(prev(y_q) < 2) | !b_p | a_p) within 1 & <(both(a)){2}> (P_q(b) within 1 |> must_p(stable(y)) during 1)) }
    { parties p, q; var n = 0; queue w[3]; on !a_q { w.clear() } on !a_p { n = (n + 1) % 3 } on a_p { w.push(x_p) } P_q(a) |> O_p(a) |> must_q(w.front() <= w.front() & both(a)) through n < 0 ; guard <(n < 0) + (!n < 0 | !w.front() <= w.front())> must_p((n > x_p) & !a_q) }
    { parties p(a, b, y), q(a, c, x); always(must_q((prev(y_p) >= 2) & (prev(y_p) >= 2) -> (prev(y_p) >= 2)) during 2 ; F_q(a)) }
    { parties p(a, b), q(a, c, x, y); let k0 = (x - 3) % 2 <= x; always(<!stable(b | y_q) -> k0 ; y | y | a_q> <(!stable(b | y_q) & !stable(b | y_q))* ; k0 | k0 | c_q> F_p(a) through !y) }
    { parties p(a, b, x), q(a, c, y); <stable(a_p) | a_q> F_q(a) through c }
    { parties p(a, b, x), q(a, c); let k0 = prev(prev(x) - 2, 2) < 0; must_p(!k0) during 2 & F_q(a) through k0 ; must_p(a_q | b | k0) within 3 unless (!both(a) | k0 & k0) }
    { parties p, q; var n = 1; var m = 0; on x_q { m = x_p } on a_p { m = (m - 1) / 2 } on x_q { n = m } let k0 = (m - 1) / 2 <= n; let k1 = prev(m * 1) >= 0; always(must_q(k0 & both(a) | a_p) until k1 & must_p(k1 & !x_p | a_p) within 2) }
    { parties p, q; var n = 0; on a_q { n += 1 } on x_p { n -= 1 } always(must_p(!x_q) |> must_q(x_p) through ((n == n) | x_q | !x_q)) }
    { parties p(a), q(a, b, c, x); var n = 1; on b { n += 1 } let k0 = if x { x_q - 1 } else { n } == n; always(must_q(!k0) during 2 |> must_p(!n >= 2) until (n >= 2 & !both(a)) unless n >= 2) }
    { parties p(a, b), q(a, b, c, x, y); var n = 0; on x { n = (n + 1) % 3 } <(b_p & b_p) + (a_q & !n <= n)> must_p(!both(a) | b_q & n != 1) & always(must_p(!x | !n != 1) until !both(a)) }
    { parties p, q; var n = 0; on x_p { n = (n + 1) % 3 } let k0 = if a_p { x_q } else { n } != n; always(<(k0 | x_p)* ; (n > 2) | !a_p> (must_q(x_p) until !a_p unless (a_p) ; must_q(a_p | x_p -> x_p) during 2)) }
    { parties p(a, b, c, x), q(a, b, y); always((O_p(b) through (prev(x) == 0) & must_p(y) through !(prev(x) == 0)) unless (prev(x) == 0) & (P_p(b) ; must_p(b_q))) }
    { parties p(a, b, c, x), q(a); var n = 0; on c_p { n += 1 } on b { n += 1 } always(<b_p> ((must_q(!x) until (x) & must_p(!stable(!x | a_q)) until (n != 1)) & P_q(a) |> must_p(!x) through b)) }
    { parties p, q; (F_q(a) through (!(x_p < 0) & !x_q) ; P_q(a)) ; must_q((x_p < 0) & (x_p < 0) | (x_p < 0)) within 1 & must_p(!a_p) through (a_q) }
    { parties p(a, c), q(a, b, x); let k0 = prev(x - x, 2) <= x; always(guard <both(a) -> a_q> <(!(x >= prev(x)) | both(a)){2}> must_q(k0 | b_q | x) during 3 unless (x >= prev(x))) }
    { parties p(a, b, c), q(a, x, y); always((rec X1. P_q(a) during 2 ; X1) |> must_q(b -> stable(y_q))) }
    { parties p(a, b, c), q(a, x); var n = 0; on !b { n = prev(x) } let k0 = prev((n - 3) % 2, 2) == 0; always((rec X1. O_p(a) through (a_p | x -> k0) ; X1) |> <(c & !k0) + (a_p & b)> O_p(a) until k0) }
    { parties p(a, b, x), q(a, b, c); rec X1. must_p(!x == 0) through (x == 0) ; X1 }
    { parties p(a, b, c, x), q(a); queue w[3]; on both(a) { w.push(x) } on b { w.pop() } always(must_q(!x & !w.contains(w.front())) until !a_p unless !w.contains(w.front()) unless (!b -> c) unless b) }
    { parties p(a, b), q(a, b, c, x, y); var n = 0; on a_q { n = (n + 1) % 3 } let k0 = (n - 3) % 2 != prev(x_q); always(must_p(b_p & k0 | !k0) until (c | c) |> (must_q(!k0 -> !both(a) | y) until (c_q | a_p) & must_p(k0 | b_q) during 2)) }
    { parties p(a, b), q(a, c, x); var n = 0; queue w[2]; on c_q { n -= 1; w.push(x) } on b { w.clear() } <true+ ; b -> !w.contains(n)> O_p(a) during 2 }
    { parties p(a, b, c, x), q(a, y); queue w[1]; on x { w.push(x) } on y { w.pop() } always(guard <w.contains(x) ; both(a) | !a_q> F_q(a) |> (must_q(!both(a)) unless (!both(a) -> !a_p))) }
    { parties p(a, b, x, y), q(a, c); queue w[1]; on a_p { w.push(y_p) } on c { w.pop() } always(must_q(w.contains(w.len())) until !b_p & O_q(a) until (!w.contains(w.front()))) }
    { parties p(a, c), q(a, b, x, y); always(<(x <= y | prev(c) & !c){2}> must_p(!x_q)) }
    { parties p, q; always(must_p(stable(!a_q | a_q) | !x_q) during 1) }
    { parties p(a, b, c), q(a, b, x, y); always(must_p(!stable(y | b_q) | y_q) through y & must_p(!x)) }
    { parties p(a, b, c, x), q(a, y); var n = 1; on b { n = if x { prev(x) } else { x } } on x { n = if !x { prev(y) } else { 1 } * 2 } let k0 = n + 2 * 2 == 1; guard <x> always(must_p(k0 | b | !k0) until !k0) }
    { parties p(a, b, c, x, y), q(a); var n = 0; queue w[2]; on c { w.push(y) } on a_p { w.pop(); n = (n + 1) % 3 } always(always(<w.contains(n) ; !a_q & w.contains(n)> (must_p(!y & both(a) | w.contains(n)) ; must_p(both(a) | stable(!y | b) & c_p) within 1))) }
    { parties p, q; var n = 1; queue w[2]; on !x_p { n -= 1; w.push(x_q) } on !both(a) { w.clear() } always(always(<(w.contains(n)) + (!a_p)> F_p(a) within 2)) }
    { parties p(a), q(a, b, c, x); var n = 1; on a_p { n = ones(n) } on b_q { n = (n + 1) % 3 } must_q(!b | both(a)) within 2 & P_p(a) through prev(x_q) < n }
    { parties p, q; var n = 1; on !both(a) { n = n } on a_p { n = (n + 1) % 3 } always((rec X1. must_p(!x_p & !a_q) within 2 ; X1) |> (must_p((x_p != x_p) | x_q & (x_p != x_p)) within 2 ; must_q(!(n > 1) | (n > 1)))) }
    { parties p, q; var n = 0; on a_p { n -= 1 } on x_q { n += 1 } always(must_p(x_q) |> must_q((n < n)) within 2 & (rec X1. guard <!(n < n) -> !x_p < 1> must_p(a_q) within 2 ; X1)) }
    { parties p(a, b), q(a, b, c, x, y); always(must_p(c | b_q | prev(a_p)) unless x ; must_q(!y == 0 & x)) }
    { parties p, q; always(<!x_p >= 1> must_q(stable(x_p) & x_p) within 2) }
    { parties p, q; queue w[1]; on x_p { w.remove(x_q); w.push(x_q) } rec X1. must_q((w.len() > 2)) within 3 ; X1 }
    { parties p(a, b, c, x), q(a, y); (must_q(x_p & !b) through !y_q != 0 |> must_q(c_p) through (y_q != 0)) |> (must_p(x -> !both(a)) until y_q != 0 & O_q(a) until y_q != 0 ; must_p(x_p) during 2) }
    { parties p, q; var n = 0; queue w[2]; on !a_p { w.push(x_p); n -= 1 } on both(a) { w.pop() } always(must_q(!x_p & w.contains(n) | a_q) during 3 unless (!x_p & !w.contains(n))) }
    { parties p(a, x, y), q(a, b, c); must_p(b_q | !x) until prev(x) |> (F_q(a) unless (prev(x) | !prev(x))) }
    { parties p(a), q(a, b, c, x, y); always(P_q(a) during 2 & must_p(!x) within 3) }
    { parties p, q; var n = 0; on !x_p { n = x_p; n = prev(x_p) } rec X1. <x_q | (n >= 0)> must_q(x_q >= 1 | (n >= 0)) during 2 ; X1 }
    { parties p(a, b, c), q(a, x); let k0 = prev(x, 2) != 0; let k1 = prev(x_q) == 2; always(F_p(a) |> must_q(!k0 & k0 | k1) during 3) }
    { parties p(a, b, c, y), q(a, b, x); var n = 0; on y { n = y; n += 1 } let k0 = ((n - 3) % 2 - 1) / 2 == 0; always(<x != 1 | x != 1> (must_q(!prev(b_p) -> !k0) ; must_p(prev(b_p) | y) during 3)) }
    { parties p, q; always(<!x_q -> !both(a)> F_p(a) during 3 & <true+ ; both(a) | x_q == 1 | prev(x_p)> (must_q(prev(x_p) | x_q == 1 | x_q == 1) within 4 ; must_q(prev(x_q) < 1 -> x_q == 1) through !x_p)) }
    { parties p(a, b, x), q(a, c); must_p(prev(a_p) -> !a_p) & <!x >= 2> must_q(b) during 1 }
    { parties p(a, b), q(a, c, x); queue w[2]; on !b { w.pop() } on c_q { w.push(x) } always(must_q((w.len() != 2)) during 1 |> must_q((w.len() != 2) -> a_p) within 3) }
    { parties p, q; var n = 1; on !a_p { n += 1; n = x_q } let k0 = if !x_q { n } else { 1 } >= 0; <(!k0 -> a_q -> stable(!x_q | x_q)){2}> O_q(a) during 3 }
    { parties p, q; always(<stable(a_q) & stable(a_q)> must_q(x_q | x_q)) }
    { parties p(a, b), q(a, c, x, y); always(<(prev(y) > 2) | !(prev(y) > 2) ; !(prev(y) > 2) | (prev(y) > 2)> always(<!(prev(y) > 2) & !(prev(y) > 2)> must_q((prev(y) > 2) | (prev(y) > 2) | (prev(y) > 2)) until (prev(y) > 2))) }
    { parties p(a, b, c), q(a, b, x); var n = 0; on a_p { n = (n - 3) % 2 * 2 } let k0 = prev((n - 3) % 2, 2) == n; always(<(stable(x_q)){2}> must_q(c | !c | k0) through n < 1) }
    { parties p, q; var n = 0; on !x_q { n = x_q; n = prev(if !x_p { n } else { 1 }, 2) } let k0 = (prev(x_p, 2) - 1) / 2 > n; always(must_q(both(a) & !k0) through !x_p) }
    { parties p(a, b), q(a, b, c, x); var n = 1; var m = 0; on !a_p { m -= 1 } on b_q { n = m } on x { n -= 1 } always(must_p(both(a)) ; must_p(m >= n)) }
    { parties p(a, b, x), q(a, c); let k0 = prev(ones(prev(x))) >= 2; <(b & x){2}> (must_p(k0 | a_q -> a_q) during 2 |> P_q(a) through both(a) & (rec X1. must_q(both(a) | x) within 1 ; X1)) }
    { parties p, q; var n = 1; on !x_p { n = if a_p { x_p } else { 2 } - n } on both(a) { n += 1 } (must_p(!n == 2) during 3 |> must_q(both(a)) during 2 ; (rec X1. P_p(a) through !both(a) ; X1)) ; (rec X2. F_q(a) ; X2) }
    { parties p(a, c, x), q(a, b); var n = 0; on c { n = x_p } <(!(n > 2) | x) + ((n > 2) & a_q)> must_q((n > 2) | b_q) }
    { parties p(a, b, c), q(a, x, y); var n = 1; on y { n = ones(x) } on !b { n = (n + 1) % 3 } let k0 = n * n != n; always(<true+ ; a_q> must_q(k0) within 3) }
    { parties p(a, b, c, x), q(a, b, y); var n = 0; on a_q { n = y } always(must_q(x >= n | !y) until stable(x) ; must_p(x >= n | !a_p) within 1) }
    { parties p(a, x), q(a, b, c, y); always(((must_p((prev(x) > 1) | b) ; must_q(a_p & both(a) | (prev(x) > 1))) unless (!(prev(x) > 1) -> (prev(x) > 1))) |> ((must_q((prev(x) > 1) | c) within 1 ; O_p(a)) unless (prev(x) > 1))) }
    { parties p(a, b, c, x), q(a, y); queue w[2]; on y { w.push(x) } on c { w.remove(x) } guard <!(w.len() >= prev(x))> O_q(a) until (w.len() >= prev(x)) ; <!(w.len() >= prev(x))> P_q(a) during 2 }
    { parties p(a), q(a, b, c, x); rec X1. must_q(!a_q) during 2 & must_q(both(a) | b) ; X1 }
    { parties p(a, b), q(a, c, x, y); var n = 0; on x { n = (n + 1) % 3 } let k0 = if y { (n - 3) % 2 } else { 2 } >= 1; always(<(k0 | y == 1) + (y == 1 | y == 1)> <true+ ; !y == 1 | k0> must_q(x) during 2) }
    { parties p(a, b, c, x, y), q(a, b); queue w[3]; on b_p { w.remove(y); w.push(x) } rec X1. must_p(!w.contains(y_p)) during 3 ; X1 }
    { parties p(a, b), q(a, b, c, x, y); var n = 1; on x { n = prev(y) } on b_p { n += 1 } always(must_p(prev(y_q) < n & prev(y_q) < n) |> <a_q | prev(y_q) < n> must_q(a_p | prev(y_q) < n) through (b_p) unless !both(a)) }
    { parties p(a, b, x), q(a, c, y); var n = 0; var m = 1; on both(a) { m = (n - 3) % 2; n = (n + 1) % 3 } on x { n = (n + 1) % 3 } let k0 = if c { n } else { m } < 1; always(rec X1. must_q(!k0 -> y | !prev(y) == m) ; X1) }
    { parties p(a, b, c), q(a, x, y); rec X1. always(must_q(!a_p -> c) until (!(x > 2) | !y) unless (both(a) & !(x > 2))) ; X1 }
    { parties p(a, b, c, x, y), q(a, b); queue w[1]; on !both(a) { w.push(y) } on !both(a) { w.remove(y) } let k0 = if b_p { x } else { 2 } < w.len(); always(<(k0 -> !a_p){2}> P_p(a) until (b_p)) }
    { parties p(a, b, x), q(a, b, c); always(F_p(b) & must_p(!stable(c))) }
    { parties p(a, b, x), q(a, b, c, y); var n = 0; on !b_p { n -= 1 } on c { n = x } let k0 = prev(n) >= x_p; let k1 = (n - 3) % 2 >= 0; P_q(a) through (!k0) |> must_p(x_p & k1) until (!k1 & c & k0) & must_q(y_q -> (prev(x) >= 0)) }
    { parties p, q; var n = 0; on a_q { n = (n + 1) % 3; n = (n + 1) % 3 } let k0 = ((n - 3) % 2 - 3) % 2 == 2; let k1 = ones((x_q - 3) % 2) <= n; must_p(k0) until !stable(a_p | x_p) & must_q(k1) through both(a) }
    { parties p(a), q(a, b, c, x); let k0 = (prev(x, 2) - 3) % 2 < 1; always(must_q(stable(x)) within 3 |> must_p(!stable(x) -> !k0) during 2) }
    { parties p(a, b, c), q(a, b, x, y); var n = 1; var m = 1; on x { n = prev(x) } on b_p { m -= 1 } on b_p { m = prev(if !y { prev(x) } else { 2 }) } let k0 = ones(n + m) <= 1; <(!c & k0 | y <= 1)* ; x -> b_p> (must_q((m > x) | y) & O_p(b) during 3 ; always(must_q(y) during 3)) }
    { parties p(a, b, c), q(a, b, x, y); always(always(must_q(!x_q | y_q >= 2) until !(prev(x) > 0))) }
    { parties p(a, b, c, x), q(a); always(<x != 2 ; !x != 2 -> a_p> P_p(a)) }
    { parties p(a, b, x), q(a, c, y); let k0 = prev(x) == 1; <a_q> (O_p(a) during 3 & must_q(!stable(a_q) | both(a) & !a_p) until !k0) unless !y }
    { parties p(a, b, c, x), q(a); var n = 1; on a_q { n -= 1 } let k0 = (x - 3) % 2 < 2; always(<!stable(a_q) & !b_p> P_p(a) until stable(a_q) |> <(n < prev(x)){2}> must_p(k0) until (c)) }
    { parties p, q; must_p(x_q) until (!(x_q == 2) & !both(a)) & must_q(a_q | x_q) through stable(x_p) }
    { parties p(a), q(a, b, c, x, y); always((must_p(c) & must_q(!stable(x) | !y_q | x) until both(a)) & (must_q(both(a)) ; must_p((y_q == prev(y)) | !stable(y)))) }
    { parties p, q; let k0 = ones(x_p * prev(x_p)) == 2; always(always(<(!stable(x_q) & !x_p | k0){2}> must_q(stable(!x_p | a_p)))) }
    { parties p, q; <true+ ; x_p | !prev(a_q) | !prev(a_q)> must_p(!prev(a_q) | a_p) through (both(a) -> !both(a) -> x_q) }
    { parties p(a, b, y), q(a, b, c, x); always(must_p(!c & !y < 1 & x != prev(x_q)) until y < 1 |> (F_q(b) ; P_p(a) until (y))) }
    { parties p(a, c, y), q(a, b, x); var n = 0; on !x_q { n = (n + 1) % 3; n = n * 2 } let k0 = ones(n) + 2 == n; always((must_q(!both(a) & k0 | k0) through !k0 ; must_q(!y_p | k0) within 4) unless y_p) }
    { parties p(a, b, x), q(a, b, c, y); var n = 0; queue w[1]; on x_p { w.clear() } on x { n = (n + 1) % 3 } on !c_q { w.push(y) } on !c { n = if c { (y - 3) % 2 } else { w.len() } } let k0 = if !y { ones(w.len()) } else { n } >= n; must_p(c -> !prev(y)) during 2 unless (!x | k0) }
    { parties p, q; var n = 0; queue w[1]; on x_q { n = w.front() } on a_q { w.remove(x_p) } on a_q { w.push(x_q) } let k0 = if a_p { prev(w.len(), 2) } else { 2 } == n; always(must_p(!stable(x_q) -> stable(x_q)) during 2 & must_q(!k0 | stable(x_q))) }
    { parties p, q; let k0 = prev((x_p - 3) % 2, 2) <= 0; always(must_p(a_q) unless !prev(x_q) unless (k0 -> !x_p | a_p)) }
    { parties p(a, b, c, y), q(a, b, x); var n = 1; on !x { n = if a_q { n } else { 2 } } let k0 = prev(y, 2) > n; always(must_p(x) through x & must_p(c | k0)) }
    { parties p(a, c), q(a, b, x); var n = 1; queue w[3]; on !x { w.clear(); n += 1 } on x { w.push(x) } must_p(prev(x) <= 0) within 1 unless !c ; <((n > prev(x)) -> w.contains(x)) + (w.contains(x) -> prev(x) <= 0 -> c_p)> must_p(!prev(x) <= 0) through b }
    { parties p(a, b, x), q(a, c); queue w[2]; on b { w.pop(); w.push(x) } <!c ; !w.len() <= x_p -> !x> must_q(w.len() <= x_p) during 2 unless both(a) unless both(a) }
    { parties p(a, c, y), q(a, b, x); var n = 0; queue w[1]; on b { w.push(y); n -= 1 } on b { w.remove(y_p) } let k0 = (prev(y) - n - 3) % 2 >= n; always((rec X1. must_p(c & k0) during 3 ; X1) ; must_p(!a_q & w.contains(n)) during 1) }
    { parties p(a, b, c), q(a, b, x); var n = 1; queue w[1]; on !c { w.push(x_q); n += 1 } on x { w.pop() } let k0 = n * 2 < prev(x); always(must_q(w.len() < w.front() -> b_p) until (c | c | !b_p) |> must_p(k0) during 3) }
    { parties p(a, c), q(a, b, x); var n = 0; on c { n = x } let k0 = x_q + 2 - 1 < n; always(must_p(stable(x) | stable(x)) within 2 |> (rec X1. must_p(b -> stable(x)) until (k0 | k0) ; X1)) }
    { parties p(a), q(a, b, c, x); queue w[3]; on b { w.pop(); w.push(x) } always(always(<(w.front() > 0)> O_p(a) within 1 & P_q(a))) }
    { parties p, q; always((O_q(a) within 1 & must_q(!x_p) within 3) unless !(prev(x_p) == 0)) }
    { parties p(a), q(a, b, c, x); always(O_p(a) through (prev(x) != 0) |> (must_q(b | stable(c) -> b_q) unless prev(x))) }
    { parties p(a, b, c), q(a, x); always(guard <(prev(x) <= 0) | !(prev(x) <= 0)> guard <a_p -> b> must_p(!b | a_p)) }
    { parties p, q; must_q(x_q -> a_q) & must_q(a_q | !x_q >= 2 | !x_q) through !a_q }
    { parties p, q; always(must_q(!x_p | !x_p == x_p) until x_p == x_p ; <!x_p == x_p -> x_p> must_p(!x_p == x_p) until (x_p == x_p | x_p == x_p)) }
    { parties p(a, c), q(a, b, x); rec X1. <stable(x)> (must_p(c | (prev(x) <= x)) during 1 & must_p(x_q | stable(x)) through stable(x)) ; X1 }
    { parties p(a, b, x), q(a, b, c); var n = 1; on b_q { n = n * 2 } always(always(<n == x_p | !a_q> F_p(b))) }
    { parties p(a, c), q(a, b, x); always(P_q(a) during 1 & must_q(x & !x == 1) through (x == 1 & b | stable(x))) }
    { parties p(a, b, c), q(a, b, x); var n = 1; on c { n = n } on c_p { n = if !c { n } else { n } } always(must_q(!b_q) within 1 & must_p(!(n < 1) | !(n < 1)) within 2) }
    { parties p(a, x, y), q(a, b, c); var n = 1; queue w[2]; on x { w.pop() } on !both(a) { w.push(y); n += 1 } F_p(a) within 3 |> must_q(y | n < n -> w.contains(w.front())) within 2 }
    { parties p(a, b, c), q(a, b, x, y); var n = 1; on !c { n = prev(x); n = prev(y) } always(<!y_q | x & !y ; (n <= 1) | (n <= 1) -> y> <(c){2}> P_q(b)) }
    { parties p(a), q(a, b, c, x, y); queue w[1]; on a_q { w.pop(); w.push(x) } let k0 = if x { w.len() - w.len() } else { 2 } != x; (<true+ ; k0> must_q(k0) through k0 & (rec X1. must_q(k0) through (y_q) ; X1)) |> (rec X2. must_p(!k0 & !both(a) | k0) ; X2) }
    { parties p, q; var n = 0; on !a_p { n = prev(x_q, 2) + n } let k0 = if a_q { prev(prev(x_p)) } else { 2 } > 1; let k1 = ones(prev(x_p) + 1) < 0; always(rec X1. must_q(k1 & !n <= 1) within 4 |> must_q(a_q & x_q | both(a)) until (k0 | k0 | n <= 1) ; X1) }
    { parties p(a, x, y), q(a, b, c); let k0 = (prev(y_p) + 1 - 3) % 2 == 0; always(<(c_q | !x | !k0) + (b -> prev(c))> must_p(!prev(x) == 2) through (k0)) }
    { parties p, q; var n = 1; var m = 0; on x_p { m -= 1; n += 1 } on x_p { n += 1; m = x_p } let k0 = (n - 3) % 2 == 2; let k1 = n + prev(x_p) == m; let k2 = prev(prev(prev(x_q)), 2) == 1; always(guard <(!k2)* ; k1> P_p(a) until (k0 | x_p -> k1)) }
    { parties p(a, c), q(a, b, x, y); always(<(a_p & stable(b)){2}> F_q(a)) }
    { parties p, q; rec X1. must_q(both(a)) until (a_q -> stable(a_q) | x_p) ; X1 }
    { parties p(a, x), q(a, b, c, y); var n = 0; queue w[3]; on !y_q { w.clear() } on a_p { n = (y - 1) / 2; n = w.len() } on a_p { w.push(x_p) } always(guard <(!n >= w.front() | b | a_p){2}> (must_p(!a_p) during 1 unless y_q)) }
    { parties p(a, b, c, y), q(a, x); var n = 1; on !a_q { n = (n + 1) % 3 } on !a_q { n = (n + 1) % 3 } let k0 = prev(n, 2) > 1; always(<!prev(a_q) | !y_p | (prev(x) < n) ; (prev(x) < n) | prev(a_q)> must_q(k0) until ((prev(x) < n))) }
    { parties p(a, b, c), q(a, b, x, y); F_q(b) until (stable(b_q) & b_q) ; must_q(!x) within 1 }
    { parties p(a, c), q(a, b, x); var n = 1; on x_q { n += 1; n += 1 } let k0 = (n - 3) % 2 < n; always(must_p(!x_q) & must_q(k0) during 2) }
    { parties p(a, b), q(a, b, c, x); queue w[3]; on !a_p { w.pop() } on b_p { w.push(x) } let k0 = prev(w.front()) == 1; <true+ ; w.contains(x)> must_p(k0 | b_p) within 3 }
    { parties p(a, b, c, x, y), q(a, b); var n = 0; var m = 0; on c { m = y } on !b_q { n = m } let k0 = (m - 3) % 2 <= n; always(must_p(k0 & y & x_p) unless (c)) }
    { parties p(a, b), q(a, c, x); let k0 = (prev(x_q) - 1) / 2 == 1; (must_p(stable(x_q | x)) until both(a) |> must_q(!x >= 2 | !k0 -> a_p) within 2) |> guard <true+ ; !stable(x_q | x) | a_p | stable(x_q | x)> must_q(!stable(x_q | x) & x >= 2) }
    { parties p(a, b, c), q(a, b, x); always(<stable(a_q | b_q)> must_p(stable(a_q | b_q) | stable(a_q | b_q)) through (both(a) -> !a_p)) }
    { parties p, q; queue w[2]; on a_p { w.clear() } on a_q { w.push(x_q) } always(guard <true+ ; w.contains(w.front()) & x_q> <x_q -> !x_p | w.contains(w.front())> (O_q(a) within 4 & must_q(!(prev(x_p) < 1) | both(a)))) }
    { parties p(a, b, c), q(a, x); var n = 1; on !a_p { n -= 1 } on !x { n = x } let k0 = if both(a) { n } else { 2 } > 2; always(<(k0 -> !b){2}> (must_q(!both(a)) unless (x >= 0 | !(prev(x) >= 0)))) }
    { parties p(a, c), q(a, b, x); always(O_p(a) & must_p(x != 2) during 3) }
    { parties p(a, b, c, y), q(a, x); queue w[2]; on c { w.clear() } on !c { w.push(x) } let k0 = prev(prev(w.front(), 2), 2) != 0; always(always(must_q(c) through (k0 -> prev(y) <= 0))) }
    { parties p(a, x), q(a, b, c, y); must_q(stable(y)) through (!a_p | b) ; must_p(!prev(x) | !y) within 1 }
    { parties p(a, b, c, x), q(a); var n = 0; on !b_p { n += 1; n = n } always(rec X1. must_q(a_q) through (b_p | !c | n == 1) ; X1) }
    { parties p(a, b, c, y), q(a, x); var n = 1; queue w[1]; on y { n = w.front() - x } on !a_p { w.remove(y) } on both(a) { w.push(y) } let k0 = if !both(a) { (w.len() - 3) % 2 } else { 2 } == w.len(); must_p(k0 & !(w.len() < 2)) until k0 ; must_q(!w.contains(n)) within 3 }
    { parties p, q; <(both(a)) + ((prev(x_q) > 2))> must_q(!a_q | !a_q) during 1 ; must_p(x_q != 1) through x_q |> O_p(a) during 3 }
    { parties p(a, b, x), q(a, b, c); var n = 0; queue w[3]; on x { n += 1 } on a_q { w.clear(); w.push(x_p) } let k0 = ones(n - n) > 2; let k1 = if x { n } else { 2 } == n; always(<(both(a) -> both(a) | !k0)* ; k1 -> !(w.front() != 2)> (must_q(k0 | (w.front() != 2)) ; must_q(!x))) }
    { parties p(a, b, c, x), q(a, b); var n = 0; on c { n = prev(x) } on b_p { n = (n + 1) % 3 } <(stable(c_p))* ; !a_q | prev(a_q) -> (n > n)> must_q(x -> both(a)) within 4 & <!stable(c_p)> (must_q(stable(c_p)) through x_p & must_q(!stable(c_p))) }
    { parties p, q; always(must_q(both(a) & !x_q) within 3 & O_q(a)) }
    { parties p(a, b, c, y), q(a, x); always(<(!both(a) | !prev(y) == x)* ; !prev(y) == x | (prev(x) > 1)> must_q(a_q | !b)) }
    { parties p(a, c), q(a, b, x); var n = 0; queue w[3]; on !c { n = w.front(); w.push(x) } on b { n = (n + 1) % 3 } on c { w.pop() } always(<(!w.contains(x) & !w.contains(n)){2}> (must_q(c -> w.contains(n) & both(a)) unless w.contains(x))) }
    { parties p(a, b, x), q(a, c, y); always(must_p(!a_p) during 1) |> <(!prev(y)){2}> P_p(a) }
    { parties p(a, c, x), q(a, b, y); var n = 1; on !y_q { n += 1 } on !x { n = n } let k0 = prev(n, 2) * y > 0; always(<(!y | x)* ; k0 -> c> must_p(b_q) within 1 & <(!c -> b) + (k0 | !k0)> must_p(both(a) -> k0 | !x) until !c) }
    { parties p(a, b, x, y), q(a, b, c); <b_q> (must_p(both(a)) through b_p ; must_p(stable(c)) within 3) }
    { parties p(a, x), q(a, b, c); var n = 1; var m = 1; on x { m = (m + 1) % 3; m = prev(prev(x), 2) - n } on !x { n -= 1 } let k0 = x_p - n == n; <(!m <= 2 | !m <= 2) + (n < 0)> must_q(k0 & b_q | !b) through !both(a) & always(F_p(a)) }
    { parties p(a, c, y), q(a, b, x); var n = 1; on a_q { n = (n + 1) % 3 } on a_q { n = prev(x_q, 2) } let k0 = n + n - n == 0; must_q(x | k0) during 3 & must_q(b | k0) within 1 }
    { parties p, q; var n = 1; queue w[1]; on a_q { n = (n + 1) % 3 } on x_q { w.push(x_p) } on x_p { w.remove(x_q); n -= 1 } let k0 = (x_p - 3) % 2 == n; let k1 = w.len() + n > 0; (must_p(k1) through x_p unless k0 & O_p(a)) & (rec X1. must_q(a_p) through !x_q ; X1) }
    { parties p, q; always(<stable(x_p)> must_q(both(a)) through (stable(x_p) | !stable(x_p))) }
    { parties p, q; var n = 1; on !both(a) { n -= 1 } let k0 = if x_q { prev(x_p) } else { 1 } + n <= 1; rec X1. must_q(x_q | !a_p) through (!a_q | k0) ; X1 }
    { parties p(a, c, x, y), q(a, b); var n = 1; on !c_p { n = y } always(must_q(!b) during 1 & <x & stable(x_p) & stable(x_p)> must_p((n > n) & !both(a)) through (!y | (n > n))) }
    { parties p(a, b, c, x), q(a, b, y); let k0 = prev(prev(y_q) + 2) >= 2; always(<true+ ; !y | k0 -> k0> must_q(!k0)) }
    { parties p(a, b), q(a, b, c, x); let k0 = prev(prev(x)) == 2; <true+ ; !stable(x) -> b_q & !x_q> must_p(c & stable(x) | !a_q) until (!both(a) & k0 | b_p) }
    { parties p, q; var n = 0; var m = 0; on a_q { n = n; m = (m + 1) % 3 } let k0 = m + n == m; <(!(x_q > 0)) + (x_q & !a_q)> F_p(a) ; O_p(a) until ((x_q > 0) | !k0) }
    { parties p, q; var n = 0; on x_p { n = ones(ones(x_p)); n -= 1 } let k0 = if !x_q { (n - 1) / 2 } else { 2 } == 1; always(rec X1. <(prev(a_q)) + (!a_q)> must_q(k0) ; X1) }
    { parties p(a, b, c, x), q(a, b); var n = 1; on b_q { n += 1; n = n + 2 } always(always(guard <!n <= 2 & !n <= 2 ; !n <= 2> must_q(n <= 2) through n <= 2)) }
    { parties p(a, b, c, x), q(a, b); let k0 = prev((x - 3) % 2, 2) == 2; let k1 = (prev(x) - 3) % 2 * 1 < prev(x_p); <!a_q -> c ; !k0 | !c_p | k1> (must_q(!c) within 1 ; must_p((x > 1) | both(a) -> k1) during 2) }
    { parties p(a, b, c, x), q(a, b); rec X1. (must_p(!both(a)) until stable(c | x) ; must_q(!stable(c | x)) through both(a)) ; X1 }
    { parties p(a, b, x), q(a, b, c); always((must_p(!both(a) & !prev(x) == 1) & must_q((x <= 0) | prev(x) == 1 & !prev(x) == 1) within 4) unless x >= 1) }
    { parties p, q; var n = 1; on a_q { n += 1 } on a_q { n = (n + 1) % 3 } let k0 = if x_p { n } else { 1 } - x_p <= x_p; must_p(!a_p) during 1 |> must_p(!a_p) until (a_q) & guard <(both(a)) + (k0 -> a_p)> must_q(!x_p) during 3 }
    { parties p(a, c), q(a, b, x); always(rec X1. (rec X2. must_q(c) ; X2) unless x != x ; X1) }
    { parties p(a, b), q(a, b, c, x); var n = 0; on b_q { n = x } always(always(must_p(both(a)) & must_p(n == 0))) }
    { parties p(a, b), q(a, b, c, x); must_q(prev(x) == 2 | c | both(a)) through ((prev(x) < x) | (x < prev(x)) -> a_q) ; must_p(c) within 2 }
    { parties p(a, c, y), q(a, b, x); var n = 1; queue w[3]; on !x { w.remove(y) } on b { w.push(y_p) } on a_q { n -= 1 } let k0 = w.len() + n > 2; always(F_p(a) until b ; must_p(!k0 -> !b) until k0) }
    { parties p(a, b, x), q(a, b, c, y); var n = 1; queue w[1]; on !x { n -= 1; w.remove(y) } on both(a) { w.push(x) } (rec X1. P_q(b) ; X1) |> <!w.len() == 0> must_q(y_q -> n >= 0) within 1 }
    { parties p, q; var n = 1; queue w[2]; on x_p { w.push(x_p) } on x_p { n = (n + 1) % 3 } on a_q { w.pop() } on x_q { n += 1 } <(w.contains(n) | (w.front() < 0))* ; !w.contains(n) -> !(w.front() < 0)> <x_p | x_q | (w.front() < 0)> O_p(a) within 4 }
    { parties p(a, b, x), q(a, b, c); let k0 = prev((x - 1) / 2) < 0; must_q(k0 -> !a_p | k0) within 4 |> must_p(k0 | !k0 & !c) during 1 }
    { parties p(a, b, c, x), q(a, b); var n = 1; on b_q { n += 1 } let k0 = prev(n + prev(x), 2) < prev(x); always(<(n != 2 | !x) + (!n != 2 | c)> <!n != 2 | k0> must_q(k0)) }
    { parties p(a, b, x), q(a, c); always(<!c -> !x -> b> O_p(a) through (!both(a) | x_p == 1 -> x <= x) unless stable(a_p)) }
    { parties p(a, b), q(a, c, x, y); let k0 = ((prev(x) - 3) % 2 - 1) / 2 >= 2; always(<a_p> must_p(!stable(y) | k0 | !b) during 2) }
    { parties p(a, b, c, x), q(a, b, y); queue w[3]; on b_q { w.pop() } on y { w.push(y_q) } always(must_q(!w.front() == 2) through !(w.front() == 0) |> must_p(!w.front() == 2 | stable(a_q | y) -> w.front() == 2) until !stable(a_q | y)) }
    { parties p(a, b, y), q(a, b, c, x); always(<prev(a_p)> must_p(c | b_q) & O_q(a) within 3) }
    { parties p(a, b, c), q(a, b, x); var n = 1; on a_q { n -= 1 } on !a_p { n = (n + 1) % 3 } let k0 = prev(n, 2) * 2 == 0; <a_q & stable(x) ; !x | !k0> must_q(k0 | !stable(x)) |> must_q(k0) within 2 }
    { parties p(a), q(a, b, c, x); (<(!(x < 0)) + (!prev(x_q) >= 0)> must_q(!prev(x_q) >= 0 -> !both(a) -> !c) through !c ; <!prev(x_q) >= 0 -> !b> must_p(prev(x_q) >= 0 -> (x < 0)) during 2) unless c }
    { parties p(a, b, x), q(a, c); let k0 = ones(x_p) < 0; let k1 = if c { if c { x } else { 2 } } else { 2 } == 2; (must_q(c & a_q | k1) through k0 & must_p(x_p) through (!k0)) unless !k1 }
    { parties p(a, x, y), q(a, b, c); queue w[3]; on b { w.clear() } on a_q { w.push(x) } let k0 = y_p * w.len() != w.front(); always(<k0 -> !(y == 0)> always(must_p(k0))) }
    { parties p, q; var n = 0; queue w[2]; on !both(a) { w.remove(x_p) } on x_q { n = x_q } on a_q { w.push(x_q) } on x_q { n = (prev(w.len(), 2) - 3) % 2 } must_p(w.contains(n) | w.contains(n)) within 2 |> P_q(a) until (x_q & w.contains(n)) }
    { parties p(a, c, y), q(a, b, x); var n = 0; queue w[3]; on x { w.pop() } on !c { n = if !a_p { n } else { 2 } } on a_p { w.push(y_p) } always(must_q(y_p) during 2 unless (!prev(y) != 1 -> !w.contains(n)) ; <prev(y) >= 2> must_q(prev(y) >= 2 & prev(y) != 1) within 3) }
    { parties p(a, b), q(a, b, c, x); let k0 = ones((prev(x) - 1) / 2) < 0; let k1 = x + prev(x) != 0; always(must_q(!a_p & k0 | k0) during 1 |> must_q(a_p) through k1) }
    { parties p, q; queue w[1]; on x_p { w.push(x_q) } on !x_q { w.clear() } let k0 = prev(prev(x_q)) != 0; (must_p(!x_q | !(prev(x_p) != w.len())) during 2 |> <(prev(x_p) != w.len()) & a_q | (prev(x_p) != w.len())> F_q(a) through (both(a) & !(prev(x_p) != w.len()))) |> (<(!x_q){2}> P_p(a) within 2 unless (k0 | !(prev(x_p) != w.len()))) }
    { parties p, q; var n = 0; on x_p { n -= 1 } always(must_q(n != 2 -> !a_q -> !x_q)) |> (P_p(a) within 3 unless n != 2) }
    { parties p, q; var n = 0; queue w[1]; on !a_p { n += 1; w.clear() } on !a_q { w.push(x_p) } on !a_p { n -= 1 } (must_p(a_p & a_q) until (!w.contains(x_p) & w.len() == n -> x_p) ; must_q((x_p != n) -> x_p)) & <w.len() == n> must_p(!both(a) | x_q) }
    { parties p(a), q(a, b, c, x, y); var n = 1; on b { n = y_q } let k0 = (x - 3) % 2 + 1 >= 1; let k1 = if !y_q { if b { n } else { 2 } } else { 2 } == 1; guard <!x | k1> must_p(k0) until !k1 }
    { parties p, q; var n = 0; on !both(a) { n -= 1 } on x_p { n = x_q } <((n != n)){2}> always(must_q(a_p | x_p) until !(n != n)) }
    { parties p(a, x), q(a, b, c); var n = 0; queue w[3]; on !b { n -= 1 } on x { w.clear(); n += 1 } on both(a) { w.push(x) } let k0 = ones(w.len()) + 1 == x; always(<(n == x | a_p) + (x | b)> must_q(!n == x | n == x -> !k0) during 1) }
    { parties p, q; queue w[2]; on !x_p { w.push(x_q); w.clear() } must_p(!stable(x_p) | !stable(x_p)) within 4 unless w.contains(w.len()) }
    { parties p, q; var n = 0; on a_q { n += 1 } always(<a_p ; (x_q != n) & !a_p> must_p(both(a) & both(a) & x_p) during 1) }
    { parties p, q; <((x_p != 0) | stable(x_p)){2}> must_p(x_p) }
    { parties p(a, b), q(a, b, c, x, y); must_q(prev(b_p) & c) during 2 |> must_p(!y != 0 | b_q -> prev(b_p)) within 3 }
    { parties p(a, b), q(a, b, c, x); var n = 1; queue w[2]; on c { w.push(x) } on a_q { n += 1 } on a_p { w.pop() } let k0 = (n + w.len() - 1) / 2 != x_q; always(<true+ ; k0> must_p(!k0) within 2 & guard <k0 & k0> must_q(k0 | !a_p)) }
};

pub const MANY: &[(&str, Contract<Letter>)] = contracts! {
    { parties p(a), q(a), r(a), s(b); O_p(a) }
    { parties p(a), q(a), r(a); O_p(a) }
    { parties p(a), q(b), r(a); P_p(a) ; F_r(a) }
    { parties p, q, r; for z in [q, r] { <a_p> must_z(a_z) } }
    { parties p(a, b, c), q(a), r(a, b); must_r(!b_r -> b_r -> !c) until (c) unless (!c_p) ; F_q(a) during 2 & must_p(a_r) until !a_r }
    { parties p(b), q(c), r(a), s(a); always(always(O_s(a) until (!a_r | b | both(a)))) }
    { parties p(a, b), q(a, b, c), r(a); <!c -> a_r> P_r(a) }
    { parties p(b), q(c), r(a), s(a, b); always(<(c_q | c | !a_s){2}> <c -> c | a_r> must_q(c -> !b_s) through (!b_p -> !both(a))) }
    { parties p(b, c), q(a, b), r(a); <!a_q | !c ; a_q -> a_r | a_q> always(F_q(b) through !b_p) }
    { parties p, q, r; rec X1. must_p(a_q) ; X1 }
    { parties p(a), q(a), r(a, b, c), s(a, b); always(rec X1. (F_r(a) within 1 unless b_s ; guard <(b_s)* ; a_q | b_r & b_r> F_p(a) during 2) ; X1) }
    { parties p(a, b, y), q(a, b, c), r(a, x); var n = 0; on !y { n += 1 } on c_q { n = x } let k0 = if c { n } else { n } == 1; always(<k0> always(must_p(!k0 | !k0))) }
    { parties p(a, x), q(a, b, c, y), r(); F_p(a) through (!stable(c_q)) |> F_p(a) through ((prev(x_p) > prev(x_p))) }
    { parties p(a, c), q(a), r(b); F_p(a) within 3 & must_q(b | c) }
    { parties p(a, c), q(a, b), r(a), s(a); <c | b> P_q(a) until (c | b) |> (P_r(a) until (!a_s & !c) ; F_p(a) within 1) }
    { parties p(a, b), q(a, c), r(a, b); always(must_q(b_r) during 3 |> must_r(a_r) & P_r(b) during 1 & P_r(a) through a_q) }
    { parties p(a, c), q(a), r(a, b); <(a_q | c)* ; !c_p & b & b> P_p(a) through !a_q unless c }
    { parties p(a, b), q(a, c), r(a); always(always(O_p(a) until !b)) }
    { parties p(a, c), q(a, b), r(a, b); always(P_q(b) during 3) }
    { parties p(a, b), q(), r(a, c); (F_r(a) within 1 & must_q(a_p) within 2) & P_r(a) until (a_r) }
};
