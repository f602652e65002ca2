//! What a user sees under plain `cargo test`: the speed of unoptimised checks, and the time of a first build.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::ROOT;
use crate::measure::{Answer, Cores, ROUNDS, Sample, in_child, medians, succeed, timed};
use crate::race::{PAIR, heading, race, ratio, row};

const PROPTEST: &str = "proptest = '1'\nproptest-state-machine = '0.9'\n";

/// The profile override that the README recommends.
const OVERRIDE: &str = "[profile.dev.package]\ncdl-test.opt-level = 3\ncdl-core.opt-level = 3\n";

/// A test of the README's size, for proptest.
const PROPTEST_TEST: &str = "proptest::proptest! {
    #[test]
    fn the_cache_keeps_two_keys(calls: Vec<u8>) {
        let mut keys = Vec::new();
        for key in calls {
            keys.insert(0, key);
            keys.truncate(2);
        }
        assert!(keys.len() <= 2);
    }
}";

/// A crate outside the workspace, with default profiles and the benchmarks' versions of its dependencies.
struct UserCrate(TempDir);

impl UserCrate {
    /// `tables` is the part of the manifest after `[package]`.
    fn new(tables: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let manifest = format!("[package]\nname = 'user'\nedition = '2024'\n[workspace]\n{tables}");
        fs::write(folder.path().join("Cargo.toml"), manifest).unwrap();
        fs::copy(format!("{ROOT}/Cargo.lock"), folder.path().join("Cargo.lock")).unwrap();
        Self(folder)
    }

    fn cargo(&self, arguments: &[&str]) {
        let mut command = Command::new(env!("CARGO"));
        succeed(command.args(arguments).env_remove("CARGO_TARGET_DIR").current_dir(&self.0));
    }

    /// Builds the crate's program, and returns its path.
    fn program(&self) -> PathBuf {
        self.cargo(&["build"]);
        self.0.path().join("target/debug/user")
    }
}

fn cdl_dependency() -> String {
    format!("cdl-test.path = '{ROOT}/../cdl-test'\n")
}

/// Times `cargo test --no-run` in a new crate with one test. Downloading is not timed.
fn first_build(dependencies: &str, test: &str) -> Sample {
    let user = UserCrate::new(&format!(
        "[[test]]\nname = 'first'\npath = 'first.rs'\n[dev-dependencies]\n{dependencies}"
    ));
    fs::write(user.0.path().join("first.rs"), test).unwrap();
    user.cargo(&["fetch"]);
    timed(|| {
        // Cargo compiles incrementally only crates that are given by a path, and users' are not.
        user.cargo(&[
            "test",
            "--no-run",
            "--config",
            "profile.dev.package.'*'.incremental = false",
        ]);
        Answer { passed: true, count: 0 }
    })
}

/// The first Rust block of the README.
fn readme_test() -> String {
    let readme = fs::read_to_string(format!("{ROOT}/../README.md")).unwrap();
    let block = readme.split("```").find(|block| block.starts_with("rust")).unwrap();
    block.split_once('\n').unwrap().1.into()
}

pub fn cargo_test() {
    let tables = format!(
        "[[bin]]\nname = 'user'\npath = '{ROOT}/src/real_code/user_crate.rs'\n[dependencies]\n{}{PROPTEST}",
        cdl_dependency()
    );
    let crates = [UserCrate::new(&tables), UserCrate::new(&(tables + OVERRIDE))];
    let [plain, overridden] = crates.each_ref().map(UserCrate::program);
    heading(PAIR);
    for (profile, program) in [("`dev`", &plain), ("`dev` with the override", &overridden)] {
        for (work, ours, name, peer) in [
            ("1,000 runs of 200 steps", "simulation", "proptest-state-machine", "proptest"),
            ("`bounded(8)`", "mealy", "a loop by hand", "by hand"),
        ] {
            let ours = |faulty| in_child(program.as_os_str(), Cores::One, &[ours], faulty);
            let peer = |faulty| in_child(plain.as_os_str(), Cores::One, &[peer], faulty);
            row(&format!("{work}, in {profile}"), name, race([&ours, &peer]));
        }
    }
    let ours = || first_build(&cdl_dependency(), &readme_test());
    let [ours, peer] = medians(ROUNDS, [&ours, &|| first_build(PROPTEST, PROPTEST_TEST)]);
    heading("A first build of the README's test | Of a proptest test | The first over the second");
    println!("| {:.1} s | {:.1} s | {} |", ours.seconds, peer.seconds, ratio(ours, peer));
}
