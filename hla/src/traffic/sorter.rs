//! One order and a logical time for all callbacks, with timestamps or without.
//!
//! # What is known
//!
//! *The federation's time* is the least timestamp that any federate may still send (the GALT). A
//! timestamped message happens at its timestamp. Any other callback happens at the federation's
//! time when it reached the RTI: the earliest timestamp that it could have had. Equal times go by
//! arrival. Neither rests on another message, so neither depends on what is subscribed to.
//!
//! The link gives [readings](Readings) of the federation's time.
//!
//! - If they are exact, the time of an untimestamped callback is the last reading before it, and
//!   nothing that is still to come lies before that reading.
//! - If they are samples, a reading holds for certain only once the next has come. The callback was
//!   sent between the last such reading before it and the first reading after it, and no later than
//!   any timestamped update of an object that was discovered after it. It is put at the end of that
//!   range, so that it follows whatever may have caused it.
//!
//! A step is let go once the readings have passed it and no waiting callback can lie before it. So
//! load and frame rate change how long a step is held and how wide a range is, and nothing else.
//!
//! # What is not known, and is handed on
//!
//! - **How much earlier.** Besides the width of its range, a constrained sender's own clock lies
//!   behind the federation's time by up to its lookahead. No RTI tells that, but federates start at
//!   time 0, so the greatest reading before time first moves stands for it.
//! - **How much later.** If it arrived after a message whose timestamp is later than its own time,
//!   its sender may be that far ahead of the federation. One that is ahead with no such sign cannot
//!   be told from one that is constrained, and reports say that this is assumed.
//! - **Any time at all**, while nobody regulates, or a newcomer holds the readings back.
//!
//! `fedcheck_engine::placement` finds the verdicts that turn on these.

use super::clock::GRACE;
use super::refresh::{Answer, Refreshes};
use crate::link::{Callback, LogicalTime, Readings};
use fedcheck_base::Time;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Past this, the earliest are let go, and any message that should have come before them is late.
const MAX_HELD: usize = 1 << 22;

/// A callback in its place.
pub(crate) struct Placed {
    /// The Unix time of its arrival.
    pub at: Time,
    pub callback: Callback,
    pub when: When,
    /// Whether it has a timestamp, and a callback that has none may belong on its other side.
    pub may_be_passed: bool,
    /// Whether it is an update that a value has been taken out of, as a stale answer.
    pub is_stale: bool,
}

/// The time of a callback.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum When {
    /// The run is on the wall clock, or it is no traffic.
    Arrival,
    At(LogicalTime),
    /// It was sent in a range around this.
    Near(LogicalTime, Range),
    /// Nobody can tell how late it was sent; it is put here, or at the start.
    Unknown(Option<LogicalTime>, Range),
}

/// How many units before and after its time a callback may belong.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Range {
    pub before: f64,
    pub after: f64,
    /// Whether it may also belong beyond the messages at the two ends.
    pub is_open: bool,
}

impl Placed {
    pub fn new(at: Time, callback: Callback, when: When) -> Placed {
        Placed { at, callback, when, may_be_passed: false, is_stale: false }
    }
}

/// An untimestamped callback whose range is not settled.
struct Waiting {
    arrival: u64,
    at: Time,
    callback: Callback,
    earliest: Option<LogicalTime>,
    /// The first reading after it.
    latest: Option<Option<LogicalTime>>,
    /// For a discovery, the least timestamp of the object's updates.
    cap: Option<LogicalTime>,
    /// The greatest timestamp that arrived before it.
    ahead: Option<LogicalTime>,
}

#[derive(Default)]
struct Object {
    /// The arrival of its discovery.
    discovery: u64,
    /// The latest timestamp of its updates.
    latest: Option<LogicalTime>,
}

/// The least and the greatest reading before time first moves. Until then, a federate with less
/// lookahead may yet lower it, so nothing is let go.
type Gathering = Option<(LogicalTime, LogicalTime)>;

#[derive(Default)]
pub(super) struct Sorter {
    is_exact: bool,
    /// The greatest lookahead, in units, once it is known.
    lookahead: Option<f64>,
    /// By time, and then by arrival.
    held: BTreeMap<(i64, u64), Placed>,
    waiting: Vec<Waiting>,
    /// How many of those came before the last reading.
    read_after: usize,
    arrivals: u64,
    objects: FxHashMap<u64, Object>,
    pub refreshes: Refreshes,

