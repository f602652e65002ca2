//! A ready-made agent for a channel that delays, loses, duplicates and reorders messages.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::RangeInclusive;

use cdl_core::__private::monitor::{position_made_by, position_of, scalars_in_order};
use cdl_core::{Action, ActionSet, Payload};

use crate::agent::{Input, Moore};
use crate::judge::setup::Value;

/// A ready-made agent for a channel that can delay, lose, duplicate and reorder messages. When another
/// party does the action that sends a value, the link later does the action that delivers that value.
///
/// A link plays a party of its own, and delivers at most one message in each step and direction. By default
/// it delivers every message in the step after it was sent. Each option allows some worse behaviour, and a
/// search tries everything that the options allow.
///
/// Delays count only ordinary steps, and not the immediate steps of a [`handler`](crate::handler). If a
/// handler sends several messages at once, they still arrive in separate steps, so the last may take longer
/// than the greatest delay.
///
/// ```
/// use cdl_test::Link;
/// use cdl_test::prelude::*;
///
/// #[derive(Action, Clone, Copy)]
/// enum Net { Send(bool), Arrive(bool) }
///
/// let in_order = cdl! {
///     parties sender(send), wire(arrive);
///     queue sent[4];
///     on send { sent.push(send) }
///     on arrive { sent.pop() }
///     always(must_wire(arrive -> arrive == sent.front()))
/// };
/// let link = Link::new(Net::Send, Net::Arrive).delay(1..=3);
/// assert_keeps!(in_order, wire = link.clone());
///
/// let report = Checker::new(in_order).with("wire", link.reordering()).check();
/// assert_eq!(report.outcome(), Outcome::Failed);
/// ```
#[must_use = "a link does nothing until it is given for a party"]
pub struct Link<A> {
    lanes: Vec<Lane>,
    actions: PhantomData<fn() -> A>,
}

/// One direction of a link, with its options and its messages.
#[derive(Clone, PartialEq, Eq)]
struct Lane {
    /// The positions of the variant that is sent and of the variant that is delivered.
    sent: u8,
    delivered: u8,
    delay: RangeInclusive<usize>,
    capacity: usize,
    max_losses: usize,
    duplicates: bool,
    reorders: bool,
    traffic: Traffic,
}

/// The part of a lane that changes from step to step.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Traffic {
    /// The messages that are not delivered yet, oldest first.
    on_the_way: Vec<Message>,
    /// Delivered messages that may be delivered once more.
    copies: Vec<Message>,
    arriving: Option<Value>,
    losses_in_a_row: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Message {
    value: Value,
    /// The steps since it was sent, or for a copy since it was delivered.
    age: usize,
}

impl<A: Action> Link<A> {
    /// Creates a link that takes the values of the action `sent`, and delivers them as the action
    /// `delivered`.
    pub fn new<V: Payload>(sent: impl Fn(V) -> A, delivered: impl Fn(V) -> A) -> Self {
        Self::between(position_made_by(sent), position_made_by(delivered))
    }

    /// Creates a link between two actions that carry no value.
    ///
    /// # Panics
    ///
    /// If either action carries a value.
    #[track_caller]
    pub fn plain(sent: A, delivered: A) -> Self {
        let positions = [sent, delivered].map(position_of);
        assert!(
            positions.iter().all(|&at| A::__SLOTS[usize::from(at)].of.is_plain()),
            "`Link::plain` was given an action that carries a value: use `Link::new` instead"
        );
        Self::between(positions[0], positions[1])
    }

    fn between(sent: u8, delivered: u8) -> Self {
        let lane = Lane {
            sent,
            delivered,
            delay: 1..=1,
            capacity: usize::MAX,
            max_losses: 0,
            duplicates: false,
            reorders: false,
            traffic: Traffic::default(),
        };
        Self { lanes: vec![lane], actions: PhantomData }
    }

    fn set(mut self, change: impl FnMut(&mut Lane)) -> Self {
        self.lanes.iter_mut().for_each(change);
        self
    }

    /// Sets the range of steps that a message may take from being sent to being delivered. The default is
    /// `1..=1`.
    ///
    /// # Panics
    ///
    /// If the range is empty, or starts at 0. A link cannot deliver a message sooner than the next step.
    #[track_caller]
    pub fn delay(self, steps: RangeInclusive<usize>) -> Self {
        assert!(
            *steps.start() > 0 && !steps.is_empty(),
            "a link's delay must be a range of steps from 1 up, such as `1..=3`, but it is \
             {steps:?}"
        );
        self.set(|lane| lane.delay = steps.clone())
    }

