//! What a contract adds to `cargo check` of a small crate, under default profiles.

use std::fs;

use tempfile::TempDir;

use crate::measure::{Answer, Sample, megabytes, pinned, timed};

pub struct Workload {
    pub name: &'static str,
    pub contract: String,
    /// The most that it may add, in checks of `cdl! { top }`.
    pub goal: f64,
    pub is_refused: bool,
}

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (1..=count).map(part).collect::<Vec<_>>().join(separator)
}

pub fn workloads() -> Vec<Workload> {
    let robots = "clause permit_charge { P_0(a1) & P_1(a2) }
        clause lift(p) { O_p(a3) |> O_p(a3) }
        clause detect_and_lift(p) { <a4_p> lift(p) }
        clause detect_and_place { detect_and_lift(0) & detect_and_lift(1) ; O_0(a5) & O_1(a5) }
        rec X. permit_charge ; detect_and_place ; X";
    let stream = |n| format!("<a{n}_0 & !a{n}_1> must_0(a{n}_0)");
    let doubling = joined(40, "\n", |n| format!("clause c{n} {{ c{0} ; c{0} }}", n - 1));
    let accepted = [
        ("the paper's robots", robots.into(), 1.0),
        (
            "40 permissions in a loop",
            format!("rec X. {} ; X", joined(40, " & ", |n| format!("P_0(a{n})"))),
            5.0,
        ),
        (
            "50 stream clauses, conjoined",
            joined(50, " & ", |n| format!("always({})", stream(n))),
            10.0,
        ),
        (
            "50 stream clauses in one `always`",
            format!("always({})", joined(50, " & ", stream)),
            10.0,
        ),
        (
            "the same after a first norm",
            format!("O_0(a1) ; always({})", joined(50, " & ", stream)),
            10.0,
        ),
        ("a deadline of 100 steps", "always(<a1_0 ; (!a2_1){100}> must_1(a2_1))".into(), 10.0),
        (
            "2,000 norms in sequence",
            joined(2000, " ;\n", |n| format!("O_{}(a{})", n % 2, n % 50 + 1)),
            10.0,
        ),
    ];
    let refused = [
        ("past the size limit", format!("clause c0 {{ O_0(a1) }} {doubling} c40"), 50.0),
        ("past the state limit", "<true* ; a1_0 ; true{30} ; a2_0> O_0(a2)".into(), 50.0),
        ("past the work limit", format!("top ; rec X. {} ; X", joined(50, " & ", stream)), 50.0),
    ];
    let all =
        accepted.into_iter().map(|case| (case, false)).chain(refused.map(|case| (case, true)));
    all.map(|((name, contract, goal), is_refused)| Workload { name, contract, goal, is_refused })
        .collect()
}

pub struct Crate(TempDir);

impl Crate {
    pub fn new() -> Self {
        let (folder, root) =
            (tempfile::tempdir().unwrap(), concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
        let manifest = format!(
            "[package]\nname = 'user'\nedition = '2024'\n[workspace]\n[dependencies]\ncdl-test.path = '{root}/cdl-test'\n\
             [[bin]]\nname = 'yardstick'\npath = 'yardstick.rs'\n[[bin]]\nname = 'contract'\npath = 'contract.rs'\n"
        );
        fs::write(folder.path().join("Cargo.toml"), manifest).unwrap();
        Self(folder)
    }

    /// Writes the program afresh, which touches it, and checks it.
    pub fn check(&self, program: &str, contract: &str) -> Sample {
        let source = format!(
            "use cdl_test::prelude::*;\n#[derive(Action, Clone, Copy)]\npub enum Act {{ {} }}\n\
             pub const CONTRACT: Contract<Act> = cdl! {{ {contract} }};\nfn main() {{}}\n",
            joined(50, ", ", |n| format!("A{n}"))
        );
        fs::write(self.0.path().join(format!("{program}.rs")), source).unwrap();
        let mut command = pinned(env!("CARGO"));
        command
            .args(["check", "--quiet", "--bin", program])
            .env_remove("CARGO_TARGET_DIR")
            .current_dir(&self.0);
        let mut peak = 0.0;
        let sample = timed(|| {
            let output = command.output().unwrap();
            let errors = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success() || errors.contains("limit of"), "{errors}");
            peak = megabytes(&output);
            Answer { passed: output.status.success(), count: 0 }
        });
        Sample { megabytes: peak, ..sample }
    }
}
