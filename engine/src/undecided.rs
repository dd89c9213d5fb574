//! From the verdicts on what a proof can take to those on the assertions as they are written.

use fedcheck_base::{DoubtKind, Verdict};
use fedcheck_devs::claim::{Fidelity, Provable};
use fedcheck_explorer::{Proof, Reason};
use fedcheck_logic::{Role, Spec};
use fedcheck_report::{Outcome, computed_words, doubt_words};

/// The positions of the `assert`s among the statements.
fn asserted(spec: &Spec) -> impl Iterator<Item = usize> {
    (0..spec.statements.len()).filter(|&at| spec.statements[at].role == Role::Assert)
}

/// Leaves out of each reason the condition that only says what the `last` values are.
pub fn drop_guards(proof: &mut Proof, provable: &Provable) {
    for (at, conclusion) in asserted(&provable.spec).zip(&mut proof.assertions) {
        if let Some(found) = conclusion.counterexample.as_mut().filter(|_| provable.are_guarded[at])
            && let Reason::Triggered(_, _, rest) = found.reason.clone()
        {
            found.reason = *rest;
        }
    }
}

/// Withholds each verdict that does not carry over.
pub fn restore(outcomes: &mut [Outcome], written: &Spec, provable: &Provable) {
    for (at, outcome) in asserted(written).zip(outcomes) {
        let assertion = &written.statements[at];
        outcome.meaning = Some(assertion.expanded());
        if assertion.atoms != provable.spec.statements[at].atoms {
            let of_proved = doubt_words::of_form(&provable.spec.statements[at]);
            outcome.doubts.retain(|it| {
                it.kind != DoubtKind::Vacuous
                    && of_proved.iter().all(|own| own.message != it.message)
            });
            outcome.add_doubts(doubt_words::of_form(assertion));
            outcome.add_doubts(
                outcome.vacuous.then(|| doubt_words::untriggered(Some(assertion), false)),
            );
        }
        match &provable.fidelities[at] {
            Fidelity::Undecided(reason) => {
                let notes = vec![computed_words::not_proved(reason)];
                *outcome = Outcome { notes, ..Outcome::new(assertion, Verdict::Pending) };
            }
            Fidelity::PassOnly(reason) if outcome.verdict == Verdict::Fail => {
                (outcome.verdict, outcome.violation_count) = (Verdict::Pending, 0);
                outcome.violations.clear();
                outcome.notes.insert(0, computed_words::not_refuted(reason));
            }
            _ => {}
        }
    }
}
