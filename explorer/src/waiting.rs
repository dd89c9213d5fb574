//! Deadlock that comes of waiting: each input is accepted only while `elapsed` is small.
//!
//! `deadlock` is said of a state, which has no clocks. So it has two readings: that no input would
//! be accepted at any time, and that none would be after a long wait. A run may wait, and so the
//! model's own deadlock is the second. An assertion that reads `deadlock` has a verdict only if both
//! give the same.

use crate::claim::{self, Claim};
use crate::prover;
use crate::{Proof, Proviso, SearchOptions};
use fedcheck_base::{Diagnostics, Verdict};
use fedcheck_devs::Model;
use fedcheck_logic::{Role, Spec};

pub fn reads_deadlock(claim: &Claim) -> bool {
    claim.properties(claim.assertion.formula.clone()).any(|it| it.reads_deadlock())
}

/// As [`prover::prove`], under both readings where they may differ and matter.
pub fn prove(
    model: &Model,
    spec: &Spec,
    options: &SearchOptions,
    threads: usize,
) -> Result<Proof, Diagnostics> {
    let Some(waited) = model.after_long_waits() else {
        return prover::prove(model, spec, options, threads);
    };
    let is_read = claim::bind(model, spec)?.iter().any(reads_deadlock);
    let is_asked = is_read || spec.with_role(Role::Assert).next().is_none();
    let options = &SearchOptions {
        // Reordering keeps only the states with no step at all, and these have some.
        reduction: options.reduction && !is_asked,
        timeout: options.timeout.map(|all| if is_read { all / 2 } else { all }),
        ..options.clone()
    };
    let late = prover::prove(&waited, spec, options, threads);
    if !is_read {
        return late;
    }
    // The second reading alone can be an error if it leaves the assumptions no run.
    let (mut proof, late) = (prover::prove(model, spec, options, threads)?, late.ok());
    for (at, own) in proof.assertions.iter_mut().enumerate() {
        let other = late.as_ref().map(|late| &late.assertions[at]);
        if own.verdict == Verdict::Pending || other.is_some_and(|it| it.verdict == own.verdict) {
            continue;
        }
        if let Some(other) = other.filter(|it| it.verdict != Verdict::Pass) {
            own.clone_from(other);
        }
        own.provisos.extend((own.verdict != Verdict::Pending).then_some(Proviso::StuckByWaiting));
        (own.verdict, own.vacuous, own.worst_case) = (Verdict::Pending, false, None);
        own.untriggered.clear();
    }
    proof.model.deadlock = late.and_then(|it| it.model.deadlock).or(proof.model.deadlock);
    Ok(proof)
}