    /// Limits the number of messages in transit. Sending a message to a full link fails the check. By
    /// default there is no limit.
    pub fn capacity(self, messages: usize) -> Self {
        self.set(|lane| lane.capacity = messages)
    }

    /// Lets the link lose messages, but no more than this many in a row.
    pub fn losing(self, in_a_row: usize) -> Self {
        self.set(|lane| lane.max_losses = in_a_row)
    }

    /// Lets the link deliver a message twice. The duplicate arrives in a step that has no other delivery,
    /// at most the greatest delay after the original.
    pub fn duplicating(self) -> Self {
        self.set(|lane| lane.duplicates = true)
    }

    /// Lets a message overtake an earlier one, as far as the range of delays allows.
    ///
    /// Messages that are sent in different steps can swap only if the range has at least three delays, such
    /// as `1..=3`. With a fixed delay this option could have no effect, so that combination fails the
    /// check.
    pub fn reordering(self) -> Self {
        self.set(|lane| lane.reorders = true)
    }

    /// Joins two links into one agent, for example to carry both directions of a connection. Options that
    /// you set afterwards apply to both links.
    ///
    /// # Panics
    ///
    /// If both links deliver the same action.
    #[track_caller]
    pub fn and(mut self, other: Self) -> Self {
        for lane in other.lanes {
            let name = A::__NAMES[usize::from(lane.delivered)];
            assert!(
                self.lanes.iter().all(|known| known.delivered != lane.delivered),
                "two links deliver `{name}`: give each link its own action to deliver"
            );
            self.lanes.push(lane);
        }
        self
    }
}

impl Lane {
    /// The whole state of the lane, as in `send[8 age 2, 9 age 1] arriving 7 may repeat [7 age 0] lost 1`.
    fn traffic_text<A: Action>(&self) -> String {
        let Traffic { on_the_way, copies, arriving, losses_in_a_row } = &self.traffic;
        let of = A::__SLOTS[usize::from(self.sent)].of;
        let show = |value: &Value| match of.show_scalars(|index| value[index]) {
            _ if of.is_plain() => "*".into(),
            fields if of.has_fields() => format!("({fields})"),
            scalar => scalar.to_string(),
        };
        let list = |messages: &[Message]| {
            let aged = messages.iter().map(|it| format!("{} age {}", show(&it.value), it.age));
            aged.collect::<Vec<_>>().join(", ")
        };
        let mut text = format!("{}[{}]", A::__NAMES[usize::from(self.sent)], list(on_the_way));
        text.extend(arriving.as_ref().map(|value| format!(" arriving {}", show(value))));
        text.extend((!copies.is_empty()).then(|| format!(" may repeat [{}]", list(copies))));
        text.extend((*losses_in_a_row > 0).then(|| format!(" lost {losses_in_a_row}")));
        text
    }

    /// Takes in the message that was sent in this step, or loses it.
    fn accept<A: Action>(&mut self, input: &mut Input<A>, is_immediate: bool) {
        let Some(value) = self.sent_value(input) else { return };
        let traffic = &mut self.traffic;
        if traffic.losses_in_a_row < self.max_losses && input.flip() {
            traffic.losses_in_a_row += 1;
            return;
        }
        let name = A::__NAMES[usize::from(self.sent)];
        let capacity = self.capacity;
        // In an immediate step, the message that was chosen to arrive has not arrived yet.
        let held_back = usize::from(is_immediate && traffic.arriving.is_some());
        assert!(
            traffic.on_the_way.len() + held_back < capacity,
            "the link is overrun: `{name}` was sent when the link already held its capacity of \
             {capacity}\n\
             Raise its `capacity`, or make the sender wait."
        );
        traffic.losses_in_a_row = 0;
        traffic.on_the_way.push(Message { value, age: 0 });
    }

    fn sent_value<A: Action>(&self, input: &Input<A>) -> Option<Value> {
        let of = &A::__SLOTS[usize::from(self.sent)].of;
        let scalars = std::iter::repeat_with(input.scalars(input.first_attempt(self.sent)?));
        Some(scalars.take(if of.is_plain() { 0 } else { of.count }).collect())
    }

    /// Ends an ordinary step: the messages age, and one may be chosen to arrive in the next ordinary step.
    fn deliver<A: Action>(&mut self, input: &mut Input<A>) {
        let Traffic { on_the_way, copies, .. } = &mut self.traffic;
        on_the_way.iter_mut().chain(copies.iter_mut()).for_each(|message| message.age += 1);
        self.traffic.arriving = self.choose_arrival(input, 0, self.traffic.copies.len());
        self.traffic.copies.retain(|copy| copy.age < *self.delay.end());
    }

