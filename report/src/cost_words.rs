//! What is said of assertions that take much time or memory.

/// What an assertion does that keeps a key for each pair of values, and what to write instead.
pub const PAIRS_VALUES: (&str, &str) = (
    "keeps a key for each pair of values of two parameters, so a long run will be slow",
    "start from one event that has both, or tie them by `once`, as in \
     `always (reply(id == a) && once ask(id == a, to == b) -> ...)`",
);

/// The same for one whose every waiting key some steps must visit.
pub const VISITS_ALL_KEYS: (&str, &str) = (
    "looks at every waiting key again and again, so a long run with many keys will be slow",
    "keep future operators out of past ones, and compare a parameter by order only in an event's \
     condition, as in `always !status(tail == a, fuel > f)`",
);

/// The note on an assertion whose run was given up.
pub const NOT_TO_THE_END: &str = "the memory ran out before the end of the run";

/// The note on an assertion whose run the user stopped.
pub const INTERRUPTED: &str = "the check was interrupted before the end of the run";

/// How much of such a run was checked.
pub fn interrupted(steps: u64) -> String {
    match steps {
        0 => "interrupted before its first step, so none of it is checked".into(),
        _ => format!(
            "interrupted after {}, and the rest is not checked",
            crate::counted(steps, "step")
        ),
    }
}

/// Why a run was given up. `largest` is the assertion that held the most, and how many keys.
pub fn out_of_memory(limit: u64, largest: Option<(&str, usize)>) -> String {
    let holder = largest.map(|(name, size)| format!("; `{name}` holds {size} keys or obligations"));
    format!(
        "stopped at the limit of {} MiB, and the rest of the run is not checked{}; give a larger \
         --max-memory, or a time bound to what waits",
        limit >> 20,
        holder.unwrap_or_default()
    )
}
