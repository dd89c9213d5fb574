//! The values for which the formula of a `count(x: f)` holds now, by the parameters around it.

use super::Key;
use crate::keys::Binding;
use crate::step::{AtomRef, RunScope, StepView};
use fedcheck_base::Value;
use fedcheck_logic::typed::Mask;
use fedcheck_logic::{Distinct, Formula};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

pub struct Members {
    /// The outer parameters that the whole formula has, and those that its kept part has.
    used: Mask,
    kept: Mask,
    outer: usize,
    /// The conjuncts that only compare parameters and variables, and are tried on each member.
    pub filter: (Vec<Formula>, Vec<AtomRef>),
    by_key: FxHashMap<Key, FxHashSet<Key>>,
}

impl Members {
    pub fn new(
        of: &Distinct,
        used: Mask,
        kept: Mask,
        filter: (Vec<Formula>, Vec<AtomRef>),
    ) -> Members {
        Members { used, kept, outer: of.outer, filter, by_key: FxHashMap::default() }
    }

    fn key(&self, binding: &[Option<Value>]) -> Key {
        (0..self.outer)
            .filter(|at| self.kept >> at & 1 == 1)
            .filter_map(|at| binding[at].clone())
            .collect()
    }

    /// Notes that the kept part has come to hold for a binding, or has ceased to.
    pub fn change(&mut self, binding: &[Option<Value>], holds: bool) {
        let (key, own) =
            (self.key(binding), binding[self.outer..].iter().flatten().cloned().collect());
        if holds {
            self.by_key.entry(key).or_default().insert(own);
        } else if self.by_key.get_mut(&key).is_some_and(|all| all.remove(&own) && all.is_empty()) {
            self.by_key.remove(&key);
        }
    }

    /// The binding that a key of all the used parameters stands for, and the candidates for it.
    fn candidates(&self, key: &[Cow<Value>]) -> Option<(Binding, &FxHashSet<Key>)> {
        let mut values = key.iter().map(|value| (**value).clone());
        let value = |at| if self.used >> at & 1 == 1 { values.next() } else { None };
        let binding: Binding = (0..self.outer).map(value).collect();
        let all = self.by_key.get(&self.key(&binding))?;
        Some((binding, all))
    }

    pub fn count(&self, scope: &RunScope, key: Option<&[Cow<Value>]>) -> usize {
        match key {
            None => 0,
            Some(key) if self.filter.0.is_empty() => {
                self.candidates(key).map_or(0, |it| it.1.len())
            }
            Some(key) => self.all(scope, key).len(),
        }
    }

    pub fn all(&self, scope: &RunScope, key: &[Cow<Value>]) -> Vec<&Key> {
        let Some((mut binding, all)) = self.candidates(key) else { return Vec::new() };
        let passes = |own: &&Key| {
            binding.truncate(self.outer);
            binding.extend(own.iter().cloned().map(Some));
            self.filter
                .0
                .iter()
                .all(|part| self.holds(part, StepView::of(scope).with(&binding), scope))
        };
        all.iter().filter(passes).collect()
    }

    fn holds(&self, formula: &Formula, view: StepView, scope: &RunScope) -> bool {
        let of: Vec<_> = formula.operands().iter().map(|it| self.holds(it, view, scope)).collect();
        match formula {
            Formula::Constant(truth) => *truth,
            Formula::Atom(id) => scope.atoms[self.filter.1[id.index()]].typed.test.holds(&view),
            Formula::Not(_) => !of[0],
            Formula::And(_) => !of.contains(&false),
            Formula::Or(_) => of.contains(&true),
            Formula::Implies(..) => !of[0] || of[1],
            Formula::Iff(..) => of[0] == of[1],
            _ => unreachable!("a filter has no temporal operator"),
        }
    }
}
