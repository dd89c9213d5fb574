//! For tests: what a formula means, straight from the definitions, and random formulas.
//!
//! Nothing here shares code with the automata or the observer, and nothing here is fast.

use crate::{AtomId, Bound, Formula};
use fedcheck_base::Time;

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

/// What a random formula may hold.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    /// Its atoms are numbered below this.
    pub atoms: u32,
    /// The deepest nesting of operators.
    pub depth: u32,
    /// Whether it may use future operators.
    pub future: bool,
    /// Whether it may use past operators.
    pub past: bool,
    /// Whether its operators may have bounds, of a few whole seconds.
    pub timed: bool,
}

impl Recipe {
    /// A random formula.
    pub fn formula(self, rng: &mut fastrand::Rng) -> Formula {
        use Formula::*;
        if self.depth == 0 || rng.u32(..8) == 0 {
            return if rng.u32(..20) == 0 {
                Constant(rng.bool())
            } else {
                Atom(AtomId(rng.u32(..self.atoms)))
            };
        }
        let mut bound = Bound::NONE;
        if self.timed && rng.u32(..4) > 0 {
            let lower = if rng.bool() { 0 } else { rng.i64(0..4) };
            let upper = (rng.u32(..6) > 0).then(|| Time::from_seconds(lower + rng.i64(0..5)));
            bound = Bound { lower: Time::from_seconds(lower), upper };
        }
        let allowed = |&kind: &u32| kind < 5 || if kind < 11 { self.future } else { self.past };
        let kinds: Vec<_> = (0..16).filter(allowed).collect();
        let kind = kinds[rng.usize(..kinds.len())];
        let mut operand = || Box::new(Recipe { depth: self.depth - 1, ..self }.formula(rng));
        match kind {
            0 => Not(operand()),
            1 => And(vec![*operand(), *operand()]),
            2 => Or(vec![*operand(), *operand()]),
            3 => Implies(operand(), operand()),
            4 => Iff(operand(), operand()),
            5 => Next(operand()),
            6 => Always(bound, operand()),
            7 => Eventually(bound, operand()),
            8 => Until(bound, operand(), operand()),
            9 => Unless(operand(), operand()),
            10 => Release(operand(), operand()),
            11 => Previously(operand()),
            12 => Historically(bound, operand()),
            13 => Once(bound, operand()),
            14 => Since(bound, operand(), operand()),
            _ => BackTo(operand(), operand()),
        }
    }
}
