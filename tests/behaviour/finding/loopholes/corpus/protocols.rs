//! Systems that follow a protocol or keep to deadlines.

use cdl_test::prelude::*;

use super::{Code, Slip, System, Trial, those};

#[derive(Action, Clone, Copy)]
pub enum Retry {
    Submit(u8),
    Ack,
    Send(u8),
    GiveUp,
}

/// Tries three times, two steps apart. It may wait for three.
pub fn retry() -> System<Retry> {
    use Retry::*;
    let right = Trial::right(
        9,
        &[Submit(1), Submit(2)],
        "
        parties world(submit, ack), client(send, give_up);
        var busy = false;
        var word = 0;
        var tries = 0;
        on submit { busy = true; word = submit; tries = 0 }
        on send { tries += 1 }
        on ack | give_up { busy = false }
        clause turns { must_world(submit -> !busy) & must_world(ack -> busy) }
        clause first { must_client(submit -> send == submit) }
        clause same { must_client(send & !submit -> busy & send == word & tries < 3) }
        clause again { <send & !ack> (must_client(send | give_up) within 3 unless ack) }
        clause backs_off { <send> must_client(send -> submit) }
        clause persists { must_client(give_up -> busy & tries == 3) }
        always(turns & first & same & again & backs_off & persists)",
    );
    let wrong = vec![
        right.slip(Slip::Missing, "no backoff").without("backs_off"),
        right.slip(Slip::OffByOne, "gives up at 2").edit("tries == 3", "tries >= 2"),
        right.slip(Slip::Id, "any word again").edit("send == word & tries", "word > 0 & tries"),
        right.slip(Slip::Assumption, "prompt acks").assuming("<submit> must_world(ack) within 3"),
        right.slip(Slip::Bound, "bound 4").cut_to(4),
    ];
    let code = |fault: &'static str| -> Code<Retry> {
        let (mut job, mut first) = (None::<(u8, u8, u8)>, None);
        Box::new(move |input| {
            if input.attempted(Ack) {
                job = None
            }
            if let Some(word) = input.value(Submit) {
                job = Some((word, 1, 0));
                first.get_or_insert(word);
                return vec![Send(word)];
            }
            let Some((word, tries, waited)) = &mut job else { return vec![] };
            *waited += 1;
            if *waited < if fault == "hammers" { 1 } else { 2 } {
                return vec![];
            }
            if *tries == if fault == "gives up early" { 2 } else { 3 } {
                job = None;
                return vec![GiveUp];
            }
            (*tries, *waited) = (*tries + 1, 0);
            vec![Send(if fault == "resends old word" { first.unwrap() } else { *word })]
        })
    };
    System {
        name: "retry",
        parties: ["world", "client"],
        code,
        faults: &["hammers", "gives up early", "resends old word"],
        right,
        wrong,
    }
}

#[derive(Action, Clone, Copy)]
pub enum Heart {
    Start,
    Stop,
    Beat,
}

/// Beats every three seconds. From two to four will do.
pub fn heartbeat() -> System<Heart> {
    use Heart::*;
    let right = Trial::right(
        11,
        &[],
        "
        parties user(start, stop), node(beat);
        var running = false;
        on start | stop { running = start }
        clause turns { must_user(start -> !running & !stop) & must_user(stop -> running) }
        clause first { <start> (must_node(beat) within 4s unless stop) }
        clause next { <beat & running & !stop> (must_node(beat) within 4s unless stop) }
        clause calm { <beat> must_node(!beat) during 2s }
        clause quiet { must_node(beat -> running) }
        always(turns & first & next & calm & quiet)",
    );
    let wrong = vec![
        right.slip(Slip::Missing, "no first beat").without("first"),
        right.slip(Slip::Unsolicited, "may beat when stopped").without("quiet"),
        right.slip(Slip::Deadline, "40s").edit("within 4s", "within 40s"),
        right.slip(Slip::Deadline, "6s").edit("within 4s", "within 6s"),
        right.slip(Slip::Assumption, "never stops").assuming("must_user(!stop)"),
    ];
    let code = |fault: &'static str| -> Code<Heart> {
        let (mut left, mut was_stopped) = (None::<u8>, false);
        Box::new(move |input| {
            if input.attempted(Stop) {
                was_stopped = true;
                if fault != "timer not cancelled" {
                    left = None
                }
            }
            if input.attempted(Start) {
                left = (fault != "cannot restart" || !was_stopped).then_some(3);
                return vec![];
            }
            let Some(wait) = &mut left else { return vec![] };
            *wait -= 1;
            if *wait > 0 {
                return vec![];
            }
            *wait = if fault == "drifts" { 5 } else { 3 };
            vec![Beat]
        })
    };
    System {
        name: "heartbeat",
        parties: ["user", "node"],
        code,
        faults: &["timer not cancelled", "cannot restart", "drifts"],
        right,
        wrong,
    }
}

