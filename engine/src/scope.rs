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
    } else if loss.fields.is_empty() {
        return reads_steps_of(events, assertion, schema);
    }
    let is_read = |name: &&Reference| loss.fields.iter().any(|field| is_in(&name.text, field));
    let mut atoms = assertion.atoms.iter().filter(|atom| may_read(atom, events, schema));
    atoms.any(|atom| atom.references().iter().any(is_read))
}

/// Whether a step whose event has these names can matter to an assertion.
pub fn reads_steps_of(events: &[String], assertion: &Assertion, schema: &Schema) -> bool {
    assertion.atoms.iter().any(|atom| may_read(atom, events, schema))
        || !assertion.ignores_other_steps(&|name| is_event(name, schema))
}

fn is_event(name: &str, schema: &Schema) -> bool {
    spelling::is_j_message(name) || schema.is_only_event(name)
}

fn may_read(atom: &Atom, events: &[String], schema: &Schema) -> bool {
    let is_named = |name: &&Reference| events.iter().any(|event| fits(&name.text, event));
    atom.references().iter().any(is_named) || reads_variable(atom, schema)
}

/// In the condition of an event, and in what is taken of one, a name is that event's field.
fn reads_variable(atom: &Atom, schema: &Schema) -> bool {
    let mut is_any = matches!(atom, Atom::Name(name) if !is_event(&name.text, schema));
    for side in atom.comparisons().into_iter().flat_map(|it| [&it.left, &it.right]) {
        side.walk(&mut |term| {
            is_any |= match term {
                Term::Name(_) | Term::Word(_) => {
                    matches!(atom, Atom::Compare(_)) && !term.is_time()
                }
                Term::Aggregate(of) => {
                    of.source.is_none() || of.atoms().any(|it| reads_variable(it, schema))
                }
                Term::Distinct(of) => of.atoms.iter().any(|it| reads_variable(it, schema)),
                _ => false,
            }
        });
    }
    is_any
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
