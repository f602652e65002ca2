//! An automaton as Graphviz DOT and as Mermaid.

use cdl_core::__private::description::{Arrow, Outline, automaton_of};
use cdl_core::__private::symbolic::Target;
use cdl_core::Contract;

/// Norms listed in one state.
const MAX_NORMS: usize = 8;
/// Characters in a line of a label.
const LINE_WIDTH: usize = 36;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Start,
    Pending,
    Satisfied,
    Violated,
}

/// The nodes and edges of one table, with labels as lines of plain text.
#[derive(Default)]
struct Drawing {
    title: String,
    nodes: Vec<(String, Kind, Vec<String>)>,
    edges: Vec<(String, String, Kind, Vec<String>)>,
}

fn wrapped(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < LINE_WIDTH || word.len() == 1 => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.into()),
        }
    }
    lines
}

fn drawings<A>(contract: Contract<'_, A>) -> Vec<Drawing> {
    let automaton = automaton_of(contract);
    let mut drawings = Vec::new();
    for (table, states) in Outline::new(automaton).0.into_iter().enumerate() {
        let mut drawing = Drawing { title: Outline::title(automaton, table), ..Drawing::default() };
        let mut verdicts = Vec::new();
        for (number, state) in states.into_iter().enumerate() {
            let id = format!("t{table}_s{number}");
            let mut label = vec![format!("state {number}")];
            label.extend(state.norms.iter().take(MAX_NORMS).flat_map(|norm| wrapped(norm)));
            label.extend(
                (state.norms.len() > MAX_NORMS)
                    .then(|| format!("and {} more", state.norms.len() - MAX_NORMS)),
            );
            for Arrow { target, condition } in state.arrows {
                let mut label = wrapped(condition.strip_prefix("if ").unwrap_or(&condition));
                let (name, kind) = match target {
                    Target::State(next) => (format!("s{}", next.0), Kind::Pending),
                    Target::Satisfied => ("satisfied".into(), Kind::Satisfied),
                    Target::Violated(blame) => {
                        label.push(format!("blames {}", automaton.blame_label(blame)));
                        ("violated".into(), Kind::Violated)
                    }
                };
                let to = format!("t{table}_{name}");
                let verdict = (to.clone(), kind, vec![name]);
                if kind != Kind::Pending && !verdicts.contains(&verdict) {
                    verdicts.push(verdict);
                }
                drawing.edges.push((id.clone(), to, kind, label));
            }
            drawing.nodes.push((id, if number == 0 { Kind::Start } else { Kind::Pending }, label));
        }
        drawing.nodes.append(&mut verdicts);
        drawings.push(drawing);
    }
    drawings
}

/// The automaton as Graphviz DOT, with the party blamed on each violating edge.
///
/// ```
/// # use cdl_test::prelude::*;
/// # #[derive(Action, Clone, Copy)]
/// # enum Act { Lift }
/// let dot = to_dot::<Act>(cdl! { O_0(lift) |> O_0(lift) });
/// assert!(dot.starts_with("digraph") && dot.contains("blames party 1"));
/// ```
#[must_use]
pub fn to_dot<A>(contract: Contract<'_, A>) -> String {
    // Lines are joined with `+`, since Graphviz limits the length of one string.
    let label = |lines: &[String]| {
        let escape =
            |line: &String| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n\" + \""))
    };
    let style = |kind| match kind {
        Kind::Start => ", penwidth=2.5",
        Kind::Pending => "",
        Kind::Satisfied => ", color=darkgreen, fontcolor=darkgreen",
        Kind::Violated => ", color=firebrick, fontcolor=firebrick",
    };
    let mut dot = String::from(
        "digraph contract {\n  node [shape=box, style=rounded, fontname=Helvetica, fontsize=11];\n  edge [fontname=Helvetica, fontsize=10];\n",
    );
    let drawings = drawings(contract);
    for (table, drawing) in drawings.iter().enumerate() {
        dot += &if drawings.len() == 1 {
            "  {\n".into()
        } else {
            format!(
                "  subgraph cluster_{table} {{\n    label={};\n",
                label(std::slice::from_ref(&drawing.title))
            )
        };
        for (id, kind, lines) in &drawing.nodes {
            dot += &format!("    {id} [label={}{}];\n", label(lines), style(*kind));
        }
        for (from, to, kind, lines) in &drawing.edges {
            dot += &format!("    {from} -> {to} [label={}{}];\n", label(lines), style(*kind));
        }
        dot += "  }\n";
    }
    dot + "}\n"
}

/// The automaton as a Mermaid flowchart, with the party blamed on each violating edge.
#[must_use]
pub fn to_mermaid<A>(contract: Contract<'_, A>) -> String {
    let label = |lines: &[String]| {
        let is_plain = |c: char| c.is_alphanumeric() || " _,!()".contains(c);
        let escape =
            |c: char| if is_plain(c) { c.to_string() } else { format!("#{};", u32::from(c)) };
        let lines = lines.iter().map(|line| line.chars().map(escape).collect::<String>());
        format!("\"{}\"", lines.collect::<Vec<_>>().join("<br>"))
    };
    let mut chart = String::from(
        "flowchart TD\n  classDef start stroke-width:3px\n  classDef satisfied stroke:darkgreen\n  classDef violated stroke:firebrick\n",
    );
    let drawings = drawings(contract);
    for (table, drawing) in drawings.iter().enumerate() {
        if drawings.len() > 1 {
            chart += &format!(
                "  subgraph table{table} [{}]\n",
                label(std::slice::from_ref(&drawing.title))
            );
        }
        for (id, kind, lines) in &drawing.nodes {
            let class = [":::start", "", ":::satisfied", ":::violated"][*kind as usize];
            chart += &format!("  {id}({}){class}\n", label(lines));
        }
        for (from, to, kind, lines) in &drawing.edges {
            let arrow = if *kind == Kind::Violated { "-.->" } else { "-->" };
            chart += &format!("  {from} {arrow}|{}| {to}\n", label(lines));
        }
        if drawings.len() > 1 {
            chart += "  end\n";
        }
    }
    chart
}
