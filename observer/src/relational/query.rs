//! Formulas about the present and the past, as tests of a binding and as searches for bindings.

use super::relation::{Lookup, Relations};
use super::tuples::{TupleMap, positions};
use crate::keys::Binding;
use crate::step::{AtomRef, Bit, Now, Shared};
use fedcheck_base::{Time, Value};
use fedcheck_logic::typed::Mask;

/// All that a query reads.
#[derive(Clone, Copy)]
pub struct QueryContext<'a> {
    pub now: Now<'a>,
    pub shared: &'a Shared,
    pub relations: &'a Relations,
    /// The time of the step before.
    pub last_time: Time,
}

/// A formula all of whose parameters are bound.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Filter {
    Shared(Bit),
    Atom(AtomRef),
    Contains(Lookup),
    Not(Box<Filter>),
    All(Vec<Filter>),
}

impl Filter {
    pub fn holds(&self, context: &QueryContext, binding: &[Option<Value>]) -> bool {
        match self {
            Filter::Shared(bit) => context.shared.get(*bit),
            Filter::Atom(atom) => context.now.atom(*atom).holds(context.now, binding),
            Filter::Contains(lookup) => lookup.contains(context, binding),
            Filter::Not(inner) => !inner.holds(context, binding),
            Filter::All(all) => all.iter().all(|part| part.holds(context, binding)),
        }
    }
}

/// One stage of a nested-loop join. A mask is of the parameters that the stage binds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Stage {
    Filter(Filter),
    /// The solutions of an atom's equalities.
    Solve(AtomRef, Mask),
    /// The rows of a relation that agree with the binding, by the index with this number.
    Scan(Lookup, usize, Mask),
    Union(Vec<Query>),
}

/// A conjunction, in an order in which each part can be found from those before it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Query(pub Vec<Stage>);

type Found<'a> = &'a mut dyn FnMut(&mut Binding);

impl Query {
    /// Atoms of which one must have its event at a step for there to be a solution.
    pub fn events(&self) -> Option<Vec<AtomRef>> {
        match self.0.first()? {
            Stage::Solve(atom, _) => Some(vec![*atom]),
            Stage::Union(all) => {
                Some(all.iter().map(Query::events).collect::<Option<Vec<_>>>()?.concat())
            }
            _ => None,
        }
    }

    /// Fills `solutions` with the different bindings of `width` parameters for which it holds.
    #[inline]
    pub fn solve(&self, context: &QueryContext, width: usize, solutions: &mut Vec<Binding>) {
        solutions.clear();
        let mut binding = Binding::new();
        (0..width).for_each(|_| binding.push(None));
        run(&self.0, context, &mut binding, &mut |found| solutions.push(found.clone()));
        if solutions.len() > 1 {
            let mut seen = TupleMap::default();
            solutions
                .retain(|it| std::mem::take(seen.get_or_insert_with(it.iter().flatten(), || true)));
        }
    }
}

fn run(stages: &[Stage], context: &QueryContext, binding: &mut Binding, found: Found) {
    let Some((stage, rest)) = stages.split_first() else { return found(binding) };
    match stage {
        Stage::Filter(filter) if filter.holds(context, binding) => {
            run(rest, context, binding, found)
        }
        Stage::Filter(_) => {}
        &Stage::Solve(atom, binds) => {
            let (now, atom) = (context.now, context.now.atom(atom));
            atom.any_occurrence(now, |view| {
                let equations = &atom.equations;
                let is_solved = equations.filters.iter().all(|filter| filter.holds(&view))
                    && equations.required.iter().all(|equation| {
                        match (equation.solve(&view), &mut binding[equation.parameter]) {
                            (None, _) => false,
                            (Some(value), Some(other)) => value == *other,
                            (value, slot) => std::mem::replace(slot, value).is_none(),
                        }
                    });
                if is_solved && (equations.is_exact() || atom.holds(now, binding)) {
                    run(rest, context, binding, found);
                }
                positions(binds).for_each(|at| binding[at] = None);
                false
            });
        }
        &Stage::Scan(lookup, index, binds) => {
            let relation = &context.relations[lookup.relation];
            for row in relation.agreeing(index, binding) {
                for (at, value) in positions(relation.mask).zip(row) {
                    binding[at].get_or_insert_with(|| value.clone());
                }
                if lookup.contains(context, binding) {
                    run(rest, context, binding, found);
                }
                positions(binds).for_each(|at| binding[at] = None);
            }
        }
        Stage::Union(all) => {
            for branch in all {
                run(&branch.0, context, binding, &mut |binding| run(rest, context, binding, found));
            }
        }
    }
}
