//! Draws an automaton as Graphviz DOT or as a Mermaid flowchart.

use cdl_core::__private::description::{Arrow, Automaton, Outline, automaton_of};
use cdl_core::__private::symbolic::Target;
use cdl_core::Contract;

/// The most norms that are listed in one state.
const MAX_NORMS: usize = 8;
/// The width at which a label is wrapped.
const LINE_WIDTH: usize = 36;

/// The default limits of Mermaid, which shows an error in place of a larger chart.
const MERMAID_CHARACTERS: usize = 50_000;
const MERMAID_EDGES: usize = 500;

/// The kind of state that a node stands for, or that an edge leads to.
#[derive(Clone, Copy, PartialEq)]
enum StateKind {
    Start,
    Pending,
    Satisfied,
    Violated,
}

/// A node, or an edge with the id of its target. The label is lines of text that are not escaped yet.
#[derive(PartialEq)]
struct Shape {
    id: String,
    kind: StateKind,
    label: Vec<String>,
}

/// The drawing of one table of the automaton, in a form that suits both formats.
#[derive(Default)]
struct Drawing {
    title: String,
    nodes: Vec<Shape>,
    /// Each edge, after the id of the node that it leaves.
    edges: Vec<(String, Shape)>,
}

/// Breaks text into lines at spaces. A word of one character, such as `&`, never starts a line.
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

fn drawings(automaton: Automaton<'_>) -> Vec<Drawing> {
    let mut drawings = Vec::new();
    for (table, states) in Outline::new(automaton).0.into_iter().enumerate() {
        let mut drawing = Drawing { title: Outline::title(automaton, table), ..Drawing::default() };
        let mut verdicts = Vec::new();
        for (number, state) in states.into_iter().enumerate() {
            let id = format!("t{table}_s{number}");
            let mut label = vec![format!("state {number}")];
            label.extend(state.norms.iter().take(MAX_NORMS).flat_map(|norm| wrapped(norm)));
            let left_out = state.norms.len().saturating_sub(MAX_NORMS);
            label.extend((left_out > 0).then(|| format!("and {left_out} more")));
            for Arrow { target, condition } in state.arrows {
                let mut label = wrapped(condition.strip_prefix("if ").unwrap_or(&condition));
                let (name, kind) = match target {
                    Target::State(next) => (format!("s{}", next.0), StateKind::Pending),
                    Target::Satisfied => ("satisfied".into(), StateKind::Satisfied),
                    Target::Violated(blame) => {
                        label.push(format!("blames {}", automaton.blame_label(blame)));
                        ("violated".into(), StateKind::Violated)
                    }
                };
                let node = Shape { id: format!("t{table}_{name}"), kind, label: vec![name] };
                drawing.edges.push((id.clone(), Shape { id: node.id.clone(), kind, label }));
                if kind != StateKind::Pending && !verdicts.contains(&node) {
                    verdicts.push(node);
                }
            }
            let kind = if number == 0 { StateKind::Start } else { StateKind::Pending };
            drawing.nodes.push(Shape { id, kind, label });
        }
        drawing.nodes.append(&mut verdicts);
        drawings.push(drawing);
    }
    drawings
}

/// A quoted DOT label. Its lines are joined with `+`, since Graphviz limits the length of one string.
fn dot_label(lines: &[impl AsRef<str>]) -> String {
    let escape = |line: &str| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let lines: Vec<String> = lines.iter().map(|line| escape(line.as_ref())).collect();
    format!("\"{}\"", lines.join("\\n\" + \""))
}

/// A quoted Mermaid label, in which every character that could be markup is a numeric entity.
fn mermaid_label(lines: &[impl AsRef<str>]) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || " _,!()".contains(c);
    let escape = |c: char| if is_plain(c) { c.to_string() } else { format!("#{};", u32::from(c)) };
    let lines = lines.iter().map(|line| line.as_ref().chars().map(escape).collect::<String>());
    format!("\"{}\"", lines.collect::<Vec<_>>().join("<br>"))
}

