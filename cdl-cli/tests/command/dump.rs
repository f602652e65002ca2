//! Writes small VCD files from runs in words.
//!
//! A run is cycles apart by `/`. In a cycle, `awlen=3` gives a value, `awlen=x` an unknown one, a bare
//! name is 1, and all other signals are 0.

use std::collections::BTreeMap;
use std::fmt::Write;

/// A VCD file that is built scope by scope.
#[derive(Default)]
pub struct Dump {
    declarations: String,
    /// The changes at each time.
    changes: BTreeMap<usize, String>,
    signals: usize,
}

impl Dump {
    /// Adds a scope. A signal is declared as `name` or `name:width`.
    ///
    /// Each whose name has `clk` in it rises once in each cycle of this run, and then stops.
    pub fn scope(mut self, path: &str, signals: &str, run: &str) -> Self {
        let signals: Vec<(&str, &str)> =
            signals.split_whitespace().map(|it| it.split_once(':').unwrap_or((it, "1"))).collect();
        for word in run.split(['/', ' ']).filter(|word| !word.is_empty()) {
            let name = word.split('=').next().unwrap();
            assert!(signals.iter().any(|signal| signal.0 == name), "no signal {name}");
        }
        for scope in path.split('.') {
            writeln!(self.declarations, "$scope module {scope} $end").unwrap();
        }
        for (name, width) in signals {
            self.signal(name, width, run);
        }
        self.declarations += &"$upscope $end\n".repeat(path.split('.').count());
        self
    }

    fn signal(&mut self, name: &str, width: &str, run: &str) {
        let id = format!("s{}", self.signals);
        self.signals += 1;
        writeln!(self.declarations, "$var wire {width} {id} {name} $end").unwrap();
        let mut change = |time: usize, bits: &str| {
            writeln!(self.changes.entry(time).or_default(), "b{bits} {id}").unwrap();
        };
        for (number, cycle) in run.split('/').enumerate() {
            if name.contains("clk") {
                change(10 * number, "0");
                change(10 * number + 5, "1");
                continue;
            }
            let mut words =
                cycle.split(' ').map(|word| word.split_once('=').unwrap_or((word, "1")));
            let value = words.find(|word| word.0 == name).map_or("0", |word| word.1);
            let bits = value.parse::<u128>().map_or(value.into(), |number| format!("{number:b}"));
            change(10 * number, &bits);
        }
    }

    pub fn text(&self) -> String {
        let changes: String =
            self.changes.iter().map(|(time, changes)| format!("#{time}\n{changes}")).collect();
        format!("$timescale 1ns $end\n{}$enddefinitions $end\n{changes}", self.declarations)
    }
}
