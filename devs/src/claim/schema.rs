//! The names and types that a model gives to assertions.

use crate::{Domain, Model};
use fedcheck_base::{
    CellRole, CellType, Coverage, EventType, Name, Schema, Sort, Value, ValueType,
};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The variable that is true where nothing can happen, unless the model has one of that name.
pub(crate) const DEADLOCK: &str = "deadlock";

impl Model {
    /// The names that a run of the model may use.
    pub fn schema(&self) -> Schema {
        let mut schema = Schema {
            source: "the model",
            symbols: self.symbols().to_vec(),
            event_coverage: Coverage::Defined,
            cell_coverage: Coverage::Defined,
            ..Schema::default()
        };
        let mut seen = FxHashSet::default();
        for port in self.ports() {
            let field = |(name, domain): &(Name, Domain)| {
                CellType::typed(name.clone(), CellRole::Field, domain.clone())
            };
            let fields: Arc<[_]> = port.fields.iter().map(field).collect();
            schema.cells.extend(fields.iter().filter(|it| seen.insert(it.name.clone())).cloned());
            schema.events.push(EventType {
                name: port.name.clone(),
                fields,
                coverage: Coverage::Defined,
            });
        }
        for it in self.variables() {
            schema.cells.push(CellType::typed(
                it.name.clone(),
                CellRole::Variable,
                it.domain.clone(),
            ));
        }
        let deadlock = self.knows_deadlock().then(|| (Name::fixed(DEADLOCK), true.into()));
        for (name, value) in self.constants().iter().cloned().chain(deadlock) {
            schema.cells.push(CellType::typed(name, CellRole::Variable, Constant(value)));
        }
        schema
    }
}

/// Whether the literal is true, false, 1 or 0.
fn is_bit(literal: &Value) -> bool {
    !matches!(literal, Value::Text(_)) && literal.truth().is_some()
}

impl ValueType for Domain {
    fn sort(&self) -> Sort {
        if self.is_enumeration() { Sort::Symbol } else { Sort::Number }
    }

    fn admits(&self, literal: &Value) -> bool {
        match literal {
            _ if self.is_enumeration() => self.code(literal).is_some(),
            // Quoted text is compared as written, so `"1.0"` is not how a model's 1 is written.
            Value::Text(text) => match self.code(literal) {
                Some(code) => self.value(code).is_written(text),
                None => literal.number().is_some() && !self.is_bool(),
            },
            Value::Bool(_) => self.is_flag(),
            Value::Number(_) => !self.is_bool() || is_bit(literal),
        }
    }

    fn is_flag(&self) -> bool {
        self.size() <= 2 && (0..self.size()).all(|code| is_bit(&self.value(code)))
    }

    fn symbols(&self) -> Vec<String> {
        let count = if self.is_enumeration() { self.size() } else { 0 };
        (0..count).map(|code| self.value(code).to_string()).collect()
    }

    fn describe(&self, _: &str) -> String {
        format!("its type is {self}")
    }
}

/// The type of a constant: all values of its kind, as `--set` may give it any.
struct Constant(Value);

impl ValueType for Constant {
    fn sort(&self) -> Sort {
        if matches!(self.0, Value::Text(_)) { Sort::Symbol } else { Sort::Number }
    }

    fn admits(&self, literal: &Value) -> bool {
        match self.0 {
            Value::Bool(_) => literal.truth().is_some(),
            Value::Number(_) => literal.number().is_some(),
            // An enumeration may have a value called `INF`.
            Value::Text(_) => literal.number().is_none_or(|number| !number.is_finite()),
        }
    }

    fn is_flag(&self) -> bool {
        is_bit(&self.0)
    }

    fn symbols(&self) -> Vec<String> {
        Vec::new()
    }

    fn describe(&self, _: &str) -> String {
        match self.0 {
            Value::Bool(_) => "it is true or false".into(),
            ref value => format!("it is {value}"),
        }
    }
}
