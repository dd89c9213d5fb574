//! How the two sides find each other, so that either may start first.

use super::Session;
use crate::message::FILLER;
use crate::primitive::TestRole;
use crate::runner::Runner;
use fedcheck_base::Time;
use fedcheck_wire::link16::Stn;

/// How often a stand-in announces itself until it hears the driver.
const GREETING_INTERVAL: Time = Time::from_nanos(100_000_000);

impl Session<'_> {
    /// Starts if the other side has been heard, the last of it at `heard_at`, or given up on.
    pub(super) fn try_to_start(&mut self, heard_at: Option<Time>) -> Result<(), String> {
        if self.options.go.as_ref().is_some_and(|go| !go.is_set()) || !self.carrier.is_ready() {
            return Ok(());
        }
        let now = self.carrier.now();
        let waited = now - *self.allowed.get_or_insert(now);
        let silent: Vec<_> = self
            .runners
            .iter()
            .map(Runner::peer)
            .filter(|peer| !self.heard.contains_key(peer))
            .collect();
        let wait = if self.plan.role == TestRole::Passive || self.carrier.has_peers() {
            Some(Time::ZERO)
        } else {
            self.options.wait
        };
        if !silent.is_empty() && wait.is_none_or(|wait| waited < wait) {
            if self.plan.role == TestRole::System && now >= self.next_greeting {
                self.greet();
            }
            return Ok(());
        }
        if let Some(wait) = wait.filter(|&wait| wait > Time::ZERO) {
            let note = |peer| {
                format!("nothing was heard from {peer} in {wait} s, so the run started without it")
            };
            self.notes.extend(silent.iter().map(note));
        }
        // What has come unread is part of the run, unless the run was not allowed before.
        let is_listening = self.options.go.is_none() && self.runners[0].own().is_empty();
        let time =
            heard_at.unwrap_or(if is_listening { self.horizon } else { self.scenario_time(now) });
        if std::mem::take(&mut self.owes_greeting) {
            self.greet();
        }
        self.start = Some(time);
        self.runners.iter_mut().for_each(|runner| runner.start(time));
        Ok(())
    }

    /// A greeting that cannot be sent is no fault: the other side is not there yet.
    pub(super) fn greet(&mut self) {
        let pace = if self.decided_at().is_some() { self.options.speed.max(1.0) } else { 1.0 };
        let interval = Time::from_nanos((GREETING_INTERVAL.nanos() as f64 / pace) as i64);
        self.next_greeting = self.carrier.now() + interval;
        let words = self.plan.scenario.dictionary.encode(FILLER, &[]);
        if let (Some(&own), Ok(words)) = (self.runners[0].own().first(), words) {
            let _ = self.carrier.send(own, &words);
        }
    }

    /// Notes that a peer is there. A stand-in greets until it is answered, and the answer is held
    /// back until the run starts, so that it opens the scenario only once all are listening.
    pub(super) fn meet(&mut self, peer: Stn, is_greeting: bool, time: Time) -> Result<(), String> {
        self.heard.insert(peer, time);
        let wants_answer = is_greeting && self.plan.role != TestRole::System;
        if self.start.is_none() && self.cut.is_none() {
            self.owes_greeting |= wants_answer;
            return self.try_to_start(Some(time));
        }
        let may_have_missed =
            self.runners.iter().any(|runner| runner.peer() == peer && runner.is_at_first());
        if wants_answer
            && may_have_missed
            && self.cut.is_none()
            && self.carrier.now() >= self.next_greeting
        {
            self.greet();
        }
        Ok(())
    }
}
