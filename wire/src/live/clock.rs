//! The clock of a live run.

use fedcheck_base::Time;
use std::time::{Duration, Instant, SystemTime};

/// The time since 1970, which runs on evenly even if the system's clock is set. Copies agree.
#[derive(Clone, Copy, Debug)]
pub struct WallClock {
    started: Instant,
    at: Time,
    /// How far it is ahead of the system's clock.
    lead: Time,
}

impl WallClock {
    /// A clock that shows what the system's shows now.
    pub fn start() -> WallClock {
        WallClock { started: Instant::now(), at: system_time(), lead: Time::ZERO }
    }

    /// The present.
    pub fn now(&self) -> Time {
        self.at + span(self.started.elapsed())
    }

    /// Looks whether the system's clock has been set. A look that was interrupted does not count.
    pub(super) fn compare(&mut self) {
        const NOISE: i64 = 20_000;
        let (before, system, after) = (self.now(), system_time(), self.now());
        let lead = before - system;
        if (after - before).nanos() < NOISE && (lead - self.lead).nanos().saturating_abs() > NOISE {
            self.lead = lead;
        }
    }

    /// A recent time of the system's clock, by this one.
    pub(super) fn convert(&self, system: Time) -> Time {
        system + self.lead
    }
}

fn system_time() -> Time {
    span(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default())
}

pub(super) fn span(duration: Duration) -> Time {
    Time::from_nanos(duration.as_nanos().try_into().unwrap_or(i64::MAX))
}