    gathering: Gathering,
    is_moving: bool,
    /// The last reading, if there has been one.
    reading: Option<Option<LogicalTime>>,
    /// When it last changed.
    changed_at: Time,
    /// The last reading that holds for certain; none if nobody regulates.
    trusted: Option<LogicalTime>,
    greatest_stamp: Option<LogicalTime>,
    /// The run's time.
    reached: Option<LogicalTime>,
    granted: Option<LogicalTime>,
    last_untimed: Option<LogicalTime>,
    /// The arrival of the last callback that was let go ahead of an earlier arrival.
    overtaker: u64,
}

impl Sorter {
    pub fn new(readings: Readings, lookahead: Option<f64>) -> Sorter {
        Sorter { is_exact: readings == Readings::Exact, lookahead, ..Sorter::default() }
    }

    /// Takes a callback, and puts into `ready` those that are now in their place, and a grant
    /// for each time that has been reached.
    pub fn take(&mut self, at: Time, callback: Callback, ready: &mut Vec<Placed>) {
        match callback {
            Callback::Idle { available } => {
                return self.read(at, available.filter(LogicalTime::is_finite), ready);
            }
            Callback::Available(time) => return self.bound_waiting(Some(time)),
            _ if !callback.is_traffic() => {
                return ready.push(Placed::new(at, callback, When::Arrival));
            }
            _ => {}
        }
        self.arrivals += 1;
        match callback.timestamp() {
            Some(stamp) => self.hold(at, callback, stamp),
            None => self.wait(at, callback),
        }
        if self.held.len() + self.waiting.len() > MAX_HELD {
            self.start_moving();
            self.settle(self.waiting.len());
            self.release_first(ready);
        } else if self.is_exact && self.is_moving {
            self.settle(self.waiting.len());
            self.release(at, self.trusted, ready);
        }
    }

    /// Lets go of all that the federation's time has reached, and gives the rest, with the number
    /// of each one's arrival.
    pub fn finish(&mut self, at: Time, ready: &mut Vec<Placed>) -> Vec<(u64, Callback)> {
        self.start_moving();
        self.settle(self.waiting.len());
        let last = self.trusted.or(self.reading.flatten());
        self.release(at, last.map(|last| last.at_least(self.last_untimed)), ready);
        let rest = std::mem::take(&mut self.held).into_iter();
        rest.map(|((_, arrival), placed)| (arrival, placed.callback)).collect()
    }

    /// How many callbacks have come.
    pub fn arrivals(&self) -> u64 {
        self.arrivals
    }

    /// How many of the first `arrivals` it still holds.
    pub fn held_among(&self, arrivals: u64) -> usize {
        let waiting = self.waiting.iter().map(|each| each.arrival);
        self.held.keys().map(|key| key.1).chain(waiting).filter(|&it| it <= arrivals).count()
    }

    /// The federation's time, and the Unix time since which it has stood there.
    pub fn standing(&self) -> Option<(LogicalTime, Time)> {
        Some((self.reading??, self.changed_at))
    }

    fn hold(&mut self, at: Time, callback: Callback, stamp: LogicalTime) {
        self.greatest_stamp = Some(stamp.at_least(self.greatest_stamp));
        let (mut place, mut repeated) = (stamp, None);
        if let Callback::Reflected(message) | Callback::Removed(message) = &callback {
            let object = self.objects.entry(message.subject).or_default();
            if let Ok(found) = self.waiting.binary_search_by_key(&object.discovery, |it| it.arrival)
            {
                let cap = &mut self.waiting[found].cap;
                *cap = Some(stamp.at_most(*cap));
            }
            let latest = *object.latest.insert(stamp.at_least(object.latest));
            if matches!(callback, Callback::Removed(_)) {
                place = latest;
                self.forget(message.subject);
            } else {
                repeated = self.refreshes.note(at, message, stamp);
            }
        }
        let when = repeated.map_or(When::At(stamp), |last| {
            When::Near(stamp, Range { after: last.since(stamp), ..Range::default() })
        });
        let placed =
            Placed { may_be_passed: repeated.is_some(), ..Placed::new(at, callback, when) };
        self.held.insert((place.rank(), self.arrivals), placed);
    }

    fn forget(&mut self, object: u64) -> Option<Object> {
        self.refreshes.forget(object);
        self.objects.remove(&object)
    }

