//! A run that starts before its first step, as a capture or a live one does.
//!
//! An assertion is judged at step 0, but `eventually[0, 5s] p` means 5 s from the start. So the
//! bounds that lie outside every other temporal operator are moved by the time that has passed.

use fedcheck_base::Time;
use fedcheck_logic::{Bound, Formula, Spec};

/// The start of a run, as far as it is known.
#[derive(Clone, Copy, Default)]
pub struct Start {
    /// The source's first word on the time, if that came before any step.
    pub clock: Option<Time>,
    pub first_step: Option<Time>,
}

impl Start {
    fn delay(self) -> Time {
        self.first_step.zip(self.clock).map_or(Time::ZERO, |(step, clock)| step - clock)
    }

    /// What is left of the assertions for the first step, if it differs from what they say.
    pub fn remainder(self, spec: &Spec) -> Option<Spec> {
        let mut left = spec.clone();
        for statement in &mut left.statements {
            statement.formula = remainder(&statement.formula, self.delay());
        }
        spec.statements.iter().any(|it| self.note(&it.formula).is_some()).then_some(left)
    }

    /// What a report must say of a formula whose bounds have been moved.
    pub fn note(self, formula: &Formula) -> Option<String> {
        let delay = self.delay();
        (remainder(formula, delay) != *formula).then(|| {
            format!("its bounds count from the start of the run, {delay} s before the first step")
        })
    }
}

/// What `formula`, said at the start, leaves to be shown by a step that comes `delay` later.
fn remainder(formula: &Formula, delay: Time) -> Formula {
    use Formula::*;
    let bound = formula.bound();
    let lower = (bound.lower - delay).max(Time::ZERO);
    let left = Bound { lower, upper: bound.upper.map(|upper| upper - delay) };
    let is_over = left.upper.is_some_and(|upper| upper < Time::ZERO);
    match formula {
        Not(_) | And(_) | Or(_) | Implies(..) | Iff(..) => formula.map(|f| remainder(f, delay)),
        _ if delay == Time::ZERO => formula.clone(),
        // A recurrence is owed from the start too. It stays an invariant, so its counts stand.
        Always(Bound::NONE, f)
            if matches!(**f, Eventually(..) | Later(..)) && f.bound().upper.is_some() =>
        {
            let at_first = Or(vec![Previously(Constant(true).into()), remainder(f, delay)]);
            Always(Bound::NONE, And(vec![(**f).clone(), at_first]).into())
        }
        Always(..) if is_over => Constant(true),
        Eventually(..) | Later(..) | Until(..) if is_over => Constant(false),
        Always(_, f) => Always(left, f.clone()),
        Eventually(_, f) | Later(_, f) => Eventually(left, f.clone()),
        Until(_, f, g) => Until(left, f.clone(), g.clone()),
        _ => formula.clone(),
    }
}
