//! What a source of steps knows of its names before it gives any step.

use crate::{CellRole, Diagnostic, Name, Value};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The events, fields and variables of a model, an object model, a protocol or a log.
#[derive(Clone, Default)]
pub struct Schema {
    /// The source as an error names it, such as `the model`.
    pub source: &'static str,
    /// The events that may occur.
    pub events: Vec<EventType>,
    /// The variables, and the fields of all events. A name recurs for each type and header.
    pub cells: Vec<CellType>,
    /// The values of enumerations that may be written bare whatever they are compared with.
    pub symbols: Vec<String>,
    /// Whether `events` is complete.
    pub event_coverage: Coverage,
    /// Whether `cells` is complete.
    pub cell_coverage: Coverage,
    /// What the source itself has to say of a name that it lacks.
    pub advisers: Vec<Adviser>,
}

/// How complete a list of names is, from least to most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coverage {
    /// The steps may bring more.
    #[default]
    Open,
    /// This run has no others, as a table has no other columns. Another run may.
    Listed,
    /// No run has others, so an assertion that names one is wrong.
    Defined,
}

/// One kind of event.
#[derive(Clone)]
pub struct EventType {
    /// Its name.
    pub name: Name,
    /// Its fields, which are also among the schema's cells.
    pub fields: Arc<[CellType]>,
    /// Whether `fields` is complete. If it is open, any of the schema's fields may come.
    pub coverage: Coverage,
}

/// One field or variable.
#[derive(Clone)]
pub struct CellType {
    /// Its name.
    pub name: Name,
    /// Whether it is a field, a variable or both.
    pub role: CellRole,
    /// Its values, if the source knows them.
    pub values: Option<Arc<dyn ValueType>>,
    /// Whether it is spelt as freely as a column's heading, and not as an identifier of a model.
    pub is_column: bool,
    /// Which list it was announced in. `tn` and `TN` are two columns if one header has both, and
    /// otherwise two spellings of one.
    pub header: u32,
}

/// What kind of value a field or variable has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    /// Numbers, or true and false.
    Number,
    /// Names, which have no order and take no arithmetic.
    Symbol,
    /// Names, and numbers for the codes that have no name.
    Enumeration,
    /// Identifiers, of which those with a letter are no numbers.
    Identifier,
    /// Any text.
    Text,
}

/// The values of a field or variable, for refusing a comparison that could never hold.
pub trait ValueType: Send + Sync {
    /// What kind they are.
    fn sort(&self) -> Sort;

    /// Whether it makes sense to compare with this literal. Quoted text comes as text.
    fn admits(&self, literal: &Value) -> bool;

    /// Whether it can stand alone as true or false.
    fn is_flag(&self) -> bool;

    /// The names among the values.
    fn symbols(&self) -> Vec<String>;

    /// A remark such as `its type is 0..3`, for one who wrote the `literal`.
    fn describe(&self, literal: &str) -> String;
}

/// A name that an assertion uses and a schema lacks.
#[derive(Clone, Copy)]
pub enum Unknown<'a> {
    /// It stands alone, as an event or a boolean variable.
    Bare(&'a str),
    /// It is given conditions.
    Event(&'a str),
    /// It is compared.
    Variable(&'a str),
    /// It is in a condition on this event.
    Field(&'a EventType, &'a str),
}

/// Gives the error for an unknown name, where the source can say more than that it lacks it.
pub type Adviser = Arc<dyn Fn(Unknown) -> Option<Diagnostic> + Send + Sync>;

impl CellType {
    /// A cell whose values are not known.
    pub fn new(name: Name, role: CellRole) -> CellType {
        CellType { name, role, values: None, is_column: role == CellRole::Both, header: 0 }
    }

    /// The same with a type.
    pub fn typed(name: Name, role: CellRole, values: impl ValueType + 'static) -> CellType {
        CellType { values: Some(Arc::new(values)), ..CellType::new(name, role) }
    }
}

impl EventType {
    /// An event whose fields are not known.
    pub fn open(name: Name) -> EventType {
        EventType { name, fields: Arc::new([]), coverage: Coverage::Open }
    }
}

impl Schema {
    /// Whether a bare name can only be that of an event, and not of a variable.
    pub fn is_only_event(&self, written: &str) -> bool {
        let fits = |name: &Name| crate::spelling::fit(written, name.as_str()).is_some();
        self.events.iter().any(|it| fits(&it.name)) && !self.cells.iter().any(|it| fits(&it.name))
    }

    /// The schema of a table with these columns.
    pub fn of_columns(names: impl IntoIterator<Item = Name>) -> Schema {
        let cells = names.into_iter().map(|name| CellType::new(name, CellRole::Both)).collect();
        Schema { cells, cell_coverage: Coverage::Listed, ..Schema::default() }
    }

    /// The schema of a run that has the steps of all these sources.
    pub fn merged(all: impl IntoIterator<Item = Schema>) -> Schema {
        all.into_iter().reduce(Schema::merge).unwrap_or_default()
    }

    fn merge(mut self, other: Schema) -> Schema {
        let offset = self.cells.iter().map(|cell| cell.header + 1).max().unwrap_or(0);
        let moved = |cell: &CellType| CellType { header: cell.header + offset, ..cell.clone() };
        self.cells.extend(other.cells.iter().map(moved));
        let known: FxHashMap<_, _> =
            self.events.iter().map(|event| event.name.clone()).zip(0..).collect();
        for event in other.events {
            let fields = event.fields.iter().map(moved);
            if let Some(&at) = known.get(&event.name) {
                let same: &mut EventType = &mut self.events[at];
                same.fields = same.fields.iter().cloned().chain(fields).collect();
                same.coverage = same.coverage.min(event.coverage);
            } else {
                self.events.push(EventType { fields: fields.collect(), ..event });
            }
        }
        self.symbols.extend(other.symbols);
        self.advisers.extend(other.advisers);
        self.event_coverage = self.event_coverage.min(other.event_coverage);
        self.cell_coverage = self.cell_coverage.min(other.cell_coverage);
        self
    }
}
