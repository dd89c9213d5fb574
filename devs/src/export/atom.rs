//! The atoms of an assertion as expressions over a model, for the claims.
//!
//! This owes nothing to the explorer, so that Spin's opinion really is a second one.

use super::promela_expression::fits_an_int;
use crate::domain::{Domain, Meaning};
use crate::expr::{Expr, Form};
use crate::{Model, PortId, VariableId};
use fedcheck_base::{Diagnostic, Operator, Relation, Value, spelling};
use fedcheck_logic::{Assertion, Atom, Comparison, Condition, Formula, Reference, Term};

const MAX_BINDINGS: u64 = 256;
const TOO_WIDE: Unbound = Unbound::Inexpressible("its arithmetic may not fit in Spin's 32 bits");

pub(super) enum Bound {
    State(Expr),
    /// A condition on the payload, and on the state after the step.
    Event(PortId, Expr),
    Deadlock,
}

pub(super) enum Unbound {
    Wrong(Box<Diagnostic>),
    Inexpressible(&'static str),
}

enum Operand {
    /// A numerator and a denominator, which is 0 if it has no value.
    Ratio(Expr, Expr),
    Symbol(Expr),
}

/// What a name in a term stands for.
enum Named<'a> {
    Scalar(Form, &'a Domain),
    Constant(&'a Value),
}

pub(super) struct Binder<'a> {
    pub model: &'a Model,
    /// The value of each parameter.
    pub values: &'a [Value],
}

fn wrong(name: &Reference, message: String) -> Unbound {
    Unbound::Wrong(Diagnostic::error(message).at(&name.span).into())
}

/// The position of the one name that fits best, if any fits.
fn find<'n>(
    name: &Reference,
    known: impl IntoIterator<Item = &'n str>,
) -> Result<Option<usize>, Unbound> {
    match spelling::best_fits(&name.text, known)[..] {
        [] => Ok(None),
        [only] => Ok(Some(only)),
        _ => Err(wrong(name, format!("`{}` could be more than one thing in the model", name.text))),
    }
}

fn apply(left: &Expr, operator: Operator, right: &Expr) -> Result<Expr, Unbound> {
    left.clone()
        .arithmetic(operator, right.clone())
        .filter(|e| fits_an_int(e.least, e.most))
        .ok_or(TOO_WIDE)
}

fn times(left: &Expr, right: &Expr) -> Result<Expr, Unbound> {
    apply(left, Operator::Multiply, right)
}

fn is_not_zero(value: &Expr) -> Expr {
    value.clone().compare(Relation::NotEqual, 0.into())
}

