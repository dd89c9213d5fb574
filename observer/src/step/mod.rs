//! What is known as soon as a step arrives: names, variables, atoms, and the past.

mod atom;
mod names;
mod parties;
mod recall;
mod scope;
mod shared;

pub use atom::{AtomTest, Kind, Test, Valued, View};
pub use names::Slot;
pub use recall::Recall;
pub use scope::Scope;
pub use shared::{Bit, Shared, SharedBuilder};

use crate::finding::{Mark, Place};
use fedcheck_base::{Step, Time, Value};
use smallvec::SmallVec;
use std::io::Write;

/// A value for each parameter. None stands for a value that equals nothing in the run.
pub type Binding = SmallVec<[Option<Value>; 2]>;

/// The step being checked.
#[derive(Clone, Copy)]
pub struct Now<'a> {
    pub step: &'a Step,
    pub number: u64,
    pub scope: &'a Scope,
}

impl Now<'_> {
    #[inline]
    pub fn time(&self) -> Time {
        self.step.time()
    }

    #[inline]
    pub fn place(&self) -> Place {
        Place { step: self.number, time: self.time(), origin: self.step.origin() }
    }

    pub fn mark(&self) -> Mark {
        let mut text = SmallVec::from_slice(self.step.text());
        if text.is_empty() {
            write!(text, "{}", self.step).expect("memory takes any write");
        }
        let [sender, receiver] = self.scope.parties.of(self.step);
        let event = self.step.events().next().map(|(name, _)| name.clone());
        Mark { place: self.place(), event, sender, receiver, text }
    }
}
