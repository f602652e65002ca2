//! Systems that answer calls: a server, a queue, a cache, a lock and a rate limiter.

use std::collections::VecDeque;

use cdl_test::prelude::*;

use super::{Code, Slip, System, Trial};

#[derive(Action, Clone, Copy)]
pub enum Rpc {
    Ask { id: u8, word: u8 },
    Reply { id: u8, word: u8 },
}

/// Answers in two steps, and may take three.
pub fn rpc() -> System<Rpc> {
    use Rpc::*;
    let right = Trial::right(7, &[Ask { id: 1, word: 5 }, Ask { id: 1, word: 9 }, Ask { id: 2, word: 5 }], "
        parties client(ask), server(reply);
        queue open[2];
        on ask { open.push(ask.id) }
        on reply { open.remove(reply.id) }
        clause fresh { must_client(ask -> open.len() < 2 & !open.contains(ask.id)) }
        clause asked { must_server(reply -> open.contains(reply.id)) }
        clause answered { <ask as a> must_server(reply.id == a.id & reply.word == a.word + 1) within 3 }
        always(fresh & asked & answered)");
    let wrong = vec![
        right.slip(Slip::Unsolicited, "no asked").without("asked"),
        right.slip(Slip::Missing, "word not checked").edit(" & reply.word == a.word + 1", ""),
        right.slip(Slip::Id, "any id answers").edit("reply.id == a.id & ", ""),
        right.slip(Slip::Deadline, "within 5").edit("within 3", "within 5"),
        right.slip(Slip::Assumption, "one open").edit("open.len() < 2", "open.len() < 1"),
    ];
    let code = |fault: &'static str| -> Code<Rpc> {
        let (mut jobs, mut now, mut last, mut newest) =
            (VecDeque::<(u32, u8, u8)>::new(), 0, None, 0);
        Box::new(move |input| {
            now += 1;
            let due = jobs.iter().position(|job| job.0 <= now).and_then(|at| jobs.remove(at));
            let reply = due.map(|(_, id, word)| Reply {
                id,
                word: if fault == "shared buffer" { newest } else { word } + 1,
            });
            if let Some((id, word)) = input.find(|action| match action {
                Ask { id, word } => Some((id, word)),
                _ => None,
            }) {
                let is_slow = fault == "slow when busy" && !jobs.is_empty();
                jobs.push_back((now + if is_slow { 4 } else { 2 }, id, word));
                newest = word;
            }
            let again = std::mem::replace(&mut last, reply)
                .filter(|_| fault == "replies twice" && jobs.is_empty());
            reply.or(again).into_iter().collect()
        })
    };
    System {
        name: "rpc",
        parties: ["client", "server"],
        code,
        faults: &["replies twice", "shared buffer", "slow when busy"],
        right,
        wrong,
    }
}

#[derive(Action, Clone, Copy)]
pub enum Fifo {
    Push(u8),
    Pop,
    Item(u8),
    Full,
}

pub fn fifo() -> System<Fifo> {
    use Fifo::*;
    let right = Trial::right(
        6,
        &[Push(1), Push(2)],
        "
        parties user(push, pop), fifo(item, full);
        queue held[3];
        on push & !full { held.push(push) }
        on item { held.pop() }
        clause order { must_fifo(item -> pop & item == held.front()) }
        clause served { must_fifo(pop & held.len() > 0 -> item) }
        clause refuses { must_fifo(push & held.len() == 2 -> full) }
        clause takes { must_fifo(full -> push & held.len() == 2) }
        always(order & served & refuses & takes)",
    )
    .one_at_a_time();
    let wrong = vec![
        right.slip(Slip::HalfIff, "may always be full").without("takes"),
        right.slip(Slip::Missing, "need not serve").without("served"),
        right.slip(Slip::OffByOne, "serves above one").edit("held.len() > 0", "held.len() > 1"),
        right.slip(Slip::Values, "one value").trying(&[Push(1)]),
        right.slip(Slip::Bound, "bound 3").cut_to(3),
    ];
    let code = |fault: &'static str| -> Code<Fifo> {
        let (mut held, mut has_filled) = (VecDeque::new(), false);
        Box::new(move |input| {
            if let Some(word) = input.value(Push) {
                let room = if fault == "leaks a slot" && has_filled { 1 } else { 2 };
                if held.len() >= room {
                    return vec![Full];
                }
                held.push_back(word);
                has_filled |= held.len() == 2;
            } else if input.attempted(Pop) && !(fault == "keeps the last" && held.len() == 1) {
                return if fault == "lifo" { held.pop_back() } else { held.pop_front() }
                    .map(Item)
                    .into_iter()
                    .collect();
            }
            vec![]
        })
    };
    System {
        name: "fifo",
        parties: ["user", "fifo"],
        code,
        faults: &["lifo", "leaks a slot", "keeps the last"],
        right,
        wrong,
    }
}

