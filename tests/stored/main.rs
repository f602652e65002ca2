//! The `Display` of generated contracts, as the first release printed it. Users keep that text in
//! snapshots, so a digest in `displays.txt` is never updated.

use cdl_test::prelude::*;

#[rustfmt::skip]
#[derive(Action, Clone, Copy)]
enum Wide {
    X0, X1, X2, X3, X4, X5, X6, X7, X8, X9, X10, X11, X12, X13, X14, X15, X16, X17, X18, X19, X20,
    X21, X22, X23, X24, X25, X26, X27, X28, X29, X30, X31, X32, X33, X34, X35, X36, X37, X38, X39,
    X40, X41, X42, X43, X44, X45, X46, X47, X48, X49, X50, X51, X52, X53, X54, X55, X56, X57, X58,
    X59, X60, X61, X62, X63,
}

/// FNV-1a, written out because no library hash promises to stay the same.
fn digest(text: &str) -> String {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", text.bytes().fold(0xcbf2_9ce4_8422_2325, mix))
}

#[test]
fn released_contracts_print_as_they_did() {
    let (mut contracts, mut split) = (0, 0);
    for line in include_str!("displays.txt").lines() {
        let (expected, text) = line.split_once(' ').unwrap();
        let printed = compile::<Wide>(text).unwrap().to_string();
        assert_eq!(digest(&printed), expected, "{text}\nnow prints\n{printed}");
        contracts += 1;
        split += usize::from(printed.contains("table 1"));
    }
    assert!(contracts > 300 && split > 100, "{contracts} contracts, {split} split");
}