#[derive(Action, Clone, Copy)]
pub enum Regs {
    Write { at: u8, word: u8 },
    Read(u8),
    Reset,
    Data(u8),
}

pub fn registers() -> System<Regs> {
    use Regs::*;
    let write = |at, word| Write { at, word };
    let right = Trial::right(
        4,
        &[write(0, 1), write(0, 200), write(1, 7), Read(0), Read(1)],
        "
        parties host(write, read, reset), regs(data);
        var r0 = 0;
        var r1 = 0;
        on write.at == 0 { r0 = write.word }
        on write.at == 1 { r1 = write.word }
        on reset { r0 = 0; r1 = 0 }
        clause reads { must_regs(read == 0 -> data == r0) & must_regs(read == 1 -> data == r1) }
        clause quiet { must_regs(data -> read) }
        always(reads & quiet)",
    )
    .one_at_a_time();
    let only_writes = "
        parties host(write, read, reset), regs(data);
        clause reads { <write as w> must_regs(read == w.at -> data == w.word) until (write.at == w.at | reset) }
        clause quiet { must_regs(data -> read) & must_regs(read -> data) }
        always(reads & quiet)";
    let wrong = vec![
        right.slip(Slip::Operator, "<= for ==").edit("data == r", "data <= r"),
        right.slip(Slip::Missing, "no reset value").edit(&right.text, only_writes),
        right.slip(Slip::Unsolicited, "may drive the bus").without("quiet"),
        right
            .slip(Slip::Glue, "reset not listed")
            .edit(", reset)", ")")
            .edit("on reset { r0 = 0; r1 = 0 }", ""),
        right.slip(Slip::Values, "small words").trying(&[
            write(0, 1),
            write(0, 2),
            write(1, 7),
            Read(0),
            Read(1),
        ]),
    ];
    let code = |fault: &'static str| -> Code<Regs> {
        let mut words = [0; 2];
        Box::new(move |input| {
            if input.attempted(Reset) {
                words = [0, if fault == "reset misses one" { words[1] } else { 0 }]
            }
            if let Some((at, word)) = input.find(|action| match action {
                Write { at, word } => Some((at, word)),
                _ => None,
            }) {
                words[at as usize] = if fault == "seven bits" { word & 0x7f } else { word };
                return those([(fault == "echoes writes", Data(word))]);
            }
            input.value(Read).map(|at| Data(words[at as usize])).into_iter().collect()
        })
    };
    System {
        name: "registers",
        parties: ["host", "regs"],
        code,
        faults: &["reset misses one", "seven bits", "echoes writes"],
        right,
        wrong,
    }
}

#[derive(Action, Clone, Copy)]
pub enum Pipe {
    Offer(u8),
    Ready,
    Accept,
    Valid(u8),
}

