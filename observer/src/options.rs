//! What an observer is asked for.

/// How much an observer keeps.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ObserverOptions {
    /// How many violations, episodes and open obligations to list for each assertion.
    pub max_violations: usize,
    /// Whether to keep each violation until [`fresh_violations`](crate::Observer::fresh_violations) takes it.
    pub live: bool,
    /// Whether to gather what only a drawn report shows: the steps around each episode, plots, and
    /// how response times are spread.
    pub gathers_context: bool,
    /// Whether the usual shapes of `forall` are checked as joins. Tests compare the two ways.
    pub uses_relations: bool,
}

impl Default for ObserverOptions {
    fn default() -> ObserverOptions {
        ObserverOptions {
            max_violations: 100,
            live: false,
            gathers_context: false,
            uses_relations: true,
        }
    }
}
