//! Values and memory in searches, simulations, reports and stored forms.

use cdl_test::prelude::*;
use insta::assert_snapshot;

use crate::support::{
    Act, Agent, Mode, Port, agent, assert_ends, assert_says, contract, idle, in_child, is_child,
    only_if, panic_message,
};

const ECHO: Contract<Port> = cdl! {
    parties client(ask), server(reply);
    queue open[2];
    on ask { open.push(ask) }
    on reply { open.pop() }
    always(must_server(reply -> reply == open.front()))
};

/// Keeps only 40 bits of each word.
fn narrow() -> Agent<Port> {
    agent(
        |state| only_if(Port::Reply(state / 2), state % 2 == 1),
        |_, input| input.value(Port::Ask).map_or(0, |word| 2 * (word % (1 << 40)) + 1),
    )
}

#[test]
fn display_shows_memory_and_comparisons_as_written() {
    assert_snapshot!(
        "automaton_values",
        contract::<Port>(
            "parties client(ask, pick), server(reply, ready);
        var open = 0; queue ids[2];
        on ask & ready { open += 1; ids.push(ask) }
        on reply { open -= 1; ids.remove(reply) }
        always(<ask & !ready> must_client(stable(ask))
            & must_server(reply -> ids.contains(reply) & open > 0) unless pick == Mode::Fast)"
        )
    );
}

#[test]
fn tables_do_not_grow_with_a_queue() {
    let states = |size: usize| {
        let text = format!(
            "queue q[{size}]; on ask_0 {{ q.push(ask_0) }} always(must_1(reply_1 == q.front()))"
        );
        contract::<Port>(&text).to_string().lines().count()
    };
    assert_eq!(states(2), states(60_000));
}

#[test]
fn a_simulation_finds_a_wide_value_and_lowers_it() {
    let report = Simulator::new(ECHO).with("server", narrow).run();
    // The snapshot includes the line number of the norm in `ECHO`.
    assert_snapshot!(report.counterexample().unwrap());
    assert_says(report.to_html(), &["1099511627776"]);
}

#[test]
fn stored_replay_strings_with_values_are_read() {
    let played =
        |text| Simulator::new(ECHO).runs(1).steps(1).replay(text).with("server", narrow).run();
    let stored = "v2/:/0.ask=1099511627776::/::";
    assert_eq!(Simulator::new(ECHO).with("server", narrow).run().replay(), Some(stored));
    assert_ends(&played(stored), Outcome::Failed, &["reply was 0"]);
    assert_ends(&played("v2/:/0.ask=-1::"), Outcome::Incomplete, &["-1"]);
}

#[test]
fn the_environment_adds_a_replay_and_replaces_none() {
    if is_child() {
        let own = Simulator::new(ECHO).runs(1).steps(1).replay("v2/:/0.ask=1099511627776::/::");
        assert_eq!(own.with("server", narrow).run().outcome(), Outcome::Failed);
        let other = contract::<Port>("parties p(ready), q(level); always(must_q(!level))");
        assert_keeps!(Simulator::new(other).runs(1), q = idle);
        return;
    }
    let (passed, output) = in_child("CDL_REPLAY", "v2/:/0.ask=1::");
    assert!(passed, "{output}");
}

#[test]
fn the_generated_partner_keeps_duties_about_wide_values() {
    let ids = contract(
        "parties server(ask, ready), client(reply, level);
        queue open[8];
        on ask { open.push(ask) }
        on reply & ready { open.remove(reply) }
        always(must_client(reply -> open.contains(reply)) & <reply & !ready> must_client(stable(reply))
            & must_client(open.len() > 3 -> reply) & must_client(level -> level < -100)
            & must_server(ready -> ask != 0))",
    );
    // Asks in every fourth step.
    let server = || {
        let output = |step: u64| {
            let ask = Port::Ask(step.wrapping_mul(0x9e37_79b9_7f4a_7c15));
            only_if(ask, step % 4 == 3).with(Port::Ready, step % 2 == 1)
        };
        agent(output, |step, _| step + 1)
    };
    let report = Simulator::new(ids).runs(1).with("server", server).run();
    assert_ends(&report, Outcome::Passed, &["200 steps in all"]);
    assert!(!report.to_string().contains("ended early"), "{report}");
}

