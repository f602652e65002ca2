//! Data, order, counting and limits.
use std::collections::VecDeque;

use cdl_test::prelude::*;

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
    words: VecDeque<u32>,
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

#[derive(Payload, Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Slow,
    Fast,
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
