//! The last stage of the compiler, which fills in the records that `tables` declares. Start at [`emit`].
//!
//! This folder chooses among representations, such as dense tables, rings and straight-line code. It
//! must not change what a contract means, and does not know how the bytes of a record are laid out.

mod dense;
mod operands;
mod program;
mod rings;
mod straight;
mod templates;

use std::ops::Range;

use rustc_hash::FxHashMap;

use operands::payload_operand;

use super::automaton::{Built, NO_BLAME, Table};
use super::expand::Expanded;
use super::listing::Listing;
use super::{Diagnostic, Location, Span};
use crate::diagram::{Decision, Diagram};
use crate::tables::facts::Fact;
use crate::tables::{
    ActionRecord, Clause, ClauseId, ConflictNode, Cover, DecisionNode, Encoder, Header, IndexRange,
    List, LiveNorm, NamedCount, NodeRef, Norm, NormRecord, Remark, SourceRange, StateRecord,
    TableId, TableRecord, WrittenNorm, WrittenUnknown,
};
use crate::time::Time;

struct Writer<'e> {
    expanded: &'e Expanded<'e>,
    /// The bytes that each token takes in the listing.
    token_bytes: &'e [Range<u32>],
    locate: &'e dyn Fn(usize) -> Location,
    out: Encoder,
    /// Each decision node that has been written.
    nodes: FxHashMap<Diagram, NodeRef>,
    /// For each norm, whether it is in force in some state that has been written.
    is_reachable: Vec<bool>,
}

/// The bytes and the text of a compiled contract. `locate` gives the location of a token.
pub(super) fn emit(
    (source, token_bytes): Listing,
    expanded: &Expanded<'_>,
    built: &Built,
    locate: &dyn Fn(usize) -> Location,
) -> Result<(Vec<u8>, String), Diagnostic> {
    let mut writer = Writer {
        expanded,
        token_bytes: &token_bytes,
        locate,
        out: Encoder::default(),
        nodes: FxHashMap::default(),
        is_reachable: vec![false; expanded.norms.len()],
    };
    writer.out.pool.text = source + "\0";
    writer.tables(built);
    let template_states: Vec<IndexRange> =
        built.templates.iter().map(|template| writer.states(&template.table, &[])).collect();
    let deciding_nodes = writer.norms();
    let program = program::write(expanded, &mut writer.out)?;
    templates::write(expanded, built, &template_states, &program, &mut writer.out);
    let party_name = |index| expanded.parties.get(index).copied().unwrap_or("");
    writer.out.add_parties(&Vec::from_iter((0..expanded.terms.parties).map(party_name)));
    let header = Header {
        period: Time(-1),
        deciding_nodes,
        cell_count: program.cell_count,
        register_count: straight::write(&program, &mut writer.out),
        has_lists: expanded.has_lists,
        waived: &expanded.waived.join(" "),
        facts: writer.out.add_list(expanded.terms.facts.iter().copied()),
        actions: writer.actions(),
        clauses: writer.clauses(),
        constants: writer.constants(),
        memory: program.memory,
        remarks: writer.remarks(),
        covers: writer.covers(),
        literals: writer.literals(),
        hex_values: writer.out.add_list(expanded.hex_values.iter().filter_map(payload_operand)),
        written_norms: writer.written_norms(),
        written_unknowns: writer.written_unknowns(),
        update_texts: program.update_texts,
    };
    Ok(writer.out.finish(&header))
}

