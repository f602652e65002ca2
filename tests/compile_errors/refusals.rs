//! Every refusal, as rustc prints it. After a change, run with `TRYBUILD=overwrite` and read the diff.

#[test]
fn refusals_name_the_place_the_cause_and_the_mend() {
    let cases = trybuild::TestCases::new();
    // With a passing case trybuild builds, and only a build evaluates constants inside functions.
    cases.pass("accepted.rs");
    cases.compile_fail("refused/*.rs");
}