    /// Ends an immediate step in which a message was accepted. The message counts as sent in the last
    /// ordinary step, so it may still take the next ordinary step if that is free.
    fn catch_up<A: Action>(&mut self, input: &mut Input<A>) {
        let newest = self.traffic.on_the_way.len() - 1;
        self.traffic.on_the_way[newest].age = 1;
        if self.traffic.arriving.is_none() {
            self.traffic.arriving = self.choose_arrival(input, newest, 0);
            self.traffic.copies.retain(|copy| copy.age < *self.delay.end());
        }
    }

    /// Takes out the message that arrives next, if any. The free choice is among the messages from index
    /// `first` on that are old enough, the first `duplicates` copies, and nothing.
    fn choose_arrival<A: Action>(
        &mut self,
        input: &mut Input<A>,
        first: usize,
        duplicates: usize,
    ) -> Option<Value> {
        let Traffic { on_the_way, copies, .. } = &mut self.traffic;
        let ready =
            on_the_way.iter().take_while(|message| message.age >= *self.delay.start()).count();
        let choices = if self.reorders { ready } else { ready.min(1) }.saturating_sub(first);
        // One message arrives in each step, so a message also has to wait for those before it.
        let is_urgent =
            |(before, message): (usize, &Message)| message.age + before >= *self.delay.end();
        let urgent = on_the_way.iter().enumerate().position(is_urgent).filter(|_| ready > 0);
        let index = if let Some(urgent) = urgent {
            // The urgent message or one before it must arrive now.
            let options = if self.reorders { ready.min(urgent + 1) } else { 1 };
            if options > 1 { input.choose(options) } else { 0 }
        } else {
            match input.choose(choices + duplicates + 1) {
                choice if choice < choices => first + choice,
                choice if choice - choices < duplicates => {
                    return Some(copies.remove(choice - choices).value);
                }
                _ => return None,
            }
        };
        let value = on_the_way.remove(index).value;
        copies.retain(|_| self.reorders);
        copies.extend(self.duplicates.then(|| Message { value: value.clone(), age: 0 }));
        Some(value)
    }
}

impl<A: Action> Moore for Link<A> {
    type Action = A;

    fn output(&self) -> ActionSet<A> {
        self.lanes
            .iter()
            .filter_map(|lane| {
                let value = lane.traffic.arriving.as_ref()?;
                Some(A::__make(1 << lane.delivered, &mut scalars_in_order(|index| value[index])))
            })
            .collect()
    }

    fn step(&mut self, input: &mut Input<A>) {
        let is_immediate = input.is_immediate();
        for lane in &mut self.lanes {
            input.environment().deliveries |= 1 << lane.delivered;
            let count = lane.traffic.on_the_way.len();
            lane.accept(input, is_immediate);
            if !is_immediate {
                lane.deliver(input);
            } else if lane.traffic.on_the_way.len() > count {
                lane.catch_up(input);
            }
        }
        input.fingerprint(&*self);
    }

    fn choose_start(&mut self, input: &mut Input<A>) {
        input.fingerprint(&*self);
        let is_idle = |lane: &Lane| lane.reorders && lane.delay.start() == lane.delay.end();
        assert!(
            !self.lanes.iter().any(is_idle),
            "a link with a fixed delay cannot reorder messages: give it a range of delays, as \
             in `delay(1..=3)`"
        );
    }

    fn describe(&self) -> Option<String> {
        Some(self.lanes.iter().map(Lane::traffic_text::<A>).collect::<Vec<_>>().join(" "))
    }
}

impl<A> Clone for Link<A> {
    fn clone(&self) -> Self {
        Self { lanes: self.lanes.clone(), actions: PhantomData }
    }
}

impl<A> PartialEq for Link<A> {
    fn eq(&self, other: &Self) -> bool {
        self.lanes == other.lanes
    }
}

impl<A> Eq for Link<A> {}

impl<A> Hash for Link<A> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.lanes.iter().for_each(|lane| lane.traffic.hash(state));
    }
}

/// Shows the options and the messages of each direction.
impl<A: Action> fmt::Debug for Link<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, lane) in self.lanes.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { " and " })?;
            f.debug_struct("Link")
                .field("traffic", &format_args!("{}", lane.traffic_text::<A>()))
                .field("delivered", &A::__NAMES[usize::from(lane.delivered)])
                .field("delay", &lane.delay)
                .field("capacity", &Some(lane.capacity).filter(|&limit| limit != usize::MAX))
                .field("losing", &lane.max_losses)
                .field("duplicating", &lane.duplicates)
                .field("reordering", &lane.reorders)
                .finish()?;
        }
        Ok(())
    }
}
