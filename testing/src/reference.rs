//! What a formula means, straight from the definitions.
//!
//! Nothing here shares code with the automata or the observer, and nothing here is fast.

use fedcheck_base::Time;
use fedcheck_logic::{AtomId, Bound, Formula};

/// The truth of `formula` at each step of a finite run, where `next` needs a next step.
pub fn finite(
    formula: &Formula,
    times: &[Time],
    atom: &dyn Fn(usize, AtomId) -> bool,
) -> Vec<bool> {
    Run { times, loop_start: None, atom }.truth(formula)
}

/// Whether an untimed `formula` holds at step 0 of an endless run: steps `0..length`, and then
/// steps `loop_start..length` again and again.
pub fn lasso(
    formula: &Formula,
    length: usize,
    loop_start: usize,
    atom: &dyn Fn(usize, AtomId) -> bool,
) -> bool {
    assert!(loop_start < length && !formula.is_timed());
    // Each level of past operators may take one more lap before its truth repeats.
    fn past_depth(formula: &Formula) -> usize {
        let inside = formula.operands().into_iter().map(past_depth).max().unwrap_or(0);
        inside + usize::from(formula.is_past_operator())
    }
    let lap = length - loop_start;
    let unrolled = length + lap * past_depth(formula);
    let original =
        |step: usize| if step < length { step } else { loop_start + (step - loop_start) % lap };
    let atom = &|step, id| atom(original(step), id);
    Run { times: &vec![Time::ZERO; unrolled], loop_start: Some(unrolled - lap), atom }
        .truth(formula)[0]
}

struct Run<'a> {
    times: &'a [Time],
    loop_start: Option<usize>,
    atom: &'a dyn Fn(usize, AtomId) -> bool,
}

impl Run<'_> {
    fn truth(&self, formula: &Formula) -> Vec<bool> {
        use Formula::*;
        let of: Vec<_> =
            formula.operands().into_iter().map(|operand| self.truth(operand)).collect();
        let (f, g) = (|step: usize| of[0][step], |step: usize| of[1][step]);
        let (not_f, not_g, anything) = (|step| !f(step), |step| !g(step), |_| true);
        let bound = formula.bound();
        let at = |now: usize| {
            let later =
                || (now..self.times.len()).chain(self.loop_start.map_or(0..0, |start| start..now));
            let earlier = || (0..=now).rev();
            match formula {
                Constant(truth) => *truth,
                Atom(id) => (self.atom)(now, *id),
                Not(_) => !f(now),
                And(_) => of.iter().all(|operand| operand[now]),
                Or(_) => of.iter().any(|operand| operand[now]),
                Implies(..) => !f(now) || g(now),
                Iff(..) => f(now) == g(now),
                Next(_) if now + 1 < self.times.len() => f(now + 1),
                Next(_) => self.loop_start.is_some_and(f),
                Eventually(..) => self.reaches(now, later(), bound, anything, f),
                Always(..) => !self.reaches(now, later(), bound, anything, not_f),
                Until(..) => self.reaches(now, later(), bound, f, g),
                Unless(..) => self.reaches(now, later(), bound, f, g) || later().all(f),
                Release(..) => !self.reaches(now, later(), bound, not_f, not_g),
                Later(..) => self.reaches(now, later().skip(1), bound, anything, f),
                Earlier(..) => self.reaches(now, earlier().skip(1), bound, anything, f),
                Previously(_) => now > 0 && f(now - 1),
                Once(..) => self.reaches(now, earlier(), bound, anything, f),
                Historically(..) => !self.reaches(now, earlier(), bound, anything, not_f),
                Since(..) => self.reaches(now, earlier(), bound, f, g),
                BackTo(..) => self.reaches(now, earlier(), bound, f, g) || earlier().all(f),
            }
        };
        (0..self.times.len()).map(at).collect()
    }

    /// Whether one of `steps` within the bound is a `goal`, with `way` at all those before it.
    fn reaches(
        &self,
        now: usize,
        steps: impl Iterator<Item = usize>,
        bound: Bound,
        way: impl Fn(usize) -> bool,
        goal: impl Fn(usize) -> bool,
    ) -> bool {
        for step in steps {
            let distance = self.times[step.max(now)] - self.times[step.min(now)];
            if goal(step) && bound.contains(distance) {
                return true;
            }
            if !way(step) {
                return false;
            }
        }
        false
    }
}
