//! Ways to search less than the whole state space and reach the same verdict.

mod ample;
mod independence;
mod stubborn;
mod view;

pub use ample::Reducer;
pub use stubborn::Stubborn;
pub use view::{View, Views};
