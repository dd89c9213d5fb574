//! The count of input that never became a step.

mod kind;

pub use kind::LossKind;

use crate::{Origin, Time};

/// What the position in a step's origin counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// Lines of text.
    Line,
    /// Packets or messages.
    Packet,
}

/// One kind of skipped, lost or undecodable input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loss {
    /// The file or address.
    pub input: String,
    /// What happened.
    pub kind: LossKind,
    /// How many times it happened.
    pub count: u64,
    /// The first occurrence in words, with its line or packet.
    pub first: String,
    /// The stretch of the run in which evidence may be missing; none if nothing that could have
    /// been a step was lost, as with a title row.
    pub during: Option<(Time, Time)>,
    /// The only fields or columns that it touches; empty if it may touch any.
    pub fields: Vec<String>,
    /// The steps that it touches.
    pub scope: Scope,
}

/// The steps that a loss touches, where its source can tell.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scope {
    /// All the names of their events; empty if it may touch any step.
    pub events: Vec<String>,
    /// For `uncertain_time`, how far apart the earliest and the latest time of such a step may be.
    pub slack: Time,
}

/// A loss of more fields than this is taken to touch any.
const MAX_FIELDS: usize = 64;

impl Loss {
    /// Whether the two are counted as one. A loss with events of its own is counted apart, so that
    /// it is named, and casts no doubt on what reads only others.
    pub fn is_same_entry(&self, other: &Loss) -> bool {
        (&self.kind, &self.input) == (&other.kind, &other.input)
            && self.scope.events == other.scope.events
            && (self.scope.events.is_empty() || self.fields == other.fields)
    }

    /// Counts more of the same.
    fn recur(&mut self, count: u64, during: Option<(Time, Time)>, fields: &[&str]) {
        if fields.is_empty() || (self.fields.len() >= MAX_FIELDS && self.scope.events.is_empty()) {
            self.fields.clear();
        }
        for field in fields {
            if !self.fields.is_empty() && !self.fields.iter().any(|known| known == field) {
                self.fields.push((*field).into());
            }
        }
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
        let Some(known) = self.0.iter_mut().find(|known| known.is_same_entry(&loss)) else {
            return self.0.push(loss);
        };
        let fields: Vec<_> = loss.fields.iter().map(String::as_str).collect();
        known.recur(loss.count, loss.during, &fields);
        known.scope.slack = known.scope.slack.max(loss.scope.slack);
    }

    /// The entries, in the order of their first occurrence.
    pub fn iter(&self) -> std::slice::Iter<'_, Loss> {
        self.0.iter()
    }
}

/// When and where some input was received.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReceivedAt {
    /// The run's time.
    pub time: Time,
    /// The input, and the line or packet.
    pub origin: Origin,
}

/// Counts the losses of a reader's inputs, cheaply enough to do for every packet: the words for a
/// loss are asked for only if it is the first of its kind.
#[derive(Clone, Debug)]
pub struct LossRecorder {
    inputs: Vec<String>,
    position: Position,
    losses: Losses,
}

impl LossRecorder {
    /// A recorder for these inputs, of which there is at least one.
    pub fn new(inputs: Vec<String>, position: Position) -> LossRecorder {
        LossRecorder { inputs, position, losses: Losses::default() }
    }

    /// Counts one loss, at one time.
    #[inline]
    pub fn record(&mut self, at: ReceivedAt, kind: LossKind, words: impl FnOnce() -> String) {
        let since = kind.may_hide_evidence().then_some(at.time);
        self.record_since(at, kind, 1, since, words);
    }

    /// Counts the loss of one field's value, which touches only the assertions that read the field.
    pub fn record_field(
        &mut self,
        at: ReceivedAt,
        kind: LossKind,
        field: &str,
        words: impl FnOnce() -> String,
    ) {
        let since = kind.may_hide_evidence().then_some(at.time);
        self.count(at, kind, (1, since), &[field], words);
    }

    /// Counts losses by which evidence may be missing between `since` and `at`; with no `since`,
    /// none is. A `count` of 0 extends the stretch of those already counted.
    pub fn record_since(
        &mut self,
        at: ReceivedAt,
        kind: LossKind,
        count: u64,
        since: Option<Time>,
        words: impl FnOnce() -> String,
    ) {
        self.count(at, kind, (count, since), &[], words);
    }

    fn count(
        &mut self,
        at: ReceivedAt,
        kind: LossKind,
        (count, since): (u64, Option<Time>),
        fields: &[&str],
        words: impl FnOnce() -> String,
    ) {
        debug_assert!(since.is_none() || kind.may_hide_evidence());
        let during = since.map(|since| (since.min(at.time), since.max(at.time)));
        let input = self.inputs.get(at.origin.input as usize).unwrap_or(&self.inputs[0]);
        let same = |known: &&mut Loss| known.kind == kind && known.input == *input;
        if let Some(known) = self.losses.0.iter_mut().find(same) {
            return known.recur(count, during, fields);
        }
        let first = match (at.origin.position, self.position) {
            (0, _) => words(),
            (line, Position::Line) => format!("line {line}: {}", words()),
            (packet, Position::Packet) => format!("packet {packet}: {}", words()),
        };
        let fields = fields.iter().map(|&field| field.into()).collect();
        let (input, scope) = (input.clone(), Scope::default());
        self.losses.0.push(Loss { input, kind, count, first, during, fields, scope });
    }

    /// Takes over a loss that was counted elsewhere.
    pub fn add(&mut self, loss: Loss) {
        self.losses.add(loss);
    }

    /// All that has been counted.
    pub fn losses(&self) -> Losses {
        self.losses.clone()
    }

    /// The name of an input.
    pub fn input(&self, input: u32) -> &str {
        &self.inputs[input as usize]
    }

    /// The name of each input, and what its positions count.
    pub fn inputs(&self) -> Vec<(String, Position)> {
        self.inputs.iter().map(|name| (name.clone(), self.position)).collect()
    }
}
