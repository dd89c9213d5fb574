//! What the caller decides about a proof, and how it follows and stops one.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, time::Duration};

/// Which endless runs count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fairness {
    /// Every run.
    None,
    /// A component that from some point on is always enabled fires again and again.
    #[default]
    Weak,
    /// A component that is enabled again and again fires again and again.
    Strong,
}

impl fmt::Display for Fairness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Fairness::None => "none",
            Fairness::Weak => "weak",
            Fairness::Strong => "strong",
        })
    }
}

/// How to search. Start from `Options::default()` and change what you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SearchOptions {
    /// Whether only the runs that the delays allow count. They need no fairness.
    pub timed: bool,
    /// Which endless runs count.
    pub fairness: Fairness,
    /// Whether to slice the model and skip equivalent orders of steps, where that is sound.
    pub reduction: bool,
    /// How many threads to use. By default, one for each core.
    pub threads: usize,
    /// The most states that one search may store.
    pub max_states: Option<u64>,
    /// The most bytes that the searches may hold at once. By default, most of the free memory.
    pub max_memory: Option<u64>,
    /// How long all the searches may take together.
    pub timeout: Option<Duration>,
    /// A handle for another thread, to follow the proof or to stop it.
    pub progress: Progress,
}

impl Default for SearchOptions {
    fn default() -> SearchOptions {
        SearchOptions {
            timed: false,
            fairness: Fairness::default(),
            reduction: true,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            max_states: None,
            max_memory: None,
            timeout: None,
            progress: Progress::default(),
        }
    }
}

/// A view of a proof under way. Its clones share one view.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    stop: Arc<AtomicBool>,
    states: Arc<AtomicU64>,
    task: Arc<Mutex<String>>,
}

impl Progress {
    /// A view of a proof whose searches all end once `stop` is set. What is undecided is then pending.
    pub fn stopped_by(stop: Arc<AtomicBool>) -> Progress {
        Progress { stop, ..Progress::default() }
    }

    /// The flag that ends the searches.
    pub fn stop_flag(&self) -> Arc<AtomicBool> {
        self.stop.clone()
    }

    /// How many states the searches under way hold.
    pub fn states(&self) -> u64 {
        self.states.load(Relaxed)
    }

    /// What the latest search is about.
    pub fn task(&self) -> String {
        self.task.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn begin(&self, task: &str) {
        task.clone_into(&mut self.task.lock().unwrap_or_else(PoisonError::into_inner));
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.load(Relaxed)
    }

    pub(crate) fn replace_states(&self, old: u64, new: u64) {
        self.states.fetch_add(new.wrapping_sub(old), Relaxed);
    }
}
