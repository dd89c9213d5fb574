//! Random formulas.

use crate::shrink::Shrinking;
use fedcheck_base::Time;
use fedcheck_logic::{AtomId, Bound, Formula};
use proptest::strategy::Strategy;

/// The formulas that `recipe` allows. They shrink to fewer operators and fewer bounds.
pub fn formulas(recipe: Recipe) -> impl Strategy<Value = Formula> {
    Shrinking { make: move |rng: &mut fastrand::Rng| recipe.formula(rng), smaller }
}

/// Each with one operator replaced by an operand, or one bound left out.
fn smaller(formula: &Formula) -> Vec<Formula> {
    use Formula::*;
    let mut all: Vec<_> = formula.operands().into_iter().cloned().collect();
    let mut unbounded = formula.clone();
    if let Always(bound, _)
    | Eventually(bound, _)
    | Historically(bound, _)
    | Once(bound, _)
    | Until(bound, ..)
    | Since(bound, ..) = &mut unbounded
        && *bound != Bound::NONE
    {
        *bound = Bound::NONE;
        all.push(unbounded);
    }
    // These always have a bound.
    match formula {
        Later(_, goal) => all.push(Eventually(Bound::NONE, goal.clone())),
        Earlier(_, goal) => all.push(Once(Bound::NONE, goal.clone())),
        _ => {}
    }
    for operand in formula.operands() {
        for replacement in smaller(operand) {
            let replace = |f: &Formula| {
                if std::ptr::eq(f, operand) { replacement.clone() } else { f.clone() }
            };
            all.push(formula.map(replace));
        }
    }
    all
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
        let allowed = |&kind: &u32| match kind {
            0..5 => true,
            5..11 | 16 => self.future,
            _ => self.past,
        };
        let kinds: Vec<_> = (0..if self.timed { 18 } else { 16 }).filter(allowed).collect();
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
            15 => BackTo(operand(), operand()),
            16 => operand().later(bound),
            _ => operand().earlier(bound),
        }
    }
}
