//! Finds the buses of a waveform by the names of their signals, and audits them all in one reading.
//!
//! Start at [`scan`]. It splits names (`signals`), groups them (`renamed`), finds clocks and resets
//! (`controls`), and makes ordinary audit options for each bus (`bus`). A scan has no rules of its
//! own, so `cdl audit` can repeat each result.

mod activity;
mod aliases;
mod bus;
mod controls;
mod families;
mod fan_out;
mod groups;
mod page;
mod renamed;
mod report;
mod signals;
mod unused;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::OnceLock;

use activity::{Activity, Watcher};
use aliases::ViewIndex;
use bus::Bus;
use cdl_core::__private::compiler::{PROTOCOLS, compile_untyped};
use cdl_core::__private::description::OwnedAutomaton;
use controls::Controls;
use fan_out::{BusListener, FanOut, Histories};
use groups::Group;
use report::Unsettled;
pub use report::{Scan, ScannedBus};
use signals::Signal;
use unused::UnusedSignals;

use super::sampler::Sampler;
use super::{Dump, with_no_panic};
use crate::audit::Audit;
use crate::audit::recording::{
    AuditError, Contracts, Halt, Options, Plan, Recording, Stepper, excerpt, feed, refuse, suggest,
};

use crate::audit::recording::input::{Input, Medium};

/// The most buses with different signals. Each takes its own memory and time.
const MAX_BUSES: usize = 4096;

const LONE_STROBE: &str = "STB was high while CYC was low, and the scan ignored it in those cycles. That is normal at a slave that a decoder selects by CYC. If this port is a master, repeat the audit without `--mask stb=...`.";

/// A shipped protocol, and the user's options with only the waivers that apply to it.
type CompiledProtocol = (Contracts, Options);

/// The name of a shipped protocol, and any rule to waive because the bus is too wide for it.
type ProtocolVariant = (&'static str, Option<&'static str>);

struct BusResult {
    audit: Result<Audit, AuditError>,
    command: String,
    /// The optional actions whose signals were `z` throughout.
    floating: Vec<String>,
    activity: Activity,
}

