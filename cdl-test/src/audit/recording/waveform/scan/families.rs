//! The kinds of bus that a scan knows, and the names of their signals.

/// A kind of bus. Each list is a string of action names, separated by spaces.
#[derive(Debug)]
pub(super) struct Family {
    pub name: &'static str,
    /// The levels that every such bus has. The first is driven by the party that begins a transfer.
    pub needed: &'static str,
    /// Optional levels that change what the others mean.
    pub steering: &'static str,
    pub payload: &'static str,
    /// The signals, from all three lists, that the answering party drives.
    pub answering: &'static str,
    /// A value, and the signal with a bit for each of its bytes.
    pub mask: [&'static str; 2],
    /// The letter before `clk` and `reset` in the specification's names.
    pub letter: char,
}

/// A shipped protocol file, and how to tell that a bus follows it.
#[derive(Debug)]
pub(super) struct Protocol {
    pub name: &'static str,
    pub family: &'static Family,
    /// A bus with any of these signals has this protocol. If the list is empty, so has every bus of
    /// the family that no earlier protocol took.
    pub marks: &'static str,
    /// Each list of levels makes a transfer when all are high.
    pub transfers: &'static [&'static [&'static str]],
    /// The levels that the file needs besides those that every bus of the family has.
    pub also_needed: &'static [&'static str],
    /// The strobe signal, and the rule that does arithmetic on it.
    pub strobe_rule: Option<(&'static str, &'static str)>,
}

pub(super) static STREAM: Family = Family {
    name: "AXI4-Stream",
    needed: "tvalid",
    steering: "tready",
    payload: "tdata tstrb tkeep tlast tid tdest tuser",
    answering: "tready",
    mask: ["tdata", "tkeep"],
    letter: 'a',
};

pub(super) static AXI: Family = Family {
    name: "AXI",
    needed: "awvalid awready wvalid wready bvalid bready arvalid arready rvalid rready",
    steering: "wlast rlast",
    payload: "awid awaddr awlen awsize awburst awlock awcache awprot awqos awregion awuser \
        wdata wstrb wuser bid bresp buser \
        arid araddr arlen arsize arburst arlock arcache arprot arqos arregion aruser \
        rid rdata rresp ruser",
    answering: "awready wready bvalid bid bresp buser arready rvalid rid rdata rresp rlast ruser",
    mask: ["wdata", "wstrb"],
    letter: 'a',
};

pub(super) static APB: Family = Family {
    name: "APB",
    needed: "psel penable pwrite",
    steering: "pready",
    payload: "paddr pwdata pstrb pprot prdata pslverr",
    answering: "pready prdata pslverr",
    mask: ["pwdata", "pstrb"],
    letter: 'p',
};

pub(super) static WISHBONE: Family = Family {
    name: "Wishbone",
    needed: "cyc stb ack",
    steering: "we err rty stall",
    payload: "adr sel dat_w dat_r cti bte",
    answering: "ack err rty stall dat_r",
    mask: ["dat_w", "sel"],
    letter: ' ',
};

pub(super) static FAMILIES: [&Family; 4] = [&STREAM, &AXI, &APB, &WISHBONE];

const AXI_TRANSFERS: &[&[&str]] = &[&["wvalid", "wready"], &["rvalid", "rready"]];

const fn protocol(
    name: &'static str,
    family: &'static Family,
    transfers: &'static [&'static [&'static str]],
) -> Protocol {
    Protocol { name, family, marks: "", transfers, also_needed: &[], strobe_rule: None }
}

pub(super) static PROTOCOLS: [Protocol; 6] = [
    Protocol {
        also_needed: &["tready"],
        strobe_rule: Some(("tstrb", "strobe_is_kept")),
        ..protocol("axi_stream_strict", &STREAM, &[&["tvalid", "tready"]])
    },
    Protocol {
        marks: "awlen arlen awid arid wlast rlast",
        also_needed: &["wlast", "rlast"],
        strobe_rule: Some(("wstrb", "strobes_in_lanes")),
        ..protocol("axi4_strict", &AXI, AXI_TRANSFERS)
    },
    protocol("axi_lite_strict", &AXI, AXI_TRANSFERS),
    Protocol {
        also_needed: &["pready"],
        ..protocol("apb_strict", &APB, &[&["psel", "penable", "pready"]])
    },
    Protocol { marks: "stall", ..protocol("wishbone_pipelined", &WISHBONE, &[&["cyc", "ack"]]) },
    protocol("wishbone_strict", &WISHBONE, &[&["cyc", "stb", "ack"]]),
];

/// The placeholder action for a Wishbone data signal whose name does not say whether it is read or
/// written.
pub(super) const EITHER_DATA: &str = "dat";

/// Other spellings of Wishbone's signals, with no underscores.
const WISHBONE_SPELLINGS: [(&str, &str); 4] = [
    ("adr", "addr"),
    ("dat_w", "wdata wdat dataw datmosi datm2s"),
    ("dat_r", "rdata rdat datar datmiso dats2m"),
    (EITHER_DATA, "dat data"),
];

impl PartialEq for Family {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Family {
    pub fn needed(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.needed.split(' ')
    }

    /// The levels that a bus needs so that none has to be made up.
    pub fn handshake(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.needed().chain(self.steering.split(' ').filter(|level| level.ends_with("ready")))
    }

    /// The signals that must be one bit wide.
    pub fn levels(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.needed().chain(self.steering.split(' '))
    }

    pub fn is_answering(&self, action: &str) -> bool {
        self.answering.split(' ').any(|known| known == action)
    }

    /// Each action with each of its spellings, in lower case and with no underscores.
    pub fn spellings(&self) -> Vec<(&'static str, String)> {
        let actions = self.levels().chain(self.payload.split_whitespace());
        let mut spellings: Vec<_> =
            actions.map(|action| (action, action.replace('_', ""))).collect();
        if self == &WISHBONE {
            for (action, others) in WISHBONE_SPELLINGS {
                spellings.extend(others.split(' ').map(|other| (action, other.into())));
            }
        }
        spellings
    }
}
