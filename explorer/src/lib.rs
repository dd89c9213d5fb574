//! Proofs of temporal assertions on every run of a DEVS model, untimed or timed.
//!
//! [`verify`] is the one entry point. It binds the assertions' names to the model (`claim`), picks
//! searches and reductions for each (`prover`, `strategy`), and explains what they find
//! (`evidence`). The searches (`search`) know a model only as a transition system (`system`), and
//! its states only through a `store`. The model's untimed runs are one such system (`untimed`), and
//! its zones of clocks are another (`timed`).
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

mod budget;
mod claim;
mod evidence;
mod export;
mod options;
mod proof;
mod prover;
mod reason;
mod search;
mod store;
mod stranding;
mod strategy;
mod stutter;
mod survey;
mod system;
mod timed;
mod untimed;
mod vacuity;
mod waiting;
mod wording;

pub use export::export_tchecker;
pub use options::{Fairness, Progress, SearchOptions};
pub use proof::{
    Conclusion, Counterexample, Effort, FindingKind, Limit, Message, ModelFinding, Proof, Proviso,
    Survey, Trace, TraceStep, WorstCase,
};
pub use reason::{Reason, RunStep};
pub use stranding::{Stranding, stranding};
pub use timed::TimedAutomaton;
pub use wording::listed;

use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_devs::Model;
use fedcheck_logic::Spec;

/// More threads than this would only exchange mail.
const MAX_THREADS: usize = 64;
/// Formulas are walked by recursion, to a depth that the parser limits.
const STACK_BYTES: usize = 16 << 20;

/// Proves or refutes each assertion of `spec` on `model`, and looks for deadlock and range errors.
/// With `Spec::default()`, it only does the latter.
///
/// It is an error if an assertion does not fit the model, or if the assumptions leave no run.
///
/// ```
/// use fedcheck_devs::Model;
/// use fedcheck_explorer::{SearchOptions, verify};
/// use fedcheck_base::{Source, Verdict};
/// use fedcheck_logic::Spec;
///
/// let text = "atomic Flip state x: 0..1 = 0; internal => x := 1 - x; end";
/// let model = Model::parse(&Source::new("flip.devs", text))?;
/// let proof = verify(&model, &Spec::from_formula("eventually x == 2")?, &SearchOptions::default())?;
/// assert_eq!(proof.verdict(), Verdict::Fail);
/// let run = proof.assertions[0].counterexample.as_ref().unwrap();
/// assert!(run.trace.loop_start.is_some());
/// # Ok::<(), fedcheck_base::Diagnostics>(())
/// ```
pub fn verify(model: &Model, spec: &Spec, options: &SearchOptions) -> Result<Proof, Diagnostics> {
    let threads = options.threads.clamp(1, MAX_THREADS);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|cause| Diagnostic::error(format!("cannot start threads: {cause}")))?;
    pool.install(|| waiting::prove(model, spec, options, threads))
}
