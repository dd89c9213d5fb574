//! How a live run stands, for another thread to show.

use crate::Checker;
use fedcheck_base::{Name, Step};
use fedcheck_logic::Spec;
use fedcheck_wire::Loss;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The counts of a live run at one moment.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    /// The steps so far.
    pub steps: u64,
    /// The latest event.
    pub last_event: Option<Name>,
    /// The obligations that are neither met nor broken yet.
    pub open: u64,
    /// The violations that have been announced.
    pub violations: u64,
    /// What came and was not made a step, or was lost.
    pub skipped: u64,
}

/// The latest [`Snapshot`] of a run. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Mutex<Snapshot>>);

impl Progress {
    /// How the run stood a fraction of a second ago.
    pub fn snapshot(&self) -> Snapshot {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// The run's side of a [`Progress`].
pub(super) struct Watched {
    pub snapshot: Snapshot,
    progress: Progress,
    statements: usize,
    due: Instant,
}

impl Watched {
    pub fn new(progress: Progress, spec: &Spec) -> Watched {
        let (snapshot, statements) = (Snapshot::default(), spec.statements.len());
        Watched { snapshot, progress, statements, due: Instant::now() }
    }

    pub fn count(&mut self, step: &Step) {
        self.snapshot.steps += 1;
        if let Some((event, _)) = step.events().next() {
            self.snapshot.last_event = Some(event.clone());
        }
    }

    /// Publishes the counts if that is due. Counting obligations visits every key, so it is given
    /// at most a twentieth of the time.
    pub fn refresh(&mut self, checker: &Checker, losses: &[Loss]) {
        const INTERVAL: Duration = Duration::from_millis(100);
        let now = Instant::now();
        if now >= self.due {
            self.snapshot.open = checker.observer.open_obligations(self.statements);
            self.snapshot.skipped = losses.iter().map(|it| it.count).fold(0, u64::saturating_add);
            self.progress
                .0
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .clone_from(&self.snapshot);
            self.due = now + INTERVAL.max(now.elapsed() * 20);
        }
    }
}