#[test]
fn a_counter_with_no_bound_is_named() {
    let counting = contract::<Port>(
        "parties p(ready), q(level); var seen = 0; on ready { seen += 1 } always(must_q(seen >= 0))",
    );
    let report = Checker::new(counting).max_states(500).with("q", idle()).check();
    assert_ends(&report, Outcome::Incomplete, &["`seen`", "< MAX"]);
}

#[test]
fn overflow_blames_nobody_and_says_where() {
    let report = Checker::new(ECHO).values(Port::Ask, [0, 1]).with("server", idle()).check();
    assert_ends(
        &report,
        Outcome::Failed,
        &["the queue `open` holds more items than its capacity of 2"],
    );
    let squaring = contract::<Port>("var n = 2; on true { n = n * n } always(must_0(n > 0))");
    assert_ends(&check(squaring, idle(), idle()), Outcome::Failed, &["does not fit an `i128`"]);
}

#[test]
fn logs_keep_values() {
    let text =
        "parties p(ask, level, pick), q(); must_p(ask == 0 | level > 0 | pick == Mode::Slow)";
    let (contract, wrong) = (
        contract(text),
        agent(
            |_| [Port::Ask(u64::MAX), Port::Level(-128), Port::Pick(Mode::Fast)].into(),
            |_, _| 0,
        ),
    );
    let report = Checker::new(contract).with("p", wrong).check();
    let (run, mut csv, mut json) = (report.counterexample().unwrap(), Vec::new(), Vec::new());
    run.write_csv(&mut csv).unwrap();
    run.write_json_lines(&mut json).unwrap();
    for log in [&csv, &json] {
        assert_eq!(Run::read(contract, &log[..]).unwrap().steps(), run.steps());
    }
    assert_snapshot!("stored_logs_with_values", String::from_utf8([csv, json].concat()).unwrap());
    assert_says(
        audit_reader(contract, &b"ask,level,pick\n1,128,slow\n"[..]).unwrap_err(),
        &["128", "i8"],
    );
}

#[test]
fn a_waveform_gives_a_value_while_its_strobe_is_high() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let dump = "$scope module top $end $var wire 1 c clk $end $var wire 1 v valid $end $var wire 8 d data $end
        $upscope $end $enddefinitions $end\n#0 0c 0v b11111111 d\n#1 1c\n#2 0c 1v b101 d\n#3 1c\n#4 0c b11111110 d\n#5 1c\n";
    std::fs::write(&file, dump).unwrap();
    let audit = Waveform::new(&file, "top.clk")
        .value(Party::P0, Port::Level, "top.data", Some("top.valid"))
        .audit(contract("always(must_0(level_0 -> level_0 > 0))"))
        .unwrap();
    assert_eq!(audit.decided_at(), Some(2));
    assert_says(audit, &["level_0 was -2"]);
}

#[test]
fn a_monitor_has_the_size_that_the_manual_gives() {
    let size = format!(
        "takes {},{:03} bytes and an `ActionSet` {}.",
        size_of::<Monitor<Port>>() / 1000,
        size_of::<Monitor<Port>>() % 1000,
        size_of::<ActionSet<Port>>()
    );
    assert!(
        size_of::<usize>() != 8 || include_str!("../../docs/monitoring.md").contains(&size),
        "{size}"
    );
    let long = contract::<Port>("always(must_0(!prev(ready_0, 200)))");
    assert_says(panic_message(|| long.monitor()), &["monitor_with::<200>()"]);
    assert_eq!(
        long.monitor_with::<200>().step(ActionSet::new(), ActionSet::new()),
        Verdict::Pending
    );
}