/// A valid/ready register of one place. The contract allows two places and a bubble.
pub fn stage() -> System<Pipe> {
    use Pipe::*;
    let right = Trial::right(
        5,
        &[Offer(1), Offer(2)],
        "
        parties world(offer, ready), stage(accept, valid);
        queue held[3];
        on offer & accept { held.push(offer) }
        on valid & ready { held.pop() }
        clause offered { <offer & !accept> must_world(stable(offer)) }
        clause holds { <valid & !ready> must_stage(stable(valid)) }
        clause order { must_stage(valid -> valid == held.front()) }
        clause prompt { must_stage(held.len() > 0 -> valid) within 2 }
        clause takes { must_stage(held.len() == 0 -> accept) within 2 }
        clause room { must_stage(accept -> held.len() < 2) }
        always(offered & holds & order & prompt & takes & room)",
    );
    let wrong = vec![
        right.slip(Slip::Missing, "need not hold").without("holds"),
        right
            .slip(Slip::Operator, "valid only if ready")
            .edit("held.len() > 0 -> valid", "held.len() > 0 & ready -> valid"),
        right.slip(Slip::Missing, "need not accept").without("takes"),
        right.slip(Slip::Assumption, "always ready").assuming("must_world(ready)"),
    ];
    let code = |fault: &'static str| -> Code<Pipe> {
        let (mut slot, mut was_shown, mut has_stalled) = (None, false, false);
        Box::new(move |input| {
            let ready = input.attempted(Ready);
            let shown = slot.filter(|_| match fault {
                "waits for ready" => ready || was_shown,
                "pulses valid" => !was_shown,
                _ => true,
            });
            has_stalled |= slot.is_some() && !ready;
            was_shown = shown.is_some() && !ready;
            if shown.is_some() && ready {
                slot = None
            }
            let accept = slot.is_none() && !(fault == "hangs after a stall" && has_stalled);
            if accept {
                slot = input.value(Offer)
            }
            shown.map(Valid).into_iter().chain(accept.then_some(Accept)).collect()
        })
    };
    System {
        name: "stage",
        parties: ["world", "stage"],
        code,
        faults: &["waits for ready", "pulses valid", "hangs after a stall"],
        right,
        wrong,
    }
}

#[derive(Action, Clone, Copy)]
pub enum Breaker {
    Call(bool),
    Forward,
    Reject,
}

/// Opens after two failures in a row, for three steps. From two to four will do.
pub fn breaker() -> System<Breaker> {
    use Breaker::*;
    let right = Trial::right(7, &[], "
        parties caller(call), breaker(forward, reject);
        var fails = 0;
        var since = 9;
        on since < 9 { since += 1 }
        on forward & call == 1 { fails = 0 }
        on forward & call == 0 { fails = min(fails + 1, 2); since = 0 }
        clause answers { must_breaker(call -> forward & !reject | reject & !forward) & must_breaker(forward | reject -> call) }
        clause shields { must_breaker(fails == 2 & since < 2 -> !forward) }
        clause serves { must_breaker(call & (fails < 2 | since >= 4) -> forward) }
        always(answers & shields & serves)");
    let wrong = vec![
        right.slip(Slip::Missing, "need not close").edit("(fails < 2 | since >= 4)", "fails < 2"),
        right
            .slip(Slip::Operator, "& for |")
            .edit("fails < 2 | since >= 4", "fails < 2 & since >= 4"),
        right.slip(Slip::OffByOne, "> 2").edit("fails == 2 &", "fails > 2 &"),
        right.slip(Slip::HalfIff, "need not open").without("shields"),
    ];
    let code = |fault: &'static str| -> Code<Breaker> {
        let (mut now, mut fails, mut open_until) = (0, 0, 0);
        Box::new(move |input| {
            now += 1;
            let Some(works) = input.value(Call) else { return vec![] };
            if now <= open_until {
                return vec![Reject];
            }
            if !works {
                fails += 1
            } else if fault != "never forgives" {
                fails = 0
            }
            if !works && fails >= if fault == "trips late" { 3 } else { 2 } {
                open_until = now + if fault == "never closes" { 1000 } else { 3 };
            }
            vec![Forward]
        })
    };
    System {
        name: "breaker",
        parties: ["caller", "breaker"],
        code,
        faults: &["never forgives", "trips late", "never closes"],
        right,
        wrong,
    }
}

#[derive(Action, Clone, Copy)]
pub enum Bus {
    Cpu,
    Dma,
    GrantCpu,
    GrantDma,
}

