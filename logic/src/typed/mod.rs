//! Atoms whose names are resolved and whose comparisons are typed: what every engine works on.
//!
//! They are generic in what a name has become, so that an engine can put in its own way of reading
//! a value and still share the evaluator and the solver.

mod estimate;
mod evaluate;
mod forall;

pub use evaluate::{Outcome, Valuation};
pub use forall::{Equation, Equations, Mask, Parameters, Usage};

use crate::Function;
use fedcheck_base::{Operator, Relation, Value};

/// A statement about the variables, or about the fields of one event.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test<R> {
    /// The value is true.
    Flag(Operand<R>),
    /// A comparison.
    Compare(Compare<R>),
    /// The test does not hold.
    Not(Box<Test<R>>),
    /// All of them hold; true if there are none.
    And(Vec<Test<R>>),
    /// One of them holds; false if there are none.
    Or(Vec<Test<R>>),
}

/// Two operands and a relation. It is false, even for `!=`, if either has no value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Compare<R> {
    /// The left side.
    pub left: Operand<R>,
    /// How the sides compare.
    pub relation: Relation,
    /// The right side.
    pub right: Operand<R>,
    /// What the sides are taken as.
    pub mode: Mode,
}

/// What the sides of a comparison are taken as.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    /// Numbers, so that `00500` is 500.
    Numbers,
    /// Truth values, so that `yes` is true.
    Truths,
    /// Values, as two cells are compared and keys are told apart.
    Values,
    /// The left side must have been written as this text, which is also the right side.
    Written(Box<str>),
}

/// An expression that may have a value at a step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand<R> {
    /// A fixed value.
    Literal(Value),
    /// A field or a variable.
    Read(R),
    /// A name that the run does not have.
    Missing,
    /// A parameter of `forall`, by its position.
    Parameter(usize),
    /// Arithmetic.
    Arithmetic(Box<Operand<R>>, Operator, Box<Operand<R>>),
    /// A function.
    Call(Function, Vec<Operand<R>>),
    /// A derived value, for the key that its parameters have, in their order.
    Derived(R, Vec<Operand<R>>),
}

impl<R> Operand<R> {
    /// `self operator other`
    pub fn apply(self, operator: Operator, other: Operand<R>) -> Operand<R> {
        Operand::Arithmetic(self.into(), operator, other.into())
    }

    /// The operands inside that are neither arithmetic nor a function, from left to right.
    pub fn leaves(&self) -> Vec<&Operand<R>> {
        match self {
            Operand::Arithmetic(left, _, right) => [left.leaves(), right.leaves()].concat(),
            Operand::Call(_, all) => all.iter().flat_map(Operand::leaves).collect(),
            Operand::Derived(_, key) => {
                std::iter::once(self).chain(key.iter().flat_map(Operand::leaves)).collect()
            }
            leaf => vec![leaf],
        }
    }

    /// The same with each read and each parameter replaced.
    pub fn map<S>(&self, replace: &impl Fn(Leaf<&R>) -> Operand<S>) -> Operand<S> {
        let each = |all: &[Operand<R>]| all.iter().map(|it| it.map(replace)).collect();
        match self {
            Operand::Call(function, all) => Operand::Call(function.clone(), each(all)),
            Operand::Derived(read, key) => match replace(Leaf::Read(read)) {
                Operand::Read(read) => Operand::Derived(read, each(key)),
                other => other,
            },
            Operand::Literal(value) => Operand::Literal(value.clone()),
            Operand::Read(read) => replace(Leaf::Read(read)),
            Operand::Missing => Operand::Missing,
            Operand::Parameter(position) => replace(Leaf::Parameter(*position)),
            Operand::Arithmetic(left, operator, right) => {
                left.map(replace).apply(*operator, right.map(replace))
            }
        }
    }
}

/// What [`Operand::map`] replaces.
pub enum Leaf<R> {
    /// A field or a variable.
    Read(R),
    /// A parameter.
    Parameter(usize),
}

impl<R> Compare<R> {
    /// The leaves of both sides.
    pub fn leaves(&self) -> Vec<&Operand<R>> {
        [self.left.leaves(), self.right.leaves()].concat()
    }
}

impl<R> Test<R> {
    /// The test that always holds.
    pub const TRUE: Test<R> = Test::And(Vec::new());

    /// The flags and comparisons inside.
    pub fn parts(&self) -> Vec<&Test<R>> {
        match self {
            Test::Not(inner) => inner.parts(),
            Test::And(all) | Test::Or(all) => all.iter().flat_map(Test::parts).collect(),
            part => vec![part],
        }
    }

    /// The comparisons inside.
    pub fn comparisons(&self) -> impl Iterator<Item = &Compare<R>> {
        self.parts().into_iter().filter_map(|part| match part {
            Test::Compare(compare) => Some(compare),
            _ => None,
        })
    }

    /// The leaves of every operand inside.
    pub fn leaves(&self) -> impl Iterator<Item = &Operand<R>> {
        self.parts().into_iter().flat_map(|part| match part {
            Test::Flag(operand) => operand.leaves(),
            Test::Compare(compare) => compare.leaves(),
            _ => unreachable!("a part has no tests inside"),
        })
    }

    /// The fields, variables and derived values that it reads.
    pub fn reads(&self) -> impl Iterator<Item = &R> {
        self.leaves().filter_map(|leaf| match leaf {
            Operand::Read(read) | Operand::Derived(read, _) => Some(read),
            _ => None,
        })
    }

    /// The same with each read and each parameter replaced.
    pub fn map<S>(&self, replace: &impl Fn(Leaf<&R>) -> Operand<S>) -> Test<S> {
        let each = |all: &[Test<R>]| all.iter().map(|test| test.map(replace)).collect();
        match self {
            Test::Flag(operand) => Test::Flag(operand.map(replace)),
            Test::Compare(Compare { left, relation, right, mode }) => Test::Compare(Compare {
                left: left.map(replace),
                relation: *relation,
                right: right.map(replace),
                mode: mode.clone(),
            }),
            Test::Not(inner) => Test::Not(inner.map(replace).into()),
            Test::And(all) => Test::And(each(all)),
            Test::Or(all) => Test::Or(each(all)),
        }
    }
}