/// Draws a contract's automaton in Graphviz's DOT language. Each edge that violates the contract names the
/// party to blame.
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
    let style = |kind| match kind {
        StateKind::Start => ", penwidth=2.5",
        StateKind::Pending => "",
        StateKind::Satisfied => ", color=darkgreen, fontcolor=darkgreen",
        StateKind::Violated => ", color=firebrick, fontcolor=firebrick",
    };
    let mut dot = String::from(
        "digraph contract {\n  node [shape=box, style=rounded, fontname=Helvetica, fontsize=11];\n  edge [fontname=Helvetica, fontsize=10];\n",
    );
    let drawings = drawings(automaton_of(contract));
    for (table, Drawing { title, nodes, edges }) in drawings.iter().enumerate() {
        dot += &match drawings.len() {
            1 => "  {\n".into(),
            _ => format!("  subgraph cluster_{table} {{\n    label={};\n", dot_label(&[title])),
        };
        for Shape { id, kind, label } in nodes {
            dot += &format!("    {id} [label={}{}];\n", dot_label(label), style(*kind));
        }
        for (from, Shape { id, kind, label }) in edges {
            dot += &format!("    {from} -> {id} [label={}{}];\n", dot_label(label), style(*kind));
        }
        dot += "  }\n";
    }
    dot + "}\n"
}

/// Draws a contract's automaton as a Mermaid flowchart, like [`to_dot`]. If the chart is larger than
/// Mermaid draws by default, it ends with a comment that says which limits to raise.
#[must_use]
pub fn to_mermaid<A>(contract: Contract<'_, A>) -> String {
    let class = |kind| match kind {
        StateKind::Start => ":::start",
        StateKind::Pending => "",
        StateKind::Satisfied => ":::satisfied",
        StateKind::Violated => ":::violated",
    };
    let mut chart = String::from(
        "flowchart TD\n  classDef start stroke-width:3px\n  classDef satisfied stroke:darkgreen\n  classDef violated stroke:firebrick\n",
    );
    let drawings = drawings(automaton_of(contract));
    for (table, Drawing { title, nodes, edges }) in drawings.iter().enumerate() {
        if drawings.len() > 1 {
            chart += &format!("  subgraph table{table} [{}]\n", mermaid_label(&[title]));
        }
        for Shape { id, kind, label } in nodes {
            chart += &format!("  {id}({}){}\n", mermaid_label(label), class(*kind));
        }
        for (from, Shape { id, kind, label }) in edges {
            let arrow = if *kind == StateKind::Violated { "-.->" } else { "-->" };
            chart += &format!("  {from} {arrow}|{}| {id}\n", mermaid_label(label));
        }
        chart += if drawings.len() > 1 { "  end\n" } else { "" };
    }
    let edges: usize = drawings.iter().map(|drawing| drawing.edges.len()).sum();
    if chart.len() > MERMAID_CHARACTERS || edges > MERMAID_EDGES {
        chart += &format!(
            "%% By default Mermaid draws at most {MERMAID_CHARACTERS} characters and {MERMAID_EDGES} edges, and this has {} and {edges}.\n\
             %% Raise its `maxTextSize` and `maxEdges`, or use DOT: `to_dot`, or `cdl draw --format dot`.\n",
            chart.len()
        );
    }
    chart
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_cannot_close_its_quotes_or_hold_markup() {
        assert_eq!(dot_label(&[r#"a\"&"#, "b"]), r#""a\\\"&amp;\n" + "b""#);
        assert_eq!(mermaid_label(&["<b>\"|#", "!f(é)"]), "\"#60;b#62;#34;#124;#35;<br>!f(é)\"");
    }

    #[test]
    fn an_operator_stays_at_the_end_of_its_line() {
        let long = "x".repeat(LINE_WIDTH);
        assert_eq!(wrapped(&format!("{long} & ack")), [format!("{long} &"), "ack".into()]);
    }
}
