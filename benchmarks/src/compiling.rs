//! What a contract adds to `cargo check` of a small crate, under default profiles.

use crate::measure::{ROUNDS, medians};
use crate::race::{cost, heading};
use std::fs;

use tempfile::TempDir;

use crate::measure::{Answer, Cores, Sample, measured, megabytes, timed};

pub struct Workload {
    pub name: &'static str,
    pub contract: String,
    /// The variants of the enum.
    pub actions: String,
    pub is_refused: bool,
}

const PROTOCOLS: [(&str, &str); 5] = [
    (
        "axi_stream",
        "Tvalid, Tdata(u64), Tstrb(u8), Tkeep(u8), Tlast, Tid(u8), Tdest(u8), Tuser(u8), Tready, Reset",
    ),
    (
        "axi_lite",
        "Awvalid, Awaddr(u32), Awprot(u8), Wvalid, Wdata(u32), Wstrb(u8), Bready, Arvalid, Araddr(u32), \
    Arprot(u8), Rready, Awready, Wready, Bvalid, Bresp(u8), Arready, Rvalid, Rdata(u32), Rresp(u8), Reset",
    ),
    (
        "axi4",
        "Awvalid, Awid(u8), Awaddr(u32), Awlen(u8), Awsize(u8), Awburst(u8), Awlock, Awcache(u8), Awprot(u8), \
    Awqos(u8), Wvalid, Wdata(u64), Wstrb(u8), Wlast, Bready, Arvalid, Arid(u8), Araddr(u32), Arlen(u8), \
    Arsize(u8), Arburst(u8), Arlock, Arcache(u8), Arprot(u8), Arqos(u8), Rready, Awready, Wready, Bvalid, \
    Bid(u8), Bresp(u8), Arready, Rvalid, Rid(u8), Rdata(u64), Rresp(u8), Rlast, Reset",
    ),
    (
        "apb",
        "Psel, Penable, Pwrite, Paddr(u32), Pwdata(u32), Pstrb(u8), Pprot(u8), Pready, Prdata(u32), Pslverr, Reset",
    ),
    (
        "wishbone",
        "Cyc, Stb, We, Adr(u32), Sel(u8), DatW(u32), Cti(u8), Bte(u8), Ack, Err, Rty, DatR(u32), Reset",
    ),
];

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
        ("the paper's robots", robots.into()),
        (
            "40 permissions in a loop",
            format!("rec X. {} ; X", joined(40, " & ", |n| format!("P_0(a{n})"))),
        ),
        ("50 stream clauses, conjoined", joined(50, " & ", |n| format!("always({})", stream(n)))),
        ("50 stream clauses in one `always`", format!("always({})", joined(50, " & ", stream))),
        ("the same after a first norm", format!("O_0(a1) ; always({})", joined(50, " & ", stream))),
        (
            "the same under one `unless`",
            format!("always(({}) unless a51_1)", joined(50, " & ", stream)),
        ),
        ("a deadline of 10,000 steps", "always(<a1_0> must_1(a2_1) within 10_000)".into()),
        ("a deadline of 100 steps", "always(<a1_0 ; (!a2_1){100}> must_1(a2_1))".into()),
        (
            "2,000 norms in sequence",
            joined(2000, " ;\n", |n| format!("O_{}(a{})", n % 2, n % 50 + 1)),
        ),
    ];
    let refused = [
        ("past the size limit", format!("clause c0 {{ O_0(a1) }} {doubling} c40")),
        ("past the state limit", "<true* ; a1_0 ; true{30} ; a2_0> O_0(a2)".into()),
        ("past the work limit", format!("top ; rec X. {} ; X", joined(50, " & ", stream))),
    ];
    let plain = |is_refused| {
        move |(name, contract)| Workload {
            name,
            contract,
            actions: joined(51, ", ", |n| format!("A{n}")),
            is_refused,
        }
    };
    let shipped = PROTOCOLS.map(|(name, actions)| Workload {
        name,
        contract: format!("use {name}; {name}"),
        actions: actions.into(),
        is_refused: false,
    });
    accepted.map(plain(false)).into_iter().chain(shipped).chain(refused.map(plain(true))).collect()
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
    pub fn check(&self, program: &str, actions: &str, contract: &str) -> Sample {
        let source = format!(
            "use cdl_test::prelude::*;\n#[derive(Action, Clone, Copy)]\npub enum Act {{ {actions} }}\n\
             pub const CONTRACT: Contract<Act> = cdl! {{ {contract} }};\nfn main() {{}}\n"
        );
        fs::write(self.0.path().join(format!("{program}.rs")), source).unwrap();
        let mut command = measured(env!("CARGO"), Cores::One);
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

pub fn compiling() {
    let user = Crate::new();
    heading("Contract | With it | With `top` | Adds, in checks of `top`");
    for Workload { name, actions, contract, is_refused } in workloads() {
        let (with_it, with_top) = (
            || user.check("contract", &actions, &contract),
            || user.check("yardstick", &actions, "top"),
        );
        // The first check builds the dependencies, and fills rustc's cache.
        assert_eq!(
            [with_it().answer.passed, with_top().answer.passed],
            [!is_refused, true],
            "{name}"
        );
        let [ours, yardstick] = medians(2 * ROUNDS - 1, [&with_it, &with_top]);
        let added = ours.seconds / yardstick.seconds - 1.0;
        println!("| {name} | {} | {:.2} s | {added:.1} |", cost(ours), yardstick.seconds);
    }
}