#[test]
fn analyses_name_the_form_that_they_do_not_cover() {
    for (text, form) in [
        ("must_0(level_0 > 0)", "level_0 > 0"),
        ("parties p, q, r; must_r(ready_r)", "more than two parties"),
        ("eventually must_0(ready_0)", "eventually"),
    ] {
        let contract = contract::<Port>(text);
        assert_says(analyze(contract).unwrap_err(), &[form]);
        assert_says(compare(contract, contract).unwrap_err(), &[form]);
        assert_says(stand_in(contract, Party::P0).unwrap_err(), &[form]);
        assert_says(
            Checker::new(contract).worst_score_alone(Party::P0, idle()).unwrap_err(),
            &[form],
        );
    }
}

/// The length of the shortest run that fails an idle party 0.
fn shortest_failure(text: &str) -> Option<usize> {
    let report = Checker::new(contract::<Act>(text)).with("0", idle()).check();
    report.counterexample().map(|run| run.steps().len())
}

#[test]
fn states_that_differ_only_in_a_queues_items_are_judged_apart() {
    // Whichever of the two items is met first, only 2 leads to a violation.
    for [first, second] in [[1, 2], [2, 1]] {
        let filled = format!(
            "queue q[1]; on a_1 & q.len() == 0 {{ q.push({first}) }}
            on !a_1 & q.len() == 0 {{ q.push({second}) }}"
        );
        for rest in [
            "always(must_0(q.front() == 2 -> a_0))",
            "always(must_0(q.contains(2) -> a_0))",
            "on q.len() == 1 { q.remove(1); q.push(1) } always(must_0(q.len() > 5 -> a_0))",
        ] {
            assert_eq!(shortest_failure(&format!("{filled} {rest}")), Some(2), "{first}: {rest}");
        }
    }
}

#[test]
fn a_step_that_leaves_the_memory_alone_still_moves_the_tables() {
    let text = "var n = 0; on c_1 { n = 1 } always(<a_1> must_0(b_0 | n == 1))";
    assert_eq!(shortest_failure(text), Some(2));
}

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Wire {
    Push(u32),
    Room,
    Pop(u32),
    Take,
    Reset,
}

const FIFO: Contract<Wire> = cdl! {
    parties bench(push, take, reset), fifo(room, pop);
    let DEPTH = 3;
    queue words[DEPTH + 1];
    on push & room { words.push(push) }
    on pop & take { words.pop() }
    on reset { words.clear() }
    clause held(p, offer, ready) { <offer & !ready> must_p(stable(offer)) }
    /// Words leave in the order in which they came.
    clause in_order { must_fifo(pop -> pop == words.front()) }
    clause offered { must_fifo(words.len() > 0 -> pop) }
    clause bounded { must_fifo(words.len() == DEPTH -> !room) }
    always((held(bench, push, room) & held(fifo, pop, take) & in_order & offered & bounded) unless reset)
};
const DEPTH: usize = FIFO.constant("DEPTH") as usize;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Fifo {
    jumps_the_queue: bool,
    loses_top_bit: bool,
    words: std::collections::VecDeque<u32>,
}

impl Moore for Fifo {
    type Action = Wire;
    fn output(&self) -> ActionSet<Wire> {
        let offer: ActionSet<Wire> =
            self.words.front().copied().map(Wire::Pop).into_iter().collect();
        offer.with(Wire::Room, self.words.len() < DEPTH)
    }
    fn step(&mut self, input: &mut Input<Wire>) {
        let had_room = self.words.len() < DEPTH;
        if input.attempted(Wire::Take) {
            self.words.pop_front();
        }
        if let Some(word) = input.value(Wire::Push).filter(|_| had_room) {
            let place =
                if self.jumps_the_queue { self.words.len().min(1) } else { self.words.len() };
            self.words.insert(place, if self.loses_top_bit { word << 1 >> 1 } else { word });
        }
        if input.attempted(Wire::Reset) {
            self.words.clear();
        }
    }
}

fn two_words() -> Checker<'static, Wire> {
    Checker::new(FIFO).values(Wire::Push, [7, 9])
}

