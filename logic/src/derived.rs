//! Values that are derived from the run so far.

use crate::{Atom, Bound, Formula, Reference, Term};

/// What is made of the values of the matching events.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fold {
    /// The latest one.
    Last,
    /// How many events there are.
    Count,
    /// Their sum, which is 0 for none.
    Sum,
    /// The least.
    Min,
    /// The greatest.
    Max,
    /// Their mean.
    Avg,
}

impl Fold {
    /// Each with its name.
    pub(crate) const ALL: [(&str, Fold); 6] = [
        ("last", Fold::Last),
        ("count", Fold::Count),
        ("sum", Fold::Sum),
        ("min", Fold::Min),
        ("max", Fold::Max),
        ("avg", Fold::Avg),
    ];

    /// Its name in the language.
    pub fn name(self) -> &'static str {
        Fold::ALL[self as usize].0
    }
}

/// `sum[a, b](value of source)`, `last(value of source)` and their kin.
///
/// A parameter stands in the source only in an equality, so there is one such value for each key.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Aggregate {
    /// What is made of the values.
    pub fold: Fold,
    /// The word that it is written with.
    pub word: Reference,
    /// How long ago an event may be.
    pub bound: Bound,
    /// Whether the present step is left out, as it is for `last`.
    pub is_strict: bool,
    /// What is taken of each event; 1 for `count`.
    pub value: Term,
    /// The events or steps that count; none for every step.
    pub source: Option<Atom>,
    /// What makes it forget the steps before, as the left side of `since` does by failing.
    pub resets: Vec<Atom>,
}

/// `count(x: formula)`: how many different values make a formula about the past hold now.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Distinct {
    /// The word that it is written with: `count` or `exists`.
    pub word: Reference,
    /// The parameters around it, and then its own.
    pub parameters: Vec<Reference>,
    /// How many of those are from around it.
    pub outer: usize,
    /// The formula's own atoms.
    pub atoms: Vec<Atom>,
    /// What the values must meet.
    pub formula: Formula,
}

impl Aggregate {
    /// The source and the resets.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.source.iter().chain(&self.resets)
    }
}
