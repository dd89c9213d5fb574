//! The jobs that the command line and the facade offer. None prints or exits.
//!
//! A job that gives verdicts fills in a [`fedcheck_report::Report`], and ends with
//! [`ReportOptions::finish`].
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

mod assumptions;
mod batches;
mod check;
mod checker;
mod compose;
mod constants;
mod contents;
mod context;
mod decode;
pub mod draft;
mod drive;
mod federate;
mod files;
mod finish;
pub mod flags;
mod folder;
mod interrupted;
mod load;
mod memory;
mod merge;
mod notice;
mod observe;
mod observed;
mod placement;
mod prove;
mod remarks;
pub mod requirements;
mod scope;
mod simulate;
mod start;
mod steps;
mod suites;
mod uncertain;
mod undecided;
mod unfinished;
mod watched;
mod witness;
mod wording;

pub use check::{CheckOptions, check};
pub use checker::Checker;
pub use compose::{compose, compose_runs};
pub use decode::decode;
pub use drive::{DriveOptions, LinkOptions, LogOptions, Scenarios, drive, rule_coverage};
pub use federate::{federate, read_inputs};
pub use files::is_same_file;
pub use finish::ReportOptions;
pub use load::{BridgeOptions, ModelOptions, ObjectModelOptions};
pub use merge::{merge, merge_reports};
pub use notice::{Failure, Notifier};
pub use observe::{HlaOptions, ObserveOptions, Progress, Snapshot, observe};
pub use prove::{prove, prove_with_witness};
pub use simulate::{Replications, SimulateOptions, export_java, replicate, simulate};
pub use suites::Suite;
pub use witness::Witness;
