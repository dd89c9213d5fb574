//! Typed atoms that read a model's state and payloads, and their truth at a step.
//!
//! They compute on [`Value`]s with the observer's own evaluator, so that a proof and a check agree.
//! That is slow, but a search remembers the results.

use super::schema::DEADLOCK;
use crate::{Domain, Model, PortId, VariableId};
use fedcheck_base::{CellRole, CellType, Diagnostics, Name, Value};
use fedcheck_logic::Assertion;
use fedcheck_logic::resolve::{Meaning, Namespace, Resolver, Subject, SymbolId, TypedAtom};
use fedcheck_logic::typed::{Leaf, Operand, Test, Valuation};
use rustc_hash::FxHashMap;
use std::borrow::Cow;

/// A statement about one step of a model.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Predicate {
    /// The port that must carry a message that passes the test; none for a test of the state.
    pub port: Option<PortId>,
    /// A test of the payload, and of the state after the step.
    pub test: Test<Reading>,
}

/// What an operand takes from a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    /// A variable.
    Variable(VariableId),
    /// A field of the message on a port, by its position.
    Field(PortId, usize),
    /// Whether nothing more can happen.
    Deadlock,
}

/// A step as a test sees it.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    /// The model that takes it.
    pub model: &'a Model,
    /// The state after it.
    pub state: &'a [u64],
    /// The payload of the message that is being tested.
    pub payload: &'a [u64],
    /// Whether nothing more can happen.
    pub is_deadlock: bool,
}

impl Valuation<Reading> for Scene<'_> {
    fn read(&self, &reading: &Reading) -> Option<Cow<'_, Value>> {
        Some(Cow::Owned(match reading {
            Reading::Variable(variable) => self.model.value(variable, self.state),
            Reading::Field(_, at) => reading.value(self.model, self.payload[at]),
            Reading::Deadlock => self.is_deadlock.into(),
        }))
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

    pub(super) fn size(self, model: &Model) -> u64 {
        self.domain(model).map_or(2, Domain::size)
    }

    pub(super) fn value(self, model: &Model, code: u64) -> Value {
        self.domain(model).map_or(Value::Bool(code == 1), |domain| domain.value(code))
    }
}

impl Predicate {
    pub(super) fn substitute(&self, parameter: usize, value: Option<&Value>) -> Predicate {
        let test = self.test.map(&|leaf| match leaf {
            Leaf::Parameter(own) if own == parameter => {
                value.cloned().map_or(Operand::Missing, Operand::Literal)
            }
            Leaf::Parameter(other) => Operand::Parameter(other),
            Leaf::Read(&reading) => Operand::Read(reading),
        });
        Predicate { port: self.port, test }
    }

    /// The variables that it reads, also in a condition on an event.
    pub fn variables(&self) -> impl Iterator<Item = VariableId> {
        self.test.reads().filter_map(|reading| match reading {
            Reading::Variable(variable) => Some(*variable),
            _ => None,
        })
    }

    /// Whether it reads `deadlock`.
    pub fn reads_deadlock(&self) -> bool {
        self.test.reads().any(|reading| *reading == Reading::Deadlock)
    }
}

/// Turns the atoms of assertions into predicates on one model.
pub struct Binder<'m> {
    model: &'m Model,
    pub(super) resolver: Resolver,
    ports: FxHashMap<&'m Name, PortId>,
    variables: FxHashMap<&'m Name, Operand<Reading>>,
}

impl<'m> Binder<'m> {
    /// A binder for `model`.
    pub fn new(model: &'m Model) -> Binder<'m> {
        let ports = model.ports().iter().zip(0..).map(|(port, id)| (&port.name, PortId(id)));
        let read = |id| Operand::Read(Reading::Variable(VariableId(id)));
        let variables = model.variables().iter().zip(0..).map(|(it, id)| (&it.name, read(id)));
        let constants = model.constants().iter().map(|it| (&it.0, Operand::Literal(it.1.clone())));
        let mut schema = model.schema();
        // A search can tell a deadlock where a simulation cannot.
        if !model.knows_deadlock() {
            let truths = Domain::range(crate::domain::Coding::Bool, 0, 1);
            schema.cells.push(CellType::typed(Name::fixed(DEADLOCK), CellRole::Variable, truths));
        }
        let (ports, variables) = (ports.collect(), variables.chain(constants).collect());
        Binder { model, resolver: Resolver::new(schema), ports, variables }
    }

    /// A predicate for each atom, with its parameters still in it; or all that is wrong.
    pub fn predicates(&mut self, assertion: &Assertion) -> Result<Vec<Predicate>, Diagnostics> {
        let typed = self.resolver.assertion(assertion)?;
        for (name, meaning) in typed.atoms.iter().flat_map(|atom| &atom.mentions) {
            if let Meaning::Symbol(id) = *meaning
                && matches!(
                    self.resolver.symbol(id).namespace,
                    Namespace::Time | Namespace::Derived
                )
            {
                return Err(name.span.error(format!("a proof cannot take `{}`", name.text)).into());
            }
        }
        Ok(typed.atoms.iter().map(|atom| self.predicate(atom)).collect())
    }

    fn predicate(&self, atom: &TypedAtom) -> Predicate {
        let port = match atom.subject {
            Subject::Event(event) => Some(self.ports[&self.resolver.symbol(event).names[0]]),
            Subject::State => None,
            _ => unreachable!("a model's schema has every name, and none twice"),
        };
        let test = atom.test.map(&|leaf| match leaf {
            Leaf::Parameter(position) => Operand::Parameter(position),
            Leaf::Read(&symbol) => self.operand(symbol, port),
        });
        Predicate { port, test }
    }

    fn operand(&self, symbol: SymbolId, port: Option<PortId>) -> Operand<Reading> {
        let symbol = self.resolver.symbol(symbol);
        let name = &symbol.names[0];
        if let (Namespace::Field, Some(port)) = (symbol.namespace, port) {
            let at = self.model.ports()[port.index()].fields.iter().position(|it| it.0 == *name);
            return Operand::Read(Reading::Field(port, at.expect("it was resolved on this port")));
        }
        self.variables.get(name).cloned().unwrap_or(Operand::Read(Reading::Deadlock))
    }
}
