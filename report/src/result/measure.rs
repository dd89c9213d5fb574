//! How near a run came to an assertion's limits and deadline.

use super::{Seconds, Site};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// How long the responses took that met a deadline.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ResponseTimes {
    pub allowed: Seconds,
    /// The same in the assertion's own unit.
    pub bound: String,
    pub count: u64,
    pub slowest: Seconds,
    /// The least time that is allowed, and the least that one took.
    pub least: Seconds,
    pub fastest: Seconds,
    /// The trigger of the slowest and its bindings, unless it took no time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub raised: Option<Site>,
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub bindings: Map<String, Value>,
    /// How many fell in each stretch of `bin_width`, from 0. A plain report has none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bins: Vec<u64>,
    pub bin_width: Seconds,
}

impl ResponseTimes {
    /// Adds those of another run.
    pub fn absorb(&mut self, other: ResponseTimes) {
        match (self.count, other.count) {
            (_, 0) => {}
            (0, _) => self.bins = other.bins,
            _ if self.bins.len() != other.bins.len() => self.bins.clear(),
            _ => self.bins.iter_mut().zip(other.bins).for_each(|(a, b)| *a = a.saturating_add(b)),
        }
        self.fastest = self.fastest.min(other.fastest);
        self.count = self.count.saturating_add(other.count);
        if other.slowest > self.slowest {
            (self.slowest, self.raised, self.bindings) =
                (other.slowest, other.raised, other.bindings);
        }
    }
}

/// A quantity over one run, at the steps where a limit may apply to it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Plot {
    /// The position of its run.
    pub run: usize,
    pub term: String,
    /// Its values may be of several tracks, so no line joins them.
    pub scattered: bool,
    /// How many values there were, of which the points have the extremes.
    pub samples: u64,
    /// How many more were infinite.
    pub infinite: u64,
    /// A limit holds only around other steps, so a value beyond it may be in order.
    pub conditional: bool,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Point {
    pub time: Seconds,
    pub value: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper: Option<f64>,
    /// The value broke the assertion.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub breach: bool,
}

impl Plot {
    /// How near it comes to a limit; negative if it goes beyond one.
    pub fn margin(&self) -> f64 {
        let margins = |it: &Point| {
            [it.lower.map(|lower| it.value - lower), it.upper.map(|upper| upper - it.value)]
        };
        self.points.iter().flat_map(margins).flatten().fold(f64::INFINITY, f64::min)
    }

    pub fn has_breach(&self) -> bool {
        self.points.iter().any(|point| point.breach)
    }
}
