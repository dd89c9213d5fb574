//! Write a temporal requirement once: prove it on a DEVS model, observe it on a running
//! federation, and check it on logs.

pub use fedcheck_logic::Verdict;
