//! Atoms, compiled to slots and evaluated at a step.

use super::names::{Slot, Space};
use super::{Now, Scope};
use fedcheck_base::{Cell, Number, Operator, Relation, Value};
use fedcheck_logic::{Atom, Comparison, Condition, Reference, Term};
use std::borrow::Cow;

/// A compiled atom.
#[derive(Clone, Debug)]
pub enum AtomTest {
    Name { event: Slot, variable: Slot },
    Event(Slot, Test),
    State(Test),
}

/// A compiled condition.
#[derive(Clone, Debug)]
pub enum Test {
    Flag(Lookup),
    Compare(Valued, Relation, Valued, Kind),
    Not(Box<Test>),
    And(Vec<Test>),
    Or(Vec<Test>),
}

/// What the sides of a comparison are taken as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Numbers, so that `00500` is 500.
    Numbers,
    /// Truth values, so that `yes` is true.
    Truths,
    /// Values as they are.
    Values,
}

/// A compiled term.
#[derive(Clone, Debug)]
pub enum Valued {
    Literal(Value),
    Name(Lookup),
    Word(Lookup, Value),
    Parameter(usize),
    Arithmetic(Box<Valued>, Operator, Box<Valued>),
}

/// Where a name's value is found. It has a field only in a condition on an event.
#[derive(Clone, Copy, Debug)]
pub struct Lookup {
    field: Option<Slot>,
    variable: Slot,
}

/// What a term comes to.
pub enum Outcome<T> {
    Missing,
    /// It depends on a parameter that equals nothing.
    Unlike,
    Is(T),
}

impl<T> Outcome<T> {
    #[inline]
    pub fn known(self) -> Option<T> {
        match self {
            Outcome::Is(value) => Some(value),
            _ => None,
        }
    }
}

struct Compiler<'a> {
    scope: &'a mut Scope,
    /// A bit for each parameter that takes part in arithmetic or order, and so is a number.
    numeric: u8,
    in_event: bool,
}

impl AtomTest {
    pub fn compile(atom: &Atom, numeric: u8, scope: &mut Scope) -> AtomTest {
        match atom {
            Atom::Name(name) => {
                let [event, variable] =
                    scope.register(name, [Space::Event, Space::Variable], false);
                AtomTest::Name { event, variable }
            }
            Atom::Event(name, condition) => {
                let [event] = scope.register(name, [Space::Event], false);
                AtomTest::Event(
                    event,
                    Compiler { scope, numeric, in_event: true }.condition(condition),
                )
            }
            Atom::Compare(comparison) => {
                AtomTest::State(Compiler { scope, numeric, in_event: false }.comparison(comparison))
            }
        }
    }

    #[inline]
    pub fn holds(&self, now: Now, binding: &[Option<Value>]) -> bool {
        match self {
            &AtomTest::Name { event, variable } => name_holds(now, event, variable),
            _ => self.any_occurrence(now, |test, view| view.with(binding).test(test)),
        }
    }

    /// Whether `accept` is true of the atom's condition on the variables, or on one of its events.
    #[inline]
    pub fn any_occurrence(&self, now: Now, mut accept: impl FnMut(&Test, View) -> bool) -> bool {
        let view = View { scope: now.scope, fields: &[], binding: &[] };
        match self {
            AtomTest::Name { .. } => false,
            AtomTest::State(test) => accept(test, view),
            AtomTest::Event(event, test) => now.scope.bound(*event).is_some_and(|wanted| {
                now.step.occurrences(&wanted).any(|fields| accept(test, View { fields, ..view }))
            }),
        }
    }

    pub fn test(&self) -> Option<&Test> {
        match self {
            AtomTest::Name { .. } => None,
            AtomTest::Event(_, test) | AtomTest::State(test) => Some(test),
        }
    }

    /// The variables that the atom reads outside any event.
    pub fn variables(&self) -> Vec<Slot> {
        let mut slots = Vec::new();
        match self {
            AtomTest::Name { variable, .. } => slots.push(*variable),
            AtomTest::Event(..) => {}
            AtomTest::State(test) => test.terms(&mut |term| {
                if let Valued::Name(lookup) | Valued::Word(lookup, _) = term {
                    slots.push(lookup.variable);
                }
            }),
        }
        slots
    }
}