impl<'a> Binder<'a> {
    fn port_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.model.ports().iter().map(|port| port.name.as_str())
    }

    fn value_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let variables = self.model.variables().iter().map(|variable| variable.name.as_str());
        variables.chain(self.model.constants().iter().map(|(name, _)| name.as_str()))
    }

    fn unknown(&self, name: &Reference) -> Unbound {
        let known = self.port_names().chain(self.value_names());
        let known = known.chain(self.model.symbols().iter().map(String::as_str));
        let error = Diagnostic::error(format!("the model has no `{}`", name.text)).at(&name.span);
        Unbound::Wrong(error.suggest(&name.text, known).into())
    }

    fn port(&self, name: &Reference) -> Result<PortId, Unbound> {
        find(name, self.port_names())?.map(|at| PortId(at as u32)).ok_or_else(|| self.unknown(name))
    }

    fn named(&self, name: &Reference, port: Option<PortId>) -> Result<Option<Named<'a>>, Unbound> {
        let model = self.model;
        let fields = port.map_or(&[][..], |port| &model.ports()[port.index()].fields);
        if let Some(at) = find(name, fields.iter().map(|field| field.0.as_str()))? {
            return Ok(Some(Named::Scalar(Form::Payload(at), &fields[at].1)));
        }
        Ok(find(name, self.value_names())?.map(|at| match model.variables().get(at) {
            Some(variable) => {
                Named::Scalar(Form::Variable(VariableId(at as u32)), &variable.domain)
            }
            None => Named::Constant(&model.constants()[at - model.variables().len()].1),
        }))
    }

    pub fn atom(&self, atom: &Atom) -> Result<Bound, Unbound> {
        match atom {
            Atom::Name(name) if name.text == "deadlock" => Ok(Bound::Deadlock),
            Atom::Name(name) => match find(name, self.port_names().chain(self.value_names()))? {
                Some(at) if at < self.model.ports().len() => {
                    Ok(Bound::Event(PortId(at as u32), 1.into()))
                }
                _ => self.flag(name, None).map(Bound::State),
            },
            Atom::Event(name, condition) => {
                let port = self.port(name)?;
                Ok(Bound::Event(port, self.condition(condition, port)?))
            }
            Atom::Compare(comparison) => self.comparison(comparison, None).map(Bound::State),
        }
    }

    /// The value in the initial state of what [`atom`](Self::atom) gave as `Bound::State`.
    pub fn at_start(&self, value: &Expr) -> i64 {
        let of: Vec<_> =
            value.form.operands().iter().map(|operand| self.at_start(operand)).collect();
        match &value.form {
            Form::Constant(constant) => *constant,
            Form::Variable(variable) => {
                let variable = &self.model.variables()[variable.index()];
                variable.domain.raw(variable.initial)
            }
            Form::Arithmetic(operator, _) => crate::engine::calculate(of[0], *operator, of[1]),
            Form::Compare(relation, _) => relation.accepts(of[0].cmp(&of[1])).into(),
            Form::And(_) => (!of.contains(&0)).into(),
            Form::Select(_) => of[1 + of[0] as usize],
            _ => unreachable!("a comparison is made of the forms above"),
        }
    }

    fn flag(&self, name: &Reference, port: Option<PortId>) -> Result<Expr, Unbound> {
        match self.named(name, port)?.ok_or_else(|| self.unknown(name))? {
            Named::Scalar(form, domain)
                if domain.least >= 0 && domain.most <= 1 && !domain.is_enumeration() =>
            {
                Ok(Expr::new(form, 0, 1))
            }
            Named::Constant(Value::Bool(truth)) => Ok(i64::from(*truth).into()),
            _ => Err(wrong(name, format!("`{}` is not true or false", name.text))),
        }
    }

    fn condition(&self, condition: &Condition, port: PortId) -> Result<Expr, Unbound> {
        let each = |all: &[Condition]| {
            all.iter().map(|c| self.condition(c, port)).collect::<Result<Vec<_>, _>>()
        };
        match condition {
            Condition::Flag(name) => self.flag(name, Some(port)),
            Condition::Compare(comparison) => self.comparison(comparison, Some(port)),
            Condition::Not(inner) => self.condition(inner, port).map(Expr::negated),
            Condition::And(all) => each(all).map(Expr::all),
            Condition::Or(all) => each(all).map(Expr::some),
        }
    }

    fn comparison(&self, comparison: &Comparison, port: Option<PortId>) -> Result<Expr, Unbound> {
        let relation = comparison.relation;
        match (self.operand(&comparison.left, port)?, self.operand(&comparison.right, port)?) {
            (Operand::Symbol(a), Operand::Symbol(b)) if relation.is_equality() => {
                Ok(a.compare(relation, b))
            }
            (Operand::Ratio(a, b), Operand::Ratio(c, d)) => {
                // Each side times the square of both denominators, which is positive.
                let both = times(&b, &d)?;
                let (left, right) =
                    (times(&times(&a, &d)?, &both)?, times(&times(&c, &b)?, &both)?);
                Ok(Expr::all([is_not_zero(&both), left.compare(relation, right)]))
            }
            _ => Err(Unbound::Inexpressible(
                "it compares a name with a number, or puts names in order",
            )),
        }
    }

    fn operand(&self, term: &Term, port: Option<PortId>) -> Result<Operand, Unbound> {
        match term {
            Term::Name(name) | Term::Word(name) => match self.named(name, port)? {
                Some(Named::Constant(value)) => self.literal(value),
                Some(Named::Scalar(form, domain)) => {
                    let value = Expr::new(form, domain.least, domain.most);
                    Ok(match domain.meaning {
                        Meaning::Symbol(_) => Operand::Symbol(value),
                        Meaning::Bool => Operand::Ratio(value, 1.into()),
                        Meaning::Number(scale) => Operand::Ratio(value, 10i64.pow(scale).into()),
                    })
                }
                None if self.model.symbols().contains(&name.text) => {
                    self.literal(&name.text.as_str().into())
                }
                None => Err(self.unknown(name)),
            },
            Term::Parameter(at) => self.literal(&self.values[*at]),
            Term::Arithmetic(left, operator, right) => {
                match (self.operand(left, port)?, self.operand(right, port)?) {
                    (Operand::Ratio(a, b), Operand::Ratio(c, d)) => {
                        ratio(&a, &b, *operator, &c, &d)
                    }
                    _ => Err(Unbound::Inexpressible("it does arithmetic on a name")),
                }
            }
            _ => self.literal(&term.literal().expect("the other terms are literals")),
        }
    }

    fn literal(&self, value: &Value) -> Result<Operand, Unbound> {
        let Some(number) = value.number() else {
            let at = self.model.symbols().iter().position(|symbol| *symbol == value.to_string());
            let symbol =
                at.ok_or(Unbound::Inexpressible("it has text that is no value of the model"))?;
            return Ok(Operand::Symbol((symbol as i64).into()));
        };
        let whole =
            |unit: i64| Some((number.apply(Operator::Multiply, unit.into())?.to_i64()?, unit));
        let found = (0..=9).find_map(|places| whole(10i64.pow(places)));
        let (digits, unit) =
            found.filter(|&(digits, _)| fits_an_int(digits, digits)).ok_or(TOO_WIDE)?;
        Ok(Operand::Ratio(digits.into(), unit.into()))
    }

    /// The values of the parameters for which the assertion says anything: each must be equal to
    /// a variable or field in the trigger, which no other value can make true.
    pub fn bindings(&self, assertion: &Assertion) -> Result<Vec<Vec<Value>>, Unbound> {
        let mut domains = vec![None; assertion.parameters.len()];
        let mut pending: Vec<_> = assertion.trigger().into_iter().collect();
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::And(all) => pending.extend(all),
                Formula::Next(inner) | Formula::Previously(inner) => pending.push(*inner),
                Formula::Atom(atom) => match &assertion.atoms[atom.index()] {
                    Atom::Compare(comparison) => self.pin(comparison, None, &mut domains)?,
                    Atom::Event(name, condition) => {
                        self.pin_fields(condition, self.port(name)?, &mut domains)?
                    }
                    Atom::Name(_) => {}
                },
                _ => {}
            }
        }
        let mut bindings = vec![vec![]];
        for domain in domains {
            let reason = "its trigger does not equate each parameter with a variable or field";
            let domain = domain.ok_or(Unbound::Inexpressible(reason))?;
            if domain.size() * bindings.len() as u64 > MAX_BINDINGS {
                return Err(Unbound::Inexpressible("its `forall` has more than 256 cases"));
            }
            let extend = |code| {
                bindings
                    .iter()
                    .map(move |rest: &Vec<_>| [&rest[..], &[domain.value(code)]].concat())
            };
            bindings = (0..domain.size()).flat_map(extend).collect();
        }
        Ok(bindings)
    }

    fn pin_fields(
        &self,
        condition: &Condition,
        port: PortId,
        domains: &mut [Option<&'a Domain>],
    ) -> Result<(), Unbound> {
        match condition {
            Condition::And(all) => {
                all.iter().try_for_each(|one| self.pin_fields(one, port, domains))
            }
            Condition::Compare(comparison) => self.pin(comparison, Some(port), domains),
            _ => Ok(()),
        }
    }

    fn pin(
        &self,
        comparison: &Comparison,
        port: Option<PortId>,
        domains: &mut [Option<&'a Domain>],
    ) -> Result<(), Unbound> {
        let Comparison { left, relation: Relation::Equal, right } = comparison else {
            return Ok(());
        };
        for sides in [(left, right), (right, left)] {
            if let (Term::Parameter(at), Term::Name(name) | Term::Word(name)) = sides
                && let Some(Named::Scalar(_, domain)) = self.named(name, port)?
            {
                domains[*at] = Some(domain);
            }
        }
        Ok(())
    }
}

/// `a / b` and `c / d` combined, exactly.
fn ratio(a: &Expr, b: &Expr, operator: Operator, c: &Expr, d: &Expr) -> Result<Operand, Unbound> {
    let (left, right, both) = (times(a, d)?, times(c, b)?, times(b, d)?);
    Ok(match operator {
        Operator::Add | Operator::Subtract => Operand::Ratio(apply(&left, operator, &right)?, both),
        Operator::Multiply => Operand::Ratio(times(a, c)?, both),
        Operator::Divide => Operand::Ratio(left, times(&right, &is_not_zero(d))?),
        Operator::Remainder => {
            let has_value = is_not_zero(&right);
            let divisor = has_value.clone().either(right, 1.into());
            Operand::Ratio(apply(&left, operator, &divisor)?, times(&both, &has_value)?)
        }
    })
}
