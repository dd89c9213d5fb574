//! Which assertions a loss touches, where its source has said which events and fields it is of.

use crate::checker::reported_loss;
use fedcheck_base::{Loss, Losses, Reference, Schema, spelling};
use fedcheck_logic::{Assertion, Atom, Term};

/// The losses that may touch an assertion, as a report has them.
pub fn touching(
    losses: &Losses,
    assertion: &Assertion,
    schema: &Schema,
) -> Vec<fedcheck_report::Loss> {
    let all =
        losses.iter().filter(|it| !it.kind.is_of_placement() && touches(it, assertion, schema));
    let reported = |loss: &Loss| {
        let mut reported = reported_loss(loss);
        // Its fields have been weighed here, with all their parts.
        reported.fields.retain(|_| loss.scope.events.is_empty());
        reported
    };
    all.map(reported).collect()
}

/// Whether an assertion may read what was lost. It errs towards yes.
pub fn touches(loss: &Loss, assertion: &Assertion, schema: &Schema) -> bool {
    let events = &loss.scope.events;
    if events.is_empty() {
        return true;
    }
    let is_event = |name: &str| spelling::is_j_message(name) || schema.is_only_event(name);
    let is_named = |name: &Reference| events.iter().any(|event| fits(&name.text, event));
    // The event of an atom that reads nothing of any other step.
    let only_event = |atom: &'_ Atom| match atom {
        _ if atom.terms().into_iter().any(Term::is_derived) => None,
        Atom::Event(name, _) => Some(is_named(name)),
        Atom::Name(name) if is_event(&name.text) => Some(is_named(name)),
        _ => None,
    };
    if loss.fields.is_empty() {
        return assertion.atoms.iter().any(|atom| only_event(atom) != Some(false))
            || !assertion.ignores_other_steps(&is_event);
    }
    let is_read = |name: &&Reference| loss.fields.iter().any(|field| is_in(&name.text, field));
    let mut atoms = assertion.atoms.iter().filter(|atom| only_event(atom) != Some(false));
    atoms.any(|atom| atom.references().iter().any(is_read))
}

fn fits(written: &str, real: &str) -> bool {
    spelling::fit_header(written, real).is_some()
}

/// Whether `written` is a field or a record that holds it, at any index of an array.
fn is_in(written: &str, field: &str) -> bool {
    let without_indices = |name: &str| -> String {
        name.split('[').map(|part| part.split_once(']').map_or(part, |(_, rest)| rest)).collect()
    };
    let (written, field) = (without_indices(written), without_indices(field));
    let ends = field.match_indices('.').map(|(at, _)| at).chain([field.len()]);
    ends.into_iter().any(|end| fits(&written, &field[..end]))
}
