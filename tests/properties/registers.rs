//! Straight-line code against the evaluator, on contracts with every operation and with overflows.

use cdl_core::__private::description::automaton_of;
use cdl_core::__private::monitor::{Attempts, Facts, FlatCopies, RawMonitor, Time};
use cdl_test::prelude::*;
use quickcheck::Gen;

use crate::generate::below;
use crate::memory::Valued;
use crate::syntax::Step;
use crate::{check_property, tally};

fn pick(g: &mut Gen, choices: &[&str]) -> String {
    g.choose(choices).unwrap().to_string()
}

fn term(g: &mut Gen, depth: usize) -> String {
    if depth == 0 || below(g, 4) == 0 {
        return pick(g, &["x_0", "x_1", "held", "line.len()", "line.front()", "(x_0 - 2)"]);
    }
    let left = term(g, depth - 1);
    let right = term(g, depth - 1);
    match below(g, 7) {
        0 | 1 => format!("({left} {} {right})", pick(g, &["+", "-", "*", "<<", ">>"])),
        2 => format!("({left} {})", pick(g, &["/ 2", "% 3", "<< 126"])),
        3 => {
            format!("{}({left}, {right})", pick(g, &["min", "max", "bit_and", "bit_or", "bit_xor"]))
        }
        4 => format!("{}({left})", pick(g, &["abs", "ones", "prev"])),
        5 => format!("bits({left}, 1..3)"),
        _ => format!("(if {} {{ {left} }} else {{ {right} }})", formula(g, depth - 1)),
    }
}

fn formula(g: &mut Gen, depth: usize) -> String {
    match below(g, if depth == 0 { 2 } else { 7 }) {
        0 => pick(g, &["a_0", "b_1", "known(x_0)", "stable(x_1)"]),
        1 | 2 => {
            let sign = pick(g, &["==", "!=", "<", "<=", ">", ">="]);
            format!("{} {sign} {}", term(g, depth), term(g, depth))
        }
        3 => format!("line.contains({})", term(g, depth - 1)),
        4 => format!("!({})", formula(g, depth - 1)),
        _ => {
            let sign = pick(g, &["&", "|", "->"]);
            format!("(({}) {sign} ({}))", formula(g, depth - 1), formula(g, depth - 1))
        }
    }
}

/// A random contract whose norms all have a reparation, so that a run goes on until its memory overflows.
fn contract(g: &mut Gen) -> String {
    format!(
        "var held = 1; queue line[3];
        on {} {{ held = {}; line.pop() }}
        on {} {{ line.push({}); held += 1 }}
        always((must_0({}) |> top) & (must_1(held != line.front() | ({})) |> top))",
        formula(g, 2),
        term(g, 3),
        formula(g, 2),
        term(g, 2),
        formula(g, 3),
        formula(g, 2),
    )
}

#[test]
fn registers_change_no_result() {
    fn property(seed: u64) {
        let g = &mut Gen::from_size_and_seed(10, seed);
        let text = contract(g);
        let contract = compile::<Valued>(&text);
        tally("a contract", contract.is_ok());
        let Ok(contract) = contract else { return };
        let automaton = automaton_of(contract.as_contract());
        assert!(automaton.register_count() > 0, "{text}");
        let mut sides = [0, automaton.register_count()].map(|registers| {
            let mut cells = vec![0; automaton.cell_count()];
            automaton.start_memory(&mut cells);
            let mut registers = vec![0; registers];
            automaton.start_registers(&mut registers);
            (RawMonitor::new(automaton), cells, registers)
        });
        for _ in 0..12 {
            let mut step = Step {
                parties: 2,
                bits: [(); 4].map(|()| below(g, 4) as u8),
                values: [(); 4].map(|()| [0, 1, 2, 7].get(below(g, 5)).copied()),
                unknowns: 0,
            };
            let attempts: Facts =
                automaton.attemptable().iter().filter(|&fact| step.attempted(fact)).collect();
            let [plain, straight] = sides.each_mut().map(|(monitor, cells, registers)| {
                let mut facts = attempts;
                let copies = &mut FlatCopies { cells: &mut [], len: 0, now: Time(0) };
                let verdict = monitor.step_with(&mut facts, &mut step, cells, copies, registers);
                (verdict, monitor.overflow, monitor.scores, facts, cells.clone())
            });
            assert_eq!(straight, plain, "{text} in {step:?}");
        }
        tally("an overflow", sides[0].0.overflow.is_some());
        tally("a whole run", sides[0].0.verdict() == Verdict::Pending);
    }
    let reach = [("a contract", 90), ("an overflow", 10), ("a whole run", 30)];
    check_property(1000, property as fn(u64), &reach);
}