impl Recording {
    /// Finds each AXI, APB and Wishbone bus in a waveform by the names of its signals, and audits it against
    /// the strict version of its protocol. The file is read only once. This is what `cdl scan` does.
    ///
    /// The scan guesses the clock and the reset of each bus, and the report shows its guesses. To override them
    /// for every bus, call [`clock`](Self::clock) or [`reset`](Self::reset). To choose buses, call
    /// [`only`](Self::only) or [`skip`](Self::skip). A scan also uses [`waive`](Self::waive),
    /// [`all`](Self::all), [`patience`](Self::patience), [`covered`](Self::covered), [`strict`](Self::strict),
    /// [`from`](Self::from), [`to`](Self::to) and [`warm_up`](Self::warm_up).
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
    /// Returns an error if the file is not a waveform or cannot be read, or if an option was set that a scan
    /// does not use.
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
    let controls = Controls::new(&signals, &recording.options)?;
    let options = &recording.options;
    let mut groups = candidates(renamed::groups(&signals), options)?;
    // Of a bus's names, the one in the outermost scope comes first.
    groups.sort_by_key(|group| group.scope.matches('.').count());
    let (mut buses, mut unsettled) = (Vec::<Bus<'_>>::new(), Vec::new());
    let mut copies = ViewIndex::new(|signal: &Signal<'_>| signal.handles[0] as u64);
    let mut copied = Vec::new();
    for group in &groups {
        match Bus::new(group, &controls) {
            Ok(bus) if copies.find(group, |at| aliases::is_copy(&buses[at], &bus)).is_some() => {
                copied.push(bus)
            }
            Ok(bus) => {
                copies.add(group, buses.len());
                buses.push(bus);
            }
            Err(reason) => unsettled.push((group, reason)),
        }
        if buses.len() + unsettled.len() > MAX_BUSES {
            return refuse(format!(
                "the file has more than the limit of {MAX_BUSES} buses: dump fewer scopes, or choose some with `--only`"
            ));
        }
    }
    let (judged, histories) = judge(recording, dump, &buses, &groups)?;
    let unused = UnusedSignals::new(&signals, buses.iter().chain(&copied));
    let mut scan = Scan {
        file: recording.path.clone(),
        buses: Vec::new(),
        unsettled: Vec::new(),
        is_strict: recording.options.strict,
    };
    let mut index = ViewIndex::new(|signal: &Signal<'_>| histories.digest(signal));
    let kept = merge_views(&buses, judged, &mut index, &histories);
    let mut listed = Vec::from_iter(kept.iter().map(|views| views.best.group));
    let inverted = inverted_resets(&kept, &histories);
    for views in without_excerpts(kept, &histories) {
        add_result(&mut scan, views, &inverted, &unused, &histories);
    }
    for (group, reason) in unsettled {
        if index.find(group, |at| are_one(listed[at], group, &histories)).is_none() {
            index.add(group, listed.len());
            listed.push(group);
            let (kind, prefix) = (group.family.name, group.name());
            scan.unsettled.push(Unsettled { kind, prefix, reason, is_error: false });
        }
    }
    let is_chosen = |name: &str| {
        (options.only.is_empty() || begins_with(name, &options.only))
            && !begins_with(name, &options.skip)
    };
    scan.buses.retain(|bus| is_chosen(&bus.prefix));
    scan.unsettled.retain(|it| is_chosen(&it.prefix));
    Ok(scan)
}

fn begins_with(name: &str, prefixes: &[String]) -> bool {
    prefixes.iter().any(|prefix| name.starts_with(prefix))
}

/// The groups that `--only` names, and those in inner scopes, which may be fuller views of the same
/// buses. A prefix that matches no group is likely misspelled, and is refused.
fn candidates<'s>(
    mut groups: Vec<Group<'s>>,
    options: &Options,
) -> Result<Vec<Group<'s>>, AuditError> {
    let names = Vec::from_iter(groups.iter().map(Group::name));
    for (option, prefixes) in [("--only", &options.only), ("--skip", &options.skip)] {
        if let Some(prefix) =
            prefixes.iter().find(|it| !names.iter().any(|name| name.starts_with(*it)))
        {
            let (hint, prefix) = (suggest(prefix, &names), excerpt(prefix));
            return refuse(format!(
                "`{option}` names `{prefix}`, but no bus has a name that starts with it{hint}"
            ));
        }
    }
    let named = groups.iter().filter(|group| begins_with(&group.name(), &options.only));
    let scopes = BTreeSet::from_iter(named.map(|group| group.scope));
    groups.retain(|group| {
        options.only.is_empty()
            || begins_with(&group.name(), &options.only)
            || signals::enclosing(group.scope).skip(1).any(|scope| scopes.contains(scope))
    });
    Ok(groups)
}

/// A shipped protocol. Each is compiled once, however many files a program scans.
fn compile(name: &str) -> Result<&'static OwnedAutomaton, AuditError> {
    static COMPILED: [OnceLock<Result<OwnedAutomaton, AuditError>>; PROTOCOLS.len()] =
        [const { OnceLock::new() }; PROTOCOLS.len()];
    let Some(at) = PROTOCOLS.iter().position(|file| file.0 == name) else {
        return refuse(format!("cdl has no protocol `{name}`"));
    };
    let compiled = COMPILED[at].get_or_init(|| {
        compile_untyped(PROTOCOLS[at].1, Path::new(name)).or_else(|error| refuse(error.to_string()))
    });
    compiled.as_ref().map_err(Clone::clone)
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
            "`--waive` names `{name}`, but no protocol of the buses in this file has such a clause{hint}"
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
    let listeners = buses.iter().zip(&mut steppers).map(|(bus, stepper)| BusListener {
        sampler: Sampler::new(&dump, &bus.variables(), stepper),
        result: Ok(()),
        watcher: Watcher::new(bus),
    });
    let mut fan_out = FanOut::new(listeners.collect(), members);
    if let Err(Halt::Error(error)) = (dump.play)(&dump.variables, &fan_out.handles(), &mut fan_out)
    {
        return Err(error);
    }
    fan_out.flush();
    let FanOut { listeners, histories, .. } = fan_out;
    let ending = |BusListener { sampler, result, watcher }| match sampler {
        Ok(sampler) => (result, sampler.floating_attempts(), watcher.finish()),
        Err(error) => (Err(error.into()), Vec::new(), watcher.finish()),
    };
    let endings: Vec<_> = listeners.into_iter().map(ending).collect();
    let mut judged = Vec::new();
    for ((bus, stepper), (result, floating, activity)) in buses.iter().zip(steppers).zip(endings) {
        let command = bus.command(&recording.path, stepper.plan.options, &floating);
        judged.push(BusResult {
            audit: feed::conclude(stepper, result),
            command,
            floating,
            activity,
        });
    }
    Ok((judged, histories))
}

/// The views of one bus from several scopes.
struct Views<'b> {
    /// The view that gives the bus its name.
    outermost: &'b Group<'b>,
    /// The view whose audit is reported.
    best: &'b Bus<'b>,
    result: BusResult,
}

/// Whether two related groups are views of one bus.
fn are_one(first: &Group<'_>, second: &Group<'_>, histories: &Histories) -> bool {
    aliases::is_alias(first, second, histories)
        || aliases::is_partial_view(first, second, histories)
        || aliases::is_partial_view(second, first, histories)
}

