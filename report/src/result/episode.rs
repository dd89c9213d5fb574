//! Violations at neighbouring steps as one episode, and the steps around it.

use super::{Outcome, Site, Violation};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// Violations of one key at neighbouring steps.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Episode {
    pub first: Violation,
    /// The step of the last violation.
    pub last: Site,
    pub count: u64,
    /// It may have gone on, in violations that were not kept.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub cut: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub worst: Vec<Worst>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub context: Option<Context>,
}

/// Where a quantity was furthest beyond its limit.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Worst {
    pub term: String,
    pub value: String,
    pub limit: String,
    /// Whether that is an upper limit.
    pub upper: bool,
    pub at: Site,
}

/// Steps of an episode's own track, as a table.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Context {
    /// The log's header, or else the fields that are shown; none if the rows are whole lines.
    pub columns: Vec<String>,
    /// Whether they are a log's header, and so include its time.
    pub header: bool,
    pub rows: Vec<ContextRow>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ContextRow {
    pub at: Site,
    pub cells: Vec<String>,
    /// Steps of the track may be left out before it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub gap: bool,
}

impl Outcome {
    /// What a person is shown: the first violation of each episode, or where there are no episodes,
    /// as in a proof, each violation.
    pub fn listed(&self) -> Vec<(&Violation, Option<&Episode>)> {
        match self.episodes.is_empty() {
            true => self.violations.iter().map(|violation| (violation, None)).collect(),
            false => self.episodes.iter().map(|it| (&it.first, Some(it))).collect(),
        }
    }

    /// How many violations are in nothing that is [listed](Self::listed).
    pub fn unlisted(&self) -> u64 {
        let counts = self.listed().into_iter().map(|(_, it)| it.map_or(1, |it| it.count));
        counts.fold(self.violation_count, u64::saturating_sub)
    }

    /// Makes episodes of the violations on a run, if it has none.
    pub fn join_episodes(&mut self) {
        if !self.episodes.is_empty() {
            return;
        }
        let mut latest = HashMap::new();
        for violation in &self.violations {
            let Some(raised) = violation.raised.clone() else { continue };
            let key = (raised.run, &violation.bindings);
            match latest.get(&key).map(|&at: &usize| &mut self.episodes[at]) {
                Some(episode) if episode.last.step.checked_add(1) == Some(raised.step) => {
                    (episode.last, episode.count) = (raised, episode.count + 1);
                }
                _ => {
                    latest.insert(key, self.episodes.len());
                    let first = violation.clone();
                    self.episodes.push(Episode {
                        first,
                        last: raised,
                        count: 1,
                        ..Episode::default()
                    });
                }
            }
        }
        let is_cut = self.violation_count > self.violations.len() as u64;
        let end = self.violations.last().filter(|_| is_cut).map(|last| last.step);
        for episode in self.episodes.iter_mut().filter(|it| it.count > 1) {
            episode.cut = end.is_some_and(|end| end.abs_diff(episode.last.step) <= 1);
        }
    }

    /// Keeps `limit` episodes. The runs take turns, so that a bad one does not hide the next.
    pub fn limit_episodes(&mut self, limit: usize) {
        let runs = self.episodes.chunk_by(|a, b| a.last.run == b.last.run);
        let mut turns: Vec<_> = runs.flat_map(|run| 0..run.len()).zip(0..).collect();
        turns.sort_unstable();
        let mut is_kept = vec![false; turns.len()];
        turns.iter().take(limit).for_each(|&(_, at): &(usize, usize)| is_kept[at] = true);
        let mut is_kept = is_kept.into_iter();
        self.episodes.retain(|_| is_kept.next() == Some(true));
    }
}
