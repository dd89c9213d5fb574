//! Write a temporal requirement once: prove it on a DEVS model, and watch it on a run.
//!
//! This is the stable interface for Rust programs. The crates behind it may change.
//!
//! # A monitor inside a simulation
//!
//! ```
//! use fedcheck::{Monitor, Spec, Verdict};
//! use std::time::Duration;
//!
//! let spec = Spec::parse(
//!     "assert reply: forall n: always (request(id == n) -> eventually[0, 5s] reply(id == n));",
//! )?;
//! let mut monitor = Monitor::new(&spec)?;
//! monitor.step(Duration::from_secs(1)).event("request").field("id", 7).check()?;
//! monitor.step(Duration::from_secs(2)).event("request").field("id", 8).check()?;
//! monitor.step(Duration::from_secs(3)).event("reply").field("id", 8).set("load", 0.5).check()?;
//!
//! let late = monitor.advance(Duration::from_secs(10));
//! assert_eq!(late[0].bindings, [("n".to_string(), Some("7".to_string()))]);
//! assert_eq!(monitor.finish()?.verdict, Verdict::Fail);
//! # Ok::<(), fedcheck::Error>(())
//! ```
//!
//! # A proof inside a test
//!
//! ```
//! use fedcheck::{Model, Spec, Verdict};
//!
//! let model = Model::read("specs/line/line.devs")?;
//! let report = fedcheck::prove(&model, &Spec::read("specs/line/line.tl")?)?;
//! assert_eq!(report.verdict, Verdict::Pass, "{report:#?}");
//!
//! let report = fedcheck::prove(&model, &Spec::parse("assert short: always queue.length < 3;")?)?;
//! assert_eq!(report.assertions[0].violations[0].step, 3);
//! # Ok::<(), fedcheck::Error>(())
//! ```
//!
//! # A log inside a test
//!
//! ```
//! use fedcheck::{Options, Spec, Verdict};
//!
//! let options = Options::parse(["--time-unit", "s", "--max-violations", "5"])?;
//! let report = fedcheck::check(&Spec::read("specs/line/line.tl")?, ["specs/line/bad.csv"], &options)?;
//! assert_eq!(report.verdict, Verdict::Fail);
//! assert!(report.to_json().contains(r#""file": "specs/line/bad.csv""#));
//! # Ok::<(), fedcheck::Error>(())
//! ```

mod cli;
mod commands;
mod facade;
mod options;
mod output;
mod signal;
mod status;
mod terminal;

pub use facade::check::check;
pub use facade::monitor::{Monitor, Step, Value};
pub use facade::options::Options;
pub use facade::proof::{Model, prove, prove_with};
#[doc(hidden)]
pub use facade::unstable;
pub use facade::{Doubt, Error, Outcome, Report, Spec, Violation};
pub use fedcheck_base::Verdict;
