//! Every refusal, as rustc prints it. After a change, run with `TRYBUILD=overwrite` and read the diff.

#[test]
fn refusals_name_the_place_the_cause_and_the_fix() {
    let cases = trybuild::TestCases::new();
    // With a passing case trybuild builds, and only a build evaluates constants inside functions.
    cases.pass("accepted.rs");
    cases.compile_fail("refused/*.rs");
}

/// rustc quotes the standard library only if the `rust-src` component is installed, so an expected
/// output that points there would match on some machines and not on others.
#[test]
fn no_expected_output_points_into_the_standard_library() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/refused");
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let outputs: Vec<_> =
        paths.filter(|path| path.extension() == Some("stderr".as_ref())).collect();
    assert!(!outputs.is_empty());
    for path in outputs {
        assert!(
            !std::fs::read_to_string(&path).unwrap().contains("$RUST"),
            "{} points into the standard library: put `#[track_caller]` on the function that panics",
            path.display()
        );
    }
}
