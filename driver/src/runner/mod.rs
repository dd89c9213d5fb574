//! One run of a plan against one unit: the simulator keeps the order and the times, and this
//! gives it messages and takes them from it.

mod judge;
mod messages;

use crate::message::JMessage;
use crate::pattern::{Distance, Pattern};
use crate::plan::Plan;
use crate::primitive::{Primitive, PrimitiveKind, TestRole};
use crate::scenario::{LineKind, Mismatch};
use fedcheck_base::Time;
use fedcheck_devs::Simulator;
use fedcheck_report::{Seconds, Site};
use fedcheck_wire::link16::Stn;

#[derive(Clone, Debug)]
pub(crate) struct Heard {
    pub message: JMessage,
    pub site: Site,
}

/// A wait or a silence that has just been decided.
pub(crate) struct WaitDecision {
    pub time: Time,
    pub pattern: Pattern,
    pub is_silence: bool,
    pub has_passed: bool,
}

/// How far one go at the scenario has got.
#[derive(Clone, Debug, Default)]
struct Attempt {
    /// When each primitive began, and after the last, when it ended. Empty before the start.
    begun: Vec<Time>,
    /// The message of each line that has had one.
    records: Vec<Option<Heard>>,
    failed_at: Option<Time>,
    offender: Option<Site>,
    /// The best that has come for the wait that is under way, or is the next.
    nearest: Option<(Distance, Heard)>,
    /// The first message with wrong fields that came for each pair, with what is wrong.
    mismatches: Vec<(usize, String)>,
    /// A message for the next wait, which came within its tolerance but before a silence ended.
    held: Option<Heard>,
    /// The line that last said where the system's track is, and the latest report of that track.
    anchor: Option<(usize, JMessage)>,
}

impl Attempt {
    /// The primitive that is under way.
    fn position(&self) -> usize {
        self.begun.len().saturating_sub(1)
    }
}

pub(crate) struct Runner<'a> {
    plan: &'a Plan<'a>,
    pub system: Stn,
    /// The units that the inputs come from.
    drivers: &'a [Stn],
    simulator: Simulator<'a>,
    /// The run's time, less the simulator's.
    offset: Time,
    attempt: Attempt,
    /// The furthest attempt that a passive run has given up.
    abandoned: Option<Attempt>,
    /// What the wait or silence that is under way looks for.
    pattern: Option<Pattern>,
    pub decisions: Vec<WaitDecision>,
}

