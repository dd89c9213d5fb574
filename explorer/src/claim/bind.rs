//! Binding the names in an atom to a model, and checking its types.

use super::predicate::{Compare, Operand, Predicate, Reading, Test};
use fedcheck_base::{Diagnostic, Relation, Span, Value, spelling};
use fedcheck_devs::{Domain, Model, PortId, VariableId};
use fedcheck_logic::{Atom, Comparison, Condition, Reference, Term};

/// What a name can stand for.
#[derive(Clone)]
enum Meaning {
    Port(PortId),
    Operand(Operand),
}

/// The names of a model.
pub struct Names<'a> {
    model: &'a Model,
    ports: Vec<(&'a str, Meaning)>,
    values: Vec<(&'a str, Meaning)>,
}

/// Where a term stands: in which assertion, and in the condition of which event.
#[derive(Clone, Copy)]
struct Place<'a> {
    assertion: &'a Span,
    port: Option<PortId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Truth,
    Number,
    Symbol,
    Any,
}

/// A bound term, with what an error would say of it.
struct Typed<'a> {
    operand: Operand,
    sort: Sort,
    text: String,
    span: &'a Span,
    /// Whether it spells a value of an enumeration.
    is_spelled: bool,
}

type Bound<T> = Result<T, Diagnostic>;

