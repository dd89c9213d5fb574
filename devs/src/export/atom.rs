//! Predicates as expressions over a model, for the claims.
//!
//! The arithmetic is done in whole numbers and owes nothing to the evaluator, so that Spin's
//! opinion really is a second one.

use super::promela_expression::fits_an_int;
use crate::Model;
use crate::PortId;
use crate::claim::{Predicate, Reading};
use crate::domain::Coding;
use crate::expr::{Expr, Form};
use fedcheck_base::{Operator, Relation, Value};
use fedcheck_logic::Function;
use fedcheck_logic::typed::{Compare, Operand, Test};

/// Why something has no claim.
pub(super) type Inexpressible = &'static str;

const TOO_WIDE: Inexpressible = "its arithmetic may not fit in Spin's 32 bits";

pub(super) enum Translated {
    State(Expr),
    /// A condition on the payload, and on the state after the step.
    Event(PortId, Expr),
    Deadlock,
}

enum Quantity {
    /// A numerator and a denominator, which is 0 if it has no value.
    Ratio(Expr, Expr),
    Symbol(Expr),
}

pub(super) struct AtomTranslator<'a>(pub &'a Model);

fn apply(left: &Expr, operator: Operator, right: &Expr) -> Result<Expr, Inexpressible> {
    left.clone()
        .arithmetic(operator, right.clone())
        .filter(|e| fits_an_int(e.least, e.most))
        .ok_or(TOO_WIDE)
}

fn times(left: &Expr, right: &Expr) -> Result<Expr, Inexpressible> {
    apply(left, Operator::Multiply, right)
}

fn is_not_zero(value: &Expr) -> Expr {
    value.clone().compare(Relation::NotEqual, 0.into())
}

