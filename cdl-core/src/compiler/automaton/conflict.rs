//! Precomputes which states of separate tables are in conflict, so that no step satisfies them all.
//!
//! A state's *duty* is the condition under which a step does not violate it. The monitor has no
//! allocator with which to intersect duties, so it gets a decision diagram over them.

use rustc_hash::FxHashMap;

use super::{Table, is_violation};
use crate::diagram::{Decision, Diagram, Diagrams, Exhausted, Variables};
use crate::tables::NodeRef;

const NEVER: NodeRef = NodeRef(NodeRef::LEAF);
const CERTAIN: NodeRef = NodeRef(NodeRef::LEAF | 1);

pub(in crate::compiler) struct Conflicts {
    /// For each state of each table, the number of its duty in that table.
    pub duty_ids: Vec<Vec<u32>>,
    /// Nodes `[table, duty, next without that duty, next with it]`. The last is the root.
    pub decisions: Vec<[u32; 4]>,
}

pub(super) fn find_conflicts(
    diagrams: &mut Diagrams,
    tables: &[Table],
) -> Result<Conflicts, Exhausted> {
    let (mut duty_ids, mut duties) = (Vec::new(), Vec::new());
    if let [only] = tables {
        return Ok(Conflicts { duty_ids: vec![vec![0; only.len()]], decisions: Vec::new() });
    }
    for table in tables {
        let (mut ids, mut distinct, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
        for state in table {
            let duty = diagrams.map(state.edges, |edge| u32::from(!is_violation(edge)))?;
            ids.push(*known.entry(duty).or_insert_with(|| {
                distinct.push(duty);
                distinct.len() as u32 - 1
            }));
        }
        duty_ids.push(ids);
        duties.push(distinct);
    }
    while fix_monotone_facts(diagrams, &mut duties)? {}
    let order = order(diagrams, &duties);
    let (known, decisions) = Default::default();
    let mut builder = DecisionBuilder { diagrams, duties, order, known, decisions };
    let root = builder.decide(0, Diagram::TRUE)?;
    if root != NEVER {
        builder.decisions.push([0, 0, root.0, root.0]);
    }
    Ok(Conflicts { duty_ids, decisions: builder.decisions })
}

/// Fixes each fact in which all duties are monotone at its most permissive value, which keeps every
/// conflict and shrinks the diagrams. Returns whether there was such a fact.
fn fix_monotone_facts(
    diagrams: &mut Diagrams,
    duties: &mut [Vec<Diagram>],
) -> Result<bool, Exhausted> {
    let (mut helps, mut harms) = (Variables::NONE, Variables::NONE);
    for &duty in duties.iter().flatten() {
        for part in diagrams.parts(duty).into_iter().filter(|part| part.leaf().is_none()) {
            diagrams.budget.spend(1)?;
            let Decision { variable, without, with } = diagrams.root(part);
            helps.set(variable, !diagrams.implies(with, without)? || helps.contains(variable));
            harms.set(variable, !diagrams.implies(without, with)? || harms.contains(variable));
        }
    }
    let known_result = (helps | harms) & !(helps & harms);
    for duty in duties.iter_mut().flatten() {
        let value = |variable| known_result.contains(variable).then_some(helps.contains(variable));
        *duty = diagrams.restrict(*duty, value)?;
    }
    Ok(!known_result.is_empty())
}

/// Orders the tables greedily, so that each adds few new variables. Each table comes with the
/// variables that no later table reads, which can be quantified away after it.
fn order(diagrams: &Diagrams, duties: &[Vec<Diagram>]) -> Vec<(usize, Variables)> {
    let support = |duties: &Vec<Diagram>| {
        duties.iter().fold(Variables::NONE, |set, &d| set | diagrams.support(d))
    };
    let mut left: Vec<(usize, Variables)> = duties.iter().map(support).enumerate().collect();
    let (mut order, mut seen, mut last) = (Vec::new(), Variables::NONE, Variables::NONE);
    while let Some(best) = (0..left.len()).rev().max_by_key(|&index| {
        let reads = left[index].1;
        let new = (reads & !seen).len() as i64;
        if (reads & seen).is_empty() { (false, new, 0) } else { (true, -new, (reads & last).len()) }
    }) {
        let (table, reads) = left.remove(best);
        (seen, last) = (seen | reads, reads);
        order.push((table, !left.iter().fold(Variables::NONE, |later, &(_, reads)| later | reads)));
    }
    order
}

struct DecisionBuilder<'d> {
    diagrams: &'d mut Diagrams,
    duties: Vec<Vec<Diagram>>,
    order: Vec<(usize, Variables)>,
    known: FxHashMap<(usize, Diagram), NodeRef>,
    decisions: Vec<[u32; 4]>,
}

impl DecisionBuilder<'_> {
    /// The decision on the tables from `position` on, where the earlier tables allow `allowed`.
    fn decide(&mut self, position: usize, allowed: Diagram) -> Result<NodeRef, Exhausted> {
        if !allowed.is_possible() {
            return Ok(CERTAIN);
        } else if let Some(&known) = self.known.get(&(position, allowed)) {
            return Ok(known);
        }
        let Some(&(table, finished)) = self.order.get(position) else { return Ok(NEVER) };
        let after = |builder: &mut Self, duty| {
            builder.diagrams.budget.spend(8)?;
            let allowed = builder.diagrams.and(allowed, duty)?;
            let allowed =
                builder.diagrams.exists(allowed, |variable| finished.contains(variable))?;
            builder.decide(position + 1, allowed)
        };
        let unbound = after(self, Diagram::TRUE)?;
        let mut link = unbound;
        for id in 0..self.duties[table].len() {
            let bound = after(self, self.duties[table][id])?;
            if bound != unbound {
                self.decisions.push([table as u32, id as u32, link.0, bound.0]);
                link = NodeRef(self.decisions.len() as u32 - 1);
            }
        }
        self.known.insert((position, allowed), link);
        Ok(link)
    }
}
