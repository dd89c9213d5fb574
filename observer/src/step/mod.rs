//! What is known as soon as a step arrives: names, variables, derived values, atoms, and the past.

mod atoms;
mod derived;
mod parties;
mod past_window;
mod quote;
mod scope;
mod shared;
mod skipped;
mod words;

pub use atoms::{AtomRef, Resolved, StepView};
pub use derived::{Members, computed};
pub use past_window::PastWindow;
pub use quote::Quote;
pub use scope::{Complaint, RunScope};
pub use shared::{Bit, Shared, SharedBuilder};
pub use words::Words;

use crate::judgement::StepPlace;
use fedcheck_base::{Step, Time};

/// The step being checked.
#[derive(Clone, Copy)]
pub struct Now<'a> {
    pub step: &'a Step,
    pub number: u64,
    pub scope: &'a RunScope,
}

impl<'a> Now<'a> {
    #[inline]
    pub fn atom(&self, atom: AtomRef) -> &'a Resolved {
        &self.scope.atoms[atom]
    }

    #[inline]
    pub fn time(&self) -> Time {
        self.step.time()
    }

    #[inline]
    pub fn place(&self) -> StepPlace {
        StepPlace { step: self.number, time: self.time(), origin: self.step.origin() }
    }
}
