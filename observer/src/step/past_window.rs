//! `f since[a, b] g`, where `f` and `g` are known at once.
//!
//! Each `g` makes the formula true during a stretch of time, and overlapping stretches merge, so
//! a step costs the same whatever the bound. See Ulus, "Online Monitoring of Metric Temporal Logic
//! using Sequential Networks" (2019).

use super::Now;
use crate::judgement::StepPlace;
use fedcheck_base::Time;
use fedcheck_logic::Bound;
use std::collections::VecDeque;

/// The first and last time of a stretch.
type Stretch = (Time, Time);
const NEVER: Stretch = (Time::MAX, Time::MIN);

#[derive(Clone, Debug)]
pub struct PastWindow {
    first: Stretch,
    /// Only a bound that starts above zero leaves gaps, and so has more stretches.
    later: VecDeque<Stretch>,
    /// Whether `g` held at the last step, with a bound that starts at zero.
    is_held: bool,
    /// The last `g`, for reports.
    pub last_goal: Option<StepPlace>,
}

impl PastWindow {
    pub fn new() -> PastWindow {
        PastWindow { first: NEVER, later: VecDeque::new(), is_held: false, last_goal: None }
    }

    #[inline]
    pub fn step(&mut self, bound: Bound, way: bool, goal: bool, now: &Now) -> bool {
        let time = now.time();
        if !way {
            self.first = NEVER;
            self.later.clear();
        }
        self.is_held = goal && bound.lower == Time::ZERO;
        if goal {
            self.last_goal = Some(now.place());
            self.add(bound, time);
        }
        while self.first.1 < time && self.first != NEVER {
            self.first = self.later.pop_front().unwrap_or(NEVER);
        }
        self.first.0 <= time && time <= self.first.1
    }

    /// `earlier[bound] goal`: the value is taken before the present goal is added.
    pub fn step_strictly(&mut self, bound: Bound, goal: bool, now: &Now) -> bool {
        let before = self.step(bound, true, false, now);
        if goal {
            self.add(bound, now.time());
        }
        before
    }

    #[inline]
    fn add(&mut self, bound: Bound, time: Time) {
        let start = if bound.lower == Time::ZERO { Time::MIN } else { time + bound.lower };
        let end = bound.upper.map_or(Time::MAX, |upper| time + upper);
        match self.later.back_mut().unwrap_or(&mut self.first) {
            last if *last == NEVER => *last = (start, end),
            last if start <= last.1 => last.1 = end,
            _ => self.later.push_back((start, end)),
        }
    }

    /// Whether more steps with these operands may be skipped, until [`next_change`](Self::next_change).
    pub fn can_skip(bound: Bound, way: bool, goal: bool) -> bool {
        !goal || bound.lower == Time::ZERO || (way && bound.upper.is_none())
    }

    /// Accounts for skipped steps, the last of which was at `time`.
    pub fn catch_up(&mut self, bound: Bound, time: Time) {
        if self.is_held {
            self.add(bound, time);
        }
    }

    /// When time alone next changes the truth of the formula.
    pub fn next_change(&self, time: Time) -> Time {
        match self.first {
            _ if self.is_held => Time::MAX,
            (start, _) if start > time => start,
            (_, end) => end + Time::from_nanos(1),
        }
    }

    pub fn remembers_the_same(&self, other: &PastWindow) -> bool {
        self.first == other.first && self.later == other.later
    }
}
