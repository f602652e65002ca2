//! Writes the records that `tables::templates` reads.

use super::Writer;
use super::program::{Program, words};
use crate::compiler::automaton::{BuiltTemplate, Table};
use crate::compiler::expand::Expanded;
use crate::diagram::Variables;
use crate::tables::facts::Fact;
use crate::tables::{Ageing, Operand, Timing};

/// The end of the summary. `tables` has the first words of each record, and the lists go in `links`.
pub(super) fn write(
    expanded: &Expanded<'_>,
    templates: &[BuiltTemplate],
    tables: &[[u32; 2]],
    program: &Program,
    writer: &mut Writer<'_>,
    links: &mut Vec<u32>,
) -> Vec<u32> {
    if templates.is_empty() {
        return Vec::new();
    }
    // There is no period until a check sets one.
    let mut records = words(-1).to_vec();
    for (template, table) in templates.iter().zip(tables) {
        let trigger = &expanded.triggers[template.trigger];
        let earlier = expanded.triggers[..template.trigger].iter();
        let earlier_norms: usize = earlier.map(|trigger| trigger.norms.len()).sum();
        let unknowns = unknowns_of(expanded, &template.table);
        let mut values = Vec::new();
        unknowns
            .iter()
            .for_each(|fact| expanded.unknowns[fact.unknown_index()].bound_values(&mut values));
        values.sort_unstable();
        values.dedup();
        let mask: u64 = values.iter().map(|id| 1 << (id.0 - trigger.first_bound.0)).sum();
        let ageing = match template.timed.map(|id| expanded.norms[id.index()].timing) {
            None => Ageing::Never,
            Some(Timing::Within) => Ageing::Deadline,
            Some(_) => Ageing::Stretch,
        };
        records.extend(table);
        records.extend([
            trigger.norm.0,
            ageing as u32,
            template.timed.map_or(Operand::NONE, |id| program.spans[&id.index()]).0,
            (trigger.norms.start - earlier_norms) as u32,
            trigger.first_bound.0,
            mask as u32,
            (mask >> 32) as u32,
            links.len() as u32,
            unknowns.len() as u32,
            program.matches[template.trigger].0,
        ]);
        for id in values {
            links.extend([id.0, program.sources[&id].0]);
            links.extend(writer.text(&expanded.bound_value(id).name));
        }
        links.extend(unknowns.iter().map(|fact| u32::from(fact.0)));
    }
    records
}

/// The unknowns on which a table's edges, or anything that is asked of its norms, depend.
fn unknowns_of(expanded: &Expanded<'_>, table: &Table) -> Vec<Fact> {
    let terms = &expanded.terms;
    let mut conditions = Vec::new();
    for state in table {
        conditions.push(state.edges);
        for live in state.live.iter() {
            let norm = &expanded.norms[live.norm.index()];
            conditions.extend(live.conditions());
            conditions.extend(terms.norms[live.norm.index()].blames);
            conditions.extend([norm.premise, norm.escape]);
            conditions.extend(
                norm.assumptions.iter().chain(&norm.inner_premises).map(|formula| formula.0),
            );
        }
    }
    let variables =
        conditions.into_iter().fold(Variables::NONE, |all, it| all | terms.diagrams.support(it));
    let facts = variables.iter().map(|variable| terms.facts[variable as usize]);
    facts.filter(|fact| fact.party().is_none()).collect()
}
