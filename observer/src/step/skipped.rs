//! The columns that no assertion reads, which a reader need not parse.

use super::RunScope;
use super::parties::Parties;
use rustc_hash::FxHashSet;
use std::sync::{Arc, PoisonError};

/// How many skipped columns are remembered, to suggest for a misspelt name.
const SAMPLE_COLUMNS: usize = 4096;

impl RunScope {
    /// A test of whether a column could matter to any assertion.
    pub fn column_filter(&self, with_parties: bool) -> impl Fn(&str) -> bool + Send + Sync + use<> {
        let written: FxHashSet<_> = self.atoms.keys().cloned().collect();
        let skipped = Arc::clone(&self.skipped);
        move |column| {
            let is_wanted = (with_parties && Parties::is_usual(column))
                || fedcheck_logic::resolve::keys(column).any(|key| written.contains(&key));
            let mut skipped = skipped.lock().unwrap_or_else(PoisonError::into_inner);
            if !is_wanted && skipped.len() < SAMPLE_COLUMNS {
                skipped.insert(column.into());
            }
            is_wanted
        }
    }
}