impl<'a> Names<'a> {
    pub fn new(model: &'a Model) -> Names<'a> {
        let read = |reading| Meaning::Operand(Operand::Read(reading));
        let ports = model.ports().iter().zip(0..);
        let variables = model.variables().iter().zip(0..);
        let variables =
            variables.map(|(it, id)| (it.name.as_str(), read(Reading::Variable(VariableId(id)))));
        let constants = model.constants().iter().map(|(name, value)| {
            (name.as_str(), Meaning::Operand(Operand::Literal(value.clone())))
        });
        let mut values: Vec<_> = variables.chain(constants).collect();
        if values.iter().all(|(name, _)| *name != "deadlock") {
            values.push(("deadlock", read(Reading::Deadlock)));
        }
        let ports = ports.map(|(port, id)| (port.name.as_str(), Meaning::Port(PortId(id))));
        Names { model, ports: ports.collect(), values }
    }

    /// Binds an atom of the assertion that is written at `assertion`.
    pub fn atom(&self, atom: &Atom, assertion: &Span) -> Bound<Predicate> {
        let place = Place { assertion, port: None };
        match atom {
            Atom::Name(name) => {
                let all = [&self.ports[..], &self.values].concat();
                match lookup(name, &all)? {
                    Some(Meaning::Port(port)) => {
                        Ok(Predicate { port: Some(port), test: Test::And(Vec::new()) })
                    }
                    Some(Meaning::Operand(operand)) => {
                        Ok(Predicate { port: None, test: self.flag(operand, name)? })
                    }
                    None => Err(unknown("port or variable", name, names(&all))),
                }
            }
            Atom::Event(name, condition) => match lookup(name, &self.ports)? {
                Some(Meaning::Port(port)) => {
                    let port = Some(port);
                    Ok(Predicate {
                        port,
                        test: self.condition(condition, Place { port, ..place })?,
                    })
                }
                _ => Err(unknown("port", name, names(&self.ports))),
            },
            Atom::Compare(comparison) => {
                Ok(Predicate { port: None, test: self.comparison(comparison, place)? })
            }
        }
    }

    fn condition(&self, condition: &Condition, place: Place) -> Bound<Test> {
        let each = |all: &[Condition]| -> Bound<Vec<_>> {
            all.iter().map(|part| self.condition(part, place)).collect()
        };
        match condition {
            Condition::Flag(name) => self.flag(self.required(name, place)?, name),
            Condition::Compare(comparison) => self.comparison(comparison, place),
            Condition::Not(inner) => Ok(Test::Not(self.condition(inner, place)?.into())),
            Condition::And(all) => each(all).map(Test::And),
            Condition::Or(all) => each(all).map(Test::Or),
        }
    }

    fn flag(&self, operand: Operand, name: &Reference) -> Bound<Test> {
        if !self.is_bit(&operand) {
            let message = format!("`{}` is not true or false{}", name.text, self.range(&operand));
            return Err(Diagnostic::error(message).at(&name.span).help("compare it with a value"));
        }
        let right = Operand::Literal(true.into());
        Ok(Test::Compare(Compare { left: operand, relation: Relation::Equal, right }))
    }

    fn comparison(&self, comparison: &Comparison, place: Place) -> Bound<Test> {
        let (left, right) =
            (self.term(&comparison.left, place)?, self.term(&comparison.right, place)?);
        for (side, other) in [(&left, &right), (&right, &left)] {
            if comparison.relation.is_equality() {
                self.check_equality(side, other)?;
            } else if matches!(side.sort, Sort::Symbol | Sort::Truth) {
                return Err(self.no_number(side, "it has no order"));
            }
        }
        let relation = comparison.relation;
        Ok(Test::Compare(Compare { left: left.operand, relation, right: right.operand }))
    }

    fn check_equality(&self, side: &Typed, other: &Typed) -> Bound<()> {
        let domain = self.domain(&side.operand);
        let fits = match (side.sort, other.sort, domain) {
            (Sort::Symbol, Sort::Symbol, Some(domain)) => match self.domain(&other.operand) {
                Some(theirs) => values(theirs).any(|value| domain.code(&value).is_some()),
                None => !other.is_spelled || values(domain).any(|v| v.to_string() == other.text),
            },
            (Sort::Symbol, Sort::Truth | Sort::Number, _) => false,
            (Sort::Truth, Sort::Number, _) => self.is_bit(&other.operand),
            _ => true,
        };
        if fits {
            return Ok(());
        }
        let (named, to) = if domain.is_some() { (side, other) } else { (other, side) };
        let range = self.range(&named.operand);
        let message = format!("`{}` cannot be compared with `{}`{range}", named.text, to.text);
        let error =
            Diagnostic::error(message).at(if std::ptr::eq(to.span, named.span) || to.is_spelled {
                to.span
            } else {
                named.span
            });
        let members = domain.filter(|domain| domain.is_enumeration()).into_iter().flat_map(values);
        let members: Vec<_> = members.map(|value| value.to_string()).collect();
        Err(error.suggest(&to.text, members.iter().map(String::as_str)))
    }

    fn no_number(&self, term: &Typed, consequence: &str) -> Diagnostic {
        let range = self.range(&term.operand);
        let message = format!("`{}` is not a number, so {consequence}{range}", term.text);
        Diagnostic::error(message).at(term.span)
    }

    fn term<'t>(&self, term: &'t Term, place: Place<'t>) -> Bound<Typed<'t>> {
        let typed = |operand: Operand, text: &str, span| {
            let sort = self.sort(&operand);
            Typed { operand, sort, text: text.into(), span, is_spelled: false }
        };
        let literal = |value: Value| {
            typed(Operand::Literal(value.clone()), &value.to_string(), place.assertion)
        };
        let symbol = |text: &str, span| Typed {
            is_spelled: true,
            ..typed(Operand::Literal(text.into()), text, span)
        };
        let symbols = || self.model.symbols().iter().map(String::as_str);
        match term {
            Term::Number(number, _) => Ok(literal(Value::Number(*number))),
            Term::Bool(truth) => Ok(literal((*truth).into())),
            Term::Text(text) if symbols().any(|known| known == text) => {
                Ok(symbol(text, place.assertion))
            }
            Term::Text(text) => match Value::parse(text) {
                Value::Text(_) => {
                    let message = format!("the model has no enumeration value `{text}`");
                    Err(Diagnostic::error(message).at(place.assertion).suggest(text, symbols()))
                }
                value => Ok(literal(value)),
            },
            Term::Name(name) => Ok(typed(self.required(name, place)?, &name.text, &name.span)),
            Term::Word(name) => {
                match (self.value(name, place)?, symbols().any(|known| known == name.text)) {
                    (Some(operand), false) => Ok(typed(operand, &name.text, &name.span)),
                    (None, true) => Ok(symbol(&name.text, &name.span)),
                    (None, false) => {
                        let known = self.known(place).chain(symbols());
                        Err(self.unknown_value("variable or enumeration value", name, place, known))
                    }
                    (Some(_), true) => Err(Diagnostic::error(format!(
                        "`{}` is both a variable and an enumeration value",
                        name.text
                    ))
                    .at(&name.span)
                    .help("give the variable its full name, or put the value in quotes")),
                }
            }
            Term::Parameter(at) => {
                Ok(typed(Operand::Parameter(*at), "a parameter", place.assertion))
            }
            Term::Arithmetic(left, operator, right) => {
                let number = |term| match self.term(term, place)? {
                    side if side.sort == Sort::Symbol => {
                        Err(self.no_number(&side, "it takes no arithmetic"))
                    }
                    side => Ok(Box::new(side.operand)),
                };
                let operand = Operand::Arithmetic(number(left)?, *operator, number(right)?);
                Ok(typed(operand, "a number", place.assertion))
            }
        }
    }

    fn fields(&self, port: PortId) -> Vec<(&'a str, Meaning)> {
        let fields = self.model.ports()[port.index()].fields.iter().enumerate();
        let field = |at| Meaning::Operand(Operand::Read(Reading::Field(port, at)));
        fields.map(|(at, (name, _))| (name.as_str(), field(at))).collect()
    }

    /// The field, variable or constant of this name.
    fn value(&self, name: &Reference, place: Place) -> Bound<Option<Operand>> {
        let operand = |meaning| match meaning {
            Some(Meaning::Operand(operand)) => Some(operand),
            _ => None,
        };
        if let Some(port) = place.port {
            if let Some(field) = operand(lookup(name, &self.fields(port))?) {
                return Ok(Some(field));
            }
            // On a run, the name of any event's field is a field, which this event would lack.
            let mut fields = self.model.ports().iter().flat_map(|port| &port.fields);
            if fields.any(|(field, _)| spelling::fit(&name.text, field.as_str()).is_some()) {
                return Ok(None);
            }
        }
        lookup(name, &self.values).map(operand)
    }

    fn required(&self, name: &Reference, place: Place) -> Bound<Operand> {
        let missing = || self.unknown_value("variable", name, place, self.known(place));
        self.value(name, place)?.ok_or_else(missing)
    }

    fn known(&self, place: Place) -> impl Iterator<Item = &'a str> {
        let fields = place.port.map(|port| self.fields(port)).unwrap_or_default();
        fields.into_iter().map(|(name, _)| name).chain(names(&self.values))
    }

