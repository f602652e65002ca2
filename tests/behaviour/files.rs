//! `use` of files, in the macro.

use cdl_test::prelude::*;

use crate::support::{Act, assert_says, idle};

#[test]
fn a_file_is_taken_once_and_reports_give_its_lines() {
    const SHARED: Contract<Act> = cdl! {
        use "files/served.cdl";
        use "files/parties.cdl";
        always(served)
    };
    assert_eq!(SHARED.constant("LIMIT"), 2);
    let report = Checker::new(SHARED).with("server", idle()).check();
    assert_says(
        report,
        &["in step 2: server", "files/served.cdl:4", "Each request is served in time."],
    );
}

#[test]
fn compile_reads_no_files() {
    assert_says(
        compile::<Act>("use \"Cargo.toml\"; top").unwrap_err(),
        &["`compile` reads no files"],
    );
}
