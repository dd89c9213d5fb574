//! Atoms whose names are bound to a model, and their truth at a step.
//!
//! They compute on [`Value`]s, as the observer does, so that a proof and a check agree. That is
//! slow, but a search remembers the results.

use fedcheck_base::{Operator, Relation, Value};
use fedcheck_devs::{Domain, Model, PortId, VariableId};

/// A statement about one step of a model.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Predicate {
    /// The port that must carry a message that passes the test; none for a test of the state.
    pub port: Option<PortId>,
    pub test: Test,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Compare(Compare),
    Not(Box<Test>),
    And(Vec<Test>),
    Or(Vec<Test>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Compare {
    pub left: Operand,
    pub relation: Relation,
    pub right: Operand,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Literal(Value),
    Read(Reading),
    /// It has no value until it is [substituted](Predicate::substitute).
    Parameter(usize),
    Arithmetic(Box<Operand>, Operator, Box<Operand>),
}

/// What an operand takes from a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    Variable(VariableId),
    /// A field of the message on a port, by its position.
    Field(PortId, usize),
    Deadlock,
}

/// A step as a test sees it.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub model: &'a Model,
    pub state: &'a [u64],
    pub payload: &'a [u64],
    pub is_deadlock: bool,
}

impl Scene<'_> {
    pub fn read(&self, reading: Reading) -> Value {
        match reading {
            Reading::Variable(variable) => self.model.value(variable, self.state),
            Reading::Field(port, at) => {
                self.model.ports()[port.index()].fields[at].1.value(self.payload[at])
            }
            Reading::Deadlock => self.is_deadlock.into(),
        }
    }
}

impl Reading {
    /// None for `deadlock`, which is true or false.
    pub fn domain(self, model: &Model) -> Option<&Domain> {
        match self {
            Reading::Variable(variable) => Some(&model.variables()[variable.index()].domain),
            Reading::Field(port, at) => Some(&model.ports()[port.index()].fields[at].1),
            Reading::Deadlock => None,
        }
    }

    pub fn size(self, model: &Model) -> u64 {
        self.domain(model).map_or(2, Domain::size)
    }

    pub fn value(self, model: &Model, code: u64) -> Value {
        self.domain(model).map_or(Value::Bool(code == 1), |domain| domain.value(code))
    }
}

impl Operand {
    pub fn value(&self, read: &impl Fn(Reading) -> Value) -> Option<Value> {
        match self {
            Operand::Literal(value) => Some(value.clone()),
            Operand::Read(reading) => Some(read(*reading)),
            Operand::Parameter(_) => None,
            Operand::Arithmetic(left, operator, right) => {
                let (left, right) = (left.value(read)?.number()?, right.value(read)?.number()?);
                left.apply(*operator, right).map(Value::Number)
            }
        }
    }

    /// The operands inside that are not arithmetic.
    pub fn leaves(&self) -> Vec<&Operand> {
        match self {
            Operand::Arithmetic(left, _, right) => [left.leaves(), right.leaves()].concat(),
            leaf => vec![leaf],
        }
    }

    pub fn substitute(&mut self, parameter: usize, value: &Value) {
        match self {
            Operand::Parameter(own) if *own == parameter => *self = Operand::Literal(value.clone()),
            Operand::Arithmetic(left, _, right) => {
                left.substitute(parameter, value);
                right.substitute(parameter, value);
            }
            _ => {}
        }
    }
}

impl Compare {
    pub fn holds(&self, read: &impl Fn(Reading) -> Value) -> bool {
        let (Some(left), Some(right)) = (self.left.value(read), self.right.value(read)) else {
            return false;
        };
        if self.relation.is_equality() {
            return (left == right) == (self.relation == Relation::Equal);
        }
        left.number().zip(right.number()).is_some_and(|(a, b)| self.relation.accepts(a.cmp(&b)))
    }

    fn leaves(&self) -> impl Iterator<Item = &Operand> {
        self.left.leaves().into_iter().chain(self.right.leaves())
    }

    /// What it reads, each once.
    pub fn readings(&self) -> Vec<Reading> {
        let readings = self.leaves().filter_map(|leaf| match leaf {
            Operand::Read(reading) => Some(*reading),
            _ => None,
        });
        readings.collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }

    /// Each occurrence of a parameter.
    pub fn parameters(&self) -> Vec<usize> {
        let parameter = |leaf: &Operand| match leaf {
            Operand::Parameter(parameter) => Some(*parameter),
            _ => None,
        };
        self.leaves().filter_map(parameter).collect()
    }
}

impl Test {
    pub fn holds(&self, scene: &Scene) -> bool {
        match self {
            Test::Compare(compare) => compare.holds(&|reading| scene.read(reading)),
            Test::Not(inner) => !inner.holds(scene),
            Test::And(all) => all.iter().all(|test| test.holds(scene)),
            Test::Or(all) => all.iter().any(|test| test.holds(scene)),
        }
    }

    pub fn comparisons(&self) -> Vec<&Compare> {
        match self {
            Test::Compare(compare) => vec![compare],
            Test::Not(inner) => inner.comparisons(),
            Test::And(all) | Test::Or(all) => all.iter().flat_map(Test::comparisons).collect(),
        }
    }

    fn substitute(&mut self, parameter: usize, value: &Value) {
        match self {
            Test::Compare(compare) => {
                compare.left.substitute(parameter, value);
                compare.right.substitute(parameter, value);
            }
            Test::Not(inner) => inner.substitute(parameter, value),
            Test::And(all) | Test::Or(all) => {
                all.iter_mut().for_each(|test| test.substitute(parameter, value));
            }
        }
    }
}

impl Predicate {
    pub fn substitute(&self, parameter: usize, value: &Value) -> Predicate {
        let mut predicate = self.clone();
        predicate.test.substitute(parameter, value);
        predicate
    }

    fn readings(&self) -> impl Iterator<Item = Reading> {
        self.test.comparisons().into_iter().flat_map(Compare::readings)
    }

    pub fn variables(&self) -> impl Iterator<Item = VariableId> {
        self.readings().filter_map(|reading| match reading {
            Reading::Variable(variable) => Some(variable),
            _ => None,
        })
    }

    pub fn reads_deadlock(&self) -> bool {
        self.readings().any(|reading| reading == Reading::Deadlock)
    }
}