#[inline]
fn name_holds(now: Now, event: Slot, variable: Slot) -> bool {
    let scope = now.scope;
    let value = scope.variable(variable);
    let Some(name) = scope.bound(event).filter(|_| !scope.is_outdone(event, variable)) else {
        return value.is_some_and(|value| truth(scope, variable, value));
    };
    // A column that shares its name with an event may well hold a 1 that is no truth value.
    now.step.occurrences(&name).next().is_some()
        || (matches!(value, Some(Value::Bool(true))) && !scope.is_outdone(variable, event))
}

#[inline]
fn truth(scope: &Scope, slot: Slot, value: &Value) -> bool {
    value.truth().unwrap_or_else(|| {
        scope.misfit(slot, value, "true or false");
        false
    })
}

impl Compiler<'_> {
    fn condition(&mut self, condition: &Condition) -> Test {
        match condition {
            Condition::Flag(name) => Test::Flag(self.lookup(name, false)),
            Condition::Compare(comparison) => self.comparison(comparison),
            Condition::Not(inner) => Test::Not(self.condition(inner).into()),
            Condition::And(all) => Test::And(all.iter().map(|part| self.condition(part)).collect()),
            Condition::Or(all) => Test::Or(all.iter().map(|part| self.condition(part)).collect()),
        }
    }

    fn comparison(&mut self, Comparison { left, relation, right }: &Comparison) -> Test {
        let is_number = |term: &Term| match term {
            Term::Parameter(position) => self.numeric >> position & 1 == 1,
            _ => matches!(term, Term::Number(..) | Term::Arithmetic(..)),
        };
        // Keys are told apart as written, so a key is compared with a literal as written too.
        let is_key = |term: &Term| matches!(term, Term::Parameter(_)) && !is_number(term);
        if is_key(left) || is_key(right) {
            let mut as_written = |term: &Term| match term {
                Term::Number(_, spelling) => Valued::Literal(Value::parse(spelling)),
                _ => self.term(term),
            };
            return Test::Compare(as_written(left), *relation, as_written(right), Kind::Values);
        }
        let kind = if !relation.is_equality() || is_number(left) || is_number(right) {
            Kind::Numbers
        } else if matches!(left, Term::Bool(_)) || matches!(right, Term::Bool(_)) {
            Kind::Truths
        } else {
            Kind::Values
        };
        Test::Compare(self.term(left), *relation, self.term(right), kind)
    }

    fn term(&mut self, term: &Term) -> Valued {
        match term {
            Term::Name(name) => Valued::Name(self.lookup(name, false)),
            Term::Word(name) => Valued::Word(self.lookup(name, true), name.text.as_str().into()),
            Term::Parameter(position) => Valued::Parameter(*position),
            Term::Arithmetic(left, operator, right) => {
                Valued::Arithmetic(self.term(left).into(), *operator, self.term(right).into())
            }
            literal => Valued::Literal(literal.literal().expect("every other term is a literal")),
        }
    }

    fn lookup(&mut self, name: &Reference, is_word: bool) -> Lookup {
        if self.in_event {
            let [field, variable] =
                self.scope.register(name, [Space::Field, Space::Variable], is_word);
            Lookup { field: Some(field), variable }
        } else {
            let [variable] = self.scope.register(name, [Space::Variable], is_word);
            Lookup { field: None, variable }
        }
    }
}

impl Test {
    /// Calls `visit` on every term inside the test.
    pub fn terms<'a>(&'a self, visit: &mut impl FnMut(&'a Valued)) {
        match self {
            Test::Flag(_) => {}
            Test::Compare(left, _, right, _) => {
                left.walk(visit);
                right.walk(visit);
            }
            Test::Not(inner) => inner.terms(visit),
            Test::And(all) | Test::Or(all) => all.iter().for_each(|test| test.terms(visit)),
        }
    }
}

impl Valued {
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Valued)) {
        visit(self);
        if let Valued::Arithmetic(left, _, right) = self {
            left.walk(visit);
            right.walk(visit);
        }
    }
}

/// What names and parameters stand for while one condition is evaluated.
#[derive(Clone, Copy)]
pub struct View<'a> {
    scope: &'a Scope,
    fields: &'a [Cell],
    binding: &'a [Option<Value>],
}

