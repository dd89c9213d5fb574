//! DEVS models: the `.devs` language, one step function, and a timed simulator.
//!
//! A [`Program`] is the text. Building it gives a flat, compiled [`Model`]. A [`Stepper`] takes
//! every untimed step of that, and a [`Simulator`] takes one timed run, with the same code.
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

pub mod aadl;
pub mod claim;
mod clocks;
mod compile;
mod describe;
mod domain;
mod elaborate;
mod engine;
pub mod export;
mod expr;
mod footprint;
mod join;
mod limits;
mod model;
mod program;
mod record;
#[cfg(test)]
mod reference;
mod simulator;
mod stepper;
mod syntax;
mod transition;

pub use clocks::{ClockRules, Clocks, FOREVER, RandomDelay, gcd};
pub use describe::Description;
pub use domain::Domain;
pub use footprint::Footprint;
pub use join::Assembly;
pub use model::{
    Component, ComponentId, Field, Model, Port, PortId, Rule, RuleId, Variable, VariableId,
};
pub use program::Program;
pub use record::Recorder;
pub use simulator::Simulator;
pub use stepper::{Action, Odometer, Proceed, Stepper};
pub use syntax::quote;
pub use transition::{Cause, ElapsedClass, Fault, Move, Transition};
