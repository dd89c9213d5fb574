//! Deadlock that comes of waiting: each input is accepted only while `elapsed` is small.
//!
//! `deadlock` is said of a state, which has no clocks. So it has two readings: that no input would
//! be accepted at any time, and that none would be after a long wait. A run may wait, and so the
//! model's own deadlock is the second. An assertion that reads `deadlock` passes only under both.

use crate::claim;
use crate::prover;
use crate::{Proof, Proviso, SearchOptions};
use fedcheck_base::{Diagnostics, Verdict};
use fedcheck_devs::Model;
use fedcheck_logic::{Role, Spec};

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
    let claims = claim::bind(model, spec)?;
    let reads_deadlock = claims.iter().any(|claim| {
        claim.properties(claim.assertion.formula.clone()).any(|it| it.reads_deadlock())
    });
    // Reordering keeps only the states with no step at all, and these have some.
    let is_asked = reads_deadlock || spec.with_role(Role::Assert).next().is_none();
    let plain = SearchOptions { reduction: options.reduction && !is_asked, ..options.clone() };
    let late = prover::prove(&waited, spec, &plain, threads)?;
    if !reads_deadlock {
        return Ok(late);
    }
    let mut proof = prover::prove(model, spec, options, threads)?;
    for (own, late) in proof.assertions.iter_mut().zip(late.assertions) {
        if own.verdict == Verdict::Pass && late.verdict != Verdict::Pass {
            *own = late;
            if own.verdict == Verdict::Fail {
                own.verdict = Verdict::Pending;
                own.provisos.push(Proviso::StuckByWaiting);
            }
        }
    }
    proof.model.deadlock = late.model.deadlock;
    Ok(proof)
}