#[test]
fn a_fifo_keeps_order() {
    let report = assert_keeps!(two_words(), fifo = Fifo::default());
    assert!(report.to_string().contains("7, 9"), "a pass says which values were tried");
    assert_keeps!(Simulator::new(FIFO), fifo = Fifo::default);
    let one_word = Checker::new(FIFO).values(Wire::Push, [7]).with("fifo", Fifo::default()).check();
    assert_eq!(one_word.doubts().len(), 1);
}

#[test]
fn a_word_out_of_order_blames_the_fifo() {
    let report =
        two_words().with("fifo", Fifo { jumps_the_queue: true, ..Fifo::default() }).check();
    let run = report.blaming(FIFO.party("fifo").unwrap()).unwrap();
    assert_eq!(run.steps().len(), 5);
    assert_ne!(
        run.steps()[4].attempts(Party::P1).value(Wire::Pop),
        run.steps()[1].attempts(Party::P0).value(Wire::Push)
    );
    assert!(run.to_string().contains("in_order") && run.to_string().contains("words.front()"));
}

#[test]
fn wide_values_are_simulated_and_never_quietly_narrowed() {
    let lossy = || Fifo { loses_top_bit: true, ..Fifo::default() };
    let search = Checker::new(FIFO).with("fifo", lossy()).check();
    assert!(search.outcome() == Outcome::Incomplete && search.to_string().contains("values"));
    let run = Simulator::new(FIFO).with("fifo", lossy).run();
    assert_eq!(run.counterexample().unwrap().steps().len(), 2);
}

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Plug {
    Offer(u8),
    Draw(i16),
    Select(Mode),
    Ask,
    Answer,
}

#[test]
fn a_monitor_compares_and_counts() {
    const CHARGING: Contract<Plug> = cdl! {
        parties car(draw, ask), charger(offer, select, answer);
        var open = 0;
        on ask { open += 1 }
        on answer { open -= 1 }
        let limit = if select == Mode::Fast { 3 * prev(offer) } else { prev(offer) };
        clause within_offer { must_car(draw -> draw <= limit) }
        clause each_is_answered { must_charger(open > 0 -> answer) within 2 }
        clause no_stray_answer { must_charger(answer -> open > 0) }
        always(within_offer & each_is_answered & no_stray_answer)
    };
    let play = |steps: &[(&[Plug], &[Plug])]| {
        let mut monitor = CHARGING.monitor();
        for (car, charger) in steps {
            monitor.step(car.iter().copied().collect(), charger.iter().copied().collect());
        }
        (monitor.verdict(), monitor.owing())
    };
    let blames = |party: Party| Verdict::Violated(party.into());
    use Plug::*;
    assert_eq!(
        play(&[(&[], &[Offer(200)]), (&[Draw(600)], &[Select(Mode::Fast)])]).0,
        Verdict::Pending
    );
    assert_eq!(
        play(&[(&[], &[Offer(200)]), (&[Draw(600)], &[Select(Mode::Slow)])]).0,
        blames(Party::P0)
    );
    assert_eq!(play(&[(&[Draw(-1)], &[Offer(200)])]).0, blames(Party::P0));
    assert_eq!(play(&[(&[Ask], &[Answer])]).0, blames(Party::P1));

    let one_of_two: [(&[Plug], &[Plug]); 5] =
        [(&[Ask], &[]), (&[Ask], &[]), (&[], &[Answer]), (&[], &[]), (&[], &[])];
    assert_eq!(play(&one_of_two[..4]), (Verdict::Pending, Party::P1.into()));
    assert_eq!(play(&one_of_two).0, blames(Party::P1));
}

#[test]
fn mistakes_about_values_are_refused() {
    for text in [
        "must_0(offer_0 == 256)",
        "must_0(ask_0 == 1)",
        "must_0(select_0 == Mode::Turbo)",
        "O_0(offer)",
        "<offer_0 + draw_0 == 3> top",
        "var n = 0; on ask_0 { n += 1 } top",
        "must_0(offer_0 / 0 == 1)",
    ] {
        assert!(compile::<Plug>(text).is_err(), "{text}");
    }
}