impl<'a> View<'a> {
    #[inline]
    fn with(self, binding: &'a [Option<Value>]) -> View<'a> {
        View { binding, ..self }
    }

    pub fn test(self, test: &'a Test) -> bool {
        match test {
            Test::Flag(lookup) => {
                self.lookup(*lookup).is_some_and(|value| truth(self.scope, lookup.variable, value))
            }
            Test::Compare(left, relation, right, _) if !relation.is_equality() => {
                match (self.number(left), self.number(right)) {
                    (Outcome::Is(a), Outcome::Is(b)) => relation.accepts(a.cmp(&b)),
                    _ => false,
                }
            }
            Test::Compare(left, relation, right, kind) => {
                self.equal(left, right, *kind) == Some(*relation == Relation::Equal)
            }
            Test::Not(inner) => !self.test(inner),
            Test::And(all) => all.iter().all(|test| self.test(test)),
            Test::Or(all) => all.iter().any(|test| self.test(test)),
        }
    }

    /// None if a side has no value.
    #[inline]
    fn equal(self, left: &'a Valued, right: &'a Valued, kind: Kind) -> Option<bool> {
        let (a, b) = match (self.value(left), self.value(right)) {
            (Outcome::Missing, _) | (_, Outcome::Missing) => return None,
            (Outcome::Is(a), Outcome::Is(b)) => (a, b),
            _ => return Some(false),
        };
        match kind {
            Kind::Numbers => Some(a.number().is_some_and(|a| b.number() == Some(a))),
            Kind::Truths => Some(a.truth() == b.truth()),
            Kind::Values
                if self.is_unset_variable(left, right, &b)
                    || self.is_unset_variable(right, left, &a) =>
            {
                None
            }
            Kind::Values => Some(a == b),
        }
    }

    /// Whether a word that names nothing is more likely a variable that has not been set than a
    /// value: it faces another such word, or, in lower case and an open-ended run, a number.
    #[inline]
    fn is_unset_variable(self, term: &Valued, other: &Valued, value: &Value) -> bool {
        let is_free =
            |term: &Valued| matches!(term, Valued::Word(lookup, _) if !self.is_bound(*lookup));
        let is_lower = || matches!(term, Valued::Word(_, Value::Text(word)) if !word.starts_with(char::is_uppercase));
        is_free(term)
            && (is_free(other)
                || (!matches!(value, Value::Text(_)) && !self.scope.is_declared && is_lower()))
    }

    #[inline]
    fn is_bound(self, Lookup { field, variable }: Lookup) -> bool {
        field.into_iter().chain([variable]).any(|slot| self.scope.bound(slot).is_some())
    }

    #[inline]
    fn lookup(self, Lookup { field, variable }: Lookup) -> Option<&'a Value> {
        match field.map(|slot| self.scope.bound(slot)) {
            Some(Some(name)) => {
                self.fields.iter().rfind(|cell| cell.is_field(&name)).map(|cell| &cell.value)
            }
            Some(None) if !self.scope.names.entry(variable).is_state => None,
            _ => self.scope.variable(variable),
        }
    }

    #[inline]
    pub fn value(self, term: &'a Valued) -> Outcome<Cow<'a, Value>> {
        let found = match term {
            Valued::Literal(value) => Some(value),
            Valued::Word(lookup, word) if !self.is_bound(*lookup) => Some(word),
            Valued::Name(lookup) | Valued::Word(lookup, _) => self.lookup(*lookup),
            Valued::Parameter(position) => match self.binding.get(*position) {
                Some(Some(value)) => Some(value),
                _ => return Outcome::Unlike,
            },
            Valued::Arithmetic(..) => {
                return match self.number(term) {
                    Outcome::Is(number) => Outcome::Is(Cow::Owned(Value::Number(number))),
                    Outcome::Unlike => Outcome::Unlike,
                    Outcome::Missing => Outcome::Missing,
                };
            }
        };
        found.map_or(Outcome::Missing, |value| Outcome::Is(Cow::Borrowed(value)))
    }

    pub fn number(self, term: &'a Valued) -> Outcome<Number> {
        let number = match term {
            Valued::Arithmetic(left, operator, right) => {
                match (self.number(left), self.number(right)) {
                    (Outcome::Is(a), Outcome::Is(b)) => a.apply(*operator, b),
                    (Outcome::Missing, _) | (_, Outcome::Missing) => None,
                    _ => return Outcome::Unlike,
                }
            }
            _ => match self.value(term) {
                Outcome::Is(value) => value.number().or_else(|| {
                    if let Valued::Name(lookup) = term {
                        self.scope.misfit(lookup.variable, &value, "a number");
                    }
                    None
                }),
                Outcome::Unlike => return Outcome::Unlike,
                Outcome::Missing => None,
            },
        };
        number.map_or(Outcome::Missing, Outcome::Is)
    }
}