    fn wait(&mut self, at: Time, callback: Callback) {
        if let Callback::Discovered { instance, .. } = callback {
            let discovery = self.arrivals;
            self.objects.entry(instance).or_insert(Object { discovery, latest: None });
        }
        self.waiting.push(Waiting {
            arrival: self.arrivals,
            at,
            callback,
            earliest: self.trusted,
            latest: self.reading.filter(|_| self.is_exact),
            cap: None,
            ahead: self.greatest_stamp,
        });
    }

    fn bound_waiting(&mut self, reading: Option<LogicalTime>) {
        let unbounded = self.waiting.iter_mut().rev().take_while(|each| each.latest.is_none());
        unbounded.for_each(|each| each.latest = Some(reading));
    }

    fn read(&mut self, at: Time, now: Option<LogicalTime>, ready: &mut Vec<Placed>) {
        let before = self.reading.replace(now);
        if before != Some(now) {
            self.changed_at = at;
        }
        let before = if self.is_exact { Some(now) } else { before };
        self.trusted = before.flatten().map(|before| before.at_most(now));
        let is_unregulated = before == Some(None) && now.is_none();
        if !self.is_moving {
            self.gather(at, now, is_unregulated);
        }
        self.bound_waiting(now);
        if self.is_moving {
            self.settle(if self.is_exact { self.waiting.len() } else { self.read_after });
        }
        self.read_after = self.waiting.len();
        if self.is_moving && (is_unregulated || self.trusted.is_some()) {
            self.release(at, self.trusted, ready);
        }
    }

    /// Takes a reading from before time first moves.
    fn gather(&mut self, at: Time, now: Option<LogicalTime>, is_unregulated: bool) {
        let first_held = self.held.keys().next().map(|key| key.0);
        let has_moved = match (self.gathering, now) {
            (Some((least, _)), Some(now)) => least < now,
            (Some(_), None) => true,
            (None, Some(_)) => false,
            (None, None) => {
                let is_overdue = self.waiting.first().is_some_and(|first| at - first.at >= GRACE);
                is_unregulated && (first_held.is_some() || is_overdue)
            }
        };
        if let Some(now) = now.filter(|_| !has_moved) {
            let (least, greatest) = self.gathering.unzip();
            self.gathering = Some((now.at_most(least), now.at_least(greatest)));
        }
        let is_passed = first_held.zip(self.trusted).is_some_and(|(it, time)| it < time.rank());
        if has_moved || is_passed {
            self.start_moving();
        }
    }

    /// What came while the federates gathered is put where time starts.
    fn start_moving(&mut self) {
        if std::mem::replace(&mut self.is_moving, true) {
            return;
        }
        let Some((least, greatest)) = self.gathering else { return };
        self.lookahead.get_or_insert(greatest.units().max(0.0));
        for each in &mut self.waiting {
            each.earliest = Some(least);
            if each.latest.is_some_and(|latest| latest.is_none_or(|it| it <= greatest)) {
                each.latest = Some(Some(least));
            }
        }
    }

    /// Gives the first `count` waiting callbacks their places. Every timestamped message that may
    /// lie before them is here.
    fn settle(&mut self, count: usize) {
        if count == 0 {
            return;
        }
        let mut cap = None;
        for each in self.waiting.iter_mut().rev() {
            cap = each.cap.map(|own| own.at_most(cap)).or(cap);
            each.cap = cap;
        }
        let is_open = !self.is_exact && self.mark_those_in_range(count);
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.drain(..count).for_each(|each| self.place(each, is_open));
        self.waiting = waiting;
        self.read_after = self.read_after.saturating_sub(count);
    }

    /// Marks the timestamped messages that may lie on either side of one of the first `count`
    /// waiting callbacks, and tells whether there are any.
    fn mark_those_in_range(&mut self, count: usize) -> bool {
        let batch = &self.waiting[..count];
        let (first, last) = (&batch[0], &batch[count - 1]);
        let from = first.earliest.map_or(i64::MIN, LogicalTime::rank);
        let to = last.latest.flatten().map_or(i64::MAX, |it| it.at_most(last.cap).rank());
        let mut is_any = false;
        for (&(rank, arrival), held) in self.held.range_mut((from, 0)..=(to.max(from), u64::MAX)) {
            let object = match &held.callback {
                Callback::Reflected(message) | Callback::Removed(message) => Some(message.subject),
                _ => None,
            };
            // An object's discovery comes before its updates, and its removal after them.
            let is_ordered = |each: &Waiting| match &each.callback {
                Callback::Discovered { instance, .. } => object == Some(*instance),
                Callback::Removed(message) => object == Some(message.subject),
                _ => false,
            };
            let is_before = rank == from && arrival < first.arrival;
            if held.callback.timestamp().is_some() && !is_before && !batch.iter().all(is_ordered) {
                (held.may_be_passed, is_any) = (true, true);
            }
        }
        is_any
    }