/// Round robin. Any order will do that serves each within three steps.
pub fn arbiter() -> System<Bus> {
    use Bus::*;
    let right = Trial::right(6, &[], "
        parties users(cpu, dma), arbiter(grant_cpu, grant_dma);
        clause waits { <cpu & !grant_cpu> must_users(cpu) & <dma & !grant_dma> must_users(dma) }
        clause exclusive { must_arbiter(!(grant_cpu & grant_dma)) }
        clause asked { must_arbiter(grant_cpu -> cpu) & must_arbiter(grant_dma -> dma) }
        clause fair { must_arbiter(cpu -> grant_cpu) within 3 & must_arbiter(dma -> grant_dma) within 3 }
        always(waits & exclusive & asked & fair)");
    let wrong = vec![
        right
            .slip(Slip::Id, "cpu pasted twice")
            .edit("(dma -> grant_dma) within", "(cpu -> grant_cpu) within"),
        right
            .slip(Slip::Operator, "!a & !b misread")
            .edit("!(grant_cpu & grant_dma)", "!(grant_cpu & grant_dma) | cpu & dma"),
        right.slip(Slip::Unsolicited, "no asked").without("asked"),
        right.slip(Slip::Assumption, "one at a time").one_at_a_time(),
    ];
    let code = |fault: &'static str| -> Code<Bus> {
        let mut cpu_is_next = true;
        Box::new(move |input| {
            let (cpu, dma) = (input.attempted(Cpu), input.attempted(Dma));
            let to_cpu = cpu && (!dma || cpu_is_next || fault == "fixed priority")
                || fault == "parks" && !dma;
            let to_dma = dma && (!to_cpu || fault == "grants both");
            if to_cpu || to_dma {
                cpu_is_next = to_dma
            }
            those([(to_cpu, GrantCpu), (to_dma, GrantDma)])
        })
    };
    System {
        name: "arbiter",
        parties: ["users", "arbiter"],
        code,
        faults: &["fixed priority", "parks", "grants both"],
        right,
        wrong,
    }
}

#[derive(Action, Clone, Copy)]
pub enum Link {
    Packet { seq: u8, word: u8 },
    Deliver(u8),
    Ack(u8),
    Error,
}

/// The receiver of stop-and-wait.
pub fn receiver() -> System<Link> {
    use Link::*;
    let packet = |seq, word| Packet { seq, word };
    let right = Trial::right(
        5,
        &[packet(0, 5), packet(0, 6), packet(1, 5), packet(1, 6)],
        "
        parties sender(packet), receiver(deliver, ack, error);
        var next = 0;
        on deliver { next = 1 - next }
        clause delivered { must_receiver(packet.seq == next -> deliver == packet.word) }
        clause no_repeats { must_receiver(deliver -> packet.seq == next) }
        clause acked { must_receiver(ack == packet.seq) }
        clause calm { must_receiver(!error) }
        always(delivered & no_repeats & acked & calm)",
    );
    let wrong = vec![
        right
            .slip(Slip::HalfIff, "may repeat")
            .without("no_repeats")
            .edit("on deliver {", "on packet.seq == next {"),
        right
            .slip(Slip::Missing, "acks only news")
            .edit("(ack == packet.seq)", "(deliver -> ack == packet.seq)"),
        right
            .slip(Slip::Assumption, "no duplicates")
            .assuming("must_sender(packet -> packet.seq == next)"),
        right.slip(Slip::Glue, "drops errors").forgetting(|action| matches!(action, Error)),
    ];
    let code = |fault: &'static str| -> Code<Link> {
        let mut next = 0;
        Box::new(move |input| {
            let Some((seq, word)) = input.find(|action| match action {
                Packet { seq, word } => Some((seq, word)),
                _ => None,
            }) else {
                return vec![];
            };
            let is_new = seq == next;
            if is_new {
                next = 1 - next
            }
            those([
                (is_new || fault == "delivers repeats", Deliver(word)),
                (is_new || fault != "ignores repeats", Ack(seq)),
                (!is_new && fault == "errs on repeats", Error),
            ])
        })
    };
    System {
        name: "receiver",
        parties: ["sender", "receiver"],
        code,
        faults: &["delivers repeats", "ignores repeats", "errs on repeats"],
        right,
        wrong,
    }
}
