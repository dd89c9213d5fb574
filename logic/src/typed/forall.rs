//! How an assertion uses its parameters, and how an equality is solved for one.

use super::{Compare, Mode, Operand, Test, Valuation};
use crate::{Assertion, Formula, Term};
use fedcheck_base::{Operator, Relation, Value};

/// A bit for each parameter.
pub type Mask = u8;

/// What the form of an assertion says of its parameters, whatever its names mean.
#[derive(Clone, Debug)]
pub struct Parameters {
    /// Every parameter.
    pub all: Mask,
    /// Those that take part in arithmetic or order, and so range over numbers.
    pub numeric: Mask,
    of_atoms: Vec<Mask>,
}

impl Parameters {
    /// Analyses an assertion.
    pub fn of(assertion: &Assertion) -> Parameters {
        let (mut numeric, mut of_atoms) = (0, Vec::new());
        for atom in &assertion.atoms {
            let mut in_atom = 0;
            for comparison in atom.comparisons() {
                let (mut here, mut computes) = (0, !comparison.relation.is_equality());
                for side in [&comparison.left, &comparison.right] {
                    side.walk(&mut |term| match term {
                        Term::Parameter(position) => here |= 1 << position,
                        Term::Arithmetic(..) => computes = true,
                        _ => {}
                    });
                }
                in_atom |= here;
                numeric |= if computes { here } else { 0 };
            }
            of_atoms.push(in_atom);
        }
        let all = ((1u32 << assertion.parameters.len()) - 1) as Mask;
        Parameters { all, numeric, of_atoms }
    }

    /// The parameters that occur in a formula over the assertion's atoms.
    pub fn in_formula(&self, formula: &Formula) -> Mask {
        formula.atoms().into_iter().fold(0, |all, atom| all | self.of_atoms[atom.index()])
    }
}

impl<R> Operand<R> {
    /// The parameter of each leaf that is one.
    pub fn parameters(&self) -> impl Iterator<Item = usize> {
        self.leaves().into_iter().filter_map(|leaf| match leaf {
            Operand::Parameter(position) => Some(*position),
            _ => None,
        })
    }
}

/// The value of a parameter at which the two sides of a comparison are equal.
#[derive(Clone, Debug)]
pub struct Equation<R> {
    /// Which parameter.
    pub parameter: usize,
    /// The other side, with the arithmetic around the parameter undone.
    pub value: Operand<R>,
    is_numeric: bool,
    /// Whether no other value can make the sides equal, as any can when a factor is 0.
    is_unique: bool,
}

impl<R: Clone> Compare<R> {
    /// Each occurrence of a parameter.
    pub fn parameters(&self) -> Vec<usize> {
        self.left.parameters().chain(self.right.parameters()).collect()
    }

    /// Solves for the one parameter in the comparison, or says what is in the way.
    pub fn equation(&self) -> Result<Equation<R>, &'static str> {
        use Operator::*;
        let [parameter] = self.parameters()[..] else {
            return Err("it stands in one comparison with itself or another parameter");
        };
        let has_it = |side: &Operand<R>| side.parameters().next().is_some();
        let (mut unknown, mut value) = match has_it(&self.left) {
            true => (&self.left, self.right.clone()),
            false => (&self.right, self.left.clone()),
        };
        let mut is_unique = true;
        while let Operand::Arithmetic(left, operator, right) = unknown {
            let is_left = has_it(left);
            let other = if is_left { (**right).clone() } else { (**left).clone() };
            is_unique &= matches!(operator, Add | Subtract)
                || matches!(&other, Operand::Literal(factor) if factor.number() != Some(0i64.into()));
            value = match (operator, is_left) {
                (Add, _) => value.apply(Subtract, other),
                (Subtract, true) => value.apply(Add, other),
                (Subtract, false) => other.apply(Subtract, value),
                (Multiply, _) => value.apply(Divide, other),
                (Divide, true) => value.apply(Multiply, other),
                (Divide, false) | (Remainder, _) => {
                    return Err("it stands in a divisor or under `%`");
                }
            };
            unknown = if is_left { left } else { right };
        }
        Ok(Equation { parameter, value, is_numeric: self.mode == Mode::Numbers, is_unique })
    }
}

impl<R> Equation<R> {
    /// The parameter's value at a step; none if the comparison is the same for all values.
    #[inline]
    pub fn solve(&self, step: &impl Valuation<R>) -> Option<Value> {
        if !self.is_numeric {
            return self.value.value(step).known().map(|value| value.into_owned());
        }
        // Asking for the number first has a value that is none reported.
        self.value.number(step).known()?;
        self.value.value(step).known()?.exact_number().map(Value::Number)
    }
}

/// A test taken apart, to find the values of parameters that a step singles out.
#[derive(Clone, Debug)]
pub struct Equations<R> {
    /// The parts that have no parameter, and without which the test is false.
    pub filters: Vec<Test<R>>,
    /// The equalities without which it is false.
    pub required: Vec<Equation<R>>,
    /// Those under `!`, `||` or `!=`.
    pub optional: Vec<Equation<R>>,
    /// The parameters for which some `==` can be solved.
    pub bound: Mask,
    /// The parameters that are compared in a way that cannot be solved, such as `level > n`.
    pub unsolved: Mask,
}

impl<R: Clone> Equations<R> {
    /// Takes a test apart.
    pub fn of(test: &Test<R>) -> Equations<R> {
        let (filters, required, optional) = Default::default();
        let mut equations = Equations { filters, required, optional, bound: 0, unsolved: 0 };
        equations.add(test, true);
        equations
    }

    fn add(&mut self, test: &Test<R>, is_required: bool) {
        let mask = test.leaves().flat_map(Operand::parameters).fold(0, |mask, at| mask | 1 << at);
        match test {
            _ if mask == 0 && is_required => self.filters.push(test.clone()),
            _ if mask == 0 => {}
            Test::And(all) => all.iter().for_each(|part| self.add(part, is_required)),
            Test::Or(all) => all.iter().for_each(|part| self.add(part, false)),
            Test::Not(inner) => self.add(inner, false),
            Test::Flag(_) => {}
            Test::Compare(compare) => match compare.equation() {
                Ok(equation) if equation.is_unique && compare.relation.is_equality() => {
                    let is_equal = compare.relation == Relation::Equal;
                    self.bound |= Mask::from(is_equal) << equation.parameter;
                    match is_required && is_equal {
                        true => self.required.push(equation),
                        false => self.optional.push(equation),
                    }
                }
                _ => self.unsolved |= mask,
            },
        }
    }

    /// The parameters that have a value whenever the test holds.
    pub fn required_mask(&self) -> Mask {
        self.required.iter().fold(0, |mask, equation| mask | 1 << equation.parameter)
    }

    /// Whether the test holds for exactly the values that its equalities give.
    #[inline]
    pub fn is_exact(&self) -> bool {
        self.optional.is_empty() && self.unsolved == 0
    }
}