    fn place(&mut self, each: Waiting, mut is_open: bool) {
        let Waiting { mut arrival, at, mut callback, earliest, latest, cap, ahead } = each;
        let floor = self.reached.map(|it| it.at_least(self.last_untimed)).or(self.last_untimed);
        let latest = latest.flatten().map(|latest| latest.at_most(cap)).or(cap);
        let is_bounded = earliest.is_some() && latest.is_some() && floor <= latest;
        // With no end to its range, it follows every timestamped message so far.
        let open_end = self.greatest_stamp.map(|it| it.at_least(earliest)).or(earliest);
        let time = latest.or(open_end).map(|it| it.at_least(floor)).or(floor);
        self.last_untimed = time;
        let lookahead = self.lookahead.unwrap_or(0.0);
        let (mut place, mut last_possible) = (time, ahead);
        let (mut not_before, mut is_stale) = (None, false);
        match &mut callback {
            Callback::Discovered { .. } => (last_possible, is_open) = (None, false),
            // An object whose owner resigns is removed at once, yet only after its updates.
            Callback::Removed(message) => {
                not_before = self.forget(message.subject).and_then(|object| object.latest);
                place = not_before.map(|last| last.at_least(time)).or(time);
                is_open &= not_before.is_none();
            }
            Callback::Reflected(message) => {
                match self.refreshes.answer((at, message), time, lookahead) {
                    Answer::Other => {}
                    Answer::Stale => is_stale = true,
                    Answer::Repeats(stamp) => {
                        self.arrivals += 1;
                        (place, arrival, last_possible) =
                            (Some(stamp.at_least(time)), self.arrivals, None);
                    }
                }
            }
            _ => {}
        }
        let distance = |from: Option<LogicalTime>, to: Option<LogicalTime>| {
            from.zip(to).map(|(from, to)| to.since(from).max(0.0))
        };
        let before = distance(earliest, place).unwrap_or(0.0) + lookahead;
        let before = distance(not_before, place).map_or(before, |most| before.min(most));
        let range = Range { before, after: distance(place, last_possible).unwrap_or(0.0), is_open };
        let when = match place {
            Some(place) if is_bounded => When::Near(place, range),
            _ => When::Unknown(place, range),
        };
        let placed = Placed { is_stale, ..Placed::new(at, callback, when) };
        self.held.insert((place.map_or(i64::MIN, LogicalTime::rank), arrival), placed);
    }

    /// Lets go of all up to `bound`, or of everything if there is none.
    fn release(&mut self, at: Time, bound: Option<LogicalTime>, ready: &mut Vec<Placed>) {
        let (mut bound, mut through) =
            (bound, (bound.map_or(i64::MAX, LogicalTime::rank), u64::MAX));
        match self.waiting.first().map(|first| (first.earliest, first.arrival)) {
            Some((Some(earliest), arrival)) => {
                (bound, through) =
                    (Some(earliest.at_most(bound)), through.min((earliest.rank(), arrival)));
            }
            // It came while nobody regulated, so nothing is known of where it lies.
            Some((None, _)) => return,
            None => {}
        }
        while self.held.first_key_value().is_some_and(|(key, _)| *key <= through) {
            self.release_first(ready);
        }
        if let Some(bound) = bound.filter(|&bound| self.granted.is_none_or(|it| it < bound)) {
            (self.granted, self.reached) = (Some(bound), Some(bound.at_least(self.reached)));
            ready.push(Placed::new(at, Callback::Granted(bound), When::At(bound)));
        }
    }

    fn release_first(&mut self, ready: &mut Vec<Placed>) {
        let Some(((_, arrival), mut placed)) = self.held.pop_first() else { return };
        if let When::At(time) | When::Near(time, _) | When::Unknown(Some(time), _) = placed.when {
            self.reached = Some(time.at_least(self.reached));
        }
        if placed.callback.timestamp().is_some() {
            placed.may_be_passed |= arrival < self.overtaker;
        } else if let When::Near(_, range) | When::Unknown(_, range) = placed.when
            && range.after > 0.0
        {
            self.overtaker = self.overtaker.max(arrival);
        }
        ready.push(placed);
    }
}
