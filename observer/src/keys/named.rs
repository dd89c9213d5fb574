//! Which keys a step names: the solutions of its atoms' equalities.

use super::binding::{Binding, join};
use crate::step::{AtomRef, Now, Resolved, StepView};
use fedcheck_base::Value;
use fedcheck_logic::resolve::SymbolId;
use fedcheck_logic::typed::{Equations, Mask};

/// Every set of parameters that [`solve`] may give values to.
pub fn domains(equations: &Equations<SymbolId>) -> impl Iterator<Item = Mask> + use<> {
    let required = equations.required_mask();
    let all = equations.optional.iter().fold(required, |mask, it| mask | 1 << it.parameter);
    (1..=Mask::MAX).filter(move |mask| mask & required == required && mask & !all == 0)
}

/// Adds the bindings of `width` parameters for which the atom may differ from the rest.
#[inline]
pub fn solve(atom: &Resolved, now: Now, width: usize, named: &mut Vec<Binding>) {
    atom.any_occurrence(now, |view| {
        if atom.equations.filters.iter().all(|filter| filter.holds(&view)) {
            solve_occurrence(&atom.equations, view, width, named);
        }
        false
    });
}

fn solve_occurrence(
    equations: &Equations<SymbolId>,
    view: StepView,
    width: usize,
    named: &mut Vec<Binding>,
) {
    let blank = || (0..width).map(|_| None).collect::<Binding>();
    let mut base = blank();
    for equation in &equations.required {
        match (equation.solve(&view), &mut base[equation.parameter]) {
            (None, _) => return,
            (Some(value), Some(other)) if value != *other => return,
            (value, slot) => *slot = value,
        }
    }
    let first = named.len();
    named.push(base);
    for equation in &equations.optional {
        let mut single = blank();
        single[equation.parameter] = equation.solve(&view);
        for at in first..named.len() {
            if let Some(wider) =
                join(&named[at], &single).filter(|wider| !named[first..].contains(wider))
            {
                named.push(wider);
            }
        }
    }
    if equations.required.is_empty() {
        named.remove(first);
    }
}

/// The bindings that the present step names, atom by atom.
#[derive(Default)]
pub struct NamedKeys {
    pub all: Vec<Binding>,
    /// Where each atom's bindings start, and where the last one's end.
    bounds: Vec<usize>,
}

impl NamedKeys {
    #[inline]
    pub fn find(&mut self, atoms: &[AtomRef], now: Now, width: usize) {
        self.all.clear();
        self.bounds.resize(atoms.len() + 1, 0);
        for (&atom, end) in atoms.iter().zip(&mut self.bounds[1..]) {
            solve(now.atom(atom), now, width, &mut self.all);
            *end = self.all.len();
        }
    }

    /// Whether `atom` names a part of `binding`.
    #[inline]
    pub fn has(&self, atom: usize, binding: &[Option<Value>]) -> bool {
        let mut parts = self.all[self.bounds[atom]..self.bounds[atom + 1]].iter();
        parts.any(|part| part.iter().zip(binding).all(|(a, b)| a.is_none() || a == b))
    }
}