/// Keeps the best audit of each bus. `index` gets each view, with the position of its bus.
fn merge_views<'b>(
    buses: &'b [Bus<'b>],
    judged: Vec<BusResult>,
    index: &mut ViewIndex<impl Fn(&Signal<'_>) -> u64>,
    histories: &Histories,
) -> Vec<Views<'b>> {
    let mut kept: Vec<Views<'_>> = Vec::new();
    for (bus, result) in buses.iter().zip(judged) {
        let known = index.find(bus.group, |at| are_one(kept[at].best.group, bus.group, histories));
        index.add(bus.group, known.unwrap_or(kept.len()));
        match known.map(|at| &mut kept[at]) {
            Some(known) if aliases::is_better(bus, known.best, histories) => {
                (known.best, known.result) = (bus, result)
            }
            Some(_) => {}
            None => kept.push(Views { outermost: bus.group, best: bus, result }),
        }
    }
    kept
}

/// Drops each busy bus that lacks a READY, and otherwise only repeats a whole bus in any scope. Taking it as
/// always ready would blame it for the waits.
fn without_excerpts<'b>(mut kept: Vec<Views<'b>>, histories: &Histories) -> Vec<Views<'b>> {
    let lead = |group: &Group<'_>| {
        group.family.needed().find_map(|level| group.signal(level)).map(|it| histories.digest(it))
    };
    let mut whole = BTreeMap::<_, Vec<_>>::new();
    for group in kept.iter().map(|views| views.best.group).filter(|group| group.is_whole()) {
        whole.entry(lead(group)).or_default().push(group);
    }
    kept.retain(|Views { best: Bus { group, .. }, result, .. }| {
        let mut alike = whole.get(&lead(group)).into_iter().flatten();
        group.is_whole()
            || !result.activity.has_transfers()
            || !alike.any(|other| aliases::is_excerpt(group, other, histories))
    });
    kept
}

/// The history and the polarity of a bus's reset, if that was guessed.
fn guessed_reset(bus: &Bus<'_>, histories: &Histories) -> Option<(u64, bool)> {
    let control = bus.reset.filter(|reset| !reset.is_given)?.control;
    Some((histories.digest(control.signal), control.is_low))
}

/// The guessed resets whose polarity some bus contradicts.
fn inverted_resets(kept: &[Views<'_>], histories: &Histories) -> BTreeSet<(u64, bool)> {
    let contradicting = kept.iter().filter(|views| views.result.activity.contradicts_reset());
    contradicting.filter_map(|views| guessed_reset(views.best, histories)).collect()
}

/// Adds a bus to the scan, or the reason why its audit does not count.
fn add_result<'b>(
    scan: &mut Scan,
    views: Views<'b>,
    inverted: &BTreeSet<(u64, bool)>,
    unused: &UnusedSignals<'b>,
    histories: &Histories,
) {
    let Views { outermost, best: bus, result: BusResult { audit, command, floating, activity } } =
        views;
    let (protocol, prefix) = (bus.protocol.name, outermost.name());
    let mut wires = bus.group.members.iter().map(|it| it.1).chain([bus.clock.control.signal]);
    // A bus with no transfers says nothing about its reset, so it goes by the buses that share that.
    let is_inverted = guessed_reset(bus, histories).is_some_and(|reset| inverted.contains(&reset))
        && (activity.contradicts_reset() || !activity.has_transfers());
    let contradicted = bus.reset.filter(|_| is_inverted);
    let (reason, is_error) = match (audit, contradicted) {
        _ if !wires.any(|signal| histories.was_driven(signal)) => {
            ("it is unused, because its signals and its clock are always `x` or `z`".into(), false)
        }
        (_, Some(reset)) => {
            let name = reset.control.signal.name;
            let (guess, other) =
                (reset.control.polarity(), if reset.control.is_low { "" } else { "!" });
            let option = bus::quoted(&format!("{other}{name}"));
            (
                format!(
                    "`{name}` was guessed to be an active {guess} reset, but transfers complete only while it is {guess}. If it has the other polarity, use `--reset {option}`"
                ),
                true,
            )
        }
        (Err(error), None) => (format!("{error}\n{command}"), true),
        (Ok(mut audit), None) => {
            audit.notes.extend(activity.has_lone_strobe.then(|| LONE_STROBE.into()));
            let guesses = bus.guesses(&prefix, &floating).chain(unused.guesses(bus)).collect();
            return scan.buses.push(ScannedBus {
                protocol,
                prefix,
                audit,
                command,
                has_reset: bus.reset.is_some(),
                guesses,
                unused: unused.of(bus).into_iter().map(String::from).collect(),
                rule_too_wide: bus.rule_too_wide(),
            });
        }
    };
    scan.unsettled.push(Unsettled { kind: protocol, prefix, reason, is_error });
}
