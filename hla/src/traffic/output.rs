//! What an observer has made of its callbacks, and has yet to hand on.

use fedcheck_base::{
    Item, Leeway, LossKind, LossRecorder, Origin, Position, ReceivedAt, Step, Time,
};
use std::collections::VecDeque;

enum Ready {
    Step(Step),
    Clock(Time),
}

pub(crate) struct Output {
    /// The federation's address.
    pub name: String,
    pub recorder: LossRecorder,
    pub notes: Vec<String>,
    /// Whether the run has ended, though the observer has yet to resign.
    pub is_over: bool,
    /// That of the steps to come.
    pub leeway: Leeway,
    ready: VecDeque<Ready>,
    spare: Vec<Step>,
    steps: u64,
    now: Option<Time>,
}

impl Output {
    pub fn new(name: &str) -> Output {
        Output {
            name: name.into(),
            recorder: LossRecorder::new(vec![name.into()], Position::Packet),
            notes: Vec::new(),
            is_over: false,
            leeway: Leeway::default(),
            ready: VecDeque::new(),
            spare: Vec::new(),
            steps: 0,
            now: None,
        }
    }

    /// The run's time; none before the first step.
    pub fn now(&self) -> Option<Time> {
        self.now
    }

    /// Moves the run to `time` for a step, and gives the time that the step must have.
    pub fn reach(&mut self, time: Time) -> Time {
        match self.now {
            Some(now) if time < now => {
                self.lose(LossKind::LateMessage, || {
                    format!("a message for time {time} came at {now}")
                });
                now
            }
            _ => *self.now.insert(time),
        }
    }

    /// Where the next step comes from.
    pub fn origin(&self) -> Origin {
        Origin { input: 0, position: self.steps + 1 }
    }

    /// An empty step at the run's time, to be filled and pushed.
    pub fn blank(&mut self) -> Step {
        let mut step = self.spare.pop().unwrap_or_default();
        step.reset(self.now.unwrap_or_default());
        step
    }

    pub fn push(&mut self, mut step: Step) {
        step.set_origin(self.origin());
        step.set_leeway(self.leeway);
        self.steps += 1;
        self.ready.push_back(Ready::Step(step));
    }

    /// Tells that there will be no step before `time`.
    pub fn clock(&mut self, time: Time) {
        if self.now.is_some_and(|now| now < time) {
            self.now = Some(time);
            self.ready.push_back(Ready::Clock(time));
        }
    }

    pub fn pop(&mut self, into: &mut Step) -> Option<Item> {
        Some(match self.ready.pop_front()? {
            Ready::Clock(time) => Item::Clock(time),
            Ready::Step(step) => {
                self.spare.push(std::mem::replace(into, step));
                Item::Step
            }
        })
    }

    /// Counts a loss at the run's time.
    pub fn lose(&mut self, kind: LossKind, words: impl FnOnce() -> String) {
        let at = ReceivedAt { time: self.now.unwrap_or_default(), origin: Origin::default() };
        self.recorder.record(at, kind, words);
    }

    /// Counts a loss over a stretch of the run.
    pub fn lose_during(
        &mut self,
        kind: LossKind,
        (since, time): (Time, Time),
        words: impl FnOnce() -> String,
    ) {
        let at = ReceivedAt { time, origin: Origin::default() };
        self.recorder.record_since(at, kind, 1, Some(since), words);
    }
}