impl Writer<'_> {
    /// The fact that a variable of the diagrams stands for.
    fn fact(&self, variable: u32) -> Fact {
        self.expanded.terms.facts[variable as usize]
    }

    /// Writes the nodes of `diagram` that are not written yet, and returns its root.
    fn diagram(&mut self, diagram: Diagram) -> NodeRef {
        if let Some(value) = diagram.leaf() {
            return NodeRef(NodeRef::LEAF | value);
        } else if let Some(&known) = self.nodes.get(&diagram) {
            return known;
        }
        let Decision { variable, without, with } = self.expanded.terms.diagrams.root(diagram);
        let branches = [self.diagram(without), self.diagram(with)];
        let node = DecisionNode { fact: self.fact(variable), branches };
        let root = NodeRef(self.out.add_nodes(&[node]).start as u32);
        self.nodes.insert(diagram, root);
        root
    }

    fn tables(&mut self, built: &Built) {
        for (table, duties) in built.tables.iter().zip(&built.conflicts.duty_ids) {
            let record =
                TableRecord { states: self.states(table, duties), dense: self.dense(table) };
            self.out.add_tables(&[record]);
        }
        for &[table, duty, without, with] in &built.conflicts.decisions {
            let branches = [NodeRef(without), NodeRef(with)];
            self.out.add_conflicts(&[ConflictNode { table: TableId(table as u8), duty, branches }]);
        }
    }

    /// Writes the states of a table. A template has no `duties`, since it is in no conflict across tables.
    fn states(&mut self, table: &Table, duties: &[u32]) -> IndexRange {
        let mut records = Vec::new();
        for (index, state) in table.iter().enumerate() {
            let edges = self.diagram(state.edges);
            let live = Vec::from_iter(state.live.iter().map(|live| self.live_norm(live)));
            let duty = duties.get(index).copied().unwrap_or(0);
            records.push(StateRecord { edges, duty, live: self.out.add_live(&live) });
        }
        self.out.add_states(&records)
    }

    fn live_norm(&mut self, live: &LiveNorm<Diagram>) -> LiveNorm {
        self.is_reachable[live.norm.index()] = true;
        let [judged, counts, fatal, clashes] =
            [live.judged, live.counts, live.fatal, live.clashes].map(|it| self.diagram(it));
        LiveNorm { norm: live.norm, judged, counts, fatal, clashes }
    }

    /// Writes the norms, and returns the number of nodes that can decide a verdict. The nodes of premises
    /// come after those, because a log need not hold an action that only a premise reads.
    fn norms(&mut self) -> u32 {
        let expanded = self.expanded;
        let mut deciding = Vec::new();
        for (index, norm) in expanded.norms.iter().enumerate() {
            // A norm that is never in force does not make the contract read its attempts.
            let blames = if self.is_reachable[index] {
                expanded.terms.norms[index].blames
            } else {
                NO_BLAME
            };
            let blames =
                Vec::from_iter(blames[..expanded.terms.parties].iter().map(|&it| self.diagram(it)));
            deciding.push((
                self.out.add_list(blames),
                self.diagram(norm.escape),
                self.formulas(&norm.assumptions),
            ));
        }
        let deciding_nodes = self.nodes.len() as u32;
        for (index, (blames, escape, assumptions)) in deciding.into_iter().enumerate() {
            let written = &expanded.norms[index];
            let location = (self.locate)(written.span.first);
            let norm = Norm {
                kind: written.kind,
                subject: written.subject,
                operand: &written.operand,
                position: written.action,
                timing: written.timing,
                suffix: &written.suffix,
                blamable: expanded.blamable(index),
                is_repair: written.is_repair,
                repair_blames: written.repair_blames,
                steps: written.steps as usize,
                triggers: written.triggers,
                place: self.place(written.clause, written.span, &location),
            };
            let premise = self.diagram(written.premise);
            let inner_premises = self.formulas(&written.inner_premises);
            self.out.add_norms(&[NormRecord {
                norm,
                blames,
                premise,
                escape,
                assumptions,
                inner_premises,
            }]);
        }
        deciding_nodes
    }

    fn formulas(&mut self, formulas: &[(Diagram, String)]) -> List {
        let records = formulas.iter().map(|(condition, text)| (self.diagram(*condition), &**text));
        let records = Vec::from_iter(records);
        self.out.add_list(records)
    }

    fn place<'l>(&self, clause: Option<ClauseId>, span: Span, at: &'l Location) -> SourceRange<'l> {
        let (start, end) = (self.token_bytes[span.first].start, self.token_bytes[span.last].end);
        SourceRange { clause, file: &at.file, line: at.line, bytes: (start as usize, end as usize) }
    }

    fn remarks(&mut self) -> List {
        let (remarks, values_held) = (&self.expanded.remarks, self.expanded.values_held());
        let locations = Vec::from_iter(remarks.iter().map(|it| (self.locate)(it.span.first)));
        let mut records = Vec::new();
        for (remark, location) in remarks.iter().zip(&locations) {
            let (actions, number) = match &remark.compared {
                Some((term, number)) => (term.values_passed_on(&values_held), *number),
                None => (0, 0),
            };
            // Comparing with a number is suspicious only if the term can be the value of an action.
            if remark.compared.is_none() || actions != 0 {
                let place = self.place(remark.clause, remark.span, location);
                records.push(Remark {
                    kind: remark.kind,
                    place,
                    actions,
                    number: number.try_into().ok(),
                });
            }
        }
        self.out.add_list(records)
    }

    fn covers(&mut self) -> List {
        let covers = &self.expanded.covers;
        let locations = Vec::from_iter(covers.iter().map(|it| (self.locate)(it.span.first)));
        let records = covers.iter().zip(&locations).map(|(cover, location)| Cover {
            name: cover.name,
            text: &cover.text,
            condition: self.diagram(cover.condition),
            place: self.place(None, cover.span, location),
        });
        let records = Vec::from_iter(records);
        self.out.add_list(records)
    }

    fn actions(&mut self) -> List {
        self.out.add_list(self.expanded.interface.actions.iter().map(|action| ActionRecord {
            owners: action.owners,
            is_optional: action.is_optional,
            spelling: &action.spelling,
        }))
    }

    fn clauses(&mut self) -> List {
        self.out.add_list(self.expanded.clauses.iter().map(|clause| Clause {
            name: clause.name,
            arguments: &clause.arguments,
            written_arguments: &clause.written_arguments,
            description: clause.description,
            parent: clause.parent,
            is_general: clause.is_general,
        }))
    }

    fn literals(&mut self) -> List {
        let literals = self.expanded.literals.iter();
        let lists = Vec::from_iter(literals.map(|bytes| self.out.add_list(bytes.iter().copied())));
        self.out.add_list(lists)
    }

    fn written_norms(&mut self) -> List {
        let texts = self.expanded.norms.iter().map(|norm| &norm.written);
        self.out.add_list(texts.map(|it| WrittenNorm { operand: &it.operand, suffix: &it.suffix }))
    }

    fn written_unknowns(&mut self) -> List {
        self.out.add_list(self.expanded.spellings.iter().map(|spelling| WrittenUnknown {
            text: &spelling.text,
            sides: spelling.sides.each_ref().map(String::as_str),
            is_hex: spelling.is_hex,
        }))
    }

    fn constants(&mut self) -> List {
        let constants = self.expanded.constants.iter();
        self.out.add_list(constants.map(|&(name, value)| NamedCount { name, value }))
    }
}