#[derive(Action, Clone, Copy)]
pub enum Cache {
    Put { key: u8, word: u8 },
    Get(u8),
    Hit(u8),
    Miss,
}

/// Holds two keys. The contract leaves the policy free: only the newest must be kept.
pub fn cache() -> System<Cache> {
    use Cache::*;
    let put = |key, word| Put { key, word };
    let right = Trial::right(4, &[put(0, 5), put(0, 6), put(1, 6), put(2, 5), Get(0), Get(1), Get(2)], "
        parties user(put, get), cache(hit, miss);
        clause answers { must_cache(get -> hit & !miss | miss & !hit) & must_cache(hit | miss -> get) }
        clause fresh { <put as p> must_cache(get == p.key & hit -> hit == p.word) until put.key == p.key }
        clause kept { <put as p> must_cache(get == p.key -> hit) until put }
        clause stored { var keys = 0; on put { keys = bit_or(keys, 1 << put.key) } must_cache(hit -> bit(keys, get)) }
        always(answers & fresh & kept & stored)").one_at_a_time();
    let wrong = vec![
        right.slip(Slip::HalfIff, "may always miss").without("kept"),
        right.slip(Slip::Unsolicited, "may invent").without("stored"),
        right.slip(Slip::Id, "fresh until any put").edit("until put.key == p.key", "until put"),
        right.slip(Slip::Values, "two keys").trying(&[
            put(0, 5),
            put(0, 6),
            put(1, 6),
            Get(0),
            Get(1),
        ]),
        right.slip(Slip::Bound, "bound 3").cut_to(3),
    ];
    let code = |fault: &'static str| -> Code<Cache> {
        let mut lines = Vec::<(u8, u8)>::new();
        Box::new(move |input| {
            if let Some((key, word)) = input.find(|action| match action {
                Put { key, word } => Some((key, word)),
                _ => None,
            }) {
                lines.retain(|line| line.0 != key);
                if fault == "overwrites neighbour" {
                    lines.iter_mut().for_each(|line| line.1 = word)
                }
                if fault == "evicts the newest" {
                    lines.push((key, word))
                } else {
                    lines.insert(0, (key, word))
                }
                lines.truncate(2);
            }
            let Some(key) = input.value(Get) else { return vec![] };
            let unused = (fault == "zeroed tags" && key == 0 && lines.is_empty()).then_some(Hit(0));
            vec![
                lines
                    .iter()
                    .find(|line| line.0 == key)
                    .map(|line| Hit(line.1))
                    .or(unused)
                    .unwrap_or(Miss),
            ]
        })
    };
    System {
        name: "cache",
        parties: ["user", "cache"],
        code,
        faults: &["overwrites neighbour", "evicts the newest", "zeroed tags"],
        right,
        wrong,
    }
}

#[derive(Action, Clone, Copy)]
pub enum Lease {
    Acquire(u8),
    Release(u8),
    Granted,
    Denied,
}

