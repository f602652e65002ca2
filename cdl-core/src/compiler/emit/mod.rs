//! Writes the bytes and the text that `tables` reads.

mod program;
mod rings;
mod straight;
mod templates;

use rustc_hash::FxHashMap;

use super::automaton::{Built, NO_BLAME, State, Table};
use super::expand::Expanded;
use super::listing::Listing;
use super::{Diagnostic, Location, Span};
use crate::Party;
use crate::diagram::{Diagram, Diagrams, Variables};
use crate::tables::facts::{Fact, Facts};

use crate::tables::{ClauseId, MAX_DENSE_ACTIONS, NOT_NARROW, NodeRef};

/// The most edges in one dense table, and in all of them: 16 and 128 KiB. The second must
/// stay below four times `StateId::DONE`.
const MAX_DENSE_EDGES: [usize; 2] = [1 << 12, NOT_NARROW as usize];

const MAX_LISTED_FACTS: usize = 8;

struct Writer<'e> {
    diagrams: &'e Diagrams,
    facts: &'e [Fact],
    nodes: Vec<u32>,
    links: FxHashMap<Diagram, u32>,
    dense: Vec<u32>,
    text: String,
    ranges: FxHashMap<String, [u32; 2]>,
}

pub(super) fn emit(
    (source, token_bytes): Listing,
    expanded: &Expanded<'_>,
    built: &Built,
    locate: &dyn Fn(usize) -> Location,
) -> Result<(Vec<u8>, String), Diagnostic> {
    let mut writer = Writer {
        diagrams: &expanded.terms.diagrams,
        facts: &expanded.terms.facts,
        nodes: Vec::new(),
        links: FxHashMap::default(),
        dense: Vec::new(),
        text: source + "\0",
        ranges: FxHashMap::default(),
    };
    let (mut tables, mut states, mut live) = (Vec::new(), Vec::new(), Vec::new());
    let mut reachable = vec![false; expanded.norms.len()];
    // Writes a table's states, and gives the first and their number.
    let mut write_states = |writer: &mut Writer<'_>, table: &Table, duty_ids: &[u32]| {
        let record = [states.len() as u32 / 4, table.len() as u32];
        for (index, state) in table.iter().enumerate() {
            let first = live.len() as u32 / 5;
            let duty = duty_ids.get(index).copied().unwrap_or(0);
            states.extend([writer.link(state.edges), duty, first, first + state.live.len() as u32]);
            for entry in state.live.iter() {
                reachable[entry.norm.index()] = true;
                live.push(entry.norm.0);
                live.extend(entry.conditions().map(|condition| writer.link(condition)));
            }
        }
        record
    };
    for (table, duty_ids) in built.tables.iter().zip(&built.conflicts.duty_ids) {
        tables.extend(write_states(&mut writer, table, duty_ids));
        let [start, actions, counts] = writer.dense(table);
        let narrow_start = if counts == 1 { start } else { NOT_NARROW.into() };
        tables.extend([start, actions, counts | narrow_start << 16]);
    }
    let copied =
        built.templates.iter().map(|template| write_states(&mut writer, &template.table, &[]));
    let copied: Vec<[u32; 2]> = copied.collect();
    let optional = |clause: Option<ClauseId>| clause.map_or(0, |id| id.0 + 1);
    let place = |writer: &mut Writer<'_>, clause, span: Span| {
        let Location { file, line } = locate(span.first);
        let [start, end] = writer.text(&file);
        [
            optional(clause),
            start,
            end,
            line,
            token_bytes[span.first].start,
            token_bytes[span.last].end,
        ]
    };
    let (mut norms, mut links, mut premises) = (Vec::new(), Vec::new(), Vec::new());
    for (index, norm) in expanded.norms.iter().enumerate() {
        // The attempts in a norm that is never in force are not among those that a contract reads.
        let blames = if reachable[index] { expanded.terms.norms[index].blames } else { NO_BLAME };
        norms.push(links.len() as u32);
        links.extend(blames[..expanded.terms.parties].iter().map(|&steps| writer.link(steps)));
        premises.push(links.len());
        links.extend([0, writer.link(norm.escape)]);
        for (condition, text) in &norm.assumptions {
            links.push(writer.link(*condition));
            links.extend(writer.text(text));
        }
        for (_, text) in &norm.inner_premises {
            links.push(0);
            links.extend(writer.text(text));
        }
        norms.push(u32::from_le_bytes([
            norm.kind as u8,
            norm.subject.0,
            norm.timing as u8,
            norm.action,
        ]));
        norms.push(u32::from_le_bytes([
            expanded.blamable(index).0,
            norm.is_repair.into(),
            norm.assumptions.len() as u8,
            norm.repair_blames.0,
        ]));
        norms.extend(writer.text(&norm.operand));
        norms.extend(writer.text(&norm.suffix));
        norms.extend(place(&mut writer, norm.clause, norm.span));
        let triggers = norm.triggers.unwrap_or(0);
        norms.extend([
            norm.steps,
            norm.inner_premises.len() as u32,
            norm.triggers.is_some().into(),
            triggers as u32,
            (triggers >> 32) as u32,
        ]);
    }
    // Last, since a premise decides no verdict, and a log need not hold what only it reads.
    let deciding_nodes = writer.nodes.len() as u32 / 3;
    for (norm, at) in expanded.norms.iter().zip(premises) {
        links[at] = writer.link(norm.premise);
        for (premise, index) in norm.inner_premises.iter().zip(norm.assumptions.len()..) {
            links[at + 2 + 3 * index] = writer.link(premise.0);
        }
    }
    let mut remarks = Vec::new();
    let values_held = expanded.values_held();
    for remark in &expanded.remarks {
        let (actions, number) = match &remark.compared {
            Some((term, number)) => (term.values_passed_on(&values_held), *number),
            None => (0, 0),
        };
        if remark.compared.is_some() && actions == 0 {
            continue;
        }
        remarks.push(remark.kind as u32);
        remarks.extend(place(&mut writer, remark.clause, remark.span));
        remarks.extend([
            actions as u32,
            (actions >> 32) as u32,
            number.try_into().unwrap_or(u32::MAX),
        ]);
    }
    let mut actions = Vec::new();
    for action in &expanded.interface.actions {
        actions.push(u32::from_le_bytes([action.owners.0, action.is_optional.into(), 0, 0]));
        actions.extend(writer.text(&action.spelling));
    }
    let mut constants = Vec::new();
    for &(name, value) in &expanded.constants {
        constants.extend(program::words(value));
        constants.extend(writer.text(name));
    }
    let program = program::write(expanded, &mut writer)?;
    let straight = straight::write(&program);
    let mut summary = vec![deciding_nodes, program.cells as u32, expanded.has_lists.into()];
    summary.extend(writer.text(&expanded.waived.join(" ")));
    summary.extend(templates::write(
        expanded,
        &built.templates,
        &copied,
        &program,
        &mut writer,
        &mut links,
    ));
    let mut clauses = Vec::new();
    for clause in &expanded.clauses {
        for text in [clause.name, &clause.arguments, clause.description] {
            clauses.extend(writer.text(text));
        }
        clauses.extend([optional(clause.parent), clause.is_general.into()]);
    }
    let conflicts = built.conflicts.decisions.concat();
    let facts = expanded.terms.facts.iter().map(|fact| u32::from(fact.0)).collect();
    let name = |index| writer.text(expanded.parties.get(index).copied().unwrap_or(""));
    let parties = (0..expanded.terms.parties).flat_map(name).collect();
    let mut bytes = Vec::new();
    for section in [
        remarks,
        tables,
        states,
        writer.nodes,
        writer.dense,
        live,
        norms,
        clauses,
        conflicts,
        links,
        facts,
        parties,
        actions,
        constants,
        summary,
        program.numbers,
        program.operations,
        program.unknowns,
        program.updates,
        program.memory,
        straight,
    ] {
        bytes.extend_from_slice(&(4 * section.len() as u32).to_le_bytes());
        for word in section {
            bytes.extend_from_slice(&word.to_le_bytes());
        }
    }
    Ok((bytes, writer.text))
}

