//! What the form of an assertion shows to be doubtful, before there is any run.
//!
//! A lint knows only some operators, and says nothing of the others.

mod polarity;
mod related;

pub use polarity::Polarity;

use crate::{Assertion, AtomId, Bound, Formula};
use fedcheck_base::Time;

/// An assertion with more conjuncts than this is tried only as a whole.
const MAX_PARTS: usize = 16;

/// One way in which an assertion says less than it seems to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Lint {
    /// The atom lies outside every future operator. The formula is what was probably meant.
    FirstStep(AtomId, Formula),
    /// It is `always p -> q`. The formula is `always (p -> q)`.
    MissingParentheses(Formula),
    /// Every run satisfies this conjunct of it, or else the whole.
    Tautology(Option<Formula>),
    /// The step of the trigger itself meets this obligation.
    MetByTrigger(Formula),
    /// This operator waits for an implication, which holds wherever its left side does not.
    AwaitedImplication(Formula),
    /// This `next` or `previously` has a bound right inside it, which counts from that other step.
    BoundFromNeighbour(Formula),
}

/// The lints of an assertion. `is_unsatisfiable` may say no whenever it cannot tell.
pub fn lint(assertion: &Assertion, is_unsatisfiable: impl Fn(&Formula) -> bool) -> Vec<Lint> {
    let formula = &assertion.formula;
    let mut lints = Vec::new();
    if lacks_parentheses(assertion) {
        lints.push(Lint::MissingParentheses(under_always(formula)));
    } else if let Some(atom) = atom_at_first_step(formula) {
        lints.push(Lint::FirstStep(atom, under_always(formula)));
    }
    lints.extend(tautology(assertion, is_unsatisfiable));
    formula.walk_signed(&mut |part, polarity| {
        let found = match part {
            Formula::Eventually(_, goal)
            | Formula::Once(_, goal)
            | Formula::Until(_, _, goal)
            | Formula::Later(_, goal)
            | Formula::Earlier(_, goal)
                if polarity == Polarity::Positive && matches!(**goal, Formula::Implies(..)) =>
            {
                Lint::AwaitedImplication(part.clone())
            }
            Formula::Next(inner) if starts_bound(inner, Formula::is_future_operator) => {
                Lint::BoundFromNeighbour(part.clone())
            }
            Formula::Previously(inner) if starts_bound(inner, Formula::is_past_operator) => {
                Lint::BoundFromNeighbour(part.clone())
            }
            _ => return,
        };
        if !lints
            .iter()
            .any(|known| std::mem::discriminant(known) == std::mem::discriminant(&found))
        {
            lints.push(found);
        }
    });
    lints
}

/// A past operator does not help: at step 0 it sees only step 0.
fn atom_at_first_step(formula: &Formula) -> Option<AtomId> {
    match formula {
        Formula::Atom(atom) => Some(*atom),
        _ if formula.is_future_operator() => None,
        _ => formula.operands().into_iter().find_map(atom_at_first_step),
    }
}

/// `always eventually a -> ...` is how a premise of fairness is written, and is left alone.
fn lacks_parentheses(assertion: &Assertion) -> bool {
    fn has_always(premise: &Formula) -> bool {
        match premise {
            Formula::Always(_, body) => !matches!(**body, Formula::Eventually(Bound::NONE, _)),
            Formula::And(all) | Formula::Or(all) => all.iter().any(has_always),
            _ => false,
        }
    }
    matches!(&assertion.formula, Formula::Implies(premise, _) if has_always(premise))
        && !brackets_premise(assertion.span.text())
}

/// Whether the text is `(always p) -> q`, which shows that the writer means just that.
fn brackets_premise(mut text: &str) -> bool {
    while let Some((_, rest)) = text.strip_prefix("forall ").and_then(|it| it.split_once(':')) {
        text = rest.trim_start();
    }
    let mut depth = 0;
    let end = text.find(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    });
    text.starts_with('(') && end.is_some_and(|end| !text[end + 1..].trim().is_empty())
}

/// The formula with its leading `always`, or else a new one, around the whole of it.
fn under_always(formula: &Formula) -> Formula {
    fn strip(formula: &Formula, bound: &mut Bound) -> Formula {
        match formula {
            Formula::Always(own, body) => {
                *bound = *own;
                (**body).clone()
            }
            Formula::Historically(Bound::NONE, body) => (**body).clone(),
            Formula::And(_) | Formula::Or(_) | Formula::Implies(..) | Formula::Iff(..) => {
                let mut is_first = true;
                formula.map(|it| match std::mem::take(&mut is_first) {
                    true => strip(it, bound),
                    false => it.clone(),
                })
            }
            _ => formula.clone(),
        }
    }
    let mut bound = Bound::NONE;
    let body = strip(formula, &mut bound);
    Formula::Always(bound, body.into())
}

/// Whether a bounded operator that goes `this_way` in time lies outside every other temporal one.
fn starts_bound(formula: &Formula, this_way: fn(&Formula) -> bool) -> bool {
    match formula.is_future_operator() || formula.is_past_operator() {
        true => this_way(formula) && formula.bound() != Bound::NONE,
        false => formula.operands().into_iter().any(|it| starts_bound(it, this_way)),
    }
}

/// Formulas that together say the same.
fn conjuncts(formula: &Formula) -> Vec<Formula> {
    let around = |inner: &Formula, wrap: &dyn Fn(Box<Formula>) -> Formula| {
        conjuncts(inner).into_iter().take(MAX_PARTS + 1).map(|it| wrap(it.into())).collect()
    };
    match formula {
        Formula::And(all) => all.iter().flat_map(conjuncts).take(MAX_PARTS + 1).collect(),
        Formula::Always(bound, body) => around(body, &|it| Formula::Always(*bound, it)),
        Formula::Implies(cause, rest) => around(rest, &|it| Formula::Implies(cause.clone(), it)),
        _ => vec![formula.clone()],
    }
}

/// The negation loses its bounds by being weakened, so if that has no run, no timing gives one.
fn tautology(assertion: &Assertion, is_unsatisfiable: impl Fn(&Formula) -> bool) -> Option<Lint> {
    let facts = Formula::Always(Bound::NONE, related::facts(&assertion.atoms).into());
    let is_valid = |formula: &Formula| {
        is_unsatisfiable(&Formula::And(vec![facts.clone(), formula.clone().negated().untimed()]))
    };
    let mut parts = conjuncts(&assertion.formula);
    // A constant is how the caller of a definition turns a part of it off.
    parts.retain(|part| !part.any(&|it| matches!(it, Formula::Constant(_))));
    let is_whole = is_valid(&assertion.formula);
    let part = match parts.len() {
        _ if is_whole => parts.first().unwrap_or(&assertion.formula),
        2..=MAX_PARTS => parts.iter().find(|part| is_valid(part))?,
        _ => return None,
    };
    let mut owed = part;
    let mut has_trigger = false;
    while let Formula::Always(_, inner) | Formula::Implies(_, inner) = owed {
        has_trigger |= matches!(owed, Formula::Implies(..));
        owed = inner;
    }
    let waits = matches!(owed, Formula::Eventually(..) | Formula::Once(..));
    Some(
        match waits && has_trigger && owed.bound().lower == Time::ZERO && !owed.atoms().is_empty() {
            true => Lint::MetByTrigger(owed.clone()),
            false => Lint::Tautology((!is_whole).then(|| part.clone())),
        },
    )
}
