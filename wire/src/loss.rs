//! The count of input that never became a step.

use fedcheck_base::Time;

/// One kind of skipped, lost or undecodable input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loss {
    /// The file or address.
    pub input: String,
    /// The kind, as a fixed word for scripts, such as `truncated_line`.
    pub kind: std::borrow::Cow<'static, str>,
    /// How many times it happened.
    pub count: u64,
    /// The first occurrence in words, with its line or packet.
    pub first: String,
    /// The stretch of the run in which evidence may be missing; none if nothing that could have
    /// been a step was lost, as with a title row.
    pub during: Option<(Time, Time)>,
}

impl Loss {
    /// Counts more of the same.
    pub(crate) fn recur(&mut self, count: u64, during: Option<(Time, Time)>) {
        self.count = self.count.saturating_add(count);
        self.during = match (self.during, during) {
            (Some((a, b)), Some((c, d))) => Some((a.min(c), b.max(d))),
            (one, other) => one.or(other),
        };
    }
}

/// The losses of a run, one entry for each input and kind.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Losses(Vec<Loss>);

impl Losses {
    /// Adds a loss to the entry for its input and kind.
    pub fn add(&mut self, loss: Loss) {
        let same = |known: &&mut Loss| known.kind == loss.kind && known.input == loss.input;
        let Some(known) = self.0.iter_mut().find(same) else {
            return self.0.push(loss);
        };
        known.recur(loss.count, loss.during);
    }

    /// The entries, in the order of their first occurrence.
    pub fn iter(&self) -> std::slice::Iter<'_, Loss> {
        self.0.iter()
    }
}
