//! Which keys a step names: the solutions of an atom's equalities.

use super::{Mask, join};
use crate::circuit::{Input, Program};
use crate::step::{AtomTest, Binding, Kind, Now, Test, Valued, View};
use fedcheck_base::{Operator, Relation, Value};
use fedcheck_logic::AtomId;

/// An equality that gives one parameter a value.
#[derive(Clone, Debug)]
struct Equation {
    parameter: usize,
    /// The other side, with the arithmetic around the parameter undone.
    value: Valued,
    is_numeric: bool,
}

#[derive(Clone, Debug)]
pub struct Solver {
    pub atom: AtomId,
    /// The parts of the condition that have no parameter.
    filters: Vec<Test>,
    /// The equalities without which the atom is false.
    required: Vec<Equation>,
    /// Those under `!`, `||` or `!=`.
    optional: Vec<Equation>,
    /// The parameters for which some `==` can be solved.
    pub bound: Mask,
    /// The parameters that are compared in a way that cannot be solved, such as `level > n`.
    pub unsolved: Mask,
}

fn parameters_in(term: &Valued) -> (Mask, usize) {
    let (mut mask, mut count) = (0, 0);
    term.walk(&mut |part| {
        if let Valued::Parameter(position) = part {
            mask |= 1 << position;
            count += 1;
        }
    });
    (mask, count)
}

/// Solves `side == value` for the one parameter in `side`.
fn isolate(side: &Valued, value: Valued) -> Option<(usize, Valued)> {
    let (left, operator, right) = match side {
        Valued::Parameter(position) => return Some((*position, value)),
        Valued::Arithmetic(left, operator, right) => (left, *operator, right),
        _ => return None,
    };
    let is_left = parameters_in(left).1 > 0;
    let (inner, other) = if is_left { (left, right.clone()) } else { (right, left.clone()) };
    let is_factor =
        matches!(&*other, Valued::Literal(factor) if factor.number() != Some(0i64.into()));
    let undone = match operator {
        Operator::Add => Valued::Arithmetic(value.into(), Operator::Subtract, other),
        Operator::Subtract if is_left => Valued::Arithmetic(value.into(), Operator::Add, other),
        Operator::Subtract => Valued::Arithmetic(other, Operator::Subtract, value.into()),
        Operator::Multiply if is_factor => {
            Valued::Arithmetic(value.into(), Operator::Divide, other)
        }
        Operator::Divide if is_factor && is_left => {
            Valued::Arithmetic(value.into(), Operator::Multiply, other)
        }
        _ => return None,
    };
    isolate(inner, undone)
}

impl Equation {
    #[inline]
    fn solve<'a>(&'a self, view: View<'a>) -> Option<Value> {
        match self.is_numeric {
            true => view.number(&self.value).known().map(Value::Number),
            false => view.value(&self.value).known().map(|value| value.into_owned()),
        }
    }
}

impl Solver {
    pub fn new(atom: AtomId, test: &AtomTest) -> Solver {
        let mut solver = Solver {
            atom,
            filters: Vec::new(),
            required: Vec::new(),
            optional: Vec::new(),
            bound: 0,
            unsolved: 0,
        };
        test.test().into_iter().for_each(|test| solver.add(test, true));
        solver
    }

    fn add(&mut self, test: &Test, is_required: bool) {
        let mut mask = 0;
        test.terms(&mut |term| mask |= parameters_in(term).0);
        match test {
            _ if mask == 0 && is_required => self.filters.push(test.clone()),
            _ if mask == 0 => {}
            Test::And(all) => all.iter().for_each(|part| self.add(part, is_required)),
            Test::Or(all) => all.iter().for_each(|part| self.add(part, false)),
            Test::Not(inner) => self.add(inner, false),
            Test::Flag(_) => {}
            Test::Compare(left, relation, right, kind) => {
                let solved = match (parameters_in(left).1, parameters_in(right).1) {
                    (1, 0) if relation.is_equality() => isolate(left, right.clone()),
                    (0, 1) if relation.is_equality() => isolate(right, left.clone()),
                    _ => None,
                };
                let Some((parameter, value)) = solved else { return self.unsolved |= mask };
                let is_equal = *relation == Relation::Equal;
                self.bound |= Mask::from(is_equal) << parameter;
                let list =
                    if is_required && is_equal { &mut self.required } else { &mut self.optional };
                list.push(Equation { parameter, value, is_numeric: *kind == Kind::Numbers });
            }
        }
    }

    /// The parameters that have a value whenever the atom is true.
    pub fn required(&self) -> Mask {
        self.required.iter().fold(0, |mask, equation| mask | 1 << equation.parameter)
    }

    /// Whether the atom is true of exactly the keys that it names.
    #[inline]
    pub fn is_exact(&self) -> bool {
        self.optional.is_empty() && self.unsolved == 0
    }

    /// How the atom can change for the keys that a step does not name. With a required equality
    /// it cannot: it is false.
    pub fn input(&self, atom: usize) -> Option<Input> {
        let input = if self.unsolved == 0 { Input::Elsewhere(atom) } else { Input::Volatile(atom) };
        self.required.is_empty().then_some(input)
    }

    /// Every set of parameters that [`solve`](Self::solve) may give values to.
    pub fn domains(&self) -> Vec<Mask> {
        let optional =
            self.optional.iter().fold(0, |mask, equation| mask | 1 << equation.parameter);
        (1..=Mask::MAX)
            .filter(|mask| {
                mask & self.required() == self.required()
                    && mask & !(optional | self.required()) == 0
            })
            .collect()
    }

    /// Adds the bindings of `width` parameters for which the atom may differ from the rest.
    #[inline]
    pub fn solve(&self, test: &AtomTest, now: Now, width: usize, named: &mut Vec<Binding>) {
        test.any_occurrence(now, |_, view| {
            if self.filters.iter().all(|filter| view.test(filter)) {
                self.solve_occurrence(view, width, named);
            }
            false
        });
    }

    fn solve_occurrence<'a>(&'a self, view: View<'a>, width: usize, named: &mut Vec<Binding>) {
        let blank = || (0..width).map(|_| None).collect::<Binding>();
        let mut base = blank();
        for equation in &self.required {
            match (equation.solve(view), &mut base[equation.parameter]) {
                (None, _) => return,
                (Some(value), Some(other)) if value != *other => return,
                (value, slot) => *slot = value,
            }
        }
        let first = named.len();
        named.push(base);
        for equation in &self.optional {
            let mut single = blank();
            single[equation.parameter] = equation.solve(view);
            for at in first..named.len() {
                if let Some(wider) =
                    join(&named[at], &single).filter(|wider| !named[first..].contains(wider))
                {
                    named.push(wider);
                }
            }
        }
        if self.required.is_empty() {
            named.remove(first);
        }
    }
}

/// The bindings that the present step names, atom by atom.
#[derive(Default)]
pub struct Named {
    pub all: Vec<Binding>,
    /// Where each atom's bindings start, and where the last one's end.
    bounds: Vec<usize>,
}

impl Named {
    #[inline]
    pub fn find(&mut self, program: &Program, now: Now, width: usize) {
        self.all.clear();
        self.bounds.resize(program.atoms.len() + 1, 0);
        for ((test, solver), end) in program.atoms.iter().zip(&mut self.bounds[1..]) {
            solver.solve(test, now, width, &mut self.all);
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
