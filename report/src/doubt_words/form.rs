//! The doubts that need no run.

use super::shown;
use crate::Doubt;
use fedcheck_automata::is_surely_unsatisfiable;
use fedcheck_base::DoubtKind;
use fedcheck_logic::lint::{Lint, lint};
use fedcheck_logic::{Assertion, Bound, Formula};

/// The doubts that the form of an assertion raises, less those that it allows.
pub fn of_form(assertion: &Assertion) -> Vec<Doubt> {
    if assertion.clauses.is_uncovered {
        return Vec::new();
    }
    let lints = lint(assertion, is_surely_unsatisfiable);
    let doubts = lints.iter().map(|lint| in_words(assertion, lint));
    doubts.filter(|doubt| !assertion.clauses.allowed.contains(&doubt.kind)).collect()
}

fn in_words(assertion: &Assertion, lint: &Lint) -> Doubt {
    let show = |formula: &Formula| shown(assertion, formula);
    let message = match lint {
        Lint::FirstStep(atom, instead) => format!(
            "only step 0 judges {}; for every step write {}, or else `allow first_step`",
            show(&Formula::Atom(*atom)),
            show(instead)
        ),
        Lint::MissingParentheses(instead) => format!(
            "`always` ends before the `->`, so one step without the left side is enough to pass; \
             write it with parentheses, {}",
            show(instead)
        ),
        Lint::Tautology(part) => format!(
            "{} would pass on any run; look for a name that stands twice, a `||` in place of `&&`, \
             or a comparison that is the wrong way round",
            part.as_ref().map_or("it".into(), |part| format!("its part {}", show(part)))
        ),
        Lint::MetByTrigger(owed) => {
            let word = match (owed.is_future_operator(), owed.bound()) {
                (true, Bound::NONE) => "next eventually".into(),
                (false, Bound::NONE) => "previously once".into(),
                (true, bound) => format!("later{bound}"),
                (false, bound) => format!("earlier{bound}"),
            };
            format!(
                "the trigger's own step meets {}, so it would pass on any run; to leave that step \
                 out, write `{word}`",
                show(owed)
            )
        }
        Lint::AwaitedImplication(part) => format!(
            "any step without the left side of the `->` meets {}; write `&&` for both at once, or \
             `always (a -> eventually b)` for one after the other",
            show(part)
        ),
        Lint::BoundFromNeighbour(part) => {
            let (step, word) =
                if part.is_future_operator() { ("next", "later") } else { ("previous", "earlier") };
            format!(
                "the bound in {} counts from the {step} step, however far off that is; to count \
                 from this one, write `{word}[a, b]`",
                show(part)
            )
        }
    };
    let is_first_step = matches!(lint, Lint::FirstStep(..) | Lint::MissingParentheses(_));
    Doubt::new(if is_first_step { DoubtKind::FirstStep } else { DoubtKind::Trivial }, message)
}
