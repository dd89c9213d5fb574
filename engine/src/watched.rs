//! What a reader of a counterexample should look at.

use fedcheck_base::Time;
use fedcheck_devs::Model;
use fedcheck_explorer::{Proof, Reason};
use fedcheck_logic::resolve::{Meaning, Namespace, Resolver};
use fedcheck_logic::{Role, Spec};
use fedcheck_report::{Outcome, Seconds, counterexample_words, english::English};

/// Reads each assertion back as it is `written`, and marks what it names in its counterexample.
pub fn mark(outcomes: &mut [Outcome], written: &Spec, model: &Model, proof: &Proof) {
    let mut resolver = Resolver::new(model.schema());
    let asserted = written.with_role(Role::Assert).zip(&proof.assertions);
    for (outcome, (assertion, conclusion)) in outcomes.iter_mut().zip(asserted) {
        let Ok(typed) = resolver.assertion(assertion) else { continue };
        let (mut watched, flags) = (Vec::new(), crate::flags::resolved(&mut resolver, assertion));
        for typed in &typed.atoms {
            for (_, meaning) in &typed.mentions {
                let Meaning::Symbol(id) = *meaning else { continue };
                let symbol = resolver.symbol(id);
                if matches!(symbol.namespace, Namespace::Variable | Namespace::Event) {
                    crate::merge::add_new(
                        &mut watched,
                        symbol.names.iter().map(ToString::to_string).collect(),
                    );
                }
            }
        }
        outcome
            .english
            .iter_mut()
            .for_each(|it| *it = English::of(assertion).with_flags(&flags).sentence());
        if let Some((violation, found)) =
            outcome.violations.first_mut().zip(conclusion.counterexample.as_ref())
        {
            (violation.watched, violation.explanation) =
                (watched, Some(counterexample_words::reason(&found.reason, &flags)));
            violation.deadline = deadline(&found.reason, violation.time.0);
        }
    }
}

/// The end of the window in which something should have held after the time `raised`, if that is
/// why a run fails.
fn deadline(reason: &Reason, raised: Time) -> Option<Seconds> {
    match reason {
        Reason::Missed(_, _, end) if *end > raised => Some(Seconds(*end)),
        Reason::Triggered(_, _, rest) | Reason::But(_, rest) => deadline(rest, raised),
        _ => None,
    }
}