impl AtomTranslator<'_> {
    pub fn atom(&self, Predicate { port, test }: &Predicate) -> Result<Translated, Inexpressible> {
        Ok(match (port, test) {
            (None, Test::Flag(Operand::Read(Reading::Deadlock))) => Translated::Deadlock,
            (None, test) => Translated::State(self.test(test)?),
            (Some(port), test) => Translated::Event(*port, self.test(test)?),
        })
    }

    /// The value in the initial state of what [`atom`](Self::atom) gave as [`Translated::State`].
    pub fn at_start(&self, value: &Expr) -> i64 {
        let of: Vec<_> =
            value.form.operands().iter().map(|operand| self.at_start(operand)).collect();
        match &value.form {
            Form::Constant(constant) => *constant,
            Form::Variable(variable) => {
                let variable = &self.0.variables()[variable.index()];
                variable.domain.raw(variable.initial)
            }
            Form::Arithmetic(operator, _) => crate::engine::calculate(of[0], *operator, of[1]),
            Form::Compare(relation, _) => relation.accepts(of[0].cmp(&of[1])).into(),
            Form::And(_) => (!of.contains(&0)).into(),
            Form::Select(_) => of[1 + of[0] as usize],
            _ => unreachable!("a comparison is made of the forms above"),
        }
    }

    fn test(&self, test: &Test<Reading>) -> Result<Expr, Inexpressible> {
        let each =
            |all: &[Test<_>]| all.iter().map(|it| self.test(it)).collect::<Result<Vec<_>, _>>();
        match test {
            Test::Flag(operand) => match self.operand(operand)? {
                Quantity::Ratio(value, _) | Quantity::Symbol(value) => Ok(is_not_zero(&value)),
            },
            Test::Compare(compare) => self.compare(compare),
            Test::Not(inner) => self.test(inner).map(Expr::negated),
            Test::And(all) => each(all).map(Expr::all),
            Test::Or(all) => each(all).map(Expr::some),
        }
    }

    fn compare(&self, compare: &Compare<Reading>) -> Result<Expr, Inexpressible> {
        let relation = compare.relation;
        match (self.operand(&compare.left)?, self.operand(&compare.right)?) {
            (Quantity::Ratio(a, b), Quantity::Ratio(c, d)) => {
                // Each side times the square of both denominators, which is positive.
                let both = times(&b, &d)?;
                let (left, right) =
                    (times(&times(&a, &d)?, &both)?, times(&times(&c, &b)?, &both)?);
                Ok(Expr::all([is_not_zero(&both), left.compare(relation, right)]))
            }
            _ if !relation.is_equality() => Err("it puts names in order"),
            (Quantity::Symbol(a), Quantity::Symbol(b)) => Ok(a.compare(relation, b)),
            (Quantity::Ratio(_, divisor), _) | (_, Quantity::Ratio(_, divisor)) => Ok(Expr::all([
                is_not_zero(&divisor),
                i64::from(relation != Relation::Equal).into(),
            ])),
        }
    }

    fn operand(&self, operand: &Operand<Reading>) -> Result<Quantity, Inexpressible> {
        match operand {
            Operand::Literal(value) => self.literal(value),
            Operand::Read(reading) => {
                let (form, domain) = match (*reading, reading.domain(self.0)) {
                    (Reading::Variable(variable), Some(domain)) => {
                        (Form::Variable(variable), domain)
                    }
                    (Reading::Field(_, at), Some(domain)) => (Form::Payload(at), domain),
                    _ => return Err("`deadlock` is exported only where it stands alone"),
                };
                let value = Expr::new(form, domain.least, domain.most);
                Ok(match domain.meaning {
                    Coding::Symbol(_) => Quantity::Symbol(value),
                    Coding::Bool => Quantity::Ratio(value, 1.into()),
                    Coding::Number(scale) => Quantity::Ratio(value, 10i64.pow(scale).into()),
                })
            }
            Operand::Arithmetic(left, operator, right) => {
                match (self.operand(left)?, self.operand(right)?) {
                    (Quantity::Ratio(a, b), Quantity::Ratio(c, d)) => {
                        ratio(&a, &b, *operator, &c, &d)
                    }
                    _ => Err("it does arithmetic on a name"),
                }
            }
            Operand::Call(function @ (Function::Abs | Function::Min | Function::Max), all) => {
                let mut ratios = Vec::new();
                for argument in all {
                    let Quantity::Ratio(a, b) = self.operand(argument)? else {
                        return Err("it does arithmetic on a name");
                    };
                    if *function == Function::Abs {
                        ratios.push((times(&a, &(-1).into())?, b.clone()));
                    }
                    ratios.push((a, b));
                }
                let better =
                    if *function == Function::Min { Relation::Less } else { Relation::Greater };
                let first = ratios.remove(0);
                let (a, b) = ratios.into_iter().try_fold(first, |(a, b), (c, d)| {
                    // Over one denominator, whose sign the comparison must take into account.
                    let (left, right, both) = (times(&a, &d)?, times(&c, &b)?, times(&b, &d)?);
                    let is_left = times(&left, &both)?.compare(better, times(&right, &both)?);
                    Ok::<_, Inexpressible>((is_left.either(left, right), both))
                })?;
                Ok(Quantity::Ratio(a, b))
            }
            _ => Err("it has something that Spin has no form for"),
        }
    }

    fn literal(&self, value: &Value) -> Result<Quantity, Inexpressible> {
        let Some(number) = value.number() else {
            let symbol = self.0.symbols().iter().position(|symbol| value.is_written(symbol));
            // Two fresh values would have to differ too.
            let symbol = symbol
                .ok_or("its trigger does not equate each parameter with a variable or field")?;
            return Ok(Quantity::Symbol((symbol as i64).into()));
        };
        let whole =
            |unit: i64| Some((number.apply(Operator::Multiply, unit.into())?.to_i64()?, unit));
        let found = (0..=9).find_map(|places| whole(10i64.pow(places)));
        let (digits, unit) =
            found.filter(|&(digits, _)| fits_an_int(digits, digits)).ok_or(TOO_WIDE)?;
        Ok(Quantity::Ratio(digits.into(), unit.into()))
    }
}

/// `a / b` and `c / d` combined, exactly.
fn ratio(
    a: &Expr,
    b: &Expr,
    operator: Operator,
    c: &Expr,
    d: &Expr,
) -> Result<Quantity, Inexpressible> {
    let (left, right, both) = (times(a, d)?, times(c, b)?, times(b, d)?);
    Ok(match operator {
        Operator::Add | Operator::Subtract => {
            Quantity::Ratio(apply(&left, operator, &right)?, both)
        }
        Operator::Multiply => Quantity::Ratio(times(a, c)?, both),
        Operator::Divide => Quantity::Ratio(left, times(&right, &is_not_zero(d))?),
        Operator::Remainder => {
            let has_value = is_not_zero(&right);
            let divisor = has_value.clone().either(right, 1.into());
            Quantity::Ratio(apply(&left, operator, &divisor)?, times(&both, &has_value)?)
        }
    })
}
