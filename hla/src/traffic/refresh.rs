//! The answer to the observer's own request for an object's attributes.
//!
//! An owner usually answers with no timestamp, and with the values that it last sent, though their
//! timestamps may lie ahead. In its place by time, the answer would show them early, and then the
//! updates would seem to run backwards. Nothing marks an answer, so it is known by its values: the
//! object's first untimestamped update is compared with the timestamped ones since the request.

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

struct Asked {
    at: Time,
    sent: VecDeque<Sent>,
}

/// What an untimestamped update is.
#[derive(Debug, PartialEq)]
pub(super) enum Answer {
    /// Nothing in it conflicts with a timestamped update.
    Other,
    /// It only repeats what is there by this timestamp, and belongs there.
    Repeats(LogicalTime),
    /// It may be an answer that is out of step with the updates, or an update like any other.
    Doubtful,
}

/// The requests that have not been answered.
#[derive(Default)]
pub(super) struct Refreshes(FxHashMap<u64, Asked>);

impl Refreshes {
    pub fn ask(&mut self, at: Time, object: u64) {
        self.0.insert(object, Asked { at, sent: VecDeque::new() });
    }

    pub fn forget(&mut self, object: u64) {
        self.0.remove(&object);
    }

    /// Takes a timestamped update. Tells whether it may be an answer: one that only repeats values
    /// which have later timestamps.
    pub fn note(&mut self, at: Time, message: &RtiMessage, stamp: LogicalTime) -> bool {
        let Some(asked) = self.0.get_mut(&message.subject) else { return false };
        if at - asked.at > PATIENCE {
            self.forget(message.subject);
            return false;
        }
        let mut is_repeat = asked.sent.back().is_some_and(|last| stamp < last.stamp);
        for (member, bytes) in &message.values {
            let new = Sent { member: *member, hash: FxBuildHasher.hash_one(bytes), stamp };
            let is_same = |it: &Sent| (it.member, it.hash) == (new.member, new.hash);
            is_repeat = is_repeat && asked.sent.iter().any(|it| is_same(it) && stamp < it.stamp);
            if asked.sent.len() == MAX_VALUES {
                asked.sent.pop_front();
            }
            asked.sent.push_back(new);
        }
        is_repeat
    }

    /// Takes an untimestamped update that happens at `time`, and removes from it the values that
    /// a timestamped update gives at another time.
    pub fn answer(
        &mut self,
        message: &mut RtiMessage,
        time: Option<LogicalTime>,
        lookahead: f64,
    ) -> Answer {
        let (Some(asked), Some(time)) = (self.0.get(&message.subject), time) else {
            return Answer::Other;
        };
        let (mut repeated, mut is_doubtful, mut is_answer) = (None, false, false);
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
                is_doubtful |= oldest != Some(last.stamp);
                !sent().any(is_recent)
            }
        });
        if is_answer {
            self.forget(message.subject);
        }
        match repeated {
            _ if is_doubtful => Answer::Doubtful,
            Some(stamp) if message.values.is_empty() => Answer::Repeats(stamp),
            _ => Answer::Other,
        }
    }
}