impl<'a> Runner<'a> {
    pub fn new(plan: &'a Plan<'a>, drivers: &'a [Stn], system: Stn) -> Runner<'a> {
        let (offset, attempt, abandoned, pattern, decisions) = Default::default();
        let simulator = Simulator::new(&plan.model, 0);
        Runner { plan, system, drivers, simulator, offset, attempt, abandoned, pattern, decisions }
    }

    pub fn start(&mut self, time: Time) {
        self.simulator = Simulator::new(&self.plan.model, 0);
        self.simulator.deliver(Time::ZERO, &[(self.plan.ports().0, &[])]);
        let records = vec![None; self.plan.scenario.lines.len()];
        (self.offset, self.attempt) = (time, Attempt { records, ..Attempt::default() });
        self.begin(time);
    }

    /// The primitive that is under way, unless the run has not started or is over.
    fn current(&self) -> Option<Primitive> {
        let is_running = !self.attempt.begun.is_empty() && self.attempt.failed_at.is_none();
        self.plan.primitives.get(self.attempt.position()).copied().filter(|_| is_running)
    }

    pub fn is_at_first(&self) -> bool {
        self.attempt.position() == 0
    }

    /// When it passed or failed.
    pub fn ended_at(&self) -> Option<Time> {
        self.attempt.failed_at.or(self.attempt.begun.get(self.plan.primitives.len()).copied())
    }

    fn is_sending(&self) -> bool {
        self.current()
            .is_some_and(|primitive| matches!(primitive.action, PrimitiveKind::Send { .. }))
    }

    /// When the next message is to be sent, if that is the next thing to do.
    pub fn next_send(&mut self) -> Option<Time> {
        self.is_sending().then(|| self.next_time()).flatten()
    }

    /// When a window next opens or closes.
    pub fn next_deadline(&mut self) -> Option<Time> {
        (self.current().is_some() && !self.is_sending()).then(|| self.next_time()).flatten()
    }

    fn next_time(&mut self) -> Option<Time> {
        Some(self.simulator.next_time()? + self.offset)
    }

    /// Records a send that was scheduled for `due` and made at `time`.
    ///
    /// The next send counts from the schedule, so that lateness does not add up. A wait counts from
    /// the send itself, since that is what the other side answers.
    pub fn sent(&mut self, message: JMessage, due: Time, time: Time) {
        let Some(primitive) = self.current() else { return };
        let site = Site {
            time: Seconds(time),
            text: Site::quote(&message.to_string()),
            ..Site::default()
        };
        self.attempt.records[primitive.line] = Some(Heard { message, site });
        self.simulator.fire();
        self.begin(time);
        self.offset = if self.is_sending() { due } else { time } - self.simulator.now();
    }

    /// Gives one of our own messages its place in the run.
    pub fn echoed(&mut self, heard: &Heard) {
        let mut records = self.attempt.records.iter_mut().flatten();
        if let Some(sent) =
            records.find(|sent| sent.site.event.is_none() && sent.message == heard.message)
        {
            sent.site = heard.site.clone();
        }
    }

    /// Lets every window open or close that does so by `time`. All before that has been heard.
    pub fn advance(&mut self, time: Time) {
        while let Some(due) = self.next_deadline().filter(|&due| due <= time) {
            self.simulator.fire();
            self.review(due);
        }
    }

    pub fn hear(&mut self, heard: &Heard) {
        let (time, Some(&begun)) = (heard.site.time.0, self.attempt.begun.last()) else { return };
        self.advance(time);
        self.follow_track(&heard.message);
        let begun = self.attempt.begun.last().copied().unwrap_or(begun);
        let matches =
            time >= begun && self.pattern.as_ref().is_some_and(|p| p.matches(&heard.message));
        match self.current() {
            Some(primitive) if matches && self.offer(primitive, heard, time) => {}
            Some(Primitive { action: PrimitiveKind::Forbid { length }, .. })
                if self.is_due_after(begun + length, heard) =>
            {
                self.attempt.held.get_or_insert_with(|| heard.clone());
            }
            Some(primitive) if time >= begun && self.is_mismatch(primitive, heard) => {
                self.mismatch(primitive, heard);
            }
            _ => self.consider(heard),
        }
    }

    /// Whether the system has sent what `primitive` waits for, but with wrong fields.
    fn is_mismatch(&self, primitive: Primitive, heard: &Heard) -> bool {
        let distance = self.pattern.as_ref().map(|pattern| pattern.distance(&heard.message));
        matches!(primitive.action, PrimitiveKind::Wait { closes: Some(_), .. })
            && self.plan.scenario.lines[primitive.line].kind == LineKind::Output
            && !self.is_precondition(primitive)
            && distance
                .is_some_and(|it| !it.wrong_sender && !it.wrong_message && it.wrong_fields > 0)
    }

    fn mismatch(&mut self, primitive: Primitive, heard: &Heard) {
        self.consider(heard);
        let (pair, time) = (self.plan.scenario.lines[primitive.line].pair, heard.site.time.0);
        let Some(pattern) = self.pattern.clone() else { return };
        match self.plan.scenario.pairs[pair].mismatch {
            Mismatch::Fail => {
                (self.attempt.failed_at, self.attempt.offender) =
                    (Some(time), Some(heard.site.clone()));
                self.decisions.push(WaitDecision {
                    time,
                    pattern,
                    is_silence: false,
                    has_passed: false,
                });
            }
            Mismatch::Doubt if self.attempt.mismatches.last().is_none_or(|last| last.0 != pair) => {
                self.attempt.mismatches.push((pair, pattern.contrast(&heard.message)));
            }
            Mismatch::Doubt | Mismatch::Ignore => {}
        }
    }

    /// Gives the model the message that `primitive` looks for, and says whether it took it.
    fn offer(&mut self, primitive: Primitive, heard: &Heard, time: Time) -> bool {
        let number = [primitive.line as u64 + 1];
        self.simulator.deliver(time - self.offset, &[(self.plan.ports().1, &number)]);
        if self.is_in("SUCCESS") {
            self.attempt.nearest = None;
            self.record(primitive.line, heard);
            self.simulator.fire();
            self.offset = heard.site.time.0 - self.simulator.now();
        } else if self.is_in("FAILED") {
            self.attempt.offender = Some(heard.site.clone());
        } else {
            return false;
        }
        self.review(heard.site.time.0);
        true
    }

    fn is_in(&self, phase: &str) -> bool {
        self.plan.model.value(self.plan.phases[self.attempt.position()], self.simulator.state())
            == phase.into()
    }

    /// Follows the model to the next primitive, or to its failure.
    fn review(&mut self, time: Time) {
        let (Some(primitive), has_passed) = (self.current(), self.is_in("PASSED")) else { return };
        if !has_passed && !self.is_in("FAILED") {
            return;
        }
        let is_given_up = !has_passed && self.is_precondition(primitive);
        if let Some(pattern) = self.pattern.take().filter(|_| !is_given_up) {
            let is_silence = matches!(primitive.action, PrimitiveKind::Forbid { .. });
            self.decisions.push(WaitDecision { time, pattern, is_silence, has_passed });
        }
        if has_passed {
            return self.begin(time);
        }
        self.attempt.failed_at = Some(time);
        if is_given_up {
            if self.abandoned.as_ref().is_none_or(|best| best.position() <= self.attempt.position())
            {
                self.abandoned = Some(self.attempt.clone());
            }
            self.start(time);
        }
    }

    /// Whether a passive run only waits for this to find the scenario in the traffic. If it does
    /// not come, the system is not to blame.
    fn is_precondition(&self, primitive: Primitive) -> bool {
        let is_input = |line: &crate::scenario::Line| line.kind == LineKind::Input;
        let (before, rest) = self.plan.scenario.lines.split_at(primitive.line);
        self.plan.role == TestRole::Passive
            && (is_input(&rest[0]) || rest.iter().any(is_input) && !before.iter().any(is_input))
    }

    fn begin(&mut self, time: Time) {
        self.attempt.begun.push(time);
        let Some(primitive) = self.current() else { return self.pattern = None };
        let looks =
            matches!(primitive.action, PrimitiveKind::Wait { .. } | PrimitiveKind::Forbid { .. });
        self.pattern = looks.then(|| self.pattern_of(&self.attempt, primitive.line));
        if let Some(held) = self.attempt.held.take() {
            self.offer(primitive, &held, time);
        }
    }

    /// Whether `heard` is in time for a wait that begins at `start`.
    fn is_due_after(&self, start: Time, heard: &Heard) -> bool {
        let Some(&Primitive { action: PrimitiveKind::Wait { closes, .. }, line, .. }) =
            self.plan.primitives.get(self.attempt.position() + 1)
        else {
            return false;
        };
        closes.is_some()
            && heard.site.time.0 >= start + self.plan.scenario.lines[line].window.0
            && heard.site.time.0 >= self.attempt.begun[self.attempt.position()]
            && self.pattern_of(&self.attempt, line).matches(&heard.message)
    }

    /// Keeps a message that was not accepted, if it is the nearest so far to the next wait.
    fn consider(&mut self, heard: &Heard) {
        let position = self.attempt.position();
        let mut rest = self.plan.primitives[position..].iter();
        let Some(wait) =
            rest.position(|p| matches!(p.action, PrimitiveKind::Wait { .. })).map(|n| position + n)
        else {
            return;
        };
        let Primitive { action: PrimitiveKind::Wait { opens, .. }, line, .. } =
            self.plan.primitives[wait]
        else {
            return;
        };
        let distance = self.pattern_of(&self.attempt, line).distance(&heard.message);
        let opening = self.attempt.begun.get(wait).map_or(Time::MAX, |&begun| begun + opens);
        // Of two that are alike, the later is nearer only while both are early.
        let is_better = |(best, known): &(Distance, Heard)| {
            distance < *best || distance == *best && known.site.time.0 < opening
        };
        if !(distance.wrong_sender && distance.wrong_message)
            && self.attempt.nearest.as_ref().is_none_or(is_better)
        {
            self.attempt.nearest = Some((distance, heard.clone()));
        }
    }
}
