//! The doubts about what a proof takes as given.

use crate::{Doubt, counted, proof_words};
use fedcheck_base::{Diagnostic, DoubtKind};
use fedcheck_explorer::{Limit, Trace, listed};
use fedcheck_logic::Assertion;

/// How many of a run's last steps are named.
const MAX_STEPS: usize = 4;

/// The doubt of an assertion that needs assumptions which leave the end of `trace` with no run.
pub fn stranded(assumptions: &[&str], trace: &Trace) -> Doubt {
    let last = &trace.steps[trace.steps.len().saturating_sub(MAX_STEPS)..];
    let causes = last.iter().map(|step| step.cause.as_str()).collect::<Vec<_>>().join(", then ");
    let way = match last.last() {
        None => "from the start".into(),
        Some(step) if last.len() == trace.steps.len() => {
            format!("after {} ({causes})", counted(step.number, "step"))
        }
        Some(step) => format!("after {} (ending in {causes})", counted(step.number, "step")),
    };
    let message = format!(
        "it rests on {}, which the model cannot keep {way}, so the proof leaves out all that \
         follows; write `using none` to see a run, and then mend the model or the assumption",
        listed(assumptions.iter().map(|name| format!("`{name}`")))
    );
    Doubt::new(DoubtKind::Assumed, message)
}

/// The note on an assertion whose assumptions could be examined only in part.
pub fn stranding_unknown(limit: Limit) -> String {
    let limit = proof_words::limit(limit);
    format!("the search for states that its assumptions leave with no run was ended by {limit}")
}

/// The warning about an assumption that every `using` leaves out.
pub fn unused(assumption: &Assertion) -> Diagnostic {
    Diagnostic::warning(format!("no assertion uses `{}`", assumption.name)).at(&assumption.span)
}
