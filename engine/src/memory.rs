//! Stopping a check before the system does.

use std::time::{Duration, Instant};

/// How often the process's size is looked up, which takes some microseconds.
const INTERVAL: Duration = Duration::from_millis(5);

/// A limit on the memory of the whole process. It has no effect where the size cannot be read.
pub struct MemoryLimit {
    pub bytes: u64,
    looked_at: Instant,
}

impl MemoryLimit {
    /// By default, the limit that a proof has.
    pub fn new(bytes: Option<u64>) -> MemoryLimit {
        let mut options = fedcheck_explorer::SearchOptions::default();
        options.max_memory = bytes;
        MemoryLimit { bytes: options.memory_limit(), looked_at: Instant::now() }
    }

    pub fn is_passed(&mut self) -> bool {
        if self.looked_at.elapsed() < INTERVAL {
            return false;
        }
        self.looked_at = Instant::now();
        resident_bytes().is_some_and(|resident| resident > self.bytes)
    }
}

fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}
