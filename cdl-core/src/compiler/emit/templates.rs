//! Writes the records that `tables::templates` reads.

use super::program::Program;
use crate::compiler::automaton::{Built, Table};
use crate::compiler::expand::Expanded;
use crate::diagram::Variables;
use crate::tables::facts::Fact;
use crate::tables::{
    Ageing, BoundValue, Encoder, IndexRange, Operand, TableId, Template, TemplateRecord, Timing,
};

/// Writes the templates, whose `states` are written already.
pub(super) fn write(
    expanded: &Expanded<'_>,
    built: &Built,
    states: &[IndexRange],
    program: &Program,
    out: &mut Encoder,
) {
    for (index, (template, &states)) in built.templates.iter().zip(states).enumerate() {
        let trigger = &expanded.triggers[template.trigger];
        let earlier = expanded.triggers[..template.trigger].iter();
        let earlier_norms: usize = earlier.map(|trigger| trigger.norms.len()).sum();
        let unknowns = unknowns_of(expanded, &template.table);
        let mut values = Vec::new();
        for fact in &unknowns {
            expanded.unknowns[fact.unknown_index()].bound_values(&mut values);
        }
        values.sort_unstable();
        values.dedup();
        let bound_value = |&id| BoundValue {
            id,
            source: program.sources[&id],
            name: &expanded.bound_value(id).name,
        };
        let trigger_match = program.matches[template.trigger];
        let template = Template {
            table: TableId((built.tables.len() + index) as u8),
            trigger: trigger.norm,
            ageing: match template.timed.map(|id| expanded.norms[id.index()].timing) {
                None => Ageing::Never,
                Some(Timing::Within) => Ageing::Deadline,
                Some(_) => Ageing::Stretch,
            },
            span: template.timed.map_or(Operand::NONE, |id| program.spans[&id.index()]),
            norm_offset: (trigger.norms.start - earlier_norms) as u32,
            first_bound: trigger.first_bound.0,
            bound_mask: values.iter().map(|id| 1 << (id.0 - trigger.first_bound.0)).sum(),
            values: out.add_list(values.iter().map(bound_value)),
            unknowns: out.add_list(unknowns),
        };
        out.add_templates(&[TemplateRecord { template, states, trigger_match }]);
    }
}

/// The unknowns that a table's edges, or any condition of its norms, depend on.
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