    fn unknown_value<'k>(
        &self,
        what: &str,
        name: &Reference,
        place: Place,
        known: impl Iterator<Item = &'k str>,
    ) -> Diagnostic {
        let Some(port) = place.port else {
            let error = unknown(what, name, known);
            return match spelling::best_fits(&name.text, names(&self.ports)).is_empty() {
                true => error,
                false => error.help(format!(
                    "it is a port; to test its payload, write `{}(value == ...)`",
                    name.text
                )),
            };
        };
        let fields = listed(names(&self.fields(port)));
        let port = self.model.ports()[port.index()].name.clone();
        let help = match fields.is_empty() {
            true => format!("`{port}` carries no payload"),
            false => format!("`{port}` carries {fields}"),
        };
        Diagnostic::error(format!("`{}` is not a field of `{port}`, nor a {what}", name.text))
            .at(&name.span)
            .help(help)
            .suggest(&name.text, known)
    }

    fn domain(&self, operand: &Operand) -> Option<&'a Domain> {
        match operand {
            Operand::Read(reading) => reading.domain(self.model),
            _ => None,
        }
    }

    fn sort(&self, operand: &Operand) -> Sort {
        let of = |value: &Value| match value {
            Value::Bool(_) => Sort::Truth,
            Value::Number(_) => Sort::Number,
            Value::Text(_) => Sort::Symbol,
        };
        match operand {
            Operand::Literal(value) => of(value),
            Operand::Read(reading) => of(&reading.value(self.model, 0)),
            Operand::Parameter(_) => Sort::Any,
            Operand::Arithmetic(..) => Sort::Number,
        }
    }

    /// Whether the operand is always true or false, or always 1 or 0.
    fn is_bit(&self, operand: &Operand) -> bool {
        let is_bit = |value: &Value| !matches!(value, Value::Text(_)) && value.truth().is_some();
        match operand {
            Operand::Literal(value) => is_bit(value),
            Operand::Read(reading) => {
                (0..reading.size(self.model)).all(|code| is_bit(&reading.value(self.model, code)))
            }
            _ => false,
        }
    }

    /// The end of a sentence, which gives the operand's type if it has one.
    fn range(&self, operand: &Operand) -> String {
        self.domain(operand).map(|domain| format!(": its type is {domain}")).unwrap_or_default()
    }
}

fn values(domain: &Domain) -> impl Iterator<Item = Value> {
    (0..domain.size()).map(|code| domain.value(code))
}

fn names<'a>(all: &[(&'a str, Meaning)]) -> impl Iterator<Item = &'a str> {
    all.iter().map(|(name, _)| *name)
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    crate::wording::listed(names.map(|name| format!("`{name}`")))
}

fn lookup(name: &Reference, all: &[(&str, Meaning)]) -> Bound<Option<Meaning>> {
    match spelling::best_fits(&name.text, names(all))[..] {
        [] => Ok(None),
        [only] => Ok(Some(all[only].1.clone())),
        ref several => Err(Diagnostic::error(format!("`{}` is ambiguous", name.text))
            .at(&name.span)
            .help(format!("it fits {}", listed(several.iter().map(|&at| all[at].0))))),
    }
}

fn unknown<'a>(what: &str, name: &Reference, known: impl Iterator<Item = &'a str>) -> Diagnostic {
    let message = format!("the model has no {what} named `{}`", name.text);
    Diagnostic::error(message).at(&name.span).suggest(&name.text, known)
}
