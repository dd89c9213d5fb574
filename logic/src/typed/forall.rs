//! How an assertion uses its parameters, and how an equality is solved for one.

use super::{Compare, Leaf, Mode, Operand, Test, Valuation};
use crate::{Assertion, Atom, Formula, Term};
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
        let uses: Vec<_> = assertion.atoms.iter().map(Usage::of_atom).collect();
        let numeric = uses.iter().fold(0, |all, it| all | it.numeric);
        let of_atoms = uses.iter().map(|it| it.used).collect();
        let all = ((1u32 << assertion.parameters.len()) - 1) as Mask;
        Parameters { all, numeric, of_atoms }
    }

    /// The parameters that occur in a formula over the assertion's atoms.
    pub fn in_formula(&self, formula: &Formula) -> Mask {
        formula.atoms().into_iter().fold(0, |all, atom| all | self.of_atoms[atom.index()])
    }
}

/// The parameters in a part of an assertion.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// All that occur in it.
    pub used: Mask,
    /// Those that it takes as numbers.
    pub numeric: Mask,
}

impl Usage {
    /// Those of an atom.
    pub fn of_atom(atom: &Atom) -> Usage {
        let mut usage = Usage::default();
        for comparison in atom.comparisons() {
            let sides = [&comparison.left, &comparison.right];
            let computes = !comparison.relation.is_equality()
                || sides.iter().any(|side| side.is_computed() && !side.is_derived());
            sides.into_iter().for_each(|side| usage.add(side, computes));
        }
        usage
    }

    /// Those of a term.
    pub fn of_term(term: &Term) -> Usage {
        let mut usage = Usage::default();
        usage.add(term, false);
        usage
    }

    fn add(&mut self, term: &Term, is_number: bool) {
        match term {
            Term::Parameter(position) => {
                self.used |= 1 << position;
                self.numeric |= Mask::from(is_number) << position;
            }
            Term::Aggregate(of) => {
                self.add(&of.value, of.fold != crate::Fold::Last);
                of.atoms().for_each(|atom| self.include(atom, Mask::MAX));
            }
            Term::Distinct(of) => {
                of.atoms.iter().for_each(|atom| self.include(atom, (1 << of.outer) - 1));
            }
            Term::Call(function, all) => {
                all.iter().for_each(|it| self.add(it, function.takes_numbers()));
            }
            _ => term.operands().into_iter().for_each(|it| self.add(it, true)),
        }
    }

    fn include(&mut self, atom: &Atom, visible: Mask) {
        let inner = Usage::of_atom(atom);
        self.used |= inner.used & visible;
        self.numeric |= inner.numeric & visible;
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
    /// That side as written, if it differs. It may be an identifier, which equals no sum.
    written: Option<Operand<R>>,
    is_numeric: bool,
    /// Whether no other value can make the sides equal, as any can when a factor is 0.
    pub is_unique: bool,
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
        let written = matches!(unknown, Operand::Arithmetic(..)).then(|| value.clone());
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
        if !matches!(unknown, Operand::Parameter(_)) {
            return Err("it stands in a function or an aggregate");
        }
        Ok(Equation {
            parameter,
            value,
            written,
            is_numeric: self.mode == Mode::Numbers,
            is_unique,
        })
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
        if let Some(written) = &self.written {
            written.value(step).known()?.exact_number()?;
        }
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

fn conjuncts<R>(test: &Test<R>) -> Vec<&Test<R>> {
    match test {
        Test::And(all) => all.iter().flat_map(conjuncts).collect(),
        part => vec![part],
    }
}

fn mask_of<R>(test: &Test<R>) -> Mask {
    test.leaves().flat_map(Operand::parameters).fold(0, |mask, at| mask | 1 << at)
}

impl<R: Clone> Equations<R> {
    /// Takes a test apart.
    pub fn of(test: &Test<R>) -> Equations<R> {
        let mut equations = Equations::blank();
        let mut rest = Vec::new();
        for part in conjuncts(test) {
            let mut alone = Equations::blank();
            alone.add(part, true);
            match alone.unsolved {
                0 => equations.add(part, true),
                _ => rest.push(part),
            }
        }
        // In `e(id == k, x > last(x of e(id == k)))`, `k` can only be `id`. With that put in, the
        // comparison has no parameter, and a step that fails it names no key.
        for part in rest {
            if mask_of(part) & !equations.required_mask() == 0 {
                let filter = part.map(&|leaf| equations.solution(leaf));
                equations.filters.push(filter);
            } else {
                equations.add(part, true);
            }
        }
        equations
    }

    /// An operand with each parameter replaced by what a required equality makes it.
    pub fn substituted(&self, operand: &Operand<R>) -> Operand<R> {
        operand.map(&|leaf| self.solution(leaf))
    }

    fn solution(&self, leaf: Leaf<&R>) -> Operand<R> {
        let at = match leaf {
            Leaf::Read(read) => return Operand::Read(read.clone()),
            Leaf::Parameter(at) => at,
        };
        match self.required.iter().find(|it| it.parameter == at) {
            // As a key, `007` is 7 only if the parameter ranges over numbers.
            Some(it) if it.is_numeric => {
                it.value.clone().apply(Operator::Add, Operand::Literal(0.into()))
            }
            Some(it) => it.value.clone(),
            None => Operand::Parameter(at),
        }
    }

    fn blank() -> Equations<R> {
        let (filters, required, optional) = Default::default();
        Equations { filters, required, optional, bound: 0, unsolved: 0 }
    }

    fn add(&mut self, test: &Test<R>, is_required: bool) {
        let mask = mask_of(test);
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
