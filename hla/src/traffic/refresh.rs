//! The answer to the observer's own request for an object's attributes.
//!
//! An owner usually answers with no timestamp, and with the values that it last sent, though their
//! timestamps may lie ahead. In its place by time, the answer would show them early, and then the
//! updates would seem to run backwards. Nothing marks an answer, so it is known by its values: the
//! object's first untimestamped update after the request is compared with its timestamped ones.

use crate::link::{LogicalTime, RtiMessage};
use fedcheck_base::Time;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::VecDeque;
use std::hash::BuildHasher;

/// An owner that has not answered by then will not.
const PATIENCE: Time = Time::from_seconds(60);
/// How many of an object's latest values are kept.
const MAX_VALUES: usize = 256;

/// A value in a timestamped update.
#[derive(Clone, Copy)]
struct Sent {
    member: u32,
    hash: u64,
    stamp: LogicalTime,
}

struct Watched {
    discovered_at: Time,
    asked_at: Option<Time>,
    sent: VecDeque<Sent>,
}

/// What an untimestamped update is.
#[derive(Debug, PartialEq)]
pub(super) enum Answer {
    /// Nothing in it conflicts with a timestamped update.
    Other,
    /// It only repeats what is there by this timestamp, and belongs there.
    Repeats(LogicalTime),
    /// A value has been taken out of it, as a timestamped update has replaced that or soon will.
    Stale,
}

/// The objects whose owners may yet answer.
#[derive(Default)]
pub(super) struct Refreshes(FxHashMap<u64, Watched>);

impl Refreshes {
    pub fn watch(&mut self, at: Time, object: u64) {
        self.0.insert(object, Watched { discovered_at: at, asked_at: None, sent: VecDeque::new() });
    }

    pub fn ask(&mut self, at: Time, object: u64) {
        self.0.entry(object).and_modify(|watched| watched.asked_at = Some(at));
    }

    pub fn forget(&mut self, object: u64) {
        self.0.remove(&object);
    }

    /// Takes a timestamped update. If it may be an answer, as it only repeats values that have
    /// later timestamps, it gives the last of those.
    pub fn note(
        &mut self,
        at: Time,
        message: &RtiMessage,
        stamp: LogicalTime,
    ) -> Option<LogicalTime> {
        let asked = self.0.get_mut(&message.subject)?;
        if at - asked.discovered_at > PATIENCE {
            self.forget(message.subject);
            return None;
        }
        let last = asked.sent.back().map(|last| last.stamp).filter(|&last| stamp < last);
        let mut is_repeat = last.is_some() && asked.asked_at.is_some_and(|asked| asked <= at);
        for (member, bytes) in &message.values {
            let new = Sent { member: *member, hash: FxBuildHasher.hash_one(bytes), stamp };
            let is_same = |it: &Sent| (it.member, it.hash) == (new.member, new.hash);
            is_repeat = is_repeat && asked.sent.iter().any(|it| is_same(it) && stamp < it.stamp);
            if asked.sent.len() == MAX_VALUES {
                asked.sent.pop_front();
            }
            asked.sent.push_back(new);
        }
        last.filter(|_| is_repeat)
    }

    /// Takes an untimestamped update that happens at `time`, and removes from it the values that
    /// a timestamped update gives at another time.
    pub fn answer(
        &mut self,
        (at, message): (Time, &mut RtiMessage),
        time: Option<LogicalTime>,
        lookahead: f64,
    ) -> Answer {
        let asked =
            self.0.get(&message.subject).filter(|it| it.asked_at.is_some_and(|it| it <= at));
        let (Some(asked), Some(time)) = (asked, time) else {
            return Answer::Other;
        };
        let (mut repeated, mut is_stale, mut is_answer) = (None, false, false);
        message.values.retain(|(member, bytes)| {
            let hash = FxBuildHasher.hash_one(bytes);
            let sent = || asked.sent.iter().filter(|it| it.member == *member);
            let last_by = |until: f64| {
                let reached = sent().filter(|it| it.stamp.since(time) <= until);
                reached.max_by_key(|it| it.stamp.rank())
            };
            let Some(last) = last_by(f64::INFINITY) else { return true };
            is_answer = true;
            // The owner's clock may be this far behind, and what it shows there is its state.
            let oldest = last_by(-lookahead).map(|it| it.stamp);
            let is_recent = |it: &Sent| it.hash == hash && oldest.is_none_or(|at| at <= it.stamp);
            if last_by(0.0).is_some_and(|in_force| in_force.hash == hash) {
                true
            } else if last.hash == hash {
                repeated = Some(last.stamp.at_least(repeated));
                false
            } else {
                let is_old = sent().any(is_recent);
                is_stale |= is_old;
                !is_old
            }
        });
        if is_answer {
            self.forget(message.subject);
        }
        match repeated {
            _ if is_stale => Answer::Stale,
            Some(stamp) if message.values.is_empty() => Answer::Repeats(stamp),
            // The other values keep the update in its place, so the repeated one is left out.
            Some(_) => Answer::Stale,
            None => Answer::Other,
        }
    }
}
