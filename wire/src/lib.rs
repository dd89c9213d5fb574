//! Bytes to steps and back.
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

mod loss;
mod reader;

pub use loss::{Loss, Losses};
pub use reader::{Item, Position, ReadError, StepReader};