impl Writer<'_> {
    fn link(&mut self, diagram: Diagram) -> u32 {
        if let Some(value) = diagram.leaf() {
            return NodeRef::LEAF | value;
        } else if let Some(&known) = self.links.get(&diagram) {
            return known;
        }
        let (variable, without, with) = self.diagrams.split(diagram);
        let record = [self.facts[variable as usize].0.into(), self.link(without), self.link(with)];
        let link = self.nodes.len() as u32 / 3;
        self.nodes.extend(record);
        self.links.insert(diagram, link);
        link
    }

    fn text(&mut self, text: &str) -> [u32; 2] {
        if let Some(&known) = self.ranges.get(text) {
            return known;
        }
        let range = [self.text.len() as u32, (self.text.len() + text.len()) as u32];
        self.text += text;
        self.ranges.insert(text.to_owned(), range);
        range
    }

    /// [`Self::dense`] for a table on any facts. The first variable is the highest bit of a step.
    fn listed(&mut self, table: &Table, variables: &[u32], room: usize) -> [u32; 3] {
        if variables.len() > MAX_LISTED_FACTS
            || variables.len() + (table.len() << variables.len()) > room
        {
            return [0; 3];
        }
        let start = self.dense.len() as u32;
        self.dense
            .extend(variables.iter().map(|&variable| u32::from(self.facts[variable as usize].0)));
        for state in table {
            for step in 0..1_u32 << variables.len() {
                let is_set = |variable| {
                    variables
                        .iter()
                        .rev()
                        .position(|&known| known == variable)
                        .is_some_and(|bit| step >> bit & 1 != 0)
                };
                self.dense.push(self.diagrams.evaluate(state.edges, is_set));
            }
        }
        [start, 0, (variables.len() as u32) << 8]
    }

    /// Writes out every edge of a small table. Returns where, its actions and their number.
    fn dense(&mut self, table: &Table) -> [u32; 3] {
        let room = MAX_DENSE_EDGES[0].min(MAX_DENSE_EDGES[1] - self.dense.len());
        if 4 * table.len() > room {
            return [0; 3];
        }
        let support = |set, state: &State| set | self.diagrams.support(state.edges);
        let variables = table.iter().fold(Variables::NONE, support);
        let reads: Facts = variables.iter().map(|variable| self.facts[variable as usize]).collect();
        if reads != Facts::pair(reads[Party::P0], reads[Party::P1]) {
            return self.listed(table, &variables.iter().collect::<Vec<_>>(), room);
        }
        let read = (reads[Party::P0] | reads[Party::P1]).max(1);
        let actions: Vec<u32> = (0..64).filter(|action| read >> action & 1 != 0).collect();
        if actions.len() > MAX_DENSE_ACTIONS || table.len() << (2 * actions.len()) > room {
            return [0; 3];
        }
        let mut shifts = [0; 64];
        for (slot, &action) in actions.iter().enumerate() {
            shifts[action as usize] = 2 * slot as u32;
        }
        let start = self.dense.len() as u32;
        for state in table {
            for step in 0..1_u32 << (2 * actions.len()) {
                let is_set = |variable: u32| {
                    let fact = self.facts[variable as usize];
                    let half = u32::from(fact.party() == Some(Party::P1));
                    step >> (shifts[usize::from(fact.position())] + half) & 1 != 0
                };
                self.dense.push(self.diagrams.evaluate(state.edges, is_set));
            }
        }
        let packed = actions.iter().rev().fold(0, |word, action| word << 8 | action);
        [start, packed, actions.len() as u32]
    }
}