pub fn lease() -> System<Lease> {
    use Lease::*;
    let right = Trial::right(5, &[Acquire(1), Acquire(2), Release(1), Release(2)], "
        parties user(acquire, release), lock(granted, denied);
        var holder = 0;
        var left = 0;
        on left > 0 { left -= 1 }
        on release == holder { left = 0 }
        on granted { holder = acquire; left = 3 }
        clause answers { must_lock(acquire -> granted | denied) & must_lock(denied -> acquire & !granted) }
        clause exclusive { must_lock(granted -> acquire & (left == 0 | acquire == holder)) }
        clause available { must_lock(acquire & (left == 0 | acquire == holder) -> granted) }
        always(answers & exclusive & available)").one_at_a_time();
    let wrong = vec![
        right.slip(Slip::HalfIff, "may always deny").without("available"),
        right
            .slip(Slip::OffByOne, "may end early")
            .edit("granted -> acquire & (left == 0", "granted -> acquire & (left <= 1"),
        right
            .slip(Slip::Assumption, "only holder releases")
            .assuming("must_user(release -> release == holder)"),
        right.slip(Slip::Values, "one client").trying(&[Acquire(1), Release(1)]),
        right.slip(Slip::Bound, "bound 3").cut_to(3),
    ];
    let code = |fault: &'static str| -> Code<Lease> {
        let (mut now, mut held) = (0, None::<(u8, u32)>);
        Box::new(move |input| {
            now += 1;
            let life = match fault {
                "expires early" => 2,
                "never expires" => 1000,
                _ => 3,
            };
            held = held.filter(|lease| now <= lease.1 + life);
            if let Some(who) = input.value(Release) {
                held = held.filter(|lease| lease.0 != who && fault != "anyone releases");
            }
            let Some(who) = input.value(Acquire) else { return vec![] };
            if held.is_some_and(|lease| lease.0 != who) {
                return vec![Denied];
            }
            held = Some((who, now));
            vec![Granted]
        })
    };
    System {
        name: "lease",
        parties: ["user", "lock"],
        code,
        faults: &["expires early", "never expires", "anyone releases"],
        right,
        wrong,
    }
}

#[derive(Action, Clone, Copy)]
pub enum Limit {
    Request,
    Allow,
    Deny,
}

/// At most two in any four steps.
pub fn limiter() -> System<Limit> {
    use Limit::*;
    let right = Trial::right(9, &[], "
        parties user(request), limiter(allow, deny);
        var recent = 0;
        on allow { recent += 1 }
        on prev(allow, 3) { recent -= 1 }
        clause answers { must_limiter(request -> allow | deny) & must_limiter(deny -> request & !allow) }
        clause limit { must_limiter(allow -> request & recent < 2) }
        clause fair { must_limiter(request & recent < 2 -> allow) }
        always(answers & limit & fair)");
    let wrong = vec![
        right.slip(Slip::HalfIff, "may always deny").without("fair"),
        right.slip(Slip::OffByOne, "<= 2").edit("request & recent < 2)", "request & recent <= 2)"),
        right
            .slip(Slip::Operator, "| for &")
            .edit("allow -> request & recent", "allow -> request | recent"),
        right.slip(Slip::Assumption, "no bursts").assuming("<request> must_user(!request)"),
    ];
    let code = |fault: &'static str| -> Code<Limit> {
        let (mut now, mut stamps) = (0, Vec::<u32>::new());
        Box::new(move |input| {
            now += 1;
            stamps.retain(
                |&at| if fault == "fixed window" { at / 4 == now / 4 } else { now - at < 4 },
            );
            if !input.attempted(Request) {
                return vec![];
            }
            let is_allowed = stamps.len() < if fault == "one too many" { 3 } else { 2 };
            if is_allowed || fault == "counts denials" {
                stamps.push(now)
            }
            vec![if is_allowed { Allow } else { Deny }]
        })
    };
    System {
        name: "limiter",
        parties: ["user", "limiter"],
        code,
        faults: &["fixed window", "one too many", "counts denials"],
        right,
        wrong,
    }
}
