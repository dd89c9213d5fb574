//! What every other crate stands on: sources and diagnostics, exact numbers and times, steps and
//! their readers, XML.
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

mod cursor;
mod diagnostic;
pub mod dot;
mod doubt;
mod files;
mod loss;
mod name;
mod number;
mod operator;
mod reader;
mod recycled;
mod schema;
mod source;
pub mod spelling;
mod step;
mod stop;
mod time;
mod time_style;
mod value;
mod verdict;
pub mod xml;

pub use cursor::{Cursor, Parsed, Tokens};
pub use diagnostic::{Diagnostic, Diagnostics, Severity, printable};
pub use doubt::DoubtKind;
pub use files::Files;
pub use loss::{Loss, LossKind, LossRecorder, Losses, Position, ReceivedAt, Scope};
pub use name::{Name, NameError, Names};
pub use number::Number;
pub use operator::{Operator, Relation};
pub use reader::{Format, Item, ReadError, StepReader, TableHeader};
pub use schema::{Adviser, CellType, Coverage, EventType, Schema, Sort, Unknown, ValueType};
pub use source::{Reference, Source, Span};
pub use step::{Cell, CellRole, Leeway, Origin, Step};
pub use stop::Stop;
pub use time::Time;
pub use time_style::TimeStyle;
pub use value::Value;
pub use verdict::Verdict;
