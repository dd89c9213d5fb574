//! When a parameter needs no name: "a reply with the same id".

use fedcheck_base::Relation;
use fedcheck_logic::{Assertion, Atom, Comparison, Condition, Formula, Reference, Term};

/// The field and the parameter, if the condition is `field == parameter`.
pub fn key(condition: &Condition) -> Option<(&Reference, usize)> {
    match condition {
        Condition::Compare(Comparison {
            left: Term::Name(field),
            relation: Relation::Equal,
            right: Term::Parameter(at),
        }) => Some((field, *at)),
        _ => None,
    }
}

/// The event with which the trigger starts, and its [keys](key). A scope is read out before the
/// trigger, so there is none if the trigger has one.
pub fn binder(assertion: &Assertion) -> Option<(&Reference, Vec<(&Reference, usize)>)> {
    let trigger = assertion.invariant().and(assertion.implication().0)?;
    let all = super::formula::conditions(&trigger);
    let (Some(Formula::Atom(first)), false) =
        (all.first(), all.iter().any(|it| super::trigger::scope(it).is_some()))
    else {
        return None;
    };
    match &assertion.atoms[first.index()] {
        Atom::Event(event, Condition::And(own)) => {
            Some((event, own.iter().filter_map(key).collect()))
        }
        _ => None,
    }
}

/// A bit for each parameter of which "the same" can mean only one thing.
///
/// The trigger must start with an event that binds it to a field. Every other event must have just
/// that condition too, there must be one, and nothing else may use the parameter.
pub fn parameters(assertion: &Assertion) -> u32 {
    let Some((_, keys)) = binder(assertion) else { return 0 };
    let mut all = Vec::new();
    occurrences(&assertion.formula, &assertion.atoms, &mut all);
    let events: Vec<_> = all.iter().filter(|atom| !matches!(atom, Atom::Compare(_))).collect();
    let mut same = 0;
    for (field, at) in keys {
        let has_it = |atom: &&&Atom| {
            matches!(atom, Atom::Event(_, Condition::And(own))
                if own.iter().any(|it| key(it) == Some((field, at))))
        };
        let (mut uses, mut shares_field) = (0, false);
        for comparison in all.iter().flat_map(|atom| atom.comparisons()) {
            for side in [&comparison.left, &comparison.right] {
                side.walk(&mut |term| uses += usize::from(*term == Term::Parameter(at)));
            }
            shares_field |= matches!((&comparison.left, &comparison.right),
                (Term::Name(name), Term::Parameter(other)) if name == field && *other != at);
        }
        let mut terms = all.iter().flat_map(|atom| atom.terms());
        let is_hidden = terms.any(|term| match term {
            Term::Aggregate(of) => {
                let mut is_used = false;
                of.value.walk(&mut |it| is_used |= it.is_derived() || *it == Term::Parameter(at));
                is_used
            }
            _ => matches!(term, Term::Distinct(_)),
        });
        let is_everywhere = events.len() > 1 && events.iter().all(has_it);
        if is_everywhere && uses == events.len() && !shares_field && !is_hidden {
            same |= 1 << at;
        }
    }
    same
}

/// Adds each atom as often as it is read out, also as the source of an aggregate.
fn occurrences<'a>(formula: &Formula, atoms: &'a [Atom], all: &mut Vec<&'a Atom>) {
    if let Formula::Atom(id) = formula {
        let atom = &atoms[id.index()];
        all.push(atom);
        for term in atom.terms() {
            if let Term::Aggregate(of) = term {
                all.extend(of.atoms());
            }
        }
    }
    formula.operands().into_iter().for_each(|operand| occurrences(operand, atoms, all));
}
