//! Finds the buses of a waveform by the names of their signals, and audits them all in one reading.
//!
//! Start at [`scan`]. It splits names (`signals`), groups them (`groups`), finds clocks and resets
//! (`controls`), and makes ordinary audit options for each bus (`bus`). A scan has no rules of its
//! own, so `cdl audit` can repeat each result.

mod aliases;
mod bus;
mod controls;
mod families;
mod fan_out;
mod groups;
mod report;
mod signals;

use std::collections::BTreeMap;
use std::path::Path;

use bus::Bus;
use cdl_core::__private::compiler::{PROTOCOLS, compile_untyped};
use cdl_core::__private::description::OwnedAutomaton;
use controls::Controls;
use fan_out::{FanOut, Histories};
use groups::Group;
use report::Unsettled;
pub use report::{Scan, ScannedBus};

use super::sampler::Sampler;
use super::{Dump, with_no_panic};
use crate::audit::Audit;
use crate::audit::recording::{
    AuditError, Contracts, Halt, Options, Plan, Recording, Stepper, excerpt, feed, refuse, suggest,
};

use crate::audit::recording::input::{Input, Medium};

/// The most buses with different signals. Each takes its own memory and time.
const MAX_BUSES: usize = 4096;

/// A shipped protocol, and the user's options with only the waivers that apply to it.
type CompiledProtocol = (Contracts, Options);

/// The name of a shipped protocol, and any rule to waive because the bus is too wide for it.
type ProtocolVariant = (&'static str, Option<&'static str>);

struct BusResult {
    audit: Result<Audit, AuditError>,
    command: String,
}

impl Recording {
    /// Finds each AXI, APB and Wishbone bus of a waveform, and audits it under its strict file.
    ///
    /// It takes [`waive`](Self::waive), [`all`](Self::all), [`patience`](Self::patience),
    /// [`covered`](Self::covered), [`from`](Self::from) and [`to`](Self::to).
    ///
    /// ```
    /// # let path = std::env::temp_dir().join(format!("cdl-scan-{}.vcd", std::process::id()));
    /// let dump = "$var wire 1 c clk $end $var wire 1 v out_tvalid $end $var wire 1 r out_tready $end
    ///     $enddefinitions $end #0 0c 1v 0r #5 1c #10 0c 0v #15 1c";
    /// std::fs::write(&path, dump)?;
    /// let scan = cdl_test::Recording::new(&path).patience(200).scan()?;
    /// assert!(!scan.is_pass());
    /// assert_eq!(scan.buses()[0].prefix(), "out_");
    /// assert_eq!(scan.buses()[0].audit().broken_rules(), ["tvalid_held"]);
    /// # std::fs::remove_file(path)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file is not a waveform or cannot be read, or if any other option was given.
    pub fn scan(&self) -> Result<Scan, AuditError> {
        let scan = || {
            self.options.check_for_scan()?;
            let input = Input::open(&self.path, self.progress.clone())?;
            with_no_panic(|| scan(self, Dump::open(self, input)?))
        };
        scan().map_err(|error| error.in_file(&self.path))
    }
}

fn scan(recording: &Recording, dump: Dump<'_>) -> Result<Scan, AuditError> {
    let variables = dump.variables.clone();
    let signals = signals::signals(&variables);
    let controls = Controls::new(&signals);
    let mut groups = groups::groups(&signals);
    // Of a bus's names, the one in the outermost scope comes first.
    groups.sort_by_key(|group| group.scope.matches('.').count());
    let mut buses: Vec<Bus<'_>> = Vec::new();
    let mut unsettled = Vec::new();
    for group in &groups {
        match Bus::new(group, &controls) {
            Ok(bus) if buses.iter().any(|known| aliases::is_copy(known, &bus)) => {}
            Ok(bus) => buses.push(bus),
            Err(reason) => unsettled.push((group, reason)),
        }
        if buses.len() + unsettled.len() > MAX_BUSES {
            return refuse(format!(
                "the file passes the limit of {MAX_BUSES} buses: dump fewer scopes"
            ));
        }
    }
    let (judged, histories) = judge(recording, dump, &buses, &groups)?;
    Ok(gather(&recording.path, &buses, judged, unsettled, &histories))
}

fn compile(name: &str) -> Result<OwnedAutomaton, AuditError> {
    let text = PROTOCOLS.iter().find(|file| file.0 == name).map_or("", |file| file.1);
    compile_untyped(text, Path::new(name)).map_err(|error| AuditError::new(error.to_string()))
}

fn variant_of(bus: &Bus<'_>) -> ProtocolVariant {
    (bus.protocol.name, bus.rule_too_wide())
}

