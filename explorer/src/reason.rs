//! Why a run breaks an assertion, as data. Formulas are written out with their bindings filled in.

use fedcheck_base::{Name, Time, Value};

/// A step of a counterexample.
#[derive(Clone, Copy, Debug)]
pub struct RunStep {
    /// Its number in the trace.
    pub number: usize,
    /// Whether it is meant in a later lap of the loop than the first.
    pub is_later_lap: bool,
    /// Its time, in a timed run.
    pub time: Option<Time>,
}

/// A formula's truth at a step, followed down to parts that a person can check by eye.
#[derive(Clone, Debug)]
pub enum Reason {
    /// A formula holds at a step, or does not.
    Fact {
        /// The formula.
        formula: String,
        /// Whether it is one event.
        is_event: bool,
        /// The step.
        at: RunStep,
        /// Whether it holds.
        truth: bool,
        /// The variables that it reads there.
        values: Vec<(Name, Value)>,
    },
    /// A trigger holds at a step, and yet this.
    Triggered(String, RunStep, Box<Reason>),
    /// All of these.
    All(Vec<Reason>),
    /// The first, and yet the second.
    But(Box<Reason>, Box<Reason>),
    /// This, in every lap of the loop.
    EachLap(Box<Reason>),
    /// A formula holds from a step on.
    Forever(String, RunStep),
    /// A formula never holds from a step on.
    Never(String, RunStep),
    /// A formula holds at no step from one time to another.
    Missed(String, Time, Time),
    /// A formula has not held by a step.
    NotYet(String, RunStep),
    /// A formula is asked of the step before the first.
    NoStepBefore(String),
    /// This, before the goal of an `until` has held.
    BeforeGoal(Box<Reason>, String),
    /// This, before a formula has released it.
    BeforeRelease(Box<Reason>, String),
    /// This, and a formula has not held from then to a step.
    NotSince(Box<Reason>, String, RunStep),
    /// The run up to this step is a bad prefix, though no one part is to blame.
    BadPrefix(usize),
    /// The whole endless run breaks it, by the times of its steps.
    Endless,
}
