//! Runs that are still going on: sockets, pipes, and one ordered run made of them.

mod endpoint;
mod merge;
mod network;
mod outlet;
mod pipe;
mod receive;
mod tcp;
mod udp;

pub use endpoint::Endpoint;
pub use merge::{LiveSource, SOURCE_FAILED, merge_live};
pub use network::{Network, SharedCapture};
pub use outlet::{CONNECTION_CLOSED, Outlet};

use fedcheck_base::Time;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant, SystemTime};

/// The request that a live run should end. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// Asks every source to end.
    pub fn set(&self) {
        self.0.store(true, Ordering::SeqCst);
    }

    /// Whether the run should end.
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }

    /// The flag itself, for a signal handler to set.
    pub fn flag(&self) -> Arc<AtomicBool> {
        self.0.clone()
    }
}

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
    fn compare(&mut self) {
        const NOISE: i64 = 20_000;
        let (before, system, after) = (self.now(), system_time(), self.now());
        let lead = before - system;
        if (after - before).nanos() < NOISE && (lead - self.lead).nanos().saturating_abs() > NOISE {
            self.lead = lead;
        }
    }

    /// A recent time of the system's clock, by this one.
    fn convert(&self, system: Time) -> Time {
        system + self.lead
    }
}

fn system_time() -> Time {
    span(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default())
}

fn span(duration: Duration) -> Time {
    Time::from_nanos(duration.as_nanos().try_into().unwrap_or(i64::MAX))
}