fn prepare(
    buses: &[Bus<'_>],
    options: &Options,
) -> Result<BTreeMap<ProtocolVariant, CompiledProtocol>, AuditError> {
    let mut prepared = BTreeMap::new();
    let mut known: Vec<String> = Vec::new();
    for variant @ (name, too_wide) in buses.iter().map(variant_of) {
        if prepared.contains_key(&variant) {
            continue;
        }
        let automaton = compile(name)?;
        let clauses: Vec<String> = automaton.borrow().clause_names().map(String::from).collect();
        let mut options = options.clone();
        options.waived.retain(|waived| clauses.contains(waived));
        options.waived.extend(too_wide.map(String::from));
        prepared.insert(variant, (Contracts::new(automaton.borrow(), &options)?, options));
        known.extend(clauses);
    }
    if let Some(name) = options.waived.iter().find(|it| !buses.is_empty() && !known.contains(it)) {
        let (hint, name) = (suggest(name, &known), excerpt(name));
        return refuse(format!(
            "`--waive` names `{name}`, which is no clause of any bus that was found{hint}"
        ));
    }
    Ok(prepared)
}

/// Reads the file, and audits each bus.
fn judge(
    recording: &Recording,
    dump: Dump<'_>,
    buses: &[Bus<'_>],
    groups: &[Group<'_>],
) -> Result<(Vec<BusResult>, Histories), AuditError> {
    let prepared = prepare(buses, &recording.options)?;
    let options_of = |bus: &Bus<'_>| {
        let (contracts, common) = &prepared[&variant_of(bus)];
        (contracts, bus.options(contracts.whole.borrow(), common))
    };
    let options: Vec<(&Contracts, Options)> = buses.iter().map(options_of).collect();
    let plans = options.iter().map(|(contracts, options)| Plan::new(contracts, options));
    let plans: Vec<Plan<'_>> = plans.collect::<Result<_, _>>()?;
    let mut steppers: Vec<Stepper<'_>> =
        plans.iter().map(|plan| Stepper::new(plan, Medium::Waveform)).collect();
    let members = groups.iter().flat_map(|group| &group.members).map(|member| member.1);
    let samplers = steppers.iter_mut().map(|stepper| Sampler::new(&dump, stepper));
    let mut fan_out = FanOut::new(samplers, members);
    if let Err(Halt::Error(error)) = (dump.play)(&dump.variables, &fan_out.handles(), &mut fan_out)
    {
        return Err(error);
    }
    let FanOut { listeners, histories } = fan_out;
    let ending = |listener: fan_out::BusListener<'_, '_>| match listener.sampler {
        Ok(sampler) => (listener.result, sampler.floating_attempts()),
        Err(error) => (Err(error.into()), Vec::new()),
    };
    let endings: Vec<_> = listeners.into_iter().map(ending).collect();
    let mut judged = Vec::new();
    for ((bus, stepper), (result, floating)) in buses.iter().zip(steppers).zip(endings) {
        let command = bus.command(&recording.path, stepper.plan.options, &floating);
        judged.push(BusResult { audit: feed::conclude(stepper, result), command });
    }
    Ok((judged, histories))
}

/// Keeps one audit for each bus, under its outermost name.
fn gather(
    file: &Path,
    buses: &[Bus<'_>],
    judged: Vec<BusResult>,
    unsettled: Vec<(&Group<'_>, String)>,
    histories: &Histories,
) -> Scan {
    /// The views of one bus from several scopes.
    struct Views<'b> {
        /// The view that gives the bus its name.
        outermost: &'b Group<'b>,
        /// The view whose audit is reported.
        best: &'b Bus<'b>,
        result: BusResult,
    }
    let mut kept: Vec<Views<'_>> = Vec::new();
    for (bus, result) in buses.iter().zip(judged) {
        let is_alias = |known: &Group<'_>| aliases::is_alias(known, bus.group, histories);
        match kept.iter_mut().find(|known| is_alias(known.outermost) || is_alias(known.best.group))
        {
            Some(known) if aliases::is_better(bus, known.best, histories) => {
                (known.best, known.result) = (bus, result)
            }
            Some(_) => {}
            None => kept.push(Views { outermost: bus.group, best: bus, result }),
        }
    }
    let mut scan = Scan { file: file.into(), buses: Vec::new(), unsettled: Vec::new() };
    let mut listed: Vec<&Group<'_>> = buses.iter().map(|bus| bus.group).collect();
    for Views { outermost, best: bus, result: BusResult { audit, command } } in kept {
        let (protocol, prefix) = (bus.protocol.name, outermost.prefix());
        match audit {
            Ok(audit) => {
                scan.buses.push(ScannedBus {
                    protocol,
                    prefix,
                    audit,
                    command,
                    has_reset: bus.reset.is_some(),
                    rule_too_wide: bus.rule_too_wide(),
                });
            }
            Err(error) => {
                let reason = format!("{error}\n{command}");
                scan.unsettled.push(Unsettled { kind: protocol, prefix, reason, is_error: true });
            }
        }
    }
    for (group, reason) in unsettled {
        if !listed.iter().any(|known| aliases::is_alias(known, group, histories)) {
            listed.push(group);
            let (kind, prefix) = (group.family.name, group.prefix());
            scan.unsettled.push(Unsettled { kind, prefix, reason, is_error: false });
        }
    }
    scan
}
