use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Act {
    A,
    B,
    PutOnShelf,
}

const _: Contract<Act> = cdl! { ((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((top)))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))) };
const _: Contract<Act> = cdl! { clause c0 { top }
    clause c1 { c0 ; c0 }
    clause c2 { c1 ; c1 }
    clause c3 { c2 ; c2 }
    clause c4 { c3 ; c3 }
    clause c5 { c4 ; c4 }
    clause c6 { c5 ; c5 }
    clause c7 { c6 ; c6 }
    clause c8 { c7 ; c7 }
    clause c9 { c8 ; c8 }
    clause c10 { c9 ; c9 }
    clause c11 { c10 ; c10 }
    clause c12 { c11 ; c11 }
    clause c13 { c12 ; c12 }
    clause c14 { c13 ; c13 }
    clause c15 { c14 ; c14 }
    clause c16 { c15 ; c15 }
    clause c17 { c16 ; c16 }
    clause c18 { c17 ; c17 }
    clause c19 { c18 ; c18 }
    clause c20 { c19 ; c19 }
    c20
 };
const _: Contract<Act> = cdl! { <a_0{1000000}> top };
const _: Contract<Act> = cdl! { top ; <true* ; a_0 ; true{30} ; b_0> O_0(a) };
const _: Contract<Act> = cdl! {
    O_0(x0) ; O_0(x1) ; O_0(x2) ; O_0(x3) ; O_0(x4) ; O_0(x5) ; O_0(x6) ; O_0(x7)
    ; O_0(x8) ; O_0(x9) ; O_0(x10) ; O_0(x11) ; O_0(x12) ; O_0(x13) ; O_0(x14) ; O_0(x15)
    ; O_0(x16) ; O_0(x17) ; O_0(x18) ; O_0(x19) ; O_0(x20) ; O_0(x21) ; O_0(x22) ; O_0(x23)
    ; O_0(x24) ; O_0(x25) ; O_0(x26) ; O_0(x27) ; O_0(x28) ; O_0(x29) ; O_0(x30) ; O_0(x31)
    ; O_0(x32) ; O_0(x33) ; O_0(x34) ; O_0(x35) ; O_0(x36) ; O_0(x37) ; O_0(x38) ; O_0(x39)
    ; O_0(x40) ; O_0(x41) ; O_0(x42) ; O_0(x43) ; O_0(x44) ; O_0(x45) ; O_0(x46) ; O_0(x47)
    ; O_0(x48) ; O_0(x49) ; O_0(x50) ; O_0(x51) ; O_0(x52) ; O_0(x53) ; O_0(x54) ; O_0(x55)
    ; O_0(x56) ; O_0(x57) ; O_0(x58) ; O_0(x59) ; O_0(x60) ; O_0(x61) ; O_0(x62) ; O_0(x63)
    ; O_0(x64)
 };

fn main() {}
