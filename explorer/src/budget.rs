//! The limits on a proof, and the accounts that hold its searches to them.

use crate::{Effort, Limit, Progress, SearchOptions};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Why a search ended before it had an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchStop {
    /// It hit one of the caller's limits.
    Limit(Limit),
    /// It used up the states that its plan allowed it.
    Allowance,
    /// The automaton has more states than fit in the spare bits of a key.
    NarrowTag,
    /// Partial-order reduction costs more than it saves.
    Futile,
    /// A slice met a fault, which the model may not have.
    FaultInSlice,
}

impl From<Limit> for SearchStop {
    fn from(limit: Limit) -> SearchStop {
        SearchStop::Limit(limit)
    }
}

/// States are numbered by `u32`, with room for a last batch.
pub const MAX_STATES: u64 = 4_000_000_000;

/// What all the searches of one proof share.
pub struct SearchBudget {
    max_states: u64,
    max_memory: u64,
    deadline: Option<Instant>,
    memory: AtomicU64,
    progress: Progress,
}

impl SearchOptions {
    /// The bytes that a proof would be allowed if it began now.
    pub fn memory_limit(&self) -> u64 {
        self.max_memory.or_else(|| free_memory().map(|free| free / 5 * 4)).unwrap_or(u64::MAX)
    }
}

impl SearchBudget {
    pub fn new(options: &SearchOptions) -> SearchBudget {
        SearchBudget {
            max_states: options.max_states.unwrap_or(MAX_STATES).min(MAX_STATES),
            max_memory: options.memory_limit(),
            deadline: options.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            memory: AtomicU64::new(0),
            progress: options.progress.clone(),
        }
    }

    /// The budget for searches that may take one of `shares` parts of the time that is left. None
    /// if there is no timeout.
    pub fn share_of_time(&self, shares: usize) -> Option<SearchBudget> {
        let now = Instant::now();
        let left: Duration = self.deadline?.saturating_duration_since(now);
        Some(SearchBudget {
            deadline: Some(now + left / u32::try_from(shares).unwrap_or(u32::MAX)),
            memory: AtomicU64::new(0),
            progress: self.progress.clone(),
            ..*self
        })
    }

    /// The budget for an attempt whose searches may each store at most so many states.
    pub fn at_most(&self, states: u64) -> SearchBudget {
        let (memory, progress) = (AtomicU64::new(0), self.progress.clone());
        SearchBudget { max_states: self.max_states.min(states), memory, progress, ..*self }
    }

    /// Whether there is still time.
    pub fn check_time(&self) -> Result<(), Limit> {
        if self.progress.is_stopped() {
            return Err(Limit::Interrupt);
        }
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Limit::Time),
            _ => Ok(()),
        }
    }

    pub fn charge(&self) -> MemoryCharge<'_> {
        MemoryCharge { budget: self, bytes: 0 }
    }

    /// The meter for one search, which may store `allowance` states.
    pub fn meter(&self, allowance: u64) -> SearchMeter<'_> {
        SearchMeter { budget: self, allowance, effort: Effort::default() }
    }
}

/// The memory that this process could still take, where Linux tells.
fn free_memory() -> Option<u64> {
    let read = |path| std::fs::read_to_string(path).ok();
    let machine = read("/proc/meminfo")?;
    let line = machine.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    let kibibytes: u64 = line.split_whitespace().next()?.parse().ok()?;
    let container = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let limits = container.into_iter().filter_map(|path| read(path)?.trim().parse().ok());
    limits.chain([kibibytes * 1024]).min()
}

/// The memory that one structure holds. It is given back when this is dropped.
pub struct MemoryCharge<'a> {
    budget: &'a SearchBudget,
    bytes: u64,
}

impl MemoryCharge<'_> {
    pub fn set(&mut self, bytes: usize) -> Result<(), Limit> {
        let change = (bytes as u64).wrapping_sub(self.bytes);
        self.bytes = bytes as u64;
        let total = self.budget.memory.fetch_add(change, Relaxed).wrapping_add(change);
        if total > self.budget.max_memory { Err(Limit::Memory) } else { Ok(()) }
    }
}

impl Drop for MemoryCharge<'_> {
    fn drop(&mut self) {
        self.budget.memory.fetch_sub(self.bytes, Relaxed);
    }
}

/// How far one search has got.
pub struct SearchMeter<'a> {
    pub budget: &'a SearchBudget,
    allowance: u64,
    pub effort: Effort,
}

impl SearchMeter<'_> {
    /// The most states that the search may store.
    pub fn most_states(&self) -> u64 {
        self.allowance.min(self.budget.max_states)
    }

    /// Records the number of states, and says whether the search may go on.
    pub fn count(&mut self, states: usize) -> Result<(), SearchStop> {
        let states = states as u64;
        let counted = states.min(self.most_states());
        self.budget.progress.replace_states(self.effort.states, counted);
        self.effort.states = counted;
        self.budget.check_time()?;
        match states > self.most_states() {
            true if self.allowance < self.budget.max_states => Err(SearchStop::Allowance),
            true => Err(Limit::States.into()),
            false => Ok(()),
        }
    }
}

impl Drop for SearchMeter<'_> {
    fn drop(&mut self) {
        self.budget.progress.replace_states(self.effort.states, 0);
    }
}
