//! A contract's automaton in words: what `Display` prints and the pictures draw.
//!
//! Users keep the printed form in snapshots, so it must not change.

use std::fmt;

use super::formula::formula;
use super::{Logic, Reader};
use crate::contract::{Contract, automaton_of};
use crate::diagram::{Budget, Budgeted, Diagram};
use crate::tables::{
    Automaton, LiveNorm, NodeRef, NormKind, StateId, TableId, Target, TemplateId, Timing,
};

/// A condition with more literals than this is long. A long condition for a violation is replaced by a
/// reference to the norms in force, unless a guard is involved. Of a state's other long conditions, the
/// longest is replaced by `otherwise`.
const LONG: usize = 16;

/// The states of each table, and then of each template.
pub struct Outline(pub Vec<Vec<OutlineState>>);

/// One state.
pub struct OutlineState {
    /// The norms in force.
    pub norms: Vec<String>,
    /// The edges that leave the state. Their conditions exclude each other.
    pub arrows: Vec<Arrow>,
}

/// One edge.
pub struct Arrow {
    /// Where the edge leads.
    pub target: Target,
    /// `if` and a formula, or a phrase such as `otherwise`.
    pub condition: String,
}

impl Outline {
    /// Describes every state of an automaton.
    pub fn new(automaton: Automaton<'_>) -> Self {
        // The work is bounded by the size of the tables, so it needs no limit of its own.
        let mut logic = Logic::new(&[automaton], Budget(u64::MAX));
        let mut reader = Reader::new(automaton);
        let table = |table| {
            let states = automaton.states(table);
            states.flat_map(|state| outline_state(&mut logic, &mut reader, table, state)).collect()
        };
        Self(automaton.all_tables().map(table).collect())
    }

    /// The heading of the table or template with this index.
    pub fn title(automaton: Automaton<'_>, table: usize) -> String {
        match table.checked_sub(automaton.table_count()) {
            None => format!("table {table}"),
            Some(index) => {
                let trigger = automaton.template(TemplateId(index as u8)).trigger;
                format!("table {table}, copied at each match of {}", automaton.norm_text(trigger))
            }
        }
    }
}

fn outline_state(
    logic: &mut Logic,
    reader: &mut Reader<'_>,
    table: TableId,
    state: StateId,
) -> Budgeted<OutlineState> {
    let automaton = reader.automaton;
    let norms = automaton.live(table, state).map(|live| norm_in_force(automaton, live)).collect();
    let norms_say_all = automaton.live(table, state).all(|live| live.fatal.leaf().is_some());
    let (mut arrows, mut longest, mut most_literals) = (Vec::new(), None, LONG);
    for &(target, condition) in reader.edges(logic, table, state)?.iter() {
        let formula = formula(logic, automaton, condition)?;
        let is_violation = matches!(target, Target::Violated(_));
        let condition = if condition == Diagram::TRUE {
            "on any step".into()
        } else if formula.literals > LONG && is_violation && norms_say_all {
            "as the norms in force say".into()
        } else {
            if formula.literals > most_literals {
                (longest, most_literals) = (Some(arrows.len()), formula.literals);
            }
            format!("if {}", formula.text)
        };
        arrows.push(Arrow { target, condition });
    }
    if let Some(index) = longest {
        let target = arrows.remove(index).target;
        arrows.push(Arrow { target, condition: "otherwise".into() });
    }
    Ok(OutlineState { norms, arrows })
}

/// The text of a norm, followed by remarks on how it is judged in this state.
fn norm_in_force(automaton: Automaton<'_>, live: LiveNorm) -> String {
    let never = |condition: NodeRef| condition.leaf() == Some(0);
    let (norm, has_escape) = (automaton.norm(live.norm), !never(automaton.escape(live.norm)));
    let is_bottom = norm.kind == NormKind::Bottom;
    let waits = matches!(norm.timing, Timing::Within | Timing::Eventually)
        && never(live.counts)
        && never(live.fatal);
    let has_span = norm.timing == Timing::During && norm.steps == 0;
    let may_end = live.judged.leaf().is_none() && (has_escape || !has_span);
    let marks = [
        (waits && norm.timing == Timing::Within, ", not yet due"),
        (never(live.fatal) && !waits, ", repairable"),
        (may_end && has_escape, ", unless excused"),
        (may_end && !has_escape && norm.timing != Timing::Until, ", unless its guard ends"),
        (!never(live.clashes) && !is_bottom, ", in conflict"),
    ];
    let marks = marks.into_iter().filter_map(|(applies, mark)| applies.then_some(mark));
    automaton.norm_in_clause(live.norm) + &marks.collect::<String>()
}

/// The automaton: each state with the norms in force and its edges. It holds no file position and
/// does not depend on the order of the enum, so it suits a snapshot.
impl<A> fmt::Display for Contract<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        automaton_of(*self).fmt(f)
    }
}

impl fmt::Display for Automaton<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let automaton = *self;
        let Outline(tables) = Outline::new(automaton);
        for (table, states) in tables.iter().enumerate() {
            let indent = if tables.len() == 1 { "" } else { "  " };
            if tables.len() > 1 {
                let gap = if table == 0 { "" } else { "\n" };
                writeln!(f, "{gap}{}", Outline::title(automaton, table))?;
            }
            for (number, state) in states.iter().enumerate() {
                writeln!(f, "{indent}state {number}")?;
                for norm in &state.norms {
                    writeln!(f, "{indent}  in force: {norm}")?;
                }
                for Arrow { target, condition } in &state.arrows {
                    let target = match *target {
                        Target::State(next) => format!("to state {}", next.0),
                        Target::Satisfied => "satisfied".into(),
                        Target::Violated(blame) => {
                            format!("violated by {}", automaton.blame_label(blame))
                        }
                    };
                    writeln!(f, "{indent}  {target} {condition}")?;
                }
            }
        }
        for (index, declaration) in automaton.declarations().iter().enumerate() {
            writeln!(f, "{}  {declaration}", if index == 0 { "\nmemory\n" } else { "" })?;
        }
        for (index, cover) in automaton.covers().enumerate() {
            let (gap, text) =
                (if index == 0 { "\n" } else { "" }, automaton.with_names(cover.text));
            writeln!(f, "{gap}cover {} {{ {text} }}", cover.name)?;
        }
        Ok(())
    }
}
